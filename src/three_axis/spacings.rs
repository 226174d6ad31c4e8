//! How wide a strip one pass of a tool finishes, and how much it may take at once.

use std::f64::consts::FRAC_PI_2;

use super::drop_cutter::tangent_point;
use super::margins::Margins;
use crate::shop::{Profile, Tool};

/// Slopes are tabled in steps of a quarter of a degree.
const SLOPES: usize = 360;
/// A middling slope.
const TYPICAL: f64 = 0.5;
/// A face steeper than this leans too little for any pass to leave a step on it.
const UPRIGHT: f64 = 500.0;
/// Side-by-side passes step this share of the width that they clear. Up to 0.85 covers square corners.
const OVERLAP: f64 = 0.72;
/// A bottom is flat if it rises by under this many mm over this share of the radius.
const FLATNESS: f64 = 1e-6;
const FLAT_SHARE: f64 = 0.4;
/// Roughing with a round tool leaves cusps of this share of its radius, and no more than a depth of cut over this.
const CUSP_PER_RADIUS: f64 = 0.25;
const CUSPS_PER_CUT: f64 = 3.0;
/// In radii.
const WIDEST_ROUND_STRIP: f64 = 1.6;
/// The skin that a flat tool and a round one can finish, in radii.
const FLAT_SKIN: f64 = 0.3;
const ROUND_SKIN: f64 = 0.75;
/// A finishing pass meets a wall's skin at its whole depth, so that is at most this share of an optimal load.
const LOAD_SKIN: f64 = 0.7;
/// Semi-finishing leaves cusps of this share of the room between its allowance and the next tool's skin.
const COARSE_CUSP_SHARE: f64 = 0.7;
/// The skin exceeds the allowance and two cells by at least this, in mm.
const SKIN_SLACK: f64 = 0.05;
/// The lattice has about this many nodes across a strip and along a radius, and at most this many mm between them.
const NODES_PER_STRIP: f64 = 3.0;
const NODES_PER_RADIUS: f64 = 5.0;
const COARSEST_LATTICE: f64 = 0.4;
/// Whatever its shape, a tool takes its depth of cut in no more layers than this.
const MOST_LAYERS_PER_CUT: f64 = 20.0;
/// A finished patch's width is looked for in this many steps along it.
const WIDTH_STEPS: i32 = 7;
const BISECTIONS: usize = 16;

/// On one slope, the plan-view spacing of finishing passes, in mm.
#[derive(Clone, Copy)]
pub struct StripWidths {
    /// For passes that run along the contours.
    pub contour: f64,
    /// For passes that run straight uphill.
    pub uphill: f64,
}

/// A tool's spacings, in mm.
pub struct Spacings {
    /// By slope.
    widths: Vec<StripWidths>,
    /// The radius that a roughing pass clears.
    pub clearing_radius: f64,
    /// The spacing of roughing passes.
    pub stepover: f64,
    /// The spacing of layers whose cuts may be of any width.
    pub stepdown: f64,
    /// The spacing of finishing passes on an upright wall.
    pub wall_stepdown: f64,
    /// The depth of a layer that is cut at a constant load.
    pub layer_depth: f64,
    /// The width that such a layer aims for. It is zero if the tool cannot work so.
    pub load: f64,
    /// A deeper cut than this is held to the tool's optimal load.
    pub slot_depth: f64,
    /// The thickest skin that is left to this tool's finishing passes.
    pub capacity: f64,
    /// Whether the tool has a flat bottom that is worth facing with.
    pub flat_bottomed: bool,
    /// Whether `max_stepover` spaces the finishing passes more closely than the tolerance would.
    pub capped: bool,
    /// How many samples of the maps lie between the nodes at which the tool is dropped on the triangles.
    pub lattice_stride: usize,
}

impl Spacings {
    pub fn of(tool: &Tool, margins: &Margins) -> Self {
        let cutter = &tool.cutter;
        let radius = tool.radius();
        let radius_at = |height: f64| last_inside(0.0, radius, |r| cutter.height(r).is_some_and(|h| h <= height));
        let flat_bottomed = radius_at(FLATNESS) >= FLAT_SHARE * radius;
        let cusp = if flat_bottomed {
            margins.scallop
        } else {
            (CUSP_PER_RADIUS * radius).min(tool.slot_depth() / CUSPS_PER_CUT)
        };
        let clearing_radius = radius_at(cusp.max(margins.scallop));
        let widest = tool.max_stepover.unwrap_or(f64::INFINITY);
        // A cusp of the layer above adds to the load, except within the corner radius.
        let proud = cutter.height(clearing_radius).unwrap_or(0.0);
        // A wall is cut by the straight side alone. A cutter with none has its shank kept away from walls.
        let side_length = tool.flute_length - cutter.height(radius).unwrap_or(0.0);
        let is_kept_away = tool.body.sections.first().is_some_and(|shank| shank.outer <= radius);
        let flutes = if is_kept_away { tool.flute_length - proud } else { side_length };
        let within = |depth: f64| {
            let step = (depth - (proud - tool.corner_radius).max(0.0)).min(flutes);
            step.max(depth.min(tool.flute_length) / MOST_LAYERS_PER_CUT)
        };
        let stepdown = match tool.constant_load {
            Some(_) => within(tool.depth_of_cut).min((tool.slot_depth() - proud).max(tool.slot_depth() / 2.0)),
            None => within(tool.depth_of_cut),
        };
        let load = tool.constant_load.filter(|_| tool.side_begins_low()).map_or(0.0, |load| load.width.min(radius));
        let widest_finishing =
            widest.min(if flat_bottomed { 2.0 * OVERLAP * clearing_radius } else { WIDEST_ROUND_STRIP * radius });
        let widths = (0..SLOPES).map(|k| {
            let StripWidths { contour, uphill } =
                widths_on(cutter, k as f64 * FRAC_PI_2 / SLOPES as f64, margins.scallop);
            StripWidths { contour: contour.min(widest_finishing), uphill: uphill.min(widest_finishing) }
        });
        let skin = (if flat_bottomed { FLAT_SKIN } else { ROUND_SKIN } * radius).min(tool.slot_depth());
        let skin = tool.constant_load.map_or(skin, |load| skin.min(LOAD_SKIN * load.width));
        let side = widths_on(cutter, TYPICAL.atan(), margins.scallop).uphill;
        let lattice =
            (side.min(widest_finishing) / NODES_PER_STRIP).min(radius / NODES_PER_RADIUS).min(COARSEST_LATTICE);
        Self {
            widths: widths.collect(),
            lattice_stride: ((lattice / margins.cell).round() as usize).max(1),
            clearing_radius,
            stepover: widest.min(2.0 * OVERLAP * clearing_radius),
            stepdown,
            wall_stepdown: within(tool.finish_depth),
            layer_depth: within(tool.depth_of_cut),
            load: load.min(widest),
            slot_depth: tool.slot_depth(),
            capacity: skin.max(margins.allowance(tool) + 2.0 * margins.cell + SKIN_SLACK),
            flat_bottomed,
            capped: widest < side,
        }
    }

    /// For passes that leave no more than `skin`, their allowance included. They keep this lattice.
    pub fn coarse(&self, tool: &Tool, margins: &Margins, skin: f64) -> Self {
        let scallop = (COARSE_CUSP_SHARE * (skin - margins.allowance(tool))).max(margins.scallop);
        Self { lattice_stride: self.lattice_stride, ..Self::of(tool, &margins.with_scallop(scallop)) }
    }

    pub fn has_deep_layers(&self) -> bool {
        self.load > 0.0
    }

    pub fn widths(&self, slope: f64) -> StripWidths {
        self.widths[((slope.atan() / FRAC_PI_2 * SLOPES as f64).ceil() as usize).min(SLOPES - 1)]
    }

    /// The difference in height between waterlines on a plane of this slope.
    pub fn waterline_step(&self, slope: f64) -> f64 {
        if slope > UPRIGHT { self.wall_stepdown } else { (self.widths(slope).contour * slope).min(self.wall_stepdown) }
    }

    /// The spacing on a middling slope, which sets the scale of the tool's finishing work.
    pub fn typical(&self) -> f64 {
        self.widths(TYPICAL).uphill
    }
}

/// The extent of the patch that a cutter leaves within `scallop` of a plane at this angle.
fn widths_on(cutter: &Profile, angle: f64, scallop: f64) -> StripWidths {
    let slope = angle.tan();
    let radius = cutter.radius();
    let (touch, height) = tangent_point(cutter, slope);
    let within = |x: f64, y: f64| {
        cutter.height(x.hypot(y)).is_some_and(|h| (h - height - slope * (x - touch)) * angle.cos() <= scallop)
    };
    let [down, up] = [-radius, radius].map(|end| last_inside(touch, end, |x| within(x, 0.0)));
    let side = (0..=WIDTH_STEPS)
        .map(|k| down + (up - down) * f64::from(k) / f64::from(WIDTH_STEPS))
        .map(|x| last_inside(0.0, radius, |y| within(x, y)));
    StripWidths { contour: up - down, uphill: 2.0 * side.fold(0.0, f64::max) }
}

/// The farthest point from `inside` towards `end` at which a convex condition holds.
fn last_inside(mut inside: f64, mut end: f64, holds: impl Fn(f64) -> bool) -> f64 {
    if holds(end) {
        return end;
    }
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (inside + end);
        if holds(middle) { inside = middle } else { end = middle }
    }
    inside
}
