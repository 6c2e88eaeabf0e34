//! Watches one trial: keeps or writes its rows and checkpoints, and passes on requests to stop.

use std::sync::Arc;
use std::time::Instant;

use ndarray::Array2;

use super::files;
use super::folder::Folder;
use super::instants::{self, InstantRow, LoopState};
use super::store::{self, SavedTrial};
use super::streamed::Writer;
use super::trace::{self, Cell, matrix};
use crate::Result;
use crate::column::Column;
use crate::engine::checkpoint::Snapshot;
use crate::engine::{
    Answer, Control, Experiment, Observer, Outcome, Request, Status, Table, TraceRow,
};
use crate::model::{Model, Point, Series};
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
    /// The same tables, row by row.
    arrays: Option<[Vec<f64>; 4]>,
    last_estimates: Array2<f64>,
    /// Under `[time]`, that of this instant.
    pub model: Option<Arc<Model>>,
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
    let built_in = trace::names(&extras.columns).into_iter().map(String::from);
    [
        Some(Vec::from_iter(built_in.chain(metric_columns(prepared))).join(",")),
        prepared.metadata.writes_estimates.then(estimates),
        instants,
        central.filter(|_| timeline.is_some_and(|it| it.has_central_loop())),
    ]
}

fn metric_columns(prepared: &Prepared) -> Vec<String> {
    prepared.metadata.metrics().iter().flat_map(Series::columns).collect()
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
            last_estimates: Array2::default((0, 0)),
            model: prepared.model.clone(),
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
            if let Some(arrays) = &mut self.arrays {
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
        let Experiment { extras, problem, .. } = &self.prepared.experiment;
        outcome.trace_columns = trace::names(&extras.columns);
        outcome.metric_columns = metric_columns(self.prepared);
        outcome.trace = matrix(trace, outcome.all_columns().count());
        outcome.estimates = self.last_estimates;
        outcome.estimate_rows =
            matrix(estimates, 3 + problem.holdings().map_or(outcome.mean.len(), |_| 2));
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

    /// The model's columns of the trace. An entry that is undefined here, or of another size, is NaN.
    fn shown(&self, Answer { x, multipliers, spreads, .. }: &Answer) -> Vec<f64> {
        let Prepared { metadata, scale, .. } = self.prepared;
        let point = Point { x, multipliers, spreads, trial: self.trial };
        let answer =
            self.model.as_ref().map_or(Vec::new(), |it| it.answer(point, scale.length_at(x)));
        let entries = |series: &Series| {
            let own = answer.iter().find(|it| it.0 == series.name && it.1.len() == series.len());
            own.map_or(vec![f64::NAN; series.len()], |it| it.1.iter().copied().collect())
        };
        metadata.shown.iter().flat_map(entries).collect()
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

    fn row(
        &mut self,
        experiment: &Experiment,
        row: &TraceRow,
        rows: &[f64],
        answer: Option<Answer>,
    ) -> Result<()> {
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
        let mut metrics = answer.map_or(Vec::new(), |answer| self.shown(&answer));
        if let Some(own) = &self.prepared.metadata.own_metrics {
            metrics.extend(own.measure(trace::estimates(experiment, rows), row.iteration));
        }
        if self.prepared.metadata.writes_estimates {
            let mut line = Vec::new();
            trace::each_estimate(experiment, rows, |agent, cells| {
                line.splice(.., [trial, row.iteration, agent as u64].map(Cell::Count));
                line.extend(cells);
                self.record(ESTIMATES, line.iter().copied())
            })?;
        }
        let known = |&value: &f64| Cell::Number(Some(value).filter(|it| !it.is_nan()));
        self.record(TRACE, cells.chain(metrics.iter().map(known)))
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
            if self.arrays.is_some() {
                self.last_estimates = trace::estimates(experiment, &snapshot.rows);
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
