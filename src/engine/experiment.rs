//! A scenario, built and ready to run.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::communicator::Communicator;
use super::shards::threads_worth_using;
use super::start::Start;
use super::stop::StopRule;
use crate::Result;
use crate::column::Column;
use crate::linalg::Backend;
use crate::method::{BatchMethod, Layout, Part, Parts, Stepsize};
use crate::network::Network;
use crate::problem::{NoSolution, Problem};

/// All that the trials of a scenario have in common.
#[derive(Clone)]
pub(crate) struct Experiment {
    pub seed: u64,
    pub problem: Arc<Problem>,
    pub network: Arc<Network>,
    pub method: Arc<dyn BatchMethod>,
    pub parts: Parts,
    /// Of the method's state in a checkpoint.
    pub state_version: u32,
    pub stepsize: Stepsize,
    pub start: Start,
    pub stop: StopRule,
    /// If present, a trial is complete after so many iterations, beside those in which the method
    /// prepares its first step. Not even an infeasible problem ends it.
    pub rounds: Option<u64>,
    /// Iterations between trace rows; zero for none but the first and the last.
    pub every: u64,
    pub extras: Extras,
    pub optimum: Option<f64>,
    /// Why there is no solution, if that is known.
    pub no_solution: Option<NoSolution>,
    pub backend: Backend,
    pub comm: &'static dyn Communicator,
    /// A rough time for one iteration of all agents, in nanoseconds. It decides how work is
    /// shared, never what is computed.
    pub effort: f64,
}

/// What is measured only on request, since it takes time.
#[derive(Clone, Default)]
pub(crate) struct Extras {
    pub columns: Vec<Column>,
    /// The observer gets every agent's estimate with each trace row.
    pub estimates: bool,
    /// The observer gets the agents' answer with each trace row.
    pub answers: bool,
    /// An answer has each variable's spread over its holders.
    pub spreads: bool,
    /// x*, if the distance to it is wanted and it is known.
    pub minimizer: Option<Vec<f64>>,
}

impl Experiment {
    /// Of the agents' rows.
    pub(crate) fn layout(&self) -> Layout<'_> {
        self.layout_of(&self.parts.row)
    }

    pub(super) fn layout_of<'a>(&'a self, parts: &'a [Part]) -> Layout<'a> {
        Layout::new(self.problem.copies.as_deref(), parts)
    }

    /// Whether the agents hold the same variables as in another, and send the same over the same links.
    pub(crate) fn has_layout_of(&self, other: &Self) -> bool {
        self.parts.row == other.parts.row
            && self.problem.holdings() == other.problem.holdings()
            && self.network.union() == other.network.union()
    }

    /// How many of these threads one trial can keep busy.
    pub(crate) fn threads_worth_using(&self, threads: usize) -> usize {
        threads_worth_using(self.effort / self.comm.size() as f64, threads)
    }

    /// Each of these agents' estimates, without the variables that reductions have added.
    pub(crate) fn estimates<'r>(
        &self,
        agents: Range<usize>,
        rows: &'r [f64],
    ) -> impl Iterator<Item = &'r [f64]> {
        self.layout()
            .split(agents, rows)
            .map(|(agent, row)| &row[..self.problem.estimate_len(agent)])
    }

    /// Writes an agent's start into the front of `row`, which is zero.
    pub(super) fn place_start(&self, trial: usize, agent: usize, row: &mut [f64]) {
        let variables = self.problem.holdings().map(|holdings| holdings.of_user(agent));
        self.start.place(
            self.seed,
            trial,
            agent,
            variables,
            &mut row[..self.problem.estimate_len(agent)],
        );
        self.problem.of(agent).project(row);
    }

    /// Runs `trial` for each index, side by side or each across the threads, whichever pays.
    /// `trial` is told how many threads it may use.
    pub(crate) fn run_trials<T: Send>(
        &self,
        trials: usize,
        threads: usize,
        trial: impl Fn(usize, usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let across = self.threads_worth_using(threads);
        if self.comm.size() > 1 || across > trials || trials == 1 {
            return (0..trials).map(|index| trial(index, across)).collect();
        }
        (0..trials).into_par_iter().with_max_len(1).map(|index| trial(index, 1)).collect()
    }
}
