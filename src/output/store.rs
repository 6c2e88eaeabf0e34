//! The `checkpoint` folder: which scenario is being run, and how far each trial has come.

use std::{fs, io};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::folder::{Draft, Folder};
use crate::engine::checkpoint::{Snapshot, seal, unseal};
use crate::scenario::Identity;
use crate::{Error, Result};

pub(super) const FOLDER: &str = "checkpoint";
const IDENTITY: &str = "checkpoint/scenario.checkpoint";

#[derive(Serialize, Deserialize)]
pub(crate) struct SavedTrial {
    /// The length of the trial's trace before the row of this iteration.
    pub trace_bytes: u64,
    pub snapshot: Snapshot,
}

fn trial_name(trial: usize) -> String {
    format!("{FOLDER}/trial-{trial}.checkpoint")
}

fn load<T: DeserializeOwned>(folder: &Folder, name: &str) -> Result<Option<T>> {
    let path = folder.path().join(name);
    match fs::read(&path) {
        Ok(bytes) => unseal(&bytes).map(Some).map_err(|error| error.within(path.display())),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(cause) => Err(Error::input(format!("cannot read {}: {cause}", path.display()))
            .remedy("check its permissions")),
    }
}

pub(super) fn draft_identity(folder: &Folder, identity: &Identity) -> Result<Draft> {
    folder.draft(IDENTITY, false, |out| seal(identity, out))
}

pub(crate) fn load_identity(folder: &Folder) -> Result<Option<Identity>> {
    load(folder, IDENTITY)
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
    load(folder, &trial_name(trial))
}

/// Removes an earlier run's checkpoints, the identity first, so that the rest can never be resumed.
pub(super) fn clear(folder: &Folder) -> Result<()> {
    folder.remove(&[IDENTITY])?;
    let numbered = |name: &str, (before, after): (&str, &str)| {
        name.strip_prefix(before)
            .and_then(|rest| rest.strip_suffix(after))
            .is_some_and(|number| number.parse::<usize>().is_ok())
    };
    for entry in fs::read_dir(folder.path().join(FOLDER)).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        if numbered(&name, ("trial-", ".checkpoint")) || numbered(&name, ("trace-", ".part")) {
            folder.remove(&[&format!("{FOLDER}/{name}")])?;
        }
    }
    Ok(())
}
