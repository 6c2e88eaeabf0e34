//! One trial from its start, or from a checkpoint, to its end.

use super::checkpoint::{Continuation, Restart, Snapshot, Span};
use super::control::Control;
use super::experiment::Experiment;
use super::history::Milestone;
use super::memory::Memory;
use super::metrics::Metrics;
use super::observer::{Observer, Request};
use super::outcome::{Answer, Outcome, Status, TraceRow};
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

/// A method that looks for a proof that there is no solution gets so long, if one is known already.
const HOPELESS_ITERATIONS: u64 = 1000;

/// Nanoseconds of work between two polls of the observer.
const POLL_EFFORT: f64 = 100_000.0;

pub(crate) struct Trial<'a> {
    experiment: &'a Experiment,
    state: State<'a>,
    metrics: Metrics<'a>,
    halt: Option<Halt>,
    history: Vec<Milestone>,
    restart: Option<Restart>,
    threads: usize,
    span: Span,
    /// What the rows leave out of their counts: iterations, messages, numbers, bits and oracle calls.
    uncounted: [u64; 5],
}

impl<'a> Trial<'a> {
    pub(crate) fn new(experiment: &'a Experiment, index: usize, threads: usize) -> Result<Self> {
        let partition = Partition::new(experiment.network.agents, experiment.comm);
        let state = experiment.comm.agree(State::new(experiment, partition, index, threads))?;
        Ok(Self::of(experiment, state, Metrics::new(experiment, partition, threads), threads))
    }

    /// The same agents, with a new problem.
    pub(crate) fn go_on(experiment: &'a Experiment, memory: Memory) -> Result<Self> {
        let partition = Partition::new(experiment.network.agents, experiment.comm);
        let threads = memory.threads;
        let (state, is_afresh) = experiment.comm.agree(memory.into_state(experiment, partition))?;
        let (first, messages) = (state.iteration, state.messages);
        Ok(Self {
            span: Span { first, messages, is_warm: !is_afresh, waited: 0 },
            restart: is_afresh.then_some(Restart::OtherVariables),
            ..Self::of(experiment, state, Metrics::new(experiment, partition, threads), threads)
        })
    }

    fn of(
        experiment: &'a Experiment,
        state: State<'a>,
        metrics: Metrics<'a>,
        threads: usize,
    ) -> Self {
        let (halt, history, restart, span, uncounted) = Default::default();
        Self { experiment, state, metrics, halt, history, restart, threads, span, uncounted }
    }

    /// From here on, the rows and the outcome count from zero.
    pub(crate) fn count_afresh(&mut self) {
        self.uncounted = self.counts();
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
        self.span = snapshot.continuation.span;
        Ok(())
    }

    pub(crate) fn run(mut self, observer: &mut dyn Observer) -> Result<Outcome> {
        let status = self.iterate(observer)?;
        self.finish(observer, status)
    }

    /// Until the iterations on this problem are over. The observer has yet to see their last row.
    pub(crate) fn iterate(&mut self, observer: &mut dyn Observer) -> Result<Status> {
        let poll_stride = (POLL_EFFORT / self.experiment.effort).clamp(1.0, 256.0) as u64;
        let mut next_poll = 0;
        let mut written = Ok(());
        loop {
            let iteration = self.state.iteration - self.uncounted[0];
            let mut request = Request::Continue;
            if iteration >= next_poll {
                (request, next_poll) =
                    (observer.poll(iteration), iteration.saturating_add(poll_stride));
            }
            let flags = self.all_reduce(request, &mut written)?;
            if let Some(halt @ Halt::ReadsNeighbors) = &self.halt {
                return Err(Error::input(halt.explain(iteration)));
            }
            if let Some(status) = self.ending(flags & INTERRUPT != 0) {
                return Ok(status);
            }
            if flags & CHECKPOINT != 0 {
                written = self.checkpoint(observer, None);
            }
            // The row at which a problem begins was the last of the one before.
            if iteration == 0 || (self.spent() > 0 && self.is_row_due()) {
                written = self.show(observer, written);
            }
            if self.experiment.rounds.is_none() && Milestone::is_due(self.spent()) {
                self.add_milestone();
            }

            self.halt = self.state.step();
            self.metrics.invalidate();
            if self.experiment.rounds.is_some() {
                self.halt.take_if(|halt| halt.is_infeasibility());
            }
        }
    }

    /// Ends the trial with a checkpoint and a last row.
    pub(crate) fn finish(
        &mut self,
        observer: &mut dyn Observer,
        status: Status,
    ) -> Result<Outcome> {
        let written = self.checkpoint(observer, Some(status));
        let outcome = self.outcome(status)?;
        self.experiment.comm.agree(self.show(observer, written))?;
        Ok(outcome)
    }

    pub(crate) fn answer(&mut self) -> Result<Answer> {
        let (problem, messages) =
            (&self.experiment.problem, self.state.messages - self.span.messages);
        Ok(Answer {
            figures: TraceRow { iteration: self.spent(), messages, ..self.row() },
            x: self.metrics.mean(&self.state.rows)[..problem.user_variables()].to_vec(),
            multipliers: self.multipliers()?,
            spreads: self.metrics.spreads(&self.state.rows)?,
            began_afresh: self.span.first > 0 && !self.span.is_warm,
        })
    }

    /// Ends the iterations on this problem, for the agents to go on with the `next`.
    pub(crate) fn pause(
        mut self,
        observer: &mut dyn Observer,
        next: &Experiment,
    ) -> Result<Memory> {
        if self.is_row_due() && self.spent() > 0 {
            self.experiment.comm.agree(self.show(observer, Ok(())))?;
        }
        Ok(match next.has_layout_of(self.experiment) {
            true => self.state.into_memory(self.threads, None),
            false => self.into_memory(),
        })
    }

    /// For a next problem that is not known yet.
    pub(crate) fn into_memory(mut self) -> Memory {
        let mean = self.metrics.mean(&self.state.rows).to_vec();
        self.state.into_memory(self.threads, Some(mean))
    }

    /// The iterations on this problem.
    fn spent(&self) -> u64 {
        self.state.iteration - self.span.first
    }

    fn is_row_due(&self) -> bool {
        let every = self.experiment.every;
        every > 0 && (self.state.iteration - self.uncounted[0]).is_multiple_of(every)
    }

    /// Whether some agent has yet to take its first step, since the method finds its units first.
    fn is_waiting(&mut self) -> bool {
        self.experiment.method.finds_units()
            && !self.span.is_warm
            && self.state.residuals().residual.is_none()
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
        let Experiment { stop, method, no_solution, optimum, rounds, .. } = self.experiment;
        let (iteration, spent) = (self.state.iteration, self.spent());
        if let Some(rounds) = rounds.filter(|_| self.halt.is_none()) {
            if spent == self.span.waited + 1 && spent <= stop.max_iterations && self.is_waiting() {
                self.span.waited = spent;
            }
            let is_over = spent - self.span.waited >= rounds || self.meets(stop);
            return is_over
                .then_some(Status::Completed)
                .or(interrupted.then_some(Status::Interrupted));
        }
        // A known optimum outranks the method's evidence that there is none.
        if self.halt.is_none() && optimum.is_none() && method.diagnoses_at(iteration) {
            let is_hopeless = !stop.thresholds.is_empty() && spent >= HOPELESS_ITERATIONS;
            let known = no_solution.filter(|_| is_hopeless).map(Halt::NoSolution);
            self.halt = known.or_else(|| self.state.residuals().diagnosis);
        }
        if self.halt.is_some() {
            return Some(Status::Diverged);
        }
        let met = self.meets(stop);
        if !met && spent < stop.max_iterations {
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
        self.spent() > method.lag()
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
            iteration: self.spent(),
            objective,
            length,
            spread,
            residual,
        });
    }

    /// Since the trial began, in the order of `uncounted`.
    fn counts(&self) -> [u64; 5] {
        let (state, Size { numbers, bits }) = (&self.state, self.state.sent());
        let counts_calls = self.experiment.extras.columns.contains(&Column::OracleCalls);
        [
            state.iteration,
            state.messages,
            numbers,
            bits,
            if counts_calls { state.oracle_calls() } else { 0 },
        ]
    }

    fn row(&mut self) -> TraceRow {
        let (counts, state) = (self.counts(), &mut self.state);
        let mut row = self.metrics.row(state.iteration, state.messages, &state.rows);
        [row.iteration, row.messages, row.numbers_sent, row.bits_sent, row.oracle_calls] =
            std::array::from_fn(|at| counts[at] - self.uncounted[at]);
        if self.experiment.extras.columns.contains(&Column::Residual) {
            row.residual = state.residuals().residual;
        }
        row
    }

    /// Passes this iteration's row on, unless something `written` before it has failed.
    fn show(&mut self, observer: &mut dyn Observer, written: Result<()>) -> Result<()> {
        let (row, Experiment { comm, extras, .. }) = (self.row(), self.experiment);
        let rows = match extras.estimates {
            true => comm.collect(self.state.held_rows().to_vec())?.concat(),
            false => Vec::new(),
        };
        let answer = extras.answers.then(|| self.answer()).transpose()?;
        written.and_then(|()| observer.row(self.experiment, &row, &rows, answer))
    }

    fn checkpoint(&self, observer: &mut dyn Observer, ending: Option<Status>) -> Result<()> {
        let comm = self.experiment.comm;
        let own = comm.agree(self.state.snapshot(self.halt.clone(), observer.stores()))?;
        // The parts that a file has at its end are not sent with the rest.
        let starts = comm.collect(self.state.held_starts().to_vec())?.concat();
        comm.collect(own)?.into_iter().reduce(Snapshot::followed_by).map_or(Ok(()), |whole| {
            let (history, version) = (self.history.clone(), Some(self.experiment.state_version));
            let continuation = Continuation { span: self.span, starts };
            observer.checkpoint(
                self.experiment,
                Snapshot { history, version, continuation, ..whole },
                ending,
            )
        })
    }

    /// Those that the user has asked for.
    fn multipliers(&mut self) -> Result<Vec<f64>> {
        let Experiment { comm, problem, .. } = self.experiment;
        let mut multipliers = vec![0.0; problem.multipliers];
        if multipliers.is_empty() {
            return Ok(multipliers);
        }
        let mut terms = comm.collect(self.state.multiplier_terms())?.concat();
        terms.extend(self.metrics.coupling_multipliers(&self.state.rows));
        terms.into_iter().for_each(|(at, term)| multipliers[at] += term);
        comm.share(0, || Ok(multipliers))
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
        let multipliers = self.multipliers()?;
        self.add_milestone();
        let (cause, history) =
            (cause.filter(|_| status == Status::Diverged), std::mem::take(&mut self.history));
        Ok(Outcome {
            added,
            history,
            spreads: self.metrics.spreads(&self.state.rows)?,
            restart: self.restart,
            is_waiting: self.is_waiting(),
            ..Outcome::new(status, cause, last, residual, mean, multipliers)
        })
    }
}
