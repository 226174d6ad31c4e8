//! Step and steer: each step of a pass turns as far into the material as the load and the walls allow.
//!
//! Left and right are those of climb milling, with the material on the right. Conventional milling mirrors them.

use std::f64::consts::{FRAC_PI_2, PI};

use super::field::Field;
use crate::geometry::{Point2, Vector2};
use crate::shop::LOAD_WINDOW;

/// In radii: a step, the tightest turn away from the material, and the tightest turn into it.
const STEP: f64 = 1.0 / 16.0;
const LEFT_TURN: f64 = 0.125;
const RIGHT_TURN: f64 = 0.5;
/// No step is shorter than this many cells of the material's field, so that the field can tell it from the last.
const LEAST_STEP_CELLS: f64 = 2.0;
/// The material is held as this many cells thicker all round, and the cutter as that much narrower. A fin is then
/// never so thin that it can hide between nodes.
pub const SWELL_CELLS: f64 = 0.75;
/// Material must reach this many cells into the cutter to count, which is more than the field's error.
const GRAZE_CELLS: f64 = 0.03;
/// The front half of the cutter is sampled in this many steps.
const SAMPLES: usize = 48;
const BISECTIONS: usize = 9;
/// A pass ends where even its tightest turn would cut this many times the load.
const CAP: f64 = 1.12;
/// The load is an average over a window of travel. Out of the air a pass may bite this share wider, for as long as
/// that average is still short. Without it, the short passes in a slot would never reach the load.
const BITE: f64 = 0.25;
/// A step that cuts under this share of the load is idle.
const IDLE: f64 = 0.08;
/// A pass goes on idle for this many radii along a wall, and for this many in the open.
const IDLE_ALONG_WALL: f64 = 1.5;
const IDLE_IN_OPEN: f64 = 0.5;
/// Material is worth a pass if the cutter can move this share of the load into it.
const WORTHWHILE: f64 = 0.1;
/// A turn's steps are chords, so their ends may pass a wall by their sag. They may by this many sags.
const WALL_SAGS: f64 = 1.5;

/// A place on a pass, and the unit heading of the step that led there.
#[derive(Clone, Copy, Debug)]
pub struct Station {
    pub at: Point2,
    pub heading: Vector2,
}

/// The material that the front of the cutter meets, measured square to its heading.
#[derive(Clone, Copy, Debug, Default)]
pub struct Engagement {
    /// The area that goes with each mm of travel.
    pub width: f64,
    /// The same with the gap between the cutter's right side and the first material. Steering by this keeps a thin rib
    /// to the side, where steering by width would swing into it.
    reach: f64,
}

struct Step {
    to: Station,
    width: f64,
    is_in_open: bool,
}

/// A cutter in one region of one layer.
pub struct Steering {
    /// Positive inside the material, which is swollen by [`SWELL_CELLS`].
    pub material: Field,
    /// From the cutter's axis to the nearest place where it does not fit.
    pub room: Field,
    pub load: f64,
    /// The cutter's, less the swell.
    pub radius: f64,
    pub step: f64,
    pub turning_radius: f64,
    /// 1 if left is anticlockwise, and -1 if it is clockwise.
    pub hand: f64,
    /// Radians a step.
    left_turn: f64,
    right_turn: f64,
    /// From the right side to the left, as distances ahead and to the left.
    front: [Vector2; SAMPLES + 1],
}

impl Steering {
    pub fn new(material: Field, room: Field, cutter_radius: f64, load: f64, hand: f64) -> Self {
        let cell = material.grid.cell;
        let radius = cutter_radius - SWELL_CELLS * cell;
        let step = (STEP * cutter_radius).max(LEAST_STEP_CELLS * cell);
        let turning_radius = (LEFT_TURN * cutter_radius).max(1.5 * step);
        let turn = |radius: f64| 2.0 * (step / radius / 2.0).asin();
        let front = std::array::from_fn(|k| {
            let (sin, cos) = (PI * k as f64 / SAMPLES as f64).sin_cos();
            Vector2::new(sin, -cos) * radius
        });
        let left_turn = turn(turning_radius);
        let right_turn = turn(RIGHT_TURN * cutter_radius);
        Self { material, room, load, radius, step, turning_radius, hand, left_turn, right_turn, front }
    }

    pub fn left_of(&self, heading: Vector2) -> Vector2 {
        Vector2::new(-heading.y, heading.x) * self.hand
    }

    pub fn turned_left(&self, heading: Vector2, angle: f64) -> Vector2 {
        let (sin, cos) = angle.sin_cos();
        heading * cos + self.left_of(heading) * sin
    }

    /// The centre of the circle on which the tightest left turn runs.
    pub fn turning_centre(&self, station: &Station) -> Point2 {
        station.at + self.turned_left(station.heading, FRAC_PI_2 + self.left_turn / 2.0) * self.turning_radius
    }

    fn turning_sag(&self) -> f64 {
        self.turning_radius * (1.0 - (self.left_turn / 2.0).cos())
    }

    /// Whether the axis may be here at all.
    pub fn fits(&self, p: Point2) -> bool {
        self.room.at(p) >= -WALL_SAGS * self.turning_sag()
    }

    /// Whether a whole left turn fits from here. A pass that keeps to this meets every wall on a tangent.
    fn can_turn(&self, station: &Station, slack: f64) -> bool {
        self.room.at(station.at) >= -slack
            && self.room.at(self.turning_centre(station)) >= self.turning_radius - self.turning_sag() - slack
    }

    pub fn can_start(&self, station: &Station) -> bool {
        self.can_turn(station, self.turning_sag())
    }

    /// Whether the cutter's right side is against material.
    pub fn touches(&self, station: &Station) -> bool {
        let right = -self.left_of(station.heading);
        let depths = [SWELL_CELLS * self.material.grid.cell, WORTHWHILE * self.load];
        depths.into_iter().any(|depth| self.material.at(station.at + right * (self.radius + depth)) > 0.0)
    }

    /// Whether it also has room to move into that material.
    pub fn has_work(&self, station: &Station) -> bool {
        let inside = station.at - self.left_of(station.heading) * (WORTHWHILE * self.load);
        self.touches(station) && self.can_start(station) && self.can_turn(&Station { at: inside, ..*station }, 0.0)
    }

    pub fn is_on_wall(&self, station: &Station) -> bool {
        self.room.at(station.at) <= self.turning_sag()
    }

    pub fn engagement(&self, station: &Station) -> Engagement {
        let left = self.left_of(station.heading);
        let graze = GRAZE_CELLS * self.material.grid.cell;
        let depths = self.front.map(|p| self.material.at(station.at + station.heading * p.x + left * p.y) - graze);
        let mut width = 0.0;
        let mut gap = None;
        for (&[near, far], &[from, to]) in depths.array_windows().zip(self.front.array_windows()) {
            if near <= 0.0 && far <= 0.0 {
                continue;
            }
            let edge = || from.y + (to.y - from.y) * near / (near - far);
            let begins = if near > 0.0 { from.y } else { edge() };
            let ends = if far > 0.0 { to.y } else { edge() };
            gap.get_or_insert(begins + self.radius);
            width += ends - begins;
        }
        Engagement { width, reach: width + gap.unwrap_or(0.0) }
    }

    /// Removes what the cutter sweeps.
    pub fn cut(&mut self, from: Point2, to: Point2) {
        let reach = self.radius + 2.0 * self.material.grid.cell;
        self.material.lower_to_distance(from, to, reach, self.radius);
    }

    /// Cuts from `start` for as long as there is material and the load can be held. The stations begin with `start`.
    pub fn pass(&mut self, start: Station) -> Vec<Station> {
        let mut stations = vec![start];
        // Idle steps are cut only once they have led to more work.
        let mut idle: Vec<Step> = Vec::new();
        let mut idled = 0.0;
        let mut mean_width: f64 = 0.0;
        while idled < 1.0 {
            let from = idle.last().map_or(stations[stations.len() - 1], |step| step.to);
            let aim = self.load + BITE * (self.load - mean_width).max(0.0);
            let Some(step) = self.steer(&from, aim) else { break };
            mean_width += (step.width - mean_width) * (self.step / (LOAD_WINDOW * self.radius)).min(1.0);
            idled += self.step / self.radius / if step.is_in_open { IDLE_IN_OPEN } else { IDLE_ALONG_WALL };
            let has_cut = step.width >= IDLE * self.load;
            idle.push(step);
            if has_cut {
                idled = 0.0;
                idle.drain(..).for_each(|step| self.advance(&mut stations, step.to));
            }
        }
        if stations.len() > 1 {
            // The last of a cusp goes too.
            let mut before = f64::INFINITY;
            let fading = idle.iter().take_while(|step| step.width < std::mem::replace(&mut before, step.width));
            fading.take_while(|step| step.width > 0.0).for_each(|step| self.advance(&mut stations, step.to));
        }
        stations
    }

    fn advance(&mut self, stations: &mut Vec<Station>, to: Station) {
        self.cut(stations[stations.len() - 1].at, to.at);
        stations.push(to);
    }

    fn steer(&self, from: &Station, aim: f64) -> Option<Step> {
        let after = |turn: f64| {
            let heading = self.turned_left(from.heading, turn).normalize();
            Station { at: from.at + heading * self.step, heading }
        };
        let within_load = |turn: f64| {
            let to = Some(after(turn)).filter(|to| self.can_turn(to, 0.0))?;
            let Engagement { width, reach } = self.engagement(&to);
            (reach <= aim).then_some(Step { to, width, is_in_open: false })
        };
        if let Some(step) = within_load(-self.right_turn) {
            return Some(Step { is_in_open: true, ..step });
        }
        let mut best = None;
        let mut too_far = -self.right_turn;
        let mut enough = self.left_turn;
        for _ in 0..BISECTIONS {
            let turn = (too_far + enough) / 2.0;
            match within_load(turn) {
                Some(step) => (best, enough) = (Some(step), turn),
                None => too_far = turn,
            }
        }
        best.or_else(|| {
            let to = after(self.left_turn);
            let width = self.engagement(&to).width;
            (self.fits(to.at) && width <= aim.max(CAP * self.load)).then_some(Step { to, width, is_in_open: false })
        })
    }
}
