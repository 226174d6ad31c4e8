//! The state of the control as it follows a program.

use super::block::{Block, Group};
use super::rotary::Rotaries;
use super::{FiveAxes, Ground, Objection, Reading, Step, Table, arc};
use crate::space::{Point, Vector2};

/// No machine travels this far, in mm, and a larger number would spoil the arithmetic.
const FARTHEST: f64 = 1e5;

/// The reason, if a line cannot be followed.
type Followed<T = ()> = Result<T, String>;

pub struct Control<'a> {
    table: &'a Table<'a>,
    pub reading: Reading,
    pub line: u32,
    /// Millimetres to the program's unit.
    unit: Option<f64>,
    /// 0 to 3, for G0 to G3.
    motion: Option<u8>,
    feed: f64,
    speed: f64,
    spinning: bool,
    selected: Option<u32>,
    /// An index into the table's tools.
    loaded: Option<usize>,
    /// Whether the loaded tool's length offset is in force.
    offset: bool,
    /// The tip. X and Y are unknown after a tool change, and Z while the spindle is retracted.
    at: [Option<f64>; 3],
    /// What the last move lacked. The same lack is named once, not on every line.
    lack: Option<&'static str>,
    /// Absent in a three-axis job.
    rotaries: Option<Rotaries<'a>>,
}

impl<'a> Control<'a> {
    pub fn new(table: &'a Table, machine: Option<FiveAxes<'a>>) -> Self {
        Self {
            table,
            reading: Reading::default(),
            line: 1,
            unit: None,
            motion: None,
            feed: 0.0,
            speed: 0.0,
            spinning: false,
            selected: None,
            loaded: None,
            offset: false,
            at: [None; 3],
            lack: None,
            rotaries: machine.map(Rotaries::new),
        }
    }

    pub fn object(&mut self, ground: Ground, message: String) {
        let position = self.reading.steps.last().map(|step| step.to);
        self.reading.objections.push(Objection { line: self.line, position, ground, message });
    }

    /// Does what one line says, in the order that LinuxCNC does. Returns whether it ends the program.
    pub fn follow(&mut self, block: &Block) -> bool {
        let turned = match &mut self.rotaries {
            Some(rotaries) => rotaries.follow(block, self.line, &mut self.reading.angles),
            None => Ok(()),
        };
        self.set_feed_and_speed(block);
        self.set_tool(block);
        self.set_units(block);
        for outcome in [turned, self.check_p_word(block), self.set_offset(block), self.travel(block)] {
            if let Err(message) = outcome {
                self.object(Ground::Unreadable, message);
            }
        }
        matches!(block.code(Group::Stop), Some(2 | 30))
    }

    fn inverse_time(&self) -> bool {
        self.rotaries.as_ref().is_some_and(|rotaries| rotaries.inverse_time)
    }

    fn set_feed_and_speed(&mut self, block: &Block) {
        // An inverse time holds for its own line only.
        if block.code(Group::FeedMode).is_some() || self.inverse_time() {
            self.feed = 0.0;
        }
        if let Some(feed) = block.word(b'F') {
            // Without units, the feed stays unknown.
            self.feed = feed * if self.inverse_time() { 1.0 } else { self.unit.unwrap_or(0.0) };
        }
        self.speed = block.word(b'S').unwrap_or(self.speed);
    }

    fn set_tool(&mut self, block: &Block) {
        self.selected = block.word(b'T').map(|number| number as u32).or(self.selected);
        if block.code(Group::Change).is_some() {
            if self.at[2].is_some_and(|z| z < self.table.clear_height) {
                self.object(Ground::NotReady, "the tool is changed before it is clear of the work".into());
            }
            self.loaded = self.table.tools.iter().position(|&number| Some(number) == self.selected);
            (self.at, self.spinning, self.offset, self.lack) = ([None; 3], false, false, None);
            match (self.selected, self.loaded) {
                (None, _) => self.object(Ground::Unreadable, "M6 comes before any T word".into()),
                (Some(number @ 1..), None) => {
                    self.object(Ground::NotReady, format!("tool {number} is not among the job's tools"));
                }
                _ => {}
            }
        }
        if let Some(code) = block.code(Group::Spindle) {
            self.spinning = code == 3;
        }
    }

    fn set_units(&mut self, block: &Block) {
        let Some(code) = block.code(Group::Units) else { return };
        let unit = Some(if code == 20 { 25.4 } else { 1.0 });
        if unit != self.unit {
            (self.unit, self.feed) = (unit, 0.0);
        }
    }

    fn check_p_word(&self, block: &Block) -> Followed {
        let (dwells, blends) = (block.code(Group::Once) == Some(4), block.code(Group::Blending) == Some(64));
        let most = self.table.blending;
        match block.word(b'P') {
            Some(_) if block.has_any(b"IJ") => Err("P can be simulated only on a line without an arc".into()),
            None if dwells => Err("G4 needs a P word".into()),
            None | Some(0.0) if blends => Err("G64 without a P above zero lets the machine cut any corner".into()),
            Some(p) if blends && p * self.unit.unwrap_or(25.4) > most + 1e-9 => {
                Err(format!("G64 P{p} lets the machine stray by more than {most} mm, or comes before G20 or G21"))
            }
            Some(_) if !dwells && !blends => Err("P can be simulated only with G4 or G64".into()),
            _ => Ok(()),
        }
    }

    fn set_offset(&mut self, block: &Block) -> Followed {
        let loaded = self.loaded.map(|index| f64::from(self.table.tools[index]));
        match (block.code(Group::Length), block.word(b'H')) {
            (Some(43), number) => self.offset = number.is_none() || number == loaded,
            (_, Some(_)) => return Err("H has no G43 to use it".into()),
            (Some(_), None) => self.offset = false,
            (None, None) => {}
        }
        Ok(())
    }

    fn travel(&mut self, block: &Block) -> Followed {
        let kept = if block.code(Group::Cancel).is_some() { None } else { self.motion };
        self.motion = block.code(Group::Motion).or(kept);
        let (curved, centred) = (matches!(self.motion, Some(2 | 3)), block.has_any(b"IJ"));
        if centred && !curved {
            return Err("I and J have no G2 or G3 to use them".into());
        }
        if block.code(Group::Once) == Some(53) {
            return self.retract(block);
        }
        if !centred && !block.has_any(b"XYZABC") {
            return match block.code(Group::Motion) {
                Some(2 | 3) => Err("an arc needs I or J".into()),
                Some(1) if self.feed <= 0.0 => Err("G1 comes before any feed above zero".into()),
                _ => Ok(()),
            };
        }
        let motion = self.motion.ok_or("an axis word has no G0, G1, G2 or G3 to use it")?;
        let mut target = self.at;
        for (axis, letter) in target.iter_mut().zip(*b"XYZ") {
            *axis = self.length(block, letter)?.or(*axis);
        }
        let from = std::mem::replace(&mut self.at, target);
        self.check_ready(block, motion, from);
        let (Some(start), Some(end)) = (placed(from).or(self.above(target)), placed(target)) else {
            return Ok(());
        };
        if !curved {
            self.step(start, end, motion == 0);
            return Ok(());
        }
        if !centred {
            return Err("an arc needs I or J".into());
        }
        if self.inverse_time() || self.rotaries.as_ref().is_some_and(Rotaries::is_turning) {
            return Err("an arc can be simulated only under G94, with the rotary axes at rest".into());
        }
        let [i, j] = [self.length(block, b'I')?, self.length(block, b'J')?].map(Option::unwrap_or_default);
        let mut last = start;
        for next in arc::chords(start, end, start.xy() + Vector2::new(i, j), motion == 2)? {
            self.step(last, next, false);
            last = next;
        }
        Ok(())
    }

    /// G53, whose coordinates are the machine's: Z0 is the top of its travel.
    fn retract(&mut self, block: &Block) -> Followed {
        let sideways = block.has_any(b"XY");
        if self.motion != Some(0) || block.word(b'Z').is_some_and(|z| z < 0.0) || (sideways && self.at[2].is_some()) {
            return Err("G53 can be simulated only as `G53 G0 Z0`, or in XY after that".into());
        }
        if block.word(b'Z').is_some() {
            if let (Some(from), Some(to)) = (placed(self.at), self.above(self.at)) {
                self.step(from, to, true);
            }
            self.at[2] = None;
        }
        if sideways {
            self.at = [None; 3];
        }
        Ok(())
    }

    /// Objects if a move from `from` to where the tip now is lacks something.
    fn check_ready(&mut self, block: &Block, motion: u8, from: [Option<f64>; 3]) {
        let (cuts, lowered) = (motion != 0, self.at[2].is_some());
        let straight_down = from[0].is_some() && from[1].is_some() && from[..2] == self.at[..2];
        let low = self.at[2].is_some_and(|z| z < self.table.clear_height);
        let rotary = self.rotaries.as_ref().filter(|_| lowered).and_then(|rotaries| rotaries.lack(from[2].is_none()));
        let lacks = [
            (self.unit.is_none() && block.has_any(b"XYZ"), "the tool moves before G20 or G21 sets the units"),
            (self.loaded.is_none() && (cuts || lowered), "the spindle moves with none of the job's tools loaded"),
            (!self.offset && (cuts || lowered), "the tool moves without its own length offset (G43 H)"),
            (cuts && from.contains(&None), "a cut starts from an unknown position: rapid to X, Y and Z first"),
            (low && from.contains(&None) && !straight_down, "the tool comes down before it is placed in X and Y"),
            (cuts && !(self.spinning && self.speed > 0.0), "the tool cuts with the spindle stopped (S and M3)"),
            (cuts && self.feed <= 0.0 && self.inverse_time(), "under G93, every cut needs its own F above zero"),
            (cuts && self.feed <= 0.0, "the tool cuts without a feed: give F above zero, after the units and G94"),
        ];
        let lack = lacks.iter().find(|(lacking, _)| *lacking).map(|&(_, message)| message).or(rotary);
        if let Some(message) = lack.filter(|_| lack != self.lack) {
            self.object(Ground::NotReady, message.into());
        }
        if cuts || lack.is_some() {
            self.lack = lack;
        }
    }

    fn length(&self, block: &Block, letter: u8) -> Followed<Option<f64>> {
        match block.word(letter).map(|value| value * self.unit.unwrap_or(1.0)) {
            Some(mm) if mm.abs() > FARTHEST => Err(format!("{} is beyond the travel of any machine", letter as char)),
            length => Ok(length),
        }
    }

    /// Where a retracted tip is taken to be, over the given place.
    fn above(&self, [x, y, z]: [Option<f64>; 3]) -> Option<Point> {
        Some(Point::new(x?, y?, z?.max(self.table.clear_height)))
    }

    fn step(&mut self, from: Point, to: Point, rapid: bool) {
        if let Some(tool) = self.loaded {
            let (feed, line) = (self.feed as f32, self.line);
            self.reading.steps.push(Step { from, to, feed, rapid, tool: tool as u32, line });
            self.reading.turns.extend(self.rotaries.as_ref().map(Rotaries::turn));
        }
    }
}

fn placed([x, y, z]: [Option<f64>; 3]) -> Option<Point> {
    Some(Point::new(x?, y?, z?))
}
