//! Says what was being done when the system failed.

use std::fmt::Display;

use crate::error::{Error, Result};

pub(crate) trait Context<T> {
    /// Turns a failure into [`Error::Internal`]. `doing` continues "cannot".
    fn cannot(self, doing: impl Display) -> Result<T>;
}

impl<T, E: Display> Context<T> for Result<T, E> {
    fn cannot(self, doing: impl Display) -> Result<T> {
        self.map_err(|cause| Error::Internal(format!("cannot {doing}: {cause}")))
    }
}
