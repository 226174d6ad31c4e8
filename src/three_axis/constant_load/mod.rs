//! Constant-load roughing: deep layers, cut at a steady width. docs/planning.md tells how it works.

mod clearing;
mod field;
mod fronts;
mod layers;
mod link;
mod region;
mod steering;
#[cfg(test)]
mod tests;

pub use clearing::{Approach, LoadedPass};
pub use layers::{Survey, layers};
pub use link::Link;
pub use region::{Region, bytes_per_sample};
