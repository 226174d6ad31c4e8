//! What the five-axis jobs share: their machine, and all that follows once their motion is planned.

mod changes;
mod mounted;
mod unresolved;

use std::borrow::Cow;

use serde_json::{Value, json};

pub use self::changes::{Adjustment, adjusted_points, adjusted_stretches};
use self::mounted::Mounted;
use self::unresolved::UnresolvedCollision;
use super::outcome::Artifact;
use super::report::{Backplot, Description, Facts, SetupSheet, Units, joined, pictures, rounded};
use crate::clearance::Work;
use crate::error::{Error, Result};
use crate::five_axis::Plan;
use crate::five_axis::motion::PlannedMotion;
use crate::geometry::Bounds;
use crate::program::{self, CutterLocation, PostSettings, Program, Setup};
use crate::shop::MachineSpec;
use crate::verify::{Scene5, Verdict5};

/// The mm that roughing is taken to have left.
const ROUGHED_TO: f64 = 1.0;

pub fn check_machine(machine: &MachineSpec, settings: &PostSettings) -> Result<()> {
    let kinematics = machine.to_kinematics()?;
    if !kinematics.has_tcp() && settings.tcp_codes.is_some() {
        return Err(Error::field("tcp_codes", "are given, but machine.tcp is not true"));
    }
    settings.tcp_codes.iter().try_for_each(|codes| codes.check("tcp_codes").map(drop))?;
    settings.check(Some(&kinematics))
}

/// A motion as a program, and the work in the setup that it is for.
pub struct Planned {
    pub motion: PlannedMotion,
    pub program: Program,
    pub mounted: Mounted,
    /// The area, in mm², that the cutter does not fit.
    pub lifted_area: f64,
    /// The planner's, unless the part is moved: the sheet then speaks of the meshes as the verifier has them.
    work: Option<Work>,
}

impl Planned {
    /// `given` has the meshes where the job put them.
    pub fn new(Plan { motion, work, lifted_area }: Plan, given: &Scene5, settings: &PostSettings) -> Result<Self> {
        let mounted = Mounted::new(&motion, given)?;
        let setup = Setup {
            stock: None,
            kinematics: Some(motion.kinematics.clone()),
            notes: mounted.notes(settings.units),
            operations: vec![motion.path.clone()],
        };
        let work = mounted.is_as_given().then_some(work);
        Ok(Self { motion, program: Program::of(setup), mounted, lifted_area, work })
    }

    /// What both kinds of job say. `imported` is the path that was repaired, if one was.
    pub fn describe<'a>(
        &'a self,
        given: Scene5<'a>,
        settings: &PostSettings<'a>,
        verdict: &Verdict5,
        imported: Option<&[CutterLocation]>,
        mut warnings: Vec<String>,
    ) -> Result<Description<'a>> {
        let scene = self.mounted.scene(given);
        let motion @ PlannedMotion { path, kinematics, time, .. } = &self.motion;
        let backplot = Backplot::of(&verdict.reading.steps, Some(scene.kinematics));
        let mut pictures = vec![
            Artifact::new("orientations.csv", program::orientations_csv(path, kinematics, time)),
            Artifact::new("rotary.svg", program::rotary_svg(path, kinematics, time, settings.name)),
        ];
        pictures.extend(pictures::draw_five_axis(&scene, motion, verdict, &backplot)?);
        warnings.extend(self.mounted.warning());
        warnings.extend(motion.warnings.iter().cloned().chain(settings.post.warnings(settings.options)));
        let unresolved = UnresolvedCollision::all(motion, imported);
        let proof = json!({
            "unresolved": unresolved,
            "verification": verdict.figures,
            "tolerance": scene.tolerance,
            "post": settings.post,
            "output_units": settings.units,
        });
        let (kind, freedom) =
            if imported.is_some() { ("repair5", "adjust") } else { ("finish5", "orientation.max_deviation") };
        Ok(Description {
            kind,
            name: settings.name,
            warnings,
            cycle_time: rounded(time.total),
            headlines: json!({"tools": [scene.tool.number], "kinematic_error": finely(motion.kinematic_error)}),
            details: joined([describe_motion(motion), proof]),
            unresolved: UnresolvedCollision::explain(&unresolved, freedom),
            pictures,
            sheet: Some(self.sheet(&scene, settings, backplot)),
        })
    }

    fn sheet<'a>(&'a self, scene: &Scene5<'a>, settings: &PostSettings, backplot: Backplot) -> SetupSheet<'a> {
        let units = Units(settings.units);
        let mut setup = Facts::default();
        self.mounted.placement().into_iter().for_each(|text| setup.add("Placement", text));
        setup.add_mesh("Part", &[scene.surface, scene.rest], units);
        setup.add_mesh("Obstacles", &[scene.obstacles], units);
        let moved = || Cow::Owned(Work::new([scene.surface, scene.rest].concat(), scene.obstacles.to_vec()));
        let work = self.work.as_ref().map_or_else(moved, Cow::Borrowed);
        if let Some(bounds) = Bounds::around(work.triangles().flatten().copied()) {
            setup.add_origin("the box round all of that", &bounds, units);
        }
        setup.add_kinematics(scene.kinematics, units);
        if scene.scallop > 0.0 {
            setup.add("Stock", format!("Roughed to within {} of the surface", units.length(ROUGHED_TO)));
            setup.add("Scallop", units.length(scene.scallop));
        }
        setup.add("Tolerance", units.length(scene.tolerance));
        SetupSheet {
            operations: Vec::new(),
            units,
            program: Facts::of_program(settings, Some(scene.kinematics)),
            setup,
            tools: vec![(scene.tool, self.motion.time.moves.iter().sum())],
            library: std::slice::from_ref(scene.tool),
            backplot,
            work,
        }
    }
}

/// The losses are shares of the feed, and the acceleration is in degrees/s².
fn describe_motion(motion @ PlannedMotion { path, time, .. }: &PlannedMotion) -> Value {
    let operation = json!({
        "name": path.name,
        "tool": path.tool.number,
        "spindle_speed": path.cutting.spindle_speed,
        "feed": path.moves.iter().filter_map(|step| step.pace().feed()).fold(0.0, f64::max),
        "time": rounded(time.moves.iter().sum()),
    });
    let figures = json!({
        "operations": [operation],
        "cutting_time": rounded(time.cutting),
        "cut_length": rounded(time.cut_length),
        "feed_loss": finely(time.feed_loss),
        "rotary_feed_loss": finely(time.rotary_feed_loss),
        "kinematic_error": finely(motion.kinematic_error),
        "angle_variation": rounded(motion.angle_variation),
        "deviation": rounded(motion.deviation),
        "unwinds": motion.unwinds,
        "peak_rotary_acceleration": rounded(program::peak_rotary_acceleration(path, time)),
    });
    joined([figures, json!(motion.mounting.map(|mounting| json!({"setup": mounting.mount})))])
}

fn finely(value: f64) -> f64 {
    (value * 1e5).round() / 1e5 + 0.0
}
