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
use crate::problem::magnitudes::{Magnitudes, Span};

/// The relative residuals and duality gap that end the solve, and those trusted if it stalls.
const AIM: f64 = 1e-10;
const TRUSTED: f64 = 2e-8;
/// The error that an answer may show when it is checked.
const CHECKED: f64 = 3e-7;
/// With a budget for fewer iterations, it is not worth starting.
const FEWEST_ITERATIONS: u32 = 15;
const MOST_ITERATIONS: u32 = 200;

/// A size of x, and the change in the objective that goes with it.
#[derive(Clone, Copy, PartialEq)]
struct Units {
    length: f64,
    objective: f64,
}

impl Units {
    fn new(magnitudes: Magnitudes, pick: fn(Span) -> Option<f64>) -> Self {
        let length = pick(magnitudes.lengths).unwrap_or(1.0);
        let [slope, curvature] =
            [magnitudes.slopes, magnitudes.curvatures].map(|span| pick(span).unwrap_or(0.0));
        let objective = (slope + curvature * length) * length;
        Self { length, objective: if objective.is_normal() { objective } else { 1.0 } }
    }
}

/// Absent if there is a matrix inequality, or if the solve is too costly or proves nothing.
/// Whatever units an answer is found in, it must be accurate in the finest that the data have.
pub(crate) fn solve(form: &ConicForm, budget: f64) -> Option<Solution> {
    if form.blocks.iter().any(|block| block.kind.order().is_some()) {
        return None;
    }
    let magnitudes = form.magnitudes();
    let finest = Units::new(magnitudes, Span::least);
    let mut candidates = vec![
        Units::new(magnitudes, Span::nearest_to_one),
        finest,
        Units::new(magnitudes, Span::greatest),
    ];
    candidates.dedup();
    candidates.into_iter().zip([1.0, 0.5, 0.5]).find_map(|(Units { length, objective }, share)| {
        let variables = vec![length; form.dimension];
        let finest =
            Units { length: finest.length / length, objective: finest.objective / objective };
        let solution =
            solve_as_given(&rescaled(form, &variables, objective), finest, share * budget);
        Some(solution?.in_units(&variables, objective))
    })
}

fn solve_as_given(form: &ConicForm, finest: Units, budget: f64) -> Option<Solution> {
    let program = Program::of(form)?;
    let Program { quadratic, costs, coefficients, offsets, cones } = &program;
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
            let optimal = Solution::optimal(x.to_vec(), value, "Clarabel");
            (value.is_finite() && is_accurate(&program, solution, value, finest)).then_some(optimal)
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
    finest: Units,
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
    let size = norm(x).max(finest.length);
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
    fits && (is_constant || error <= CHECKED * value.abs().max(finest.objective))
}

fn compress(rows: usize, columns: usize, entries: &[Entry]) -> CscMatrix<f64> {
    if entries.is_empty() {
        return CscMatrix::zeros((rows, columns));
    }
    let (in_rows, in_columns, values) = entries.iter().copied().collect();
    CscMatrix::new_from_triplets(rows, columns, in_rows, in_columns, values)
}
