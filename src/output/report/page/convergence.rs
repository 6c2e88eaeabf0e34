//! The section that plots each metric against what it has cost.

use std::collections::HashSet;

use super::html::Page;
use super::view::View;
use crate::column::Column;
use crate::output::phrases::count;
use crate::output::report::draw::axis::Scale;
use crate::output::report::draw::plot::{Plot, Sample, Series, Spread};
use crate::output::report::read::thinning::MEDIAN_TRIALS;
use crate::output::report::read::trace::{Curve, MOST_ENTRIES, MOST_METRICS, Trace};
use crate::output::summary::Summary;
use crate::{Error, Result, Status};

/// Each metric with its axis title and its caption.
#[rustfmt::skip]
const METRICS: [(Column, &str, &str); 7] = [
    (Column::Disagreement, "disagreement", "The farthest agent's distance from the mean estimate, over max(‖mean‖, 1)."),
    (Column::Violation, "violation", "The sum of every agent's violations of its own constraints."),
    (Column::ViolationSquared, "squared violation", "The sum of the squares of those violations."),
    (Column::Gap, "|gap|", "|objective − optimum| / max(|optimum|, 1), at the mean estimate."),
    (Column::Distance, "distance", "The farthest agent's distance from the centralized solution x*, over max(‖x*‖, 1)."),
    (Column::Residual, "residual", "The method's own measure of optimality, which needs no known optimum."),
    (Column::Lambda2, "λ₂", "The second eigenvalue of the expected averaging matrix: the lower, the faster gossip mixes."),
];

/// Beside other runs, one that blows up is drawn to this multiple of the highest start.
const HEADROOM: f64 = 100.0;
/// A metric of the user's that falls by this factor, and is never negative, gets a logarithmic axis.
const FALL: f64 = 1000.0;

pub(super) struct Run<'a> {
    pub label: String,
    pub style: usize,
    pub trace: Trace,
    pub summary: &'a Summary,
}

pub(super) fn add(page: &mut Page, runs: &[Run], view: &View, shows_messages: bool) {
    page.heading("Convergence");
    if runs.iter().all(|run| run.trace.trials() == 0) {
        return page.paragraph("The trace has no rows, so there is nothing to plot.");
    }
    page.paragraph(&how_to_read(runs));
    page.side_by_side(|page| {
        add_own(page, runs, view);
        for (metric, title, caption) in METRICS {
            let (key, curve) = (metric.name(), (Curve::Of(metric), title));
            let thresholds = thresholds(runs, &[key]);
            if metric == Column::ViolationSquared && thresholds.is_empty() {
                continue;
            }
            if let Some(svg) = plot(runs, view, curve, Column::Iteration, &thresholds) {
                page.figure(key, svg, Some(caption));
            }
            if metric as usize <= Column::Gap as usize
                && let Some(svg) = plot(runs, view, curve, Column::Messages, &thresholds)
            {
                let caption = "The same, against the messages delivered so far.";
                page.figure(&format!("{key}_messages"), svg, shows_messages.then_some(caption));
            }
        }
    });
}

/// The user's metrics. Beside other runs, a vector's first entry stands for it.
fn add_own(page: &mut Page, runs: &[Run], view: &View) {
    let (mut seen, is_alone) = (HashSet::new(), runs.len() == 1);
    let metrics =
        runs.iter().flat_map(|run| &run.summary.metrics).filter(|it| seen.insert(&it.name));
    let (x_scale, limit) = view.x_axis(runs, Column::Iteration);
    for (number, metric) in (1..=MOST_METRICS).zip(metrics) {
        let columns = metric.some_columns(if is_alone { MOST_ENTRIES } else { 1 });
        let mut series = Vec::new();
        for run in runs {
            for (entry, column) in columns.iter().enumerate() {
                let (label, style) =
                    if columns.len() > 1 { (column, entry) } else { (&run.label, run.style) };
                let mut samples = run.trace.own_curve(column);
                samples.retain(|at| at.x <= limit);
                series.push(Series { label: label.clone(), style, samples });
            }
        }
        series.retain(|line| !line.samples.is_empty());
        let samples = || series.iter().flat_map(|line| &line.samples);
        let falls = |line: &Series| {
            line.samples.last().is_some_and(|end| line.samples.iter().any(|at| at.y > FALL * end.y))
        };
        let has_fallen = if is_alone { series.iter().all(falls) } else { series.iter().any(falls) };
        let is_error = has_fallen && samples().all(|at| at.low >= 0.0);
        let y_scale = if is_error { Scale::Logarithmic } else { Scale::Linear };
        let x = ("iterations", x_scale.unwrap_or(Scale::suiting(samples().map(|at| at.x), 32.0)));
        let y = (if let [only] = &columns[..] { only } else { &*metric.name }, y_scale);
        let caption = (columns.len() < metric.len())
            .then(|| format!("{} of its {} entries.", columns.len(), count(metric.len())));
        if !series.is_empty() {
            let svg = Plot { x, y, series: &series, spread: Spread::Band, thresholds: &[] }.svg();
            page.figure(&format!("metric_{number}"), svg, Some(&caption.unwrap_or_default()));
        }
    }
}

/// The figure whose axes the user has named, if any.
pub(super) fn add_extra(page: &mut Page, runs: &[Run], view: &View) -> Result<()> {
    let Some((cost, curve)) = view.extra else { return Ok(()) };
    let title = METRICS.iter().find(|it| Curve::Of(it.0) == curve).map_or("error", |it| it.1);
    let svg = plot(runs, view, (curve, title), cost, &[]).ok_or_else(|| {
        Error::input(format!("no trace has both {title} and {}", cost.name()))
            .remedy("list the missing column in `output.metrics`, and run again")
    })?;
    page.side_by_side(|page| page.figure("figure", svg, Some("The axes that were asked for.")));
    Ok(())
}

fn how_to_read(runs: &[Run]) -> String {
    let trials = runs.iter().map(|run| run.trace.trials()).max().unwrap_or(0);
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
    if runs.len() > 1 {
        text += " A linear axis ends with the runs that converge, unless `dap report --until` says otherwise.";
    }
    text + " Exact zeros stand at 0, beyond a break in the logarithmic axis."
}

/// The distinct values that the runs' stop rules give these keys.
pub(super) fn thresholds(runs: &[Run], keys: &[&str]) -> Vec<f64> {
    let values =
        runs.iter().flat_map(|run| keys.iter().flat_map(|&key| run.summary.thresholds.get(key)));
    let mut values: Vec<f64> = values.copied().collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

/// Absent if no run has these columns.
pub(super) fn plot(
    runs: &[Run],
    view: &View,
    (metric, title): (Curve, &str),
    cost: Column,
    thresholds: &[f64],
) -> Option<String> {
    let (x_scale, limit) = view.x_axis(runs, cost);
    let line = |run: &Run| {
        let mut line = Series {
            label: run.label.clone(),
            style: run.style,
            samples: run.trace.curve(metric, cost),
        };
        // The trace has the residual only on request, so the summary keeps a few of its values.
        if line.samples.is_empty()
            && (metric, cost) == (Curve::Of(Column::Residual), Column::Iteration)
        {
            let residuals = run.summary.trials.iter().flat_map(|trial| &trial.residuals);
            line.samples =
                residuals.map(|&(k, residual)| Sample::exact(k as f64, residual)).collect();
        }
        line.end_at(limit);
        // Agents that start at one point agree only because they have yet to move.
        if x_scale.is_some() && line.samples.len() > 9 && line.samples[2].y > 0.0 {
            line.samples.drain(..line.samples.iter().take_while(|at| at.y == 0.0).count());
        }
        line
    };
    let mut series: Vec<_> = runs.iter().map(line).collect();
    let xs = series.iter().flat_map(|line| &line.samples).map(|sample| sample.x);
    let x_scale = x_scale.unwrap_or_else(|| Scale::suiting(xs, 32.0));
    let starts = series.iter().flat_map(|line| line.samples.iter().find(|sample| sample.y > 0.0));
    let ceiling = HEADROOM * starts.map(|start| start.y).fold(0.0, f64::max);
    for (line, run) in series.iter_mut().zip(runs).filter(|_| runs.len() > 1) {
        // A logarithmic axis has no place for the common start, and a dense trace no need of it.
        if metric == Curve::Error && matches!(x_scale, Scale::Logarithmic) && line.samples.len() > 9
        {
            line.samples.retain(|sample| sample.x > 0.0);
        }
        let is_whole =
            view.until.is_none() && run.trace.total(cost).is_some_and(|end| end <= limit);
        let has_diverged = is_whole && run.summary.count(Status::Diverged) > 0;
        // A spike that comes back down is shown, except in the figure that ranks the runs.
        if has_diverged
            || metric == Curve::Error
            || line.samples.last().is_some_and(|end| end.y > ceiling)
        {
            line.cut_off(ceiling, has_diverged);
        }
    }
    series.iter().find(|line| !line.samples.is_empty())?;
    let name =
        if cost == Column::Iteration { "iterations".into() } else { cost.name().replace('_', " ") };
    let y_scale =
        if metric == Curve::Of(Column::Lambda2) { Scale::Linear } else { Scale::Logarithmic };
    let (x, y) = ((&*name, x_scale), (title, view.y_scale.unwrap_or(y_scale)));
    Some(Plot { x, y, series: &series, spread: Spread::Band, thresholds }.svg())
}
