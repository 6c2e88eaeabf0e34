//! The figure of a paper, error against each kind of cost, and the table that goes with it.

use super::convergence::{self, Run};
use super::html::{Cell, Page};
use super::time;
use super::view::View;
use crate::column::Column;
use crate::output::files::Artifact;
use crate::output::phrases::{count, optional, rounded, significant};
use crate::output::report::draw::symbol::styles;
use crate::output::report::read::trace::{Curve, Trace};
use crate::output::summary::{Summary, TrialSummary};
use crate::{Outcome, Result};

#[rustfmt::skip]
const COSTS: [(Column, &str, &str); 4] = [
    (Column::Iteration, "error_iterations", "Error against iterations."),
    (Column::NumbersSent, "error_numbers_sent", "Error against communication: every number in every delivered message."),
    (Column::BitsSent, "error_bits_sent", "Error against the bits in those messages: 64 for each number that is not compressed."),
    (Column::OracleCalls, "error_oracle_calls", "Error against computation: the agents' calls on their own objectives and constraints."),
];

/// Adds nothing unless a trace counts a cost beside iterations.
pub(super) fn add_figure(page: &mut Page, runs: &[Run], view: &View) {
    if !runs.iter().any(|run| COSTS[1..].iter().any(|cost| run.trace.total(cost.0).is_some())) {
        return;
    }
    let mut text = String::from(match runs.iter().all(|run| run.summary.optimum.is_some()) {
        true => "The error is the largest of |gap|, disagreement and violation.",
        false => {
            "The error is the largest of |gap|, disagreement and violation. Where the optimum is \
                  unknown it lacks the gap, and then says nothing of optimality."
        }
    });
    if runs.iter().any(|run| run.trace.trials() > 1) {
        text += " A line is the median over trials, and its band their range.";
    }
    if runs.len() > 1 {
        text += " A line that rises a hundredfold above the highest start leaves the plot.";
    }
    page.heading("Error against cost");
    page.paragraph(&text);
    // Several thresholds on one axis would mark no line that the error must cross.
    let mut thresholds = convergence::thresholds(runs, &["gap", "disagreement", "violation"]);
    thresholds.truncate(usize::from(thresholds.len() == 1));
    page.side_by_side(|page| {
        for (cost, stem, caption) in COSTS {
            if let Some(svg) =
                convergence::plot(runs, view, (Curve::Error, "error"), cost, &thresholds)
            {
                page.figure(stem, svg, Some(caption));
            }
        }
    });
}

/// What a method has cost, and with which stepsize.
pub(super) fn cells(Run { trace, summary, .. }: &Run) -> Vec<(&'static str, Cell)> {
    let total = |cost| Cell::number(trace.total(cost).map(rounded));
    let mut cells = vec![
        ("Error", Cell::number(trace.last(Curve::Error).map(|error| significant(error, 2)))),
        ("Iterations", total(Column::Iteration)),
        ("Numbers sent", total(Column::NumbersSent)),
        ("Bits sent", total(Column::BitsSent)),
        ("Oracle calls", total(Column::OracleCalls)),
        ("Stepsize", Cell::number(summary.stepsize.map(|stepsize| stepsize.to_string()))),
        ("Pilot iterations", Cell::number(summary.tuning.map(|tuning| count(tuning.iterations)))),
    ];
    cells.splice(..0, cost_cells(summary));
    cells.retain(|cell| cell.0 != "Bits sent" || trace.total(Column::BitsSent).is_some());
    cells
}

/// None unless the run is a closed loop with a cost. They are means over the trials.
pub(super) fn cost_cells(summary: &Summary) -> Vec<(&'static str, Cell)> {
    let mean = |figure: fn(&TrialSummary) -> Option<f64>, digits| {
        Cell::number(optional(summary.mean(figure), digits))
    };
    let cells =
        [("Cost ratio", mean(TrialSummary::cost_ratio, 4)), ("Cost", mean(TrialSummary::cost, 6))];
    cells.into_iter().filter(|_| summary.has_cost).collect()
}

/// The plots of runs that are in memory, each an SVG file that stands alone.
pub(crate) fn figures(runs: &[(&Summary, &[Outcome])]) -> Result<Vec<Artifact>> {
    let (mut page, mut read) = (Page::new("", &[]), Vec::new());
    for (&(summary, outcomes), style) in
        runs.iter().zip(styles(runs.iter().map(|it| &*it.0.method)))
    {
        read.push(Run {
            label: if runs.len() > 1 { &summary.name } else { &summary.method }.clone(),
            style,
            trace: Trace::of(outcomes, &summary.metrics)?,
            summary,
        });
    }
    if let [(summary, [first, ..])] = runs {
        time::add(&mut page, time::Source::Memory(first), summary)?;
    }
    add_figure(&mut page, &read, &View::default());
    convergence::add(&mut page, &read, &View::default(), false);
    Ok(page.figures)
}
