//! Watches one trial: keeps or writes its rows and checkpoints, and passes on requests to stop.

use std::time::Instant;

use ndarray::Array2;

use super::files;
use super::folder::Folder;
use super::instants::{self, InstantRow, LoopState};
use super::store::{self, SavedTrial};
use super::streamed::Writer;
use super::trace::{self, Cell};
use crate::Result;
use crate::column::Column;
use crate::engine::checkpoint::Snapshot;
use crate::engine::{Control, Experiment, Observer, Outcome, Request, Status, Table, TraceRow};
use crate::scenario::Prepared;

/// The places in [`files::STREAMED`].
const TRACE: usize = 0;
const ESTIMATES: usize = 1;
const INSTANTS: usize = 2;
const CENTRAL: usize = 3;

pub(crate) struct Recorder<'a> {
    prepared: &'a Prepared,
    control: &'a Control,
    trial: usize,
    /// Absent without a folder, and on every process but the first. So are the writers.
    folder: Option<&'a Folder>,
    writers: [Option<Writer>; 4],
    /// The same tables, row by row. Of the estimates, only the last are kept.
    arrays: Option<[Vec<f64>; 4]>,
    /// Under `[time]`, the loop as this instant found it.
    pub loop_state: Option<LoopState>,
    lambda2: Option<f64>,
    last_checkpoint: Instant,
    /// Whether the trial has a checkpoint, which the next one replaces.
    has_checkpoint: bool,
    counted: u64,
}

/// That of each streamed file that a scenario has.
pub(super) fn headers(prepared: &Prepared) -> [Option<String>; 4] {
    let Experiment { extras, problem, .. } = &prepared.experiment;
    let estimates = || files::ESTIMATES_HEADER.to_owned() + &trace::estimate_columns(problem);
    let timeline = prepared.timeline.as_ref();
    let (instants, central) = timeline.map(|it| instants::headers(&it.series).into()).unzip();
    [
        Some(trace::names(&extras.columns).join(",")),
        prepared.metadata.writes_estimates.then(estimates),
        instants,
        central.filter(|_| timeline.is_some_and(|it| it.has_central_loop())),
    ]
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
            folder: None,
            writers: Default::default(),
            arrays: keeps_arrays.then(Default::default),
            loop_state: None,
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
        let lengths = saved.map_or([0; 4], SavedTrial::lengths);
        (self.folder, self.has_checkpoint) = (Some(folder), saved.is_some());
        for (at, header) in headers(self.prepared).into_iter().enumerate() {
            let Some(header) = header else { continue };
            let writer =
                Writer::open(folder, files::STREAMED[at], &header, self.trial, lengths[at])?;
            if let Some(arrays) = self.arrays.as_mut().filter(|_| at != ESTIMATES) {
                arrays[at] = writer.read_back()?;
            }
            self.writers[at] = Some(writer);
        }
        Ok(())
    }

    pub(crate) fn instant(&mut self, row: &InstantRow) -> Result<()> {
        self.record(INSTANTS, row.cells(self.trial))?;
        row.central_cells(self.trial).map_or(Ok(()), |cells| self.record(CENTRAL, cells))
    }

    /// Completes the outcome with what was kept.
    pub(crate) fn finish(mut self, mut outcome: Outcome) -> Result<Outcome> {
        self.poll(outcome.iterations());
        self.control.count_trial(outcome.iterations());
        self.flush(false)?;
        outcome.lambda2 = self.lambda2;
        let Some([trace, estimates, instants, central]) = self.arrays else { return Ok(outcome) };
        let matrix = |numbers: Vec<f64>, width: usize| {
            Array2::from_shape_vec((numbers.len() / width.max(1), width), numbers)
                .unwrap_or_default()
        };
        let Experiment { extras, problem, .. } = &self.prepared.experiment;
        outcome.trace_columns = trace::names(&extras.columns);
        outcome.trace = matrix(trace, outcome.trace_columns.len());
        outcome.estimates = matrix(estimates, problem.holdings().map_or(outcome.mean.len(), |_| 3));
        if let Some(timeline) = &self.prepared.timeline {
            let table = |header: &String, numbers| {
                let columns = Vec::from_iter(header.split(',').map(String::from));
                Table { rows: matrix(numbers, columns.len()), columns }
            };
            let headers = instants::headers(&timeline.series);
            outcome.instants = table(&headers[0], instants);
            outcome.central = table(&headers[1], central);
        }
        Ok(outcome)
    }

    #[inline]
    fn record(&mut self, table: usize, cells: impl Iterator<Item = Cell> + Clone) -> Result<()> {
        if let Some(arrays) = &mut self.arrays {
            arrays[table].extend(cells.clone().map(f64::from));
        }
        self.writers[table].as_mut().map_or(Ok(()), |writer| writer.write(cells))
    }

    /// Returns the files' lengths.
    fn flush(&mut self, durable: bool) -> Result<[u64; 4]> {
        let mut lengths = [0; 4];
        for (length, writer) in lengths.iter_mut().zip(&mut self.writers) {
            *length = writer.as_mut().map_or(Ok(0), |writer| writer.flush(durable))?;
        }
        Ok(lengths)
    }
}

impl Observer for Recorder<'_> {
    fn poll(&mut self, iterations: u64) -> Request {
        self.control.count_iterations(iterations - self.counted);
        self.counted = iterations;
        let seconds = self.prepared.metadata.checkpoint_seconds;
        let periodic = self.folder.is_some() && seconds > 0.0;
        if self.control.is_cancelled() {
            Request::Interrupt
        } else if periodic && self.last_checkpoint.elapsed().as_secs_f64() >= seconds {
            Request::Checkpoint
        } else {
            Request::Continue
        }
    }

    fn row(&mut self, experiment: &Experiment, row: &TraceRow, rows: &[f64]) -> Result<()> {
        let Experiment { extras, comm, .. } = experiment;
        if !comm.leads() {
            return Ok(());
        }
        let (trial, lambda2) = (self.trial as u64, extras.columns.contains(&Column::Lambda2));
        let lambda2 = lambda2.then(|| self.prepared.lambda2(rows)).flatten();
        let cells = Column::of_trace(&extras.columns).map(|column| match column {
            Column::Trial => Cell::Count(trial),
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
        if let Some(writer) = &mut self.writers[ESTIMATES] {
            trace::each_estimate(experiment, rows, |agent, cells| {
                let place = [trial, row.iteration, agent as u64].map(Cell::Count);
                writer.write(place.into_iter().chain(cells))
            })?;
        }
        self.record(TRACE, cells)
    }

    fn stores(&self) -> bool {
        self.folder.is_some() || !self.prepared.experiment.comm.leads()
    }

    fn checkpoint(
        &mut self,
        experiment: &Experiment,
        snapshot: Snapshot,
        ending: Option<Status>,
    ) -> Result<()> {
        if ending.is_some() {
            self.lambda2 = self.prepared.lambda2(&snapshot.rows);
            if let Some([_, estimates, ..]) = &mut self.arrays {
                trace::each_estimate(experiment, &snapshot.rows, |agent, cells| {
                    estimates.extend(experiment.problem.holdings().map(|_| agent as f64));
                    estimates.extend(cells.map(f64::from));
                    Ok(())
                })?;
            }
        }
        let Some(folder) = self.folder else { return Ok(()) };
        // Waiting for the disk at the end of each of many short trials would dominate them.
        let is_first = !std::mem::replace(&mut self.has_checkpoint, true);
        let durable = !is_first || matches!(ending, None | Some(Status::Interrupted));
        tracing::debug!(trial = self.trial, iteration = snapshot.iteration, "writing a checkpoint");
        let saved = SavedTrial::new(self.flush(durable)?, snapshot, self.loop_state.clone());
        store::save_trial(folder, self.trial, durable, &saved)?;
        self.last_checkpoint = Instant::now();
        Ok(())
    }
}
