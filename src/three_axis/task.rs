//! What the planner is given, and what it gives back.

use crate::geometry::{Bounds, Triangle};
use crate::kernels::{Grid, Map};
use crate::program::Program;
use crate::shop::{Machine, Tool};

/// A checked `mill3` job.
#[derive(Clone, Debug)]
pub struct Task<'a> {
    pub part: &'a [Triangle],
    pub fixtures: &'a [Triangle],
    pub stock: Bounds,
    /// Nothing is cut below this height. It lies within the stock.
    pub floor: f64,
    pub tools: &'a [Tool],
    pub machine: &'a Machine,
    /// The most material that may remain, measured to the nearest point of the part.
    pub tolerance: f64,
    /// The widest spacing that the maps may have.
    pub resolution: Option<f64>,
    pub selection: ToolSelection,
    pub finish: Finish,
    pub direction: Direction,
    /// Whether the path may hold arcs.
    pub arcs: bool,
    pub shank_room: ShankRoom,
}

impl Task<'_> {
    /// The height that neither stock, part nor fixtures stand above.
    pub(super) fn top(&self) -> f64 {
        self.part.iter().chain(self.fixtures).flatten().map(|p| p.z).fold(self.stock.max.z, f64::max)
    }

    pub(super) fn smallest_radius(&self) -> f64 {
        self.tools.iter().map(Tool::radius).fold(f64::INFINITY, f64::min)
    }
}

/// The room that is kept around a shank which begins at the rim of a cone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ShankRoom {
    /// It widens from nothing along the flank, so that faces which match the flank are finished.
    #[default]
    AlongFlank,
    /// As for any other shank. No step of stock can then hide between the samples beside the rim.
    AllRound,
}

/// Which of the library's tools to use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ToolSelection {
    /// The set with the shortest cycle time that finishes all that the library can.
    #[default]
    Fastest,
    /// Every tool that earns a zone.
    All,
}

/// What counts most in sharing the part's faces among the tools.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Finish {
    /// Each place goes to the tool that finishes it soonest.
    #[default]
    Fastest,
    /// Each free-form region goes to one tool, so that it shows no seams.
    Uniform,
}

/// Which side of the cutter meets the material.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    /// The material is on the right of the travel.
    #[default]
    Climb,
    /// The material is on the left of the travel.
    Conventional,
    /// Whichever is faster.
    Any,
}

/// A finished plan, not yet proven.
#[derive(Clone, Debug)]
pub struct Plan {
    /// Of one setup.
    pub program: Program,
    /// One for each tool that it uses, in their order.
    pub tools: Vec<ToolChoice>,
    /// Every tool set that was timed, in the order tried.
    pub trials: Vec<Trial>,
    pub zones: ZoneMap,
    /// The plan-view area, in mm², that no tool of the library brings within tolerance.
    pub unreachable_area: f64,
    pub warnings: Vec<String>,
}

/// A tool that the plan uses.
#[derive(Clone, Debug)]
pub struct ToolChoice {
    pub number: u32,
    /// The plan-view area of its zone, in mm².
    pub zone_area: f64,
    /// Why it is in the set, as a sentence.
    pub reason: String,
}

/// A tool set that the search timed.
#[derive(Clone, Debug)]
pub struct Trial {
    /// Tool numbers, in cutting order.
    pub tools: Vec<u32>,
    pub cycle_time: f64,
    /// Whether the time comes from a full plan, and not from an estimate.
    pub planned: bool,
}

/// Which tool finishes each sample of the stock.
#[derive(Clone, Debug)]
pub struct ZoneMap {
    pub grid: Grid,
    /// An index into [`Task::tools`], or one of the constants here.
    pub owner: Map<u16>,
    /// The height of the part, fixtures and floor.
    pub surface: Map<f32>,
}

impl ZoneMap {
    /// There is nothing to cut here.
    pub const UNCUT: u16 = u16::MAX;
    /// No tool gets within tolerance here.
    pub const UNREACHABLE: u16 = u16::MAX - 1;
}
