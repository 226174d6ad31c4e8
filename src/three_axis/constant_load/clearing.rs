//! Clears one region: from the air where it can, else from a helix, and on from the nearest front until none is left.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::fronts::Fronts;
use super::link::Link;
use super::steering::{Station, Steering};
use crate::error::Result;
use crate::geometry::{Point2, Vector2};
use crate::progress::Progress;

/// A pass at a constant load. It counts on every earlier one of its region having been cut.
#[derive(Clone, Debug)]
pub struct LoadedPass {
    pub approach: Approach,
    /// One alone, if a helix is all that there is to cut.
    pub points: Vec<Point2>,
}

/// How the cutter gets to the first point of a pass.
#[derive(Clone, Debug)]
pub enum Approach {
    /// It comes down where the material is gone already.
    FromAbove,
    Link(Link),
    /// It winds down about this centre, turning left.
    Helix(Point2),
}

pub struct Clearing {
    steering: Steering,
    fronts: Fronts,
    passes: Vec<LoadedPass>,
    /// The end of the last pass.
    end: Option<Station>,
}

impl Clearing {
    pub fn new(steering: Steering, outlines: Vec<Vec<Station>>) -> Self {
        let mut fronts = Fronts::default();
        outlines.into_iter().for_each(|outline| fronts.add_track(outline, &steering));
        Self { steering, fronts, passes: Vec::new(), end: None }
    }

    /// `helix_centres` are tried from the last. The first pass is the nearest to `from`.
    pub fn passes(
        mut self,
        from: Point2,
        mut helix_centres: Vec<Point2>,
        widest_helix: f64,
        progress: &Progress,
    ) -> Result<Vec<LoadedPass>> {
        loop {
            progress.check()?;
            if let Some(start) = self.fronts.take_nearest(self.end.map_or(from, |end| end.at), &self.steering) {
                self.cut_front(start);
                continue;
            }
            let in_material = |centre: &Point2| self.steering.material.at(*centre) > 0.0;
            let Some(centre) = std::iter::from_fn(|| helix_centres.pop()).find(in_material) else {
                return Ok(self.passes);
            };
            self.cut_from_helix(centre, self.steering.room.at(centre).min(widest_helix));
        }
    }

    fn cut_front(&mut self, start: Station) {
        // The link comes first, and so meets the material that the pass will take.
        let link = self.end.and_then(|end| Link::between(&end, &start, &self.steering));
        let stations = self.steering.pass(start);
        if stations.len() > 1 {
            self.record(link.map_or(Approach::FromAbove, Approach::Link), &stations);
        }
    }

    fn cut_from_helix(&mut self, centre: Point2, radius: f64) {
        let steering = &mut self.steering;
        let count = (TAU * radius / steering.step).ceil();
        let circle = (0..=count as usize).map(|k| {
            let spoke = steering.turned_left(Vector2::x(), TAU * k as f64 / count);
            Station { at: centre + spoke * radius, heading: steering.turned_left(spoke, FRAC_PI_2 - TAU / count / 2.0) }
        });
        let circle: Vec<Station> = circle.collect();
        circle.array_windows().for_each(|[from, to]| steering.cut(from.at, to.at));
        let stations = steering.pass(circle[0]);
        self.fronts.add_pass(&circle, &self.steering);
        self.record(Approach::Helix(centre), &stations);
    }

    fn record(&mut self, approach: Approach, stations: &[Station]) {
        self.fronts.add_pass(stations, &self.steering);
        self.end = stations.last().copied();
        self.passes.push(LoadedPass { approach, points: stations.iter().map(|station| station.at).collect() });
    }
}
