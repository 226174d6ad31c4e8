//! One-way facing: straight passes over the whole stock, from air to air, down to the part's level top.

use super::{OperationContext, Pass, Rank};
use crate::geometry::{Point, Vector2};
use crate::three_axis::drop_cutter::DropCutter;
use crate::three_axis::margins::snap;

/// With more passes than this in a layer, the ways back cost more than circling from outside does.
const MOST_PASSES: f64 = 3.0;
/// A pass takes up to this share of the width that the cutter clears.
const WIDEST_SHARE: f64 = 0.8;
/// The cutter starts and ends this many mm clear of the stock, besides the room that a rapid keeps.
const RUN_OUT: f64 = 1.0;

/// In cutting order. There are none unless the cutter is about as large as the stock, and nothing stands in its way.
pub fn passes(context: &OperationContext, drop_cutter: &DropCutter) -> Vec<Pass> {
    let OperationContext { maps, tool, spacings, .. } = *context;
    let stock = maps.billet.bounds;
    let size = stock.size().xy();
    let widest = (2.0 * WIDEST_SHARE * spacings.clearing_radius).min(tool.max_stepover.unwrap_or(f64::INFINITY));
    let count = (size.min() / widest).ceil();
    if !spacings.flat_bottomed || count > MOST_PASSES {
        return Vec::new();
    }
    let highest = maps.billet.map(0, |i, j| maps.depth.at(i, j)).cells.into_iter().max().unwrap_or(0);
    let Some(face) = maps.flats.index_at(highest).map(|flat| maps.flats.ascending[flat].z) else { return Vec::new() };
    let depth = stock.max.z - face;
    let layers = if depth > maps.margins.goal { (depth / spacings.stepdown).ceil() } else { 0.0 };

    let along = if size.x >= size.y { Vector2::x() } else { Vector2::y() };
    // The uncut stock lies to the right of each pass, so that it climbs.
    let right = Vector2::new(along.y, -along.x);
    let half = along * (size.max() / 2.0 + tool.radius() + maps.margins.rapid_room() + RUN_OUT);
    let mut passes = Vec::new();
    for layer in 1..=layers as usize {
        let z = snap(stock.max.z - depth * layer as f64 / layers);
        for strip in 0..count as usize {
            let middle = stock.min.xy() + size / 2.0 + right * (size.min() * ((strip as f64 + 0.5) / count - 0.5));
            let points = [middle - half, middle + half].map(|p| Point::new(snap(p.x), snap(p.y), z));
            if !drop_cutter.is_clear(&points[0], &points[1]) {
                return Vec::new();
            }
            passes.push(Pass { points: points.into(), rank: Rank::in_layer(z, strip) });
        }
    }
    passes
}
