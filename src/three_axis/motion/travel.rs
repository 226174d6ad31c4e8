//! The way from one pass to the next: staying down, hopping or retracting, whichever is safe and soonest.

use super::linker::{CutRules, Linker, segments};
use crate::error::Result;
use crate::geometry::{Point, Vector2};
use crate::kernels::{Probe, Segment};
use crate::program::{Motion, Purpose};
use crate::three_axis::drop_cutter::{DropCutter, Follower};
use crate::three_axis::margins::snap;
use crate::three_axis::plane::in_plan;

/// Rapids stay this far above the stock, in mm.
pub(super) const CLEARANCE: f64 = 0.5;
/// Staying down is tried if feeding straight there takes under this many hops.
const FARTHEST_HOPS: f64 = 3.0;
/// A link over the surface is laid on it at this many points a radius.
const POINTS_PER_RADIUS: f64 = 3.0;
/// A link may cut this many square radii, which is about the tool's own footprint.
const MOST_LINK_AREA: f64 = 3.2;
/// A link dives if it is this many times as steep as a ramp.
const DIVE_RAMPS: f64 = 1.5;

/// A proven way at feed.
pub(super) struct FeedPath {
    pub points: Vec<Point>,
    pub probes: Vec<Probe>,
}

fn above(p: &Point, z: f64) -> Point {
    Point::new(p.x, p.y, z)
}

impl Linker<'_, '_> {
    /// Brings the tool to the start of `span`, and returns whether it could. Only a tool that cannot plunge may fail.
    pub(super) fn go_to(&mut self, span: &[Point], rules: &CutRules) -> Result<bool> {
        let direct = self.stay_down(&span[0], rules)?;
        if let Some(path) = direct.as_ref().filter(|path| self.seconds(&path.points) <= self.link_costs().hop / 2.0) {
            self.feed_along(&path.points, &path.probes, Purpose::Link);
            return Ok(true);
        }
        let entry = self.entry(span, rules)?;
        if !self.may_descend(&entry.points)? {
            direct.iter().for_each(|path| self.feed_along(&path.points, &path.probes, Purpose::Link));
            return Ok(direct.is_some());
        }
        let entry_point = entry.points[0];
        let hop = self.hop(&entry_point, rules)?;
        let by_hop = self.hop_seconds(&hop, &entry_point);
        let to_entry = if entry_point == span[0] { None } else { self.stay_down(&entry_point, rules)? };
        let to_entry = to_entry.filter(|path| self.seconds(&path.points) < by_hop);
        let entering =
            to_entry.as_ref().map_or(by_hop, |path| self.seconds(&path.points)) + self.seconds(&entry.points);
        if let Some(path) = direct.filter(|path| self.seconds(&path.points) < entering) {
            self.feed_along(&path.points, &path.probes, Purpose::Link);
            return Ok(true);
        }
        match to_entry {
            Some(path) => self.feed_along(&path.points, &path.probes, Purpose::Link),
            None => {
                hop.iter().for_each(|&to| self.push(to, Motion::Rapid, Purpose::Link));
                self.push(entry_point, Motion::Line { feed: self.tool.feed }, Purpose::Entry);
            }
        }
        self.feed_along(&entry.points, &entry.probes, Purpose::Entry);
        Ok(true)
    }

    /// The time along a way at feed, with its descents held to the plunge feed.
    pub(super) fn seconds(&self, points: &[Point]) -> f64 {
        let minutes = |[a, b]: &Segment| ((b - a).norm() / self.tool.feed).max((a.z - b.z) / self.tool.plunge_feed);
        60.0 * points.array_windows().map(minutes).sum::<f64>()
    }

    fn hop_seconds(&self, hop: &[Point], entry_point: &Point) -> f64 {
        let mut at = self.at.unwrap_or(hop[0]);
        let seconds: f64 = hop.iter().map(|&to| self.rapid_seconds((to - std::mem::replace(&mut at, to)).norm())).sum();
        seconds + self.seconds(&[at, *entry_point])
    }

    /// From rest to rest.
    pub(super) fn rapid_seconds(&self, distance: f64) -> f64 {
        let acceleration = self.task.machine.acceleration;
        let peak = (distance * acceleration).sqrt().min(self.task.machine.rapid_feed / 60.0).max(1e-9);
        distance / peak + peak / acceleration
    }

    /// A way to `to` at feed, if a short and harmless one exists: straight, over the surface, or skimming.
    fn stay_down(&self, to: &Point, rules: &CutRules) -> Result<Option<FeedPath>> {
        let link_costs = self.link_costs();
        let Some(from) =
            self.at.filter(|from| (to - from).xy().norm() < FARTHEST_HOPS * link_costs.hop * link_costs.feed)
        else {
            return Ok(None);
        };
        let drop_cutter = rules.drop_cutter;
        let attempt = |points: &[Point]| match points.array_windows().all(|[a, b]| drop_cutter.is_clear(a, b)) {
            true => self.prove(points, rules),
            false => Ok(None),
        };
        let at_height = |z: f64| attempt(&[from, above(&from, z), above(to, z), *to]);
        if let Some(path) = attempt(&[from, *to])? {
            return Ok(Some(path));
        }
        let level = from.z.max(to.z);
        if from.z != to.z
            && let Some(path) = at_height(level)?
        {
            return Ok(Some(path));
        }
        let curve = in_plan(&[above(&from, 0.0), above(to, 0.0)], self.tool.radius() / POINTS_PER_RADIUS);
        // A link finishes nothing, so it rides a little high and needs few points.
        let lift = snap(self.margins.scallop);
        let pieces = Follower { drop_cutter, sag: lift }.drape(&curve);
        if let [piece] = &pieces[..]
            && piece.len() > 2
            && (piece[0].z - from.z).abs() + (piece[piece.len() - 1].z - to.z).abs() < lift
        {
            let inner = piece[1..piece.len() - 1].iter().map(|p| above(p, snap(p.z + lift)));
            if let Some(path) = attempt(&[from].into_iter().chain(inner).chain([*to]).collect::<Vec<_>>())? {
                return Ok(Some(path));
            }
        }
        let crest = pieces.iter().flatten().map(|p| p.z).fold(level, f64::max);
        if crest - to.z < link_costs.hop * self.tool.plunge_feed / 60.0 {
            at_height(snap(crest + lift))
        } else {
            Ok(None)
        }
    }

    /// Accepts a gouge-free way that cuts little, overloads nothing and drills nowhere.
    pub(super) fn prove(&self, points: &[Point], rules: &CutRules) -> Result<Option<FeedPath>> {
        let mut points = points.to_vec();
        points.dedup();
        let segments = segments(&points);
        let probes = self.probe(&segments, rules)?;
        let area = self.engaged_area(&probes);
        if area > MOST_LINK_AREA * self.tool.radius().powi(2)
            || probes.iter().any(|probe| self.overload(probe).is_some())
            || self.is_wide_approach(&points, &probes, rules)?
            || self.too_steep(&segments)?.contains(&true)
        {
            return Ok(None);
        }
        let dives = |[a, b]: &Segment| a.z - b.z > self.ramp_slope() * DIVE_RAMPS * (b - a).xy().norm();
        let is_deep = |probe: &Probe| f64::from(probe.depth) > self.dip();
        let deep = segments.iter().zip(&probes).filter(|(segment, probe)| dives(segment) && is_deep(probe));
        let drills = self.core_depth(&deep.map(|(segment, _)| *segment).collect::<Vec<_>>())? > self.dip();
        let sound = !drills && self.body_depths(&segments)?.iter().all(|&depth| depth == 0.0);
        Ok(sound.then_some(FeedPath { points, probes }))
    }

    /// The deepest that the middle of the cutter is in stock along these segments.
    pub(super) fn core_depth(&self, segments: &[Segment]) -> Result<f64> {
        Ok(self.stock.depths(&self.core, segments)?.into_iter().fold(0.0, f64::max))
    }

    /// How far down a rapid may come on the axis through `entry_point`.
    pub(super) fn approach_height(&self, entry_point: &Point, rules: &CutRules) -> Result<f64> {
        let stock = self.stock.clear_height(&self.envelope, [entry_point.xy(); 2])?;
        Ok(snap(stock.max(rules.drop_cutter.rest(entry_point.xy()).z) + CLEARANCE).max(entry_point.z))
    }

    /// The ends of the rapids that lead to just above `entry_point`: up, across and down.
    fn hop(&self, entry_point: &Point, rules: &CutRules) -> Result<Vec<Point>> {
        let approach = self.approach_height(entry_point, rules)?;
        let Some(from) = self.at else {
            return Ok(vec![above(entry_point, self.safe), above(entry_point, approach.min(self.safe))]);
        };
        let corners = [from.xy(), entry_point.xy()];
        let stock = self.stock.clear_height(&self.envelope, corners)?;
        let low = snap(stock.max(rules.drop_cutter.fixture_height(corners)).max(from.z) + CLEARANCE).max(approach);
        let is_clear = is_clear_every_way(above(&from, low), above(entry_point, low), rules.drop_cutter);
        let height = if is_clear { low.min(self.safe) } else { self.safe };
        Ok(vec![above(&from, height), above(entry_point, height), above(entry_point, approach.min(height))])
    }
}

/// The stock knows nothing of the part outside it, so every way that a control may take a level rapid is tried.
pub(super) fn is_clear_every_way(start: Point, end: Point, drop_cutter: &DropCutter) -> bool {
    let span = (end - start).xy();
    let diagonal = Vector2::new(span.x.signum(), span.y.signum()).push(0.0) * span.abs().min();
    let knees = [end, start + diagonal, end - diagonal];
    knees.into_iter().all(|knee| drop_cutter.is_clear(&start, &knee) && drop_cutter.is_clear(&knee, &end))
}
