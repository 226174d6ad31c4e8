use std::collections::BTreeMap;
use std::io::Cursor;

use super::*;
use crate::geometry::{Bounds, Point2};
use crate::kernels::{Grid, Map};
use crate::program::{Motion, Move, Operation, Program, Purpose};
use crate::shop::testing::tool;
use crate::three_axis::{ToolChoice, ZoneMap};
use crate::verify::{Figures, Finish, LeftoverMap};

/// 100 × 50 mm.
const GRID: Grid = Grid { origin: Point2::new(0.0, 0.0), cell: 0.1, width: 1001, height: 501 };

fn block() -> Map<f32> {
    Map::from_fn(GRID.width, GRID.height, |i, j| if i > 400 && i < 600 && j > 100 && j < 400 { 20.0 } else { 0.0 })
}

fn decoded(artifacts: &[Artifact], name: &str) -> Canvas {
    let bytes = &artifacts.iter().find(|artifact| artifact.name == name).unwrap().bytes;
    let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut pixels).unwrap();
    Canvas { width: frame.width as usize, height: frame.height as usize, pixels: pixels.as_chunks().0.to_vec() }
}

/// The strongest channel of a pixel, or `None` if it is grey.
fn hue(canvas: &Canvas, x: usize, y: usize) -> Option<usize> {
    let pixel = canvas.pixels[y * canvas.width + x];
    (0..3).max_by_key(|&k| pixel[k]).filter(|_| pixel[0] != pixel[1] || pixel[1] != pixel[2])
}

#[test]
fn zones_and_leftover_show_each_region_in_its_place_with_y_up() {
    let tools = [tool(r#""shape": "flat", "diameter": 6, "flute_length": 20"#)];
    let step = Move::upright(Point::new(90.0, 5.0, 0.0), Motion::Line { feed: 100.0 }, Purpose::ConstantLoad);
    let operations = Operation::by_purpose(&tools[0], Point::new(5.0, 5.0, 0.0), &[step]);
    let far_left = |i, j| i < 200 && j > 250;
    let owner = Map::from_fn(GRID.width, GRID.height, |i, j| if far_left(i, j) { ZoneMap::UNREACHABLE } else { 0 });
    let plan = Plan {
        program: Program::of(Setup { operations, ..Setup::default() }),
        tools: vec![ToolChoice { number: 1, zone_area: 4500.0, reason: String::new() }],
        trials: Vec::new(),
        zones: ZoneMap { grid: GRID, owner, surface: block() },
        unreachable_area: 500.0,
        warnings: Vec::new(),
    };
    let finish = plan.zones.owner.map(|owner| if owner == 0 { Finish::Fine } else { Finish::OutOfReach });
    let leftover = LeftoverMap { grid: GRID, heights: block(), finish };
    let verdict = Verdict {
        faults: Vec::new(),
        counts: BTreeMap::new(),
        figures: Figures::default(),
        leftover,
        reading: Default::default(),
    };
    let stock = Bounds { min: Point::origin(), max: Point::new(100.0, 50.0, 20.0) };
    let scene = Scene {
        controller: Default::default(),
        part: &[],
        fixtures: &[],
        stock,
        floor: 0.0,
        lowest: 0.0,
        travel: None,
        limits: crate::shop::MachineLimits::NONE,
        material: None,
        tools: &tools,
        tolerance: 0.1,
    };

    let artifacts = draw(&scene, &plan, &verdict, &Backplot::default()).unwrap();

    let (red, blue) = (Some(0), Some(2));
    let (zones, leftover) = (decoded(&artifacts, "zones.png"), decoded(&artifacts, "leftover.png"));
    assert_eq!([hue(&zones, 150, 250), hue(&zones, 150, 700), hue(&zones, 1400, 250)], [red, blue, blue]);
    assert_eq!([hue(&leftover, 150, 250), hue(&leftover, 150, 700)], [blue, None]);
    let paths = decoded(&artifacts, "toolpath.png");
    assert!((0..paths.height - 100).any(|y| hue(&paths, 800, y) == blue), "the plan view shows the pass");
}

#[test]
fn the_isometric_view_hides_a_line_behind_a_block_and_shows_one_before_it() {
    let relief = Relief::new(&GRID, &block(), 0.0);
    let view = View::isometric(&relief, &relief.bounds, GREY);
    let drawn = |y: f64| {
        let mut canvas = view.canvas.clone();
        view.stroke(&mut canvas, [Point::new(42.0, y, 0.0), Point::new(50.0, y, 0.0)], RED, 1.0, 0.3);
        canvas.pixels != view.canvas.pixels
    };
    assert!(drawn(8.0));
    assert!(!drawn(42.0));
}
