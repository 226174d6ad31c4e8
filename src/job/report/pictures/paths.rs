//! `toolpath.png`: each kind of operation, in plan and isometric view.

use itertools::Itertools;
use rayon::prelude::*;

use super::canvas::{Canvas, Colour};
use super::layout::{self, Key, Row};
use super::relief::Relief;
use super::view::View;
use super::{RED, tool_colour};
use crate::geometry::{Bounds, Point};
use crate::program::{Motion, Move, Operation, Purpose, Setup};

const PART: Colour = [255, 255, 255];
const LINK: Colour = [70, 70, 70];
/// Arcs are drawn as chords that stray this many pixels.
const SAG: f64 = 0.1;

/// A move, with where it starts and its tool's place in the program.
struct Stroke<'a> {
    run: usize,
    from: Point,
    step: &'a Move,
}

/// `tools` has one key for each run. Layers of roughing would hide the finishing under them, so the operations of each
/// name get a row.
pub fn draw(setup: &Setup, relief: &Relief, tools: &[Key]) -> Canvas {
    let ends = setup.operations.iter().flat_map(Operation::joints).map(|joints| joints.linear);
    let bounds = Bounds::around(ends).map_or(relief.bounds, |path| path.union(&relief.bounds));
    let (plan, isometric) =
        rayon::join(|| View::plan(relief, &bounds, |_| PART), || View::isometric(relief, &bounds, PART));

    let mut names: Vec<&str> = setup.operations.iter().map(|operation| operation.name).unique().collect();
    names.extend(names.is_empty().then_some("The program"));
    let rows = names.par_iter().map(|&name| {
        let strokes = strokes(setup, name);
        let views = [&plan, &isometric].into_par_iter().map(|view| overlay(view, &strokes, relief.grid.cell));
        Row { title: format!("{name}: the path of each tip"), views: views.collect() }
    });
    let others = [(LINK, "Link at a feed".to_owned()), (RED, "Rapid".to_owned())];
    layout::lay_out(&rows.collect::<Vec<_>>(), &[tools, &others].concat())
}

fn strokes<'a>(setup: &'a Setup, name: &str) -> Vec<Stroke<'a>> {
    let mut strokes = Vec::new();
    for (index, run) in setup.runs().enumerate() {
        let steps = run.operations().iter().filter(|operation| operation.name == name).flat_map(Operation::steps);
        strokes.extend(steps.map(|(from, step)| Stroke { run: index, from: from.linear, step }));
    }
    strokes
}

fn overlay(view: &View, strokes: &[Stroke], cell: f64) -> Canvas {
    let mut canvas = view.canvas.clone();
    let pixel = 1.0 / view.camera.scale;
    // A tip on the surface must not flicker behind the samples of that surface.
    let slack = 2.0 * cell + 4.0 * pixel;
    let (rapids, feeds): (Vec<_>, Vec<_>) = strokes.iter().partition(|stroke| stroke.step.motion == Motion::Rapid);
    for Stroke { run, from, step } in rapids.into_iter().chain(feeds) {
        let (colour, opacity) = match step.purpose {
            _ if step.motion == Motion::Rapid => (RED, 0.45),
            Purpose::Link => (LINK, 0.7),
            _ => (tool_colour(*run), 1.0),
        };
        let mut at = *from;
        for to in step.chords(*from, SAG * pixel) {
            view.stroke(&mut canvas, [at, to], colour, opacity, slack);
            at = to;
        }
    }
    canvas
}
