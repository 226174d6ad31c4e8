//! Picks a tool set: estimates rank them all, and the best few are planned in full.

use itertools::Itertools;

use super::estimate::Estimator;
use super::passes::SurfaceCache;
use super::search::{EstimatedSet, rank_sets, toggled};
use super::task::{ToolSelection, Trial};
use super::tool_set::{Planner, ToolSetPlan};
use crate::error::Result;
use crate::text::brief;

/// Full plans may together cover about this many samples, so a small part gets more of them.
const SAMPLES_PLANNED: usize = 4_000_000;
const FEWEST_CANDIDATES: usize = 2;
const MOST_CANDIDATES: usize = 6;
/// For each further plan that there is time for, a set may be estimated this much slower than the best.
const DOUBT: f64 = 0.015;
/// Two plans may differ by chance in this many unfinished places, and a quarter of the rest.
const CHANCE_PLACES: usize = 4;
/// A tool's cutting width is found to this fraction of its radius.
const RADII_TRIED: i32 = 32;
/// In the cutting order a flat tool counts as this much wider, and the radius that it clears breaks ties.
const FLAT_BONUS: f64 = 1.1;
const CLEARING_WEIGHT: f64 = 0.01;

/// The chosen plan, and how it was chosen.
pub struct Selection {
    pub set_plan: ToolSetPlan,
    pub trials: Vec<Trial>,
    /// Why each tool of the plan's set is in it.
    pub reasons: Vec<String>,
}

impl ToolSetPlan {
    /// Whether it finishes more than `other`, by more than two plans differ by chance.
    fn finishes_more_than(&self, other: &Self) -> bool {
        self.short.len() + CHANCE_PLACES < other.short.len() * 3 / 4
    }

    fn beats(&self, other: &Self) -> bool {
        self.finishes_more_than(other) || (!other.finishes_more_than(self) && self.seconds < other.seconds)
    }
}

/// Plans sets in full, and keeps the record.
struct FullPlans<'a> {
    planner: &'a Planner<'a>,
    caches: Vec<Option<SurfaceCache<'a>>>,
    trials: Vec<Trial>,
    /// How many plans the progress bar expects.
    expected: usize,
}

pub fn select<'a>(planner: &'a Planner<'a>) -> Result<Selection> {
    let Planner { task, maps, progress, .. } = *planner;
    progress.stage("tool_search", 0.3..0.35)?;
    let library = cutting_order(planner);
    let estimator = Estimator::new(planner);
    let ranked = match task.selection {
        ToolSelection::All => vec![EstimatedSet { set: library.clone(), seconds: estimator.seconds(&library) }],
        ToolSelection::Fastest => rank_sets(&estimator, &library),
    };

    progress.stage("paths", 0.35..1.0)?;
    let most = (SAMPLES_PLANNED / maps.aim.cells.len()).clamp(FEWEST_CANDIDATES, MOST_CANDIDATES);
    let is_close = |other: &&EstimatedSet| other.seconds <= ranked[0].seconds * (1.0 + DOUBT * (most - 1) as f64);
    let expected = ranked.iter().take(most).take_while(is_close).count();
    let trials = ranked.iter().map(|EstimatedSet { set, seconds }| Trial {
        tools: numbers(planner, set),
        cycle_time: *seconds,
        planned: false,
    });
    let mut full_plans =
        FullPlans { planner, caches: task.tools.iter().map(|_| None).collect(), trials: trials.collect(), expected };
    let mut best = full_plans.plan(&ranked[0].set)?;
    for EstimatedSet { set, .. } in ranked.iter().take(expected).skip(1) {
        let other = full_plans.plan(set)?;
        if other.beats(&best) {
            best = other;
        }
    }
    // The maps can promise a cut that the triangles or the stock then forbid. Another tool may manage it.
    while let Some(extra) = best_extra_tool(planner, &library, &best) {
        let other = full_plans.plan(&toggled(&library, &best.zones.set, &[extra]))?;
        if !other.finishes_more_than(&best) {
            break;
        }
        best = other;
    }
    let set = &best.zones.set;
    let reasons = set.iter().map(|&tool| reason(planner, &estimator, &library, set, tool)).collect();
    Ok(Selection { set_plan: best, trials: full_plans.trials, reasons })
}

impl FullPlans<'_> {
    fn plan(&mut self, set: &[usize]) -> Result<ToolSetPlan> {
        let share = |done: usize| done as f64 / self.expected as f64;
        let done = self.trials.iter().filter(|trial| trial.planned).count();
        let set_plan = self.planner.plan_set(set, &mut self.caches, share(done)..share(done + 1))?;
        let trial = Trial { tools: numbers(self.planner, set), cycle_time: set_plan.seconds, planned: true };
        match self.trials.iter_mut().find(|earlier| earlier.tools == trial.tools) {
            Some(estimated) => *estimated = trial,
            None => self.trials.push(trial),
        }
        Ok(set_plan)
    }
}

/// The tool outside a plan's set that could finish most of what it leaves, if that is worth a try.
fn best_extra_tool(planner: &Planner, library: &[usize], set_plan: &ToolSetPlan) -> Option<usize> {
    let maps = planner.maps;
    let short = &set_plan.short;
    let unused = library.iter().copied().filter(|tool| !set_plan.zones.set.contains(tool));
    let helps = |tool: usize| short.iter().filter(|&&(i, j)| maps.can_finish(tool, i, j)).count();
    // Of equals, the last and so the smallest is the likeliest to fit.
    let (most, tool) = unused.map(|tool| (helps(tool), tool)).max_by_key(|(helps, _)| *helps)?;
    (most > CHANCE_PLACES + short.len() / 4).then_some(tool)
}

fn numbers(planner: &Planner, set: &[usize]) -> Vec<u32> {
    set.iter().map(|&tool| planner.task.tools[tool].number).collect()
}

/// Wide before narrow, so that each tool clears the way for the next, and flat before round.
fn cutting_order(planner: &Planner) -> Vec<usize> {
    let tools = planner.task.tools;
    let size = |k: usize| {
        let spacings = &planner.spacings[k];
        // A tapered or pointed tool is as wide as it cuts at its depth of cut.
        let widths = (1..=RADII_TRIED).map(|n| tools[k].radius() * f64::from(n) / f64::from(RADII_TRIED));
        let within =
            |r: &f64| tools[k].cutter.height(*r).is_some_and(|h| h <= spacings.layer_depth + tools[k].corner_radius);
        widths.filter(within).fold(0.0, f64::max) * if spacings.flat_bottomed { FLAT_BONUS } else { 1.0 }
            + CLEARING_WEIGHT * spacings.clearing_radius
    };
    (0..tools.len()).sorted_by(|&a, &b| size(b).total_cmp(&size(a))).collect()
}

fn reason(planner: &Planner, estimator: &Estimator, library: &[usize], set: &[usize], tool: usize) -> String {
    let without = toggled(library, set, &[tool]);
    let lost = estimator.area_lost(&without);
    let saved = estimator.seconds(&without) - estimator.seconds(set);
    if lost > 0.0 {
        format!("No other tool of the set finishes {} mm² of the part.", brief(lost))
    } else if planner.task.selection == ToolSelection::All {
        "It earns a zone, and tool_selection is all.".into()
    } else if saved > 0.0 {
        format!("It saves an estimated {saved:.0} s, its tool change included.")
    } else {
        "Of the sets that were planned in full, the one with this tool did best.".into()
    }
}
