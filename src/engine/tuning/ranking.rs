//! Which pilot runs did best, with no known optimum.
//!
//! Too small a stepsize agrees and is feasible at once, far from the optimum, so a gap is needed. It
//! is measured against the optimum as extrapolated from the pilot run that bounds it best from above.

use std::cmp::Ordering;

use super::pilot::Pilot;
use crate::method::Stepsize;

/// An optimum below this share of the objective's change counts as zero.
const ZERO: f64 = 0.01;
/// The furthest that a rising objective is extrapolated, in multiples of its last rise.
const FURTHEST: f64 = 10.0;

/// Less is better.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Score {
    /// It met the goal near the optimum, at this iteration.
    Met(u64),
    /// The largest error that is expected at the iteration limit, as a multiple of its tolerance.
    Error(f64),
    /// Later is better, so this is the negative of the iteration.
    Diverged(i64),
}

pub(super) struct Ranking {
    /// The pilot run that the optimum is estimated from, unless all diverged.
    pub reference: Option<usize>,
    optimum: f64,
    /// The size of a gap that is just tolerated.
    tolerance: f64,
}

impl Score {
    pub(super) fn order(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Error(one), Self::Error(other)) => one.total_cmp(other),
            _ => self.partial_cmp(other).unwrap_or(Ordering::Equal),
        }
    }
}

impl Ranking {
    /// `relative_tolerance` is that of the gap, as a share of the optimum.
    pub(super) fn new(pilots: &[Pilot], relative_tolerance: f64) -> Self {
        let whole = pilots.iter().enumerate().filter(|(_, pilot)| pilot.failure.is_none());
        let reference = whole.min_by(|a, b| upper_bound(a.1).total_cmp(&upper_bound(b.1)));
        let (optimum, first) = reference
            .map_or((0.0, 0.0), |(_, it)| (it.end.objective + to_come(it), it.first_objective));
        let scale = optimum.abs().max(ZERO * (first - optimum).abs()).max(f64::MIN_POSITIVE);
        Self { reference: reference.map(|it| it.0), optimum, tolerance: relative_tolerance * scale }
    }

    /// `stops` says whether the real run would end on meeting the goal.
    pub(super) fn score(
        &self,
        pilot: &Pilot,
        stepsize: Stepsize,
        limit: u64,
        stops: bool,
    ) -> Score {
        if pilot.failure.is_some() {
            return Score::Diverged(-(pilot.iterations as i64));
        }
        let gap = |objective: f64| (objective - self.optimum).abs() / self.tolerance;
        match pilot.met {
            Some((iteration, objective)) if !stops || gap(objective) <= 1.0 => {
                Score::Met(iteration)
            }
            Some((_, objective)) => Score::Error(gap(objective)),
            None => {
                // Disagreement and violation fall as the stepsize does, and a gap at best like 1/k.
                let stepsize_ratio = stepsize.at(limit) / stepsize.at(pilot.iterations);
                let length_ratio = pilot.iterations as f64 / limit as f64;
                let gap = gap(pilot.end.objective) * length_ratio.min(stepsize_ratio);
                Score::Error(gap.max(pilot.end.excess * stepsize_ratio))
            }
        }
    }
}

/// How much the objective has yet to change. One that falls is taken to do so like 1/k, and one that
/// rises to do so in step with the infeasibility that keeps it low.
fn to_come(&Pilot { middle, end, .. }: &Pilot) -> f64 {
    let change = end.objective - middle.objective;
    let removed = (middle.infeasibility - end.infeasibility).max(end.infeasibility / FURTHEST);
    if change > 0.0 && removed > 0.0 { change * end.infeasibility / removed } else { change }
}

/// What the objective would at most be at a feasible point near the run's last.
fn upper_bound(pilot: &Pilot) -> f64 {
    let objective = pilot.end.objective;
    let scale = objective.abs().max(ZERO * (objective - pilot.first_objective).abs());
    objective + (2.0 * to_come(pilot)).max(scale * pilot.end.infeasibility)
}
