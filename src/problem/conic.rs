//! The form in which every term and constraint describes itself, once, for both `admm` and the
//! centralized solve: minimise ½xᵀPx + cᵀx + Σ h(Ax + b), a block for each h.

use std::sync::Arc;

use super::affine::Affine;
use super::cone::{Bounds, Cone, PowerCone, Role};
use super::function::Convex;
use super::penalty::{PackedLogDet, Penalty};
use crate::linalg::vector::dot;
use crate::linalg::{Entry, Matrix};

#[derive(Clone, PartialEq)]
pub(crate) struct ConicForm {
    pub dimension: usize,
    /// P, both triangles; entries at one place add up.
    pub quadratic: Vec<Entry>,
    /// c. Until the form is [`lifted`](Self::lifted), auxiliary variables make it longer than x.
    pub linear: Vec<f64>,
    pub blocks: Vec<Block>,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Block {
    pub map: Affine,
    pub kind: BlockKind,
}

/// What a block asks of r = Ax + b: to lie in a set of [`super::cone`], or to pay a penalty.
#[derive(Clone, PartialEq)]
pub(crate) enum BlockKind {
    Zero,
    Nonpositive,
    SecondOrder,
    /// r is a packed matrix of this order.
    NegativeSemidefinite(usize),
    Exponential,
    Power(PowerCone),
    Box(Bounds),
    Simplex,
    /// With its weight.
    Penalty(f64, Arc<dyn Penalty>),
}

/// How a block's rows may be multiplied by positive factors.
pub(crate) struct RowScaling {
    /// The factors that keep its projection or proximal map easy.
    pub factors: RowFactors,
    /// The k with h(cr) = cᵏh(r). It is zero for a cone, which all such factors leave as it is.
    /// Absent where the factors change the block, as they do a box's bounds.
    pub degree: Option<f64>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum RowFactors {
    /// One for all rows.
    Common,
    /// One for each row.
    Separate,
    /// dᵢdⱼ for entry (i, j) of a matrix.
    Congruence,
    /// a and b for the first two rows, and a^α b^(1 − α) for the others, with this α.
    Geometric(f64),
}

impl RowFactors {
    /// A row's factor, from those that may be chosen freely.
    pub(crate) fn geometric(share: f64, [a, b]: [f64; 2], row: usize) -> f64 {
        *[a, b].get(row).unwrap_or(&(libm::pow(a, share) * libm::pow(b, 1.0 - share)))
    }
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
            for (row, entry) in kind.cone().map_or(Vec::new(), |cone| cone.inward(map.rows())) {
                map.offset[row] -= inset * entry;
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
        if let Self::Penalty(weight, _) = self { Some(*weight) } else { None }
    }

    /// Of a penalty of this kind.
    pub(crate) fn weight_of<P: Penalty>(&self) -> Option<f64> {
        let Self::Penalty(weight, penalty) = self else { return None };
        (&**penalty as &dyn Convex).is::<P>().then_some(*weight)
    }

    /// What the block adds to the objective, which is nothing for a set.
    pub(crate) fn penalty(&self, r: &[f64]) -> f64 {
        if let Self::Penalty(weight, penalty) = self { weight * penalty.value(r) } else { 0.0 }
    }

    pub(crate) fn cone(&self) -> Option<&dyn Cone> {
        if let Role::Set(cone) = self.role() { Some(cone) } else { None }
    }

    pub(crate) fn is_set(&self) -> bool {
        self.weight().is_none()
    }

    /// Writes y = q − prox(q), for rows that have been multiplied by `factors`.
    pub(crate) fn multiplier(&self, factors: &[f64], q: &[f64], y: &mut [f64]) {
        match self.role() {
            Role::Set(cone) => cone.multiplier(factors, q, y),
            Role::Penalty(weight, penalty) => penalty.multiplier(weight, factors, q, y),
        }
    }

    pub(crate) fn scaling(&self) -> RowScaling {
        match self.role() {
            Role::Set(cone) => cone.scaling(),
            _ if self.weight_of::<PackedLogDet>().is_some() => {
                RowScaling { factors: RowFactors::Congruence, degree: None }
            }
            Role::Penalty(_, penalty) => {
                let is_separable = penalty.properties().is_separable;
                let factors = if is_separable { RowFactors::Separate } else { RowFactors::Common };
                RowScaling { factors, degree: penalty.growth().degree }
            }
        }
    }
}

impl Block {
    /// Whether its set is no polyhedron.
    pub(crate) fn is_curved(&self) -> bool {
        self.kind.cone().is_some_and(|cone| !cone.inward(self.map.rows()).is_empty())
    }
}
