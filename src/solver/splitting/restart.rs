//! When the splitting restarts, and what a restart does.

use super::adaptation::{Damping, Displacement};
use super::block::{ScaledBlock, Scratch};
use super::local::LocalProblem;
use super::system::DensePenalty;

/// An epoch is the steps between two restarts. It depends on the step's number alone, so all agents
/// restart together.
#[derive(Clone, Copy)]
pub(crate) struct Epochs {
    pub shortest: u64,
    /// After so many epochs, they double in length whenever the run does.
    pub warm_up: u64,
}

impl Epochs {
    /// On two-way links, and with no links.
    pub(crate) const USUAL: Self = Self { shortest: 25, warm_up: 32 };

    /// How many steps old the anchor is once `done` are over; zero calls for a new one.
    pub(crate) fn anchor_age(self, done: u64) -> u64 {
        let doublings = (done / (self.warm_up * self.shortest)).checked_ilog2();
        done % (self.shortest << doublings.map_or(0, |log| log + 1))
    }
}

/// The constraints x = z that tie an agent to others.
pub(crate) trait Coupling {
    fn displacement(&self) -> Displacement;
    /// How far z and y are from zero.
    fn size(&self) -> Displacement;
    /// Adapts ρ, and keeps the multipliers as they are. Returns the log penalty of the agents nearby.
    fn rebalance(&mut self, damping: Damping) -> Option<f64>;
    fn set_anchor(&mut self);
    /// Adds its ρ to the x-update's.
    fn add_penalty(&self, diagonal: &mut [f64], dense: &mut Vec<DensePenalty>);
}

/// An agent that is alone.
impl Coupling for () {
    fn displacement(&self) -> Displacement {
        Displacement::default()
    }

    fn size(&self) -> Displacement {
        Displacement::default()
    }

    fn rebalance(&mut self, _: Damping) -> Option<f64> {
        None
    }

    fn set_anchor(&mut self) {}

    fn add_penalty(&self, _: &mut [f64], _: &mut Vec<DensePenalty>) {}
}

impl LocalProblem {
    /// Adapts all penalties if there is a `damping`, drops a new anchor and factorises. It follows
    /// a half step. Absent if the numbers have overflowed.
    pub(crate) fn restart(
        &mut self,
        coupling: &mut impl Coupling,
        damping: Option<Damping>,
        scratch: &mut Scratch,
    ) -> Option<()> {
        if let Some(damping) = damping {
            let mut moved = self.displacement();
            moved += coupling.displacement();
            let size = Displacement::sum([self.size(scratch), coupling.size()].into_iter());
            let nearby = coupling.rebalance(damping).unwrap_or(self.state.log_penalty);
            self.rebalance(moved, size, nearby, damping, scratch);
        }
        self.blocks.iter_mut().for_each(ScaledBlock::set_anchor);
        coupling.set_anchor();
        self.factorize(coupling)
    }
}
