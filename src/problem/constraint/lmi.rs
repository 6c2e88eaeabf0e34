//! A0 + Σ x_j A_j ⪯ 0, with g⁺ the Frobenius norm of the positive part, (10).

use super::function::Traits;
use crate::keys::Keys;
use crate::linalg::{Matrix, packed};
use crate::precision::RowSizes;
use crate::problem::affine::Affine;
use crate::problem::conic::{BlockKind, ConicForm};
use crate::{Result, limits};

pub(crate) struct Lmi {
    pub order: usize,
    /// From x to the packed matrix.
    pub map: Affine,
}

impl Lmi {
    /// From entries (matrix, row, column, value) of one triangle, where matrix 0 is A0 and matrix
    /// j multiplies x[j − 1]. Entries at one place add up.
    pub(super) fn new(
        order: usize,
        dimension: usize,
        entries: impl IntoIterator<Item = (usize, usize, usize, f64)>,
    ) -> Self {
        let (mut offset, mut coefficients) = (vec![0.0; packed::len(order)], Vec::new());
        for (matrix, row, column, value) in entries {
            let (place, value) = (packed::index(row, column), value * packed::scale(row, column));
            match matrix.checked_sub(1) {
                None => offset[place] += value,
                Some(variable) => coefficients.push((place, variable, value)),
            }
        }
        let matrix = Matrix::from_entries(offset.len(), dimension, coefficients);
        Self { order, map: Affine::new(matrix, offset) }
    }

    pub(super) fn describe(&self, form: &mut ConicForm) {
        form.push(self.map.clone(), BlockKind::NegativeSemidefinite(self.order));
    }

    pub(super) fn traits(&self) -> Traits {
        Traits { polyhedral: self.order == 1, ..Traits::curved("lmi", self.map.size()) }
    }
}

pub(super) fn read(keys: &mut dyn Keys, dimension: usize) -> Result<Lmi> {
    let constant = keys.matrix("A0", None)?;
    let order = constant.rows();
    if order > limits::MATRIX_ORDER {
        let fault = format!("has order {order}, and the limit is {}", limits::MATRIX_ORDER);
        return Err(keys
            .reject("A0", &fault)
            .remedy("give independent diagonal blocks as separate constraints"));
    }
    let mut matrices = keys.matrices("A", dimension, order)?;
    matrices.insert(0, constant);
    for (number, matrix) in matrices.iter().enumerate() {
        if let Some((i, j)) = asymmetric_entry(matrix) {
            let (key, which) = if number == 0 {
                ("A0", String::new())
            } else {
                ("A", format!(" in matrix {}", number - 1))
            };
            let (entry, mirror) = (matrix.get(i, j), matrix.get(j, i));
            let fault = format!(
                "is not symmetric{which}: entry ({i}, {j}) is {entry} but ({j}, {i}) is {mirror}"
            );
            return Err(keys
                .reject(key, &fault)
                .remedy("write both triangles, with equal mirror entries"));
        }
    }
    let entries = matrices.iter().enumerate().flat_map(|(number, matrix)| {
        matrix
            .entries()
            .map(move |(i, j, value)| (number, i, j, if i == j { value } else { value / 2.0 }))
    });
    Ok(Lmi::new(order, dimension, entries))
}

fn asymmetric_entry(matrix: &Matrix) -> Option<(usize, usize)> {
    let mut sizes = RowSizes::default();
    matrix.entries().for_each(|(i, j, value)| sizes.add(0, i, j, value));
    let uneven = matrix
        .entries()
        .find(|&(i, j, value)| (value - matrix.get(j, i)).abs() > sizes.tolerance(0, i, j));
    uneven.map(|(i, j, _)| (i, j))
}
