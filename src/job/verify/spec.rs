//! What a `verify` job asks for, and every check that needs no file.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use utoipa::ToSchema;

use crate::error::{Error, Result};
use crate::job::meshes::check_list;
use crate::job::tools::Tools;
use crate::job::workpiece::{StockSpec, StockToLeaveSpec};
use crate::limits::Limits;
use crate::part::MeshRef;
use crate::program::{ControlSettings, OutputUnits, Post, PostOptions};
use crate::range::{self, TOLERANCE};
use crate::shop::{MachineSpec, MaterialSpec, ToolsSpec};
use crate::text::figure;

/// A three-axis program from any source, cut out of its stock and judged.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct VerifySpec {
    /// Shown in lists and in the report.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    pub program: ProgramRef,
    /// In the program's coordinates.
    pub part: MeshRef,
    /// The default is the part's bounding box.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stock: Option<StockSpec>,
    /// Every tool that the program loads. Material that any of them could remove must be gone.
    pub tools: ToolsSpec,
    /// With it, each cut's power and torque are measured, and a tool may leave its feed and speed out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub material: Option<MaterialSpec>,
    /// The most material that may remain, measured to the nearest point of the part.
    pub tolerance: f64,
    /// The part is taken to be this much larger, for gouges and for the tolerance alike.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stock_to_leave: Option<StockToLeaveSpec>,
    /// The tip may not go below this height. The default is the stock's bottom, and through cuts need a lower one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub floor: Option<f64>,
    /// Clamps and vices, which no part of a tool may enter.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fixtures: Vec<MeshRef>,
    /// Without one, times are those of a modest machining centre.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub machine: Option<MachineSpec>,
    /// The program's dialect. Without it, the dialect is recognised from the text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub post: Option<Post>,
    /// Only `site_codes` and `park_z` matter here.
    #[serde(default, skip_serializing_if = "PostOptions::is_default")]
    pub post_settings: PostOptions,
    /// The control's own settings that decide what the program does.
    #[serde(default, skip_serializing_if = "ControlSettings::is_default")]
    pub control: ControlSettings,
    /// The unit that the control starts in, for a program that does not state its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub output_units: Option<OutputUnits>,
}

/// A G-code file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, expecting = "an object such as {\"file\": \"program.nc\"}")]
pub struct ProgramRef {
    /// A path relative to the job file, or over HTTP an uploaded file's id.
    pub file: String,
}

impl VerifySpec {
    pub(in crate::job) fn check(&self, limits: &Limits) -> Result<()> {
        if self.program.file.is_empty() {
            return Err(Error::field("program.file", "is empty; name the G-code file"));
        }
        self.material.as_ref().map(MaterialSpec::to_material).transpose()?;
        Tools::check(&self.tools, self.material.is_some(), limits)?;
        self.post.iter().try_for_each(|post| post.check_reading(&self.post_settings, None))?;
        self.part.check("part")?;
        check_list(&self.fixtures, "fixtures")?;
        TOLERANCE.check("tolerance", self.tolerance)?;
        self.stock_to_leave.map(StockToLeaveSpec::to_lengths).transpose()?;
        range::COORDINATE.check_some("floor", self.floor)?;
        if let (Some(stock), Some(floor)) = (self.stock.map(StockSpec::to_bounds).transpose()?, self.floor)
            && floor >= stock.max.z
        {
            let [floor, top] = [floor, stock.max.z].map(figure);
            return Err(Error::field("floor", format!("is at Z{floor}; it must lie below the stock's top, Z{top}")));
        }
        self.machine.iter().try_for_each(|machine| machine.to_machine().and_then(|_| machine.check_upright()))
    }

    /// Spells out the short form that only this kind of job has: a program's bare name.
    pub(in crate::job) fn expand(fields: &mut Map<String, Value>) {
        if let Some(program) = fields.get_mut("program").filter(|program| program.is_string()) {
            *program = serde_json::json!({"file": program.take()});
        }
    }
}
