//! Reads `dap`'s own files back, and says where one is damaged.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::output::files;
use crate::output::summary::{self, Summary};
use crate::{Error, Result};

pub(crate) const RUN_AGAIN: &str = "the file is damaged: run the scenario again to rewrite it";
const LONGEST_LINE: u64 = 1 << 28;

fn unreadable(path: &Path, cause: &io::Error) -> Error {
    Error::input(format!("cannot read {}: {cause}", path.display()))
        .remedy("name a folder that `dap run` or `dap batch` has written")
}

/// Past any byte order mark.
fn open(path: &Path) -> io::Result<BufReader<File>> {
    let (mut reader, mark) = (BufReader::with_capacity(1 << 16, File::open(path)?), "\u{feff}");
    if reader.fill_buf()?.starts_with(mark.as_bytes()) {
        reader.consume(mark.len());
    }
    Ok(reader)
}

/// The first bytes of a file.
pub(crate) fn head(path: &Path, most: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = open(path).and_then(|file| file.take(most).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(|cause| unreadable(path, &cause))
}

/// Hands `visit` each line that is not blank for as long as it returns true, and places its errors.
fn for_each_line(path: &Path, mut visit: impl FnMut(&str) -> Result<bool>) -> Result<()> {
    let (mut reader, mut bytes) = (open(path).map_err(|cause| unreadable(path, &cause))?, vec![]);
    for number in 1.. {
        bytes.clear();
        let read = reader.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut bytes);
        let goes_on = match str::from_utf8(bytes.trim_ascii()) {
            Ok("") => Ok(read.map_err(|cause| unreadable(path, &cause))? > 0),
            Ok(line) => visit(line),
            Err(_) => Err(Error::input("this line is not UTF-8 text")),
        };
        let text = || String::from_utf8_lossy(&bytes);
        if !goes_on.map_err(|e| e.at(path.display(), number).quoting(&text()).remedy(RUN_AGAIN))? {
            break;
        }
    }
    Ok(())
}

/// A cell of a CSV file, NaN where it is empty.
fn number(cell: &str) -> Result<f64> {
    cell.parse().or_else(|_| match cell.trim_matches([' ', '"']) {
        "" => Ok(f64::NAN),
        bare => bare.parse().map_err(|_| Error::input("a cell of this row is not a number")),
    })
}

/// Hands `visit` these columns of each row for as long as it returns true. The file must have the
/// first `required` of them, and any other that it lacks is NaN. An empty name is not read.
pub(super) fn for_each_row<const N: usize>(
    path: &Path,
    columns: [&str; N],
    required: usize,
    mut visit: impl FnMut([f64; N]) -> Result<bool>,
) -> Result<()> {
    // For each column of the file, its place in a row.
    let mut places: Vec<Option<usize>> = Vec::new();
    for_each_line(path, |line| {
        if places.is_empty() {
            let names = line.split(',').map(|name| name.trim_matches([' ', '"']));
            places = names.map(|name| columns.iter().position(|column| *column == name)).collect();
            let missing = (0..required)
                .find(|&place| !columns[place].is_empty() && !places.contains(&Some(place)));
            let fault = |place: usize| format!("this file has no column `{}`", columns[place]);
            return missing.map_or(Ok(true), |place| Err(Error::input(fault(place))));
        }
        let misshapen = || Error::input(format!("a row should have {} cells", places.len()));
        // `split` would take longer than parsing the numbers does.
        let mut ends = memchr::memchr_iter(b',', line.as_bytes()).chain([line.len()]);
        let (mut row, mut start) = ([f64::NAN; N], 0);
        for place in &places {
            let end = ends.next().ok_or_else(misshapen)?;
            if let Some(place) = *place {
                row[place] = number(&line[start..end])?;
            }
            start = end + 1;
        }
        ends.next().map_or_else(|| visit(row), |_| Err(misshapen()))
    })?;
    let empty = || Error::input("this file is empty").at(path.display(), 1).remedy(RUN_AGAIN);
    if places.is_empty() { Err(empty()) } else { Ok(()) }
}

/// Reads a JSON file whose `format` may be at most `newest`.
pub(super) fn versioned_json<T: DeserializeOwned>(path: &Path, newest: u32) -> Result<T> {
    #[derive(Deserialize)]
    struct Version {
        format: u32,
    }

    let bytes = head(path, u64::MAX)?;
    // A newer format may have any shape, and is then not to be called damaged.
    if let Ok(Version { format }) = serde_json::from_slice(&bytes)
        && format > newest
    {
        let fault =
            format!("this file has format {format}, and this dap reads up to format {newest}");
        return Err(Error::input(fault)
            .within(path.display())
            .remedy("use the newer dap that wrote it"));
    }
    serde_json::from_slice(&bytes).map_err(|cause| {
        Error::input(cause.to_string()).at(path.display(), cause.line().max(1)).remedy(RUN_AGAIN)
    })
}

pub(crate) fn summary(folder: &Path) -> Result<Summary> {
    versioned_json(&folder.join(files::SUMMARY), summary::FORMAT).map(Summary::restored)
}

pub(crate) fn square_matrix(path: &Path, order: usize) -> Result<Vec<Vec<f64>>> {
    let misshapen =
        || Error::input(format!("the matrix should have {order} rows of {order} numbers"));
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for_each_line(path, |line| {
        rows.push(line.split(',').map(number).collect::<Result<_>>()?);
        let fits = rows.len() <= order && rows[rows.len() - 1].len() == order;
        if fits { Ok(true) } else { Err(misshapen()) }
    })?;
    let short = misshapen().at(path.display(), rows.len() + 1).remedy(RUN_AGAIN);
    if rows.len() < order { Err(short) } else { Ok(rows) }
}
