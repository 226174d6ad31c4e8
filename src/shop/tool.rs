//! A checked tool: its shape and its cutting data.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Curve, Cut, Profile, Section};
use crate::geometry::Vector;
use crate::range::Range;

/// Any length on a tool or its holder.
pub(super) const LENGTH: Range = Range::new(0.01, 2000.0, " mm");
/// A radius or a height in a cutter's outline.
pub(super) const OUTLINE: Range = Range::new(0.0, 2000.0, " mm");
/// Catalogue figures that should be equal may differ by this much, in mm.
pub(super) const ROUNDING: f64 = 0.01;
/// A cut that is narrower than this, in mm, may be as deep as [`Tool::finish_depth`].
pub const THIN_CUT: f64 = 0.6;
/// A deep cut is never more than this many times as wide as the optimal load, averaged over this many radii of travel.
pub const WIDEST_LOAD: f64 = 1.3;
pub const LOAD_WINDOW: f64 = 0.5;
/// An end is flat if it is level for this share of the radius. If it cannot plunge, this share of the level part is blind.
const LEAST_FLAT_END: f64 = 0.25;
const BLIND_SHARE: f64 = 0.5;

/// The form of a cutter's end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Shape {
    Flat,
    Ball,
    Bull,
    Vbit,
    /// It cuts only downward. Only a `verify` job takes one.
    Drill,
    Apt,
    Profile,
}

/// What a cutter is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ToolMaterial {
    Carbide,
    Hss,
}

/// How a tool roughs deep layers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ConstantLoad {
    /// The radial width that it aims for.
    pub width: f64,
    /// mm/min. It may be over the tool's plain feed, since so narrow a cut thins the chip.
    pub feed: f64,
}

/// How a flat-ended tool that cannot plunge may sink.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DescentLimit {
    /// The fall per mm of level travel.
    pub slope: f64,
    /// Of the middle of its end, which is taken not to cut.
    pub blind_radius: f64,
}

impl DescentLimit {
    /// How much farther a move falls than it may, in mm. It is negative for a gentler one.
    pub fn excess(&self, step: Vector) -> f64 {
        (-step.z).max(0.0) - self.slope * step.xy().norm()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ToolPart {
    Cutter,
    Shank,
    Holder,
}

impl ToolPart {
    pub fn name(self) -> &'static str {
        match self {
            Self::Cutter => "cutter",
            Self::Shank => "shank",
            Self::Holder => "holder",
        }
    }
}

/// A cutter in its holder. Heights are measured up from the tip.
#[derive(Clone, Debug, PartialEq)]
pub struct Tool {
    pub number: u32,
    /// The job's name for it, or a description such as `6 mm ball`.
    pub name: String,
    pub shape: Shape,
    /// The part that cuts.
    pub cutter: Profile,
    /// Shank and holder, wherever they need room that the cutter does not make for them.
    pub body: Profile,
    /// The rounding of the cutting edge: zero for flats and V-bits, the radius for a ball.
    pub corner_radius: f64,
    /// No material may touch the tool above this height.
    pub flute_length: f64,
    /// As the job gives it. A relieved neck is narrower than the cutter, but only counts against rubbing.
    pub shank_radius: f64,
    /// From the tip to the holder, if the job says.
    pub stickout: Option<f64>,
    /// How far material may stand above the underside, or above the corner radius if that is higher.
    pub depth_of_cut: f64,
    /// The same for a cut that is narrower than [`THIN_CUT`].
    pub finish_depth: f64,
    pub max_stepover: Option<f64>,
    pub constant_load: Option<ConstantLoad>,
    /// The most that it may fall in material, per mm of level travel. It has none if it can plunge.
    pub steepest_ramp: Option<f64>,
    pub flutes: u32,
    /// mm/min.
    pub feed: f64,
    /// The fastest that the tool may sink in material, in mm/min.
    pub plunge_feed: f64,
    /// Turns a minute, clockwise.
    pub spindle_speed: f64,
}

impl Tool {
    /// Whether it cuts only downward.
    pub fn is_drill(&self) -> bool {
        self.shape == Shape::Drill
    }

    /// The cutter's greatest radius.
    pub fn radius(&self) -> f64 {
        self.cutter.radius()
    }

    /// The deepest cut that may be of any width.
    pub fn slot_depth(&self) -> f64 {
        self.depth_of_cut * self.constant_load.map_or(1.0, |load| load.width / (2.0 * self.radius()))
    }

    /// The fastest that it may cut, in mm/min.
    pub fn top_feed(&self) -> f64 {
        self.constant_load.map_or(self.feed, |load| load.feed.max(self.feed))
    }

    /// Whether it has its whole width within the depth of a slot, so that a deep layer meets only its side.
    pub fn side_begins_low(&self) -> bool {
        self.cutter.height(self.radius()).is_some_and(|rim| rim <= self.slot_depth())
    }

    /// Its [`Self::steepest_ramp`], where that holds for every move. A round or pointed end follows slopes down as it
    /// finishes them, so its limit holds only for entries.
    pub fn descent_limit(&self) -> Option<DescentLimit> {
        let slope = self.steepest_ramp.filter(|_| self.has_flat_end())?;
        Some(DescentLimit { slope, blind_radius: BLIND_SHARE * self.cutter.sections.first()?.inner })
    }

    pub fn has_flat_end(&self) -> bool {
        self.cutter.sections.first().is_some_and(|end| end.inner >= LEAST_FLAT_END * self.radius())
    }

    /// A cut at its own speed.
    pub fn cut(&self, width: f64, depth: f64, feed: f64) -> Cut {
        let diameter = 2.0 * self.radius();
        Cut {
            diameter,
            flutes: self.flutes,
            width: width.min(diameter),
            depth,
            spindle_speed: self.spindle_speed,
            feed,
        }
    }

    /// The radius of the ball at the tip, if the cutter ends in one.
    pub fn ball_radius(&self) -> Option<f64> {
        self.cutter.sections.first()?.sphere()
    }

    /// The height at which the cutter's end gives way to its corner or its flank.
    pub fn end_height(&self) -> f64 {
        let first = self.cutter.sections.first();
        // A cone that rises from a flat end is a flank.
        let point = first.filter(|first| matches!(first.curve, Curve::Cone { .. }) && first.inner == 0.0);
        point.map_or(0.0, |end| end.height(end.outer))
    }

    /// The shank is never narrower than the cutter, since a tool is taken to have no waist.
    pub fn shank(&self) -> Section {
        let widest = self.body.sections.iter().rfind(|section| self.is_shank(section));
        Section::cylinder(widest.map_or(self.radius(), |section| section.outer), self.flute_length)
    }

    pub fn holder(&self) -> impl Iterator<Item = &Section> {
        self.body.sections.iter().filter(|section| !self.is_shank(section))
    }

    /// The height at which the holder begins to be wider than the shank.
    pub fn nose(&self) -> Option<f64> {
        self.holder().next().map(|section| section.base)
    }

    /// The same tool, standing farther out of its holder.
    pub fn with_longer_stickout(&self, extra: f64) -> Self {
        let shank = Profile { sections: self.body.sections.iter().copied().filter(|s| self.is_shank(s)).collect() };
        let holder = Profile { sections: self.holder().copied().collect() };
        Self { body: shank.with(&holder.raised(extra)), stickout: self.stickout.map(|own| own + extra), ..self.clone() }
    }

    fn is_shank(&self, section: &Section) -> bool {
        section.is_flat() && section.base <= self.flute_length
    }
}
