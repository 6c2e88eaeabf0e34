//! Values, and the names that stand for them.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::model::fault::{Checked, Fault, Span};
use crate::model::matrix::{AffineMatrix, Shape};

const QUOTED_CHARS: usize = 40;

#[derive(Clone)]
pub(in crate::model) enum Value {
    Matrix(Arc<AffineMatrix>),
    /// This scalar times an identity matrix whose order is not yet known.
    Identity(Arc<AffineMatrix>),
    Word(String),
}

/// A value with the text that gave it, which is how it prints.
pub(in crate::model) struct Operand<'a> {
    pub value: Value,
    pub span: Span,
    pub text: &'a str,
}

/// The names of one table, which hide those of the tables around it.
#[derive(Default)]
pub(in crate::model) struct Scope {
    outer: Option<Arc<Scope>>,
    names: BTreeMap<String, Value>,
}

impl From<AffineMatrix> for Value {
    fn from(matrix: AffineMatrix) -> Self {
        Self::Matrix(matrix.into())
    }
}

impl Operand<'_> {
    pub(in crate::model) fn fault(&self, fault: &str, remedy: impl Into<String>) -> Fault {
        Fault::new(format!("{self} {fault}"), remedy).at(self.span)
    }

    pub(in crate::model) fn matrix(&self) -> Checked<&Arc<AffineMatrix>> {
        match &self.value {
            Value::Matrix(matrix) => Ok(matrix),
            Value::Identity(_) => Err(self.fault("has no size here", "write `eye(n)` for `I`")),
            Value::Word(_) => Err(self.fault("is not a number", "remove the quotes")),
        }
    }

    /// The matrix, or the scalar in front of `I`.
    pub(in crate::model) fn factor(&self) -> Checked<&Arc<AffineMatrix>> {
        if let Value::Identity(scalar) = &self.value { Ok(scalar) } else { self.matrix() }
    }

    /// A value of the same kind as this one, with another `factor`.
    pub(super) fn with_factor(&self, factor: AffineMatrix) -> Value {
        if self.is_identity() { Value::Identity(factor.into()) } else { factor.into() }
    }

    pub(super) fn is_identity(&self) -> bool {
        matches!(self.value, Value::Identity(_))
    }

    /// Its value, if it is written as a number.
    pub(super) fn literal(&self) -> Option<f64> {
        let is_numeral = self.text.contains(|c: char| c.is_ascii_digit());
        self.text.parse().ok().filter(|_| is_numeral)
    }

    /// Refuses a value that depends on a variable.
    pub(in crate::model) fn require_data(&self, remedy: &str) -> Checked<()> {
        match &self.factor()?.variable {
            None => Ok(()),
            Some(name) if **name == *self.text => {
                Err(self.fault("is a variable, and only data can stand here", remedy))
            }
            Some(name) => Err(self.fault(
                &format!("depends on the variable `{name}`, and only data can stand here"),
                remedy,
            )),
        }
    }

    pub(in crate::model) fn shaped(
        &self,
        fits: fn(Shape) -> bool,
        wanted: &str,
        remedy: &str,
    ) -> Checked<&Arc<AffineMatrix>> {
        let matrix = self.matrix()?;
        if fits(matrix.shape) {
            return Ok(matrix);
        }
        Err(self.fault(&format!("is {}, but must be {wanted}", matrix.shape), remedy))
    }

    pub(in crate::model) fn square(&self) -> Checked<&Arc<AffineMatrix>> {
        self.shaped(Shape::is_square, "square", "check the sizes and the transposes")
    }

    pub(in crate::model) fn number(&self) -> Checked<f64> {
        self.require_data("write a number")?;
        Ok(self.shaped(Shape::is_scalar, "a number", "write a number")?.constant(0, 0))
    }

    pub(in crate::model) fn whole(&self, allowed: RangeInclusive<i64>) -> Checked<i64> {
        let (number, least, most) = (self.number()?, allowed.start(), allowed.end());
        if number.fract() == 0.0 && allowed.contains(&(number as i64)) {
            return Ok(number as i64);
        }
        let fault = if self.literal().is_some() { "is".into() } else { format!("is {number},") };
        let fault = format!("{fault} not a whole number from {least} to {most}");
        Err(self.fault(&fault, "write a whole number within these limits"))
    }
}

impl fmt::Display for Operand<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Quoted(self.text).fmt(f)
    }
}

/// The start of an expression, on one line and in backticks.
pub(super) struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words: Vec<_> = self.0.split_whitespace().take(QUOTED_CHARS).collect();
        let text = words.join(" ").replace(char::is_control, " ");
        let start: String = text.chars().take(QUOTED_CHARS).collect();
        write!(f, "`{start}{}`", if start.len() < text.len() { "…" } else { "" })
    }
}

impl Scope {
    pub(in crate::model) fn within(outer: &Arc<Self>) -> Self {
        Self { outer: Some(Arc::clone(outer)), names: BTreeMap::new() }
    }

    pub(in crate::model) fn define(&mut self, name: &str, value: impl Into<Value>) {
        self.names.insert(name.into(), value.into());
    }

    pub(in crate::model) fn get(&self, name: &str) -> Option<&Value> {
        self.names.get(name).or_else(|| self.outer.as_ref()?.get(name))
    }

    pub(super) fn names(&self) -> Vec<&str> {
        let mut names = self.outer.as_ref().map(|outer| outer.names()).unwrap_or_default();
        names.retain(|&name| !self.names.contains_key(name));
        names.extend(self.names.keys().map(String::as_str));
        names
    }
}
