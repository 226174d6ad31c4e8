//! `setup-sheet.html`: what the operator needs at the machine, on paper. It loads nothing and runs no script.

mod facts;

use std::borrow::Cow;

use base64::Engine;
use sha2::{Digest, Sha256};

pub use self::facts::{Facts, Units};
use super::backplot::{Arrival, Backplot};
use super::pictures;
use super::{Description, OperationData, Report};
use crate::clearance::{Work, least_stickout};
use crate::error::Result;
use crate::html::{escape, table};
use crate::job::outcome::Artifact;
use crate::shop::{Limit, Tool};
use crate::text::figure;

/// No more faults than this are listed.
const MOST_FAULTS: usize = 12;

pub struct SetupSheet<'a> {
    pub units: Units,
    pub program: Facts,
    pub setup: Facts,
    /// In the order of use, each with its seconds.
    pub tools: Vec<(&'a Tool, f64)>,
    pub operations: Vec<OperationData>,
    /// All the job's tools, to which the backplot refers.
    pub library: &'a [Tool],
    pub backplot: Backplot,
    /// What a holder must stay clear of.
    pub work: Cow<'a, Work>,
}

impl SetupSheet<'_> {
    pub(super) fn page(&self, text: &str, report: &Report) -> Result<Artifact> {
        let Description { name, cycle_time, warnings, unresolved, pictures, .. } = &report.job;
        let title = escape(name.filter(|name| !name.trim().is_empty()).unwrap_or("Setup sheet"));
        let verdict = match report.is_verified() {
            true => "<p class=verdict><b>Verified</b> in simulation, for the setup and the tools below.</p>",
            false => "<p class='verdict rejected'>REJECTED. This program failed verification. Do not run it.</p>",
        };
        let (mut program, tools) = (self.program.clone(), self.tool_table());
        let cutting: f64 = self.tools.iter().map(|(_, seconds)| seconds).sum();
        program.add("Cycle time", format!("{}, of which {} with a tool at work", clock(*cycle_time), clock(cutting)));
        program.add("SHA-256", hex::encode(Sha256::digest(text)));
        let faults =
            report.faults.iter().take(MOST_FAULTS).map(|fault| format!("Line {}: {}", fault.line, fault.message));
        let sections = [
            ("Faults", list(unresolved.iter().cloned().chain(faults))),
            ("Warnings", list(warnings.iter().cloned())),
            ("Program", program.html()),
            ("Setup", self.setup.html()),
            ("Tools", tools),
            ("Operations", self.operation_table()),
            ("Pictures", figures(pictures)?),
        ];
        let sections = sections.iter().filter(|(_, body)| !body.is_empty());
        let body: String = sections.map(|(heading, body)| format!("<h2>{heading}</h2>{body}\n")).collect();
        let page = format!(
            "<!doctype html><html lang=en><meta charset=utf-8>\
             <meta http-equiv=Content-Security-Policy content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">\
             <meta name=viewport content='width=device-width, initial-scale=1'>\
             <title>{title}</title><style>{}</style>\n<h1>{title}</h1>{verdict}\n{body}</html>\n",
            include_str!("sheet.css")
        );
        Ok(Artifact::new("setup-sheet.html", page))
    }

    fn tool_table(&self) -> String {
        let row = |&(tool, seconds): &(&Tool, f64)| {
            let (length, feed) = (|mm| self.units.length(mm), |mm| self.units.length(mm) + "/min");
            let runs = self.backplot.runs().filter(|run| self.library[run[0].tool as usize].number == tool.number);
            let moves = runs.flat_map(|run| run.windows(2)).filter(|ends| ends[1].arrival != Arrival::Jump);
            let needed = least_stickout(tool, &self.work, moves.map(|ends| [ends[0].pose(), ends[1].pose()]));
            let proven = match tool.stickout.filter(|_| tool.nose().is_some()) {
                Some(stickout) => format!("proven with {}", length(stickout)),
                None => "for any holder; none was given".to_owned(),
            };
            let corner = (tool.corner_radius > 0.0).then(|| format!("<br>R {}", length(tool.corner_radius)));
            [
                format!("<b>T{}</b>", tool.number),
                escape(&tool.name),
                format!("⌀ {}{}", length(2.0 * tool.radius()), corner.unwrap_or_default()),
                length(tool.flute_length),
                format!("<b>{}</b><br><small>{proven}</small>", length(needed)),
                format!("{} rpm", figure(tool.spindle_speed)),
                format!("{}<br><small>plunge {}</small>", feed(tool.top_feed()), feed(tool.plunge_feed)),
                clock(seconds),
            ]
        };
        let headings = ["Tool", "Name", "Cutter", "Flutes", "Least stick-out", "Spindle", "Feed", "Time"];
        table(headings, self.tools.iter().map(row)) + "<p><small>Tool lengths are measured to the tip.</small></p>"
    }

    fn operation_table(&self) -> String {
        if self.operations.is_empty() {
            return String::new();
        }
        let row = |operation: &OperationData| {
            let length = |mm| self.units.length(mm);
            let limits = operation.estimates.map(|estimates| estimates.limited_by);
            let limited = |figure: String, limit: Option<Limit>| match limit {
                Some(limit) => format!("{figure}<br><small>set by {}</small>", limit.name()),
                None => figure,
            };
            let load = operation.optimal_load.map_or(String::new(), |load| format!(" × {} wide", length(load)));
            let estimates = operation.estimates.map(|own| {
                let [chip, give] = [own.feed_per_tooth, own.deflection].map(length);
                format!("{:.2} kW<br><small>{chip} a tooth, tip gives {give}</small>", own.power)
            });
            [
                format!("<b>T{}</b>", operation.tool),
                operation.name.to_owned(),
                limited(format!("{} rpm", figure(operation.spindle_speed)), limits.map(|by| by.spindle_speed)),
                limited(length(operation.feed) + "/min", limits.map(|by| by.feed)),
                limited(length(operation.depth_of_cut) + &load, limits.map(|by| by.depth_of_cut)),
                estimates.unwrap_or_default(),
                clock(operation.time),
            ]
        };
        table(["Tool", "Operation", "Spindle", "Feed", "Depth", "Estimates", "Time"], self.operations.iter().map(row))
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    let items: String = items.map(|item| format!("<li>{}", escape(&item))).collect();
    if items.is_empty() { items } else { format!("<ul>{items}</ul>") }
}

fn figures(artifacts: &[Artifact]) -> Result<String> {
    let figure = |picture: &Artifact| {
        let data = base64::engine::general_purpose::STANDARD.encode(pictures::halved(&picture.bytes)?);
        Ok(format!("<figure><img alt='{}' src='data:image/png;base64,{data}'></figure>\n", picture.name))
    };
    artifacts.iter().filter(|artifact| artifact.content_type == "image/png").map(figure).collect()
}

fn clock(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    format!("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60)
}
