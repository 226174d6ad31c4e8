//! A reader's entries, sorted into tools and those that are skipped.

use std::collections::BTreeSet;

use serde_json::Value;

use super::entry::{Library, LibraryFormat, ListedTool, Outline, Skipped, ToolData};
use super::kind::Kind;
use crate::error::{Error, Result};
use crate::shop::tool::ROUNDING;
use crate::shop::tool_checks::MOST_FLUTES;
use crate::shop::tool_spec::HolderSegment;
use crate::shop::{Shape, ToolMaterial, is_twist_drill};
use crate::text::{excerpt, figure};

const LONGEST_NAME: usize = 120;

/// One entry of a file.
pub struct Draft {
    /// Where it stands in the file.
    pub entry: String,
    pub number: Option<u32>,
    pub name: Option<String>,
    /// An error is the reason to skip it.
    pub model: Result<Model>,
}

pub struct Model {
    pub outline: Outline,
    pub data: ToolData,
    /// Why no path is planned with it, although its cut can be simulated.
    pub unplanned: Option<&'static str>,
}

/// A cutter as catalogues describe it, in mm and degrees.
#[derive(Default)]
pub struct Dimensions {
    pub diameter: Option<f64>,
    pub corner_radius: Option<f64>,
    /// A side.
    pub taper_angle: Option<f64>,
    /// Included.
    pub tip_angle: Option<f64>,
    pub tip_diameter: Option<f64>,
    pub left_hand: bool,
}

/// What a reader found.
#[derive(Default)]
pub struct Drafts {
    pub entries: Vec<Draft>,
    pub presets: BTreeSet<String>,
    pub warnings: Vec<String>,
    several_presets: bool,
}

/// Libraries write zero for a value that was never filled in.
pub fn given(value: Option<f64>) -> Option<f64> {
    value.filter(|&value| value != 0.0).map(tidy)
}

/// Drops the noise that a change of unit leaves.
fn tidy(value: f64) -> f64 {
    (value * 1e6).round() / 1e6
}

pub fn tool_number(field: &Value) -> Option<u32> {
    let number = field.as_f64().or_else(|| field.as_str()?.trim().parse().ok())?;
    (f64::from(number as u32) == number).then_some(number as u32)
}

/// A count that no cutter has is passed over, since only a job with a material needs it.
pub fn is_flute_count(count: &u32) -> bool {
    (1..=MOST_FLUTES).contains(count)
}

pub fn flute_count(field: &Value) -> Option<u32> {
    tool_number(field).filter(is_flute_count)
}

/// A library's word for what a cutter is made of. Any steel counts as high-speed steel, which is the cautious guess.
pub fn tool_material(word: &str) -> Option<ToolMaterial> {
    let word = word.to_lowercase();
    let is_steel = ["hss", "steel", "cobalt"].iter().any(|sign| word.contains(sign));
    if word.contains("carbide") { Some(ToolMaterial::Carbide) } else { is_steel.then_some(ToolMaterial::Hss) }
}

/// A name on one line, with no character that hides or reorders text.
pub fn plain_name(name: &str) -> Option<String> {
    let hidden = |c: &char| matches!(c, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}');
    let words = name.split(|c: char| c.is_control() || c.is_whitespace()).filter(|word| !word.is_empty());
    let name: String = words.collect::<Vec<_>>().join(" ").chars().filter(|c| !hidden(c)).take(LONGEST_NAME).collect();
    (!name.is_empty()).then_some(name)
}

/// A holder from rows of height, lower diameter and upper diameter. A row of no height is only a step.
pub fn holder(rows: impl IntoIterator<Item = [f64; 3]>) -> Option<Vec<HolderSegment>> {
    let solid = rows.into_iter().filter(|[height, ..]| *height != 0.0);
    let segments = solid.map(|row| {
        let [height, lower_diameter, upper_diameter] = row.map(|v| tidy(if v < 0.0 { v } else { v.max(ROUNDING) }));
        HolderSegment { height, lower_diameter, upper_diameter }
    });
    Some(segments.collect::<Vec<_>>()).filter(|segments| !segments.is_empty())
}

impl Dimensions {
    pub fn model(&self, kind: Kind, mut data: ToolData) -> Result<Model> {
        if self.left_hand {
            return Err(Error::input("it cuts left-handed, and the spindle turns clockwise"));
        }
        let diameter = given(self.diameter).ok_or_else(|| Error::input("it has no diameter"))?;
        let mut outline = match kind {
            Kind::Cone | Kind::Drill => self.cone(diameter, &mut data)?,
            _ => self.end_mill(kind, diameter)?,
        };
        // Spot drills and countersinks are of this kind too, but they may mill a chamfer.
        if kind == Kind::Drill
            && outline.shape == Shape::Vbit
            && is_twist_drill(outline.tip_angle, diameter, data.flute_length)
        {
            outline.shape = Shape::Drill;
        }
        if matches!(kind, Kind::Drill | Kind::Reamer) {
            // Its only cut is a plunge, as deep as its flutes.
            data.plunge_feed = data.plunge_feed.or(data.feed);
            data.feed = data.plunge_feed;
            data.depth_of_cut = data.flute_length;
        }
        Ok(Model { outline, data, unplanned: kind.unplanned() })
    }

    fn end_mill(&self, kind: Kind, diameter: f64) -> Result<Outline> {
        let corner = given(self.corner_radius);
        let round = corner.map(|corner| (corner - diameter / 2.0).abs() <= (ROUNDING / 2.0).min(diameter / 100.0));
        let (shape, corner_radius) = match (kind, round) {
            (Kind::Ball, None) | (_, Some(true)) => (Shape::Ball, None),
            (Kind::Ball, _) => {
                let [corner, diameter] = [corner.unwrap_or_default(), diameter].map(figure);
                return Err(Error::input(format!("it is a {diameter} mm ball, but its radius is {corner} mm")));
            }
            (Kind::Bull, None) if self.corner_radius.is_none() => {
                return Err(Error::input("it is a bull nose with no corner radius"));
            }
            (_, None) => (Shape::Flat, None),
            (_, Some(false)) => (Shape::Bull, corner),
        };
        if kind == Kind::Tapered && self.taper_angle.is_none() {
            return Err(Error::input("it is tapered, but has no taper angle"));
        }
        Ok(Outline { corner_radius, taper_angle: given(self.taper_angle), ..Outline::new(shape, Some(diameter)) })
    }

    fn cone(&self, diameter: f64, data: &mut ToolData) -> Result<Outline> {
        let angle = given(self.tip_angle).or(given(self.taper_angle).map(|side| 2.0 * side));
        let angle = angle.ok_or_else(|| Error::input("it has no tip angle"))?;
        let tip = given(self.tip_diameter).unwrap_or(0.0) / 2.0;
        if angle == 180.0 {
            return Ok(Outline::new(Shape::Flat, Some(diameter)));
        } else if !(1.0..180.0).contains(&angle) || !(0.0..diameter / 2.0).contains(&tip) {
            let [angle, tip] = [angle, 2.0 * tip].map(figure);
            return Err(Error::input(format!("its tip of {angle} degrees and {tip} mm makes no cone")));
        }
        let slope = (angle / 2.0).to_radians().tan();
        let full = (diameter / 2.0 - tip) / slope;
        let height = data.flute_length.map_or(full, |flutes| flutes.min(full));
        if height < full {
            // The cone goes on above the flutes, where it does not cut.
            data.shank_diameter = Some(data.shank_diameter.map_or(diameter, |shank| shank.max(diameter)));
        }
        if tip == 0.0 && full - height <= ROUNDING {
            return Ok(Outline { tip_angle: Some(angle), ..Outline::new(Shape::Vbit, Some(diameter)) });
        }
        let profile = vec![[tip, 0.0], [tip + height * slope, height].map(tidy)];
        Ok(Outline { profile: Some(profile), ..Outline::new(Shape::Profile, None) })
    }
}

impl Drafts {
    /// Notes one tool's presets, and returns the place of the one that is `wanted`, or else of the first.
    pub fn choose_preset<'a>(&mut self, names: impl Iterator<Item = &'a str>, wanted: Option<&str>) -> Option<usize> {
        let names: Vec<_> = names.map(plain_name).collect();
        self.presets.extend(names.iter().flatten().cloned());
        self.several_presets |= wanted.is_none() && names.len() > 1;
        names.iter().position(|name| wanted.is_none() || name.as_deref() == wanted)
    }

    pub fn into_library(self, format: LibraryFormat) -> Result<Library> {
        let Self { entries, presets, mut warnings, several_presets } = self;
        if entries.is_empty() {
            return Err(Error::input("the tool library has no entries"));
        }
        // Catalogues leave every number at zero.
        let numbered = entries.iter().any(|draft| draft.number.is_some_and(|number| number > 0));
        if !numbered {
            warnings.push("the file gives no tool numbers; check those in use against the machine's".to_owned());
        }
        if several_presets {
            warnings.push("some tools have several presets, and take their first; a job may name a preset".to_owned());
        }
        let (mut tools, mut skipped) = (Vec::new(), Vec::new());
        for (place, Draft { entry, number, name, model }) in (1..).zip(entries) {
            let number = if numbered { number.filter(|&number| number > 0) } else { Some(place) };
            let name = name.as_deref().and_then(plain_name);
            let listed = model.and_then(|Model { outline, data, unplanned }| {
                let number = number.ok_or_else(|| Error::input("it has no tool number"))?;
                let tool = ListedTool::new(number, name.clone(), outline, data);
                tool.check().map(|()| (tool, unplanned))
            });
            let (reason, tool) = match listed {
                Ok((tool, None)) => {
                    tools.push(tool);
                    continue;
                }
                Ok((tool, Some(reason))) => (reason.to_owned(), Some(tool)),
                Err(error) => (error.to_string().replace(char::is_control, " "), None),
            };
            skipped.push(Skipped { entry: excerpt(&entry), number, name, reason, tool });
        }
        Ok(Library { format, tools, skipped, numbered, presets: presets.into_iter().collect(), warnings })
    }
}
