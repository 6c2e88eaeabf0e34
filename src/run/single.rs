//! One scenario, from its start or from its checkpoints.

use tracing::info;

use super::closed_loop::ClosedLoop;
use super::front_end::FrontEnd;
use super::loop_tuning;
use super::options::RunOptions;
use super::result::Run;
use crate::Result;
use crate::engine::{Experiment, Outcome, Trial};
use crate::output::folder::Folder;
use crate::output::recorder::Recorder;
use crate::output::summary::{Summary, TrialSummary};
use crate::output::{run_folder, store};
use crate::scenario::{Machine, Prepared, Scenario};

impl Scenario {
    /// Runs every trial in memory, and writes no file. So that a run of any length fits, each trace
    /// has only its first and last row; [`Scenario::run_with`] keeps them all.
    pub fn run(mut self) -> Result<Vec<Outcome>> {
        self.every = 0;
        Ok(self.run_with(&RunOptions::default())?.outcomes)
    }

    /// Runs every trial. Reaching the iteration limit, diverging and being cancelled are not errors:
    /// see each outcome's status.
    pub fn run_with(self, options: &RunOptions) -> Result<Run> {
        options.on_threads(|| run_scenario(self, options, Machine::default(), &()))
    }
}

pub(crate) fn run_scenario<F: FrontEnd>(
    scenario: Scenario,
    options: &RunOptions,
    machine: Machine,
    front_end: &F,
) -> Result<Run> {
    let mut prepared = prepare(scenario, options, machine)?;
    prepared.remarks_and_failures().iter().for_each(|remark| front_end.remark(remark));
    let (trials, limit) = (prepared.metadata.trials, prepared.max_iterations());
    let run = front_end.supervise(trials, limit, || run(&mut prepared, options, machine.threads));
    if F::ENDS_PROCESS {
        std::mem::forget(prepared);
    }
    run
}

/// Builds a scenario. One that is resumed goes on under its recorded stop rule and stepsize.
pub(super) fn prepare(
    mut scenario: Scenario,
    options: &RunOptions,
    machine: Machine,
) -> Result<Prepared> {
    let load = || Ok(options.resumed().and_then(run_folder::recorded_scenario));
    if let Some(recorded) = machine.comm.share(0, load)? {
        scenario.keep_stop_rule_of(&recorded)?;
    }
    options.metrics.clone().map_or(Ok(()), |metrics| scenario.add_metrics(metrics))?;
    let mut prepared = scenario.prepare(machine)?;
    let load =
        || options.resumed().filter(|path| path.is_dir()).map_or(Ok(None), store::load_scenario);
    if let Some(tuning) = machine.comm.share(0, load)?.and_then(|saved| saved.tuning) {
        prepared.adopt(tuning)?;
    }
    Ok(prepared)
}

/// Of several processes, only the first writes, and only its result is whole.
pub(super) fn run(prepared: &mut Prepared, options: &RunOptions, threads: usize) -> Result<Run> {
    let comm = prepared.experiment.comm;
    let claim = |path| run_folder::claim(path, prepared, options.resume);
    let mut folder =
        comm.agree(options.folder.as_deref().filter(|_| comm.leads()).map(claim).transpose())?;
    if let Some(tuner) = prepared.tuner() {
        let (experiment, control) = (&prepared.experiment, &options.control);
        let tuning = match &prepared.timeline {
            Some(timeline) => loop_tuning::tune(&tuner, timeline, experiment, threads, control),
            None => tuner.tune(experiment, threads, control),
        };
        match tuning? {
            Some(tuning) => prepared.adopt(tuning)?,
            // The trials end at their start, and with no stepsize there is nothing to resume.
            None => folder = None,
        }
    }
    let prepared = &*prepared;
    let begin = |folder| run_folder::begin(folder, prepared, options.resume);
    comm.agree(folder.as_ref().map_or(Ok(()), begin))?;

    let trial = |index, threads| run_trial(prepared, options, folder.as_ref(), index, threads);
    let started = prepared.experiment.run_trials(prepared.metadata.trials, threads, trial)?;
    let (trials, outcomes, ended): (_, Vec<_>, Vec<_>) = started.into_iter().flatten().collect();
    let summary = Summary::new(prepared, &prepared.experiment.stop, trials, &outcomes);
    let close = |folder| run_folder::close(folder, prepared, &summary, &ended);
    comm.agree(folder.as_ref().map_or(Ok(()), close))?;
    Ok(Run {
        outcomes,
        summary,
        remarks: prepared.remarks_and_failures(),
        has_files: folder.is_some(),
    })
}

/// A trial's results, and its last experiment if that has another layout than the first.
type Ended = (TrialSummary, Outcome, Option<Experiment>);

/// Absent for a trial that an interruption kept from starting.
fn run_trial(
    prepared: &Prepared,
    options: &RunOptions,
    folder: Option<&Folder>,
    index: usize,
    threads: usize,
) -> Result<Option<Ended>> {
    let (experiment, control) = (&prepared.experiment, &options.control);
    let comm = experiment.comm;
    let saved =
        comm.share(0, || folder.map_or(Ok(None), |folder| store::load_trial(folder, index)))?;
    if index > 0 && saved.is_none() && comm.any(control.is_cancelled().into()) != 0 {
        return Ok(None);
    }
    let mut recorder = Recorder::new(prepared, control, index, !options.only_files);
    comm.agree(folder.map_or(Ok(()), |folder| recorder.write_to(folder, saved.as_ref())))?;
    let loop_state = saved.as_ref().and_then(|saved| saved.loop_state().cloned());
    let snapshot = saved.map(store::SavedTrial::into_snapshot);
    snapshot.iter().for_each(|it| info!(trial = index, iteration = it.iteration, "resuming"));

    let ended = if let Some(timeline) = &prepared.timeline {
        let saved = loop_state.zip(snapshot);
        let mut closed = ClosedLoop::new(timeline, experiment, (index, threads), true, saved)?;
        let outcome = loop {
            recorder.loop_state = Some(closed.state.clone());
            recorder.model = Some(closed.problem.model.clone());
            let (row, outcome) = closed.run_instant(&mut recorder)?;
            comm.agree(row.map_or(Ok(()), |row| recorder.instant(&row)))?;
            if let Some(outcome) = outcome {
                break comm.agree(recorder.finish(outcome))?;
            }
        };
        let summary =
            TrialSummary::in_time(index, &outcome, prepared, &closed.problem, &closed.state.totals);
        let last = closed.problem.experiment;
        (summary, outcome, Some(last).filter(|last| !last.has_layout_of(experiment)))
    } else {
        let mut trial = Trial::new(experiment, index, threads)?;
        snapshot.map_or(Ok(()), |snapshot| trial.restore(snapshot))?;
        let outcome = trial.run(&mut recorder)?;
        let outcome = comm.agree(recorder.finish(outcome))?;
        (TrialSummary::new(index, &outcome, prepared), outcome, None)
    };
    let (iterations, status) = (ended.1.iterations(), ended.1.status().name());
    info!(scenario = prepared.metadata.name, trial = index, iterations, status, "trial ended");
    Ok(Some(ended))
}
