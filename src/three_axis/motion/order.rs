//! The order of passes: nearest first among those whose turn has come, then improved by moving whole
//! groups of them.

use std::collections::HashMap;

use crate::space::Point;
use crate::three_axis::passes::Pass;
use crate::three_axis::plane::{is_closed, nearest_on};

/// A group is offered this many places on either side of where it is.
const SEARCH: usize = 200;

/// What it costs to get from one pass to another, in seconds.
#[derive(Clone, Copy, Debug)]
pub struct Fares {
    /// mm/s on a link that stays down.
    pub feed: f64,
    /// mm/s.
    pub rapid: f64,
    /// Seconds to lift, and to come down again.
    pub hop: f64,
}

impl Fares {
    fn between(&self, from: &Point, to: &Point) -> f64 {
        let distance = (to - from).norm();
        (distance / self.feed).min(self.hop + distance / self.rapid)
    }
}

/// A pass's place in the order.
#[derive(Clone, Copy, Debug)]
pub struct Visit {
    pub pass: usize,
    pub reversed: bool,
    enter: Point,
    leave: Point,
}

/// Orders passes from `start`. Of two that come within `reach` of each other, the lower rank goes first.
pub fn order(passes: &[Pass], reach: f64, reversible: bool, start: Point, fares: &Fares) -> Vec<Visit> {
    let needs = dependencies(passes, reach);
    improve(nearest_first(passes, &needs, reversible, start), &needs, start, fares)
}

/// For each pass, those that must be cut before it.
fn dependencies(passes: &[Pass], reach: f64) -> Vec<Vec<usize>> {
    /// The passes of the two latest ranks that cross a cell. Earlier ones come before those anyway.
    #[derive(Default)]
    struct Cell {
        latest: Vec<usize>,
        before: Vec<usize>,
    }
    let cell = reach / 2.0;
    let mut by_rank: Vec<usize> = (0..passes.len()).collect();
    by_rank.sort_by_key(|&k| passes[k].rank);
    let mut cells: HashMap<(i32, i32), Cell> = HashMap::new();
    let mut needs = vec![Vec::new(); passes.len()];
    if by_rank.first().map(|&k| passes[k].rank) == by_rank.last().map(|&k| passes[k].rank) {
        return needs;
    }
    for k in by_rank {
        let Pass { points, rank } = &passes[k];
        let mut crossed: Vec<(i32, i32)> = Vec::new();
        for pair in points.windows(2) {
            let count = ((pair[1] - pair[0]).norm() / cell).ceil().max(1.0);
            let samples = (0..=count as usize).map(|n| pair[0].lerp(&pair[1], n as f64 / count));
            crossed.extend(samples.map(|p| ((p.x / cell).floor() as i32, (p.y / cell).floor() as i32)));
        }
        crossed.sort_unstable();
        crossed.dedup();
        let is_earlier = |list: &[usize]| list.first().is_some_and(|&other| passes[other].rank < *rank);
        let around = |&(i, j): &(i32, i32)| (-2..=2).flat_map(move |di| (-2..=2).map(move |dj| (i + di, j + dj)));
        for cell in crossed.iter().flat_map(around).filter_map(|key| cells.get(&key)) {
            needs[k].extend(if is_earlier(&cell.latest) { &cell.latest } else { &cell.before });
        }
        needs[k].sort_unstable();
        needs[k].dedup();
        for key in crossed {
            let cell = cells.entry(key).or_default();
            if is_earlier(&cell.latest) {
                cell.before = std::mem::take(&mut cell.latest);
            }
            cell.latest.push(k);
        }
    }
    needs
}

fn nearest_first(passes: &[Pass], needs: &[Vec<usize>], reversible: bool, mut at: Point) -> Vec<Visit> {
    let mut unlocks = vec![Vec::new(); passes.len()];
    for (k, needs) in needs.iter().enumerate() {
        needs.iter().for_each(|&earlier| unlocks[earlier].push(k));
    }
    let mut waiting: Vec<usize> = needs.iter().map(Vec::len).collect();
    // A ball around each pass's possible starts rules most of them out unseen.
    let ball = |k: usize| {
        let points = &passes[k].points;
        let starts = if reversible || is_closed(points) { &points[..] } else { &points[..1] };
        let centre = nalgebra::center(&starts[0], &starts[starts.len() / 2]);
        (k, centre, starts.iter().map(|p| (p - centre).norm()).fold(0.0, f64::max))
    };
    let mut ready: Vec<(usize, Point, f64)> = (0..passes.len()).filter(|&k| waiting[k] == 0).map(ball).collect();
    let mut visits = Vec::with_capacity(passes.len());
    loop {
        let mut best: Option<(f64, usize, Visit)> = None;
        for (slot, &(pass, centre, radius)) in ready.iter().enumerate() {
            if best.is_some_and(|best| (centre - at).norm_squared() >= (best.0 + radius).powi(2)) {
                continue;
            }
            let visit = approach(pass, &passes[pass].points, reversible, &at);
            let distance = (visit.enter - at).norm();
            best = best.filter(|best| best.0 <= distance).or(Some((distance, slot, visit)));
        }
        let Some((_, slot, visit)) = best else { return visits };
        ready.swap_remove(slot);
        for &later in &unlocks[visit.pass] {
            waiting[later] -= 1;
            ready.extend((waiting[later] == 0).then(|| ball(later)));
        }
        at = visit.leave;
        visits.push(visit);
    }
}

/// The nearest way onto a pass.
fn approach(pass: usize, points: &[Point], reversible: bool, from: &Point) -> Visit {
    if is_closed(points) {
        let (_, nearest) = nearest_on(points, from);
        return Visit { pass, reversed: false, enter: nearest, leave: nearest };
    }
    let (first, last) = (points[0], points[points.len() - 1]);
    let reversed = reversible && (last - from).norm() < (first - from).norm();
    let (enter, leave) = if reversed { (last, first) } else { (first, last) };
    Visit { pass, reversed, enter, leave }
}

/// Or-opt: moves runs of passes that follow each other closely to wherever they cost least.
fn improve(visits: Vec<Visit>, needs: &[Vec<usize>], start: Point, fares: &Fares) -> Vec<Visit> {
    let close = |a: &Visit, b: &Visit| fares.between(&a.leave, &b.enter) < fares.hop / 2.0;
    let groups: Vec<&[Visit]> = visits.chunk_by(close).collect();
    let mut group_of = vec![0; visits.len()];
    for (g, group) in groups.iter().enumerate() {
        group.iter().for_each(|visit| group_of[visit.pass] = g);
    }
    // Two groups that have a dependency between them may never change sides.
    let mut tied = vec![Vec::new(); groups.len()];
    for (a, b) in needs.iter().enumerate().flat_map(|(k, needs)| needs.iter().map(move |&other| (k, other))) {
        tied[group_of[a]].push(group_of[b]);
        tied[group_of[b]].push(group_of[a]);
    }
    tied.iter_mut().for_each(|list| list.sort_unstable());

    let mut tour: Vec<usize> = (0..groups.len()).collect();
    let fare = |from: Option<usize>, to: Option<usize>| {
        let from = from.and_then(|g| groups[g].last()).map_or(start, |visit| visit.leave);
        to.map_or(0.0, |g| fares.between(&from, &groups[g][0].enter))
    };
    for size in [1, 2, 3, 1] {
        for first in 0..(tour.len() + 1).saturating_sub(size) {
            let (end, run) = (first + size, &tour[first..first + size]);
            let (before, at) = (|k: usize| k.checked_sub(1).map(|k| tour[k]), |k: usize| tour.get(k).copied());
            let detour = |from, to| fare(from, at(first)) + fare(at(end - 1), to) - fare(from, to);
            let may_pass = |k: &usize| run.iter().all(|&g| tied[g].binary_search(&tour[*k]).is_err());
            let earlier = (0..first).rev().take(SEARCH).take_while(may_pass);
            let later = (end..tour.len()).take(SEARCH).take_while(may_pass).map(|k| k + 1);
            let best = earlier.chain(later).map(|k| (detour(before(k), at(k)), k)).min_by(|a, b| a.0.total_cmp(&b.0));
            match best.filter(|best| best.0 < detour(before(first), at(end)) - 1e-6) {
                Some((_, k)) if k < first => tour[k..end].rotate_right(size),
                Some((_, k)) => tour[first..k].rotate_left(size),
                None => {}
            }
        }
    }
    tour.into_iter().flat_map(|g| groups[g]).copied().collect()
}
