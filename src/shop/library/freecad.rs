//! FreeCAD's tool bits (`.fctb`), and the lists that number them (`.fctl`).

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::draft::{Dimensions, Draft, Drafts, Model, flute_count, given, plain_name, tool_material, tool_number};
use super::entry::ToolData;
use super::kind::{Kind, squeezed};
use super::quantity::{Doubt, Marks, Measure, Written};
use crate::error::{Error, Result};
use crate::text::excerpt;

pub fn is_bit(json: &Value) -> bool {
    json["parameter"].is_object()
}

pub fn is_list(json: &Value) -> bool {
    json["tools"].as_array().is_some_and(|tools| tools.iter().any(|tool| tool["path"].is_string()))
}

/// The last part of a path that any system wrote.
pub fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

pub fn read_bit(entry: &str, bit: &Value) -> Draft {
    let name = bit["name"].as_str().and_then(plain_name);
    Draft { entry: entry.to_owned(), number: None, name, model: Bit(bit).model() }
}

/// Bits by their paths in an archive, with the numbers that the `lists` give them.
pub fn read_set(bits: &[(&str, Result<Value>)], lists: &[Value]) -> Drafts {
    let unread = |entry: &str, why: String| Draft {
        entry: entry.to_owned(),
        number: None,
        name: None,
        model: Err(Error::input(why)),
    };
    let read = |(path, bit): &(&str, Result<Value>)| match bit {
        Ok(bit) => read_bit(file_name(path), bit),
        Err(error) => unread(file_name(path), error.to_string()),
    };
    let listed = lists.iter().filter_map(|list| list["tools"].as_array()).flatten();
    // Two machines' lists may agree on a tool.
    let wanted: BTreeSet<(Option<u32>, &str)> =
        listed.map(|tool| (tool_number(&tool["nr"]), file_name(tool["path"].as_str().unwrap_or_default()))).collect();

    let mut by_name = BTreeMap::<_, Vec<_>>::new();
    for bit in bits {
        by_name.entry(file_name(bit.0)).or_default().push(bit);
    }
    let mut drafts = Drafts::default();
    for &(number, name) in &wanted {
        let draft = match by_name.get(name).map(Vec::as_slice) {
            Some([bit]) => read(bit),
            Some(_) => unread(name, "several files in the archive have its name".to_owned()),
            None => unread(name, "its .fctb file is not in the archive".to_owned()),
        };
        drafts.entries.push(Draft { number, ..draft });
    }
    for (_, name) in wanted {
        by_name.remove(name);
    }
    drafts.entries.extend(by_name.into_values().flatten().map(read));
    drafts
}

struct Bit<'a>(&'a Value);

impl Bit<'_> {
    fn model(&self) -> Result<Model> {
        let shapes = ["shape-type", "shape", "template"].map(|key| self.0[key].as_str().map(file_name));
        let mut kinds = shapes.into_iter().flatten().map(Kind::named);
        let first = kinds.next().ok_or_else(|| Error::input("it has no shape"))?;
        let kind = first.or_else(|error| kinds.find_map(Result::ok).ok_or(error))?;
        let length = |name: &str| self.get(name, Measure::Length);
        let diameter = length("Diameter")?;
        let flat = length("FlatRadius")?.zip(diameter).map(|(flat, diameter)| diameter / 2.0 - flat);
        let dimensions = Dimensions {
            diameter,
            corner_radius: length("CornerRadius")?.or(length("TorusRadius")?).or(flat).filter(|_| kind == Kind::Bull),
            // FreeCAD's angles are all included ones.
            taper_angle: self.get("TaperAngle", Measure::Angle)?.map(|angle| angle / 2.0),
            tip_angle: self.get("CuttingEdgeAngle", Measure::Angle)?.or(self.get("TipAngle", Measure::Angle)?),
            tip_diameter: length("TipDiameter")?,
            left_hand: self.find("SpindleDirection").is_some_and(|direction| direction == "Reverse"),
        };
        let flutes = match kind {
            // A drill has only its whole length.
            Kind::Drill => length("CuttingEdgeHeight")?.or(length("Stickout")?).or(length("Length")?),
            // A V-bit's edge height is that of the rim above its cone.
            Kind::Cone if shapes.iter().flatten().any(|shape| squeezed(shape).contains("vbit")) => None,
            _ => length("CuttingEdgeHeight")?,
        };
        let data = ToolData {
            flute_length: given(flutes),
            shank_diameter: given(length("ShankDiameter")?),
            stickout: given(length("Stickout")?),
            flutes: self.find("Flutes").and_then(flute_count),
            tool_material: self.find("Material").and_then(Value::as_str).and_then(tool_material),
            ..ToolData::default()
        };
        dimensions.model(kind, data)
    }

    /// A parameter or an attribute. The Better Tool Library add-on puts a prefix on its own.
    fn find(&self, name: &str) -> Option<&Value> {
        let mut fields = ["parameter", "attribute"].into_iter().filter_map(|key| self.0[key].as_object()).flatten();
        fields.find(|(key, _)| key.trim_start_matches("btl-").eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }

    fn get(&self, name: &str, measure: Measure) -> Result<Option<f64>> {
        match self.find(name) {
            None | Some(Value::Null) => Ok(None),
            Some(Value::String(text)) if text.trim().is_empty() => Ok(None),
            Some(Value::String(text)) => quantity(text, measure)
                .map(Some)
                .map_err(|complaint| Error::input(format!("its {name} is \"{}\", {complaint}", excerpt(text)))),
            Some(other) => other.as_f64().map(Some).ok_or_else(|| Error::input(format!("its {name} is no number"))),
        }
    }
}

/// A value in any of FreeCAD's unit schemes. The one for builders writes sums, such as `1" + 1/4"`.
fn quantity(text: &str, measure: Measure) -> Result<f64, &'static str> {
    let term = |text: &str| {
        let written = Written::split(text);
        let factor = if written.unit.is_empty() { Some(1.0) } else { measure.factor(written.unit) };
        let factor = factor.ok_or("which is no number with a known unit")?;
        match written.value(measure, factor, &Marks::default()) {
            // FreeCAD writes no thousands marks.
            Ok(value) | Err(Doubt::Either(value, _)) => Ok(value * factor),
            Err(Doubt::NoNumber) => Err("which is no number"),
        }
    };
    text.split(" + ").map(term).sum()
}
