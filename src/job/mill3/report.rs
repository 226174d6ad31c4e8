//! What the report and the setup sheet say of a `mill3` job.

use std::borrow::Cow;

use itertools::Itertools;
use serde_json::{Value, json};

use super::Mill3;
use crate::clearance::Work;
use crate::error::Result;
use crate::job::report::{
    Backplot, Description, Facts, OperationData, SetupSheet, Units, describe_operations, joined, pictures, rounded,
};
use crate::job::workpiece;
use crate::program::{self, RunTime, ToolRun};
use crate::shop::{Limit, Tool, USUAL_TOP_SPEED};
use crate::three_axis::{Plan, ToolChoice};
use crate::verify::{Scene, Verdict};

pub fn describe<'a>(job: &'a Mill3, plan: &'a Plan, verdict: &Verdict) -> Result<Description<'a>> {
    let setup = plan.program.only_setup()?;
    let machine = &job.settings.machine;
    let time = program::cycle_time(setup, machine);
    let runs = setup.runs().zip(&plan.tools).zip(&time.runs);
    let trials = plan
        .trials
        .iter()
        .map(|trial| json!({"tools": trial.tools, "cycle_time": rounded(trial.cycle_time), "planned": trial.planned}));
    let operations = describe_operations(setup, &time, &job.tools, &job.ratings);
    let planning = json!({
        "tool_change_time": rounded(time.runs.len() as f64 * machine.tool_change_time),
        "tools": runs.map(|((run, choice), time)| describe_tool(run, choice, time)).collect::<Value>(),
        "operations": operations,
        "tool_search": trials.collect::<Value>(),
        "unreachable_area": rounded(plan.unreachable_area),
    });
    let posting = json!({"post": job.spec.post, "output_units": job.spec.output_units});
    let numbers: Vec<u32> = setup.runs().map(|run| run.tool().number).collect();
    let mut warnings = job.warnings.clone();
    warnings.extend(assumptions(job, &numbers));
    warnings.extend(verdict.figures.out_of_reach_warning());
    warnings.extend(plan.warnings.iter().cloned().chain(verdict.figures.rub_warnings()));
    warnings.extend(verdict.figures.plunge_warnings());
    let backplot = Backplot::of(&verdict.reading.steps, None);
    let used = setup.runs().zip(&time.runs).map(|(run, time)| (run.tool(), time.seconds()));
    Ok(Description {
        kind: "mill3",
        name: job.settings.name,
        warnings,
        cycle_time: rounded(time.total),
        headlines: json!({"tools": numbers, "unreachable_area": planning["unreachable_area"]}),
        details: joined([planning, workpiece::proof(&job.workpiece, &job.scene(), verdict), posting]),
        unresolved: None,
        pictures: pictures::draw(&job.scene(), plan, verdict, &backplot)?,
        sheet: Some(sheet(job, used.collect(), operations, backplot)),
    })
}

/// What the cutting data of the tools with these `numbers` rest on, because the job does not say.
fn assumptions(job: &Mill3, numbers: &[u32]) -> Vec<String> {
    let used = || job.tool_specs.iter().zip(&job.ratings).filter(|(tool, _)| numbers.contains(&tool.number));
    let uncounted = used().filter(|(tool, _)| tool.flutes.is_none()).map(|(tool, _)| tool.number).join(", ");
    let limits = &job.settings.machine.limits;
    let is_held =
        limits.max_spindle_speed.is_none() && used().any(|(_, own)| own.spindle_speed == Limit::MaxSpindleSpeed);
    let warnings = [
        (!uncounted.is_empty()).then(|| format!("feeds assume two flutes on tool {uncounted}; give flutes")),
        is_held.then(|| format!("speeds are held to {USUAL_TOP_SPEED} rpm; give machine.max_spindle_speed")),
        (job.material.is_some() && !limits.has_strength())
            .then(|| "the cuts are not held to a spindle's strength; give machine.spindle_power".into()),
    ];
    warnings.into_iter().flatten().collect()
}

fn sheet<'a>(
    job: &'a Mill3,
    used: Vec<(&'a Tool, f64)>,
    operations: Vec<OperationData>,
    backplot: Backplot,
) -> SetupSheet<'a> {
    let Scene { fixtures, stock, floor, tools, tolerance, .. } = job.scene();
    let units = Units(job.settings.units);
    let mut setup = Facts::default();
    setup.add("Stock", units.extent(&stock));
    job.material.iter().for_each(|material| setup.add("Material", material.name.clone()));
    setup.add_origin("the stock", &stock, units);
    setup.add("Part", units.extent(&job.workpiece.bounds));
    if let Some(left) = job.workpiece.stock_to_leave {
        let [radial, axial] = [left.radial, left.axial].map(|length| units.length(length));
        setup.add("Stock to leave", format!("{radial} on walls, {axial} on floors"));
    }
    setup.add_mesh("Fixtures", &[fixtures], units);
    setup.add("Floor", format!("Nothing is cut below Z = {}", units.length(floor)));
    setup.add("Tolerance", units.length(tolerance));
    // A shorter tool is not simulated, so its holder is kept clear of the stock as it arrives.
    let work = Cow::Owned(Work::new(stock.triangles(), fixtures.to_vec()));
    let program = Facts::of_program(&job.settings, None);
    SetupSheet { units, program, setup, tools: used, operations, library: tools, backplot, work }
}

/// Its `time` is without its tool change.
fn describe_tool(run: ToolRun, choice: &ToolChoice, time: &RunTime) -> Value {
    json!({
        "number": run.tool().number,
        "name": run.tool().name,
        "time": rounded(time.seconds()),
        "cutting_time": rounded(time.cutting.seconds),
        "link_time": rounded(time.link.seconds),
        "rapid_time": rounded(time.rapid.seconds),
        "cutting_length": rounded(time.cutting.length),
        "link_length": rounded(time.link.length),
        "rapid_length": rounded(time.rapid.length),
        "retracts": time.retracts,
        "lowest_z": rounded(run.lowest()),
        "zone_area": rounded(choice.zone_area),
        "reason": choice.reason,
    })
}
