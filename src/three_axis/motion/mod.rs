//! From passes to motion: their order, the ways between them, and the running stock that proves both.

mod arcs;
mod deep_layer;
mod descent;
mod entry;
mod layer_link;
mod linker;
mod order;
#[cfg(test)]
mod tests;
mod tidy;
mod travel;
mod width;

pub use linker::{CutRules, Keep, Linker};
