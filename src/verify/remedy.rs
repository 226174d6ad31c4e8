//! The largest common cutter that would finish most of what the library cannot reach.

use rayon::prelude::*;

use super::leftover::Ruler;
use super::reach::Terrain;
use super::verdict::{Finish, LeftoverMap, Remedy};
use crate::kernels::Stencil;
use crate::shop::Section;

/// mm, smallest first.
const DIAMETERS: [f64; 17] = [0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 12.0];
/// Each cutter is tried on about this many samples, spread over the area.
const TRIALS: usize = 64;
/// Larger radii than this, in samples, cost too much to try.
const WIDEST: f64 = 64.0;

pub fn find(map: &LeftoverMap, terrain: &Terrain, ruler: &Ruler) -> Option<Remedy> {
    let (grid, cells) = (&map.grid, &map.finish.cells);
    let out: Vec<_> = (0..cells.len()).filter(|&k| cells[k] == Finish::OutOfReach).collect();
    // Golden-ratio steps do not fall in time with the rows.
    let pick = |n: usize| out.get(((n as f64 * 0.618_033_988_75).fract() * out.len() as f64) as usize);
    let samples: Vec<_> =
        (0..TRIALS).map(|n| pick(n).map(|k| (k % grid.width, k / grid.width))).collect::<Option<_>>()?;
    let radii = 1.5 * grid.cell..=WIDEST * grid.cell;
    let sizes: Vec<_> = DIAMETERS.into_iter().filter(|diameter| radii.contains(&(diameter / 2.0))).collect();

    let largest = |(shape, rounding): (&'static str, f64)| {
        let finishes_most = |diameter: &f64| {
            // One sample wider, so that it does not slip between the samples of a wall.
            let radius = diameter / 2.0 + grid.cell;
            let stencil = Stencil::of(&Section::rounded(radius, rounding * radius).into(), grid.cell, &terrain.levels);
            let disc = disc(&stencil);
            let finished = samples.par_iter().filter(|&&(i, j)| {
                let z = terrain.levels.height(lowest_cut(terrain, &disc, i, j));
                ruler.thickness(i, j, z, ruler.tolerance, &mut [0; 2]) <= ruler.tolerance
            });
            2 * finished.count() > samples.len()
        };
        Some(Remedy { shape, diameter: sizes[sizes.partition_point(finishes_most).checked_sub(1)?] })
    };
    [("ball", 1.0), ("flat", 0.0)].into_iter().filter_map(largest).max_by(|a, b| a.diameter.total_cmp(&b.diameter))
}

/// The offset and height of each sample of a cutter's underside, lowest first.
fn disc(stencil: &Stencil) -> Vec<(isize, isize, i32)> {
    let (heights, radius) = (&stencil.heights, stencil.radius as isize);
    let offsets = (-radius..=radius).flat_map(|y| (-radius..=radius).map(move |x| (x, y)));
    let present = offsets.zip(&heights.cells).filter(|(_, height)| **height != Stencil::ABSENT);
    let mut disc: Vec<_> = present.map(|((x, y), &height)| (x, y, i32::from(height))).collect();
    disc.sort_by_key(|sample| sample.2);
    disc
}

/// The lowest level that the cutter leaves over one sample of the stock.
fn lowest_cut(terrain: &Terrain, disc: &[(isize, isize, i32)], i: usize, j: usize) -> u16 {
    let map = &terrain.obstacles;
    let level = |x: isize, y: isize| {
        let (i, j) = ((i + terrain.margin).wrapping_add_signed(x), (j + terrain.margin).wrapping_add_signed(y));
        if i < map.width && j < map.height { i32::from(map.at(i, j)) } else { 0 }
    };
    let (mut best, mut blocker) = (i32::from(u16::MAX), 0);
    for &(x, y, height) in disc {
        let left = |&(u, v, under): &(isize, isize, i32)| level(x + u, y + v) - under + height;
        // What stopped the cutter in the last place mostly stops it here too.
        match [blocker].into_iter().chain(0..disc.len()).find(|&k| left(&disc[k]) >= best) {
            Some(k) => blocker = k,
            None => best = disc.iter().map(left).max().unwrap_or(best),
        }
        if best <= level(0, 0) {
            break;
        }
    }
    best as u16
}
