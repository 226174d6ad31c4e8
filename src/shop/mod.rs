//! Tools and machines.

mod machine;
mod profile;
mod tool;

pub use machine::Machine;
pub use profile::{Curve, Profile, Section};
pub use tool::Tool;
