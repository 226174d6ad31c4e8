//! A tool as a job describes it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Shape, ToolMaterial};

/// No twist drill has a sharper point, in degrees.
const LEAST_DRILL_POINT: f64 = 100.0;

/// A cutter in its holder, with its cutting data. Lengths are in mm, and feeds in mm/min.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, expecting = "an object that describes a tool")]
pub struct ToolSpec {
    /// The T number, which is also the length offset's H number.
    pub number: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    pub shape: Shape,
    /// At the tip if the tool is tapered. `apt` and `profile` tools need none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diameter: Option<f64>,
    /// For a `bull`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub corner_radius: Option<f64>,
    /// Degrees a side, for a `flat`, `ball` or `bull`. The flank runs to `flute_length`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub taper_angle: Option<f64>,
    /// The included angle of a `vbit`, in degrees, or of a `drill`, for which the default is 118.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tip_angle: Option<f64>,
    /// The parameters d, r, e, f, a, b and h of an `apt` tool.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub apt: Option<[f64; 7]>,
    /// The outline of a `profile` tool, as [radius, height] points from the tip upward.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub profile: Option<Vec<[f64; 2]>>,
    /// The height to which the tool cuts. `vbit`, `apt` and `profile` tools default to their outline's height.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flute_length: Option<f64>,
    /// The default is the cutter's greatest diameter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shank_diameter: Option<f64>,
    /// From the tip to the holder's nose.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stickout: Option<f64>,
    /// Nose first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub holder: Vec<HolderSegment>,
    /// How many cutting edges it has. The default is 2.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flutes: Option<u32>,
    /// The default is carbide.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tool_material: Option<ToolMaterial>,
    /// Needed unless the job has a `material`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub feed: Option<f64>,
    /// The fastest that the tool may sink in material. The default is a third of `feed`, and all of it for a `drill`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plunge_feed: Option<f64>,
    /// Turns a minute, clockwise. Needed unless the job has a `material`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spindle_speed: Option<f64>,
    /// The deepest cut in one pass. The default is half the diameter, and the flutes of a `drill`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub depth_of_cut: Option<f64>,
    /// The greatest distance between neighbouring passes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_stepover: Option<f64>,
    /// The radial width that roughing aims for. A cut deeper than `depth_of_cut` × `optimal_load` / `diameter` is never
    /// over 1.3 times as wide, averaged over a quarter diameter of travel.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub optimal_load: Option<f64>,
    /// The deepest that a cut under 0.6 mm wide may be. The default is `depth_of_cut`, or the flutes where a `material`
    /// supplies that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub finish_depth: Option<f64>,
    /// The steepest descent into material, in degrees. The default is 90, and 3 for a tool that is not centre cutting.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_ramp_angle: Option<f64>,
    /// Whether the edges of its end meet in the middle, so that it can plunge. The default is true.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub centre_cutting: Option<bool>,
}

/// A cylinder or cone of a tool holder.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, expecting = "an object with height, lower_diameter and upper_diameter")]
pub struct HolderSegment {
    pub height: f64,
    pub lower_diameter: f64,
    pub upper_diameter: f64,
}

/// Whether a cone has the outline of a twist drill: a blunt point, and flutes as long as it is wide.
pub fn is_twist_drill(tip_angle: Option<f64>, diameter: f64, flute_length: Option<f64>) -> bool {
    tip_angle >= Some(LEAST_DRILL_POINT) && flute_length >= Some(diameter)
}
