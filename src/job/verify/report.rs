//! What `report.json` says of a `verify` job.

use serde_json::{Value, json};

use super::Verify;
use crate::error::Result;
use crate::job::report::{Description, default_machine_warning, joined, pictures, rounded};
use crate::job::workpiece;
use crate::program::{self, Motion, Move, Operation, Purpose, Reading, RunTime, Setup, Step};
use crate::shop::Tool;
use crate::verify::Verdict;

/// Stock out of the tools' reach earns a warning from this many mm².
const NOTABLE_AREA: f64 = 1.0;

pub fn describe<'a>(job: &'a Verify, verdict: &Verdict) -> Result<Description<'a>> {
    let reading = &verdict.reading;
    let setup = as_setup(&reading.steps, &job.tools);
    let time = program::cycle_time(&setup, &job.machine);
    let program = json!({
        "post": job.post,
        "post_recognised": job.spec.post.is_none(),
        "lines": reading.last_line,
        "refused_from_line": reading.refused_line,
        "tool_change_time": rounded(time.runs.len() as f64 * job.machine.tool_change_time),
        "tools": describe_tools(reading, &setup, &time.runs),
    });
    let numbers: Vec<u32> = setup.runs().map(|run| run.tool().number).collect();
    Ok(Description {
        kind: "verify",
        name: job.spec.name.as_deref(),
        warnings: warnings(job, verdict),
        cycle_time: rounded(time.total + reading.dwells.iter().map(|(_, seconds)| seconds).sum::<f64>()),
        headlines: json!({"tools": numbers, "post": job.post}),
        details: joined([program, workpiece::proof(&job.workpiece, &job.scene(), verdict)]),
        unresolved: None,
        pictures: pictures::draw_verified(&job.scene(), &setup, verdict)?,
        sheet: None,
    })
}

/// The job's own, then what the verdict rests on and what it does not cover.
fn warnings(&Verify { spec, post, machine, ref warnings, .. }: &Verify, verdict: &Verdict) -> Vec<String> {
    let reading = &verdict.reading;
    let mut warnings = warnings.clone();
    if let Some(line) = reading.refused_line {
        warnings.push(format!("nothing from line {line} on was simulated; times, figures and pictures end there"));
    } else if verdict.figures.out_of_reach_area >= NOTABLE_AREA {
        warnings.extend(verdict.figures.out_of_reach_warning());
    }
    warnings.extend(verdict.figures.rub_warnings().chain(verdict.figures.plunge_warnings()));
    if spec.post.is_none() {
        warnings
            .push(format!("the job names no post, so the program was read as {}, which it looks like", json!(post)));
    }
    warnings.extend(reading.doubts.iter().map(|(line, doubt)| format!("line {line}: {doubt}")));
    warnings.extend(spec.machine.is_none().then(default_machine_warning));
    let fastest = reading.steps.iter().filter(|step| !step.rapid).max_by(|a, b| a.feed.total_cmp(&b.feed));
    warnings.extend(fastest.and_then(|step| machine.doubt_feed(&format!("line {}", step.line), step.feed.into())));
    warnings
}

fn runs(steps: &[Step]) -> impl Iterator<Item = &[Step]> {
    steps.chunk_by(|a, b| a.tool == b.tool)
}

/// The steps as one operation for each tool. Where the spindle was parked between two of them, a rapid joins them.
fn as_setup(steps: &[Step], tools: &[Tool]) -> Setup {
    let rapid = |to| Move::upright(to, Motion::Rapid, Purpose::Link);
    let runs = runs(steps).map(|run| {
        let (mut moves, mut at) = (Vec::with_capacity(run.len()), run[0].from);
        for step in run {
            moves.extend((step.from != at).then(|| rapid(step.from)));
            // A cut with no feed is a fault already, and must not make the time infinite.
            let feed = if step.feed > 0.0 { step.feed.into() } else { tools[step.tool as usize].feed };
            let cut = Move::upright(step.to, Motion::Line { feed }, Purpose::Finishing);
            moves.push(if step.rapid { rapid(step.to) } else { cut });
            at = step.to;
        }
        Operation::new("The program", &tools[run[0].tool as usize], run[0].start(), moves)
    });
    Setup { operations: runs.collect(), ..Setup::default() }
}

/// Each turn of a tool in the spindle. Its `time` is without its tool change.
fn describe_tools(reading: &Reading, setup: &Setup, times: &[RunTime]) -> Value {
    let (mut dwells, mut done) = (reading.dwells.iter().peekable(), 0);
    let tools = runs(&reading.steps).zip(setup.runs()).zip(times).map(|((steps, run), time)| {
        done += steps.len();
        // A dwell between two tools waits for the second one's spindle.
        let is_own = |(before, _): &&(usize, f64)| *before < done || done == reading.steps.len();
        let dwell: f64 = std::iter::from_fn(|| dwells.next_if(is_own)).map(|(_, seconds)| seconds).sum();
        json!({
            "number": run.tool().number,
            "name": run.tool().name,
            "first_line": steps[0].line,
            "last_line": steps[steps.len() - 1].line,
            "time": rounded(time.seconds() + dwell),
            "cutting_time": rounded(time.cutting.seconds),
            "rapid_time": rounded(time.rapid.seconds),
            "dwell_time": rounded(dwell),
            "cutting_length": rounded(time.cutting.length),
            "rapid_length": rounded(time.rapid.length),
            "lowest_z": rounded(run.lowest()),
        })
    });
    tools.collect()
}
