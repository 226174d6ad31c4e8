//! A program as moves of the machine's axes, and the faults that show without any geometry.

use super::{Figures5, Scene5, Work};
use crate::error::Result;
use crate::geometry::{Bounds, Point};
use crate::program::{self, Reading, Step, Table};
use crate::progress::Progress;
use crate::shop::{Joints, Rotary};
use crate::text::figure;
use crate::verify::verdict::{Detail, FaultKind, Findings, rounded};
use crate::verify::{name_idleness, name_objections, rates};

/// Bytes a block while it is read, with room for vectors to grow.
pub const BYTES: u64 = 400;
/// Rounded words make short moves faster than they were planned. So speeds have a share of slack,
/// and the length or angle of a move has a little too.
const SPEED_SLACK: f64 = 1.01;
const ROUNDING: f64 = 0.001;

/// Reads the program. A parked spindle is put at a height that is clear of the work.
pub fn read(text: &str, scene: &Scene5, work: &Work, progress: &Progress, found: &mut Findings) -> Result<Reading> {
    // With the work tilted, no Z word is known to be clear of it. Only a retracted spindle is.
    let Scene5 { controller, tool, tolerance, .. } = *scene;
    let table = Table { controller, tools: &[tool.number], clear_height: f64::INFINITY, blending: tolerance };
    let mut reading = program::read_five_axis(text, &table, scene.kinematics, progress)?;

    // A feed that stands for a rapid is judged as one: it may touch nothing, and it finishes nothing.
    let traverses = (1..).zip(text.lines()).filter(|(_, line)| line.ends_with(program::TRAVERSE));
    let traverses: Vec<u32> = traverses.map(|(number, _)| number).collect();
    reading.steps.iter_mut().for_each(|step| step.rapid |= traverses.binary_search(&step.line).is_ok());

    let tip = |joints| scene.kinematics.forward(joints).tip;
    let widest = scene.tool.cutter.with(&scene.tool.body).radius();
    let mut steps = std::mem::take(&mut reading.steps);
    for step in steps.iter_mut().filter(|step| step.is_parked) {
        let low = step.from.z.min(step.to.z);
        for (linear, rotary) in [(&mut step.from, step.from_angles), (&mut step.to, step.to_angles)] {
            if linear.z.is_infinite() {
                linear.z = low;
                linear.z += work.farthest_from(tip(Joints { linear: *linear, rotary })) + widest;
            }
        }
    }
    // An arc from a retracted spindle has no heights. The reader has objected to it.
    steps.retain(|step| (step.from.z + step.to.z).is_finite());

    let place = |line: u32| steps[..steps.partition_point(|step| step.line <= line)].last().map(|step| tip(step.end()));
    reading.objections.iter_mut().for_each(|objection| objection.position = place(objection.line));
    name_objections(&mut reading, found);
    // A five-axis job holds its tool to the machine's limits.
    rates::check_speeds(&reading, std::slice::from_ref(scene.tool), &crate::shop::MachineLimits::NONE, found);
    for angle in &reading.angles {
        let Rotary { letter, limits: [least, most], .. } = scene.kinematics.rotaries[angle.axis];
        let (line, degrees) = (angle.line, angle.degrees);
        if !(least - ROUNDING..=most + ROUNDING).contains(&degrees) {
            found.add_once(FaultKind::AxisPastTravel, line, || {
                let message = format!("{letter} goes to {degrees}°, and its limits are {least}° and {most}°");
                Detail { line, position: place(line), value: Some(degrees), message }
            });
        }
    }
    name_idleness(&steps, reading.last_line, place(reading.last_line), found);
    Ok(Reading { steps, ..reading })
}

/// Holds each move to the machine's speeds and travel, and to the tool's feed.
pub fn check_axes(steps: &[Step], scene: &Scene5, figures: &mut Figures5, found: &mut Findings) {
    let (machine, mut time, mut travel, mut largest) = (scene.kinematics, 0.0, 0.0, 0.0_f64);
    for step in steps.iter().filter(|step| !step.rapid && step.feed > 0.0) {
        let stated = f64::from(step.feed);
        let ([start, end], turned) =
            ([step.start(), step.end()].map(|joints| machine.forward(joints).tip), step.turned());
        let mut name = |kind, value, message: &dyn Fn() -> String| {
            let line = step.line;
            found.add_once(kind, line, || Detail { line, position: Some(end), value, message: message() });
        };
        travel += turned[0] + turned[1];
        largest = largest.max(turned[0]).max(turned[1]);
        if turned != [0.0; 2] && !step.inverse_time && !machine.has_tcp() {
            let message = "a cut turns a rotary axis with neither TCP nor inverse-time feed (G93)";
            name(FaultKind::UntimedRotaryCut, None, &|| message.into());
            continue;
        }
        let length = (end - start).norm();
        let minutes = if step.inverse_time { 1.0 } else { length } / stated;
        time += 60.0 * minutes;
        let (feed, most) = (if step.inverse_time { length * stated } else { stated }, scene.tool.feed);
        if feed > SPEED_SLACK * most + if step.inverse_time { ROUNDING * stated } else { 0.0 } {
            let message = || format!("the tip moves over the part at {feed:.0} mm/min, and the tool's feed is {most}");
            name(FaultKind::FeedTooFast, Some(feed), &message);
        }
        for (&Rotary { letter, max_speed, .. }, turned) in machine.rotaries.iter().zip(turned) {
            let seconds = 60.0 * minutes;
            if (turned - ROUNDING) / max_speed > SPEED_SLACK * seconds {
                let turn = || format!("{letter} is asked to turn {}° in {seconds:.4} s", figure(turned));
                let message = || format!("{}, and its max_speed is {max_speed}°/s", turn());
                name(FaultKind::AxisTooFast, Some(turned / seconds).filter(|speed| speed.is_finite()), &message);
            }
        }
    }
    check_linear_travel(steps, scene, found);
    figures.moves = steps.len();
    [figures.cut_time, figures.rotary_travel, figures.largest_rotary_step] = [time, travel, largest].map(rounded);
}

/// Only the lengths of the axes are known, so this names the line at which a span first outgrows one.
fn check_linear_travel(steps: &[Step], scene: &Scene5, found: &mut Findings) {
    // Under TCP, the words do not say where the slides are.
    let Some(mut travel) = scene.travel.filter(|_| !scene.kinematics.has_tcp()) else { return };
    let mut visited: Option<Bounds> = None;
    for step in steps {
        let at: Point = if step.is_parked { step.from.inf(&step.to) } else { step.to };
        let here = Bounds { min: at, max: at };
        let spans = visited.insert(visited.unwrap_or(here).union(&here)).size();
        for ((letter, most), &span) in "XYZ".chars().zip(&mut travel).zip(&spans) {
            if span > *most + ROUNDING {
                let message = format!("the program spans {} mm in {letter}, and the travel is {most} mm", figure(span));
                let (line, position) = (step.line, Some(scene.kinematics.forward(step.end()).tip));
                found.add(FaultKind::AxisPastTravel, || Detail { line, position, value: Some(span), message });
                *most = f64::INFINITY;
            }
        }
    }
}
