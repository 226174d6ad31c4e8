//! Runs one tool's passes against the stock as it then stands. Air is dropped, and a cut that is too
//! deep is taken in stages.

use itertools::Itertools;

use super::order::{LinkCosts, order};
use super::tidy::{ArcFitting, tidy};
use crate::error::Result;
use crate::geometry::Point;
use crate::kernels::{Gauge, Probe, Segment};
use crate::program::{Motion, Move, Operation, Purpose};
use crate::progress::Progress;
use crate::shop::{Profile, THIN_CUT, Tool};
use crate::stock::RunningStock;
use crate::three_axis::drop_cutter::DropCutter;
use crate::three_axis::margins::{MICRONS_PER_MM, Margins, snap};
use crate::three_axis::passes::{OperationContext, Pass};
use crate::three_axis::plane::{is_closed, keep_runs, length, nearest_on, subdivide};
use crate::three_axis::shank::body_with_room;
use crate::three_axis::spacings::Spacings;
use crate::three_axis::task::{Direction, Task};

/// A cut may exceed the depth of cut by this much rounding, in mm.
pub(super) const LOAD_SLACK: f64 = 0.02;
/// Passes on one wall differ by their chords, which leaves shavings up to this thin, in mm.
const SHAVING: f32 = 0.04;
/// A cut counts as thin up to this share of the width that the proof allows, less a cell.
const THIN_SHARE: f64 = 0.85;
/// Stock may stand this far inside the line of a cone's flank, in mm, as the pass above leaves it.
const FLANK_GIVE: f64 = 0.008;
/// The share of the feed for a cut that is the whole width of the tool.
pub(super) const SLOT_FEED: f64 = 0.7;
/// A cut counts as a slot from this many radii wide, or from this many times `max_stepover`.
const SLOT_RADII: f64 = 1.75;
const SLOT_STEPOVERS: f64 = 1.3;
/// Shank and holder keep a cell and this many mm from the stock.
const BODY_STOCK_ROOM: f64 = 0.05;
/// The rim, which the cutter's core lacks, is between these shares of its radius.
const THINNEST_RIM: f64 = 0.3;
const THICKEST_RIM: f64 = 0.6;
/// A pass is judged in segments of up to this many radii, taking the radius as at least this many mm.
const SEGMENT_RADII: f64 = 0.75;
const LEAST_RADIUS: f64 = 0.5;
/// Down a slope, at least this many are judged in each stepdown.
const SEGMENTS_PER_STEPDOWN: f64 = 3.0;
/// Feeding across a gap in the air beats lifting over it, up to this share of a hop's time.
const AIR_HOPS: f64 = 0.6;
/// In finishing, a shaving is under this share of a cusp. Thicker ones could add up unseen.
const SHAVING_CUSPS: f32 = 0.45;
/// A column counts towards a cut's width if it loses this share of a stepdown.
const BITE_SHARE: f64 = 0.3;
/// Each round of raised cuts must take this share of a stepdown off the overload.
const LEAST_STAGE_GAIN: f64 = 0.1;
/// A raised cut runs on across a gap of up to this many radii.
const STAGE_BRIDGE_RADII: f64 = 4.0;
/// The tool merges onto a loop within its length over this, and within this many mm.
const MERGES_PER_LOOP: f64 = 16.0;
const LONGEST_MERGE: f64 = 5.0;

/// Which stretches of a pass are worth cutting.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Keep {
    /// The air too, so that the cutter runs off the work before it lifts.
    All,
    /// Those that touch material at all, so that the spacing stays as it was planned.
    Touching,
    /// Those that cut more than the tolerance.
    Cutting,
    /// Those that cut a column which is above its goal. They run on while they shave a wall, so that
    /// the pass below does not meet the shaving at twice the depth.
    Lowering,
    /// Those that bring a column to its goal.
    Finishing,
}

/// How a batch of passes is to be cut.
#[derive(Clone, Copy)]
pub struct CutRules<'a> {
    pub purpose: Purpose,
    pub keep: Keep,
    /// The tool with the allowance that the passes were made for.
    pub drop_cutter: &'a DropCutter<'a>,
    /// Whether the passes clear areas and leave an allowance. The stock then loses only columns that
    /// are cut with a cell to spare, so that no needle can hide between them.
    pub clears: bool,
    /// Whether the passes may run either way whatever the job's direction.
    pub reversible: bool,
    /// Passes that come this near each other keep to their ranks.
    pub reach: f64,
}

/// Joins one tool's passes into a path, and cuts each from the stock.
pub struct Linker<'a, 'job> {
    pub stock: &'a mut RunningStock<'job>,
    pub(super) task: &'a Task<'a>,
    pub(super) tool: &'a Tool,
    pub(super) spacings: &'a Spacings,
    pub(super) margins: Margins,
    /// A height above everything.
    pub(super) safe: f64,
    /// Where the tip is, once it has been anywhere.
    pub at: Option<Point>,
    /// Shank and holder, with room for what lies between the stock's columns.
    pub body: Profile,
    /// The whole tool, with the room that a rapid keeps from the stock.
    pub(super) envelope: Profile,
    /// The cutter less its rim. If this sinks into stock, the tool is drilling.
    pub(super) core: Profile,
    start: Point,
    moves: Vec<Move>,
}

pub(super) fn segments(points: &[Point]) -> Vec<Segment> {
    match points {
        [only] => vec![[*only; 2]],
        _ => points.array_windows().copied().collect(),
    }
}

impl<'a, 'job> Linker<'a, 'job> {
    pub fn new(stock: &'a mut RunningStock<'job>, task: &'a Task, context: &OperationContext<'a>, safe: f64) -> Self {
        let OperationContext { tool, spacings, .. } = *context;
        let margins = context.maps.margins;
        let body = body_with_room(tool, margins.shank_room, margins.cell + BODY_STOCK_ROOM, FLANK_GIVE);
        let envelope = tool.cutter.with(&tool.body).widened(margins.rapid_room());
        let thickest = if tool.descent_limit().is_some() { THINNEST_RIM } else { THICKEST_RIM };
        let rim = (margins.allowance(tool) + 2.0 * margins.cell)
            .max(THINNEST_RIM * tool.radius())
            .min(thickest * tool.radius());
        let core = tool.cutter.widened(-rim);
        let start = Point::origin();
        Self { stock, task, tool, spacings, margins, safe, at: None, body, envelope, core, start, moves: Vec::new() }
    }

    /// Cuts a batch of passes, and then brings the stock's height map up to date.
    pub fn run(&mut self, mut passes: Vec<Pass>, rules: &CutRules, progress: &Progress) -> Result<()> {
        if self.task.direction == Direction::Conventional {
            passes.iter_mut().for_each(|pass| pass.points.reverse());
        }
        let reversible = rules.reversible || self.task.direction == Direction::Any;
        let start = self.at.unwrap_or(self.stock.billet.bounds.min);
        for visit in order(&passes, rules.reach, reversible, start, &self.link_costs()) {
            progress.check()?;
            let mut points = std::mem::take(&mut passes[visit.pass].points);
            if visit.reversed {
                points.reverse();
            }
            self.cut_pass(points, rules)?;
        }
        self.stock.update_height_map()
    }

    /// Retracts, and gives the tool's operations.
    pub fn finish(mut self, drop_cutter: &DropCutter) -> Vec<Operation> {
        let Some(at) = self.at else { return Vec::new() };
        self.push(Point::new(at.x, at.y, self.safe), Motion::Rapid, Purpose::Link);
        let arcs = self.task.arcs.then_some(ArcFitting { drop_cutter, finishing_sag: self.margins.sag });
        let moves = tidy(self.start, &self.moves, self.tool, arcs);
        Operation::by_purpose(self.tool, self.start, &moves)
    }

    pub(super) fn link_costs(&self) -> LinkCosts {
        let machine = self.task.machine;
        let height = self.stock.billet.top() - self.task.floor;
        let rapid = machine.rapid_feed / 60.0;
        // Half the stock's height up and down again, from rest each time, and the last millimetre at the plunge feed.
        let hop = height / rapid + 4.0 * (height / 2.0 / machine.acceleration).sqrt() + 60.0 / self.tool.plunge_feed;
        LinkCosts { feed: self.tool.feed / 60.0, rapid, hop }
    }

    fn cut_pass(&mut self, mut points: Vec<Point>, rules: &CutRules) -> Result<()> {
        let closed = is_closed(&points);
        if let Some(at) = self.at.filter(|_| closed) {
            points = starting_near(&points, &at);
        }
        let longest = self.tool.radius().max(LEAST_RADIUS) * SEGMENT_RADII;
        let mut points = subdivide(&points, longest, self.spacings.stepdown / SEGMENTS_PER_STEPDOWN);
        let mut blocked = self.lift_body_clear(&mut points, closed)?;
        let segments = segments(&points);
        blocked.iter_mut().zip(self.too_steep(&segments)?).for_each(|(blocked, steep)| *blocked |= steep);
        let probes = self.probe(&segments, rules)?;
        let is_worthwhile = |probe: &Probe| match rules.keep {
            Keep::All => true,
            Keep::Touching => probe.depth > 0.0,
            Keep::Cutting => f64::from(probe.depth) > self.margins.goal,
            Keep::Lowering => probe.gain > 0 || f64::from(probe.depth) > self.spacings.wall_stepdown / 2.0,
            Keep::Finishing => probe.gain > 0,
        };
        let wanted: Vec<bool> =
            probes.iter().zip(&blocked).map(|(probe, blocked)| !blocked && is_worthwhile(probe)).collect();
        let gap = |k: usize| if blocked[k] { f64::INFINITY } else { (segments[k][1] - segments[k][0]).norm() };
        let link_costs = self.link_costs();
        let mut runs = keep_runs(&wanted, closed, gap, AIR_HOPS * link_costs.hop * link_costs.feed);
        if let Some(at) = self.at.filter(|_| closed) {
            let nearest = runs.iter().map(|run| (points[run[0]] - at).norm()).position_min_by(f64::total_cmp);
            runs.rotate_left(nearest.unwrap_or(0));
        }
        for run in runs {
            let span: Vec<Point> = run.iter().filter_map(|&k| points.get(k)).copied().collect();
            let probes: Vec<Probe> = run[..run.len() - 1].iter().map(|&k| probes[k]).collect();
            if matches!(rules.keep, Keep::All | Keep::Touching | Keep::Cutting)
                || probes.iter().any(|probe| probe.gain > 0)
            {
                self.cut_in_stages(&span, probes, rules)?;
            }
        }
        Ok(())
    }

    /// Raises the points wherever shank or holder would meet stock. Returns the segments that would
    /// have to rise too far to be of use.
    fn lift_body_clear(&self, points: &mut [Point], closed: bool) -> Result<Vec<bool>> {
        let depths = self.body_depths(&segments(points))?;
        let last = depths.len() - 1;
        for (k, point) in points.iter_mut().enumerate() {
            let sides = if closed && (k == 0 || k > last) { [0, last] } else { [k.saturating_sub(1), k.min(last)] };
            let lift = depths[sides[0]].max(depths[sides[1]]);
            if lift > 0.0 {
                point.z = snap(point.z + lift + 1.0 / MICRONS_PER_MM);
            }
        }
        Ok(depths.iter().map(|&depth| depth > self.spacings.stepdown).collect())
    }

    /// How deep shank or holder would be in stock along each segment.
    pub(super) fn body_depths(&self, segments: &[Segment]) -> Result<Vec<f64>> {
        let lowest = segments.iter().flatten().map(|p| p.z).fold(f64::INFINITY, f64::min);
        let low = self.body.sections.iter().filter(|section| lowest + section.base < self.stock.billet.top());
        self.stock.depths(&Profile { sections: low.copied().collect() }, segments)
    }

    /// The cutter as the stock model feels it.
    pub(super) fn cutter(&self, rules: &CutRules) -> Profile {
        if rules.clears { self.tool.cutter.widened(-self.margins.blind_spot()) } else { self.tool.cutter.clone() }
    }

    pub(super) fn probe(&self, segments: &[Segment], rules: &CutRules) -> Result<Vec<Probe>> {
        let gauge = Gauge {
            corner: self.tool.corner_radius as f32,
            skin: if rules.clears { SHAVING } else { SHAVING.min(SHAVING_CUSPS * self.margins.scallop as f32) },
            reach: if rules.keep == Keep::Finishing { 0.0 } else { f32::INFINITY },
            bite: (BITE_SHARE * self.spacings.stepdown) as f32,
            overhang: 0.0,
        };
        let mut probes = self.stock.probe(&self.cutter(rules), segments, &gauge)?;
        let deeper_if_thin = (self.tool.finish_depth - self.tool.depth_of_cut) as f32;
        if deeper_if_thin > 0.0 && probes.iter().any(|probe| f64::from(probe.load) > self.tool.depth_of_cut) {
            let skin = gauge.skin.max((THIN_SHARE * THIN_CUT - self.margins.cell) as f32);
            let wide = self.stock.probe(&self.cutter(rules), segments, &Gauge { skin, ..gauge })?;
            probes
                .iter_mut()
                .zip(wide)
                .for_each(|(probe, wide)| probe.load = wide.load.max(probe.load - deeper_if_thin));
        }
        Ok(probes)
    }

    /// The plan-view area that these segments cut deeply, in mm².
    pub(super) fn engaged_area(&self, probes: &[Probe]) -> f64 {
        probes.iter().map(|probe| f64::from(probe.engaged)).sum::<f64>() * self.margins.cell.powi(2)
    }

    /// How much too deep a segment cuts, if it does.
    pub(super) fn overload(&self, probe: &Probe) -> Option<f64> {
        let excess =
            (f64::from(probe.load) - self.tool.depth_of_cut).max(f64::from(probe.height) - self.tool.flute_length);
        (excess > LOAD_SLACK).then_some(excess)
    }

    /// Cuts a span, after raised copies of whatever stretches of it would overload the tool.
    fn cut_in_stages(&mut self, span: &[Point], mut probes: Vec<Probe>, rules: &CutRules) -> Result<()> {
        let over = self.relieve(span, &mut probes, rules)?;
        if !over.contains(&true) {
            return self.cut(span, &probes, rules);
        }
        // Stages get no further. The rest is cut, and the verifier has the last word on what remains.
        let sound: Vec<bool> = over.iter().map(|over| !over).collect();
        keep_runs(&sound, false, |_| 1.0, 0.0).iter().try_for_each(|run| {
            let first = run[0];
            let last = run[run.len() - 1];
            self.cut(&span[first..=last], &probes[first..last], rules)
        })
    }

    /// Cuts those raised copies for a pass of a deep layer, and returns whether they were enough.
    pub(super) fn relieve_deep_layer(&mut self, span: &[Point], rules: &CutRules) -> Result<bool> {
        let span = subdivide(span, self.tool.radius() * SEGMENT_RADII, f64::INFINITY);
        let mut probes = self.probe(&segments(&span), rules)?;
        Ok(!self.relieve(&span, &mut probes, rules)?.contains(&true))
    }

    /// Cuts raised copies for as long as that gains, and keeps `probes` current. Returns the segments that still overload.
    fn relieve(&mut self, span: &[Point], probes: &mut Vec<Probe>, rules: &CutRules) -> Result<Vec<bool>> {
        let stepdown = self.spacings.stepdown;
        let raising = &CutRules { purpose: Purpose::Roughing, ..*rules };
        let mut before = f64::INFINITY;
        loop {
            let excess = self.excesses(span, probes, rules)?;
            let over: Vec<bool> = excess.iter().map(Option::is_some).collect();
            let gap = |k: usize| (span[(k + 1).min(span.len() - 1)] - span[k]).norm();
            let Some(worst) = excess.iter().flatten().copied().reduce(f64::max) else { return Ok(over) };
            if worst > std::mem::replace(&mut before, worst) - LEAST_STAGE_GAIN * stepdown {
                return Ok(over);
            }
            for run in keep_runs(&over, is_closed(span), gap, STAGE_BRIDGE_RADII * self.tool.radius()) {
                let own = &run[..run.len() - 1];
                let most = own.iter().filter_map(|&k| excess[k]).fold(0.0, f64::max);
                let raised_by = |lift: f64| -> Vec<Point> {
                    run.iter().filter_map(|&k| span.get(k)).map(|p| Point::new(p.x, p.y, snap(p.z + lift))).collect()
                };
                // The last two stages share what is left.
                let mut raised = raised_by(most.max((most + stepdown) / 2.0));
                let mut raised_probes = self.probe(&segments(&raised), raising)?;
                if self.too_wide(&raised, &raised_probes, raising)?.contains(&true) {
                    raised = raised_by(own.iter().map(|&k| f64::from(probes[k].depth)).fold(0.0, f64::max) - stepdown);
                    raised_probes = self.probe(&segments(&raised), raising)?;
                }
                self.cut(&raised, &raised_probes, raising)?;
            }
            *probes = self.probe(&segments(span), rules)?;
        }
    }

    /// How much too deep each segment cuts, for its width. A pass at a constant load has been steered to its own.
    fn excesses(&self, span: &[Point], probes: &[Probe], rules: &CutRules) -> Result<Vec<Option<f64>>> {
        let is_steered = rules.purpose == Purpose::ConstantLoad;
        let wide = if is_steered { vec![false; probes.len()] } else { self.too_wide(span, probes, rules)? };
        let excess = |(probe, wide): (&Probe, bool)| match f64::from(probe.depth) {
            depth if wide && depth > self.deepest_slot() => Some(depth - self.spacings.stepdown),
            _ => self.overload(probe),
        };
        Ok(probes.iter().zip(wide).map(excess).collect())
    }

    fn cut(&mut self, span: &[Point], probes: &[Probe], rules: &CutRules) -> Result<()> {
        if !self.go_to(span, rules)? {
            return Ok(());
        }
        self.feed_along(span, probes, rules.purpose);
        self.stock.cut(&self.cutter(rules), &segments(span))
    }

    /// Feeds from the first point to the last, more slowly where the cut is as wide as the tool.
    pub(super) fn feed_along(&mut self, points: &[Point], probes: &[Probe], purpose: Purpose) {
        let radius = self.tool.radius();
        let over_stepover = self.tool.max_stepover.map_or(f64::INFINITY, |most| SLOT_STEPOVERS * most);
        let widest = over_stepover.min(SLOT_RADII * radius - 2.0 * self.margins.cell);
        let lengths: Vec<f64> = points.windows(2).map(|pair| (pair[1] - pair[0]).xy().norm()).collect();
        let mut first = 0;
        while first < lengths.len() {
            // Short segments have few columns beside them, so width is judged a radius at a time.
            let mut end = first;
            let mut length = 0.0;
            while end < lengths.len() && length < radius {
                length += lengths[end];
                end += 1;
            }
            let area = self.engaged_area(&probes[first..end]);
            let feed = self.tool.feed * if area > widest * length.max(self.margins.cell) { SLOT_FEED } else { 1.0 };
            points[first + 1..=end].iter().for_each(|&to| self.push(to, Motion::Line { feed }, purpose));
            first = end;
        }
    }

    pub(super) fn push(&mut self, to: Point, motion: Motion, purpose: Purpose) {
        match self.at.replace(to) {
            None => self.start = to,
            Some(at) if at == to => {}
            Some(_) => self.moves.push(Move::upright(to, motion, purpose)),
        }
    }
}

/// A loop restarted a little past its nearest point to `from`, so that the tool merges onto it.
fn starting_near(points: &[Point], from: &Point) -> Vec<Point> {
    let count = points.len() - 1;
    let (mut k, mut start) = nearest_on(points, from);
    let mut ahead = (start - from).xy().norm().min(length(points) / MERGES_PER_LOOP).min(LONGEST_MERGE);
    while ahead > (points[k + 1] - start).norm() {
        ahead -= (points[k + 1] - start).norm();
        start = points[k + 1];
        k = (k + 1) % count;
    }
    let start = (start + (points[k + 1] - start).try_normalize(1e-9).unwrap_or_default() * ahead).map(snap);
    let mut turned: Vec<Point> =
        [start].into_iter().chain((1..=count).map(|n| points[(k + n) % count])).chain([start]).collect();
    turned.dedup();
    turned
}
