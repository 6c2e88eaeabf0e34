//! One solve, by whichever solver gives an answer.

use super::solution::Solution;
use super::{interior, splitting};
use crate::problem::conic::ConicForm;

pub(super) fn solve(form: &ConicForm, budget: f64) -> Solution {
    interior::solve(form, budget).unwrap_or_else(|| splitting::solve(form, budget))
}
