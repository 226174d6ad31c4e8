//! What a library holds, whichever program wrote it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::error::{Error, Result};
use crate::shop::tool_spec::HolderSegment;
use crate::shop::{Shape, ToolMaterial, ToolSpec};

/// The tools of a library file, in mm and mm/min.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Library {
    pub format: LibraryFormat,
    /// The milling tools. One with no `lacks` can be pasted into a job.
    pub tools: Vec<ListedTool>,
    /// Every other entry.
    pub skipped: Vec<Skipped>,
    /// Whether the numbers are the file's own. If it has none, its entries are counted from 1.
    pub numbered: bool,
    /// The names of its sets of cutting data.
    pub presets: Vec<String>,
    pub warnings: Vec<String>,
}

/// A kind of tool library that can be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum LibraryFormat {
    Fusion,
    Freecad,
    Csv,
    /// A list of a job's tool objects.
    Json,
    /// The `.hsmlib` of HSMWorks, Inventor CAM and Fusion.
    Hsm,
    /// LinuxCNC's `tool.tbl`.
    Linuxcnc,
}

/// A tool with a job's field names, and as much data as its library gives.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ListedTool {
    pub number: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(flatten)]
    pub outline: Outline,
    #[serde(flatten)]
    pub data: ToolData,
    /// The fields that a job must supply, in `defaults` or `overrides`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lacks: Vec<String>,
}

/// The form of a cutter.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Outline {
    pub shape: Shape,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diameter: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub corner_radius: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub taper_angle: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tip_angle: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub apt: Option<[f64; 7]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub profile: Option<Vec<[f64; 2]>>,
}

/// The fields of a library's tool that a job may supply or replace.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, expecting = "an object such as {\"feed\": 800, \"spindle_speed\": 12000}")]
pub struct ToolData {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flute_length: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shank_diameter: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stickout: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub holder: Option<Vec<HolderSegment>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub feed: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plunge_feed: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spindle_speed: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub depth_of_cut: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_stepover: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flutes: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tool_material: Option<ToolMaterial>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub optimal_load: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub finish_depth: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_ramp_angle: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub centre_cutting: Option<bool>,
}

/// An entry that no path is planned with.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Skipped {
    /// Where it stands, such as `entry 7` or `line 12`.
    pub entry: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub number: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    pub reason: String,
    /// The tool as a `verify` job takes it, if it is a drill or another whose cut can be simulated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tool: Option<ListedTool>,
}

impl Outline {
    pub(super) fn new(shape: Shape, diameter: Option<f64>) -> Self {
        Self { shape, diameter, corner_radius: None, taper_angle: None, tip_angle: None, apt: None, profile: None }
    }
}

impl ToolData {
    /// These values, and `other`'s where there are none.
    pub(super) fn or(&self, other: &Self) -> Self {
        Self {
            flute_length: self.flute_length.or(other.flute_length),
            shank_diameter: self.shank_diameter.or(other.shank_diameter),
            stickout: self.stickout.or(other.stickout),
            holder: self.holder.as_ref().or(other.holder.as_ref()).cloned(),
            feed: self.feed.or(other.feed),
            plunge_feed: self.plunge_feed.or(other.plunge_feed),
            spindle_speed: self.spindle_speed.or(other.spindle_speed),
            depth_of_cut: self.depth_of_cut.or(other.depth_of_cut),
            max_stepover: self.max_stepover.or(other.max_stepover),
            flutes: self.flutes.or(other.flutes),
            tool_material: self.tool_material.or(other.tool_material),
            optimal_load: self.optimal_load.or(other.optimal_load),
            finish_depth: self.finish_depth.or(other.finish_depth),
            max_ramp_angle: self.max_ramp_angle.or(other.max_ramp_angle),
            centre_cutting: self.centre_cutting.or(other.centre_cutting),
        }
    }
}

impl ListedTool {
    pub(super) fn new(number: u32, name: Option<String>, outline: Outline, data: ToolData) -> Self {
        let end_mill = matches!(outline.shape, Shape::Flat | Shape::Ball | Shape::Bull);
        let held = data.holder.as_ref().is_some_and(|holder| !holder.is_empty());
        let needs = [
            ("flute_length", end_mill && data.flute_length.is_none()),
            ("stickout", held && data.stickout.is_none()),
            ("feed", data.feed.is_none()),
            ("spindle_speed", data.spindle_speed.is_none()),
        ];
        let lacks = needs.iter().filter(|(_, lacking)| *lacking).map(|(field, _)| (*field).to_owned()).collect();
        Self { number, name, outline, data, lacks }
    }

    /// The tool as a job lists it.
    pub(super) fn to_spec(&self) -> ToolSpec {
        let Outline { shape, diameter, corner_radius, taper_angle, tip_angle, apt, profile } = self.outline.clone();
        let data = self.data.clone();
        ToolSpec {
            number: self.number,
            name: self.name.clone(),
            shape,
            diameter,
            corner_radius,
            taper_angle,
            tip_angle,
            apt,
            profile,
            flute_length: data.flute_length,
            shank_diameter: data.shank_diameter,
            stickout: data.stickout,
            holder: data.holder.unwrap_or_default(),
            feed: data.feed,
            plunge_feed: data.plunge_feed,
            spindle_speed: data.spindle_speed,
            depth_of_cut: data.depth_of_cut,
            max_stepover: data.max_stepover,
            flutes: data.flutes,
            tool_material: data.tool_material,
            optimal_load: data.optimal_load,
            finish_depth: data.finish_depth,
            max_ramp_angle: data.max_ramp_angle,
            centre_cutting: data.centre_cutting,
        }
    }

    /// Checks all that the tool has, whatever it lacks.
    pub(super) fn check(&self) -> Result<()> {
        let mut spec = self.to_spec().with_open_rates();
        if self.lacks.iter().any(|field| field == "flute_length") {
            spec.flute_length = spec.stickout.or(spec.diameter);
        }
        if spec.stickout.is_none() {
            spec.holder.clear();
        }
        spec.to_tool("tool").map(drop).map_err(|error| {
            Error::input(error.to_string().replacen("tool.", "its ", 1).replacen("tool is", "it is", 1))
        })
    }
}
