//! Analytic cuts on a dome, planned and then replayed through the forward kinematics.

mod faults;
mod links;
mod orientation;
mod smoothing;

use std::f64::consts::TAU;

use super::{MotionPlanner, PlannedMotion, Scene};
use crate::clearance::Work;
use crate::error::Result;
use crate::five_axis::{Contact, Cut, Freedom, Orientation, Smoothing};
use crate::geometry::{Point, Pose, Triangle, Vector};
use crate::kernels::Cpu;
use crate::program::{Move, Purpose};
use crate::progress::Progress;
use crate::shop::testing::{kinematics, tool};
use crate::shop::{Joints, Kinematics, Machine, MachineLimits, Tool};

const DOME: f64 = 40.0;
const BALL: f64 = 3.0;
const MACHINE: Machine = Machine {
    acceleration: 3000.0,
    rapid_feed: 18_000.0,
    tool_change_time: 40.0,
    junction_deviation: 0.02,
    limits: MachineLimits::NONE,
};

/// A ball's cut through the contacts that a function gives for 0 to 1.
struct Curve<F> {
    contact: F,
    stations: usize,
    fixed: bool,
}

impl<F: Fn(f64) -> Contact + Send + Sync> Cut for Curve<F> {
    fn stations(&self) -> usize {
        self.stations
    }

    fn contact(&self, at: f64) -> Contact {
        (self.contact)(at / (self.stations - 1).max(1) as f64)
    }

    fn preferred_axis(&self, at: f64) -> Vector {
        self.contact(at).normal
    }

    fn pose(&self, at: f64, axis: &Vector) -> Pose {
        let Contact { point, normal } = self.contact(at);
        Pose { tip: point + (normal - axis) * BALL, axis: *axis }
    }

    fn is_fixed(&self) -> bool {
        self.fixed
    }
}

fn curve(stations: usize, contact: impl Fn(f64) -> Contact + Send + Sync + 'static) -> Box<dyn Cut> {
    Box::new(Curve { contact, stations, fixed: false })
}

fn on_dome(direction: Vector) -> Contact {
    let normal = direction.normalize();
    Contact { point: Point::from(normal * DOME), normal }
}

fn leaning(degrees: f64, turns: f64) -> Vector {
    let ((sin, cos), bearing) = (degrees.to_radians().sin_cos(), TAU * turns);
    Vector::new(sin * bearing.cos(), sin * bearing.sin(), cos)
}

/// Round the dome, from one angle off its top to another.
fn spiral(from: f64, to: f64, turns: f64) -> Box<dyn Cut> {
    curve((turns * 120.0) as usize + 1, move |t| on_dome(leaning(from + (to - from) * t, turns * t)))
}

/// Over the dome, missing its top by `aside` mm.
fn pass(aside: f64) -> Box<dyn Cut> {
    curve(121, move |t| {
        let (sin, cos) = (1.2 * t - 0.6).sin_cos();
        on_dome(Vector::new(0.8 * sin - 0.6 * aside / DOME, 0.6 * sin + 0.8 * aside / DOME, cos))
    })
}

/// A trunnion table with these limits.
fn trunnion(limits: &str) -> Kinematics {
    let fixed = r#""type": "table_table", "axes": "AC", "pivot": [0, 0, -30], "max_speed": {"A": 162, "C": 235}"#;
    kinematics(false, &format!(r#"{fixed}, "limits": {{{limits}}}"#))
}

struct Bench {
    tool: Tool,
    kinematics: Kinematics,
    orientation: Orientation,
    solids: Vec<Triangle>,
}

impl Bench {
    fn new(kinematics: Kinematics, max_deviation: f64) -> Self {
        let ball = r#""shape": "ball", "diameter": 6, "flute_length": 12, "stickout": 30, "plunge_feed": 500,
            "holder": [{"height": 25, "lower_diameter": 22, "upper_diameter": 22}]"#;
        let corner =
            |ring: u32, spoke: u32| Point::from(leaning(3.0 * f64::from(ring), f64::from(spoke) / 90.0) * DOME);
        let quads = (0..30).flat_map(|ring| (0..90).map(move |spoke| (ring, spoke)));
        let solids = quads.flat_map(|(r, s)| {
            [(r + 1, s), (r, s + 1)].map(|(i, j)| [corner(r, s), corner(i, j), corner(r + 1, s + 1)])
        });
        let orientation = Orientation { lead: 0.0, tilt: 0.0, max_deviation, smoothing: Smoothing::Acceleration };
        Self { tool: Tool { feed: 1500.0, ..tool(ball) }, kinematics, orientation, solids: solids.collect() }
    }

    fn try_plan(&self, cuts: &[Box<dyn Cut>]) -> Result<PlannedMotion> {
        self.with_planner(|planner| planner.plan(cuts))
    }

    fn with_planner<T>(&self, user: impl FnOnce(&mut MotionPlanner) -> T) -> T {
        let Self { tool, kinematics, orientation, solids } = self;
        let (work, freedom) = (&Work::new(solids.clone(), Vec::new()), Freedom::leaning(orientation.max_deviation));
        let scene = Scene {
            tool,
            machine: &MACHINE,
            kinematics,
            orientation: *orientation,
            tolerance: 0.01,
            work,
            freedom,
            kernels: &Cpu,
            progress: &Progress::default(),
        };
        user(&mut MotionPlanner::new(&scene))
    }

    /// Plans cuts on the dome, and checks all that must hold for any of them.
    #[track_caller]
    fn plan(&self, cuts: &[Box<dyn Cut>]) -> PlannedMotion {
        let motion = self.try_plan(cuts).unwrap();
        for (k, [least, most]) in self.kinematics.rotaries.iter().map(|rotary| rotary.limits).enumerate() {
            assert!(motion.path.joints().all(|joints| (least..=most).contains(&joints.rotary[k])));
        }
        for (from, step) in motion.path.steps() {
            for pose in replay(&self.kinematics, from, step.joints()) {
                let centre = pose.tip.coords + pose.axis * BALL;
                let gap = centre.norm() - DOME - BALL;
                if step.purpose == Purpose::Finishing {
                    let deviation = pose.axis.angle(&centre).to_degrees();
                    assert!(gap.abs() <= 0.005, "{gap} mm off in {step:?}");
                    assert!(deviation <= self.orientation.max_deviation + 0.3, "{deviation} degrees off in {step:?}");
                } else {
                    assert!(
                        gap > if step.pace().feed().is_some() { -0.005 } else { 1.0 },
                        "{gap} mm clear in {step:?}"
                    );
                }
            }
        }
        motion
    }
}

fn replay(kinematics: &Kinematics, from: Joints, to: Joints) -> impl Iterator<Item = Pose> {
    let count = 8 + ((to.linear - from.linear).norm() + (to.rotary[1] - from.rotary[1]).abs()) as u32;
    (0..=count).map(move |k| kinematics.forward(from.towards(&to, f64::from(k) / f64::from(count))))
}

fn cutting(motion: &PlannedMotion) -> impl Iterator<Item = (Joints, &Move)> {
    motion.path.steps().filter(|(_, step)| step.purpose == Purpose::Finishing)
}

/// The degrees that each rotary travels in the cuts.
fn travel(motion: &PlannedMotion) -> [f64; 2] {
    [0, 1].map(|k| cutting(motion).map(|(from, step)| (step.rotary[k] - from.rotary[k]).abs()).sum())
}

fn entries(motion: &PlannedMotion) -> usize {
    motion.path.moves.iter().filter(|step| step.purpose == Purpose::Entry).count()
}
