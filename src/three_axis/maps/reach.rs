//! What each tool can reach, and so what a finished part looks like. None of it depends on the tool set.

use super::depth::{add_fins, depth_map};
use super::goal::{GoalSources, Goals, NO_CUT};
use super::grid::grid_for;
use super::regions::{Region, conceded, regions};
use super::slopes::{Flats, Slope, slope_map};
use crate::error::Result;
use crate::kernels::{Grid, Kernels, Levels, Map, Stencil};
use crate::progress::Progress;
use crate::shop::Tool;
use crate::stock::Billet;
use crate::three_axis::drop_cutter::Obstacles;
use crate::three_axis::margins::{BODY_ROOM, FIXTURE_ROOM, Margins};
use crate::three_axis::shank::body_with_room;
use crate::three_axis::task::{Finish, Task};

/// The depth map keeps a little more than the room around fixtures, as the drop cutter does when it places points.
const MAPPED_FIXTURE_ROOM: f64 = FIXTURE_ROOM + 0.1;

/// The maps of one job, all on one grid.
pub struct ReachMaps {
    pub grid: Grid,
    pub levels: Levels,
    pub margins: Margins,
    pub billet: Billet,
    /// The depth map: the top of the part and floor, and of the room around fixtures.
    pub depth: Map<u16>,
    /// The tolerance map: material at or under it is within tolerance.
    pub tolerance: Map<u16>,
    /// One for each tool of the library.
    pub reach: Vec<Reach>,
    /// The lowest surface that the whole library can leave.
    pub best: Map<u16>,
    /// A column at or under this is done: in tolerance, or about as near as the library gets. Or [`NO_CUT`].
    pub goal: Map<u16>,
    /// A tool can finish a sample if it gets down to this, which is a little under the goal. Or [`NO_CUT`].
    pub aim: Map<u16>,
    pub slopes: Map<Slope>,
    pub flats: Flats,
    /// There are none unless the finish is to be uniform.
    pub regions: Vec<Region>,
}

/// What one tool can reach.
pub struct Reach {
    /// The cutter-depth map: the lowest safe tip height.
    pub tips: Map<u16>,
    /// The lowest surface that the tool can leave.
    pub surface: Map<u16>,
}

impl Reach {
    fn of(tool: &Tool, depth: &Map<u16>, levels: &Levels, margins: &Margins, kernels: &dyn Kernels) -> Result<Self> {
        // Samples let a tool stand up to a cell too near a wall, and half a cell on average.
        let cutter = tool.cutter.widened(margins.cell / 2.0);
        let whole = cutter.with(&body_with_room(tool, margins.shank_room, BODY_ROOM, 0.0));
        let tips = kernels.cutter_depth(depth, &Stencil::of(&whole, margins.cell, levels))?;
        let surface = kernels.swept_surface(&tips, &Stencil::of(&cutter, margins.cell, levels))?;
        Ok(Self { tips, surface })
    }
}

impl ReachMaps {
    pub fn of(task: &Task, obstacles: &Obstacles, kernels: &dyn Kernels, progress: &Progress) -> Result<Self> {
        let grid = grid_for(task);
        let billet = Billet::new(task.stock, grid);
        let margins = Margins::new(task, grid.cell);
        let levels = Levels::spanning(obstacles.floor, task.top() + 2.0 * FIXTURE_ROOM + task.tolerance);

        let part = obstacles.part.facets();
        let mut depth = depth_map(part, 0.0, obstacles.floor, &grid, &levels);
        add_fins(&mut depth, part, margins.goal.max(grid.cell), &grid, &levels);
        let mut tolerance = depth_map(part, margins.goal, obstacles.floor + margins.goal, &grid, &levels);
        if !task.fixtures.is_empty() {
            let around = |room: f64| depth_map(obstacles.fixtures.facets(), room, obstacles.floor, &grid, &levels);
            // Stock under a clamp is not leftover, but stock in the room around it is.
            depth = depth.zip(&around(MAPPED_FIXTURE_ROOM), u16::max);
            tolerance = tolerance.zip(&around(margins.goal), u16::max);
        }

        let mut reach = Vec::new();
        let mut best = Map::filled(grid.width, grid.height, NO_CUT);
        for tool in task.tools {
            progress.advance((reach.len() + 1) as f64 / (task.tools.len() + 1) as f64)?;
            let own = Reach::of(tool, &depth, &levels, &margins, kernels)?;
            best.cells.iter_mut().zip(&own.surface.cells).for_each(|(z, own)| *z = (*z).min(*own));
            reach.push(own);
        }

        let sources = GoalSources { billet: &billet, levels: &levels, margins: &margins, depth: &depth, best: &best };
        let Goals { tolerance, goal, aim } = sources.goals(tolerance);
        let flats = Flats::of(obstacles, &levels);
        let slopes = slope_map(&sources, &tolerance, &flats);
        let regions = Vec::new();
        let maps =
            Self { grid, levels, margins, billet, depth, tolerance, reach, best, goal, aim, slopes, flats, regions };
        Ok(if task.finish == Finish::Uniform { maps.in_regions(task.tools) } else { maps })
    }

    fn in_regions(mut self, tools: &[Tool]) -> Self {
        self.regions = regions(&self, tools);
        let best = &conceded(&self);
        let Self { ref billet, ref levels, ref margins, ref depth, .. } = self;
        let Goals { goal, aim, .. } =
            GoalSources { billet, levels, margins, depth, best }.goals(self.tolerance.clone());
        Self { goal, aim, ..self }
    }

    /// Whether there is something to cut at a sample, and this tool can finish it.
    #[inline]
    pub fn can_finish(&self, tool: usize, i: usize, j: usize) -> bool {
        let aim = self.aim.at(i, j);
        aim != NO_CUT && self.reach[tool].surface.at(i, j) <= aim
    }

    /// Where stock stays out of tolerance whatever the tools.
    pub fn unreachable(&self) -> Map<bool> {
        let top = self.levels.level(self.billet.top());
        self.billet.map(false, |i, j| self.best.at(i, j).min(top) > self.tolerance.at(i, j))
    }
}
