//! Motion as G-code blocks, with modal words left out.

use std::fmt::{Display, Write};

use super::OutputUnits;
use crate::error::{Error, Result};
use crate::program::Move;
use crate::program::decimal::Decimal;
use crate::program::helix::Helix;
use crate::space::Point;

/// Tighter arcs are written as lines, in mm.
const LEAST_RADIUS: f64 = 0.05;
/// How far an arc's printed radii may differ, in mm. The strictest controllers allow 0.005.
const RADIUS_MISMATCH: f64 = 0.004;
/// How far the lines that stand for an arc may stray from it, in mm.
const SAG: f64 = 0.0005;
const FEED_PLACES: u32 = 3;

/// A program's text, and what the controller knows at its end.
pub struct Writer {
    text: String,
    /// Millimetres in the program's unit.
    unit: f64,
    places: u32,
    at: [Decimal; 3],
    /// The motion's G number.
    mode: u8,
    feed: Option<Decimal>,
}

impl Writer {
    pub fn new(units: OutputUnits) -> Self {
        // Six places of an inch keep every point within 0.00002 mm of where it was planned.
        let (unit, places) = match units {
            OutputUnits::Mm => (1.0, 3),
            OutputUnits::In => (25.4, 6),
        };
        Self { text: String::new(), unit, places, at: [Decimal::nearest(0.0, places); 3], mode: 0, feed: None }
    }

    /// A writer that prints millimetres to at least so many places.
    pub fn with_places(units: OutputUnits, places: u32) -> Self {
        let usual = Self::new(units);
        Self { places: usual.places.max(places), ..usual }
    }

    /// Millimetres in the program's unit.
    pub fn unit(&self) -> f64 {
        self.unit
    }

    pub fn finish(self) -> String {
        self.text
    }

    pub fn line(&mut self, text: impl Display) {
        // Writing to a string cannot fail.
        let _ = writeln!(self.text, "{text}");
    }

    /// A length in mm, as the program prints it.
    pub fn length(&self, mm: f64) -> Decimal {
        Decimal::nearest(mm / self.unit, self.places)
    }

    pub fn position(&self, p: Point) -> [Decimal; 3] {
        [p.x, p.y, p.z].map(|mm| self.length(mm))
    }

    /// Rapids to `start` from an unknown place overhead: across first, then down.
    pub fn approach(&mut self, start: Point) {
        let [x, y, z] = self.position(start);
        self.line(format_args!("G0 X{x} Y{y}"));
        self.line(format_args!("Z{z}"));
        (self.at, self.mode, self.feed) = ([x, y, z], 0, None);
    }

    pub fn step(&mut self, from: Point, step: &Move) -> Result<()> {
        let feed = step.motion.feed().map(|feed| Decimal::at_most(feed / self.unit, FEED_PLACES));
        let arc = Helix::of(from, step);
        let finite = (step.to.coords.sum() + arc.map_or(0.0, |arc| arc.sweep)).is_finite();
        if !finite || feed.is_some_and(|feed| feed.value() <= 0.0) {
            return Err(Error::Internal(format!("the path holds a move that no machine can make: {step:?}")));
        }
        match arc.and_then(|arc| self.printable(&arc)) {
            Some((mode, offset)) => self.block(mode, step.to, Some(offset), feed),
            None => step.chords(from, SAG).for_each(|to| self.block(u8::from(feed.is_some()), to, None, feed)),
        }
        Ok(())
    }

    /// The arc's G number and its I and J, if the printed digits describe it soundly.
    fn printable(&self, arc: &Helix) -> Option<(u8, [Decimal; 2])> {
        let clockwise = arc.sweep < 0.0;
        let in_mm = |p: [Decimal; 3]| Point::from(p.map(|v| v.value() * self.unit));
        let (from, to) = (in_mm(self.at), in_mm(self.position(arc.to)));
        let offset = [0, 1].map(|k| self.length(arc.centre[k] - from[k]));
        let centre = [0, 1].map(|k| from[k] + offset[k].value() * self.unit).into();
        let printed = Helix::new(from, to, centre, clockwise);
        let [first, last] = printed.radii;
        // Ends that meet mean a full circle, and ends that rounding has swapped mean nearly one.
        let same_turn = (to - from).xy().norm() > RADIUS_MISMATCH && (printed.sweep - arc.sweep).abs() < 1.0;
        let sound = same_turn && first.min(last) >= LEAST_RADIUS && (first - last).abs() <= RADIUS_MISMATCH;
        sound.then_some((if clockwise { 2 } else { 3 }, offset))
    }

    fn block(&mut self, mode: u8, to: Point, offset: Option<[Decimal; 2]>, feed: Option<Decimal>) {
        let to = self.position(to);
        if to == self.at {
            return;
        }
        let start = self.text.len();
        let mut word = |letter: char, value: &dyn Display| {
            let space = if self.text.len() > start { " " } else { "" };
            let _ = write!(self.text, "{space}{letter}{value}");
        };
        // An arc is spelled out in full, so that it reads the same on its own.
        if mode != self.mode || offset.is_some() {
            word('G', &mode);
        }
        for (k, letter) in ['X', 'Y', 'Z'].into_iter().enumerate() {
            if to[k] != self.at[k] || (offset.is_some() && k < 2) {
                word(letter, &to[k]);
            }
        }
        if let Some([i, j]) = offset {
            word('I', &i);
            word('J', &j);
        }
        if let Some(feed) = feed.filter(|&feed| Some(feed) != self.feed) {
            word('F', &feed);
        }
        self.text.push('\n');
        (self.at, self.mode, self.feed) = (to, mode, feed.or(self.feed));
    }
}
