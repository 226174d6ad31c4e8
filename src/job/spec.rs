//! What a job asks for, and every check that needs no file.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::finish5::Finish5Spec;
use super::json::{self, parse_json};
use super::mill3::Mill3Spec;
use super::repair5::Repair5Spec;
use super::tools::{self, Tools};
use super::verify::VerifySpec;
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::shop::{Library, Purpose};
use crate::text::excerpt;

const KINDS: &str = "use \"mill3\", \"finish5\", \"repair5\" or \"verify\"";

/// A job. Lengths are in mm, feeds in mm/min, angles in degrees and times in seconds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum JobSpec {
    /// Three-axis roughing and finishing.
    Mill3(Box<Mill3Spec>),
    /// Five-axis finishing of one surface.
    Finish5(Box<Finish5Spec>),
    /// A five-axis path from any CAM system, freed of collisions.
    Repair5(Box<Repair5Spec>),
    /// The verifier's report on anyone's three-axis program.
    Verify(Box<VerifySpec>),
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
        if fields.get("kind").is_some_and(|kind| kind == "verify") {
            VerifySpec::expand(&mut fields);
        }
        tools::check_form(&fields)?;
        // Serde loses the path to a fault inside a tagged enum, so the tag is read here.
        let kind = fields.shift_remove("kind").ok_or(Error::field("kind", "is missing; add \"kind\": \"mill3\""))?;
        // To many JSON writers, null is how an optional field is left out.
        fields.retain(|name, value| !(value.is_null() && DEFAULTED.contains(&name.as_str())));
        let spec = match kind.as_str() {
            Some("mill3") => Self::Mill3(json::typed(fields.into())?),
            Some("finish5") => Self::Finish5(json::typed(fields.into())?),
            Some("repair5") => Self::Repair5(json::typed(fields.into())?),
            Some("verify") => Self::Verify(json::typed(fields.into())?),
            _ => {
                let kind = excerpt(&kind.to_string());
                return Err(Error::field("kind", format!("is {kind}, which is not known; {KINDS}")));
            }
        };
        spec.check(limits)?;
        Ok(spec)
    }

    /// The job's `kind`.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Mill3(_) => "mill3",
            Self::Finish5(_) => "finish5",
            Self::Repair5(_) => "repair5",
            Self::Verify(_) => "verify",
        }
    }

    /// The job's `name`, if it has one.
    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Mill3(job) => job.name.as_deref(),
            Self::Finish5(job) => job.name.as_deref(),
            Self::Repair5(job) => job.name.as_deref(),
            Self::Verify(job) => job.name.as_deref(),
        }
    }

    /// Every `file` value, with the name of its field.
    pub fn files_mut<'a>(&'a mut self) -> Vec<(String, &'a mut String)> {
        let mut files = Vec::new();
        let mut add =
            |field: &str, file: Option<&'a mut String>| files.extend(file.map(|file| (format!("{field}.file"), file)));
        let (list, meshes) = match self {
            Self::Mill3(job) => {
                add("part", Some(&mut job.part.file));
                add("tools", job.tools.file_mut());
                ("fixtures", &mut job.fixtures)
            }
            Self::Finish5(job) => {
                add("surface", Some(&mut job.surface.file));
                add("tool", job.tool.file_mut());
                ("obstacles", &mut job.obstacles)
            }
            Self::Repair5(job) => {
                add("path", Some(&mut job.path.file));
                add("surface", job.surface.as_mut().map(|surface| &mut surface.file));
                add("tool", job.tool.file_mut());
                ("obstacles", &mut job.obstacles)
            }
            Self::Verify(job) => {
                add("program", Some(&mut job.program.file));
                add("part", Some(&mut job.part.file));
                add("tools", job.tools.file_mut());
                ("fixtures", &mut job.fixtures)
            }
        };
        meshes.iter_mut().enumerate().for_each(|(k, mesh)| add(&format!("{list}[{k}]"), Some(&mut mesh.file)));
        files
    }

    /// Checks the job against the inspection of the tool library that it names.
    pub fn check_library(&self, library: &Library, limits: &Limits) -> Result<()> {
        match self {
            Self::Mill3(job) => {
                Tools::check_against(&job.tools, Purpose::to_plan(job.material.is_some()), library, limits)
            }
            Self::Verify(job) => Tools::check_against(&job.tools, Purpose::Checking, library, limits),
            Self::Finish5(job) => {
                let tool = tools::check_tool_against(&job.tool, job.material.is_some(), library)?;
                tool.map_or(Ok(()), |tool| job.check_with(&tool))
            }
            Self::Repair5(job) => tools::check_tool_against(&job.tool, job.material.is_some(), library).map(drop),
        }
    }

    pub(super) fn check(&self, limits: &Limits) -> Result<()> {
        match self {
            Self::Mill3(job) => job.check(limits),
            Self::Verify(job) => job.check(limits),
            Self::Finish5(job) => job.check(),
            Self::Repair5(job) => job.check(),
        }
    }
}

/// The fields that have a default without being an `Option`.
const DEFAULTED: &[&str] = &[
    "fixtures",
    "tool_selection",
    "direction",
    "post",
    "post_settings",
    "output_units",
    "pattern",
    "obstacles",
    "surface_model",
    "orientation",
];
