//! The `finish5` job: five-axis finishing of one surface.

mod spec;
#[cfg(test)]
mod tests;

use serde_json::json;

pub use self::spec::Finish5Spec;
use super::context::Context;
use super::five_axis::{Planned, adjusted_stretches};
use super::meshes::Meshes;
use super::pipeline::{Attempt, Kind, Source};
use super::report::{Description, joined, rounded};
use super::tools::read_tool;
use crate::error::Result;
use crate::five_axis::{self, Orientation, Surface, Task};
use crate::geometry::Triangle;
use crate::limits::Limits;
use crate::program::PostSettings;
use crate::shop::{Kinematics, Tool};
use crate::verify::{self, FaultKind, Figures5, Scene5, SurfaceSample, Verdict5};

/// A plan that only leaves too much is made again for this share of the scallop.
const CLOSER: f64 = 0.6;

pub struct Finish5<'a> {
    spec: &'a Finish5Spec,
    settings: PostSettings<'a>,
    kinematics: Kinematics,
    tool: Tool,
    orientation: Orientation,
    surface: Surface,
    /// The surface as triangles that are true to its model.
    triangles: Vec<Triangle>,
    obstacles: Vec<Triangle>,
    /// For the next plan. The verifier holds each to the job's own.
    scallop: f64,
    warnings: Vec<String>,
}

impl Kind for Finish5<'_> {
    type Plan = Planned;
    type Figures = Figures5;
    type Leftover = Vec<SurfaceSample>;

    fn plan(&self, context: Context) -> Result<Planned> {
        Planned::new(five_axis::plan(&self.task(), context.kernels, context.progress)?, &self.scene(), &self.settings)
    }

    fn source<'a>(&'a self, plan: &'a Planned) -> Source<'a> {
        Source::Planned(&plan.program, self.settings)
    }

    fn verify(&self, plan: &Planned, text: &str, context: Context) -> Result<Verdict5> {
        verify::five_axes(text, &plan.mounted.scene(self.scene()), None, context.kernels, context.progress)
    }

    fn refine(&mut self, Attempt { verdict, .. }: &Attempt<Self>, _: usize, context: Context) -> bool {
        let has_fixed_passes =
            self.spec.zigzag.is_some_and(|zigzag| zigzag.tracks.or(zigzag.points_per_track).is_some());
        let only_leaves_too_much = verdict.counts.keys().eq([&FaultKind::Leftover]);
        self.scallop *= CLOSER;
        if has_fixed_passes || !only_leaves_too_much || self.check_memory(context.limits).is_err() {
            return false;
        }
        let first = &verdict.faults[0].message;
        self.warnings.push(format!("a plan was rejected ({first}), so the passes were planned again, closer"));
        true
    }

    fn describe<'a>(&'a self, Attempt { plan, verdict, .. }: &'a Attempt<Self>) -> Result<Description<'a>> {
        let shared = plan.describe(self.scene(), &self.settings, verdict, None, self.warnings.clone())?;
        let own = json!({
            "scallop": self.spec.scallop,
            "lifted_area": rounded(plan.lifted_area),
            "adjusted": adjusted_stretches(&plan.motion.changes),
        });
        Ok(Description { details: joined([shared.details, own]), ..shared })
    }
}

impl<'a> Finish5<'a> {
    pub fn read(spec: &'a Finish5Spec, context: Context) -> Result<Self> {
        let settings = spec.post_settings()?;
        let (mut tool, mut warnings) = read_tool(&spec.tool, spec.material.as_ref(), &settings.machine, context)?;
        spec.check_with(&tool)?;
        let mut meshes = Meshes::new(context);
        let mesh = meshes.surface(&spec.surface, "surface")?;
        let obstacles = meshes.all_triangles(&spec.obstacles, "obstacles")?;
        warnings.append(&mut meshes.warnings);

        context.progress.stage("surface", 0.25..1.0)?;
        let surface = Surface::extract(&mesh, spec.region.as_ref(), spec.side, spec.surface_model)?;
        drop(mesh);
        warnings.extend(settings.machine.limits.hold(&mut tool, "tool")?);
        warnings.extend(settings.machine.doubt_feed("the tool", tool.feed));
        let job = Self {
            spec,
            settings,
            kinematics: spec.post.within_range(&spec.post_settings, spec.machine.to_kinematics()?),
            orientation: spec.orientation.for_tool(&tool)?,
            tool,
            triangles: surface.triangles(spec.tolerance),
            surface,
            obstacles,
            scallop: spec.scallop,
            warnings,
        };
        job.check_memory(context.limits)?;
        Ok(job)
    }

    fn check_memory(&self, limits: &Limits) -> Result<()> {
        let held = (self.triangles.len() + self.surface.rest.len() + self.obstacles.len()) * size_of::<Triangle>();
        let working = five_axis::memory_estimate(&self.task()).saturating_add(self.scene().memory_estimate());
        let remedy = "use a larger scallop or tool, or a coarser mesh";
        limits.check_memory(working.saturating_add(held as u64), "the job", remedy)
    }

    fn task(&self) -> Task<'_> {
        let spec = self.spec;
        Task {
            surface: &self.surface,
            triangles: &self.triangles,
            obstacles: &self.obstacles,
            tool: &self.tool,
            machine: &self.settings.machine,
            kinematics: &self.kinematics,
            orientation: self.orientation,
            freedom: spec.orientation.freedom(&self.tool),
            pattern: spec.pattern,
            zigzag: spec.zigzag.unwrap_or_default(),
            scallop: self.scallop,
            tolerance: spec.tolerance,
            setup: spec.setup,
            travel: spec.machine.travel,
        }
    }

    fn scene(&self) -> Scene5<'_> {
        Scene5 {
            controller: self.settings.controller(),
            surface: &self.triangles,
            rest: &self.surface.rest,
            obstacles: &self.obstacles,
            tool: &self.tool,
            kinematics: &self.kinematics,
            travel: self.spec.machine.travel,
            table: None,
            lean: [self.orientation.lead, self.orientation.tilt],
            scallop: self.spec.scallop,
            tolerance: self.spec.tolerance,
        }
    }
}
