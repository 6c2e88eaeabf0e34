//! One solve, by whichever solver gives an answer, in whichever units.

use super::scaling::{balanced_variables, rescaled};
use super::solution::{Conclusion, Solution};
use super::{interior, splitting};
use crate::problem::conic::ConicForm;

pub(super) fn solve(form: &ConicForm, budget: f64) -> Solution {
    let attempt = |form: &ConicForm| {
        interior::solve(form, budget).unwrap_or_else(|| splitting::solve(form, budget))
    };
    let balanced = balanced_variables(form)
        .map(|units| attempt(&rescaled(form, &units, 1.0)).in_units(&units, 1.0));
    let settled =
        balanced.filter(|solution| !matches!(solution.conclusion, Conclusion::Unknown(_)));
    settled.unwrap_or_else(|| attempt(form))
}
