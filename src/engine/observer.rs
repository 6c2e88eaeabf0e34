//! How the outside watches a trial, and asks it to stop.

use super::checkpoint::Snapshot;
use super::outcome::{Status, TraceRow};
use crate::Result;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Request {
    Continue,
    Checkpoint,
    Interrupt,
}

/// Watches a trial. Among several processes, only the first is given rows and checkpoints.
pub(crate) trait Observer {
    /// Asked now and then, with the number of iterations done.
    fn poll(&mut self, iterations: u64) -> Request;

    /// `rows` has every agent's, if the experiment's extras ask for the estimates.
    fn row(&mut self, _: &TraceRow, rows: &[f64]) -> Result<()>;

    /// Whether checkpoints are kept, so that a run can go on from them.
    fn stores(&self) -> bool {
        false
    }

    /// The state before the row of the same iteration. `ending` is the trial's status, if it is over.
    fn checkpoint(&mut self, _: Snapshot, ending: Option<Status>) -> Result<()>;
}

/// Nobody is watching.
#[cfg(any(test, fuzzing))]
impl Observer for () {
    fn poll(&mut self, _: u64) -> Request {
        Request::Continue
    }

    fn row(&mut self, _: &TraceRow, _: &[f64]) -> Result<()> {
        Ok(())
    }

    fn checkpoint(&mut self, _: Snapshot, _: Option<Status>) -> Result<()> {
        Ok(())
    }
}
