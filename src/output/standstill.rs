//! A trial that has reached its iteration limit, and that more iterations would not help.

use serde::{Deserialize, Serialize};

use crate::engine::{Milestone, Outcome, Status};

/// A shorter run may not have got going yet.
const SHORTEST_RUN: u64 = 2000;
/// A change below this share of a figure is none.
const UNCHANGED: f64 = 1e-9;
/// A residual below this is rounding error, and only wanders.
const ROUNDING: f64 = 1e-11;
/// The growth of ‖x̄‖ that counts as a drift. Under a logarithm it grows only as √k.
const DRIFT: f64 = 1.5;

/// Each is judged on the last three quarters of the run, from iteration `since` on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Standstill {
    /// The estimates no longer move, or the residual no longer falls.
    Frozen { since: u64 },
    /// The estimates keep growing, and come no nearer to a solution.
    Drifting { since: u64 },
}

impl Standstill {
    /// `optimum` has the sign that is minimised.
    pub(super) fn of(outcome: &Outcome, optimum: Option<f64>) -> Option<Self> {
        let (history, last) = (&outcome.history, outcome.history.last()?);
        (outcome.status == Status::IterationLimit && last.iteration >= SHORTEST_RUN)
            .then_some(())?;
        let (early, late) =
            history.split_at(history.partition_point(|it| it.iteration < last.iteration / 4));
        let (first, since) = (late[0], late[0].iteration);
        let error =
            |it: &Milestone| it.residual.or(optimum.map(|best| (it.objective - best).abs()));
        let least = |part: &[Milestone]| part.iter().filter_map(error).reduce(f64::min);
        let is_no_better =
            least(early).zip(least(late)).is_some_and(|(early, late)| late >= 0.9 * early);
        let is_growing =
            late.is_sorted_by_key(|it| it.length) && last.length > DRIFT * first.length;
        let stays = |figure: fn(&Milestone) -> f64, size: f64| {
            late.iter().all(|it| (figure(it) - figure(&first)).abs() <= UNCHANGED * size)
        };
        let is_still = late.len() > 2
            && stays(|it| it.objective, first.objective.abs())
            && stays(|it| it.length, first.length)
            && stays(|it| it.spread, first.length + first.spread);
        if is_no_better && is_growing {
            return Some(Self::Drifting { since });
        }
        let is_noise = least(early).is_some_and(|residual| residual < ROUNDING);
        (if last.residual.is_some() { is_no_better || is_noise } else { is_still })
            .then_some(Self::Frozen { since })
    }
}
