//! The fields that put a part, its stock and its fixtures on the table.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::context::Context;
use super::meshes::Meshes;
use super::report::joined;
use crate::error::{Error, Result};
use crate::geometry::Bounds;
use crate::part::MeshRef;
use crate::process::Workpiece;
use crate::program::Controller;
use crate::range;
use crate::shop::{MachineLimits, Tool};
use crate::text::figure;
use crate::verify::{Scene, Verdict};

/// A block of stock, by two opposite corners.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, expecting = "an object with min and max")]
pub struct StockSpec {
    pub min: [f64; 3],
    pub max: [f64; 3],
}

impl StockSpec {
    pub(in crate::job) fn to_bounds(self) -> Result<Bounds> {
        range::COORDINATE.check_each("stock.min", &self.min)?;
        range::COORDINATE.check_each("stock.max", &self.max)?;
        if let Some(k) = (0..3).find(|&k| self.max[k] - self.min[k] < 0.001) {
            let [min, max] = [self.min[k], self.max[k]].map(figure);
            let complaint = format!("is {max}; it must be above stock.min[{k}], which is {min}");
            return Err(Error::field(format!("stock.max[{k}]"), complaint));
        }
        // Adding zero turns −0 into 0.
        Ok(Bounds { min: self.min.map(|v| v + 0.0).into(), max: self.max.map(|v| v + 0.0).into() })
    }
}

/// With the floor at the stock's bottom. What the files earn is added to `warnings`.
pub fn read(
    part: &MeshRef,
    fixtures: &[MeshRef],
    stock: Option<StockSpec>,
    context: Context,
    warnings: &mut Vec<String>,
) -> Result<Workpiece> {
    let mut meshes = Meshes::new(context);
    let part = meshes.part(part, "part")?.to_triangles();
    let fixtures = meshes.all_triangles(fixtures, "fixtures")?;
    warnings.append(&mut meshes.warnings);
    Workpiece::new(part, fixtures, stock.map(StockSpec::to_bounds).transpose()?)
}

/// For a program that stays above the floor, on a machine of any size and strength.
pub fn scene<'a>(workpiece: &'a Workpiece, controller: Controller<'a>, tools: &'a [Tool], tolerance: f64) -> Scene<'a> {
    let Workpiece { ref part, ref fixtures, stock, floor, .. } = *workpiece;
    let limits = MachineLimits::NONE;
    Scene {
        controller,
        part,
        fixtures,
        stock,
        floor,
        lowest: floor,
        travel: None,
        limits,
        material: None,
        tools,
        tolerance,
    }
}

/// The report's fields for what was proven.
pub fn proof(scene: &Scene, verdict: &Verdict) -> Value {
    let proof = json!({
        "verification": verdict.figures,
        "tolerance": scene.tolerance,
        "stock": StockSpec { min: scene.stock.min.into(), max: scene.stock.max.into() },
        "floor": scene.lowest,
    });
    joined([proof, json!(scene.material.map(|material| json!({"material": material.name})))])
}

/// The warning that a spindle's strength is given, and cannot be used.
pub fn doubt_strength(scene: &Scene) -> Option<String> {
    let warning = "the job names no material, so no cut is checked against the spindle's power or torque";
    (scene.limits.has_strength() && scene.material.is_none()).then(|| warning.into())
}
