//! A strip of the stock, as columns of material that a tool can cut or probe.
//!
//! Columns come in tiles of 8 × 8, and tiles in blocks of 8 × 8. Each knows its highest column, so
//! that a move visits little but what it cuts. A band is one row of blocks.

use std::ops::Range;

use multiversion::multiversion;

use super::sweep::Track;
use super::swept_height::{LANES, Lanes, Pass, SIDE, Sweep, greatest, max, min};
use crate::geometry::{Bounds, Point, Point2, Vector2};
use crate::kernels::Grid;
use crate::shop::{Section, Tool};

/// Columns along one side of a block.
pub const SPAN: usize = SIDE * SIDE;
/// A sweep this little below a column's top, in mm, is rounding and not a cut.
const DUST: f32 = 2e-5;
/// A power of two, so that sums of it are exact.
const GRAIN: f64 = 1.0 / 1024.0;
/// What a cut may exceed its depth of cut and its flutes by, in mm.
pub const OVERLOAD_SLACK: f64 = 0.05;

/// The deepest that a tool met material, and the top of that column.
#[derive(Clone, Copy, Debug, Default)]
pub struct Meeting {
    pub depth: f32,
    pub at: Point,
}

/// The worst that a column was overloaded, in mm beyond what is allowed, and by which step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Overload {
    pub excess: f32,
    /// The same for a cut that is thin, and so may be as deep as the tool's finish depth.
    pub thin_excess: f32,
    pub step: u32,
}

/// Sums over the columns that a cut lowers. Each is of whole [`GRAIN`]s, and so is the same in any order.
#[derive(Clone, Copy, Debug, Default)]
pub struct Removal {
    /// How many lose more than a slot may take.
    pub deep_columns: u32,
    /// Of what each loses.
    pub depths: f64,
    pub squared_depths: f64,
}

impl Removal {
    pub fn add(&mut self, other: Self) {
        self.deep_columns += other.deep_columns;
        self.depths += other.depths;
        self.squared_depths += other.squared_depths;
    }
}

/// What a pass does to the material that it meets.
enum Effect<'a> {
    Probe,
    Cut { cut: Cut, removal: Option<&'a mut Removal> },
    Remove { slot_depth: f32, removal: &'a mut Removal },
}

/// A cut's limits, with their slack.
#[derive(Clone, Copy)]
pub struct Cut {
    step: u32,
    corner: f32,
    depth: f32,
    thin_depth: f32,
    flutes: f32,
}

impl Cut {
    pub fn new(step: usize, tool: &Tool) -> Self {
        let limits = [tool.depth_of_cut, tool.finish_depth.max(tool.depth_of_cut), tool.flute_length];
        let [depth, thin_depth, flutes] = limits.map(|limit| (limit + OVERLOAD_SLACK) as f32);
        Self { step: step as u32, corner: tool.corner_radius as f32, depth, thin_depth, flutes }
    }
}

struct TileGroup {
    top: f32,
    tile_tops: Lanes,
    /// Heights above the stock's bottom. Columns beyond the grid are empty.
    tiles: [Lanes; LANES],
    overloads: [Option<Box<[Overload; LANES]>>; LANES],
}

pub struct Band {
    /// The first column.
    origin: Point2,
    cell: f64,
    bottom: f64,
    blocks: Vec<TileGroup>,
}

impl Band {
    /// The uncut stock over `rows` of the grid, which are at most [`SPAN`].
    pub fn new(grid: &Grid, rows: Range<usize>, stock: &Bounds) -> Self {
        let top = stock.size().z as f32;
        let block = |index: usize| {
            let tiles: [Lanes; LANES] = std::array::from_fn(|tile| {
                std::array::from_fn(|lane| {
                    let (i, j) = place(index, tile, lane);
                    if i < grid.width && j < rows.len() { top } else { 0.0 }
                })
            });
            TileGroup { top, tile_tops: tiles.map(|tile| tile[0]), tiles, overloads: [const { None }; LANES] }
        };
        let blocks = (0..grid.width.div_ceil(SPAN)).map(block).collect();
        Self { origin: grid.point(0, rows.start), cell: grid.cell, bottom: stock.min.z, blocks }
    }

    /// The top of column `i` in the band's row `j`, and its worst overload.
    pub fn column(&self, i: usize, j: usize) -> (f32, Overload) {
        let block = &self.blocks[i / SPAN];
        let (tile, lane) = (j / SIDE * SIDE + i % SPAN / SIDE, j % SIDE * SIDE + i % SIDE);
        let overload = block.overloads[tile].as_ref().map_or_else(Overload::default, |tile| tile[lane]);
        ((self.bottom + f64::from(block.tiles[tile][lane])) as f32, overload)
    }

    /// Moves `sections` along `track`, and raises `met` to the deepest material that they meet.
    /// That material is removed if there is a `cut`.
    pub fn pass(&mut self, sections: &[Section], track: &Track, cut: Option<Cut>, met: &mut Meeting) {
        self.sweep(sections, track, &mut cut.map_or(Effect::Probe, |cut| Effect::Cut { cut, removal: None }), met);
    }

    /// The same with a `cut`, which is also measured.
    pub fn measured_pass(&mut self, sections: &[Section], track: &Track, cut: Cut, met: &mut Meeting) -> Removal {
        let mut removal = Removal::default();
        self.sweep(sections, track, &mut Effect::Cut { cut, removal: Some(&mut removal) }, met);
        removal
    }

    /// Cuts with `sections` along `track`, and measures what goes.
    pub fn remove(&mut self, sections: &[Section], track: &Track, slot_depth: f64) -> Removal {
        let mut removal = Removal::default();
        let mut effect = Effect::Remove { slot_depth: (slot_depth + OVERLOAD_SLACK) as f32, removal: &mut removal };
        self.sweep(sections, track, &mut effect, &mut Meeting { depth: f32::INFINITY, ..Meeting::default() });
        removal
    }

    fn sweep(&mut self, sections: &[Section], track: &Track, effect: &mut Effect, met: &mut Meeting) {
        for section in sections {
            let pass = Pass::new(section, track, self.bottom);
            for index in self.blocks_near(track, section.outer) {
                if self.blocks[index].top > pass.lowest() + DUST {
                    let first = self.origin + Vector2::x() * (self.cell * (index * SPAN) as f64);
                    let deepest = pass_block(&mut self.blocks[index], first, self.cell, &pass, effect, met.depth);
                    if let Some((depth, tile, lane, top)) = deepest {
                        let (i, j) = place(index, tile, lane);
                        let at = self.origin + Vector2::new(i as f64, j as f64) * self.cell;
                        *met = Meeting { depth, at: Point::new(at.x, at.y, self.bottom + f64::from(top)) };
                    }
                }
            }
        }
    }

    /// The blocks that lie within `radius` of the stretch of `track` that passes this band.
    fn blocks_near(&self, track: &Track, radius: f64) -> Range<usize> {
        let (start, heading) = (track.low.xy() - self.origin, track.heading);
        let (below, above) = (-radius - start.y, self.cell * (SPAN - 1) as f64 + radius - start.y);
        let rise = heading.y * track.length;
        if rise.max(0.0) < below || rise.min(0.0) > above {
            return 0..0;
        }
        let stretch = if rise.abs() < 1.0 { [0.0, track.length] } else { [below / heading.y, above / heading.y] };
        let [a, b] = stretch.map(|along| start.x + heading.x * along.clamp(0.0, track.length));
        let width = self.cell * SPAN as f64;
        ((a.min(b) - radius) / width) as usize..(((a.max(b) + radius) / width + 1.0) as usize).min(self.blocks.len())
    }
}

/// The column and row, within its band, of one lane.
fn place(block: usize, tile: usize, lane: usize) -> (usize, usize) {
    (block * SPAN + tile % SIDE * SIDE + lane % SIDE, tile / SIDE * SIDE + lane / SIDE)
}

/// Returns the depth, tile, lane and former top of the column that is met deepest, if it beats `deepest`.
#[multiversion(targets("x86_64+avx2"))]
fn pass_block(
    block: &mut TileGroup,
    first: Point2,
    cell: f64,
    pass: &Pass,
    effect: &mut Effect,
    mut deepest: f32,
) -> Option<(f32, usize, usize, f32)> {
    let (pitch, middle) = (cell * SIDE as f64, cell * (SIDE - 1) as f64 / 2.0);
    let bounds = pass.bound(first + Vector2::repeat(middle), pitch, (middle * 1.415) as f32);
    let mut reached = 0_u64;
    for (tile, (bound, top)) in bounds.iter().zip(&block.tile_tops).enumerate() {
        reached |= u64::from(max(*bound, 0.0) + DUST < *top) << tile;
    }
    let (mut found, mut changed) = (None, false);
    while reached != 0 {
        let tile = reached.trailing_zeros() as usize;
        reached &= reached - 1;
        let corner = first + Vector2::new((tile % SIDE) as f64, (tile / SIDE) as f64) * pitch;
        let tops = &mut block.tiles[tile];
        if pass.is_costly() {
            let bounds = pass.bound(corner, cell, 0.0);
            if greatest(|k| tops[k] - bounds[k]) <= DUST {
                continue;
            }
        }
        let sweep = pass.sweep(corner, cell);
        let depth_at = |k: usize| tops[k] - max(sweep.height[k], 0.0);
        let depth = greatest(depth_at);
        if depth <= DUST {
            continue;
        }
        if depth > deepest {
            let lane = (0..LANES).position(|k| depth_at(k) == depth).unwrap_or(0);
            (deepest, found) = (depth, Some((depth, tile, lane, tops[lane])));
        }
        match effect {
            Effect::Probe => continue,
            Effect::Cut { cut, removal } => {
                note_overloads(&mut block.overloads[tile], tops, &sweep, cut);
                if let Some(removal) = removal {
                    removal.add(removal_of(tops, &sweep, cut.depth));
                }
            }
            Effect::Remove { slot_depth, removal } => removal.add(removal_of(tops, &sweep, *slot_depth)),
        }
        for (top, &height) in tops.iter_mut().zip(&sweep.height) {
            *top = min(*top, max(height, 0.0));
        }
        block.tile_tops[tile] = greatest(|k| tops[k]);
        changed = true;
    }
    if changed {
        block.top = greatest(|tile| block.tile_tops[tile]);
    }
    found
}

#[inline(always)]
fn note_overloads(worst: &mut Option<Box<[Overload; LANES]>>, tops: &Lanes, sweep: &Sweep, cut: &Cut) {
    let excess_at = |k: usize, depth: f32| {
        let load = tops[k] - max(sweep.height[k], sweep.tip[k] + cut.corner);
        let is_cut = tops[k] - max(sweep.height[k], 0.0) > DUST;
        if is_cut { max(load - depth, tops[k] - sweep.tip[k] - cut.flutes) } else { 0.0 }
    };
    if greatest(|k| excess_at(k, cut.depth)) > 0.0 {
        let worst = worst.get_or_insert_with(|| Box::new([Overload::default(); LANES]));
        for (k, worst) in worst.iter_mut().enumerate() {
            worst.thin_excess = max(worst.thin_excess, excess_at(k, cut.thin_depth));
            if excess_at(k, cut.depth) > worst.excess {
                *worst = Overload { excess: excess_at(k, cut.depth), step: cut.step, ..*worst };
            }
        }
    }
}

#[inline(always)]
fn removal_of(tops: &Lanes, sweep: &Sweep, slot_depth: f32) -> Removal {
    let mut deep_columns = 0;
    // A sum for each place in a row keeps this in vectors.
    let mut depths = [0.0; SIDE];
    let mut squares = [0.0; SIDE];
    for k in 0..LANES {
        let depth = max(tops[k] - max(sweep.height[k], 0.0), 0.0);
        deep_columns += u32::from(depth > slot_depth);
        depths[k % SIDE] += depth;
        squares[k % SIDE] += depth * depth;
    }
    let in_grains = |sums: [f32; SIDE]| (f64::from(sums.iter().sum::<f32>()) / GRAIN).ceil() * GRAIN;
    Removal { deep_columns, depths: in_grains(depths), squared_depths: in_grains(squares) }
}
