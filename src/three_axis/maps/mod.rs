//! The maps that decide which tool cuts where.

mod depth;
mod goal;
mod grid;
mod performance;
mod reach;
mod regions;
mod slopes;
#[cfg(test)]
mod tests;
mod zones;

pub use goal::NO_CUT;
pub use grid::grid_for;
pub use performance::Performance;
pub use reach::{Reach, ReachMaps};
pub use slopes::Slope;
pub use zones::Zones;
