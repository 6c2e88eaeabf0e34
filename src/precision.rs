//! The rounding that numbers show by their digits.

use std::collections::HashMap;

/// How many digits the numbers of a matrix were written with, as the longest of them show.
#[derive(Clone, Copy)]
pub(crate) struct Precision {
    pub decimals: i32,
    pub significant: i32,
}

impl Precision {
    pub(crate) fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut longest = Self { decimals: 0, significant: 0 };
        for value in values.into_iter().filter(|&value| value != 0.0) {
            // Rust prints the fewest digits that give the value back.
            let written = format!("{:e}", value.abs());
            let (mantissa, exponent) = written.split_once('e').unwrap_or_default();
            let significant = mantissa.bytes().filter(u8::is_ascii_digit).count() as i32;
            let decimals = significant - 1 - exponent.parse().unwrap_or(0);
            longest.significant = longest.significant.max(significant);
            longest.decimals = longest.decimals.max(decimals);
        }
        longest
    }

    /// A unit in the last place that `value` was rounded to, whether by decimals or by digits.
    pub(crate) fn unit(self, value: f64) -> f64 {
        let leading = libm::log10(value.abs()).floor();
        libm::exp10(f64::from(-self.decimals).max(leading + 1.0 - f64::from(self.significant)))
    }
}

/// The largest entry in each row and column of some square matrices, by which their symmetry is
/// judged. A huge entry then excuses nothing in other rows.
#[derive(Default)]
pub(crate) struct RowSizes {
    rows: HashMap<(usize, usize), f64>,
    largest: f64,
}

impl RowSizes {
    pub(crate) fn add(&mut self, matrix: usize, row: usize, column: usize, value: f64) {
        for index in [row, column].into_iter().filter(|_| value.is_finite()) {
            let size = self.rows.entry((matrix, index)).or_default();
            *size = value.abs().max(*size);
            self.largest = size.max(self.largest);
        }
    }

    /// By how much an entry may differ from its mirror image.
    pub(crate) fn tolerance(&self, matrix: usize, row: usize, column: usize) -> f64 {
        /// As after printing and reading.
        const PRINTED: f64 = 1e-9;
        /// What cancellation may leave.
        const ROUNDING: f64 = 1e-14;
        let [one, other] =
            [row, column].map(|index| *self.rows.get(&(matrix, index)).unwrap_or(&0.0));
        PRINTED * (one * other).sqrt() + ROUNDING * self.largest
    }
}
