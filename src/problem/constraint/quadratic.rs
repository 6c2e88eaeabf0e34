//! ½xᵀQx + cᵀx ≤ d, with g⁺ the excess.

use super::function::{Draw, Function, Traits};
use super::variants::Constraint;
use crate::Result;
use crate::keys::{Allowed, Keys};
use crate::linalg::Matrix;
use crate::linalg::vector::{norm, positive};
use crate::problem::affine::{Affine, Substitution};
use crate::problem::conic::ConicForm;
use crate::problem::quadratic_form::QuadraticForm;

struct Quadratic {
    form: QuadraticForm,
    bound: f64,
}

pub(super) fn read(keys: &mut dyn Keys, dimension: usize) -> Result<Vec<Constraint>> {
    let form = QuadraticForm::read(keys, dimension)?;
    Ok(vec![Constraint::function(Quadratic {
        form,
        bound: keys.number("d", Some(0.0), Allowed::Any)?,
    })])
}

impl Function for Quadratic {
    fn violation(&self, x: &[f64], scratch: &mut Vec<f64>) -> f64 {
        positive(self.form.value(x, scratch) - self.bound)
    }

    fn linearize(
        &self,
        x: &[f64],
        _: &mut Draw,
        scratch: &mut Vec<f64>,
        subgradient: &mut [f64],
    ) -> f64 {
        let violation = self.violation(x, scratch);
        if violation > 0.0 {
            self.form.add_gradient(x, 1.0, scratch, subgradient);
        }
        violation
    }

    /// With u = d − cᵀx and any s > 0, ½‖Rx‖² ≤ u is ‖(Rx, u/s − s/2)‖ ≤ u/s + s/2.
    /// Taking s² = 2|d| keeps the cone's entries of one size, and so does s = ‖c‖/‖R‖ if d is zero.
    fn describe(&self, form: &mut ConicForm) -> Option<()> {
        let ratio = norm(&self.form.gradient.offset) / self.form.root.squared_norm().sqrt();
        let sizes = [(2.0 * self.bound.abs()).sqrt(), ratio];
        let s = sizes.into_iter().find(|size| size.is_normal()).unwrap_or(1.0);
        let linear: Vec<f64> = self.form.gradient.offset.iter().map(|c| -c / s).collect();
        let head = Affine::new(Matrix::single_row(&linear), vec![self.bound / s + s / 2.0]);
        let last = self.form.root.rows();
        let last_row = head.matrix.row(0).map(|(column, value)| (last, column, value));
        let entries = self.form.root.entries().chain(last_row).collect();
        let mut tail = Affine::linear(Matrix::from_entries(last + 1, form.dimension, entries));
        tail.offset[last] = self.bound / s - s / 2.0;
        form.push_norm_bound(&head, &tail);
        Some(())
    }

    fn map(&self) -> Option<&Affine> {
        Some(&self.form.gradient)
    }

    fn with_maps(&self, substitute: Substitution) -> Constraint {
        Constraint::function(Self { form: self.form.with_maps(substitute), bound: self.bound })
    }

    fn traits(&self) -> Traits {
        let flat = self.form.root.rows() == 0;
        Traits {
            lipschitz: flat,
            polyhedral: flat,
            ..Traits::curved("quadratic", self.form.gradient.size())
        }
    }
}
