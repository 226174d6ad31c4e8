//! A 6 mm ball on a straight path along X, among boxes whose answers are known.

use super::banded::{Quadratic, Row};
use crate::clearance::Work;
use crate::five_axis::motion::PlannedMotion;
use crate::five_axis::{Adjust, Repair};
use crate::geometry::{Point, Pose, Triangle, Vector};
use crate::kernels::Cpu;
use crate::part::testing::block;
use crate::program::{CutterLocation, Pace, Purpose};
use crate::progress::Progress;
use crate::shop::ToolPart;
use crate::shop::testing::{kinematics, tool};
use crate::shop::{Machine, MachineLimits, Tool};

const BALL: f64 = 3.0;
const LEANING: &str = r#"{"strategy": "rotate_about_point", "max_rotation": 45}"#;

fn ball() -> Tool {
    tool(
        r#""shape": "ball", "diameter": 6, "flute_length": 12, "stickout": 30,
        "holder": [{"height": 25, "lower_diameter": 22, "upper_diameter": 22}]"#,
    )
}

fn slab(min: [f64; 3], max: [f64; 3]) -> Vec<Triangle> {
    block([0, 1, 2].map(|k| max[k] - min[k])).into_iter().map(|t| t.map(|p| p + Vector::from(min))).collect()
}

/// Upright through these tips, by rapids where the flag is set.
fn path(tips: &[([f64; 3], bool)]) -> Vec<CutterLocation> {
    let location = |(line, &(tip, is_rapid))| {
        let pace = Some(if is_rapid { Pace::Rapid } else { Pace::Feed(900.0) });
        CutterLocation { pose: Pose { tip: Point::from(tip), axis: Vector::z() }, pace, line, in_hole: false }
    };
    (1..).zip(tips).map(location).collect()
}

/// One block, so that every knot is the planner's own.
fn straight() -> Vec<CutterLocation> {
    path(&[([-50.0, 0.0, 0.0], false), ([50.0, 0.0, 0.0], false)])
}

/// Plans, and holds a resolved path to the triangles at many poses of the real motion.
#[track_caller]
fn repaired(
    points: &[CutterLocation],
    obstacles: &[Triangle],
    adjust: &str,
    tool: &Tool,
) -> (PlannedMotion, Vec<Pose>) {
    let adjust: Adjust = serde_json::from_str(adjust).unwrap();
    let machine = Machine {
        acceleration: 3e3,
        rapid_feed: 18e3,
        tool_change_time: 0.0,
        junction_deviation: 0.02,
        limits: MachineLimits::NONE,
    };
    let table = r#""type": "table_table", "axes": "AC", "pivot": [0, 0, -30], "max_speed": {"A": 162, "C": 235}"#;
    let kinematics = &kinematics(false, table);
    let repair = Repair {
        setup: None,
        travel: None,
        points,
        adjust: &adjust,
        surface: &[],
        obstacles,
        tool,
        machine: &machine,
        kinematics,
        tolerance: 0.01,
    };
    let motion = repair.plan(&Cpu, &Progress::default()).unwrap().motion;
    let work = Work::new(Vec::new(), obstacles.to_vec());
    let (clearance, mut cutting) = (crate::clearance::Clearance::new(tool, &work, 0.0), Vec::new());
    for (from, step) in motion.path.steps() {
        let count = 4 + (4.0 * (step.to - from.linear).norm()) as u32;
        for pose in
            (0..=count).map(|k| kinematics.forward(from.towards(&step.joints(), f64::from(k) / f64::from(count))))
        {
            assert!(!motion.unresolved.is_empty() || clearance.is_clear(&pose), "{:?}", clearance.hit(&pose));
            cutting.extend((step.purpose == Purpose::Finishing).then_some(pose));
        }
    }
    assert!(!cutting.is_empty());
    (motion, cutting)
}

fn lean(pose: &Pose) -> f64 {
    pose.axis.z.acos().to_degrees()
}

fn centre(pose: &Pose) -> Point {
    pose.tip + pose.axis * BALL
}

#[test]
fn the_tool_leans_early_and_no_farther_than_a_ledge_needs() {
    // The ledge's edge is over the path, 15 mm above the ball's centre.
    let (motion, poses) = repaired(&straight(), &slab([-5.0, 0.0, 18.0], [5.0, 30.0, 19.0]), LEANING, &ball());
    let (needed, most) = ((BALL / 15.0).asin().to_degrees(), poses.iter().map(lean).fold(0.0, f64::max));
    assert!(motion.unresolved.is_empty() && motion.lifts == 0 && (needed..needed + 3.0).contains(&most), "{most}");
    assert!(poses.iter().all(|pose| (centre(pose).yz() - Point::new(0.0, 0.0, BALL).yz()).norm() < 0.005));
    let lean_at = |x: f64| poses.iter().find(|pose| centre(pose).x >= x).map(lean).unwrap();
    assert!(lean_at(-10.0) > 2.0 && lean_at(-45.0) < 0.01, "{} {}", lean_at(-10.0), lean_at(-45.0));
}

#[test]
fn a_slanted_slot_between_two_cells_of_the_grid_is_found() {
    let turn = nalgebra::Rotation3::from_axis_angle(&Vector::x_axis(), 11f64.to_radians());
    let walls = [slab([-10.0, 3.1, 5.0], [10.0, 40.0, 20.0]), slab([-10.0, -40.0, 5.0], [10.0, -3.1, 20.0])];
    let walls: Vec<Triangle> = walls.concat().iter().map(|t| t.map(|p| turn * p + Vector::z() * BALL)).collect();
    let (motion, poses) = repaired(&straight(), &walls, LEANING, &Tool { body: Default::default(), ..ball() });
    assert!(motion.unresolved.is_empty(), "{:?}", motion.unresolved);
    let mut inside = poses.iter().filter(|pose| centre(pose).x.abs() < 1.0).peekable();
    assert!(inside.peek().is_some());
    assert!(inside.all(|pose| (pose.axis.y.asin().to_degrees() + 11.0).abs() < 0.4));
}

#[test]
fn the_tool_lifts_to_pass_under_a_bridge_from_both_sides() {
    let bridge = slab([-0.5, -200.0, 15.0], [0.5, 200.0, 16.0]);
    let (motion, poses) = repaired(&straight(), &bridge, LEANING, &ball());
    assert!(motion.unresolved.is_empty() && motion.lifts == 1, "{} {:?}", motion.lifts, motion.unresolved);
    assert!(poses.windows(2).all(|pair| (centre(&pair[1]) - centre(&pair[0])).norm() < 0.3));
    assert!(motion.warnings.iter().any(|warning| warning.contains("other side")));
}

#[test]
fn a_translation_climbs_over_a_step_and_is_back_on_its_path_soon_after() {
    let step = slab([-5.0, -40.0, -5.0], [5.0, 40.0, 1.5]);
    let (motion, poses) = repaired(&straight(), &step, r#"{"strategy": "translate"}"#, &ball());
    let highest = poses.iter().map(|pose| pose.tip.z).fold(0.0, f64::max);
    assert!(motion.unresolved.is_empty() && (1.495..1.6).contains(&highest), "{highest}");
    assert!(poses.iter().all(|pose| lean(pose) < 0.01 && pose.tip.z > -0.001));
    assert!(poses.iter().all(|pose| pose.tip.x.abs() < 14.0 || pose.tip.z < 0.005));
}

#[test]
fn the_combined_strategy_leaves_no_material_where_a_turn_is_enough() {
    let ledge = slab([-5.0, 0.0, 18.0], [5.0, 30.0, 19.0]);
    let (motion, poses) = repaired(&straight(), &ledge, r#"{"strategy": "combined"}"#, &ball());
    assert!(motion.unresolved.is_empty() && poses.iter().all(|pose| (centre(pose).z - BALL).abs() < 0.01));
}

#[test]
fn a_rapid_through_a_clamp_goes_over_it_and_a_sound_rapid_is_kept() {
    let feeds = |y: f64| [([-20.0, y, 0.0], false), ([-10.0, y, 0.0], false), ([-10.0, y, 8.0], true)];
    let points = [&feeds(0.0)[..], &[([-20.0, 40.0, 8.0], true)], &feeds(40.0), &[([30.0, 40.0, 8.0], true)]].concat();
    let clamp = slab([-30.0, 18.0, 0.0], [0.0, 22.0, 12.0]);
    let (motion, _) = repaired(&path(&points), &clamp, LEANING, &ball());
    assert!(motion.unresolved.is_empty() && motion.rerouted == 1 && motion.changes.is_empty(), "{motion:?}");
    assert!(motion.poses().any(|pose| (pose.tip - Point::new(30.0, 40.0, 8.0)).norm() < 1e-3));
}

#[test]
fn a_slot_too_deep_for_the_holder_names_the_stickout_that_then_clears_it() {
    let walls =
        [slab([-200.0, 4.0, 0.0], [200.0, 60.0, 41.5]), slab([-200.0, -60.0, 0.0], [200.0, -4.0, 41.5])].concat();
    let points = path(&[([-5.0, 0.0, 0.0], false), ([5.0, 0.0, 0.0], false)]);
    let upright = r#"{"strategy": "rotate_about_point", "max_rotation": 5}"#;
    let (motion, _) = repaired(&points, &walls, upright, &ball());
    let [stuck] = motion.unresolved[..] else { panic!("{:?}", motion.unresolved) };
    // The holder wants 1 mm above the walls.
    assert_eq!((stuck.hit.part, stuck.stickout), (ToolPart::Holder, Some(43.0)));
    assert!(stuck.tips[0].x < -4.5 && stuck.tips[1].x > 4.5, "{stuck:?}");
    assert!(repaired(&points, &walls, upright, &ball().with_longer_stickout(13.0)).0.unresolved.is_empty());
}

#[test]
fn no_stickout_is_offered_where_the_ball_itself_hits() {
    let (motion, _) = repaired(&straight(), &slab([-1.0, -1.0, -5.0], [1.0, 1.0, 1.0]), LEANING, &ball());
    let [stuck] = motion.unresolved[..] else { panic!("{:?}", motion.unresolved) };
    assert_eq!((stuck.hit.part, stuck.stickout), (ToolPart::Cutter, None));
}

#[test]
fn a_string_over_a_peg_takes_two_straight_lines() {
    let mut string = Quadratic::new(11, 1);
    (0..10).for_each(|k| string.square(k, 1, &[-1.0, 1.0], 0.0, 1.0));
    [0, 10].into_iter().for_each(|end| string.square(end, 1, &[1.0], 0.0, 1e9));
    let peg = |first, least| Row { first, slope: [1.0, 0.0, 0.0, 0.0, 0.0], least, give: 1e-9 };
    let heights = string.minimise(&[peg(2, 4.0), peg(7, 0.5)], 5.0);
    let wanted = [0.0, 2.0, 4.0, 3.5, 3.0, 2.5, 2.0, 1.5, 1.0, 0.5, 0.0];
    assert!(heights.iter().zip(wanted).all(|(height, wanted)| (height - wanted).abs() < 1e-4), "{heights:?}");
}

#[test]
fn c_stands_still_on_a_path_that_leans_both_ways_between_upright_ends() {
    let mut points = path(&[-20.0, -10.0, 0.0, 10.0, 20.0].map(|x| ([x, 0.0, 0.0], false)));
    for (point, lean) in points.iter_mut().zip([0.0, 0.3, -0.3, -0.2, 0.0]) {
        point.pose.axis = Vector::new(0.6 * lean, 0.8 * lean, 1.0).normalize();
    }
    let (motion, _) = repaired(&points, &slab([0.0, 50.0, 0.0], [1.0, 51.0, 1.0]), LEANING, &ball());
    let turns: f64 = motion.path.steps().map(|(from, step)| (step.rotary[1] - from.rotary[1]).abs()).sum();
    assert!(turns < 0.01, "{turns}");
}

#[test]
fn a_flat_cutter_clears_the_corner_of_a_step_between_its_sites() {
    let flat = tool(r#""shape": "flat", "diameter": 10, "flute_length": 20"#);
    for edge in [5.0, 5.13, 5.37] {
        let work = [slab([edge, -40.0, -5.0], [90.0, 40.0, 1.0]), slab([-90.0, -40.0, -5.0], [edge, 40.0, 0.0])];
        let (motion, poses) = repaired(&straight(), &work.concat(), r#"{"strategy": "translate"}"#, &flat);
        assert!(motion.unresolved.is_empty() && poses.iter().all(|pose| pose.tip.z < 1.25), "{:?}", motion.unresolved);
    }
}
