//! What the verifier finds.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::geometry::Point;
use crate::kernels::{Grid, Map};
use crate::program::Reading;
use crate::shop::ToolPart;

/// The most faults of one kind that a verdict lists. The rest are only counted.
pub const LISTED: usize = 10;

/// What the verifier makes of a program. The defaults are those of three axes.
#[derive(Clone, Debug)]
pub struct Verdict<Measures = Figures, Leftover = LeftoverMap> {
    /// In program order, and at most [`LISTED`] of a kind.
    pub faults: Vec<Fault>,
    /// How many lines, or patches of stock, have each kind of fault, listed or not.
    pub counts: BTreeMap<FaultKind, usize>,
    pub figures: Measures,
    pub leftover: Leftover,
    /// The moves that were judged.
    pub reading: Reading,
}

impl<Measures, Leftover> Verdict<Measures, Leftover> {
    pub fn passed(&self) -> bool {
        self.faults.is_empty()
    }
}

/// One reason not to run a program.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Fault {
    pub kind: FaultKind,
    /// Counted from 1. For material left behind, the cut that came nearest.
    pub line: u32,
    /// Where it happens, in mm. Absent for a speed, and while the program has not yet placed the tool.
    pub position: Option<[f64; 3]>,
    /// The depth, feed, angle or speed that was measured.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<f64>,
    pub message: String,
}

/// What is wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum FaultKind {
    /// The controller would reject the line, or its motion cannot be simulated.
    Unreadable,
    /// The tool, its length offset, the spindle, the feed or the position is not set.
    NotReady,
    /// The tool enters the part.
    Gouge,
    FixtureCollision,
    BelowFloor,
    RapidInStock,
    /// A rapid in Z and XY at once, whose path depends on the machine.
    DiagonalRapid,
    /// The shank or the holder meets stock.
    HolderInStock,
    /// A cut deeper than `depth_of_cut` or the flutes.
    Overload,
    /// A deep cut that is too wide for the tool's `optimal_load`.
    TooWide,
    /// A cut that needs more power or torque than the spindle has.
    SpindleOverload,
    FeedTooFast,
    PlungeTooFast,
    /// A descent into material that is steeper than the tool's `max_ramp_angle`.
    DescentTooSteep,
    SpindleTooFast,
    SpindleTooSlow,
    /// Material that the library could have removed.
    Leftover,
    NothingCut,
    /// The cutter meets a five-axis job's surface during a rapid.
    RapidCollision,
    ShankCollision,
    HolderCollision,
    /// Any part of the tool meets an obstacle.
    ObstacleCollision,
    AxisPastTravel,
    AxisTooFast,
    /// A cut turns a rotary axis with neither TCP nor G93, so its speed over the part is not set.
    UntimedRotaryCut,
    /// A feed move of a given path is left out, out of order, or changed by more than the job allows.
    PathNotFollowed,
    /// A cut that a given path does not have.
    OffPath,
}

/// Measures of the program and of what it leaves. Areas are in plan view, in mm².
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Figures {
    /// Straight moves simulated. An arc counts as its chords.
    pub moves: usize,
    pub sample_spacing: f64,
    /// No move enters the part, a fixture or the floor by more than this, unless a fault says so.
    pub gouge_limit: f64,
    /// How far the program lets the control stray from the path. In a planned program it is part of the limit.
    pub blending: f64,
    /// mm³.
    pub removed_volume: f64,
    /// The share of the stock's area that the library can surely finish.
    pub reachable_share: f64,
    /// The share of that which ends within tolerance.
    pub reachable_in_tolerance: f64,
    /// The thickest material left in the reachable area, if it is over the tolerance, else zero.
    pub worst_reachable_leftover: f64,
    /// The share of the stock's area where tight places hold more than the library must leave.
    pub rest_missed_share: f64,
    /// The area that ends out of tolerance because the library cannot reach it.
    pub out_of_reach_area: f64,
    pub overload_area: f64,
    /// The mm³ that flat-ended mills remove while they sink at over 72°.
    pub plunged_volume: f64,
    #[serde(flatten)]
    pub loads: Loads,
    /// A cutter that would finish most of the out-of-reach area, if one would.
    pub remedy: Option<SuggestedCutter>,
    /// One place for each cause of the out-of-reach area, deepest first.
    pub obstructions: Vec<Obstruction>,
    /// The longest for each tool.
    pub shank_rubs: Vec<Rub>,
    pub plunges: Vec<Plunges>,
}

/// The heaviest cuts. The width is measured for tools that have an optimal load, and the rest if the material is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Loads {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub widest_over_optimal_load: Option<f64>,
    /// kW at the motor.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peak_power: Option<f64>,
    /// N·m.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peak_torque: Option<f64>,
}

/// A place that stays out of tolerance, and what keeps the library from it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Obstruction {
    /// The top of the material.
    pub position: [f64; 3],
    /// From there straight down to the part.
    pub depth: f64,
    /// From there to the nearest point of the part.
    pub thickness: f64,
    /// The number of the tool that gets nearest.
    pub tool: u32,
    pub tool_part: ToolPart,
    /// Whether the place lies in the room that is kept around a fixture.
    pub near_fixture: bool,
}

/// A shank that runs along a wall of the part.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Rub {
    pub tool: u32,
    pub line: u32,
    /// From the end of the flutes to the top of the wall.
    pub length: f64,
}

/// How often a flat-ended mill sinks straight into stock, and where it goes deepest.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Plunges {
    pub tool: u32,
    pub count: u32,
    pub line: u32,
    pub depth: f64,
}

/// The largest common cutter that, if long enough, would finish most of what is out of reach.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct SuggestedCutter {
    /// `flat` or `ball`.
    pub shape: &'static str,
    pub diameter: f64,
}

/// The stock as the program leaves it.
#[derive(Clone, Debug)]
pub struct LeftoverMap {
    pub grid: Grid,
    /// The top of the material at each sample.
    pub heights: Map<f32>,
    pub finish: Map<Finish>,
}

impl LeftoverMap {
    /// The top of the material at the sample with this index.
    pub(super) fn top(&self, sample: usize) -> Point {
        let plan = self.grid.point(sample % self.grid.width, sample / self.grid.width);
        Point::new(plan.x, plan.y, self.heights.cells[sample].into())
    }
}

/// How one sample of the stock ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Finish {
    /// Within tolerance.
    #[default]
    Fine,
    /// The library could have done better.
    Missed,
    /// Out of tolerance, and about as near as the library gets.
    OutOfReach,
}

/// Collects faults, listing the first few of each kind and counting all.
#[derive(Default)]
pub(super) struct Findings {
    pub faults: Vec<Fault>,
    pub counts: BTreeMap<FaultKind, usize>,
    last_line: BTreeMap<FaultKind, u32>,
}

/// A fault's place, measure and message.
pub(super) struct Detail {
    pub line: u32,
    pub position: Option<Point>,
    pub value: Option<f64>,
    pub message: String,
}

impl Findings {
    pub fn into_verdict<M, L>(mut self, figures: M, leftover: L, reading: Reading) -> Verdict<M, L> {
        self.faults.sort_by_key(|fault| (fault.line, fault.kind));
        Verdict { faults: self.faults, counts: self.counts, figures, leftover, reading }
    }

    /// Counts a fault. `describe` runs only if the fault is listed, so it may be slow.
    pub fn add(&mut self, kind: FaultKind, describe: impl FnOnce() -> Detail) {
        let count = self.counts.entry(kind).or_default();
        *count += 1;
        if *count <= LISTED {
            let Detail { line, position, value, message } = describe();
            let position = position.map(|p| [p.x, p.y, p.z].map(rounded));
            self.faults.push(Fault { kind, line, position, value: value.map(rounded), message });
        }
    }

    /// Like [`Findings::add`], but the chords of one arc count once.
    pub fn add_once(&mut self, kind: FaultKind, line: u32, describe: impl FnOnce() -> Detail) {
        if self.last_line.insert(kind, line) != Some(line) {
            self.add(kind, describe);
        }
    }
}

/// Four decimals: all that a report's reader can use.
pub(super) fn rounded(value: f64) -> f64 {
    (value * 1e4).round() / 1e4
}
