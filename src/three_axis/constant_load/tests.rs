//! The steering, on fields that are known exactly. The cutter is 10 mm, and its load 1.5 mm.

use super::clearing::{Approach, Clearing};
use super::field::Field;
use super::steering::{SWELL_CELLS, Station, Steering};
use crate::geometry::{Point2, Vector2};
use crate::kernels::{Grid, Map};
use crate::progress::Progress;
use crate::three_axis::testing::assert_near;

const CELL: f64 = 0.125;

/// Over 80 mm square about the origin.
fn field(value: impl Fn(Point2) -> f64 + Sync) -> Field {
    let grid = Grid { origin: Point2::new(-40.0, -40.0), cell: CELL, width: 641, height: 641 };
    Field { grid, values: Map::from_fn(grid.width, grid.height, |i, j| value(grid.point(i, j)) as f32) }
}

/// The axis may go anywhere within `room` of the origin.
fn steering(material: impl Fn(Point2) -> f64 + Sync, room: f64, hand: f64) -> Steering {
    Steering::new(field(|p| material(p) + SWELL_CELLS * CELL), field(|p| room - p.coords.norm()), 5.0, 1.5, hand)
}

#[test]
fn a_side_cut_is_as_wide_as_the_cutter_stands_in_the_material_and_a_slot_as_the_cutter() {
    let steering = steering(|p| -p.y, 30.0, 1.0);
    for depth in [0.2, 1.5, 5.0] {
        let station = Station { at: Point2::new(0.03, 5.0 - depth), heading: Vector2::x() };
        assert_near(steering.engagement(&station).width, depth, 0.02);
    }
    let buried = Station { at: Point2::new(0.0, -20.0), heading: Vector2::x() };
    assert_near(steering.engagement(&buried).width, 10.0, 0.2);
}

#[test]
fn a_pass_along_a_straight_edge_settles_at_the_load_on_either_hand() {
    for hand in [1.0, -1.0] {
        let start = Station { at: Point2::new(-25.0, 5.0 * hand), heading: Vector2::x() };
        let stations = steering(|p| -p.y * hand, 30.0, hand).pass(start);
        let settled: Vec<_> = stations.iter().filter(|station| (0.0..20.0).contains(&station.at.x)).collect();
        assert!(settled.len() > 50);
        settled.iter().for_each(|station| assert_near(station.at.y * hand, 3.5, 0.02));
    }
}

#[test]
fn a_round_pocket_is_one_spiral_from_a_helix_whose_turns_cut_the_load_and_that_ends_on_the_wall() {
    let clearing = Clearing::new(steering(|_| 100.0, 25.0, 1.0), Vec::new());
    let passes = clearing.passes(Point2::origin(), vec![Point2::origin()], 3.5, &Progress::default()).unwrap();
    assert!(matches!(passes[0].approach, Approach::Helix(_)) && passes.len() <= 2, "{}", passes.len());
    let points = &passes[0].points;
    assert_near(points.iter().map(|p| p.coords.norm()).fold(0.0, f64::max), 25.0, 0.02);
    // The ring from the helix's 8.5 mm out to 30 mm, at 1.5 mm for each mm, and at most one more turn along the wall.
    let ideal = std::f64::consts::PI * (30.0 * 30.0 - 8.5 * 8.5) / 1.5;
    let length: f64 = points.array_windows().map(|[a, b]| (b - a).norm()).sum();
    assert!((0.97 * ideal..ideal + 160.0).contains(&length), "{length} against {ideal}");
}
