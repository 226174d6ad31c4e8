//! The `mill3` planner, after Balabokhin (2016). docs/planning.md tells how it works.

mod constant_load;
mod drop_cutter;
mod estimate;
mod maps;
mod margins;
mod motion;
mod passes;
mod plane;
mod search;
mod selection;
mod shank;
mod spacings;
mod summary;
mod task;
#[cfg(test)]
mod testing;
mod tool_operations;
mod tool_set;

pub use task::{Direction, Finish, Plan, ShankRoom, Task, ToolChoice, ToolSelection, ZoneMap};

use crate::error::{Error, Result};
use crate::kernels::Kernels;
use crate::progress::Progress;
use drop_cutter::Obstacles;
use maps::{Performance, ReachMaps, Zones};
use spacings::Spacings;
use tool_set::Planner;

/// For each sample: two maps a tool; and the shared maps, the stock, the goals and their copies.
const BYTES_PER_TOOL: f64 = 4.0;
const BYTES_SHARED: f64 = 60.0;
/// CL points and fields on the finest lattice.
const BYTES_PER_NODE: f64 = 280.0;
const BYTES_PER_TRIANGLE: f64 = 300.0;

/// Chooses the tools for a part, and plans their roughing and finishing.
pub fn plan(task: &Task, kernels: &dyn Kernels, progress: &Progress) -> Result<Plan> {
    if task.tools.len() > Zones::MOST_TOOLS {
        let complaint = format!("has more than the {} that the planner can choose among", Zones::MOST_TOOLS);
        return Err(Error::field("tools", complaint));
    }
    progress.stage("maps", 0.0..0.3)?;
    let obstacles = &Obstacles::of(task);
    let maps = &ReachMaps::of(task, obstacles, kernels, progress)?;
    summary::check_there_is_work(task, maps)?;
    let spacings: &Vec<Spacings> = &task.tools.iter().map(|tool| Spacings::of(tool, &maps.margins)).collect();
    let rate = |index: usize| Performance::of(maps, index, &task.tools[index], &spacings[index], kernels);
    let performance = &(0..task.tools.len()).map(rate).collect::<Result<Vec<_>>>()?;

    let planner = Planner { task, obstacles, maps, spacings, performance, kernels, progress };
    let selection = selection::select(&planner)?;
    summary::plan_from(&planner, selection)
}

/// The bytes that [`plan`] may need at its peak.
pub fn memory_estimate(task: &Task) -> u64 {
    let grid = maps::grid_for(task);
    let samples = grid.width as f64 * grid.height as f64;
    // A uniform finish roughs a padded copy of the part.
    let copies = if task.finish == Finish::Uniform { 2 } else { 1 };
    let triangles = (copies * task.part.len() + task.fixtures.len()) as f64;
    let margins = margins::Margins::new(task, grid.cell);
    let finest = task.tools.iter().map(|tool| Spacings::of(tool, &margins).lattice_stride).min().unwrap_or(1);
    let per_sample =
        BYTES_PER_TOOL * task.tools.len() as f64 + BYTES_SHARED + BYTES_PER_NODE / (finest * finest) as f64;
    let in_layers = task.tools.iter().map(|tool| constant_load::bytes_per_sample(tool, grid.cell)).fold(0.0, f64::max);
    (samples * (per_sample + in_layers) + triangles * BYTES_PER_TRIANGLE) as u64
}
