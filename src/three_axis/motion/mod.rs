//! From passes to motion: their order, the ways between them, and the running stock that proves both.

mod arcs;
mod entry;
mod mill;
mod order;
mod tidy;
mod travel;

pub use mill::{Keep, Mill, Operation};
