//! `report.json`. Lengths are in mm, areas in mm² and times in seconds, whatever the program's units.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::mill3::Job;
use super::spec::StockSpec;
use crate::error::{Error, Result};
use crate::program::{self, OutputUnits, Post, RunTime, ToolRun};
use crate::three_axis::{Plan, ToolChoice};
use crate::verify::{Fault, FaultKind, Figures, Verdict};

#[derive(Serialize)]
pub struct Report<'a> {
    kind: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    verified: bool,
    faults: &'a [Fault],
    fault_counts: &'a BTreeMap<FaultKind, usize>,
    warnings: Vec<String>,
    cycle_time: f64,
    tool_change_time: f64,
    tools: Vec<ToolReport<'a>>,
    tool_search: Vec<TrialReport<'a>>,
    unreachable_area: f64,
    verification: &'a Figures,
    tolerance: f64,
    stock: StockSpec,
    floor: f64,
    post: Post,
    output_units: OutputUnits,
    device: String,
    timings: Map<String, Value>,
    version: &'static str,
}

#[derive(Serialize)]
struct ToolReport<'a> {
    number: u32,
    name: &'a str,
    /// Without its tool change.
    time: f64,
    cutting_time: f64,
    link_time: f64,
    rapid_time: f64,
    cutting_length: f64,
    link_length: f64,
    rapid_length: f64,
    retracts: usize,
    lowest_z: f64,
    zone_area: f64,
    reason: &'a str,
}

#[derive(Serialize)]
struct TrialReport<'a> {
    tools: &'a [u32],
    cycle_time: f64,
    planned: bool,
}

impl<'a> Report<'a> {
    pub fn new(
        job: &'a Job,
        plan: &'a Plan,
        verdict: &'a Verdict,
        warnings: Vec<String>,
        device: String,
        stages: &[(&str, f64)],
    ) -> Self {
        let time = program::cycle_time(&plan.toolpath, &job.machine);
        let runs = plan.toolpath.runs.iter().zip(&plan.tools).zip(&time.runs);
        let trials = plan.trials.iter().map(|trial| TrialReport {
            tools: &trial.tools,
            cycle_time: rounded(trial.cycle_time),
            planned: trial.planned,
        });
        let total = ("total", stages.iter().map(|(_, seconds)| seconds).sum());
        let timings = [total].into_iter().chain(stages.iter().copied());
        Self {
            kind: "mill3",
            name: job.spec.name.as_deref(),
            verified: verdict.passed(),
            faults: &verdict.faults,
            fault_counts: &verdict.counts,
            warnings,
            cycle_time: rounded(time.total),
            tool_change_time: rounded(time.runs.len() as f64 * job.machine.tool_change_time),
            tools: runs.map(|((run, choice), time)| ToolReport::new(job, run, choice, time)).collect(),
            tool_search: trials.collect(),
            unreachable_area: rounded(plan.unreachable_area),
            verification: &verdict.figures,
            tolerance: job.spec.tolerance,
            stock: StockSpec { min: job.workpiece.stock.min.into(), max: job.workpiece.stock.max.into() },
            floor: job.workpiece.floor,
            post: job.spec.post,
            output_units: job.spec.output_units,
            device,
            timings: timings.map(|(stage, seconds)| (stage.to_owned(), rounded(seconds).into())).collect(),
            version: env!("CARGO_PKG_VERSION"),
        }
    }

    pub fn to_json(&self) -> Result<String> {
        let json = serde_json::to_string_pretty(self);
        json.map(|json| json + "\n").map_err(|error| Error::Internal(format!("cannot write the report: {error}")))
    }

    /// What a list of jobs shows.
    pub fn summary(&self) -> Value {
        json!({
            "kind": self.kind,
            "verified": self.verified,
            "cycle_time": self.cycle_time,
            "tools": self.tools.iter().map(|tool| tool.number).collect::<Vec<_>>(),
            "unreachable_area": self.unreachable_area,
            "faults": self.fault_counts.values().sum::<usize>(),
            "warnings": self.warnings,
            "device": self.device,
            "planning_time": self.timings.get("total"),
        })
    }

    /// The first fault, and how many follow it.
    pub fn failure(&self) -> Option<String> {
        let Fault { line, message, .. } = self.faults.first()?;
        let more = match self.fault_counts.values().sum::<usize>().saturating_sub(1) {
            0 => String::new(),
            more => format!(" (and {more} more; see report.json)"),
        };
        Some(format!("the program failed verification at line {line}: {message}{more}"))
    }
}

impl<'a> ToolReport<'a> {
    fn new(job: &'a Job, run: &ToolRun, choice: &'a ToolChoice, time: &RunTime) -> Self {
        Self {
            number: run.tool,
            name: job.tools.iter().find(|tool| tool.number == run.tool).map_or("", |tool| &tool.name),
            time: rounded(time.seconds()),
            cutting_time: rounded(time.cutting.seconds),
            link_time: rounded(time.link.seconds),
            rapid_time: rounded(time.rapid.seconds),
            cutting_length: rounded(time.cutting.length),
            link_length: rounded(time.link.length),
            rapid_length: rounded(time.rapid.length),
            retracts: time.retracts,
            lowest_z: rounded(run.lowest()),
            zone_area: rounded(choice.zone_area),
            reason: &choice.reason,
        }
    }
}

fn rounded(value: f64) -> f64 {
    (value * 1e3).round() / 1e3 + 0.0
}
