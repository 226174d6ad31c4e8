//! Tests of the planner as a whole. Each plans a part, posts it, and looks at what the verifier cut.

mod faults;
mod flanks;
mod load;
mod motion;
mod properties;
mod tool_sets;
mod warnings;

use std::f64::consts::TAU;

use crate::error::Result;
use crate::geometry::{Bounds, Point, Point2, Triangle};
use crate::kernels::Cpu;
use crate::program::testing::settings;
use crate::program::{Move, Post, cycle_time};
use crate::progress::Progress;
use crate::shop::Tool;
use crate::shop::testing::{self, MILL};
use crate::three_axis::{self, Direction, Finish, Plan, Task, ToolSelection};
use crate::verify::{self, Scene, Verdict};

#[derive(Clone, Debug)]
struct Case {
    part: Vec<Triangle>,
    fixtures: Vec<Triangle>,
    stock: Bounds,
    tools: Vec<Tool>,
    tolerance: f64,
    resolution: Option<f64>,
    selection: ToolSelection,
    finish: Finish,
    direction: Direction,
    arcs: bool,
}

struct Cut {
    plan: Plan,
    text: String,
    verdict: Verdict,
}

impl Case {
    /// The stock is the part's box. The tools are numbered from 1.
    fn new(part: Vec<Triangle>, tools: impl IntoIterator<Item = Tool>) -> Self {
        Self {
            stock: Bounds::around(part.iter().flatten().copied()).unwrap(),
            part,
            fixtures: Vec::new(),
            tools: tools.into_iter().zip(1..).map(|(tool, number)| Tool { number, ..tool }).collect(),
            tolerance: 0.1,
            resolution: Some(0.1),
            selection: ToolSelection::Fastest,
            finish: Finish::Fastest,
            direction: Direction::Climb,
            arcs: true,
        }
    }

    fn plan(&self) -> Result<Plan> {
        let Self { part, fixtures, stock, tools, tolerance, resolution, selection, finish, direction, arcs } =
            self.clone();
        let (part, fixtures, tools, floor, machine) = (&part, &fixtures, &tools, stock.min.z, &MILL);
        let shank_room = Default::default();
        let task = Task {
            part,
            fixtures,
            stock,
            floor,
            tools,
            machine,
            tolerance,
            resolution,
            selection,
            finish,
            direction,
            arcs,
            shank_room,
        };
        three_axis::plan(&task, &Cpu, &Progress::default())
    }

    fn post(&self, plan: &Plan) -> String {
        settings(Post::default(), self.tolerance).write(&plan.program.setups[0]).unwrap()
    }

    /// Plans, posts and verifies, and insists on a pass.
    #[track_caller]
    fn cut(&self) -> Cut {
        self.prove(self.plan().unwrap())
    }

    #[track_caller]
    fn prove(&self, plan: Plan) -> Cut {
        let text = self.post(&plan);
        let verdict = self.judge(&text);
        assert!(verdict.passed(), "{:#?}", verdict.faults);
        Cut { plan, text, verdict }
    }

    fn judge(&self, text: &str) -> Verdict {
        let Self { part, fixtures, stock, tools, tolerance, .. } = self;
        let scene = Scene {
            controller: Default::default(),
            part,
            fixtures,
            stock: *stock,
            floor: stock.min.z,
            lowest: stock.min.z,
            travel: None,
            limits: MILL.limits,
            material: None,
            tools,
            tolerance: *tolerance,
        };
        verify::three_axes(text, &scene, &Cpu, &Progress::default()).unwrap()
    }
}

impl Cut {
    /// The least and greatest height that is left over a rectangle.
    fn heights(&self, [left, bottom]: [f64; 2], [right, top]: [f64; 2]) -> (f64, f64) {
        let left_over = &self.verdict.leftover;
        let [(i0, j0), (i1, j1)] =
            [(left, bottom), (right, top)].map(|(x, y)| left_over.grid.nearest(Point2::new(x, y)));
        let heights = (j0..=j1).flat_map(|j| (i0..=i1).map(move |i| f64::from(left_over.heights.at(i, j))));
        heights.fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), z| (least.min(z), most.max(z)))
    }

    #[track_caller]
    fn assert_level(&self, from: [f64; 2], to: [f64; 2], z: f64) {
        let (least, most) = self.heights(from, to);
        assert!((least - z).abs() < 0.003 && (most - z).abs() < 0.003, "{least}..{most} is not {z}");
    }

    /// Every move, with where it begins.
    fn moves(&self) -> impl Iterator<Item = (Point, &Move)> {
        self.plan.program.setups[0].runs().flat_map(|run| run.steps()).map(|(from, step)| (from.linear, step))
    }
}

fn seconds(plan: &Plan) -> f64 {
    cycle_time(&plan.program.setups[0], &MILL).total
}

/// A tool that feeds at 900 mm/min and plunges at 300.
fn cutter(shape: &str, diameter: f64, depth_of_cut: f64) -> Tool {
    testing::tool(&format!(
        r#""shape": "{shape}", "diameter": {diameter}, "flute_length": 25, "depth_of_cut": {depth_of_cut}"#
    ))
}

/// A solid on Z0 whose top is `outline` scaled by `taper` about its middle.
fn frustum(outline: &[[f64; 2]], height: f64, taper: f64) -> Vec<Triangle> {
    let middle = Point2::from(
        outline.iter().map(|&p| Point2::from(p).coords).sum::<nalgebra::Vector2<f64>>() / outline.len() as f64,
    );
    let foot = |k: usize| Point::new(outline[k % outline.len()][0], outline[k % outline.len()][1], 0.0);
    let head = |k: usize| Point::from(middle.lerp(&foot(k).xy(), taper).coords.push(height));
    let peak = Point::from(middle.coords.push(height));
    let side =
        |k: usize| [[foot(k), foot(k + 1), head(k + 1)], [foot(k), head(k + 1), head(k)], [head(k), head(k + 1), peak]];
    (0..outline.len()).flat_map(side).collect()
}

fn boss([left, bottom]: [f64; 2], [right, top]: [f64; 2], height: f64) -> Vec<Triangle> {
    frustum(&[[left, bottom], [right, bottom], [right, top], [left, top]], height, 1.0)
}

fn circle([x, y]: [f64; 2], radius: f64) -> Vec<[f64; 2]> {
    (0..48)
        .map(|k| f64::from(k) * TAU / 48.0)
        .map(|angle| [x + radius * angle.cos(), y + radius * angle.sin()])
        .collect()
}

/// A plate from the origin with rectangular pockets side by side: each has its corners and its floor.
fn pocketed([width, depth, height]: [f64; 3], pockets: &[([f64; 2], [f64; 2], f64)]) -> Vec<Triangle> {
    let (mut solid, mut x) = (Vec::new(), 0.0);
    for &([left, bottom], [right, top], floor) in pockets {
        solid.extend(boss([x, 0.0], [left, depth], height));
        solid.extend(boss([left, 0.0], [right, bottom], height));
        solid.extend(boss([left, bottom], [right, top], floor));
        solid.extend(boss([left, top], [right, depth], height));
        x = right;
    }
    solid.extend(boss([x, 0.0], [width, depth], height));
    solid
}

/// A 30 mm square plate, 8 mm thick, with a round pocket 6 mm deep in its middle.
fn round_pocket(diameter: f64) -> Vec<Triangle> {
    let rim = circle([15.0, 15.0], diameter / 2.0);
    let at = |k: usize, z: f64| Point::new(rim[k % 48][0], rim[k % 48][1], z);
    let edge = |k: usize| {
        let spoke = at(k, 0.0) - Point::new(15.0, 15.0, 0.0);
        Point::new(15.0, 15.0, 8.0) + spoke * (15.0 / spoke.amax())
    };
    let sector = |k: usize| {
        [
            [at(k, 8.0), edge(k), edge(k + 1)],
            [at(k, 8.0), edge(k + 1), at(k + 1, 8.0)],
            [at(k, 2.0), at(k, 8.0), at(k + 1, 8.0)],
            [at(k, 2.0), at(k + 1, 8.0), at(k + 1, 2.0)],
        ]
    };
    (0..48).flat_map(sector).chain(boss([0.0, 0.0], [30.0, 30.0], 2.0)).collect()
}

/// The graph of `height` over a square from the origin, on a base.
fn relief(side: f64, squares: usize, height: impl Fn(f64, f64) -> f64) -> Vec<Triangle> {
    let at = |i: usize, j: usize| {
        let [x, y] = [i, j].map(|k| side * k as f64 / squares as f64);
        Point::new(x, y, height(x, y))
    };
    let square = |i, j| [[at(i, j), at(i + 1, j), at(i + 1, j + 1)], [at(i, j), at(i + 1, j + 1), at(i, j + 1)]];
    (0..squares * squares)
        .flat_map(|k| square(k % squares, k / squares))
        .chain(boss([0.0, 0.0], [side, side], 0.5))
        .collect()
}
