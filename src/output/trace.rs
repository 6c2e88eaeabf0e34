//! The rows of `trace.csv` and `estimates.csv`.

use crate::column::Column;

#[derive(Clone, Copy)]
pub(super) enum Cell {
    Count(u64),
    /// Absent where the figure is unknown.
    Number(Option<f64>),
}

pub(super) fn names(requested: &[Column]) -> Vec<&'static str> {
    Column::of_trace(requested).map(Column::name).collect()
}

/// `x0,x1,…`
pub(super) fn variable_names(dimension: usize) -> String {
    (0..dimension).map(|variable| format!("x{variable}")).collect::<Vec<_>>().join(",")
}

/// Appends a line of cells. A number is the shortest text that reads back as the same float.
#[inline]
pub(super) fn push_line(text: &mut Vec<u8>, cells: impl IntoIterator<Item = Cell>) {
    for cell in cells {
        match cell {
            Cell::Count(count) => {
                text.extend_from_slice(itoa::Buffer::new().format(count).as_bytes())
            }
            Cell::Number(Some(number)) => {
                text.extend_from_slice(zmij::Buffer::new().format(number).as_bytes());
            }
            Cell::Number(None) => {}
        }
        text.push(b',');
    }
    text.pop();
    text.push(b'\n');
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::Number(Some(number))
    }
}

/// NaN for an empty cell.
impl From<Cell> for f64 {
    fn from(cell: Cell) -> Self {
        match cell {
            Cell::Count(count) => count as Self,
            Cell::Number(number) => number.unwrap_or(Self::NAN),
        }
    }
}
