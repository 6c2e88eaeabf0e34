//! `report.html` and its figures, built from the files of a finished output folder alone.
//!
//! `read` reduces the files to a bounded size, `draw` turns numbers into SVG, and `page` says what they mean.

mod draw;
mod page;
mod read;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use crate::error::Result;

/// A file of the report, for the caller to write.
pub(crate) struct Artifact {
    pub name: String,
    pub text: String,
}

/// Stands within the first 200 bytes of every artifact: it is how `dap` knows its own files.
pub(crate) const MARK: &str = "<!-- Written by dap -->";

/// Every name that an artifact may have.
pub(crate) const FILE_NAMES: &[&str] = &[
    "report.html",
    "disagreement.svg",
    "disagreement_messages.svg",
    "violation.svg",
    "violation_messages.svg",
    "violation_squared.svg",
    "violation_squared_messages.svg",
    "gap.svg",
    "gap_messages.svg",
    "network.svg",
    "iterations.svg",
    "iterations_grid_1.svg",
    "iterations_grid_2.svg",
    "iterations_grid_3.svg",
    "iterations_grid_4.svg",
];

pub(crate) fn of_run(folder: &Path) -> Result<Vec<Artifact>> {
    page::of_run(folder)
}

pub(crate) fn of_batch(folder: &Path) -> Result<Vec<Artifact>> {
    let (name, cases) = read::cases::of_batch(folder)?;
    page::of_batch(&name, &cases)
}

/// Overlays runs. A batch's folder stands for its cases.
pub(crate) fn comparing(folders: &[PathBuf]) -> Result<Vec<Artifact>> {
    page::of_comparison(&read::cases::of_folders(folders)?)
}
