//! Five-axis motion as blocks: inverse-time feed without TCP, and feed at the tip with it.

use super::dialect::{Rotation, Way, Words};
use super::writer::Writer;
use crate::error::{Error, Result};
use crate::program::controller::RotaryMode;
use crate::program::decimal::Decimal;
use crate::program::{FIVE_AXIS_PLACES, Move, MoveTime, Pace};
use crate::shop::{Joints, Kinematics, Machine};

/// With TCP, a turning block whose tip moves less than this many mm is given a time, as a feed says too little.
const LEAST_FED_LENGTH: f64 = 0.01;
/// Where there is no inverse time, a turning block leaves out a move of the slides of less than this many mm.
const LEAST_SLIDE: f64 = 0.0005;
/// The most that a block turns an axis which may take the shorter way, in degrees.
const LONGEST_TURN: f64 = 170.0;
/// The most that a feed of eight digits can state.
const LARGEST_FEED: f64 = 99_999.0;
/// The fastest feed that stands for a rapid, in mm/min. Machines feed more slowly than they traverse.
const FASTEST_TRAVERSE: f64 = 12_000.0;
/// The places of an inverse time where a feed has fewer.
const TIME_PLACES: u32 = 3;

/// What the controller knows after each block.
pub struct Blocks<'a> {
    kinematics: &'a Kinematics,
    /// How C is stated.
    mode: RotaryMode,
    at: [Decimal; 5],
    rapid: bool,
    inverse_time: bool,
    /// The feed that is in force under G94.
    feed: Option<Decimal>,
}

impl<'a> Blocks<'a> {
    /// Turns the rotaries to those of `start`, while the spindle is parked.
    pub fn turn_to(out: &mut Writer, start: Joints, kinematics: &'a Kinematics) -> Result<Self> {
        let at = words(out, start, kinematics);
        let mode = out.settings.post.rotary_mode(out.options, kinematics);
        let blocks = Self { kinematics, mode, at, rapid: true, inverse_time: false, feed: None };
        let rotary = [Some(blocks.rotation(out, 0, at[3])?), Some(blocks.rotation(out, 1, at[4])?)];
        out.dialect.block(out, &Words { mode_is_new: true, rotary, ..Words::default() });
        Ok(blocks)
    }

    pub fn linear(&self) -> [Decimal; 3] {
        [self.at[0], self.at[1], self.at[2]]
    }

    /// Whether an endless C that counts its turns stands more than half a turn from zero.
    pub fn is_wound(&self) -> bool {
        self.kinematics.rotaries[1].is_endless
            && self.mode == RotaryMode::Continuous
            && self.at[4].value().abs() > 180.0
    }

    pub fn write(&mut self, out: &mut Writer, from: Joints, step: &Move) -> Result<()> {
        let finite = (step.to.coords.sum() + step.rotary[0] + step.rotary[1]).is_finite();
        if !finite || step.pace().feed().is_some_and(|feed| feed.is_nan() || feed <= 0.0) {
            return Err(Error::Internal(format!("the path holds a move that no machine can make: {step:?}")));
        }
        if out.style.may_roll_over || self.mode != RotaryMode::Continuous {
            let [tilt, turn] = [0, 1].map(|k| (step.rotary[k] - from.rotary[k]).abs());
            let pieces = (tilt.max(turn) / LONGEST_TURN).ceil() as u32;
            for piece in 1..pieces {
                self.block(out, from.towards(&step.joints(), f64::from(piece) / f64::from(pieces)), step.pace())?;
            }
        }
        self.block(out, step.joints(), step.pace())
    }

    fn block(&mut self, out: &mut Writer, to: Joints, pace: Pace) -> Result<()> {
        let mut to = words(out, to, self.kinematics);
        let slide = (joints(out, to).linear - joints(out, self.at).linear).norm();
        if out.style.inverse_time.is_none() && to[3..] != self.at[3..] && slide < LEAST_SLIDE {
            to[..3].copy_from_slice(&self.at[..3]);
        }
        if self.mode == RotaryMode::Signed && to[4].value() < self.at[4].value() && to[4].value() % 360.0 == 0.0 {
            // Not every control sees the sign of a zero, so the axis stops one step short of that.
            let places = out.style.five_axis_places;
            to[4] = Decimal::nearest(to[4].value() + 0.1_f64.powi(places as i32), places);
        }
        if to == self.at {
            return Ok(());
        }
        let changed = [0, 1, 2, 3, 4].map(|k| (to[k] != self.at[k]).then_some(to[k]));
        // With TCP, one word can move several of the machine's axes.
        let one_axis = changed.iter().flatten().count() == 1 && !self.kinematics.has_tcp();
        let rapid = pace == Pace::Rapid && (out.style.straight_rapids || one_axis);
        let feed = if rapid { None } else { self.feed_word(out, to, pace)? };
        let [tilt, turn] = [0, 1].map(|k| changed[3 + k].map(|degrees| self.rotation(out, k, degrees)).transpose());
        let words = Words {
            mode: u8::from(!rapid),
            mode_is_new: rapid != self.rapid,
            linear: [changed[0], changed[1], changed[2]],
            rotary: [tilt?, turn?],
            arc: None,
            feed,
            traverse: pace == Pace::Rapid && !rapid,
        };
        out.dialect.block(out, &words);
        (self.at, self.rapid) = (to, rapid);
        Ok(())
    }

    /// The word for the tilting axis (0) or for C (1).
    fn rotation(&self, out: &Writer, axis: usize, degrees: Decimal) -> Result<Rotation> {
        let (letter, range) = (self.kinematics.rotaries[axis].letter, out.settings.post.rotary_range(out.options));
        let way = match self.mode {
            RotaryMode::Shortest if axis == 1 => Way::Shorter,
            RotaryMode::Signed if axis == 1 && degrees.value() < self.at[4].value() => Way::Backward,
            RotaryMode::Signed if axis == 1 => Way::Forward,
            _ if degrees.value().abs() <= range => return Ok(Rotation { letter, degrees, way: Way::AsStated }),
            _ => {
                let complaint = format!("is {range}°, and the path turns {letter} to {degrees}°");
                return Err(Error::field("post_settings.rotary_range", complaint));
            }
        };
        let degrees = Decimal::nearest(degrees.value().rem_euclid(360.0), out.style.five_axis_places);
        Ok(Rotation { letter, degrees, way })
    }

    /// Sets the feed mode for the block to `to`, and returns its F if it needs one. Times come from the printed digits.
    fn feed_word(&mut self, out: &mut Writer, to: [Decimal; 5], pace: Pace) -> Result<Option<Decimal>> {
        let (from, to, tcp) = (joints(out, self.at), joints(out, to), self.kinematics.has_tcp());
        let machine = &out.settings.machine;
        let fastest = machine.limits.max_feed.unwrap_or(f64::INFINITY).min(FASTEST_TRAVERSE);
        let traverse = Machine { rapid_feed: machine.rapid_feed.min(fastest), ..*machine };
        let block =
            MoveTime::new(from, to, pace, self.kinematics, if pace == Pace::Rapid { &traverse } else { machine });
        let at_tip = pace.feed().unwrap_or(traverse.rapid_feed) * (block.at_feed / block.seconds) / out.feed_unit;
        let (turns, per_minute) = (from.rotary != to.rotary, 60.0 / block.seconds);
        let mut word = rounded_down(at_tip, out.feed_places);
        match out.style.inverse_time {
            Some(most) => {
                let on_the_spot = turns && block.travel.norm() < LEAST_FED_LENGTH;
                self.set_inverse_time(out, !tcp || on_the_spot || word.value() < 0.99 * at_tip);
                if self.inverse_time {
                    word = rounded_down(per_minute.min(most), out.feed_places.max(TIME_PLACES));
                }
            }
            // The control counts a degree as a millimetre, and a feed of the rotaries alone in degrees a minute.
            None if turns && (!tcp || from.linear == to.linear) => {
                let turn = (to.rotary[0] - from.rotary[0]).hypot(to.rotary[1] - from.rotary[1]);
                let unit = if from.linear == to.linear { 1.0 } else { out.feed_unit };
                let feed = turn.hypot((to.linear - from.linear).norm()) * per_minute / unit;
                word = rounded_down(feed.min(LARGEST_FEED), out.feed_places);
            }
            None => {}
        }
        if word.value() <= 0.0 {
            let (seconds, name) = (block.seconds, out.style.name);
            let message = format!("a block takes {seconds:.0} s, which is slower than a {name} feed can state");
            return Err(Error::input(message + "; check the feeds and the rotaries' max_speed"));
        }
        Ok((self.inverse_time || self.feed.replace(word) != Some(word)).then_some(word))
    }

    pub fn set_inverse_time(&mut self, out: &mut Writer, on: bool) {
        if on != self.inverse_time {
            out.line(if on { "G93" } else { "G94" });
            (self.inverse_time, self.feed) = (on, None);
        }
    }
}

fn words(out: &Writer, mut joints: Joints, kinematics: &Kinematics) -> [Decimal; 5] {
    let angles = joints.rotary.map(|degrees| Decimal::nearest(degrees, out.style.five_axis_places));
    if out.style.five_axis_places < FIVE_AXIS_PLACES {
        // The slides make up for the coarser angles, so that the tip stays where it was planned.
        joints = kinematics.reach(kinematics.forward(joints).tip, angles.map(Decimal::value));
    }
    let [x, y, z] = out.position(joints.linear);
    [x, y, z, angles[0], angles[1]]
}

fn joints(out: &Writer, [x, y, z, tilt, turn]: [Decimal; 5]) -> Joints {
    Joints { linear: out.in_mm([x, y, z]), rotary: [tilt.value(), turn.value()] }
}

/// A feed to five significant digits or more, if `most` places allow it, and never above its value.
fn rounded_down(feed: f64, most: u32) -> Decimal {
    let places = (0..most).find(|&places| feed * 10f64.powi(places as i32) >= 1e4).unwrap_or(most);
    Decimal::at_most(feed, places)
}
