//! A data frame as Python hands it over: names, and cells that have their types. Nothing about its
//! layout is left to guess. It is JSON, so that a run's folder can keep a copy.

use serde::Deserialize;
pub(super) use serde_json::Value as Cell;

use super::file::DataFile;
use crate::Result;

const MARK: &[u8] = br#"{"frame_index":"#;

#[derive(Deserialize)]
pub(super) struct Frame {
    #[serde(rename = "frame_index")]
    pub index: Vec<String>,
    pub columns: Vec<Column>,
}

#[derive(Deserialize)]
pub(super) struct Column {
    pub name: String,
    pub is_categorical: bool,
    /// Numbers and texts, and null for one that is missing or not finite.
    pub cells: Vec<Cell>,
}

impl Frame {
    /// Nothing for any other file.
    pub(super) fn parse(file: &DataFile) -> Result<Option<Self>> {
        if !file.bytes.starts_with(MARK) {
            return Ok(None);
        }
        let is_filled = |frame: &Self| {
            let rows = frame.index.len();
            rows * frame.columns.len() > 0 && frame.columns.iter().all(|it| it.cells.len() == rows)
        };
        let frame = serde_json::from_slice(file.bytes).ok().filter(is_filled);
        frame.map(Some).ok_or_else(|| {
            file.error("the data frame is empty or damaged")
                .remedy("give one with rows and columns")
        })
    }
}

/// A cell as a label. 1 and 1.0 are spelt alike.
pub(super) fn spelling(cell: &Cell) -> Option<String> {
    match cell {
        Cell::Number(number) if number.is_f64() => number.as_f64().map(|it| it.to_string()),
        Cell::Number(whole) => Some(whole.to_string()),
        _ => cell.as_str().map(String::from),
    }
}
