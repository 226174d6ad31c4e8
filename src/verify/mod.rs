//! The judge of posted programs.
//!
//! It reads the text that the machine will read, and shares no contact or stock code with the
//! planners, so that one mistake cannot be made on both sides. docs/verification.md has the rules.

mod band;
mod descent;
mod five_axis;
mod foreign;
mod gouge;
mod leftover;
mod load;
mod obstruction;
mod patches;
mod plunges;
mod rapids;
mod raster;
mod rates;
mod reach;
mod replay;
mod rubbing;
mod ruler;
mod suggested_cutter;
mod sweep;
mod swept_height;
#[cfg(test)]
mod tests;
mod tree;
mod verdict;
mod warnings;

pub use five_axis::{Figures5, Fulcrum, ImportedPath, Scene5, SurfaceSample, Verdict5, five_axes};
use leftover::RestMaterial;
use tree::Tree;
use verdict::{Detail, Findings, rounded};
pub use verdict::{Fault, FaultKind, Figures, Finish, LeftoverMap, SuggestedCutter, Verdict};

use crate::error::Result;
use crate::geometry::{Bounds, Point, Triangle, Vector2};
use crate::kernels::{Grid, Kernels};
use crate::program::{self, Controller, Ground, Reading, Step, Table};
use crate::progress::Progress;
use crate::shop::{MachineLimits, Material, Tool};

/// The stock is never cut into more columns than this, whatever the tolerance.
const MOST_SAMPLES: f64 = 16e6;

/// What a three-axis program is meant to do, and with what.
#[derive(Clone, Copy, Debug)]
pub struct Scene<'a> {
    pub controller: Controller<'a>,
    pub part: &'a [Triangle],
    pub fixtures: &'a [Triangle],
    pub stock: Bounds,
    /// Nothing may be cut below this height.
    pub floor: f64,
    /// The tip may not go below this one, which lies under the stock for a through cut.
    pub lowest: f64,
    /// The lengths of the machine's axes, if the program is to be held to them.
    pub travel: Option<[f64; 3]>,
    pub limits: MachineLimits,
    /// Without it, the power of a cut is not known.
    pub material: Option<&'a Material>,
    /// The whole library, and not only the tools that the program uses.
    pub tools: &'a [Tool],
    /// The most material that may remain, measured to the nearest point of the part.
    pub tolerance: f64,
}

/// Reads a three-axis program, cuts it out of the stock, and names its faults.
pub fn three_axes(text: &str, scene: &Scene, kernels: &dyn Kernels, progress: &Progress) -> Result<Verdict> {
    let (solids, grid, mut found) = (Solids::of(scene), scene.grid(), Findings::default());
    let mut reading = read(text, scene, &solids, progress, &mut found)?;
    let (steps, gouge_limit) = (&reading.steps, foreign::gouge_limit(scene, &reading));
    // Our own programs leave room for the control's blending. Another system's is warned if it does not.
    let is_foreign = scene.controller.foreign.is_some();
    let path_limit = if is_foreign { gouge_limit } else { (gouge_limit - reading.blending).max(0.0) };
    scene.travel.into_iter().for_each(|travel| foreign::check_travel(steps, travel, &mut found));
    progress.advance(0.05)?;
    gouge::check_floor(steps, scene, scene.lowest, path_limit, &mut found);
    gouge::check(steps, scene, &solids, path_limit, progress, &mut found)?;
    progress.advance(0.25)?;
    let remains = replay::cut(steps, scene, &grid, progress, [0.25, 0.65], &mut found)?;
    let loads = load::check(&reading, scene, progress, &mut found)?;
    if is_foreign {
        let doubts = [
            foreign::doubt_blending(&reading, scene, &solids, gouge_limit),
            gouge::doubt_rapids(steps, scene, &solids, gouge_limit),
            remains.doubtful_rapid.map(|line| (line, rapids::doubt("stock"))),
        ];
        reading.doubts.extend(doubts.into_iter().flatten());
    }
    let mills = Scene { tools: &scene.mills(steps), ..*scene };
    let rest = RestMaterial::new(&mills, &solids, (grid, remains.heights), kernels, progress)?;
    // What a program leaves is not known if it was not followed to its end.
    if reading.refused_line.is_none() {
        rest.name_faults(steps, reading.last_line, &mut found);
    }
    progress.advance(1.0)?;

    let figures = Figures {
        moves: steps.len(),
        sample_spacing: rounded(grid.cell),
        gouge_limit: rounded(gouge_limit),
        blending: rounded(reading.blending),
        overload_area: rounded(remains.overload_area),
        plunged_volume: rounded(remains.plunged_volume),
        plunges: remains.plunges,
        loads,
        shank_rubs: rubbing::find(steps, scene, &solids.part, progress)?,
        ..rest.figures
    };
    Ok(found.into_verdict(figures, rest.map, reading))
}

/// The bytes that [`three_axes`] needs, beside the scene and the text.
pub fn memory_estimate(scene: &Scene) -> u64 {
    let grid = scene.grid();
    let widest = scene.tools.iter().map(Tool::radius).fold(0.0, f64::max);
    let margin = 4.0 * (widest + scene.tolerance + 1.0) / grid.cell;
    let with_margin = (grid.width as f64 + margin) * (grid.height as f64 + margin);
    // The program is not known yet. Allow one move to ten samples, which is a very fine finish.
    let per_sample = 20.0 + size_of::<Step>() as f64 / 10.0;
    let maps = 20.0 * with_margin + per_sample * (grid.width * grid.height) as f64;
    (maps as u64).saturating_add(Tree::BYTES * (scene.part.len() + scene.fixtures.len()) as u64)
}

impl Scene<'_> {
    fn tool(&self, step: &Step) -> &Tool {
        &self.tools[step.tool as usize]
    }

    /// The samples of the stock.
    fn grid(&self) -> Grid {
        let size = self.stock.size().xy();
        let (area, smallest) = (size.x * size.y, self.tools.iter().map(Tool::radius).fold(f64::INFINITY, f64::min));
        let wanted = (area / 6e5).sqrt().max(0.06).min(2.0 * self.tolerance).min(smallest / 3.0).min(size.min() / 4.0);
        self.grid_of(wanted.max((area / MOST_SAMPLES).sqrt()).max(size.max() / 1e5))
    }

    fn grid_of(&self, cell: f64) -> Grid {
        let size = self.stock.size().xy();
        // Irrational shares of a cell, so that no row, column or diagonal of samples lies on a round coordinate.
        let inset = Vector2::new(2_f64.sqrt() - 1.0, 1.0 / 3_f64.sqrt()) * cell;
        let [width, height] = [size.x - inset.x, size.y - inset.y].map(|span| (span / cell) as usize + 1);
        Grid { origin: self.stock.min.xy() + inset, cell, width, height }
    }
}

/// What must not be cut.
struct Solids<'a> {
    part: Tree<'a>,
    fixtures: Tree<'a>,
    /// The top of these and of the stock.
    ceiling: f64,
}

impl<'a> Solids<'a> {
    fn of(scene: &Scene<'a>) -> Self {
        let (part, fixtures) = (Tree::new(scene.part), Tree::new(scene.fixtures));
        Self { ceiling: scene.stock.max.z.max(part.top()).max(fixtures.top()), part, fixtures }
    }
}

/// Reads the program, and names the faults that show without any geometry.
fn read(text: &str, scene: &Scene, solids: &Solids, progress: &Progress, found: &mut Findings) -> Result<Reading> {
    let numbers: Vec<_> = scene.tools.iter().map(|tool| tool.number).collect();
    let Scene { controller, tolerance, .. } = *scene;
    let table = Table { controller, tools: &numbers, clear_height: solids.ceiling, blending: tolerance };
    let mut reading = program::read(text, &table, progress)?;
    name_objections(&mut reading, found);
    rates::check_speeds(&reading, scene.tools, &scene.limits, found);
    rates::check_feeds(&reading.steps, &scene.limits, found);
    // Our own posts never write one. Another system's is tried on each path that it may take.
    let is_diagonal = |s: &&Step| s.rapid && s.from.z != s.to.z && s.from.xy() != s.to.xy();
    for step in reading.steps.iter().filter(|_| scene.controller.foreign.is_none()).filter(is_diagonal) {
        let message = "a rapid moves in Z and XY at once, so its path depends on the machine".into();
        let detail = Detail { line: step.line, position: Some(step.to), value: None, message };
        found.add(FaultKind::DiagonalRapid, || detail);
    }
    if reading.refused_line.is_none() {
        name_idleness(&reading.steps, reading.last_line, reading.steps.last().map(|step| step.to), found);
    }
    Ok(reading)
}

/// Names a program that ends on `line`, at `position`, without a cut.
fn name_idleness(steps: &[Step], line: u32, position: Option<Point>, found: &mut Findings) {
    if steps.iter().all(|step| step.rapid) {
        let message = "the program cuts nothing".into();
        found.add(FaultKind::NothingCut, || Detail { line, position, value: None, message });
    }
}

fn name_objections(reading: &mut Reading, found: &mut Findings) {
    for objection in reading.objections.drain(..) {
        let kind = match objection.ground {
            Ground::Unreadable | Ground::AfterTheEnd => FaultKind::Unreadable,
            Ground::NotReady => FaultKind::NotReady,
        };
        let (line, position, message) = (objection.line, objection.position, objection.message);
        found.add(kind, || Detail { line, position, value: None, message });
    }
}
