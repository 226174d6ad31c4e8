//! What a file holds, without planning anything.

use std::path::Path;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::error::Result;
use crate::limits::Limits;
use crate::mesh::{Format, MeshFile};

/// A summary of a mesh, in the file's own units.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Inspection {
    /// What the file is for.
    #[serde(rename = "type")]
    pub file_type: FileType,
    pub format: Format,
    pub triangles: usize,
    /// The bounding box's lengths along X, Y and Z.
    pub size: [f64; 3],
    /// The bounding box's lowest corner.
    pub min: [f64; 3],
    /// The bounding box's highest corner.
    pub max: [f64; 3],
    /// Rims and holes, after welding.
    pub boundary_loops: usize,
    /// Whether every edge has exactly two faces, after welding.
    pub watertight: bool,
    pub warnings: Vec<String>,
}

/// What a file is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FileType {
    Mesh,
}

/// Reads a file as a job would, and describes it.
pub fn inspect(path: &Path, limits: &Limits) -> Result<Inspection> {
    let file = MeshFile::read(path, limits)?;
    // Single precision is all that an STL holds; more digits would show only its rounding.
    let tidy = |values: [f64; 3]| values.map(|v| (v as f32).to_string().parse().unwrap_or(v) + 0.0);
    Ok(Inspection {
        file_type: FileType::Mesh,
        format: file.format,
        triangles: file.triangles,
        size: tidy(file.bounds.size().into()),
        min: tidy(file.bounds.min.into()),
        max: tidy(file.bounds.max.into()),
        boundary_loops: file.topology.boundary_loops,
        watertight: file.topology.watertight(),
        warnings: file.warnings.iter().cloned().chain(file.topology.warnings()).collect(),
    })
}
