//! The files of an output folder, each reduced to what the report shows.

pub(super) mod cases;
pub(super) mod tally;
pub(super) mod thinning;
pub(super) mod trace;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};

pub(super) const RUN_AGAIN: &str = "the file is damaged: run the scenario again to rewrite it";
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

fn unreadable(path: &Path, cause: &io::Error) -> Error {
    Error::input(format!("cannot read {}: {cause}", path.display()))
        .remedy("name a folder that `dap run` or `dap batch` has written")
}

fn open(path: &Path) -> Result<BufReader<File>> {
    let opened = File::open(path).and_then(|file| {
        let mut reader = BufReader::with_capacity(1 << 16, file);
        if reader.fill_buf()?.starts_with(BYTE_ORDER_MARK) {
            reader.consume(BYTE_ORDER_MARK.len());
        }
        Ok(reader)
    });
    opened.map_err(|cause| unreadable(path, &cause))
}

/// Hands `visit` each line that is not blank, and places its errors there.
fn for_each_line(path: &Path, mut visit: impl FnMut(&str) -> Result<()>) -> Result<()> {
    const LONGEST_LINE: u64 = 1 << 20;
    let mut reader = open(path)?;
    let mut bytes = Vec::new();
    for number in 1.. {
        bytes.clear();
        let read = reader.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut bytes);
        let visited = match (
            read.map_err(|cause| unreadable(path, &cause))? as u64,
            str::from_utf8(&bytes),
        ) {
            (0, _) => break,
            (LONGEST_LINE, _) => Err(Error::input("this line is too long to be a row")),
            (_, Err(_)) => Err(Error::input("this line is not UTF-8 text")),
            (_, Ok(line)) if line.trim_ascii().is_empty() => Ok(()),
            (_, Ok(line)) => visit(line.trim_ascii()),
        };
        visited.map_err(|error| {
            error
                .at(path.display(), number)
                .quoting(&String::from_utf8_lossy(&bytes))
                .remedy(RUN_AGAIN)
        })?;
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

/// Reads a JSON file whose `format` may be at most `newest`.
fn versioned_json<T: DeserializeOwned>(
    path: &Path,
    newest: u32,
    format_of: fn(&T) -> u32,
) -> Result<T> {
    #[derive(Deserialize)]
    struct Version {
        format: u32,
    }

    let parsed = serde_json::from_reader(open(path)?);
    let format = match &parsed {
        Ok(content) => format_of(content),
        // A newer format may have any shape, and is then not to be called damaged.
        Err(_) => serde_json::from_reader(open(path)?).map_or(newest, |Version { format }| format),
    };
    if format > newest {
        return Err(Error::input(format!(
            "this file has format {format}, and this dap reads up to format {newest}"
        ))
        .within(path.display())
        .remedy("use the newer dap that wrote it"));
    }
    parsed.map_err(|cause| {
        Error::input(cause.to_string()).at(path.display(), cause.line().max(1)).remedy(RUN_AGAIN)
    })
}

/// The start of the run's scenario, and whether there is more of it.
pub(super) fn scenario(folder: &Path, most_bytes: usize) -> Result<(String, bool)> {
    let path = folder.join("scenario.toml");
    let mut bytes = Vec::new();
    open(&path)?
        .take(most_bytes as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|cause| unreadable(&path, &cause))?;
    let is_cut = bytes.len() > most_bytes;
    bytes.truncate(most_bytes);
    Ok((String::from_utf8_lossy(&bytes).into_owned(), is_cut))
}

/// The rows of the gossip matrix, if the run has one.
pub(super) fn gossip_matrix(folder: &Path, agents: usize) -> Result<Option<Vec<Vec<f64>>>> {
    let path = folder.join("gossip_matrix.csv");
    if !path.exists() {
        return Ok(None);
    }
    let misshapen =
        || Error::input(format!("the gossip matrix should have {agents} rows of {agents} numbers"));
    let mut rows = Vec::new();
    for_each_line(&path, |line| {
        let row = line.split(',').map(number).collect::<Result<Vec<_>>>()?;
        if row.len() != agents || rows.len() == agents {
            return Err(misshapen());
        }
        rows.push(row);
        Ok(())
    })?;
    if rows.len() < agents {
        return Err(misshapen().at(path.display(), rows.len() + 1).remedy(RUN_AGAIN));
    }
    Ok(Some(rows))
}

/// The median of the numbers that are not NaN, which it reorders.
pub(super) fn median(numbers: &mut Vec<f64>) -> Option<f64> {
    numbers.retain(|number| !number.is_nan());
    numbers.sort_unstable_by(f64::total_cmp);
    let upper = *numbers.get(numbers.len() / 2)?;
    Some(numbers[(numbers.len() - 1) / 2].midpoint(upper))
}
