//! The first rounds of messages, in which the agents find the problem's units.
//!
//! A unit has three ways to go, each as long as the network is wide: from the constants that x has
//! to make up for; then, for variables that these leave open, from bounds, which may be loose; and
//! last from tiny entries, and for the objective's unit, which follows from those of its variables.

use super::message::Outgoing;
use crate::network::Network;
use crate::solver::equilibration::{LAST_PASS, Proposal, SWEEPS};
use crate::solver::splitting::block::Scratch;
use crate::solver::splitting::local::LocalProblem;

/// On the distance that a unit travels, so that a very wide network does not stand still for long.
/// Beyond it the adaptation of the penalties takes over.
const FARTHEST: usize = 64;
/// The same under local copies, where a variable's data are near its holders.
const FARTHEST_LOCAL: usize = 12;

#[derive(Clone, Copy)]
pub(super) struct ScalingRounds {
    diameter: u64,
}

impl ScalingRounds {
    pub(super) fn new(network: &Network, is_local: bool) -> Self {
        let diameter = network.union().map_or(network.agents - 1, |graph| graph.diameter());
        Self { diameter: diameter.min(if is_local { FARTHEST_LOCAL } else { FARTHEST }) as u64 }
    }

    /// Round zero is the start, before any message.
    pub(super) fn last(self) -> u64 {
        3 * self.diameter + 1
    }

    /// Fits the units to the agent's data and to what it has `heard`, and writes what it sends next.
    /// The last round settles them.
    pub(super) fn take(
        self,
        round: u64,
        local: &mut LocalProblem,
        mut heard: Vec<Proposal>,
        message: Outgoing,
    ) {
        let objective = local.state.x.len();
        let Some(equilibration) = &mut local.equilibration else { return };
        if round > 0 {
            // Without its own last word, two neighbours could swap theirs for ever.
            heard.extend(message.variables.iter().copied().enumerate());
            heard.push((objective, *message.scalar));
        }
        let sweeps = SWEEPS.div_ceil(self.diameter as usize + 1).max(2);
        let pass = |round: u64| match round.checked_div(self.diameter) {
            Some(passes) => passes.min(LAST_PASS.into()) as u8,
            None => LAST_PASS * u8::from(round > 0),
        };
        let last_pass = pass(round.saturating_sub(1));
        if pass(round) != last_pass || !equilibration.has_settled(&heard) {
            equilibration.sift(&mut heard, last_pass);
            equilibration.refit(&heard, pass(round), sweeps);
        }
        let is_final = round + 1 >= self.last();
        for (j, unit) in message.variables.iter_mut().enumerate() {
            *unit = equilibration.proposal(j, is_final);
        }
        *message.scalar = equilibration.proposal(objective, is_final);
        if round == self.last() {
            local.settle_units(&mut Scratch::default());
        }
    }
}
