//! How low a moving tool reaches over a column.
//!
//! These formulas define the coverage kernels' results to the bit. `cuda/sweep.cuh` repeats them
//! operation for operation, and shares the layout of the `repr(C)` types.

use std::ops::Range;

use super::real::Real;
use super::{Gauge, Grid, Segment};
use crate::error::{Error, Result};
use crate::geometry::Point2;
use crate::shop::{Curve, Profile, Section};

/// The most, in mm, by which the search along a slope may leave a sweep too high.
const SEARCH_ERROR: f64 = 0.0005;
/// A segment shorter than this in plan view, in mm, is vertical.
const VERTICAL: f64 = 1e-6;

/// Which formulas a section needs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u32)]
enum Kind {
    Flat,
    Cone,
    Sphere,
    Torus,
}

/// A [`Section`] in single precision.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Shape {
    kind: Kind,
    base: f32,
    inner: f32,
    outer: f32,
    /// A cone's rise per mm of radius.
    flank: f32,
    /// An arc's centre, from the axis and above the tip, and its radius.
    offset: f32,
    centre: f32,
    radius: f32,
}

impl Shape {
    pub fn all(tool: &Profile) -> Vec<Self> {
        tool.sections.iter().map(Self::new).collect()
    }

    fn new(section: &Section) -> Self {
        // Adding zero turns −0 into +0, whose ties would otherwise depend on the order of cuts.
        let base = section.base as f32 + 0.0;
        let (inner, outer) = (section.inner as f32, section.outer as f32);
        let flat = Self { kind: Kind::Flat, base, inner, outer, flank: 0.0, offset: 0.0, centre: 0.0, radius: 0.0 };
        match section.curve {
            _ if section.is_flat() => flat,
            Curve::Cone { slope } => Self { kind: Kind::Cone, flank: slope as f32, ..flat },
            Curve::Arc { offset, height, radius } => {
                let kind = if section.sphere().is_some() { Kind::Sphere } else { Kind::Torus };
                Self { kind, offset: offset as f32, centre: height as f32, radius: radius as f32, ..flat }
            }
        }
    }

    /// The underside's height at a squared distance from the axis, and the rim's beyond the rim.
    ///
    /// Even after rounding it never falls as the distance grows, which pruning relies on.
    #[inline(always)]
    fn height<R: Real>(&self, distance2: R) -> R {
        let base = R::of(self.base);
        let distance2 = distance2.least(R::of(self.outer * self.outer));
        match self.kind {
            Kind::Flat => base,
            Kind::Cone => base + R::of(self.flank) * (distance2.root() - R::of(self.inner)).positive_part(),
            Kind::Sphere => self.arc_height(distance2).most(base),
            Kind::Torus => {
                let r = distance2.root();
                let arc = self.arc_height((r - R::of(self.offset)).positive_part().squared());
                R::select(r.at_most(R::of(self.inner)), base, arc.most(base))
            }
        }
    }

    #[inline(always)]
    fn arc_height<R: Real>(&self, from_centre2: R) -> R {
        R::of(self.centre) - (R::of(self.radius * self.radius) - from_centre2).positive_part().root()
    }

    /// [`Self::height`] within the rim, and infinity beyond it.
    #[inline(always)]
    pub fn underside<R: Real>(&self, distance2: R) -> R {
        R::select(self.covers(distance2), self.height(distance2), R::of(f32::INFINITY))
    }

    #[inline(always)]
    fn covers<R: Real>(&self, distance2: R) -> R::Mask {
        distance2.at_most(R::of(self.outer * self.outer))
    }

    /// How far downhill of a column the axis is when the section is lowest over it.
    #[inline(always)]
    fn lag<R: Real>(&self, stroke: &Stroke, place: &Place<R>) -> R {
        let slope = stroke.slope.abs();
        let rim = half_chord(self.outer, place.across2);
        match self.kind {
            Kind::Flat => rim,
            Kind::Cone if slope >= self.flank => rim,
            Kind::Cone => {
                let ratio = slope / ((self.flank - slope) * (self.flank + slope)).sqrt();
                (place.across2.root() * R::of(ratio)).most(half_chord(self.inner, place.across2)).least(rim)
            }
            Kind::Sphere => (half_chord(self.radius, place.across2) * R::of(stroke.sine)).least(rim),
            Kind::Torus => self.torus_lag(stroke, place, rim),
        }
    }

    /// Bisects for the lag at which the underside, along the stroke, is as steep as the stroke.
    #[inline(always)]
    fn torus_lag<R: Real>(&self, stroke: &Stroke, place: &Place<R>, rim: R) -> R {
        let length = R::of(stroke.length);
        let uphill = if stroke.slope > 0.0 { place.along } else { length - place.along };
        let contact = (self.offset + self.radius * stroke.sine).most(self.inner).least(self.outer);
        let mut lag = half_chord(contact, place.across2).most(uphill - length);
        let mut step = (rim.least(uphill) - lag).positive_part();
        for _ in 0..stroke.halvings {
            step = step * R::of(0.5);
            let trial = lag + step;
            let distance2 = trial.squared() + place.across2;
            let out2 = (distance2.root() - R::of(self.offset)).squared();
            let needed = R::of(stroke.slope * stroke.slope) * distance2 * (R::of(self.radius * self.radius) - out2);
            lag = R::select((out2 * trial.squared()).below(needed), trial, lag);
        }
        lag
    }
}

#[inline(always)]
fn half_chord<R: Real>(radius: f32, across2: R) -> R {
    (R::of(radius * radius) - across2).positive_part().root()
}

/// A point in plan view, as a sample and a small remainder, so that `f32` stays exact enough near it.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Anchor {
    sample: [f32; 2],
    /// From the sample to the point, in mm.
    rest: [f32; 2],
    cell: f32,
}

impl Anchor {
    fn new(grid: &Grid, point: Point2) -> Self {
        let from_origin = point - grid.origin;
        let index = |v: f64, count: usize| ((v / grid.cell) as usize).min(count) as f64;
        let (i, j) = (index(from_origin.x, grid.width), index(from_origin.y, grid.height));
        let rest = [(from_origin.x - i * grid.cell) as f32, (from_origin.y - j * grid.cell) as f32];
        Self { sample: [i as f32, j as f32], rest, cell: grid.cell as f32 }
    }

    /// From the point to column `i` of row `j`, in mm.
    #[inline(always)]
    fn to<R: Real>(self, i: R, j: R) -> [R; 2] {
        let x = (i - R::of(self.sample[0])) * R::of(self.cell) - R::of(self.rest[0]);
        let y = (j - R::of(self.sample[1])) * R::of(self.cell) - R::of(self.rest[1]);
        [x, y]
    }

    /// Far more than rounding can move a distance that is measured within `extent` mm of the point.
    fn slack(&self, extent: f64) -> f32 {
        1e-4 + 4e-6 * (extent as f32 + self.rest[0].abs() + self.rest[1].abs())
    }
}

/// A box of samples, from `first` up to but not including `end`.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Window {
    pub first: [u32; 2],
    pub end: [u32; 2],
}

impl Window {
    /// Holds every sample within `margin` of the box between two points.
    fn around(grid: &Grid, [a, b]: [Point2; 2], margin: f64) -> Self {
        let (low, high) = (a.inf(&b) - grid.origin, a.sup(&b) - grid.origin);
        let index = |v: f64, count: usize| ((v / grid.cell + 1.0) as usize).min(count) as u32;
        Self {
            first: [index(low.x - margin, grid.width), index(low.y - margin, grid.height)],
            end: [index(high.x + margin, grid.width), index(high.y + margin, grid.height)],
        }
    }

    /// The columns and rows of the squares of `side` samples that the window meets.
    pub fn squares(&self, side: usize) -> [Range<usize>; 2] {
        let empty = self.first[0] >= self.end[0] || self.first[1] >= self.end[1];
        [0, 1].map(|k| if empty { 0..0 } else { self.first[k] as usize / side..(self.end[k] as usize).div_ceil(side) })
    }

    pub fn union(&self, other: &Self) -> Self {
        let (first, end) =
            ([0, 1].map(|k| self.first[k].min(other.first[k])), [0, 1].map(|k| self.end[k].max(other.end[k])));
        Self { first, end }
    }

    pub fn area(&self) -> usize {
        self.squares(1).iter().map(Range::len).product()
    }
}

/// A [`Segment`] made ready for one grid and one tool.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Stroke {
    start: Anchor,
    /// The unit direction and the length, in plan view.
    direction: [f32; 2],
    length: f32,
    /// The tip's height at the start, and its rise per mm of `length`.
    z: f32,
    slope: f32,
    /// The sine of the angle to the horizontal, never negative.
    sine: f32,
    /// Steps of bisection that bring a torus within [`SEARCH_ERROR`].
    halvings: u32,
    slack: f32,
    /// Holds every column that the tool passes over.
    pub window: Window,
}

/// Where a column lies beside a stroke.
#[derive(Clone, Copy)]
pub struct Place<R> {
    along: R,
    across2: R,
    /// The squared distance at which the axis passes nearest.
    nearest2: R,
}

/// The lowest that a tool reaches over a column, or infinity, and where its tip then is.
#[derive(Clone, Copy)]
pub struct Sweep<R> {
    pub height: R,
    pub tip: R,
}

impl Stroke {
    pub fn all(grid: &Grid, tool: &Profile, segments: &[Segment]) -> Result<Vec<Self>> {
        let radius = tool.radius();
        segments.iter().map(|segment| Self::new(grid, radius, segment)).collect()
    }

    fn new(grid: &Grid, radius: f64, &[from, to]: &Segment) -> Result<Self> {
        require_finite(from.iter().chain(to.iter()))?;
        let run = (to - from).xy();
        let (direction, length, z, slope) = match run.norm() {
            length if length < VERTICAL => ([1.0, 0.0], 0.0, from.z.min(to.z), 0.0),
            length => ([run.x / length, run.y / length], length, from.z, (to.z - from.z) / length),
        };
        // Stopping short of the best lag costs at most the slope times the shortfall.
        let parts = (length.min(radius) * slope.abs() / SEARCH_ERROR).min(1e6) as u32;
        let start = Anchor::new(grid, from.xy());
        let slack = start.slack(length + radius);
        Ok(Self {
            start,
            direction: direction.map(|v| v as f32),
            length: length as f32,
            z: z as f32,
            slope: slope as f32,
            sine: (slope.abs() / (1.0 + slope * slope).sqrt()) as f32,
            halvings: u32::BITS - parts.leading_zeros(),
            slack,
            window: Window::around(grid, [from.xy(), to.xy()], radius + f64::from(slack)),
        })
    }

    #[inline(always)]
    pub fn place<R: Real>(&self, i: R, j: R) -> Place<R> {
        let [x, y] = self.start.to(i, j);
        let (cos, sin) = (R::of(self.direction[0]), R::of(self.direction[1]));
        let along = x * cos + y * sin;
        let across2 = (y * cos - x * sin).squared();
        Place { along, across2, nearest2: (along - self.clamp(along)).squared() + across2 }
    }

    #[inline(always)]
    fn clamp<R: Real>(&self, along: R) -> R {
        along.positive_part().least(R::of(self.length))
    }

    /// The point of the stroke that is nearest to lying `lag` downhill of `along`.
    #[inline(always)]
    fn downhill<R: Real>(&self, along: R, lag: R) -> R {
        self.clamp(if self.slope > 0.0 { along - lag } else { along + lag })
    }

    #[inline(always)]
    fn tip<R: Real>(&self, along: R) -> R {
        R::of(self.z) + R::of(self.slope) * along
    }

    /// Each section is convex, so its best position on the stroke is the one nearest to its best
    /// position on the endless line.
    #[inline(always)]
    pub fn sweep<R: Real>(&self, shapes: &[Shape], place: &Place<R>) -> Sweep<R> {
        let mut lowest = Sweep { height: R::of(f32::INFINITY), tip: R::of(0.0) };
        for shape in shapes {
            let (tip, distance2) = if self.slope == 0.0 {
                (R::of(self.z), place.nearest2)
            } else {
                let axis = self.downhill(place.along, shape.lag(self, place));
                (self.tip(axis), (place.along - axis).squared() + place.across2)
            };
            let height = tip + shape.height(distance2);
            let lower = shape.covers(place.nearest2) & height.below(lowest.height);
            lowest = Sweep { height: R::select(lower, height, lowest.height), tip: R::select(lower, tip, lowest.tip) };
        }
        lowest
    }

    /// A height that the section's sweep is not below, at any column within `spread` cells of `place`.
    #[inline(always)]
    pub fn floor<R: Real>(&self, shape: &Shape, place: &Place<R>, spread: f32) -> R {
        let margin = spread * self.start.cell + self.slack;
        let tip = self.tip(self.downhill(place.along, R::of(shape.outer + margin)));
        tip + shape.underside((place.nearest2.root() - R::of(margin)).positive_part().squared())
    }
}

/// A [`Gauge`] made ready for one tool.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Meter {
    corner: f32,
    /// The squared distance from the axis at which shavings begin.
    core2: f32,
    reach: f32,
    bite: f32,
    overhang: f32,
}

/// What one column adds to a [`Probe`](super::Probe).
pub struct ColumnCut<R: Real> {
    pub depth: R,
    pub load: R,
    pub height: R,
    pub gain: R::Mask,
    pub engaged: R::Mask,
}

impl Meter {
    pub fn new(tool: &Profile, gauge: &Gauge) -> Self {
        let core2 = (tool.radius() as f32 - gauge.skin).positive_part().squared();
        Self { corner: gauge.corner, core2, reach: gauge.reach, bite: gauge.bite, overhang: gauge.overhang }
    }

    #[inline(always)]
    pub fn read<R: Real>(&self, stroke: &Stroke, place: &Place<R>, sweep: &Sweep<R>, top: R, goal: R) -> ColumnCut<R> {
        let zero = R::of(0.0);
        let depth = top - sweep.height;
        let cut = R::of(super::GRAZE).below(depth);
        let solid = cut & place.nearest2.below(R::of(self.core2));
        let beside =
            R::of(-self.overhang).at_most(place.along) & place.along.below(R::of(stroke.length + self.overhang));
        ColumnCut {
            depth: R::select(cut, depth, zero),
            load: R::select(solid, top - sweep.height.most(sweep.tip + R::of(self.corner)), zero),
            height: R::select(solid, top - sweep.tip, zero),
            gain: cut & goal.below(top) & sweep.height.at_most(goal + R::of(self.reach)),
            engaged: cut & beside & R::of(self.bite).below(depth),
        }
    }
}

/// A rectangle in which the axis may stand, made ready for one grid and one tool.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Area {
    corner: Anchor,
    size: [f32; 2],
    slack: f32,
    /// Holds every column that the tool can stand over.
    pub window: Window,
}

impl Area {
    pub fn new(grid: &Grid, tool: &Profile, [a, b]: [Point2; 2]) -> Result<Self> {
        require_finite(a.iter().chain(b.iter()))?;
        let (corner, size) = (Anchor::new(grid, a.inf(&b)), (b - a).abs());
        let slack = corner.slack(size.sum() + tool.radius());
        let window = Window::around(grid, [a, b], tool.radius() + f64::from(slack));
        Ok(Self { corner, size: [size.x as f32, size.y as f32], slack, window })
    }

    /// The tip height at which the tool touches a column's top, or minus infinity.
    #[inline(always)]
    pub fn touch<R: Real>(&self, shapes: &[Shape], i: R, j: R, top: R) -> R {
        top - self.underside(shapes, i, j, 0.0)
    }

    /// No less than [`Self::touch`] for any column within `half` cells, along each axis, of `(i, j)`.
    #[inline(always)]
    pub fn ceiling<R: Real>(&self, shapes: &[Shape], i: R, j: R, peak: R, half: f32) -> R {
        peak - self.underside(shapes, i, j, half * self.corner.cell + self.slack)
    }

    #[inline(always)]
    fn underside<R: Real>(&self, shapes: &[Shape], i: R, j: R, margin: f32) -> R {
        let [x, y] = self.corner.to(i, j);
        let distance2 = gap(x, self.size[0], margin).squared() + gap(y, self.size[1], margin).squared();
        let mut lowest = R::of(f32::INFINITY);
        for shape in shapes {
            lowest = lowest.least(shape.underside(distance2));
        }
        lowest
    }
}

/// How far `at` lies outside `-margin..size + margin`.
#[inline(always)]
fn gap<R: Real>(at: R, size: f32, margin: f32) -> R {
    (R::of(-margin) - at).most(at - R::of(size + margin)).positive_part()
}

fn require_finite<'a>(mut coordinates: impl Iterator<Item = &'a f64>) -> Result<()> {
    match coordinates.find(|&&v| !(v as f32).is_finite()) {
        Some(v) => Err(Error::Internal(format!("a move through the stock has the coordinate {v}"))),
        None => Ok(()),
    }
}
