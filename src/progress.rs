//! Progress, cancellation and stage timings for one job.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use crate::error::{Error, Result};

type Listener = Box<dyn Fn(&str, f64) + Send + Sync>;

/// Carries progress out of a running job, and cancellation into it.
#[derive(Default)]
pub struct Progress {
    listener: Option<Listener>,
    cancelled: AtomicBool,
    clock: Mutex<Clock>,
}

#[derive(Default)]
struct Clock {
    running: Option<Stage>,
    spent: Vec<(&'static str, f64)>,
    fraction: f64,
}

struct Stage {
    name: &'static str,
    from: f64,
    to: f64,
    began: Instant,
}

impl Progress {
    /// Calls `listener` with the stage's name and the share of the whole job that is done.
    pub fn new(listener: impl Fn(&str, f64) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Box::new(listener)), ..Self::default() }
    }

    /// Makes the job stop with [`Error::Cancelled`] at its next check.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Fails once the job has been cancelled.
    pub(crate) fn check(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Ends the running stage, and begins one that spans `from..to` of the whole job.
    pub(crate) fn stage(&self, name: &'static str, from: f64, to: f64) -> Result<()> {
        let mut clock = self.clock();
        clock.stop();
        clock.running = Some(Stage { name, from, to, began: Instant::now() });
        drop(clock);
        self.advance(0.0)
    }

    /// Reports the share of the running stage that is done, and checks for cancellation.
    pub(crate) fn advance(&self, share: f64) -> Result<()> {
        let mut clock = self.clock();
        if let Some(Stage { name, from, to, .. }) = clock.running {
            clock.fraction = clock.fraction.max(from + (to - from) * share.clamp(0.0, 1.0));
            if let Some(listener) = &self.listener {
                listener(name, clock.fraction);
            }
        }
        self.check()
    }

    /// Ends the running stage, and returns the seconds that each stage took, in order.
    pub(crate) fn timings(&self) -> Vec<(&'static str, f64)> {
        let mut clock = self.clock();
        clock.stop();
        clock.spent.clone()
    }

    fn clock(&self) -> MutexGuard<'_, Clock> {
        self.clock.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Clock {
    fn stop(&mut self) {
        let Some(stage) = self.running.take() else { return };
        let seconds = stage.began.elapsed().as_secs_f64();
        match self.spent.iter_mut().find(|(name, _)| *name == stage.name) {
            Some((_, total)) => *total += seconds,
            None => self.spent.push((stage.name, seconds)),
        }
    }
}
