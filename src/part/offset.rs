//! A part grown by the stock that is to be left on it.
//!
//! Growing by an ellipsoid is growing by a unit ball, once each axis is divided by the ellipsoid's own. The grown surface
//! has a copy of each triangle, a strip of cylinder on each outside edge and a cap on each outside corner. None of them
//! asks how a triangle is wound or whether the mesh is closed. They cross one another inside the grown part, and its
//! underside is left out, since a tool from above meets neither.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use itertools::Itertools;

use super::Part;
use super::weld::Soup;
use crate::geometry::{Edges, Point, Triangle, Vector, area_vector, square_to};

/// Strips and caps have facets that turn by this many radians, and so sink by under 0.7% of the stock.
const FACET_TURN: f64 = 0.2;
/// Less stock than this, in mm, counts as this much, so that it can be divided by.
const THINNEST: f64 = 1e-4;
/// A piece faces down if its normal's height is under this. Upright walls are never quite upright.
const UNDERSIDE: f64 = -0.2;
/// A strip that turns by fewer radians than this is rounding, and so is a cap of the square of it.
const LEAST_TURN: f64 = 1e-6;

/// What is to stay on a part, in mm. A slope keeps something between the two.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct StockToLeave {
    /// On upright walls.
    pub radial: f64,
    /// On level faces.
    pub axial: f64,
}

impl StockToLeave {
    /// The part's own triangles and the grown surface, unless they come to more than `most`.
    pub fn around(self, triangles: &[Triangle], most: usize) -> Option<Vec<Triangle>> {
        let mut soup = Soup::with_capacity(triangles.len());
        triangles.iter().for_each(|&triangle| soup.push(triangle));
        let part = &soup.into_part().welded();
        let axes = Vector::new(self.radial, self.radial, self.axial).map(|length| length.max(THINNEST));
        let mut grown = Grown { axes, triangles: triangles.to_vec(), most };
        grown.add_faces(part)?;
        let edges = Edges::of(&part.triangles, |edge| edge.previous().index());
        let mut neighbours: Vec<Vec<Vector>> = vec![Vec::new(); part.vertices.len()];
        for uses in edges.iter() {
            let [a, b] = uses[0].ends();
            let apexes = uses.iter().map(|side| part.vertices[part.triangles.as_flattened()[side.label] as usize]);
            grown.add_strip([part.vertices[a], part.vertices[b]], apexes)?;
            let along = grown.scaled(part.vertices[b] - part.vertices[a]).normalize();
            neighbours[a].push(along);
            neighbours[b].push(-along);
        }
        part.vertices.iter().zip(&neighbours).try_for_each(|(&vertex, towards)| grown.add_cap(vertex, towards))?;
        Some(grown.triangles)
    }
}

/// Normals and directions are those of the scaled space, and points are the part's own.
struct Grown {
    axes: Vector,
    triangles: Vec<Triangle>,
    most: usize,
}

impl Grown {
    fn scaled(&self, step: Vector) -> Vector {
        step.component_div(&self.axes)
    }

    fn add(&mut self, corners: Triangle, normals: [Vector; 3]) -> Option<()> {
        if normals.iter().any(|normal| normal.z > UNDERSIDE) {
            self.triangles.push(std::array::from_fn(|k| corners[k] + normals[k].component_mul(&self.axes)));
        }
        (self.triangles.len() <= self.most).then_some(())
    }

    fn add_faces(&mut self, part: &Part) -> Option<()> {
        for [a, b, c] in part.to_triangles() {
            if let Some(normal) = area_vector(&[a, b, c]).component_mul(&self.axes).try_normalize(0.0) {
                self.add([a, b, c], [normal; 3])?;
                self.add([a, c, b], [-normal; 3])?;
            }
        }
        Some(())
    }

    /// Over the normals of an edge that lean towards none of its triangles.
    fn add_strip(&mut self, [a, b]: [Point; 2], apexes: impl Iterator<Item = Point>) -> Option<()> {
        let along = self.scaled(b - a).normalize();
        let first = square_to(&along);
        let second = along.cross(&first);
        let wings = apexes.map(|apex| self.scaled(apex - a)).map(|wing| wing.dot(&second).atan2(wing.dot(&first)));
        let mut angles: Vec<f64> = wings.sorted_by(f64::total_cmp).collect();
        angles.push(angles[0] + TAU);
        let Some([from, to]) = angles.array_windows().find(|[from, to]| to - from > PI + LEAST_TURN) else {
            return Some(());
        };
        let turn = to - from - PI;
        let facets = (turn / FACET_TURN).ceil() as usize;
        let normals = (0..=facets).map(|k| {
            let angle = from + FRAC_PI_2 + turn * k as f64 / facets as f64;
            first * angle.cos() + second * angle.sin()
        });
        for (one, next) in normals.tuple_windows() {
            self.add([a, b, b], [one, next, one])?;
            self.add([a, a, b], [one, next, next])?;
        }
        Some(())
    }

    /// Over the upward normals of a vertex that lean towards none of its neighbours.
    fn add_cap(&mut self, vertex: Point, neighbours: &[Vector]) -> Option<()> {
        for (one, next) in [Vector::x(), Vector::y(), -Vector::x(), -Vector::y()].into_iter().circular_tuple_windows() {
            let outline = neighbours.iter().fold(vec![Vector::z(), one, next], |outline, way| clipped(&outline, way));
            for (b, c) in outline.iter().skip(1).tuple_windows() {
                self.add_rounded(vertex, [outline[0], *b, *c].map(|normal| normal.normalize()))?;
            }
        }
        Some(())
    }

    /// Halves the longest side of a spherical triangle until it is one facet.
    fn add_rounded(&mut self, vertex: Point, mut normals: [Vector; 3]) -> Option<()> {
        let side = |k: usize| (normals[k] - normals[(k + 1) % 3]).norm();
        let longest = (0..3).max_by(|&a, &b| side(a).total_cmp(&side(b)))?;
        normals.rotate_left(longest);
        let [a, b, c] = normals;
        if (b - a).cross(&(c - a)).norm() < LEAST_TURN * (b - a).norm().max(LEAST_TURN) {
            return Some(());
        }
        if (b - a).norm() <= FACET_TURN {
            return self.add([vertex; 3], normals);
        }
        let middle = (a + b).normalize();
        self.add_rounded(vertex, [a, middle, c])?;
        self.add_rounded(vertex, [middle, b, c])
    }
}

/// What of a convex outline does not lean towards `way`.
fn clipped(outline: &[Vector], way: &Vector) -> Vec<Vector> {
    let mut kept = Vec::new();
    for (from, to) in outline.iter().circular_tuple_windows() {
        let [before, after] = [from, to].map(|normal| normal.dot(way));
        kept.extend((before <= 0.0).then_some(*from));
        kept.extend((before * after < 0.0).then(|| from.lerp(to, before / (before - after))));
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::PuckTree;
    use crate::part::testing::block;

    fn distance(from: Point, triangles: &PuckTree) -> f64 {
        let nearest = &triangles.triangles()[triangles.nearest(from)];
        (crate::geometry::nearest_on_triangle(nearest, from) - from).norm()
    }

    #[test]
    fn every_place_above_and_beside_a_part_comes_nearer_by_the_stock() {
        let p = Point::new;
        let fin = [p(14.0, 0.0, 0.0), p(20.0, 3.0, 0.0), p(15.0, 0.5, 6.0)];
        let saddle = (0..6).map(|k| {
            let rim =
                |k: i32| p(5.0 + 3.0 * f64::from(k).cos(), 16.0 + 3.0 * f64::from(k).sin(), f64::from(k % 2) * 2.0);
            [p(5.0, 16.0, 1.0), rim(k), rim((k + 1) % 6)]
        });
        let mut part: Vec<Triangle> = block([10.0, 8.0, 3.0]).into_iter().chain([fin]).chain(saddle).collect();
        part.iter_mut().step_by(2).for_each(|triangle| triangle.reverse());
        let grown = PuckTree::new(StockToLeave { radial: 0.5, axial: 0.5 }.around(&part, usize::MAX).unwrap());
        let part = PuckTree::new(part);
        for k in 0..900 {
            let from = p(f64::from(k % 30) - 5.3, f64::from(k / 30) - 5.1, 7.0);
            let gain = distance(from, &part) - distance(from, &grown);
            assert!((0.496..0.500_001).contains(&gain), "{gain} at {from}");
        }
    }

    #[test]
    fn walls_and_floors_each_keep_their_own_stock() {
        for (radial, axial) in [(0.3, 0.1), (0.4, 0.0), (0.0, 0.2)] {
            let grown = StockToLeave { radial, axial }.around(&block([10.0, 8.0, 3.0]), usize::MAX).unwrap();
            let grown = PuckTree::new(grown);
            assert!((distance(Point::new(12.0, 4.0, 1.0), &grown) - (2.0 - radial)).abs() < 2e-4);
            assert!((distance(Point::new(13.0, 12.0, 1.0), &grown) - (5.0 - radial)).abs() < 3e-3);
            assert!((distance(Point::new(5.0, 4.0, 5.0), &grown) - (2.0 - axial)).abs() < 2e-4);
        }
    }

    #[test]
    fn growing_stops_at_its_budget() {
        assert_eq!(StockToLeave { radial: 1.0, axial: 1.0 }.around(&block([1.0; 3]), 100), None);
    }
}
