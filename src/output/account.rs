//! The account of a run that a person reads at a glance.

use std::path::Path;

use super::instants::TimeSummary;
use super::phrases::{count, counted, precise, ratio, rounded, scientific};
use super::summary::Summary;
use super::verdict::Verdict;
use crate::engine::Tuning;
use crate::problem::power::Exactness;

/// `folder` is where its files are, if it has any.
pub(crate) fn account(summary: &Summary, folder: Option<&Path>) -> String {
    let several = summary.trials.len() > 1;
    let time = summary.trials.first().and_then(|trial| trial.time.as_ref());
    let mut rows = costs(summary);
    rows.push(("stopped", summary.endings()));
    if summary.verdict.met_stop_rule() && summary.verdict != Verdict::Converged {
        rows.push(("verdict", summary.verdict.name().into()));
    }
    let spread =
        if several { format!(" ± {}", rounded(summary.std_iterations())) } else { String::new() };
    let instants = time.map(|it| format!(" in {}", counted(it.instants as usize, "instant")));
    let iterations = rounded(summary.mean_iterations) + &spread + &instants.unwrap_or_default();
    rows.push(("iterations", iterations));
    if let Some(regret) = summary.mean(|trial| trial.time.as_ref()?.regret) {
        let terms =
            if summary.maximize { "optimum − objective" } else { "objective − optimum" };
        rows.push(("regret", format!("{}  ({terms}, over all instants)", precise(regret))));
    }
    if let Some(Tuning { stepsize, pilots, iterations, .. }) = summary.tuning {
        let cost =
            format!("{}, of {} iterations in all", counted(pilots, "pilot run"), count(iterations));
        rows.push(("stepsize", format!("{stepsize}  (tuned by an observer in {cost})")));
    }

    rows.extend(time.map(|_| ("in the last instant", String::new())));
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
                rows.push((key, format!("{}  (threshold {threshold:e})", scientific(figure))))
            }
            None if position < 2 => rows.push((key, scientific(figure))),
            None => {}
        }
    }

    let objective = summary.mean(|trial| trial.objective).map_or("overflowed".into(), precise);
    // In time, each trial ends at a problem of its own.
    let optimum = summary.mean(|trial| trial.time.as_ref()?.optimum).or(summary.optimum);
    let optimum = optimum.map_or("unknown".into(), precise);
    rows.push(("objective", objective));
    rows.push(("optimum", format!("{optimum}  ({})", summary.optimum_source)));
    if let Some((gap, optimum)) = summary.mean(|trial| trial.gap).zip(summary.optimum) {
        let side = if summary.maximize { "above" } else { "below" };
        let remark = if gap * optimum.abs().max(1.0) < -1e-9 * summary.objective_scale(optimum) {
            format!("  ({side} the optimum, as the mean estimate is not quite feasible)")
        } else {
            String::new()
        };
        rows.push(("gap", scientific(Some(gap)) + &remark));
    }
    if let Some(least) = summary.mean(|trial| trial.least_eigenvalue) {
        let remark = "  (the least of the inequality that was split, as ⪰ 0)";
        rows.push(("eigenvalue", scientific(Some(least)) + remark));
    }
    if let Some(lambda2) = summary.mean(|trial| trial.lambda2) {
        let against = summary.best_lambda2.zip(summary.spectral_gap_share());
        let against = against.map(|(best, share)| {
            format!("  (the best is {}: {:.1}% of its spectral gap)", precise(best), 100.0 * share)
        });
        rows.push(("λ₂", precise(lambda2) + &against.unwrap_or_default()));
    }
    rows.extend(folder.map(|path| ("files", format!("{}  (open report.html)", path.display()))));

    let means = if several {
        format!(", means over {}", counted(summary.trials.len(), "trial"))
    } else {
        String::new()
    };
    let (Summary { name, method, .. }, topology) = (summary, &summary.network.topology);
    let agents = counted(summary.agents, "agent");
    let mut lines = vec![format!("{name}: {method} on {agents} ({topology}){means}")];
    let named = rows.iter().filter(|row| !row.1.is_empty());
    let width = named.map(|row| row.0.chars().count()).max().unwrap_or(0);
    lines.extend(rows.iter().map(|(name, value)| match &**value {
        "" => format!("{name}:"),
        _ => format!("  {name:width$}  {value}"),
    }));
    let answer = answer(summary);
    lines.extend((!answer.is_empty()).then(String::new).into_iter().chain(answer));
    lines.extend(summary.cautions().into_iter().flat_map(|caution| [String::new(), caution]));
    lines.iter().map(|line| line.replace(char::is_control, " ") + "\n").collect()
}

/// Those of a closed loop.
fn costs(summary: &Summary) -> Vec<(&'static str, String)> {
    let mean =
        |figure: fn(&TimeSummary) -> Option<f64>| summary.mean(|it| figure(it.time.as_ref()?));
    let Some(cost) = mean(|time| time.cost).map(precise) else { return Vec::new() };
    let costs = match mean(|time| time.central_cost) {
        Some(central) => {
            let why = if central > 0.0 { "" } else { ", which is not positive and gives no ratio" };
            format!("{cost}, and {} in the central loop{why}", precise(central))
        }
        None => cost,
    };
    vec![match mean(|time| time.cost_ratio) {
        Some(found) => ("cost ratio", format!("{}  ({costs})", ratio(found))),
        None => ("cost", costs),
    }]
}

/// A model's variables, from the first trial.
pub(super) fn answer(summary: &Summary) -> Vec<String> {
    let has_none = matches!(summary.verdict, Verdict::Infeasible | Verdict::Unbounded);
    let Some(first) = summary.trials.first().filter(|it| !has_none && !it.variables.is_empty())
    else {
        return Vec::new();
    };
    let heading = (summary.trials.len() > 1).then(|| format!("In trial {}:", first.trial));
    let mut lines = Vec::from_iter(heading);
    if let Some(Exactness { exact, mismatch }) = first.relaxation {
        let (word, consequence) = match exact {
            true => ("exact", "so these flows solve AC power flow"),
            false => ("not exact", "so no voltages give these flows"),
        };
        lines.push(
            "  The optimal cost of this relaxation is a lower bound on that of AC power flow."
                .into(),
        );
        lines.push(format!(
            "  It is {word}: W differs from VV* by {}, {consequence}.",
            scientific(mismatch)
        ));
    }
    let width = first.variables.0.iter().map(|it| it.0.chars().count()).max().unwrap_or(0);
    for (name, entries) in &first.variables.0 {
        for (at, line) in entries.lines().iter().enumerate() {
            let (name, sign) = if at == 0 { (name.as_str(), '=') } else { ("", ' ') };
            lines.push(format!("  {name:width$} {sign} {line}"));
        }
    }
    lines
}
