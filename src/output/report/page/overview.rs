//! The page of several runs: a batch, a comparison of methods, or folders laid over each other.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::convergence::{self, Run};
use super::html::{Cell, Page};
use super::{comparison, iterations};
use crate::output::files::{Artifact, PAGE};
use crate::output::phrases::{count, counted, optional, rounded, significant};
use crate::output::report::draw::symbol::STYLES;
use crate::output::report::read::cases::{self, Case};
use crate::output::report::read::thinning::median;
use crate::output::report::read::trace::Trace;
use crate::output::summary::{Summary, TrialSummary};
use crate::scenario::batch::Refusal;
use crate::{Result, Status, Verdict};

const MOST_ROWS: usize = 500;

pub(crate) fn of_batch(folder: &Path) -> Result<Vec<Artifact>> {
    let (index, cases) = cases::of_batch(folder)?;
    match &index.refused {
        Some(refused) => of_methods(&index.name, &cases, refused),
        None => of_cases(&index.name, &cases, "case", true),
    }
}

/// Overlays runs, without links, since the page may be written anywhere. A batch's folder stands
/// for its cases.
pub(crate) fn comparing(folders: &[PathBuf]) -> Result<Vec<Artifact>> {
    of_cases("Comparison", &cases::of_folders(folders)?, "run", false)
}

fn of_cases(title: &str, cases: &[Case], noun: &str, links: bool) -> Result<Vec<Artifact>> {
    let mut page = opening(title, cases, noun);
    let has_published = cases.iter().any(|case| case.published_iterations.is_some());
    let row = |case| {
        name_and_ending(case, links).into_iter().chain(results(case, has_published)).collect()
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
    iterations::add(&mut page, cases);
    let runs = traces(cases, STYLES)?;
    convergence::add(&mut page, &runs, true);
    comparison::add_figure(&mut page, &runs);
    let finished = cases.iter().flat_map(|case| &case.summary).count();
    if finished > STYLES {
        page.paragraph(&format!(
            "Only the first {STYLES} of {} are overlaid.",
            counted(finished, noun)
        ));
    }
    Ok(page.finish())
}

fn of_methods(title: &str, cases: &[Case], refused: &[Refusal]) -> Result<Vec<Artifact>> {
    let (mut page, runs) = (opening(title, cases, "method"), traces(cases, 2 * STYLES)?);
    comparison::add_figure(&mut page, &runs);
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
    convergence::add(&mut page, &runs, false);
    Ok(page.finish())
}

/// Of the first cases that have finished.
fn traces(cases: &[Case], most: usize) -> Result<Vec<Run<'_>>> {
    let finished = cases.iter().filter_map(|case| Some((case, case.summary.as_ref()?))).take(most);
    let run = |(case, summary): (&Case, _)| {
        Ok(Run { label: iterations::brief(&case.name), trace: Trace::read(&case.folder)?, summary })
    };
    finished.map(run).collect()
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
