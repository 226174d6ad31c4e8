//! The maps that decide which tool cuts where.

mod depth;
mod performance;
mod survey;
mod zones;

pub use performance::Performance;
pub use survey::{LEVEL, Survey, grid_for};
pub use zones::Zones;
