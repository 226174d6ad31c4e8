//! The grid that all of a job's maps share.

use crate::geometry::{Bounds, Point2, Vector2};
use crate::kernels::Grid;
use crate::shop::Tool;
use crate::three_axis::task::Task;

/// Maps get about this many samples, at least this many mm apart, unless the tolerance or a small tool asks for more.
const USUAL_SAMPLES: f64 = 1.0e6;
const FINEST_USUAL_CELL: f64 = 0.04;
/// In tolerances. Under two, no wall can hide between the samples of the tolerance map.
const WIDEST_CELL: f64 = 1.9;
/// They have at least this many cells across a tool's optimal load, and along its radius.
const CELLS_PER_LOAD: f64 = 3.0;
const CELLS_PER_LOADED_RADIUS: f64 = 8.0;
/// The grid goes on beyond the widest cutter's reach by this many cells, and at least this many mm.
const BORDER_CELLS: f64 = 6.0;
const LEAST_BORDER: f64 = 2.0;

/// Covers the stock, room for a cutter around it, and whatever a holder there could hit.
pub fn grid_for(task: &Task) -> Grid {
    let size = task.stock.size().xy();
    let usual = (size.x * size.y / USUAL_SAMPLES).sqrt().max(FINEST_USUAL_CELL);
    let cell = task.resolution.unwrap_or(usual).min(WIDEST_CELL * task.tolerance).min(task.smallest_radius() / 2.0);
    let for_load =
        |tool: &Tool| Some((tool.constant_load?.width / CELLS_PER_LOAD).min(tool.radius() / CELLS_PER_LOADED_RADIUS));
    let cell = task.tools.iter().filter_map(for_load).fold(cell, f64::min);

    let widest = |radius: fn(&Tool) -> f64| task.tools.iter().map(radius).fold(0.0, f64::max);
    let border = Vector2::repeat(widest(Tool::radius) + (BORDER_CELLS * cell).max(LEAST_BORDER));
    let mut low = task.stock.min.xy() - border;
    let mut high = task.stock.max.xy() + border;
    if let Some(solid) = Bounds::around(task.part.iter().chain(task.fixtures).flatten().copied()) {
        let holder = Vector2::repeat(widest(|tool| tool.body.radius()).max(widest(Tool::radius)));
        low = low.inf(&solid.min.xy()).sup(&(low - holder));
        high = high.sup(&solid.max.xy()).inf(&(high + holder));
    }
    // Centred on the stock, so that no edge of it is more than half a cell from a sample inside it.
    let start = |axis: usize| {
        let first = task.stock.min[axis] + (size[axis] - ((size[axis] / cell).ceil() - 1.0) * cell) / 2.0;
        first - ((first - low[axis]) / cell).ceil() * cell
    };
    let origin = Point2::new(start(0), start(1));
    let count = |axis: usize| (((high[axis] - origin[axis]) / cell).ceil() as usize).saturating_add(1);
    Grid { origin, cell, width: count(0), height: count(1) }
}
