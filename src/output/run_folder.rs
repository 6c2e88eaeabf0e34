//! The folder of one run: claimed, begun afresh or checked for a resume, and closed.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

use super::files::{self, SCENARIO};
use super::folder::{Folder, refuse_other_kind, scenario_mark};
use super::store::{self, SavedScenario};
use super::summary::Summary;
use super::{recorder, report, solution, streamed};
use crate::engine::Experiment;
use crate::scenario::Prepared;
use crate::{Error, Result};

/// What is written when the trials are over.
const CLOSING_FILES: [&str; 6] = [
    files::SUMMARY,
    files::SOLUTION,
    files::GOSSIP_MATRIX,
    files::BUSES,
    files::GENERATORS,
    files::BRANCHES,
];

fn closing_files(prepared: &Prepared) -> Vec<&'static str> {
    let own = if prepared.gossip.is_some() {
        2..3
    } else if prepared.grid.is_some() {
        3..6
    } else {
        0..0
    };
    [&CLOSING_FILES[..2], &CLOSING_FILES[own]].concat()
}

fn streamed_files(prepared: &Prepared) -> Vec<&'static str> {
    let headers = recorder::headers(prepared);
    files::STREAMED.into_iter().zip(headers).filter_map(|(file, it)| it.map(|_| file)).collect()
}

/// The text of the scenario that was last run in a folder.
pub(crate) fn recorded_scenario(path: &Path) -> Option<String> {
    std::fs::read_to_string(path.join(SCENARIO)).ok()
}

/// Takes the folder and checks that the run can start there. Earlier results stay as they are.
pub(crate) fn claim(path: &Path, prepared: &Prepared, resume: bool) -> Result<Folder> {
    let mut outputs = closing_files(prepared)
        .into_iter()
        .chain([files::GOSSIP_MATRIX])
        .chain(files::STREAMED)
        .flat_map(|name| path.join(name).canonicalize());
    if let Some(input) = outputs.find(|output| prepared.metadata.inputs.contains(output)) {
        let message =
            format!("{} is an input of this run, which would replace it", input.display());
        return Err(Error::input(message).remedy("choose another folder with --out"));
    }
    refuse_other_kind(path, files::BATCH_INDEX, "batch")?;
    let closing = &closing_files(prepared)[..];
    let folder = Folder::claim(
        path,
        &[&[SCENARIO], &streamed_files(prepared)[..], closing, files::REPORT].concat(),
    )?;
    if resume {
        vet_checkpoints(&folder, prepared)?;
    }
    Ok(folder)
}

fn vet_checkpoints(folder: &Folder, prepared: &Prepared) -> Result<()> {
    let (place, again) = (folder.path().display(), "run without --resume to start again");
    let Some(SavedScenario { identity, .. }) = store::load_scenario(folder.path())? else {
        let has_results = folder.path().join(files::SUMMARY).exists();
        return if has_results {
            Err(Error::input(format!("{place} has results but no checkpoint")).remedy(again))
        } else {
            Ok(())
        };
    };
    if let Some(key) = identity.difference(&prepared.metadata.identity) {
        let message = format!(
            "cannot resume {place}: `{key}`, or a file that it names, differs from that run"
        );
        return Err(Error::input(message).remedy(format!(
            "only stop.max_iterations and time.instants may change; {place}/{SCENARIO} is what was run, and \
             can be resumed with --out {place}; or {again}"
        )));
    }
    let mut lengths: [Vec<_>; 4] = Default::default();
    for trial in 0..prepared.metadata.trials {
        let Some(saved) = store::load_trial(folder, trial)? else { continue };
        let (unit, at, key, last) = match (saved.loop_state(), &prepared.timeline) {
            (Some(state), Some(it)) => ("instant", state.instant, "time.instants", it.instants - 1),
            _ => {
                let limit = prepared.experiment.stop.max_iterations;
                ("iteration", saved.snapshot.iteration, "stop.max_iterations", limit)
            }
        };
        if at > last {
            let message =
                format!("cannot resume {place}: trial {trial} is at {unit} {at}, past `{key}`");
            return Err(Error::input(message).remedy(format!("raise {key}, or {again}")));
        }
        lengths.iter_mut().zip(saved.lengths()).for_each(|(all, bytes)| all.push((trial, bytes)));
    }
    let written = streamed_files(prepared);
    let mut files = files::STREAMED.iter().zip(&lengths).filter(|it| written.contains(it.0));
    files.try_for_each(|(file, lengths)| streamed::recover_parts(folder, file, lengths))?;
    // A program's own metrics are in no key of the scenario.
    let trace = File::open(folder.path().join(files::TRACE)).map(BufReader::new);
    match (trace.ok().and_then(|it| it.lines().next()?.ok()), &recorder::headers(prepared)[0]) {
        (Some(old), Some(new)) if old != *new && !lengths[0].is_empty() => {
            let error = Error::input(format!("cannot resume {place}: its trace has other columns"));
            Err(error.remedy(format!("give the `metrics` of that run, from Python; or {again}")))
        }
        _ => Ok(()),
    }
}

/// Removes what the run will replace. The new files are written first, so that a disk that is
/// already full costs no earlier result.
pub(crate) fn begin(folder: &Folder, prepared: &Prepared, resume: bool) -> Result<()> {
    let metadata = &prepared.metadata;
    for file in &metadata.memory_files {
        folder.write(&file.path, |out| out.write_all(&file.bytes))?;
    }
    let scenario = folder.draft(SCENARIO, false, |out| {
        write!(out, "{}{}", scenario_mark(&metadata.text), metadata.text)
    })?;
    let saved = SavedScenario { identity: metadata.identity.clone(), tuning: metadata.tuning };
    let identity = store::draft_scenario(folder, &saved)?;
    folder.remove(&[&CLOSING_FILES, files::REPORT].concat())?;
    if !resume || store::load_scenario(folder.path())?.is_none() {
        store::clear(folder)?;
        folder.remove(&files::STREAMED)?;
    }
    scenario.publish()?;
    identity.publish()
}

/// Writes the results that need every trial. A trial in time has the experiment that it `ended`
/// with, if its agents have come to hold other variables.
pub(crate) fn close(
    folder: &Folder,
    prepared: &Prepared,
    summary: &Summary,
    ended: &[Option<Experiment>],
) -> Result<()> {
    let trials: Vec<usize> = summary.trials.iter().map(|trial| trial.trial).collect();
    for file in streamed_files(prepared) {
        streamed::join_parts(folder, file, trials.iter().copied())?;
    }
    write_solution(folder, prepared, &trials, ended)?;
    if let Some(grid) = summary.trials.first().and_then(|trial| trial.grid.as_ref()) {
        solution::write_grid(folder, files::GRID_TABLES[0], &grid.buses)?;
        solution::write_grid(folder, files::GRID_TABLES[1], &grid.generators)?;
        solution::write_grid(folder, files::GRID_TABLES[2], &grid.branches)?;
    }
    folder.write_json(files::SUMMARY, summary)?;
    folder.write_report(&report::of_run(folder.path(), &report::View::default())?)?;
    tracing::info!(folder = %folder.path().display(), "wrote the results");
    Ok(())
}

/// From the trials' last checkpoints, one at a time, since all may not fit in memory.
fn write_solution(
    folder: &Folder,
    prepared: &Prepared,
    trials: &[usize],
    ended: &[Option<Experiment>],
) -> Result<()> {
    let last_state = |&trial: &usize| {
        let saved = store::load_trial(folder, trial).map_err(io::Error::other)?;
        Ok((trial, saved.ok_or(io::ErrorKind::NotFound)?.snapshot))
    };
    folder.write(files::SOLUTION, |out| {
        let experiments = ended.iter().map(|it| it.as_ref().unwrap_or(&prepared.experiment));
        solution::write(prepared, trials.iter().map(last_state).zip(experiments), out)
    })?;
    let gossip = prepared.gossip.as_ref().and_then(|family| family.as_gossip());
    let Some((gossip, first)) = gossip.zip(trials.first()) else { return Ok(()) };
    folder.write(files::GOSSIP_MATRIX, |out| {
        let (snapshot, experiment) = (last_state(first)?.1, &prepared.experiment);
        solution::write_matrix(
            &gossip
                .probabilities(experiment.estimates(0..experiment.network.agents, &snapshot.rows)),
            out,
        )
    })
}
