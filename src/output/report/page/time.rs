//! The section of a run in time: each series against the instant, beside the central loop's.

use std::path::Path;

use super::convergence::Run;
use super::html::Page;
use crate::output::files;
use crate::output::phrases::count;
use crate::output::report::draw::axis::Scale;
use crate::output::report::draw::plot::{Plot, Series, Spread};
use crate::output::report::read::cases::Case;
use crate::output::report::read::instants::Lines;
use crate::output::report::read::trace::MOST_ENTRIES;
use crate::output::summary::Summary;
use crate::{Outcome, Result};

/// `files::REPORT` has a name for each.
const MOST_SERIES: usize = 12;
const ERRORS: [&str; 4] = ["distance", "gap", "disagreement", "violation"];

/// Where the instants are.
pub(super) enum Source<'a> {
    Folder(&'a Path),
    Memory(&'a Outcome),
}

pub(super) fn add(page: &mut Page, source: Source, summary: &Summary) -> Result<()> {
    let Some(time) = summary.trials.first().and_then(|trial| trial.time.as_ref()) else {
        return Ok(());
    };
    let shown = &summary.series[..summary.series.len().min(MOST_SERIES)];
    let fixed = ERRORS.into_iter().chain(["cost", "central_cost", "iterations"]).map(String::from);
    let names: Vec<_> =
        fixed.chain(shown.iter().flat_map(|it| it.some_columns(MOST_ENTRIES))).collect();
    let [mut own, mut central] = [(); 2].map(|()| Lines::new(&names, time.instants));
    match source {
        Source::Folder(folder) => {
            own.read(&folder.join(files::INSTANTS))?;
            Some(folder.join(files::CENTRAL))
                .filter(|path| path.exists())
                .map_or(Ok(()), |path| central.read(&path))?;
        }
        Source::Memory(outcome) => {
            own.take(outcome.instant_columns(), outcome.instants());
            central.take(&outcome.central.columns, outcome.central.rows.view());
        }
    }

    page.heading("In time");
    let mut text = String::from("The first trial, from instants.csv. The central loop is dashed.");
    if summary.series.len() > MOST_SERIES {
        text += &format!(" These are the first {MOST_SERIES} of {}.", count(summary.series.len()));
    }
    page.paragraph(&text);
    page.side_by_side(|page| {
        for (number, series) in (1..).zip(shown) {
            let names = series.some_columns(MOST_ENTRIES);
            let caption = match series.len() {
                all if all > names.len() => {
                    format!("{} of its {} entries.", names.len(), count(all))
                }
                _ => String::new(),
            };
            let mut lines = [&own, &central].map(|it| lines(it, &names));
            let samples = lines.iter_mut().flatten().flat_map(|line| &mut line.samples);
            samples.for_each(|it| it.x += f64::from(u8::from(series.is_next)));
            figure(
                page,
                &format!("series_{number}"),
                (&series.name, Scale::Linear),
                lines,
                &caption,
            );
        }
        let [mut cost, central_cost] = [["cost"], ["central_cost"]].map(|name| lines(&own, &name));
        cost[0].label = summary.method.clone();
        figure(page, "cost", ("cost", Scale::Linear), [cost, central_cost], "Each instant's own.");
        let caption =
            "At the end of each instant, against the solution of the agents' own problem.";
        let errors = [lines(&own, &ERRORS), Vec::new()];
        figure(page, "tracking", ("tracking error", Scale::Logarithmic), errors, caption);
        if !summary.thresholds.is_empty() {
            let iterations = [lines(&own, &["iterations"]), Vec::new()];
            figure(page, "iterations", ("iterations", Scale::FromZero), iterations, "");
        }
    });
    Ok(())
}

/// The cost of each of several loops, beside that of the first's central loop.
pub(super) fn overlay(page: &mut Page, cases: &[Case], runs: &[Run]) -> Result<()> {
    let (mut own, mut central, names) = (Vec::new(), Vec::new(), ["cost", "central_cost"]);
    let finished = cases.iter().filter(|case| case.summary.is_some()).zip(runs);
    for (case, run) in finished.filter(|it| it.1.summary.has_cost) {
        let Some(time) = run.summary.trials.first().and_then(|it| it.time.as_ref()) else {
            continue;
        };
        let mut read = Lines::new(&names.map(String::from), time.instants);
        read.read(&case.folder.join(files::INSTANTS))?;
        own.push(Series { label: run.label.clone(), style: run.style, samples: read.of("cost") });
        if central.is_empty() {
            central = lines(&read, &names[1..]);
        }
    }
    // A loop that blows up leaves the plot, so that it does not squash the others.
    let peak = |line: &Series| line.samples.iter().map(|it| it.y.abs()).reduce(f64::max);
    let lowest =
        own.iter().chain(&central).filter_map(peak).filter(|it| *it > 0.0).reduce(f64::min);
    own.iter_mut().for_each(|line| line.cut_off(100.0 * lowest.unwrap_or(f64::INFINITY), false));
    let mut costs = own.iter().chain(&central).flat_map(|line| &line.samples);
    let scale = if costs.all(|it| it.y > 0.0) { Scale::Logarithmic } else { Scale::Linear };
    let caption =
        "Each instant's cost in the first trial. The first line's central loop is dashed.";
    figure(page, "cost", ("cost", scale), [own, central], caption);
    Ok(())
}

fn lines(source: &Lines, names: &[impl AsRef<str>]) -> Vec<Series> {
    let line = |(style, name): (usize, &str)| Series {
        label: name.into(),
        style,
        samples: source.of(name),
    };
    names.iter().map(AsRef::as_ref).enumerate().map(line).collect()
}

fn figure(
    page: &mut Page,
    stem: &str,
    y: (&str, Scale),
    [own, central]: [Vec<Series>; 2],
    caption: &str,
) {
    if own.iter().any(|line| !line.samples.is_empty()) {
        let x = ("instant", Scale::FromZero);
        let plot = Plot { x, y, series: &own, spread: Spread::Band, thresholds: &[] };
        page.figure(stem, plot.svg_beside(&central), Some(caption));
    }
}
