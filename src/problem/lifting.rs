//! Auxiliary variables and the cones that they lie in, by which a convex function is written for a
//! solver that cannot take it whole.

use std::ops::{Add, Mul, Sub};

use super::affine::Affine;
use super::conic::BlockKind;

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
    /// The linear objective: an entry for each of x, then for each auxiliary variable.
    pub costs: Vec<f64>,
    pub blocks: Vec<(BlockKind, Vec<Expression>)>,
}

impl Lifting {
    pub(crate) fn new(costs: Vec<f64>) -> Self {
        Self { costs, blocks: Vec::new() }
    }

    pub(crate) fn variable(&mut self) -> Expression {
        self.costs.push(0.0);
        Expression { terms: vec![(self.costs.len() - 1, 1.0)], constant: 0.0 }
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

    /// Adds to the objective, without the constant.
    pub(crate) fn minimize(&mut self, weight: f64, cost: &Expression) {
        cost.terms.iter().for_each(|&(variable, value)| self.costs[variable] += weight * value);
    }
}
