//! Interference, sixteen clusters or points at a time. Threads share out the poses.

use std::sync::atomic::{AtomicI32, Ordering};

use rayon::prelude::*;

use super::simd::{Floats, Instructions, vectorised};
use crate::kernels::cloud::FAN;
use crate::kernels::outline::{Batch, from_nearness, nearness};
use crate::kernels::real::Real;
use crate::kernels::{Cloud, Interference};

/// Poses in one piece of work. Neighbours meet the same points, which then stay in one core's cache.
const RUN: usize = 512;

pub fn interference(instructions: Instructions, cloud: &Cloud, batch: &Batch) -> Interference {
    let points: Vec<_> = cloud.order.iter().map(|_| AtomicI32::new(nearness(batch.band))).collect();
    let mut poses = vec![batch.band; batch.stances.len()];
    let runs = poses.par_chunks_mut(RUN).enumerate();
    runs.for_each(|(run, least)| measure(instructions, cloud, batch, run * RUN, least, &points));
    Interference { poses, points: cloud.unshuffled(points.into_iter().map(|point| from_nearness(point.into_inner()))) }
}

vectorised! {
    fn measure<S>(cloud: &Cloud, batch: &Batch, first: usize, poses: &mut [f32], points: &[AtomicI32]) {
        let mut pending = Vec::with_capacity(FAN * cloud.levels.len());
        for (stance, least) in batch.stances[first..].iter().zip(poses) {
            pending.push((cloud.levels.len() - 1, 0));
            while let Some((level, index)) = pending.pop() {
                let pack = &cloud.packs[cloud.levels[level] as usize + index];
                let [x, y, z] = &pack.centre;
                let centres = [S::Floats::load(x), S::Floats::load(y), S::Floats::load(z)];
                let gaps = stance.distance(&batch.edges, centres) - S::Floats::load(&pack.radius);
                let limit = if level == 0 { batch.band } else { stance.reach };
                let (mut near, gaps) = (S::Floats::bits(gaps.below(S::Floats::of(limit))), gaps.lanes());
                while near != 0 {
                    let lane = near.trailing_zeros() as usize;
                    near &= near - 1;
                    if level > 0 {
                        pending.push((level - 1, index * FAN + lane));
                        continue;
                    }
                    *least = gaps[lane].least(*least);
                    let (point, nearness) = (&points[index * FAN + lane], nearness(gaps[lane]));
                    if point.load(Ordering::Relaxed) < nearness {
                        point.fetch_max(nearness, Ordering::Relaxed);
                    }
                }
            }
        }
    }
}
