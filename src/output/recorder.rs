//! Watches one trial: keeps or writes its rows and checkpoints, and passes on requests to stop.

use std::time::Instant;

use ndarray::Array2;

use super::files;
use super::folder::Folder;
use super::store::{self, SavedTrial};
use super::streamed::Writer;
use super::summary::TrialSummary;
use super::trace::{self, Cell};
use crate::Result;
use crate::column::Column;
use crate::engine::checkpoint::Snapshot;
use crate::engine::{Control, Experiment, Observer, Outcome, Request, Status, TraceRow};
use crate::scenario::Prepared;

pub(crate) struct Recorder<'a> {
    prepared: &'a Prepared,
    control: &'a Control,
    trial: usize,
    /// Absent without a folder, and on every process but the first.
    files: Option<Files<'a>>,
    arrays: Option<Arrays>,
    lambda2: Option<f64>,
    last_checkpoint: Instant,
    /// Whether the trial has a checkpoint, which the next one replaces.
    has_checkpoint: bool,
    counted: u64,
}

struct Files<'a> {
    folder: &'a Folder,
    trace: Writer,
    estimates: Option<Writer>,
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
            has_checkpoint: false,
            counted: 0,
        }
    }

    /// Writes into a folder too, after what a checkpoint has kept.
    pub(crate) fn write_to(
        &mut self,
        folder: &'a Folder,
        saved: Option<&SavedTrial>,
    ) -> Result<()> {
        let Experiment { extras, problem, .. } = &self.prepared.experiment;
        let (trace_bytes, estimates_bytes) =
            saved.map_or((0, 0), |saved| (saved.trace_bytes, saved.estimates_bytes));
        self.has_checkpoint = saved.is_some();
        let header = trace::names(&extras.columns).join(",");
        let trace = Writer::open(folder, files::TRACE, &header, self.trial, trace_bytes)?;
        let estimates = self.prepared.metadata.writes_estimates.then(|| {
            let header = files::ESTIMATES_HEADER.to_owned() + &trace::estimate_columns(problem);
            Writer::open(folder, files::ESTIMATES, &header, self.trial, estimates_bytes)
        });
        if let Some(arrays) = &mut self.arrays {
            arrays.trace = trace.read_back()?;
        }
        self.files = Some(Files { folder, trace, estimates: estimates.transpose()? });
        Ok(())
    }

    /// Completes the outcome with what was kept.
    pub(crate) fn finish(mut self, mut outcome: Outcome) -> Result<(TrialSummary, Outcome)> {
        self.poll(outcome.iterations());
        self.control.count_trial(outcome.iterations());
        self.files.map_or(Ok(()), |mut files| files.flush(false).map(drop))?;
        if let Some(Arrays { trace, estimates }) = self.arrays {
            let matrix = |numbers: Vec<f64>, width: usize| {
                Array2::from_shape_vec((numbers.len() / width, width), numbers).unwrap_or_default()
            };
            outcome.trace_columns = trace::names(&self.prepared.experiment.extras.columns);
            outcome.trace = matrix(trace, outcome.trace_columns.len());
            outcome.estimates = matrix(
                estimates,
                self.prepared.experiment.problem.holdings().map_or(outcome.mean.len(), |_| 3),
            );
        }
        Ok((TrialSummary::new(self.trial, &outcome, self.lambda2, self.prepared), outcome))
    }
}

impl Files<'_> {
    /// Returns the lengths of the trace and the estimates.
    fn flush(&mut self, durable: bool) -> Result<(u64, u64)> {
        let estimates = self.estimates.as_mut().map_or(Ok(0), |writer| writer.flush(durable))?;
        Ok((self.trace.flush(durable)?, estimates))
    }
}

impl Observer for Recorder<'_> {
    fn poll(&mut self, iterations: u64) -> Request {
        self.control.count_iterations(iterations - self.counted);
        self.counted = iterations;
        let seconds = self.prepared.metadata.checkpoint_seconds;
        let periodic = self.files.is_some() && seconds > 0.0;
        if self.control.is_cancelled() {
            Request::Interrupt
        } else if periodic && self.last_checkpoint.elapsed().as_secs_f64() >= seconds {
            Request::Checkpoint
        } else {
            Request::Continue
        }
    }

    fn row(&mut self, row: &TraceRow, rows: &[f64]) -> Result<()> {
        let Experiment { extras, comm, .. } = &self.prepared.experiment;
        if !comm.leads() {
            return Ok(());
        }
        let lambda2 = extras.columns.contains(&Column::Lambda2);
        let lambda2 = lambda2.then(|| self.prepared.lambda2(rows)).flatten();
        let cells = Column::of_trace(&extras.columns).map(|column| match column {
            Column::Trial => Cell::Count(self.trial as u64),
            Column::Iteration => Cell::Count(row.iteration),
            Column::Stepsize => row.stepsize.into(),
            Column::Objective => row.objective.into(),
            Column::Disagreement => row.disagreement.into(),
            Column::Violation => row.violation.into(),
            Column::ViolationSquared => row.violation_squared.into(),
            Column::Gap => Cell::Number(row.gap),
            Column::Messages => Cell::Count(row.messages),
            Column::Distance => Cell::Number(row.distance),
            Column::NumbersSent => Cell::Count(row.numbers_sent),
            Column::BitsSent => Cell::Count(row.bits_sent),
            Column::OracleCalls => Cell::Count(row.oracle_calls),
            Column::Residual => Cell::Number(row.residual),
            Column::Lambda2 => Cell::Number(lambda2),
        });
        if let Some(arrays) = &mut self.arrays {
            arrays.trace.extend(cells.clone().map(f64::from));
        }
        let Some(files) = &mut self.files else { return Ok(()) };
        if let Some(writer) = &mut files.estimates {
            trace::each_estimate(&self.prepared.experiment, rows, |agent, cells| {
                let place = [self.trial as u64, row.iteration, agent as u64].map(Cell::Count);
                writer.write(place.into_iter().chain(cells))
            })?;
        }
        files.trace.write(cells)
    }

    fn stores(&self) -> bool {
        self.files.is_some() || !self.prepared.experiment.comm.leads()
    }

    fn checkpoint(&mut self, snapshot: Snapshot, ending: Option<Status>) -> Result<()> {
        if ending.is_some() {
            let experiment = &self.prepared.experiment;
            self.lambda2 = self.prepared.lambda2(&snapshot.rows);
            if let Some(Arrays { estimates, .. }) = &mut self.arrays {
                trace::each_estimate(experiment, &snapshot.rows, |agent, cells| {
                    estimates.extend(experiment.problem.holdings().map(|_| agent as f64));
                    estimates.extend(cells.map(f64::from));
                    Ok(())
                })?;
            }
        }
        let Some(files) = &mut self.files else { return Ok(()) };
        // Waiting for the disk at the end of each of many short trials would dominate them.
        let is_first = !std::mem::replace(&mut self.has_checkpoint, true);
        let durable = !is_first || matches!(ending, None | Some(Status::Interrupted));
        tracing::debug!(trial = self.trial, iteration = snapshot.iteration, "writing a checkpoint");
        let (trace_bytes, estimates_bytes) = files.flush(durable)?;
        let saved = SavedTrial::new(trace_bytes, estimates_bytes, snapshot);
        store::save_trial(files.folder, self.trial, durable, &saved)?;
        self.last_checkpoint = Instant::now();
        Ok(())
    }
}
