//! Holds the cuts that are not steered, such as finishing passes and links, to a tool's optimal load.

use super::linker::{CutRules, LOAD_SLACK, Linker, segments};
use crate::error::Result;
use crate::geometry::Point;
use crate::kernels::{Gauge, Probe, Segment};
use crate::shop::LOAD_WINDOW;
use crate::three_axis::plane::subdivide;

/// The shares of the load that a pass may cut, and that the way to it may cut before it. Together they stay under the
/// limit, with some to spare for the sampling of the stock.
const PASS_SHARE: f64 = 1.15;
const APPROACH_SHARE: f64 = 0.1;
/// Other samples of the same stock may find this many more in one window, which matters to a small tool.
const UNSEEN_SAMPLES: f64 = 2.0;
/// A pass is measured in this many pieces to a window.
const PIECES_PER_WINDOW: f64 = 4.0;

/// A short stretch of a pass.
struct Piece {
    /// The number of the segment that it is part of.
    segment: usize,
    /// From the start of the pass to its own end.
    travel: f64,
    /// The mm² that the pass has cut deeply by then.
    area: f64,
}

impl Linker<'_, '_> {
    /// A layer of just the slot depth is not deep, whatever the rounding.
    pub(super) fn deepest_slot(&self) -> f64 {
        self.spacings.slot_depth + LOAD_SLACK
    }

    /// The mm² that may be cut deeply in one window, if these probes show any deep cut and the tool has such a limit.
    fn window_area(&self, probes: &[Probe]) -> Option<f64> {
        let is_deep = |probe: &Probe| f64::from(probe.depth) > self.deepest_slot();
        let load = self.tool.constant_load.filter(|_| probes.iter().any(is_deep))?;
        Some(load.width * LOAD_WINDOW * self.tool.radius())
    }

    /// For each segment of `span`, whether it is part of a stretch that cuts too wide.
    pub(super) fn too_wide(&self, span: &[Point], probes: &[Probe], rules: &CutRules) -> Result<Vec<bool>> {
        let mut wide = vec![false; probes.len()];
        let unseen = UNSEEN_SAMPLES * self.margins.cell.powi(2);
        let Some(most) = self.window_area(probes).map(|area| PASS_SHARE * area - unseen) else { return Ok(wide) };
        let window = LOAD_WINDOW * self.tool.radius();
        let pieces = self.pieces(span, window / PIECES_PER_WINDOW, rules)?;
        let mut first = 0;
        for (last, piece) in pieces.iter().enumerate() {
            let begins = piece.travel - window;
            first += pieces[first..].iter().take_while(|earlier| earlier.travel <= begins).count();
            let before = first.checked_sub(1).map_or(0.0, |k| {
                let [a, b] = [&pieces[k], &pieces[first]];
                a.area + (b.area - a.area) * (begins - a.travel) / (b.travel - a.travel)
            });
            if piece.area - before > most {
                wide[pieces[first].segment..=pieces[last].segment].fill(true);
            }
        }
        Ok(wide)
    }

    /// Whether a way to a pass cuts too much. What lies under the cutter at its end counts as the pass's.
    pub(super) fn is_wide_approach(&self, points: &[Point], probes: &[Probe], rules: &CutRules) -> Result<bool> {
        let Some(most) = self.window_area(probes).map(|area| APPROACH_SHARE * area) else { return Ok(false) };
        let ways = segments(points);
        let swept = self.deep_areas(&ways, rules)?;
        let at_ends = self.deep_areas_at_ends(&ways, rules)?;
        Ok(swept.iter().zip(at_ends).map(|(swept, at_end)| (swept - at_end).max(0.0)).sum::<f64>() > most)
    }

    /// The first is the cutter at rest on the first point.
    fn pieces(&self, span: &[Point], longest: f64, rules: &CutRules) -> Result<Vec<Piece>> {
        let mut short = vec![[span[0]; 2]];
        let mut owners = vec![0];
        for (segment, ends) in span.windows(2).enumerate() {
            short.extend(segments(&subdivide(ends, longest, f64::INFINITY)));
            owners.resize(short.len(), segment);
        }
        let swept = self.deep_areas(&short, rules)?;
        // Each piece cuts what it sweeps, less what lay under the cutter when it began.
        let at_starts = [0.0].into_iter().chain(self.deep_areas_at_ends(&short, rules)?);
        let mut travel = 0.0;
        let mut area = 0.0;
        let pieces = itertools::izip!(short, owners, swept, at_starts).map(|([from, to], segment, swept, at_start)| {
            travel += (to - from).norm();
            area += (swept - at_start).max(0.0);
            Piece { segment, travel, area }
        });
        Ok(pieces.collect())
    }

    /// For each segment on its own, the mm² that it would cut deeper than a slot may be.
    fn deep_areas(&self, segments: &[Segment], rules: &CutRules) -> Result<Vec<f64>> {
        let gauge = Gauge { bite: self.deepest_slot() as f32, overhang: f32::INFINITY, ..Gauge::default() };
        let probes = self.stock.probe(&self.cutter(rules), segments, &gauge)?;
        Ok(probes.iter().map(|probe| self.engaged_area(&[*probe])).collect())
    }

    /// The same for the cutter at rest on the end of each.
    fn deep_areas_at_ends(&self, segments: &[Segment], rules: &CutRules) -> Result<Vec<f64>> {
        let ends: Vec<Segment> = segments.iter().map(|&[_, end]| [end; 2]).collect();
        self.deep_areas(&ends, rules)
    }
}
