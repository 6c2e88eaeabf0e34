//! Weights that miss a sum of one only because they were printed with few digits.

use crate::linalg::Matrix;
use crate::precision::Precision;

/// A sum that misses 1 by more is never put down to rounding.
const LARGEST_MISS: f64 = 0.06;
/// A sum that misses 1 by less always is: weights in single precision show no last digit.
const SINGLE_PRECISION: f64 = 1e-6;
/// The entries that balancing the columns may visit.
const BALANCING_WORK: usize = 100_000_000;

fn row_sums(matrix: &Matrix) -> Vec<f64> {
    (0..matrix.rows()).map(|row| matrix.row(row).map(|entry| entry.1).sum()).collect()
}

pub(crate) fn largest_miss(matrix: &Matrix) -> f64 {
    row_sums(matrix).iter().fold(0.0, |largest, sum| (sum - 1.0).abs().max(largest))
}

/// Whether the rows sum to 1 as nearly as the arithmetic can tell.
pub(crate) fn is_exact(matrix: &Matrix) -> bool {
    let longest = (0..matrix.rows()).map(|row| matrix.row(row).count()).max().unwrap_or(0);
    largest_miss(matrix) <= (4 + longest) as f64 * f64::EPSILON
}

/// Whether every row could be a row with sum 1, rounded or cut off after two decimals or more.
pub(crate) fn misses_by_rounding(matrix: &Matrix) -> bool {
    let precision = Precision::of(matrix.entries().map(|entry| entry.2));
    row_sums(matrix).iter().enumerate().all(|(row, sum)| {
        let (mut rounded, mut cut_off) = (0.0, 0.0);
        for (_, weight) in matrix.row(row).filter(|entry| entry.1 != 0.0) {
            let unit = precision.unit(weight);
            rounded += unit / 2.0;
            // A weight that stops short of the last place, as 0.5 beside 0.499, was not cut off.
            if Precision::of([weight]).unit(weight) < 2.0 * unit {
                cut_off += unit;
            }
        }
        // The margin leaves out a miss that only ties could explain, as in 0.5 + 0.49.
        let explained = if precision.decimals < 2 { 0.0 } else { 0.99 * rounded.max(cut_off) };
        (sum - 1.0).abs() <= explained.clamp(SINGLE_PRECISION, LARGEST_MISS)
    })
}

/// Scales the rows to sum to 1. If the columns too miss only by rounding, both are scaled in turn
/// (Sinkhorn and Knopp), so that the weights stay doubly stochastic, and symmetric if they were.
pub(crate) fn renormalized(matrix: &Matrix) -> Matrix {
    let divided = |matrix: &Matrix, divisor: &dyn Fn(usize, usize) -> f64| {
        let entries = matrix.entries().map(|(i, j, weight)| (i, j, weight / divisor(i, j)));
        Matrix::from_entries(matrix.rows(), matrix.columns(), entries.collect())
    };
    if misses_by_rounding(&matrix.transposed()) {
        let mut balanced = matrix.clone();
        for _ in 0..BALANCING_WORK / (1000 + matrix.stored()) {
            let transposed = balanced.transposed();
            if is_exact(&balanced) && is_exact(&transposed) {
                return balanced;
            }
            let (rows, columns) = (row_sums(&balanced), row_sums(&transposed));
            balanced = divided(&balanced, &|i, j| (rows[i] * columns[j]).sqrt());
        }
    }
    let rows = row_sums(matrix);
    divided(matrix, &|i, _| rows[i])
}
