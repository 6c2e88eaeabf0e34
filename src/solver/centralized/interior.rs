//! The centralized problem by Clarabel's interior-point method.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolution, DefaultSolver, IPSolver, SolverStatus};

use super::certificate::{proves_infeasible, proves_unbounded};
use super::program::Program;
use super::scaling::rescaled;
use super::solution::Solution;
use crate::linalg::Entry;
use crate::linalg::vector::{add_scaled, dot, norm};
use crate::problem::NoSolution;
use crate::problem::conic::ConicForm;
use crate::solver::equilibration::{Equilibration, Units};
use crate::solver::splitting::termination::relative_gap;

/// The relative residuals and duality gap that end the solve, and those trusted if it stalls.
const AIM: f64 = 1e-10;
const TRUSTED: f64 = 2e-8;
/// The error that an answer may show when it is checked.
const CHECKED: f64 = 3e-7;
/// A solution at the origin is checked as if it were so long.
const ORIGIN: f64 = 1e-2;
/// With a budget for fewer iterations, it is not worth starting.
const FEWEST_ITERATIONS: u32 = 15;
const MOST_ITERATIONS: u32 = 200;

/// Absent if there is a matrix inequality, or if the solve is too costly or proves nothing.
pub(super) fn solve(form: &ConicForm, budget: f64) -> Option<Solution> {
    if form.blocks.iter().any(|block| block.kind.order().is_some()) {
        return None;
    }
    let Units { variables, objective } = Equilibration::of(form)?.units();
    let attempt = |factor: f64, budget: f64| {
        let (variables, objective): (Vec<_>, _) =
            (variables.iter().map(|it| factor * it).collect(), factor * objective);
        let solution = solve_as_given(&rescaled(form, &variables, objective), objective, budget);
        Some(solution?.in_units(&variables, objective))
    };
    // A loose bound or a thin margin may be all that the units come from, so the user's own get a try.
    attempt(1.0, budget)
        .or_else(|| solve_as_given(form, 1.0, budget / 2.0))
        .or_else(|| [1e-6, 1e6].into_iter().find_map(|factor| attempt(factor, budget / 4.0)))
}

/// One in the objective of `form` is `objective` in the user's units.
pub(super) fn solve_as_given(form: &ConicForm, objective: f64, budget: f64) -> Option<Solution> {
    let program = Program::of(form)?;
    let Program { quadratic, costs, coefficients, offsets, cones, .. } = &program;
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
    let quadratic = compress(costs.len(), costs.len(), quadratic);
    let coefficients = compress(offsets.len(), costs.len(), coefficients);
    let mut solver =
        DefaultSolver::new(&quadratic, costs, &coefficients, offsets, cones, settings).ok()?;

    // A column of the factor is seldom longer than the variables are many.
    let fill = solver.info.linsolver.nnzL as f64;
    let effort =
        fill * (50.0 + fill.sqrt().min(form.dimension as f64)) + 1000.0 * offsets.len() as f64;
    let max_iter = ((budget / effort) as u32).min(MOST_ITERATIONS);
    if max_iter < FEWEST_ITERATIONS {
        return None;
    }
    solver.update_settings(DefaultSettings { max_iter, ..solver.settings().clone() }).ok()?;
    solver.solve();
    let solution = &solver.solution;
    match solution.status {
        SolverStatus::Solved | SolverStatus::AlmostSolved => {
            let x = &solution.x[..form.dimension];
            let value = form.objective(x);
            let optimal =
                Solution::optimal(x.to_vec(), program.multipliers(&solution.z), value, "Clarabel");
            (value.is_finite() && is_accurate(&program, solution, value, objective))
                .then_some(optimal)
        }
        SolverStatus::PrimalInfeasible => {
            proves_infeasible(&program, &solution.z).then_some(NoSolution::Infeasible.into())
        }
        SolverStatus::DualInfeasible => proves_unbounded(&program, &solution.x, &solution.s)
            .then_some(NoSolution::Unbounded.into()),
        _ => None,
    }
}

/// Clarabel measures residuals against the largest numbers in sight, which may hide a wrong answer.
/// Here each row stands by itself, and each residual is priced in the objective.
fn is_accurate(
    program: &Program,
    solution: &DefaultSolution<f64>,
    value: f64,
    objective: f64,
) -> bool {
    let DefaultSolution { x, s: slacks, z: multipliers, .. } = solution;
    let (mut residuals, mut gradient) = (slacks.clone(), program.costs.clone());
    add_scaled(&mut residuals, -1.0, &program.offsets);
    for &(row, column, entry) in &program.coefficients {
        residuals[row] += entry * x[column];
        gradient[column] += entry * multipliers[row];
    }
    for &(row, column, entry) in &program.quadratic {
        gradient[row] += entry * x[column];
        if row != column {
            gradient[column] += entry * x[row];
        }
    }
    let size = norm(x).max(ORIGIN);
    let fits = residuals
        .iter()
        .zip(slacks)
        .all(|(residual, slack)| residual.abs() <= CHECKED * (size + slack.abs()));
    let cost = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a * b).abs()).sum::<f64>();
    let error = cost(&residuals, multipliers)
        + cost(&gradient, x)
        + dot(slacks, multipliers).abs()
        + (value - solution.obj_val).abs();
    // With no objective, every feasible point is optimal.
    let is_constant = program.quadratic.is_empty() && norm(&program.costs) == 0.0;
    let terms = cost(&program.costs, x) + cost(&program.offsets, multipliers);
    let gap = relative_gap(objective * error, objective * value, objective * terms, objective);
    fits && (is_constant || gap <= CHECKED)
}

fn compress(rows: usize, columns: usize, entries: &[Entry]) -> CscMatrix<f64> {
    if entries.is_empty() {
        return CscMatrix::zeros((rows, columns));
    }
    let (in_rows, in_columns, values) = entries.iter().copied().collect();
    CscMatrix::new_from_triplets(rows, columns, in_rows, in_columns, values)
}
