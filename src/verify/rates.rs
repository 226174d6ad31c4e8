//! Holds a program's speeds and feeds to what the tool and the machine can do, whatever they cut.

use super::replay::FEED_SLACK;
use super::verdict::{Detail, FaultKind, Findings};
use crate::program::{Reading, SpindleSpeed, Step};
use crate::shop::{MachineLimits, Tool};

/// Other systems round a speed that they work out, so it may be this many times the tool's.
const SPEED_SLACK: f64 = 1.01;

/// Names each speed at which a tool moves that is more than its own, or out of the spindle's range.
pub fn check_speeds(reading: &Reading, tools: &[Tool], limits: &MachineLimits, found: &mut Findings) {
    for &SpindleSpeed { rpm, tool, line } in &reading.speeds {
        let Tool { number, spindle_speed, .. } = tools[tool as usize];
        let (kind, limit) = if let Some(most) = limits.max_spindle_speed.filter(|&most| rpm > most) {
            (FaultKind::SpindleTooFast, format!("the machine's max_spindle_speed is {most}"))
        } else if let Some(least) = limits.min_spindle_speed.filter(|&least| rpm < least.floor()) {
            (FaultKind::SpindleTooSlow, format!("the machine's min_spindle_speed is {least}"))
        } else if rpm > SPEED_SLACK * spindle_speed {
            (FaultKind::SpindleTooFast, format!("its spindle_speed is {spindle_speed}"))
        } else {
            continue;
        };
        let message = format!("tool {number} turns at {rpm} rpm, and {limit}");
        found.add_once(kind, line, || Detail { line, position: None, value: Some(rpm), message });
    }
}

/// Names each move that asks for more than the machine's top feed, in the air too.
pub fn check_feeds(steps: &[Step], limits: &MachineLimits, found: &mut Findings) {
    let Some(most) = limits.max_feed else { return };
    for step in steps.iter().filter(|step| !step.rapid && f64::from(step.feed) > FEED_SLACK * most) {
        found.add_once(FaultKind::FeedTooFast, step.line, || {
            let message = format!("the feed is {:.0} mm/min, and the machine's max_feed is {most}", step.feed);
            Detail { line: step.line, position: Some(step.to), value: Some(step.feed.into()), message }
        });
    }
}
