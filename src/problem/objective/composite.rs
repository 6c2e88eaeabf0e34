//! Terms of the shape h(Ax + b), which differ only in the loss h.

use std::sync::Arc;

use super::term::Term;
use crate::Result;
use crate::keys::Keys;
use crate::problem::affine::{Affine, Substitution};
use crate::problem::conic::{BlockKind, ConicForm};

pub(crate) trait Loss: Default + Send + Sync + 'static {
    const LIPSCHITZ: bool = true;
    /// It is a sum over the entries, so that `differentiate` may be given any run of them.
    const SEPARABLE: bool = false;
    fn value(&self, residual: &[f64]) -> f64;
    /// Replaces the residual by a subgradient of the loss there.
    fn differentiate(&self, residual: &mut [f64]);
    fn block(&self, weight: f64) -> BlockKind;
}

pub(crate) struct Composite<L> {
    pub(super) loss: L,
    pub(super) map: Affine,
}

impl<L: Loss> Composite<L> {
    pub(crate) fn term(map: Affine) -> Arc<dyn Term> {
        Arc::new(Self { loss: L::default(), map })
    }
}

/// h(Ax − b)
pub(super) fn read<L: Loss>(keys: &mut dyn Keys, dimension: usize) -> Result<Arc<dyn Term>> {
    Ok(Composite::<L>::term(Affine::read_residual(keys, dimension)?))
}

impl<L: Loss> Term for Composite<L> {
    fn value(&self, x: &[f64], scratch: &mut Vec<f64>) -> f64 {
        self.loss.value(self.map.apply(x, scratch))
    }

    fn add_subgradient(&self, x: &[f64], factor: f64, scratch: &mut Vec<f64>, out: &mut [f64]) {
        if L::SEPARABLE {
            let derivative = |residual: &mut [f64]| self.loss.differentiate(residual);
            return self.map.add_gradient(x, derivative, factor, scratch, out);
        }
        let residual = self.map.apply(x, scratch);
        self.loss.differentiate(residual);
        self.map.matrix.add_transposed(factor, residual, out);
    }

    fn describe(&self, weight: f64, form: &mut ConicForm) {
        form.push(self.map.clone(), self.loss.block(weight));
    }

    fn with_maps(&self, substitute: Substitution) -> Arc<dyn Term> {
        Self::term(substitute(&self.map))
    }

    fn is_separable(&self) -> bool {
        L::SEPARABLE
    }

    fn is_lipschitz(&self) -> bool {
        L::LIPSCHITZ
    }

    fn map(&self) -> Option<&Affine> {
        Some(&self.map)
    }

    fn size(&self) -> usize {
        self.map.size()
    }
}
