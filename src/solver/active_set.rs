//! A quadratic program that is solved again and again with other linear costs. Its active
//! constraints seldom change, so most solves are one linear system that is factorised already.

use crate::linalg::vector::{add_scaled, norm};
use crate::linalg::{Matrix, SparseLdl};
use crate::problem::Affine;

/// Changes of the active set that are tried in one solve.
const MOST_CHANGES: usize = 8;
const MOST_REFINEMENTS: usize = 6;
/// Relative sizes: of what makes the system quasi-definite, of an error that is accepted, and of a
/// slack that an interior-point method leaves in an active constraint.
const REGULARIZATION: f64 = 1e-8;
const TOLERANCE: f64 = 1e-12;
const TIGHT: f64 = 1e-7;

/// Minimise ½xᵀPx + cᵀx, with the first rows of Ax + b zero and the others at most zero.
pub(super) struct ActiveSet {
    quadratic: Matrix,
    /// Each has length one.
    rows: Affine,
    equations: usize,
    /// [P, Aᵀ; A, 0] over the rows that were active when it was factorised.
    system: SparseLdl,
    factorized: Option<Vec<bool>>,
}

impl ActiveSet {
    pub(super) fn new(
        quadratic: Matrix,
        equations: &[Affine],
        inequalities: &[Affine],
    ) -> Option<Self> {
        let (n, mut entries, mut offset) = (quadratic.rows(), Vec::new(), Vec::new());
        for map in equations.iter().chain(inequalities) {
            for row in 0..map.rows() {
                let length = map.matrix.row(row).map(|it| it.1 * it.1).sum::<f64>().sqrt();
                let length = if length > 0.0 { length } else { 1.0 };
                entries.extend(map.matrix.row(row).map(|it| (offset.len(), it.0, it.1 / length)));
                offset.push(map.offset[row] / length);
            }
        }
        let pairs = quadratic.entries().map(|it| (it.0, it.1));
        let pairs: Vec<_> = pairs.chain(entries.iter().map(|it| (it.1, n + it.0))).collect();
        let equations = equations.iter().map(Affine::rows).sum();
        Some(Self {
            system: SparseLdl::new(n + offset.len(), &pairs, &[]).ok()?,
            rows: Affine::new(Matrix::from_entries(offset.len(), n, entries), offset),
            quadratic,
            equations,
            factorized: None,
        })
    }

    /// A point that meets the optimality conditions, if a few changes of the active set find one.
    pub(super) fn solve(&mut self, costs: &[f64], active: &mut Vec<bool>) -> Option<Vec<f64>> {
        active.resize(self.rows.rows(), false);
        active[..self.equations].fill(true);
        for _ in 0..MOST_CHANGES {
            let (x, y) = self.solve_system(costs, active)?;
            let (length, slope) = (norm(&x), norm(costs) + norm(&y));
            let (mut excess, mut is_settled) = (Vec::new(), true);
            self.rows.apply(&x, &mut excess);
            for (row, active) in active.iter_mut().enumerate().skip(self.equations) {
                let (error, size) = if *active { (-y[row], slope) } else { (excess[row], length) };
                if error > TOLERANCE * size {
                    (*active, is_settled) = (!*active, false);
                }
            }
            if is_settled {
                return Some(x);
            }
        }
        None
    }

    /// The active set of a solution that was found in another way.
    pub(super) fn active_at(&self, x: &[f64]) -> Vec<bool> {
        let least = -TIGHT * norm(x);
        self.rows.apply(x, &mut Vec::new()).iter().map(|&excess| excess >= least).collect()
    }

    /// x and the multipliers, with the active rows as equations. Absent if they are not determined.
    fn solve_system(&mut self, costs: &[f64], active: &[bool]) -> Option<(Vec<f64>, Vec<f64>)> {
        let Self { quadratic, rows, system, factorized, .. } = self;
        let n = costs.len();
        let curvature = Some(quadratic.squared_norm().sqrt()).filter(|it| *it > 0.0).unwrap_or(1.0);
        if factorized.as_deref() != Some(active) {
            *factorized = None;
            system.clear();
            quadratic
                .entries()
                .filter(|it| it.0 <= it.1)
                .for_each(|it| system.add(it.0, it.1, it.2));
            rows.matrix
                .entries()
                .filter(|it| active[it.0])
                .for_each(|it| system.add(it.1, n + it.0, it.2));
            for at in 0..system.order() {
                *system.diagonal(at) +=
                    REGULARIZATION * if at < n { curvature } else { -1.0 / curvature };
            }
            system.factorize()?;
            *factorized = Some(active.to_vec());
        }
        let (mut z, mut step) = (vec![0.0; system.order()], vec![0.0; system.order()]);
        for refinement in 0..=MOST_REFINEMENTS {
            let ((x, y), (gradient, excess)) = (z.split_at(n), step.split_at_mut(n));
            quadratic.affine(x, costs, gradient);
            rows.matrix.add_transposed(1.0, y, gradient);
            rows.matrix.affine(x, &rows.offset, excess);
            excess.iter_mut().zip(active).filter(|it| !it.1).for_each(|it| *it.0 = 0.0);
            let slope = norm(costs) + norm(y);
            let length = norm(x) + slope / curvature * f64::EPSILON;
            if refinement > 1
                && norm(gradient) <= TOLERANCE * slope
                && norm(excess) <= TOLERANCE * length
            {
                let y = z.split_off(n);
                return Some((z, y));
            }
            system.solve(&mut step);
            add_scaled(&mut z, -1.0, &step);
        }
        None
    }
}
