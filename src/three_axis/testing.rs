//! Small parts and their maps, for the tests of the planner's pieces.

use super::drop_cutter::Obstacles;
use super::maps::{Performance, ReachMaps, Zones};
use super::passes::OperationContext;
use super::spacings::Spacings;
use super::{Direction, ShankRoom, Task, ToolSelection};
use crate::geometry::{Bounds, Point, Point2, Triangle};
use crate::kernels::{Cpu, Map};
use crate::progress::Progress;
use crate::shop::Tool;
use crate::shop::testing::{self, MILL};

/// The stock is this wide and deep from the origin, and this tall from Z0.
pub const SIDE: f64 = 20.0;
pub const TOP: f64 = 8.0;
/// The tolerance, and the spacing of the maps. Samples lie at 0.05 mm, 0.15 mm and so on.
pub const TOLERANCE: f64 = 0.1;

/// A part in the stock, with all that is known of it before a tool set is chosen.
pub struct Mapped<'a> {
    pub task: Task<'a>,
    pub obstacles: Obstacles,
    pub maps: ReachMaps,
    pub spacings: Vec<Spacings>,
}

impl<'a> Mapped<'a> {
    pub fn new(part: &'a [Triangle], tools: &'a [Tool]) -> Self {
        let task = Task {
            part,
            fixtures: &[],
            stock: Bounds { min: Point::origin(), max: Point::new(SIDE, SIDE, TOP) },
            floor: 0.0,
            tools,
            machine: &MILL,
            tolerance: TOLERANCE,
            resolution: Some(TOLERANCE),
            selection: ToolSelection::All,
            finish: Default::default(),
            direction: Direction::Climb,
            arcs: false,
            shank_room: ShankRoom::default(),
        };
        let obstacles = Obstacles::of(&task);
        let maps = ReachMaps::of(&task, &obstacles, &Cpu, &Progress::default()).unwrap();
        let spacings = tools.iter().map(|tool| Spacings::of(tool, &maps.margins)).collect();
        Self { task, obstacles, maps, spacings }
    }

    pub fn performance(&self, tool: usize) -> Performance {
        Performance::of(&self.maps, tool, &self.task.tools[tool], &self.spacings[tool], &Cpu).unwrap()
    }

    /// Of all the tools, in their order.
    pub fn zones(&self) -> Zones {
        let set: Vec<usize> = (0..self.task.tools.len()).collect();
        let performance: Vec<Performance> = set.iter().map(|&tool| self.performance(tool)).collect();
        Zones::assign(&self.maps, &performance, &set)
    }

    /// Of the first tool.
    pub fn context<'c>(&'c self, zones: &'c Zones) -> OperationContext<'c> {
        OperationContext {
            maps: &self.maps,
            zones,
            kernels: &Cpu,
            tool: &self.task.tools[0],
            reach: &self.maps.reach[0],
            spacings: &self.spacings[0],
            all_spacings: &self.spacings,
            place: 0,
            lattice: self.maps.grid.thinned(self.spacings[0].lattice_stride),
        }
    }

    pub fn node(&self, x: f64, y: f64) -> (usize, usize) {
        self.maps.grid.nearest(Point2::new(x, y))
    }

    pub fn height(&self, map: &Map<u16>, x: f64, y: f64) -> f64 {
        self.maps.levels.height(map[self.node(x, y)])
    }
}

/// It cuts 2 mm deep, feeds at 900 mm/min and plunges at 300.
pub fn cutter(shape: &str, diameter: f64) -> Tool {
    testing::tool(&format!(r#""shape": "{shape}", "diameter": {diameter}, "flute_length": 25, "depth_of_cut": 2"#))
}

/// A box that stands on Z0.
pub fn block([left, front]: [f64; 2], [right, back]: [f64; 2], top: f64) -> Vec<Triangle> {
    Bounds { min: Point::new(left, front, 0.0), max: Point::new(right, back, top) }.triangles()
}

/// The stock with a slot along Y, whose floor is at Z2.
pub fn slot(left: f64, right: f64) -> Vec<Triangle> {
    [block([0.0, 0.0], [left, SIDE], TOP), block([0.0, 0.0], [SIDE, SIDE], 2.0), block([right, 0.0], [SIDE, SIDE], TOP)]
        .concat()
}

/// A plane face between two points in X and Z, which runs along Y and far past the stock.
pub fn incline([left, left_z]: [f64; 2], [right, right_z]: [f64; 2]) -> Vec<Triangle> {
    let [a, d] = [-SIDE, 2.0 * SIDE].map(|y| Point::new(left, y, left_z));
    let [b, c] = [-SIDE, 2.0 * SIDE].map(|y| Point::new(right, y, right_z));
    vec![[a, b, c], [a, c, d]]
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, within: f64) {
    assert!((found - expected).abs() <= within, "{found} is not within {within} of {expected}");
}
