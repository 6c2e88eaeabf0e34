//! A matrix or vector from delimited text, Matrix Market or `.npy`, told apart by content.

use std::collections::HashSet;

use super::file::DataFile;
use super::number::{Values, is_missing, is_number};
use super::sheet::{Row, Sheet};
use super::source::Source;
use super::{matrix_market, npy};
use crate::error::Result;
use crate::limits;
use crate::linalg::Matrix;

pub(crate) fn parse(file: &DataFile, values: Values) -> Result<Matrix> {
    let stack = parse_stack(file, values)?;
    let [matrix] = stack.try_into().map_err(|stack: Vec<Matrix>| {
        let message = format!("expected one matrix, but found a stack of {}", stack.len());
        file.error(message).remedy("save an array of one or two dimensions")
    })?;
    Ok(matrix)
}

/// The slices of a three-dimensional `.npy` array, or the one matrix of any other file.
pub(crate) fn parse_stack(file: &DataFile, values: Values) -> Result<Vec<Matrix>> {
    if file.bytes.starts_with(npy::MAGIC) {
        let slices =
            |array: npy::Array| (0..array.extent()[0]).map(|at| array.slice(at, values)).collect();
        return npy::Array::parse(file.bytes)
            .and_then(slices)
            .map_err(|error| error.within(file.name));
    }
    let source = Source::decode(file)?;
    let read = if matrix_market::has_banner(&source) { matrix_market::parse } else { delimited };
    Ok(vec![read(&source, values)?])
}

/// Whether the file is a three-dimensional array, even of one slice.
pub(crate) fn is_stack(file: &DataFile) -> bool {
    npy::Array::parse(file.bytes).is_ok_and(|array| array.axes() == 3)
}

/// What tells how an array acts as a subscript.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Contents {
    /// With no axis, unlike a list of one.
    OneNumber,
    Numbers,
    Booleans,
}

pub(crate) fn contents(file: &DataFile) -> Contents {
    match npy::Array::parse(file.bytes) {
        Ok(array) if array.is_boolean => Contents::Booleans,
        Ok(array) if array.axes() == 0 => Contents::OneNumber,
        _ => Contents::Numbers,
    }
}

fn delimited(source: &Source, values: Values) -> Result<Matrix> {
    let sheet = Sheet::new(source);
    let Layout { heading_line, first_line, first_column, width, width_line } =
        Layout::of(&sheet, source)?;
    let notation = sheet.notation(first_line, |column| column >= first_column)?;
    let (mut rows, mut count, mut entries) = (sheet.rows(), 0, Vec::new());
    let mut may_have_header = false;
    while let Some(row) = rows.advance()? {
        if row.line < first_line {
            continue;
        }
        if count == limits::DIMENSION || row.width > limits::DIMENSION {
            let message =
                format!("the matrix is over the limit of {} rows or columns", limits::DIMENSION);
            return Err(source.error_at(row.line, message));
        }
        for column in first_column..width {
            let value =
                values.read(row.cell(column), |cell| notation.read(cell)).map_err(|error| {
                    let mut error = error.context(format_args!("column {}", column + 1));
                    if count == 0 && is_name(row.cell(column)) {
                        error = error.remedy("write a number there, or start a heading with `# `");
                    }
                    source.locate(row.line, error)
                })?;
            if value != 0.0 {
                entries.push((count, column - first_column, value));
            }
        }
        if row.width > width {
            let found = row.width;
            let message = format!(
                "this row has {found} cells, but line {width_line} ends after column {width}"
            );
            return Err(source
                .error_at(row.line, message)
                .remedy("give every row the same length"));
        }
        may_have_header = match count {
            0 => heading_line == 0 && row.counts_columns(),
            _ => may_have_header && row.cells().any(|cell| cell.parse::<i64>().is_err()),
        };
        count += 1;
    }
    if may_have_header && count > 1 {
        source.file.warn(format_args!(
            "line {first_line} is read as a row; if it only numbers the columns, as pandas does, remove it"
        ));
    }
    if let Some(line) = sheet.empty_row_after(heading_line) {
        source.file.warn(format_args!(
            "rows of empty cells are skipped, first on line {line}; if values are missing, fill them in"
        ));
    }
    Ok(Matrix::from_entries(count, width - first_column, entries))
}

/// Where the numbers are, below any title and column names and right of any row names.
struct Layout {
    /// The last line of titles and column names, or 0.
    heading_line: usize,
    first_line: usize,
    first_column: usize,
    width: usize,
    /// The line that set the width.
    width_line: usize,
}

impl Layout {
    fn of(sheet: &Sheet, source: &Source) -> Result<Self> {
        let numbered = is_numbered_by_pandas(sheet)?;
        let mut rows = sheet.rows();
        let mut top = None;
        let mut heading: Option<Row> = None;
        while let Some(row) = rows.advance()? {
            let is_top = top.is_none();
            let first_line = *top.get_or_insert(row.line);
            if is_heading(row) || (numbered && is_top) {
                heading = Some(row.clone());
                continue;
            }
            let plain = Self {
                heading_line: heading.as_ref().map_or(0, |names| names.line),
                first_line: row.line,
                first_column: 0,
                width: row.width,
                width_line: row.line,
            };
            return Ok(match heading {
                Some(names)
                    if names.width > 1 && names.width >= row.width && names.cell(0).is_empty() =>
                {
                    Self { first_column: 1, width: names.width, width_line: names.line, ..plain }
                }
                Some(names) if sheet.has_row_names_below(&names)? => {
                    Self { first_column: 1, ..plain }
                }
                // In a single column, a word on top may as well be a damaged number.
                _ if row.width == 1 => Self { first_line, ..plain },
                _ => plain,
            });
        }
        Err(source
            .file
            .error("the file holds no row of numbers")
            .remedy("write one row of the matrix a line"))
    }
}

/// Whether a row is a title or column names beyond doubt: distinct names and nothing else.
fn is_heading(row: &Row) -> bool {
    let mut seen = HashSet::new();
    row.filled().all(|cell| is_name(cell) && seen.insert(cell)) && !seen.is_empty()
}

fn is_name(cell: &str) -> bool {
    let is_value = |word: &str| is_number(word) || is_missing(word) || word.parse::<f64>().is_ok();
    let is_literal = ["true", "false", "none"].iter().any(|word| cell.eq_ignore_ascii_case(word));
    let has_decimals =
        cell.split(['.', ',']).skip(1).any(|rest| rest.starts_with(char::is_numeric));
    cell.starts_with(char::is_alphabetic)
        && !is_literal
        && !has_decimals
        && !cell.split_whitespace().any(is_value)
}

/// Whether the corner is empty and the first row and column count from 0, as `to_csv` writes them.
fn is_numbered_by_pandas(sheet: &Sheet) -> Result<bool> {
    let mut rows = sheet.rows();
    if !rows.advance()?.is_some_and(|row| row.cell(0).is_empty() && row.counts_columns()) {
        return Ok(false);
    }
    let mut count: usize = 0;
    while let Some(row) = rows.advance()? {
        if row.cell(0).parse() != Ok(count) {
            return Ok(false);
        }
        count += 1;
    }
    Ok(count > 0)
}
