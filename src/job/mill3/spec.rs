//! What a `mill3` job asks for, and every check that needs no file.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::error::Result;
use crate::job::meshes::check_list;
use crate::job::tools::Tools;
use crate::job::workpiece::{StockSpec, StockToLeaveSpec};
use crate::limits::Limits;
use crate::part::MeshRef;
use crate::process::floor_in;
use crate::program::{OutputUnits, Post, PostOptions, PostSettings};
use crate::range::{self, Range, TOLERANCE};
use crate::shop::{MachineSpec, MaterialSpec, ToolsSpec};
use crate::three_axis::{Direction, Finish, ToolSelection};

const RESOLUTION: Range = Range::new(0.001, 10.0, " mm");

/// Three-axis roughing and finishing of a part from a block of stock.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Mill3Spec {
    /// Shown in lists, in the report and in the program's first comment.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    pub part: MeshRef,
    /// The library from which the planner chooses.
    pub tools: ToolsSpec,
    /// With it, the cutting data that a tool leaves out are worked out, and those that it gives are caps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub material: Option<MaterialSpec>,
    /// The most material that may remain, measured to the nearest point of the part.
    pub tolerance: f64,
    /// The part is taken to be this much larger, for gouges and for the tolerance alike.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stock_to_leave: Option<StockToLeaveSpec>,
    /// The default is the part's bounding box.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stock: Option<StockSpec>,
    /// Nothing is cut below this height. The default is the stock's bottom.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub floor: Option<f64>,
    /// Clamps and vices, which every part of the tool keeps clear of.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fixtures: Vec<MeshRef>,
    /// The widest spacing that the planner's maps may have. The default follows from the tolerance and the tools.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resolution: Option<f64>,
    #[serde(default)]
    pub tool_selection: ToolSelection,
    /// The default is `fastest`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub finish: Option<Finish>,
    #[serde(default)]
    pub direction: Direction,
    /// Whether the program may hold G2 and G3. The default is true.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub arcs: Option<bool>,
    /// Without one, times are those of a modest machining centre.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub machine: Option<MachineSpec>,
    #[serde(default)]
    pub post: Post,
    #[serde(default, skip_serializing_if = "PostOptions::is_default")]
    pub post_settings: PostOptions,
    #[serde(default)]
    pub output_units: OutputUnits,
}

impl Mill3Spec {
    pub(in crate::job) fn check(&self, limits: &Limits) -> Result<()> {
        self.material.as_ref().map(MaterialSpec::to_material).transpose()?;
        Tools::check(&self.tools, self.material.is_some(), limits)?;
        if let ToolsSpec::List(specs) = &self.tools {
            for (field, tool) in specs.iter().enumerate().map(|(k, tool)| (format!("tools[{k}]"), tool)) {
                self.post.check_tool(&tool.with_open_rates().to_mill(&field)?, &field)?;
            }
        }
        self.part.check("part")?;
        check_list(&self.fixtures, "fixtures")?;
        TOLERANCE.check("tolerance", self.tolerance)?;
        self.stock_to_leave.map(StockToLeaveSpec::to_lengths).transpose()?;
        RESOLUTION.check_some("resolution", self.resolution)?;
        range::COORDINATE.check_some("floor", self.floor)?;
        if let Some(stock) = self.stock {
            floor_in(self.floor, &stock.to_bounds()?)?;
        }
        self.machine.iter().try_for_each(|machine| machine.to_machine().and_then(|_| machine.check_upright()))?;
        self.post_settings()?.check(None)
    }

    pub(super) fn post_settings(&self) -> Result<PostSettings<'_>> {
        Ok(PostSettings {
            post: self.post,
            options: &self.post_settings,
            name: self.name.as_deref(),
            units: self.output_units,
            tolerance: self.tolerance,
            machine: self.machine.clone().unwrap_or_default().to_machine()?,
            rotaries: self.machine.as_ref().map_or(&[], MachineSpec::rotaries),
            tcp_codes: None,
        })
    }
}
