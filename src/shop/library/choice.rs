//! The tools that a job takes from a library.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::entry::{Library, ListedTool, Skipped, ToolData};
use super::reference::{LibraryRef, Pick, ToolRef};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::shop::ToolSpec;
use crate::text::{excerpt, figure};

/// A message lists no more than this many things.
const MOST_NAMED: usize = 40;

/// What a job does with its tools.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// It plans with milling tools, whose cutting data it must have.
    Planning,
    /// It plans with milling tools, and works out their cutting data from a material.
    Rating,
    /// It simulates any tool that can be modelled, and does not check a rate that is missing.
    Checking,
}

impl Purpose {
    pub fn to_plan(has_material: bool) -> Self {
        if has_material { Self::Rating } else { Self::Planning }
    }
}

/// Sound tools with different numbers.
#[derive(Debug, Default)]
pub struct Choice {
    pub specs: Vec<ToolSpec>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy)]
enum Entry<'a> {
    Tool(&'a ListedTool),
    Skipped(&'a Skipped),
}

/// What a job says of one tool number, and where.
struct Request<'a> {
    number: u32,
    purpose: Purpose,
    pick: Option<&'a Pick>,
    defaults: Option<&'a ToolData>,
    overrides: Option<&'a ToolData>,
    /// `tools` or `tool`.
    field: &'static str,
    /// What follows `pick` and `overrides` in the names of this number's fields.
    key: String,
}

impl Library {
    pub fn choose(&self, job: &LibraryRef, purpose: Purpose, limits: &Limits) -> Result<Choice> {
        self.check_preset(job.preset.as_deref(), "tools")?;
        let request = |number: u32| Request {
            number,
            purpose,
            pick: job.pick.as_ref().and_then(|picks| picks.get(&number.to_string())),
            defaults: job.defaults.as_ref(),
            overrides: job.overrides.as_ref().and_then(|overrides| overrides.get(&number.to_string())),
            field: "tools",
            key: format!(".{number}"),
        };
        let mut choice = Choice { specs: Vec::new(), warnings: self.warnings.clone() };
        if let Some(numbers) = &job.numbers {
            for (k, &number) in numbers.iter().enumerate() {
                let taken = self.take(&request(number), numbers.len() == 1, &mut choice);
                taken.map_err(|why| Error::field(format!("tools.numbers[{k}]"), format!("is {number}, but {why}")))?;
            }
        } else {
            let mut groups = BTreeMap::<u32, Vec<Entry>>::new();
            for (number, entry) in self.entries().filter_map(|entry| Some((entry.number()?, entry))) {
                groups.entry(number).or_default().push(entry);
            }
            if let Some((field, _)) = job.keys().find(|(_, key)| !key.parse().is_ok_and(|n| groups.contains_key(&n))) {
                return Err(Error::field(field, "is for a tool that the library does not have"));
            }
            let requests = groups.iter().map(|(&number, entries)| (request(number), &entries[..]));
            self.take_all(requests, purpose, &mut choice)?;
        }
        limits.check_tools(choice.specs.len(), "; choose some with tools.numbers")?;
        Ok(choice.about("tools"))
    }

    pub fn choose_one(&self, job: &ToolRef, purpose: Purpose) -> Result<Choice> {
        self.check_preset(job.preset.as_deref(), "tool")?;
        let number = match (job.number, &self.tools[..]) {
            (Some(number), _) | (None, &[ListedTool { number, .. }]) => number,
            _ => return Err(Error::field("tool.number", format!("is missing; {}", self.offer()))),
        };
        let (pick, defaults, overrides) = (job.pick.as_ref(), job.defaults.as_ref(), job.overrides.as_ref());
        let request = Request { number, purpose, pick, defaults, overrides, field: "tool", key: String::new() };
        let mut choice = Choice { specs: Vec::new(), warnings: self.warnings.clone() };
        let taken = self.take(&request, true, &mut choice);
        taken.map_err(|why| Error::field("tool.number", format!("is {number}, but {why}")))?;
        Ok(choice.about("tool"))
    }

    pub fn check_preset(&self, preset: Option<&str>, field: &str) -> Result<()> {
        let Some(preset) = preset.filter(|preset| self.presets.iter().all(|known| known != preset)) else {
            return Ok(());
        };
        let known = some_of(self.presets.iter().map(|name| format!("\"{name}\"")));
        Err(Error::field(format!("{field}.preset"), format!("is \"{}\", but the library has {known}", excerpt(preset))))
    }

    /// Takes a number that the job asks for, `alone` or among others.
    fn take(&self, request: &Request, alone: bool, choice: &mut Choice) -> Result<(), String> {
        // A lone bit has no number, so it takes the job's.
        let any = alone && !self.numbered && self.entries().count() == 1;
        let entries: Vec<Entry> =
            self.entries().filter(|entry| any || entry.number() == Some(request.number)).collect();
        if entries.is_empty() {
            return Err(format!("the library has no such tool; {}", self.offer()));
        }
        request.take(request.pick(&entries)?, choice)
    }

    fn take_all<'a>(
        &self,
        groups: impl Iterator<Item = (Request<'a>, &'a [Entry<'a>])>,
        purpose: Purpose,
        choice: &mut Choice,
    ) -> Result<()> {
        let mut left_out = Vec::new();
        for (request, entries) in groups {
            let mut usable = entries.iter().filter(|entry| entry.tool(purpose).is_ok());
            let entry = match (request.pick, usable.next(), usable.next()) {
                (None, None, _) if request.overrides.is_none() => continue,
                (None, Some(&only), None) => Ok(only),
                _ => request.pick(entries),
            };
            match entry.and_then(|entry| request.take(entry, choice)) {
                // The job speaks of this tool, so it counts on it.
                Err(why) if request.pick.is_some() || request.overrides.is_some() => {
                    return Err(Error::field("tools", format!("cannot use tool {}: {why}", request.number)));
                }
                Err(why) => left_out.push(format!("skipped tool {}: {why}", request.number)),
                Ok(()) => {}
            }
        }
        let mut reasons: BTreeMap<&str, Vec<String>> = BTreeMap::new();
        for skipped in self.skipped.iter().filter(|skipped| Entry::Skipped(skipped).tool(purpose).is_err()) {
            let label = skipped.number.map_or(skipped.entry.clone(), |number| format!("tool {number}"));
            reasons.entry(&skipped.reason).or_default().push(label);
        }
        left_out.extend(reasons.into_iter().map(|(why, all)| format!("skipped {}: {why}", some_of(all.iter()))));
        if choice.specs.is_empty() {
            let first = left_out.first().map_or("", String::as_str);
            return Err(Error::field("tools", format!("has no tool that can be used; {first}")));
        }
        let more = left_out.len().checked_sub(MOST_NAMED).filter(|&more| more > 0);
        choice.warnings.extend(left_out.into_iter().take(MOST_NAMED));
        choice.warnings.extend(more.map(|more| format!("skipped others for {more} more reasons; inspect the file")));
        Ok(())
    }

    fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        self.tools.iter().map(Entry::Tool).chain(self.skipped.iter().map(Entry::Skipped))
    }

    fn offer(&self) -> String {
        let numbers: BTreeSet<u32> = self.tools.iter().map(|tool| tool.number).collect();
        format!("its milling tools are {}", some_of(numbers.iter()))
    }
}

impl Request<'_> {
    fn pick<'a>(&self, entries: &[Entry<'a>]) -> Result<Entry<'a>, String> {
        let meant = (1..).zip(entries).filter(|(place, entry)| match self.pick {
            None => true,
            Some(Pick::Place(wanted)) => place == wanted,
            Some(Pick::Name(wanted)) => entry.name() == Some(wanted.trim()),
        });
        if let [(_, &entry)] = meant.collect::<Vec<_>>()[..] {
            return Ok(entry);
        }
        let candidates =
            some_of(entries.iter().enumerate().map(|(k, entry)| format!("({}) {}", k + 1, entry.describe())));
        Err(format!("that number may be {candidates}; set {}.pick{} to one place or name", self.field, self.key))
    }

    fn take(&self, entry: Entry, choice: &mut Choice) -> Result<(), String> {
        let (listed, none) = (entry.tool(self.purpose)?, ToolData::default());
        let data = self.overrides.unwrap_or(&none).or(&listed.data).or(self.defaults.unwrap_or(&none));
        let Self { number, field, key, .. } = self;
        let tool = ListedTool::new(*number, listed.name.clone(), listed.outline.clone(), data);
        let is_rate = |lack: &String| lack == "feed" || lack == "spindle_speed";
        let lacks = tool.lacks.join(" or ");
        if tool.lacks.iter().any(|lack| self.purpose == Purpose::Planning || !is_rate(lack)) {
            let example = tool.lacks.iter().map(|lack| format!("\"{lack}\": ...")).join(", ");
            return Err(format!(
                "the library gives it no {lacks}; set {field}.defaults or {field}.overrides{key} to {{{example}}}"
            ));
        }
        tool.check().map_err(|error| format!("with the job's values {error}"))?;
        choice.specs.push(tool.to_spec());
        Ok(())
    }
}

impl<'a> Entry<'a> {
    fn number(self) -> Option<u32> {
        match self {
            Self::Tool(tool) => Some(tool.number),
            Self::Skipped(skipped) => skipped.number,
        }
    }

    fn name(self) -> Option<&'a str> {
        match self {
            Self::Tool(tool) => tool.name.as_deref(),
            Self::Skipped(skipped) => skipped.name.as_deref(),
        }
    }

    fn tool(self, purpose: Purpose) -> Result<&'a ListedTool, String> {
        match self {
            Self::Tool(tool) => Ok(tool),
            Self::Skipped(Skipped { tool: Some(tool), .. }) if purpose == Purpose::Checking => Ok(tool),
            Self::Skipped(skipped) => Err(format!("{} ({})", skipped.reason, skipped.entry)),
        }
    }

    fn describe(self) -> String {
        let what = match self {
            Self::Tool(ListedTool { outline, .. }) => {
                let size = outline.diameter.map(|diameter| format!("{} mm ", figure(diameter)));
                format!("{}{:?}", size.unwrap_or_default(), outline.shape).to_lowercase()
            }
            Self::Skipped(skipped) => format!("{}: {}", skipped.entry, skipped.reason),
        };
        self.name().map_or(what.clone(), |name| format!("\"{}\" [{what}]", excerpt(name)))
    }
}

impl Choice {
    fn about(mut self, field: &str) -> Self {
        self.warnings.iter_mut().for_each(|warning| warning.insert_str(0, &format!("{field}: ")));
        self
    }
}

fn some_of(all: impl ExactSizeIterator<Item: std::fmt::Display>) -> String {
    let count = all.len();
    let named = all.take(MOST_NAMED).join(", ");
    match count {
        0 => "none".to_owned(),
        1..=MOST_NAMED => named,
        _ => format!("{named} and {} more", count - MOST_NAMED),
    }
}
