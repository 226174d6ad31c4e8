//! What a `repair5` job asks for, and every check that needs no file.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::error::{Error, Result};
use crate::five_axis::{Adjust, SetupSpec};
use crate::job::five_axis::check_machine;
use crate::job::meshes::check_list;
use crate::job::tools::check_tool;
use crate::part::{LengthUnit, MeshRef};
use crate::program::{OutputUnits, Post, PostOptions, PostSettings, TcpCodes};
use crate::range::TOLERANCE;
use crate::shop::{MachineSpec, MaterialSpec, OneToolSpec};

/// A tool path from any CAM system, freed of collisions, smoothed and posted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Repair5Spec {
    /// Shown in lists, in the report and in the program's first comment.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    pub path: PathRef,
    /// What no part of the tool may enter.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub obstacles: Vec<MeshRef>,
    /// What the path cuts. The cutter may enter it by `tolerance`, and the rest of the tool not at all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub surface: Option<MeshRef>,
    /// The tool that the path was made for.
    pub tool: OneToolSpec,
    /// With it, the tool's feed and speed are worked out, and those that it gives are caps. The path is held to them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub material: Option<MaterialSpec>,
    /// The most that the real motion may stray from the adjusted path.
    pub tolerance: f64,
    pub adjust: Adjust,
    /// It needs `kinematics`.
    pub machine: MachineSpec,
    /// If it is given, the planner chooses how the part sits on the table.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub setup: Option<SetupSpec>,
    /// For LinuxCNC. Without them, a machine with `tcp` must have it on already.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tcp_codes: Option<TcpCodes>,
    #[serde(default)]
    pub post: Post,
    #[serde(default, skip_serializing_if = "PostOptions::is_default")]
    pub post_settings: PostOptions,
    #[serde(default)]
    pub output_units: OutputUnits,
}

/// An APT CL file, in the part's coordinates.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, expecting = "an object such as {\"file\": \"path.cl\"}")]
pub struct PathRef {
    /// An uploaded file's id over HTTP. On the command line, a path relative to the job file.
    pub file: String,
    /// The unit of a file that has no `UNITS` statement. The default is `mm`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub units: Option<LengthUnit>,
}

impl Repair5Spec {
    pub(in crate::job) fn check(&self) -> Result<()> {
        if self.path.file.trim().is_empty() {
            return Err(Error::field("path.file", "is empty; name an APT CL file"));
        }
        self.surface.iter().try_for_each(|surface| surface.check("surface"))?;
        check_list(&self.obstacles, "obstacles")?;
        let material = self.material.as_ref().map(MaterialSpec::to_material).transpose()?;
        check_tool(&self.tool, material.is_some())?.iter().try_for_each(|tool| self.post.check_tool(tool, "tool"))?;
        TOLERANCE.check("tolerance", self.tolerance)?;
        self.adjust.check()?;
        self.setup.iter().try_for_each(SetupSpec::check)?;
        check_machine(&self.machine, &self.post_settings()?)
    }

    pub(super) fn post_settings(&self) -> Result<PostSettings<'_>> {
        Ok(PostSettings {
            post: self.post,
            options: &self.post_settings,
            name: self.name.as_deref(),
            units: self.output_units,
            tolerance: self.tolerance,
            machine: self.machine.to_machine()?,
            rotaries: self.machine.rotaries(),
            tcp_codes: self.tcp_codes,
        })
    }
}
