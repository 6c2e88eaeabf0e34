//! Ax = b, with g⁺ = ‖Ax − b‖.

use std::sync::Arc;

use super::function::{Draw, Function, Structure, Traits};
use super::variants::Constraint;
use crate::Result;
use crate::keys::Keys;
use crate::linalg::vector::{norm, normalize};
use crate::problem::affine::{Affine, Substitution};
use crate::problem::conic::{BlockKind, ConicForm};
use crate::problem::set::{AffineSet, Set};

/// map(x) = 0
pub(crate) struct Equality(pub Affine);

pub(super) fn read(keys: &mut dyn Keys, dimension: usize) -> Result<Vec<Constraint>> {
    Ok(vec![Constraint::function(Equality(Affine::read_residual(keys, dimension)?))])
}

impl Function for Equality {
    fn violation(&self, x: &[f64], scratch: &mut Vec<f64>) -> f64 {
        norm(self.0.apply(x, scratch))
    }

    fn linearize(
        &self,
        x: &[f64],
        _: &mut Draw,
        scratch: &mut Vec<f64>,
        subgradient: &mut [f64],
    ) -> f64 {
        let residual = self.0.apply(x, scratch);
        let violation = normalize(residual);
        self.0.matrix.add_transposed(1.0, residual, subgradient);
        violation
    }

    fn describe(&self, form: &mut ConicForm) -> Option<()> {
        form.push(self.0.clone(), BlockKind::Zero);
        Some(())
    }

    fn map(&self) -> Option<&Affine> {
        Some(&self.0)
    }

    fn with_maps(&self, substitute: Substitution) -> Constraint {
        Constraint::function(Self(substitute(&self.0)))
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Equations(self.0.clone())
    }

    fn traits(&self) -> Traits {
        Traits { polyhedral: true, ..Traits::curved("equality", self.0.size()) }
    }

    fn as_set(&self) -> Option<Arc<dyn Set>> {
        Some(Arc::new(AffineSet::new(&self.0)?))
    }
}
