//! The way from the end of one pass to the start of the next without leaving the layer: a turn, a straight and a turn.

use std::f64::consts::TAU;

use super::steering::{Station, Steering};
use crate::geometry::{Point2, Vector2};

/// A turn's chords span at most this many radians.
const CHORD_ANGLE: f64 = 0.2;
/// A turn that is this many radians short of a whole one is taken for none.
const NO_TURN: f64 = 0.15;
/// A link may graze what a pass has left, up to this share of the load.
const WIDEST: f64 = 0.25;

/// The way across runs from the end of the one turn to the start of the other.
#[derive(Clone, Debug)]
pub struct Link {
    pub lead_out: Vec<Point2>,
    pub lead_in: Vec<Point2>,
    /// Whether that way may be straight. If not, another has to be found round what stands in it.
    pub is_direct: bool,
}

impl Link {
    /// If the cutter meets neither a wall nor material on the turns.
    pub fn between(end: &Station, start: &Station, steering: &Steering) -> Option<Self> {
        let out_centre = steering.turning_centre(end);
        let in_centre = steering.turning_centre(start);
        let heading = (in_centre - out_centre).try_normalize(f64::EPSILON).unwrap_or(start.heading);
        let tangent = -steering.left_of(heading) * steering.turning_radius;
        let lead_out = turn(out_centre, end.at - out_centre, tangent, steering);
        let lead_in = turn(in_centre, tangent, start.at - in_centre, steering);
        let mut turns = lead_out.array_windows().chain(lead_in.array_windows());
        turns.all(|&[from, to]| is_clear(from, to, steering)).then(|| Self {
            is_direct: is_clear(out_centre + tangent, in_centre + tangent, steering),
            lead_out,
            lead_in,
        })
    }
}

/// The points of a left turn about `centre`, from one spoke to another.
fn turn(centre: Point2, from: Vector2, to: Vector2, steering: &Steering) -> Vec<Point2> {
    let angle = (steering.hand * from.perp(&to)).atan2(from.dot(&to));
    let angle = if angle < -NO_TURN { angle + TAU } else { angle };
    let count = (angle / CHORD_ANGLE).ceil().max(1.0);
    (0..=count as usize).map(|k| centre + steering.turned_left(from, angle * k as f64 / count)).collect()
}

fn is_clear(from: Point2, to: Point2, steering: &Steering) -> bool {
    let Some(heading) = (to - from).try_normalize(f64::EPSILON) else { return true };
    let count = ((to - from).norm() / steering.step).ceil();
    (1..=count as usize)
        .map(|k| from.lerp(&to, k as f64 / count))
        .all(|at| steering.fits(at) && steering.engagement(&Station { at, heading }).width < WIDEST * steering.load)
}
