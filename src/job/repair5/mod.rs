//! The `repair5` job: another system's five-axis path, freed of collisions.

mod path;
mod spec;
#[cfg(test)]
mod tests;

use serde_json::json;

use self::path::ImportedFile;
pub use self::spec::Repair5Spec;
use super::context::Context;
use super::five_axis::{Adjustment, Planned, adjusted_points};
use super::meshes::Meshes;
use super::pipeline::{Attempt, Kind, Source};
use super::report::{Description, joined};
use crate::error::Result;
use crate::five_axis::{Hinge, Repair, Strategy};
use crate::geometry::{Bounds, Point, Triangle};
use crate::program::{CutterLocation, PostSettings};
use crate::shop::{Kinematics, Tool};
use crate::text::figure;
use crate::verify::{self, Figures5, Fulcrum, ImportedPath, Scene5, SurfaceSample, Verdict5};

pub struct Repair5<'a> {
    spec: &'a Repair5Spec,
    settings: PostSettings<'a>,
    kinematics: Kinematics,
    tool: Tool,
    points: Vec<CutterLocation>,
    surface: Vec<Triangle>,
    obstacles: Vec<Triangle>,
    warnings: Vec<String>,
}

impl Kind for Repair5<'_> {
    type Plan = Planned;
    type Figures = Figures5;
    type Leftover = Vec<SurfaceSample>;

    fn plan(&self, context: Context) -> Result<Planned> {
        Planned::new(self.repair().plan(context.kernels, context.progress)?, &self.scene(), &self.settings)
    }

    fn source<'a>(&'a self, plan: &'a Planned) -> Source<'a> {
        Source::Planned(&plan.program, self.settings)
    }

    fn verify(&self, Planned { mounted, .. }: &Planned, text: &str, context: Context) -> Result<Verdict5> {
        let mut moved_points = Vec::new();
        let path = mounted.path(allowed(&self.repair()), &mut moved_points);
        verify::five_axes(text, &mounted.scene(self.scene()), Some(&path), context.kernels, context.progress)
    }

    fn describe<'a>(&'a self, Attempt { plan, verdict, .. }: &'a Attempt<Self>) -> Result<Description<'a>> {
        let (points, changes) = (&self.points, &plan.motion.changes);
        let mut shared = plan.describe(self.scene(), &self.settings, verdict, Some(points), self.warnings.clone())?;
        let adjustment = Adjustment::of(changes);
        shared.warnings.extend(Adjustment::material_left(changes, points));
        shared.warnings.extend(unguarded(&self.repair(), &adjustment).into_iter().chain(apart(&self.repair())));
        let counts = json!({"adjusted": changes.len(), "unresolved": plan.motion.unresolved.len()});
        let own = json!({"path_points": points.len(), "adjustment": adjustment, "adjusted": adjusted_points(changes, points)});
        Ok(Description {
            headlines: joined([shared.headlines, counts]),
            details: joined([shared.details, own]),
            ..shared
        })
    }
}

impl<'a> Repair5<'a> {
    pub fn read(spec: &'a Repair5Spec, context: Context) -> Result<Self> {
        let ImportedFile { points, mut tool, mut warnings } = ImportedFile::read(spec, context)?;
        let mut meshes = Meshes::new(context);
        // The part may be a sheet or a solid, so its being open is no news.
        let surface = spec.surface.as_ref().map(|surface| meshes.surface(surface, "surface")).transpose()?;
        let surface: Vec<Triangle> = surface.map_or(Vec::new(), |part| part.to_triangles());
        let obstacles = meshes.all_triangles(&spec.obstacles, "obstacles")?;
        warnings.append(&mut meshes.warnings);
        let settings = spec.post_settings()?;
        let kinematics = spec.post.within_range(&spec.post_settings, spec.machine.to_kinematics()?);
        warnings.extend(settings.machine.limits.hold(&mut tool, "tool")?);
        warnings.extend(settings.machine.doubt_feed("the tool", tool.feed));

        let held = (size_of_val(&surface[..]) + size_of_val(&obstacles[..]) + size_of_val(&points[..])) as u64;
        let job = Self { spec, settings, kinematics, tool, points, surface, obstacles, warnings };
        let verifying = job.scene().memory_for(job.repair().blocks_estimate());
        let memory = job.repair().memory_estimate().saturating_add(verifying + held);
        context.limits.check_memory(memory, "the job", "divide the path, or use coarser meshes")?;
        Ok(job)
    }

    fn repair(&self) -> Repair<'_> {
        Repair {
            points: &self.points,
            adjust: &self.spec.adjust,
            surface: &self.surface,
            obstacles: &self.obstacles,
            tool: &self.tool,
            machine: &self.settings.machine,
            kinematics: &self.kinematics,
            tolerance: self.spec.tolerance,
            setup: self.spec.setup,
            travel: self.spec.machine.travel,
        }
    }

    fn scene(&self) -> Scene5<'_> {
        Scene5 {
            controller: self.settings.controller(),
            surface: &self.surface,
            rest: &[],
            obstacles: &self.obstacles,
            tool: &self.tool,
            kinematics: &self.kinematics,
            travel: self.spec.machine.travel,
            table: None,
            lean: [0.0; 2],
            scallop: 0.0,
            tolerance: self.spec.tolerance,
        }
    }
}

/// What the job's `adjust` allows, in the verifier's terms.
fn allowed<'a>(&Repair { points, adjust, tool, .. }: &Repair<'a>) -> ImportedPath<'a> {
    let fulcrum = match (adjust.hinge(), tool.ball_radius()) {
        (Some(Hinge::Line(ends)), _) => Fulcrum::Line(ends.map(Point::from)),
        _ if adjust.strategy == Strategy::Rotate => Fulcrum::OnAxis(0.0),
        (_, Some(radius)) if adjust.keeps_the_centre_of(tool) => Fulcrum::OnAxis(radius),
        _ => Fulcrum::OnCutter,
    };
    let freedom = adjust.freedom();
    ImportedPath { points, max_rotation: freedom.max_rotation, max_translation: freedom.max_translation, fulcrum }
}

/// The warning that the cutter has left its path, and that nothing says where the part is.
fn unguarded(repair: &Repair, adjustment: &Adjustment) -> Option<String> {
    let change = match adjustment {
        _ if !repair.surface.is_empty() => return None,
        Adjustment { largest_translation: mm, .. } if *mm > 0.0 => format!("moved by up to {} mm", figure(*mm)),
        Adjustment { points: 1.., largest_rotation, .. } if !repair.adjust.keeps_the_centre_of(repair.tool) => {
            format!("turned by up to {largest_rotation}°")
        }
        _ => return None,
    };
    Some(format!(
        "the cutter is {change}, and only the obstacles guard the part against a gouge; give the job a surface"
    ))
}

/// The warning that there is nothing near the path to check it against, as when units or origins differ.
fn apart(repair: &Repair) -> Option<String> {
    let Some(work) = Bounds::around([repair.surface, repair.obstacles].into_iter().flatten().flatten().copied()) else {
        return Some("the job has no obstacles and no surface, so the path is not checked for collisions".into());
    };
    let path = Bounds::around(repair.points.iter().map(|point| point.pose.tip))?;
    let gap = (work.min - path.max).sup(&(path.min - work.max)).map(|gap| gap.max(0.0)).norm();
    let reach = repair.tool.flute_length + repair.tool.cutter.with(&repair.tool.body).radius();
    (gap > reach).then(|| {
        format!("the path stays {gap:.0} mm or more from every mesh; check that their units and origins agree")
    })
}
