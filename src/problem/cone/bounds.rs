//! lower ≤ r ≤ upper, where a bound may be infinite.

use super::nonpositive::Nonpositive;
use super::*;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Cone for Bounds {
    fn multiplier(&self, factors: &[f64], q: &[f64], y: &mut [f64]) {
        for (row, (y, &q)) in y.iter_mut().zip(q).enumerate() {
            *y = q - q.max(factors[row] * self.lower[row]).min(factors[row] * self.upper[row]);
        }
    }

    fn violation(&self, r: &[f64]) -> f64 {
        (0..r.len()).map(|j| (self.lower[j] - r[j]).max(r[j] - self.upper[j])).fold(0.0, f64::max)
    }

    fn scaling(&self) -> RowScaling {
        RowScaling { factors: RowFactors::Separate, degree: None }
    }

    fn recession(&self, _: usize) -> BlockKind {
        let at_zero = |bounds: &[f64]| {
            bounds.iter().map(|&it| if it.is_finite() { 0.0 } else { it }).collect()
        };
        BlockKind::Box(Self { lower: at_zero(&self.lower), upper: at_zero(&self.upper) })
    }

    fn support(&self, y: &[f64]) -> f64 {
        let active = y.iter().enumerate().filter(|(_, y)| **y != 0.0);
        active.map(|(j, &y)| y * if y > 0.0 { self.upper[j] } else { self.lower[j] }).sum()
    }

    fn inward(&self, _: usize) -> Vec<(usize, f64)> {
        Vec::new()
    }

    fn for_clarabel(&self, rows: &[Expression], require: ClarabelRows) -> Option<()> {
        rows.iter().enumerate().try_for_each(|(j, row)| {
            let [lower, upper] = [self.lower[j], self.upper[j]].map(Expression::constant);
            Nonpositive.for_clarabel(&[&lower - row, row - &upper], require)
        })
    }
}
