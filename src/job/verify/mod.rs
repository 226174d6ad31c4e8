//! The `verify` job: anyone's three-axis program, cut out of the stock.

mod drills;
mod inspection;
mod report;
mod spec;
#[cfg(test)]
mod tests;

use std::rc::Rc;

pub use self::inspection::ProgramInspection;
pub use self::spec::VerifySpec;
use super::context::Context;
use super::pipeline::{Attempt, Kind, Source};
use super::report::Description;
use super::tools::Tools;
use super::workpiece;
use crate::error::{Error, Result};
use crate::geometry::{INCH, Triangle};
use crate::limits::Limits;
use crate::process::{Workpiece, floor_in};
use crate::program::{self, Controller, Foreign, OutputUnits, Post};
use crate::shop::{Machine, Material, MaterialSpec, Tool};
use crate::text;
use crate::verify::{self, Figures, LeftoverMap, Scene, Verdict};

/// Bytes that a move takes until the report is written, with room for vectors to grow.
const MOVE_BYTES: u64 = 400;
/// The file, its decoded text and its lines are held at once.
const TEXT_COPIES: u64 = 3;
/// Arcs and cycles may become this many moves, and so many more for each byte, so that a short file is a short job.
const MOVES: usize = 1 << 21;
const MOVES_A_BYTE: usize = 16;

pub struct Verify<'a> {
    spec: &'a VerifySpec,
    file: Vec<u8>,
    text: Rc<str>,
    post: Post,
    machine: Machine,
    material: Option<Material>,
    tools: Vec<Tool>,
    workpiece: Workpiece,
    /// What the memory budget leaves for its moves.
    most_moves: usize,
    warnings: Vec<String>,
}

impl Kind for Verify<'_> {
    type Plan = ();
    type Figures = Figures;
    type Leftover = LeftoverMap;

    fn plan(&self, _: Context) -> Result<()> {
        Ok(())
    }

    fn source<'a>(&'a self, (): &'a ()) -> Source<'a> {
        Source::Given(&self.file, &self.text)
    }

    fn verify(&self, (): &(), text: &str, context: Context) -> Result<Verdict> {
        verify::three_axes(text, &self.scene(), context.kernels, context.progress)
    }

    fn describe<'a>(&'a self, attempt: &'a Attempt<Self>) -> Result<Description<'a>> {
        report::describe(self, &attempt.verdict)
    }
}

impl<'a> Verify<'a> {
    pub fn read(spec: &'a VerifySpec, context: Context) -> Result<Self> {
        let Context { limits, progress, .. } = context;
        let (text, file) =
            context.read(&spec.program.file, "program", |file| Ok((Rc::from(read_text(&file, limits)?), file)))?;
        let machine = spec.machine.clone().unwrap_or_default().to_machine()?;
        let material = spec.material.as_ref().map(MaterialSpec::to_material).transpose()?;
        let Tools { tools, specs, mut warnings, .. } =
            Tools::for_checking(&spec.tools, material.as_ref(), &machine.limits, context)?;
        let mut workpiece = workpiece::read(&spec.part, &spec.fixtures, spec.stock, context, &mut warnings)?;
        warnings.extend(workpiece.check_fit(spec.tolerance)?.into_iter().chain(workpiece.doubt_size(&tools)));
        workpiece::leave_stock(&mut workpiece, spec.stock_to_leave, limits)?;
        let post = spec.post.unwrap_or_else(|| program::recognise(&text));
        post.check_reading(&spec.post_settings, None)?;
        workpiece.floor = floor_in(spec.floor.map(|floor| floor.max(workpiece.stock.min.z)), &workpiece.stock)?;
        let meshes = ((workpiece.part.len() + workpiece.fixtures.len()) * size_of::<Triangle>()) as u64;
        let mut job =
            Self { spec, file, text, post, machine, material, tools, workpiece, most_moves: 0, warnings: Vec::new() };

        let held = verify::memory_estimate(&job.scene()).saturating_add(meshes + TEXT_COPIES * job.file.len() as u64);
        let needed = held.saturating_add(MOVE_BYTES * job.text.lines().count() as u64);
        limits.check_memory(needed, "the job", "split the program, or use a larger tolerance or a smaller stock")?;
        job.most_moves = most_moves(&job.text, held, limits);
        let tools = drills::recognise(&job.text, &job.scene(), &specs, progress, &mut warnings)?;
        warnings.extend(workpiece::doubt_strength(&job.scene()));
        Ok(Self { tools, warnings, ..job })
    }

    fn scene(&self) -> Scene<'_> {
        let Self { spec, most_moves, .. } = *self;
        let unit = spec.output_units.map(|units| if units == OutputUnits::In { INCH } else { 1.0 });
        let foreign = Some(Foreign { unit, most_moves, tools: Some(&self.tools), settings: spec.control });
        let controller = Controller { foreign, ..Controller::new(self.post, &spec.post_settings) };
        Scene {
            lowest: spec.floor.unwrap_or(self.workpiece.stock.min.z),
            travel: spec.machine.as_ref().and_then(|machine| machine.travel),
            limits: self.machine.limits,
            material: self.material.as_ref(),
            ..workpiece::scene(&self.workpiece, controller, &self.tools, spec.tolerance)
        }
    }
}

/// The text of a program file, unless it is plainly something else.
fn read_text(bytes: &[u8], limits: &Limits) -> Result<String> {
    limits.check_memory(TEXT_COPIES * bytes.len() as u64, "reading the program", "split it")?;
    if !text::is_text(bytes) {
        return Err(Error::input("the file is not text, so it is not a G-code program"));
    }
    if !program::is_program(bytes) && program::is_apt_cl(bytes) {
        return Err(Error::input("the file is an APT CL tool path; post it first, or give it to a repair5 job"));
    }
    // A control that ends its lines at LF would take what follows a lone CR for part of a comment.
    let whole = text::decode(bytes);
    let mixed = whole.lines().position(|line| line.trim_matches('\r').trim_end_matches(['\r', '\x1a']).contains('\r'));
    if let Some(index) = mixed.filter(|_| whole.contains('\n')) {
        let line = index + 1;
        return Err(Error::input(format!(
            "line {line} holds a lone CR, which controls read differently; use one kind of line end"
        )));
    }
    let text = program::program_text(bytes);
    if text.is_empty() { Err(Error::input("the file is empty")) } else { Ok(text) }
}

/// The most moves that a text may become, when `held` bytes of the budget are spent.
fn most_moves(text: &str, held: u64, limits: &Limits) -> usize {
    let affordable = limits.memory_bytes.saturating_sub(held) / MOVE_BYTES;
    (MOVES + MOVES_A_BYTE * text.len()).min(affordable as usize)
}
