//! The iteration for a batch of agents, and what the observer makes of them.

use super::member::Member;
use crate::linalg::vector::{dot, positive};
use crate::method::admm::partial_sums::{self, PartialSums, SUMS, Sum};
use crate::method::admm::termination;
use crate::method::batch::{Batch, BatchContext, Residuals, Round};
use crate::method::halt::Halt;
use crate::solver::splitting::block::Scratch;
use crate::solver::splitting::cones::Cones;

/// Iterations between two tests for infeasibility and unboundedness.
const DIAGNOSIS_INTERVAL: u64 = 200;

pub(super) struct PushBatch<M> {
    first_agent: usize,
    dimension: usize,
    members: Vec<M>,
    /// The last one that this batch has gone through.
    iteration: u64,
    cones: Cones,
    scratch: Scratch,
}

impl<M> PushBatch<M> {
    pub(super) fn new(members: Vec<M>, context: &BatchContext, dimension: usize) -> Self {
        let (first_agent, cones) = (context.agents.start, Cones::new(context.backend));
        Self { first_agent, dimension, members, iteration: 0, cones, scratch: Scratch::default() }
    }
}

impl<M: Member> Batch for PushBatch<M> {
    fn step(&mut self, round: &mut Round, rows: &mut [f64]) -> Option<Halt> {
        self.iteration = round.iteration;
        let rows = rows.chunks_exact_mut(M::message(self.dimension).end);
        let (mut stepping, mut their_rows) = (Vec::new(), Vec::new());
        for (agent, (member, row)) in (self.first_agent..).zip(self.members.iter_mut().zip(rows)) {
            row.copy_from_slice(round.inboxes.delivery.own_row(agent));
            let inbox = round.inboxes.open(agent);
            if inbox.is_some_and(|inbox| member.receive(&inbox, self.iteration, row)) {
                stepping.push(member);
                their_rows.push((agent, row));
            }
        }
        self.cones.project(&mut stepping);
        let mut halt = None;
        for (member, (agent, row)) in stepping.into_iter().zip(their_rows) {
            if member.update(row, &mut self.scratch).is_none() {
                halt.get_or_insert(Halt::Overflow { agent });
            }
        }
        halt
    }

    fn partial_sums(&mut self, rows: &[f64], sums: &mut [f64]) {
        let rows = rows.chunks_exact(M::message(self.dimension).end);
        let sums = sums.chunks_exact_mut(partial_sums_len(self.dimension));
        // The observer adds the disagreement itself.
        let disagreement = diagnoses_at(self.iteration).then_some(0.0);
        for ((member, row), out) in self.members.iter_mut().zip(rows).zip(sums) {
            let x = &row[..self.dimension];
            (out[0], out[1]) = (dot(x, x), f64::from(member.steps() == 0));
            let mut sums = PartialSums::new(x, member.steps(), &mut out[2..]);
            sums.add_local(member.as_mut(), disagreement, &mut self.cones, &mut self.scratch);
            member.add_consensus(&mut sums);
        }
    }

    fn save(&self, member: usize) -> postcard::Result<Vec<u8>> {
        Ok(self.members[member].save())
    }

    fn restore(&mut self, member: usize, saved: &[u8]) -> Option<()> {
        self.members[member].restore(saved)
    }
}

/// ‖x‖², one if the agent has yet to step, and then those of `admm`.
pub(super) fn partial_sums_len(dimension: usize) -> usize {
    2 + partial_sums::len(dimension)
}

pub(super) fn diagnoses_at(iteration: u64) -> bool {
    iteration > 0 && iteration.is_multiple_of(DIAGNOSIS_INTERVAL)
}

/// As for `admm`, with Σ‖x − x̄‖² among the errors: agents that have not heard from each other
/// may each be at their own z, and far apart.
pub(super) fn check_termination(totals: &[f64]) -> Residuals {
    let (squares, waiting, mut totals) = (totals[0], totals[1], totals[2..].to_vec());
    if waiting > 0.0 {
        return Residuals::default();
    }
    let estimates = &totals[SUMS..][..(totals.len() - SUMS) / 3];
    let spread = squares - dot(estimates, estimates) / totals[Sum::Agents as usize];
    let rounding = 16.0 * f64::EPSILON * squares;
    totals[Sum::SquaredPrimalResidual as usize] += positive(spread - rounding);
    totals[Sum::SquaredRecessionError as usize] += positive(spread);
    termination::check(&totals)
}
