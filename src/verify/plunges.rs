//! Flat ends that sink straight into stock. A centre-cutting mill survives it, but packs its chips and marks the floor.

use std::collections::BTreeMap;

use super::Scene;
use super::verdict::{Plunges, rounded};
use crate::program::Step;
use crate::shop::Tool;

/// A move plunges if it falls this many mm for each of level travel, which is 72°.
const STEEPNESS: f64 = 3.0;
/// A plunge is worth a warning if it is this share of the diameter deep, under this share of the end.
const NOTABLE_DEPTH: f64 = 0.1;
const NOTABLE_AREA: f64 = 0.01;

/// What a plunging move, or several in a row, removed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bite {
    pub volume: f64,
    pub depth: f64,
}

pub fn is_plunge(step: &Step, tool: &Tool) -> bool {
    let travel = step.to - step.from;
    -travel.z > STEEPNESS * travel.xy().norm() && tool.has_flat_end() && !tool.is_drill()
}

/// The notable plunges of each tool, from the `bites` of single steps. A tool that cannot plunge has none, since the
/// middle of its end is held to its ramp angle.
pub fn notable(bites: &BTreeMap<usize, Bite>, steps: &[Step], scene: &Scene) -> Vec<Plunges> {
    let indices: Vec<usize> = bites.keys().copied().collect();
    let mut found: Vec<Plunges> = Vec::new();
    for run in indices.chunk_by(|a, b| a + 1 == *b) {
        let first = &steps[run[0]];
        let tool = scene.tool(first);
        let depth: f64 = run.iter().map(|index| bites[index].depth).sum();
        let volume: f64 = run.iter().map(|index| bites[index].volume).sum();
        let end_area = std::f64::consts::PI * tool.radius().powi(2);
        let is_notable = depth > NOTABLE_DEPTH * 2.0 * tool.radius() && volume > NOTABLE_AREA * end_area * depth;
        if !is_notable || tool.descent_limit().is_some() {
            continue;
        }
        let own = Plunges { tool: tool.number, count: 1, line: first.line, depth: rounded(depth) };
        match found.iter_mut().find(|known| known.tool == own.tool) {
            Some(known) if own.depth > known.depth => *known = Plunges { count: known.count + 1, ..own },
            Some(known) => known.count += 1,
            None => found.push(own),
        }
    }
    found
}
