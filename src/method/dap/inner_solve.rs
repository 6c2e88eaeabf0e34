//! Projections by conic solves, each of which is posed around the point to be projected.

use crate::linalg::Matrix;
use crate::linalg::vector::{add_scaled, distance, norm};
use crate::problem::Affine;
use crate::problem::NoSolution;
use crate::problem::conic::ConicForm;
use crate::problem::objective::Objective;
use crate::solver::centralized::{Conclusion, Solution, solve_proximal};

/// In a unit below this share of the point's length, rounding would keep a solver from its aim.
const LEAST_UNIT: f64 = 1e-4;
/// The error at which the search for an epigraph's multiplier ends, in units.
const MULTIPLIER_ERROR: f64 = 1e-9;
const MOST_MULTIPLIERS: usize = 60;

/// Why there is no projection.
pub(super) enum Failure {
    EmptySet,
    Unsolved,
}

/// The projection of `point` onto the set that `form` describes. `guess` is roughly as far away.
pub(super) fn project(form: ConicForm, point: &[f64], guess: &[f64]) -> Result<Vec<f64>, Failure> {
    proximal_point(&form.lifted(), point, unit(point, guess), 1.0)
}

/// The projection of `point` = [v; t] onto f(y) ≤ t[agent]. It is the proximal point y of λf at v,
/// with t[agent] raised by λ, for the λ at which the excess f(y) − t[agent] − λ is zero. The excess
/// falls at least as fast as λ rises, and the secant method finds its root.
pub(super) fn project_onto_epigraph(
    objective: &Objective,
    (dimension, agent): (usize, usize),
    point: &[f64],
    guess: &[f64],
) -> Result<Vec<f64>, Failure> {
    let (v, level, unit) = (&point[..dimension], dimension + agent, unit(point, guess));
    let (mut form, mut scratch) = (ConicForm::new(dimension), Vec::new());
    objective.describe(&mut form);
    let form = form.lifted();

    let (mut last_lambda, mut last_excess) = (0.0, objective.value(v, &mut scratch) - point[level]);
    let (mut low, mut high) = (0.0, last_excess);
    let mut lambda = (guess[level] - point[level]).max(MULTIPLIER_ERROR * unit);
    for _ in 0..MOST_MULTIPLIERS {
        let y = proximal_point(&form, v, unit, unit * unit / lambda)?;
        let excess = objective.value(&y, &mut scratch) - point[level] - lambda;
        *(if excess > 0.0 { &mut low } else { &mut high }) = lambda;
        let secant = lambda - excess * (lambda - last_lambda) / (excess - last_excess);
        let next = if (low..=high).contains(&secant) { secant } else { 0.5 * (low + high) };
        // As λ changes by some share, y moves by at most that share of its distance from v.
        if (next - lambda).abs() * (1.0 + distance(&y, v) / lambda) <= MULTIPLIER_ERROR * unit {
            let mut projection = [&y, &point[dimension..]].concat();
            projection[level] += lambda;
            return Ok(projection);
        }
        (last_lambda, last_excess, lambda) = (lambda, excess, next);
    }
    Err(Failure::Unsolved)
}

/// The solvers' tolerances are absolute for small numbers, so lengths are measured in steps.
fn unit(point: &[f64], guess: &[f64]) -> f64 {
    distance(point, guess).max(LEAST_UNIT * norm(point))
}

/// The x = centre + unit · u that minimises the form's objective plus ½ weight ‖u‖².
fn proximal_point(
    form: &ConicForm,
    centre: &[f64],
    unit: f64,
    weight: f64,
) -> Result<Vec<f64>, Failure> {
    let mut origin = centre.to_vec();
    origin.resize(form.dimension, 0.0);
    let mut local = in_coordinates(form, &origin, unit);
    local.quadratic.extend((0..centre.len()).map(|i| (i, i, weight)));
    let u = match solve_proximal(&local) {
        Solution { conclusion: Conclusion::Optimal { .. }, minimizer: Some(u), .. } => u,
        found if found.conclusion.no_solution() == Some(NoSolution::Infeasible) => {
            return Err(Failure::EmptySet);
        }
        _ => return Err(Failure::Unsolved),
    };
    let mut x = centre.to_vec();
    add_scaled(&mut x, unit, &u);
    Ok(x)
}

/// The same problem in u, where x = centre + unit · u.
fn in_coordinates(form: &ConicForm, centre: &[f64], unit: f64) -> ConicForm {
    let (mut local, mut scratch) = (ConicForm::new(form.dimension), Vec::new());
    add_scaled(&mut local.linear, unit, &form.linear);
    for &(row, column, value) in &form.quadratic {
        local.quadratic.push((row, column, unit * unit * value));
        local.linear[row] += unit * value * centre[column];
    }
    for block in &form.blocks {
        let entries = block.map.matrix.entries().map(|(i, j, value)| (i, j, unit * value));
        let matrix = Matrix::from_entries(block.map.rows(), form.dimension, entries.collect());
        let offset = block.map.apply(centre, &mut scratch).to_vec();
        local.push(Affine::new(matrix, offset), block.kind.clone());
    }
    local
}
