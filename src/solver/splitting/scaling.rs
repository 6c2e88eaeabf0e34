//! A block's penalties, as a linear map T that its rows are multiplied by: σ = TᵀT.
//!
//! T may vary only in ways that leave the block's projection easy. It starts as an equilibration
//! of the data.

use serde::{Deserialize, Serialize};

use super::adaptation::{Balance, Damping, Displacement};
use super::congruence::{Congruence, Direction};
use crate::linalg::packed;
use crate::linalg::vector::scale;
use crate::problem::Affine;
use crate::problem::conic::{Block, RowFactors};
use crate::solver::equilibration::Units;

/// A row that shrinks to this share in one instant is passing through zero, as cos(π/2) does.
const VANISHED: f64 = 1e-9;

/// Which rows share a penalty.
#[derive(Serialize, Deserialize)]
enum Groups {
    Whole,
    Rows,
    /// T S = D S D, so a group is a row and column of the matrix.
    Diagonal,
    Full(Congruence),
    /// As [`RowFactors::Geometric`].
    Geometric(f64),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Scaling {
    groups: Groups,
    /// For each group, its factor after equilibration, and its penalty relative to that.
    bases: Vec<f64>,
    pub(super) relatives: Vec<f64>,
    /// The diagonal of T, unless it is a full congruence.
    pub factors: Vec<f64>,
}

impl Scaling {
    /// With no scaling yet.
    pub(super) fn new(Block { map, kind }: &Block) -> Self {
        let (groups, count) = match kind.scaling().factors {
            RowFactors::Congruence => {
                let (order, touched) = (packed::order(map.rows()), map.matrix.used_columns().len());
                let is_full = full_congruence_pays(order as f64, touched as f64);
                (
                    if is_full { Groups::Full(Congruence::new(order)) } else { Groups::Diagonal },
                    order,
                )
            }
            RowFactors::Separate => (Groups::Rows, map.rows()),
            RowFactors::Geometric(share) => (Groups::Geometric(share), 2),
            RowFactors::Common => (Groups::Whole, 1),
        };
        let ones = |len| vec![1.0; len];
        Self { groups, bases: ones(count), relatives: ones(count), factors: ones(map.rows()) }
    }

    /// Gives the rows a length of about one, with the variables in their `units`. `fitted` are the
    /// block's factors from the fit of these units.
    pub(super) fn equilibrate(&mut self, map: &Affine, units: &Units, fitted: Vec<f64>) {
        let (matrix, touched) = (&map.matrix, map.matrix.used_columns().len() as f64);
        let square = |row| matrix.row(row).map(|(j, a)| (a * units.variables[j]).powi(2)).sum();
        let squares: Vec<f64> = (0..matrix.rows()).map(square).collect();
        self.bases = match self.groups {
            Groups::Diagonal | Groups::Full(_) => {
                let diagonal = with_constants(fitted, &squares, &map.offset);
                normalized_diagonal(diagonal, &squares, touched)
            }
            Groups::Geometric(_) => fitted,
            Groups::Rows => {
                let base = |(&square, offset): (&f64, &f64)| {
                    root_ratio(1.0, if square > 0.0 { square } else { offset * offset })
                };
                squares.iter().zip(&map.offset).map(base).collect()
            }
            Groups::Whole => {
                vec![root_ratio(touched.min(squares.len() as f64), squares.iter().sum())]
            }
        };
    }

    /// For other coefficients in the same places.
    pub(super) fn equilibrate_again(&mut self, map: &Affine, units: &Units) {
        let before = self.bases.clone();
        self.equilibrate(map, units, before.clone());
        for (base, before) in self.bases.iter_mut().zip(before) {
            *base = if *base * VANISHED > before { before } else { *base };
        }
    }

    /// Whether a saved scaling can be that of the same block.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        let lengths =
            |scaling: &Self| [&scaling.bases, &scaling.relatives, &scaling.factors].map(Vec::len);
        std::mem::discriminant(&self.groups) == std::mem::discriminant(&other.groups)
            && lengths(self) == lengths(other)
            && other.congruence().is_none_or(|congruence| congruence.fits(self.bases.len()))
    }

    pub(crate) fn congruence(&self) -> Option<&Congruence> {
        match &self.groups {
            Groups::Full(congruence) => Some(congruence),
            _ => None,
        }
    }

    pub(crate) fn apply(&self, direction: Direction, vector: &mut [f64], scratch: &mut Vec<f64>) {
        if let Some(congruence) = self.congruence() {
            return congruence.apply(direction, vector, scratch);
        }
        let entries = vector.iter_mut().zip(&self.factors);
        match direction {
            Direction::Forward | Direction::Transposed => {
                entries.for_each(|(entry, factor)| *entry *= factor)
            }
            Direction::Inverse | Direction::InverseTransposed => {
                entries.for_each(|(entry, factor)| *entry /= factor)
            }
        }
    }

    /// Whether the projection takes each row by itself.
    pub(super) fn is_by_rows(&self) -> bool {
        matches!(self.groups, Groups::Rows)
    }

    /// The factors that T starts with, which put each row in the units of x.
    pub(crate) fn equilibration(&self, factors: &mut Vec<f64>) {
        let bases = &self.bases;
        factors.clear();
        match self.groups {
            Groups::Whole => factors.resize(self.factors.len(), bases[0]),
            Groups::Rows => factors.extend(bases),
            Groups::Geometric(share) => factors.extend(
                (0..self.factors.len())
                    .map(|row| RowFactors::geometric(share, [bases[0], bases[1]], row)),
            ),
            Groups::Diagonal | Groups::Full(_) => {
                factors.extend(packed::places(bases.len()).map(|(i, j)| bases[i] * bases[j]))
            }
        }
    }

    /// Adapts to how far z and y have moved, where `whole` is the displacement of all the agent's rows.
    pub(crate) fn rebalance(
        &mut self,
        primal: &[f64],
        dual: &[f64],
        whole: Displacement,
        log_penalty: f64,
        damping: Damping,
    ) {
        let rows =
            || primal.iter().zip(dual).map(|(&primal, &dual)| Displacement::of_row(primal, dual));
        let own = Displacement::sum(rows());
        let (balance, relatives) = (Balance::new(own, whole, damping), &mut self.relatives);
        match &mut self.groups {
            Groups::Whole => relatives[0] = balance.next_relative(relatives[0], own),
            Groups::Rows => {
                for (relative, row) in relatives.iter_mut().zip(rows()) {
                    *relative = balance.next_relative(*relative, row);
                }
            }
            Groups::Diagonal => {
                let mut diagonal = vec![Displacement::default(); relatives.len()];
                for ((i, j), row) in packed::places(diagonal.len()).zip(rows()) {
                    diagonal[i] += row;
                    diagonal[j] += row;
                }
                for (relative, entry) in relatives.iter_mut().zip(diagonal) {
                    *relative = balance.next_relative(*relative, entry);
                }
            }
            Groups::Geometric(_) => {
                for (relative, head) in relatives.iter_mut().zip(rows()) {
                    *relative = balance
                        .next_relative(*relative, Displacement::sum(rows().skip(2).chain([head])));
                }
            }
            Groups::Full(congruence) => _ = congruence.rebalance(&balance, primal, dual),
        }
        self.set_log_penalty(log_penalty);
    }

    pub(crate) fn set_log_penalty(&mut self, log_penalty: f64) {
        let common = libm::exp(log_penalty);
        let roots =
            self.relatives.iter().map(|relative| (common * relative).sqrt()).zip(&self.bases);
        let diagonal =
            || -> Vec<f64> { roots.clone().map(|(root, base)| root.sqrt() * base).collect() };
        match &mut self.groups {
            Groups::Whole | Groups::Rows => {
                self.factors
                    .iter_mut()
                    .zip(roots.cycle())
                    .for_each(|(factor, (root, base))| *factor = root * base);
            }
            Groups::Diagonal => {
                let diagonal = diagonal();
                self.factors = packed::places(diagonal.len())
                    .map(|(i, j)| diagonal[i] * diagonal[j])
                    .collect();
            }
            Groups::Geometric(share) => {
                let free = [0, 1].map(|at| (common * self.relatives[at]).sqrt() * self.bases[at]);
                (0..)
                    .zip(&mut self.factors)
                    .for_each(|(row, factor)| *factor = RowFactors::geometric(*share, free, row));
            }
            Groups::Full(congruence) => congruence.set_diagonal(&diagonal()),
        }
    }
}

/// A full congruence makes the x-update dense in the block's variables. That is borne while it
/// costs no more than a few eigendecompositions.
fn full_congruence_pays(order: f64, variables: f64) -> bool {
    variables <= 64.0
        || (variables <= 1000.0 && variables * variables <= 4.0 * order * order * order)
}

/// √(a/b), or one where there is nothing to scale.
fn root_ratio(a: f64, b: f64) -> f64 {
    Some((a / b).sqrt()).filter(|ratio| ratio.is_normal()).unwrap_or(1.0)
}

/// In [1 + 1e-10 u, v; v, 1] the fit gives the tiny entry a size of one. That makes the constants
/// 1e10 and 1e-10, and hides any violation. So where a constant ends far above one, Ruiz's iteration
/// gives each row of the matrix, constants included, a largest entry of one.
fn with_constants(mut diagonal: Vec<f64>, squares: &[f64], constants: &[f64]) -> Vec<f64> {
    let is_large = |(p, d): (usize, &f64)| (constants[packed::index(p, p)] * d * d).abs() > 1e3;
    if diagonal.iter().enumerate().any(is_large) {
        for _ in 0..20 {
            let mut largest = vec![0.0_f64; diagonal.len()];
            for (row, (p, q)) in packed::places(diagonal.len()).enumerate() {
                let entry =
                    squares[row].sqrt().max(constants[row].abs()) * diagonal[p] * diagonal[q];
                (largest[p], largest[q]) = (largest[p].max(entry), largest[q].max(entry));
            }
            diagonal
                .iter_mut()
                .zip(largest)
                .for_each(|(d, largest)| *d *= root_ratio(1.0, largest));
        }
    }
    diagonal
}

/// The multiple of `diagonal` D for which the D A_j D have a mean square norm of one. `squares`
/// holds Σ_j A_j², entry by entry.
fn normalized_diagonal(mut diagonal: Vec<f64>, squares: &[f64], touched: f64) -> Vec<f64> {
    let entries = packed::places(diagonal.len()).zip(squares);
    let total = entries.map(|((i, j), square)| square * (diagonal[i] * diagonal[j]).powi(2)).sum();
    scale(&mut diagonal, root_ratio(touched, total).sqrt());
    diagonal
}
