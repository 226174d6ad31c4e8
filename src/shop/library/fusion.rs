//! Autodesk Fusion's libraries.

use serde::Deserialize;
use serde_json::Value;

use super::draft::{Dimensions, Draft, Drafts, Model, flute_count, given, holder, tool_material, tool_number};
use super::entry::ToolData;
use super::kind::Kind;
use super::quantity::Measure;
use crate::error::{Error, Result};
use crate::text::excerpt;

pub fn read(entries: &[Value], preset: Option<&str>) -> Drafts {
    let mut drafts = Drafts::default();
    for (k, entry) in entries.iter().enumerate() {
        let rates = match entry["start-values"]["presets"].as_array() {
            Some(presets) => {
                let names = presets.iter().map(|preset| preset["name"].as_str().unwrap_or_default());
                drafts.choose_preset(names, preset).map_or(&Value::Null, |place| &presets[place])
            }
            // Older files have one nameless set, or none.
            None if preset.is_none() => entry["start-values"].get("*").unwrap_or(&entry["start-values"]),
            None => &Value::Null,
        };
        let mut names = ["description", "product-id"].into_iter().filter_map(|key| entry[key].as_str());
        drafts.entries.push(Draft {
            entry: format!("entry {}", k + 1),
            number: tool_number(&entry["post-process"]["number"]),
            name: names.find(|name| !name.trim().is_empty()).map(str::to_owned),
            model: model(entry, rates),
        });
    }
    drafts
}

fn model(entry: &Value, rates: &Value) -> Result<Model> {
    let kind = Kind::named(entry["type"].as_str().ok_or_else(|| Error::input("it has no type"))?)?;
    let unit = unit_of(entry)?.ok_or_else(|| Error::input("it has no unit"))?;
    let geometry = &entry["geometry"];
    let scaled = |of: &Value, key: &str| Ok::<_, Error>(number(of, key)?.map(|value| value * unit));
    let length = |key: &str| scaled(geometry, key).map(given);
    if number(geometry, "LCF")? == Some(0.0) {
        return Err(Error::input("its flutes have no length, as in an empty holder"));
    }

    let mut dimensions = Dimensions {
        diameter: length("DC")?,
        corner_radius: scaled(geometry, "RE")?,
        tip_diameter: length("tip-diameter")?.filter(|_| entry["type"] != "center drill"),
        left_hand: geometry["HAND"] == false,
        ..Dimensions::default()
    };
    match kind {
        Kind::Drill => dimensions.tip_angle = number(geometry, "SIG")?,
        Kind::Cone | Kind::Tapered | Kind::Face => dimensions.taper_angle = number(geometry, "TA")?,
        Kind::Ball => dimensions.corner_radius = None,
        _ => {}
    }
    if kind == Kind::Tapered {
        round_the_tip(&mut dimensions, entry["tapered-type"] == "tapered_ball");
    }

    let (stickout, flutes) = (length("LB")?, length("LCF")?);
    let shaft = widest_in_view(&segments(&entry["shaft"], unit)?, length("shoulder-length")?.or(flutes), stickout);
    let step = |key: &str| scaled(rates, key).map(|step| given(step).filter(|_| rates[format!("use-{key}")] != false));
    let data = ToolData {
        flute_length: flutes.map(|flutes| stickout.map_or(flutes, |stickout| flutes.min(stickout))),
        shank_diameter: [length("SFDM")?, length("shoulder-diameter")?, shaft].into_iter().flatten().reduce(f64::max),
        stickout,
        holder: holder(segments(&entry["holder"], unit)?),
        feed: given(scaled(rates, "v_f")?),
        plunge_feed: given(scaled(rates, "v_f_plunge")?),
        spindle_speed: given(number(rates, "n")?),
        depth_of_cut: step("stepdown")?,
        max_stepover: step("stepover")?,
        flutes: flute_count(&geometry["NOF"]),
        tool_material: entry["BMC"].as_str().and_then(tool_material),
        ..ToolData::default()
    };
    dimensions.model(kind, data)
}

/// Fusion measures a taper where its flank, carried on, meets the plane of the tip. A job measures across the corners.
pub fn round_the_tip(dimensions: &mut Dimensions, is_ball: bool) {
    let (Some(diameter), Some(taper)) = (dimensions.diameter, dimensions.taper_angle) else { return };
    let corner = given(dimensions.corner_radius).unwrap_or(if is_ball { diameter / 2.0 } else { 0.0 });
    let flat = diameter / 2.0 - corner * (45.0 - taper / 2.0).to_radians().tan();
    // Vendors give a ball's own diameter as often as Fusion's.
    let is_ball =
        is_ball || (corner > 0.0 && (flat < 0.01 * corner || (diameter - 2.0 * corner).abs() < 0.01 * corner));
    dimensions.corner_radius = Some(corner);
    dimensions.diameter = Some(2.0 * corner + if is_ball { 0.0 } else { 2.0 * flat });
}

/// The widest of the shaft's segments that begin below the holder. The first begins at the `shoulder`.
fn widest_in_view(shaft: &[[f64; 3]], shoulder: Option<f64>, stickout: Option<f64>) -> Option<f64> {
    let mut top = shoulder.unwrap_or_default();
    let in_view = shaft.iter().take_while(|[height, ..]| {
        let bottom = top;
        top += height;
        stickout.is_none_or(|stickout| bottom < stickout)
    });
    given(in_view.map(|[_, lower, upper]| lower.max(*upper)).reduce(f64::max))
}

/// A holder's or a shaft's heights and diameters in mm. It may have a unit of its own.
fn segments(part: &Value, tool_unit: f64) -> Result<Vec<[f64; 3]>> {
    let unit = unit_of(part)?.unwrap_or(tool_unit);
    let row = |segment: &Value| {
        let size = |key: &str| {
            let size = number(segment, key)?.map(|size| size * unit);
            size.ok_or_else(|| Error::input(format!("a segment of its holder or shaft has no {key}")))
        };
        Ok([size("height")?, size("lower-diameter")?, size("upper-diameter")?])
    };
    part["segments"].as_array().into_iter().flatten().map(row).collect()
}

fn unit_of(part: &Value) -> Result<Option<f64>> {
    let factor = |unit: &str| {
        Measure::Length.factor(unit).ok_or_else(|| Error::input(format!("its unit \"{}\" is not known", excerpt(unit))))
    };
    part["unit"].as_str().map(factor).transpose()
}

/// A field that holds a number, in quotes or not.
fn number(object: &Value, key: &str) -> Result<Option<f64>> {
    let field = &object[key];
    let quoted = || field.as_str()?.trim().parse().ok().filter(|value: &f64| value.is_finite());
    Option::<f64>::deserialize(field).or_else(|_| {
        let complaint = || Error::input(format!("its {key} is {}, which is no number", excerpt(&field.to_string())));
        quoted().map(Some).ok_or_else(complaint)
    })
}
