//! What a job may ask of a post. All of it is known at submission.

use std::ops::RangeInclusive;

use serde_json::json;

use super::PostSettings;
use super::parts::moves;
use super::writer::Writer;
use crate::error::{Error, Result};
use crate::geometry::{Bounds, Point, Point2};
use crate::program::controller::{BrakeCodes, Post, PostOptions, RotaryMode, TcpCodes};
use crate::program::{Ground, Motion, Move, Operation, Pace, Purpose, Reading, Setup, Table, read, read_five_axis};
use crate::progress::Progress;
use crate::range::{self, Range};
use crate::shop::{Joints, Kinematics, Machine, MachineLimits, Tool, ToolSpec};
use crate::text::{excerpt, figure};

const MOST_SITE_LINES: usize = 100;
const LONGEST_SITE_LINE: usize = 250;
const COOLANT_CODES: RangeInclusive<u32> = 7..=9;
const MOST_BRAKE_CODES: usize = 4;
/// A control that counts less than a turn has one of the wrapped modes.
const ROTARY_RANGE: Range = Range::new(360.0, 1e8, " degrees");

impl Post {
    /// Refuses a tool that the controller cannot name or drive. `field` is where the job gave it.
    pub fn check_tool(self, tool: &Tool, field: &str) -> Result<()> {
        let style = self.style();
        if tool.number > style.last_tool {
            let complaint = format!("is {}, and {} counts tools up to {}", tool.number, style.name, style.last_tool);
            return Err(Error::field(format!("{field}.number"), complaint));
        }
        if tool.spindle_speed > style.fastest_spindle {
            let [speed, most] = [tool.spindle_speed, style.fastest_spindle].map(figure);
            let complaint = format!("is {speed} rpm, and a {} S word goes up to {most}", style.name);
            return Err(Error::field(format!("{field}.spindle_speed"), complaint));
        }
        Ok(())
    }

    /// Refuses the settings that would make its reader misjudge a program.
    pub fn check_reading(self, options: &PostOptions, tcp_codes: Option<TcpCodes>) -> Result<()> {
        range::COORDINATE.check_some("post_settings.park_z", options.park_z)?;
        let check = |field: String, code: u32| {
            let reason = if self == Post::Grbl {
                "but GRBL has no codes of a site's own"
            } else if self.reserves(code) {
                "which has a meaning of its own on this controller, and cannot be declared to move nothing"
            } else if tcp_codes.is_some_and(|codes| [codes.on, codes.off].map(u32::from).contains(&code)) {
                "which switches TCP"
            } else if code > 9999 {
                "which has more than four digits"
            } else {
                return Ok(());
            };
            Err(Error::field(format!("post_settings.{field}"), format!("is M{code}, {reason}")))
        };
        let mut lists = vec![("site_codes", &options.site_codes)];
        if let Some(BrakeCodes { release, clamp }) = &options.brake_codes {
            if release.len().max(clamp.len()) > MOST_BRAKE_CODES || release.iter().any(|code| clamp.contains(code)) {
                let complaint = format!("takes up to {MOST_BRAKE_CODES} codes to release, and others to clamp");
                return Err(Error::field("post_settings.brake_codes", complaint));
            }
            lists.extend([("brake_codes.release", release), ("brake_codes.clamp", clamp)]);
        }
        for (name, codes) in lists {
            codes.iter().enumerate().try_for_each(|(index, &code)| check(format!("{name}[{index}]"), code))?;
        }
        let coolant = options.coolant_codes.iter().flat_map(|codes| [("on", codes.on), ("off", codes.off)]);
        let mut unusual = coolant.filter(|(_, code)| !COOLANT_CODES.contains(code));
        unusual.try_for_each(|(name, code)| check(format!("coolant_codes.{name}"), code))
    }
}

impl PostSettings<'_> {
    /// `kinematics` are those of a five-axis program.
    pub fn check(&self, kinematics: Option<&Kinematics>) -> Result<()> {
        let Self { post, options, .. } = *self;
        let name = post.style().name;
        if post == Post::Grbl && !self.rotaries.is_empty() {
            let complaint = "is \"grbl\", which has no rotary axes; a machine with kinematics needs another post";
            return Err(Error::field("post", complaint));
        }
        if post != Post::Linuxcnc && self.tcp_codes.is_some() {
            return Err(Error::field("tcp_codes", format!("are for LinuxCNC only; {name} has its own words for TCP")));
        }
        if post != Post::Fanuc && options.corners.is_some() {
            return Err(Error::field("post_settings.corners", format!("is for Fanuc only, and the post is {name}")));
        }
        if post != Post::Grbl && options.retracts_in_work() {
            let complaint =
                format!("is \"work\", which is for GRBL only; {name} needs a length offset before any Z of the work");
            return Err(Error::field("post_settings.retract", complaint));
        }
        if options.coolant_codes.is_some() && post.coolant_codes(options).is_none() {
            return Err(Error::field("post_settings.coolant_codes", "are given, but post_settings.coolant is off"));
        }
        self.check_rotary_mode(kinematics)?;
        let step = Writer::new(self, &Setup::default()).increment();
        if self.tolerance < 2.0 * step {
            let [tolerance, least] = [self.tolerance, 2.0 * step].map(figure);
            let complaint = format!("is {tolerance} mm, and a {name} program in inches can keep {least} mm at best");
            return Err(Error::field("tolerance", complaint + "; post it in mm"));
        }
        self.check_number()?;
        post.check_reading(options, self.tcp_codes)?;
        let with_header = |header| PostOptions { header, footer: Vec::new(), ..options.clone() };
        self.check_site_lines("header", &options.header, kinematics, with_header)?;
        self.check_site_lines("footer", &options.footer, kinematics, |footer| PostOptions { footer, ..options.clone() })
    }

    fn check_rotary_mode(&self, kinematics: Option<&Kinematics>) -> Result<()> {
        ROTARY_RANGE.check_some("post_settings.rotary_range", self.options.rotary_range)?;
        let (Some(mode), style) = (self.options.rotary_mode, self.post.style()) else { return Ok(()) };
        let has_limits = kinematics.is_some_and(|kinematics| !kinematics.rotaries[1].is_endless);
        let complaint = if !style.rotary_modes.contains(&mode) {
            format!("is {}, and {} has only {}", json!(mode), style.name, json!(style.rotary_modes))
        } else if has_limits && mode != RotaryMode::Continuous {
            format!("is {}, which is for an endless C, and the machine's C has limits", json!(mode))
        } else {
            return Ok(());
        };
        Err(Error::field("post_settings.rotary_mode", complaint))
    }

    fn check_number(&self) -> Result<()> {
        let (fits, range) = match (self.post, self.options.number()) {
            (Post::Fanuc, number) => ((1..8000).contains(&number), "1 to 7999; the rest are for macros"),
            (Post::Haas, number) => {
                (matches!(number, 1..9000 | 10_000..100_000), "1 to 99999, without the macros' 9000 to 9999")
            }
            (_, number) => ((1..100_000_000).contains(&number), "1 to 99999999"),
        };
        let complaint = || format!("is {}; it must be from {range}", self.options.number());
        if fits { Ok(()) } else { Err(Error::field("post_settings.program_number", complaint())) }
    }

    /// Writes a small program with the lines in it, and holds it to the motion that it has without them.
    fn check_site_lines(
        &self,
        name: &str,
        lines: &[String],
        kinematics: Option<&Kinematics>,
        with: impl Fn(Vec<String>) -> PostOptions,
    ) -> Result<()> {
        let refuse = |index: usize, reason: &str| {
            let complaint = format!("is \"{}\", which cannot be proven: {reason}", excerpt(&lines[index]));
            Err(Error::field(format!("post_settings.{name}[{index}]"), complaint))
        };
        if lines.len() > MOST_SITE_LINES {
            let complaint = format!("has {} lines, and may have {MOST_SITE_LINES}", lines.len());
            return Err(Error::field(format!("post_settings.{name}"), complaint));
        }
        let is_plain =
            |line: &String| line.len() <= LONGEST_SITE_LINE && line.bytes().all(|c| (b' '..=b'~').contains(&c));
        if let Some(index) = lines.iter().position(|line| !is_plain(line)) {
            return refuse(
                index,
                &format!("each entry must be one line of at most {LONGEST_SITE_LINE} ASCII characters"),
            );
        }
        if lines.is_empty() {
            return Ok(());
        }
        let plain = self.rehearse(&with(Vec::new()), kinematics)?;
        // A later line may undo an earlier one, so the fault lies just past the longest start that is sound.
        let mut fault = None;
        for count in (1..=lines.len()).rev() {
            let reading = self.rehearse(&with(lines[..count].to_vec()), kinematics)?;
            let reason = match reading.objections.first() {
                Some(objection) if objection.ground == Ground::AfterTheEnd => "it ends the program",
                Some(objection) => &objection.message,
                None if moves(&reading).eq(moves(&plain)) => break,
                None => "it moves the tool at the work, or changes how later lines are read",
            };
            fault = Some(refuse(count - 1, reason));
        }
        fault.unwrap_or(Ok(()))
    }

    /// Reads back a few moves of each kind.
    fn rehearse(&self, options: &PostOptions, kinematics: Option<&Kinematics>) -> Result<Reading> {
        const FEED: f64 = 100.0;
        // The job's own speeds could make these moves too slow to state.
        let machine = Machine {
            acceleration: 1e3,
            rapid_feed: 1e4,
            tool_change_time: 0.0,
            junction_deviation: 0.0,
            limits: MachineLimits::NONE,
        };
        let settings = PostSettings { options, name: None, machine, ..*self };
        let tool = stand_in();
        let above = Point::new(1.0, 2.0, 30.0);
        let end = Point::new(6.0, 7.0, 3.0);
        let table = Table {
            controller: settings.controller(),
            tools: &[tool.number],
            clear_height: 25.0,
            blending: self.tolerance,
        };
        let Some(kinematics) = kinematics else {
            let arc = Motion::Arc { centre: Point2::new(1.0, 7.0), clockwise: false, feed: FEED };
            let moves = [(Point::new(1.0, 2.0, 3.0), Motion::Line { feed: FEED }), (end, arc)];
            let moves = moves.map(|(to, motion)| Move::upright(to, motion, Purpose::Finishing));
            let stock = Some(Bounds { min: Point::origin(), max: above });
            let setup = Setup { stock, operations: Operation::by_purpose(&tool, above, &moves), ..Setup::default() };
            return read(&settings.write(&setup)?, &table, &Progress::default());
        };
        let cut = Move::straight(Joints { linear: end, rotary: [2.0, 3.0] }, Pace::Feed(FEED), Purpose::Finishing);
        let operation = Operation::new("Finishing", &tool, Joints { linear: above, rotary: [1.0, 2.0] }, vec![cut]);
        let setup = Setup { kinematics: Some(kinematics.clone()), operations: vec![operation], ..Setup::default() };
        let table = Table { clear_height: f64::INFINITY, ..table };
        read_five_axis(&settings.write(&setup)?, &table, kinematics, &Progress::default())
    }
}

/// The tool of a rehearsal, whose shape is never looked at.
fn stand_in() -> Tool {
    let spec = json!({
        "number": 1, "shape": "flat", "diameter": 1, "flute_length": 1, "feed": 100, "spindle_speed": 1000
    });
    let tool = serde_json::from_value::<ToolSpec>(spec).ok().and_then(|spec| spec.to_tool("tool").ok());
    tool.expect("the stand-in is a sound tool")
}
