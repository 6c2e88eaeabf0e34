//! Affine maps row by row, while x still grows.

use crate::linalg::{Entry, Matrix};
use crate::problem::affine::Affine;
use crate::problem::constraint::{Constraint, Equality, HalfSpaces};
use crate::problem::lifting::Expression;

/// The number of columns of a map until the length of x is settled.
const UNSETTLED: usize = u32::MAX as usize;

impl Expression {
    pub(crate) fn variable(index: usize) -> Self {
        Self { terms: vec![(index, 1.0)], constant: 0.0 }
    }

    pub(crate) fn at(&self, x: &[f64]) -> f64 {
        self.terms.iter().fold(self.constant, |sum, &(variable, value)| sum + value * x[variable])
    }

    pub(super) fn variables(&self) -> Vec<usize> {
        self.terms.iter().map(|entry| entry.0).collect()
    }

    pub(crate) fn stack(rows: impl IntoIterator<Item = Self>) -> Affine {
        let (mut entries, mut offset) = (Vec::new(), Vec::new());
        for row in rows {
            entries.extend(row.terms.iter().map(|&(column, value)| (offset.len(), column, value)));
            offset.push(row.constant);
        }
        Affine::new(Matrix::from_entries(offset.len(), UNSETTLED, entries), offset)
    }
}

/// row = 0 or row ≤ 0
#[derive(Clone)]
pub(super) struct Condition {
    pub row: Expression,
    pub is_equation: bool,
    /// Its part in the user's multipliers, as (multiplier, weight).
    pub multipliers: Vec<(usize, f64)>,
}

impl Condition {
    /// Their map, and their part in the user's multipliers.
    pub(super) fn stack(conditions: &[Self]) -> (Affine, Vec<Entry>) {
        let weights = conditions.iter().enumerate().flat_map(|(row, condition)| {
            condition.multipliers.iter().map(move |&(multiplier, weight)| (multiplier, row, weight))
        });
        (Expression::stack(conditions.iter().map(|it| it.row.clone())), weights.collect())
    }
}

pub(crate) fn linear_constraint(map: Affine, is_equation: bool) -> Constraint {
    if is_equation { Constraint::function(Equality(map)) } else { HalfSpaces::constraint(map) }
}
