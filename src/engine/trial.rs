//! One trial from its start, or from a checkpoint, to its end.

use super::checkpoint::{Restart, Snapshot};
use super::control::Control;
use super::experiment::Experiment;
use super::history::Milestone;
use super::metrics::Metrics;
use super::observer::{Observer, Request};
use super::outcome::{Outcome, Status, TraceRow};
use super::partition::Partition;
use super::state::State;
use super::stop::StopRule;
use crate::column::Column;
use crate::linalg::vector::norm;
use crate::method::{Halt, Size};
use crate::{Error, Result};

/// Flags that all processes combine before each iteration.
const HALTED: u32 = 1;
const WRITE_FAILED: u32 = 2;
const CHECKPOINT: u32 = 4;
const INTERRUPT: u32 = 8;

/// Nanoseconds of work between two polls of the observer.
const POLL_EFFORT: f64 = 100_000.0;

pub(crate) struct Trial<'a> {
    experiment: &'a Experiment,
    state: State<'a>,
    metrics: Metrics<'a>,
    halt: Option<Halt>,
    history: Vec<Milestone>,
    restart: Option<Restart>,
}

impl<'a> Trial<'a> {
    pub(crate) fn new(experiment: &'a Experiment, index: usize, threads: usize) -> Result<Self> {
        let partition = Partition::new(experiment.network.agents, experiment.comm);
        let state = experiment.comm.agree(State::new(experiment, partition, index, threads))?;
        Ok(Self {
            experiment,
            state,
            metrics: Metrics::new(experiment, partition, threads),
            halt: None,
            history: Vec::new(),
            restart: None,
        })
    }

    pub(crate) fn restore(&mut self, snapshot: Snapshot) -> Result<()> {
        let Experiment { comm, state_version: version, .. } = *self.experiment;
        let is_read =
            snapshot.version.unwrap_or(0) == version && self.state.restore(&snapshot).is_some();
        if comm.any((!is_read).into()) != 0 {
            let is_older = snapshot.version != Some(version);
            let restart = is_older.then(|| self.state.start_again(&snapshot)).flatten();
            self.restart = Some(comm.agree(restart.ok_or_else(|| {
                Error::input("the checkpoint does not fit this scenario")
                    .remedy("run without --resume to start again")
            }))?);
        }
        (self.halt, self.history) = (snapshot.halt.map(Halt::upgraded), snapshot.history);
        Ok(())
    }

    pub(crate) fn run(mut self, observer: &mut dyn Observer) -> Result<Outcome> {
        let Experiment { comm, every, effort, .. } = *self.experiment;
        let poll_stride = (POLL_EFFORT / effort).clamp(1.0, 256.0) as u64;
        let mut next_poll = 0;
        let mut written = Ok(());
        loop {
            let iteration = self.state.iteration;
            let mut request = Request::Continue;
            if iteration >= next_poll {
                (request, next_poll) =
                    (observer.poll(iteration), iteration.saturating_add(poll_stride));
            }
            let flags = self.all_reduce(request, &mut written)?;
            if let Some(halt @ Halt::ReadsNeighbors) = &self.halt {
                return Err(Error::input(halt.explain(iteration)));
            }
            let ending = self.ending(flags & INTERRUPT != 0);

            if ending.is_some() || flags & CHECKPOINT != 0 {
                written = self.checkpoint(observer, ending);
            }
            if let Some(status) = ending {
                let outcome = self.outcome(status)?;
                comm.agree(self.show(&outcome.last, observer, written))?;
                return Ok(outcome);
            }
            if iteration == 0 || (every > 0 && iteration.is_multiple_of(every)) {
                let row = self.row();
                written = self.show(&row, observer, written);
            }
            if Milestone::is_due(iteration) {
                self.add_milestone();
            }

            self.halt = self.state.step();
            self.metrics.invalidate();
        }
    }

    /// Steps unobserved up to iteration `until`. It ends early if `stop` is met, an agent cannot go
    /// on, or the run is cancelled.
    pub(super) fn advance(
        &mut self,
        until: u64,
        stop: &StopRule,
        control: &Control,
    ) -> Option<Status> {
        while self.state.iteration < until {
            let halted = u32::from(self.state.step().is_some()) * HALTED;
            self.metrics.invalidate();
            match self.experiment.comm.any(halted | (u32::from(control.is_cancelled()) * INTERRUPT))
            {
                0 => {}
                HALTED => return Some(Status::Diverged),
                _ => return Some(Status::Interrupted),
            }
            if self.meets(stop) {
                return Some(Status::Converged);
            }
        }
        None
    }

    pub(super) fn iteration(&self) -> u64 {
        self.state.iteration
    }

    pub(super) fn objective(&mut self) -> f64 {
        self.metrics.objective(&self.state.rows)
    }

    /// ‖x̄‖
    pub(super) fn length(&mut self) -> f64 {
        norm(&self.metrics.mean(&self.state.rows)[..self.experiment.problem.user_variables()])
    }

    /// Combines the processes' flags, so that all take the same branch.
    #[inline]
    fn all_reduce(&mut self, request: Request, written: &mut Result<()>) -> Result<u32> {
        let comm = self.experiment.comm;
        let flag = |holds: bool, flag: u32| if holds { flag } else { 0 };
        let flags = comm.any(
            flag(self.halt.is_some(), HALTED)
                | flag(written.is_err(), WRITE_FAILED)
                | flag(request == Request::Checkpoint, CHECKPOINT)
                | flag(request == Request::Interrupt, INTERRUPT),
        );
        if flags & WRITE_FAILED != 0 {
            comm.agree(std::mem::replace(written, Ok(())))?;
        }
        if flags & HALTED != 0 {
            let first = comm.first(self.halt.is_some()).unwrap_or(0);
            self.halt = comm.share(first, || Ok(self.halt.take()))?;
        }
        Ok(flags)
    }

    fn ending(&mut self, interrupted: bool) -> Option<Status> {
        let Experiment { stop, method, no_solution, optimum, .. } = self.experiment;
        let iteration = self.state.iteration;
        // A known optimum outranks the method's evidence that there is none.
        if self.halt.is_none() && optimum.is_none() && method.diagnoses_at(iteration) {
            self.halt = self.state.residuals().diagnosis;
        }
        if self.halt.is_some() {
            return Some(Status::Diverged);
        }
        let met = self.meets(stop);
        if !met && iteration < stop.max_iterations {
            return interrupted.then_some(Status::Interrupted);
        }
        Some(match (stop.thresholds.is_empty(), no_solution, met) {
            (_, Some(_), _) => Status::Diverged,
            (true, None, _) => Status::Completed,
            (_, None, true) => Status::Converged,
            (_, None, false) => Status::IterationLimit,
        })
    }

    /// The start does not count: agents that begin at one feasible point agree before they have done
    /// anything.
    fn meets(&mut self, stop: &StopRule) -> bool {
        let (method, iteration) = (&self.experiment.method, self.state.iteration);
        iteration > method.lag()
            && stop.is_met(iteration, |what| self.measure(what))
            && (!self.state.has_partial_sums() || self.state.residuals().residual.is_some())
    }

    /// A figure as the stop rule sees it; NaN, which meets no threshold, if it is unknown.
    pub(super) fn measure(&mut self, measure: Column) -> f64 {
        let (metrics, rows) = (&mut self.metrics, &mut self.state.rows);
        match (measure, self.experiment.stop.local) {
            (Column::Disagreement, false) => metrics.disagreement(rows),
            (Column::Disagreement, true) => metrics.local_disagreement(rows),
            (Column::Violation, local) => metrics.stop_violation(rows, false, local),
            (Column::ViolationSquared, local) => metrics.stop_violation(rows, true, local),
            (Column::Gap, _) => metrics.gap(rows).unwrap_or(f64::NAN),
            (Column::Residual, _) => self.state.residuals().residual.unwrap_or(f64::NAN),
            _ => f64::NAN,
        }
    }

    fn add_milestone(&mut self) {
        let length = self.length();
        // A dual method's disagreement has no unit.
        let unit = self.experiment.problem.dual_coupling().map_or(length.max(1.0), |_| length);
        let (objective, spread) =
            (self.objective(), self.metrics.disagreement(&self.state.rows) * unit);
        let is_watched = self.experiment.stop.watches(Column::Residual);
        let residual = is_watched.then(|| self.state.residuals().residual).flatten();
        self.history.push(Milestone {
            iteration: self.state.iteration,
            objective,
            length,
            spread,
            residual,
        });
    }

    fn row(&mut self) -> TraceRow {
        let (state, extras) = (&mut self.state, &self.experiment.extras);
        let mut row = self.metrics.row(state.iteration, state.messages, &state.rows);
        Size { numbers: row.numbers_sent, bits: row.bits_sent } = state.sent();
        if extras.columns.contains(&Column::OracleCalls) {
            row.oracle_calls = state.oracle_calls();
        }
        if extras.columns.contains(&Column::Residual) {
            row.residual = state.residuals().residual;
        }
        row
    }

    /// Passes a row on, unless something `written` before it has failed.
    fn show(&self, row: &TraceRow, observer: &mut dyn Observer, written: Result<()>) -> Result<()> {
        let Experiment { comm, extras, .. } = self.experiment;
        let rows = match extras.estimates {
            true => comm.collect(self.state.held_rows().to_vec())?.concat(),
            false => Vec::new(),
        };
        written.and_then(|()| observer.row(row, &rows))
    }

    fn checkpoint(&self, observer: &mut dyn Observer, ending: Option<Status>) -> Result<()> {
        let comm = self.experiment.comm;
        let own = comm.agree(self.state.snapshot(self.halt.clone(), observer.stores()))?;
        comm.collect(own)?.into_iter().reduce(Snapshot::followed_by).map_or(Ok(()), |whole| {
            observer.checkpoint(Snapshot { history: self.history.clone(), ..whole }, ending)
        })
    }

    fn outcome(&mut self, status: Status) -> Result<Outcome> {
        // The centralized solve's verdict is more reliable than the method's diagnosis.
        let cause = match &self.halt {
            Some(Halt::ZeroSubgradient { .. } | Halt::EmptySet { .. } | Halt::Malformed { .. }) => {
                self.halt.clone()
            }
            halt => self.experiment.no_solution.map(Halt::NoSolution).or(halt.clone()),
        };
        let (last, residual) = (self.row(), self.state.residuals().residual);
        let problem = &self.experiment.problem;
        let mut mean = self.metrics.mean(&self.state.rows).to_vec();
        let added = mean.split_off(problem.user_variables());
        let mut terms = self.experiment.comm.collect(self.state.multiplier_terms())?.concat();
        terms.extend(self.metrics.coupling_multipliers(&self.state.rows));
        let mut multipliers = vec![0.0; problem.multipliers];
        terms.into_iter().for_each(|(at, term)| multipliers[at] += term);
        self.add_milestone();
        let (cause, history) =
            (cause.filter(|_| status == Status::Diverged), std::mem::take(&mut self.history));
        Ok(Outcome {
            added,
            history,
            restart: self.restart,
            ..Outcome::new(status, cause, last, residual, mean, multipliers)
        })
    }
}
