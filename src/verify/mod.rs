//! The judge of posted programs.

mod verdict;

pub use verdict::{Fault, FaultKind, Figures, Finish, LeftoverMap, Remedy, Verdict};

use crate::error::{Error, Result};
use crate::kernels::Kernels;
use crate::progress::Progress;
use crate::shop::Tool;
use crate::space::{Bounds, Triangle};

/// What a three-axis program is meant to do, and with what.
#[derive(Clone, Copy, Debug)]
pub struct Scene<'a> {
    pub part: &'a [Triangle],
    pub fixtures: &'a [Triangle],
    pub stock: Bounds,
    /// Nothing may be cut below this height.
    pub floor: f64,
    /// The whole library, and not only the tools that the program uses.
    pub tools: &'a [Tool],
    /// The most material that may remain, measured to the nearest point of the part.
    pub tolerance: f64,
}

/// Reads a LinuxCNC program, cuts it out of the stock, and names its faults.
pub fn mill3(_text: &str, _scene: &Scene, _kernels: &dyn Kernels, progress: &Progress) -> Result<Verdict> {
    progress.stage("verify", 0.82, 0.97)?;
    Err(Error::Internal("the verifier is not built yet".into()))
}

/// The bytes that [`mill3`] needs, beside the scene itself.
pub fn memory_estimate(_scene: &Scene) -> u64 {
    0
}
