//! The page of one run.

use std::path::Path;

use super::convergence::{self, Run};
use super::html::{Cell, Page};
use super::view::View;
use super::{comparison, grid, network, paths, time};
use crate::engine::Tuning;
use crate::output::account::answer;
use crate::output::files::{self, Artifact};
use crate::output::phrases::{count, counted, optional, rounded, significant};
use crate::output::report::draw::symbol::styles;
use crate::output::report::read::parse;
use crate::output::report::read::thinning::median;
use crate::output::report::read::trace::Trace;
use crate::output::summary::{AuditLine, Summary, TrialSummary};
use crate::{Result, Verdict};

const MOST_ROWS: usize = 100;
const MOST_SCENARIO_BYTES: usize = 32_000;

pub(crate) fn of_run(folder: &Path, view: &View) -> Result<Vec<Artifact>> {
    let summary = &parse::summary(folder)?;
    let trace = Trace::read(folder, &summary.metrics, view.until)?;
    let subtitle = [
        format!("method {}", summary.method),
        format!("{} problem", summary.problem),
        counted(summary.agents, "agent"),
        counted(summary.dimension, "variable"),
        counted(summary.trials.len(), "trial"),
        summary.generator.clone(),
    ];
    let mut page = Page::new(&summary.name, &subtitle);
    add_verdict(&mut page, summary);
    add_facts(&mut page, summary);
    time::add(&mut page, time::Source::Folder(folder), summary)?;
    let answer = answer(summary);
    if !answer.is_empty() {
        page.heading("Answer");
        page.listing(&answer.join("\n"));
    }
    grid::add(&mut page, folder, summary)?;
    let label = match trace.trials() {
        0 | 1 => summary.method.clone(),
        trials => format!("median of {} trials", count(trials)),
    };
    // Otherwise the plots against messages only repeat those against iterations.
    let shows_messages = trace.has_uneven_messages;
    let runs = [Run { label, style: styles([&*summary.method].into_iter())[0], trace, summary }];
    convergence::add_extra(&mut page, &runs, view)?;
    convergence::add(&mut page, &runs, view, shows_messages);
    comparison::add_figure(&mut page, &runs, view);
    paths::add(&mut page, folder, summary)?;
    network::add(&mut page, folder, summary)?;
    add_trials(&mut page, summary);
    add_audit(&mut page, &summary.audit);

    let text = parse::head(&folder.join(files::SCENARIO), MOST_SCENARIO_BYTES as u64 + 1)?;
    page.heading("Scenario");
    page.listing(&String::from_utf8_lossy(&text[..text.len().min(MOST_SCENARIO_BYTES)]));
    if text.len() > MOST_SCENARIO_BYTES {
        let most = count(MOST_SCENARIO_BYTES);
        page.paragraph(&format!("Cut after {most} bytes; scenario.toml has it all."));
    }
    Ok(page.finish())
}

fn add_verdict(page: &mut Page, summary: &Summary) {
    let threshold = |(key, most): (&String, &f64)| format!("{key} ≤ {}", significant(*most, 3));
    let rule = summary.thresholds.iter().map(threshold).collect::<Vec<_>>().join(" and ");
    let mut account = summary.endings() + ".";
    account[..1].make_ascii_uppercase();
    account.extend((!rule.is_empty()).then(|| format!(" The rule is {rule}.")));
    account.extend(summary.failures().first().map(|why| format!(" Why {why}.")));
    if summary.optimum.is_none() && summary.no_solution.is_none() {
        account += " The optimum is unknown, so nothing here shows that the answer is optimal.";
    }
    let paragraphs = [vec![account], summary.cautions()].concat();
    page.verdict(summary.verdict, summary.verdict.headline(), &paragraphs);
}

fn add_facts(page: &mut Page, summary: &Summary) {
    let several = summary.trials.len() > 1;
    let fact = |name, digits, figure: fn(&TrialSummary) -> Option<f64>, best: Option<f64>| {
        let best = best.map(|best| format!("optimum {}", significant(best, 6)));
        let notes: Vec<_> = several.then(|| "median".to_owned()).into_iter().chain(best).collect();
        (name, optional(median(summary.trials.iter().flat_map(figure)), digits), notes.join("; "))
    };
    let spread = several.then(|| format!("mean; deviation {}", rounded(summary.std_iterations())));
    let has_cost = summary.trials.iter().any(|trial| trial.cost().is_some());
    let costs = [
        fact("Cost over the central loop's", 4, TrialSummary::cost_ratio, None),
        fact("Cost", 6, TrialSummary::cost, None),
    ];
    let mut facts: Vec<_> = costs.into_iter().filter(|_| has_cost).collect();
    facts.extend([
        ("Iterations", rounded(summary.mean_iterations), spread.unwrap_or_default()),
        fact("Objective", 6, |trial| trial.objective, summary.optimum),
        fact("Gap", 3, |trial| trial.gap, None),
        fact("Disagreement", 3, |trial| trial.disagreement, None),
        fact("Violation", 3, |trial| trial.violation, None),
    ]);
    if summary.trials.iter().any(|trial| trial.lambda2.is_some()) {
        facts.push(fact("λ₂", 6, |trial| trial.lambda2, summary.best_lambda2));
    }
    let tuned = summary.tuning.map(|Tuning { pilots, iterations, .. }| {
        let (pilots, iterations) = (counted(pilots, "pilot run"), count(iterations));
        format!("tuned by an observer in {pilots}, of {iterations} iterations in all")
    });
    facts
        .extend(summary.stepsize.map(|it| ("Stepsize", it.to_string(), tuned.unwrap_or_default())));
    page.facts(&facts);
}

fn add_trials(page: &mut Page, summary: &Summary) {
    let has_lambda2 = summary.trials.iter().any(|trial| trial.lambda2.is_some());
    let row = |trial: &TrialSummary| {
        let mut row = vec![
            ("Trial", Cell::number(trial.trial.to_string())),
            ("Ending", Cell::badge(trial.verdict, trial.verdict.name())),
            ("Iterations", Cell::number(count(trial.iterations))),
            ("Objective", Cell::number(optional(trial.objective, 6))),
            ("Gap", Cell::number(optional(trial.gap, 3))),
            ("Disagreement", Cell::number(optional(trial.disagreement, 3))),
            ("Violation", Cell::number(optional(trial.violation, 3))),
            ("Messages", Cell::number(count(trial.messages))),
        ];
        row.extend(has_lambda2.then(|| ("λ₂", Cell::number(optional(trial.lambda2, 6)))));
        row
    };
    let optimum = summary.optimum.map_or("unknown".into(), |optimum| significant(optimum, 10));
    page.heading("Trials");
    page.paragraph(&format!("The optimum is {optimum} ({}).", summary.optimum_source));
    page.table(summary.trials.iter().take(MOST_ROWS).map(row));
    if summary.trials.len() > MOST_ROWS {
        let all = count(summary.trials.len());
        page.paragraph(&format!(
            "The first {MOST_ROWS} of {all} trials; summary.json has them all."
        ));
    }
}

fn add_audit(page: &mut Page, audit: &[AuditLine]) {
    let row = |line: &AuditLine| {
        let colour = match line.verdict.as_str() {
            "holds" => Verdict::Converged,
            "fails" => Verdict::Diverged,
            _ => Verdict::Completed,
        };
        vec![
            ("Subject", Cell::prose(&line.subject)),
            ("Verdict", Cell::badge(colour, &line.verdict)),
            ("Reason", Cell::prose(&line.reason)),
        ]
    };
    page.heading("Assumptions");
    page.table(audit.iter().take(MOST_ROWS).map(row));
}
