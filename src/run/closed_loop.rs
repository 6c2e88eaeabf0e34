//! The loop of `[time]`: the agents iterate, the plant moves, and they go on with the new problem.
//! Beside it the observer runs the same loop with the centralized solver.

use crate::Result;
use crate::engine::checkpoint::Snapshot;
use crate::engine::{Answer, Experiment, Memory, Observer, Outcome, Status, Trial};
use crate::model::Point;
use crate::output::instants::{InstantRow, LoopState};
use crate::output::phrases::count;
use crate::scenario::{InstantProblem, Timeline};

pub(super) struct ClosedLoop<'a> {
    timeline: &'a Timeline,
    trial: usize,
    threads: usize,
    pub state: LoopState,
    pub problem: InstantProblem,
    /// What the agents know: from the last instant, or from a checkpoint of this one.
    memory: Option<Memory>,
    stored: Option<Snapshot>,
}

impl<'a> ClosedLoop<'a> {
    /// `first` has the method's settings. The observer solves centrally only if it `is_scored`.
    pub(super) fn new(
        timeline: &'a Timeline,
        first: &Experiment,
        (trial, threads): (usize, usize),
        is_scored: bool,
        saved: Option<(LoopState, Snapshot)>,
    ) -> Result<Self> {
        let (state, stored) = saved.unzip();
        let central = (is_scored && timeline.has_central_loop()).then(Vec::new);
        let state = state.unwrap_or(LoopState { central, ..LoopState::default() });
        let problem =
            timeline.pose(first, state.instant, &state.present, &state.placement, is_scored)?;
        Ok(Self { timeline, trial, threads, state, problem, memory: None, stored })
    }

    /// Gives the instant's row unless it was cut short, and the outcome if it was the last.
    pub(super) fn run_instant(
        &mut self,
        observer: &mut dyn Observer,
    ) -> Result<(Option<InstantRow>, Option<Outcome>)> {
        let Self { timeline, state, problem, .. } = self;
        let (experiment, instant) = (&problem.experiment, state.instant);
        let mut trial = match self.memory.take() {
            Some(memory) => Trial::go_on(experiment, memory)?,
            None => Trial::new(experiment, self.trial, self.threads)?,
        };
        self.stored.take().map_or(Ok(()), |snapshot| trial.restore(snapshot))?;
        let status = trial.iterate(observer)?;
        if matches!(status, Status::Diverged | Status::Interrupted) {
            let mut outcome = trial.finish(observer, status)?;
            outcome.reason = outcome.reason.map(|why| format!("at instant {instant}: {why}"));
            return Ok((None, Some(outcome)));
        }

        let row = close(timeline, state, problem, (self.trial, status), trial.answer()?);
        let goes_on = row.as_ref().ok().filter(|_| instant + 1 < timeline.instants);
        let (next, placement) = (goes_on.map(|row| row.step.next.clone()), problem.placement());
        let pose = |present| {
            let posed =
                timeline.pose(experiment, instant + 1, present, &placement, problem.is_scored);
            posed.map_err(|error| error.context(format_args!("at instant {}", instant + 1)))
        };
        let failure = match next.as_deref().map(pose) {
            Some(Ok(posed)) => {
                self.memory = Some(trial.pause(observer, &posed.experiment)?);
                (state.instant, state.present) = (instant + 1, next.unwrap_or_default());
                (state.placement, *problem) = (placement, posed);
                return Ok((row.ok(), None));
            }
            Some(Err(error)) => Some(error),
            None => row.as_ref().err().cloned(),
        };
        let status = match failure {
            Some(_) => Status::Diverged,
            None if state.totals.unfinished.count > 0 => Status::IterationLimit,
            None => status,
        };
        let reason = failure.map(|error| error.to_string());
        Ok((row.ok(), Some(Outcome { reason, ..trial.finish(observer, status)? })))
    }
}

/// Moves the plant and the central loop on, and counts the instant.
fn close(
    timeline: &Timeline,
    state: &mut LoopState,
    problem: &InstantProblem,
    (trial, status): (usize, Status),
    Answer { figures, x, multipliers, spreads, began_afresh }: Answer,
) -> Result<InstantRow> {
    let (experiment, instant, totals) = (&problem.experiment, state.instant, &mut state.totals);
    let point = Point { x: &x, multipliers: &multipliers, spreads: &spreads, trial };
    let step = timeline.step(&problem.model, point);
    let step = step.map_err(|error| error.context(format_args!("at instant {instant}")))?;

    let central_step = |present: Vec<Vec<f64>>| {
        let same = (present == state.present).then_some(problem);
        experiment.comm.share(0, || timeline.central_step(instant, &present, trial, same))
    };
    let central = state.central.take().map(central_step).transpose().unwrap_or_else(|error| {
        let (instant, why) = (count(instant), error.message());
        totals.central_failure =
            Some(format!("The central loop ends at instant {instant}: {why}."));
        None
    });
    state.central = central.as_ref().map(|step| step.next.clone());

    for (occasions, has_come) in [
        (&mut totals.infeasible, problem.has_no_solution),
        (&mut totals.unfinished, status == Status::IterationLimit),
        (&mut totals.restarts, began_afresh),
    ] {
        if has_come {
            occasions.add(instant);
        }
    }
    let row = InstantRow { instant, figures, optimum: experiment.optimum, step, central };
    totals.add(&row, experiment.problem.sense());
    Ok(row)
}
