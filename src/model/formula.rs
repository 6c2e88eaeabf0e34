//! An expression together with the place where the user wrote it.

use std::ops::Range;
use std::sync::{Arc, Once};

use super::algebra::{Evaluator, Scope, Value};
use super::fault::{Checked, Fault};
use super::matrix::{AffineMatrix, Shape};
use super::syntax::{Comparison, Expr, names, parse_comparison, parse_expression};
use crate::linalg::Matrix;
use crate::{Error, Result, limits};

/// A text of the scenario.
#[derive(Clone)]
pub(crate) struct Text {
    pub text: String,
    /// Makes an error point at some bytes of the text.
    pub locate: Arc<dyn Fn(Error, Range<usize>) -> Error + Send + Sync>,
    pub warn: Arc<dyn Fn(Error) + Send + Sync>,
}

/// A text that has been parsed.
pub(crate) struct Formula<Tree = Expr>(Arc<Parsed<Tree>>);

struct Parsed<Tree> {
    source: Text,
    tree: Tree,
    /// A family reads it for every member, and warns for the first.
    warnings: Once,
    /// Likewise, for the first whose values call for a warning.
    of_values: Once,
}

/// What a name in `data` stands for.
#[derive(Clone)]
pub(crate) enum Datum {
    Number(f64),
    Array(Matrix),
    /// An array of booleans.
    Mask(Matrix),
    Formula(Formula),
    Known(Known),
}

/// Numbers in the form that expressions take, which all instants can share.
#[derive(Clone)]
pub(crate) struct Known(pub(super) Arc<AffineMatrix>);

impl<Tree> Clone for Formula<Tree> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl Text {
    pub(super) fn error(&self, fault: Fault) -> Error {
        (self.locate)(fault.error, fault.span.map_or(0..self.text.len(), |it| it.start..it.end))
    }

    fn parse<Tree>(self, parse: fn(&str) -> Checked<Tree>) -> Result<Formula<Tree>> {
        let tree = parse(&self.text).map_err(|fault| self.error(fault))?;
        Ok(Formula(
            Parsed { source: self, tree, warnings: Once::new(), of_values: Once::new() }.into(),
        ))
    }

    pub(crate) fn expression(self) -> Result<Formula> {
        self.parse(parse_expression)
    }

    pub(crate) fn comparison(self) -> Result<Formula<Comparison>> {
        self.parse(parse_comparison)
    }
}

impl<Tree> Formula<Tree> {
    /// An error that points at the whole of it.
    pub(super) fn refuse(&self, message: String, remedy: impl Into<String>) -> Error {
        self.0.source.error(Fault::new(message, remedy))
    }

    pub(crate) fn mentions(&self, name: &str) -> bool {
        names(&self.0.source.text).any(|it| it == name)
    }

    /// Those that stand for values: not the functions, or the keywords of their arguments.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let is_keyword = |rest: &str| rest.starts_with('=') && !rest.starts_with("==");
        names(&self.0.source.text)
            .filter(move |it| !self.after(it).starts_with('(') && !is_keyword(self.after(it)))
    }

    /// What follows a part of the text.
    fn after(&self, part: &str) -> &str {
        let text = &self.0.source.text;
        text[part.as_ptr().addr() - text.as_ptr().addr() + part.len()..].trim_start()
    }

    /// The name that follows each call of a function.
    pub(super) fn arguments_of<'a>(&'a self, function: &'a str) -> impl Iterator<Item = &'a str> {
        let text = &self.0.source.text;
        let is_call = |name: &str| self.after(name).starts_with('(');
        let pairs = names(text).zip(names(text).skip(1));
        pairs.filter(move |pair| pair.0 == function && is_call(pair.0)).map(|pair| pair.1)
    }

    /// Hands `read` the tree and an evaluator for it, and gives any fault its place in the file.
    /// `read` may be called again, to try MATLAB's reading.
    pub(super) fn read<T>(
        &self,
        scope: &Scope,
        dimension: usize,
        mut read: impl FnMut(&mut Evaluator, &Tree) -> Checked<T>,
    ) -> Result<T> {
        let new_evaluator = || Evaluator::new(&self.0.source.text, scope, dimension);
        let mut evaluator = new_evaluator();
        let value =
            read(&mut evaluator, &self.0.tree).map_err(|fault| self.0.source.error(fault))?;
        if let Some(fault) = evaluator.atoms.warning.take() {
            self.0.of_values.call_once(|| (self.0.source.warn)(self.0.source.error(fault)));
        }
        self.0.warnings.call_once(|| {
            let (mut found, mut trial) = (evaluator.readings, new_evaluator());
            trial.reshaped = found.doubts.iter().map(|it| (it.0, it.1)).collect();
            trial.allows_undefined = true;
            if !found.doubts.is_empty() && read(&mut trial, &self.0.tree).is_ok() {
                found.warnings.extend(found.doubts.into_iter().map(|it| it.2));
            }
            found.warnings.into_iter().for_each(|it| (self.0.source.warn)(self.0.source.error(it)));
        });
        Ok(value)
    }
}

impl Datum {
    /// A formula may abbreviate an affine expression in the variables.
    pub(super) fn value(&self, scope: &Scope) -> Result<Value> {
        let formula = match self {
            Self::Formula(formula) => formula,
            Self::Known(Known(matrix)) => return Ok(Value::Matrix(Arc::clone(matrix))),
            _ => return self.matrix(scope).map(Value::from),
        };
        formula.read(scope, limits::DIMENSION, |evaluator, tree| {
            let operand = evaluator.evaluate(tree)?;
            // Under a weight of zero, a function still has its domain.
            let (atoms, used) = (&evaluator.atoms, operand.factor()?);
            let vanished = || Some(atoms.find(*atoms.vanished(std::iter::empty()).first()?)?.0);
            match atoms.within(used).or_else(vanished) {
                None => Ok(operand.value),
                Some(atom) => Err(Fault::new(
                    "only an affine expression in the variables can be given a name",
                    "name the argument, and write the function in the objective or the constraint",
                )
                .at(atom.span)),
            }
        })
    }

    /// Its numbers, where it must be free of variables.
    pub(super) fn matrix(&self, scope: &Scope) -> Result<AffineMatrix> {
        match self {
            Self::Known(Known(matrix)) => Ok((**matrix).clone()),
            Self::Number(number) => Ok(AffineMatrix::number(*number)),
            Self::Array(matrix) => Ok(AffineMatrix::from_data(matrix).listing(true)),
            Self::Mask(matrix) => Ok(AffineMatrix::from_data(matrix).masking(true).listing(true)),
            Self::Formula(formula) => formula.read(scope, limits::DIMENSION, |evaluator, tree| {
                let operand = evaluator.evaluate(tree)?;
                operand.require_data("walk over `range(n)`, and use that as a subscript")?;
                Ok((**operand.matrix()?).clone())
            }),
        }
    }

    pub(super) fn mentions(&self, is_wanted: impl FnMut(&str) -> bool) -> bool {
        let Self::Formula(formula) = self else { return false };
        names(&formula.0.source.text).any(is_wanted)
    }

    /// Absent unless it is one finite number.
    pub(super) fn number(&self, scope: &Scope) -> Result<Option<f64>> {
        let matrix = self.matrix(scope)?;
        Ok(Some(matrix.constant(0, 0)).filter(|it| matrix.shape == Shape::SCALAR && it.is_finite()))
    }
}
