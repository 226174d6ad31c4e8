//! The cutting strategies. Each looks at the stock as it stands, and proposes passes for one tool.

mod context;
pub mod facing;
mod layer;
pub mod mop_up;
pub mod pencil;
pub mod roughing;
pub mod scallop;
#[cfg(test)]
mod tests;
pub mod waterline;

pub use context::{GATHERING_CELLS, OperationContext, SurfaceCache, TipHeights, Uncut};

use crate::geometry::Point;
use crate::three_axis::margins::MICRONS_PER_MM;

/// How much of its work a strategy takes on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    /// Only what makes long passes. Narrow strips are left, as a pencil pass finishes most of them.
    Broad,
    All,
}

/// An unbroken, gouge-free cut, in the direction that climb mills.
#[derive(Clone, Debug)]
pub struct Pass {
    pub points: Vec<Point>,
    pub rank: Rank,
}

impl Pass {
    /// Passes of one rank from the pieces of a curve.
    fn from_pieces(pieces: Vec<Vec<Point>>, rank: Rank) -> impl Iterator<Item = Self> {
        pieces.into_iter().filter(|points| points.len() > 1).map(move |points| Self { points, rank })
    }
}

/// Of two passes near each other, the one of lower rank is cut first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    /// How many micrometres the pass's layer is below Z0, or zero for passes that follow the surface.
    depth: i64,
    /// How many stepovers it is from the first of its layer or zone.
    ring: usize,
}

impl Rank {
    pub fn in_layer(z: f64, ring: usize) -> Self {
        Self { depth: (-z * MICRONS_PER_MM).round() as i64, ring }
    }
}
