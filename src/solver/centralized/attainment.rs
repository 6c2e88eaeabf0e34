//! Whether the objective only approaches its infimum as x grows without end. That takes a direction
//! of recession, and a logistic or exponential term or a curved constraint.

use super::feasibility::all_lengths;
use super::solution::{Conclusion, Solution};
use super::solver::solve;
use crate::linalg::Matrix;
use crate::linalg::vector::norm;
use crate::problem::Affine;
use crate::problem::cone::Role;
use crate::problem::conic::{Block, BlockKind, ConicForm};
use crate::problem::penalty::{Exp, Logistic};

/// A solver that chases the infimum of a logistic or exponential term takes some row below this.
const SATURATED: f64 = -10.0;
/// The radii of the balls that are tried, in units of the greatest length in the data.
const RADII: [f64; 3] = [1e1, 1e2, 1e3];
/// A difference between two optimal values below this share of them may be the solver's error.
const RESOLUTION: f64 = 1e-7;

/// `x` is the best point that a solver has found.
pub(super) fn is_unattained(form: &ConicForm, x: &[f64], budget: f64) -> bool {
    separates(form, x, budget) || follows_an_asymptote(form, x, budget)
}

/// Along a direction of recession that lowers a logistic or exponential term's row, the objective falls strictly.
fn separates(form: &ConicForm, x: &[f64], budget: f64) -> bool {
    let (mut descent, mut is_saturated) = (vec![0.0; form.dimension], false);
    for Block { map, kind } in &form.blocks {
        if kind.weight_of::<Logistic>().or(kind.weight_of::<Exp>()) > Some(0.0) {
            map.matrix.add_transposed(-1.0, &vec![1.0; map.rows()], &mut descent);
            is_saturated |= map.apply(x, &mut Vec::new()).iter().any(|&row| row < SATURATED);
        }
    }
    is_saturated && recedes(form, &descent, budget)
}

/// The solver has gone far beyond the data, and in ever larger balls the optimum lies on the
/// surface and gains less and less.
fn follows_an_asymptote(form: &ConicForm, x: &[f64], budget: f64) -> bool {
    let length = all_lengths(form).reduce(f64::max).unwrap_or(f64::INFINITY);
    let on_surface = |radius: f64| {
        let mut bounded = form.clone();
        let bound = Matrix::from_entries(1, form.dimension, Vec::new());
        let all = Affine::linear(Matrix::identity(form.dimension));
        bounded.push_norm_bound(&Affine::new(bound, vec![radius * length]), &all);
        match solve(&bounded, budget) {
            Solution {
                conclusion: Conclusion::Optimal { value, .. }, minimizer: Some(x), ..
            } => (norm(&x) > 0.9 * radius * length).then_some(value),
            _ => None,
        }
    };
    let levels_off = || {
        let (near, middle, far) =
            (on_surface(RADII[0])?, on_surface(RADII[1])?, on_surface(RADII[2])?);
        Some(middle - far > RESOLUTION * far.abs() && near - middle > 2.0 * (middle - far))
    };
    let is_curved = |block: &Block| block.is_curved() && block.map.rows() > 1;
    form.blocks.iter().any(is_curved)
        && norm(x) > RADII[1] * length
        && recedes(form, x, budget)
        && levels_off() == Some(true)
}

/// Whether some d with `heading`ᵀd = 1 leaves no constraint and raises no term.
fn recedes(form: &ConicForm, heading: &[f64], budget: f64) -> bool {
    use BlockKind::{Nonpositive, Zero};
    let (n, mut cone) = (form.dimension, ConicForm::new(form.dimension));
    cone.push(Affine::new(Matrix::single_row(heading), vec![-1.0]), Zero);
    cone.push(Affine::linear(Matrix::single_row(&form.linear)), Nonpositive);
    if !form.quadratic.is_empty() {
        cone.push(Affine::linear(Matrix::from_entries(n, n, form.quadratic.clone())), Zero);
    }
    for block in form.blocks.iter().filter(|block| block.kind.weight() != Some(0.0)) {
        let recession = match block.kind.role() {
            Role::Set(set) => set.recession(block.map.rows()),
            Role::Penalty(_, penalty) => penalty.growth().recession,
        };
        cone.push(Affine::linear(block.map.matrix.clone()), recession);
    }
    matches!(solve(&cone, budget).conclusion, Conclusion::Optimal { .. })
}
