//! The page of several runs: a batch, a comparison of methods, or folders laid over each other.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::convergence::{self, Run};
use super::html::{Cell, Page};
use super::view::View;
use super::{comparison, iterations, time};
use crate::output::files::{Artifact, PAGE};
use crate::output::phrases::{count, counted, optional, rounded, significant};
use crate::output::report::draw::symbol::{STYLES, styles};
use crate::output::report::read::cases::{self, Case};
use crate::output::report::read::thinning::median;
use crate::output::report::read::trace::Trace;
use crate::output::summary::{Summary, TrialSummary};
use crate::scenario::batch::Refusal;
use crate::{Error, Result, Status, Verdict};

const MOST_ROWS: usize = 500;

pub(crate) fn of_batch(folder: &Path, view: &View) -> Result<Vec<Artifact>> {
    let (index, cases) = cases::of_batch(folder)?;
    let mut cases = chosen(cases, view)?;
    match &index.refused {
        Some(refused) => {
            if view.lines.is_none() {
                let cost = |case: &Case| case.summary.as_ref()?.cost();
                cases.sort_by(|a, b| Summary::by_cost(cost(a), cost(b)));
            }
            of_methods(&index.name, &cases, refused, view)
        }
        None => of_cases(&index.name, &cases, "case", true, view),
    }
}

/// Overlays runs, without links, since the page may be written anywhere. A batch's folder stands
/// for its cases.
pub(crate) fn comparing(folders: &[PathBuf], view: &View) -> Result<Vec<Artifact>> {
    of_cases("Comparison", &chosen(cases::of_folders(folders)?, view)?, "run", false, view)
}

fn of_cases(
    title: &str,
    cases: &[Case],
    noun: &str,
    links: bool,
    view: &View,
) -> Result<Vec<Artifact>> {
    let (mut page, runs) = (opening(title, cases, noun), traces(cases, STYLES, view)?);
    convergence::add_extra(&mut page, &runs, view)?;
    let has_published = cases.iter().any(|case| case.published_iterations.is_some());
    let costs = cases.iter().flat_map(|case| &case.summary).all(|summary| summary.has_cost);
    let row = |case: &Case| {
        let costs = case.summary.iter().filter(|_| costs).flat_map(comparison::cost_cells);
        name_and_ending(case, links)
            .into_iter()
            .chain(results(case, has_published))
            .chain(costs)
            .collect()
    };
    page.heading("Results");
    page.table(cases.iter().take(MOST_ROWS).map(row));
    page.paragraph(
        "Iterations are the mean and standard deviation over trials; gap and messages are medians.",
    );
    if cases.len() > MOST_ROWS {
        let all = count(cases.len());
        page.paragraph(&format!(
            "These are the first {MOST_ROWS} of {all}; a batch's batch.csv has them all."
        ));
    }
    iterations::add_costs(&mut page, cases);
    time::overlay(&mut page, cases, &runs)?;
    iterations::add(&mut page, cases);
    convergence::add(&mut page, &runs, view, true);
    comparison::add_figure(&mut page, &runs, view);
    let finished = cases.iter().flat_map(|case| &case.summary).count();
    if finished > STYLES {
        page.paragraph(&format!(
            "Only the first {STYLES} of {} are overlaid.",
            counted(finished, noun)
        ));
    }
    Ok(page.finish())
}

fn of_methods(
    title: &str,
    cases: &[Case],
    refused: &[Refusal],
    view: &View,
) -> Result<Vec<Artifact>> {
    let (mut page, runs) = (opening(title, cases, "method"), traces(cases, 2 * STYLES, view)?);
    convergence::add_extra(&mut page, &runs, view)?;
    time::overlay(&mut page, cases, &runs)?;
    comparison::add_figure(&mut page, &runs, view);
    let finished = cases.iter().filter(|case| case.summary.is_some());
    let row = |(case, run)| {
        name_and_ending(case, true).into_iter().chain(comparison::cells(run)).collect()
    };
    page.heading("Methods");
    page.table(finished.zip(&runs).map(row));
    page.paragraph(
        "Errors and costs are medians over the trials, each at its end. An observer who sees every \
         agent tuned the stepsizes in pilot runs, whose iterations are in no other figure.",
    );
    if !refused.is_empty() {
        page.heading("Methods that cannot take this problem");
        page.table(refused.iter().take(MOST_ROWS).map(|Refusal { method, reason }| {
            vec![("Method", Cell::name(method, None)), ("Reason", Cell::prose(reason))]
        }));
    }
    convergence::add(&mut page, &runs, view, false);
    Ok(page.finish())
}

/// The cases that the user has named, in that order.
fn chosen(mut cases: Vec<Case>, view: &View) -> Result<Vec<Case>> {
    let Some(names) = &view.lines else { return Ok(cases) };
    let take = |name: &String| {
        // A case's name may hold commas, and its folder's does not.
        let is_it = |case: &Case| {
            case.name.eq_ignore_ascii_case(name.trim()) || case.folder.ends_with(name)
        };
        let place = cases.iter().position(is_it).ok_or_else(|| {
            let left: Vec<_> = cases.iter().take(2 * STYLES).map(|case| &*case.name).collect();
            Error::input(format!("there is no line {name:?} left to draw"))
                .remedy(format!("choose among {}", left.join(", ")))
        })?;
        Ok(cases.remove(place))
    };
    names.iter().map(take).collect()
}

/// Of the first cases that have finished.
fn traces<'a>(cases: &'a [Case], most: usize, view: &View) -> Result<Vec<Run<'a>>> {
    let finished = cases.iter().filter_map(|case| Some((case, case.summary.as_ref()?))).take(most);
    let styles = styles(finished.clone().map(|it| &*it.1.method));
    let run = |((case, summary), style): ((&Case, &'a Summary), _)| {
        let trace = Trace::read(&case.folder, &summary.metrics, view.until)?;
        Ok(Run { label: iterations::brief(&case.name), style, trace, summary })
    };
    finished.zip(styles).map(run).collect()
}

/// A page with its title and its verdict.
fn opening(title: &str, cases: &[Case], noun: &str) -> Page {
    let (all, summaries) =
        (counted(cases.len(), noun), cases.iter().flat_map(|case| &case.summary));
    let trials = summaries.clone().map(|summary| summary.trials.len()).sum();
    let mut page = Page::new(title, &[all.clone(), counted(trials, "trial")]);

    let verdicts =
        cases.iter().map(|case| case.summary.as_ref().map(|s| s.verdict).unwrap_or_default());
    let mut counts = BTreeMap::<Verdict, usize>::new();
    verdicts.clone().for_each(|verdict| *counts.entry(verdict).or_default() += 1);
    let worst = verdicts.clone().max().unwrap_or(Verdict::Completed);
    counts.remove(&Verdict::Converged);
    let sentence = |(verdict, &number): (&Verdict, _)| {
        format!("{} ({}).", verdict.headline(), counted(number, noun))
    };
    let mut sentences: Vec<_> = counts.iter().map(sentence).collect();
    match summaries.filter(|summary| summary.optimum.is_none()).count() {
        0 if counts.is_empty() => sentences.push("Every trial ended near its optimum.".into()),
        0 => {}
        some => sentences
            .push(format!("{} cannot be measured against an optimum.", counted(some, noun))),
    }
    let met = count(verdicts.filter(|verdict| verdict.met_stop_rule()).count());
    let headline = match counts.get(&Verdict::Completed) == Some(&cases.len()) {
        true => format!("{all} completed"),
        false => format!("{met} of {all} met the stop rule in every trial"),
    };
    page.verdict(worst, &headline, &[sentences.join(" ")]);
    page
}

fn name_and_ending(case: &Case, links: bool) -> [(&'static str, Cell); 2] {
    let folder = case.folder.file_name().filter(|_| links && case.folder.join(PAGE).exists());
    let ending = match &case.summary {
        Some(summary) => Cell::badge(summary.verdict, summary.verdict.name()),
        None => Cell::badge(Verdict::Interrupted, "not run"),
    };
    [("Name", Cell::name(&case.name, folder.and_then(|name| name.to_str()))), ("Ending", ending)]
}

fn results(case: &Case, has_published: bool) -> Vec<(&'static str, Cell)> {
    let (summary, published) = (case.summary.as_ref(), case.published_iterations);
    let converged =
        |s: &Summary| format!("{} of {}", count(s.count(Status::Converged)), count(s.trials.len()));
    let iterations = |s: &Summary| match s.trials.len() {
        0 | 1 => rounded(s.mean_iterations),
        _ => format!("{} ± {}", rounded(s.mean_iterations), rounded(s.std_iterations())),
    };
    let middle =
        |figure: fn(&TrialSummary) -> Option<f64>| median(summary?.trials.iter().flat_map(figure));
    let mut row = vec![
        ("Converged", Cell::number(summary.map(converged))),
        ("Iterations", Cell::number(summary.map(iterations))),
    ];
    if has_published {
        let ratio = summary.zip(published).map(|(ours, theirs)| ours.mean_iterations / theirs);
        let ratio = ratio.filter(|ratio| ratio.is_finite()).map(|ratio| significant(ratio, 3));
        row.push(("Published", Cell::number(published.map(rounded))));
        row.push(("Ours / published", Cell::number(ratio)));
    }
    row.push(("Gap", Cell::number(optional(middle(|trial| trial.gap), 3))));
    row.push(("Messages", Cell::number(middle(|trial| Some(trial.messages as f64)).map(rounded))));
    row
}
