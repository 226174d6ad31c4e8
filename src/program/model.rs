//! A program that belongs to no controller yet: setups, their operations, and the moves of each.

use super::helix::Helix;
use crate::error::{Error, Result};
use crate::geometry::{Bounds, Point, Point2, Pose, Vector};
use crate::shop::{Angles, Joints, Kinematics, Tool};

/// The decimal places of a five-axis program's millimetres and degrees.
pub const FIVE_AXIS_PLACES: u32 = 4;
/// The box round a path is found from chords that stray this many mm from its arcs.
const BOUNDS_SAG: f64 = 0.001;

/// Everything that the machine does to one part.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    pub setups: Vec<Setup>,
}

/// What is done while the work stays clamped one way. It is posted as one file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Setup {
    /// The box round the stock, if that is known.
    pub stock: Option<Bounds>,
    /// The machine whose axes the moves are given in. Without one, the tool stays upright.
    pub kinematics: Option<Kinematics>,
    /// What the operator must know about placing the work.
    pub notes: Vec<String>,
    pub operations: Vec<Operation>,
}

/// One tool at one task, with the entries and links that lead to its cuts.
#[derive(Clone, Debug, PartialEq)]
pub struct Operation {
    pub name: &'static str,
    pub tool: Tool,
    pub cutting: CuttingData,
    /// Unless the operation before it leaves the same tool there, this is clear of everything. From the parked
    /// position the rotaries turn first, then X and Y move, and then Z.
    pub start: Joints,
    /// Unless the next operation goes on from there, the last one ends where the spindle may rise and park.
    pub moves: Vec<Move>,
}

/// How fast an operation's tool works. Each move states its own feed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CuttingData {
    /// Turns a minute.
    pub spindle_speed: f64,
    /// The fastest that the tool sinks in material, in mm/min.
    pub plunge_feed: f64,
}

/// One block, from wherever the one before it ended. Every axis moves evenly through it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Move {
    /// X, Y and Z. For an upright tool, and under TCP, that is the tip.
    pub to: Point,
    /// Zero for an upright tool.
    pub rotary: Angles,
    pub motion: Motion,
    pub purpose: Purpose,
}

/// How the tip travels. Feeds are in mm/min over the part, and a block is slower where a rotary axis cannot keep up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Motion {
    Rapid,
    Line {
        feed: f64,
    },
    /// Less than a full turn of an upright tool about a vertical axis, with Z changing evenly.
    Arc {
        centre: Point2,
        clockwise: bool,
        feed: f64,
    },
}

/// How fast a move is asked to be, whatever its shape.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pace {
    Rapid,
    /// mm/min.
    Feed(f64),
}

/// Why a move is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Straight passes over the top of the stock.
    Facing,
    /// Roughing in deep layers, at a steady width.
    ConstantLoad,
    Roughing,
    Finishing,
    /// A descent, ramp or helix to the start of a pass.
    Entry,
    /// Travel between passes.
    Link,
}

/// The operations between two tool changes. There is at least one.
#[derive(Clone, Copy)]
pub struct ToolRun<'a>(&'a [Operation]);

impl Program {
    pub fn of(setup: Setup) -> Self {
        Self { setups: vec![setup] }
    }

    /// For the work that knows of one setup only.
    pub fn only_setup(&self) -> Result<&Setup> {
        match &self.setups[..] {
            [setup] => Ok(setup),
            setups => Err(Error::Internal(format!("the program has {} setups, and not one", setups.len()))),
        }
    }
}

impl Setup {
    pub fn runs(&self) -> impl Iterator<Item = ToolRun<'_>> {
        let goes_on =
            |last: &Operation, next: &Operation| last.tool.number == next.tool.number && last.end() == next.start;
        self.operations.chunk_by(goes_on).map(ToolRun)
    }

    /// The box that X, Y and Z stay in, if there are any operations.
    pub fn bounds(&self) -> Option<Bounds> {
        let starts = self.operations.iter().map(|operation| operation.start.linear);
        let steps = self.operations.iter().flat_map(Operation::steps);
        Bounds::around(starts.chain(steps.flat_map(|(from, step)| step.chords(from.linear, BOUNDS_SAG))))
    }

    /// The tool in the part's coordinates.
    pub fn pose(&self, joints: Joints) -> Pose {
        let upright = Pose { tip: joints.linear, axis: Vector::z() };
        self.kinematics.as_ref().map_or(upright, |kinematics| kinematics.forward(joints))
    }
}

impl Operation {
    /// At the tool's own speeds.
    pub fn new(name: &'static str, tool: &Tool, start: Joints, moves: Vec<Move>) -> Self {
        let cutting = CuttingData { spindle_speed: tool.spindle_speed, plunge_feed: tool.plunge_feed };
        Self { name, tool: tool.clone(), cutting, start, moves }
    }

    /// An upright tool's moves, divided wherever it turns from roughing to finishing or back.
    pub fn by_purpose(tool: &Tool, start: Point, moves: &[Move]) -> Vec<Self> {
        let mut operations: Vec<Self> = Vec::new();
        for passage in moves.split_inclusive(Move::cuts) {
            let last_move = passage[passage.len() - 1];
            let name = last_move.purpose.operation_name();
            match operations.last_mut() {
                Some(last) if last.name == name || !last_move.cuts() => last.moves.extend(passage),
                last => {
                    let start = last.map_or(Joints::upright(start), |last| last.end());
                    operations.push(Self::new(name, tool, start, passage.to_vec()));
                }
            }
        }
        operations
    }

    pub fn end(&self) -> Joints {
        self.moves.last().map_or(self.start, Move::joints)
    }

    /// The start, and the end of each move.
    pub fn joints(&self) -> impl Iterator<Item = Joints> {
        std::iter::once(self.start).chain(self.moves.iter().map(Move::joints))
    }

    /// Each move, with the place that it starts from.
    pub fn steps(&self) -> impl Iterator<Item = (Joints, &Move)> {
        self.joints().zip(&self.moves)
    }
}

impl<'a> ToolRun<'a> {
    pub fn operations(self) -> &'a [Operation] {
        self.0
    }

    pub fn first(self) -> &'a Operation {
        &self.0[0]
    }

    pub fn tool(self) -> &'a Tool {
        &self.first().tool
    }

    /// Each move, with the place that it starts from.
    pub fn steps(self) -> impl Iterator<Item = (Joints, &'a Move)> {
        self.0.iter().flat_map(Operation::steps)
    }

    /// The lowest height that Z reaches.
    pub fn lowest(self) -> f64 {
        self.steps().map(|(_, step)| step.to.z).fold(self.first().start.linear.z, f64::min)
    }

    /// The spindle is started once for each tool.
    pub(super) fn spindle_speed(self) -> Result<f64> {
        let speed = self.first().cutting.spindle_speed;
        if self.0.iter().any(|operation| operation.cutting.spindle_speed != speed) {
            return Err(Error::Internal(format!("tool {} is asked to change its speed", self.tool().number)));
        }
        Ok(speed)
    }
}

impl Move {
    pub fn upright(to: Point, motion: Motion, purpose: Purpose) -> Self {
        Self { to, rotary: [0.0; 2], motion, purpose }
    }

    /// A move of all five axes.
    pub fn straight(to: Joints, pace: Pace, purpose: Purpose) -> Self {
        let motion = pace.feed().map_or(Motion::Rapid, |feed| Motion::Line { feed });
        Self { to: to.linear, rotary: to.rotary, motion, purpose }
    }

    /// Where it ends.
    pub fn joints(&self) -> Joints {
        Joints { linear: self.to, rotary: self.rotary }
    }

    pub fn pace(&self) -> Pace {
        match self.motion {
            Motion::Rapid => Pace::Rapid,
            Motion::Line { feed } | Motion::Arc { feed, .. } => Pace::Feed(feed),
        }
    }

    /// Whether it is part of a pass.
    pub fn cuts(&self) -> bool {
        !matches!(self.purpose, Purpose::Entry | Purpose::Link)
    }

    /// Its arc from `from`, if it is one.
    pub(super) fn helix(&self, from: Point) -> Option<Helix> {
        let Motion::Arc { centre, clockwise, .. } = self.motion else { return None };
        Some(Helix::new(from, self.to, centre, clockwise))
    }

    /// The ends of straight pieces that follow the move from `from` within `sag`.
    pub fn chords(&self, from: Point, sag: f64) -> impl Iterator<Item = Point> + use<> {
        let arc = self.helix(from);
        arc.into_iter().flat_map(move |arc| arc.chords(sag)).chain(arc.is_none().then_some(self.to))
    }
}

impl Purpose {
    /// Of an operation whose passes have this purpose.
    pub fn operation_name(self) -> &'static str {
        match self {
            Self::Facing => "Facing",
            Self::ConstantLoad => "Constant-load roughing",
            Self::Roughing => "Roughing",
            Self::Finishing | Self::Entry | Self::Link => "Finishing",
        }
    }
}

impl Pace {
    /// In mm/min, unless it is a rapid.
    pub fn feed(self) -> Option<f64> {
        match self {
            Self::Rapid => None,
            Self::Feed(feed) => Some(feed),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::testing::ball;

    #[test]
    fn an_operation_owns_the_links_that_lead_to_it_and_the_last_one_the_way_out() {
        use Purpose::{Entry, Finishing, Link, Roughing};
        let purposes = [Entry, Roughing, Link, Roughing, Link, Entry, Finishing, Link];
        let along_x = |(x, purpose)| Move::upright(Point::new(f64::from(x), 0.0, 0.0), Motion::Rapid, purpose);
        let moves: Vec<Move> = (1..).zip(purposes).map(along_x).collect();
        let setup = Setup { operations: Operation::by_purpose(&ball(), Point::origin(), &moves), ..Setup::default() };
        let spans: Vec<_> =
            setup.operations.iter().map(|own| (own.name, own.start.linear.x, own.end().linear.x)).collect();
        assert_eq!(spans, [("Roughing", 0.0, 4.0), ("Finishing", 4.0, 8.0)]);
        assert_eq!(setup.runs().count(), 1);
    }
}
