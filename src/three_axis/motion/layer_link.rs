//! The ways back between the passes of a deep layer, which stay down in it.

use super::deep_layer::at_height;
use super::linker::{CutRules, Linker, segments};
use super::travel::is_clear_every_way;
use crate::error::Result;
use crate::geometry::{Point, Point2};
use crate::program::{Motion, Move, Purpose};
use crate::three_axis::constant_load::Link;
use crate::three_axis::margins::snap;

/// A link that is over this many radii long runs this many mm above the floor, so that it does not rub.
const LONG_LINK_RADII: f64 = 1.5;
const LIFT: f64 = 0.25;
/// A rapid is made if it takes under this share of the time at feed, from rest to rest.
const RAPID_SHARE: f64 = 0.75;
/// Where no rapid is clear, a link goes on at feed for this many radii before the next is tried.
const CREEP_RADII: f64 = 0.25;
/// Each rapid that is tried is this share of the last, or a creep shorter if that is more.
const RAPID_SHORTENING: f64 = 0.8;

/// A level way through the air.
#[derive(Default)]
struct Crossing {
    moves: Vec<Move>,
    /// With a rapid counted as that much slower, for the stops at its ends.
    seconds: f64,
}

impl Linker<'_, '_> {
    /// Follows a link to `start` if the stock and the triangles agree that it is clear. If not, the tool stays put.
    pub(super) fn link_in_layer(&mut self, link: &Link, start: Point, rules: &CutRules) -> Result<()> {
        let Some(end) = self.at.filter(|at| *at == at_height(link.lead_out[0], start.z)) else { return Ok(()) };
        let last_out = link.lead_out.len() - 1;
        let last_in = link.lead_in.len() - 1;
        let is_long = (link.lead_in[0] - link.lead_out[last_out]).norm() > LONG_LINK_RADII * self.tool.radius();
        let lift = if is_long { LIFT } else { 0.0 };
        let lifted = |p: Point2, share: f64| at_height(p, snap(start.z + lift * share));
        let rising = (1..=last_out).map(|k| lifted(link.lead_out[k], k as f64 / last_out as f64));
        let lead_out: Vec<Point> = [end].into_iter().chain(rising).collect();
        let falling = (0..last_in).map(|k| lifted(link.lead_in[k], 1.0 - k as f64 / last_in as f64));
        let lead_in: Vec<Point> = falling.chain([start]).collect();
        let across = [lead_out[last_out], lead_in[0]];
        if !self.is_sound(&lead_out, rules)? || !self.is_sound(&lead_in, rules)? {
            return Ok(());
        }
        let mut crossings = self.round_corners(across, rules)?;
        if link.is_direct && self.is_sound(&across, rules)? {
            crossings.insert(0, self.straight_across(across, rules)?);
        }
        let Some(crossing) = crossings.into_iter().min_by(|a, b| a.seconds.total_cmp(&b.seconds)) else {
            return Ok(());
        };

        let feed = self.tool.top_feed();
        let at_feed = |&to: &Point| Move::upright(to, Motion::Line { feed }, Purpose::Link);
        let moves: Vec<Move> =
            lead_out.iter().map(at_feed).chain(crossing.moves).chain(lead_in.iter().map(at_feed)).collect();
        moves.iter().for_each(|step| self.push(step.to, step.motion, step.purpose));
        self.stock.cut(&self.cutter(rules), &segments(&moves.iter().map(|step| step.to).collect::<Vec<_>>()))
    }

    fn is_sound(&self, points: &[Point], rules: &CutRules) -> Result<bool> {
        let ways = segments(points);
        Ok(ways.iter().all(|[a, b]| rules.drop_cutter.is_clear(a, b))
            && self.probe(&ways, rules)?.iter().all(|probe| self.overload(probe).is_none())
            && self.body_depths(&ways)?.iter().all(|&depth| depth == 0.0))
    }

    /// In rapids where they are clear and pay, and else at the machine's top feed where that touches nothing.
    fn straight_across(&self, [from, to]: [Point; 2], rules: &CutRules) -> Result<Crossing> {
        let plain = self.tool.top_feed();
        let in_air = self.task.machine.limits.max_feed.map_or(plain, |most| most.min(self.task.machine.rapid_feed));
        let whole = (to - from).norm();
        let along = |distance: f64| from.lerp(&to, distance / whole).map(snap);
        let creep = CREEP_RADII * self.tool.radius();
        let pays = |way: &f64| self.rapid_seconds(*way) < RAPID_SHARE * 60.0 * way / in_air;
        let mut crossing = Crossing::default();
        let mut done = 0.0;
        while whole - done > f64::from(f32::EPSILON) {
            let start = along(done);
            let ways = std::iter::successors(Some(whole - done), |way| Some((way * RAPID_SHORTENING).max(way - creep)));
            let mut rapid = None;
            for way in ways.take_while(pays) {
                if self.is_clear_for_rapid(start, along(done + way), rules)? {
                    rapid = Some(way);
                    break;
                }
            }
            let way = rapid.unwrap_or(creep.min(whole - done));
            done += way;
            let end = along(done);
            let is_quick =
                rapid.is_none() && in_air > plain && self.stock.depths(&self.envelope, &[[start, end]])? == [0.0];
            let feed = if is_quick { in_air } else { plain };
            let motion = rapid.map_or(Motion::Line { feed }, |_| Motion::Rapid);
            crossing.seconds += rapid.map_or(60.0 * way / feed, |way| self.rapid_seconds(way) / RAPID_SHARE);
            crossing.moves.push(Move::upright(end, motion, Purpose::Link));
        }
        Ok(crossing)
    }

    /// The ways that are one rapid along X and one along Y. A rapid on a slant needs its whole rectangle clear.
    fn round_corners(&self, [from, to]: [Point; 2], rules: &CutRules) -> Result<Vec<Crossing>> {
        let mut crossings = Vec::new();
        for corner in [Point::new(from.x, to.y, from.z), Point::new(to.x, from.y, from.z)] {
            if self.is_clear_for_rapid(from, corner, rules)? && self.is_clear_for_rapid(corner, to, rules)? {
                let seconds = self.rapid_seconds((corner - from).norm()) + self.rapid_seconds((to - corner).norm());
                let moves = [corner, to].map(|to| Move::upright(to, Motion::Rapid, Purpose::Link)).into();
                crossings.push(Crossing { moves, seconds: seconds / RAPID_SHARE });
            }
        }
        Ok(crossings)
    }

    fn is_clear_for_rapid(&self, from: Point, to: Point, rules: &CutRules) -> Result<bool> {
        let corners = [from.xy(), to.xy()];
        let highest = self.stock.clear_height(&self.envelope, corners)?.max(rules.drop_cutter.fixture_height(corners));
        Ok(highest <= from.z - LIFT / 2.0 && is_clear_every_way(from, to, rules.drop_cutter))
    }
}
