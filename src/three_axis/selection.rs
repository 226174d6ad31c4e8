//! Picks a tool set: estimates rank them all, and the best few are planned in full.

use super::estimate::Estimator;
use super::search::{rank_sets, toggled};
use super::sequence::{Draft, Planner};
use super::setup::{ToolSelection, Trial};
use crate::error::Result;

/// At most this many sets are planned in full, and only those estimated within this ratio of the best.
const FINALISTS: usize = 3;
const CLOSE_ENOUGH: f64 = 1.05;

/// The chosen plan, and how it was chosen.
pub struct Selection {
    pub draft: Draft,
    pub trials: Vec<Trial>,
    /// Why each tool of the draft's set is in it.
    pub reasons: Vec<String>,
}

pub fn select(planner: &Planner) -> Result<Selection> {
    let Planner { setup, progress, .. } = *planner;
    progress.stage("tool search", 0.25, 0.3)?;
    let library = cutting_order(planner);
    let estimator = Estimator::new(planner);
    let ranked = match setup.selection {
        ToolSelection::All => vec![(library.clone(), estimator.seconds(&library))],
        ToolSelection::Fastest => rank_sets(&estimator, &library),
    };
    let numbers = |set: &[usize]| set.iter().map(|&tool| setup.tools[tool].number).collect();
    let mut trials: Vec<Trial> =
        ranked.iter().map(|(set, time)| Trial { tools: numbers(set), cycle_time: *time, planned: false }).collect();

    progress.stage("paths", 0.3, 0.8)?;
    let finalists = if let Ok(n) = std::env::var("ALL") {
        ranked.len().min(n.parse().unwrap())
    } else {
        ranked.iter().take(FINALISTS).take_while(|(_, time)| *time <= CLOSE_ENOUGH * ranked[0].1).count()
    };
    let mut kits: Vec<_> = setup.tools.iter().map(|_| None).collect();
    let mut plan = |k: usize| -> Result<Draft> {
        let draft =
            planner.draft(&ranked[k].0, &mut kits, k as f64 / finalists as f64..(k + 1) as f64 / finalists as f64)?;
        if std::env::var("DUMP").is_ok() {
            eprintln!("SET {:?} estimate {:.0} real {:.0}", trials[k].tools, trials[k].cycle_time, draft.seconds);
        }
        (trials[k].cycle_time, trials[k].planned) = (draft.seconds, true);
        Ok(draft)
    };
    let mut draft = plan(0)?;
    for k in 1..finalists {
        if std::env::var("ONE").is_ok() {
            break;
        }
        let other = plan(k)?;
        if other.seconds < draft.seconds {
            draft = other;
        }
    }
    let reasons =
        draft.zones.set.iter().map(|&tool| reason(planner, &estimator, &library, &draft.zones.set, tool)).collect();
    Ok(Selection { draft, trials, reasons })
}

/// Wide before narrow, so that each tool clears the way for the next, and flat before round.
fn cutting_order(planner: &Planner) -> Vec<usize> {
    let tools = planner.setup.tools;
    let size = |k: usize| {
        let strips = &planner.strips[k];
        // A tapered or pointed tool is as wide as it cuts at its depth of cut.
        let widths = (1..=32).map(|n| tools[k].radius() * f64::from(n) / 32.0);
        let within =
            |r: &f64| tools[k].cutter.height(*r).is_some_and(|h| h <= strips.stepdown + tools[k].corner_radius);
        widths.filter(within).fold(0.0, f64::max) * if strips.flat_bottomed { 1.1 } else { 1.0 }
            + 0.01 * strips.clearing_radius
    };
    let mut order: Vec<usize> = (0..tools.len()).collect();
    order.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
    order
}

fn reason(planner: &Planner, estimator: &Estimator, library: &[usize], set: &[usize], tool: usize) -> String {
    let without = toggled(library, set, &[tool]);
    let (lost, saved) = (estimator.area_lost(&without), estimator.seconds(&without) - estimator.seconds(set));
    if lost > 0.0 {
        format!("No other tool of the set finishes {lost:.2} mm² of the part.")
    } else if planner.setup.selection == ToolSelection::All {
        "It earns a zone, and tool_selection is all.".into()
    } else if saved > 0.0 {
        format!("It saves an estimated {saved:.0} s, its tool change included.")
    } else {
        "Of the sets that were planned in full, the one with this tool was the fastest.".into()
    }
}
