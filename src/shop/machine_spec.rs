//! A machine as a job describes it, and the checks that make it a [`Machine`].

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::kinematics::{Linkage, RotaryAxes};
use super::tool_checks::SPINDLE_SPEED;
use super::{Kinematics, Machine, MachineLimits, Rotary};
use crate::error::{Error, Result};
use crate::geometry::{Point, Vector};
use crate::range::{self, Range};
use crate::text::figure;

const ACCELERATION: Range = Range::new(1.0, 1e6, " mm/s²");
const TOOL_CHANGE_TIME: Range = Range::new(0.0, 86_400.0, " s");
const JUNCTION_DEVIATION: Range = Range::new(0.0, 10.0, " mm");
const TRAVEL: Range = Range::new(1.0, 2.0 * range::FARTHEST, " mm");
const ROTARY_SPEED: Range = Range::new(0.01, 1e6, " degrees/s");
const PIVOT_LENGTH: Range = Range::new(0.0, range::FARTHEST, " mm");
const SPINDLE_POWER: Range = Range::new(0.01, 1000.0, " kW");
const SPINDLE_TORQUE: Range = Range::new(0.001, 100_000.0, " N·m");
const USUAL_JUNCTION_DEVIATION: f64 = 0.02;

/// The machine tool that will run the program.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, expecting = "an object that describes a machine")]
pub struct MachineSpec {
    /// mm/s².
    pub acceleration: f64,
    /// mm/min.
    pub rapid_feed: f64,
    /// Seconds.
    pub tool_change_time: f64,
    /// How far the look-ahead may round a corner, in mm. The default is 0.02.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub junction_deviation: Option<f64>,
    /// The fastest that it can cut, in mm/min.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_feed: Option<f64>,
    /// Turns a minute.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_spindle_speed: Option<f64>,
    /// Turns a minute.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_spindle_speed: Option<f64>,
    /// kW at the motor. It is checked in a job that has a `material`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spindle_power: Option<f64>,
    /// N·m. It is checked in a job that has a `material`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spindle_torque: Option<f64>,
    /// The lengths of the X, Y and Z axes, in mm. A program that spans more is refused.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub travel: Option<[f64; 3]>,
    /// Whether the controller has tool centre point control.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tcp: Option<bool>,
    /// The rotary axes of a five-axis machine. A three-axis program sets them to zero.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kinematics: Option<KinematicsSpec>,
}

/// The rotary axes of a five-axis machine.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, expecting = "an object that describes the rotary axes")]
pub struct KinematicsSpec {
    #[serde(rename = "type")]
    pub layout: RotaryLayout,
    pub axes: RotaryAxes,
    /// Where the table's axes meet, in the part's coordinates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pivot: Option<[f64; 3]>,
    /// From the head's pivot to the tip, in mm.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pivot_length: Option<f64>,
    /// Each limited axis's least and greatest angle, in degrees.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub limits: BTreeMap<String, [f64; 2]>,
    /// Each axis's greatest speed, in degrees/s.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub max_speed: BTreeMap<String, f64>,
    /// The axes that turn against ISO 841.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reverse: Vec<String>,
}

/// Whether the rotary axes turn the table or the head.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum RotaryLayout {
    TableTable,
    HeadHead,
    HeadTable,
}

/// A modest machining centre, for jobs that name no machine.
impl Default for MachineSpec {
    fn default() -> Self {
        Self {
            acceleration: 1000.0,
            rapid_feed: 10_000.0,
            tool_change_time: 15.0,
            junction_deviation: None,
            max_feed: None,
            min_spindle_speed: None,
            max_spindle_speed: None,
            spindle_power: None,
            spindle_torque: None,
            travel: None,
            tcp: None,
            kinematics: None,
        }
    }
}

impl MachineSpec {
    pub fn to_machine(&self) -> Result<Machine> {
        TRAVEL.check_each("machine.travel", self.travel.iter().flatten())?;
        self.kinematics.as_ref().map(KinematicsSpec::check).transpose()?;
        let deviation = self.junction_deviation.unwrap_or(USUAL_JUNCTION_DEVIATION);
        Ok(Machine {
            acceleration: ACCELERATION.check("machine.acceleration", self.acceleration)?,
            rapid_feed: range::FEED.check("machine.rapid_feed", self.rapid_feed)?,
            tool_change_time: TOOL_CHANGE_TIME.check("machine.tool_change_time", self.tool_change_time)?,
            junction_deviation: JUNCTION_DEVIATION.check("machine.junction_deviation", deviation)?,
            limits: self.limits()?,
        })
    }

    fn limits(&self) -> Result<MachineLimits> {
        let limits = MachineLimits {
            max_feed: range::FEED.check_some("machine.max_feed", self.max_feed)?,
            min_spindle_speed: SPINDLE_SPEED.check_some("machine.min_spindle_speed", self.min_spindle_speed)?,
            max_spindle_speed: SPINDLE_SPEED.check_some("machine.max_spindle_speed", self.max_spindle_speed)?,
            spindle_power: SPINDLE_POWER.check_some("machine.spindle_power", self.spindle_power)?,
            spindle_torque: SPINDLE_TORQUE.check_some("machine.spindle_torque", self.spindle_torque)?,
        };
        if self.min_spindle_speed.zip(self.max_spindle_speed).is_some_and(|(least, most)| least > most) {
            return Err(Error::field("machine.min_spindle_speed", "is over machine.max_spindle_speed"));
        }
        Ok(limits)
    }

    /// The machine's five axes, for a job that needs them.
    pub fn to_kinematics(&self) -> Result<Kinematics> {
        let complaint = "is needed for a five-axis job: give at least its type and axes";
        let spec = self.kinematics.as_ref().ok_or_else(|| Error::field("machine.kinematics", complaint))?;
        spec.check()?;
        let tcp = self.tcp == Some(true);
        let linkage = if tcp { spec.linkage().ok() } else { Some(spec.linkage()?) };
        Ok(Kinematics { linkage, tcp, axes: spec.axes, rotaries: [0, 1].map(|k| spec.rotary(spec.axes.letters()[k])) })
    }

    /// The letters of the rotary axes, if there are any.
    pub fn rotaries(&self) -> &'static [&'static str] {
        self.kinematics.as_ref().map_or(&[], |kinematics| kinematics.axes.letters())
    }

    /// Refuses a program whose tip spans `extent`, if the axes are shorter than that.
    pub fn check_travel(&self, extent: Vector) -> Result<()> {
        let Some(travel) = self.travel else { return Ok(()) };
        (0..3).find(|&k| extent[k] > travel[k]).map_or(Ok(()), |k| {
            let (axis, [travel, extent]) = (["X", "Y", "Z"][k], [travel[k], extent[k]].map(figure));
            let complaint = format!("is {travel} mm, but the program spans {extent} mm in {axis}");
            Err(Error::field(format!("machine.travel[{k}]"), complaint))
        })
    }

    /// Refuses a machine that cannot hold its tool upright.
    pub fn check_upright(&self) -> Result<()> {
        let mut limits = self.kinematics.iter().flat_map(|kinematics| &kinematics.limits);
        limits.find(|(_, [least, most])| *least > 0.0 || *most < 0.0).map_or(Ok(()), |(axis, _)| {
            let field = format!("machine.kinematics.limits.{axis}");
            Err(Error::field(field, "leaves out 0 degrees, where a three-axis program holds the axis"))
        })
    }
}

impl KinematicsSpec {
    fn linkage(&self) -> Result<Linkage> {
        let missing = |name: &str, meaning: &str| {
            Error::field(format!("machine.kinematics.{name}"), format!("is needed without tcp: give {meaning}"))
        };
        let pivot = self.pivot.map(Point::from);
        let pivot =
            pivot.ok_or_else(|| missing("pivot", "the point that the table turns about, in the part's coordinates"));
        let length =
            self.pivot_length.ok_or_else(|| missing("pivot_length", "the distance from the head's pivot to the tip"));
        Ok(match self.layout {
            RotaryLayout::TableTable => Linkage::TableTable { pivot: pivot? },
            RotaryLayout::HeadHead => Linkage::HeadHead { pivot_length: length? },
            RotaryLayout::HeadTable => Linkage::HeadTable { pivot: pivot?, pivot_length: length? },
        })
    }

    fn rotary(&self, name: &str) -> Rotary {
        Rotary {
            letter: char::from(name.as_bytes()[0]),
            limits: self.limits.get(name).copied().unwrap_or([f64::NEG_INFINITY, f64::INFINITY]),
            is_endless: !self.limits.contains_key(name),
            max_speed: self.max_speed.get(name).copied().unwrap_or(f64::INFINITY),
            sign: if self.reverse.iter().any(|axis| axis == name) { -1.0 } else { 1.0 },
        }
    }

    fn check(&self) -> Result<()> {
        range::COORDINATE.check_each("machine.kinematics.pivot", self.pivot.iter().flatten())?;
        PIVOT_LENGTH.check_some("machine.kinematics.pivot_length", self.pivot_length)?;
        let field = |name: &str, axis: &str| {
            if self.axes.letters().contains(&axis) {
                return Ok(format!("machine.kinematics.{name}.{axis}"));
            }
            let (axis, own) = (crate::text::excerpt(axis), self.axes.letters().join(" and "));
            let complaint = format!("names the axis \"{axis}\", but the machine has {own}");
            Err(Error::field(format!("machine.kinematics.{name}"), complaint))
        };
        for (axis, [least, most]) in &self.limits {
            let field = field("limits", axis)?;
            if least >= most {
                return Err(Error::field(field, "must give the lesser angle first"));
            }
        }
        for (axis, &speed) in &self.max_speed {
            ROTARY_SPEED.check(&field("max_speed", axis)?, speed)?;
        }
        self.reverse.iter().try_for_each(|axis| field("reverse", axis).map(drop))
    }
}
