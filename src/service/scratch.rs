//! Room for work in progress, which is cleared even after a process is killed.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::context::Context;
use crate::error::{Error, Result};

/// Creates the data directory, closed to other users, if it is missing. Returns its absolute path.
pub(super) fn prepare_data_dir(path: &Path) -> Result<PathBuf> {
    let made = fs::DirBuilder::new().recursive(true).mode(0o700).create(path).and_then(|()| path.canonicalize());
    made.map_err(|cause| Error::input(format!("cannot use {} as --data-dir: {cause}", path.display())))
}

/// One process's directory under `scratch/`. A lock on it shows that its owner lives.
pub(super) struct Scratch {
    directory: TempDir,
    _lock: File,
}

impl Scratch {
    /// Makes this process's directory, and removes those of dead processes.
    pub fn open(data_dir: &Path) -> Result<Self> {
        let root = data_dir.join("scratch");
        Self::open_in(&root).cannot(format_args!("write to {}", root.display()))
    }

    fn open_in(root: &Path) -> io::Result<Self> {
        fs::create_dir_all(root)?;
        // Without this, a sweep could take a new directory before its owner has locked it.
        let turn = File::open(root)?;
        turn.lock()?;
        for entry in fs::read_dir(root)? {
            let path = entry?.path();
            if File::open(&path).is_ok_and(|directory| directory.try_lock().is_ok()) {
                fs::remove_dir_all(&path).ok();
            }
        }
        let directory = TempDir::with_prefix_in("process-", root)?;
        let lock = File::open(directory.path())?;
        lock.lock()?;
        Ok(Self { directory, _lock: lock })
    }

    /// An empty directory that is removed when dropped.
    pub fn directory(&self) -> Result<TempDir> {
        TempDir::with_prefix_in("work-", self.directory.path()).cannot("make a scratch directory")
    }
}
