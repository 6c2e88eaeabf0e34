//! Newton's method over a polyhedron, for an objective whose penalties are piecewise linear, or
//! smooth and separable. Each step is a quadratic program, so a quadratic objective takes one.

use std::sync::Arc;

use clarabel::solver::SupportedConeT::ZeroConeT;

use super::active_set::ActiveSet;
use super::centralized::Program;
use super::splitting::presolve::presolve;
use crate::linalg::{Entry, Matrix};
use crate::problem::Affine;
use crate::problem::cone::Bounds;
use crate::problem::conic::{Block, BlockKind, ConicForm};
use crate::problem::function::Domain;
use crate::problem::penalty::Penalty;

/// Towards the minimiser of 1/r + cr, a step from below lengthens r by only a half.
const MOST_STEPS: usize = 50;
/// The relative error of a derivative that the quadratic model may have at its minimiser.
const TOLERANCE: f64 = 1e-12;
/// The relative step of the difference that gives a second derivative.
const DIFFERENCE: f64 = 1e-7;
/// An argument that must be positive keeps at least this share of itself in a step.
const LEAST_SHARE: f64 = 0.1;
/// The splitting is quicker where the Hessian is a sum of more products than this.
const MOST_PRODUCTS: usize = 1 << 20;

pub(super) struct Newton {
    program: ActiveSet,
    /// P and c, with the variables of the piecewise linear penalties' epigraphs after x.
    quadratic: Vec<Entry>,
    costs: Vec<f64>,
    /// Each row of this map is the argument of one of the `terms`.
    arguments: Affine,
    terms: Vec<Term>,
}

/// A smooth function of one number.
struct Term {
    weight: f64,
    penalty: Arc<dyn Penalty>,
    /// A size that is typical of its argument.
    unit: f64,
}

impl Term {
    fn derivative(&self, r: f64) -> f64 {
        let mut r = [r];
        self.penalty.differentiate(&mut r);
        self.weight * r[0]
    }

    fn needs_positive(&self) -> bool {
        self.penalty.properties().domain == Domain::Positive
    }

    /// The first and second derivative.
    fn model(&self, r: f64) -> [f64; 2] {
        let size = if self.needs_positive() { r } else { r.abs() + DIFFERENCE * self.unit };
        let (slope, beside) = (self.derivative(r), r + DIFFERENCE * size);
        [slope, ((self.derivative(beside) - slope) / (beside - r)).max(0.0)]
    }
}

impl Newton {
    /// For a form whose variables are of about the size one. Absent if it is of another kind.
    pub(super) fn new(form: &ConicForm) -> Option<Self> {
        let (smooth, blocks, _) = presolve(form.clone()).ok()?;
        let Affine { matrix, offset } = smooth.gradient;
        let mut rest = ConicForm::new(form.dimension);
        (rest.quadratic, rest.linear) = (matrix.entries().collect(), offset.into());
        let (mut entries, mut offsets, mut terms) = (Vec::new(), Vec::new(), Vec::new());
        for Block { map, kind } in blocks {
            let is_smooth =
                |it: &dyn Penalty| it.properties().is_smooth && it.properties().is_separable;
            let (weight, penalty) = match kind {
                BlockKind::Penalty(weight, penalty) if is_smooth(&*penalty) => (weight, penalty),
                _ => {
                    rest.push(map, kind);
                    continue;
                }
            };
            for (row, &offset) in map.offset.iter().enumerate() {
                entries.extend(map.matrix.row(row).map(|(j, a)| (terms.len(), j, a)));
                offsets.push(offset);
                let unit = map.matrix.row(row).map(|it| it.1.abs()).sum::<f64>() + offset.abs();
                terms.push(Term { weight, penalty: Arc::clone(&penalty), unit });
            }
            if penalty.properties().domain == Domain::Nonnegative {
                let (lower, upper) = (vec![0.0; map.rows()], vec![f64::INFINITY; map.rows()]);
                rest.push(map, BlockKind::Box(Bounds { lower, upper }));
            }
        }
        let program = Program::of(&rest).filter(Program::is_polyhedral)?;
        let n = program.costs.len();
        let arguments = Affine::new(Matrix::from_entries(terms.len(), n, entries), offsets);
        let products = (0..terms.len()).map(|row| arguments.matrix.row(row).count().pow(2));
        (products.sum::<usize>() <= MOST_PRODUCTS).then_some(())?;

        let (rows, equations) = constraints(&program);
        let mirrored =
            program.quadratic.iter().filter(|it| it.0 < it.1).map(|it| (it.1, it.0, it.2));
        let quadratic: Vec<_> = mirrored.chain(program.quadratic.iter().copied()).collect();
        let mut pattern = quadratic.clone();
        if !terms.is_empty() {
            (0..terms.len()).for_each(|row| add_square(&arguments.matrix, row, 1.0, &mut pattern));
            pattern.iter_mut().for_each(|entry| entry.2 = 1.0);
        }
        let program_costs = program.costs;
        let program = ActiveSet::new(Matrix::from_entries(n, n, pattern), rows, equations)?;
        Some(Self { program, quadratic, costs: program_costs, arguments, terms })
    }

    /// The minimiser with `costs` added, from a guess `x` and its active rows. No step is tested for
    /// descent: a point is returned only if it meets the optimality conditions.
    pub(super) fn solve(
        &mut self,
        costs: &[f64],
        x: &[f64],
        active: &mut Vec<bool>,
    ) -> Option<Vec<f64>> {
        let Self { program, arguments, terms, .. } = self;
        let (n, mut linear, mut x) = (self.costs.len(), self.costs.clone(), x.to_vec());
        linear.iter_mut().zip(costs).for_each(|(sum, cost)| *sum += cost);
        if terms.is_empty() {
            return program.solve(&linear, active);
        }
        x.resize(n, 0.0);
        let (mut points, mut scratch) = (arguments.apply(&x, &mut Vec::new()).to_vec(), Vec::new());
        for (r, term) in points.iter_mut().zip(&*terms) {
            if *r <= 0.0 && term.needs_positive() {
                *r = term.unit;
            }
        }
        for _ in 0..MOST_STEPS {
            let models: Vec<_> = terms.iter().zip(&points).map(|(it, &r)| it.model(r)).collect();
            let (mut quadratic, mut linear) = (self.quadratic.clone(), linear.clone());
            for (row, &[slope, curvature]) in models.iter().enumerate() {
                add_square(&arguments.matrix, row, curvature, &mut quadratic);
                let at_origin = slope + curvature * (arguments.offset[row] - points[row]);
                arguments.matrix.row(row).for_each(|(j, a)| linear[j] += at_origin * a);
            }
            program.set_quadratic(Matrix::from_entries(n, n, quadratic));
            x = program.solve(&linear, active)?;

            let mut is_exact = true;
            for (row, &next) in arguments.apply(&x, &mut scratch).iter().enumerate() {
                let (term, r, [slope, curvature]) = (&terms[row], points[row], models[row]);
                let error = term.derivative(next) - slope - curvature * (next - r);
                let size = slope.abs() + curvature * (r.abs() + DIFFERENCE * term.unit);
                points[row] = if term.needs_positive() { next.max(LEAST_SHARE * r) } else { next };
                is_exact &= points[row] == next && error.abs() <= TOLERANCE * size;
            }
            if is_exact {
                return Some(x);
            }
        }
        None
    }

    /// The active rows of a solution that was found in another way, if x has all the variables.
    pub(super) fn active_at(&self, x: &[f64]) -> Vec<bool> {
        if x.len() == self.costs.len() { self.program.active_at(x) } else { Vec::new() }
    }
}

/// Ax + b with the rows that must be zero first, and how many those are. Each cone is one row.
fn constraints(program: &Program) -> (Affine, usize) {
    let is_equation: Vec<_> = program.cones.iter().map(|it| matches!(it, ZeroConeT(_))).collect();
    let mut order: Vec<usize> = (0..is_equation.len()).collect();
    order.sort_by_key(|&row| !is_equation[row]);
    let mut places = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, &row)| places[row] = place);
    let entries = program.coefficients.iter().map(|&(row, j, a)| (places[row], j, a)).collect();
    let matrix = Matrix::from_entries(order.len(), program.costs.len(), entries);
    let offsets = order.iter().map(|&row| -program.offsets[row]).collect();
    (Affine::new(matrix, offsets), is_equation.iter().filter(|it| **it).count())
}

/// Adds weight · aaᵀ for a row a of the matrix.
pub(super) fn add_square(matrix: &Matrix, row: usize, weight: f64, entries: &mut Vec<Entry>) {
    for (i, left) in matrix.row(row).filter(|_| weight != 0.0) {
        entries.extend(matrix.row(row).map(|(j, right)| (i, j, weight * left * right)));
    }
}
