//! The harmonic map of a ring: the coordinate that goes once round it, from 0 to 1.

use std::collections::VecDeque;

use super::sheet::{OPEN, Sheet, next, previous};
use crate::error::{Error, Result};
use crate::progress::Progress;

/// The share of the angle that is dealt out along a boundary by length. The rest is conformal, which meets
/// the boundary squarely but alone would starve its bays.
const BY_LENGTH: f64 = 0.02;

pub struct Map {
    pub angle: Vec<f64>,
    /// The whole turns to add along each half-edge. They are nonzero across the seam that cuts the ring to a disc.
    pub jump: Vec<f64>,
}

impl Map {
    /// The angle rises strictly along `rim` and falls strictly along `inner`.
    pub fn new(sheet: &Sheet, rim: &[usize], inner: &[usize], progress: &Progress) -> Result<Self> {
        let mut map = Self { angle: vec![0.0; sheet.points.len()], jump: seam(sheet, rim[0], inner[0])? };
        let links = links(sheet, &map.jump);
        let mut free = vec![true; sheet.points.len()];
        relax(&links, &free, &mut map.angle, progress)?;
        for (edges, sense) in [(rim, 1.0), (inner, -1.0)] {
            map.order(sheet, edges, sense);
            edges.iter().for_each(|&e| free[sheet.from[e]] = false);
        }
        relax(&links, &free, &mut map.angle, progress)?;
        Ok(map)
    }

    pub fn rise(&self, sheet: &Sheet, edge: usize) -> f64 {
        self.angle[sheet.to(edge)] + self.jump[edge] - self.angle[sheet.from[edge]]
    }

    fn order(&mut self, sheet: &Sheet, edges: &[usize], sense: f64) {
        let rises: Vec<_> = edges.iter().map(|&e| (sense * self.rise(sheet, e)).max(0.0)).collect();
        let (total, length) = (rises.iter().sum::<f64>(), edges.iter().map(|&e| sheet.length(e)).sum::<f64>());
        let (mut angle, mut drift) = (0.0, 0.0);
        for (&edge, rise) in edges.iter().zip(rises) {
            drift += rise / total * (std::mem::replace(&mut self.angle[sheet.from[edge]], angle) - angle);
            angle +=
                sense * ((1.0 - BY_LENGTH) * rise / total + BY_LENGTH * sheet.length(edge) / length) - self.jump[edge];
        }
        edges.iter().for_each(|&e| self.angle[sheet.from[e]] += drift);
    }
}

/// Cuts along the shortest strip of faces between two boundary half-edges.
fn seam(sheet: &Sheet, rim: usize, inner: usize) -> Result<Vec<f64>> {
    let mut entry = vec![OPEN; sheet.from.len() / 3];
    entry[rim / 3] = rim;
    let mut queue = VecDeque::from([rim]);
    while let Some(edge) = queue.pop_front() {
        for twin in [sheet.twin[next(edge)], sheet.twin[previous(edge)]] {
            if twin != OPEN && entry[twin / 3] == OPEN {
                entry[twin / 3] = twin;
                queue.push_back(twin);
            }
        }
    }
    if entry[inner / 3] == OPEN {
        return Err(Error::Internal("the bridges cut the surface in two".into()));
    }
    let (mut jump, mut exit) = (vec![0.0; sheet.from.len()], inner);
    while exit != OPEN {
        (jump[exit], jump[entry[exit / 3]]) = (-1.0, 1.0);
        exit = sheet.twin[entry[exit / 3]];
    }
    Ok(jump)
}

struct Link {
    ends: [u32; 2],
    weight: f64,
    jump: f64,
}

/// Cotangent weights of the intrinsic Delaunay triangulation. They are positive, so the map cannot fold there.
fn links(sheet: &Sheet, jump: &[f64]) -> Vec<Link> {
    let (mut sheet, mut jump) = (sheet.clone(), jump.to_vec());
    let edges = sheet.from.len();
    // A little added to every length gives area to the faces that have none.
    let padding = 1e-5 * (0..edges).map(|e| sheet.length(e)).sum::<f64>() / edges as f64;
    let mut length: Vec<_> = (0..edges).map(|e| sheet.length(e) + padding).collect();
    // The corner opposite a half-edge, with the half-edge laid along X.
    let apex = |length: &[f64], e: usize| {
        let x = (length[e].powi(2) + length[previous(e)].powi(2) - length[next(e)].powi(2)) / (2.0 * length[e]);
        (x, (length[previous(e)].powi(2) - x * x).max(1e-6 * padding * padding).sqrt())
    };
    let cotangent = |length: &[f64], e: usize| {
        let (x, y) = apex(length, e);
        (y * y - x * (length[e] - x)) / (y * length[e])
    };
    let mut waiting: Vec<_> = (0..edges).filter(|&e| sheet.twin[e] < e).collect();
    for _ in 0..20 * edges {
        let Some(edge) = waiting.pop() else { break };
        let twin = sheet.twin[edge];
        if twin == OPEN || twin / 3 == edge / 3 || cotangent(&length, edge) + cotangent(&length, twin) > -1e-9 {
            continue;
        }
        let (near, far) = (apex(&length, edge), apex(&length, twin));
        let diagonal = (near.0 + far.0 - length[edge]).hypot(near.1 + far.1);
        let moves = sheet.flip(edge);
        for (target, old) in moves.map(|(target, source)| (target, (length[source], jump[source]))) {
            (length[target], jump[target]) = old;
            waiting.push(target);
        }
        for e in [edge, twin] {
            (length[e], jump[e]) = (diagonal, -jump[next(e)] - jump[previous(e)]);
        }
    }
    let link = |e: usize| {
        let other = if sheet.twin[e] == OPEN { 0.0 } else { cotangent(&length, sheet.twin[e]) };
        let weight = (cotangent(&length, e) + other).clamp(1e-6, 1e4);
        Link { ends: [sheet.from[e] as u32, sheet.to(e) as u32], weight, jump: jump[e] }
    };
    (0..edges).filter(|&e| sheet.twin[e] > e && sheet.from[e] != sheet.to(e)).map(link).collect()
}

/// Makes `angle` harmonic at the free vertices, by conjugate gradients.
fn relax(links: &[Link], free: &[bool], angle: &mut [f64], progress: &Progress) -> Result<()> {
    let pull = |values: &[f64], turns: f64, pull: &mut [f64]| {
        pull.fill(0.0);
        for link in links {
            let [a, b] = link.ends.map(|v| v as usize);
            let force = link.weight * (values[b] + turns * link.jump - values[a]);
            pull[a] += force;
            pull[b] -= force;
        }
    };
    let mut ease = vec![0.0; angle.len()];
    for link in links {
        link.ends.iter().for_each(|&v| ease[v as usize] += link.weight);
    }
    for (ease, &free) in ease.iter_mut().zip(free) {
        *ease = if free && *ease > 0.0 { ease.recip() } else { 0.0 };
    }
    let [mut residual, mut heading, mut change] = [(); 3].map(|()| vec![0.0; angle.len()]);
    pull(angle, 1.0, &mut residual);
    let mut last = f64::INFINITY;
    for _ in 0..20_000 {
        progress.check()?;
        let error: f64 = residual.iter().zip(&ease).map(|(r, ease)| r * r * ease).sum();
        if error < 1e-15 {
            break;
        }
        let kept = error / std::mem::replace(&mut last, error);
        for ((heading, r), ease) in heading.iter_mut().zip(&residual).zip(&ease) {
            *heading = r * ease + kept * *heading;
        }
        pull(&heading, 0.0, &mut change);
        let step = -error / heading.iter().zip(&change).map(|(a, b)| a * b).sum::<f64>();
        for (((angle, r), heading), change) in angle.iter_mut().zip(&mut residual).zip(&heading).zip(&change) {
            *angle += step * heading;
            *r += step * change;
        }
    }
    Ok(())
}
