//! Measures how wide each cut is, and what it asks of the spindle.
//!
//! The program is cut out of the stock once more, in short pieces and on columns that are fine enough for the
//! narrowest load. Nothing is kept of that stock, so it needs no map.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::Scene;
use super::band::{Band, Removal, SPAN};
use super::replay::{GROUP, span_in_y};
use super::sweep::Track;
use super::verdict::{Detail, FaultKind, Findings, Loads, rounded};
use crate::error::{Error, Result};
use crate::kernels::Grid;
use crate::program::{Reading, Step};
use crate::progress::Progress;
use crate::shop::{Cut, ForceLaw, LOAD_WINDOW, Tool, WIDEST_LOAD};
use crate::text::figure;

/// There are this many columns across the narrowest load, unless that makes more than this many in all.
const COLUMNS_PER_LOAD: f64 = 16.0;
const MOST_COLUMNS: f64 = 48e6;
/// A window has this many pieces, and no program may have more than this many.
const PIECES_PER_WINDOW: f64 = 4.0;
const MOST_PIECES: usize = 20_000_000;

/// Names each line whose cut is too wide or too heavy.
pub fn check(reading: &Reading, scene: &Scene, progress: &Progress, found: &mut Findings) -> Result<Loads> {
    let law = scene.material.map(ForceLaw::of);
    let steps = &reading.steps;
    let widths = steps.iter().filter_map(|step| scene.tool(step).constant_load).map(|load| load.width);
    let narrowest = widths.fold(f64::INFINITY, f64::min);
    if law.is_none() && narrowest.is_infinite() {
        return Ok(Loads::default());
    }
    let size = scene.stock.size();
    let finest = (size.x * size.y / MOST_COLUMNS).sqrt();
    let grid = scene.grid_of((narrowest / COLUMNS_PER_LOAD).max(finest).min(scene.grid().cell));
    let pieces = Pieces::of(steps, scene)?;
    let removals = pieces.cut(steps, scene, &grid, progress)?;

    let mut judge = Judge { reading, scene, law, column_area: grid.cell.powi(2), loads: Loads::default(), found };
    let mut window = Window::default();
    for (index, step) in steps.iter().enumerate() {
        if index > 0 && steps[index - 1].tool != step.tool {
            window = Window::default();
        }
        let own = &removals[pieces.first[index]..pieces.first[index + 1]];
        for &removal in own {
            let length = (step.to - step.from).norm() / own.len() as f64;
            let tool = scene.tool(step);
            let feed = if step.feed > 0.0 { f64::from(step.feed) } else { tool.feed };
            window.push(Stretch::of(removal, length, feed), LOAD_WINDOW * tool.radius());
            if removal.depths > 0.0 {
                judge.judge(step, &window.total());
            }
        }
    }
    Ok(judge.loads)
}

/// The feed moves, divided evenly.
struct Pieces {
    /// The number of each step's first piece, and then the count of all.
    first: Vec<usize>,
}

impl Pieces {
    fn of(steps: &[Step], scene: &Scene) -> Result<Self> {
        let mut first = vec![0];
        for (index, step) in steps.iter().enumerate() {
            let tool = scene.tool(step);
            let is_judged = scene.material.is_some() || tool.constant_load.is_some();
            let is_low = step.from.z.min(step.to.z) < scene.stock.max.z;
            let longest = LOAD_WINDOW * tool.radius() / PIECES_PER_WINDOW;
            let count = match (step.to - step.from).norm() {
                _ if step.rapid => 0,
                length if is_judged && is_low => (length / longest).ceil() as usize,
                length => usize::from(length > 0.0),
            };
            first.push(first[index] + count.min(MOST_PIECES));
            if first[index + 1] >= MOST_PIECES {
                let line = step.line;
                return Err(Error::input(format!(
                    "from line {line} the program is too long to measure its load; split it"
                )));
            }
        }
        Ok(Self { first })
    }

    /// What each piece removes.
    fn cut(&self, steps: &[Step], scene: &Scene, grid: &Grid, progress: &Progress) -> Result<Vec<Removal>> {
        let spans: Vec<_> = steps.par_chunks(GROUP).map(|group| span_in_y(group, scene)).collect();
        let removals = Mutex::new(vec![Removal::default(); self.first[steps.len()]]);
        (0..grid.height.div_ceil(SPAN)).into_par_iter().with_max_len(1).try_for_each(|index| -> Result<()> {
            let rows = index * SPAN..((index + 1) * SPAN).min(grid.height);
            let [south, north] = [rows.start, rows.end].map(|j| grid.point(0, j).y);
            let mut band = Band::new(grid, rows, &scene.stock);
            let mut own = Vec::new();
            for (group, _) in spans.iter().enumerate().filter(|(_, span)| span[0] <= north && span[1] >= south) {
                progress.check()?;
                for (index, step) in steps.iter().enumerate().skip(group * GROUP).take(GROUP) {
                    let pieces = self.first[index]..self.first[index + 1];
                    let at =
                        |piece: usize| step.from.lerp(&step.to, (piece - pieces.start) as f64 / pieces.len() as f64);
                    let tool = scene.tool(step);
                    for piece in pieces.clone() {
                        let track = Track::between(at(piece), at(piece + 1));
                        let removal = band.remove(&tool.cutter.sections, &track, tool.slot_depth());
                        own.extend((removal.depths > 0.0).then_some((piece, removal)));
                    }
                }
            }
            let mut removals = removals.lock().unwrap_or_else(PoisonError::into_inner);
            own.into_iter().for_each(|(piece, removal)| removals[piece].add(removal));
            Ok(())
        })?;
        Ok(removals.into_inner().unwrap_or_else(PoisonError::into_inner))
    }
}

/// Some travel, and the sums of its [`Removal`]s.
#[derive(Clone, Copy, Default)]
struct Stretch {
    length: f64,
    minutes: f64,
    deep_columns: f64,
    depths: f64,
    squared_depths: f64,
}

impl Stretch {
    fn of(removal: Removal, length: f64, feed: f64) -> Self {
        let Removal { deep_columns, depths, squared_depths } = removal;
        Self { length, minutes: length / feed, deep_columns: deep_columns.into(), depths, squared_depths }
    }

    /// This with a `share` of `other`.
    fn with(self, other: &Self, share: f64) -> Self {
        Self {
            length: self.length + share * other.length,
            minutes: self.minutes + share * other.minutes,
            deep_columns: self.deep_columns + share * other.deep_columns,
            depths: self.depths + share * other.depths,
            squared_depths: self.squared_depths + share * other.squared_depths,
        }
    }
}

/// The latest travel at feed.
#[derive(Default)]
struct Window {
    length: f64,
    stretches: VecDeque<Stretch>,
    sum: Stretch,
}

impl Window {
    fn push(&mut self, stretch: Stretch, length: f64) {
        self.length = length;
        self.sum = self.sum.with(&stretch, 1.0);
        self.stretches.push_back(stretch);
        while let Some(oldest) = self.stretches.pop_front_if(|oldest| self.sum.length - oldest.length >= length) {
            self.sum = self.sum.with(&oldest, -1.0);
        }
    }

    /// Over just its length. Before a tool has gone that far, it is taken to have come through air at its own pace.
    fn total(&self) -> Stretch {
        let excess = self.sum.length - self.length;
        match self.stretches.front() {
            Some(oldest) if excess > 0.0 => self.sum.with(oldest, -excess / oldest.length),
            _ => Stretch { length: self.length, minutes: self.sum.minutes * self.length / self.sum.length, ..self.sum },
        }
    }
}

struct Judge<'a> {
    reading: &'a Reading,
    scene: &'a Scene<'a>,
    law: Option<ForceLaw>,
    column_area: f64,
    loads: Loads,
    found: &'a mut Findings,
}

impl Judge<'_> {
    fn judge(&mut self, step: &Step, window: &Stretch) {
        let tool = self.scene.tool(step);
        let number = tool.number;
        if let Some(load) = tool.constant_load {
            let width = window.deep_columns * self.column_area / window.length;
            raise(&mut self.loads.widest_over_optimal_load, width / load.width);
            if width > WIDEST_LOAD * load.width {
                self.name(FaultKind::TooWide, step, width, || {
                    let [slot, load] = [tool.slot_depth(), load.width].map(figure);
                    format!(
                        "tool {number} cuts {width:.2} mm wide and over {slot} mm deep, and its optimal_load is {load}"
                    )
                });
            }
        }
        let Some(law) = self.law else { return };
        let cut = self.as_one_cut(step, tool, window);
        let limits = self.scene.limits;
        let power = cut.spindle_power(law);
        let torque = cut.torque(law);
        raise(&mut self.loads.peak_power, power);
        raise(&mut self.loads.peak_torque, torque);
        if let Some(most) = limits.spindle_power.filter(|&most| power > most) {
            let message = || format!("tool {number} needs about {power:.2} kW, and the spindle_power is {most}");
            self.name(FaultKind::SpindleOverload, step, power, message);
        } else if let Some(most) = limits.spindle_torque.filter(|&most| torque > most) {
            let message = || format!("tool {number} needs about {torque:.2} N·m, and the spindle_torque is {most}");
            self.name(FaultKind::SpindleOverload, step, torque, message);
        }
    }

    /// The even cut that removes as much, at the depth at which most of it goes.
    fn as_one_cut(&self, step: &Step, tool: &Tool, window: &Stretch) -> Cut {
        let section = window.depths * self.column_area / window.length;
        let width = (section * window.depths / window.squared_depths).min(2.0 * tool.radius());
        let own = self.reading.speeds.iter().filter(|speed| speed.tool == step.tool && speed.line <= step.line);
        let spindle_speed = own.max_by_key(|speed| speed.line).map_or(tool.spindle_speed, |speed| speed.rpm.max(1.0));
        Cut { spindle_speed, ..tool.cut(width, section / width, window.length / window.minutes) }
    }

    fn name(&mut self, kind: FaultKind, step: &Step, value: f64, message: impl FnOnce() -> String) {
        let detail = || Detail { line: step.line, position: Some(step.to), value: Some(value), message: message() };
        self.found.add_once(kind, step.line, detail);
    }
}

fn raise(peak: &mut Option<f64>, value: f64) {
    *peak = Some(peak.unwrap_or(0.0).max(rounded(value)));
}
