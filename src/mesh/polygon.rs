//! Splitting polygons into triangles.

use earcut::Earcut;

use crate::space::{Point, Vector};

/// Splits polygons, and keeps its buffers between them.
#[derive(Default)]
pub struct Triangulator {
    earcut: Earcut<f64>,
    flat: Vec<[f64; 2]>,
    ears: Vec<u32>,
}

impl Triangulator {
    /// Appends triangles that cover `polygon` and wind as it does. It may be concave, or a keyhole.
    pub fn split(&mut self, vertices: &[Point], polygon: &[u32], faces: &mut Vec<[u32; 3]>) {
        if let &[a, b, c] = polygon {
            return faces.push([a, b, c]);
        }
        let point = |k: usize| vertices[polygon[k] as usize];
        let spoke = |k: usize| point(k) - point(0);
        let blades = || (2..polygon.len()).map(|k| spoke(k - 1).cross(&spoke(k)));
        let normal: Vector = blades().sum();
        if normal == Vector::zeros() || (polygon.len() == 4 && blades().all(|blade| blade.dot(&normal) > 0.0)) {
            return faces.extend((2..polygon.len()).map(|k| [polygon[0], polygon[k - 1], polygon[k]]));
        }

        // Dropping a coordinate is exact, so the two sides of a keyhole's slit still coincide.
        let axis = normal.iamax();
        self.flat.clear();
        self.flat.extend((0..polygon.len()).map(|k| [point(k)[(axis + 1) % 3], point(k)[(axis + 2) % 3]]));
        self.earcut.earcut_slice(&self.flat, &[], &mut self.ears);
        let mut ears = self.ears.as_chunks::<3>().0.to_vec();
        // Corners in the polygon's own order wind as it does.
        ears.iter_mut().for_each(|ear| ear.sort_unstable());
        restore_straight_corners(&mut ears, polygon.len() as u32);
        faces.extend(ears.iter().map(|ear| ear.map(|k| polygon[k as usize])));
    }
}

/// Ear clipping drops corners that lie on a straight edge. The neighbouring face still has them, so
/// they are put back, or a closed mesh would gain cracks.
fn restore_straight_corners(ears: &mut Vec<[u32; 3]>, corners: u32) {
    if ears.len() + 2 >= corners as usize {
        return;
    }
    let mut used = vec![false; corners as usize];
    ears.iter().flatten().for_each(|&corner| used[corner as usize] = true);
    let mut next = 0;
    while let Some(&ear) = ears.get(next) {
        let dropped = (0..3).find_map(|side| {
            let after = (ear[side] + 1) % corners;
            let next_used = (after..corners).chain(0..after).find(|&corner| used[corner as usize]);
            (!used[after as usize] && next_used == Some(ear[(side + 1) % 3])).then_some((side, after))
        });
        match dropped {
            Some((side, corner)) => {
                used[corner as usize] = true;
                ears[next][(side + 1) % 3] = corner;
                ears.push([corner, ear[(side + 1) % 3], ear[(side + 2) % 3]]);
            }
            None => next += 1,
        }
    }
}
