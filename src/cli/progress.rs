//! The progress bar.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::console;
use crate::Control;
use crate::output::phrases::count;

const REDRAW: Duration = Duration::from_millis(100);

/// Runs `job`, with a bar on a terminal. The bar counts a trial as `max_iterations` long, and jumps
/// ahead when one meets its stop rule.
pub(super) fn show<T>(
    control: &Control,
    trials: usize,
    max_iterations: u64,
    job: impl FnOnce() -> T,
) -> T {
    if !console::shows_progress() {
        return job();
    }
    let style = ProgressStyle::with_template("{elapsed_precise} {wide_bar} {msg}");
    let bar =
        ProgressBar::new(1000).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let (running, finished) = channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            while finished.recv_timeout(REDRAW) == Err(RecvTimeoutError::Timeout) {
                let (done, iterations) = (control.trials_done(), control.running_iterations());
                let share = (done as f64 + iterations as f64 / max_iterations.max(1) as f64)
                    / trials as f64;
                bar.set_position((1000.0 * share) as u64);
                let pilots = control.pilot_iterations();
                let tuning = match pilots {
                    0 => String::new(),
                    _ => format!(", {} pilot iterations", count(pilots)),
                };
                bar.set_message(match trials {
                    _ if control.is_cancelled() => "stopping at a checkpoint".into(),
                    1 if iterations == 0 && pilots > 0 => format!("tuning the stepsize{tuning}"),
                    1 => format!(
                        "iteration {} of at most {}",
                        count(iterations),
                        count(max_iterations)
                    ),
                    _ => format!("{} of {} trials done{tuning}", count(done), count(trials)),
                });
            }
            bar.finish_and_clear();
        });
        let result = job();
        drop(running);
        result
    })
}
