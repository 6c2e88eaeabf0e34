//! The matrix of the x-update, P + Σ AᵀσA + Σρ.
//!
//! A few long rows would fill it in, so those stand in a border instead: with B the scaled long
//! rows and H the rest, [H Bᵀ; B −I] gives the same x and stays sparse.

use super::link::Link;
use super::piece::Piece;
use crate::Result;
use crate::linalg::{Matrix, SparseLdl};

/// A row with more entries than this is long.
const SHORT_ROW: usize = 8;
/// The share by which the diagonal is raised, so that the matrix is definite whatever the data.
/// It slows a move of x by that much, and changes no solution.
const PROXIMAL: f64 = 1e-10;

pub(super) struct System {
    dimension: usize,
    matrix: SparseLdl,
    bordered: bool,
    /// For each block whose scaling turns: its variables, and their packed matrices as rows.
    turning: Vec<(Vec<usize>, Matrix)>,
}

/// Calls `visit` with the factor, variables and coefficients of each row that is scaled by itself.
fn each_plain_row(pieces: &[Piece], mut visit: impl FnMut(f64, &[usize], &[f64])) {
    let mut entries = (Vec::new(), Vec::new());
    for piece in pieces.iter().filter(|piece| piece.state.scaling.congruence().is_none()) {
        for (row, &factor) in piece.state.scaling.factors.iter().enumerate() {
            entries.0.clear();
            entries.1.clear();
            entries.extend(piece.block.map.matrix.row(row));
            visit(factor, &entries.0, &entries.1);
        }
    }
}

/// Whether the long rows are far fewer than the variables in them.
fn border_pays(dimension: usize, pieces: &[Piece]) -> bool {
    let (mut long_rows, mut covered) = (0, vec![false; dimension]);
    each_plain_row(pieces, |_, variables, _| {
        if variables.len() > SHORT_ROW {
            long_rows += 1;
            variables.iter().for_each(|&variable| covered[variable] = true);
        }
    });
    2 * long_rows < covered.iter().filter(|&&covered| covered).count()
}

impl System {
    pub(super) fn new(quadratic: &Matrix, pieces: &[Piece]) -> Result<Self> {
        let dimension = quadratic.rows();
        let by_variable = |piece: &Piece| {
            let (matrix, variables) =
                (&piece.block.map.matrix, piece.block.map.matrix.used_columns());
            let place = |variable| variables.partition_point(|&other| other < variable);
            let entries = matrix
                .entries()
                .map(|(row, variable, value)| (place(variable), row, value))
                .collect();
            let coefficients = Matrix::from_entries(variables.len(), matrix.rows(), entries);
            (variables, coefficients)
        };
        let turns = |piece: &&Piece| piece.state.scaling.congruence().is_some();
        let turning: Vec<_> = pieces.iter().filter(turns).map(by_variable).collect();

        let bordered = border_pays(dimension, pieces);
        let mut cliques: Vec<Vec<usize>> =
            turning.iter().map(|(variables, _)| variables.clone()).collect();
        let mut pairs: Vec<_> = quadratic.entries().map(|(row, column, _)| (row, column)).collect();
        let mut order = dimension;
        each_plain_row(pieces, |_, variables, _| {
            if bordered && variables.len() > SHORT_ROW {
                pairs.extend(variables.iter().map(|&variable| (variable, order)));
                order += 1;
            } else if variables.len() > 1 && cliques.last().is_none_or(|last| last != variables) {
                cliques.push(variables.to_vec());
            }
        });
        Ok(Self { dimension, matrix: SparseLdl::new(order, &pairs, &cliques)?, bordered, turning })
    }

    /// Absent if the matrix has overflowed.
    pub(super) fn factorize(
        &mut self,
        quadratic: &Matrix,
        pieces: &[Piece],
        links: &[Link],
    ) -> Option<()> {
        let Self { dimension, matrix, bordered, turning } = self;
        matrix.clear();
        for (row, column, value) in quadratic.entries().filter(|(row, column, _)| row <= column) {
            matrix.add(row, column, value);
        }
        let congruences = pieces.iter().filter_map(|piece| piece.state.scaling.congruence());
        for (congruence, (variables, coefficients)) in congruences.zip(&*turning) {
            congruence.gram(coefficients, |at, products| {
                matrix.add_to_column(&variables[..=at], 1.0, products)
            });
        }
        let (mut border, mut in_border) = (*dimension, vec![0.0; *dimension]);
        each_plain_row(pieces, |factor, variables, values| {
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
            *diagonal += links.iter().map(|link| link.penalties[variable]).sum::<f64>();
            let stiffness = *diagonal + in_border;
            *diagonal += PROXIMAL * if stiffness > 0.0 { stiffness } else { 1.0 };
        }
        matrix.factorize()
    }

    pub(super) fn fill(&self) -> usize {
        self.matrix.fill()
    }

    /// Replaces a force on x by the move that it causes.
    pub(super) fn solve(&mut self, force: &mut Vec<f64>) {
        force.resize(self.matrix.order(), 0.0);
        self.matrix.solve(force);
        force.truncate(self.dimension);
    }
}
