//! Ax ≤ b, with g⁺ = ‖(Ax − b)⁺‖.

use std::sync::Arc;

use super::{Constraint, Draw, Function, Traits};
use crate::Result;
use crate::keys::Keys;
use crate::linalg::vector::{keep_positive, normalize};
use crate::problem::Affine;
use crate::problem::conic::{BlockKind, ConicForm};

/// map(x) ≤ 0
pub(crate) struct HalfSpaces(pub Affine);

pub(super) fn read(keys: &mut dyn Keys, dimension: usize) -> Result<Vec<Constraint>> {
    let map = Affine::read_inequalities(keys, dimension)?;
    let parts = if keys.flag("split", false)? || map.rows() == 0 {
        (0..map.rows()).map(|row| map.row(row)).collect()
    } else {
        vec![map]
    };
    Ok(parts.into_iter().map(|map| Constraint::function(HalfSpaces(map))).collect())
}

impl Function for HalfSpaces {
    fn violation(&self, x: &[f64], scratch: &mut Vec<f64>) -> f64 {
        keep_positive(self.0.apply(x, scratch))
    }

    fn linearize(
        &self,
        x: &[f64],
        _: &mut Draw,
        scratch: &mut Vec<f64>,
        subgradient: &mut [f64],
    ) -> f64 {
        let excess = self.0.apply(x, scratch);
        let violation = keep_positive(excess);
        if violation > 0.0 {
            normalize(excess);
            self.0.matrix.add_transposed(1.0, excess, subgradient);
        }
        violation
    }

    fn describe(&self, form: &mut ConicForm) -> Option<()> {
        form.push(self.0.clone(), BlockKind::Nonpositive);
        Some(())
    }

    fn map(&self) -> Option<&Affine> {
        Some(&self.0)
    }

    fn traits(&self) -> Traits {
        Traits { polyhedral: true, ..Traits::curved("linear", self.0.size()) }
    }

    fn exact(self: Arc<Self>) -> Option<Constraint> {
        (self.0.rows() == 1).then_some(Constraint::Function(self))
    }
}
