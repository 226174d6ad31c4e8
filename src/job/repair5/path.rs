//! Reads a job's path, and holds it against the job's tool.

use super::Repair5Spec;
use crate::error::{Error, Result};
use crate::job::context::Context;
use crate::job::tools::read_tool;
use crate::limits::Limits;
use crate::part::LengthUnit;
use crate::program::{self, CutterLocation, Pace};
use crate::shop::Tool;

/// Circles become chords within this share of the tolerance, and within this many mm.
const SAG_SHARE: f64 = 0.2;
const MOST_SAG: f64 = 0.002;

pub struct ImportedFile {
    /// No two neighbours are alike, and there is a feed move among them.
    pub points: Vec<CutterLocation>,
    /// At the file's spindle speed.
    pub tool: Tool,
    pub warnings: Vec<String>,
}

impl ImportedFile {
    pub fn read(spec: &Repair5Spec, context: Context) -> Result<Self> {
        let (tool, warnings) = read_tool(&spec.tool, spec.material.as_ref(), &spec.machine.to_machine()?, context)?;
        spec.post.check_tool(&tool, "tool")?;
        let mut given =
            context.read(&spec.path.file, "path", |bytes| Self::parse(&bytes, spec, &tool, context.limits))?;
        given.warnings.extend(warnings);
        Ok(given)
    }

    fn parse(bytes: &[u8], spec: &Repair5Spec, tool: &Tool, limits: &Limits) -> Result<Self> {
        let (unit, sag) = (spec.path.units.map(LengthUnit::millimetres), (SAG_SHARE * spec.tolerance).min(MOST_SAG));
        let mut file = program::read_apt_cl(bytes, unit, sag, limits)?;
        // A stated cutter of the right size confirms the guess.
        if file.inches_assumed && file.tools.iter().all(|stated| stated.cutter.is_none()) {
            return Err(Error::input("the file has feeds in inches and no UNITS; set path.units to \"in\" or \"mm\""));
        }
        let tool = file.tool_to_post(tool)?;
        file.points.dedup_by_key(|point| point.pose);
        if file.points[1..].iter().all(|point| point.pace == Some(Pace::Rapid)) {
            return Err(Error::input("the path has no feed move, so it cuts nothing"));
        }
        let warnings = file.warnings.iter().map(|warning| format!("path: {warning}")).collect();
        Ok(Self { points: file.points, tool, warnings })
    }
}
