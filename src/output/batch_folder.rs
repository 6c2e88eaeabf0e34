//! The folder of a batch, around those of its cases: claimed, begun and closed.

use std::path::Path;

use super::batch_index::BatchIndex;
use super::batch_table::{self, CaseRow};
use super::files;
use super::folder::{Folder, refuse_other_kind};
use super::report;
use crate::Result;
use crate::scenario::batch::BatchFile;

pub(crate) fn claim(path: &Path) -> Result<Folder> {
    refuse_other_kind(path, files::SUMMARY, "single run")?;
    let names = [files::BATCH_TABLE, files::DIFFERING_TABLE, files::BATCH_INDEX];
    Folder::claim(path, &[&names, files::REPORT].concat())
}

/// Removes what the batch will replace, but for a table that it is checked against.
pub(crate) fn begin(folder: &Folder, index: &BatchIndex, keeps_table: bool) -> Result<()> {
    folder.write_json(files::BATCH_INDEX, index)?;
    let table: &[&str] = if keeps_table { &[] } else { &[files::BATCH_TABLE] };
    folder.remove(&[table, &[files::DIFFERING_TABLE], files::REPORT].concat())
}

/// Writes the table into the file `name`, the ratios of costs into the index, and the report.
pub(crate) fn close(
    folder: &Folder,
    batch: &BatchFile,
    name: &str,
    rows: &[CaseRow],
) -> Result<()> {
    let mut index = BatchIndex::new(batch);
    index.cases.iter_mut().zip(rows).for_each(|(case, row)| case.cost_ratio = row.cost_ratio);
    folder.write_json(files::BATCH_INDEX, &index)?;
    folder.write(name, |out| batch_table::write(rows, out))?;
    folder.write_report(&report::of_batch(folder.path(), &report::View::default())?)
}
