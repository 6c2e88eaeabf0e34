//! The folder of a batch, around those of its cases: claimed, begun and closed.

use std::path::Path;

use super::batch_index::{self, BatchIndex};
use super::batch_table::{self, CaseRow, DIFFERING_FILE};
use super::folder::{Folder, refuse_other_kind};
use super::{report, summary};
use crate::Result;

pub(crate) fn claim(path: &Path) -> Result<Folder> {
    refuse_other_kind(path, summary::FILE, "single run")?;
    let names = [batch_table::FILE, DIFFERING_FILE, batch_index::FILE];
    Folder::claim(path, &[&names, report::FILE_NAMES].concat())
}

/// Removes what the batch will replace, but for a table that it is checked against.
pub(crate) fn begin(folder: &Folder, index: &BatchIndex, keeps_table: bool) -> Result<()> {
    folder.write_json(batch_index::FILE, index)?;
    let table: &[&str] = if keeps_table { &[] } else { &[batch_table::FILE] };
    folder.remove(&[table, &[DIFFERING_FILE], report::FILE_NAMES].concat())
}

/// Writes the table into the file `name`, and the report.
pub(crate) fn close(folder: &Folder, name: &str, rows: &[CaseRow]) -> Result<()> {
    folder.write(name, |out| batch_table::write(rows, out))?;
    folder.write_report(&report::of_batch(folder.path())?)
}
