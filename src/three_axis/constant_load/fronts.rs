//! Where passes can begin. Every edge of the material was there at first or was left by a pass, so the cutter can get
//! to it along the first outline or along an earlier track.

use std::f64::consts::PI;

use itertools::Itertools;

use super::steering::{Station, Steering};
use crate::geometry::Point2;

/// The round end that a pass leaves is looked at from this many headings.
const END_HEADINGS: u32 = 8;
/// A pass begins up to this many radii before its work does, so that it leaves no cusp on the wall there.
const RUN_UP: f64 = 0.5;

/// A station of a track.
#[derive(Clone, Copy, PartialEq)]
struct Place {
    track: usize,
    station: usize,
}

#[derive(Default)]
pub struct Fronts {
    tracks: Vec<Vec<Station>>,
    /// The places that have work on their right, in order.
    working: Vec<Place>,
}

impl Fronts {
    pub fn add_track(&mut self, stations: Vec<Station>, steering: &Steering) {
        let track = self.tracks.len();
        let working = stations.iter().positions(|station| steering.has_work(station));
        let before = self.working.len();
        self.working.extend(working.map(|station| Place { track, station }));
        if self.working.len() > before {
            self.tracks.push(stations);
        }
    }

    /// Takes note of a pass that has been cut: the work that it did, and the edges that it left on all sides.
    pub fn add_pass(&mut self, stations: &[Station], steering: &Steering) {
        let end = stations[stations.len() - 1];
        let (low, high) = stations.iter().fold((end.at, end.at), |(low, high), s| (low.inf(&s.at), high.sup(&s.at)));
        let reach = 2.0 * steering.radius + steering.load;
        let is_far = |p: Point2| (low - p).max() > reach || (p - high).max() > reach;
        let tracks = &self.tracks;
        self.working.retain(|place| {
            let station = &tracks[place.track][place.station];
            is_far(station.at) || steering.touches(station)
        });
        let turned = |k: u32| steering.turned_left(end.heading, PI * f64::from(k) / f64::from(END_HEADINGS));
        let round_the_end = (1..END_HEADINGS).map(|k| Station { heading: turned(k), ..end });
        let back = stations.iter().rev().map(|station| Station { heading: -station.heading, ..*station });
        self.add_track(stations.iter().copied().chain(round_the_end).chain(back).collect(), steering);
    }

    /// The beginning of the front that begins nearest to `from`. It is not offered again.
    pub fn take_nearest(&mut self, from: Point2, steering: &Steering) -> Option<Station> {
        let follows =
            |k: usize| self.working[k] == Place { station: self.working[k - 1].station + 1, ..self.working[k - 1] };
        let distance = |k: &usize| (self.tracks[self.working[*k].track][self.working[*k].station].at - from).norm();
        let beginnings = (0..self.working.len()).filter(|&k| k == 0 || !follows(k));
        let nearest = beginnings.min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let Place { track, station } = self.working.remove(nearest);
        let mut start = self.tracks[track][station];
        let most = (RUN_UP * steering.radius / steering.step) as usize;
        for earlier in self.tracks[track][..station].iter().rev().take(most) {
            if steering.is_on_wall(&start) || !steering.touches(&start) || !steering.can_start(earlier) {
                break;
            }
            start = *earlier;
        }
        Some(start)
    }
}
