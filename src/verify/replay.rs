//! Cuts a program out of the stock, and names the moves that meet it wrongly.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::band::{Band, Cut, Meeting, OVERLOAD_SLACK, Overload, Removal, SPAN};
use super::patches::{wider_than, without_shavings};
use super::plunges::{self, Bite};
use super::rapids::RapidBox;
use super::sweep::{Track, dog_legs, shrunk};
use super::verdict::{Detail, FaultKind, Findings, Plunges};
use super::{Scene, descent};
use crate::error::Result;
use crate::geometry::Point;
use crate::kernels::{Grid, Map};
use crate::program::Step;
use crate::progress::Progress;
use crate::shop::{Section, THIN_CUT, Tool};

/// A tool this little inside the stock, in mm, only touches it.
const TOUCH: f64 = 0.02;
/// Rounded coordinates make short moves steeper than they were planned, so feeds have this much slack.
pub const FEED_SLACK: f64 = 1.01;
const PLUNGE_SLACK: f64 = 1.03;
/// A band skips steps in groups of this many.
pub const GROUP: usize = 32;

/// The stock after the last move.
pub struct Remains {
    pub heights: Map<f32>,
    pub overload_area: f64,
    pub plunged_volume: f64,
    pub plunges: Vec<Plunges>,
    /// The line of the first rapid that has stock in its box, and on none of its likely ways.
    pub doubtful_rapid: Option<u32>,
}

/// A tool, with the shapes that may touch stock but not enter it.
struct Gauged<'a> {
    tool: &'a Tool,
    cutter: Vec<Section>,
    body: Vec<Section>,
    /// The top of the stock, if the boxes of rapids are looked at.
    box_ceiling: Option<f64>,
}

/// A step that met the stock wrongly in one band.
struct Incident {
    step: usize,
    /// None if it was only in a rapid's box.
    kind: Option<FaultKind>,
    met: Meeting,
}

/// What the steps met in one band.
#[derive(Default)]
struct Encounters {
    incidents: Vec<Incident>,
    plunges: Vec<Plunged>,
}

/// What a plunging step took from one band.
struct Plunged {
    step: usize,
    removal: Removal,
    depth: f32,
}

/// Reports progress over `share` of the running stage.
pub fn cut(
    steps: &[Step],
    scene: &Scene,
    grid: &Grid,
    progress: &Progress,
    share: [f64; 2],
    found: &mut Findings,
) -> Result<Remains> {
    let gauge = |tool| Gauged {
        tool,
        cutter: shrunk(&tool.cutter, TOUCH),
        body: shrunk(&tool.body, TOUCH),
        box_ceiling: scene.controller.foreign.map(|_| scene.stock.max.z),
    };
    let tools: Vec<_> = scene.tools.iter().map(gauge).collect();
    let spans: Vec<_> = steps.par_chunks(GROUP).map(|group| span_in_y(group, scene)).collect();
    let mut heights = Map::filled(grid.width, grid.height, 0.0);
    let mut overloads = Map::filled(grid.width, grid.height, Overload::default());
    let (bands, done) = (grid.height.div_ceil(SPAN), AtomicUsize::new(0));

    // Columns do not affect each other, so each band replays the program on its own.
    let strips = heights.cells.par_chunks_mut(SPAN * grid.width).zip(overloads.cells.par_chunks_mut(SPAN * grid.width));
    let encounters = strips.enumerate().with_max_len(1).map(|(index, (heights, overloads))| {
        let rows = index * SPAN..index * SPAN + heights.len() / grid.width;
        let [south, north] = [rows.start, rows.end].map(|j| grid.point(0, j).y);
        let mut band = Band::new(grid, rows, &scene.stock);
        let mut encounters = Encounters::default();
        for (group, _) in spans.iter().enumerate().filter(|(_, span)| span[0] <= north && span[1] >= south) {
            progress.check()?;
            for (index, step) in steps.iter().enumerate().skip(group * GROUP).take(GROUP) {
                follow(&mut band, index, step, &tools[step.tool as usize], &mut encounters);
            }
        }
        for (j, (heights, overloads)) in
            heights.chunks_mut(grid.width).zip(overloads.chunks_mut(grid.width)).enumerate()
        {
            for (i, (height, overload)) in heights.iter_mut().zip(overloads).enumerate() {
                (*height, *overload) = band.column(i, j);
            }
        }
        let done = (done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / bands as f64;
        progress.advance(share[0] + (share[1] - share[0]) * done)?;
        Ok(encounters)
    });
    let encounters = encounters.collect::<Result<Vec<_>>>()?;
    let mut bites: BTreeMap<usize, Bite> = BTreeMap::new();
    for plunged in encounters.iter().flat_map(|band| &band.plunges) {
        let bite = bites.entry(plunged.step).or_default();
        bite.volume += plunged.removal.depths * grid.cell.powi(2);
        bite.depth = bite.depth.max(plunged.depth.into());
    }
    let mut incidents: Vec<_> = encounters.into_iter().flat_map(|band| band.incidents).collect();

    incidents.sort_by(|a, b| steps[a.step].line.cmp(&steps[b.step].line).then(b.met.depth.total_cmp(&a.met.depth)));
    let mut buried = BTreeMap::new();
    for steep in incidents.extract_if(.., |incident| incident.kind == Some(FaultKind::DescentTooSteep)) {
        // The deepest of each step comes first.
        buried.entry(steep.step).or_insert(steep.met);
    }
    descent::check(steps, &buried, scene, found);
    for incident in &incidents {
        let (step, Some(kind)) = (&steps[incident.step], incident.kind) else { continue };
        found.add_once(kind, step.line, || describe(kind, &incident.met, step, scene.tool(step)));
    }
    let mut lines = incidents.chunk_by(|a, b| steps[a.step].line == steps[b.step].line);
    let doubtful = lines.find(|line| line.iter().all(|incident| incident.kind.is_none()));
    let doubtful_rapid = doubtful.map(|line| steps[line[0].step].line);
    let overload_area = name_overloads(&overloads, steps, scene, grid, found);
    let plunged_volume = bites.values().fold(0.0, |sum, bite| sum + bite.volume);
    let plunges = plunges::notable(&bites, steps, scene);
    Ok(Remains { heights, overload_area, plunged_volume, plunges, doubtful_rapid })
}

/// The least and greatest Y at which any of `steps` could meet the stock.
pub fn span_in_y(steps: &[Step], scene: &Scene) -> [f64; 2] {
    steps.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], step| {
        let (tool, depth) = (scene.tool(step), scene.stock.max.z - step.from.z.min(step.to.z));
        let sections = tool.cutter.sections.iter().chain(&tool.body.sections).filter(|s| s.base < depth);
        let radius = sections.map(|s| s.outer).fold(f64::NEG_INFINITY, f64::max);
        [least.min(step.from.y.min(step.to.y) - radius), most.max(step.from.y.max(step.to.y) + radius)]
    })
}

fn follow(band: &mut Band, index: usize, step: &Step, gauged: &Gauged, encounters: &mut Encounters) {
    let incidents = &mut encounters.incidents;
    let (mut cutter, mut body) = (Meeting::default(), Meeting::default());
    if let Some(RapidBox { sides, disc, lanes }) =
        gauged.box_ceiling.and_then(|top| RapidBox::of(step, gauged.tool.radius(), top, TOUCH))
    {
        let mut met = Meeting::default();
        for side in &sides {
            band.pass(&gauged.cutter, side, None, &mut met);
            band.pass(&gauged.body, side, None, &mut met);
        }
        lanes.iter().for_each(|lane| band.pass(&[disc], lane, None, &mut met));
        incidents.extend((met.depth > 0.0).then_some(Incident { step: index, kind: None, met }));
    }
    let mut note = |kind, met| incidents.push(Incident { step: index, kind: Some(kind), met });
    let track = Track::between(step.from, step.to);
    if step.rapid {
        for track in dog_legs(step.from, step.to).map(|[a, b]| Track::between(a, b)).chain([track]) {
            band.pass(&gauged.cutter, &track, None, &mut cutter);
            band.pass(&gauged.body, &track, None, &mut body);
        }
        if cutter.depth > 0.0 {
            note(FaultKind::RapidInStock, cutter);
        }
    } else {
        // Going down, the cutter clears the way for its shank. Otherwise the wider shank gets there first.
        let sinks = step.to.z < step.from.z;
        if !sinks {
            band.pass(&gauged.body, &track, None, &mut body);
        }
        if let Some(limit) = gauged.tool.descent_limit().filter(|limit| limit.excess(step.to - step.from) > 0.0) {
            let mut middle = Meeting::default();
            band.pass(&[Section::cylinder(limit.blind_radius, 0.0)], &track, None, &mut middle);
            if middle.depth > 0.0 {
                note(FaultKind::DescentTooSteep, middle);
            }
        }
        let cut = Cut::new(index, gauged.tool);
        if plunges::is_plunge(step, gauged.tool) {
            let removal = band.measured_pass(&gauged.tool.cutter.sections, &track, cut, &mut cutter);
            encounters.plunges.extend((cutter.depth > 0.0).then_some(Plunged {
                step: index,
                removal,
                depth: cutter.depth,
            }));
        } else {
            band.pass(&gauged.tool.cutter.sections, &track, Some(cut), &mut cutter);
        }
        if sinks {
            band.pass(&gauged.body, &track, None, &mut body);
        }
        if f64::from(cutter.depth) > TOUCH {
            if f64::from(step.feed) > FEED_SLACK * gauged.tool.top_feed() {
                note(FaultKind::FeedTooFast, cutter);
            }
            if gauged.tool.is_drill() && track.length > 0.0 {
                note(FaultKind::Overload, cutter);
            }
            if sinks && sinking_speed(step) > PLUNGE_SLACK * gauged.tool.plunge_feed {
                note(FaultKind::PlungeTooFast, cutter);
            }
        }
    }
    if body.depth > 0.0 {
        note(FaultKind::HolderInStock, body);
    }
}

/// mm/min.
fn sinking_speed(step: &Step) -> f64 {
    f64::from(step.feed) * (step.from.z - step.to.z) / (step.to - step.from).norm()
}

fn describe(kind: FaultKind, met: &Meeting, step: &Step, tool: &Tool) -> Detail {
    let (number, depth) = (tool.number, f64::from(met.depth) + TOUCH);
    let (value, message) = match kind {
        FaultKind::RapidInStock => {
            (depth, format!("a rapid of tool {number}, straight or dog-leg, meets stock {depth:.2} mm deep"))
        }
        FaultKind::FeedTooFast => {
            let (feed, most) = (f64::from(step.feed), tool.top_feed());
            (feed, format!("tool {number} cuts at {feed:.0} mm/min, and its feed is {most}"))
        }
        FaultKind::PlungeTooFast => {
            let (speed, most) = (sinking_speed(step), tool.plunge_feed);
            (speed, format!("tool {number} sinks into stock at {speed:.0} mm/min, and its plunge_feed is {most}"))
        }
        FaultKind::Overload => (depth, format!("tool {number} is a drill, and cuts sideways {depth:.2} mm deep")),
        _ => (depth, format!("the shank or holder of tool {number} meets stock {depth:.2} mm deep")),
    };
    Detail { line: step.line, position: Some(met.at), value: Some(value), message }
}

/// Names each line that overloads its tool on more than a shaving, and returns the area.
fn name_overloads(overloads: &Map<Overload>, steps: &[Step], scene: &Scene, grid: &Grid, found: &mut Findings) -> f64 {
    let mut solid = without_shavings(overloads.map(|overload| overload.thin_excess > 0.0), grid.cell);
    if scene.tools.iter().any(|tool| tool.finish_depth > tool.depth_of_cut) {
        let wide = wider_than(THIN_CUT, overloads.map(|overload| overload.excess > 0.0), grid.cell);
        solid = solid.zip(&wide, |thin, wide| thin | wide);
    }
    let mut columns: Vec<_> = solid.cells.iter().enumerate().filter(|(_, solid)| **solid).map(|(k, _)| k).collect();
    let step_of = |k: usize| &steps[overloads.cells[k].step as usize];
    let excess_of = |k: usize| overloads.cells[k].excess;
    columns.par_sort_by(|&a, &b| step_of(a).line.cmp(&step_of(b).line).then(excess_of(b).total_cmp(&excess_of(a))));
    for &k in &columns {
        let step = step_of(k);
        found.add_once(FaultKind::Overload, step.line, || {
            let (tool, at) = (scene.tool(step), grid.point(k % grid.width, k / grid.width));
            let excess = f64::from(excess_of(k)) + OVERLOAD_SLACK;
            let message = format!(
                "tool {} cuts {excess:.2} mm deeper than its depth_of_cut ({} mm) or its flutes ({} mm) allow",
                tool.number, tool.depth_of_cut, tool.flute_length
            );
            let position = Some(Point::new(at.x, at.y, step.from.z.min(step.to.z)));
            Detail { line: step.line, position, value: Some(excess), message }
        });
    }
    columns.len() as f64 * grid.cell * grid.cell
}
