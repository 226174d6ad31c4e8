//! The `.hsmlib` of HSMWorks and Inventor CAM. Fusion's JSON grew out of it, so each tool is put in that form.

use serde_json::{Value, json};

use super::draft::Drafts;
use super::fusion;
use crate::error::Result;
use crate::text::{self, at_line};
use crate::xml::{self, Element};

/// Each attribute of `<body>`, and Fusion's name for it. The angle is a drill's point, and a side of any other tool.
const GEOMETRY: &[(&str, &str)] = &[
    ("diameter", "DC"),
    ("corner-radius", "RE"),
    ("flute-length", "LCF"),
    ("number-of-flutes", "NOF"),
    ("body-length", "LB"),
    ("shaft-diameter", "SFDM"),
    ("shoulder-length", "shoulder-length"),
    ("shoulder-diameter", "shoulder-diameter"),
    ("tip-diameter", "tip-diameter"),
    ("taper-angle", "TA"),
    ("taper-angle", "SIG"),
];
const MOTION: &[(&str, &str)] = &[("spindle-rpm", "n"), ("cutting-feedrate", "v_f"), ("plunge-feedrate", "v_f_plunge")];
const PARAMETERS: &[(&str, &str)] = &[
    ("tool_spindleSpeed", "n"),
    ("tool_feedCutting", "v_f"),
    ("tool_feedPlunge", "v_f_plunge"),
    ("tool_stepdown", "stepdown"),
    ("tool_stepover", "stepover"),
    ("tool_useStepdown", "use-stepdown"),
    ("tool_useStepover", "use-stepover"),
];

pub fn begins(start: &str) -> bool {
    start.trim_start().starts_with('<') && (start.contains("<tool-library") || start.contains("<tool-table"))
}

pub fn read(source: &str, preset: Option<&str>) -> Result<Drafts> {
    let mut entries: Vec<Value> = Vec::new();
    // The element of the tool that the walk is in.
    let mut parent = String::new();
    xml::walk(text::trim_padding(source).trim_start_matches('\u{feff}'), |element| {
        if element.depth == 1 {
            parent.clear();
            let kind = element.get("type")?.unwrap_or(element.name.into());
            entries.push(json!({"type": kind, "unit": element.get("unit")?}));
        } else if let Some(entry) = entries.last_mut().filter(|_| element.depth > 1) {
            if element.depth == 2 {
                parent = element.name.into();
            }
            add(entry, &parent, element)?;
        }
        Ok(())
    })?;
    Ok(fusion::read(&entries, preset))
}

fn add(entry: &mut Value, parent: &str, element: &Element) -> Result<()> {
    match (parent, element.name) {
        (_, name @ ("description" | "product-id")) if parent == name => entry[name] = json!(element.text()?),
        ("nc", "nc") => entry["post-process"]["number"] = json!(element.get("number")?),
        ("material", "material") => entry["BMC"] = json!(element.get("name")?),
        ("body", "body") => {
            copy(element, GEOMETRY, &mut entry["geometry"])?;
            entry["tapered-type"] = json!(element.get("tapered-type")?);
        }
        ("motion", "motion") => {
            entry["geometry"]["HAND"] = json!(element.get("clockwise")?.is_none_or(|turn| turn != "no"));
            // A feed per revolution is left for the job to give.
            let per_minute = element.get("feed-mode")?.is_none_or(|mode| mode == "per-minute");
            copy(element, if per_minute { MOTION } else { &MOTION[..1] }, &mut entry["start-values"])?;
        }
        ("holder" | "shaft", "holder" | "shaft") => entry[parent]["unit"] = json!(element.get("unit")?),
        ("holder" | "shaft", "section") => {
            // A section gives the diameter that the outline reaches at the end of its length.
            let segments = &mut entry[parent]["segments"];
            let upper = json!(element.require("diameter")?);
            let below = segments.as_array().and_then(|segments| segments.last());
            let lower = below.map_or(&upper, |below| &below["upper-diameter"]).clone();
            let height = element.require("length")?;
            push(segments, json!({"height": height, "lower-diameter": lower, "upper-diameter": upper}));
        }
        ("presets", "preset") => push(&mut entry["start-values"]["presets"], json!({"name": element.get("name")?})),
        ("presets", "parameter") => {
            let key = element.require("key")?;
            let preset = entry["start-values"]["presets"].as_array_mut().and_then(|presets| presets.last_mut());
            let preset = preset.ok_or_else(|| at_line(element.line, "<parameter> is in no preset"))?;
            if let Some(&(_, name)) = PARAMETERS.iter().find(|(known, _)| *known == key) {
                let value = element.require("value")?;
                preset[name] = if value == "false" { json!(false) } else { json!(value) };
            }
        }
        _ => {}
    }
    Ok(())
}

fn copy(element: &Element, names: &[(&str, &str)], object: &mut Value) -> Result<()> {
    for &(attribute, name) in names {
        object[name] = json!(element.get(attribute)?);
    }
    Ok(())
}

fn push(list: &mut Value, item: Value) {
    match list.as_array_mut() {
        Some(items) => items.push(item),
        None => *list = json!([item]),
    }
}
