//! What planning needs to know of the machine tool.

use super::Tool;
use crate::error::{Error, Result};
use crate::text::figure;

/// A checked machine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Machine {
    /// mm/s².
    pub acceleration: f64,
    /// mm/min.
    pub rapid_feed: f64,
    /// Seconds.
    pub tool_change_time: f64,
    /// How far the look-ahead may round a corner, in mm.
    pub junction_deviation: f64,
    pub limits: MachineLimits,
}

/// What no program may ask of a machine, as far as the job says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MachineLimits {
    /// mm/min.
    pub max_feed: Option<f64>,
    /// Turns a minute.
    pub min_spindle_speed: Option<f64>,
    pub max_spindle_speed: Option<f64>,
    /// kW.
    pub spindle_power: Option<f64>,
    /// N·m.
    pub spindle_torque: Option<f64>,
}

impl MachineLimits {
    pub const NONE: Self = Self {
        max_feed: None,
        min_spindle_speed: None,
        max_spindle_speed: None,
        spindle_power: None,
        spindle_torque: None,
    };

    /// Whether the spindle's strength is known.
    pub fn has_strength(&self) -> bool {
        self.spindle_power.or(self.spindle_torque).is_some()
    }

    /// Slows a tool to what the machine can do, and returns the warning if it has to. `field` is its place in the job.
    pub fn hold(&self, tool: &mut Tool, field: &str) -> Result<Option<String>> {
        self.check_speed(tool.spindle_speed, field)?;
        let before = [tool.spindle_speed, tool.feed, tool.plunge_feed];
        let speed = tool.spindle_speed.min(self.max_spindle_speed.unwrap_or(f64::INFINITY));
        // The feeds fall with the speed, so that the chips get no thicker.
        let share = speed / tool.spindle_speed;
        let held = |feed: f64| (feed * share).min(self.max_feed.unwrap_or(f64::INFINITY)).max(1.0);
        tool.spindle_speed = speed;
        tool.feed = held(tool.feed);
        tool.plunge_feed = held(tool.plunge_feed);
        tool.constant_load.iter_mut().for_each(|load| load.feed = held(load.feed));
        let after = [tool.spindle_speed, tool.feed, tool.plunge_feed];
        let [speed, feed, plunge] = after.map(|rate| figure(rate.round()));
        let rates = format!("{speed} rpm, {feed} mm/min and a plunge at {plunge}");
        Ok((before != after).then(|| format!("the machine's limits hold tool {} to {rates}", tool.number)))
    }

    /// Refuses a tool whose greatest speed is under the spindle's least.
    pub(super) fn check_speed(&self, speed: f64, field: &str) -> Result<()> {
        self.min_spindle_speed.filter(|&least| speed < least).map_or(Ok(()), |least| {
            let [speed, least] = [speed, least].map(figure);
            let complaint = format!("is {speed} rpm, and machine.min_spindle_speed is {least}");
            Err(Error::field(format!("{field}.spindle_speed"), complaint))
        })
    }
}

impl Machine {
    /// Its limits, with no feed that is worked out faster than its rapids.
    pub fn limits_for_rating(&self) -> MachineLimits {
        let max_feed = self.limits.max_feed.map_or(self.rapid_feed, |most| most.min(self.rapid_feed));
        MachineLimits { max_feed: Some(max_feed), ..self.limits }
    }

    /// The warning that `what` asks for a feed, in mm/min, at which the machine cannot even traverse.
    pub fn doubt_feed(&self, what: &str, feed: f64) -> Option<String> {
        let [feed_text, rapid] = [feed, self.rapid_feed].map(figure);
        (feed > self.rapid_feed).then(|| {
            format!(
                "{what} asks for {feed_text} mm/min, but the machine's rapid_feed is {rapid}; the cuts are timed at \
                 that, and make thinner chips than were meant unless the spindle is slowed too"
            )
        })
    }
}
