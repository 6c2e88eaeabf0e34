//! The top of a run's page: why it stopped and how good the answer is.

use super::html::{Fact, Page, Tone};
use crate::Verdict;
use crate::output::phrases::{optional, rounded, significant};
use crate::output::report::read::tally::Tally;
use crate::output::summary::Summary;

pub(super) fn tone(verdict: Verdict) -> Tone {
    match verdict {
        Verdict::Converged => Tone::Good,
        Verdict::Completed => Tone::Plain,
        Verdict::Diverged | Verdict::Unbounded | Verdict::Infeasible => Tone::Bad,
        _ => Tone::Warn,
    }
}

pub(super) fn add(page: &mut Page, summary: &Summary) {
    let threshold = |(key, most): (&String, &f64)| format!("{key} ≤ {}", significant(*most, 3));
    let rule = summary.thresholds.iter().map(threshold).collect::<Vec<_>>().join(" and ");
    let sentence = |text: String| text[..1].to_uppercase() + &text[1..] + ".";
    let mut sentences = vec![summary.endings()];
    sentences.extend((!rule.is_empty()).then(|| format!("the rule is {rule}")));
    sentences.extend(summary.failures().into_iter().take(1));
    if summary.optimum.is_none() && summary.no_solution.is_none() {
        sentences.push(
            "the optimum is unknown, so nothing here shows that the answer is optimal".into(),
        );
    }
    let sentences = sentences.into_iter().filter(|text| !text.is_empty()).map(sentence);
    let sentences: Vec<_> = sentences.chain(summary.cautions()).collect();
    page.verdict(tone(summary.verdict), summary.verdict.headline(), &sentences);
    page.facts(&facts(summary, &summary.tally()));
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
