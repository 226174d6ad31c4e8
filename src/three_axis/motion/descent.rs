//! Keeps a tool that cannot plunge to its ramp angle.

use super::linker::{Linker, segments};
use crate::error::Result;
use crate::geometry::Point;
use crate::kernels::Segment;
use crate::three_axis::margins::ROUNDING;

/// The middle of such a tool may go this far into stock on a steep move, in mm.
pub(super) const BLIND_DIP: f64 = 0.015;

impl Linker<'_, '_> {
    /// For each segment, whether it sinks into stock more steeply than the tool may.
    pub(super) fn too_steep(&self, segments: &[Segment]) -> Result<Vec<bool>> {
        let Some(limit) = self.tool.descent_limit() else { return Ok(vec![false; segments.len()]) };
        let depths = self.stock.depths(&self.core, segments)?;
        let is_steep = |[a, b]: &Segment| limit.excess(b - a) > ROUNDING / 2.0;
        Ok(segments.iter().zip(depths).map(|(segment, depth)| is_steep(segment) && depth > BLIND_DIP).collect())
    }

    /// Whether the tool may come straight down to the first of these points, and then follow them.
    pub(super) fn may_descend(&self, points: &[Point]) -> Result<bool> {
        Ok(self.tool.descent_limit().is_none()
            || self.core_depth(&[[points[0]; 2]])? <= BLIND_DIP && !self.too_steep(&segments(points))?.contains(&true))
    }

    /// Whether a helix or a ramp with a lap of this length would leave a pin under the blind middle of the end.
    pub(super) fn leaves_a_pin(&self, lap: f64) -> bool {
        self.tool.descent_limit().is_some_and(|limit| lap < std::f64::consts::TAU * limit.blind_radius)
    }
}
