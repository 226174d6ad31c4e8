//! Ways down to the start of a pass: from the side where there is air, else by helix, else by ramp.

use std::f64::consts::TAU;

use super::descent::BLIND_DIP;
use super::linker::{CutRules, Linker, segments};
use super::travel::{CLEARANCE, FeedPath};
use crate::error::Result;
use crate::geometry::{Point, Vector2};
use crate::three_axis::margins::snap;
use crate::three_axis::plane::{is_closed, length};
use crate::three_axis::task::Direction;

/// A ramp on a short pass is made steeper so that it turns back no more often than this.
const MOST_LEGS: f64 = 12.0;
/// A ramp sinks at this share of the plunge feed, on a slope from 3° to 10°.
const RAMP_PLUNGE_SHARE: f64 = 0.5;
const GENTLEST_RAMP: f64 = 0.052;
const STEEPEST_RAMP: f64 = 0.176;
/// It keeps to this share of the tool's own limit, which leaves room for rounding.
const RAMP_LIMIT_SHARE: f64 = 0.95;
/// A ramp's legs are about this many radii long. A lap of under this many is too short to ramp on.
const LEG_RADII: f64 = 4.0;
const SHORTEST_LAP_RADII: f64 = 0.2;
/// A flat tool and a round one may plunge by these shares of their depth of cut or radius, and by this many tolerances.
const FLAT_DIP: f64 = 0.1;
const ROUND_DIP: f64 = 0.4;
const LEAST_DIP: f64 = 3.0;
/// An entry from the side begins this many times a rapid's room away, and this many mm, and then these many radii.
const SIDE_ROOMS: f64 = 1.5;
const SIDE_SLACK: f64 = 0.05;
const SIDE_RADII: [f64; 4] = [0.0, 0.4, 1.0, 2.0];
/// A share of the cleared radius. Wider than the flat of the cutter, a helix would leave a pin in the middle.
const WIDEST_HELIX: f64 = 0.75;
/// The shares of the widest helix that are tried.
const HELIX_SIZES: [f64; 3] = [1.0, 0.6, 0.3];
/// A helix is first tried at this many points of one turn.
const RING_POINTS: i32 = 16;
/// Its chords stray by this many mm, and turn by no more than this many radians.
const HELIX_SAG: f64 = 0.003;
const WIDEST_CHORD: f64 = 0.3;
/// A heading is taken over at least this many mm.
const HEADING_BASE: f64 = 0.02;

impl Linker<'_, '_> {
    /// The fall of a helix or ramp per mm.
    pub(super) fn ramp_slope(&self) -> f64 {
        let by_feed = RAMP_PLUNGE_SHARE * self.tool.plunge_feed / self.tool.feed;
        by_feed.clamp(GENTLEST_RAMP, STEEPEST_RAMP).min(self.steepest_ramp())
    }

    fn steepest_ramp(&self) -> f64 {
        self.tool.steepest_ramp.map_or(f64::INFINITY, |slope| RAMP_LIMIT_SHARE * slope)
    }

    /// The fall per mm of a helix of this radius. No turn of it is deeper than a slot may be.
    pub(super) fn helix_slope(&self, radius: f64) -> f64 {
        let by_load = self.tool.constant_load.map_or(f64::INFINITY, |_| self.spacings.stepdown / (TAU * radius));
        self.ramp_slope().min(by_load)
    }

    /// How many chords a helix needs to turn by `sweep` radians.
    pub(super) fn helix_chords(&self, radius: f64, sweep: f64) -> f64 {
        (sweep / (8.0 * HELIX_SAG / radius).sqrt().min(WIDEST_CHORD)).ceil()
    }

    /// How far the tool may sink straight into material.
    pub(super) fn dip(&self) -> f64 {
        if self.tool.descent_limit().is_some() {
            return BLIND_DIP;
        }
        let dip = if self.spacings.flat_bottomed { FLAT_DIP } else { ROUND_DIP }
            * self.spacings.slot_depth.min(self.tool.radius());
        dip.max(LEAST_DIP * self.margins.goal)
    }

    /// The way to the start of `span` from an entry point, which the tool can come straight down to.
    pub(super) fn entry(&self, span: &[Point], rules: &CutRules) -> Result<FeedPath> {
        if let Some(path) = self.through_air(span, rules)? {
            return Ok(path);
        }
        if let Some(path) = self.helix(span, rules)? {
            return Ok(path);
        }
        let points = self.ramp(span)?;
        Ok(FeedPath { probes: self.probe(&segments(&points), rules)?, points })
    }

    /// The quickest entry point with little or nothing above it: the start itself, or a place beside it.
    /// Next to a wall the whole descent is at the plunge feed, so a short step away saves much.
    fn through_air(&self, span: &[Point], rules: &CutRules) -> Result<Option<FeedPath>> {
        let start = span[0];
        let radius = self.tool.radius();
        let ahead = heading(span);
        let left = Vector2::new(-ahead.y, ahead.x) * self.handedness();
        let directions = [left - ahead, -ahead, left, -left - ahead, -left, left + ahead].map(|d| d.normalize());
        let near = SIDE_ROOMS * self.margins.rapid_room() + SIDE_SLACK;
        let mut best = None;
        let mut to_beat = f64::INFINITY;
        let rings = SIDE_RADII.map(|radii| near + radii * radius);
        let offsets = rings.into_iter().flat_map(|distance| directions.map(|direction| direction * distance));
        for offset in [Vector2::zeros()].into_iter().chain(offsets) {
            if to_beat <= 60.0 * ((CLEARANCE + self.dip()) / self.tool.plunge_feed + offset.norm() / self.tool.feed) {
                break;
            }
            let rest = rules.drop_cutter.rest(start.xy() + offset);
            let entry_point =
                if offset == Vector2::zeros() { start } else { Point::new(rest.x, rest.y, rest.z.max(start.z)) };
            if entry_point.z - start.z > offset.norm() {
                continue;
            }
            let top = Point::new(entry_point.x, entry_point.y, self.approach_height(&entry_point, rules)?);
            let seconds = self.seconds(&[top, entry_point, start]);
            if seconds >= to_beat
                || self.core_depth(&[[entry_point; 2]])? > self.dip()
                || !rules.drop_cutter.is_clear(&entry_point, &start)
            {
                continue;
            }
            if let Some(path) = self.prove(&[entry_point, start], rules)? {
                best = Some(path);
                to_beat = seconds;
            }
        }
        Ok(best)
    }

    /// The widest helix that fits, ending at the start of the span and on its heading.
    fn helix(&self, span: &[Point], rules: &CutRules) -> Result<Option<FeedPath>> {
        let start = span[0];
        let ahead = heading(span);
        let widest = WIDEST_HELIX * self.spacings.clearing_radius;
        let shapes = HELIX_SIZES
            .into_iter()
            .flat_map(|share| [1.0, -1.0].map(|side| (share * widest, side * self.handedness())));
        for (radius, turn) in shapes {
            let spoke = Vector2::new(ahead.y, -ahead.x) * (turn * radius);
            let at = |angle: f64| start + (nalgebra::Rotation2::new(-turn * angle) * spoke - spoke).push(0.0);
            let ring: Vec<Point> = (0..=RING_POINTS).map(|k| at(f64::from(k) * TAU / f64::from(RING_POINTS))).collect();
            if self.leaves_a_pin(TAU * radius) || !ring.iter().all(|p| rules.drop_cutter.fits(p)) {
                continue;
            }
            let depth = self.core_depth(&segments(&ring))? + self.dip() / 2.0;
            let sweep = depth / (self.helix_slope(radius) * radius);
            let count = self.helix_chords(radius, sweep);
            let point =
                |k: usize| (at(sweep * k as f64 / count) + Vector2::zeros().push(depth * k as f64 / count)).map(snap);
            let points: Vec<Point> = (0..=count as usize).rev().map(point).collect();
            let segments = segments(&points);
            // Each turn lies above the last one, so the last turn proves them all.
            let last_turn = &segments[segments.len().saturating_sub((count * TAU / sweep).ceil() as usize + 1)..];
            let sound = segments.iter().all(|[a, b]| rules.drop_cutter.is_clear(a, b))
                && self.probe(last_turn, rules)?.iter().all(|probe| self.overload(probe).is_none())
                && self.body_depths(last_turn)?.iter().all(|&depth| depth == 0.0);
            if sound {
                return Ok(Some(FeedPath { probes: vec![Default::default(); segments.len()], points }));
            }
        }
        Ok(None)
    }

    /// Down along the span itself: round it if it is a loop, else to and fro over its beginning. It
    /// lies wholly above the span, so it is as safe. Only a span too short to ramp on is plunged.
    fn ramp(&self, span: &[Point]) -> Result<Vec<Point>> {
        // The track is walked backwards in time, from the start of the span and upward.
        let track: Vec<Point> = if is_closed(span) {
            span.iter().rev().copied().collect()
        } else {
            let mut reach = 0.0;
            let within = span.windows(2).take_while(|pair| {
                reach += (pair[1] - pair[0]).norm();
                reach - (pair[1] - pair[0]).norm() < LEG_RADII * self.tool.radius()
            });
            let leg = &span[..=within.count()];
            leg.iter().chain(leg.iter().rev().skip(1)).copied().collect()
        };
        let lap = length(&track);
        let depth = self.core_depth(&segments(&track))?;
        if lap < SHORTEST_LAP_RADII * self.tool.radius() || self.leaves_a_pin(lap) || depth <= self.dip() {
            return Ok(vec![span[0]]);
        }
        let slope = self.ramp_slope().max(2.0 * depth / (MOST_LEGS * lap)).min(self.steepest_ramp());
        let mut points = vec![span[0]];
        let mut rise = 0.0;
        for pair in track.windows(2).cycle() {
            rise += slope * (pair[1] - pair[0]).norm();
            points.push(Point::new(pair[1].x, pair[1].y, snap(pair[1].z + rise)));
            if rise >= depth {
                break;
            }
        }
        points.reverse();
        Ok(points)
    }

    /// 1 if the open side of a pass is its left, and -1 if it is its right.
    pub fn handedness(&self) -> f64 {
        if self.task.direction == Direction::Conventional { -1.0 } else { 1.0 }
    }
}

fn heading(span: &[Point]) -> Vector2 {
    span.iter().find_map(|p| (p - span[0]).xy().try_normalize(HEADING_BASE)).unwrap_or(Vector2::x())
}
