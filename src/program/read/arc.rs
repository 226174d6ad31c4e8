//! Arcs in the XY plane, as chords.

use std::f64::consts::TAU;

use crate::space::{Point, Point2, Vector2};

/// The most that a chord strays from its arc, in mm.
const SAG: f64 = 0.001;
/// LinuxCNC rejects an arc whose radii differ by more than this, in mm, unless the arc is very large.
const RADIUS_MISMATCH: f64 = 0.028;
/// LinuxCNC calls a smaller radius zero.
const LEAST_RADIUS: f64 = 0.00127;

/// The far end of each chord. Radius and height change evenly, and an arc that ends where it began is a full turn.
pub fn chords(from: Point, to: Point, centre: Point2, clockwise: bool) -> Result<impl Iterator<Item = Point>, String> {
    let (start, end) = (from.xy() - centre, to.xy() - centre);
    let (first, last) = (start.norm(), end.norm());
    if first.min(last) < LEAST_RADIUS {
        return Err("the arc has no radius".into());
    }
    if (first - last).abs() > RADIUS_MISMATCH {
        return Err(format!("the arc's radius is {first:.4} mm at its start and {last:.4} mm at its end"));
    }
    let sense = if clockwise { -1.0 } else { 1.0 };
    let angle = sense * start.perp(&end).atan2(start.dot(&end));
    let turn = if angle > 1e-12 { angle } else { angle + TAU };
    // A spiral bends a little more than a circle does.
    let bend = first.max(last) * turn * turn + 2.0 * (first - last).abs() * turn;
    let count = (bend / (8.0 * SAG)).sqrt().ceil().max(1.0) as usize;
    let heading = start.y.atan2(start.x);
    Ok((1..=count).map(move |k| {
        if k == count {
            return to;
        }
        let share = k as f64 / count as f64;
        let (sin, cos) = (heading + sense * turn * share).sin_cos();
        let plan = centre + Vector2::new(cos, sin) * (first + (last - first) * share);
        Point::new(plan.x, plan.y, from.z + (to.z - from.z) * share)
    }))
}
