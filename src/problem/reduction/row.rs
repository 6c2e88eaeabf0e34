//! Affine maps row by row, while x still grows.

use crate::linalg::{Entry, Matrix};
use crate::problem::affine::Affine;
use crate::problem::constraint::{Constraint, Equality, HalfSpaces};

/// The number of columns of a map until the length of x is settled.
const UNSETTLED: usize = u32::MAX as usize;

/// aᵀx + b
#[derive(Clone, Default)]
pub(super) struct Row {
    /// (variable, coefficient)
    pub entries: Vec<(usize, f64)>,
    pub offset: f64,
}

impl Row {
    pub(super) fn of(map: &Affine, row: usize) -> Self {
        Self { entries: map.matrix.row(row).collect(), offset: map.offset[row] }
    }

    pub(super) fn all(map: &Affine) -> impl Iterator<Item = Self> {
        (0..map.rows()).map(|row| Self::of(map, row))
    }

    pub(super) fn variables(&self) -> Vec<usize> {
        self.entries.iter().map(|entry| entry.0).collect()
    }

    pub(super) fn stack(rows: impl IntoIterator<Item = Self>) -> Affine {
        let (mut entries, mut offset) = (Vec::new(), Vec::new());
        for row in rows {
            entries
                .extend(row.entries.iter().map(|&(column, value)| (offset.len(), column, value)));
            offset.push(row.offset);
        }
        Affine::new(Matrix::from_entries(offset.len(), UNSETTLED, entries), offset)
    }
}

/// row = 0 or row ≤ 0
#[derive(Clone)]
pub(super) struct Condition {
    pub row: Row,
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
        (Row::stack(conditions.iter().map(|it| it.row.clone())), weights.collect())
    }
}

pub(super) fn linear_constraint(map: Affine, is_equation: bool) -> Constraint {
    if is_equation { Constraint::function(Equality(map)) } else { HalfSpaces::constraint(map) }
}
