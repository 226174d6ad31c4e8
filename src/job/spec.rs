//! What a job asks for, and every check that needs no file.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use utoipa::ToSchema;

use super::json::{self, parse_json};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::mesh::MeshRef;
use crate::program::{OutputUnits, Post};
use crate::range::{self, Range};
use crate::shop::{MachineSpec, Tool, ToolSpec};
use crate::space::Bounds;
use crate::text::{excerpt, figure};
use crate::three_axis::{Direction, ToolSelection};

/// The least is twice the step in which programs are written.
const TOLERANCE: Range = Range::new(0.002, 10.0, " mm");
const RESOLUTION: Range = Range::new(0.001, 10.0, " mm");
const MOST_FIXTURES: usize = 100;
const UNSUPPORTED_KINDS: &[&str] = &["finish5", "repair5", "verify"];
const UNSUPPORTED_POSTS: &[&str] = &["fanuc", "haas", "grbl", "siemens", "heidenhain"];

/// A job. Lengths are in mm, feeds in mm/min, angles in degrees and times in seconds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum JobSpec {
    /// Three-axis roughing and finishing.
    Mill3(Mill3Spec),
}

/// Three-axis roughing and finishing of a part from a block of stock.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Mill3Spec {
    /// Shown in lists, in the report and in the program's first comment.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    pub part: MeshRef,
    /// The library from which the planner chooses.
    pub tools: Vec<ToolSpec>,
    /// The most material that may remain, measured to the nearest point of the part.
    pub tolerance: f64,
    /// The default is the part's bounding box.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stock: Option<StockSpec>,
    /// Nothing is cut below this height. The default is the stock's bottom.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub floor: Option<f64>,
    /// Clamps and vices, which every part of the tool keeps clear of.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fixtures: Vec<MeshRef>,
    /// The widest spacing that the planner's maps may have. The default follows from the tolerance and the tools.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resolution: Option<f64>,
    #[serde(default)]
    pub tool_selection: ToolSelection,
    #[serde(default)]
    pub direction: Direction,
    /// Whether the program may hold G2 and G3. The default is true.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub arcs: Option<bool>,
    /// Without one, times are those of a modest machining centre.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub machine: Option<MachineSpec>,
    #[serde(default)]
    pub post: Post,
    #[serde(default)]
    pub output_units: OutputUnits,
}

/// A block of stock, by two opposite corners.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, expecting = "an object with min and max")]
pub struct StockSpec {
    pub min: [f64; 3],
    pub max: [f64; 3],
}

impl JobSpec {
    /// Reads a job's JSON, and makes every check that needs no file.
    pub fn parse(bytes: &[u8], limits: &Limits) -> Result<Self> {
        Self::from_value(parse_json(bytes, limits)?, limits)
    }

    /// As [`JobSpec::parse`], for JSON that is already parsed.
    pub fn from_value(value: Value, limits: &Limits) -> Result<Self> {
        let Value::Object(mut fields) = value else {
            return Err(Error::input("the job must be a JSON object, such as {\"kind\": \"mill3\", ...}"));
        };
        // Serde loses the path to a fault inside a tagged enum, so the tag is read here.
        let spec = match fields.shift_remove("kind") {
            Some(Value::String(kind)) if kind == "mill3" => {
                refuse_unsupported(&fields)?;
                // To many JSON writers, null is how an optional field is left out.
                fields.retain(|name, value| !(value.is_null() && DEFAULTED.contains(&name.as_str())));
                Self::Mill3(json::typed(fields.into())?)
            }
            Some(Value::String(kind)) if UNSUPPORTED_KINDS.contains(&kind.as_str()) => {
                return Err(Error::field("kind", format!("is \"{kind}\", which is not supported yet; use \"mill3\"")));
            }
            Some(other) => {
                let complaint = format!("is {}, which is not known; use \"mill3\"", excerpt(&other.to_string()));
                return Err(Error::field("kind", complaint));
            }
            None => return Err(Error::field("kind", "is missing; add \"kind\": \"mill3\"")),
        };
        spec.check(limits)?;
        Ok(spec)
    }

    /// The job's `kind`.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Mill3(_) => "mill3",
        }
    }

    /// The job's `name`, if it has one.
    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Mill3(job) => job.name.as_deref(),
        }
    }

    /// Every `file` value, with the name of its field.
    pub fn files_mut(&mut self) -> Vec<(String, &mut String)> {
        let Self::Mill3(job) = self;
        let fixtures = job.fixtures.iter_mut().enumerate();
        let fixtures = fixtures.map(|(k, fixture)| (format!("fixtures[{k}].file"), &mut fixture.file));
        std::iter::once(("part.file".to_owned(), &mut job.part.file)).chain(fixtures).collect()
    }

    pub(super) fn check(&self, limits: &Limits) -> Result<()> {
        match self {
            Self::Mill3(job) => job.check(limits),
        }
    }
}

/// The fields that have a default without being an `Option`.
const DEFAULTED: &[&str] = &["fixtures", "tool_selection", "direction", "post", "output_units"];

fn refuse_unsupported(fields: &Map<String, Value>) -> Result<()> {
    if let Some(post) = fields.get("post").and_then(Value::as_str).filter(|post| UNSUPPORTED_POSTS.contains(post)) {
        return Err(Error::field("post", format!("is \"{post}\", which is not supported yet; use \"linuxcnc\"")));
    }
    if fields.get("tools").is_some_and(|tools| tools.get("file").is_some()) {
        return Err(Error::field(
            "tools",
            "names a library file, which is not supported yet; list the tools in the job",
        ));
    }
    Ok(())
}

impl Mill3Spec {
    fn check(&self, limits: &Limits) -> Result<()> {
        if self.tools.len() > limits.tools {
            let (count, most) = (self.tools.len(), limits.tools);
            let message = format!("the job has {count} tools, more than the {most} that max-tools allows");
            return Err(Error::Limit { limit: "max-tools", message });
        }
        if self.fixtures.len() > MOST_FIXTURES {
            return Err(Error::field("fixtures", format!("has more than {MOST_FIXTURES} meshes; join some of them")));
        }
        self.part.check("part")?;
        self.fixtures.iter().enumerate().try_for_each(|(k, fixture)| fixture.check(&format!("fixtures[{k}]")))?;
        self.library()?;
        TOLERANCE.check("tolerance", self.tolerance)?;
        RESOLUTION.check_some("resolution", self.resolution)?;
        range::COORDINATE.check_some("floor", self.floor)?;
        if let Some(stock) = self.stock {
            self.floor_in(&stock.to_bounds()?)?;
        }
        self.machine.iter().try_for_each(|machine| machine.to_machine().and_then(|_| machine.check_upright()))
    }

    /// The checked tools, in the job's order.
    pub(super) fn library(&self) -> Result<Vec<Tool>> {
        if self.tools.is_empty() {
            return Err(Error::field("tools", "is empty; list at least one tool"));
        }
        let tools = self.tools.iter().enumerate().map(|(k, tool)| {
            if let Some(first) = self.tools[..k].iter().position(|other| other.number == tool.number) {
                let complaint = format!("is {}, which tools[{first}] already has", tool.number);
                return Err(Error::field(format!("tools[{k}].number"), complaint));
            }
            tool.to_tool(&format!("tools[{k}]"))
        });
        tools.collect()
    }

    /// The height below which nothing is cut.
    pub(super) fn floor_in(&self, stock: &Bounds) -> Result<f64> {
        let floor = self.floor.unwrap_or(stock.min.z) + 0.0;
        if (stock.min.z..stock.max.z).contains(&floor) {
            return Ok(floor);
        }
        let [floor, bottom, top] = [floor, stock.min.z, stock.max.z].map(figure);
        Err(Error::field("floor", format!("is at Z{floor}; it must lie in the stock, from Z{bottom} to below Z{top}")))
    }
}

impl StockSpec {
    pub(super) fn to_bounds(self) -> Result<Bounds> {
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
