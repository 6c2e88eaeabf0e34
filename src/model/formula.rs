//! An expression together with the place where the user wrote it.

use std::ops::Range;

use super::algebra::{Evaluator, Operand, Scope, Value};
use super::fault::{Checked, Fault};
use super::matrix::{AffineMatrix, Shape};
use super::syntax::{Comparison, Expr, parse_comparison, parse_expression};
use crate::linalg::Matrix;
use crate::{Error, Result};

/// A text of the scenario.
pub(crate) struct Text {
    pub text: String,
    /// Makes an error point at some bytes of the text.
    pub locate: Box<dyn Fn(Error, Range<usize>) -> Error + Send + Sync>,
}

/// A text that has been parsed.
pub(crate) struct Formula<Tree = Expr> {
    source: Text,
    tree: Tree,
}

/// What a name in `data` stands for.
pub(crate) enum Datum {
    Array(Matrix),
    Formula(Box<Formula>),
}

impl Text {
    pub(super) fn error(&self, fault: Fault) -> Error {
        (self.locate)(fault.error, fault.span.map_or(0..self.text.len(), |it| it.start..it.end))
    }

    fn parse<Tree>(self, parse: fn(&str) -> Checked<Tree>) -> Result<Formula<Tree>> {
        let tree = parse(&self.text).map_err(|fault| self.error(fault))?;
        Ok(Formula { source: self, tree })
    }

    pub(crate) fn expression(self) -> Result<Formula> {
        self.parse(parse_expression)
    }

    pub(crate) fn comparison(self) -> Result<Formula<Comparison>> {
        self.parse(parse_comparison)
    }
}

impl<Tree> Formula<Tree> {
    /// Hands `read` the tree and an evaluator for it, and gives any fault its place in the file.
    pub(super) fn read<T>(
        &self,
        scope: &Scope,
        dimension: usize,
        read: impl FnOnce(&mut Evaluator, &Tree) -> Checked<T>,
    ) -> Result<T> {
        read(&mut Evaluator::new(&self.source.text, scope, dimension), &self.tree)
            .map_err(|fault| self.source.error(fault))
    }
}

impl Formula {
    /// Evaluates an expression that must be free of variables.
    pub(super) fn read_data<T>(
        &self,
        scope: &Scope,
        read: impl FnOnce(Operand) -> Checked<T>,
    ) -> Result<T> {
        self.read(scope, crate::limits::DIMENSION, |evaluator, tree| {
            let operand = evaluator.evaluate(tree)?;
            operand.require_data("write this expression out in the objective or the constraint")?;
            read(operand)
        })
    }
}

impl Datum {
    pub(super) fn value(&self, scope: &Scope) -> Result<Value> {
        match self {
            Self::Array(matrix) => Ok(AffineMatrix::from_data(matrix).into()),
            Self::Formula(formula) => formula.read_data(scope, |operand| Ok(operand.value)),
        }
    }

    pub(super) fn matrix(&self, scope: &Scope) -> Result<AffineMatrix> {
        match self {
            Self::Array(matrix) => Ok(AffineMatrix::from_data(matrix)),
            Self::Formula(formula) => formula.read_data(scope, |it| Ok((**it.matrix()?).clone())),
        }
    }

    /// Absent unless it is one finite number.
    pub(super) fn number(&self, scope: &Scope) -> Result<Option<f64>> {
        let matrix = self.matrix(scope)?;
        Ok(Some(matrix.constant(0, 0)).filter(|it| matrix.shape == Shape::SCALAR && it.is_finite()))
    }
}
