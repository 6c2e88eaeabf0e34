//! How the outside watches a trial, and asks it to stop.

use super::checkpoint::Snapshot;
use super::control::Control;
use super::experiment::Experiment;
use super::outcome::{Answer, Status, TraceRow};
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

    /// It gets every agent's `rows`, and the answer, if the experiment's extras ask for them.
    fn row(&mut self, _: &Experiment, _: &TraceRow, rows: &[f64], _: Option<Answer>) -> Result<()>;

    /// Whether checkpoints are kept, so that a run can go on from them.
    fn stores(&self) -> bool {
        false
    }

    /// The state before the row of the same iteration. `ending` is the trial's status, if it is over.
    fn checkpoint(&mut self, _: &Experiment, _: Snapshot, ending: Option<Status>) -> Result<()>;
}

/// Keeps nothing, and only passes a cancellation on.
pub(crate) struct Unobserved<'a>(pub &'a Control);

impl Observer for Unobserved<'_> {
    fn poll(&mut self, _: u64) -> Request {
        if self.0.is_cancelled() { Request::Interrupt } else { Request::Continue }
    }

    fn row(&mut self, _: &Experiment, _: &TraceRow, _: &[f64], _: Option<Answer>) -> Result<()> {
        Ok(())
    }

    fn checkpoint(&mut self, _: &Experiment, _: Snapshot, _: Option<Status>) -> Result<()> {
        Ok(())
    }
}
