//! ‖x − center‖ ≤ radius

use std::sync::Arc;

use super::interface::Set;
use crate::Result;
use crate::keys::{Allowed, Keys};
use crate::linalg::Matrix;
use crate::linalg::vector::distance;
use crate::problem::affine::Affine;
use crate::problem::conic::ConicForm;

struct Ball {
    center: Vec<f64>,
    radius: f64,
}

pub(super) fn read(keys: &mut dyn Keys, dimension: usize) -> Result<Arc<dyn Set>> {
    let center = keys.vector("center", dimension, Some(0.0))?;
    Ok(Arc::new(Ball { center, radius: keys.number("radius", Some(1.0), Allowed::NonNegative)? }))
}

impl Set for Ball {
    fn kind(&self) -> &'static str {
        "ball"
    }

    fn dimension(&self) -> usize {
        self.center.len()
    }

    fn project(&self, x: &mut [f64]) {
        let reach = distance(x, &self.center);
        // An overflowed distance is left for the divergence test to find.
        if reach > self.radius && reach.is_finite() {
            let shrink = self.radius / reach;
            x.iter_mut()
                .zip(&self.center)
                .for_each(|(x, center)| *x = center + shrink * (*x - center));
        }
    }

    fn describe(&self, first: usize, form: &mut ConicForm) {
        let radius =
            Affine::new(Matrix::from_entries(1, form.dimension, Vec::new()), vec![self.radius]);
        let variables = Matrix::selection(first..first + self.dimension(), form.dimension);
        form.push_norm_bound(
            &radius,
            &Affine::new(variables, self.center.iter().map(|c| -c).collect()),
        );
    }

    fn is_bounded(&self) -> bool {
        true
    }

    fn is_polyhedral(&self) -> bool {
        false
    }
}
