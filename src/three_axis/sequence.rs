//! Plans one tool set in full: each tool in turn roughs what it can and finishes its zone.

use super::exact::Obstacles;
use super::maps::{Performance, Survey, Zones};
use super::margins::{FIXTURE_ROOM, snap};
use super::motion::{Keep, Mill, Operation};
use super::passes::{Brief, Kit, Scope, mop_up, pencil, roughing, scallop, waterline};
use super::setup::Setup;
use super::strips::Strips;
use crate::error::Result;
use crate::kernels::{Kernels, Map};
use crate::program::{Purpose, Toolpath, cycle_time};
use crate::progress::Progress;

/// Tools start and end this far above everything, in mm.
const SAFE_ROOM: f64 = 5.0;

/// All that is known of a job before a tool set is chosen.
pub struct Planner<'a> {
    pub setup: &'a Setup<'a>,
    pub obstacles: &'a Obstacles,
    pub survey: &'a Survey,
    /// These two have one entry for each tool of the library.
    pub strips: &'a [Strips],
    pub performance: &'a [Performance],
    pub kernels: &'a dyn Kernels,
    pub progress: &'a Progress,
}

/// One tool set, planned.
pub struct Draft {
    pub zones: Zones,
    pub toolpath: Toolpath,
    pub seconds: f64,
    /// The stock that it leaves.
    pub tops: Map<u16>,
}

impl<'a> Planner<'a> {
    /// Plans `set`, which is in cutting order. `kits` has a slot for each tool of the library, and
    /// `share` is this plan's part of the running stage.
    pub fn draft(&self, set: &[usize], kits: &mut [Option<Kit<'a>>], share: std::ops::Range<f64>) -> Result<Draft> {
        let Self { setup, survey, kernels, .. } = *self;
        let zones = Zones::assign(survey, self.performance, set);
        let mut stock = kernels.stock(&survey.grid, &survey.raw_stock())?;
        let heights = setup.part.iter().chain(setup.fixtures).flatten().map(|p| p.z);
        let safe = snap(heights.fold(setup.stock.max.z, f64::max) + FIXTURE_ROOM + SAFE_ROOM).ceil();
        let mut toolpath = Toolpath::default();
        for (place, &index) in set.iter().enumerate() {
            self.progress.advance(share.start + (share.end - share.start) * place as f64 / set.len() as f64)?;
            let (tool, strips) = (&setup.tools[index], &self.strips[index]);
            let kit = kits[index].get_or_insert_with(|| Kit::new(self.obstacles, survey, tool, strips));
            let brief = Brief {
                survey,
                zones: &zones,
                kernels,
                tool,
                all_strips: self.strips,
                place,
                lattice: kit.fine.lattice,
            };
            let mut mill = Mill::new(&mut *stock, setup, tool, strips, survey.margins, safe);
            self.rough(&brief, kit, &mut mill)?;
            self.finish(&brief, kit, &mut mill)?;
            toolpath.runs.extend(mill.finish(&kit.fine.dropper));
        }
        let seconds = cycle_time(&toolpath, setup.machine).total;
        Ok(Draft { zones, toolpath, seconds, tops: self.in_levels(&stock.tops()?) })
    }

    fn rough(&self, brief: &Brief, kit: &mut Kit, mill: &mut Mill) -> Result<()> {
        let strips = brief.strips();
        // Deep layers leave tall terraces, which a second round of shallow ones takes down.
        let shallow =
            (strips.stepdown > 1.25 * brief.tool.radius()).then(|| (2.0 * strips.capacity).max(strips.stepdown / 6.0));
        for stepdown in [strips.stepdown].into_iter().chain(shallow.filter(|&step| step < 0.7 * strips.stepdown)) {
            let passes = roughing::layers(brief, &mut kit.rough, &self.tops(mill)?, stepdown)?;
            self.run("rough", mill, passes, &self.clearing(brief, kit))?;
        }
        Ok(())
    }

    fn finish(&self, brief: &Brief, kit: &mut Kit, mill: &mut Mill) -> Result<()> {
        let (goal, reachable) = (brief.finishing_goal(), brief.reachable_goal());
        self.set_goal(mill, &goal)?;
        if brief.strips().flat_bottomed {
            let passes = roughing::floors(brief, &mut kit.rough, &self.tops(mill)?, &goal);
            let facing = Operation { purpose: Purpose::Finishing, keep: Keep::Finishing, ..self.clearing(brief, kit) };
            self.run("floors", mill, passes, &facing)?;
        }
        let sheet = &mut kit.fine;
        let work = |mill: &Mill| Ok::<_, crate::Error>(brief.work(&self.tops(mill)?, &goal));
        for scope in [Scope::Broad, Scope::All] {
            let tops = self.tops(mill)?;
            let zone = brief.work(&tops, &goal);
            let passes = match scope {
                Scope::Broad => waterline::passes(brief, sheet, &brief.work(&tops, &reachable), &zone, scope)?,
                Scope::All if zone.is_empty() => return Ok(()),
                Scope::All => waterline::passes(brief, sheet, &zone, &zone, scope)?,
            };
            self.set_goal(mill, if scope == Scope::Broad { &reachable } else { &goal })?;
            let reach = brief.tool.radius().max(1.2 * brief.strips().typical());
            self.run(
                "waterline",
                mill,
                passes,
                &Operation { keep: Keep::Lowering, reach, ..finishing(brief, &sheet.dropper) },
            )?;
            self.set_goal(mill, &goal)?;

            let passes = scallop::passes(brief, sheet, &work(mill)?, scope)?;
            self.run("scallop", mill, passes, &finishing(brief, &sheet.dropper))?;
            if scope == Scope::Broad {
                let passes = pencil::passes(brief, sheet, &work(mill)?)?;
                self.run("pencil", mill, passes, &finishing(brief, &sheet.dropper))?;
            }
        }
        for keep in [Keep::Finishing, Keep::Lowering] {
            let passes = mop_up::passes(brief, &sheet.dropper, &self.tops(mill)?, &goal);
            if passes.is_empty() {
                break;
            }
            self.run("mop", mill, passes, &Operation { keep, reversible: true, ..finishing(brief, &sheet.dropper) })?;
        }
        Ok(())
    }

    fn run(&self, name: &str, mill: &mut Mill, passes: Vec<super::passes::Pass>, operation: &Operation) -> Result<()> {
        mill.traced(name, passes, operation, self.progress)
    }

    fn clearing<'k>(&self, brief: &Brief, kit: &'k Kit) -> Operation<'k> {
        // In raw stock, a shank or holder needs the layers above it cleared as wide as it is.
        let depth = self.setup.stock.max.z - self.setup.floor;
        let low = brief.tool.body.sections.iter().filter(|section| brief.place == 0 && section.base < depth);
        let reach = brief.tool.radius() + low.map(|section| section.outer).fold(0.75 * brief.tool.radius(), f64::max);
        Operation {
            purpose: Purpose::Roughing,
            keep: Keep::Cutting,
            dropper: &kit.rough.dropper,
            clears: true,
            reversible: false,
            reach,
        }
    }

    fn tops(&self, mill: &Mill) -> Result<Map<u16>> {
        Ok(self.in_levels(&mill.stock.tops()?))
    }

    fn in_levels(&self, tops: &Map<f32>) -> Map<u16> {
        tops.map(|z| self.survey.levels.level(f64::from(z)))
    }

    fn set_goal(&self, mill: &mut Mill, goal: &Map<u16>) -> Result<()> {
        let levels = &self.survey.levels;
        mill.stock.set_goal(&goal.map(|z| (levels.height(z) + levels.step / 2.0) as f32))
    }
}

fn finishing<'d>(brief: &Brief, dropper: &'d super::exact::Dropper<'d>) -> Operation<'d> {
    let reach = 1.2 * brief.strips().typical();
    Operation { purpose: Purpose::Finishing, keep: Keep::Finishing, dropper, clears: false, reversible: false, reach }
}
