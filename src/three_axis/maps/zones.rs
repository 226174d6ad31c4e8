//! A zone for each tool of a set: the places that it finishes sooner than the others would.

use super::{NO_CUT, Performance, ReachMaps};
use crate::kernels::Map;

/// A later tool takes a place from an earlier one only if it needs under this share of the time.
/// Near-ties would otherwise speckle the zones.
const TAKEOVER: f32 = 0.8;

/// The owner of each sample.
pub struct Zones {
    /// Indices into the library, in cutting order.
    pub set: Vec<usize>,
    /// A position in `set`, or [`Zones::NOBODY`].
    pub owner: Map<u8>,
}

impl Zones {
    pub const NOBODY: u8 = u8::MAX;
    pub const MOST_TOOLS: usize = Self::NOBODY as usize;

    pub fn assign(maps: &ReachMaps, performance: &[Performance], set: &[usize]) -> Self {
        let mut owner = Map::from_rows(maps.grid.width, maps.grid.height, |j, row| {
            row.fill(Self::NOBODY);
            let aim = maps.aim.row(j);
            let slopes = maps.slopes.row(j);
            let mut held = vec![f32::INFINITY; row.len()];
            for (place, &tool) in set.iter().enumerate() {
                for (i, (&surface, &aim)) in maps.reach[tool].surface.row(j).iter().zip(aim).enumerate() {
                    if surface <= aim && aim != NO_CUT {
                        let time = performance[tool].at(i, j, slopes[i]);
                        if Self::takes_over(time, held[i]) {
                            row[i] = place as u8;
                            held[i] = time;
                        }
                    }
                }
            }
        });
        for region in maps.regions.iter().rev() {
            let Some(place) = set.iter().position(|&tool| tool == region.tool) else { continue };
            let finished = region.samples.iter().filter(|&&(i, j)| maps.can_finish(region.tool, i, j));
            finished.for_each(|&sample| owner[sample] = place as u8);
        }
        Self { set: set.to_vec(), owner }
    }

    /// Whether a tool that needs `time` for a place takes it from an earlier one that needs `held`.
    #[inline]
    pub fn takes_over(time: f32, held: f32) -> bool {
        time < TAKEOVER * held
    }
}
