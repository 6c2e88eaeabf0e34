//! The synchronous loop, with its metrics, stop rules, checkpoints and message exchange.
//! It knows no file and no problem family.

pub(crate) mod checkpoint;
pub(crate) mod communicator;
mod halo;
mod metrics;
#[cfg(feature = "mpi")]
pub(crate) mod mpi;
mod outcome;
pub(crate) mod partition;
mod shards;
mod start;
mod state;
mod stop;
mod trial;

use std::sync::Arc;

pub(crate) use metrics::Measure;
pub(crate) use outcome::Row;
pub use outcome::{Outcome, Status};
pub(crate) use start::Start;
pub(crate) use stop::StopRule;
pub(crate) use trial::Trial;

use crate::Result;
use crate::linalg::Backend;
use crate::method::{Halt, Method};
use crate::network::Network;
use crate::problem::Problem;
use checkpoint::Snapshot;
use communicator::Communicator;

/// All that the trials of a scenario have in common.
pub(crate) struct Experiment {
    pub seed: u64,
    pub problem: Arc<Problem>,
    pub network: Arc<Network>,
    pub method: Box<dyn Method>,
    pub start: Start,
    pub stop: StopRule,
    /// Iterations between trace rows; zero for none but the first and the last.
    pub every: u64,
    pub optimum: Option<f64>,
    /// Why there is no solution, if that is known and the method is not to claim one.
    pub no_solution: Option<Halt>,
    pub backend: Backend,
    pub comm: &'static dyn Communicator,
    /// A rough time for one iteration of all agents, in nanoseconds. It decides how work is
    /// shared, never what is computed.
    pub effort: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Request {
    Continue,
    Checkpoint,
    Interrupt,
}

/// Watches a trial. Among several processes, only the first is given rows and checkpoints.
pub(crate) trait Observer {
    /// Asked now and then, with the number of iterations done.
    fn poll(&mut self, _iterations: u64) -> Request {
        Request::Continue
    }

    fn row(&mut self, _: &Row) -> Result<()> {
        Ok(())
    }

    /// The state before the row of the same iteration. `ending` is the trial's status, if it is over.
    fn checkpoint(&mut self, _: Snapshot, _ending: Option<Status>) -> Result<()> {
        Ok(())
    }
}

/// Nobody is watching.
impl Observer for () {}

impl Experiment {
    /// Runs `trial` for each index, side by side or each across the threads, whichever pays.
    /// `trial` is told how many threads it may use.
    pub(crate) fn run_trials<T: Send>(
        &self,
        trials: usize,
        threads: usize,
        trial: impl Fn(usize, usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        use rayon::prelude::*;
        let across = shards::threads_worth_using(self.effort / self.comm.size() as f64, threads);
        if self.comm.size() > 1 || across > trials || trials == 1 {
            return (0..trials).map(|index| trial(index, across)).collect();
        }
        (0..trials).into_par_iter().with_max_len(1).map(|index| trial(index, 1)).collect()
    }
}
