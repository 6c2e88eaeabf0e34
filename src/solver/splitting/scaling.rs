//! A block's penalties, as a linear map T that its rows are multiplied by: σ = TᵀT.
//!
//! T may vary only in ways that leave the block's projection easy. It starts as an equilibration
//! of the data.

use serde::{Deserialize, Serialize};

use super::adaptation::{Balance, Displacement};
use super::congruence::{Congruence, Direction};
use super::restart::Damping;
use crate::linalg::packed;
use crate::problem::conic::{Block, RowFactors};

const EQUILIBRATION_SWEEPS: usize = 10;

/// Which rows share a penalty.
#[derive(Serialize, Deserialize)]
enum Groups {
    Whole,
    Rows,
    /// T S = D S D, so a group is a row and column of the matrix.
    Diagonal,
    Full(Congruence),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Scaling {
    groups: Groups,
    /// For each group, its factor after equilibration, and the deviation of its penalty from that.
    bases: Vec<f64>,
    deviations: Vec<f64>,
    /// The diagonal of T, unless it is a full congruence.
    pub factors: Vec<f64>,
}

impl Scaling {
    /// `touched` is how many variables the block has coefficients for.
    pub(crate) fn new(block: &Block, touched: usize) -> Self {
        let (matrix, touched) = (&block.map.matrix, touched as f64);
        let squares: Vec<f64> = (0..matrix.rows())
            .map(|row| matrix.row(row).map(|(_, value)| value * value).sum())
            .collect();
        let (groups, bases) = match block.kind.scaling().factors {
            RowFactors::Congruence => {
                let order = packed::order(squares.len());
                let is_full = full_congruence_pays(order as f64, touched);
                let groups =
                    if is_full { Groups::Full(Congruence::new(order)) } else { Groups::Diagonal };
                (groups, equilibrated_diagonal(order, &squares, touched))
            }
            RowFactors::Separate => {
                // Many rows on few variables share the weight that a few would have.
                let share = if block.kind.is_set() {
                    1.0
                } else {
                    (touched / squares.len() as f64).min(1.0)
                };
                let base = |(&square, offset): (&f64, &f64)| {
                    if square > 0.0 {
                        root_ratio(share, square)
                    } else {
                        root_ratio(1.0, offset * offset)
                    }
                };
                (Groups::Rows, squares.iter().zip(&block.map.offset).map(base).collect())
            }
            RowFactors::Common => (
                Groups::Whole,
                vec![root_ratio(touched.min(squares.len() as f64), squares.iter().sum())],
            ),
        };
        let mut scaling =
            Self { groups, deviations: vec![1.0; bases.len()], bases, factors: squares };
        scaling.set_level(0.0);
        scaling
    }

    /// Whether a saved scaling can be that of the same block.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        let lengths =
            |scaling: &Self| [&scaling.bases, &scaling.deviations, &scaling.factors].map(Vec::len);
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

    /// The factors that T starts with, which put each row in the units of x.
    pub(crate) fn equilibration(&self, factors: &mut Vec<f64>) {
        let bases = &self.bases;
        factors.clear();
        match self.groups {
            Groups::Whole => factors.resize(self.factors.len(), bases[0]),
            Groups::Rows => factors.extend(bases),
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
        level: f64,
        damping: Damping,
    ) {
        let rows =
            || primal.iter().zip(dual).map(|(&primal, &dual)| Displacement::of_row(primal, dual));
        let own = Displacement::sum(rows());
        let (balance, deviations) = (Balance::new(own, whole, damping), &mut self.deviations);
        match &mut self.groups {
            Groups::Whole => deviations[0] = balance.next_deviation(deviations[0], own),
            Groups::Rows => {
                for (deviation, row) in deviations.iter_mut().zip(rows()) {
                    *deviation = balance.next_deviation(*deviation, row);
                }
            }
            Groups::Diagonal => {
                let mut diagonal = vec![Displacement::default(); deviations.len()];
                for ((i, j), row) in packed::places(diagonal.len()).zip(rows()) {
                    diagonal[i] += row;
                    diagonal[j] += row;
                }
                for (deviation, entry) in deviations.iter_mut().zip(diagonal) {
                    *deviation = balance.next_deviation(*deviation, entry);
                }
            }
            Groups::Full(congruence) => _ = congruence.rebalance(&balance, primal, dual),
        }
        self.set_level(level);
    }

    pub(crate) fn set_level(&mut self, level: f64) {
        let common = libm::exp(level);
        let roots =
            self.deviations.iter().map(|deviation| (common * deviation).sqrt()).zip(&self.bases);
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

/// The D for which the rows of the D A_j D are about equally long, and these matrices have a
/// mean square norm of one. `squares` holds Σ_j A_j², entry by entry.
fn equilibrated_diagonal(order: usize, squares: &[f64], touched: f64) -> Vec<f64> {
    let row_totals = |diagonal: &[f64]| {
        let mut totals = vec![0.0; order];
        for ((i, j), square) in packed::places(order).zip(squares) {
            let half = 0.5 * square * (diagonal[i] * diagonal[j]) * (diagonal[i] * diagonal[j]);
            totals[i] += half;
            totals[j] += half;
        }
        totals
    };
    let mut diagonal = vec![1.0; order];
    for _ in 0..EQUILIBRATION_SWEEPS {
        let totals = row_totals(&diagonal);
        let largest = totals.iter().copied().fold(0.0, f64::max);
        for (entry, total) in diagonal.iter_mut().zip(totals) {
            *entry *= root_ratio(1.0, if total > 0.0 { total } else { largest }).sqrt().sqrt();
        }
    }
    let common = root_ratio(touched, row_totals(&diagonal).iter().sum()).sqrt();
    diagonal.iter().map(|entry| entry * common).collect()
}
