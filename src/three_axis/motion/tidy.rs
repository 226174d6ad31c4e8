//! Makes a tool's moves fit to post: arcs fitted, straight runs merged, and descents slowed.

use super::arcs::longest_arc;
use crate::geometry::Point;
use crate::parallel::flat_map;
use crate::program::{Motion, Move, Purpose};
use crate::shop::Tool;
use crate::three_axis::drop_cutter::DropCutter;
use crate::three_axis::margins::ROUGH_SAG;
use crate::three_axis::plane::distance_to_segment;

/// A point this near a line, in mm, is off it only by rounding.
const STRAIGHT: f64 = 0.001;
/// Descents are slowed in steps of this factor, so that neighbouring moves share a feed.
const FEED_STEP: f64 = 0.9;

/// A pass at a constant load strays by no more than this share of the load.
const LOAD_SAG_SHARE: f64 = 0.012;

/// What proves an arc, and how far one may stray from a finishing pass.
#[derive(Clone, Copy)]
pub struct ArcFitting<'a> {
    pub drop_cutter: &'a DropCutter<'a>,
    pub finishing_sag: f64,
}

pub fn tidy(start: Point, moves: &[Move], tool: &Tool, arcs: Option<ArcFitting>) -> Vec<Move> {
    let mut from = start;
    let runs = moves.chunk_by(|a, b| a.motion == b.motion && a.purpose == b.purpose).map(|run| {
        let points: Vec<Point> = [from].into_iter().chain(run.iter().map(|step| step.to)).collect();
        from = points[run.len()];
        (points, run[0])
    });
    flat_map(&runs.collect::<Vec<_>>(), |(points, like)| tidy_run(points, *like, tool, arcs))
}

fn tidy_run(points: &[Point], like: Move, tool: &Tool, arcs: Option<ArcFitting>) -> Vec<Move> {
    let Motion::Line { feed } = like.motion else { return points[1..].iter().map(|&to| Move { to, ..like }).collect() };
    let points = without_straight_points(points);
    let sag = |arcs: ArcFitting| match like.purpose {
        Purpose::Facing | Purpose::Finishing => arcs.finishing_sag,
        Purpose::ConstantLoad => load_sag(tool),
        Purpose::Roughing | Purpose::Entry | Purpose::Link => ROUGH_SAG,
    };
    let mut moves = Vec::new();
    let mut first = 0;
    while first + 1 < points.len() {
        let arc = arcs.and_then(|arcs| longest_arc(&points[first..], sag(arcs), arcs.drop_cutter));
        let last = first + arc.map_or(1, |arc| arc.segments);
        let length = arc.map_or((points[last] - points[first]).norm(), |arc| arc.length);
        let feed = held_to_plunge(feed, tool, (points[first].z - points[last].z) / length);
        let motion =
            arc.map_or(Motion::Line { feed }, |arc| Motion::Arc { centre: arc.centre, clockwise: arc.clockwise, feed });
        moves.push(Move { to: points[last], motion, ..like });
        first = last;
    }
    moves
}

/// How far a chord or an arc may stray from a pass at a constant load.
pub fn load_sag(tool: &Tool) -> f64 {
    tool.constant_load.map_or(ROUGH_SAG, |load| (LOAD_SAG_SHARE * load.width).min(ROUGH_SAG))
}

/// The feed, lowered until a move that falls this much per mm keeps the plunge feed.
fn held_to_plunge(mut feed: f64, tool: &Tool, fall: f64) -> f64 {
    while feed * fall > tool.plunge_feed * (1.0 + 1e-9) {
        feed = (feed * FEED_STEP).max(tool.plunge_feed);
    }
    if feed >= 1.0 { feed.floor() } else { feed }
}

fn without_straight_points(points: &[Point]) -> Vec<Point> {
    let mut kept = vec![points[0]];
    let mut first = 0;
    for last in 2..points.len() {
        let on_line = |p: &Point| distance_to_segment(p, &points[first], &points[last]) <= STRAIGHT;
        // The stages of a plunge were each proven on their own.
        if points[first].xy() == points[last].xy() || !points[first + 1..last].iter().all(on_line) {
            first = last - 1;
            kept.push(points[first]);
        }
    }
    kept.push(points[points.len() - 1]);
    kept
}
