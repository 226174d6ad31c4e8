//! Clears one connected region at one height, in passes parallel to its walls.

use super::{Brief, Pass};
use crate::kernels::Map;
use crate::space::{Point, Point2};
use crate::three_axis::exact::{Follower, Sheet};
use crate::three_axis::margins::{LEVEL_SLACK, ROUGH_SAG, snap};
use crate::three_axis::plane::{
    Chain, Node, Patch, distance_to, is_closed, keep_runs, level_sets, neighbours, outside_of, smooth,
};

/// A layer of one region.
pub struct Layer<'a> {
    pub brief: &'a Brief<'a>,
    pub sheet: &'a Sheet<'a>,
    /// The nodes where the tool fits at `z` and meets material. Their neighbours are covered.
    pub region: &'a Patch,
    pub z: f64,
}

impl Layer<'_> {
    /// `standing` tells the nodes at which material stands above the layer.
    ///
    /// Passes work towards the walls, so only the first is ever full width. Without walls they work
    /// inward from the outline.
    pub fn passes(&self, standing: impl Fn(Node) -> bool) -> Vec<Pass> {
        let (region, cell) = (self.region, self.brief.lattice.cell);
        let inside = region.map(false, |_| true);
        let mut walls = Map::filled(region.width, region.height, false);
        for next in region.nodes.iter().flat_map(|&node| neighbours(&inside, region.local(node))) {
            walls[next] = self.sheet.seat(region.global(next)).tip.z > self.z + LEVEL_SLACK;
        }
        let cells = region.cells();
        let step = (self.brief.strips().stepover / cell) as f32;
        let mut curves = Vec::new();
        if walls.cells.contains(&true) {
            let distance = distance_to(&walls);
            let farthest = region.nodes.iter().map(|&node| distance[region.local(node)]).fold(0.0, f32::max);
            let count = ((farthest - 0.5) / step) as usize;
            let levels: Vec<f64> = (1..=count).rev().map(|k| -f64::from(k as f32 * step + 0.5)).collect();
            curves = self.curves(&cells, &distance.map(|d| -d), &levels);
            curves.push(self.along_walls(&cells));
        } else {
            // Passes run on across holes, which keeps them long and round.
            let outside = outside_of(&inside);
            let cells = Patch::of(region.nodes_where(|node| !outside[node]), 0, self.brief.size()).cells();
            let depth = distance_to(&outside);
            let deepest = depth.cells.iter().fold(0.0, |a: f32, b| a.max(*b));
            let levels = (0..).map(|k| (step + 1.5).min(0.85 * deepest) + k as f32 * step);
            let levels: Vec<f64> = levels.take_while(|&d| d < deepest).map(f64::from).collect();
            curves.extend(self.curves(&cells, &depth, &levels));
        }
        curves.push(self.around_pillars(&curves, standing));
        let ranked = curves.into_iter().enumerate();
        ranked.flat_map(|(turn, pieces)| Pass::from_pieces(pieces, Pass::rank_in_layer(self.z, turn))).collect()
    }

    fn follower(&self) -> Follower<'_> {
        Follower { dropper: &self.sheet.dropper, sag: ROUGH_SAG }
    }

    fn at_height(&self, p: Point2) -> Point {
        Point::new(snap(p.x), snap(p.y), self.z)
    }

    /// The smoothed level sets of a field over the region's window, level by level.
    fn curves(&self, cells: &[Node], field: &Map<f32>, levels: &[f64]) -> Vec<Vec<Vec<Point>>> {
        let value = |node: Node| f64::from(field[self.region.local(node)]);
        let curve = |chain: &Chain, level: f64| {
            let mut points: Vec<Point2> = chain.iter().map(|c| c.at(level, value, &self.brief.lattice)).collect();
            smooth(&mut points, 6);
            self.follower().level(&points.into_iter().map(|p| self.at_height(p)).collect::<Vec<_>>())
        };
        let sets = level_sets(cells.iter().copied(), value, levels).into_iter().zip(levels);
        sets.map(|(chains, &level)| chains.iter().flat_map(|chain| curve(chain, level)).collect()).collect()
    }

    fn along_walls(&self, cells: &[Node]) -> Vec<Vec<Point>> {
        let chains = level_sets(cells.iter().copied(), |node| self.sheet.seat(node).tip.z, &[self.z + LEVEL_SLACK]);
        let mine = self.region.map(false, |_| true);
        let mut pieces = Vec::new();
        for chain in chains.into_iter().flatten() {
            // A cell may hold a corner of another region, which has its own passes.
            let wanted: Vec<bool> =
                chain.windows(2).map(|step| step.iter().any(|c| mine[self.region.local(c.low)])).collect();
            for run in keep_runs(&wanted, is_closed(&chain), |_| 1.0, 0.0) {
                pieces.extend(self.follower().waterline(self.sheet, run.into_iter().map(|k| chain[k]), self.z));
            }
        }
        pieces
    }

    /// Small loops around whatever the passes leave standing where they meet at a sharp angle.
    fn around_pillars(&self, curves: &[Vec<Vec<Point>>], standing: impl Fn(Node) -> bool) -> Vec<Vec<Point>> {
        let (region, lattice) = (self.region, &self.brief.lattice);
        let mut visited = Map::filled(region.width, region.height, false);
        for pair in curves.iter().flatten().flat_map(|points| points.windows(2)) {
            let count = ((pair[1] - pair[0]).norm() / lattice.cell).ceil().max(1.0);
            for k in 0..=count as usize {
                visited[region.local(lattice.nearest(pair[0].lerp(&pair[1], k as f64 / count).xy()))] = true;
            }
        }
        let distance = distance_to(&visited);
        let reach =
            ((self.brief.strips().clearing_radius - self.brief.survey.margins.cell) / lattice.cell - 0.5).max(1.0);
        let left =
            region.nodes.iter().filter(|&&node| f64::from(distance[region.local(node)]) > reach && standing(node));
        let pillars = Patch::of(left.copied().collect(), 0, self.brief.size());
        self.curves(&pillars.cells(), &distance, &[reach]).concat()
    }
}
