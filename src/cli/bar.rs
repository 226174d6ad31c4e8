//! Progress on standard error: a bar on a terminal, and a line for each stage anywhere else.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const STEPS: u64 = 1000;

#[derive(Clone)]
pub(super) struct Bar(ProgressBar);

impl Bar {
    /// The bar is cleared when its last clone is dropped.
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{elapsed_precise} [{bar:32}] {percent:>3}% {wide_msg}");
        let bar = ProgressBar::new(STEPS).with_finish(ProgressFinish::AndClear);
        bar.set_style(style.expect("the template is valid").progress_chars("=> "));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(250));
        }
        Self(bar)
    }

    pub fn show(&self, stage: &str, fraction: f64) {
        if self.0.message() != stage {
            self.0.set_message(stage.to_owned());
            if self.0.is_hidden() {
                super::note(format_args!("{:3.0}% {stage}", 100.0 * fraction));
            }
        }
        self.0.set_position((fraction * STEPS as f64) as u64);
    }

    pub fn note(&self, text: impl std::fmt::Display) {
        self.0.suspend(|| super::note(text));
    }
}
