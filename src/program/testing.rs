//! Programs and settings for tests.

use std::sync::LazyLock;

use super::{Move, Operation, OutputUnits, Pace, Post, PostOptions, PostSettings, Purpose, Setup};
use crate::geometry::Point;
use crate::shop::testing::tool;
use crate::shop::{Joints, Kinematics, Machine, MachineLimits, Tool};

pub const MACHINE: Machine = Machine {
    acceleration: 1000.0,
    rapid_feed: 12_000.0,
    tool_change_time: 7.0,
    junction_deviation: 0.02,
    limits: MachineLimits::NONE,
};

pub fn ball() -> Tool {
    tool(r#""shape": "ball", "diameter": 6, "flute_length": 12"#)
}

/// In mm, with no name and no options.
pub fn settings(post: Post, tolerance: f64) -> PostSettings<'static> {
    static OPTIONS: LazyLock<PostOptions> = LazyLock::new(PostOptions::default);
    let units = OutputUnits::Mm;
    PostSettings {
        post,
        options: &OPTIONS,
        name: None,
        units,
        tolerance,
        machine: MACHINE,
        rotaries: &[],
        tcp_codes: None,
    }
}

/// The ball's moves to each X, Y, Z, tilt and C, from 20 mm above the origin.
pub fn five_axis_setup(kinematics: Kinematics, moves: impl IntoIterator<Item = ([f64; 5], Pace)>) -> Setup {
    let joints = |[x, y, z, tilt, turn]: [f64; 5]| Joints { linear: Point::new(x, y, z), rotary: [tilt, turn] };
    let moves = moves.into_iter().map(|(to, pace)| Move::straight(joints(to), pace, Purpose::Finishing));
    let operation = Operation::new("Finishing", &ball(), joints([0.0, 0.0, 20.0, 0.0, 0.0]), moves.collect());
    Setup { kinematics: Some(kinematics), operations: vec![operation], ..Setup::default() }
}
