//! Tools for tests.

use super::{Tool, ToolSpec};
use crate::error::Result;

/// Tool 1, at 900 mm/min and 12,000 rpm, with the rest of its JSON `fields` as given.
pub fn try_tool(fields: &str) -> Result<Tool> {
    let json = format!(r#"{{"number": 1, "feed": 900, "spindle_speed": 12000, {fields}}}"#);
    serde_json::from_str::<ToolSpec>(&json).unwrap().to_tool("tools[0]")
}

pub fn tool(fields: &str) -> Tool {
    try_tool(fields).unwrap()
}
