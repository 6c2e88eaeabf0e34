//! The linear constraints on a sum over agents, as they were before any flows.

use serde::{Deserialize, Serialize};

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
    /// Only under a dual method.
    pub units: CouplingUnits,
    /// Aᵀ, of Ax + b.
    transposed: Matrix,
    offset: Vec<f64>,
}

/// Sizes that are typical of one agent's part in the objective and in each row, and of each price.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct CouplingUnits {
    pub objective: f64,
    pub rows: Vec<f64>,
    pub prices: Vec<f64>,
    /// The geometric mean of the stepsizes that suit the rows, and each one's ratio to it.
    pub stepsize: f64,
    factors: Vec<f64>,
}

impl CouplingUnits {
    /// A row with no variables has no stepsize.
    pub(crate) fn new(
        objective: f64,
        rows: Vec<f64>,
        prices: Vec<f64>,
        stepsizes: &[Option<f64>],
    ) -> Self {
        let logs: Vec<f64> = stepsizes.iter().flatten().map(|&it| libm::log(it)).collect();
        let stepsize = libm::exp(logs.iter().sum::<f64>() / logs.len().max(1) as f64);
        let factors = stepsizes.iter().map(|it| it.map_or(1.0, |it| it / stepsize)).collect();
        Self { objective, rows, prices, stepsize, factors }
    }
}

impl Coupling {
    pub(super) fn new(mut conditions: Vec<Condition>, dimension: usize) -> Self {
        conditions.sort_by_key(|condition| !condition.is_equation);
        let (map, multipliers) = Condition::stack(&conditions);
        Self {
            equalities: conditions.partition_point(|condition| condition.is_equation),
            multipliers,
            units: CouplingUnits::default(),
            transposed: map.moved(dimension, |column| column).matrix.transposed(),
            offset: map.offset.into(),
        }
    }

    pub(crate) fn rows(&self) -> usize {
        self.offset.len()
    }

    /// Ax + b
    pub(crate) fn map(&self) -> Affine {
        Affine::new(self.transposed.transposed(), self.offset.clone())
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
        Share { map, equalities: self.equalities, factors: self.units.factors.clone() }
    }

    /// The largest difference in a row's multiplier, as a share of the larger of `mean` and its unit.
    pub(crate) fn disagreement(&self, own: &[f64], mean: &[f64]) -> f64 {
        let size = |row: usize| mean[row].abs().max(self.units.prices[row]);
        (0..self.rows()).map(|row| (own[row] - mean[row]).abs() / size(row)).fold(0.0, f64::max)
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
    /// What an equilibrated stepsize is multiplied by in each row.
    pub factors: Vec<f64>,
}
