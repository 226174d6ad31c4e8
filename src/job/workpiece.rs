//! The fields that put a part, its stock and its fixtures on the table.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::context::Context;
use super::meshes::Meshes;
use super::report::joined;
use crate::error::{Error, Result};
use crate::geometry::{Bounds, Triangle};
use crate::limits::Limits;
use crate::part::{MeshRef, StockToLeave};
use crate::process::Workpiece;
use crate::program::Controller;
use crate::range::{self, Range};
use crate::shop::{MachineLimits, Tool};
use crate::text::figure;
use crate::verify::{Scene, Verdict};

const STOCK_TO_LEAVE: Range = Range::new(0.0, 100.0, " mm");
/// While it grows, a list of triangles may take this many times their own room.
const GROWING_COPIES: u64 = 3;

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

/// Material that is to stay on the part for a later job.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(untagged, deny_unknown_fields, expecting = "a length, or an object with radial and axial")]
pub enum StockToLeaveSpec {
    /// The same on every face.
    Even(f64),
    Apart {
        /// On upright walls.
        radial: f64,
        /// On level faces.
        axial: f64,
    },
}

impl StockToLeaveSpec {
    pub(in crate::job) fn to_lengths(self) -> Result<StockToLeave> {
        Ok(match self {
            Self::Even(length) => {
                StockToLeave { radial: STOCK_TO_LEAVE.check("stock_to_leave", length)?, axial: length }
            }
            Self::Apart { radial, axial } => StockToLeave {
                radial: STOCK_TO_LEAVE.check("stock_to_leave.radial", radial)?,
                axial: STOCK_TO_LEAVE.check("stock_to_leave.axial", axial)?,
            },
        })
    }
}

/// Grows the part, which has been fitted to its stock, by what is to be left on it.
pub fn leave_stock(workpiece: &mut Workpiece, spec: Option<StockToLeaveSpec>, limits: &Limits) -> Result<()> {
    let lengths = spec.map(StockToLeaveSpec::to_lengths).transpose()?;
    let Some(lengths) = lengths.filter(|lengths| lengths.radial + lengths.axial > 0.0) else { return Ok(()) };
    let most = limits.memory_bytes / (GROWING_COPIES * size_of::<Triangle>() as u64);
    workpiece.part = lengths.around(&workpiece.part, most as usize).ok_or_else(|| Error::OverBudget {
        needed_bytes: limits.memory_bytes + 1,
        message: format!(
            "the part with its stock_to_leave needs more than the {} MiB that memory-budget allows; export it more \
             coarsely, or raise the budget",
            limits.memory_bytes >> 20
        ),
    })?;
    workpiece.stock_to_leave = Some(lengths);
    Ok(())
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
pub fn proof(workpiece: &Workpiece, scene: &Scene, verdict: &Verdict) -> Value {
    let proof = json!({
        "verification": verdict.figures,
        "tolerance": scene.tolerance,
        "stock": StockSpec { min: scene.stock.min.into(), max: scene.stock.max.into() },
        "floor": scene.lowest,
    });
    let material = scene.material.map(|material| json!({"material": material.name}));
    let left = workpiece.stock_to_leave.map(|lengths| json!({"stock_to_leave": lengths}));
    joined([proof, json!(material), json!(left)])
}

/// The warning that a spindle's strength is given, and cannot be used.
pub fn doubt_strength(scene: &Scene) -> Option<String> {
    let warning = "the job names no material, so no cut is checked against the spindle's power or torque";
    (scene.limits.has_strength() && scene.material.is_none()).then(|| warning.into())
}
