//! The form in which every term and constraint describes itself, once, for both `admm` and the
//! centralized solve: minimise ½xᵀPx + cᵀx + Σ h(Ax + b), a block for each h.

use super::affine::Affine;
use crate::linalg::vector::{dot, norm, positive};
use crate::linalg::{Entry, Matrix};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ConicForm {
    pub dimension: usize,
    /// P, both triangles; entries at one place add up.
    pub quadratic: Vec<Entry>,
    /// c
    pub linear: Vec<f64>,
    pub blocks: Vec<Block>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Block {
    pub map: Affine,
    pub kind: BlockKind,
}

/// What a block asks of r = Ax + b: to lie in a set, or to pay a penalty times a weight.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum BlockKind {
    Zero,
    Nonpositive,
    /// ‖r[1..]‖ ≤ r[0]
    SecondOrder,
    /// r is a packed matrix of this order.
    NegativeSemidefinite(usize),
    /// Bounds may be infinite.
    Box {
        lower: Vec<f64>,
        upper: Vec<f64>,
    },
    /// r ≥ 0 and Σr = 1
    Simplex,
    /// ½‖r‖²
    Squares(f64),
    L1(f64),
    L2(f64),
    Max(f64),
    /// Σ max(r, 0)
    Hinge(f64),
    /// Σ ln(1 + exp r)
    Logistic(f64),
}

impl ConicForm {
    pub(crate) fn objective(&self, x: &[f64]) -> f64 {
        let curvature: f64 =
            self.quadratic.iter().map(|&(row, column, value)| value * x[row] * x[column]).sum();
        let mut scratch = Vec::new();
        let penalties =
            self.blocks.iter().map(|block| block.kind.penalty(block.map.apply(x, &mut scratch)));
        0.5 * curvature + dot(&self.linear, x) + penalties.sum::<f64>()
    }

    pub(crate) fn new(dimension: usize) -> Self {
        Self { dimension, quadratic: Vec::new(), linear: vec![0.0; dimension], blocks: Vec::new() }
    }

    pub(crate) fn push(&mut self, map: Affine, kind: BlockKind) {
        if map.rows() > 0 {
            self.blocks.push(Block { map, kind });
        }
    }

    /// A block on some of the variables themselves.
    pub(crate) fn push_variables(
        &mut self,
        variables: impl IntoIterator<Item = usize>,
        kind: BlockKind,
    ) {
        self.push(Affine::linear(Matrix::selection(variables, self.dimension)), kind);
    }

    /// ‖tail(x)‖ ≤ head(x), for a `head` of one row.
    pub(crate) fn push_norm_bound(&mut self, head: &Affine, tail: &Affine) {
        let shifted = tail.matrix.entries().map(|(row, column, value)| (row + 1, column, value));
        let entries = head.matrix.entries().chain(shifted).collect();
        let matrix = Matrix::from_entries(1 + tail.rows(), self.dimension, entries);
        self.push(
            Affine::new(matrix, [&*head.offset, &*tail.offset].concat()),
            BlockKind::SecondOrder,
        );
    }

    /// The constraints alone, with every curved cone drawn in by `margin` times the size of its
    /// data. A point that meets these is a Slater point.
    pub(crate) fn tightened(mut self, margin: f64) -> Self {
        self.quadratic.clear();
        self.linear.fill(0.0);
        self.blocks.retain(|block| block.kind.is_set());
        for Block { map, kind } in &mut self.blocks {
            let values =
                map.matrix.entries().map(|entry| entry.2).chain(map.offset.iter().copied());
            let inset = margin * values.fold(1.0, |largest, value| value.abs().max(largest));
            match *kind {
                BlockKind::SecondOrder => map.offset[0] -= inset,
                BlockKind::NegativeSemidefinite(order) => {
                    (0..order)
                        .for_each(|i| map.offset[crate::linalg::packed::index(i, i)] += inset);
                }
                _ => {}
            }
        }
        self
    }
}

impl BlockKind {
    /// Of a semidefinite block.
    pub(crate) fn order(&self) -> Option<usize> {
        match *self {
            Self::NegativeSemidefinite(order) => Some(order),
            _ => None,
        }
    }

    /// Of a penalty.
    pub(crate) fn weight(&self) -> Option<f64> {
        use BlockKind::*;
        match *self {
            Squares(weight) | L1(weight) | L2(weight) | Max(weight) | Hinge(weight)
            | Logistic(weight) => Some(weight),
            _ => None,
        }
    }

    /// What the block adds to the objective, which is nothing for a set.
    pub(crate) fn penalty(&self, r: &[f64]) -> f64 {
        let sum = |term: fn(f64) -> f64| r.iter().copied().map(term).sum::<f64>();
        match *self {
            Self::Squares(weight) => 0.5 * weight * dot(r, r),
            Self::L1(weight) => weight * sum(f64::abs),
            Self::L2(weight) => weight * norm(r),
            Self::Max(weight) => weight * r.iter().copied().fold(f64::NEG_INFINITY, f64::max),
            Self::Hinge(weight) => weight * sum(positive),
            Self::Logistic(weight) => {
                weight * sum(|r| positive(r) + libm::log1p(libm::exp(-r.abs())))
            }
            _ => 0.0,
        }
    }

    pub(crate) fn is_set(&self) -> bool {
        use BlockKind::*;
        matches!(
            self,
            Zero | Nonpositive | SecondOrder | NegativeSemidefinite(_) | Box { .. } | Simplex
        )
    }
}
