//! Pictures of a job, for people.

mod canvas;
mod five_axis;
mod paths;
mod relief;
mod sheet;
mod solids;
#[cfg(test)]
mod tests;
mod view;

use rayon::prelude::*;

use self::canvas::{Canvas, Colour, INK, PAPER, mix};
pub use self::five_axis::draw as draw_five_axis;
use self::relief::Relief;
use self::sheet::{Key, Row};
use self::view::View;
use super::outcome::Artifact;
use crate::error::Result;
use crate::shop::Tool;
use crate::space::Point;
use crate::text::{excerpt, figure};
use crate::three_axis::{Plan, ZoneMap};
use crate::verify::{Finish, Remedy, Scene, Verdict};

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
const RED: Colour = [230, 30, 30];
const BLUE: Colour = [90, 145, 255];
const GREY: Colour = [235, 235, 235];

/// `zones.png`, `toolpath.png` and `leftover.png`.
pub fn draw(scene: &Scene, plan: &Plan, verdict: &Verdict) -> Result<Vec<Artifact>> {
    let part = Relief::new(&plan.zones.grid, &plan.zones.surface, scene.floor);
    let pictures: [(&str, &(dyn Fn() -> Canvas + Sync)); 3] = [
        ("toolpath.png", &|| paths::draw(&plan.toolpath, &part, &tool_keys(scene.tools, plan))),
        ("zones.png", &|| zones(scene.tools, plan, &part)),
        ("leftover.png", &|| leftover(scene, verdict)),
    ];
    pictures.par_iter().map(|(name, picture)| Ok(Artifact::new(name, picture().to_png()?))).collect()
}

fn tool_colour(run: usize) -> Colour {
    TOOL_COLOURS[run % TOOL_COLOURS.len()]
}

/// One key for each run.
fn tool_keys(library: &[Tool], plan: &Plan) -> Vec<Key> {
    let keys = plan.toolpath.runs.iter().enumerate().map(|(k, run)| {
        let name = library.iter().find(|tool| tool.number == run.tool).map_or("", |tool| &tool.name);
        (tool_colour(k), format!("T{} {}", run.tool, excerpt(name)))
    });
    keys.collect()
}

fn zones(library: &[Tool], plan: &Plan, part: &Relief) -> Canvas {
    // Paler than the lines of the tool path, so that the shading shows through.
    let pale = |colour: Colour| mix(colour, PAPER, 0.42);
    let run_of = |tool: &Tool| plan.toolpath.runs.iter().position(|run| run.tool == tool.number);
    let tints: Vec<Colour> = library.iter().map(|tool| run_of(tool).map_or(GREY, |k| pale(tool_colour(k)))).collect();
    let view = View::plan(part, &part.bounds, |p| {
        let (i, j) = plan.zones.grid.nearest(p);
        match plan.zones.owner.at(i, j) {
            ZoneMap::UNREACHABLE => RED,
            owner => tints.get(usize::from(owner)).copied().unwrap_or(GREY),
        }
    });

    let tools = tool_keys(library, plan).into_iter().zip(&plan.tools);
    let mut legend: Vec<Key> =
        tools.map(|((colour, name), choice)| (pale(colour), format!("{name}: {}", area(choice.zone_area)))).collect();
    legend.push((RED, format!("Out of reach: {}", area(plan.unreachable_area))));
    legend.push((GREY, "Nothing to cut".to_owned()));
    sheet::lay_out(&[Row { title: "Zones: which tool finishes where".to_owned(), views: vec![view.canvas] }], &legend)
}

fn leftover(scene: &Scene, verdict: &Verdict) -> Canvas {
    let map = &verdict.leftover;
    let stock = Relief::new(&map.grid, &map.heights, scene.floor);
    let mut view = View::plan(&stock, &stock.bounds, |p| {
        let (i, j) = map.grid.nearest(p);
        match map.finish.at(i, j) {
            Finish::Fine => GREY,
            Finish::Missed => RED,
            Finish::OutOfReach => BLUE,
        }
    });
    for position in verdict.faults.iter().filter_map(|fault| fault.position) {
        view.canvas.ring(view.camera.pixel(Point::from(position)), 16, INK);
    }

    let missed = map.finish.cells.iter().filter(|&&finish| finish == Finish::Missed).count();
    let remedy = match verdict.figures.remedy {
        Some(Remedy { shape, diameter }) => {
            format!("; a long enough {} mm {shape} cutter would finish most of it", figure(diameter))
        }
        None if verdict.figures.out_of_reach_area > 0.0 => "; no common cutter would finish most of it".to_owned(),
        None => String::new(),
    };
    let mut legend = vec![
        (GREY, format!("Within {} mm of the part", figure(scene.tolerance))),
        (BLUE, format!("Out of these tools' reach: {}{remedy}", area(verdict.figures.out_of_reach_area))),
        (RED, format!("Within their reach, but left: {}", area(missed as f64 * map.grid.cell * map.grid.cell))),
    ];
    legend.extend((!verdict.passed()).then(|| (INK, "Rings mark the faults in report.json".to_owned())));
    let title = "Leftover: the stock as the posted program leaves it".to_owned();
    sheet::lay_out(&[Row { title, views: vec![view.canvas] }], &legend)
}

fn area(square_mm: f64) -> String {
    format!("{square_mm:.*} mm²", usize::from(square_mm > 0.0 && square_mm < 100.0))
}
