//! What a `finish5` job asks for, and every check that needs no file.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::error::{Error, Result};
use crate::five_axis::{Freedom, Orientation, Pattern, Region, SetupSpec, Side, Smoothing, SurfaceModel, Zigzag};
use crate::job::five_axis::check_machine;
use crate::job::meshes::check_list;
use crate::job::tools::check_tool;
use crate::part::MeshRef;
use crate::program::{OutputUnits, Post, PostOptions, PostSettings, TcpCodes};
use crate::range::{self, Range, TOLERANCE};
use crate::shop::{MachineSpec, MaterialSpec, OneToolSpec, Tool};
use crate::text::figure;

const SCALLOP: Range = Range::new(0.0005, 10.0, " mm");
const LEAN: Range = Range::new(-80.0, 80.0, " degrees");
const DEVIATION: Range = Range::new(0.0, 90.0, " degrees");
const TRACKS: Range = Range::new(1.0, 100_000.0, "");
const POINTS: Range = Range::new(2.0, 100_000.0, "");
const MOST_FIXED_POINTS: u64 = 10_000_000;

/// Five-axis finishing of a roughed surface, with one tool.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Finish5Spec {
    /// Shown in lists, in the report and in the program's first comment.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// One open sheet with any number of holes, or a solid from which `region` picks one.
    pub surface: MeshRef,
    pub tool: OneToolSpec,
    /// With it, a feed and a speed that the tool leaves out are worked out, and those that it gives are caps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub material: Option<MaterialSpec>,
    /// The height of the ridges between passes.
    pub scallop: f64,
    /// The most that the real motion may stray from the ideal path.
    pub tolerance: f64,
    /// It needs `kinematics`.
    pub machine: MachineSpec,
    #[serde(default)]
    pub pattern: Pattern,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zigzag: Option<Zigzag>,
    /// Clamps and neighbouring features. A program that touches one fails.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub obstacles: Vec<MeshRef>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub region: Option<Region>,
    /// By default a solid is cut from outside, and a sheet from above.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub side: Option<Side>,
    #[serde(default)]
    pub surface_model: SurfaceModel,
    #[serde(default)]
    pub orientation: OrientationSpec,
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

/// How the tool leans from the surface's normal, in degrees.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, expecting = "an object such as {\"lead\": 10}")]
pub struct OrientationSpec {
    /// Forward along the travel. The default is 0 for a ball and 5 for other cutters.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lead: Option<f64>,
    /// To the left of the travel. The default is 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tilt: Option<f64>,
    /// The most that the tool may leave its lead and tilt. By default a ball may leave them by 15 to calm the
    /// rotaries and by 60 to avoid a collision, and other cutters by 1 and 20.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_deviation: Option<f64>,
    /// The default is `acceleration`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub smoothing: Option<Smoothing>,
}

impl Finish5Spec {
    pub(in crate::job) fn check(&self) -> Result<()> {
        self.surface.check("surface")?;
        check_list(&self.obstacles, "obstacles")?;
        self.region.iter().try_for_each(Region::check)?;
        let material = self.material.as_ref().map(MaterialSpec::to_material).transpose()?;
        let tool = check_tool(&self.tool, material.is_some())?;
        TOLERANCE.check("tolerance", self.tolerance)?;
        SCALLOP.check("scallop", self.scallop)?;
        tool.iter().try_for_each(|tool| self.check_with(tool))?;
        self.check_zigzag()?;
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

    /// The checks that need the tool.
    pub(in crate::job) fn check_with(&self, tool: &Tool) -> Result<()> {
        if self.scallop > tool.radius() / 2.0 {
            let [scallop, radius] = [self.scallop, tool.radius()].map(figure);
            return Err(Error::field(
                "scallop",
                format!("is {scallop} mm, more than half the tool's {radius} mm radius"),
            ));
        }
        self.post.check_tool(tool, "tool")?;
        self.orientation.for_tool(tool).map(drop)
    }

    fn check_zigzag(&self) -> Result<()> {
        let Some(Zigzag { angle, tracks, points_per_track, .. }) = self.zigzag else { return Ok(()) };
        if self.pattern != Pattern::Zigzag {
            return Err(Error::field("zigzag", "is given, but pattern is not \"zigzag\""));
        }
        range::TURN.check("zigzag.angle", angle)?;
        TRACKS.check_some("zigzag.tracks", tracks.map(f64::from))?;
        POINTS.check_some("zigzag.points_per_track", points_per_track.map(f64::from))?;
        if u64::from(tracks.unwrap_or(1)) * u64::from(points_per_track.unwrap_or(1)) > MOST_FIXED_POINTS {
            return Err(Error::field("zigzag", format!("asks for more than {MOST_FIXED_POINTS} points in all")));
        }
        Ok(())
    }
}

impl OrientationSpec {
    /// Unless the job limits it, a collision may turn the tool much farther than smoothing does.
    pub(super) fn freedom(&self, tool: &Tool) -> Freedom {
        Freedom::leaning(self.max_deviation.unwrap_or(if tool.ball_radius().is_some() { 60.0 } else { 20.0 }))
    }

    /// A ball cuts alike at any lean. Other cutters need a lead to lift their heel, and their strip depends on it.
    pub(super) fn for_tool(&self, tool: &Tool) -> Result<Orientation> {
        let (lead, max_deviation) = if tool.ball_radius().is_some() { (0.0, 15.0) } else { (5.0, 1.0) };
        Ok(Orientation {
            lead: LEAN.check("orientation.lead", self.lead.unwrap_or(lead))?,
            tilt: LEAN.check("orientation.tilt", self.tilt.unwrap_or(0.0))?,
            max_deviation: DEVIATION.check("orientation.max_deviation", self.max_deviation.unwrap_or(max_deviation))?,
            smoothing: self.smoothing.unwrap_or_default(),
        })
    }
}
