//! How an epoch went for all agents together, which they learn by push-sum in its last round.

use super::consensus::Consensus;
use crate::solver::splitting::adaptation::{Balance, Damping, Displacement};
use crate::solver::splitting::block::{ScaledBlock, Scratch};
use crate::solver::splitting::local::LocalProblem;
use crate::solver::splitting::restart::Coupling;

/// If z is exact, Halpern's bound keeps (age · residual)² within twice the squared displacement.
const RESIDUAL_BOUND: f64 = 2.0;

/// Sums over the agents, all times one unknown factor.
pub(super) struct Progress {
    /// Of the residual times the anchor's age.
    squared_residual: f64,
    squared_size: f64,
    blocks: Displacement,
    variables: Vec<Displacement>,
}

impl Progress {
    pub(super) const fn len(dimension: usize) -> usize {
        4 + 2 * dimension
    }

    /// One agent's terms of the sums.
    pub(super) fn terms(
        local: &LocalProblem,
        consensus: &Consensus,
        age: u64,
        scratch: &mut Scratch,
    ) -> impl Iterator<Item = f64> {
        let residual = local.blocks.iter().map(ScaledBlock::squared_residual).sum::<f64>()
            + consensus.squared_residual(&local.state.x);
        let size = Displacement::sum([local.size(scratch), consensus.size()].into_iter());
        let displacements = std::iter::once(local.displacement()).chain(consensus.displacements());
        let numbers = displacements.flat_map(|it| [it.primal, it.dual]);
        [residual * (age as f64).powi(2), size.primal + size.dual].into_iter().chain(numbers)
    }

    /// Absent if the agents have moved by no more than rounding errors.
    pub(super) fn from_sums(sums: &[f64]) -> Option<Self> {
        let (&[squared_residual, squared_size], pairs) = sums.as_chunks().0.split_first()?;
        let mut displacements =
            pairs.iter().map(|&[primal, dual]| Displacement { primal, dual, rows: 1.0 });
        let (blocks, variables) = (displacements.next()?, displacements.collect());
        Some(Self { squared_residual, squared_size, blocks, variables })
            .filter(|progress| progress.whole().is_significant(progress.squared_size))
    }

    fn consensus(&self) -> Displacement {
        Displacement::sum(self.variables.iter().copied())
    }

    fn whole(&self) -> Displacement {
        Displacement::sum([self.blocks, self.consensus()].into_iter())
    }

    /// The factor by which the squared residual exceeds what exact means allow on any problem.
    pub(super) fn excess(&self) -> Option<f64> {
        let whole = self.whole();
        let excess = self.squared_residual / (RESIDUAL_BOUND * (whole.primal + whole.dual));
        (excess > 1.0).then_some(excess)
    }

    /// Adapts ρ as `admm` does a link's. It sets out from the mean over all agents, so that their
    /// errors do not add up. Returns the new log penalty.
    pub(super) fn rebalance(&self, consensus: &mut Consensus, damping: Damping) -> f64 {
        let logarithms = consensus.mean_penalties().map(libm::log);
        let last = logarithms.sum::<f64>() / self.variables.len() as f64;
        let whole = self.consensus();
        if !whole.is_significant(self.squared_size) {
            return last;
        }
        let log_penalty = whole.next_log_penalty(last, last, damping);
        let balance = Balance::new(whole, whole, damping);
        let [old_common, new_common] = [last, log_penalty].map(libm::exp);
        let next = |(mean, &moved)| new_common * balance.next_relative(mean / old_common, moved);
        let penalties: Vec<f64> =
            consensus.mean_penalties().zip(&self.variables).map(next).collect();
        consensus.set_penalties(&penalties);
        log_penalty
    }
}
