//! Checks Clarabel's proofs that a problem has no solution. Its own test is absolute, and takes a
//! solution that is merely far away for none. Here each sum must cancel relative to its own terms.

use super::program::Program;

/// Entries of a ray below this share of the largest are what the solver leaves of a zero.
const NEGLIGIBLE: f64 = 1e-7;
/// The share of its terms that may be left of a sum that should be zero.
const LEFT_OVER: f64 = 1e-6;
/// How much more must be left of a sum that should be negative.
const CLEARANCE: f64 = 10.0;

/// A sum, with the sum of its terms' sizes.
#[derive(Clone, Copy, Default)]
struct Sum {
    total: f64,
    terms: f64,
}

impl Sum {
    fn add(&mut self, term: f64) {
        self.total += term;
        self.terms += term.abs();
    }

    fn share(&self) -> f64 {
        if self.terms == 0.0 { 0.0 } else { self.total / self.terms }
    }
}

/// Aᵀz = 0 and bᵀz < 0, for z in the dual cone.
pub(super) fn proves_infeasible(program: &Program, multipliers: &[f64]) -> bool {
    let (ray, _) = cleaned(multipliers);
    let mut columns = vec![Sum::default(); program.costs.len()];
    for &(row, column, entry) in &program.coefficients {
        columns[column].add(entry * ray[row]);
    }
    is_proof(&columns, &program.offsets, &ray)
}

/// Px = 0, Ax + s = 0 and cᵀx < 0, for s in the cone.
pub(super) fn proves_unbounded(program: &Program, direction: &[f64], slacks: &[f64]) -> bool {
    let (ray, negligible) = cleaned(direction);
    let (mut residuals, mut curvatures) =
        (vec![Sum::default(); slacks.len()], vec![Sum::default(); ray.len()]);
    for &(row, column, entry) in &program.coefficients {
        residuals[row].add(entry * ray[column]);
    }
    for (residual, &slack) in residuals.iter_mut().zip(slacks) {
        if residual.terms > 0.0 || slack.abs() > CLEARANCE * negligible {
            residual.add(slack);
        }
    }
    for &(row, column, entry) in &program.quadratic {
        curvatures[row].add(entry * ray[column]);
        if row != column {
            curvatures[column].add(entry * ray[row]);
        }
    }
    is_proof(&[residuals, curvatures].concat(), &program.costs, &ray)
}

/// The ray without its negligible entries, and the size below which they are.
fn cleaned(ray: &[f64]) -> (Vec<f64>, f64) {
    let negligible = NEGLIGIBLE * ray.iter().fold(0.0, |largest, entry| entry.abs().max(largest));
    (
        ray.iter().map(|&entry| if entry.abs() > negligible { entry } else { 0.0 }).collect(),
        negligible,
    )
}

fn is_proof(zeros: &[Sum], values: &[f64], ray: &[f64]) -> bool {
    let left_over = zeros.iter().fold(f64::EPSILON, |most, sum| sum.share().abs().max(most));
    let mut gain = Sum::default();
    values.iter().zip(ray).for_each(|(value, entry)| gain.add(value * entry));
    left_over <= LEFT_OVER && gain.share() < -CLEARANCE * left_over
}
