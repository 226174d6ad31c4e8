//! A strict reader for programs in the LinuxCNC dialect.
//!
//! It follows a small, common part of the language exactly, and objects to everything else.

mod arc;
mod block;
mod control;
mod rotary;
#[cfg(test)]
mod tests;

use block::Block;
use control::Control;
pub use rotary::{Angle, FiveAxes, Turn};

use crate::error::Result;
use crate::progress::Progress;
use crate::space::Point;

/// Reading stops at this many objections, since the text is then hardly a program.
const MOST_OBJECTIONS: usize = 10_000;
/// Reading stops at this many straight moves, which take 2 GiB.
const MOST_STEPS: usize = 1 << 25;

/// What the reader must know of the machine and its load.
#[derive(Clone, Copy, Debug)]
pub struct Table<'a> {
    /// The numbers of the tools that may be loaded.
    pub tools: &'a [u32],
    /// The top of everything on the table. A retracted spindle is taken to hold the tip above it.
    pub clear_height: f64,
    /// The most that `G64 P` may let the machine stray from the path, in mm.
    pub blending: f64,
}

/// A program as straight moves, in millimetres.
#[derive(Debug, Default)]
pub struct Reading {
    pub steps: Vec<Step>,
    /// One for each step of a five-axis program.
    pub turns: Vec<Turn>,
    /// Every rotary word of a five-axis program.
    pub angles: Vec<Angle>,
    pub objections: Vec<Objection>,
    /// The last line that was followed.
    pub last_line: u32,
}

/// One straight move of X, Y and Z. With three axes, that is the tip.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub from: Point,
    pub to: Point,
    /// mm/min, or 1/minutes under G93. Zero for a cut that has no feed.
    pub feed: f32,
    pub rapid: bool,
    /// An index into [`Table::tools`].
    pub tool: u32,
    /// Counted from 1.
    pub line: u32,
}

/// Why a line is not acceptable.
#[derive(Clone, Debug, PartialEq)]
pub struct Objection {
    pub line: u32,
    /// The last place where the tip was known to be.
    pub position: Option<Point>,
    pub ground: Ground,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ground {
    /// LinuxCNC would reject the line, or its effect cannot be known.
    Unreadable,
    /// The line moves the tool before the machine is set up for it.
    NotReady,
}

/// Follows `text` line by line. It fails only if the job is cancelled.
pub fn read(text: &str, table: &Table, progress: &Progress) -> Result<Reading> {
    follow(text, table, None, progress)
}

/// Like [`read`], with rotary words, inverse time and the site's TCP codes.
pub fn read_five_axis(text: &str, table: &Table, machine: FiveAxes, progress: &Progress) -> Result<Reading> {
    follow(text, table, Some(machine), progress)
}

fn follow(text: &str, table: &Table, machine: Option<FiveAxes>, progress: &Progress) -> Result<Reading> {
    let (mut control, mut scratch) = (Control::new(table, machine), String::new());
    let (mut opened, mut begun, mut ended) = (false, false, false);
    for (number, line) in (1..).zip(text.lines()) {
        if number % 4096 == 0 {
            progress.check()?;
        }
        control.line = number;
        match line.trim_matches([' ', '\t']) {
            "" => continue,
            "%" if !begun => opened = true,
            "%" if opened || ended => ended = true,
            "%" => control.object(Ground::Unreadable, "`%` may close only a program that begins with `%`".into()),
            _ => match Block::parse(line, machine, &mut scratch) {
                Ok(block) if block.is_empty() => {}
                Ok(_) if ended => {
                    control.object(Ground::Unreadable, "this line comes after the program's end".into());
                    break;
                }
                Ok(block) => ended = control.follow(&block),
                Err(message) => control.object(Ground::Unreadable, message),
            },
        }
        begun = true;
        if control.reading.objections.len() >= MOST_OBJECTIONS || control.reading.steps.len() > MOST_STEPS {
            let message = format!("reading stops here, at {MOST_OBJECTIONS} faults or {MOST_STEPS} moves");
            control.object(Ground::Unreadable, message);
            ended = true;
            break;
        }
    }
    if !ended {
        control.object(Ground::Unreadable, "the program has no end: finish it with M2 or M30".into());
    }
    Ok(Reading { last_line: control.line, ..control.reading })
}
