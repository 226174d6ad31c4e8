//! Naming a device, and opening it.

use std::fmt;
use std::str::FromStr;

use super::{Cpu, Kernels};
use crate::error::{Error, Result};

/// Where the kernels run. The choice never changes a result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// `auto`: the first GPU if there is one, and otherwise the CPU.
    #[default]
    Auto,
    /// `cpu`: all cores.
    Cpu,
    /// `cuda:N`: one NVIDIA GPU, counted from zero.
    Cuda(usize),
    /// `cuda:all`: maps are shared among all NVIDIA GPUs, and the first holds the stock.
    CudaAll,
}

pub fn gpu_count() -> usize {
    0
}

impl Device {
    /// Starts the device. A GPU that is asked for by name and is not there is an input error.
    pub(crate) fn open(self) -> Result<Box<dyn Kernels>> {
        match self {
            Self::Auto | Self::Cpu => Ok(Box::new(Cpu)),
            Self::Cuda(_) | Self::CudaAll => Err(Error::input(format!("device {self} is not there"))),
        }
    }
}

impl FromStr for Device {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "auto" => Ok(Self::Auto),
            "cpu" => Ok(Self::Cpu),
            "cuda:all" => Ok(Self::CudaAll),
            _ => text
                .strip_prefix("cuda:")
                .and_then(|number| number.parse().ok())
                .map(Self::Cuda)
                .ok_or_else(|| Error::input(format!("`{text}` is not a device: use auto, cpu, cuda:N or cuda:all"))),
        }
    }
}

impl fmt::Display for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => f.write_str("auto"),
            Self::Cpu => f.write_str("cpu"),
            Self::Cuda(number) => write!(f, "cuda:{number}"),
            Self::CudaAll => f.write_str("cuda:all"),
        }
    }
}
