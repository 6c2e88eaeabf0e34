//! What one agent knows.

use super::affine::Substitution;
use super::constraint::Constraint;
use super::objective::Objective;
use crate::linalg::Entry;
use crate::random::Stream;

#[derive(Clone, Default)]
pub(crate) struct Agent {
    pub objective: Objective,
    pub constraints: Vec<Constraint>,
    /// The constraints that have a part in the multipliers that the user has asked for, by index.
    /// Each has (multiplier, row of its conic form, weight of that row's own multiplier).
    pub multipliers: Vec<(usize, Vec<Entry>)>,
    /// Running totals of the constraints' probabilities; empty when all are equally likely.
    cumulative: Vec<f64>,
}

impl Agent {
    pub(crate) fn new(objective: Objective, constraints: Vec<Constraint>) -> Self {
        Self { objective, constraints, ..Self::default() }
    }

    pub(crate) fn add_constraint(&mut self, constraint: Constraint, multipliers: Vec<Entry>) {
        if !multipliers.is_empty() {
            self.multipliers.push((self.constraints.len(), multipliers));
        }
        self.constraints.push(constraint);
    }

    pub(crate) fn with_maps(&self, substitute: Substitution) -> Self {
        Self {
            objective: self.objective.with_maps(substitute),
            constraints: self.constraints.iter().map(|it| it.with_maps(substitute)).collect(),
            multipliers: self.multipliers.clone(),
            cumulative: self.cumulative.clone(),
        }
    }

    /// Sets a weight for each constraint, in proportion to which it is drawn.
    pub(crate) fn with_odds(mut self, weights: &[f64]) -> Self {
        let mut total = 0.0;
        self.cumulative = weights
            .iter()
            .map(|weight| {
                total += weight;
                total
            })
            .collect();
        self
    }

    /// Draws one of `count` constraints. Those past the ones that have odds (added online, or by
    /// the epigraph form) each get an equal share, 1/count.
    #[inline]
    pub(crate) fn draw(&self, count: usize, stream: &mut Stream) -> usize {
        let uniform = stream.below(count);
        match self.cumulative.last() {
            Some(total) if uniform < self.cumulative.len() => {
                let target = stream.uniform() * total;
                self.cumulative.partition_point(|&sum| sum <= target).min(self.cumulative.len() - 1)
            }
            _ => uniform,
        }
    }

    /// A constraint whose probability is zero.
    pub(crate) fn never_drawn(&self) -> Option<usize> {
        let before = std::iter::once(&0.0).chain(&self.cumulative);
        before.zip(&self.cumulative).position(|(before, after)| after <= before)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::vector::distance;

    #[test]
    fn constraints_are_drawn_with_their_odds() {
        let (agent, mut stream, mut counts) =
            (Agent::default().with_odds(&[1.0, 0.0, 3.0]), Stream::for_test(4), [0.0_f64; 4]);
        (0..40_000).for_each(|_| counts[agent.draw(4, &mut stream)] += 1.0 / 40_000.0);
        assert!(
            distance(&counts, &[0.1875, 0.0, 0.5625, 0.25]) < 0.01 && counts[1] == 0.0,
            "{counts:?}"
        );
        assert_eq!(agent.never_drawn(), Some(1));
    }
}
