//! The problem in other units, since the solvers' tolerances suppose numbers near one.

use libm::{exp, log};

use crate::linalg::Matrix;
use crate::linalg::vector::scale;
use crate::problem::conic::{Block, BlockKind, ConicForm, RowFactors};

const SWEEPS: usize = 10;
/// The solvers' own equilibration copes with units of variables that differ by this factor.
const TOLERABLE_SPREAD: f64 = 1e4;

/// The form in u, where x_j = `variables[j]` · u_j, with its objective divided by `objective`.
pub(super) fn rescaled(form: &ConicForm, variables: &[f64], objective: f64) -> ConicForm {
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
    let degree = kind.scaling().degree.filter(|&degree| degree > 0);
    let unit = if degree.is_some() { largest } else { 1.0 };
    if let BlockKind::Penalty(weight, _) = &mut kind {
        *weight *= unit.powi(degree.unwrap_or(1)) / objective;
    }
    let entries = entries().map(|(row, column, value)| (row, column, value / unit)).collect();
    map.matrix = Matrix::from_entries(map.rows(), variables.len(), entries);
    scale(&mut map.offset, 1.0 / unit);
    Block { map, kind }
}

/// Units in which all variables have coefficients of one size, by Tukey's median polish of their
/// logarithms, which a few stray coefficients do not sway. Absent if the user's units will do.
pub(super) fn balanced_variables(form: &ConicForm) -> Option<Vec<f64>> {
    let (groups, mut logs) = (groups(form), vec![0.0; form.dimension]);
    for _ in 0..SWEEPS {
        let mut proposals = vec![Vec::new(); form.dimension];
        for group in &groups {
            let typical = median(group.iter().map(|&(j, size)| size + logs[j]).collect());
            group.iter().for_each(|&(j, size)| proposals[j].push(typical - size));
        }
        logs = proposals.into_iter().map(median).collect();
    }
    let (least, greatest) = logs.iter().fold((0.0, 0.0), |(a, b), it| (it.min(a), it.max(b)));
    (greatest - least > log(TOLERABLE_SPREAD)).then(|| logs.into_iter().map(exp).collect())
}

/// For each part of the problem that has a unit of its own and relates several variables: these,
/// with the logarithms of their coefficients' sizes.
fn groups(form: &ConicForm) -> Vec<Vec<(usize, f64)>> {
    let diagonal = form.quadratic.iter().filter(|(row, column, _)| row == column);
    let mut groups = vec![
        group(form.linear.iter().copied().enumerate()),
        group(diagonal.map(|&(_, variable, value)| (variable, value.abs().sqrt()))),
    ];
    for Block { map, kind } in &form.blocks {
        if kind.is_set() && kind.scaling().factors == RowFactors::Separate {
            groups.extend((0..map.rows()).map(|row| group(map.matrix.row(row))));
        } else {
            groups.push(group(map.matrix.entries().map(|(_, variable, value)| (variable, value))));
        }
    }
    groups.retain(|group| group.len() > 1);
    groups
}

/// Keeps each variable's largest coefficient.
fn group(coefficients: impl Iterator<Item = (usize, f64)>) -> Vec<(usize, f64)> {
    let sized = coefficients.filter(|(_, value)| value.is_normal());
    let mut sizes: Vec<_> = sized.map(|(variable, value)| (variable, value.abs())).collect();
    sizes.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
    sizes.dedup_by_key(|entry| entry.0);
    sizes.into_iter().map(|(variable, size)| (variable, log(size))).collect()
}

/// Zero, of no values.
fn median(mut values: Vec<f64>) -> f64 {
    values.sort_unstable_by(f64::total_cmp);
    let count = values.len();
    values.get(count / 2).map_or(0.0, |upper| 0.5 * (values[(count - 1) / 2] + upper))
}
