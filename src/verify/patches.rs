//! Filters that tell a patch of samples from a shaving or a speck.

use rayon::prelude::*;

use crate::kernels::Map;

/// Material thinner than this in plan view, in mm, is a shaving. Passes down a wall always leave some.
const SHAVING: f64 = 0.12;

/// Each value folded by `pick` with those up to `before` samples before it and `after` after it, in X and in Y.
pub fn spread<T>(map: Map<T>, before: usize, after: usize, pick: impl Fn(T, T) -> T + Sync) -> Map<T>
where
    T: Copy + Send + Sync,
{
    let (width, height) = (map.width, map.height);
    let fold = |into: &mut [T], from: &[T]| into.iter_mut().zip(from).for_each(|(a, &b)| *a = pick(*a, b));
    let mut result = map.clone();
    result.cells.par_chunks_mut(width).enumerate().for_each_init(Vec::new, |copy, (j, row)| {
        for other in j.saturating_sub(before)..(j + after + 1).min(height) {
            fold(row, &map.cells[other * width..][..width]);
        }
        row.clone_into(copy);
        (1..=before.min(width)).for_each(|shift| fold(&mut row[shift..], copy));
        (1..=after.min(width)).for_each(|shift| fold(row, &copy[shift..]));
    });
    result
}

/// The marked samples that lie amid a marked square, three samples and a shaving across.
pub fn without_shavings(marked: Map<bool>, cell: f64) -> Map<bool> {
    let gaps = gaps_across(SHAVING, cell);
    spread(marked, gaps / 2, gaps - gaps / 2, |a, b| a & b)
}

/// The marked samples that lie amid a marked square of this `width`, all of it within the map.
pub fn wider_than(width: f64, marked: Map<bool>, cell: f64) -> Map<bool> {
    let gaps = gaps_across(width, cell);
    let (before, after) = (gaps / 2, gaps - gaps / 2);
    let amid = spread(marked, before, after, |a, b| a & b);
    let is_inner = |k: usize, count: usize| k >= before && k + after < count;
    Map::from_fn(amid.width, amid.height, |i, j| amid.at(i, j) && is_inner(i, amid.width) && is_inner(j, amid.height))
}

fn gaps_across(width: f64, cell: f64) -> usize {
    ((width / cell + 1e-9) as usize).max(2)
}

/// Marked samples that touch each other.
pub struct Patch {
    pub samples: usize,
    /// The index of the sample with the greatest weight.
    pub worst: usize,
}

/// The patches of `marked`, the one with the greatest weight first.
pub fn patches(mut marked: Map<bool>, weight: impl Fn(usize) -> f32) -> Vec<Patch> {
    let (width, height) = (marked.width, marked.height);
    let (mut found, mut open) = (Vec::new(), Vec::new());
    for seed in 0..marked.cells.len() {
        if !std::mem::take(&mut marked.cells[seed]) {
            continue;
        }
        let mut patch = Patch { samples: 0, worst: seed };
        open.push(seed);
        while let Some(k) = open.pop() {
            patch.samples += 1;
            if weight(k) > weight(patch.worst) {
                patch.worst = k;
            }
            let (i, j) = (k % width, k / width);
            for j in j.saturating_sub(1)..(j + 2).min(height) {
                let row = (i.saturating_sub(1)..(i + 2).min(width)).map(|i| j * width + i);
                open.extend(row.filter(|&next| std::mem::take(&mut marked.cells[next])));
            }
        }
        found.push(patch);
    }
    found.sort_by(|a, b| weight(b.worst).total_cmp(&weight(a.worst)));
    found
}
