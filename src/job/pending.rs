//! Stands in for the planner until it lands.

use crate::error::{Error, Result};
use crate::kernels::Kernels;
use crate::progress::Progress;
use crate::three_axis::{Plan, Setup};

pub fn plan(_: &Setup, _: &dyn Kernels, _: &Progress) -> Result<Plan> {
    Err(Error::Internal("the planner is not built yet".into()))
}

pub fn memory_estimate(_: &Setup) -> u64 {
    0
}
