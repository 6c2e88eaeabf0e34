//! The account of a run that a person reads at a glance.

use std::path::Path;

use super::console::columns;
use crate::Status;
use crate::output::phrases::{count, counted, rounded};
use crate::output::summary::Summary;

const FAILURES_SHOWN: usize = 3;

/// `trials` is how many were asked for.
pub(super) fn account(summary: &Summary, trials: usize, folder: &Path) -> String {
    let several = summary.trials.len() > 1;
    let mut rows = vec![("stopped", why_stopped(summary))];
    let spread =
        if several { format!(" ± {}", rounded(summary.std_iterations())) } else { String::new() };
    rows.push(("iterations", rounded(summary.mean_iterations) + &spread));

    // The first two are always shown, and the others where the stop rule uses them.
    let measures = [
        ("disagreement", summary.mean(|trial| trial.disagreement)),
        ("violation", summary.mean(|trial| trial.violation)),
        ("violation_squared", summary.mean(|trial| trial.violation_squared)),
        ("residual", summary.mean(|trial| trial.residual)),
    ];
    for (position, (key, figure)) in measures.into_iter().enumerate() {
        match summary.thresholds.get(key) {
            Some(threshold) => {
                rows.push((key, format!("{}  (threshold {threshold:e})", small(figure))))
            }
            None if position < 2 => rows.push((key, small(figure))),
            None => {}
        }
    }

    let objective = summary.mean(|trial| trial.objective).map_or("overflowed".into(), precise);
    let optimum = summary.optimum.map_or("unknown".into(), precise);
    rows.push(("objective", objective));
    rows.push(("optimum", format!("{optimum}  ({})", summary.optimum_source)));
    if let Some(gap) = summary.mean(|trial| trial.gap) {
        let remark = if gap < -1e-9 {
            "  (below the optimum, as the mean estimate is not quite feasible)"
        } else {
            ""
        };
        rows.push(("gap", small(Some(gap)) + remark));
    }
    if let Some(lambda2) = summary.mean(|trial| trial.lambda2) {
        let against = summary.best_lambda2.zip(summary.spectral_gap_share());
        let against = against.map(|(best, share)| {
            format!("  (the best is {}: {:.1}% of its spectral gap)", precise(best), 100.0 * share)
        });
        rows.push(("λ₂", precise(lambda2) + &against.unwrap_or_default()));
    }
    rows.push(("files", format!("{}  (open report.html)", folder.display())));

    let rows: Vec<Vec<String>> =
        rows.into_iter().map(|(name, value)| vec![String::new(), name.into(), value]).collect();
    let means = if several {
        format!(", means over {}", counted(summary.trials.len(), "trial"))
    } else {
        String::new()
    };
    let name = summary.name.replace(char::is_control, " ");
    let heading = format!(
        "{name}: {} on {} ({}){means}\n",
        summary.method,
        counted(summary.agents, "agent"),
        summary.network.topology
    );
    cautions(summary, trials)
        .iter()
        .fold(heading + &columns(&rows, usize::MAX), |text, caution| format!("{text}\n{caution}\n"))
}

fn why_stopped(summary: &Summary) -> String {
    let endings = [
        (Status::Converged, "converged: the stop rule was met"),
        (Status::Completed, "completed: all iterations were run"),
        (Status::IterationLimit, "the iteration limit was reached"),
        (Status::Diverged, "diverged"),
        (Status::Interrupted, "interrupted"),
    ];
    let phrase =
        |(status, ending): (Status, &str)| match (summary.count(status), summary.trials.len()) {
            (0, _) => None,
            (_, 1) => Some(ending.to_owned()),
            (some, all) if some == all => Some(format!("{ending} in all {} trials", count(all))),
            (some, all) => Some(format!("{ending} in {} of {} trials", count(some), count(all))),
        };
    endings.into_iter().filter_map(phrase).collect::<Vec<_>>().join("; ")
}

/// What the user must not miss, even under `--quiet`.
pub(super) fn cautions(summary: &Summary, trials: usize) -> Vec<String> {
    let mut cautions = Vec::new();
    let gaps = summary.suboptimal_gaps();
    if let Some(widest) = gaps.iter().copied().reduce(f64::max) {
        let verdict = if summary.thresholds.contains_key("disagreement") {
            "The agents agree but are not optimal"
        } else {
            "The agents are not optimal"
        };
        let extent = if trials > 1 {
            format!("in {} the stop rule was met up to", counted(gaps.len(), "trial"))
        } else {
            "the stop rule was met".into()
        };
        cautions.push(format!(
            "{verdict}: {extent} {:.1}% from the optimum. Add a threshold stop.gap to run on.",
            100.0 * widest
        ));
    }
    if summary.count(Status::Interrupted) > 0 || summary.trials.len() < trials {
        cautions.push("Interrupted. Run the same command with --resume to go on.".into());
    } else if summary.count(Status::IterationLimit) > 0 && summary.has_no_solution() {
        cautions.push(format!("The stop rule was not met, and {}.", summary.optimum_source));
    } else if summary.count(Status::IterationLimit) > 0 {
        cautions.push("The stop rule was not met. To go on, add --resume --set stop.max_iterations=N with a higher N.".into());
    }
    cautions
}

/// Why trials diverged.
pub(super) fn failures(summary: &Summary) -> Vec<String> {
    let reasons = summary.trials.iter().filter_map(|trial| {
        Some(format!("trial {} diverged: {}", trial.trial, trial.reason.as_ref()?))
    });
    reasons.take(FAILURES_SHOWN).collect()
}

pub(super) fn small(figure: Option<f64>) -> String {
    match figure {
        None => "-".into(),
        Some(0.0) => "0".into(),
        Some(figure) => format!("{figure:.2e}"),
    }
}

/// Seven significant digits.
fn precise(number: f64) -> String {
    let rounded: f64 = format!("{number:.6e}").parse().unwrap_or(number);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
