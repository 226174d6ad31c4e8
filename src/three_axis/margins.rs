//! How the tolerance is shared among the errors, and the room that is kept around things.

use super::task::{ShankRoom, Task};
use crate::shop::Tool;

/// Roughing at a constant load leaves no more than this share of it on walls.
const ALLOWANCE_LOAD_SHARE: f64 = 0.1;
/// Kept free between the part and a shank or holder, in mm.
pub const BODY_ROOM: f64 = 0.8;
/// Kept free around fixtures, in mm.
pub const FIXTURE_ROOM: f64 = 1.0;
/// A surface this little above a level, in mm, lies on it. Level faces are never quite level.
pub const LEVEL_SLACK: f64 = 0.0012;
/// How far a roughing chord may stray from its curve, in mm.
pub const ROUGH_SAG: f64 = 0.015;
/// A step in height no greater than this, in mm, is never taken for a cliff, however short it is in plan view.
pub const LEAST_CLIFF: f64 = 0.02;
/// Heights this near each other, in mm, may differ only by rounding.
pub const ROUNDING: f64 = 0.002;
pub const MICRONS_PER_MM: f64 = 1000.0;

/// Rounds to the micrometre, as the post will, so that what is proven is what is printed.
#[inline]
pub fn snap(length: f64) -> f64 {
    (length * MICRONS_PER_MM).round() / MICRONS_PER_MM + 0.0
}

/// Lengths in mm that follow from the tolerance.
#[derive(Clone, Copy, Debug)]
pub struct Margins {
    /// The most that a simulated column may keep and count as finished.
    pub goal: f64,
    /// The cusp height that passes are spaced for.
    pub scallop: f64,
    /// How far a finishing chord may stray from its curve.
    pub sag: f64,
    /// How far from walls finishing points are placed, so that chords between them have room.
    pub standoff: f64,
    /// How far a chord may dip into the part.
    pub guard: f64,
    /// The spacing of the maps.
    pub cell: f64,
    pub shank_room: ShankRoom,
    tolerance: f64,
}

impl Margins {
    pub fn new(task: &Task, cell: f64) -> Self {
        let tolerance = task.tolerance;
        Self {
            goal: 0.96 * tolerance,
            scallop: 0.75 * tolerance,
            sag: (0.08 * tolerance).clamp(0.001, 0.03),
            standoff: (0.06 * tolerance).clamp(0.002, 0.02),
            guard: (0.2 * tolerance).clamp(0.0015, 0.0028),
            cell,
            shank_room: task.shank_room,
            tolerance,
        }
    }

    pub fn with_scallop(self, scallop: f64) -> Self {
        Self { scallop, ..self }
    }

    /// What roughing leaves on walls. It is never so thin that the maps could overlook it.
    pub fn allowance(&self, tool: &Tool) -> f64 {
        // The finishing pass meets it all at once in a corner, and must keep to the load there too.
        let within_load = tool.constant_load.map_or(f64::INFINITY, |load| ALLOWANCE_LOAD_SHARE * load.width);
        (0.2 * tool.radius()).min(0.25).min(within_load).max(1.1 * self.tolerance + 0.4 * self.cell)
    }

    /// What a rapid keeps between the tool's side and the stock's columns.
    pub fn rapid_room(&self) -> f64 {
        1.5 * self.cell + 0.1
    }

    /// The farthest that any place lies from a sample of the maps.
    pub fn blind_spot(&self) -> f64 {
        std::f64::consts::FRAC_1_SQRT_2 * self.cell
    }
}
