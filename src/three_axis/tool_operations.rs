//! One tool's operations: it roughs what it can, and finishes its zone from the broad to the small.

use super::constant_load::{self, Region, Survey};
use super::drop_cutter::ClSurface;
use super::motion::{CutRules, Keep, Linker};
use super::passes::{
    OperationContext, Pass, Scope, SurfaceCache, Uncut, facing, mop_up, pencil, roughing, scallop, waterline,
};
use crate::error::Result;
use crate::kernels::Map;
use crate::program::{Operation, Purpose};
use crate::progress::Progress;

/// A shallow layer is this many finishing skins thick, and a deep one holds at most this many of them.
const SHALLOW_SKINS: f64 = 2.0;
const MOST_SHALLOW_LAYERS: f64 = 6.0;
/// Layers are deep if they exceed this many radii, and shallow ones would be under this share of them.
const DEEP_RADII: f64 = 1.25;
const SHALLOW_SHARE: f64 = 0.7;
/// Clearing passes keep their order within a radius and this many more, and others within this many strips.
const CLEARING_REACH: f64 = 0.75;
const STACKED_REACH: f64 = 1.2;
const SIDE_BY_SIDE_REACH: f64 = 1.3;

struct ToolOperations<'a, 'job> {
    context: &'a OperationContext<'a>,
    cache: &'a mut SurfaceCache<'job>,
    linker: Linker<'a, 'job>,
    progress: &'a Progress,
    /// The goal in the tool's zone, and in every zone as far as the tool can get.
    goal: Map<u16>,
    reachable: Map<u16>,
}

/// There are no operations if the tool finds nothing to do.
pub fn plan<'a, 'job>(
    context: &'a OperationContext,
    cache: &'a mut SurfaceCache<'job>,
    linker: Linker<'a, 'job>,
    progress: &'a Progress,
) -> Result<Vec<Operation>> {
    let goal = context.finishing_goal();
    let mut tool = ToolOperations { context, cache, linker, progress, goal, reachable: context.reachable_goal() };
    if context.place == 0 {
        tool.face_top()?;
    }
    tool.rough()?;
    if context.precedes_a_region() && !context.spacings.flat_bottomed {
        tool.semi_finish()?;
    }
    tool.linker.stock.set_goal(&tool.reachable)?;
    if context.spacings.has_deep_layers() {
        // Deep layers end on their floors, and leave little there but what goes with the walls.
        tool.finish_walls()?;
        tool.trace_creases()?;
        tool.face_floors()?;
    } else if !context.has_region() {
        tool.face_floors()?;
        tool.finish_walls()?;
    }
    tool.linker.stock.set_goal(&tool.goal)?;
    tool.finish_zone()?;
    if context.has_region() {
        // Its pattern comes first, so that no waterline breaks it up.
        tool.linker.stock.set_goal(&tool.reachable)?;
        tool.finish_walls()?;
    }
    Ok(tool.linker.finish(&tool.cache.fine.drop_cutter))
}

impl ToolOperations<'_, '_> {
    fn face_top(&mut self) -> Result<()> {
        let drop_cutter = &self.cache.fine.drop_cutter;
        let passes = facing::passes(self.context, drop_cutter);
        if passes.is_empty() {
            return Ok(());
        }
        let reach = 2.0 * self.context.tool.radius();
        let purpose = Purpose::Facing;
        let rules = CutRules { purpose, keep: Keep::All, drop_cutter, clears: false, reversible: false, reach };
        self.linker.run(passes, &rules, self.progress)
    }

    fn rough(&mut self) -> Result<()> {
        let context = self.context;
        let spacings = context.spacings;
        let ceiling = roughing::roughing_map(context)?;
        if spacings.has_deep_layers() {
            self.rough_at_constant_load(&ceiling)?;
        }
        // Deep layers leave tall terraces, which a second round of shallow ones takes down.
        let shallow = (SHALLOW_SKINS * spacings.capacity).max(spacings.stepdown / MOST_SHALLOW_LAYERS);
        let is_deep =
            spacings.stepdown > DEEP_RADII * context.tool.radius() && shallow < SHALLOW_SHARE * spacings.stepdown;
        for stepdown in [spacings.stepdown].into_iter().chain(is_deep.then_some(shallow)) {
            let uncut = context.uncut(self.linker.stock.height_map(), &self.reachable).above(&ceiling);
            let passes = roughing::layers(context, &mut self.cache.rough, &uncut, stepdown)?;
            self.run(passes, Purpose::Roughing, Keep::Cutting, Layout::Clearing)?;
        }
        Ok(())
    }

    fn rough_at_constant_load(&mut self, ceiling: &Map<u16>) -> Result<()> {
        let context = self.context;
        let mut survey = self.survey(ceiling)?;
        for layer in constant_load::layers(context, &self.cache.rough, &survey) {
            let regions = layer.regions(context, &mut self.cache.rough, &survey);
            let drop_cutter = &self.cache.rough.drop_cutter;
            let purpose = Purpose::ConstantLoad;
            let rules =
                CutRules { purpose, keep: Keep::Cutting, drop_cutter, clears: true, reversible: false, reach: 0.0 };
            for nodes in &regions {
                let linker = &mut self.linker;
                let from = linker.at.unwrap_or(context.maps.billet.bounds.min).xy();
                let region = Region { context, drop_cutter, nodes, z: layer.z };
                let passes = region.passes(linker.stock.height_map(), from, linker.handedness(), self.progress)?;
                linker.run_deep_layer(&passes, layer.z, &rules, self.progress)?;
                linker.stock.update_height_map()?;
            }
            if !regions.is_empty() {
                survey = self.survey(ceiling)?;
            }
        }
        Ok(())
    }

    fn survey(&mut self, ceiling: &Map<u16>) -> Result<Survey> {
        let tops = self.linker.stock.height_map();
        let uncut = self.context.uncut(tops, &self.reachable).above(ceiling);
        Survey::of(self.context, &mut self.cache.rough, tops, &uncut, &self.linker.body)
    }

    /// Takes the terraces off the regions of later tools, in coarse passes that keep the allowance.
    fn semi_finish(&mut self) -> Result<()> {
        let OperationContext { tool, maps, zones, place, all_spacings, .. } = *self.context;
        let ceiling = roughing::semi_finishing_map(self.context)?;
        let skin = zones.set[place + 1..].iter().map(|&later| all_spacings[later].capacity).fold(f64::MAX, f64::min);
        let spacings = &self.context.spacings.coarse(tool, &maps.margins, skin);
        let context = &OperationContext { spacings, ..*self.context };
        for strategy in [Strategy::Scallop(Scope::Broad), Strategy::Waterline(Scope::Broad), Strategy::Pencil] {
            let tops = self.linker.stock.height_map();
            let uncut = context.uncut(tops, &self.reachable).above(&ceiling);
            if uncut.is_empty() {
                break;
            }
            let passes = strategy.passes(context, &mut self.cache.rough, &uncut, tops, &self.reachable)?;
            let rules = CutRules {
                purpose: Purpose::Roughing,
                keep: Keep::Cutting,
                drop_cutter: &self.cache.rough.drop_cutter,
                clears: false,
                reversible: false,
                reach: SIDE_BY_SIDE_REACH * spacings.typical(),
            };
            self.linker.run(passes, &rules, self.progress)?;
        }
        Ok(())
    }

    fn face_floors(&mut self) -> Result<()> {
        if !self.context.spacings.flat_bottomed {
            return Ok(());
        }
        let passes = roughing::floors(self.context, &mut self.cache.rough, self.linker.stock.height_map(), &self.goal);
        self.run(passes, Purpose::Finishing, Keep::Finishing, Layout::Clearing)
    }

    fn finish_walls(&mut self) -> Result<()> {
        let walls = self.context.uncut(self.linker.stock.height_map(), &self.reachable);
        let zone = self.zone();
        let passes = waterline::passes(self.context, &mut self.cache.fine, &walls, &zone, Scope::Broad)?;
        self.run(passes, Purpose::Finishing, Keep::Lowering, Layout::Stacked)
    }

    fn trace_creases(&mut self) -> Result<()> {
        let zone = self.zone();
        let passes = pencil::passes(self.context, &mut self.cache.fine, &zone)?;
        self.run(passes, Purpose::Finishing, Keep::Lowering, Layout::SideBySide)
    }

    fn finish_zone(&mut self) -> Result<()> {
        use Strategy::{MopUp, Pencil, Scallop, Waterline};
        let context = self.context;
        let mut zone = self.zone();
        // A tool that only makes up for a region's own has no broad areas.
        let is_broad = context.has_region() || !context.precedes_a_region();
        let broad = is_broad.then_some(Scallop(Scope::Broad));
        for strategy in broad.into_iter().chain([Pencil, Waterline(Scope::All), Scallop(Scope::All), MopUp, MopUp]) {
            if zone.is_empty() {
                break;
            }
            let tops = self.linker.stock.height_map();
            let passes = strategy.passes(context, &mut self.cache.fine, &zone, tops, &self.goal)?;
            let (keep, layout) = match strategy {
                Scallop(Scope::Broad) if context.spacings.capped || context.has_region() => {
                    (Keep::Touching, Layout::SideBySide)
                }
                Scallop(_) | Pencil => (Keep::Finishing, Layout::SideBySide),
                Waterline(_) => (Keep::Lowering, Layout::Stacked),
                MopUp => (Keep::Lowering, Layout::Scattered),
            };
            if !passes.is_empty() {
                self.run(passes, Purpose::Finishing, keep, layout)?;
                zone = self.zone();
            } else if strategy == MopUp {
                break;
            }
        }
        Ok(())
    }

    fn zone(&self) -> Uncut {
        self.context.uncut(self.linker.stock.height_map(), &self.goal)
    }

    fn run(&mut self, passes: Vec<Pass>, purpose: Purpose, keep: Keep, layout: Layout) -> Result<()> {
        if passes.is_empty() {
            return Ok(());
        }
        let context = self.context;
        let radius = self.context.tool.radius();
        let reach = match layout {
            Layout::Clearing => {
                // In raw stock, a shank or holder needs the layers above it cleared as wide as it is.
                let depth = context.maps.billet.top() - context.maps.levels.floor;
                let low =
                    context.tool.body.sections.iter().filter(|section| context.place == 0 && section.base < depth);
                radius + low.map(|section| section.outer).fold(CLEARING_REACH * radius, f64::max)
            }
            Layout::Stacked => radius.max(STACKED_REACH * context.spacings.typical()),
            Layout::SideBySide | Layout::Scattered => SIDE_BY_SIDE_REACH * context.spacings.typical(),
        };
        let clears = layout == Layout::Clearing;
        let drop_cutter = if clears { &self.cache.rough.drop_cutter } else { &self.cache.fine.drop_cutter };
        let rules = CutRules { purpose, keep, drop_cutter, clears, reversible: layout == Layout::Scattered, reach };
        self.linker.run(passes, &rules, self.progress)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Strategy {
    Scallop(Scope),
    Pencil,
    Waterline(Scope),
    MopUp,
}

impl Strategy {
    /// Through `uncut`, which is what of the stock's `tops` stands above `goal`.
    fn passes(
        self,
        context: &OperationContext,
        cl_surface: &mut ClSurface,
        uncut: &Uncut,
        tops: &Map<u16>,
        goal: &Map<u16>,
    ) -> Result<Vec<Pass>> {
        match self {
            Self::Scallop(scope) => scallop::passes(context, cl_surface, uncut, scope),
            Self::Pencil => pencil::passes(context, cl_surface, uncut),
            Self::Waterline(scope) => waterline::passes(context, cl_surface, uncut, uncut, scope),
            Self::MopUp => Ok(mop_up::passes(context, &cl_surface.drop_cutter, tops, goal)),
        }
    }
}

/// How a batch of passes lie to one another.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// Layer on layer, each a whole area.
    Clearing,
    Stacked,
    SideBySide,
    Scattered,
}
