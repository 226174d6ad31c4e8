//! The `mill3` planner, after Balabokhin (2016).

mod setup;

pub use setup::{Direction, Plan, Setup, ToolChoice, ToolSelection, Trial, ZoneMap};
