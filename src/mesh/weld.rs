//! Joining corners that coincide.

use std::collections::HashMap;

use foldhash::fast::RandomState;

use super::Mesh;
use crate::space::{Bounds, Point, Triangle};

/// Corners nearer than this share of the diagonal are one. CAD exports round each face on its own.
const TOLERANCE: f64 = 1e-7;
/// A cell of the search grid, in tolerances: wide enough that most searches stay in one cell.
const CELL: f64 = 32.0;
const NONE: u32 = u32::MAX;

/// Collects loose triangles, and shares the corners that are exactly equal.
pub struct Soup {
    mesh: Mesh,
    known: HashMap<[u64; 3], u32, RandomState>,
}

impl Soup {
    pub fn with_capacity(triangles: usize) -> Self {
        let (vertices, faces) = (Vec::with_capacity(triangles / 2), Vec::with_capacity(triangles));
        let mesh = Mesh { vertices, faces, groups: Vec::new() };
        Self { mesh, known: HashMap::with_capacity_and_hasher(triangles / 2, RandomState::default()) }
    }

    pub fn push(&mut self, triangle: Triangle) {
        let face = triangle.map(|p| {
            *self.known.entry([p.x, p.y, p.z].map(f64::to_bits)).or_insert_with(|| {
                self.mesh.vertices.push(p);
                self.mesh.vertices.len() as u32 - 1
            })
        });
        self.mesh.faces.push(face);
    }

    pub fn len(&self) -> usize {
        self.mesh.faces.len()
    }

    pub fn into_mesh(self) -> Mesh {
        self.mesh
    }
}

impl Mesh {
    /// Joins near corners to the first of them, and drops collapsed faces and unused vertices.
    pub fn welded(mut self) -> Self {
        self.drop_unused();
        let Some(bounds) = Bounds::around(self.vertices.iter().copied()) else { return self };
        let mut grid = NearGrid::new(&bounds, self.vertices.len());
        let joined: Vec<u32> = self.vertices.iter().map(|&p| grid.index_of(p)).collect();
        self.vertices = grid.points;
        self.faces.iter_mut().flatten().for_each(|corner| *corner = joined[*corner as usize]);
        self.drop_unused();
        self
    }

    fn drop_unused(&mut self) {
        let is_sound = |[a, b, c]: &[u32; 3]| a != b && b != c && c != a;
        if !self.groups.is_empty() {
            let dropped: Vec<usize> = (0..self.faces.len()).filter(|&face| !is_sound(&self.faces[face])).collect();
            let moved = |face: usize| face - dropped.partition_point(|&gone| gone < face);
            self.groups.iter_mut().for_each(|group| group.faces = moved(group.faces.start)..moved(group.faces.end));
        }
        self.faces.retain(is_sound);
        let mut renumbered = vec![NONE; self.vertices.len()];
        let mut kept = Vec::with_capacity(self.vertices.len());
        for corner in self.faces.iter_mut().flatten() {
            let new = &mut renumbered[*corner as usize];
            if *new == NONE {
                *new = kept.len() as u32;
                kept.push(self.vertices[*corner as usize]);
            }
            *corner = *new;
        }
        self.vertices = kept;
    }
}

/// Distinct points, chained cell by cell.
struct NearGrid {
    origin: Point,
    tolerance: f64,
    points: Vec<Point>,
    last_in_cell: HashMap<u64, u32, RandomState>,
    previous: Vec<u32>,
}

impl NearGrid {
    fn new(bounds: &Bounds, capacity: usize) -> Self {
        Self {
            origin: bounds.min,
            tolerance: (TOLERANCE * bounds.size().norm()).max(f64::MIN_POSITIVE),
            points: Vec::with_capacity(capacity),
            last_in_cell: HashMap::with_capacity_and_hasher(capacity, RandomState::default()),
            previous: Vec::with_capacity(capacity),
        }
    }

    /// The index of a known point within tolerance of `p`, or else of `p` itself, newly added.
    fn index_of(&mut self, p: Point) -> u32 {
        // Half a cell's shift keeps the faces of the bounding box, where many points lie, off the cell walls.
        let place = (p - self.origin).map(|v| v / self.tolerance / CELL + 0.5);
        let span = |k: usize| (place[k] - 1.0 / CELL) as u64..=(place[k] + 1.0 / CELL) as u64;
        let key = |x: u64, y: u64, z: u64| x << 42 | y << 21 | z;
        for x in span(0) {
            for y in span(1) {
                for z in span(2) {
                    let mut index = self.last_in_cell.get(&key(x, y, z)).copied().unwrap_or(NONE);
                    while index != NONE {
                        if (self.points[index as usize] - p).norm() <= self.tolerance {
                            return index;
                        }
                        index = self.previous[index as usize];
                    }
                }
            }
        }
        let index = self.points.len() as u32;
        let home = key(place.x as u64, place.y as u64, place.z as u64);
        self.previous.push(self.last_in_cell.insert(home, index).unwrap_or(NONE));
        self.points.push(p);
        index
    }
}
