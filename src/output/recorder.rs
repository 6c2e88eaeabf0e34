//! Watches one trial: writes its rows and checkpoints, and passes on requests to stop.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::folder::Folder;
use super::run::Control;
use super::store::{self, SavedTrial};
use super::trace::TraceWriter;
use crate::Result;
use crate::engine::checkpoint::Snapshot;
use crate::engine::{Observer, Request, Row, Status};

pub(super) struct Recorder<'a> {
    control: &'a Control,
    /// Absent on every process but the first.
    files: Option<(&'a Folder, TraceWriter)>,
    trial: usize,
    checkpoint_seconds: f64,
    last_checkpoint: Instant,
    counted: u64,
}

impl<'a> Recorder<'a> {
    pub(super) fn new(
        control: &'a Control,
        folder: Option<&'a Folder>,
        trial: usize,
        trace_bytes: u64,
        checkpoint_seconds: f64,
    ) -> Result<Self> {
        let files = folder
            .map(|folder| {
                TraceWriter::open(folder, trial, trace_bytes).map(|trace| (folder, trace))
            })
            .transpose()?;
        Ok(Self {
            control,
            files,
            trial,
            checkpoint_seconds,
            last_checkpoint: Instant::now(),
            counted: 0,
        })
    }

    pub(super) fn finish(mut self, iterations: u64) -> Result<()> {
        self.poll(iterations);
        self.control.running_iterations.fetch_sub(iterations, Relaxed);
        self.control.trials_done.fetch_add(1, Relaxed);
        self.files.map_or(Ok(()), |(_, mut trace)| trace.flush(false).map(drop))
    }
}

impl Observer for Recorder<'_> {
    fn poll(&mut self, iterations: u64) -> Request {
        self.control.running_iterations.fetch_add(iterations - self.counted, Relaxed);
        self.counted = iterations;
        let periodic = self.files.is_some() && self.checkpoint_seconds > 0.0;
        if self.control.is_interrupted() {
            Request::Interrupt
        } else if periodic
            && self.last_checkpoint.elapsed().as_secs_f64() >= self.checkpoint_seconds
        {
            Request::Checkpoint
        } else {
            Request::Continue
        }
    }

    fn row(&mut self, row: &Row) -> Result<()> {
        self.files.as_mut().map_or(Ok(()), |(_, trace)| trace.write(row))
    }

    fn checkpoint(&mut self, snapshot: Snapshot, ending: Option<Status>) -> Result<()> {
        let Some((folder, trace)) = &mut self.files else { return Ok(()) };
        // Waiting for the disk at the end of each of many short trials would dominate them.
        let durable = matches!(ending, None | Some(Status::Interrupted));
        tracing::debug!(trial = self.trial, iteration = snapshot.iteration, "writing a checkpoint");
        store::save_trial(
            folder,
            self.trial,
            durable,
            &SavedTrial { trace_bytes: trace.flush(durable)?, snapshot },
        )?;
        self.last_checkpoint = Instant::now();
        Ok(())
    }
}
