//! One whole tool against the part, the fixtures and the floor.

use super::contact::{Contact, Facet};
use super::tree::Tree;
use crate::geometry::{Point, Point2, Triangle, Vector, Vector2, area_vector};
use crate::shop::{Profile, Section, Tool};
use crate::three_axis::margins::{BODY_ROOM, FIXTURE_ROOM, LEVEL_SLACK, MICRONS_PER_MM, Margins, snap};
use crate::three_axis::shank::body_with_room;
use crate::three_axis::task::{Finish, Task};

/// Walls and creases are located to within this many millimetres.
const PRECISION: f64 = 0.0015;
/// Normals that differ by a cosine under this (10°) meet at a crease.
const CREASE_COSINE: f64 = 0.985;
/// A step that leaves the mean tangent plane at an angle with this sine (7°) is off the surface.
const STEP_SINE: f64 = 0.12;
/// The rooms are comfort, not geometry, so a chord may use this many mm of them.
const ROOM_GIVE: f64 = 0.05;
/// The search for a wall backs off from at most this many triangles.
const MOST_BLOCKERS: usize = 16;
/// A step of this many times the precision, across no more than the precision, is a cliff.
const CLIFF_PRECISIONS: f64 = 20.0;
/// Slopes are raised by this many tolerances, which is over the finishing tool's cusps, so that it cuts all of them.
const PADDING_TOLERANCES: f64 = 1.3;
/// The tangents between a floor's and a wall's.
const SLOPING: std::ops::Range<f64> = 1e-4..20.0;

/// Everything that a tool must not enter.
pub struct Obstacles {
    pub part: Tree,
    /// The part with its slopes raised, if roughing is to leave no mark on them.
    padded: Option<Tree>,
    pub fixtures: Tree,
    pub floor: f64,
}

impl Obstacles {
    pub fn of(task: &Task) -> Self {
        // Rounded up, so that a printed height is never under the floor.
        let floor = (task.floor * MICRONS_PER_MM - 1e-3).ceil() / MICRONS_PER_MM;
        let padded = (task.finish == Finish::Uniform).then(|| {
            let lift = Vector::z() * (PADDING_TOLERANCES * task.tolerance);
            let padded = task.part.iter().map(|own| if is_sloping(own) { own.map(|p| p + lift) } else { *own });
            Tree::new(&padded.collect::<Vec<_>>(), floor)
        });
        Self {
            part: Tree::new(task.part, floor),
            padded,
            fixtures: Tree::new(task.fixtures, floor - FIXTURE_ROOM),
            floor,
        }
    }
}

fn is_sloping(triangle: &Triangle) -> bool {
    let normal = area_vector(triangle);
    SLOPING.contains(&(normal.xy().norm() / normal.z.abs()))
}

/// A cutter-location (CL) point: the tool at rest, as low as it can go on its axis.
#[derive(Clone, Copy, Debug, Default)]
pub struct ClPoint {
    pub tip: Point,
    /// The upward normal of the surface that the tip follows.
    pub normal: Vector,
    /// Where the cutter meets the surface that it leaves.
    pub touch: Point,
    /// Whether the shank, the holder or a fixture holds the tool up, and not the cutter on the part.
    pub hanging: bool,
}

impl ClPoint {
    /// The tangent of the surface's angle to the horizontal.
    pub fn slope(&self) -> f64 {
        self.normal.xy().norm() / self.normal.z.max(1e-9)
    }

    /// Whether the surface passes to `other`, close by, with no cliff and no hollow crease.
    pub fn runs_into(&self, other: &Self) -> bool {
        !self.folds_into(other) && !self.steps_to(other)
    }

    /// Whether `other`, close by, lies well off the surface that both normals suggest.
    pub fn steps_to(&self, other: &Self) -> bool {
        let step = other.tip - self.tip;
        let normal = self.normal + other.normal;
        normal.dot(&step).powi(2) >= STEP_SINE.powi(2) * normal.norm_squared() * step.norm_squared()
    }

    fn folds_into(&self, other: &Self) -> bool {
        let turn = (other.normal - self.normal).xy();
        self.normal.dot(&other.normal) < CREASE_COSINE && (other.tip - self.tip).xy().dot(&turn) < 0.0
    }
}

/// One section of the tool, and the triangles that it must stay out of.
struct Pairing<'a> {
    tree: &'a Tree,
    /// A little larger than life, for placing points.
    placed: Section,
    cuts: bool,
}

/// Answers where one tool can be.
pub struct DropCutter<'a> {
    pairings: Vec<Pairing<'a>>,
    /// A little smaller than life, for proving the straight moves between points.
    guards: Vec<(&'a Tree, Section)>,
    cutter: Profile,
    obstacles: &'a Obstacles,
}

impl<'a> DropCutter<'a> {
    /// `allowance` is how far from walls the cutter is placed.
    pub fn new(obstacles: &'a Obstacles, tool: &Tool, margins: &Margins, allowance: f64) -> Self {
        let body = |room, give| body_with_room(tool, margins.shank_room, room, give);
        let cutter = tool.cutter.widened(allowance);
        let whole = tool.cutter.with(&tool.body);
        let groups = [
            (&obstacles.part, cutter.clone(), tool.cutter.offset(-margins.guard), true),
            (&obstacles.part, body(BODY_ROOM, 0.0), body(BODY_ROOM - ROOM_GIVE, margins.guard), false),
            (
                &obstacles.fixtures,
                whole.offset(FIXTURE_ROOM + ROOM_GIVE + allowance),
                whole.offset(FIXTURE_ROOM),
                false,
            ),
        ];
        let mut pairings = Vec::new();
        let mut guards = Vec::new();
        for (tree, placed, guard, cuts) in groups.into_iter().filter(|group| !group.0.facets().is_empty()) {
            pairings.extend(placed.sections.into_iter().map(|placed| Pairing { tree, placed, cuts }));
            guards.extend(guard.sections.into_iter().map(|guard| (tree, guard)));
        }
        Self { pairings, guards, cutter, obstacles }
    }

    /// With the roughing allowance on walls, and any padding on slopes.
    pub fn roughing(obstacles: &'a Obstacles, tool: &Tool, margins: &Margins) -> Self {
        let mut drop_cutter = Self::new(obstacles, tool, margins, margins.allowance(tool));
        for pairing in drop_cutter.pairings.iter_mut().filter(|pairing| pairing.cuts) {
            pairing.tree = obstacles.padded.as_ref().unwrap_or(pairing.tree);
        }
        drop_cutter
    }

    /// Drops the tool down `axis`.
    pub fn cl_point(&self, axis: Point2) -> ClPoint {
        let floor = self.obstacles.floor;
        let Some((contact, _, pairing)) = self.highest(axis, floor) else {
            let tip = Point::new(axis.x, axis.y, floor);
            return ClPoint { tip, normal: Vector::z(), touch: tip, hanging: false };
        };
        let tip = Point::new(axis.x, axis.y, contact.tip);
        let uphill = (contact.at.xy() - axis).try_normalize(1e-9).filter(|_| contact.slope > 1e-6).unwrap_or_default();
        let normal = (-uphill * contact.slope).push(1.0).normalize();
        let touch = match uphill == Vector2::zeros() {
            true => tip,
            false if pairing.cuts => contact.at,
            false => {
                let (radius, height) = tangent_point(&self.cutter, contact.slope);
                tip + (uphill * radius).push(height)
            }
        };
        ClPoint { tip, normal, touch, hanging: !pairing.cuts }
    }

    /// The lowest printable position on `axis`.
    pub fn rest(&self, axis: Point2) -> Point {
        let axis = axis.map(snap);
        let floor = self.obstacles.floor;
        Point::new(axis.x, axis.y, snap(self.highest(axis, floor).map_or(floor, |found| found.0.tip)))
    }

    /// Whether the tool, with its allowance, fits with its tip at `tip`.
    pub fn fits(&self, tip: &Point) -> bool {
        self.highest(tip.xy(), tip.z + LEVEL_SLACK).is_none()
    }

    /// Whether the straight move from `from` to `to` gouges nothing.
    pub fn is_clear(&self, from: &Point, to: &Point) -> bool {
        from.z.min(to.z) >= self.obstacles.floor - 1e-9
            && !self.guards.iter().any(|(tree, section)| tree.blocks(section, from, to))
    }

    /// A tip height that clears the fixtures anywhere in the rectangle with these opposite corners.
    pub fn fixture_height(&self, corners: [Point2; 2]) -> f64 {
        let fixtures = self.guards.iter().filter(|(tree, _)| std::ptr::eq(*tree, &self.obstacles.fixtures));
        fixtures.map(|(tree, section)| tree.clear_height(section, corners)).fold(f64::NEG_INFINITY, f64::max)
    }

    /// How far the tool gets from `free` towards `blocked` with its tip at height `z`, and the
    /// position just past there. It is `None` if `blocked` is not.
    pub fn wall_between(&self, free: Point2, blocked: Point2, z: f64) -> Option<(Point2, Point2)> {
        let bar = z + LEVEL_SLACK;
        let mut near = blocked;
        let mut far = blocked;
        for round in 0..MOST_BLOCKERS {
            let Some((_, facet, pairing)) = self.highest(near, bar) else {
                return (round > 0).then_some((near, far));
            };
            // Backing off from one triangle at a time needs few searches of the tree.
            (near, far) = (free, near);
            while (far - near).norm_squared() > PRECISION * PRECISION {
                let middle = nalgebra::center(&near, &far);
                if facet.contact(&pairing.placed, middle, bar).is_some() { far = middle } else { near = middle }
            }
            if near == free {
                break;
            }
        }
        Some((free, far))
    }

    /// The two sides, in order, of the cliff or hollow crease between two CL points, if there is one.
    pub fn crease_between(&self, mut a: ClPoint, mut b: ClPoint) -> Option<[ClPoint; 2]> {
        for round in 0.. {
            let step = b.tip - a.tip;
            let across = (b.tip - a.tip).xy();
            if across.norm_squared() <= PRECISION * PRECISION {
                break;
            }
            if a.runs_into(&b) {
                return None;
            }
            // A crease is near where the two tangents meet. A nudge inward lands on its far side soon.
            let [rise_a, rise_b] = [a, b].map(|cl_point| -cl_point.normal.xy().dot(&across) / cl_point.normal.z);
            let meet = (rise_b - step.z) / (rise_b - rise_a);
            let nudge = (0.4 * PRECISION / across.norm()).min(0.25);
            let is_crease = round % 4 != 3 && rise_b > rise_a && (0.0..=1.0).contains(&meet);
            let middle =
                self.cl_point(a.tip.xy() + across * if is_crease { meet + nudge.copysign(0.5 - meet) } else { 0.5 });
            // The touched point leaps across a crease or cliff, which tells the two sides apart.
            let apart = |side: &ClPoint| (middle.touch - side.touch).norm_squared();
            if apart(&a) < apart(&b) { a = middle } else { b = middle }
        }
        (a.folds_into(&b) || (a.tip.z - b.tip.z).abs() > CLIFF_PRECISIONS * PRECISION).then_some([a, b])
    }

    fn highest(&self, axis: Point2, mut above: f64) -> Option<(Contact, &Facet, &Pairing<'a>)> {
        let mut best = None;
        for pairing in &self.pairings {
            if let Some((contact, facet)) = pairing.tree.drop(&pairing.placed, axis, above) {
                above = contact.tip;
                best = Some((contact, facet, pairing));
            }
        }
        best
    }
}

/// The radius and height at which a profile touches a plane of this slope.
pub fn tangent_point(profile: &Profile, slope: f64) -> (f64, f64) {
    let points = profile.sections.iter().map(|section| {
        let radius = section.contact_radius(slope);
        (radius, section.height(radius))
    });
    points.max_by(|a, b| (slope * a.0 - a.1).total_cmp(&(slope * b.0 - b.1))).unwrap_or_default()
}
