//! Auxiliary variables and the cones that they lie in, by which a convex function is written for a
//! solver that cannot take it whole.

use std::ops::{Add, Mul, Sub};

use super::affine::Affine;
use super::conic::{BlockKind, ConicForm};
use crate::linalg::{Matrix, packed};

/// An affine function of x and the auxiliary variables.
#[derive(Clone, Default)]
pub(crate) struct Expression {
    pub terms: Vec<(usize, f64)>,
    pub constant: f64,
}

impl Expression {
    pub(crate) fn constant(constant: f64) -> Self {
        Self { terms: Vec::new(), constant }
    }

    pub(crate) fn rows(map: &Affine) -> Vec<Self> {
        let row = |row| Self { terms: map.matrix.row(row).collect(), constant: map.offset[row] };
        (0..map.rows()).map(row).collect()
    }

    pub(crate) fn sum(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().fold(Self::default(), |sum, part| sum + &part)
    }
}

impl Add<&Self> for Expression {
    type Output = Self;

    fn add(mut self, other: &Self) -> Self {
        self.terms.extend(&other.terms);
        Self { constant: self.constant + other.constant, ..self }
    }
}

impl Sub for &Expression {
    type Output = Expression;

    fn sub(self, other: Self) -> Expression {
        self.clone() + &(other * -1.0)
    }
}

impl Mul<f64> for &Expression {
    type Output = Expression;

    fn mul(self, factor: f64) -> Expression {
        let terms = self.terms.iter().map(|&(variable, value)| (variable, factor * value));
        Expression { terms: terms.collect(), constant: factor * self.constant }
    }
}

pub(crate) struct Lifting {
    /// How many variables there are, with those of x.
    pub dimension: usize,
    /// What a bound leaves for the value of each entry of the function at hand, or else zero. It
    /// tells the size of an argument that no scaling of rows could find.
    pub allowance: f64,
    pub cost: Expression,
    pub blocks: Vec<(BlockKind, Vec<Expression>)>,
}

impl Lifting {
    pub(crate) fn new(dimension: usize) -> Self {
        Self { dimension, allowance: 0.0, cost: Expression::default(), blocks: Vec::new() }
    }

    pub(crate) fn variable(&mut self) -> Expression {
        self.dimension += 1;
        Expression { terms: vec![(self.dimension - 1, 1.0)], constant: 0.0 }
    }

    pub(crate) fn require(&mut self, kind: BlockKind, rows: impl IntoIterator<Item = Expression>) {
        self.blocks.push((kind, rows.into_iter().collect()));
    }

    /// A new variable that is at least each of the `pieces`.
    pub(crate) fn maximum<'a>(
        &mut self,
        pieces: impl IntoIterator<Item = &'a Expression>,
    ) -> Expression {
        let bound = self.variable();
        self.require(BlockKind::Nonpositive, pieces.into_iter().map(|piece| piece - &bound));
        bound
    }

    /// The symmetric matrix with these entries in its lower triangle is positive semidefinite.
    pub(crate) fn semidefinite(
        &mut self,
        order: usize,
        entry: impl Fn(usize, usize) -> Expression,
    ) {
        let rows = packed::places(order).map(|(i, j)| &entry(i, j) * -packed::scale(i, j));
        self.require(BlockKind::NegativeSemidefinite(order), rows);
    }

    /// Adds to the objective. No epigraph has a constant part.
    pub(crate) fn minimize(&mut self, weight: f64, cost: &Expression) {
        self.cost.terms.extend((cost * weight).terms);
    }

    /// The linear objective over all variables, given that over x.
    pub(crate) fn costs(&self, mut costs: Vec<f64>) -> Vec<f64> {
        costs.resize(self.dimension, 0.0);
        self.cost.terms.iter().for_each(|&(variable, value)| costs[variable] += value);
        costs
    }
}

impl ConicForm {
    /// Adds what `describe` states, with its auxiliary variables after all that there are so far.
    pub(crate) fn lift(&mut self, describe: impl FnOnce(&mut Lifting)) {
        let mut lifting = Lifting::new(self.linear.len());
        describe(&mut lifting);
        let dimension = lifting.dimension;
        self.linear = lifting.costs(std::mem::take(&mut self.linear));
        for (kind, rows) in lifting.blocks {
            let entries = rows.iter().enumerate().flat_map(|(row, it)| {
                it.terms.iter().map(move |&(column, value)| (row, column, value))
            });
            let matrix = Matrix::from_entries(rows.len(), dimension, entries.collect());
            self.push(Affine::new(matrix, rows.iter().map(|row| row.constant).collect()), kind);
        }
    }

    /// What a solver takes: the auxiliary variables count as part of x.
    pub(crate) fn lifted(mut self) -> Self {
        if self.linear.len() > self.dimension {
            self.dimension = self.linear.len();
            self.blocks.iter_mut().for_each(|it| it.map = it.map.moved(self.dimension, |j| j));
        }
        self
    }
}
