//! Which pilot runs did best, also with no known optimum.
//!
//! Too small a stepsize agrees and is feasible at once, far from the optimum, so a gap is needed. It
//! is measured against the optimum as extrapolated from the pilot run that bounds it best from above.

use std::cmp::Ordering;

use super::pilot::{Figures, Pilot};
use crate::method::Stepsize;

/// An optimum below this share of the objective's change counts as zero.
const ZERO: f64 = 0.01;
/// The furthest that a rising objective is extrapolated, in multiples of its last rise.
const FURTHEST: f64 = 10.0;
/// An infeasibility that falls to this share over half a run gives a clear multiplier.
const CLEAR_FALL: f64 = 0.75;

/// A run whose error rises to so many times its first is unstable, whatever it does later. The manual
/// promises 100; the rest is for peaks between two looks, and for other trials.
const OVERSHOOT: f64 = 50.0;
/// A start that is nearer than this counts as this far, since any step leaves an optimal one.
const LEAST_START: f64 = 1e-3;
/// Stopping more than so many tolerances from the optimum is a wrong answer, and worse than not stopping.
const WRONG: f64 = 3.0;

/// Less is better.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Score {
    /// It met the goal near the optimum, at this iteration.
    Met(u64),
    /// The largest error that is expected at the iteration limit, as a multiple of its tolerance.
    Error(f64),
    /// The error rose to this multiple of its first.
    Overshot(f64),
    /// Later is better, so this is the negative of the iteration.
    Diverged(i64),
}

/// What a gap is measured against.
#[derive(Clone, Copy)]
pub(super) enum Target {
    /// The stop rule itself has a gap, and so gives the optimum and the gap that it tolerates.
    Known { optimum: f64, tolerance: f64 },
    /// The tolerated gap, as a share of the optimum.
    Estimated(f64),
    /// None is needed: the method's residual tests all the optimality conditions.
    Residual,
}

pub(super) struct Ranking {
    /// The pilot run that the optimum is estimated from, if any.
    pub reference: Option<usize>,
    /// The optimum, and the size of a gap that is just tolerated. Absent if no gap is needed.
    gap: Option<(f64, f64)>,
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
    pub(super) fn new(pilots: &[Pilot], target: Target) -> Self {
        let relative_tolerance = match target {
            Target::Known { optimum, tolerance } => {
                return Self { reference: None, gap: Some((optimum, tolerance)) };
            }
            Target::Residual => return Self { reference: None, gap: None },
            Target::Estimated(share) => share,
        };
        let reference = reference(pilots);
        let pilot = reference.map_or(Pilot::default(), |at| pilots[at]);
        // An objective that falls is taken to do so like 1/k.
        let fall = (pilot.middle.objective - pilot.end.objective).max(0.0);
        let optimum = pilot.end.objective + multiplier(&pilot) * pilot.end.infeasibility - fall;
        let scale = optimum.abs().max(ZERO * (pilot.first_objective - optimum).abs());
        Self { reference, gap: Some((optimum, relative_tolerance * scale.max(1e-280))) }
    }

    /// `may_stop_short` says that the real run would end on meeting the goal, whatever its gap.
    pub(super) fn score(
        &self,
        pilot: &Pilot,
        stepsize: Stepsize,
        limit: u64,
        may_stop_short: bool,
    ) -> Score {
        if pilot.failure.is_some() {
            return Score::Diverged(-(pilot.iterations as i64));
        }
        let stepsize_ratio = stepsize.at(limit) / stepsize.at(pilot.iterations);
        let Some((optimum, tolerance)) = self.gap else {
            return match pilot.met {
                Some((iteration, figures)) if figures.excess <= 1.0 => Score::Met(iteration),
                Some((_, figures)) => Score::Error(figures.excess),
                None => Score::Error(pilot.end.excess),
            };
        };
        let gap = |objective: f64| (objective - optimum).abs() / tolerance;
        // Only ratios are compared, so that the units of the objective do not matter.
        let size = optimum.abs().max(ZERO * (pilot.first_objective - optimum).abs());
        let error =
            |objective: f64, infeasibility| ((objective - optimum).abs() / size).max(infeasibility);
        let overshoot = error(pilot.highest_objective, pilot.highest_infeasibility)
            / error(pilot.first_objective, pilot.first_infeasibility).max(LEAST_START);
        if overshoot > OVERSHOOT {
            return Score::Overshot(overshoot);
        }
        let stopped_at = |gap: f64| gap * (gap / WRONG).max(1.0);
        match pilot.met {
            Some((iteration, Figures { objective, .. }))
                if !may_stop_short || gap(objective) <= 1.0 =>
            {
                Score::Met(iteration)
            }
            Some((_, Figures { objective, .. })) => Score::Error(stopped_at(gap(objective))),
            None => {
                // Infeasibility falls as the stepsize does, and with it a gap from below. A gap from
                // above falls as it has done so far, and at best like 1/k.
                let (middle, end) = (gap(pilot.middle.objective), gap(pilot.end.objective));
                let gap_ratio = if pilot.end.objective > optimum {
                    let doublings = libm::log2(limit as f64 / pilot.iterations as f64);
                    libm::pow((end / middle).clamp(0.5, 1.0), doublings)
                } else {
                    stepsize_ratio
                };
                let (gap, excess) = (end * gap_ratio, pilot.end.excess * stepsize_ratio);
                Score::Error(
                    if may_stop_short && excess <= 1.0 { stopped_at(gap) } else { gap }.max(excess),
                )
            }
        }
    }
}

/// How much the objective rose for each unit of infeasibility that was removed, as a Lagrange
/// multiplier would tell. Zero if it fell.
fn multiplier(&Pilot { middle, end, .. }: &Pilot) -> f64 {
    let removed = (middle.infeasibility - end.infeasibility).max(end.infeasibility / FURTHEST);
    if removed > 0.0 { (end.objective - middle.objective).max(0.0) / removed } else { 0.0 }
}

/// The run with the least objective, once an exact penalty has priced its infeasibility.
fn reference(pilots: &[Pilot]) -> Option<usize> {
    let whole = || pilots.iter().enumerate().filter(|(_, pilot)| pilot.failure.is_none());
    let most_feasible =
        whole().min_by(|a, b| a.1.end.infeasibility.total_cmp(&b.1.end.infeasibility))?.1;
    // The optimum is no higher than a feasible run, so a rise above that is instability and no multiplier.
    let is_clear = |pilot: &&Pilot| {
        pilot.end.infeasibility < CLEAR_FALL * pilot.middle.infeasibility
            && pilot.end.objective <= most_feasible.end.objective
    };
    let clear = whole().map(|(_, pilot)| pilot).filter(is_clear);
    let mut multipliers: Vec<f64> = clear.map(multiplier).filter(|&value| value > 0.0).collect();
    multipliers.sort_by(f64::total_cmp);
    let median = multipliers.get(multipliers.len() / 2).copied().unwrap_or(0.0);
    let penalized = |pilot: &Pilot| {
        // With this term, a run that is far from feasible cannot beat the most feasible one.
        let lead = (pilot.end.objective - most_feasible.end.objective).abs();
        pilot.end.objective + (2.0 * multiplier(pilot).max(median) + lead) * pilot.end.infeasibility
    };
    whole().min_by(|a, b| penalized(a.1).total_cmp(&penalized(b.1))).map(|(at, _)| at)
}
