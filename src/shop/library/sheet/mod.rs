//! Tool tables, as spreadsheets save them.

mod cells;
mod header;
mod row;
mod suspects;
mod table;
mod units;

use self::cells::{Cells, Fault};
use self::header::Field;
use self::row::{Row, whole_number};
use self::table::Table;
pub use self::table::begins;
use super::draft::{Dimensions, Draft, Drafts, Model, given, holder, is_flute_count, tool_material};
use super::entry::ToolData;
use super::fusion::round_the_tip;
use super::kind::{Kind, squeezed};
use crate::error::{Error, Result};
use crate::geometry::INCH;
use crate::shop::tool_spec::HolderSegment;
use crate::text::excerpt;

const MOST_NAMED: usize = 12;

pub fn read(source: &str, preset: Option<&str>) -> Result<Drafts> {
    let table = &Table::parse(source)?;
    let cells = &Cells::of(table);
    let mut drafts = Drafts::default();
    // A tool has a row for each of its presets.
    let same_tool = |a: &Row, b: &Row| {
        let [a, b] =
            [a, b].map(|row| [Field::Index, Field::Number, Field::Name, Field::Diameter].map(|f| table.cell(row, f)));
        table.column(Field::Preset).is_some() && a == b
    };
    for rows in table.rows.chunk_by(same_tool) {
        let names = rows.iter().map(|row| table.cell(row, Field::Preset).unwrap_or_default());
        let chosen = drafts.choose_preset(names, preset);
        let row = &rows[chosen.unwrap_or(0)];
        // An error is a cell that holds something else.
        let number = table.cell(row, Field::Number).map(|text| whole_number(text).ok_or(text)).transpose();
        let model = match (model(cells, row, chosen.is_some()), &number) {
            (Err(Fault::File(error)), _) => return Err(error),
            (Err(Fault::Row(error)), _) => Err(error),
            (_, Err(text)) => Err(Error::input(format!("its number \"{}\" is no whole number", excerpt(text)))),
            (Ok(model), _) => Ok(model),
        };
        let name = table.cell(row, Field::Name).map(str::to_owned);
        drafts.entries.push(Draft { entry: format!("line {}", row.line), number: number.ok().flatten(), name, model });
    }
    drafts.warnings.extend(doubts(cells));
    Ok(drafts)
}

fn model(cells: &Cells, row: &Row, with_rates: bool) -> Result<Model, Fault> {
    let text = |field| cells.table.cell(row, field);
    if text(Field::Diameter).is_none() {
        return Err(Error::input("it has no diameter").into());
    }
    let kind = match text(Field::Shape) {
        Some(shape) => Kind::named(shape)?,
        None if text(Field::CornerRadius).is_some() => Kind::EndMill,
        None => Kind::named(text(Field::Name).unwrap_or_default())
            .map_err(|_| Error::input("it has no shape; give flat, ball, bull or vbit in a column called shape"))?,
    };
    let number = |field| cells.number(row, field);
    let value = |field| number(field).map(given);
    let rate = |field| if with_rates { value(field) } else { Ok(None) };
    let mut dimensions = Dimensions {
        diameter: number(Field::Diameter)?,
        corner_radius: number(Field::CornerRadius)?,
        taper_angle: number(Field::TaperAngle)?,
        tip_angle: number(Field::TipAngle)?,
        tip_diameter: number(Field::TipDiameter)?,
        left_hand: text(Field::Clockwise).is_some_and(|turn| ["false", "no", "0"].contains(&squeezed(turn).as_str())),
    };
    let is_fusions = cells.table.column(Field::Diameter).is_some_and(|column| column.title.contains("(tool_diameter)"));
    if is_fusions && kind == Kind::Tapered {
        round_the_tip(&mut dimensions, false);
    }
    if cells.table.is_carbide_create {
        check_carbide_cone(text(Field::Shape), kind, &dimensions)?;
    }
    // A bare "radius" is the corner's in one shop and the cutter's in the next.
    if kind == Kind::EndMill
        && let (Some(diameter), Some(corner)) = (dimensions.diameter, dimensions.corner_radius)
        && (diameter - 2.0 * corner).abs() < 0.02 * diameter
        && cells.table.column(Field::CornerRadius).is_some_and(|column| column.vagueness > 0)
    {
        let why = "its radius may be the cutter's or the corner's; call the column corner_radius";
        return Err(Error::input(why).into());
    }
    let data = ToolData {
        flute_length: value(Field::FluteLength)?,
        shank_diameter: value(Field::Shank)?,
        stickout: value(Field::Stickout)?,
        holder: match (value(Field::HolderLength)?, value(Field::HolderDiameter)?) {
            (Some(length), Some(diameter)) => holder([[length, diameter, diameter]]),
            (None, Some(_)) => return Err(Error::input("it has a holder diameter, but no holder length").into()),
            _ => segments(text(Field::Holder), cells.row_unit(row).unwrap_or_default())?,
        },
        feed: rate(Field::Feed)?,
        plunge_feed: rate(Field::Plunge)?,
        spindle_speed: rate(Field::Speed)?,
        depth_of_cut: rate(Field::Depth)?,
        max_stepover: rate(Field::Stepover)?,
        flutes: text(Field::Flutes).and_then(whole_number).filter(is_flute_count),
        tool_material: text(Field::ToolMaterial).and_then(tool_material),
        optimal_load: rate(Field::OptimalLoad)?,
        finish_depth: rate(Field::FinishDepth)?,
        max_ramp_angle: value(Field::RampAngle)?,
        centre_cutting: None,
    };
    Ok(dimensions.model(kind, data)?)
}

/// Vendors' tables for Carbide Create put tapered balls and round-tipped bits under the types of cones.
fn check_carbide_cone(shape: Option<&str>, kind: Kind, dimensions: &Dimensions) -> Result<()> {
    /// A pointed bit often has half its diameter for a corner radius, to within rounding.
    const WHOLE_RADIUS: f64 = 0.499;
    let corner = given(dimensions.corner_radius).zip(dimensions.diameter);
    let why = if shape.is_some_and(|shape| squeezed(shape) == "engraver") {
        "it is an engraver, whose diameter may be its tip's and whose angle may be a side's"
    } else if kind == Kind::Cone && corner.is_some_and(|(corner, diameter)| corner < WHOLE_RADIUS * diameter) {
        "it is a V-bit with a rounded tip"
    } else {
        return Ok(());
    };
    Err(Error::input(format!("{why}; describe it in the job")))
}

/// A holder as a job's JSON, or as Fusion's `H20 U32 L25; ...`. Any other text is only its name.
fn segments(text: Option<&str>, unit: Option<f64>) -> Result<Option<Vec<HolderSegment>>> {
    let Some(text) = text else { return Ok(None) };
    if text.starts_with('[') {
        let unreadable = |_| Error::input("its holder is no list of height, lower_diameter and upper_diameter");
        return serde_json::from_str(text).map_err(unreadable);
    }
    let row = |segment: &str| {
        let size = |letter| segment.split_whitespace().find_map(|word| word.strip_prefix(letter)?.parse::<f64>().ok());
        Some([size('H')?, size('L')?, size('U')?].map(|size| size * unit.unwrap_or(1.0)))
    };
    let rows: Option<Vec<_>> = text.split(';').filter(|segment| !segment.trim().is_empty()).map(row).collect();
    Ok(rows.and_then(holder))
}

/// What the reader has passed over or assumed.
fn doubts(cells: &Cells) -> Vec<String> {
    let Table { ignored, rows, .. } = cells.table;
    let mut doubts = Vec::new();
    if !ignored.is_empty() {
        let more = if ignored.len() > MOST_NAMED { ", ..." } else { "" };
        doubts
            .push(format!("these columns are not read: {}{more}", ignored[..ignored.len().min(MOST_NAMED)].join(", ")));
    }
    let size = |row, field| cells.number(row, field).ok().flatten();
    let bare = rows.iter().filter(|row| cells.diameter_unit(row).is_none());
    if bare.filter_map(|row| size(row, Field::Diameter)).reduce(f64::max).is_some_and(|widest| widest <= 1.0) {
        doubts.push("no diameter is above 1, and mm are assumed; for inches, add a units column".to_owned());
    }
    let stubby = |row| size(row, Field::FluteLength).zip(size(row, Field::Diameter)).is_some_and(|(l, d)| l < d / 4.0);
    if let Some(row) = rows.iter().find(|row| cells.diameter_unit(row) == Some(INCH) && stubby(row)) {
        doubts.push(format!("line {} has an inch diameter and very short flutes; check their unit", row.line));
    }
    doubts
}
