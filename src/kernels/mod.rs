//! The inner loops of planning, behind one trait. Every backend gives identical results.

mod cloud;
mod cpu;
mod cuda;
mod device;
mod map;
mod outline;
mod penalty;
mod quadtree;
mod real;
mod reference;
pub mod samples;
mod selftest;
mod sweep;
#[cfg(test)]
mod tests;

pub use cloud::Cloud;
pub use cpu::{Cpu, CpuWith};
pub use device::{Device, gpu_count};
pub use map::{Grid, Levels, Map, Stencil};
pub use penalty::{Penalty, Penetration};
pub use selftest::{quick_selftest, selftest};

use crate::error::{Error, Result};
use crate::geometry::{Point, Point2, Pose};
use crate::shop::Profile;

/// A device that runs the map, coverage and interference kernels.
///
/// In the formulas, `p` is a sample, `o` runs over the stencil's offsets where there is tool, and
/// samples off the map take no part.
pub trait Kernels: Send + Sync {
    /// The device's name, for reports.
    fn name(&self) -> String;

    /// The bytes of memory in its GPU, or in the smallest of them, if it has any.
    fn gpu_memory(&self) -> Result<Option<u64>> {
        Ok(None)
    }

    /// The cutter-depth map: `max over o of heights[p + o] − stencil[o]`, and no less than zero.
    /// It is the lowest tip height at which the tool does not enter `heights`.
    fn cutter_depth(&self, heights: &Map<u16>, stencil: &Stencil) -> Result<Map<u16>>;

    /// The finished-area map: how many `o` have `tips[p] + stencil[o] ≤ goal[p + o]`, at most 65,535.
    fn finished_area(&self, tips: &Map<u16>, goal: &Map<u16>, stencil: &Stencil) -> Result<Map<u16>>;

    /// The surface-performance map: the greatest `performance[p + o]` among the `o` that have
    /// `tips[p + o] + stencil[o] ≤ goal[p]`, or zero if no position finishes `p`.
    fn surface_performance(
        &self,
        tips: &Map<u16>,
        goal: &Map<u16>,
        performance: &Map<u16>,
        stencil: &Stencil,
    ) -> Result<Map<u16>>;

    /// Puts columns of material with the given tops on the device. Their goal starts at infinity.
    fn stock(&self, grid: &Grid, tops: &Map<f32>) -> Result<Box<dyn Stock + '_>>;

    /// The signed distances, negative inside, between the cloud's points and the tool at each pose.
    /// They are exact below `band`, and `band` otherwise. The tool goes on upward without end.
    fn interference(&self, cloud: &Cloud, tool: &Profile, poses: &[Pose], band: f32) -> Result<Interference>;

    /// The weighted sum of the squared depths of the cloud's points in the tool at each pose, and its derivatives.
    fn penetration(&self, cloud: &Cloud, penalty: &Penalty, poses: &[Pose]) -> Result<Vec<Penetration>>;

    /// The lowest surface that the tool leaves with its tip at `tips` everywhere:
    /// `min over o of tips[p + o] + stencil[o]`, and no more than 65,535.
    fn swept_surface(&self, tips: &Map<u16>, stencil: &Stencil) -> Result<Map<u16>> {
        Ok(self.cutter_depth(&tips.map(|z| !z), stencil)?.map(|z| !z))
    }
}

/// Least signed distances between a tool and a cloud, in mm.
#[derive(Clone, Debug, PartialEq)]
pub struct Interference {
    /// For each pose, over all points.
    pub poses: Vec<f32>,
    /// For each point, in the order given to [`Cloud::new`], over all poses.
    pub points: Vec<f32>,
}

/// The top of a column that holds no material.
pub const NO_STOCK: f32 = -1e9;

/// A straight move of the tip. Both ends may be the same point.
pub type Segment = [Point; 2];

/// Vertical columns of material, one a sample, that stay on the device while they are cut.
///
/// A segment's *sweep* over a column is the lowest height that the tool's underside reaches there.
/// The segment *cuts* the column if the sweep is more than [`GRAZE`] below its top.
pub trait Stock: Send + Sync {
    /// Lowers each column to the lowest sweep of any segment.
    fn cut(&mut self, tool: &Profile, segments: &[Segment]) -> Result<()>;

    /// What each segment would do to the stock as it stands, each on its own.
    fn probe(&self, tool: &Profile, segments: &[Segment], gauge: &Gauge) -> Result<Vec<Probe>>;

    /// The lowest tip height at which the tool is clear of the stock anywhere in the rectangle that
    /// has these opposite corners. It is [`NO_STOCK`] or less if there is no material in reach.
    fn clear_height(&self, tool: &Profile, corners: [Point2; 2]) -> Result<f32>;

    /// Sets the height at or below which each column counts as done.
    fn set_goal(&mut self, goal: &Map<f32>) -> Result<()>;

    /// The top of every column.
    fn tops(&self) -> Result<Map<f32>>;
}

/// A sweep this little below a column's top, in mm, is rounding and not a cut.
pub const GRAZE: f32 = 0.002;

/// How [`Stock::probe`] measures. All lengths are in mm.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Gauge {
    /// The tool's corner radius; see [`Probe::load`].
    pub corner: f32,
    /// Columns that the axis passes no nearer than the tool's radius less this are shavings, and
    /// count for neither [`Probe::load`] nor [`Probe::height`].
    pub skin: f32,
    /// How far above its goal a column may end and still count for [`Probe::gain`]. May be infinite.
    pub reach: f32,
    /// How deep a cut must be to count for [`Probe::engaged`].
    pub bite: f32,
    /// How far past either end of a segment a column may lie and count for [`Probe::engaged`]. May be infinite.
    pub overhang: f32,
}

/// Measures over the columns that one segment cuts. All are zero if it cuts none.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Probe {
    /// The most that a top stands above the sweep.
    pub depth: f32,
    /// The most that a top stands above both the sweep and the tip plus [`Gauge::corner`]. The tip
    /// is taken where the sweep is lowest.
    pub load: f32,
    /// The most that a top stands above that tip.
    pub height: f32,
    /// How many columns are above their goal, and would end no higher than it plus [`Gauge::reach`].
    pub gain: u32,
    /// How many columns lie beside the segment, neither before its start nor at or past its end but for
    /// [`Gauge::overhang`], and lose more than [`Gauge::bite`].
    pub engaged: u32,
}

/// Refuses a map that does not match the others in a call.
fn require_size<T>(map: &Map<T>, width: usize, height: usize) -> Result<()> {
    if (map.width, map.height, map.cells.len()) == (width, height, width * height) {
        return Ok(());
    }
    Err(Error::Internal(format!("a kernel needs a map of {width} × {height}, not {} × {}", map.width, map.height)))
}
