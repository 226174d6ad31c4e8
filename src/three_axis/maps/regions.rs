//! Free-form regions, and the one tool that finishes each in a uniform finish.

use super::goal::TALLEST_BAND;
use super::{NO_CUT, ReachMaps, Slope};
use crate::kernels::Map;
use crate::shop::Tool;
use crate::three_axis::plane::{Node, grow, patches};

/// A smaller area, in mm², shows no pattern.
const SMALLEST_REGION: f64 = 10.0;
/// A region goes to the widest tool that finishes this share of what the ablest one does there.
const NEARLY_ALL: f64 = 0.99;
/// It goes to a round tool if one finishes this share of that, since a flat one leaves steps.
const MOSTLY: f64 = 0.5;
/// Where the library cannot finish anyway, a region's tool may leave this many tolerances more than another would.
const CONCEDED: f64 = 1.5;

/// A connected area of sloping faces.
pub struct Region {
    /// An index into the library.
    pub tool: usize,
    pub samples: Vec<Node>,
}

/// What a region's tool cannot finish, as where it is too short, makes further regions. They come after it.
pub fn regions(maps: &ReachMaps, tools: &[Tool]) -> Vec<Region> {
    let is_sloping = maps.aim.zip(&maps.slopes, |aim, slope| aim != NO_CUT && slope != Slope::LEVEL);
    let mut waiting = patches(&is_sloping);
    let mut regions = Vec::new();
    while let Some(patch) = waiting.pop() {
        if (patch.nodes.len() as f64) * maps.grid.cell.powi(2) < SMALLEST_REGION {
            continue;
        }
        let finished = |tool: usize| patch.nodes.iter().filter(|&&(i, j)| maps.can_finish(tool, i, j)).count() as f64;
        let finished: Vec<f64> = (0..tools.len()).map(finished).collect();
        let Some(tool) = finisher(tools, &finished).filter(|&tool| finished[tool] > 0.0) else { continue };
        waiting.extend(patch.parts((maps.grid.width, maps.grid.height), |(i, j)| !maps.can_finish(tool, i, j)));
        regions.push(Region { tool, samples: patch.nodes });
    }
    regions
}

/// `finished` has how many of a region's samples each tool can finish.
fn finisher(tools: &[Tool], finished: &[f64]) -> Option<usize> {
    let most = |among: &[usize]| among.iter().map(|&tool| finished[tool]).fold(0.0, f64::max);
    let all: Vec<usize> = (0..tools.len()).collect();
    let round: Vec<usize> = all.iter().copied().filter(|&tool| !tools[tool].has_flat_end()).collect();
    let candidates = if most(&round) >= MOSTLY * most(&all) { round } else { all };
    let enough = NEARLY_ALL * most(&candidates);
    let able = candidates.into_iter().filter(|&tool| finished[tool] >= enough);
    able.max_by(|&a, &b| tools[a].radius().total_cmp(&tools[b].radius()))
}

/// The library's best surface, raised to that of a region's own tool in those creases where it is nearly as good. The
/// proof allows that, and a second tool there would add a seam.
pub fn conceded(maps: &ReachMaps) -> Map<u16> {
    let near = (maps.margins.goal / maps.grid.cell) as usize + 2;
    let is_tight = grow(&maps.goal.zip(&maps.tolerance, |goal, tolerance| goal != NO_CUT && goal > tolerance), near);
    let tallest = maps.levels.steps(TALLEST_BAND * maps.margins.goal);
    let mut best = maps.best.clone();
    for region in &maps.regions {
        for &sample in region.samples.iter().filter(|&&sample| is_tight[sample]) {
            let band = maps.tolerance[sample].saturating_sub(maps.depth[sample]).min(tallest);
            let own = maps.reach[region.tool].surface[sample];
            if f64::from(own - maps.best[sample]) <= CONCEDED * f64::from(band) {
                best[sample] = best[sample].max(own);
            }
        }
    }
    best
}
