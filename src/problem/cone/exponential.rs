//! r₁ exp(r₀/r₁) ≤ r₂ with r₁ > 0, and the limits of such points.

use clarabel::solver::SupportedConeT::ExponentialConeT;
use libm::exp;

use super::*;
use crate::linalg::root;
use crate::linalg::vector::norm;

pub(super) struct Exponential;

impl Cone for Exponential {
    fn multiplier(&self, _: &[f64], q: &[f64], y: &mut [f64]) {
        y.copy_from_slice(&onto_polar_cone(q[0], q[1], q[2]));
    }

    fn violation(&self, r: &[f64]) -> f64 {
        norm(&onto_polar_cone(r[0], r[1], r[2]))
    }

    fn scaling(&self) -> RowScaling {
        RowScaling { factors: RowFactors::Common, degree: Some(0.0) }
    }

    fn recession(&self, _: usize) -> BlockKind {
        BlockKind::Exponential
    }

    fn support(&self, _: &[f64]) -> f64 {
        0.0
    }

    fn inward(&self, _: usize) -> Vec<(usize, f64)> {
        vec![(0, -1.0), (1, 1.0), (2, 1.0)]
    }

    fn for_clarabel(&self, rows: &[Expression], require: ClarabelRows) -> Option<()> {
        require(ExponentialConeT(), rows);
        Some(())
    }
}

/// Outside both cones, the point is a(ρ, 1, exp ρ) + b(1, 1 − ρ, −exp −ρ) with a, b > 0. The first
/// two entries give a and b, and the third is an equation in ρ (Friberg's reduction).
fn onto_polar_cone(r: f64, s: f64, t: f64) -> [f64; 3] {
    /// Beyond this, ρ² would overflow.
    const FAR: f64 = 1e100;
    if s > 0.0 && s * exp(r / s) <= t {
        return [0.0; 3];
    } else if r > 0.0 && r * exp(s / r - 1.0) <= -t {
        return [r, s, t];
    } else if r <= 0.0 && s <= 0.0 {
        return [0.0, s, t.min(0.0)];
    }
    let parts = |rho: f64| ((rho - 1.0) * r + s, r - rho * s, rho * (rho - 1.0) + 1.0);
    // Divided by exp |ρ|, so that nothing overflows.
    let equation = |rho: f64| {
        let ((a, b, divisor), unit) = (parts(rho), exp(-rho.abs()));
        let (up, down) = if rho > 0.0 { (1.0, unit * unit) } else { (unit * unit, 1.0) };
        let slope = (a + r) * up + (b + s) * down - (2.0 * rho - 1.0) * t * unit;
        (a * up - b * down - divisor * t * unit, slope)
    };
    let low = if r > 0.0 { (1.0 - s / r).clamp(-FAR, FAR) } else { f64::NEG_INFINITY };
    let high = if s > 0.0 { (r / s).clamp(-FAR, FAR) } else { f64::INFINITY };
    let rho = root(equation, low, high);
    let (a, b, divisor) = parts(rho);
    let (a, b) = (a.max(0.0) / divisor, b.max(0.0) / divisor);
    if rho > 0.0 {
        [b, b * (1.0 - rho), -b * exp(-rho)]
    } else {
        [r - a * rho, s - a, t - a * exp(rho)]
    }
}
