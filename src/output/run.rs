//! Runs a scenario into a folder, from the start or from its checkpoints.

use std::fs;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use tracing::info;

use super::folder::{Folder, refuse_other_kind, scenario_mark};
use super::recorder::Recorder;
use super::summary::{self, Summary};
use super::{batch_index, report, solution, store, trace};
use crate::engine::{Outcome, Trial};
use crate::scenario::{Machine, Prepared};
use crate::{Error, Result, Scenario};

const SCENARIO_FILE: &str = "scenario.toml";
/// What is written when the trials are over.
const CLOSING_FILES: [&str; 3] = [summary::FILE, solution::FILE, solution::GOSSIP_FILE];

/// How the outside world stops runs, and learns how far they are.
#[derive(Default)]
pub(crate) struct Control {
    pub interrupted: Arc<AtomicBool>,
    pub trials_done: AtomicU64,
    /// Over the trials that are under way.
    pub running_iterations: AtomicU64,
}

impl Control {
    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupted.load(Relaxed)
    }
}

/// Builds a scenario that will go on from the folder `resumed`, if any, under its stop rule.
pub(crate) fn prepare(
    mut scenario: Scenario,
    resumed: Option<&Path>,
    machine: Machine,
) -> Result<Prepared> {
    let load = || Ok(resumed.and_then(|path| fs::read_to_string(path.join(SCENARIO_FILE)).ok()));
    if let Some(recorded) = machine.comm.share(0, load)? {
        scenario.keep_stop_rule_of(&recorded)?;
    }
    scenario.prepare(machine)
}

/// Takes the folder and checks that the run can start there. Earlier results stay as they are.
pub(crate) fn claim(path: &Path, prepared: &Prepared, resume: bool) -> Result<Folder> {
    let mut outputs =
        CLOSING_FILES.iter().chain([&trace::FILE]).flat_map(|name| path.join(name).canonicalize());
    if let Some(input) = outputs.find(|output| prepared.about.inputs.contains(output)) {
        let message =
            format!("{} is an input of this run, which would replace it", input.display());
        return Err(Error::input(message).remedy("choose another folder with --out"));
    }
    refuse_other_kind(path, batch_index::FILE, "batch")?;
    let closing = if prepared.gossip.is_some() { &CLOSING_FILES[..] } else { &CLOSING_FILES[..2] };
    let folder = Folder::claim(
        path,
        &[&[SCENARIO_FILE, trace::FILE], closing, report::FILE_NAMES].concat(),
    )?;
    if resume {
        vet_checkpoints(&folder, prepared)?;
    }
    Ok(folder)
}

fn vet_checkpoints(folder: &Folder, prepared: &Prepared) -> Result<()> {
    let (place, again) = (folder.path().display(), "run without --resume to start again");
    let Some(identity) = store::load_identity(folder)? else {
        let has_results = folder.path().join(summary::FILE).exists();
        return if has_results {
            Err(Error::input(format!("{place} has results but no checkpoint")).remedy(again))
        } else {
            Ok(())
        };
    };
    if let Some(key) = identity.difference(&prepared.about.identity) {
        let message = format!(
            "cannot resume {place}: `{key}`, or a file that it names, differs from that run"
        );
        return Err(Error::input(message).remedy(format!(
            "only stop.max_iterations may change; {place}/{SCENARIO_FILE} is what was run, and \
             can be resumed with --out {place}; or {again}"
        )));
    }
    let mut traces = Vec::new();
    for trial in 0..prepared.about.trials {
        let Some(saved) = store::load_trial(folder, trial)? else { continue };
        if saved.snapshot.iteration > prepared.experiment.stop.max_iterations {
            let message = format!(
                "cannot resume {place}: trial {trial} is at iteration {}, past `stop.max_iterations`",
                saved.snapshot.iteration
            );
            return Err(
                Error::input(message).remedy(format!("raise stop.max_iterations, or {again}"))
            );
        }
        traces.push((trial, saved.trace_bytes));
    }
    trace::recover_parts(folder, &traces)
}

/// Removes what the run will replace. The new files are written first, so that a disk that is
/// already full costs no earlier result.
pub(crate) fn begin(folder: &Folder, prepared: &Prepared, resume: bool) -> Result<()> {
    let about = &prepared.about;
    let scenario = folder.draft(SCENARIO_FILE, false, |out| {
        write!(out, "{}{}", scenario_mark(&about.text), about.text)
    })?;
    let identity = store::draft_identity(folder, &about.identity)?;
    folder.remove(&[&CLOSING_FILES, report::FILE_NAMES].concat())?;
    if !resume || store::load_identity(folder)?.is_none() {
        store::clear(folder)?;
        folder.remove(&[trace::FILE])?;
    }
    scenario.publish()?;
    identity.publish()
}

/// Runs the trials into a folder that has begun, which only the first process has. Returns those
/// that started, with their numbers.
pub(crate) fn run_trials(
    folder: Option<&Folder>,
    prepared: &Prepared,
    threads: usize,
    control: &Control,
) -> Result<Vec<(usize, Outcome)>> {
    let trial = |index, threads| run_trial(folder, prepared, control, index, threads);
    let outcomes = prepared.experiment.run_trials(prepared.about.trials, threads, trial)?;
    Ok(outcomes
        .into_iter()
        .enumerate()
        .filter_map(|(index, outcome)| Some((index, outcome?)))
        .collect())
}

/// Absent for a trial that an interruption kept from starting.
fn run_trial(
    folder: Option<&Folder>,
    prepared: &Prepared,
    control: &Control,
    index: usize,
    threads: usize,
) -> Result<Option<Outcome>> {
    let comm = prepared.experiment.comm;
    let saved =
        comm.share(0, || folder.map_or(Ok(None), |folder| store::load_trial(folder, index)))?;
    if index > 0 && saved.is_none() && comm.any(control.is_interrupted().into()) != 0 {
        return Ok(None);
    }
    let mut trial = Trial::new(&prepared.experiment, index, threads)?;
    let trace_bytes = saved.as_ref().map_or(0, |saved| saved.trace_bytes);
    if let Some(saved) = saved {
        info!(trial = index, iteration = saved.snapshot.iteration, "resuming");
        trial.restore(saved.snapshot)?;
    }
    let mut recorder = comm.agree(Recorder::new(
        control,
        folder,
        index,
        trace_bytes,
        prepared.about.checkpoint_seconds,
    ))?;
    let outcome = trial.run(&mut recorder)?;
    comm.agree(recorder.finish(outcome.iterations()))?;
    info!(
        scenario = prepared.about.name,
        trial = index,
        iterations = outcome.iterations(),
        status = outcome.status().name(),
        "trial ended"
    );
    Ok(Some(outcome))
}

/// Writes the results that need every trial.
pub(crate) fn close(
    folder: &Folder,
    prepared: &Prepared,
    outcomes: &[(usize, Outcome)],
) -> Result<Summary> {
    let trials: Vec<usize> = outcomes.iter().map(|outcome| outcome.0).collect();
    trace::join_parts(folder, trials.iter().copied())?;
    let summary = Summary::new(prepared, outcomes, &solution::write(folder, prepared, &trials)?);
    folder.write_json(summary::FILE, &summary)?;
    folder.write_report(&report::of_run(folder.path())?)?;
    info!(folder = %folder.path().display(), "wrote the results");
    Ok(summary)
}
