//! A ball round a level circle about the C axis, where every error has a closed form.

use super::*;
use crate::clearance::Work;
use crate::five_axis::{Contact, Freedom, Orientation, Smoothing};
use crate::kernels::Cpu;
use crate::program::Pace;
use crate::progress::Progress;
use crate::shop::testing::{kinematics, tool};
use crate::shop::{Machine, MachineLimits};

const RADIUS: f64 = 20.0;

/// A quarter of the circle, with the tool upright.
struct Quarter {
    spans: usize,
    is_fixed: bool,
    placing: Placing<'static>,
    slows_at: usize,
}

impl Cut for Quarter {
    fn stations(&self) -> usize {
        self.spans + 1
    }

    fn contact(&self, at: f64) -> Contact {
        let (sin, cos) = (90.0 * at / self.spans as f64).to_radians().sin_cos();
        Contact { point: Point::new(cos, sin, 0.0) * RADIUS, normal: Vector::z() }
    }

    fn preferred_axis(&self, _: f64) -> Vector {
        Vector::z()
    }

    fn pose(&self, at: f64, axis: &Vector) -> Pose {
        Pose { tip: self.contact(at).point + (Vector::z() - axis) * 3.0, axis: *axis }
    }

    fn is_fixed(&self) -> bool {
        self.is_fixed
    }

    fn placing(&self) -> Placing<'_> {
        self.placing
    }

    fn pace(&self, station: usize) -> Option<Pace> {
        (station >= self.slows_at).then_some(Pace::Feed(100.0))
    }
}

fn followed(cut: &Quarter, knots: impl IntoIterator<Item = Knot>) -> BlockRun {
    let scene = Scene {
        tool: &tool(r#""shape": "ball", "diameter": 6, "flute_length": 12"#),
        machine: &Machine {
            acceleration: 3e3,
            rapid_feed: 2e4,
            tool_change_time: 0.0,
            junction_deviation: 0.02,
            limits: MachineLimits::NONE,
        },
        kinematics: &kinematics(false, r#""type": "table_table", "axes": "AC", "pivot": [0, 0, -30]"#),
        orientation: Orientation { lead: 0.0, tilt: 0.0, max_deviation: 0.0, smoothing: Smoothing::None },
        tolerance: 0.01,
        work: &Work::new(Vec::new(), Vec::new()),
        freedom: Freedom::leaning(0.0),
        kernels: &Cpu,
        progress: &Progress::default(),
    };
    follow(cut, &knots.into_iter().collect::<Vec<_>>(), &scene).unwrap()
}

fn still(at: f64) -> Knot {
    Knot::new(at, [0.0; 2])
}

fn sagitta(degrees: f64) -> f64 {
    RADIUS * (1.0 - (degrees / 2.0).to_radians().cos())
}

#[test]
fn one_block_misses_by_the_sagitta_unless_the_table_turns_with_the_arc() {
    let cut = Quarter { spans: 1, is_fixed: true, placing: Placing::Stations, slows_at: 9 };
    let chord = followed(&cut, [still(0.0), still(1.0)]);
    assert!((chord.error - sagitta(90.0)).abs() < 1e-3 && chord.angle_variation == 0.0);
    let turned = followed(&cut, [still(0.0), Knot::new(1.0, [0.0, 90.0])]);
    let length_times_angle = RADIUS * std::f64::consts::FRAC_PI_2.powi(2);
    assert!(turned.error < 1e-3 && (turned.angle_variation - length_times_angle).abs() < 1e-3);
}

#[test]
fn crowded_points_on_a_circle_are_moved_to_equal_arcs() {
    let cut = Quarter { spans: 9, is_fixed: true, placing: Placing::Moved { ends: &[0, 9] }, slows_at: 99 };
    let block_run = followed(&cut, [0.0, 1.0, 2.0, 9.0].map(still));
    assert_eq!(block_run.points.len(), 4);
    assert!((block_run.error / sagitta(30.0) - 1.0).abs() < 0.08, "{}", block_run.error);
}

#[test]
fn the_fewest_points_on_a_circle_are_as_many_as_the_sagitta_asks_for() {
    let cut = Quarter { spans: 200, is_fixed: false, placing: Placing::Fewest, slows_at: 999 };
    let block_run = followed(&cut, (0..=200).map(|k| still(k.into())));
    let least = (1..).find(|&blocks| sagitta(90.0 / f64::from(blocks)) <= 0.0046).unwrap() as usize;
    assert!((least..=least + 3).contains(&(block_run.points.len() - 1)), "{} for {least}", block_run.points.len());
    assert!(block_run.knots.windows(2).all(|pair| sagitta(0.45 * (pair[1].at - pair[0].at)) <= 0.0047));
}

#[test]
fn held_knots_and_changes_of_pace_are_never_dropped() {
    let cut = Quarter { spans: 200, is_fixed: false, placing: Placing::Fewest, slows_at: 131 };
    let block_run = followed(&cut, (0..=200).map(|k| Knot { held: (50..53).contains(&k), ..still(k.into()) }));
    assert!(block_run.knots.len() < 50 && block_run.knots.len() == block_run.points.len());
    for at in [50.0, 51.0, 52.0, 131.0] {
        assert!(block_run.knots.iter().any(|knot| knot.at == at), "{at}");
    }
}
