//! The problem in other units, since the solvers' tolerances suppose numbers near one.

use crate::linalg::Matrix;
use crate::linalg::vector::scale;
use crate::problem::conic::{Block, BlockKind, ConicForm};

/// The form in u, where x_j = `variables[j]` · u_j, with its objective divided by `objective`.
pub(crate) fn rescaled(form: &ConicForm, variables: &[f64], objective: f64) -> ConicForm {
    let quadratic = form.quadratic.iter().map(|&(row, column, value)| {
        (row, column, value * variables[row] * variables[column] / objective)
    });
    let linear = form.linear.iter().zip(variables).map(|(cost, unit)| cost * unit / objective);
    let blocks = form.blocks.iter().map(|block| rescaled_block(block, variables, objective));
    ConicForm {
        dimension: form.dimension,
        quadratic: quadratic.collect(),
        linear: linear.collect(),
        blocks: blocks.collect(),
    }
}

/// A homogeneous penalty moves the size of its coefficients into its weight.
fn rescaled_block(block: &Block, variables: &[f64], objective: f64) -> Block {
    let Block { mut map, mut kind } = block.clone();
    let entries = || block.map.matrix.entries().map(|(i, j, value)| (i, j, value * variables[j]));
    let largest = entries().map(|entry| entry.2.abs()).reduce(f64::max).unwrap_or(1.0);
    let degree = kind.scaling().degree.filter(|&degree| degree != 0.0);
    let unit = if degree.is_some() { largest } else { 1.0 };
    if let BlockKind::Penalty(weight, _) = &mut kind {
        *weight *= libm::pow(unit, degree.unwrap_or(1.0)) / objective;
    }
    let entries = entries().map(|(row, column, value)| (row, column, value / unit)).collect();
    map.matrix = Matrix::from_entries(map.rows(), variables.len(), entries);
    scale(&mut map.offset, 1.0 / unit);
    Block { map, kind }
}
