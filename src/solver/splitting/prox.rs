//! The projection or proximal map of each kind of block.

use crate::linalg::vector::{norm, positive, scale};
use crate::problem::conic::BlockKind;
use crate::problem::set::project_onto_simplex;

/// Whether each row may have a penalty of its own.
pub(crate) fn is_separable(kind: &BlockKind) -> bool {
    use BlockKind::*;
    matches!(kind, Zero | Nonpositive | Box { .. } | Squares(_) | L1(_) | Hinge(_) | Logistic(_))
}

/// Writes y = q − prox(q), for a block whose rows have been multiplied by `factors`.
/// Semidefinite blocks are left alone: they are decomposed in batches.
pub(crate) fn multiplier(kind: &BlockKind, factors: &[f64], q: &[f64], y: &mut [f64]) {
    let mut each = |map: &dyn Fn(usize, f64, f64) -> f64| {
        for (row, y) in y.iter_mut().enumerate() {
            *y = map(row, q[row], factors[row]);
        }
    };
    match *kind {
        BlockKind::NegativeSemidefinite(_) => {}
        BlockKind::Zero => y.copy_from_slice(q),
        BlockKind::Nonpositive => y.iter_mut().zip(q).for_each(|(y, &q)| *y = positive(q)),
        BlockKind::Box { ref lower, ref upper } => {
            each(&|row, q, factor| q - q.max(factor * lower[row]).min(factor * upper[row]));
        }
        BlockKind::Squares(weight) => each(&|_, q, factor| q * weight / (weight + factor * factor)),
        BlockKind::L1(weight) => each(&|_, q, factor| q.max(-weight / factor).min(weight / factor)),
        BlockKind::Hinge(weight) => each(&|_, q, factor| positive(q).min(weight / factor)),
        BlockKind::Logistic(weight) => {
            each(&|_, q, factor| {
                weight / factor * logistic_derivative(q / factor, weight / (factor * factor))
            });
        }
        BlockKind::SecondOrder => onto_polar_cone(q, y),
        BlockKind::Simplex => {
            onto_scaled_simplex(factors[0], q, y);
            y.iter_mut().zip(q).for_each(|(y, q)| *y = q - *y);
        }
        BlockKind::Max(weight) => onto_scaled_simplex(weight / factors[0], q, y),
        BlockKind::L2(weight) => {
            y.copy_from_slice(q);
            scale(y, (weight / factors[0] / norm(q)).min(1.0));
        }
    }
}

fn onto_polar_cone(q: &[f64], y: &mut [f64]) {
    let (head, radius) = (q[0], norm(&q[1..]));
    y.copy_from_slice(q);
    if radius <= head {
        y.fill(0.0);
    } else if radius > -head {
        let excess = 0.5 * (radius - head);
        y[0] = -excess;
        scale(&mut y[1..], excess / radius);
    }
}

fn onto_scaled_simplex(total: f64, q: &[f64], out: &mut [f64]) {
    out.iter_mut().zip(q).for_each(|(out, q)| *out = q / total);
    project_onto_simplex(out);
    scale(out, total);
}

/// The derivative of ln(1 + exp r) at the r with r + weight · derivative = q.
fn logistic_derivative(q: f64, weight: f64) -> f64 {
    // The equation is symmetric about r = 0. Below zero it is convex, so Newton's method falls
    // to the root from above without overshooting.
    if q > 0.5 * weight {
        return 1.0 - logistic_derivative(weight - q, weight);
    }
    let mut r = q.min(0.0);
    loop {
        let odds = libm::exp(r);
        let derivative = odds / (1.0 + odds);
        let fall = (r + weight * derivative - q) / (1.0 + weight * derivative * (1.0 - derivative));
        if fall > 1e-8 && r - fall < r {
            r -= fall;
        } else {
            return derivative - fall * derivative * (1.0 - derivative);
        }
    }
}
