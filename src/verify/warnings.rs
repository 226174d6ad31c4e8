//! What a machinist should know of a three-axis program, although it is no fault.

use super::verdict::{Figures, Obstruction, Plunges, Rub};
use crate::shop::ToolPart;
use crate::text::{brief, figure};

impl Figures {
    /// How much stays out of tolerance because the library cannot reach it, and what is in the way.
    pub fn out_of_reach_warning(&self) -> Option<String> {
        let places: Vec<String> = self.obstructions.iter().map(Obstruction::clause).collect();
        (self.out_of_reach_area > 0.0).then(|| {
            let area = brief(self.out_of_reach_area);
            let causes = if places.is_empty() { "the job has no mill".into() } else { places.join("; ") };
            format!("no tool of the library gets within tolerance on {area} mm²: {causes}; leftover.png shows where")
        })
    }

    pub fn rub_warnings(&self) -> impl Iterator<Item = String> {
        self.shank_rubs.iter().map(|&Rub { tool, line, length }| {
            format!(
                "{} mm of the shank of tool {tool} runs along a finished wall, as on line {line}, and may rub; use \
                 longer flutes, or a relieved neck and give its shank_diameter",
                brief(length)
            )
        })
    }

    pub fn plunge_warnings(&self) -> impl Iterator<Item = String> {
        self.plunges.iter().map(|&Plunges { tool, count, line, depth }| {
            let others = if count > 1 { format!(", which is the deepest of {count} plunges") } else { String::new() };
            format!(
                "tool {tool} plunges {} mm into stock on line {line}{others}; if it does not cut to its centre, set its \
                 centre_cutting to false",
                brief(depth)
            )
        })
    }
}

impl Obstruction {
    fn clause(&self) -> String {
        let [x, y, _] = self.position.map(|value| figure((value * 10.0).round() / 10.0));
        let [depth, thickness] = [self.depth, self.thickness].map(brief);
        let part = self.tool_part.name();
        let cause = match self.tool_part {
            _ if self.near_fixture => "must keep clear of a fixture",
            ToolPart::Cutter => "does not fit",
            ToolPart::Shank | ToolPart::Holder => "is in the way",
        };
        format!(
            "at X{x} Y{y} material stays {depth} mm deep and {thickness} mm thick, as the {part} of tool {} {cause}",
            self.tool
        )
    }
}
