//! A quadratic program that is solved again and again with other costs. Its active constraints
//! seldom change, so most solves are one linear system that is factorised already.

use crate::linalg::vector::{add_scaled, norm, normalize};
use crate::linalg::{Matrix, SparseLdl};
use crate::problem::Affine;

/// Changes of the active set that are tried in one solve. The first few mend every wrong row, which
/// is quick but can cycle. The later ones mend only the first (Murty's rule).
const MOST_CHANGES: usize = 32;
const WHOLE_CHANGES: usize = 6;
const MOST_REFINEMENTS: usize = 6;
/// Relative sizes: of what makes the system quasi-definite, of an error that is accepted, and of a
/// slack that an interior-point method leaves in an active constraint.
const REGULARIZATION: f64 = 1e-8;
const TOLERANCE: f64 = 1e-12;
const TIGHT: f64 = 1e-7;
/// An equation's error is set against its own terms, so that a huge cost hides no small one. Rounding
/// also brings in this share of the other equations' terms.
const SPILL: f64 = 1e-3;

/// Minimise ½xᵀPx + cᵀx, with the first rows of Ax + b zero and the others at most zero.
pub(super) struct ActiveSet {
    quadratic: Matrix,
    rows: Affine,
    equations: usize,
    /// [P, Aᵀ; A, 0] over the rows that were active when it was factorised.
    system: SparseLdl,
    factorized: Option<Vec<bool>>,
}

/// x and then the multipliers, with the active rows as equations.
struct Point {
    z: Vec<f64>,
    /// The gradient of the Lagrangian and then Ax + b, and the error that each entry may have.
    residuals: Vec<f64>,
    tolerances: Vec<f64>,
    /// If not, the equations have no solution, and z is far out in the direction that shows it.
    is_solved: bool,
}

impl ActiveSet {
    /// Each row's largest coefficient is one. Every later P must lie within the pattern of this one.
    pub(super) fn new(quadratic: Matrix, rows: Affine, equations: usize) -> Option<Self> {
        let n = quadratic.rows();
        let pairs = quadratic.entries().map(|it| (it.0, it.1));
        let pairs: Vec<_> = pairs.chain(rows.matrix.entries().map(|it| (it.1, n + it.0))).collect();
        let system = SparseLdl::new(n + rows.rows(), &pairs, &[]).ok()?;
        Some(Self { quadratic, rows, equations, system, factorized: None })
    }

    pub(super) fn set_quadratic(&mut self, quadratic: Matrix) {
        (self.quadratic, self.factorized) = (quadratic, None);
    }

    /// A point that meets the optimality conditions, if a few changes of the active set find one.
    pub(super) fn solve(&mut self, costs: &[f64], active: &mut Vec<bool>) -> Option<Vec<f64>> {
        let (n, mut costs) = (costs.len(), costs.to_vec());
        if self.quadratic.entries().next().is_none() {
            // The costs of a linear program have no scale.
            normalize(&mut costs);
        }
        active.resize(self.rows.rows(), false);
        active[..self.equations].fill(true);
        for change in 0..MOST_CHANGES {
            let Point { mut z, residuals, tolerances, is_solved } =
                self.solve_system(&costs, active)?;
            let mut is_settled = true;
            for (row, active) in active.iter_mut().enumerate().skip(self.equations) {
                let pulls = |(j, a): (usize, f64)| -z[n + row] * a.abs() > tolerances[j];
                let is_wrong = match *active {
                    true => self.rows.matrix.row(row).any(pulls),
                    false => residuals[n + row] > tolerances[n + row],
                };
                *active ^= is_wrong && (is_settled || change < WHOLE_CHANGES);
                is_settled &= !is_wrong;
            }
            if is_settled {
                z.truncate(n);
                return is_solved.then_some(z);
            }
        }
        None
    }

    /// The active set of a solution that was found in another way.
    pub(super) fn active_at(&self, x: &[f64]) -> Vec<bool> {
        let least = -TIGHT * norm(x).max(1.0);
        self.rows.apply(x, &mut Vec::new()).iter().map(|&excess| excess >= least).collect()
    }

    fn factorize(&mut self, active: &[bool], curvature: f64) -> Option<()> {
        let Self { quadratic, rows, system, factorized, .. } = self;
        let n = quadratic.rows();
        *factorized = None;
        system.clear();
        quadratic.entries().filter(|it| it.0 <= it.1).for_each(|it| system.add(it.0, it.1, it.2));
        let in_use = rows.matrix.entries().filter(|it| active[it.0]);
        in_use.for_each(|it| system.add(it.1, n + it.0, it.2));
        for at in 0..system.order() {
            let diagonal = system.diagonal(at);
            let own = if *diagonal > 0.0 { *diagonal } else { curvature };
            *diagonal += REGULARIZATION * if at < n { own } else { -1.0 / curvature };
        }
        system.factorize()?;
        *factorized = Some(active.to_vec());
        Some(())
    }

    /// By iterative refinement, which takes the regularization out again.
    fn solve_system(&mut self, costs: &[f64], active: &[bool]) -> Option<Point> {
        let curvature = self.quadratic.squared_norm().sqrt();
        let (n, curvature) = (costs.len(), if curvature > 0.0 { curvature } else { 1.0 });
        if self.factorized.as_deref() != Some(active) {
            self.factorize(active, curvature)?;
        }
        let [z, residuals, tolerances, mut step] = [(); 4].map(|()| vec![0.0; self.system.order()]);
        let mut point = Point { z, residuals, tolerances, is_solved: false };
        let counts = |at: usize| at < n || active[at - n];
        self.measure(costs, curvature, &mut point);
        for refinement in 0..MOST_REFINEMENTS {
            for (at, step) in step.iter_mut().enumerate() {
                *step = if counts(at) { point.residuals[at] } else { 0.0 };
            }
            self.system.solve(&mut step);
            add_scaled(&mut point.z, -1.0, &step);
            self.measure(costs, curvature, &mut point);
            let holds = |at: usize| point.residuals[at].abs() <= point.tolerances[at];
            point.is_solved = refinement > 0 && (0..step.len()).filter(|&at| counts(at)).all(holds);
            if point.is_solved {
                break;
            }
        }
        norm(&point.z).is_finite().then_some(point)
    }

    fn measure(&self, costs: &[f64], curvature: f64, point: &mut Point) {
        let (Point { z, residuals, tolerances: sizes, .. }, n) = (point, costs.len());
        for (at, constant) in costs.iter().chain(&self.rows.offset).enumerate() {
            (residuals[at], sizes[at]) = (*constant, constant.abs());
        }
        let mut add = |at: usize, term: f64| {
            residuals[at] += term;
            sizes[at] += term.abs();
        };
        self.quadratic.entries().for_each(|(i, j, value)| add(i, value * z[j]));
        for (row, j, value) in self.rows.matrix.entries() {
            add(j, value * z[n + row]);
            add(n + row, value * z[j]);
        }
        let slope = norm(costs) + norm(&z[n..]);
        let length = norm(&z[..n]) + slope / curvature * f64::EPSILON;
        for (at, size) in sizes.iter_mut().enumerate() {
            *size = TOLERANCE * (*size + SPILL * if at < n { slope } else { length });
        }
    }
}
