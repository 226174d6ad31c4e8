//! What a strategy is told: the tool, its share of the work, and where material still waits for it.

use std::ops::Range;

use multiversion::multiversion;

use crate::error::Result;
use crate::geometry::Point2;
use crate::kernels::{Grid, Kernels, Map, Stencil};
use crate::shop::{Profile, Section, Tool};
use crate::three_axis::drop_cutter::{ClPoint, ClSurface, DropCutter, Obstacles};
use crate::three_axis::maps::{NO_CUT, Reach, ReachMaps, Zones};
use crate::three_axis::plane::{Node, grow};
use crate::three_axis::spacings::Spacings;

/// Material is gathered onto a node from up to this many cells of the lattice away.
pub const GATHERING_CELLS: f64 = 0.75;
/// The thin allowance of a deep layer lies so near its wall that the last free node needs this reach to find it.
const THIN_ALLOWANCE_CELLS: f64 = 1.5;
/// On a gentler slope than this, the tool is not yet rolling over an edge.
const LEAST_EDGE_SLOPE: f64 = 0.05;
/// An edge is looked over from this many cells of the maps beyond the contact.
const EDGE_CELLS: f64 = 2.5;
/// It is a wall's if the surface falls there by this many times the contact's slope, and this much more.
const EDGE_FALL_FACTOR: f64 = 1.6;
const EDGE_FALL: f64 = 2.5;
/// The bits of a level to invert. The greatest of complements is the complement of the least.
const AS_IT_IS: u16 = 0;
const COMPLEMENTED: u16 = u16::MAX;

/// One tool's CL surfaces, which outlast a tool set.
pub struct SurfaceCache<'a> {
    /// With the roughing allowance on walls.
    pub rough: ClSurface<'a>,
    pub fine: ClSurface<'a>,
}

impl<'a> SurfaceCache<'a> {
    pub fn new(obstacles: &'a Obstacles, context: &OperationContext) -> Self {
        let OperationContext { maps, tool, lattice, .. } = *context;
        let margins = &maps.margins;
        Self {
            rough: ClSurface::new(DropCutter::roughing(obstacles, tool, margins), lattice),
            fine: ClSurface::new(DropCutter::new(obstacles, tool, margins, margins.standoff), lattice),
        }
    }
}

/// One tool of a set, and the maps that its operations are planned on.
pub struct OperationContext<'a> {
    pub maps: &'a ReachMaps,
    pub zones: &'a Zones,
    pub kernels: &'a dyn Kernels,
    pub tool: &'a Tool,
    pub reach: &'a Reach,
    pub spacings: &'a Spacings,
    /// Of every tool in the library.
    pub all_spacings: &'a [Spacings],
    /// The tool's position in the set.
    pub place: usize,
    /// The maps' grid, thinned by the tool's stride.
    pub lattice: Grid,
}

/// Material that is to go, gathered onto the lattice.
pub struct Uncut {
    /// Its top near each node, or 0 if there is none.
    pub tops: Map<u16>,
    /// The complement of the lowest that the tool can take it, or 0.
    bottoms: Map<u16>,
}

/// The tip heights at which a tool on each node meets some [`Uncut`].
pub struct TipHeights {
    highest: Map<f32>,
    lowest: Map<f32>,
    /// The nodes where it may meet any. The CL surface is covered there and at their neighbours.
    pub near: Map<bool>,
}

impl Uncut {
    /// Only what stands above `ceiling`.
    pub fn above(&self, ceiling: &Map<u16>) -> Self {
        let tops = self.tops.zip(ceiling, |top, ceiling| if top > ceiling { top } else { 0 });
        Self { bottoms: self.bottoms.zip(&tops, |bottom, top| if top > 0 { bottom } else { 0 }), tops }
    }

    pub fn is_empty(&self) -> bool {
        greatest(&self.tops.cells) == 0
    }
}

impl TipHeights {
    /// The useful tip heights, which may be none.
    #[inline]
    pub fn at(&self, node: Node) -> Range<f64> {
        f64::from(self.lowest[node])..f64::from(self.highest[node])
    }
}

impl OperationContext<'_> {
    pub fn size(&self) -> Node {
        (self.lattice.width, self.lattice.height)
    }

    /// Whether this tool is to finish a free-form region on its own.
    pub fn has_region(&self) -> bool {
        !self.tool.has_flat_end() && self.maps.regions.iter().any(|region| region.tool == self.zones.set[self.place])
    }

    /// Whether a later one is, so that any needless cut of this one would leave a mark.
    pub fn precedes_a_region(&self) -> bool {
        self.maps.regions.iter().any(|region| self.zones.set[self.place + 1..].contains(&region.tool))
    }

    /// The goal in this tool's zone, and wherever it can make up for an earlier tool.
    pub fn finishing_goal(&self) -> Map<u16> {
        let maps = self.maps;
        let place = self.place as u8;
        let room = maps.levels.steps(maps.margins.sag + maps.margins.standoff);
        Map::from_rows(maps.grid.width, maps.grid.height, |j, row| {
            let reach = self.reach.surface.row(j).iter().zip(maps.aim.row(j));
            let goals = maps.goal.row(j).iter().zip(maps.tolerance.row(j));
            let samples = row.iter_mut().zip(goals).zip(self.zones.owner.row(j)).zip(reach);
            for (((out, (&goal, &tolerance)), &owner), (&surface, &aim)) in samples {
                // The goal is lenient around what is out of reach, but not where this tool gets into tolerance.
                let goal = if surface.saturating_add(room) <= tolerance { tolerance } else { goal };
                *out = if (owner <= place) & (surface <= aim) { goal } else { NO_CUT };
            }
        })
    }

    /// The goal in every zone, as far as this tool can get.
    pub fn reachable_goal(&self) -> Map<u16> {
        let slack = self.maps.levels.steps(self.maps.margins.scallop);
        self.maps.goal.zip(&self.reach.surface, |goal, surface| goal.max(surface.saturating_add(slack)))
    }

    /// The material that stands above `goal`.
    pub fn uncut(&self, tops: &Map<u16>, goal: &Map<u16>) -> Uncut {
        let where_above = |values: &Map<u16>, flip: u16| {
            self.gather(|j, most| raise_where_above(most, values.row(j), flip, tops.row(j), goal.row(j)))
        };
        Uncut { tops: where_above(tops, AS_IT_IS), bottoms: where_above(&self.reach.surface, COMPLEMENTED) }
    }

    /// For each node, the greatest value among the maps' samples that are nearest to it. `raise`
    /// is given a row's number, and raises each entry of the slice to that row's value.
    pub fn gather(&self, raise: impl Fn(usize, &mut [u16]) + Sync) -> Map<u16> {
        let grid = &self.maps.grid;
        let stride = self.spacings.lattice_stride;
        let lead = stride / 2;
        Map::from_rows(self.lattice.width, self.lattice.height, |j, row| {
            let mut columns = vec![0; lead + grid.width];
            for j in (j * stride).saturating_sub(lead)..(j * stride + stride - lead).min(grid.height) {
                raise(j, &mut columns[lead..]);
            }
            if greatest(&columns) > 0 {
                row.iter_mut()
                    .zip(columns.chunks(stride))
                    .for_each(|(node, near)| *node = near.iter().fold(0, |a, b| a.max(*b)));
            }
        })
    }

    /// For each node, the greatest of `heights` among the samples that are nearest to it.
    pub fn highest(&self, heights: &Map<u16>) -> Map<u16> {
        self.gather(|j, most| most.iter_mut().zip(heights.row(j)).for_each(|(most, z)| *most = (*most).max(*z)))
    }

    /// The lowest tip height at each node that keeps `profile` out of `heights`.
    pub fn rest_on(&self, heights: &Map<u16>, profile: &Profile) -> Result<Map<u16>> {
        self.kernels.cutter_depth(heights, &Stencil::of(profile, self.lattice.cell, &self.maps.levels))
    }

    /// The roughing-depth maps of `uncut`. `cl_surface` is then covered wherever the tool may meet it.
    pub fn tip_heights(&self, uncut: &Uncut, cl_surface: &mut ClSurface) -> Result<TipHeights> {
        let levels = &self.maps.levels;
        let cells = if self.spacings.has_deep_layers() { THIN_ALLOWANCE_CELLS } else { GATHERING_CELLS };
        let cutter = self.tool.cutter.widened(cells * self.lattice.cell);
        let highest = self.rest_on(&uncut.tops, &cutter)?;
        let lowest = self.rest_on(&uncut.bottoms, &Section::cylinder(cutter.radius(), 0.0).into())?;
        let tips = &self.reach.tips;
        let stride = self.spacings.lattice_stride;
        let (width, height) = self.size();
        let near = grow(&Map::from_fn(width, height, |i, j| highest.at(i, j) > tips.at(i * stride, j * stride)), 1);
        let near = self.cover(cl_surface, &near);
        // The rim of a rounded cutter works this far above its tip.
        let rise = cutter.height(cutter.radius()).unwrap_or(0.0) + 2.0 * self.maps.margins.goal;
        let highest = highest.map(|z| if z == 0 { f32::NEG_INFINITY } else { levels.height(z) as f32 });
        Ok(TipHeights { highest, lowest: lowest.map(|z| (levels.height(!z) - rise) as f32), near })
    }

    /// Covers `cl_surface` at these nodes and their neighbours, and returns the nodes less any on the rim.
    pub fn cover(&self, cl_surface: &mut ClSurface, nodes: &Map<bool>) -> Map<bool> {
        let (width, height) = self.size();
        let inner = Map::from_rows(width, height, |j, row| {
            if (1..height - 1).contains(&j) {
                row[1..width - 1].copy_from_slice(&nodes.row(j)[1..width - 1]);
            }
        });
        cl_surface.cover(&grow(&inner, 1));
        inner
    }

    /// Whether some of `uncut` lies where the tool touches at this CL point.
    pub fn touches(&self, uncut: &Uncut, cl_point: &ClPoint) -> bool {
        uncut.tops[self.lattice.nearest(cl_point.touch.xy())] > 0
    }

    /// Whether the tool is only rolling over the top edge of a wall, which finishes nothing.
    pub fn is_on_top_edge(&self, cl_point: &ClPoint) -> bool {
        let grid = &self.maps.grid;
        let slope = cl_point.slope();
        if cl_point.hanging || slope < LEAST_EDGE_SLOPE {
            return false;
        }
        let out = EDGE_CELLS * grid.cell;
        let below: Point2 = cl_point.touch.xy() + cl_point.normal.xy().normalize() * out;
        let fall = cl_point.touch.z - self.maps.levels.height(self.maps.depth[grid.nearest(below)]);
        fall > out * (EDGE_FALL_FACTOR * slope + EDGE_FALL)
    }
}

/// Raises `most` to `values`, with the bits of `flip` inverted, wherever `tops` is above `goal`.
#[multiversion(targets("x86_64+avx2"))]
fn raise_where_above(most: &mut [u16], values: &[u16], flip: u16, tops: &[u16], goal: &[u16]) {
    for (((most, &value), top), goal) in most.iter_mut().zip(values).zip(tops).zip(goal) {
        *most = (*most).max(if top > goal { value ^ flip } else { 0 });
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn greatest(values: &[u16]) -> u16 {
    values.iter().copied().fold(0, u16::max)
}
