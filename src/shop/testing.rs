//! Tools and machines for tests.

use super::{Kinematics, Machine, MachineLimits, MachineSpec, Tool, ToolSpec};
use crate::error::Result;

/// Tool 1, at 900 mm/min and 12,000 rpm, with the rest of its JSON `fields` as given.
pub fn try_tool(fields: &str) -> Result<Tool> {
    let json = format!(r#"{{"number": 1, "feed": 900, "spindle_speed": 12000, {fields}}}"#);
    serde_json::from_str::<ToolSpec>(&json).unwrap().to_tool("tools[0]")
}

pub fn tool(fields: &str) -> Tool {
    try_tool(fields).unwrap()
}

/// A five-axis machine whose `kinematics` has these JSON `fields`.
pub fn try_kinematics(tcp: bool, fields: &str) -> Result<Kinematics> {
    let kinematics = Some(serde_json::from_str(&format!("{{{fields}}}")).unwrap());
    MachineSpec { tcp: Some(tcp), kinematics, ..MachineSpec::default() }.to_kinematics()
}

pub fn kinematics(tcp: bool, fields: &str) -> Kinematics {
    try_kinematics(tcp, fields).unwrap()
}

/// Each type of machine, AC and BC, with and without TCP, and with some axes reversed.
pub fn every_kinematics() -> Vec<Kinematics> {
    let mut machines = Vec::new();
    for layout in ["table_table", "head_head", "head_table"] {
        for (axes, reverse) in [("AC", ""), ("BC", ""), ("AC", r#""C""#), ("BC", r#""B""#)] {
            let sizes = r#""pivot": [7, -4, -30], "pivot_length": 150"#;
            let fields = format!(r#""type": "{layout}", "axes": "{axes}", "reverse": [{reverse}], {sizes}"#);
            machines.extend([false, true].map(|tcp| kinematics(tcp, &fields)));
        }
    }
    machines
}

/// A three-axis machine with no limits on its feed or its spindle.
pub const MILL: Machine = Machine {
    acceleration: 2000.0,
    rapid_feed: 12000.0,
    tool_change_time: 10.0,
    junction_deviation: 0.02,
    limits: MachineLimits::NONE,
};
