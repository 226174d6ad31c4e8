//! Level passes: layered roughing, and the facing of level floors.

use std::ops::Range;

use super::layer::Layer;
use super::{OperationContext, Pass, Uncut};
use crate::error::Result;
use crate::kernels::Map;
use crate::parallel::flat_map;
use crate::shop::Section;
use crate::three_axis::drop_cutter::ClSurface;
use crate::three_axis::maps::{NO_CUT, Slope};
use crate::three_axis::margins::{LEVEL_SLACK, ROUNDING, snap};
use crate::three_axis::plane::{Node, Patch, distance_to, patches};

/// A layer costs an entry and a link even if it is tiny: as much as this many square radii of area.
const LAYER_OVERHEAD: f64 = 3.0;
/// Besides those that land on floors, this many heights are tried for each layer.
const HEIGHTS_PER_STEPDOWN: f64 = 8.0;
/// A floor goes on for up to this many cells of the lattice beyond its nodes.
const FACE_CELLS: f32 = 0.75;
/// Floors are numbered from 1, and this is a node that has none.
const NO_FLAT: u16 = 0;

/// Layers through `uncut`, at most `stepdown` apart.
pub fn layers(
    context: &OperationContext,
    cl_surface: &mut ClSurface,
    uncut: &Uncut,
    stepdown: f64,
) -> Result<Vec<Pass>> {
    if uncut.is_empty() {
        return Ok(Vec::new());
    }
    let tip_heights = context.tip_heights(uncut, cl_surface)?;
    let near = &tip_heights.near;
    let cl_surface = &*cl_surface;
    let levels = &context.maps.levels;
    let meets = |node: Node| cl_surface.at(node).tip.z < tip_heights.at(node).end;
    let busy = Map::from_fn(near.width, near.height, |i, j| near.at(i, j) && meets((i, j)));
    let span = |&node: &Node| cl_surface.at(node).tip.z.max(tip_heights.at(node).start)..tip_heights.at(node).end;
    let clear = |patch: &Patch, z: f64| -> Vec<Pass> {
        let regions = patch.parts(context.size(), |node| {
            let useful = tip_heights.at(node);
            cl_surface.at(node).tip.z <= z + LEVEL_SLACK
                && useful.start <= z
                && z < useful.end - context.maps.margins.goal
        });
        let standing = |node: Node| uncut.tops[node] > levels.level(z);
        flat_map(&regions, |region| Layer { context, cl_surface, region, z }.passes(standing))
    };
    Ok(flat_map(&patches(&busy), |patch| {
        flat_map(&layer_heights(context, patch.nodes.iter().map(span), stepdown), |&z| clear(patch, z))
    }))
}

/// The roughing map: the highest that material may stand for finishing to take it. That is a skin
/// over what this tool can reach, as thick as it or the place's owner can cut.
pub fn roughing_map(context: &OperationContext) -> Result<Map<u16>> {
    let highest = context.highest(&context.reach.surface);
    let skin = |thickness: f64| skin_over(context, &highest, thickness);
    let own = context.spacings.capacity;
    let mut ceiling = skin(own)?;
    // The first tool is the fastest at removing metal, so it leaves no more than it must.
    if context.place > 0 {
        let owner = context.zones.owner.thinned(context.spacings.lattice_stride);
        let later = context.zones.set.iter().enumerate().skip(context.place + 1);
        let capacities = later.map(|(place, &tool)| (place, context.all_spacings[tool].capacity));
        for (place, capacity) in capacities.filter(|&(_, capacity)| capacity > own) {
            let theirs = ceiling.cells.iter_mut().zip(skin(capacity)?.cells).zip(&owner.cells);
            theirs.filter(|(_, owner)| usize::from(**owner) == place).for_each(|((z, thicker), _)| *z = thicker);
        }
    }
    Ok(ceiling)
}

/// The same where a later tool is to finish in one pass, and so must find no more than it can take. Nothing is over it
/// anywhere else.
pub fn semi_finishing_map(context: &OperationContext) -> Result<Map<u16>> {
    let highest = context.highest(&context.reach.surface);
    let owner = context.zones.owner.thinned(context.spacings.lattice_stride);
    let mut ceiling = highest.map(|_| NO_CUT);
    for (place, &tool) in context.zones.set.iter().enumerate().skip(context.place + 1) {
        let skin = skin_over(context, &highest, context.all_spacings[tool].capacity)?;
        let theirs = ceiling.cells.iter_mut().zip(skin.cells).zip(&owner.cells);
        theirs.filter(|(_, owner)| usize::from(**owner) == place).for_each(|((z, skin), _)| *z = skin);
    }
    Ok(ceiling)
}

fn skin_over(context: &OperationContext, surface: &Map<u16>, thickness: f64) -> Result<Map<u16>> {
    let centre = context.maps.levels.steps(thickness);
    let tips = context.rest_on(surface, &Section::rounded(thickness, thickness).into())?;
    Ok(tips.map(|z| z.saturating_add(centre)))
}

/// The layers that clear a patch with the least path: few, small, and on its floors where that saves
/// facing them afterwards. `spans` has the useful tip heights of each node.
fn layer_heights(context: &OperationContext, spans: impl Iterator<Item = Range<f64>>, stepdown: f64) -> Vec<f64> {
    let (mut bottoms, mut tops): (Vec<f64>, Vec<f64>) =
        spans.filter(|span| !span.is_empty()).map(|span| (span.start, span.end)).unzip();
    bottoms.sort_unstable_by(f64::total_cmp);
    tops.sort_unstable_by(f64::total_cmp);
    let (Some(&bottom), Some(&top)) = (bottoms.first(), tops.last()) else { return Vec::new() };
    let under = |heights: &[f64], z: f64| heights.partition_point(|&h| h <= z) as f64;
    let spacings = context.spacings;
    // Costs are in nodes of area. A flat tool's layer on a floor is free there, since it saves facing it.
    let overhead = LAYER_OVERHEAD * (context.tool.radius() / context.lattice.cell).powi(2);
    let cost = |z: f64| {
        let fitting = under(&bottoms, if spacings.flat_bottomed { z - LEVEL_SLACK } else { z + LEVEL_SLACK });
        (fitting - under(&tops, z)).max(0.0) + overhead
    };

    let pitch = stepdown / HEIGHTS_PER_STEPDOWN;
    let mut heights: Vec<f64> = (0..).map(|k| snap(top - f64::from(k) * pitch)).take_while(|&z| z > bottom).collect();
    for flat in context.maps.flats.ascending.iter().filter(|flat| (bottom - LEVEL_SLACK..top).contains(&flat.z)) {
        heights.extend((0..).map(|k| snap(flat.z + f64::from(k) * stepdown)).take_while(|&z| z < top));
    }
    heights.sort_unstable_by(|a, b| b.total_cmp(a));
    heights.dedup();

    let descents = cheapest_descents(&heights, stepdown, cost);
    let highest_end = bottom + (spacings.capacity / 2.0).max(pitch) + ROUNDING;
    let ends = (0..heights.len()).filter(|&k| heights[k] <= highest_end);
    let floor_first =
        |k: usize| if heights[k] <= bottom + LEVEL_SLACK { descents[k].cost - overhead } else { descents[k].cost };
    let last = ends.min_by(|&a, &b| floor_first(a).total_cmp(&floor_first(b)));
    std::iter::successors(last, |&k| Some(descents[k].from)).take_while(|&k| k > 0).map(|k| heights[k]).collect()
}

/// The cheapest run of layers that ends at some height.
struct Descent {
    cost: f64,
    /// The number of the height before it.
    from: usize,
}

/// One for each of the descending `heights`. The first is the top itself, and costs nothing.
fn cheapest_descents(heights: &[f64], stepdown: f64, cost: impl Fn(f64) -> f64) -> Vec<Descent> {
    let mut descents = vec![Descent { cost: 0.0, from: 0 }];
    for (k, &z) in heights.iter().enumerate().skip(1) {
        let within_a_step = (0..k).rev().take_while(|&from| heights[from] - z <= stepdown + ROUNDING);
        descents.push(match within_a_step.min_by(|&a, &b| descents[a].cost.total_cmp(&descents[b].cost)) {
            Some(from) => Descent { cost: descents[from].cost + cost(z), from },
            None => Descent { cost: f64::INFINITY, from: 0 },
        });
    }
    descents
}

/// One layer on each level face that stands above `goal`. Walls keep their allowance.
pub fn floors(context: &OperationContext, cl_surface: &mut ClSurface, tops: &Map<u16>, goal: &Map<u16>) -> Vec<Pass> {
    let maps = context.maps;
    let flats = &maps.flats.ascending;
    let (width, height) = context.size();
    let waiting = context.gather(|j, most| {
        for (i, ((most, top), goal)) in most.iter_mut().zip(tops.row(j)).zip(goal.row(j)).enumerate() {
            if top > goal && maps.slopes.at(i, j) == Slope::LEVEL {
                let number = maps.flats.index_at(maps.depth.at(i, j)).and_then(|flat| u16::try_from(flat + 1).ok());
                *most = (*most).max(number.unwrap_or(NO_FLAT));
            }
        }
    });
    let mut faces: Vec<Vec<Node>> = vec![Vec::new(); flats.len()];
    for (k, &number) in waiting.cells.iter().enumerate().filter(|(_, number)| **number != NO_FLAT) {
        faces[usize::from(number) - 1].push((k % width, k / width));
    }
    let faces = faces.into_iter().enumerate().filter(|(_, nodes)| !nodes.is_empty());
    let areas: Vec<_> = faces.map(|(flat, nodes)| (flat, facing_area(context, nodes, flats[flat].level))).collect();
    let mut wanted = Map::filled(width, height, false);
    areas.iter().flat_map(|(_, area)| &area.nodes).for_each(|&node| wanted[node] = true);
    context.cover(cl_surface, &wanted);

    let cl_surface = &*cl_surface;
    flat_map(&areas, |(flat, area)| {
        let z = flats[*flat].z;
        let regions = area.parts(context.size(), |node| cl_surface.at(node).tip.z <= z + LEVEL_SLACK);
        let standing = |node: Node| usize::from(waiting[node]) == flat + 1;
        flat_map(&regions, |region| Layer { context, cl_surface, region, z }.passes(standing))
    })
}

/// The nodes from which the tool may cut a level face. The maps rule out most before any triangle is asked.
fn facing_area(context: &OperationContext, face: Vec<Node>, level: u16) -> Patch {
    let maps = context.maps;
    let (width, height) = context.size();
    let reach = (context.spacings.clearing_radius / context.lattice.cell) as f32 + FACE_CELLS;
    let face = Patch::of(face, reach as usize, context.size());
    let distance = distance_to(&face.map(false, |_| true));
    let near = face.nodes_where(|node| distance[node] <= reach).into_iter();
    let inner = near.filter(|&(i, j)| (1..width - 1).contains(&i) && (1..height - 1).contains(&j));

    let stride = context.spacings.lattice_stride;
    let highest = level.saturating_add(maps.levels.steps(maps.margins.goal));
    let fits = |(i, j): Node| context.reach.tips.at(i * stride, j * stride) <= highest;
    let may_fit = |&(i, j): &Node| [(i, j), (i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)].into_iter().any(fits);
    Patch::of(inner.filter(may_fit).collect(), 0, context.size())
}
