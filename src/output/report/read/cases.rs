//! The runs that one page sets side by side: a batch's cases, or folders that the user named.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::parse::{self, RUN_AGAIN};
use crate::output::batch_index::{self, BatchIndex, CaseEntry};
use crate::output::files;
use crate::output::summary::Summary;
use crate::{Error, Result};

pub(crate) struct Case {
    pub name: String,
    pub folder: PathBuf,
    pub published_iterations: Option<f64>,
    pub grid: BTreeMap<String, serde_json::Value>,
    /// Absent for a case that its batch did not reach.
    pub summary: Option<Summary>,
}

pub(crate) fn of_batch(folder: &Path) -> Result<(BatchIndex, Vec<Case>)> {
    let path = folder.join(files::BATCH_INDEX);
    let index: BatchIndex = parse::versioned_json(&path, batch_index::FORMAT)?;
    let case = |entry| of_entry(folder, entry).map_err(|error| error.within(path.display()));
    let cases = index.cases.iter().map(case).collect::<Result<_>>()?;
    Ok((index, cases))
}

fn of_entry(batch: &Path, entry: &CaseEntry) -> Result<Case> {
    if Path::new(&entry.folder).file_name() != Some(entry.folder.as_ref()) {
        let fault = Error::input("a case's folder must be a plain name");
        return Err(fault.quoting(&entry.folder).remedy(RUN_AGAIN));
    }
    let folder = batch.join(&entry.folder);
    Ok(Case {
        name: entry.name.clone(),
        published_iterations: entry.published_iterations.map(|count| count as f64),
        grid: entry.grid.clone(),
        summary: folder.join(files::SUMMARY).exists().then(|| outline(&folder)).transpose()?,
        folder,
    })
}

/// A summary without its bulk, so that thousands fit in memory.
fn outline(folder: &Path) -> Result<Summary> {
    let mut summary = parse::summary(folder)?;
    (summary.audit, summary.network.edges, summary.network.labels) = Default::default();
    summary.trials.iter_mut().for_each(|trial| (trial.x, trial.variables) = Default::default());
    Ok(summary)
}

/// The runs in run and batch folders. Equal names gain the folder that they came from.
pub(crate) fn of_folders(folders: &[PathBuf]) -> Result<Vec<Case>> {
    let last_parts: BTreeSet<_> = folders.iter().filter_map(|folder| folder.file_name()).collect();
    let (mut found, mut uses) = (Vec::new(), BTreeMap::<String, usize>::new());
    for folder in folders {
        let cases = if folder.join(files::BATCH_INDEX).exists() {
            of_batch(folder)?.1
        } else {
            let (summary, folder, grid) = (outline(folder)?, folder.clone(), BTreeMap::new());
            let name = summary.name.clone();
            vec![Case { name, folder, published_iterations: None, grid, summary: Some(summary) }]
        };
        cases.iter().for_each(|case| *uses.entry(case.name.clone()).or_default() += 1);
        let origin = folder.file_name().filter(|_| last_parts.len() == folders.len());
        found.extend(cases.into_iter().map(|case| (case, origin.unwrap_or(folder.as_os_str()))));
    }
    for (case, origin) in found.iter_mut().filter(|(case, _)| uses[&case.name] > 1) {
        case.name = format!("{} ({})", case.name, origin.display());
    }
    Ok(found.into_iter().map(|(case, _)| case).collect())
}
