//! Waterlines on walls and steep faces, from the top down, each face at the spacing that it needs.

use super::context::{TipHeights, Uncut};
use super::scallop::bend_between;
use super::{OperationContext, Pass, Rank, Scope};
use crate::error::Result;
use crate::kernels::Map;
use crate::parallel::{flat_map, numbered};
use crate::three_axis::drop_cutter::{ClPoint, ClSurface, Follower};
use crate::three_axis::margins::{LEVEL_SLACK, ROUNDING, snap};
use crate::three_axis::plane::{Chain, Crossing, Node, Patch, grow, is_closed, keep_runs, level_sets, patches};

/// Faces steeper than this (50°) get waterlines.
const STEEP: f64 = 1.19;
/// Beyond this slope (83°) the lattice says little of curvature.
const SHEER: f64 = 8.0;
/// Faces are classed by how many times their spacing halves the tool's stepdown, up to this many.
const CLASSES: usize = 8;
/// A step up of fewer mm than this is no wall.
const LOWEST_WALL: f64 = 0.1;
/// A face is judged at most this share of a stepdown above its bottom.
const HIGHEST_LOOK: f64 = 0.9;
/// A hollow may add this many times a plane's cusp, which halves the spacing.
const MOST_CROWDING: f64 = 3.0;
/// An edge runs uphill if its cosine with the steepest direction is over this.
const UPHILL_COSINE: f64 = 0.6;
/// A waterline runs on across a gap of up to this many radii, and a broad one is at least this many long.
const BRIDGE_RADII: f64 = 2.5;
const BROAD_RADII: f64 = 1.5;
/// Height is counted in slices: this many to the finest step, and at most this many in all.
const SLICES_PER_STEP: f64 = 16.0;
const MOST_SLICES: f64 = 20_000.0;
/// The share of a step that counts as used at the top of a slope.
const SLOPE_HEAD_START: f32 = 0.6;
/// A step is used up past this share, which allows for rounding.
const WHOLE_STEP: f32 = 1.0001;

/// The steep stretch of surface along one lattice edge.
#[derive(Clone, Copy, Debug)]
struct SteepFace {
    bottom: f32,
    top: f32,
    /// The most that waterlines may be apart here.
    step: f32,
    class: u8,
}

/// The faces on the lattice edges that run right from a node, and up from it.
#[derive(Clone, Copy, Default)]
struct EdgeFaces {
    right: Option<SteepFace>,
    up: Option<SteepFace>,
}

/// The surface along a lattice edge, at one height.
struct Steepness {
    typical: ClPoint,
    slope: f64,
    /// How it curves uphill, positive in a hollow.
    bend: f64,
}

/// A height, and the coarsest class of face that is cut at it.
struct Level {
    z: f64,
    class: u8,
}

/// `walls` is the material on upright walls, which a tool clears even outside its zone, and `zone` the rest.
pub fn passes(
    context: &OperationContext,
    cl_surface: &mut ClSurface,
    walls: &Uncut,
    zone: &Uncut,
    scope: Scope,
) -> Result<Vec<Pass>> {
    if walls.is_empty() {
        return Ok(Vec::new());
    }
    let tip_heights = &context.tip_heights(walls, cl_surface)?;
    let near = &tip_heights.near;
    let finder = FaceFinder { context, cl_surface, tip_heights, zone };
    let (width, height) = context.size();
    let faces = Map::from_fn(width, height, |i, j| {
        match i + 1 < width && j + 1 < height && (near.at(i, j) | near.at(i + 1, j) | near.at(i, j + 1)) {
            true => EdgeFaces { right: finder.face((i, j), (i + 1, j)), up: finder.face((i, j), (i, j + 1)) },
            false => EdgeFaces::default(),
        }
    });
    let steep =
        grow(&faces.map(|edges| edges.right.is_some() || edges.up.is_some()), 1).zip(near, |steep, near| steep & near);
    Ok(flat_map(&patches(&steep), |patch| waterlines(&finder, &faces, patch, scope)))
}

struct FaceFinder<'a> {
    context: &'a OperationContext<'a>,
    cl_surface: &'a ClSurface<'a>,
    tip_heights: &'a TipHeights,
    zone: &'a Uncut,
}

impl FaceFinder<'_> {
    fn face(&self, a: Node, b: Node) -> Option<SteepFace> {
        if !self.tip_heights.near[a] && !self.tip_heights.near[b] {
            return None;
        }
        let (node, other) = if self.cl_surface.at(a).tip.z <= self.cl_surface.at(b).tip.z { (a, b) } else { (b, a) };
        let low = self.cl_surface.at(node);
        let high = self.cl_surface.at(other);
        let useful = self.tip_heights.at(node);
        let bottom = low.tip.z.max(useful.start);
        let top = high.tip.z.min(useful.end);
        if bottom > top {
            return None;
        }
        let spacings = self.context.spacings;
        // A cliff is at the bottom of its edge, under the round that the tool rolls over.
        let Steepness { typical, slope, bend } =
            self.steepness(low, high, bottom + ((top - bottom) / 2.0).min(HIGHEST_LOOK * spacings.wall_stepdown))?;
        let step = if slope < STEEP {
            return None;
        } else if spacings.waterline_step(slope) >= spacings.wall_stepdown {
            spacings.wall_stepdown
        } else if self.context.touches(self.zone, &typical) && !self.context.is_on_top_edge(&typical) {
            // In a hollow the surface curves up to meet the cusp, so passes must be closer.
            let width = spacings.waterline_step(slope) * slope.hypot(1.0) / slope;
            let crowding = (bend * width * width / (8.0 * self.context.maps.margins.scallop)).clamp(0.0, MOST_CROWDING);
            spacings.waterline_step(slope) / (1.0 + crowding).sqrt()
        } else {
            return None;
        };
        let class = ((spacings.wall_stepdown / step - 1e-6).log2().ceil().max(0.0) as usize).min(CLASSES - 1);
        Some(SteepFace { bottom: bottom as f32, top: top as f32, step: step as f32, class: class as u8 })
    }

    fn steepness(&self, low: &ClPoint, high: &ClPoint, z: f64) -> Option<Steepness> {
        let step = high.tip - low.tip;
        if low.runs_into(high) {
            let uphill = step.z > UPHILL_COSINE * step.xy().norm() * low.slope() && low.slope() < SHEER;
            let bend = if uphill { bend_between(low, high) / step.norm_squared() } else { 0.0 };
            return Some(Steepness { typical: *low, slope: (low.slope() + high.slope()) / 2.0, bend });
        }
        if step.z < LOWEST_WALL && low.slope().max(high.slope()) < STEEP {
            return None;
        }
        let drop_cutter = &self.cl_surface.drop_cutter;
        let Some((near, far)) = drop_cutter.wall_between(low.tip.xy(), high.tip.xy(), z) else {
            return Some(Steepness { typical: *high, slope: high.slope(), bend: 0.0 });
        };
        let near = drop_cutter.cl_point(near);
        let far = drop_cutter.cl_point(far);
        let slope = if far.tip.z - near.tip.z > LOWEST_WALL { f64::INFINITY } else { far.slope() };
        Some(Steepness { typical: far, slope, bend: 0.0 })
    }
}

fn waterlines(finder: &FaceFinder, faces: &Map<EdgeFaces>, patch: &Patch, scope: Scope) -> Vec<Pass> {
    let FaceFinder { context, cl_surface, .. } = *finder;
    let own: Vec<SteepFace> =
        patch.nodes.iter().flat_map(|&node| [faces[node].right, faces[node].up]).flatten().collect();
    let levels = levels_for(&own);
    let bars: Vec<f64> = levels.iter().map(|level| level.z + LEVEL_SLACK).collect();
    let sets = level_sets(patch.cells(), |node| cl_surface.at(node).tip.z, &bars);
    let follower = Follower { drop_cutter: &cl_surface.drop_cutter, sag: context.maps.margins.sag };
    let bridge = BRIDGE_RADII * context.tool.radius() / context.lattice.cell;
    let fewest = (BROAD_RADII * context.tool.radius() / context.lattice.cell) as usize;
    let follow = |chain: &Chain, level: &Level| -> Vec<Pass> {
        let due = |crossing: &Crossing| {
            let edges = &faces[crossing.low.min(crossing.high)];
            let face = if crossing.low.0 == crossing.high.0 { edges.up } else { edges.right };
            let z = level.z as f32;
            face.filter(|face| face.class >= level.class && face.bottom - ROUNDING as f32 <= z && z <= face.top)
        };
        let wanted: Vec<bool> = chain.windows(2).map(|step| step.iter().any(|c| due(c).is_some())).collect();
        let is_in_scope = |run: &Vec<usize>| {
            let faces = || run.iter().filter_map(|&k| due(&chain[k]));
            scope == Scope::All
                || run.len() == chain.len() && is_closed(chain)
                || faces().count() >= fewest
                || faces().any(|face| face.class == 0)
        };
        let runs = keep_runs(&wanted, is_closed(chain), |_| 1.0, bridge).into_iter().filter(is_in_scope);
        let pieces = runs.flat_map(|run| follower.waterline(cl_surface, run.into_iter().map(|k| chain[k]), level.z));
        Pass::from_pieces(pieces.collect(), Rank::in_layer(level.z, 0)).collect()
    };
    numbered(levels.len(), &|k| flat_map(&sets[k], |chain| follow(chain, &levels[k])))
}

/// Ascending heights that give every face its spacing. Coarser faces are cut at only some of them.
fn levels_for(faces: &[SteepFace]) -> Vec<Level> {
    let least = |value: fn(&SteepFace) -> f32| f64::from(faces.iter().map(value).fold(f32::INFINITY, f32::min));
    let bottom = least(|face| face.bottom);
    let top = -least(|face| -face.top);
    if faces.is_empty() || top <= bottom {
        return Vec::new();
    }
    let slice = (least(|face| face.step) / SLICES_PER_STEP).max((top - bottom) / MOST_SLICES);
    let slice_at = |z: f32| ((top - f64::from(z)) / slice) as usize;
    // For each thin slice of height and each class: the share of a step that the slice uses up.
    let mut shares = vec![[0.0_f32; CLASSES]; slice_at(bottom as f32) + 1];
    for face in faces {
        for share in &mut shares[slice_at(face.top)..=slice_at(face.bottom)] {
            let share = &mut share[usize::from(face.class)];
            *share = share.max(slice as f32 / face.step);
        }
    }
    // A slope's first pass covers half a step above it. A wall's first takes a whole stepdown.
    let fresh: [f32; CLASSES] = std::array::from_fn(|class| if class == 0 { 0.0 } else { SLOPE_HEAD_START });
    let mut used = fresh;
    let mut levels = Vec::new();
    for (k, shares) in shares.iter().enumerate() {
        if (0..CLASSES).any(|c| used[c] + shares[c] > WHOLE_STEP) {
            // A class joins in if it would fall due before the finest class does again.
            let slices_to_next = 1.0 / shares.iter().fold(0.0, |a: f32, b| a.max(*b));
            let due = |c: &usize| shares[*c] > 0.0 && used[*c] + shares[*c] * slices_to_next > WHOLE_STEP;
            let class = (0..CLASSES).find(due).unwrap_or(0);
            levels.push(Level { z: snap(top - k as f64 * slice), class: class as u8 });
            used[class..].fill(0.0);
        }
        for c in 0..CLASSES {
            used[c] = if shares[c] > 0.0 {
                used[c] + shares[c]
            } else {
                (used[c] + 1.0 / SLICES_PER_STEP as f32).min(fresh[c])
            };
        }
    }
    levels.reverse();
    levels
}
