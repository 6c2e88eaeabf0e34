//! The `checkpoint` folder: which scenario is being run, and how far each trial has come.

use std::path::Path;
use std::{fs, io};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::folder::{Draft, Folder};
use crate::engine::checkpoint::{Snapshot, or_default, seal, unseal};
use crate::engine::{Milestone, Tuning};
use crate::scenario::Identity;
use crate::{Error, Result};

pub(super) const FOLDER: &str = "checkpoint";
const SCENARIO: &str = "checkpoint/scenario.checkpoint";

#[derive(Serialize, Deserialize)]
pub(crate) struct SavedTrial {
    /// The length of the trial's trace before the row of this iteration.
    pub trace_bytes: u64,
    pub snapshot: Snapshot,
    /// The same for its estimates, if they are written.
    #[serde(deserialize_with = "or_default")]
    pub estimates_bytes: u64,
    #[serde(deserialize_with = "or_default")]
    history: Vec<Milestone>,
    #[serde(deserialize_with = "or_default")]
    version: Option<u32>,
}

impl SavedTrial {
    pub(super) fn new(trace_bytes: u64, estimates_bytes: u64, mut snapshot: Snapshot) -> Self {
        let (history, version) = (std::mem::take(&mut snapshot.history), snapshot.version);
        Self { trace_bytes, snapshot, estimates_bytes, history, version }
    }

    /// With the parts that are stored behind it.
    pub(crate) fn into_snapshot(mut self) -> Snapshot {
        (self.snapshot.history, self.snapshot.version) = (self.history, self.version);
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
        let patterns = [("trial-", ".checkpoint"), ("trace-", ".part"), ("estimates-", ".part")];
        if patterns.into_iter().any(|pattern| numbered(&name, pattern)) {
            folder.remove(&[&format!("{FOLDER}/{name}")])?;
        }
    }
    Ok(())
}
