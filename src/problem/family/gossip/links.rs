//! Gossip with variables for the links alone. After s, each edge i < j has the two variables
//! (p_ij + p_ji)/√2 and (p_ij − p_ji)/√2, and p_ii is what the links of i leave.
//!
//! This turns the p_ij without changing any distance. The LMI then holds only the sums, which
//! halves its variables, and `admm` can give the differences penalties of their own.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::linalg::Matrix;
use crate::linalg::vector::{add_scaled, positive};
use crate::network::Graph;
use crate::problem::affine::Affine;
use crate::problem::conic::{BlockKind, ConicForm};
use crate::problem::set::{Set, project_onto_simplex};

pub(super) fn dimension(graph: &Graph) -> usize {
    1 + graph.links()
}

/// Each edge's ends, and the place of its sum in x. Its difference comes next.
pub(super) fn edges(graph: &Graph) -> impl Iterator<Item = (usize, usize, usize)> {
    let places = (1..).step_by(2);
    graph.edges(false).zip(places).map(|((i, j), place)| (i as usize, j as usize, place))
}

/// One agent's p_ij are not negative, and sum to at most one.
pub(super) struct OwnLinks {
    /// From x to those p_ij, by rising j. Its rows are orthonormal.
    map: Affine,
}

impl OwnLinks {
    pub(super) fn new(graph: &Graph, agent: usize) -> Self {
        let own = edges(graph).filter(|&(i, j, _)| i == agent || j == agent);
        let entries = own.enumerate().flat_map(|(row, (i, _, place))| {
            let sign = if i == agent { 1.0 } else { -1.0 };
            [(row, place, FRAC_1_SQRT_2), (row, place + 1, sign * FRAC_1_SQRT_2)]
        });
        let degree = graph.senders(agent).len();
        Self {
            map: Affine::linear(Matrix::from_entries(degree, dimension(graph), entries.collect())),
        }
    }

    /// The agent's p_ij at the projection of x.
    pub(super) fn probabilities(&self, x: &[f64]) -> Vec<f64> {
        let mut p = self.map.apply(x, &mut Vec::new()).to_vec();
        if p.iter().copied().map(positive).sum::<f64>() > 1.0 {
            project_onto_simplex(&mut p);
        }
        p.into_iter().map(positive).collect()
    }
}

impl Set for OwnLinks {
    fn kind(&self) -> &'static str {
        "simplex"
    }

    fn dimension(&self) -> usize {
        self.map.matrix.columns()
    }

    fn project(&self, x: &mut [f64]) {
        let mut change = self.probabilities(x);
        add_scaled(&mut change, -1.0, self.map.apply(x, &mut Vec::new()));
        self.map.matrix.add_transposed(1.0, &change, x);
    }

    fn describe(&self, _all_variables: usize, form: &mut ConicForm) {
        let (total, entries) = (self.map.rows(), self.map.matrix.entries());
        let entries = entries.flat_map(|(row, at, value)| [(row, at, -value), (total, at, value)]);
        let mut map =
            Affine::linear(Matrix::from_entries(total + 1, form.dimension, entries.collect()));
        map.offset[total] = -1.0;
        form.push(map, BlockKind::Nonpositive);
    }

    fn is_bounded(&self) -> bool {
        false
    }

    fn is_polyhedral(&self) -> bool {
        true
    }
}
