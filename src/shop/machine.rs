//! What planning needs to know of the machine tool.

/// A checked machine.
#[derive(Clone, Debug, PartialEq)]
pub struct Machine {
    /// mm/s².
    pub acceleration: f64,
    /// mm/min.
    pub rapid_feed: f64,
    /// Seconds.
    pub tool_change_time: f64,
    /// How far the look-ahead may round a corner, in mm.
    pub junction_deviation: f64,
}
