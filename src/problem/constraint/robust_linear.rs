//! (A + ΔA)x ≤ b + Δb for all ‖ΔA‖ ≤ r1 and ‖Δb‖ ≤ r2.
//!
//! A rank-one ΔA can spend the whole radius on any one row, so the set is Ax + r1‖x‖ + r2 ≤ b.

use super::function::{Draw, Function, Traits};
use super::variants::Constraint;
use crate::Result;
use crate::keys::{Allowed, Keys, pick};
use crate::linalg::Matrix;
use crate::linalg::vector::{add_scaled, dot, keep_positive, norm, normalize, scale};
use crate::problem::affine::{Affine, Substitution};
use crate::problem::conic::{BlockKind, ConicForm};

pub(crate) struct RobustLinear {
    /// Ax − b
    pub nominal: Affine,
    pub r1: f64,
    pub r2: f64,
    /// Steps face a random perturbation, not the worst one.
    pub sampled: bool,
}

pub(super) fn read(keys: &mut dyn Keys, dimension: usize) -> Result<Vec<Constraint>> {
    Ok(vec![Constraint::function(RobustLinear {
        nominal: Affine::read_residual(keys, dimension)?,
        r1: keys.number("r1", Some(0.0), Allowed::NonNegative)?,
        r2: keys.number("r2", Some(0.0), Allowed::NonNegative)?,
        sampled: pick(
            keys,
            "uncertainty",
            Some("worst_case"),
            &[("worst_case", false), ("sampled", true)],
        )?
        .1,
    })])
}

impl RobustLinear {
    fn worst_residual<'s>(&self, x: &[f64], scratch: &'s mut Vec<f64>) -> &'s mut [f64] {
        let margin = self.r1 * norm(x) + self.r2;
        let residual = self.nominal.apply(x, scratch);
        residual.iter_mut().for_each(|r| *r += margin);
        residual
    }

    fn linearize_worst(&self, x: &[f64], scratch: &mut Vec<f64>, subgradient: &mut [f64]) -> f64 {
        let excess = self.worst_residual(x, scratch);
        let violation = keep_positive(excess);
        if violation > 0.0 {
            self.nominal.matrix.add_transposed(1.0 / violation, excess, subgradient);
            let length = norm(x);
            if length > 0.0 {
                add_scaled(
                    subgradient,
                    self.r1 * excess.iter().sum::<f64>() / (violation * length),
                    x,
                );
            }
        }
        violation
    }

    /// Draws ΔA = r1·e_i·vᵀ and Δb = −r2·e_i, for a random row i and unit vector v. These extreme
    /// perturbations alone cut out the robust set; milder ones would only slow the run.
    /// Returns i and writes v.
    fn draw_perturbation(&self, draw: &mut Draw, direction: &mut [f64]) -> usize {
        let row = draw.stream.below(self.nominal.rows());
        direction.fill_with(|| draw.normal());
        normalize(direction);
        row
    }

    fn linearize_sample(
        &self,
        x: &[f64],
        draw: &mut Draw,
        scratch: &mut Vec<f64>,
        subgradient: &mut [f64],
    ) -> f64 {
        let row = self.draw_perturbation(draw, subgradient);
        let excess = self.nominal.apply(x, scratch);
        excess[row] += self.r1 * dot(subgradient, x) + self.r2;
        let violation = keep_positive(excess);
        if violation > 0.0 {
            scale(subgradient, self.r1 * excess[row] / violation);
            self.nominal.matrix.add_transposed(1.0 / violation, excess, subgradient);
        }
        violation
    }
}

impl Function for RobustLinear {
    fn violation(&self, x: &[f64], scratch: &mut Vec<f64>) -> f64 {
        keep_positive(self.worst_residual(x, scratch))
    }

    fn linearize(
        &self,
        x: &[f64],
        draw: &mut Draw,
        scratch: &mut Vec<f64>,
        subgradient: &mut [f64],
    ) -> f64 {
        if self.sampled {
            self.linearize_sample(x, draw, scratch, subgradient)
        } else {
            self.linearize_worst(x, scratch, subgradient)
        }
    }

    /// One cone a row: ‖r1·x‖ ≤ b_i − r2 − a_iᵀx.
    fn describe(&self, form: &mut ConicForm) -> Option<()> {
        let n = form.dimension;
        let mut shifted = self.nominal.clone();
        shifted.offset.iter_mut().for_each(|offset| *offset += self.r2);
        if self.r1 == 0.0 {
            form.push(shifted, BlockKind::Nonpositive);
            return Some(());
        }
        let spread =
            Affine::linear(Matrix::from_entries(n, n, (0..n).map(|i| (i, i, self.r1)).collect()));
        for row in 0..shifted.rows() {
            let negated =
                shifted.matrix.row(row).map(|(column, value)| (0, column, -value)).collect();
            let slack =
                Affine::new(Matrix::from_entries(1, n, negated), vec![-shifted.offset[row]]);
            form.push_norm_bound(&slack, &spread);
        }
        Some(())
    }

    fn describe_drawn(&self, draw: &mut Draw, form: &mut ConicForm) -> Option<()> {
        if !self.sampled {
            return self.describe(form);
        }
        let (Affine { matrix, offset }, mut direction) = (&self.nominal, vec![0.0; form.dimension]);
        let row = self.draw_perturbation(draw, &mut direction);
        let change = direction.iter().enumerate().map(|(column, v)| (row, column, self.r1 * v));
        let entries = matrix.entries().chain(change).collect();
        let matrix = Matrix::from_entries(matrix.rows(), form.dimension, entries);
        let mut perturbed = Affine::new(matrix, offset.to_vec());
        perturbed.offset[row] += self.r2;
        form.push(perturbed, BlockKind::Nonpositive);
        Some(())
    }

    fn map(&self) -> Option<&Affine> {
        Some(&self.nominal)
    }

    fn with_maps(&self, substitute: Substitution) -> Constraint {
        if self.r1 > 0.0 {
            // ‖x‖ has every variable in it.
            substitute(&Affine::linear(Matrix::identity(self.nominal.matrix.columns())));
        }
        Constraint::function(Self { nominal: substitute(&self.nominal), ..*self })
    }

    fn traits(&self) -> Traits {
        let common = Traits::curved("robust_linear", self.nominal.size());
        Traits { polyhedral: self.r1 == 0.0, sampled: self.sampled, ..common }
    }
}
