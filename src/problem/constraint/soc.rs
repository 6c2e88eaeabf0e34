//! ‖Ax + b‖ ≤ cᵀx + d, with g⁺ the excess.

use super::function::{Draw, Function, Structure, Traits};
use super::variants::Constraint;
use crate::Result;
use crate::keys::{Allowed, Keys};
use crate::linalg::Matrix;
use crate::linalg::vector::{norm, normalize, positive};
use crate::problem::affine::{Affine, Substitution};
use crate::problem::conic::ConicForm;

pub(crate) struct SecondOrder {
    pub inner: Affine,
    pub bound: Affine,
}

pub(super) fn read(keys: &mut dyn Keys, dimension: usize) -> Result<Vec<Constraint>> {
    let inner = Affine::read(keys, dimension)?;
    let linear = Matrix::single_row(&keys.vector("c", dimension, Some(0.0))?);
    let bound = Affine::new(linear, vec![keys.number("d", Some(0.0), Allowed::Any)?]);
    Ok(vec![Constraint::function(SecondOrder { inner, bound })])
}

impl Function for SecondOrder {
    fn violation(&self, x: &[f64], scratch: &mut Vec<f64>) -> f64 {
        let bound = self.bound.apply(x, scratch)[0];
        positive(norm(self.inner.apply(x, scratch)) - bound)
    }

    fn linearize(
        &self,
        x: &[f64],
        _: &mut Draw,
        scratch: &mut Vec<f64>,
        subgradient: &mut [f64],
    ) -> f64 {
        let bound = self.bound.apply(x, scratch)[0];
        let direction = self.inner.apply(x, scratch);
        let violation = positive(normalize(direction) - bound);
        if violation > 0.0 {
            self.inner.matrix.add_transposed(1.0, direction, subgradient);
            self.bound.matrix.add_transposed(-1.0, &[1.0], subgradient);
        }
        violation
    }

    fn describe(&self, form: &mut ConicForm) -> Option<()> {
        form.push_norm_bound(&self.bound, &self.inner);
        Some(())
    }

    fn map(&self) -> Option<&Affine> {
        Some(&self.inner)
    }

    fn with_maps(&self, substitute: Substitution) -> Constraint {
        Constraint::function(Self {
            inner: substitute(&self.inner),
            bound: substitute(&self.bound),
        })
    }

    fn structure(&self) -> Structure<'_> {
        Structure::NormBound(self)
    }

    fn traits(&self) -> Traits {
        Traits::curved("soc", self.inner.size() + self.bound.size())
    }
}
