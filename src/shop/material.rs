//! What is being cut, and how hard a tool may work in it. docs/cutting.md credits the figures, which are estimates.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::error::{Error, Result};
use crate::range::Range;
use crate::text::excerpt;

const SPECIFIC_FORCE: Range = Range::new(1.0, 20_000.0, " N/mm²");
const FORCE_EXPONENT: Range = Range::new(0.0, 0.8, "");
const SURFACE_SPEED: Range = Range::new(1.0, 10_000.0, " m/min");
const CHIP_SHARE: Range = Range::new(0.0001, 0.1, "");
const LOAD_SHARE: Range = Range::new(0.01, 0.5, "");

/// A material by its name, or by a shop's own figures.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(untagged, expecting = "a name such as \"aluminium-6061\", or an object with the shop's own figures")]
pub enum MaterialSpec {
    /// `aluminium-6061`, `aluminium-7075`, `brass`, `steel-1018`, `steel-4140`, `stainless-304`, `cast-iron`,
    /// `titanium-6al4v`, `acetal`, `hardwood` or `mdf`.
    Named(String),
    Own(Box<MaterialFigures>),
}

/// A shop's own figures. Those that it leaves out come from `like`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct MaterialFigures {
    /// Shown in the report and on the setup sheet.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The name of the built-in material that is nearest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub like: Option<String>,
    /// Kienzle's kc1.1, in N/mm², for a sharp tool with no rake.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub specific_force: Option<f64>,
    /// Kienzle's mc.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub force_exponent: Option<f64>,
    /// m/min, for carbide that may cut its whole width.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slot_speed: Option<f64>,
    /// m/min, for carbide at a constant load.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub side_speed: Option<f64>,
    /// m/min, for high-speed steel.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hss_speed: Option<f64>,
    /// The thickest chip, as a share of the diameter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub chip_share: Option<f64>,
    /// The width of a cut that is two diameters deep, as a share of the diameter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub load_share: Option<f64>,
}

/// A checked material. Its figures are those of [`MaterialFigures`].
#[derive(Clone, Debug, PartialEq)]
pub struct Material {
    pub name: String,
    pub specific_force: f64,
    pub force_exponent: f64,
    pub slot_speed: f64,
    pub side_speed: f64,
    pub hss_speed: f64,
    pub chip_share: f64,
    pub load_share: f64,
}

/// The figures are in the order of [`Material`]'s fields.
#[rustfmt::skip]
const BUILT_IN: [(&str, [f64; 7]); 11] = [
    //                   kc1.1    mc   slot   side    HSS   chip  load
    ("aluminium-6061", [ 800.0, 0.25, 195.0, 268.0, 107.0, 0.008, 0.15]),
    ("aluminium-7075", [ 800.0, 0.25, 195.0, 268.0, 107.0, 0.008, 0.15]),
    ("brass",          [ 700.0, 0.27, 107.0, 148.0,  61.0, 0.005, 0.15]),
    ("steel-1018",     [1500.0, 0.25, 101.0, 140.0,  27.0, 0.006, 0.10]),
    ("steel-4140",     [2000.0, 0.25,  74.0, 102.0,  17.0, 0.004, 0.08]),
    ("stainless-304",  [2150.0, 0.20,  57.0,  78.0,  17.0, 0.003, 0.08]),
    ("cast-iron",      [1350.0, 0.28,  74.0, 102.0,  24.0, 0.006, 0.10]),
    ("titanium-6al4v", [2110.0, 0.22,  40.0,  55.0,  12.0, 0.003, 0.07]),
    ("acetal",         [ 150.0, 0.20, 195.0, 268.0, 107.0, 0.008, 0.25]),
    ("hardwood",       [  52.5, 0.50, 600.0, 600.0, 240.0, 0.012, 0.30]),
    ("mdf",            [ 31.25, 0.50, 600.0, 600.0, 240.0, 0.024, 0.30]),
];

impl MaterialSpec {
    pub fn to_material(&self) -> Result<Material> {
        match self {
            Self::Named(name) => built_in(name, "material"),
            Self::Own(figures) => figures.to_material(),
        }
    }
}

impl MaterialFigures {
    fn to_material(&self) -> Result<Material> {
        let like = self.like.as_deref().map(|name| built_in(name, "material.like")).transpose()?;
        let figure = |name: &str, own: Option<f64>, range: Range, usual: fn(&Material) -> f64| {
            let field = format!("material.{name}");
            let missing = || Error::field(&field, "is missing; give it, or name the nearest material in material.like");
            range.check(&field, own.or(like.as_ref().map(usual)).ok_or_else(missing)?)
        };
        Ok(Material {
            name: excerpt(self.name.as_deref().or(self.like.as_deref()).unwrap_or("the shop's own")),
            specific_force: figure("specific_force", self.specific_force, SPECIFIC_FORCE, |m| m.specific_force)?,
            force_exponent: figure("force_exponent", self.force_exponent, FORCE_EXPONENT, |m| m.force_exponent)?,
            slot_speed: figure("slot_speed", self.slot_speed, SURFACE_SPEED, |m| m.slot_speed)?,
            side_speed: figure("side_speed", self.side_speed, SURFACE_SPEED, |m| m.side_speed)?,
            hss_speed: figure("hss_speed", self.hss_speed, SURFACE_SPEED, |m| m.hss_speed)?,
            chip_share: figure("chip_share", self.chip_share, CHIP_SHARE, |m| m.chip_share)?,
            load_share: figure("load_share", self.load_share, LOAD_SHARE, |m| m.load_share)?,
        })
    }
}

fn built_in(name: &str, field: &str) -> Result<Material> {
    let Some(&(_, figures)) = BUILT_IN.iter().find(|(known, _)| *known == name) else {
        let known = BUILT_IN.map(|(known, _)| known).join(", ");
        return Err(Error::field(field, format!("is \"{}\", which is not known; use one of {known}", excerpt(name))));
    };
    let [specific_force, force_exponent, slot_speed, side_speed, hss_speed, chip_share, load_share] = figures;
    let name = name.to_owned();
    Ok(Material { name, specific_force, force_exponent, slot_speed, side_speed, hss_speed, chip_share, load_share })
}
