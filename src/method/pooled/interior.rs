//! The pooled problem by Clarabel's interior-point method.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus};

use super::program::Program;
use super::{BUDGET, Verdict};
use crate::linalg::Entry;
use crate::problem::conic::ConicForm;

/// The relative residuals and duality gap that end the solve, and those trusted if it stalls.
const AIM: f64 = 1e-10;
const TRUSTED: f64 = 2e-8;
/// With a budget for fewer iterations, it is not worth starting.
const FEWEST_ITERATIONS: u32 = 15;
const MOST_ITERATIONS: u32 = 200;

/// Absent if there is a matrix inequality, or if the solve is too costly or proves nothing.
pub(super) fn solve(form: &ConicForm) -> Option<Verdict> {
    let Program { quadratic, costs, coefficients, offsets, cones } = Program::of(form)?;
    let settings = DefaultSettings {
        verbose: false,
        tol_gap_abs: AIM,
        tol_gap_rel: AIM,
        tol_feas: AIM,
        reduced_tol_gap_abs: TRUSTED,
        reduced_tol_gap_rel: TRUSTED,
        reduced_tol_feas: TRUSTED,
        ..DefaultSettings::default()
    };
    let quadratic = compress(costs.len(), costs.len(), &quadratic);
    let coefficients = compress(offsets.len(), costs.len(), &coefficients);
    let mut solver =
        DefaultSolver::new(&quadratic, &costs, &coefficients, &offsets, &cones, settings).ok()?;

    // A column of the factor is seldom longer than the variables are many.
    let fill = solver.info.linsolver.nnzL as f64;
    let effort =
        fill * (50.0 + fill.sqrt().min(form.dimension as f64)) + 1000.0 * offsets.len() as f64;
    let max_iter = ((BUDGET / effort) as u32).min(MOST_ITERATIONS);
    if max_iter < FEWEST_ITERATIONS {
        return None;
    }
    solver.update_settings(DefaultSettings { max_iter, ..solver.settings().clone() }).ok()?;
    solver.solve();
    match solver.solution.status {
        SolverStatus::Solved | SolverStatus::AlmostSolved => {
            let value = form.objective(&solver.solution.x[..form.dimension]);
            value.is_finite().then(|| Verdict::Optimal {
                value,
                solver: "Clarabel on the pooled problem".into(),
            })
        }
        SolverStatus::PrimalInfeasible => Some(Verdict::Infeasible),
        SolverStatus::DualInfeasible => Some(Verdict::Unbounded),
        _ => None,
    }
}

fn compress(rows: usize, columns: usize, entries: &[Entry]) -> CscMatrix<f64> {
    if entries.is_empty() {
        return CscMatrix::zeros((rows, columns));
    }
    let (in_rows, in_columns, values) = entries.iter().copied().collect();
    CscMatrix::new_from_triplets(rows, columns, in_rows, in_columns, values)
}
