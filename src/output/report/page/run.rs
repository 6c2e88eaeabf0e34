//! The page of one run.

use std::path::Path;

use super::convergence::{self, Run};
use super::html::{Cell, Page, Tone};
use super::{network, verdict};
use crate::error::Result;
use crate::output::phrases::{count, counted, optional};
use crate::output::report::read::trace::Trace;
use crate::output::report::{Artifact, read};
use crate::output::summary::AuditLine;
use crate::output::summary::{Summary, TrialSummary};

const MOST_ROWS: usize = 100;
const MOST_SCENARIO_BYTES: usize = 32_000;

pub(crate) fn of_run(folder: &Path) -> Result<Vec<Artifact>> {
    let summary = Summary::read(folder)?;
    let trace = Trace::read(folder)?;
    let subtitle = [
        format!("method {}", summary.method),
        format!("{} problem", summary.problem),
        counted(summary.agents, "agent"),
        counted(summary.dimension, "variable"),
        counted(summary.trials.len(), "trial"),
        summary.generator.clone(),
    ];
    let mut page = Page::new(&summary.name, &subtitle.join(" · "));
    verdict::add(&mut page, &summary);
    let label = if trace.trials > 1 {
        format!("median of {} trials", count(trace.trials))
    } else {
        summary.method.clone()
    };
    convergence::add(&mut page, &[Run { label, trace, thresholds: &summary.thresholds }], None);
    network::add(&mut page, folder, &summary)?;
    add_trials(&mut page, &summary);
    add_audit(&mut page, &summary.audit);
    add_scenario(&mut page, folder)?;
    Ok(page.finish())
}

fn add_trials(page: &mut Page, summary: &Summary) {
    let has_lambda2 = summary.trials.iter().any(|trial| trial.lambda2.is_some());
    let row = |trial: &TrialSummary| {
        let tone = verdict::tone(trial.verdict);
        let mut row = vec![
            ("Trial", Cell::Number(trial.trial.to_string())),
            ("Ending", Cell::Badge(tone, trial.verdict.name().into())),
            ("Iterations", Cell::Number(count(trial.iterations))),
            ("Objective", Cell::Number(optional(trial.objective, 6))),
            ("Gap", Cell::Number(optional(trial.gap, 3))),
            ("Disagreement", Cell::Number(optional(trial.disagreement, 3))),
            ("Violation", Cell::Number(optional(trial.violation, 3))),
            ("Messages", Cell::Number(count(trial.messages))),
        ];
        row.extend(has_lambda2.then(|| ("λ₂", Cell::Number(optional(trial.lambda2, 6)))));
        row
    };
    page.heading("Trials");
    page.paragraph(&match summary.optimum {
        Some(_) => format!(
            "The optimum is {} ({}).",
            optional(summary.optimum, 10),
            summary.optimum_source
        ),
        None => format!("The optimum is unknown ({}).", summary.optimum_source),
    });
    page.table(summary.trials.iter().take(MOST_ROWS).map(row));
    note_the_rest(page, summary.trials.len(), "trials");
}

fn add_audit(page: &mut Page, audit: &[AuditLine]) {
    if audit.is_empty() {
        return;
    }
    let row = |line: &AuditLine| {
        let tone = match line.verdict.as_str() {
            "holds" => Tone::Good,
            "fails" => Tone::Bad,
            _ => Tone::Plain,
        };
        vec![
            ("Subject", Cell::Prose(line.subject.clone())),
            ("Verdict", Cell::Badge(tone, line.verdict.clone())),
            ("Reason", Cell::Prose(line.reason.clone())),
        ]
    };
    page.heading("Assumptions");
    page.table(audit.iter().take(MOST_ROWS).map(row));
    note_the_rest(page, audit.len(), "lines");
}

fn note_the_rest(page: &mut Page, rows: usize, noun: &str) {
    if rows > MOST_ROWS {
        page.paragraph(&format!(
            "The first {MOST_ROWS} of {} {noun}; summary.json has them all.",
            count(rows)
        ));
    }
}

fn add_scenario(page: &mut Page, folder: &Path) -> Result<()> {
    let (text, is_cut) = read::scenario(folder, MOST_SCENARIO_BYTES)?;
    page.heading("Scenario");
    page.listing(&text);
    if is_cut {
        page.paragraph(&format!(
            "Cut after {} bytes; scenario.toml has it all.",
            count(MOST_SCENARIO_BYTES)
        ));
    }
    Ok(())
}
