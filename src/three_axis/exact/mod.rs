//! Exact contact between a tool and the triangles. Maps decide where to cut; this measures how deep.

mod contact;
mod dropper;
mod follow;
mod sheet;
#[cfg(test)]
mod tests;
mod tree;

pub use contact::Facet;
pub use dropper::{Dropper, Obstacles, Seat, tangent_point};
pub use follow::Follower;
pub use sheet::Sheet;
