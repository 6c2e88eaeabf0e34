//! The page of several runs: a batch, or a comparison.

use std::collections::BTreeMap;

use super::convergence::{self, Run};
use super::html::{Cell, Page, Tone};
use super::{iterations, verdict};
use crate::Verdict;
use crate::error::Result;
use crate::output::phrases::{UNKNOWN, count, counted, optional, rounded, shortened, significant};
use crate::output::report::Artifact;
use crate::output::report::draw::STYLES;
use crate::output::report::read::cases::Case;
use crate::output::report::read::tally::Tally;
use crate::output::report::read::trace::Trace;

const MOST_ROWS: usize = 500;

pub(crate) fn of_batch(name: &str, cases: &[Case]) -> Result<Vec<Artifact>> {
    let link = |case: &Case| match case
        .folder
        .file_name()
        .filter(|_| case.folder.join("report.html").exists())
    {
        Some(folder) => {
            Cell::Link { name: case.name.clone(), folder: folder.to_string_lossy().into_owned() }
        }
        None => plain_name(case),
    };
    overview(name, cases, "case", link)
}

/// Without links, since the page may be written anywhere.
pub(crate) fn of_comparison(cases: &[Case]) -> Result<Vec<Artifact>> {
    overview("Comparison", cases, "run", plain_name)
}

fn plain_name(case: &Case) -> Cell {
    Cell::Prose(shortened(&case.name, 200))
}

fn overview(
    title: &str,
    cases: &[Case],
    noun: &str,
    name: impl Fn(&Case) -> Cell,
) -> Result<Vec<Artifact>> {
    let finished: Vec<_> = cases.iter().filter(|case| case.tally.is_some()).collect();
    let trials = cases.iter().flat_map(|case| &case.tally).map(|tally| tally.trials).sum();
    let mut page =
        Page::new(title, &format!("{} · {}", counted(cases.len(), noun), counted(trials, "trial")));
    add_verdict(&mut page, cases, noun);

    page.heading("Results");
    let has_published = cases.iter().any(|case| case.published_iterations.is_some());
    page.table(cases.iter().take(MOST_ROWS).map(|case| row(case, name(case), has_published)));
    let mut note = String::from(
        "Iterations are the mean and standard deviation over trials; gap and messages are medians.",
    );
    if cases.len() > MOST_ROWS {
        note += &format!(
            " These are the first {MOST_ROWS} of {}; a batch's batch.csv has them all.",
            count(cases.len())
        );
    }
    page.paragraph(&note);
    iterations::add(&mut page, cases);

    let mut runs = Vec::new();
    for case in finished.iter().take(STYLES) {
        let label = iterations::brief(&case.name);
        runs.push(Run { label, trace: Trace::read(&case.folder)?, thresholds: &case.thresholds });
    }
    let note = (finished.len() > STYLES).then(|| {
        format!("Only the first {STYLES} of {} are overlaid.", counted(finished.len(), noun))
    });
    convergence::add(&mut page, &runs, note);
    Ok(page.finish())
}

fn add_verdict(page: &mut Page, cases: &[Case], noun: &str) {
    let verdict = |case: &Case| case.tally.as_ref().map_or(Verdict::Interrupted, |t| t.worst);
    let mut counts = BTreeMap::<Verdict, usize>::new();
    cases.iter().for_each(|case| *counts.entry(verdict(case)).or_default() += 1);
    let worst = counts.keys().last().copied().unwrap_or(Verdict::Completed);
    let remarked = counts.iter().filter(|entry| *entry.0 != Verdict::Converged);
    let mut sentences: Vec<_> = remarked
        .map(|(verdict, &number)| format!("{} in {}.", verdict.headline(), counted(number, noun)))
        .collect();
    match cases.iter().flat_map(|case| &case.tally).filter(|t| t.median_gap.is_none()).count() {
        0 if worst == Verdict::Converged => {
            sentences.push("Every trial ended near its optimum.".into())
        }
        0 => {}
        some => sentences
            .push(format!("{} cannot be measured against an optimum.", counted(some, noun))),
    }
    let all = counted(cases.len(), noun);
    let met = cases.iter().filter(|case| verdict(case).met_stop_rule()).count();
    let headline = match counts.get(&Verdict::Completed) {
        Some(&completed) if completed == cases.len() => format!("{all} completed"),
        _ => format!("{} of {all} met the stop rule in every trial", count(met)),
    };
    page.verdict(verdict::tone(worst), &headline, &sentences);
}

fn row(case: &Case, name: Cell, has_published: bool) -> Vec<(&'static str, Cell)> {
    let known = |text: Option<String>| Cell::Number(text.unwrap_or(UNKNOWN.into()));
    let tally = case.tally.as_ref();
    let ending = tally.map_or(Cell::Badge(Tone::Warn, "not run".into()), |tally| {
        Cell::Badge(verdict::tone(tally.worst), tally.worst.name().into())
    });
    let iterations = |tally: &Tally| match tally.trials {
        0 | 1 => rounded(tally.mean_iterations),
        _ => format!("{} ± {}", rounded(tally.mean_iterations), rounded(tally.std_iterations)),
    };
    let mut row = vec![
        ("Name", name),
        ("Ending", ending),
        (
            "Converged",
            known(
                tally.map(|tally| format!("{} of {}", count(tally.converged), count(tally.trials))),
            ),
        ),
        ("Iterations", known(tally.map(iterations))),
    ];
    if has_published {
        let published = case.published_iterations;
        let ratio = tally
            .zip(published.filter(|count| *count > 0.0))
            .map(|(ours, theirs)| ours.mean_iterations / theirs);
        row.push(("Published", known(published.map(rounded))));
        row.push(("Ours / published", known(ratio.map(|ratio| significant(ratio, 3)))));
    }
    row.push(("Gap", Cell::Number(optional(tally.and_then(|tally| tally.median_gap), 3))));
    row.push(("Messages", known(tally.and_then(|tally| tally.median_messages).map(rounded))));
    row
}
