//! The runs that one page sets side by side: a batch's cases, or folders that the user named.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::tally::Tally;
use super::{RUN_AGAIN, versioned_json};
use crate::error::{Error, Result};
use crate::output::batch_index::{BatchIndex, CaseEntry, FORMAT};
use crate::output::summary::Summary;

pub(crate) struct Case {
    pub name: String,
    pub folder: PathBuf,
    pub published_iterations: Option<f64>,
    pub grid: BTreeMap<String, serde_json::Value>,
    pub thresholds: BTreeMap<String, f64>,
    /// None for a case that its batch did not reach.
    pub tally: Option<Tally>,
}

/// The batch's name and its cases.
pub(crate) fn of_batch(folder: &Path) -> Result<(String, Vec<Case>)> {
    let path = folder.join("batch.json");
    let index = versioned_json(&path, FORMAT, |index: &BatchIndex| index.format)?;
    let cases = index
        .cases
        .into_iter()
        .map(|entry| of_entry(folder, entry).map_err(|e| e.within(path.display())));
    Ok((index.name, cases.collect::<Result<_>>()?))
}

fn of_entry(batch: &Path, entry: CaseEntry) -> Result<Case> {
    if Path::new(&entry.folder).file_name() != Some(entry.folder.as_ref()) {
        return Err(Error::input("a case's folder must be a plain name")
            .quoting(&entry.folder)
            .remedy(RUN_AGAIN));
    }
    let folder = batch.join(&entry.folder);
    let summary =
        folder.join("summary.json").exists().then(|| Summary::read(&folder)).transpose()?;
    Ok(Case {
        name: entry.name,
        folder,
        published_iterations: entry.published_iterations.map(|count| count as f64),
        grid: entry.grid,
        tally: summary.as_ref().map(Summary::tally),
        thresholds: summary.map(|summary| summary.thresholds).unwrap_or_default(),
    })
}

fn of_run(folder: &Path) -> Result<Case> {
    let summary = Summary::read(folder)?;
    Ok(Case {
        tally: Some(summary.tally()),
        name: summary.name,
        folder: folder.to_owned(),
        published_iterations: None,
        grid: BTreeMap::new(),
        thresholds: summary.thresholds,
    })
}

/// The runs in run and batch folders. Equal names gain the folder that they came from.
pub(crate) fn of_folders(folders: &[PathBuf]) -> Result<Vec<Case>> {
    let last_parts: BTreeSet<_> = folders.iter().filter_map(|folder| folder.file_name()).collect();
    let last_parts_differ = last_parts.len() == folders.len();
    let mut found = Vec::new();
    for folder in folders {
        let cases = if folder.join("batch.json").exists() {
            of_batch(folder)?.1
        } else {
            vec![of_run(folder)?]
        };
        let origin = folder.file_name().filter(|_| last_parts_differ).unwrap_or(folder.as_os_str());
        found.extend(cases.into_iter().map(|case| (case, origin)));
    }
    let mut uses = BTreeMap::<String, usize>::new();
    for (case, _) in &found {
        *uses.entry(case.name.clone()).or_default() += 1;
    }
    for (case, origin) in &mut found {
        if uses[&case.name] > 1 {
            case.name = format!("{} ({})", case.name, origin.display());
        }
    }
    Ok(found.into_iter().map(|(case, _)| case).collect())
}
