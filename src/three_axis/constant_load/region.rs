//! One connected region of one layer, as the two fields that a pass is steered by.

use super::clearing::{Clearing, LoadedPass};
use super::field::Field;
use super::steering::{SWELL_CELLS, Station, Steering};
use crate::error::Result;
use crate::geometry::{Point2, Vector2};
use crate::kernels::{Grid, Map};
use crate::progress::Progress;
use crate::shop::Tool;
use crate::three_axis::drop_cutter::DropCutter;
use crate::three_axis::passes::OperationContext;
use crate::three_axis::plane::{Crossing, Node, Patch, distance_to, level_sets, smooth};

/// The material's field has this many cells to a radius, but no more than this many to a cell of the maps.
const CELLS_PER_RADIUS: f64 = 40.0;
const MOST_CELLS_PER_SAMPLE: f64 = 2.0;
/// Material that is no thicker than this, in mm, is cut in passing.
const FLOOR_SKIN: f64 = 0.3;
/// A wall is at most this many cells nearer than the nearest node beyond it.
const WALL_CELLS: f32 = 1.5;
const SMOOTHING_ROUNDS: usize = 2;
/// A share of the cutter's flat end. Under all of it, a helix leaves no pin in its middle.
const WIDEST_HELIX: f64 = 0.7;
/// While the material's field is made: two masks, two distances and itself.
const BYTES_PER_NODE: f64 = 14.0;

fn field_cell(tool: &Tool, map_cell: f64) -> f64 {
    (tool.radius() / CELLS_PER_RADIUS).max(map_cell / MOST_CELLS_PER_SAMPLE)
}

/// What a region may need for each sample of the maps.
pub fn bytes_per_sample(tool: &Tool, map_cell: f64) -> f64 {
    tool.constant_load.map_or(0.0, |_| BYTES_PER_NODE * (map_cell / field_cell(tool, map_cell)).powi(2))
}

pub struct Region<'a> {
    pub context: &'a OperationContext<'a>,
    /// With the roughing allowance.
    pub drop_cutter: &'a DropCutter<'a>,
    /// The nodes where the whole tool fits at `z`, in the part and in the stock above the layer.
    pub nodes: &'a Patch,
    pub z: f64,
}

impl Region<'_> {
    /// Clears it from `tops`, beginning near `from`. `hand` is 1 to climb, and else -1.
    pub fn passes(&self, tops: &Map<u16>, from: Point2, hand: f64, progress: &Progress) -> Result<Vec<LoadedPass>> {
        let OperationContext { tool, spacings, .. } = *self.context;
        let (material, room) = rayon::join(|| self.material(tops), || self.room());
        let steering = Steering::new(material, room, tool.radius(), spacings.load, hand);
        let outlines = self.outlines(&steering);
        let helix_centres = self.helix_centres(&steering);
        let widest_helix = (WIDEST_HELIX * spacings.clearing_radius).max(steering.turning_radius);
        Clearing::new(steering, outlines).passes(from, helix_centres, widest_helix, progress)
    }

    fn window(&self) -> Grid {
        let (i, j) = self.nodes.global((0, 0));
        let lattice = &self.context.lattice;
        Grid { origin: lattice.point(i, j), cell: lattice.cell, width: self.nodes.width, height: self.nodes.height }
    }

    /// The distance to the region's edge. That is exact within a radius of it, and no more than the truth beyond.
    fn room(&self) -> Field {
        let grid = self.window();
        let inside = self.nodes.map(false, |_| true);
        let exact = self.context.tool.radius() + 2.0 * grid.cell;
        let mut room = Field { grid, values: Map::filled(grid.width, grid.height, exact as f32) };
        let is_outside = |node: Node| f64::from(!inside[self.nodes.local(node)]);
        let on_wall = |crossing: &Crossing| {
            let [free, blocked] = [crossing.low, crossing.high].map(|(i, j)| self.context.lattice.point(i, j));
            self.drop_cutter.wall_between(free, blocked, self.z).map_or(free, |(near, _)| near)
        };
        for chain in level_sets(self.nodes.cells(), is_outside, &[0.5]).concat() {
            let wall: Vec<Point2> = chain.iter().map(on_wall).collect();
            wall.array_windows().for_each(|&[from, to]| room.lower_to_distance(from, to, exact, 0.0));
        }
        let cells_in = distance_to(&inside.map(|inside| !inside));
        let signed = |near: f32, cells: f32| {
            if cells > 0.0 { near.max((cells - WALL_CELLS) * grid.cell as f32) } else { -near }
        };
        Field { grid, values: room.values.zip(&cells_in, signed) }
    }

    /// The distance into whatever `tops` has above the layer.
    fn material(&self, tops: &Map<u16>) -> Field {
        let maps = self.context.maps;
        let radius = self.context.tool.radius();
        let window = self.window();
        let cell = field_cell(self.context.tool, maps.grid.cell);
        let count = |nodes: usize| ((nodes as f64 * window.cell + 2.0 * radius) / cell) as usize + 2;
        let origin = window.origin - Vector2::repeat(radius);
        let grid = Grid { origin, cell, width: count(window.width), height: count(window.height) };

        let skin = maps.levels.level(self.z + FLOOR_SKIN.min(self.context.spacings.stepdown / 2.0));
        let around = Vector2::repeat((cell - maps.grid.cell).max(0.0) / 2.0 + f64::EPSILON);
        let solid = Map::from_fn(grid.width, grid.height, |i, j| {
            let (left, front) = maps.grid.nearest(grid.point(i, j) - around);
            let (right, back) = maps.grid.nearest(grid.point(i, j) + around);
            (front..=back).any(|j| tops.row(j)[left..=right].iter().any(|&top| top > skin))
        });
        let (cells_out, cells_in) = rayon::join(|| distance_to(&solid), || distance_to(&solid.map(|solid| !solid)));
        // The material may go on for a little beyond its last sample.
        let swell = (SWELL_CELLS * cell + maps.grid.cell / 2.0) as f32;
        let signed =
            |inside: f32, outside: f32| swell + cell as f32 * if inside > 0.0 { inside - 0.5 } else { 0.5 - outside };
        Field { grid, values: cells_in.zip(&cells_out, signed) }
    }

    /// The tracks on which the cutter just touches the uncut material, with that on its right.
    fn outlines(&self, steering: &Steering) -> Vec<Vec<Station>> {
        let lattice = &self.context.lattice;
        let overlap = |(i, j): Node| steering.material.at(lattice.point(i, j)) + steering.radius;
        let outline = |chain: &Vec<Crossing>| {
            let mut points: Vec<Point2> = chain.iter().map(|crossing| crossing.at(0.0, overlap, lattice)).collect();
            smooth(&mut points, SMOOTHING_ROUNDS);
            if steering.hand < 0.0 {
                points.reverse();
            }
            let station = |&[before, at, after]: &[Point2; 3]| {
                (after - before).try_normalize(f64::EPSILON).map(|heading| Station { at, heading })
            };
            points.array_windows().filter_map(station).collect()
        };
        level_sets(self.nodes.cells(), overlap, &[0.0]).concat().iter().map(outline).collect()
    }

    /// The nodes with room for a helix, the roomiest last.
    fn helix_centres(&self, steering: &Steering) -> Vec<Point2> {
        let room = |node: &Node| steering.room.values[self.nodes.local(*node)];
        let mut nodes = self.nodes.nodes.clone();
        nodes.retain(|node| f64::from(room(node)) >= steering.turning_radius);
        nodes.sort_by(|a, b| room(a).total_cmp(&room(b)).then(b.cmp(a)));
        nodes.into_iter().map(|(i, j)| self.context.lattice.point(i, j)).collect()
    }
}
