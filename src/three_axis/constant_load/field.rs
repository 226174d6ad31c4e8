//! Distances on a grid, read between its nodes.

use multiversion::multiversion;

use crate::geometry::Point2;
use crate::kernels::{Grid, Map};

/// Millimetres at each node. Distances vary so evenly that they place an edge to a small share of a cell.
pub struct Field {
    pub grid: Grid,
    pub values: Map<f32>,
}

impl Field {
    /// Off the grid it is the value at the grid's edge.
    #[inline]
    pub fn at(&self, p: Point2) -> f64 {
        let place = |cells: f64, count: usize| {
            let first = (cells as usize).min(count - 2);
            (first, (cells - first as f64).clamp(0.0, 1.0) as f32)
        };
        let cells = (p - self.grid.origin) / self.grid.cell;
        let (i, x) = place(cells.x, self.grid.width);
        let (j, y) = place(cells.y, self.grid.height);
        let along = |j: usize| self.values.at(i, j) + x * (self.values.at(i + 1, j) - self.values.at(i, j));
        f64::from(along(j) + y * (along(j + 1) - along(j)))
    }

    /// Lowers each node within `reach` of a segment to its distance from it, less `less`.
    pub fn lower_to_distance(&mut self, from: Point2, to: Point2, reach: f64, less: f64) {
        let Grid { origin, cell, width, height } = self.grid;
        let span = |axis: usize, count: usize| {
            let first = (from[axis].min(to[axis]) - reach - origin[axis]) / cell;
            let last = (from[axis].max(to[axis]) + reach - origin[axis]) / cell;
            (first.ceil() as usize).min(count)..((last + 1.0) as usize).min(count)
        };
        let columns = span(0, width);
        let run = (to - from).cast::<f32>();
        for j in span(1, height) {
            let first = (self.grid.point(columns.start, j) - from).cast::<f32>();
            let row = &mut self.values.cells[j * width..][columns.clone()];
            lower_row(row, first, cell as f32, run, less as f32);
        }
    }
}

type Offset = nalgebra::Vector2<f32>;

/// `first` is the row's first node, seen from the start of the segment `run`.
#[multiversion(targets("x86_64+avx2"))]
fn lower_row(row: &mut [f32], first: Offset, cell: f32, run: Offset, less: f32) {
    let per_length = run / run.norm_squared().max(f32::MIN_POSITIVE);
    let (run_x, run_y, y) = (run.x, run.y, first.y);
    let (left, rate_x, share_y) = (first.x, per_length.x, y * per_length.y);
    for (value, k) in row.iter_mut().zip(0_i32..) {
        let x = left + cell * k as f32;
        let share = (x * rate_x + share_y).clamp(0.0, 1.0);
        let distance = ((x - share * run_x).powi(2) + (y - share * run_y).powi(2)).sqrt() - less;
        *value = if distance < *value { distance } else { *value };
    }
}
