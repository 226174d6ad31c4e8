//! Holds a tool that cannot plunge to its ramp angle.

use std::collections::BTreeMap;

use super::Scene;
use super::band::Meeting;
use super::verdict::{Detail, FaultKind, Findings};
use crate::program::Step;

/// The middle of the end may be pressed this far into material, in mm.
const GIVE: f64 = 0.05;

/// Names each line at which the tool has sunk too steeply by more than [`GIVE`]. `buried` has the deepest that the blind
/// middle of its end met stock, for each step that is too steep. The excess is carried from step to step, so that
/// neither short blocks nor a staircase can hide it, and gentler travel works it off.
pub fn check(steps: &[Step], buried: &BTreeMap<usize, Meeting>, scene: &Scene, found: &mut Findings) {
    let mut pressed: f64 = 0.0;
    for (index, step) in steps.iter().enumerate() {
        let tool = scene.tool(step);
        let Some(limit) = tool.descent_limit() else { continue };
        let travel = step.to - step.from;
        let met = buried.get(&index);
        pressed = (pressed + limit.excess(travel).min(met.map_or(0.0, |met| f64::from(met.depth)))).max(0.0);
        let Some(met) = met.filter(|_| pressed > GIVE) else { continue };
        pressed = 0.0;
        found.add_once(FaultKind::DescentTooSteep, step.line, || {
            let angle = (-travel.z).atan2(travel.xy().norm()).to_degrees();
            let most = limit.slope.atan().to_degrees();
            let message = format!("tool {} sinks into stock at {angle:.1}°, and may ramp at {most:.1}°", tool.number);
            Detail { line: step.line, position: Some(met.at), value: Some(angle), message }
        });
    }
}
