//! `dual(name)`: the multiplier of a named constraint.
//!
//! It is the Lagrangian's derivative by a shift δ of left − right. So the constraint is compiled
//! with δ as further variables, and their columns say how much each row of its conic form counts.

use super::algebra::{Operand, Scalars, Scope, conform};
use super::compile;
use super::convexity::Conditions;
use super::fault::{Checked, Fault, require_size};
use super::formula::Formula;
use super::matrix::{AffineMatrix, Coefficient, Shape};
use super::statement::Statement;
use super::syntax::{Comparison, Relation};
use super::variables::Variables;
use crate::Result;
use crate::linalg::Matrix;
use crate::problem::Affine;
use crate::problem::conic::ConicForm;
use crate::problem::reduction::Common;

/// The constraints whose multipliers `show` asks for. Their entries stand one after another.
#[derive(Default)]
pub(super) struct Duals {
    /// Each with whether its mirror entries are one.
    named: Vec<(String, Shape, bool)>,
    pub constraints: Vec<Common>,
}

impl Duals {
    /// Takes those constraints out of the `common` statement, and compiles them.
    pub(super) fn new(
        show: &[(String, Formula)],
        common: &mut Statement,
        scope: &Scope,
        variables: &Variables,
    ) -> Result<Self> {
        let (mut duals, known) = (Self::default(), common.names.clone());
        for (_, formula) in show {
            for name in formula.arguments_of("dual") {
                if let Some(at) = common.names.iter().position(|it| it == name) {
                    common.names.remove(at);
                    duals.add(name, &common.constraints.remove(at), scope, variables)?;
                } else if !known.iter().any(|it| it == name) {
                    let remedy = match known.join("`, `") {
                        none if none.is_empty() => {
                            format!("name it in [problem], as subject_to = {{ {name} = \"…\" }}")
                        }
                        names => format!("the named constraints are `{names}`"),
                    };
                    let fault = format!("there is no constraint named `{name}`");
                    return formula.read(scope, 0, |_, _| Err(Fault::new(&fault, &remedy)));
                }
            }
        }
        Ok(duals)
    }

    pub(super) fn len(&self) -> usize {
        self.named.iter().map(|it| it.1.entries()).sum()
    }

    /// Gives each `dual(name)` its part of the `multipliers`.
    pub(super) fn define(&self, mut multipliers: &[f64], scope: &mut Scope) {
        for &(ref name, shape, is_symmetric) in &self.named {
            let Some(own) = multipliers.split_off(..shape.entries()) else { return };
            let entry = |at: usize| match (at / shape.columns, at % shape.columns) {
                (i, j) if is_symmetric && i != j => own[i.max(j) * shape.columns + i.min(j)] / 2.0,
                _ => own[at],
            };
            let matrix = AffineMatrix::dense(shape, (0..own.len()).map(entry));
            scope.define(&format!("dual({name})"), matrix);
        }
    }

    fn add(
        &mut self,
        name: &str,
        formula: &Formula<Comparison>,
        scope: &Scope,
        variables: &Variables,
    ) -> Result<()> {
        let dimension = variables.dimension();
        let (shape, is_symmetric) = formula.read(scope, dimension, |evaluator, comparison| {
            let sides = evaluator.evaluate_all(&comparison.sides)?;
            Conditions::of(&sides, &comparison.relations, &evaluator.atoms, variables)?;
            let ([left, right], relation) = two_sides(&sides, comparison)?;
            require_size(left.shape.entries() as f64)?;
            let is_order = matches!(relation, Relation::Precedes | Relation::Succeeds);
            Ok((left.shape, is_order || left.minus(&right)?.is_symmetric_matrix()))
        })?;
        let (first, wider) = (self.len(), dimension + shape.entries());
        let conditions = formula.read(scope, wider, |evaluator, comparison| {
            let mut sides = evaluator.evaluate_all(&comparison.sides)?;
            let ([left, right], relation) = two_sides(&sides, comparison)?;
            let sign =
                if let Relation::AtLeast | Relation::Succeeds = relation { 1.0 } else { -1.0 };
            let shift = (0..shape.entries()).map(|at| {
                let (i, j) = (at / shape.columns, at % shape.columns);
                let at = if is_symmetric { i.max(j) * shape.columns + i.min(j) } else { at };
                Coefficient::new(i, j, (dimension + at + 1) as u32, sign)
            });
            sides[0].value =
                left.minus(&AffineMatrix::new(shape, shift, Some(name.into())))?.into();
            sides[1].value = right.into();
            Conditions::of(&sides, &comparison.relations, &evaluator.atoms, variables)
        })?;
        for shifted in compile::constraints(conditions, wider) {
            let (mut form, mut multipliers, mut rows) = (ConicForm::new(wider), Vec::new(), 0);
            shifted.describe(&mut form);
            for map in form.blocks.iter().map(|block| &block.map) {
                let shifts = map.matrix.entries().filter(|it| (dimension..wider).contains(&it.1));
                multipliers.extend(shifts.map(|it| (first + it.1 - dimension, rows + it.0, it.2)));
                rows += map.rows();
            }
            let constraint = shifted.with_maps(&mut |map| {
                let entries = map.matrix.entries().filter(|it| it.1 < dimension).collect();
                Affine::new(
                    Matrix::from_entries(map.rows(), dimension, entries),
                    map.offset.to_vec(),
                )
            });
            self.constraints.push(Common { constraint, multipliers });
        }
        self.named.push((name.into(), shape, is_symmetric));
        Ok(())
    }
}

/// Both in one shape, and the relation between them.
fn two_sides(sides: &[Operand], comparison: &Comparison) -> Checked<([AffineMatrix; 2], Relation)> {
    let [(relation, _)] = comparison.relations[..] else {
        return Err(Fault::new(
            "`dual` asks for the multiplier of this chain, which has one for each relation",
            "write the chain as two constraints, each with a name",
        ));
    };
    let is_order = matches!(relation, Relation::Precedes | Relation::Succeeds);
    let matrices =
        conform(sides, if is_order { Scalars::Ambiguous } else { Scalars::InEveryEntry })?;
    Ok(([0, 1].map(|side| AffineMatrix::clone(&matrices[side])), relation))
}
