//! The sections that plot the cases' iterations and closed-loop costs: one by one, and against the
//! grid's numeric keys.

use std::collections::{BTreeMap, BTreeSet};

use super::html::Page;
use crate::Verdict;
use crate::output::phrases::count;
use crate::output::report::draw::axis::Scale;
use crate::output::report::draw::plot::{Plot, Sample, Series, Spread};
use crate::output::report::draw::{dots, symbol::STYLES};
use crate::output::report::read::cases::Case;
use crate::output::summary::TrialSummary;

const MOST_ROWS: usize = 40;
/// `files::REPORT` has a name for each.
const MOST_KEYS: usize = 4;
const MOST_POINTS_IN_A_PLOT: usize = 240;

/// A number that each trial has.
struct Figure {
    stem: &'static str,
    title: &'static str,
    of: fn(&TrialSummary) -> Option<f64>,
    /// Whether a linear axis starts at zero.
    is_count: bool,
}

const ITERATIONS: Figure = Figure {
    stem: "iterations",
    title: "iterations",
    of: |trial| Some(trial.iterations as f64),
    is_count: true,
};
const COST_RATIO: Figure = Figure {
    stem: "cost",
    title: "cost over the central loop's",
    of: TrialSummary::cost_ratio,
    is_count: false,
};
const COST: Figure =
    Figure { stem: "cost", title: "cost", of: TrialSummary::cost, is_count: false };

pub(super) fn add(page: &mut Page, cases: &[Case]) {
    let row = |case: &Case| {
        let (label, published) = (brief(&case.name), case.published_iterations);
        Some(dots::DotLine { label, ours: sample(case, &ITERATIONS, 0.0)?, published })
    };
    let rows: Vec<_> = cases.iter().filter_map(row).collect();
    if rows.is_empty() {
        return;
    }
    let mut caption = String::from(
        "The mean over all trials, however they ended, and one standard deviation each way.",
    );
    if rows.len() > MOST_ROWS {
        caption += &format!(" The first {MOST_ROWS} of {}.", count(rows.len()));
    }
    page.heading("Iterations");
    page.side_by_side(|page| {
        add_sweeps(page, cases, &ITERATIONS);
        page.figure("iterations", dots::figure(&rows[..rows.len().min(MOST_ROWS)]), Some(&caption));
    });
}

/// The ratio of costs, or the cost itself if there is no central loop.
pub(super) fn add_costs(page: &mut Page, cases: &[Case]) {
    let has = |figure: &Figure| cases.iter().any(|case| sample(case, figure, 0.0).is_some());
    let figure = if has(&COST_RATIO) { &COST_RATIO } else { &COST };
    if !sweeps(cases, figure).is_empty() {
        page.heading("Closed-loop cost");
        page.side_by_side(|page| add_sweeps(page, cases, figure));
    }
}

fn sweeps<'c>(cases: &'c [Case], figure: &Figure) -> Vec<(&'c String, Vec<Series>)> {
    let keys: BTreeSet<_> = cases.iter().flat_map(|case| case.grid.keys()).collect();
    let sweeps = keys.into_iter().map(|key| (key, lines_along(key, cases, figure)));
    sweeps.filter(|(_, lines)| !lines.is_empty()).collect()
}

fn add_sweeps(page: &mut Page, cases: &[Case], figure: &Figure) {
    for (number, (key, lines)) in (1..=MOST_KEYS).zip(sweeps(cases, figure)) {
        add_sweep(page, &format!("{}_grid_{number}", figure.stem), key, lines, figure);
    }
}

/// A name for a legend: `network.faults.drop=0.3` becomes `drop=0.3`.
pub(super) fn brief(name: &str) -> String {
    let word = |word: &str| match word.split_once('=') {
        Some((path, value)) => format!("{}={value}", path.rsplit('.').next().unwrap_or(path)),
        None => word.to_owned(),
    };
    name.split(' ').map(word).collect::<Vec<_>>().join(" ")
}

fn sample(case: &Case, figure: &Figure, x: f64) -> Option<Sample> {
    let summary = case.summary.as_ref()?;
    let (y, spread) = (summary.mean(figure.of)?, summary.deviation(figure.of)?);
    let (low, is_crossed) = (y - spread, summary.verdict >= Verdict::IterationLimit);
    Some(Sample {
        x,
        low: if y < 0.0 { low } else { low.max(0.0) },
        y,
        high: y + spread,
        is_crossed,
    })
}

/// What tells a case from others that have the same value of `key`.
fn apart_from(key: &str, case: &Case) -> String {
    let setting = format!("{key}=");
    if case.name.contains(&setting) {
        // The name also holds that of a `[[case]]` that the grid was crossed with.
        let words = case.name.split(' ').filter(|word| !word.starts_with(&setting));
        return words.collect::<Vec<_>>().join(" ");
    }
    let others = case.grid.iter().filter(|(other, _)| *other != key);
    others.map(|(other, value)| format!("{other}={value}")).collect::<Vec<_>>().join(" ")
}

/// A line for each combination of the other keys; none unless `key` takes several numbers.
fn lines_along(key: &str, cases: &[Case], figure: &Figure) -> Vec<Series> {
    let mut lines = Vec::new();
    let mut places = BTreeMap::new();
    for case in cases {
        let Some(sample) =
            case.grid.get(key).and_then(|value| sample(case, figure, value.as_f64()?))
        else {
            continue;
        };
        let place = *places.entry(apart_from(key, case)).or_insert_with_key(|others| {
            let label = if others.is_empty() { "mean ± deviation".into() } else { brief(others) };
            lines.push(Series { label, style: lines.len(), samples: Vec::new() });
            lines.len() - 1
        });
        lines[place].samples.push(sample);
    }
    lines.iter_mut().for_each(|line| line.samples.sort_by(|a, b| a.x.total_cmp(&b.x)));
    if lines.iter().any(|line| line.samples.len() > 1) { lines } else { Vec::new() }
}

fn add_sweep(page: &mut Page, stem: &str, key: &str, mut lines: Vec<Series>, figure: &Figure) {
    let title = figure.title;
    let mut caption = format!("Mean {title} against {key}, with one standard deviation each way.");
    if lines.len() > STYLES {
        caption += &format!(" The first {STYLES} of {} lines.", count(lines.len()));
        lines.truncate(STYLES);
    }
    let stride =
        lines.iter().map(|line| line.samples.len()).sum::<usize>().div_ceil(MOST_POINTS_IN_A_PLOT);
    if stride > 1 {
        caption += &format!(" One case in {stride} is drawn.");
        lines
            .iter_mut()
            .for_each(|line| line.samples = line.samples.iter().copied().step_by(stride).collect());
    }
    let samples = || lines.iter().flat_map(|line| &line.samples);
    if samples().any(|sample| sample.is_crossed) {
        caption +=
            " A crossed case has trials that never met the stop rule, so its count is too low.";
    }
    let scale = match Scale::suiting(samples().map(|sample| sample.y), 20.0) {
        Scale::FromZero if !figure.is_count => Scale::Linear,
        scale => scale,
    };
    let plot = Plot {
        x: (key, Scale::suiting(samples().map(|sample| sample.x), 50.0)),
        y: (title, scale),
        series: &lines,
        spread: Spread::Bars,
        thresholds: &[],
    };
    page.figure(stem, plot.svg(), Some(&caption));
}
