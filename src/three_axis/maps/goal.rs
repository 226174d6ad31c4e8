//! What a finished part looks like: within tolerance, or about as near as the library gets.
//!
//! Each share here is of [`Margins::goal`], the part of the tolerance that a column may keep.

use crate::kernels::{Levels, Map};
use crate::stock::Billet;
use crate::three_axis::margins::Margins;

/// The goal where there is nothing to cut. No stock stands above it, so loops that compare levels need no branch.
pub const NO_CUT: u16 = u16::MAX;

/// A place is tight if the library's best is not this share under the tolerance map.
const TIGHT_SHARE: f32 = 0.5;
/// The aim lies this share under the tolerance map.
const AIM_SHARE: f32 = 0.3;
/// In a tight place, the goal and the aim lie these shares above the library's best.
const TIGHT_GOAL_SHARE: f32 = 0.7;
const TIGHT_AIM_SHARE: f32 = 0.4;
/// Where stock must stay out of tolerance, both rise further by this part of the excess, up to this share.
const EXCESS_FORGIVEN: f32 = 0.2;
const MOST_FORGIVEN_SHARE: f32 = 0.8;
/// At the stock's rim the tolerance map is lowered by this many cells, up to this share.
const RIM_CELLS: f64 = 0.25;
const MOST_RIM_SHARE: f64 = 0.3;
/// On a slope the tolerance stands taller, and beside a wall it is as tall as the wall. This many times it count.
pub(super) const TALLEST_BAND: f64 = 4.0;
/// The binary places of a share in fixed point.
const SHARE_BITS: u32 = 16;

/// The maps that goals and slopes are made from. [`super::ReachMaps`] says what each holds.
pub struct GoalSources<'a> {
    pub billet: &'a Billet,
    pub levels: &'a Levels,
    pub margins: &'a Margins,
    pub depth: &'a Map<u16>,
    pub best: &'a Map<u16>,
}

pub struct Goals {
    pub tolerance: Map<u16>,
    pub goal: Map<u16>,
    pub aim: Map<u16>,
}

impl GoalSources<'_> {
    pub fn goals(&self, tolerance: Map<u16>) -> Goals {
        let tolerance = self.tightened_at_rim(tolerance);
        let tight = self.best.zip(&self.lowered(&tolerance, TIGHT_SHARE), |best, most| best > most);
        let goal = self.eased(&tolerance, &tolerance, &tight, TIGHT_GOAL_SHARE);
        let aim = self.eased(&self.lowered(&tolerance, AIM_SHARE), &tolerance, &tight, TIGHT_AIM_SHARE);
        Goals { tolerance, goal, aim }
    }

    /// The stock goes on for up to half a cell past its outermost samples, and a cusp there goes on rising.
    fn tightened_at_rim(&self, mut tolerance: Map<u16>) -> Map<u16> {
        let share = (RIM_CELLS * self.margins.cell / self.margins.goal).min(MOST_RIM_SHARE);
        let lower = self.lowered(&tolerance, share as f32);
        self.billet.rim().for_each(|node| tolerance[node] = lower[node]);
        tolerance
    }

    /// The tolerance map, lowered by a share of its height above the depth map.
    fn lowered(&self, tolerance: &Map<u16>, share: f32) -> Map<u16> {
        let tallest = self.levels.steps(TALLEST_BAND * self.margins.goal);
        let share = (share * (1 << SHARE_BITS) as f32) as u32;
        tolerance.zip(self.depth, |z, depth| {
            let band = u32::from(z.saturating_sub(depth).min(tallest));
            z - ((band * share) >> SHARE_BITS) as u16
        })
    }

    /// The `usual` surface, raised to a `share` above the library's best in and beside `tight` places.
    fn eased(&self, usual: &Map<u16>, tolerance: &Map<u16>, tight: &Map<bool>, share: f32) -> Map<u16> {
        let whole = f32::from(self.levels.steps(self.margins.goal));
        let top = self.levels.level(self.billet.top());
        let width = usual.width;
        self.billet.map(NO_CUT, |i, j| {
            let k = j * width + i;
            // The edge of what is out of reach is known only to a cell.
            let around = [k, k - 1, k + 1, k - width, k + width];
            let mut z = usual.cells[k];
            if around.iter().fold(false, |any, &k| any | tight.cells[k]) {
                let best = around.iter().fold(0, |z, &k| self.best.cells[k].max(z));
                // The farther out of tolerance a place must stay, the less a last thin cut there is worth.
                let excess = f32::from(self.best.cells[k].saturating_sub(tolerance.cells[k]));
                let forgiven = (EXCESS_FORGIVEN * excess).min(MOST_FORGIVEN_SHARE * whole);
                z = z.max(best.saturating_add((whole * share + forgiven + 1.0) as u16));
            }
            if z >= top { NO_CUT } else { z }
        })
    }
}
