//! Runs the passes of constant-load roughing, and the helixes that they begin with.

use std::f64::consts::TAU;

use super::linker::{CutRules, Linker, SLOT_FEED, segments};
use super::tidy::load_sag;
use super::travel::CLEARANCE;
use crate::error::Result;
use crate::geometry::{Point, Point2};
use crate::program::{Motion, Purpose};
use crate::progress::Progress;
use crate::three_axis::constant_load::{Approach, LoadedPass};
use crate::three_axis::drop_cutter::Follower;
use crate::three_axis::margins::snap;
use crate::three_axis::plane::length;

impl Linker<'_, '_> {
    /// Cuts the passes of one region at height `z`. Each counts on those before it, so if one cannot be cut as it was
    /// planned, the rest are left to the shallow layers.
    pub fn run_deep_layer(
        &mut self,
        passes: &[LoadedPass],
        z: f64,
        rules: &CutRules,
        progress: &Progress,
    ) -> Result<()> {
        let follower = Follower { drop_cutter: rules.drop_cutter, sag: load_sag(self.tool) / 2.0 };
        for pass in passes {
            progress.check()?;
            let points: Vec<Point> = pass.points.iter().map(|&p| at_height(p, z)).collect();
            let [span] = &follower.level(&points)[..] else { break };
            if self.body_depths(&segments(span))?.iter().any(|&depth| depth > 0.0) {
                break;
            }
            if let Approach::Helix(centre) = pass.approach
                && !self.wind_down(centre, span[0], rules)?
            {
                break;
            }
            let probes = self.probe(&segments(span), rules)?;
            if probes.iter().any(|probe| self.overload(probe).is_some()) {
                if !self.relieve_deep_layer(span, rules)? {
                    break;
                }
            } else if let Approach::Link(link) = &pass.approach {
                self.link_in_layer(link, span[0], rules)?;
            }
            if self.at != Some(span[0]) && !self.go_to(span, rules)? {
                break;
            }
            let feed = self.tool.top_feed();
            span[1..].iter().for_each(|&to| self.push(to, Motion::Line { feed }, rules.purpose));
            self.stock.cut(&self.cutter(rules), &segments(span))?;
        }
        Ok(())
    }

    /// Cuts a helix and one level turn that ends at `end`, if they are sound.
    fn wind_down(&mut self, centre: Point2, end: Point, rules: &CutRules) -> Result<bool> {
        let spoke = end.xy() - centre;
        let chords = self.helix_chords(spoke.norm(), TAU) as usize;
        let back_by = |k: usize| {
            centre + nalgebra::Rotation2::new(-self.handedness() * TAU * (k % chords) as f64 / chords as f64) * spoke
        };
        let level_turn: Vec<Point> = (0..=chords).rev().map(|k| at_height(back_by(k), end.z)).collect();
        let last_turn = segments(&level_turn);
        // Each turn lies above the last one, so the last turn proves them all.
        let probes = self.probe(&last_turn, rules)?;
        if self.leaves_a_pin(TAU * spoke.norm())
            || !last_turn.iter().all(|[a, b]| rules.drop_cutter.is_clear(a, b))
            || self.body_depths(&last_turn)?.iter().any(|&depth| depth > 0.0)
            || probes.iter().any(|probe| f64::from(probe.height) > self.tool.flute_length)
        {
            return Ok(false);
        }
        let depth = probes.iter().map(|probe| f64::from(probe.depth)).fold(0.0, f64::max) + CLEARANCE / 2.0;
        let fall = self.helix_slope(spoke.norm()) * length(&level_turn) / chords as f64;
        let above =
            (1..=(depth / fall).ceil() as usize).rev().map(|k| at_height(back_by(k), snap(end.z + fall * k as f64)));
        let points: Vec<Point> = above.chain(level_turn).collect();
        if !self.go_to(&points, rules)? {
            return Ok(false);
        }
        let feed = SLOT_FEED * self.tool.feed;
        points[1..].iter().for_each(|&to| self.push(to, Motion::Line { feed }, Purpose::Entry));
        self.stock.cut(&self.cutter(rules), &last_turn)?;
        Ok(true)
    }
}

pub(super) fn at_height(p: Point2, z: f64) -> Point {
    Point::new(snap(p.x), snap(p.y), z)
}
