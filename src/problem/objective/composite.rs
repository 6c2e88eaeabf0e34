//! Terms of the shape h(Ax + b), which differ only in the penalty h.

use std::sync::Arc;

use super::term::Term;
use crate::Result;
use crate::keys::Keys;
use crate::problem::affine::{Affine, Substitution};
use crate::problem::conic::{BlockKind, ConicForm};
use crate::problem::function::{Domain, Interval, Properties};
use crate::problem::penalty::Penalty;
use crate::problem::set::Set;

pub(crate) struct Composite<L> {
    pub(super) loss: L,
    pub(super) map: Affine,
}

impl<L: Penalty + Clone + Default> Composite<L> {
    pub(crate) fn term(map: Affine) -> Arc<dyn Term> {
        Arc::new(Self { loss: L::default(), map })
    }
}

/// What every penalty can do, also where its type is not known.
pub(crate) trait Loss {
    fn of(&self, map: Affine) -> Arc<dyn Term>;
}

impl<L: Penalty + Clone> Loss for L {
    fn of(&self, map: Affine) -> Arc<dyn Term> {
        Arc::new(Composite { loss: self.clone(), map })
    }
}

/// h(Ax − b)
pub(super) fn read<L: Penalty + Clone + Default>(
    keys: &mut dyn Keys,
    dimension: usize,
) -> Result<Arc<dyn Term>> {
    Ok(Composite::<L>::term(Affine::read_residual(keys, dimension)?))
}

impl<L: Penalty + Clone> Term for Composite<L> {
    fn value(&self, x: &[f64], scratch: &mut Vec<f64>) -> f64 {
        self.loss.value(self.map.apply(x, scratch))
    }

    fn add_subgradient(&self, x: &[f64], factor: f64, scratch: &mut Vec<f64>, out: &mut [f64]) {
        if self.is_separable() {
            let derivative = |residual: &mut [f64]| self.loss.differentiate(residual);
            return self.map.add_gradient(x, derivative, factor, scratch, out);
        }
        let residual = self.map.apply(x, scratch);
        self.loss.differentiate(residual);
        self.map.matrix.add_transposed(factor, residual, out);
    }

    fn describe(&self, weight: f64, form: &mut ConicForm) {
        form.push(self.map.clone(), BlockKind::Penalty(weight, Arc::new(self.loss.clone())));
    }

    fn with_maps(&self, substitute: Substitution) -> Arc<dyn Term> {
        self.loss.of(substitute(&self.map))
    }

    fn is_separable(&self) -> bool {
        self.loss.properties().is_separable
    }

    fn is_smooth(&self) -> bool {
        self.loss.properties().is_smooth
    }

    fn is_lipschitz(&self) -> bool {
        self.loss.properties().is_lipschitz
    }

    fn leaves_domain(&self, set: Option<&dyn Set>) -> Option<&'static str> {
        let Properties { name, domain, .. } = self.loss.properties();
        (domain != Domain::All && !domain.contains(&Interval::of_rows(&self.map, set)))
            .then_some(name)
    }

    fn map(&self) -> Option<&Affine> {
        Some(&self.map)
    }

    fn size(&self) -> usize {
        self.map.size()
    }
}
