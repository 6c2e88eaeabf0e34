//! The section that plots each metric against iterations and against messages.

use std::collections::BTreeMap;

use super::html::Page;
use crate::output::report::draw::axis::Scale;
use crate::output::report::draw::plot::{Plot, Sample, Series, Spread};
use crate::output::report::read::thinning::{CurvePoint, MEDIAN_TRIALS};
use crate::output::report::read::trace::{Clock, METRICS, Trace};

/// The axis title and the caption of each of `METRICS`.
const WORDS: [(&str, &str); METRICS.len()] = [
    ("disagreement", "The farthest agent's distance from the mean estimate, over max(‖mean‖, 1)."),
    ("violation", "The sum of every agent's violations of its own constraints."),
    ("squared violation", "The sum of the squares of those violations."),
    ("|gap|", "|objective − optimum| / max(|optimum|, 1), at the mean estimate."),
];

pub(super) struct Run<'a> {
    pub label: String,
    pub trace: Trace,
    pub thresholds: &'a BTreeMap<String, f64>,
}

pub(super) fn add(page: &mut Page, runs: &[Run], note: Option<String>) {
    page.heading("Convergence");
    if let Some(note) = note {
        page.paragraph(&note);
    }
    if runs.iter().all(|run| run.trace.trials == 0) {
        return page.paragraph("The trace has no rows, so there is nothing to plot.");
    }
    page.paragraph(&how_to_read(runs));
    page.side_by_side(|page| (0..METRICS.len()).for_each(|metric| add_metric(page, runs, metric)));
}

fn how_to_read(runs: &[Run]) -> String {
    let trials = runs.iter().map(|run| run.trace.trials).max().unwrap_or(0);
    let mut text = String::from(if trials > 1 {
        "A line is the median over trials. Its band runs from the least to the greatest value of any trial in any \
         row, so thinning hides no spike. A trial that has ended keeps its last value, and is interpolated where \
         it has no row."
    } else {
        "Where rows are too dense to draw, a band runs from the least to the greatest of them, so no spike is hidden."
    });
    if trials > MEDIAN_TRIALS {
        text += &format!(
            " The median is that of the first {MEDIAN_TRIALS} trials; the band covers them all."
        );
    }
    if runs.iter().any(|run| run.trace.overflowed) {
        text += " Values that overflowed are left out.";
    }
    text + " Exact zeros stand at 0, beyond a break in the logarithmic axis."
}

fn add_metric(page: &mut Page, runs: &[Run], metric: usize) {
    let (key, (title, meaning)) = (METRICS[metric], WORDS[metric]);
    let mut thresholds: Vec<_> =
        runs.iter().filter_map(|run| run.thresholds.get(key).copied()).collect();
    thresholds.sort_by(f64::total_cmp);
    thresholds.dedup();
    if key == "violation_squared" && thresholds.is_empty() {
        return;
    }
    let views = [
        (Clock::Iterations, "iteration", key.to_owned(), meaning),
        (
            Clock::Messages,
            "messages",
            format!("{key}_messages"),
            "The same, against the messages delivered so far.",
        ),
    ];
    for (clock, clock_title, stem, caption) in views {
        let sample = |CurvePoint { x, low, median, high }| Sample {
            x,
            low,
            y: median,
            high,
            not_converged: false,
        };
        let series = |run: &Run| Series {
            label: run.label.clone(),
            samples: run.trace.curve(metric, clock).into_iter().map(sample).collect(),
        };
        let series: Vec<_> = runs.iter().map(series).collect();
        if series.iter().all(|series| series.samples.is_empty()) {
            return;
        }
        let x_scale = Scale::suiting(
            series.iter().flat_map(|series| &series.samples).map(|sample| sample.x),
            32.0,
        );
        let plot = Plot {
            x: (clock_title, x_scale),
            y: (title, Scale::Logarithmic),
            series: &series,
            spread: Spread::Band,
            thresholds: &thresholds,
        };
        page.figure(&stem, plot.svg(), caption);
    }
}
