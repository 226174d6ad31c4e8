//! A tool path that belongs to no controller yet.

use crate::space::{Point, Point2};

/// Everything that a program does, in order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Toolpath {
    pub runs: Vec<ToolRun>,
}

/// What one tool does between two tool changes.
#[derive(Clone, Debug, PartialEq)]
pub struct ToolRun {
    /// The tool's number.
    pub tool: u32,
    /// Where the tip begins, clear above everything. It gets there from the tool-change position in
    /// XY first, then in Z. The last move ends at this height again.
    pub start: Point,
    pub moves: Vec<Move>,
}

/// One move of the tip, from wherever the move before it ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Move {
    pub to: Point,
    pub motion: Motion,
    pub purpose: Purpose,
}

/// How the tip travels. Feeds are in mm/min along the path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Motion {
    Rapid,
    Line {
        feed: f64,
    },
    /// Less than a full turn about a vertical axis, with Z changing evenly.
    Arc {
        centre: Point2,
        clockwise: bool,
        feed: f64,
    },
}

/// Why a move is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Roughing,
    Finishing,
    /// A descent, ramp or helix to the start of a pass.
    Entry,
    /// Travel between passes.
    Link,
}
