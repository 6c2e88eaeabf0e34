//! The top of a run's page: why it stopped and how good the answer is.

use super::html::{Fact, Page, Tone};
use crate::Status;
use crate::output::phrases::{count, counted, optional, percent, rounded, significant};
use crate::output::report::read::tally::Tally;
use crate::output::summary::{Summary, TrialSummary};

pub(super) fn tone(status: Status, is_far_from_optimum: bool) -> Tone {
    match status {
        Status::Converged if !is_far_from_optimum => Tone::Good,
        Status::Completed => Tone::Plain,
        Status::Diverged => Tone::Bad,
        _ => Tone::Warn,
    }
}

pub(super) fn add(page: &mut Page, summary: &Summary) {
    let tally = summary.tally();
    let mut sentences = endings(summary);
    sentences.extend(summary.trials.iter().find_map(|trial| {
        Some(format!("Trial {}: {}.", trial.trial, trial.reason.as_ref()?.trim_end_matches('.')))
    }));
    sentences.extend(optimality(summary, &tally));
    page.verdict(tone(tally.worst, tally.not_optimal > 0), headline(summary, &tally), &sentences);
    page.facts(&facts(summary, &tally));
}

fn headline(summary: &Summary, tally: &Tally) -> &'static str {
    let tests_agreement = summary.thresholds.contains_key("disagreement");
    match tally.worst {
        Status::Converged if tally.not_optimal == 0 => "The stop rule was met",
        Status::Converged if tests_agreement => "The agents agree but are not optimal",
        Status::Converged => "The stop rule was met, but the agents are not optimal",
        Status::Completed => "The run completed its iterations",
        Status::IterationLimit => "The iteration limit came before the stop rule was met",
        Status::Interrupted => "The run was interrupted",
        Status::Diverged => "The run diverged",
    }
}

fn endings(summary: &Summary) -> Vec<String> {
    let rule: Vec<_> = summary
        .thresholds
        .iter()
        .map(|(key, most)| format!("{key} ≤ {}", significant(*most, 3)))
        .collect();
    let endings = [
        (Status::Converged, "met the stop rule"),
        (Status::Completed, "ran every iteration, with no stop rule to meet"),
        (Status::IterationLimit, "reached the iteration limit"),
        (Status::Interrupted, "did not finish; --resume continues the run"),
        (Status::Diverged, "diverged"),
    ];
    let sentence =
        |(status, ending): (Status, &str)| match (summary.count(status), summary.trials.len()) {
            (0, _) => None,
            (_, 1) => Some(format!("The trial {ending}.")),
            (some, all) if some == all => Some(format!("All {} trials {ending}.", count(all))),
            (some, all) => Some(format!("{} of {} trials {ending}.", count(some), count(all))),
        };
    let rule = (!rule.is_empty()).then(|| format!("The rule is {}.", rule.join(" and ")));
    endings.into_iter().filter_map(sentence).chain(rule).collect()
}

fn optimality(summary: &Summary, tally: &Tally) -> Option<String> {
    if summary.optimum.is_none() {
        return Some(
            "The optimum is unknown, so nothing here shows that the answer is optimal.".into(),
        );
    }
    let widest = |counts: fn(&&TrialSummary) -> bool| {
        summary
            .trials
            .iter()
            .filter(counts)
            .filter_map(|trial| trial.gap)
            .map(f64::abs)
            .reduce(f64::max)
            .map(percent)
    };
    match (tally.not_optimal, tally.trials) {
        (0, 1) => widest(|_| true).map(|gap| format!("The gap to the optimum is {gap}.")),
        (0, _) => widest(|_| true).map(|gap| format!("The widest gap to the optimum is {gap}.")),
        (far, _) => widest(|trial| trial.stopped_short_of_optimum()).map(|gap| {
            format!(
                "In {} the rule was met more than 1% from the optimum, with a gap of up to {gap}: \
                 meeting it does not make an answer optimal.",
                counted(far, "trial")
            )
        }),
    }
}

fn facts(summary: &Summary, tally: &Tally) -> Vec<Fact> {
    let several = |note: String| if tally.trials > 1 { note } else { String::new() };
    let median = |name, value: Option<f64>, digits, against: Option<String>| {
        let note = [several("median".into()), against.unwrap_or_default()].join("; ");
        Fact { name, value: optional(value, digits), note: note.trim_matches([';', ' ']).into() }
    };
    let versus = |word: &str, value: Option<f64>| {
        value.map(|value| format!("{word} {}", significant(value, 6)))
    };
    let spread = several(format!("mean; deviation {}", rounded(tally.std_iterations)));
    let mut facts = vec![
        Fact { name: "Iterations", value: rounded(tally.mean_iterations), note: spread },
        median(
            "Objective",
            summary.median(|trial| trial.objective),
            6,
            versus("optimum", summary.optimum),
        ),
        median("Gap", tally.median_gap, 3, None),
        median("Disagreement", summary.median(|trial| trial.disagreement), 3, None),
        median("Violation", summary.median(|trial| trial.violation), 3, None),
    ];
    if let Some(lambda2) = summary.median(|trial| trial.lambda2) {
        facts.push(median("λ₂", Some(lambda2), 6, versus("best", summary.best_lambda2)));
    }
    facts
}
