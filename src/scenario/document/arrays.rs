//! Vectors and matrices in a scenario: inline, as `{ file = … }`, or as `{ shape, entries }`.

use super::node::{Node, Value};
use super::section::{Reading, Section};
use crate::formats::matrix::{self, Contents};
use crate::formats::number::Values;
use crate::keys::Keys;
use crate::linalg::{Entry, Matrix};
use crate::{Error, Result, limits};

/// A value that is to be read as numbers.
pub(super) struct Array<'a> {
    pub node: &'a mut Node,
    pub path: String,
    pub reading: &'a Reading,
    pub values: Values,
}

impl Section<'_> {
    pub(super) fn array(
        &mut self,
        key: &'static str,
        default: Option<f64>,
        values: Values,
    ) -> Result<Array<'_>> {
        let (reading, path) = (self.reading, self.path_of(key));
        Ok(Array { node: self.node_or(key, default.map(Value::Float))?, path, reading, values })
    }
}

impl Array<'_> {
    pub(super) fn vector(mut self, len: usize) -> Result<Vec<f64>> {
        // A vector comes with about as much again in indices and copies.
        self.reading.reserve(4.0 * len as f64).map_err(|error| self.node.origin.locate(error))?;
        if self.node.as_number().is_some() {
            return Ok(vec![self.number(self.node)?; len]);
        }
        let matrix = self.any_matrix()?;
        let (rows, columns) = (matrix.rows(), matrix.columns());
        if (rows, columns) == (1, len) || (rows, columns) == (len, 1) {
            return Ok(matrix.to_dense());
        }
        let found = if rows.min(columns) == 1 {
            format!("has length {}", rows.max(columns))
        } else {
            format!("is {rows} × {columns}")
        };
        Err(self
            .error(&format!("{found}, but must be a vector of length {len}"))
            .remedy("check it against `dimension` and the rows of `A`"))
    }

    pub(super) fn matrix(mut self, columns: Option<usize>) -> Result<Matrix> {
        let matrix = self.any_matrix()?;
        let fault = match columns {
            Some(columns) if columns != matrix.columns() => format!("must have {columns} columns"),
            None if matrix.rows() != matrix.columns() => "must be square".into(),
            _ => return Ok(matrix),
        };
        let fault = format!("is {} × {}, but {fault}", matrix.rows(), matrix.columns());
        Err(self
            .error(&fault)
            .remedy("write a matrix as a list of its rows, as in [[1, 2], [3, 4]]"))
    }

    /// A list of matrices, or one file with all of them: a 3-D array, or one below the other.
    pub(super) fn matrices(self, count: usize, order: usize) -> Result<Vec<Matrix>> {
        self.reading
            .reserve((order as f64 + count as f64) * order as f64)
            .map_err(|error| self.node.origin.locate(error))?;
        let matrices = if let Value::List(items) = &mut self.node.value {
            let read = |(at, node): (usize, &mut Node)| match node.as_number() {
                Some(0.0) => Ok(Matrix::from_entries(order, order, Vec::new())),
                _ => Array {
                    node,
                    path: format!("{}[{at}]", self.path),
                    reading: self.reading,
                    values: Values::Finite,
                }
                .any_matrix(),
            };
            items.iter_mut().enumerate().map(read).collect::<Result<_>>()?
        } else {
            let stack = self.reading.table(self.node, self.path.clone(), |table| {
                table.file("file", |file| matrix::parse_stack(file, Values::Finite))
            })?;
            match &stack[..] {
                [tall] if tall.rows() == count * order => {
                    (0..count).map(|at| band(tall, at * order, order)).collect()
                }
                _ => stack,
            }
        };
        if let Some((at, odd)) =
            matrices.iter().enumerate().find(|(_, m)| (m.rows(), m.columns()) != (order, order))
        {
            let fault = format!(
                "has a {} × {} matrix at position {at}, but `A0` is {order} × {order}",
                odd.rows(),
                odd.columns()
            );
            return Err(self.error(&fault).remedy("give every matrix the order of `A0`"));
        }
        if matrices.len() != count {
            let fault = format!("has {} matrices, but the dimension is {count}", matrices.len());
            return Err(self
                .error(&fault)
                .remedy("give one for each variable; 0 stands for a zero matrix"));
        }
        Ok(matrices)
    }

    fn any_matrix(&mut self) -> Result<Matrix> {
        self.typed_matrix().map(|(matrix, _)| matrix)
    }

    /// The matrix, and what it holds. A number is 1 × 1, and a flat list is one row.
    pub(super) fn typed_matrix(&mut self) -> Result<(Matrix, Contents)> {
        let (path, reading, values) = (&self.path, self.reading, self.values);
        let rows = match &mut self.node.value {
            Value::Table(_) | Value::Memory(_) => {
                return reading.table(self.node, path.clone(), |it| read_described(it, values));
            }
            Value::List(items) if items.is_empty() => {
                return Err(self.error("is empty").remedy("give it numbers, or leave it out"));
            }
            Value::List(items) if is_row(&items[0]) => &mut items[..],
            _ => std::slice::from_mut(self.node),
        };
        let (mut entries, mut columns, mut is_boolean) = (Vec::new(), None, true);
        for (row, node) in rows.iter_mut().enumerate() {
            let mut array = Array { node, path: path.clone(), reading, values };
            let (numbers, has_booleans) = array.row(row)?;
            let (found, columns) = (numbers.len(), *columns.get_or_insert(numbers.len()));
            if found != columns || columns == 0 {
                let message =
                    format!("row {row} of `{path}` has {found} numbers, and row 0 has {columns}");
                return Err(array.node.origin.error(message).remedy(
                    "give every row the same length, with decimal points rather than commas",
                ));
            }
            entries.extend(numbers.into_iter().enumerate().map(|(at, value)| (row, at, value)));
            is_boolean &= has_booleans;
        }
        let contents = if is_boolean { Contents::Booleans } else { Contents::Numbers };
        Ok((Matrix::from_entries(rows.len(), columns.unwrap_or(0), entries), contents))
    }

    /// One row of a list of rows, which may be an array or a file itself.
    fn row(&mut self, at: usize) -> Result<(Vec<f64>, bool)> {
        let flag =
            |cell: &Node| if let Value::Flag(it) = cell.value { Some(f64::from(it)) } else { None };
        if let Value::List(cells) = &self.node.value
            && let Some(flags) = cells.iter().map(flag).collect()
        {
            return Ok((flags, true));
        } else if !matches!(self.node.value, Value::Table(_) | Value::Memory(_)) {
            let numbers = self.node.items().iter().map(|cell| self.number(cell));
            return Ok((numbers.collect::<Result<_>>()?, false));
        }
        self.path = format!("{}[{at}]", self.path);
        let (row, contents) = self.typed_matrix()?;
        if row.rows().min(row.columns()) > 1 {
            let fault = format!("is {} × {}, but must be one row", row.rows(), row.columns());
            return Err(self.error(&fault).remedy("give one matrix, or a list of its rows"));
        }
        self.reading.reserve(3.0 * (row.rows() * row.columns()) as f64)?;
        Ok((row.to_dense(), contents == Contents::Booleans))
    }

    fn number(&self, node: &Node) -> Result<f64> {
        node.as_number().filter(|&number| self.values.allow(number)).ok_or_else(|| {
            let error = node.origin.error(format!(
                "`{}` holds {}, where a finite number belongs",
                self.path,
                node.describe()
            ));
            error.remedy("write numbers, or { file = \"A.csv\" } to read them from a file")
        })
    }

    pub(super) fn error(&self, fault: &str) -> Error {
        self.node.origin.error(format!("`{}` {fault}", self.path))
    }
}

pub(super) fn is_row(item: &Node) -> bool {
    matches!(item.value, Value::List(_) | Value::Table(_) | Value::Memory(_))
}

fn band(matrix: &Matrix, first: usize, rows: usize) -> Matrix {
    let entries = (0..rows)
        .flat_map(|row| matrix.row(first + row).map(move |(column, value)| (row, column, value)));
    Matrix::from_entries(rows, matrix.columns(), entries.collect())
}

fn read_described(table: &mut Section, values: Values) -> Result<(Matrix, Contents)> {
    if table.has("file") || !table.has("shape") {
        let (matrix, contents) = table
            .file("file", |file| Ok((matrix::parse(file, values)?, matrix::contents(file))))?;
        return table
            .reserve((matrix.stored() + matrix.rows()) as f64)
            .map(|()| (matrix, contents));
    }
    let shape: Vec<_> = table.node_or("shape", None)?.items().iter().map(Node::as_count).collect();
    let [Some(rows @ 1..=limits::DIMENSION), Some(columns @ 1..=limits::DIMENSION)] = shape[..]
    else {
        return Err(table
            .mismatch("shape", &format!("[rows, columns], each from 1 to {}", limits::DIMENSION)));
    };
    table.reserve(rows as f64)?;
    let entry = |node: &Node| -> Option<Entry> {
        let [row, column, value] = node.items() else { return None };
        let entry = (row.as_count()?, column.as_count()?, value.as_number()?);
        (entry.0 < rows && entry.1 < columns && values.allow(entry.2)).then_some(entry)
    };
    let refuse = |node: &Node| {
        let error =
            node.origin.error(format!("this is not an entry of a {rows} × {columns} matrix"));
        error.remedy("write each entry as [row, column, value], counting from 0")
    };
    let entries = table
        .node_or("entries", None)?
        .items()
        .iter()
        .map(|node| entry(node).ok_or_else(|| refuse(node)));
    Ok((Matrix::from_entries(rows, columns, entries.collect::<Result<_>>()?), Contents::Numbers))
}
