//! A cut along a guide curve.

use super::spline::{Spline, blend};
use super::stations::{Station, Survey};
use super::{Placer, folds};
use crate::five_axis::{Contact, Cut};
use crate::space::{Pose, Vector};

/// How far the fitted path may leave the guide's polyline, in tolerances.
const STRAY: f64 = 2.0;
/// A span of the guide is halved at most this many times to bring it down to the surface.
const MOST_HALVINGS: u32 = 8;

pub struct Track<'a> {
    placer: &'a Placer<'a>,
    stations: Vec<Station>,
    fixed: bool,
}

impl<'a> Track<'a> {
    pub(super) fn new(placer: &'a Placer<'a>, curve: &[Contact], fixed: bool) -> Self {
        let Some(&first) = curve.first() else { return Self { placer, stations: Vec::new(), fixed } };
        let mut contacts = vec![first];
        for pair in curve.windows(2) {
            drape(placer, pair[0], pair[1], if fixed { 0 } else { MOST_HALVINGS }, &mut contacts);
        }
        if let Some(radius) = placer.ball.filter(|_| !fixed) {
            folds::unfold(&mut contacts, radius);
        }
        let spline = Spline::through(contacts, STRAY * placer.tolerance);
        let survey = Survey { placer, spline: &spline };
        let stations = match fixed {
            true => spline.knots.iter().enumerate().map(|(k, &along)| survey.nominal(along, spline.knot(k))).collect(),
            false => survey.stations(),
        };
        Self { placer, stations, fixed }
    }

    /// The stations on either side, and the share of the way between them.
    fn span(&self, at: f64) -> (&Station, &Station, f64) {
        let last = self.stations.len() - 1;
        let index = (at as usize).min(last);
        (&self.stations[index], &self.stations[last.min(index + 1)], (at - index as f64).clamp(0.0, 1.0))
    }
}

/// Appends `to`, after any points that it takes to keep the chord from `from` on the surface.
fn drape(placer: &Placer, from: Contact, to: Contact, halvings: u32, contacts: &mut Vec<Contact>) {
    let chord = to.point - from.point;
    // An arc's height is a quarter of the rise of its end tangent.
    let bow = chord.dot(&from.normal).abs().max(chord.dot(&to.normal).abs()) / 4.0;
    if halvings > 0 && bow > placer.tolerance {
        let halfway = from.point + chord / 2.0;
        let middle = placer.surface.nearest(halfway);
        // Over a hole the nearest point is off to one side, and the chord is the better path.
        let drop = middle.point - halfway;
        let is_below = drop.cross(&middle.normal).norm() < chord.norm() / 8.0;
        if is_below && (drop.norm() > placer.tolerance || chord.norm() > placer.tool.radius() / 2.0) {
            drape(placer, from, middle, halvings - 1, contacts);
            return drape(placer, middle, to, halvings - 1, contacts);
        }
    }
    contacts.push(to);
}

impl Cut for Track<'_> {
    fn stations(&self) -> usize {
        self.stations.len()
    }

    fn contact(&self, at: f64) -> Contact {
        let (from, to, share) = self.span(at);
        let point = from.contact.point.lerp(&to.contact.point, share);
        // Fixed points may be far apart, and the path to be judged against is still on the surface.
        if self.fixed && share > 0.0 {
            return self.placer.surface.nearest(point);
        }
        Contact { point, normal: blend(&from.contact.normal, &to.contact.normal, share) }
    }

    fn preferred_axis(&self, at: f64) -> Vector {
        let (from, to, share) = self.span(at);
        blend(&from.axis, &to.axis, share)
    }

    fn pose(&self, at: f64, axis: &Vector) -> Pose {
        let anchor = if self.placer.ball.is_some() && !self.fixed {
            let (from, to, share) = self.span(at);
            from.anchor.lerp(&to.anchor, share)
        } else {
            self.placer.settle(&self.contact(at), axis).0
        };
        Pose { tip: anchor - axis * self.placer.ball.unwrap_or(0.0), axis: *axis }
    }

    fn is_fixed(&self) -> bool {
        self.fixed
    }
}
