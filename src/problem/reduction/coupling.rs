//! The linear constraints on a sum over agents, as they were before any flows.

use super::row::Condition;
use crate::linalg::vector::{norm, positive};
use crate::linalg::{Entry, Matrix};
use crate::problem::affine::Affine;
use crate::problem::holdings::Holdings;

pub(crate) struct Coupling {
    /// How many rows, from the first on, must be zero. The rest must be at most zero.
    pub equalities: usize,
    /// Its part in the user's multipliers, as (multiplier, row, weight).
    pub multipliers: Vec<Entry>,
    /// Aᵀ, of Ax + b.
    transposed: Matrix,
    offset: Vec<f64>,
}

impl Coupling {
    pub(super) fn new(mut conditions: Vec<Condition>, dimension: usize) -> Self {
        conditions.sort_by_key(|condition| !condition.is_equation);
        let (map, multipliers) = Condition::stack(&conditions);
        Self {
            equalities: conditions.partition_point(|condition| condition.is_equation),
            multipliers,
            transposed: map.moved(dimension, |column| column).matrix.transposed(),
            offset: map.offset.into(),
        }
    }

    pub(crate) fn rows(&self) -> usize {
        self.offset.len()
    }

    /// In an agent's own indices. No variable may have a second holder.
    pub(crate) fn share(&self, holdings: &Holdings, agent: usize) -> Share {
        let variables = holdings.variables(agent);
        let entries = variables.iter().enumerate().flat_map(|(at, &variable)| {
            self.transposed.row(variable as usize).map(move |(row, value)| (row, at, value))
        });
        let map = Affine::new(
            Matrix::from_entries(self.rows(), variables.len(), entries.collect()),
            self.offset.iter().map(|offset| offset / holdings.agents() as f64).collect(),
        );
        Share { map, equalities: self.equalities }
    }

    /// The length of what the rows miss by.
    pub(crate) fn violation(&self, x: &[f64]) -> f64 {
        let mut excess = self.offset.clone();
        self.transposed.entries().for_each(|(column, row, value)| excess[row] += value * x[column]);
        excess[self.equalities..].iter_mut().for_each(|excess| *excess = positive(*excess));
        norm(&excess)
    }
}

/// g_i(x) = A_i x + b/N, one agent's part in the coupling constraints.
#[derive(Clone)]
pub(crate) struct Share {
    pub map: Affine,
    /// As in [`Coupling`].
    pub equalities: usize,
}
