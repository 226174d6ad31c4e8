//! The greedy search that picks up what the regular passes missed.
//!
//! The worst missed column gets the position that cuts it lowest, that position claims all else that
//! it finishes, and so on. Positions that lie near each other are then joined into passes.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::{Brief, Pass};
use crate::kernels::{Map, Stencil};
use crate::space::{Point, Point2, Vector2};
use crate::three_axis::exact::{Dropper, Follower};
use crate::three_axis::plane::{Node, join_pairs, subdivide};

/// The search runs in square tiles of this many samples, each on its own.
const TILE: usize = 96;

struct Search<'a> {
    brief: &'a Brief<'a>,
    dropper: &'a Dropper<'a>,
    tops: &'a Map<u16>,
    goal: &'a Map<u16>,
    stencil: Stencil,
}

pub fn passes(brief: &Brief, dropper: &Dropper, tops: &Map<u16>, goal: &Map<u16>) -> Vec<Pass> {
    let survey = brief.survey;
    let stencil = Stencil::of(&brief.tool.cutter.widened(survey.grid.cell / 2.0), survey.grid.cell, &survey.levels);
    let search = Search { brief, dropper, tops, goal, stencil };
    let across = tops.width.div_ceil(TILE);
    let tiles = (0..across * tops.height.div_ceil(TILE)).into_par_iter();
    let spots: Vec<Point> =
        tiles.flat_map_iter(|tile| search.tile(tile % across * TILE, tile / across * TILE)).collect();

    let follower = Follower { dropper, sag: survey.margins.sag };
    let farthest = (4.0 * brief.strips().typical()).min(3.0 * brief.tool.radius());
    let passes = join_pairs(spots.len(), near_pairs(&spots, farthest)).into_par_iter().flat_map_iter(|chain| {
        let corners: Vec<Point> = chain.iter().map(|&k| spots[k]).collect();
        let curve: Vec<Point2> = subdivide(&corners, brief.lattice.cell, f64::INFINITY).iter().map(Point::xy).collect();
        // A single point is a pass here: the tool dips onto it.
        follower.drape(&curve).into_iter().map(|points| Pass { points, rank: (0, 0) })
    });
    passes.collect()
}

impl Search<'_> {
    fn tile(&self, left: usize, bottom: usize) -> Vec<Point> {
        let (survey, tops, goal) = (self.brief.survey, self.tops, self.goal);
        let columns = left..(left + TILE).min(tops.width);
        let nodes = (bottom..(bottom + TILE).min(tops.height)).flat_map(|j| columns.clone().map(move |i| (i, j)));
        let mut missed: Vec<Node> = nodes.filter(|&node| tops[node] > goal[node]).collect();
        missed.sort_by_key(|&node| tops[node] - goal[node]);
        let mut spots = Vec::new();
        while let Some(worst) = missed.pop() {
            let (spot, left) = self.best_spot(worst);
            let (top, aim) = (survey.levels.height(tops[worst]), survey.levels.height(goal[worst]));
            if left <= aim || (left < top - survey.margins.goal && left - aim < 0.5 * (top - aim)) {
                missed.retain(|&node| self.height_over(&spot, node) > survey.levels.height(goal[node]) - 0.003);
                spots.push(spot);
            }
            if left > aim {
                // The maps promised more than the triangles allow, and will have next door too.
                missed.retain(|node| node.0.abs_diff(worst.0).max(node.1.abs_diff(worst.1)) > 2);
            }
        }
        spots
    }

    /// The underside's height over a column. Past the rim it soars, so a search is drawn back.
    fn height_over(&self, tip: &Point, (i, j): Node) -> f64 {
        let cutter = &self.brief.tool.cutter;
        let (r, rim) = ((self.brief.survey.grid.point(i, j) - tip.xy()).norm(), cutter.radius() - 0.003);
        tip.z + cutter.height(r.min(rim)).unwrap_or(0.0) + if r > rim { 1e3 * (1.0 + r - rim) } else { 0.0 }
    }

    /// The position that cuts a column lowest, and how low. The maps propose and the triangles refine.
    fn best_spot(&self, column: Node) -> (Point, f64) {
        let survey = self.brief.survey;
        let try_at = |axis: Point2| {
            let tip = self.dropper.rest(axis);
            (tip, self.height_over(&tip, column))
        };
        let (i, j) = self.best_on_map(column);
        let mut best = try_at(survey.grid.point(i, j));
        let enough = survey.levels.height(self.goal[column]) - 0.5 * survey.margins.goal;
        let mut step = 1.5 * survey.grid.cell;
        for _ in 0..12 {
            if best.1 <= enough || step < 0.1 * survey.grid.cell {
                break;
            }
            let ring =
                [(1.0, 0.0), (0.7, 0.7), (0.0, 1.0), (-0.7, 0.7), (-1.0, 0.0), (-0.7, -0.7), (0.0, -1.0), (0.7, -0.7)];
            let around = ring.map(|(x, y)| try_at(best.0.xy() + Vector2::new(x, y) * step));
            match around.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)) {
                Some(better) if better.1 < best.1 - 0.002 => best = better,
                _ => step /= 2.0,
            }
        }
        best
    }

    /// Among equally good positions, the one nearest to the column.
    fn best_on_map(&self, (i, j): Node) -> Node {
        let (tips, radius) = (&self.brief.survey.reach[self.brief.index()].tips, self.stencil.radius);
        let (first, end) = (i.saturating_sub(radius), (i + radius + 1).min(tips.width));
        let mut best = (u16::MAX, 0, (i, j));
        for row in j.saturating_sub(radius)..(j + radius + 1).min(tips.height) {
            let rises = &self.stencil.heights.cells[(row + radius - j) * (2 * radius + 1) + first + radius - i..];
            let heights =
                tips.cells[row * tips.width..][first..end].iter().zip(rises).map(|(z, rise)| z.saturating_add(*rise));
            let least = heights.clone().fold(u16::MAX, u16::min);
            if least <= best.0 {
                for (column, _) in (first..).zip(heights).filter(|(_, z)| *z == least) {
                    best = best.min((least, column.abs_diff(i).pow(2) + row.abs_diff(j).pow(2), (column, row)));
                }
            }
        }
        best.2
    }
}

/// The pairs of points that are at most `farthest` apart and not one above the other, nearest first.
fn near_pairs(points: &[Point], farthest: f64) -> Vec<(usize, usize)> {
    let bucket = |p: &Point| ((p.x / farthest).floor() as i64, (p.y / farthest).floor() as i64);
    let mut buckets: BTreeMap<(i64, i64), Vec<usize>> = BTreeMap::new();
    points.iter().enumerate().for_each(|(k, p)| buckets.entry(bucket(p)).or_default().push(k));
    let mut pairs = Vec::new();
    for (a, p) in points.iter().enumerate() {
        let (i, j) = bucket(p);
        for &b in (i - 1..=i + 1).flat_map(|i| buckets.range((i, j - 1)..=(i, j + 1))).flat_map(|(_, list)| list) {
            let step = points[b] - p;
            if a < b && step.norm() <= farthest && step.z.abs() <= 2.5 * step.xy().norm() + 0.02 {
                pairs.push((step.norm(), a, b));
            }
        }
    }
    pairs.sort_by(|x, y| x.0.total_cmp(&y.0));
    pairs.into_iter().map(|(_, a, b)| (a, b)).collect()
}
