//! Pictures of a job, for people.

mod canvas;
mod five_axis;
mod layout;
mod paths;
mod preview;
mod relief;
mod solids;
#[cfg(test)]
mod tests;
mod tints;
mod view;

use rayon::prelude::*;

pub use self::canvas::halved;
use self::canvas::{Canvas, Colour, INK};
pub use self::five_axis::draw as draw_five_axis;
use self::layout::{Key, Row};
use self::preview::Preview;
use self::relief::Relief;
use self::tints::Tint;
use self::view::{Camera, View};
use super::backplot::Backplot;
use crate::error::Result;
use crate::geometry::Point;
use crate::job::outcome::Artifact;
use crate::program::Setup;
use crate::shop::Tool;
use crate::text::{brief, excerpt};
use crate::three_axis::Plan;
use crate::verify::{Fault, Scene, Verdict};

/// By a tool's place in the program. None is near the red of rapids and faults.
const TOOL_COLOURS: [Colour; 10] = [
    [0, 92, 200],
    [0, 140, 60],
    [225, 125, 0],
    [135, 55, 190],
    [0, 150, 165],
    [125, 80, 35],
    [205, 60, 170],
    [125, 135, 0],
    [30, 35, 115],
    [0, 85, 75],
];
/// A program may change its tool any number of times, and a legend may not grow with it.
const MOST_KEYS: usize = 40;
const RED: Colour = [230, 30, 30];
const BLUE: Colour = [90, 145, 255];
const GREY: Colour = [235, 235, 235];
const OTHER_SOLIDS: Colour = [190, 180, 165];
const AXIS: Colour = [225, 125, 0];

/// `toolpath.png`, `zones.png`, `leftover.png` and `preview.glb`.
pub fn draw(scene: &Scene, plan: &Plan, verdict: &Verdict, backplot: &Backplot) -> Result<Vec<Artifact>> {
    let setup = plan.program.only_setup()?;
    let tint = || tints::zones(scene.tools, setup, plan);
    let part = Relief::new(&plan.zones.grid, &plan.zones.surface, scene.floor);
    let pictures: [(&str, &(dyn Fn() -> Canvas + Sync)); 3] = [
        ("toolpath.png", &|| paths::draw(setup, &part, &tool_keys(setup))),
        ("zones.png", &|| zones(tint(), &part)),
        ("leftover.png", &|| leftover(scene, verdict)),
    ];
    let drawn = pictures.par_iter().map(|(name, picture)| Ok(Artifact::new(name, picture().to_png()?)));
    let mut artifacts = drawn.collect::<Result<Vec<_>>>()?;
    artifacts.push(preview(scene, Some(tint()), verdict, backplot)?);
    Ok(artifacts)
}

/// The same without zones, for a program that was not planned here. Its path lies on what it leaves.
pub fn draw_verified(scene: &Scene, path: &Setup, verdict: &Verdict) -> Result<Vec<Artifact>> {
    let stock = Relief::new(&verdict.leftover.grid, &verdict.leftover.heights, scene.floor);
    let mut keys = tool_keys(path);
    keys.truncate(MOST_KEYS);
    let path = paths::draw(path, &stock, &keys);
    Ok(vec![
        Artifact::new("toolpath.png", path.to_png()?),
        Artifact::new("leftover.png", leftover(scene, verdict).to_png()?),
        preview(scene, None, verdict, &Backplot::of(&verdict.reading.steps, None))?,
    ])
}

fn tool_colour(run: usize) -> Colour {
    TOOL_COLOURS[run % TOOL_COLOURS.len()]
}

/// One key for each run.
fn tool_keys(setup: &Setup) -> Vec<Key> {
    let key = |(k, tool): (usize, &Tool)| (tool_colour(k), format!("T{} {}", tool.number, excerpt(&tool.name)));
    setup.runs().map(|run| run.tool()).enumerate().map(key).collect()
}

fn zones(Tint { colour, legend, .. }: Tint, part: &Relief) -> Canvas {
    let view = View::plan(part, &part.bounds, colour);
    layout::lay_out(&[Row { title: "Zones: which tool finishes where".to_owned(), views: vec![view.canvas] }], &legend)
}

fn leftover(scene: &Scene, verdict: &Verdict) -> Canvas {
    let (map, Tint { colour, mut legend, .. }) = (&verdict.leftover, tints::leftover(scene, verdict));
    let stock = Relief::new(&map.grid, &map.heights, scene.floor);
    let mut view = View::plan(&stock, &stock.bounds, colour);
    legend.extend(ring_faults(&mut view.canvas, &view.camera, &verdict.faults));
    let title = "Leftover: the stock as the posted program leaves it".to_owned();
    layout::lay_out(&[Row { title, views: vec![view.canvas] }], &legend)
}

/// Returns the key to the rings, if there are any faults.
fn ring_faults(canvas: &mut Canvas, camera: &Camera, faults: &[Fault]) -> Option<Key> {
    for position in faults.iter().filter_map(|fault| fault.position) {
        canvas.ring(camera.pixel(Point::from(position)), INK);
    }
    (!faults.is_empty()).then(|| (INK, "Rings mark the faults in report.json".to_owned()))
}

fn preview(scene: &Scene, zones: Option<Tint>, verdict: &Verdict, backplot: &Backplot) -> Result<Artifact> {
    let tints = zones.into_iter().chain([tints::leftover(scene, verdict)]);
    let (others, stock) = (vec![("Fixtures", scene.fixtures)], Some(scene.stock));
    Preview { part: scene.part, others, stock, tools: scene.tools, tints: tints.collect(), specks: Vec::new() }
        .draw(backplot)
}

fn area(square_mm: f64) -> String {
    format!("{} mm²", brief(square_mm))
}
