//! The `mill3` job: three-axis roughing and finishing.

mod report;
mod spec;

pub use self::spec::Mill3Spec;
use super::context::Context;
use super::pipeline::{Attempt, Kind, RETRIES, Source};
use super::report::{Description, default_machine_warning};
use super::tools::Tools;
use super::workpiece;
use crate::error::{Error, Result};
use crate::geometry::Triangle;
use crate::limits::Limits;
use crate::process::{Workpiece, floor_in};
use crate::program::PostSettings;
use crate::shop::{Material, MaterialSpec, Rating, Tool, ToolSpec};
use crate::text::figure;
use crate::three_axis::{self, Plan, ShankRoom, Task};
use crate::verify::{self, FaultKind, Figures, LeftoverMap, Scene, Verdict};

/// A rejected job is planned again with this share of the maps' spacing.
const FINER: f64 = 0.6;

pub struct Mill3<'a> {
    spec: &'a Mill3Spec,
    settings: PostSettings<'a>,
    workpiece: Workpiece,
    tools: Vec<Tool>,
    /// The same tools, as the job or its library describes them.
    tool_specs: Vec<ToolSpec>,
    material: Option<Material>,
    /// One for each tool, if there is a material.
    ratings: Vec<Rating>,
    /// For the next plan.
    resolution: Option<f64>,
    shank_room: ShankRoom,
    warnings: Vec<String>,
}

impl Kind for Mill3<'_> {
    type Plan = Plan;
    type Figures = Figures;
    type Leftover = LeftoverMap;

    fn plan(&self, Context { kernels, progress, .. }: Context) -> Result<Plan> {
        let mut plan =
            three_axis::plan(&self.task(), kernels, progress).map_err(|error| self.with_size_doubt(error))?;
        plan.warnings.extend(self.check_plan(&plan)?);
        Ok(plan)
    }

    fn source<'a>(&'a self, plan: &'a Plan) -> Source<'a> {
        Source::Planned(&plan.program, self.settings)
    }

    fn verify(&self, _: &Plan, text: &str, context: Context) -> Result<Verdict> {
        verify::three_axes(text, &self.scene(), context.kernels, context.progress)
    }

    /// A sliver between the planner's samples is found by the verifier's. Finer maps see it too.
    fn refine(&mut self, Attempt { plan, verdict, .. }: &Attempt<Self>, retry: usize, context: Context) -> bool {
        use FaultKind::{DescentTooSteep, HolderInStock, Leftover, Overload, RapidInStock, TooWide};
        let is_sampled = |kind: &FaultKind| {
            matches!(kind, DescentTooSteep | HolderInStock | Leftover | Overload | RapidInStock | TooWide)
        };
        let cell = plan.zones.grid.cell;
        self.resolution = Some(cell * FINER);
        // The last attempt gives up faces that match a cone's flank, rather than the job.
        self.shank_room = if retry == RETRIES { ShankRoom::AllRound } else { ShankRoom::AlongFlank };
        if !verdict.counts.keys().all(is_sampled) || self.check_memory(context.limits).is_err() {
            return false;
        }
        self.warnings.push(format!(
            "a plan on maps of {} mm was rejected ({}), so the job was planned again on finer ones",
            figure(cell),
            verdict.faults[0].message
        ));
        true
    }

    fn describe<'a>(&'a self, attempt: &'a Attempt<Self>) -> Result<Description<'a>> {
        report::describe(self, &attempt.plan, &attempt.verdict)
    }
}

impl<'a> Mill3<'a> {
    pub fn read(spec: &'a Mill3Spec, context: Context) -> Result<Self> {
        let settings = spec.post_settings()?;
        let material = spec.material.as_ref().map(MaterialSpec::to_material).transpose()?;
        let Tools { mut tools, specs: tool_specs, ratings, warnings: mut of_tools } =
            Tools::for_planning(&spec.tools, material.as_ref(), &settings.machine, context)?;
        tools.iter().enumerate().try_for_each(|(k, tool)| spec.post.check_tool(tool, &format!("tools[{k}]")))?;
        // A machine that the job does not describe may be as fast as its tools.
        for tool in tools.iter_mut().filter(|_| spec.machine.is_some()) {
            let machine = settings.machine;
            of_tools.extend(machine.doubt_feed(&format!("tool {}", tool.number), tool.feed.max(tool.plunge_feed)));
            tool.feed = tool.feed.min(machine.rapid_feed);
            tool.plunge_feed = tool.plunge_feed.min(machine.rapid_feed);
            tool.constant_load.iter_mut().for_each(|load| load.feed = load.feed.min(machine.rapid_feed));
        }
        let mut warnings = Vec::new();
        let mut workpiece = workpiece::read(&spec.part, &spec.fixtures, spec.stock, context, &mut warnings)?;
        workpiece.floor = floor_in(spec.floor, &workpiece.stock)?;
        warnings.extend(of_tools);
        let shank_room = ShankRoom::default();
        let mut job = Self {
            spec,
            settings,
            workpiece,
            tools,
            tool_specs,
            material,
            ratings,
            resolution: spec.resolution,
            shank_room,
            warnings,
        };
        job.check(context.limits).map_err(|error| job.with_size_doubt(error))?;
        Ok(job)
    }

    /// Refuses what is not worth planning, and warns of what is doubtful.
    fn check(&mut self, limits: &Limits) -> Result<()> {
        self.warnings.extend(self.workpiece.check_fit(self.spec.tolerance)?);
        workpiece::leave_stock(&mut self.workpiece, self.spec.stock_to_leave, limits)?;
        self.warnings.extend(self.workpiece.doubt_size(&self.tools));
        self.warnings.extend(self.spec.post.warnings(&self.spec.post_settings));
        self.warnings.extend(self.spec.machine.is_none().then(default_machine_warning));
        self.warnings.extend(workpiece::doubt_strength(&self.scene()));
        self.check_memory(limits)
    }

    fn check_memory(&self, limits: &Limits) -> Result<()> {
        let Workpiece { part, fixtures, .. } = &self.workpiece;
        // The planner's maps are gone before the verifier begins.
        let working = three_axis::memory_estimate(&self.task()).max(verify::memory_estimate(&self.scene()));
        let meshes = ((part.len() + fixtures.len()) * size_of::<Triangle>()) as u64;
        let remedy = "use a larger tolerance or resolution, or a smaller stock";
        limits.check_memory(working.saturating_add(meshes), "the job", remedy)
    }

    /// Refuses a plan that cuts nothing or that the machine cannot run, and returns further warnings.
    fn check_plan(&self, plan: &Plan) -> Result<Vec<String>> {
        let setup = plan.program.only_setup()?;
        let Some(extent) = setup.bounds() else {
            let message = "there is nothing that these tools can cut; check the stock, the floor and the tools' sizes";
            return Err(self.with_size_doubt(Error::input(message)));
        };
        self.spec.machine.iter().try_for_each(|machine| machine.check_travel(extent.size()))?;
        let unguarded = setup.runs().filter_map(|run| {
            let tool =
                self.tool_specs.iter().find(|tool| tool.number == run.tool().number && tool.holder.is_empty())?;
            let depth = self.workpiece.stock.max.z - run.lowest();
            let stickout = tool.stickout.filter(|&stickout| stickout < depth)?;
            let [depth, stickout] = [depth, stickout].map(figure);
            Some(format!(
                "tool {} goes {depth} mm deep with {stickout} mm of stickout; give its holder to have that checked",
                tool.number
            ))
        });
        Ok(unguarded.collect())
    }

    /// Wrong units are the usual cause of a refusal, and a refusal has no warnings in which to say so.
    fn with_size_doubt(&self, error: Error) -> Error {
        let Some(doubt) = self.workpiece.doubt_size(&self.tools) else { return error };
        error.reworded(|message| format!("{message} ({doubt})"))
    }

    fn task(&self) -> Task<'_> {
        let Scene { part, fixtures, stock, floor, tools, tolerance, .. } = self.scene();
        Task {
            part,
            fixtures,
            stock,
            floor,
            tools,
            machine: &self.settings.machine,
            tolerance,
            resolution: self.resolution,
            selection: self.spec.tool_selection,
            finish: self.spec.finish.unwrap_or_default(),
            direction: self.spec.direction,
            arcs: self.spec.arcs.unwrap_or(true),
            shank_room: self.shank_room,
        }
    }

    fn scene(&self) -> Scene<'_> {
        let scene = workpiece::scene(&self.workpiece, self.settings.controller(), &self.tools, self.spec.tolerance);
        Scene { limits: self.settings.machine.limits, material: self.material.as_ref(), ..scene }
    }
}
