//! A zone for each tool of a set: the places that it finishes sooner than the others would.

use super::{Performance, Survey};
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

    pub fn assign(survey: &Survey, performance: &[Performance], set: &[usize]) -> Self {
        let owner = Map::from_fn(survey.grid.width, survey.grid.height, |i, j| {
            let k = j * survey.grid.width + i;
            if survey.aim.cells[k] == u16::MAX {
                return Self::NOBODY;
            }
            let level = survey.flat_at(k).is_some();
            let times = set.iter().map(|&t| survey.can_finish(t, k).then(|| performance[t].at(i, j, level)));
            Self::winner(times).map_or(Self::NOBODY, |(place, _)| place as u8)
        });
        Self { set: set.to_vec(), owner }
    }

    /// Which of these tools, in cutting order, gets a place, and its time. `None` cannot finish it.
    #[inline]
    pub fn winner(times: impl Iterator<Item = Option<f32>>) -> Option<(usize, f32)> {
        let able = times.enumerate().filter_map(|(place, time)| Some((place, time?)));
        able.reduce(|holder, later| if later.1 < TAKEOVER * holder.1 { later } else { holder })
    }
}
