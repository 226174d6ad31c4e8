//! A job's tools, whether it lists them or names a library file.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use super::context::Context;
use super::json;
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::shop::{
    Choice, Library, LibraryRef, Machine, MachineLimits, Material, MaterialFigures, MaterialSpec, OneToolSpec, Purpose,
    Rating, Shape, Tool, ToolRef, ToolSpec, ToolsSpec,
};

/// A job's checked tools.
pub struct Tools {
    pub tools: Vec<Tool>,
    /// As they were described, in the same order.
    pub specs: Vec<ToolSpec>,
    /// How the cutting data of each came about, if they were worked out.
    pub ratings: Vec<Rating>,
    pub warnings: Vec<String>,
}

impl Tools {
    /// The checks on `tools` that need no file. With a material, a tool may leave its rates out.
    pub fn check(spec: &ToolsSpec, has_material: bool, limits: &Limits) -> Result<()> {
        match spec {
            ToolsSpec::List(specs) => {
                limits.check_tools(specs.len(), "")?;
                if has_material { listed(&with_open_rates(specs)) } else { listed(specs) }.map(drop)
            }
            ToolsSpec::Library(job) => {
                limits.check_tools(job.numbers.as_ref().map_or(0, Vec::len), "")?;
                job.check()
            }
        }
    }

    /// Milling tools with the cutting data that a plan on this machine is to use.
    pub fn for_planning(
        spec: &ToolsSpec,
        material: Option<&Material>,
        machine: &Machine,
        context: Context,
    ) -> Result<Self> {
        let Choice { specs, mut warnings } = choose(spec, Purpose::to_plan(material.is_some()), context)?;
        let Some(material) = material else {
            let mut tools = listed(&specs)?;
            for (k, tool) in tools.iter_mut().enumerate() {
                warnings.extend(machine.limits.hold(tool, &format!("tools[{k}]"))?);
            }
            return Ok(Self { tools, specs, ratings: Vec::new(), warnings });
        };
        listed(&with_open_rates(&specs))?;
        let limits = machine.limits_for_rating();
        let rated = specs.iter().enumerate().map(|(k, spec)| spec.rated(&format!("tools[{k}]"), material, &limits));
        let (tools, ratings) = rated.collect::<Result<_>>()?;
        Ok(Self { tools, specs, ratings, warnings })
    }

    /// Tools to hold someone else's program to. What they state stands, and a material supplies only missing rates.
    pub fn for_checking(
        spec: &ToolsSpec,
        material: Option<&Material>,
        machine: &MachineLimits,
        context: Context,
    ) -> Result<Self> {
        let Choice { mut specs, mut warnings } = choose(spec, Purpose::Checking, context)?;
        for (k, spec) in specs.iter_mut().enumerate() {
            if let Some(material) = material.filter(|_| spec.shape != Shape::Drill) {
                *spec = spec.with_rates_for(&format!("tools[{k}]"), material, machine)?;
            }
            let rates = [("feed", spec.feed), ("spindle_speed", spec.spindle_speed)];
            let lacks = rates.iter().filter(|(_, rate)| rate.is_none()).map(|(name, _)| name).join(" or ");
            if !lacks.is_empty() {
                warnings.push(format!("tools: tool {} has no {lacks} to check the program against", spec.number));
            }
        }
        let specs = with_open_rates(&specs);
        Ok(Self { tools: listed(&specs)?, specs, ratings: Vec::new(), warnings })
    }

    /// Checks `tools` against its library as that was inspected, which is with each tool's first preset.
    pub fn check_against(spec: &ToolsSpec, purpose: Purpose, library: &Library, limits: &Limits) -> Result<()> {
        match spec {
            ToolsSpec::Library(job) if job.preset.is_some() => library.check_preset(job.preset.as_deref(), "tools"),
            ToolsSpec::Library(job) => library.choose(job, purpose, limits).map(drop),
            ToolsSpec::List(_) => Ok(()),
        }
    }
}

/// The checks on `tool` that need no file. Returns the tool if the job describes it.
pub fn check_tool(spec: &OneToolSpec, has_material: bool) -> Result<Option<Tool>> {
    match spec {
        OneToolSpec::Inline(tool) if has_material => tool.with_open_rates().to_mill("tool").map(Some),
        OneToolSpec::Inline(tool) => tool.to_mill("tool").map(Some),
        OneToolSpec::Library(job) => job.check().map(|()| None),
    }
}

/// As [`Tools::check_against`], for `tool`. Returns the tool if the inspection tells it.
pub fn check_tool_against(spec: &OneToolSpec, has_material: bool, library: &Library) -> Result<Option<Tool>> {
    match spec {
        OneToolSpec::Library(job) if job.preset.is_some() => {
            library.check_preset(job.preset.as_deref(), "tool").map(|()| None)
        }
        OneToolSpec::Library(job) => {
            let choice = library.choose_one(job, Purpose::to_plan(has_material))?;
            choice.specs[0].with_open_rates().to_tool("tool").map(Some)
        }
        OneToolSpec::Inline(_) => check_tool(spec, has_material),
    }
}

/// A five-axis job's tool, and the warnings about it.
pub fn read_tool(
    spec: &OneToolSpec,
    material: Option<&MaterialSpec>,
    machine: &Machine,
    context: Context,
) -> Result<(Tool, Vec<String>)> {
    let Choice { specs, warnings } = match spec {
        OneToolSpec::Inline(tool) => Choice { specs: vec![ToolSpec::clone(tool)], warnings: Vec::new() },
        OneToolSpec::Library(job) => {
            let library = library(&job.file, job.preset.as_deref(), "tool", context)?;
            library.choose_one(job, Purpose::to_plan(material.is_some()))?
        }
    };
    let tool = match material {
        Some(material) => specs[0].rated("tool", &material.to_material()?, &machine.limits_for_rating())?.0,
        None => specs[0].to_tool("tool")?,
    };
    Ok((tool, warnings))
}

/// Reads a job's tools and material in the one form that they are meant to have. Serde tries both, and then names no field.
pub fn check_form(job: &Map<String, Value>) -> Result<()> {
    fn read<T: DeserializeOwned>(field: &str, value: &Value) -> Result<()> {
        json::typed::<BTreeMap<String, T>>(json!({field: value})).map(drop)
    }
    if let Some(figures) = job.get("material").filter(|material| material.is_object()) {
        read::<MaterialFigures>("material", figures)?;
    }
    let field = match job.get("kind").and_then(Value::as_str) {
        Some("mill3" | "verify") => "tools",
        Some("finish5" | "repair5") => "tool",
        _ => return Ok(()),
    };
    let Some(value) = job.get(field) else { return Ok(()) };
    match (field, value.get("file").or(value.get("numbers")).is_some()) {
        ("tools", true) => read::<LibraryRef>(field, value),
        ("tools", false) => read::<Vec<ToolSpec>>(field, value),
        (_, true) => read::<ToolRef>(field, value),
        (_, false) => read::<ToolSpec>(field, value),
    }
}

fn choose(spec: &ToolsSpec, purpose: Purpose, context: Context) -> Result<Choice> {
    match spec {
        ToolsSpec::List(specs) => Ok(Choice { specs: specs.clone(), warnings: Vec::new() }),
        ToolsSpec::Library(job) => {
            library(&job.file, job.preset.as_deref(), "tools", context)?.choose(job, purpose, context.limits)
        }
    }
}

fn with_open_rates(specs: &[ToolSpec]) -> Vec<ToolSpec> {
    specs.iter().map(ToolSpec::with_open_rates).collect()
}

fn library(file: &str, preset: Option<&str>, field: &str, context: Context) -> Result<Library> {
    context.read(file, field, |bytes| Library::parse(&bytes, preset, context.limits))
}

fn listed(specs: &[ToolSpec]) -> Result<Vec<Tool>> {
    if specs.is_empty() {
        return Err(Error::field("tools", "is empty; list at least one tool"));
    }
    let tools = specs.iter().enumerate().map(|(k, tool)| {
        if let Some(first) = specs[..k].iter().position(|other| other.number == tool.number) {
            let complaint = format!("is {}, which tools[{first}] already has", tool.number);
            return Err(Error::field(format!("tools[{k}].number"), complaint));
        }
        tool.to_tool(&format!("tools[{k}]"))
    });
    tools.collect()
}
