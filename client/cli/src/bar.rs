//! A progress bar on standard error, if that is a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use pir_dsn_sdk::{Progress, Stage};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

const WAITING: &str = "{spinner} {msg}";
const MOVING: &str =
    "{spinner} {msg:16} {wide_bar} {bytes}/{total_bytes}  {bytes_per_sec}  {eta} left";

/// It leaves nothing on the screen.
pub struct Bar(ProgressBar);

impl Bar {
    pub fn new(doing: &'static str) -> Self {
        let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.set_style(style(WAITING));
            bar.set_message(doing);
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        Self(bar)
    }

    /// Follows a transfer. It shows nothing of the file: whoever stopped a fetch because of what it
    /// showed would tell a node or a miner as much.
    pub fn follow(&self) -> Progress {
        let bar = self.0.clone();
        let last = Arc::new(Mutex::new(None));
        Progress::new(move |update| {
            let is_moving = matches!(update.stage, Stage::Sending | Stage::Receiving)
                || (1..update.total).contains(&update.done);
            let now = (update.stage, is_moving);
            let before = last.lock().unwrap_or_else(PoisonError::into_inner).replace(now);
            bar.set_length(update.total);
            bar.set_position(update.done);
            if before != Some(now) {
                bar.set_message(update.stage.to_string());
                bar.set_style(style(if is_moving { MOVING } else { WAITING }));
            }
            // Neither the wait before a transfer nor the part that it resumes counts for its rate.
            if is_moving && before.is_none_or(|(_, was_moving)| !was_moving) {
                bar.reset_eta();
            }
        })
    }

    /// Prints warnings from anywhere, without tearing the bar.
    pub fn warner(&self) -> impl Fn(&str) + Send + Sync + use<> {
        let bar = self.0.clone();
        move |warning| bar.suspend(|| eprintln!("warning: {warning}"))
    }

    /// Runs `print` while the bar is off the screen.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        self.0.suspend(print)
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("both templates are well formed")
}
