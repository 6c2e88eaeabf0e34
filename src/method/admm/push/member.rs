//! What a batch asks of an agent, whichever way it reaches the others.

use std::ops::Range;

use crate::Result;
use crate::method::admm::partial_sums::PartialSums;
use crate::method::inbox::Inbox;
use crate::network::Graph;
use crate::problem::conic::ConicForm;
use crate::solver::splitting::block::Scratch;
use crate::solver::splitting::local::LocalProblem;
use crate::solver::splitting::restart::Plan;

/// What an agent is told beside its own problem.
#[derive(Clone, Copy)]
pub(super) struct Setup {
    pub agent: usize,
    /// Absent if any link may appear.
    pub degrees: Option<Degrees>,
    pub plan: Plan,
}

/// How many agents it ever hears, and how many ever hear it.
#[derive(Clone, Copy, Default)]
pub(super) struct Degrees {
    pub senders: usize,
    pub receivers: usize,
}

impl Degrees {
    pub(super) fn of_agents(union: &Graph) -> Vec<Self> {
        let mut degrees = vec![Self::default(); union.agents()];
        for (from, to) in union.edges(true) {
            degrees[from as usize].receivers += 1;
            degrees[to as usize].senders += 1;
        }
        degrees
    }
}

/// An agent that talks in every iteration, but takes a step of the splitting only in some.
pub(super) trait Member: AsMut<LocalProblem> + Send + Sized + 'static {
    /// The part of a row that is sent, which ends it.
    fn message(dimension: usize) -> Range<usize>;

    fn new(form: ConicForm, setup: Setup, row: &mut [f64]) -> Result<Self>;

    /// Reads its messages. If a step is due, takes it up to the semidefinite projections and says so.
    fn receive(&mut self, inbox: &Inbox, iteration: u64, row: &mut [f64]) -> bool;

    /// The rest of a step. Absent if the numbers have overflowed.
    fn update(&mut self, row: &mut [f64], scratch: &mut Scratch) -> Option<()>;

    /// How many steps it has taken.
    fn steps(&self) -> u64;

    /// Adds the terms of the constraints that couple it to others.
    fn add_consensus(&self, sums: &mut PartialSums);

    fn save(&self) -> Vec<u8>;

    fn restore(&mut self, saved: &[u8]) -> Option<()>;
}
