//! An adjacency matrix in delimited text, and how to tell one from an edge list of the same shape.

use std::collections::{HashMap, HashSet};

use super::contents::GraphFile;
use super::header::names_the_ends;
use crate::error::Result;
use crate::formats::number::{is_number, whole};
use crate::formats::sheet::{Row, Sheet};
use crate::formats::source::Source;
use crate::linalg::Matrix;

/// Edge lists seldom have more columns than this.
const WIDEST_EDGE_LIST: usize = 5;
const SETTLE: &str = "beside the file's name in the scenario, set `adjacency = true` for a matrix \
    or `adjacency = false` for one edge a line";

/// Nothing if the file is an edge list. `stated` is the user's word on that.
pub(super) fn parse(
    source: &Source,
    sheet: &Sheet,
    stated: Option<bool>,
) -> Result<Option<GraphFile>> {
    if stated == Some(false) {
        return Ok(None);
    }
    let rows = leading_rows(sheet)?;
    let Some(square) = Square::of(&rows) else {
        if stated.is_some() || resembles_matrix(&rows) {
            let message = "this looks like an adjacency matrix, but is not a square of numbers";
            return Err(source.file.error(message).remedy(
                "give a row and a column for each node and a number in each cell, or set `adjacency = false`",
            ));
        }
        return Ok(None);
    };
    let notation = sheet.notation(square.rows[0].line, |column| column >= square.first_column)?;
    let read = |cell: &str| truth(cell).map_or_else(|| notation.read(cell), Ok);
    let values: Vec<f64> =
        square.cells().map(|(.., cell)| read(cell).unwrap_or(f64::NAN)).collect();
    match stated.or_else(|| square.is_matrix(&values)) {
        Some(true) => {}
        Some(false) => return Ok(None),
        None => {
            let error = source.file.error("this could be an adjacency matrix or an edge list");
            return Err(error.remedy(SETTLE));
        }
    }

    let (order, nodes) = (square.rows.len(), square.nodes_of_columns());
    let mut entries = Vec::new();
    for ((row, column, cell), &value) in square.cells().zip(&values) {
        // Only a cell that gave no number is read again, for its error.
        let value = if value.is_nan() { read(cell) } else { Ok(value) };
        let value = value.map_err(|error| {
            let error = error.context(format_args!("column {}", square.first_column + column + 1));
            source.locate(square.rows[row].line, error.remedy("write 0 where there is no link"))
        })?;
        let to = nodes.as_ref().map_or(column, |nodes| nodes[column]);
        entries.extend((value != 0.0).then_some((row, to, value)));
    }
    let mut graph =
        GraphFile::from_matrix(source.file, &Matrix::from_entries(order, order, entries), 0)?;
    if let Some(names) = square.row_names.or(square.column_names) {
        graph.labels = names.into_iter().map(String::from).collect();
    }
    Ok(Some(graph))
}

/// The rows below any title, until there are too many for a square.
fn leading_rows(sheet: &Sheet) -> Result<Vec<Row>> {
    let (mut rows, mut found, mut width) = (sheet.rows(), Vec::new(), 0);
    while found.len() <= width + 1 {
        let Some(row) = rows.advance()? else { break };
        if row.width > 1 || !found.is_empty() {
            width = width.max(row.width);
            found.push(row.clone());
        }
    }
    Ok(found)
}

/// Whether rows that are no square have too many cells of 0 and 1 to be an edge list.
fn resembles_matrix(rows: &[Row]) -> bool {
    let cells = || rows.iter().flat_map(Row::filled);
    let binary = cells().filter(|cell| matches!(whole(cell), Some(0 | 1))).count();
    let width = rows.iter().map(|row| row.width).max().unwrap_or(0);
    let is_nearly_square = width > 3 && rows.len().abs_diff(width) <= 1;
    let is_all_binary = rows.iter().all(|row| row.width > 2) && binary == cells().count();
    let has_named_ends = rows.first().is_some_and(names_the_ends);
    let is_mostly_binary = is_nearly_square && !has_named_ends && 5 * binary > 3 * cells().count();
    rows.len() > 2 && (is_all_binary || is_mostly_binary)
}

fn truth(cell: &str) -> Option<f64> {
    let at = ["false", "true"].iter().position(|word| cell.eq_ignore_ascii_case(word))?;
    Some(at as f64)
}

/// As many rows as columns, apart from names above them and to their left.
struct Square<'a> {
    header: Option<&'a Row>,
    rows: &'a [Row],
    first_column: usize,
    row_names: Option<Vec<&'a str>>,
    column_names: Option<Vec<&'a str>>,
}

impl<'a> Square<'a> {
    fn of(all: &'a [Row]) -> Option<Self> {
        let (first, width) = (all.first()?, all.iter().map(|row| row.width).max()?);
        // R's write.table leaves the corner out.
        let lacks_corner =
            first.width + 1 == width && all[1..].iter().all(|row| row.width == width);
        let is_value = is_number(first.cell(0)) || truth(first.cell(0)).is_some();
        let (has_header, first_column) = match all.len() {
            height if height == width && (lacks_corner || !is_value) => (true, 1),
            height if height == width => (false, 0),
            height if height == width + 1 => (true, 0),
            height if height + 1 == width => (false, 1),
            _ => return None,
        };
        let (header, rows) = (has_header.then_some(first), &all[usize::from(has_header)..]);
        let skipped = if lacks_corner { 0 } else { first_column };
        let column_names =
            header.map(|row| (0..rows.len()).map(|at| row.cell(skipped + at)).collect());
        let row_names = (first_column == 1).then(|| rows.iter().map(|row| row.cell(0)).collect());
        let are_distinct =
            |names: &Vec<&str>| names.iter().collect::<HashSet<_>>().len() == names.len();
        let is_named_well = row_names.iter().chain(&column_names).all(are_distinct);
        is_named_well.then_some(Self { header, rows, first_column, row_names, column_names })
    }

    /// (row, column, cell)
    fn cells(&self) -> impl Iterator<Item = (usize, usize, &str)> {
        let order = self.rows.len();
        let places = (0..order).flat_map(move |row| (0..order).map(move |column| (row, column)));
        places.map(|(row, column)| (row, column, self.rows[row].cell(self.first_column + column)))
    }

    /// The row that has each column's name, if rows and columns have the same names.
    fn nodes_of_columns(&self) -> Option<Vec<usize>> {
        let rows: HashMap<&str, usize> =
            self.row_names.as_ref()?.iter().copied().zip(0..).collect();
        self.column_names.as_ref()?.iter().map(|name| rows.get(name).copied()).collect()
    }

    /// Nothing if the content leaves it in doubt. A cell that is no number has the value NaN.
    fn is_matrix(&self, values: &[f64]) -> Option<bool> {
        let order = self.rows.len();
        let value = |row: usize, column: usize| values[row * order + column];
        if (0..order).any(|column| (0..order).all(|row| value(row, column).is_nan())) {
            return Some(false);
        }
        let has_words = self.row_names.iter().flatten().any(|name| whole(name).is_none());
        if order > 1 && has_words && self.nodes_of_columns().is_some() {
            return Some(true);
        }
        if self.header.is_some_and(names_the_ends) {
            return Some(false);
        }
        let has_zero_diagonal = (0..order).all(|node| value(node, node) == 0.0);
        let is_symmetric = self.cells().all(|(i, j, _)| value(i, j) == value(j, i));
        let is_binary = values.iter().all(|&value| value == 0.0 || value == 1.0 || value.is_nan());
        let ends = self.ends_of_edges();
        let has_fractions = ends.iter().flatten().any(|end| is_number(end) && whole(end).is_none());
        if order < 3 {
            return Some(order == 2 && is_symmetric && has_fractions);
        }
        let fits_matrix = has_zero_diagonal
            || is_symmetric
            || is_binary
            || has_fractions
            || order > WIDEST_EDGE_LIST;
        let mut seen = HashSet::new();
        let fits_list =
            !has_fractions && ends.iter().all(|ends| ends[0] != ends[1] && seen.insert(ends));
        let is_bare = self.header.is_none() && self.first_column == 0;
        match (fits_matrix, fits_list) {
            _ if has_zero_diagonal && is_symmetric => Some(true),
            (true, true) => None,
            (false, false) if is_bare => None,
            _ => Some(fits_matrix),
        }
    }

    /// The cells that would be the two ends of each edge, in an edge list.
    fn ends_of_edges(&self) -> Vec<[&str; 2]> {
        let is_indexed =
            |header: &Row| header.cell(0).is_empty() || header.width < self.rows[0].width;
        let first = usize::from(self.header.is_some_and(is_indexed));
        self.rows.iter().map(|row| [row.cell(first), row.cell(first + 1)]).collect()
    }
}
