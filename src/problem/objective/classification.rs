//! The hinge and logistic losses, summed over rows a with labels b = ±1.

use std::sync::Arc;

use super::composite::Composite;
use super::term::Term;
use crate::Result;
use crate::keys::Keys;
use crate::linalg::Matrix;
use crate::problem::affine::Affine;
use crate::problem::penalty::{Hinge, Logistic, Penalty};

pub(crate) trait MarginLoss: Penalty + Clone + Default {
    /// The loss is applied to MARGIN − b·aᵀx.
    const MARGIN: f64;
}

/// The map to which the loss is applied.
pub(crate) fn margins<L: MarginLoss>(rows: &Matrix, labels: &[f64]) -> Affine {
    let entries = rows.entries().map(|(row, column, value)| (row, column, -labels[row] * value));
    let matrix = Matrix::from_entries(rows.rows(), rows.columns(), entries.collect());
    Affine::new(matrix, vec![L::MARGIN; rows.rows()])
}

pub(super) fn read<L: MarginLoss>(keys: &mut dyn Keys, dimension: usize) -> Result<Arc<dyn Term>> {
    let rows = keys.matrix("A", Some(dimension))?;
    let labels = keys.vector("b", rows.rows(), None)?;
    if let Some(label) = labels.iter().find(|label| label.abs() != 1.0) {
        let fault = format!("holds the label {label}");
        return Err(keys.reject("b", &fault).remedy("write the two classes as -1 and 1"));
    }
    Ok(Composite::<L>::term(margins::<L>(&rows, &labels)))
}

/// max(0, 1 − b·aᵀx)
impl MarginLoss for Hinge {
    const MARGIN: f64 = 1.0;
}

/// ln(1 + exp(−b·aᵀx))
impl MarginLoss for Logistic {
    const MARGIN: f64 = 0.0;
}
