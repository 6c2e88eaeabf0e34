//! Watches one trial: keeps or writes its rows and checkpoints, and passes on requests to stop.

use std::time::Instant;

use ndarray::Array2;

use super::folder::Folder;
use super::store::{self, SavedTrial};
use super::trace::{self, TraceWriter};
use crate::Result;
use crate::engine::checkpoint::Snapshot;
use crate::engine::{Control, Observer, Outcome, Request, Row, Status};
use crate::scenario::Prepared;

pub(crate) struct Recorder<'a> {
    prepared: &'a Prepared,
    control: &'a Control,
    trial: usize,
    /// Absent without a folder, and on every process but the first.
    files: Option<(&'a Folder, TraceWriter)>,
    arrays: Option<Arrays>,
    lambda2: Option<f64>,
    last_checkpoint: Instant,
    counted: u64,
}

/// Each row by row.
#[derive(Default)]
struct Arrays {
    trace: Vec<f64>,
    estimates: Vec<f64>,
}

impl<'a> Recorder<'a> {
    pub(crate) fn new(
        prepared: &'a Prepared,
        control: &'a Control,
        trial: usize,
        keeps_arrays: bool,
    ) -> Self {
        Self {
            prepared,
            control,
            trial,
            files: None,
            arrays: keeps_arrays.then(Arrays::default),
            lambda2: None,
            last_checkpoint: Instant::now(),
            counted: 0,
        }
    }

    /// Writes into a folder too, after what a checkpoint has kept.
    pub(crate) fn write_to(
        &mut self,
        folder: &'a Folder,
        saved: Option<&SavedTrial>,
    ) -> Result<()> {
        let writer =
            TraceWriter::open(folder, self.trial, saved.map_or(0, |saved| saved.trace_bytes))?;
        if let Some(arrays) = &mut self.arrays {
            arrays.trace = writer.read_back()?;
        }
        self.files = Some((folder, writer));
        Ok(())
    }

    /// Completes the outcome with what was kept.
    pub(crate) fn finish(mut self, mut outcome: Outcome) -> Result<Outcome> {
        self.poll(outcome.iterations());
        self.control.count_trial(outcome.iterations());
        self.files.map_or(Ok(()), |(_, mut trace)| trace.flush(false).map(drop))?;
        outcome.lambda2 = self.lambda2;
        if let Some(Arrays { trace, estimates }) = self.arrays {
            let matrix = |numbers: Vec<f64>, width: usize| {
                Array2::from_shape_vec((numbers.len() / width, width), numbers).unwrap_or_default()
            };
            outcome.trace_columns = trace::HEADER.split(',').collect();
            outcome.trace = matrix(trace, outcome.trace_columns.len());
            outcome.estimates = matrix(estimates, outcome.mean.len());
        }
        Ok(outcome)
    }
}

impl Observer for Recorder<'_> {
    fn poll(&mut self, iterations: u64) -> Request {
        self.control.count_iterations(iterations - self.counted);
        self.counted = iterations;
        let seconds = self.prepared.about.checkpoint_seconds;
        let periodic = self.files.is_some() && seconds > 0.0;
        if self.control.is_cancelled() {
            Request::Interrupt
        } else if periodic && self.last_checkpoint.elapsed().as_secs_f64() >= seconds {
            Request::Checkpoint
        } else {
            Request::Continue
        }
    }

    fn row(&mut self, row: &Row) -> Result<()> {
        if let Some(arrays) = &mut self.arrays {
            arrays.trace.extend(trace::numbers(self.trial, row));
        }
        self.files.as_mut().map_or(Ok(()), |(_, trace)| trace.write(row))
    }

    fn checkpoint(&mut self, snapshot: Snapshot, ending: Option<Status>) -> Result<()> {
        if ending.is_some() {
            let estimates = || snapshot.estimates(self.prepared.experiment.problem.dimension);
            self.lambda2 = self.prepared.lambda2(estimates());
            if let Some(arrays) = &mut self.arrays {
                arrays.estimates.extend(estimates().flatten());
            }
        }
        let Some((folder, trace)) = &mut self.files else { return Ok(()) };
        // Waiting for the disk at the end of each of many short trials would dominate them.
        let durable = matches!(ending, None | Some(Status::Interrupted));
        tracing::debug!(trial = self.trial, iteration = snapshot.iteration, "writing a checkpoint");
        let saved = SavedTrial { trace_bytes: trace.flush(durable)?, snapshot };
        store::save_trial(folder, self.trial, durable, &saved)?;
        self.last_checkpoint = Instant::now();
        Ok(())
    }
}
