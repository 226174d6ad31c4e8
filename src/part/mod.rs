//! The part: reading it from a file, welding it and placing it.

mod formats;
mod offset;
mod placement;
mod read;
mod table;
#[cfg(any(test, feature = "fuzz"))]
pub mod testing;
#[cfg(test)]
mod tests;
mod topology;
mod weld;

use std::ops::Range;

use rayon::prelude::*;

pub use formats::{Format, unpack};
pub use offset::StockToLeave;
pub use placement::{FileUnit, LengthUnit, MeshRef};
pub use read::MeshFile;

use crate::geometry::{Point, Triangle};

/// An indexed mesh whose triangles keep their face.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Part {
    pub vertices: Vec<Point>,
    /// Indices into `vertices`.
    pub triangles: Vec<[u32; 3]>,
    /// A mesh file's named groups, objects and solids. They may overlap, share a name or leave triangles out.
    pub faces: Vec<Face>,
}

/// A run of a part's triangles that its file names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Face {
    pub name: String,
    pub triangles: Range<usize>,
}

impl Part {
    /// Each triangle by its corners, in the same order.
    pub fn to_triangles(&self) -> Vec<Triangle> {
        self.triangles.par_iter().map(|triangle| triangle.map(|vertex| self.vertices[vertex as usize])).collect()
    }
}
