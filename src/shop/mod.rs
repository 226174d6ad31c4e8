//! Tools, machines and materials.

mod apt;
mod cut;
mod cutter;
mod kinematics;
mod library;
mod machine;
mod machine_spec;
mod material;
mod profile;
mod rating;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod tool;
mod tool_checks;
mod tool_spec;

pub use apt::Apt;
pub use cut::{Cut, ForceLaw};
pub use kinematics::{Angles, Joints, Kinematics, Rotary};
#[cfg(any(test, feature = "fuzz"))]
pub use library::samples as library_samples;
pub use library::{Choice, Library, LibraryRef, OneToolSpec, Purpose, ToolRef, ToolsSpec};
pub use machine::{Machine, MachineLimits};
pub use machine_spec::MachineSpec;
pub use material::{Material, MaterialFigures, MaterialSpec};
pub use profile::{Curve, Profile, Section};
pub use rating::{Limit, Rating, USUAL_TOP_SPEED};
pub use tool::{ConstantLoad, LOAD_WINDOW, Shape, THIN_CUT, Tool, ToolMaterial, ToolPart, WIDEST_LOAD};
pub use tool_spec::{ToolSpec, is_twist_drill};
