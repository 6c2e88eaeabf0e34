//! The rounding that numbers show by their digits.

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
