//! A conic form as Clarabel takes it: minimise ½xᵀPx + cᵀx with b − Ax in a product of cones.
//! Each penalty gains variables that bound it from above.

use std::iter::once;

use clarabel::solver::SupportedConeT::{
    self, ExponentialConeT, NonnegativeConeT, SecondOrderConeT, ZeroConeT,
};

use crate::linalg::Entry;
use crate::problem::conic::{Block, BlockKind, ConicForm};

pub(super) struct Program {
    /// The upper triangle.
    pub quadratic: Vec<Entry>,
    pub costs: Vec<f64>,
    pub coefficients: Vec<Entry>,
    pub offsets: Vec<f64>,
    pub cones: Vec<SupportedConeT<f64>>,
}

/// An affine function of the variables.
#[derive(Clone, Default)]
struct Expression {
    terms: Vec<(usize, f64)>,
    constant: f64,
}

impl Expression {
    fn constant(constant: f64) -> Self {
        Self { terms: Vec::new(), constant }
    }

    fn variable(index: usize) -> Self {
        Self { terms: vec![(index, 1.0)], constant: 0.0 }
    }

    fn plus(mut self, factor: f64, other: &Self) -> Self {
        self.terms.extend(other.terms.iter().map(|&(variable, value)| (variable, factor * value)));
        self.constant += factor * other.constant;
        self
    }

    fn minus(&self, other: &Self) -> Self {
        self.clone().plus(-1.0, other)
    }
}

impl Program {
    /// Absent if there is a matrix inequality.
    pub(super) fn of(form: &ConicForm) -> Option<Self> {
        let mut program = Self {
            quadratic: form
                .quadratic
                .iter()
                .copied()
                .filter(|(row, column, _)| row <= column)
                .collect(),
            costs: form.linear.clone(),
            coefficients: Vec::new(),
            offsets: Vec::new(),
            cones: Vec::new(),
        };
        let mut blocks = form.blocks.iter().filter(|block| block.kind.weight() != Some(0.0));
        blocks.try_for_each(|block| program.add(block))?;
        Some(program)
    }

    fn add(&mut self, Block { map, kind }: &Block) -> Option<()> {
        let row =
            |row| Expression { terms: map.matrix.row(row).collect(), constant: map.offset[row] };
        let rows = (0..map.rows()).map(row);
        let (zero, one) = (Expression::constant(0.0), Expression::constant(1.0));
        match *kind {
            BlockKind::NegativeSemidefinite(_) => return None,
            BlockKind::Zero => rows.for_each(|r| self.require(ZeroConeT(1), &[r])),
            BlockKind::Nonpositive => rows.for_each(|r| self.at_most(&r, &zero)),
            BlockKind::SecondOrder => {
                self.require(SecondOrderConeT(map.rows()), &rows.collect::<Vec<_>>())
            }
            BlockKind::Box { ref lower, ref upper } => {
                for (r, (&lower, &upper)) in rows.zip(lower.iter().zip(upper)) {
                    self.at_most(&Expression::constant(lower), &r);
                    self.at_most(&r, &Expression::constant(upper));
                }
            }
            BlockKind::Simplex => {
                rows.clone().for_each(|r| self.at_most(&zero, &r));
                self.require(ZeroConeT(1), &[rows.fold(one, |rest, r| rest.plus(-1.0, &r))]);
            }
            BlockKind::Squares(weight) => rows.for_each(|r| {
                self.quadratic.push((self.costs.len(), self.costs.len(), weight));
                let copy = self.variable(0.0);
                self.require(ZeroConeT(1), &[copy.minus(&r)]);
            }),
            BlockKind::L1(weight) => rows.for_each(|r| {
                let bound = self.variable(weight);
                self.at_most(&r, &bound);
                self.at_most(&zero.minus(&r), &bound);
            }),
            BlockKind::Hinge(weight) => rows.for_each(|r| {
                let bound = self.variable(weight);
                self.at_most(&r, &bound);
                self.at_most(&zero, &bound);
            }),
            BlockKind::Max(weight) => {
                let bound = self.variable(weight);
                rows.for_each(|r| self.at_most(&r, &bound));
            }
            BlockKind::L2(weight) => {
                let cone: Vec<_> = once(self.variable(weight)).chain(rows).collect();
                self.require(SecondOrderConeT(cone.len()), &cone);
            }
            // ln(1 + exp r) ≤ t exactly if exp(−t) + exp(r − t) ≤ 1.
            BlockKind::Logistic(weight) => rows.for_each(|r| {
                let (bound, share) = (self.variable(weight), self.variable(0.0));
                self.require(
                    ExponentialConeT(),
                    &[zero.minus(&bound), one.clone(), one.minus(&share)],
                );
                self.require(ExponentialConeT(), &[r.minus(&bound), one.clone(), share]);
            }),
        }
        Some(())
    }

    fn variable(&mut self, cost: f64) -> Expression {
        self.costs.push(cost);
        Expression::variable(self.costs.len() - 1)
    }

    fn at_most(&mut self, lesser: &Expression, greater: &Expression) {
        let slack = greater.minus(lesser);
        if slack.constant < f64::INFINITY {
            self.require(NonnegativeConeT(1), &[slack]);
        }
    }

    /// Scales the rows to a largest coefficient of one, since Clarabel's tolerances are absolute
    /// for small ones.
    fn require(&mut self, cone: SupportedConeT<f64>, rows: &[Expression]) {
        let largest = rows
            .iter()
            .flat_map(|row| &row.terms)
            .fold(0.0, |largest, term| term.1.abs().max(largest));
        let unit = if largest > 0.0 { largest } else { 1.0 };
        for row in rows {
            let index = self.offsets.len();
            self.coefficients.extend(
                row.terms.iter().map(|&(variable, value)| (index, variable, -value / unit)),
            );
            self.offsets.push(row.constant / unit);
        }
        self.cones.push(cone);
    }
}
