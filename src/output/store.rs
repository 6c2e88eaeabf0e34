//! The `checkpoint` folder: which scenario is being run, and how far each trial has come.

use std::path::Path;
use std::{fs, io};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::files;
use super::folder::{Draft, Folder};
use super::instants::LoopState;
use crate::engine::checkpoint::{Continuation, Snapshot, or_default, seal, unseal};
use crate::engine::{Milestone, Tuning};
use crate::scenario::Identity;
use crate::{Error, Result};

pub(super) const FOLDER: &str = "checkpoint";
const SCENARIO: &str = "checkpoint/scenario.checkpoint";

#[derive(Serialize, Deserialize)]
pub(crate) struct SavedTrial {
    trace_bytes: u64,
    pub snapshot: Snapshot,
    #[serde(deserialize_with = "or_default")]
    estimates_bytes: u64,
    #[serde(deserialize_with = "or_default")]
    history: Vec<Milestone>,
    #[serde(deserialize_with = "or_default")]
    version: Option<u32>,
    #[serde(deserialize_with = "or_default")]
    time: Option<SavedLoop>,
}

#[derive(Serialize, Deserialize)]
struct SavedLoop {
    bytes: [u64; 2],
    state: LoopState,
    continuation: Continuation,
}

impl SavedTrial {
    /// `lengths` are those of the streamed files.
    pub(super) fn new(lengths: [u64; 4], mut snapshot: Snapshot, time: Option<LoopState>) -> Self {
        let [trace_bytes, estimates_bytes, instants, central] = lengths;
        let (history, version) = (std::mem::take(&mut snapshot.history), snapshot.version);
        let continuation = std::mem::take(&mut snapshot.continuation);
        let time = time.map(|state| SavedLoop { bytes: [instants, central], state, continuation });
        Self { trace_bytes, snapshot, estimates_bytes, history, version, time }
    }

    /// How long its part of each streamed file was, before the rows of this iteration and instant.
    pub(super) fn lengths(&self) -> [u64; 4] {
        let [instants, central] = self.time.as_ref().map_or([0; 2], |time| time.bytes);
        [self.trace_bytes, self.estimates_bytes, instants, central]
    }

    pub(crate) fn loop_state(&self) -> Option<&LoopState> {
        self.time.as_ref().map(|time| &time.state)
    }

    /// With the parts that are stored behind it.
    pub(crate) fn into_snapshot(mut self) -> Snapshot {
        (self.snapshot.history, self.snapshot.version) = (self.history, self.version);
        self.snapshot.continuation = self.time.map(|it| it.continuation).unwrap_or_default();
        self.snapshot
    }
}

/// Which scenario is being run.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedScenario {
    pub identity: Identity,
    /// So that a resume need not tune again.
    #[serde(deserialize_with = "or_default")]
    pub tuning: Option<Tuning>,
}

fn trial_name(trial: usize) -> String {
    format!("{FOLDER}/trial-{trial}.checkpoint")
}

fn load<T: DeserializeOwned>(folder: &Path, name: &str) -> Result<Option<T>> {
    let path = folder.join(name);
    match fs::read(&path) {
        Ok(bytes) => unseal(&bytes).map(Some).map_err(|error| error.within(path.display())),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(cause) => Err(Error::input(format!("cannot read {}: {cause}", path.display()))
            .remedy("check its permissions")),
    }
}

pub(super) fn draft_scenario(folder: &Folder, saved: &SavedScenario) -> Result<Draft> {
    folder.draft(SCENARIO, false, |out| seal(saved, out))
}

pub(crate) fn load_scenario(folder: &Path) -> Result<Option<SavedScenario>> {
    load(folder, SCENARIO)
}

pub(super) fn save_trial(
    folder: &Folder,
    trial: usize,
    durable: bool,
    saved: &SavedTrial,
) -> Result<()> {
    folder.draft(&trial_name(trial), durable, |out| seal(saved, out))?.publish()
}

pub(crate) fn load_trial(folder: &Folder, trial: usize) -> Result<Option<SavedTrial>> {
    load(folder.path(), &trial_name(trial))
}

/// Removes an earlier run's checkpoints, the scenario's first, so that the rest can never be resumed.
pub(super) fn clear(folder: &Folder) -> Result<()> {
    folder.remove(&[SCENARIO])?;
    let numbered = |name: &str, (before, after): (&str, &str)| {
        name.strip_prefix(before)
            .and_then(|rest| rest.strip_suffix(after))
            .is_some_and(|number| number.parse::<usize>().is_ok())
    };
    for entry in fs::read_dir(folder.path().join(FOLDER)).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_part = |file: &&str| numbered(&name, (&file.replace(".csv", "-"), ".part"));
        if numbered(&name, ("trial-", ".checkpoint")) || files::STREAMED.iter().any(is_part) {
            folder.remove(&[&format!("{FOLDER}/{name}")])?;
        }
    }
    Ok(())
}
