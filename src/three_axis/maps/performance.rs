//! Performance maps: how long each tool takes to finish each place.

use nalgebra::Vector3;

use super::Survey;
use crate::error::Result;
use crate::kernels::{Kernels, Map, Stencil};
use crate::shop::Tool;
use crate::three_axis::plane::blur;
use crate::three_axis::strips::Strips;

/// These maps only rank tools, so they are this coarse, in mm.
const SPACING: f64 = 0.5;
/// A tool that can finish less than this share of a neighbourhood would only be cutting specks there.
const SPECK_SHARE: f32 = 0.3;

/// One tool's seconds per mm² of plan view.
pub struct Performance {
    stride: usize,
    sloped: Map<f32>,
    level: f32,
}

impl Performance {
    pub fn of(survey: &Survey, index: usize, tool: &Tool, strips: &Strips, kernels: &dyn Kernels) -> Result<Self> {
        let (patch_stride, patches) = largest_patches(survey, index, tool, strips, kernels)?;
        let patch_cell = survey.grid.cell * patch_stride as f64;
        let time = |slope: f64, room: f64| {
            // A narrow place cramps the strip that an open plane would allow.
            let secant = slope.hypot(1.0);
            let open = strips.widths(slope).0;
            (60.0 / (tool.feed * open.min((room / secant.sqrt()).max(open / 2.0)))) as f32
        };
        let stride = ((SPACING / survey.grid.cell) as usize).max(1);
        let coarse = survey.grid.thinned(stride);
        // Each sample holds its time, whether that counts, and whether there is anything to finish.
        let samples = Map::from_fn(coarse.width, coarse.height, |i, j| {
            let (i, j) = (i * stride, j * stride);
            let k = j * survey.grid.width + i;
            Some(if survey.aim.cells[k] == u16::MAX || survey.flat_at(k).is_some() {
                Vector3::zeros()
            } else if survey.can_finish(index, k) {
                let area = f64::from(patches.at(i / patch_stride, j / patch_stride));
                let room = 2.0 * patch_cell * (area / std::f64::consts::PI).sqrt();
                Vector3::new(time(slope_at(survey, k), room), 1.0, 1.0)
            } else {
                Vector3::z()
            })
        });
        let unsampled = time(1.0, 0.0) / SPECK_SHARE;
        let sloped = blur(samples, 4).map(|mean| match mean {
            Some(mean) if mean.y > 1e-3 => mean.x / mean.y / (mean.y / mean.z / SPECK_SHARE).clamp(SPECK_SHARE, 1.0),
            _ => unsampled,
        });
        Ok(Self { stride, sloped, level: time(0.0, f64::INFINITY) })
    }

    /// The time at a sample of the survey's grid, which is on a level face or not.
    #[inline]
    pub fn at(&self, i: usize, j: usize, level: bool) -> f32 {
        let nearest = |index: usize, count: usize| ((index + self.stride / 2) / self.stride).min(count - 1);
        if level { self.level } else { self.sloped.at(nearest(i, self.sloped.width), nearest(j, self.sloped.height)) }
    }
}

/// For each sample of a thinned grid, the most samples that the tool finishes from any one position
/// that finishes this one too.
fn largest_patches(
    survey: &Survey,
    index: usize,
    tool: &Tool,
    strips: &Strips,
    kernels: &dyn Kernels,
) -> Result<(usize, Map<u16>)> {
    let cell = survey.grid.cell;
    let stride = (((strips.typical() / 4.0).max(tool.radius() / 16.0) / cell).ceil() as usize).max(1);
    let stencil = Stencil::of(&tool.cutter.widened(cell / 2.0), cell * stride as f64, &survey.levels);
    let (tips, goal) = (survey.reach[index].tips.thinned(stride), survey.goal.thinned(stride));
    let areas = kernels.finished_area(&tips, &goal, &stencil)?;
    Ok((stride, kernels.surface_performance(&tips, &goal, &areas, &stencil)?))
}

/// The slope of the finished surface. Of the two differences on each axis the smaller counts, so that
/// a floor stays level up to its wall.
fn slope_at(survey: &Survey, k: usize) -> f64 {
    let surface = if survey.best.cells[k] > survey.tolerance.cells[k] { &survey.best } else { &survey.depth };
    let rise = |step: usize| {
        let z = surface.cells[k];
        f64::from(z.abs_diff(surface.cells[k - step]).min(z.abs_diff(surface.cells[k + step])))
    };
    rise(1).hypot(rise(surface.width)) * survey.levels.step / survey.grid.cell
}
