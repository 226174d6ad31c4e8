//! The heights of deep layers, and the regions of each that are worth cutting so.

use std::rc::Rc;

use crate::error::Result;
use crate::kernels::Map;
use crate::shop::Profile;
use crate::three_axis::drop_cutter::ClSurface;
use crate::three_axis::margins::{LEVEL_SLACK, ROUNDING, snap};
use crate::three_axis::passes::{GATHERING_CELLS, OperationContext, TipHeights, Uncut};
use crate::three_axis::plane::{Node, Patch, distance_to, patches};

/// Material under this share of a layer's depth goes sooner in wide, shallow passes.
const LEAST_DEPTH_SHARE: f64 = 0.4;
/// A region takes in the air for this many radii around its work, for turns and links.
const AIR_RADII: f64 = 1.0;
/// The layer above leaves its walls uneven by up to this share of the load.
const WALL_UNEVENNESS: f64 = 0.15;

/// A height, and the nodes of the work that it was chosen for.
pub struct Layer {
    pub z: f64,
    work: Rc<Patch>,
}

/// What a tool meets in the stock as it stands.
pub struct Survey {
    tip_heights: TipHeights,
    /// The lowest level for the tip at which no cut is too deep, and shank and holder are clear.
    lowest_tips: Map<u16>,
}

/// For each piece of work from the top down: a layer at the whole depth of cut, and then the floors that it passed.
pub fn layers(context: &OperationContext, cl_surface: &ClSurface, survey: &Survey) -> Vec<Layer> {
    let tip_heights = &survey.tip_heights;
    let near = &tip_heights.near;
    let depth = context.spacings.layer_depth;
    let bottom_at = |node: Node| cl_surface.at(node).tip.z.max(tip_heights.at(node).start);
    let is_deep = |node: Node| tip_heights.at(node).end - bottom_at(node) >= least_depth(context);
    let mut layers = Vec::new();
    for work in patches(&Map::from_fn(near.width, near.height, |i, j| near.at(i, j) && is_deep((i, j)))) {
        let bottom = work.nodes.iter().map(|&node| bottom_at(node)).fold(f64::INFINITY, f64::min);
        let mut top = work.nodes.iter().map(|&node| tip_heights.at(node).end).fold(bottom, f64::max);
        let flats = context.maps.flats.ascending.iter().map(|flat| flat.z);
        let is_floor = |z: &f64| work.nodes.iter().any(|&node| (cl_surface.at(node).tip.z - z).abs() <= LEVEL_SLACK);
        let floors: Vec<f64> = flats.filter(is_floor).collect();
        let work = Rc::new(work);
        while top > bottom + ROUNDING {
            // A floor that is a whole layer down, but for rounding, is that layer.
            let whole = snap((top - depth).max(bottom));
            let z = floors.iter().copied().find(|floor| (floor - whole).abs() <= ROUNDING).unwrap_or(whole);
            let passed = floors.iter().copied().filter(|&floor| z < floor && floor < top - ROUNDING);
            layers.extend([z].into_iter().chain(passed).map(|z| Layer { z, work: work.clone() }));
            top = z;
        }
    }
    layers
}

fn least_depth(context: &OperationContext) -> f64 {
    (LEAST_DEPTH_SHARE * context.spacings.layer_depth).max(context.spacings.stepdown)
}

impl Survey {
    /// `uncut` is what is to be roughed of `tops`, and `body` is shank and holder with their room.
    pub fn of(
        context: &OperationContext,
        cl_surface: &mut ClSurface,
        tops: &Map<u16>,
        uncut: &Uncut,
        body: &Profile,
    ) -> Result<Self> {
        let maps = context.maps;
        let highest = context.highest(tops);
        let gathering = GATHERING_CELLS * context.lattice.cell;
        // The cutter may graze the walls of the layer above. If that is too much, the linker cuts them first.
        let rim = gathering + 2.0 * maps.grid.cell + WALL_UNEVENNESS * context.spacings.load;
        let core = context.tool.cutter.widened(-rim.min(context.tool.radius() / 2.0));
        let depth = maps.levels.steps(context.spacings.layer_depth + 2.0 * ROUNDING).saturating_add(1);
        let mut lowest_tips = context.rest_on(&highest, &core)?.map(|tip| tip.saturating_sub(depth));
        if !body.sections.is_empty() {
            lowest_tips = lowest_tips.zip(&context.rest_on(&highest, &body.widened(gathering))?, u16::max);
        }
        Ok(Self { tip_heights: context.tip_heights(uncut, cl_surface)?, lowest_tips })
    }
}

impl Layer {
    /// The connected places where the tool fits, in and around the material that is deep enough.
    pub fn regions(&self, context: &OperationContext, cl_surface: &mut ClSurface, survey: &Survey) -> Vec<Patch> {
        let level = context.maps.levels.level(self.z);
        let fits = |cl_surface: &ClSurface, node: Node| {
            survey.lowest_tips[node] <= level && cl_surface.at(node).tip.z <= self.z + LEVEL_SLACK
        };
        let is_deep = |cl_surface: &ClSurface, node: Node| {
            let useful = survey.tip_heights.at(node);
            useful.start <= self.z && useful.end - self.z >= least_depth(context) && fits(cl_surface, node)
        };
        let deep: Vec<Node> = self.work.nodes.iter().copied().filter(|&node| is_deep(cl_surface, node)).collect();
        if deep.is_empty() {
            return Vec::new();
        }
        let air = (AIR_RADII * context.tool.radius() / context.lattice.cell) as f32;
        let deep = Patch::of(deep, air as usize, context.size());
        let distance = distance_to(&deep.map(false, |_| true));
        let (width, height) = context.size();
        let mut around = Map::filled(width, height, false);
        deep.nodes_where(|node| distance[node] <= air).into_iter().for_each(|node| around[node] = true);
        let around = context.cover(cl_surface, &around);
        let nodes = Patch::of(deep.nodes_where(|node| around[deep.global(node)]), 0, context.size());
        let mut regions = nodes.parts(context.size(), |node| fits(cl_surface, node));
        regions.retain(|region| region.nodes.iter().any(|&node| distance[deep.local(node)] == 0.0));
        regions
    }
}
