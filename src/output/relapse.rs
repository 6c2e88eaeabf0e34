//! A trial that ends far worse than it has been.

use serde::{Deserialize, Serialize};

use crate::engine::{Milestone, Outcome, Status};
use crate::scenario::Prepared;

/// Noise and oscillation stay well below this factor.
const FAR_WORSE: f64 = 1000.0;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Relapse {
    /// Where the error was least, among the milestones.
    pub best_iteration: u64,
    /// The larger of the objective's error and the agents' spread, each by the problem's scale.
    pub best_error: f64,
    pub last_error: f64,
}

impl Relapse {
    pub(super) fn of(outcome: &Outcome, prepared: &Prepared) -> Option<Self> {
        let Prepared { experiment, optimum, scale, .. } = prepared;
        let (last, earlier) = outcome.history.split_last()?;
        let length = earlier.iter().map(|it| it.length).reduce(f64::min)?;
        let error = |at: &Milestone| {
            let gap = optimum.value().zip(scale.objective).map_or(0.0, |(optimum, size)| {
                (at.objective - experiment.problem.sense() * optimum).abs() / size
            });
            gap.max(at.spread / scale.length_at(&[length])).min(f64::MAX)
        };
        let best = earlier.iter().min_by(|a, b| error(a).total_cmp(&error(b)))?;
        let (best_error, last_error) = (error(best), error(last));
        let ran_out = matches!(outcome.status, Status::Completed | Status::IterationLimit);
        (ran_out && last_error > 0.1_f64.max(FAR_WORSE * best_error)).then_some(Self {
            best_iteration: best.iteration,
            best_error,
            last_error,
        })
    }
}
