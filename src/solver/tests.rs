//! What every cone and penalty must satisfy, at seeded random points and row factors.

use std::sync::Arc;

use super::centralized;
use crate::linalg::vector::{distance, dot, norm};
use crate::linalg::{Matrix, packed};
use crate::problem::Affine;
use crate::problem::cone::{Bounds, PowerCone, Role};
use crate::problem::conic::{BlockKind, ConicForm, RowFactors};
use crate::problem::lifting::Expression;
use crate::problem::penalty;
use crate::random::Stream;

/// Each kind, with a number of rows that suits it.
fn kinds() -> impl Iterator<Item = (BlockKind, usize)> {
    use BlockKind::{Box, Exponential, Nonpositive, SecondOrder, Simplex, Zero};
    use penalty::*;
    fn weighted(penalty: impl Penalty) -> (BlockKind, usize) {
        (BlockKind::Penalty(0.7, Arc::new(penalty)), 4)
    }
    let bounds = Bounds { lower: vec![-0.5, f64::NEG_INFINITY, 1.0], upper: vec![0.3, 0.0, 1.0] };
    let sets = [
        Zero,
        Nonpositive,
        SecondOrder,
        Exponential,
        BlockKind::Power(PowerCone(0.3)),
        Box(bounds),
        Simplex,
    ];
    let power = |exponent, is_even| weighted(Power { exponent, is_even });
    let penalties = [
        weighted(L1),
        weighted(L2),
        weighted(Max),
        weighted(Hinge),
        weighted(Squares),
        weighted(Logistic),
        weighted(Huber(0.6)),
        weighted(Exp),
        weighted(NegativeLog),
        weighted(NegativeEntropy),
        power(4.0, true),
        power(1.5, false),
        power(0.5, false),
        power(-1.0, false),
        weighted(LambdaMax { is_norm: false }),
        weighted(TraceNorm),
        weighted(NegativeLogDet(2)),
    ];
    sets.map(|set| (set, 3))
        .into_iter()
        .chain([(BlockKind::NegativeSemidefinite(3), 6), (BlockKind::Power(PowerCone(0.5)), 5)])
        .chain(penalties)
}

/// Row factors that the kind allows, a point q, and q − prox(q).
fn draw(kind: &BlockKind, rows: usize, spread: f64, stream: &mut Stream) -> [Vec<f64>; 3] {
    let sizes: Vec<f64> = (0..rows).map(|_| libm::exp(0.5 * stream.normal())).collect();
    let factors = match kind.scaling().factors {
        RowFactors::Common => vec![sizes[0]; rows],
        RowFactors::Separate => sizes,
        RowFactors::Geometric(share) => {
            (0..rows).map(|row| RowFactors::geometric(share, [sizes[0], sizes[1]], row)).collect()
        }
        RowFactors::Congruence => {
            packed::places(packed::order(rows)).map(|(i, j)| sizes[i] * sizes[j]).collect()
        }
    };
    let mut q: Vec<f64> =
        (0..rows).map(|_| stream.normal() * libm::exp(spread * stream.normal())).collect();
    // Four entries may be a symmetric matrix.
    q[2] = q[if rows == 4 { 1 } else { 2 }];
    let mut y = vec![f64::NAN; rows];
    kind.multiplier(&factors, &q, &mut y);
    [factors, q, y]
}

/// The proximal point, without its factors.
fn unscaled([factors, q, y]: &[Vec<f64>; 3]) -> Vec<f64> {
    (0..q.len()).map(|row| (q[row] - y[row]) / factors[row]).collect()
}

/// Moreau's identity q = prox_h(q) + prox_h*(q) holds exactly if y is a subgradient of h at q − y.
#[test]
fn every_block_meets_moreaus_identity() {
    let mut stream = Stream::for_test(1);
    for (number, (kind, rows)) in kinds().enumerate() {
        for spread in [0.0, 1.0, 4.0].repeat(300) {
            let (point, other) =
                (draw(&kind, rows, spread, &mut stream), draw(&kind, rows, 0.0, &mut stream));
            let (z, other, [factors, q, y]) = (unscaled(&point), unscaled(&other), &point);
            let y: Vec<f64> = y.iter().zip(factors).map(|(y, factor)| y * factor).collect();
            let (error, case) = (1e-9 * (1.0 + norm(q)), format!("kind {number} at {q:?}"));
            let rise = kind.penalty(&other) - kind.penalty(&z) - dot(&y, &other) + dot(&y, &z);
            assert!(rise >= -error * (1.0 + norm(q)), "{case}");
            if let Role::Set(cone) = kind.role() {
                assert!(cone.violation(&z) <= error, "{case}");
                assert!(
                    (cone.support(&y) - dot(&y, &z)).abs() <= error * (1.0 + norm(q)),
                    "{case}"
                );
            }
        }
    }
}

#[test]
fn every_proximal_map_agrees_with_a_solve_of_its_epigraph() {
    let mut stream = Stream::for_test(2);
    for (number, (kind, rows)) in kinds().enumerate().filter(|it| it.1.0.order().is_none()) {
        for _ in 0..10 {
            // h(z) + ½‖factors ∘ z − q‖²
            let point @ [factors, q, _] = &draw(&kind, rows, 0.0, &mut stream);
            let mut form = ConicForm::new(rows);
            form.quadratic = (0..rows).map(|row| (row, row, factors[row].powi(2))).collect();
            form.linear = (0..rows).map(|row| -factors[row] * q[row]).collect();
            let z = Expression::rows(&Affine::linear(Matrix::identity(rows)));
            if rows == 4 && kind.scaling().factors == RowFactors::Common {
                form.push(
                    Affine::linear(Matrix::single_row(&[0.0, 1.0, -1.0, 0.0])),
                    BlockKind::Zero,
                );
            }
            form.lift(|lifting| match kind.role() {
                Role::Set(_) => lifting.require(kind.clone(), z),
                Role::Penalty(weight, penalty) => {
                    let bound = penalty.epigraph(&z, lifting);
                    lifting.minimize(weight, &bound);
                }
            });
            // Clarabel solves it, unless it has a matrix inequality.
            let found = centralized::solve(&form.lifted()).minimizer;
            assert!(
                distance(&found.unwrap()[..rows], &unscaled(point)) < 1e-3,
                "kind {number} at {q:?}"
            );
        }
    }
}

#[test]
fn every_block_scales_and_recedes_as_it_says() {
    let mut stream = Stream::for_test(3);
    for (number, (kind, rows)) in kinds().enumerate() {
        let recession = match kind.role() {
            Role::Set(cone) => cone.recession(rows),
            Role::Penalty(_, penalty) => penalty.growth().recession,
        };
        let cost = |r: &[f64]| kind.cone().map_or(kind.penalty(r), |it| it.violation(r).max(0.0));
        for _ in 0..50 {
            let point = draw(&kind, rows, 0.0, &mut stream);
            let (z, direction) =
                (unscaled(&point), unscaled(&draw(&recession, rows, 0.0, &mut stream)));
            let far: Vec<f64> = z.iter().zip(direction).map(|(z, d)| z + 100.0 * d).collect();
            assert!(cost(&far) <= cost(&z) + 1e-8, "kind {number}");
            if let Some(degree) = kind.scaling().degree {
                let factor = |row: usize| if degree == 0.0 { point[0][row] } else { 3.0 };
                let scaled: Vec<f64> = (0..rows).map(|row| factor(row) * z[row]).collect();
                assert!(
                    (cost(&scaled) - 3f64.powf(degree) * cost(&z)).abs() < 1e-8,
                    "kind {number}"
                );
            }
        }
    }
}
