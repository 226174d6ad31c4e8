//! APT cutter-location text: the path for another system's post, always in millimetres.

use std::fmt::Write;

use super::decimal::Decimal;
use super::label::harmless;
use super::{PostSettings, Toolpath};
use crate::error::Result;
use crate::shop::{Apt, Tool};
use crate::space::Point;

/// Arcs become chords within this many mm, because systems disagree on the CIRCLE record.
const SAG: f64 = 0.001;
const PLACES: u32 = 4;

/// Writes tips and tool axes, with each tool's shape, speed and feeds.
pub fn apt_cl(toolpath: &Toolpath, settings: &PostSettings) -> Result<String> {
    let mut out = format!("PARTNO/{}\nUNITS/MM\nMULTAX/ON\n", harmless(settings.name.unwrap_or("Millrace")));
    for run in &toolpath.runs {
        out += &load(settings.tool(run)?);
        out += "RAPID\n";
        go_to(&mut out, run.start);
        let mut last_feed = None;
        for (from, step) in run.steps() {
            // Some posts forget the feed at a rapid, so it is stated again after each.
            let feed = step.motion.feed();
            match feed {
                None => out += "RAPID\n",
                Some(rate) if feed != last_feed => out += &format!("FEDRAT/{},MMPM\n", Decimal::at_most(rate, 3)),
                Some(_) => {}
            }
            last_feed = feed;
            step.chords(from, SAG).for_each(|to| go_to(&mut out, to));
        }
        out += "SPINDL/OFF\n";
    }
    Ok(out + "FINI\n")
}

fn load(tool: &Tool) -> String {
    let exact = Apt::of(tool);
    let note = if exact.is_some() { "" } else { "$$ CUTTER is the cylinder around this form cutter\n" };
    let shape = exact.unwrap_or(Apt::around(tool)).parameters().map(|v| Decimal::nearest(v, PLACES).to_string());
    let (number, name, speed) = (tool.number, harmless(&tool.name), Decimal::at_most(tool.spindle_speed, 0));
    format!("$$ Tool {number}: {name}\n{note}LOADTL/{number}\nCUTTER/{}\nSPINDL/{speed},RPM,CLW\n", shape.join(","))
}

fn go_to(out: &mut String, tip: Point) {
    let [x, y, z] = [tip.x, tip.y, tip.z].map(|v| Decimal::nearest(v, PLACES));
    // Writing to a string cannot fail.
    let _ = writeln!(out, "GOTO/{x},{y},{z},0,0,1");
}
