//! Cycle time: trapezoids of speed, joined by a look-ahead at junction-deviation corner speeds.

use super::{Motion, Move, Purpose, Setup, ToolRun};
use crate::geometry::{Point, Vector};
use crate::shop::Machine;

/// A controller follows an arc as chords that stray this far from it, in mm.
const CHORD_SAG: f64 = 0.0005;
/// No such chord turns more than this, in radians.
const CHORD_ANGLE: f64 = 0.1;

/// How long a tool path takes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CycleTime {
    /// Seconds, with one tool change for each run. Travel to and from the changer is part of the change.
    pub total: f64,
    pub runs: Vec<RunTime>,
    /// The seconds of each operation.
    pub operations: Vec<f64>,
}

/// How one tool spends its time, its tool change apart.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RunTime {
    /// Roughing, finishing and entries.
    pub cutting: Span,
    /// Travel between passes at a feed.
    pub link: Span,
    pub rapid: Span,
    /// How often a rapid follows a feed.
    pub retracts: usize,
}

/// Some motion, added up.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Span {
    pub seconds: f64,
    /// mm.
    pub length: f64,
}

impl RunTime {
    pub fn seconds(&self) -> f64 {
        self.cutting.seconds + self.link.seconds + self.rapid.seconds
    }
}

/// Times the moves of an upright tool. Each run begins and ends at rest.
pub fn cycle_time(setup: &Setup, machine: &Machine) -> CycleTime {
    let mut operations = Vec::new();
    let runs: Vec<RunTime> = setup.runs().map(|run| run_time(run, machine, &mut operations)).collect();
    CycleTime { total: runs.iter().map(|run| run.seconds() + machine.tool_change_time).sum(), runs, operations }
}

/// Adds the seconds of each of the run's operations to `operations`.
fn run_time(run: ToolRun, machine: &Machine, operations: &mut Vec<f64>) -> RunTime {
    let numbered = run.operations().iter().zip(operations.len()..);
    let segments = numbered.flat_map(|(operation, number)| {
        operation.steps().map(move |(from, step)| ((number, step), Segment::of(from.linear, step, machine)))
    });
    let (steps, segments): (Vec<(usize, &Move)>, Vec<Segment>) =
        segments.filter(|(_, segment)| segment.length > 1e-9).unzip();
    operations.resize(operations.len() + run.operations().len(), 0.0);
    let (mut time, mut feeding) = (RunTime::default(), false);
    for ((&(operation, step), segment), seconds) in steps.iter().zip(&segments).zip(look_ahead(&segments, machine)) {
        operations[operation] += seconds;
        let rapid = step.motion == Motion::Rapid;
        let span = match step.purpose {
            _ if rapid => &mut time.rapid,
            Purpose::Link => &mut time.link,
            Purpose::Facing | Purpose::ConstantLoad | Purpose::Roughing | Purpose::Finishing | Purpose::Entry => {
                &mut time.cutting
            }
        };
        span.seconds += seconds;
        span.length += segment.length;
        time.retracts += usize::from(rapid && feeding);
        feeding = !rapid;
    }
    time
}

/// The seconds that each segment takes, from rest to rest. Each must have some length.
pub(super) fn look_ahead(segments: &[Segment], machine: &Machine) -> Vec<f64> {
    let gain = |segment: &Segment| 2.0 * machine.acceleration * segment.length;
    // The squared speed at the end of each: backward, so that there is always room to stop.
    let mut exits = vec![0.0; segments.len()];
    for (k, [before, next]) in segments.array_windows().enumerate().rev() {
        let corner = corner_speed(before.last.dot(&next.first), machine).min(before.top).min(next.top);
        exits[k] = corner.min(exits[k + 1] + gain(next));
    }
    // Then forward, as fast as the machine gets there.
    let mut speed = 0.0;
    let seconds = segments.iter().zip(exits).map(|(segment, exit)| {
        let entry = speed;
        speed = f64::min(exit, entry + gain(segment));
        trapezoid(segment, entry, speed, machine.acceleration)
    });
    seconds.collect()
}

/// A move's length, its headings at both ends, and the squared speed that its feed and its own bend allow.
pub(super) struct Segment {
    length: f64,
    first: Vector,
    last: Vector,
    top: f64,
}

impl Segment {
    /// A straight line, at `speed` mm/s or less.
    pub(super) fn straight(length: f64, heading: Vector, speed: f64) -> Self {
        Self { length, first: heading, last: heading, top: speed * speed }
    }

    fn of(from: Point, step: &Move, machine: &Machine) -> Self {
        // No machine feeds faster than it traverses.
        let speed = step.pace().feed().map_or(machine.rapid_feed, |feed| feed.min(machine.rapid_feed)) / 60.0;
        if let Some(arc) = step.helix(from) {
            let chords = (arc.sweep.abs() / (8.0 * CHORD_SAG / arc.radii[0]).sqrt().min(CHORD_ANGLE)).ceil();
            if chords > 1.0 {
                let (first, last) = (arc.point(1.0 / chords) - from, step.to - arc.point(1.0 - 1.0 / chords));
                let length = first.norm() * chords;
                let (first, last) = (first.normalize(), last.normalize());
                let bend = first.xy().norm_squared() * (arc.sweep / chords).cos() + first.z * first.z;
                return Self { length, first, last, top: corner_speed(bend, machine).min(speed * speed) };
            }
        }
        let length = (step.to - from).norm();
        Self::straight(length, (step.to - from) / length, speed)
    }
}

/// The squared speed on the circle that passes within the junction deviation of a corner.
fn corner_speed(cos_turn: f64, machine: &Machine) -> f64 {
    let cos_half = ((1.0 + cos_turn) / 2.0).clamp(0.0, 1.0 - 1e-12).sqrt();
    machine.acceleration * machine.junction_deviation * cos_half / (1.0 - cos_half)
}

fn trapezoid(segment: &Segment, entry: f64, exit: f64, acceleration: f64) -> f64 {
    let peak = segment.top.min((entry + exit) / 2.0 + acceleration * segment.length);
    let cruise = segment.length - (2.0 * peak - entry - exit) / (2.0 * acceleration);
    (2.0 * peak.sqrt() - entry.sqrt() - exit.sqrt()) / acceleration + cruise / peak.sqrt()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{FRAC_1_SQRT_2, PI};

    use super::*;
    use crate::geometry::Point2;
    use crate::program::Operation;
    use crate::program::testing::{MACHINE, ball};

    /// 100 mm/s, which takes 0.1 s and 5 mm to reach.
    const FEED: Motion = Motion::Line { feed: 6000.0 };

    fn run(moves: impl IntoIterator<Item = ([f64; 3], Motion)>) -> Setup {
        let moves = moves.into_iter().map(|(to, motion)| Move::upright(to.into(), motion, Purpose::Finishing));
        let operations = Operation::by_purpose(&ball(), Point::origin(), &moves.collect::<Vec<_>>());
        Setup { operations, ..Setup::default() }
    }

    #[track_caller]
    fn assert_takes(run: &Setup, seconds: f64, within: f64) {
        let found = cycle_time(run, &MACHINE).runs[0].seconds();
        assert!((found / seconds - 1.0).abs() < within, "{found} s is not {seconds} s");
    }

    #[test]
    fn a_long_move_is_a_trapezoid_and_a_short_one_a_triangle() {
        assert_takes(&run([([100.0, 0.0, 0.0], FEED)]), 1.1, 1e-9);
        assert_takes(&run([([2.5, 0.0, 0.0], FEED)]), 0.1, 1e-9);
    }

    #[test]
    fn look_ahead_runs_through_a_straight_line_of_short_and_repeated_moves() {
        assert_takes(&run((0..2001).map(|k| ([f64::from(k / 2) * 0.1, 0.0, 0.0], FEED))), 1.1, 1e-6);
    }

    #[test]
    fn a_reversal_stops_and_a_right_angle_slows_to_its_junction_speed() {
        assert_takes(&run([([100.0, 0.0, 0.0], FEED), ([0.0; 3], FEED)]), 2.2, 1e-9);
        let corner = (1000.0 * 0.02 * FRAC_1_SQRT_2 / (1.0 - FRAC_1_SQRT_2)).sqrt();
        let slowing = (100.0 - corner).powi(2) / (1000.0 * 100.0);
        assert_takes(&run([([100.0, 0.0, 0.0], FEED), ([100.0, 100.0, 0.0], FEED)]), 2.1 + slowing, 1e-9);
    }

    #[test]
    fn an_arc_takes_as_long_as_its_chords() {
        for (radius, feed) in [(50.0, 6000.0), (0.3, 6000.0), (3.0, 60_000.0)] {
            let half = |to, clockwise| (to, Motion::Arc { centre: Point2::new(radius, 0.0), clockwise, feed });
            let turns = (1..=40).map(|k| half([f64::from(k % 2) * 2.0 * radius, 0.0, f64::from(k) * -0.1], true));
            let count = (PI / (0.004 / radius).sqrt().min(0.1)).ceil();
            let chords = (1..=40 * count as u32).map(|k| {
                let angle = PI * f64::from(k) / count;
                ([radius * (1.0 - angle.cos()), radius * angle.sin(), -0.1 * angle / PI], Motion::Line { feed })
            });
            assert_takes(&run(turns), cycle_time(&run(chords), &MACHINE).runs[0].seconds(), 0.005);
        }
    }

    #[test]
    fn the_total_has_a_tool_change_for_each_run_and_rapids_apart() {
        let mut two = run([([100.0, 0.0, 0.0], FEED), ([0.0; 3], Motion::Rapid)]);
        two.operations.push(two.operations[0].clone());
        two.operations[1].tool.number += 1;
        let time = cycle_time(&two, &MACHINE);
        assert!((time.total - 2.0 * (7.0 + 1.1 + 0.7)).abs() < 1e-9);
        assert_eq!((time.runs[1].cutting.length, time.runs[1].rapid.length, time.runs[1].retracts), (100.0, 100.0, 1));
    }
}
