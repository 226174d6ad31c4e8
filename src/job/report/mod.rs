//! `report.json`, the setup sheet and the pictures. Lengths are in mm, areas in mm² and times in seconds, whatever the
//! program's units.

mod backplot;
mod operations;
pub mod pictures;
mod setup_sheet;

use std::collections::BTreeMap;

use serde_json::{Map, Value, json};

pub use self::backplot::Backplot;
pub use self::operations::{OperationData, describe_operations};
pub use self::setup_sheet::{Facts, SetupSheet, Units};
use super::context::Context;
use super::outcome::{Artifact, Outcome};
use crate::error::Result;
use crate::shop::MachineSpec;
use crate::verify::{Fault, FaultKind};

/// What a kind of job says of its last attempt.
pub struct Description<'a> {
    pub kind: &'static str,
    pub name: Option<&'a str>,
    pub warnings: Vec<String>,
    pub cycle_time: f64,
    /// An object with the report's fields that are the kind's own.
    pub details: Value,
    /// What a list of jobs shows of those.
    pub headlines: Value,
    /// What the planner itself knows to be wrong with the program, and the remedy.
    pub unresolved: Option<String>,
    /// And charts and tables.
    pub pictures: Vec<Artifact>,
    pub sheet: Option<SetupSheet<'a>>,
}

/// That, with the verifier's faults.
pub struct Report<'a> {
    pub job: Description<'a>,
    pub faults: &'a [Fault],
    pub fault_counts: &'a BTreeMap<FaultKind, usize>,
}

impl Report<'_> {
    pub fn is_verified(&self) -> bool {
        self.faults.is_empty() && self.job.unresolved.is_none()
    }

    pub fn setup_sheet(&self, program: &str) -> Result<Option<Artifact>> {
        self.job.sheet.as_ref().map(|sheet| sheet.page(program, self)).transpose()
    }

    /// Adds `report.json` to the job's other artifacts.
    pub fn conclude(self, mut artifacts: Vec<Artifact>, context: Context) -> Result<Outcome> {
        let verified = self.is_verified();
        let failure = self.job.unresolved.clone().or_else(|| self.failure());
        let Description { kind, name, warnings, cycle_time, details, headlines, .. } = self.job;
        context.progress.advance(1.0)?;

        let stages = context.progress.timings();
        let total = stages.iter().map(|(_, seconds)| seconds).sum();
        let timings = [("total", total)].into_iter().chain(stages);
        let timings: Value = timings.map(|(stage, seconds)| (stage, rounded(seconds))).collect();
        let device = context.kernels.name();
        let file = joined([
            json!({"verified": verified, "kind": kind}),
            json!(name.map(|name| json!({"name": name}))),
            json!({"faults": self.faults, "fault_counts": self.fault_counts}),
            json!({"warnings": warnings, "cycle_time": cycle_time}),
            details,
            json!({"device": device, "timings": timings, "version": env!("CARGO_PKG_VERSION")}),
        ]);
        artifacts.push(Artifact::new("report.json", format!("{file:#}\n")));

        let summary = json!({
            "kind": kind,
            "verified": verified,
            "cycle_time": cycle_time,
            "faults": self.fault_counts.values().sum::<usize>(),
            "warnings": warnings,
            "device": device,
            "planning_time": rounded(total),
        });
        Ok(Outcome { verified, summary: joined([summary, headlines]), failure, artifacts })
    }

    /// The first fault, and how many follow it.
    fn failure(&self) -> Option<String> {
        let Fault { line, message, .. } = self.faults.first()?;
        let more = and_more(self.fault_counts.values().sum::<usize>().saturating_sub(1));
        Some(format!("the program failed verification at line {line}: {message}{more}"))
    }
}

/// What follows the first few of a list in a message.
pub fn and_more(count: usize) -> String {
    if count == 0 { String::new() } else { format!(" (and {count} more; see report.json)") }
}

/// One object with the fields of all these, in order. A null has none.
pub fn joined<const N: usize>(objects: [Value; N]) -> Value {
    objects
        .into_iter()
        .flat_map(|object| if let Value::Object(fields) = object { fields } else { Map::new() })
        .collect()
}

pub fn rounded(value: f64) -> f64 {
    (value * 1e3).round() / 1e3 + 0.0
}

pub fn default_machine_warning() -> String {
    let MachineSpec { acceleration, rapid_feed, tool_change_time, .. } = MachineSpec::default();
    format!(
        "the job names no machine, so times assume {acceleration} mm/s², rapids at {rapid_feed} mm/min and \
         {tool_change_time} s a tool change"
    )
}
