//! Tool paths, their timing, and the text that controllers read.

mod toolpath;

pub use toolpath::{Motion, Move, Purpose, ToolRun, Toolpath};
