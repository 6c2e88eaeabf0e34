//! Ax ≤ b, with g⁺ = ‖(Ax − b)⁺‖.

use super::function::{Draw, Function, Structure, Traits};
use super::half_space::HalfSpace;
use super::variants::Constraint;
use crate::Result;
use crate::keys::Keys;
use crate::linalg::vector::{keep_positive, normalize};
use crate::problem::affine::{Affine, Substitution};
use crate::problem::conic::{BlockKind, ConicForm};

/// A row with more zeros than this, beyond one for each other entry, is worth keeping sparse.
const SPARE_ZEROS: usize = 32;

pub(crate) struct HalfSpaces(Affine);

impl HalfSpaces {
    /// map(x) ≤ 0
    pub(crate) fn constraint(map: Affine) -> Constraint {
        if map.rows() == 1 && map.matrix.columns() <= 2 * map.matrix.stored() + SPARE_ZEROS {
            Constraint::HalfSpace(HalfSpace::new(&map))
        } else {
            Constraint::function(Self(map))
        }
    }
}

pub(super) fn read(keys: &mut dyn Keys, dimension: usize) -> Result<Vec<Constraint>> {
    let map = Affine::read_inequalities(keys, dimension)?;
    let parts = if keys.flag("split", false)? || map.rows() == 0 {
        (0..map.rows()).map(|row| map.row(row)).collect()
    } else {
        vec![map]
    };
    Ok(parts.into_iter().map(HalfSpaces::constraint).collect())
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

    fn with_maps(&self, substitute: Substitution) -> Constraint {
        Self::constraint(substitute(&self.0))
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Inequalities(self.0.clone())
    }

    fn traits(&self) -> Traits {
        let exact = self.0.rows() == 1;
        Traits { polyhedral: true, exact, ..Traits::curved("linear", self.0.size()) }
    }
}
