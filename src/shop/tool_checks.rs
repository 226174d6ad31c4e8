//! The checks that make a job's description of a tool into a [`Tool`].

use super::cutter::Cutter;
use super::tool::{LENGTH, ROUNDING};
use super::{ConstantLoad, Profile, Section, Shape, Tool, ToolSpec};
use crate::error::{Error, Result};
use crate::range::{self, Range};
use crate::text::figure;

const NUMBER: Range = Range::new(1.0, 99_999.0, "");
const FASTEST_SPINDLE: f64 = 500_000.0;
pub(super) const SPINDLE_SPEED: Range = Range::new(1.0, FASTEST_SPINDLE, " rpm");
pub(super) const MOST_FLUTES: u32 = 200;
const FLUTES: Range = Range::new(1.0, MOST_FLUTES as f64, "");
/// With the fewest that are usual, a feed that is worked out is a cautious one.
const USUAL_FLUTES: u32 = 2;
/// A straight side shorter than this share of the radius is too short to step down a wall with.
const LEAST_SIDE: f64 = 0.2;
const UPRIGHT: f64 = 90.0;
const RAMP_ANGLE: Range = Range::new(0.1, UPRIGHT, " degrees");
/// In degrees, for a tool that is not centre cutting and gives no angle.
const USUAL_RAMP_ANGLE: f64 = 3.0;
const MOST_HOLDER_SEGMENTS: usize = 100;

impl ToolSpec {
    /// Checks the tool. `field` is its place in the job, such as `tools[2]`.
    pub fn to_tool(&self, field: &str) -> Result<Tool> {
        let at = |name: &str| format!("{field}.{name}");
        NUMBER.check(&at("number"), f64::from(self.number))?;
        let cutter = Cutter::of(self, field)?;
        let needed = |name: &str, rate: Option<f64>| rate.ok_or_else(|| Error::field(at(name), "is missing"));
        let feed = range::FEED.check(&at("feed"), needed("feed", self.feed)?)?;
        let spindle_speed = SPINDLE_SPEED.check(&at("spindle_speed"), needed("spindle_speed", self.spindle_speed)?)?;
        FLUTES.check_some(&at("flutes"), self.flutes.map(f64::from))?;
        let loads = Range::new(ROUNDING, 2.0 * cutter.profile.radius(), " mm");
        let optimal_load = loads.check_some(&at("optimal_load"), self.optimal_load)?;
        let plunge_feed = range::FEED.check_some(&at("plunge_feed"), self.plunge_feed)?;
        let depth_of_cut = LENGTH.check_some(&at("depth_of_cut"), self.depth_of_cut)?;
        // A drill's only cut is a plunge, as deep as its flutes.
        let is_drill = self.shape == Shape::Drill;
        let (plunge_feed, depth_of_cut) =
            (plunge_feed.or(is_drill.then_some(feed)), depth_of_cut.or(is_drill.then_some(cutter.flute_length)));
        let depth_of_cut = depth_of_cut.unwrap_or(self.diameter.map_or(cutter.profile.radius(), |d| d / 2.0));
        Ok(Tool {
            shape: self.shape,
            number: self.number,
            name: self.name.clone().filter(|name| !name.trim().is_empty()).unwrap_or(cutter.description.clone()),
            body: self.body(&cutter, field)?,
            corner_radius: cutter.corner_radius,
            flute_length: cutter.flute_length,
            shank_radius: self.shank_diameter.map_or(cutter.profile.radius(), |diameter| diameter / 2.0),
            stickout: self.stickout,
            depth_of_cut,
            finish_depth: LENGTH.check_some(&at("finish_depth"), self.finish_depth)?.unwrap_or(depth_of_cut),
            constant_load: optimal_load.map(|width| ConstantLoad { width, feed }),
            steepest_ramp: self.steepest_ramp(&at("max_ramp_angle"))?,
            flutes: self.flutes.unwrap_or(USUAL_FLUTES),
            max_stepover: LENGTH.check_some(&at("max_stepover"), self.max_stepover)?,
            feed,
            plunge_feed: plunge_feed.unwrap_or((feed / 3.0).max(1.0)),
            spindle_speed,
            cutter: cutter.profile,
        })
    }

    /// With no limit on a rate that it lacks, so nothing may be planned with it.
    pub fn with_open_rates(&self) -> Self {
        Self {
            feed: self.feed.or(Some(range::FASTEST_FEED)),
            plunge_feed: self.plunge_feed.or(self.feed.is_none().then_some(range::FASTEST_FEED)),
            spindle_speed: self.spindle_speed.or(Some(FASTEST_SPINDLE)),
            ..self.clone()
        }
    }

    /// As [`Self::to_tool`], for a job that plans its own paths, which are all milled.
    pub fn to_mill(&self, field: &str) -> Result<Tool> {
        if self.shape == Shape::Drill {
            return Err(Error::field(format!("{field}.shape"), "is drill, which only a verify job takes"));
        }
        self.to_tool(field)
    }

    fn steepest_ramp(&self, field: &str) -> Result<Option<f64>> {
        let angle = match (RAMP_ANGLE.check_some(field, self.max_ramp_angle)?, self.centre_cutting) {
            (Some(UPRIGHT), Some(false)) => {
                return Err(Error::field(field, "is 90 degrees, but a tool that is not centre cutting cannot plunge"));
            }
            (None, Some(false)) => Some(USUAL_RAMP_ANGLE),
            (angle, _) => angle.filter(|&angle| angle < UPRIGHT),
        };
        Ok(angle.map(|angle| angle.to_radians().tan()))
    }

    /// Shank and holder, wherever they need room that the cutter does not make for them.
    fn body(&self, cutter: &Cutter, field: &str) -> Result<Profile> {
        let at = |name: &str| format!("{field}.{name}");
        let mut sections = Vec::new();
        let mut widest = cutter.profile.radius();
        // Flutes with no straight side cannot cut a wall for the shank to pass, even one of their own width.
        if cutter.profile.height(widest).is_some_and(|rim| cutter.flute_length - rim < LEAST_SIDE * widest) {
            sections.push(Section::cylinder(widest, cutter.flute_length));
        }
        let mut add = |[lower, upper]: [f64; 2], bottom: f64, height: f64| {
            if lower > widest {
                sections.push(Section::cylinder(lower, bottom));
                widest = lower;
            }
            if upper > widest {
                let emerges = bottom + height * (widest - lower) / (upper - lower);
                sections.push(Section::cone([widest, emerges], [upper, bottom + height]));
                widest = upper;
            }
        };
        if let Some(shank) = LENGTH.check_some(&at("shank_diameter"), self.shank_diameter)? {
            add([shank / 2.0; 2], cutter.flute_length, 0.0);
        }

        let mut bottom = match LENGTH.check_some(&at("stickout"), self.stickout)? {
            Some(stickout) if stickout < cutter.flute_length - ROUNDING => {
                let [stickout, flutes] = [stickout, cutter.flute_length].map(figure);
                let complaint = format!("is {stickout} mm, less than the {flutes} mm flutes");
                return Err(Error::field(at("stickout"), complaint));
            }
            None if !self.holder.is_empty() => {
                return Err(Error::field(at("stickout"), "is missing; it says where the holder begins"));
            }
            stickout => stickout.unwrap_or_default(),
        };
        if self.holder.len() > MOST_HOLDER_SEGMENTS {
            return Err(Error::field(at("holder"), format!("has more than {MOST_HOLDER_SEGMENTS} segments")));
        }
        for (k, segment) in self.holder.iter().enumerate() {
            let length = |name: &str, value: f64| LENGTH.check(&at(&format!("holder[{k}].{name}")), value);
            let height = length("height", segment.height)?;
            let lower = length("lower_diameter", segment.lower_diameter)?;
            let upper = length("upper_diameter", segment.upper_diameter)?;
            add([lower / 2.0, upper / 2.0], bottom, height);
            bottom += height;
        }
        Ok(Profile { sections })
    }
}
