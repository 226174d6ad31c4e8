//! Five-axis paths, their timing, and the tables and charts that describe them.

mod path;

pub use path::{FiveAxisMove, FiveAxisPath, Pace};
