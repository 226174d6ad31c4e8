//! The rotary axes' angle, speed and acceleration at each point of a path.

use std::fmt::Write;

use super::FiveAxisTime;
use crate::program::decimal::Decimal;
use crate::program::{FIVE_AXIS_PLACES, Move, Operation, Pace, Purpose};
use crate::shop::{Angles, Kinematics};

/// The state of the rotaries at one point.
pub struct Sample {
    /// Seconds from the first move.
    pub time: f64,
    pub angle: Angles,
    /// Degrees/s, through the move that ends here.
    pub speed: [f64; 2],
    /// Degrees/s², between that move and the next.
    pub acceleration: [f64; 2],
}

/// One sample for the start, and one for the end of each move.
pub fn trace(path: &Operation, time: &FiveAxisTime) -> Vec<Sample> {
    let angles: Vec<Angles> = path.joints().map(|joints| joints.rotary).collect();
    // The speeds and seconds of the move that ends at point `k`. Before and after the path, all is at rest.
    let ending_at = |k: usize| match k.checked_sub(1).and_then(|before| time.moves.get(before)) {
        Some(&seconds) => ([0, 1].map(|axis| (angles[k][axis] - angles[k - 1][axis]) / seconds), seconds),
        None => ([0.0; 2], 0.0),
    };
    let mut clock = 0.0;
    let samples = angles.iter().enumerate().map(|(k, &angle)| {
        let ((speed, before), (next, after)) = (ending_at(k), ending_at(k + 1));
        clock += before;
        let acceleration = [0, 1].map(|axis| 2.0 * (next[axis] - speed[axis]) / (before + after).max(1e-12));
        Sample { time: clock, angle, speed, acceleration }
    });
    samples.collect()
}

/// The greatest acceleration of either rotary from one cutting move to the next, in degrees/s².
pub fn peak_rotary_acceleration(path: &Operation, time: &FiveAxisTime) -> f64 {
    let cuts = |pair: &[Move]| pair.iter().all(|step| step.purpose == Purpose::Finishing && step.pace() != Pace::Rapid);
    let within_cuts = trace(path, time).into_iter().skip(1).zip(path.moves.windows(2)).filter(|(_, pair)| cuts(pair));
    within_cuts.flat_map(|(sample, _)| sample.acceleration.map(f64::abs)).fold(0.0, f64::max)
}

/// The text of `orientations.csv`.
pub fn orientations_csv(path: &Operation, kinematics: &Kinematics, time: &FiveAxisTime) -> String {
    let [a, c] = kinematics.rotaries.map(|rotary| rotary.letter.to_ascii_lowercase());
    let mut out = format!("x,y,z,i,j,k,{a},{c},{a}_speed,{c}_speed,{a}_acceleration,{c}_acceleration,time,move\n");
    let kinds = path.moves.iter().map(|step| match (step.pace(), step.purpose) {
        (Pace::Rapid, _) => "rapid",
        (_, Purpose::Entry) => "approach",
        (_, Purpose::Link) => "retract",
        (_, Purpose::Facing | Purpose::ConstantLoad | Purpose::Roughing | Purpose::Finishing) => "cut",
    });
    let poses = path.joints().map(|joints| kinematics.forward(joints));
    for ((pose, sample), kind) in poses.zip(trace(path, time)).zip(std::iter::once("rapid").chain(kinds)) {
        let columns: [(&[f64], u32); 6] = [
            (pose.tip.coords.as_slice(), FIVE_AXIS_PLACES),
            (pose.axis.as_slice(), 7),
            (&sample.angle, FIVE_AXIS_PLACES),
            (&sample.speed, 2),
            (&sample.acceleration, 1),
            (&[sample.time], 4),
        ];
        for (values, places) in columns {
            for &value in values {
                // Writing to a string cannot fail.
                let _ = write!(out, "{},", Decimal::nearest(value, places));
            }
        }
        out += kind;
        out.push('\n');
    }
    out
}
