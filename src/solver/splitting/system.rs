//! The matrix of the x-update, P + Σ AᵀσA + ρ.
//!
//! A few long rows would fill it in, so those stand in a border instead: with B the scaled long
//! rows and H the rest, [H Bᵀ; B −I] gives the same x and stays sparse.

use faer::Mat;

use super::block::ScaledBlock;
use crate::Result;
use crate::linalg::{Matrix, SparseLdl};

/// A row with more entries than this is long.
const SHORT_ROW: usize = 8;
/// The share by which the diagonal is raised, so that the matrix is definite whatever the data.
/// It slows a move of x by that much, and changes no solution.
const PROXIMAL: f64 = 1e-10;

/// Some variables in rising order, and a part of ρ on them.
pub(crate) type DensePenalty = (Vec<usize>, Mat<f64>);

pub(super) struct System {
    dimension: usize,
    matrix: SparseLdl,
    bordered: bool,
    /// It has room for this many dense parts of ρ.
    pub dense_parts: usize,
    /// For each block with a full congruence: its variables, and their packed matrices as rows.
    by_variables: Vec<(Vec<usize>, Matrix)>,
}

/// Calls `visit` with the factor, variables and coefficients of each row that is scaled by itself.
fn each_plain_row(blocks: &[ScaledBlock], mut visit: impl FnMut(f64, &[usize], &[f64])) {
    let mut entries = (Vec::new(), Vec::new());
    for block in blocks.iter().filter(|block| block.state.scaling.congruence().is_none()) {
        for (row, &factor) in block.state.scaling.factors.iter().enumerate() {
            entries.0.clear();
            entries.1.clear();
            entries.extend(block.map.matrix.row(row));
            visit(factor, &entries.0, &entries.1);
        }
    }
}

/// Whether the long rows are far fewer than the variables in them.
fn border_pays(dimension: usize, blocks: &[ScaledBlock]) -> bool {
    let (mut long_rows, mut covered) = (0, vec![false; dimension]);
    each_plain_row(blocks, |_, variables, _| {
        if variables.len() > SHORT_ROW {
            long_rows += 1;
            variables.iter().for_each(|&variable| covered[variable] = true);
        }
    });
    2 * long_rows < covered.iter().filter(|&&covered| covered).count()
}

fn by_variables(blocks: &[ScaledBlock]) -> Vec<(Vec<usize>, Matrix)> {
    let by_variable = |block: &ScaledBlock| {
        let (matrix, variables) = (&block.map.matrix, block.map.matrix.used_columns());
        let place = |variable| variables.partition_point(|&other| other < variable);
        let entries =
            matrix.entries().map(|(row, variable, value)| (place(variable), row, value)).collect();
        let coefficients = Matrix::from_entries(variables.len(), matrix.rows(), entries);
        (variables, coefficients)
    };
    let has_congruence = |block: &&ScaledBlock| block.state.scaling.congruence().is_some();
    blocks.iter().filter(has_congruence).map(by_variable).collect()
}

impl System {
    pub(crate) fn new(
        quadratic: &Matrix,
        blocks: &[ScaledBlock],
        dense: &[DensePenalty],
    ) -> Result<Self> {
        let dimension = quadratic.rows();
        let by_variables = by_variables(blocks);
        let bordered = dense.is_empty() && border_pays(dimension, blocks);
        let mut cliques: Vec<Vec<usize>> =
            by_variables.iter().map(|(variables, _)| variables.clone()).collect();
        cliques.extend(dense.iter().map(|part| part.0.clone()));
        let mut pairs: Vec<_> = quadratic.entries().map(|(row, column, _)| (row, column)).collect();
        let mut order = dimension;
        each_plain_row(blocks, |_, variables, _| {
            if bordered && variables.len() > SHORT_ROW {
                pairs.extend(variables.iter().map(|&variable| (variable, order)));
                order += 1;
            } else if variables.len() > 1 && cliques.last().is_none_or(|last| last != variables) {
                cliques.push(variables.to_vec());
            }
        });
        Ok(Self {
            dimension,
            matrix: SparseLdl::new(order, &pairs, &cliques)?,
            bordered,
            dense_parts: dense.len(),
            by_variables,
        })
    }

    /// ρ is `penalties` on the diagonal, plus `dense`. Absent if the matrix has overflowed.
    pub(super) fn factorize(
        &mut self,
        quadratic: &Matrix,
        blocks: &[ScaledBlock],
        penalties: &[f64],
        dense: &[DensePenalty],
    ) -> Option<()> {
        let Self { dimension, matrix, bordered, by_variables, .. } = self;
        matrix.clear();
        for (variables, part) in dense {
            for at in 0..variables.len() {
                matrix.add_to_column(&variables[..=at], 1.0, part.col_as_slice(at));
            }
        }
        for (row, column, value) in quadratic.entries().filter(|(row, column, _)| row <= column) {
            matrix.add(row, column, value);
        }
        let congruences = blocks.iter().filter_map(|block| block.state.scaling.congruence());
        for (congruence, (variables, coefficients)) in congruences.zip(&*by_variables) {
            congruence.gram(coefficients, |at, products| {
                matrix.add_to_column(&variables[..=at], 1.0, products)
            });
        }
        let (mut border, mut in_border) = (*dimension, vec![0.0; *dimension]);
        each_plain_row(blocks, |factor, variables, values| {
            if *bordered && variables.len() > SHORT_ROW {
                for (&variable, value) in variables.iter().zip(values) {
                    matrix.add(variable, border, factor * value);
                    in_border[variable] += (factor * value) * (factor * value);
                }
                matrix.add(border, border, -1.0);
                border += 1;
            } else {
                for (at, value) in values.iter().enumerate() {
                    matrix.add_to_column(&variables[..=at], factor * factor * value, values);
                }
            }
        });
        for (variable, in_border) in in_border.into_iter().enumerate() {
            let diagonal = matrix.diagonal(variable);
            *diagonal += penalties[variable];
            let total = *diagonal + in_border;
            *diagonal += PROXIMAL * if total > 0.0 { total } else { 1.0 };
        }
        matrix.factorize()
    }

    /// For blocks of the same pattern, which keep the ordering and the symbolic factor.
    pub(super) fn take_coefficients(&mut self, blocks: &[ScaledBlock]) {
        self.by_variables = by_variables(blocks);
    }

    pub(crate) fn prefetch(&self) {
        self.matrix.prefetch();
    }

    pub(super) fn fill(&self) -> usize {
        self.matrix.fill()
    }

    /// Replaces the right-hand side by the solution.
    pub(crate) fn solve(&mut self, rhs: &mut Vec<f64>) {
        rhs.resize(self.matrix.order(), 0.0);
        self.matrix.solve(rhs);
        rhs.truncate(self.dimension);
    }
}
