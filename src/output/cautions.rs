//! The verdict in sentences: how the trials ended, what is wrong with their answer, and what to do.

use super::phrases::{count, counted, ratio};
use super::standstill::Standstill;
use super::summary::{Summary, TrialSummary};
use super::verdict::{Defects, GOOD_SHARE, TOLERANCE, Verdict};
use crate::Status;
use crate::engine::checkpoint::Restart;
use crate::problem::NoSolution;

const FAILURES_SHOWN: usize = 3;
/// The ratio of costs above which a closed loop has gone wrong.
const COSTLY_LOOP: f64 = 2.0;

impl Summary {
    /// Why the trials stopped.
    pub(crate) fn endings(&self) -> String {
        let diverged = match self.no_solution {
            Some(NoSolution::Infeasible) => "diverged: the problem is infeasible",
            Some(NoSolution::Unbounded) => "diverged: the problem is unbounded",
            _ if self.is_in_time() => "diverged, or met an instant that cannot be run",
            _ => "diverged",
        };
        let endings = [
            (Status::Converged, "converged: the stop rule was met"),
            (Status::Completed, "completed: all iterations were run"),
            (Status::IterationLimit, "the iteration limit was reached"),
            (Status::Diverged, diverged),
            (Status::Interrupted, "interrupted"),
        ];
        let phrase =
            |(status, ending): (Status, &str)| match (self.count(status), self.trials.len()) {
                (0, _) => None,
                (_, 1) => Some(ending.to_owned()),
                (some, all) if some == all => {
                    Some(format!("{ending} in all {} trials", count(all)))
                }
                (some, all) => {
                    Some(format!("{ending} in {} of {} trials", count(some), count(all)))
                }
            };
        endings.into_iter().filter_map(phrase).collect::<Vec<_>>().join("; ")
    }

    /// Why trials diverged.
    pub(crate) fn failures(&self) -> Vec<String> {
        let reasons = self.trials.iter().filter_map(|trial| {
            Some(format!("trial {} diverged: {}", trial.trial, trial.reason.as_ref()?))
        });
        reasons.take(FAILURES_SHOWN).collect()
    }

    /// What the user must not miss, even under `--quiet`.
    pub(crate) fn cautions(&self) -> Vec<String> {
        let mut cautions = self.defects_in_words();
        let ended = |verdict| self.trials.iter().any(|trial| trial.verdict == verdict);
        let tuned = self.could_be_tuned().then_some("--set algorithm.stepsize=auto");
        if !cautions.is_empty() {
            let flags: Vec<_> =
                self.stricter_rule().into_iter().chain(tuned.map(From::from)).collect();
            cautions.push(format!("For a better answer, start again with {}", flags.join(" ")));
        }
        if let Some(restart) = self.trials.iter().find_map(|trial| trial.restart) {
            let version = "the checkpoint has another version of its state";
            let (from, cause) = match restart {
                Restart::FromEstimates => ("the stored estimates", version),
                Restart::FromStart => ("its start", "the checkpoint has other variables"),
                Restart::OtherVariables => ("the estimates", "the agents now hold other variables"),
            };
            cautions.push(format!("Note: `{}` began afresh from {from}, as {cause}.", self.method));
        }
        if self.trials.iter().any(|trial| trial.before_first_step) {
            cautions.push(format!(
                "The run ended before the first step of `{}`, while the agents were still finding \
                 the problem's units. The estimates are their starts.",
                self.method
            ));
        }
        cautions.extend(self.loop_cautions());
        if self.no_solution == Some(NoSolution::Unattained) {
            let drift =
                "so the estimates drift on for ever. Add a regulariser or a bounded domain.";
            cautions.push(format!("{}, {drift}", Verdict::NoMinimizer.headline()));
        }
        if self.verdict == Verdict::Interrupted {
            cautions.push("Interrupted. Run the same command with --resume to go on.".into());
            return cautions;
        }
        let relapse = self.trials.iter().find_map(|it| Some((it.trial, it.relapse?)));
        if let Some((trial, relapse)) = relapse {
            cautions.push(format!(
                "Trial {trial} ends far worse than it has been: its relative error was {:.1e} at \
                 iteration {} and is {:.1e} now. The method is unstable here; try {}.",
                relapse.best_error,
                count(relapse.best_iteration as usize),
                relapse.last_error,
                if self.stepsize.is_some() { "a smaller stepsize" } else { "another" }
            ));
        }
        if let Some(standstill) = self.standstill() {
            cautions.push(format!(
                "The stop rule was not met, and more iterations are unlikely to help. {standstill}"
            ));
        } else if ended(Verdict::IterationLimit)
            && relapse.is_none()
            && self.trials[0].time.is_none()
        {
            let advice = "To go on, add --resume --set stop.max_iterations=N with a higher N.";
            cautions.push(format!("The stop rule was not met. {advice}"));
        }
        let violations = self.trials.iter().filter_map(|it| it.largest_violation.as_ref());
        cautions.extend(
            violations.max_by(|a, b| a.amount.total_cmp(&b.amount)).map(|it| it.sentence()),
        );
        if let Some(flag) =
            tuned.filter(|_| ended(Verdict::IterationLimit) || ended(Verdict::Diverged))
        {
            cautions.push(format!("Another stepsize may do better: start again with {flag}"));
        }
        cautions
    }

    pub(crate) fn is_in_time(&self) -> bool {
        self.trials.iter().any(|trial| trial.time.is_some())
    }

    /// The warnings of the first trial in time that has any, and one on the cost.
    fn loop_cautions(&self) -> Vec<String> {
        let loops = self
            .trials
            .iter()
            .filter_map(|trial| Some((trial.trial, &trial.time.as_ref()?.warnings)));
        let mut cautions = Vec::new();
        if let Some((trial, warnings)) = loops.into_iter().find(|it| !it.1.is_empty()) {
            let lead =
                if self.trials.len() > 1 { format!("Trial {trial}: ") } else { String::new() };
            cautions.extend(warnings.iter().map(|warning| format!("{lead}{warning}")));
        }
        if let Some(found) = self.mean(TrialSummary::cost_ratio).filter(|it| *it > COSTLY_LOOP) {
            cautions.push(format!(
                "The loop costs {} times as much as the central one. Look at the plots, and try \
                 more time.rounds.",
                ratio(found)
            ));
        }
        cautions
    }

    /// Present if every trial that has reached the limit has come to one.
    fn standstill(&self) -> Option<String> {
        let unfinished =
            self.trials.iter().filter(|trial| trial.verdict == Verdict::IterationLimit);
        let all: Option<Vec<_>> = unfinished.map(|trial| trial.standstill).collect();
        Some(match *all?.first()? {
            Standstill::Frozen { since } => format!(
                "The run has frozen: it has made no progress since iteration {}. Check that the \
                 thresholds can be met, or try another method.",
                count(since as usize)
            ),
            Standstill::Drifting { since } => format!(
                "The run is drifting away: since iteration {} the estimates have kept growing, and \
                 come no nearer to a solution. Check that there is one, or bound the variables.",
                count(since as usize)
            ),
        })
    }

    fn could_be_tuned(&self) -> bool {
        self.stepsize.is_some() && self.tuning.is_none()
    }

    /// A defect's values in the trials that have it.
    fn found(&self, defect: fn(Defects) -> Option<f64>) -> Vec<f64> {
        self.trials.iter().filter_map(|trial| defect(self.defects(trial))).collect()
    }

    fn defects_in_words(&self) -> Vec<String> {
        let (several, mut sentences) = (self.trials.len() > 1, Vec::new());
        let mut say = |headline: &str, found: &[f64], detail: &dyn Fn(f64) -> String| {
            if let Some(worst) = found.iter().copied().reduce(f64::max) {
                let which = format!("in {}, at worst, ", counted(found.len(), "trial"));
                let (which, detail) = (if several { &which } else { "" }, detail(worst));
                sentences.push(format!("{headline}: {which}the stop rule was met {detail}."));
            }
        };
        let distances = self.found(|defects| defects.distance);
        say(Verdict::NoAgreement.headline(), &distances, &|distance| {
            format!("with an agent {:.1}% of the problem's size from the mean", 100.0 * distance)
        });
        let not_optimal = match distances[..] {
            [] => Verdict::NotOptimal.headline(),
            _ => "The agents are not optimal",
        };
        let share = self.found(|defects| defects.spectral_gap_share).into_iter().reduce(f64::min);
        say(not_optimal, &self.found(|defects| defects.error), &|error| {
            let share = share.map(|s| format!("at {:.1}% of the best spectral gap, ", 100.0 * s));
            format!("{}{:.1}% from the optimum", share.unwrap_or_default(), 100.0 * error)
        });
        say(not_optimal, &self.found(|defects| defects.residual), &|residual| {
            format!("with an error of {:.1}% in the optimality conditions", 100.0 * residual)
        });
        let violations = self.found(|defects| defects.violation);
        say(Verdict::ConstraintViolated.headline(), &violations, &|share| {
            let margin = if self.scale.margin.is_some() { "margin or " } else { "" };
            format!("with a violation of {:.1}% of its {margin}scale", 100.0 * share)
        });
        sentences
    }

    /// The flags for a stop rule that sees the defects. They give the whole rule, since setting
    /// one threshold drops the default ones.
    fn stricter_rule(&self) -> Vec<String> {
        let mut rule = self.thresholds.clone();
        let mut tighten = |key: &str, enough: Option<f64>| {
            if let Some(enough) = enough.filter(|enough| *enough > 0.0) {
                let most = rule.entry(key.into()).or_insert(f64::INFINITY);
                *most = most.min(round_down(0.5 * enough));
            }
        };
        for trial in &self.trials {
            let Defects { distance, error, violation, residual, .. } = self.defects(trial);
            // The value of a column at which a defect that goes with it would be small.
            let shrunk =
                |column: Option<f64>, defect: Option<f64>| Some(column? * TOLERANCE / defect?);
            tighten("disagreement", shrunk(trial.disagreement, distance));
            tighten("disagreement", shrunk(trial.disagreement, violation));
            tighten("violation", shrunk(trial.violation, violation));
            tighten("residual", residual.and(Some(TOLERANCE)));
            tighten("gap", error.and(self.optimum).map(|optimum| self.good_gap(optimum)));
        }
        rule.iter().map(|(key, most)| format!("--set stop.{key}={most:e}")).collect()
    }

    /// The largest value of the `gap` column that counts as optimal.
    fn good_gap(&self, optimum: f64) -> f64 {
        let error = match self.best_lambda2 {
            Some(best) => (1.0 - GOOD_SHARE) * (1.0 - best) * self.agents as f64,
            None => TOLERANCE * self.objective_scale(optimum),
        };
        error / optimum.abs().max(1.0)
    }
}

/// To a power of ten.
fn round_down(number: f64) -> f64 {
    format!("1e{}", number.log10().floor()).parse().unwrap_or(number)
}
