//! Pictures of a five-axis job.

use super::canvas::{Canvas, Colour, INK, mix};
use super::sheet::{self, Row};
use super::view::View;
use super::{BLUE, GREY, RED, area, tool_colour};
use crate::error::Result;
use crate::job::outcome::Artifact;
use crate::program::{FiveAxisPath, Pace, Purpose};
use crate::space::{Bounds, Point, Pose};
use crate::text::figure;
use crate::verify::{Finish, Scene5, Verdict5};

const OTHER_SOLIDS: Colour = [190, 180, 165];
const AXIS: Colour = [225, 125, 0];
const RIDGE: Colour = [120, 170, 120];
/// About this many tool axes are drawn.
const AXES: usize = 150;

/// `toolpath.png` and `leftover.png`.
pub fn draw(scene: &Scene5, path: &FiveAxisPath, verdict: &Verdict5) -> Result<Vec<Artifact>> {
    let solids = [(scene.surface, GREY), (scene.rest, OTHER_SOLIDS), (scene.obstacles, OTHER_SOLIDS)];
    let Some(surface) = Bounds::around(scene.surface.iter().flatten().copied()) else { return Ok(Vec::new()) };
    // Framed on the surface with room for its tool axes, since a link may go far away.
    let room = surface.size().map(|_| 0.06 * surface.size().norm());
    let views = View::of_solids(&solids, &Bounds { min: surface.min - room, max: surface.max + room });
    let (paths, left) =
        rayon::join(|| toolpath(&views, scene, path, room.x).to_png(), || leftover(&views, scene, verdict).to_png());
    Ok(vec![Artifact::new("toolpath.png", paths?), Artifact::new("leftover.png", left?)])
}

fn toolpath(views: &[View; 2], scene: &Scene5, path: &FiveAxisPath, axis_length: f64) -> Canvas {
    let poses: Vec<Pose> = path.poses().collect();
    let every = (poses.len() / AXES).max(1);
    let overlay = |view: &View| {
        let (mut canvas, slack) = (view.canvas.clone(), scene.tool.radius());
        for (k, (ends, step)) in poses.windows(2).zip(&path.moves).enumerate() {
            let (colour, opacity) = match step.purpose {
                _ if step.pace == Pace::Rapid => (RED, 0.45),
                Purpose::Finishing => (tool_colour(0), 1.0),
                _ => (INK, 0.7),
            };
            view.stroke(&mut canvas, [ends[0].tip, ends[1].tip], colour, opacity, slack);
            if k % every == 0 && step.purpose == Purpose::Finishing {
                view.stroke(&mut canvas, [ends[1].tip, ends[1].tip + ends[1].axis * axis_length], AXIS, 0.9, slack);
            }
        }
        canvas
    };
    let legend = [(tool_colour(0), "Cut"), (AXIS, "Tool axis"), (INK, "Approach and retract"), (RED, "Rapid")];
    let row = Row { title: "The path of the tip".to_owned(), views: views.iter().map(overlay).collect() };
    sheet::lay_out(&[row], &legend.map(|(colour, text)| (colour, text.to_owned())))
}

fn leftover([plan, _]: &[View; 2], scene: &Scene5, verdict: &Verdict5) -> Canvas {
    let (mut canvas, allowed) = (plan.canvas.clone(), scene.scallop + scene.tolerance);
    let half = (verdict.figures.sample_spacing * plan.camera.pixels_a_mm() / 2.0).clamp(1.0, 6.0) as i64;
    // What is wrong is drawn last, so that nothing hides it.
    for finish in [Finish::Fine, Finish::OutOfReach, Finish::Missed] {
        for sample in verdict.samples.iter().filter(|sample| sample.finish == finish) {
            let colour = match finish {
                Finish::Fine => mix(GREY, RIDGE, (sample.leftover / allowed as f32).clamp(0.0, 1.0)),
                Finish::OutOfReach => BLUE,
                Finish::Missed => RED,
            };
            let [x, y] = plan.camera.pixel(Point::from(sample.point.map(f64::from))).map(|v| v as i64);
            (-half..=half)
                .flat_map(|i| (-half..=half).map(move |j| (i, j)))
                .for_each(|(i, j)| canvas.blend(x + i, y + j, colour, 1.0));
        }
    }
    for position in verdict.faults.iter().filter_map(|fault| fault.position) {
        canvas.ring(plan.camera.pixel(Point::from(position)), 16, INK);
    }
    let mut legend = vec![
        (RIDGE, format!("Ridges, darker up to the {} mm that may remain", figure(allowed))),
        (BLUE, format!("Where the cutter does not fit: {}", area(verdict.figures.cannot_fit_area))),
        (RED, "Where it fits, but left more".to_owned()),
    ];
    legend.extend((!verdict.passed()).then(|| (INK, "Rings mark the faults in report.json".to_owned())));
    let title = "Leftover: the surface as the posted program leaves it".to_owned();
    sheet::lay_out(&[Row { title, views: vec![canvas] }], &legend)
}
