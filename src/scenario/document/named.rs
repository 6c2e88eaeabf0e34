//! Values under names that the user chooses, as the tables of a model have them.

use std::sync::Arc;

use super::arrays::{Array, is_row};
use super::node::{Node, Value};
use super::section::Section;
use crate::formats::matrix::{self, Contents};
use crate::formats::number::Values;
use crate::linalg::Matrix;
use crate::model::{Datum, Text};
use crate::scenario::Remark;
use crate::{Error, Result};

/// A value of any type. Its numbers may be infinite, since they may be bounds.
pub(in crate::scenario) struct Named<'a>(Array<'a>);

/// What a file, or a sparse matrix, holds.
pub(in crate::scenario) enum Stored {
    Matrix(Datum),
    /// Of a three-dimensional array.
    Slices(Vec<Datum>),
}

impl Section<'_> {
    pub(in crate::scenario) fn entry(&mut self, key: &'static str) -> Option<Named<'_>> {
        self.node(key)?;
        self.array(key, None, Values::Bounds).ok().map(Named)
    }
}

impl<'a> Named<'a> {
    pub(in crate::scenario) fn value(&self) -> &Value {
        &self.0.node.value
    }

    /// `fault` continues a sentence that starts with its key.
    pub(in crate::scenario) fn error(&self, fault: &str) -> Error {
        self.0.error(fault)
    }

    /// The keys and values of a table.
    pub(in crate::scenario) fn entries(self) -> Result<Vec<(String, Self)>> {
        let Array { node: Node { value, origin }, path, reading, values } = self.0;
        let Value::Table(table) = value else {
            let error = origin.error(format!("`{path}` must be a table"));
            return Err(error.remedy("write it in braces, as { name = value }"));
        };
        let named = |(name, node): &'a mut (String, Node)| {
            (name.clone(), Self(Array { node, path: format!("{path}.{name}"), reading, values }))
        };
        Ok(table.iter_mut().map(named).collect())
    }

    /// The items of a list. Anything else is a list of one.
    pub(in crate::scenario) fn items(self) -> Vec<Self> {
        match self.0 {
            Array { node: Node { value: Value::List(items), .. }, path, reading, values } => {
                let item =
                    |(at, node)| Array { node, path: format!("{path}[{at}]"), reading, values };
                items.iter_mut().enumerate().map(item).map(Self).collect()
            }
            lone => vec![Self(lone)],
        }
    }

    /// A name whose errors point at this value.
    pub(in crate::scenario) fn label(&self, name: &str) -> Text {
        let origin = self.0.node.origin.clone();
        Text {
            text: name.into(),
            locate: Arc::new(move |error, _| origin.locate(error)),
            warn: Arc::new(drop),
        }
    }

    pub(in crate::scenario) fn text(&self) -> Result<Text> {
        let text = match self.value() {
            Value::Text(text) => text.clone(),
            Value::Integer(_) | Value::Float(_) => self.0.node.describe(),
            _ => {
                let error = self.error(&format!("cannot be {}", self.0.node.describe()));
                return Err(error.remedy("write one expression, in quotes"));
            }
        };
        let (origin, copy) = (self.0.node.origin.clone(), text.clone());
        let remarks = self.0.reading.remarks.clone();
        Ok(Text {
            text,
            warn: Arc::new(move |doubt| remarks.push(Remark::Warning(doubt.to_string()))),
            locate: Arc::new(move |error, span| origin.locate_within(error, &copy, span)),
        })
    }

    pub(in crate::scenario) fn vector(self, len: usize) -> Result<Vec<f64>> {
        self.0.vector(len)
    }

    /// A flat list is a column.
    pub(in crate::scenario) fn datum(mut self) -> Result<Datum> {
        if matches!(self.value(), Value::List(items) if items.is_empty()) {
            return Ok(Datum::Array(Matrix::from_entries(0, 1, Vec::new())));
        }
        let is_number = self.0.node.as_number().is_some();
        let items = if let Value::List(items) = self.value() { &items[..] } else { &[] };
        let is_flat = items.first().is_some_and(|item| !is_row(item));
        if items.iter().flat_map(Node::items).any(|cell| matches!(cell.value, Value::Text(_))) {
            let remedy = "write the whole of it as one expression, as in \"[0, 1; -k, -c]\"";
            return Err(self.error("has text among its numbers").remedy(remedy));
        }
        let (matrix, contents) = self.0.typed_matrix()?;
        let contents = if is_number { Contents::OneNumber } else { contents };
        Ok(datum(if is_flat { matrix.transposed() } else { matrix }, contents))
    }

    pub(in crate::scenario) fn stored(self) -> Result<Stored> {
        if self.0.node.get("shape").is_some() {
            return self.datum().map(Stored::Matrix);
        }
        let Array { node, path, reading, values } = self.0;
        reading.table(node, path, |table| {
            let (stored, numbers) = table.file("file", |file| {
                let stack = matrix::parse_stack(file, values)?;
                // Each matrix of a stack comes with some words of its own.
                let numbers = stack.iter().map(|it| it.stored() + it.rows() + 16).sum::<usize>();
                let (is_stack, contents) = (matrix::is_stack(file), matrix::contents(file));
                let mut stack: Vec<_> = stack.into_iter().map(|it| datum(it, contents)).collect();
                Ok((
                    if is_stack { Stored::Slices(stack) } else { Stored::Matrix(stack.remove(0)) },
                    numbers,
                ))
            })?;
            table.reserve(numbers as f64).map(|()| stored)
        })
    }
}

fn datum(matrix: Matrix, contents: Contents) -> Datum {
    match contents {
        Contents::OneNumber => Datum::Number(matrix.get(0, 0)),
        Contents::Numbers => Datum::Array(matrix),
        Contents::Booleans => Datum::Mask(matrix),
    }
}
