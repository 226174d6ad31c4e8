//! The `finish5` planner, after Sun, Xu, Jin and Guo (2016).

mod setup;

pub use setup::{Contact, Cut, Orientation, Pattern, Smoothing, Zigzag};
