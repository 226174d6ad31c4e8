//! Cheap answers about any tool set: whether it finishes all that the library can, and about how soon.

use std::collections::BTreeMap;

use super::maps::{NO_CUT, Zones};
use super::spacings::Spacings;
use super::tool_set::Planner;
use crate::parallel::numbered;

/// The estimate looks at about this many samples of the stock.
const SAMPLES: usize = 20_000;
/// Real paths take this many times their bare area or volume, for overlaps, links and entries.
const FINISHING_WASTE: f64 = 1.7;
const ROUGHING_WASTE: f64 = 2.0;
/// It spreads samples evenly, in step with no wall.
const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;
/// A rise steeper than this is a wall.
const WALL_SLOPE: f64 = 4.0;

/// A set of tools, as one bit for each index in the library.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct ToolMask(Vec<u8>);

impl ToolMask {
    fn has(&self, tool: usize) -> bool {
        self.0[tool / 8] >> (tool % 8) & 1 == 1
    }
}

/// What one tool does at one sample.
#[derive(Clone, Copy)]
struct ToolEffect {
    /// The lowest that it leaves the sample, and the height of the wall that it leaves beside it.
    surface: f32,
    wall: f32,
    /// Seconds per mm², if it can finish the sample.
    finishing: Option<f32>,
}

pub struct Estimator<'a> {
    planner: &'a Planner<'a>,
    /// Each distinct group of tools that alone can finish some place, and how many such places there are.
    demands: Vec<(ToolMask, usize)>,
    /// For each sample in turn, one effect for each tool.
    effects: Vec<ToolEffect>,
    /// The mm² that a sample stands for.
    weight: f64,
}

impl<'a> Estimator<'a> {
    pub fn new(planner: &'a Planner<'a>) -> Self {
        let maps = planner.maps;
        let count = planner.task.tools.len();
        let width = maps.grid.width;
        let cells = maps.aim.cells.len();
        let taken = SAMPLES.min(cells);
        let spread = (0..taken)
            .map(|n| (n * maps.grid.height / taken, ((n as f64 * GOLDEN_RATIO).fract() * width as f64) as usize));
        let effects = spread.filter(|&(j, i)| maps.aim.at(i, j) != NO_CUT).flat_map(|(j, i)| {
            let k = j * width + i;
            let slope = maps.slopes.at(i, j);
            (0..count).map(move |tool| {
                let height =
                    |k: usize| maps.levels.height(maps.reach[tool].surface.cells[k]).min(maps.billet.top()) as f32;
                let rise =
                    [k - 1, k + 1, k - width, k + width].map(height).into_iter().fold(f32::MIN, f32::max) - height(k);
                let finishing = maps.can_finish(tool, i, j).then(|| planner.performance[tool].at(i, j, slope));
                ToolEffect {
                    surface: height(k),
                    wall: if f64::from(rise) > WALL_SLOPE * maps.grid.cell { rise } else { 0.0 },
                    finishing,
                }
            })
        });
        let weight = cells as f64 / taken as f64 * maps.grid.cell.powi(2);
        Self { planner, demands: demands(planner), effects: effects.collect(), weight }
    }

    /// The area, in mm², that the library can finish and `set` cannot.
    pub fn area_lost(&self, set: &[usize]) -> f64 {
        let unmet = self.demands.iter().filter(|(able, _)| !set.iter().any(|&tool| able.has(tool)));
        unmet.map(|(_, places)| *places as f64).sum::<f64>() * self.planner.maps.grid.cell.powi(2) + 0.0
    }

    /// The cycle time of `set`, which is in cutting order.
    pub fn seconds(&self, set: &[usize]) -> f64 {
        let Planner { task, spacings, maps, .. } = *self.planner;
        let per_wall: Vec<f64> = set.iter().map(|&t| 60.0 / (task.tools[t].feed * spacings[t].stepdown)).collect();
        let mut seconds = 0.0;
        for effects in self.effects.chunks(task.tools.len()) {
            let able = set.iter().filter_map(|&tool| effects[tool].finishing);
            let time = able.reduce(|held, time| if Zones::takes_over(time, held) { time } else { held });
            seconds += FINISHING_WASTE * time.map_or(0.0, f64::from);
            let mut top = maps.billet.top() as f32;
            for (&tool, per_wall) in set.iter().zip(&per_wall) {
                let ToolEffect { surface, wall, .. } = effects[tool];
                let depth = f64::from(top - surface);
                if depth > maps.margins.goal {
                    let Spacings { capacity, stepover, stepdown, wall_stepdown, .. } = spacings[tool];
                    let bulk = if depth > capacity { depth / stepover } else { 0.0 };
                    let walls = depth.min(f64::from(wall)) / maps.grid.cell * (stepdown / wall_stepdown);
                    seconds += ROUGHING_WASTE * per_wall * (bulk + walls);
                    top = surface;
                }
            }
        }
        seconds * self.weight + set.len() as f64 * task.machine.tool_change_time
    }
}

/// A place is two samples square, because a single sample beside a wall tells little about the tools.
fn demands(planner: &Planner) -> Vec<(ToolMask, usize)> {
    let maps = planner.maps;
    let count = planner.task.tools.len();
    let width = maps.grid.width;
    let runs = numbered(maps.grid.height - 1, &|j| {
        // One plane of bytes for every eight tools keeps these loops in vectors.
        let mut planes = vec![vec![0_u8; width]; count.div_ceil(8)];
        for (tool, reach) in maps.reach.iter().enumerate() {
            for j in [j, j + 1] {
                let samples = planes[tool / 8].iter_mut().zip(reach.surface.row(j)).zip(maps.aim.row(j));
                samples.for_each(|((bits, surface), aim)| *bits |= u8::from(surface <= aim) << (tool % 8));
            }
        }
        let mut changes = vec![false; width - 1];
        for plane in &mut planes {
            *plane = plane.iter().zip(&plane[1..]).map(|(a, b)| a | b).collect();
            changes.iter_mut().zip(plane.iter().zip(&plane[1..])).for_each(|(changes, (a, b))| *changes |= a != b);
        }
        let ends = (0..width - 1).filter(|&i| changes[i] || i == width - 2);
        let mut first = 0;
        ends.map(|i| {
            (ToolMask(planes.iter().map(|plane| plane[i]).collect()), i + 1 - std::mem::replace(&mut first, i + 1))
        })
        .collect()
    });
    let mut demands: BTreeMap<ToolMask, usize> = BTreeMap::new();
    for (able, places) in runs {
        *demands.entry(able).or_default() += places;
    }
    for region in &maps.regions {
        let mut alone = vec![0; count.div_ceil(8)];
        alone[region.tool / 8] = 1 << (region.tool % 8);
        *demands.entry(ToolMask(alone)).or_default() += region.samples.len();
    }
    demands.into_iter().filter(|(able, _)| able.0.iter().any(|&bits| bits != 0)).collect()
}
