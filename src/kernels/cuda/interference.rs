//! Launches `cuda/interference.cu`. Every GPU holds the cloud, and takes a share of the poses.

use cudarc::driver::{DeviceRepr, PushKernelArg};

use super::gpu::{Gpu, launch};
use crate::error::Result;
use crate::kernels::cloud::Pack;
use crate::kernels::outline::{Batch, Edge, Stance, from_nearness, nearness};
use crate::kernels::{Cloud, Interference};

const THREADS: usize = 128;
/// Poses in one launch, so that none runs for long.
const LAUNCH: usize = 1 << 16;

// SAFETY: these are `repr(C)`, hold no pointers, and are mirrored in interference.cu.
unsafe impl DeviceRepr for Pack {}
unsafe impl DeviceRepr for Edge {}
unsafe impl DeviceRepr for Stance {}

pub fn interference(gpus: &[Gpu], cloud: &Cloud, batch: &Batch) -> Result<Interference> {
    let mut poses = vec![batch.band; batch.stances.len()];
    let mut points = vec![nearness(batch.band); cloud.order.len()];
    let share = poses.len().div_ceil(gpus.len()).max(1);
    std::thread::scope(|scope| -> Result<()> {
        let shares = gpus.iter().zip(batch.stances.chunks(share).zip(poses.chunks_mut(share)));
        let threads: Vec<_> = shares
            .map(|(gpu, (stances, least))| scope.spawn(move || measure(gpu, cloud, batch, stances, least)))
            .collect();
        for thread in threads {
            let found = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            points.iter_mut().zip(found).for_each(|(point, found)| *point = found.max(*point));
        }
        Ok(())
    })?;
    Ok(Interference { poses, points: cloud.unshuffled(points.into_iter().map(from_nearness)) })
}

/// Fills in `least` for each stance, and returns the nearness of each point.
fn measure(gpu: &Gpu, cloud: &Cloud, batch: &Batch, stances: &[Stance], least: &mut [f32]) -> Result<Vec<i32>> {
    gpu.bind()?;
    let mut found = vec![nearness(batch.band); cloud.order.len()];
    let (packs, levels, edges) = (gpu.upload(&cloud.packs)?, gpu.upload(&cloud.levels)?, gpu.upload(&batch.edges)?);
    let (top, edge_count, mut points) = (cloud.levels.len() as u32 - 1, batch.edges.len() as u32, gpu.upload(&found)?);
    for (stances, least) in stances.chunks(LAUNCH).zip(least.chunks_mut(LAUNCH)) {
        let (count, stances, mut poses) = (stances.len() as u32, gpu.upload(stances)?, gpu.allocate(least.len())?);
        let mut call = gpu.call(&gpu.interference);
        call.arg(&mut poses).arg(&mut points).arg(&stances).arg(&count).arg(&packs).arg(&levels).arg(&top);
        call.arg(&edges).arg(&edge_count).arg(&batch.band);
        // SAFETY: an unused lane is never near, so the search stays among the packs and points that exist.
        unsafe { launch(&mut call, [least.len().div_ceil(THREADS), 1], [THREADS, 1]) }?;
        gpu.read(&poses, least)?;
    }
    gpu.read(&points, &mut found)?;
    Ok(found)
}
