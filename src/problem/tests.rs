//! Properties that every term and constraint must have, on seeded random data.

use std::ops::RangeInclusive;

use super::constraint::{self, Constraint, Draw, Membership};
use super::objective::{self, Composite, Linear, Objective, SeparableQuadratic};
use super::penalty::{L1, Squares};
use super::{Affine, Agent, LmiBatch, LmiRequest, ViolationEvaluator, set};
use crate::keys::{Allowed, Keys};
use crate::linalg::vector::{add_scaled, distance, dot};
use crate::linalg::{Backend, Matrix};
use crate::random::Stream;
use crate::{Error, Result};

const DIMENSION: usize = 4;
const ORDER: usize = 3;

/// Answers every key with random data under which the origin is feasible.
struct RandomKeys<'a> {
    kind: &'a str,
    stream: &'a mut Stream,
}

impl RandomKeys<'_> {
    /// sign · BᵀB for a random B.
    fn gram(&mut self, order: usize, sign: f64) -> Matrix {
        let root = self.stream.normals(order * order);
        let row = |i: usize| &root[i * order..][..order];
        Matrix::dense(
            order,
            order,
            (0..order * order).map(|at| sign * dot(row(at / order), row(at % order))).collect(),
        )
    }
}

impl Keys for RandomKeys<'_> {
    fn has(&mut self, _: &'static str) -> bool {
        true
    }
    fn flag(&mut self, _: &'static str, default: bool) -> Result<bool> {
        Ok(default)
    }
    fn number(&mut self, key: &'static str, _: Option<f64>, _: Allowed) -> Result<f64> {
        Ok(if key == "d" || key == "radius" { 2.0 } else { 0.2 })
    }
    fn count(
        &mut self,
        _: &'static str,
        _: Option<usize>,
        allowed: RangeInclusive<usize>,
    ) -> Result<usize> {
        Ok(*allowed.start())
    }
    fn choice(&mut self, _: &'static str, _: Option<&str>, _: &[&str]) -> Result<usize> {
        Ok(0)
    }
    fn vector(&mut self, key: &'static str, len: usize, _: Option<f64>) -> Result<Vec<f64>> {
        let entry = |_| match (self.kind, key) {
            ("equality", "b") => 0.0,
            ("hinge" | "logistic", "b") => self.stream.normal().signum(),
            _ => 0.3 + 0.5 * self.stream.uniform(),
        };
        Ok((0..len).map(entry).collect())
    }
    fn bounds(&mut self, key: &'static str, len: usize, default: f64) -> Result<Vec<f64>> {
        if default.is_finite() {
            return self.vector(key, len, None);
        }
        Ok((0..len).map(|_| default.signum() * self.stream.uniform()).collect())
    }
    fn matrix(&mut self, key: &'static str, _: Option<usize>) -> Result<Matrix> {
        Ok(match key {
            "Q" => self.gram(DIMENSION, 1.0),
            "A0" => self.gram(ORDER, -1.0),
            _ => Matrix::dense(ORDER, DIMENSION, self.stream.normals(ORDER * DIMENSION)),
        })
    }
    fn matrices(&mut self, _: &'static str, count: usize, order: usize) -> Result<Vec<Matrix>> {
        Ok((0..count).map(|at| self.gram(order, if at % 2 == 0 { 1.0 } else { -1.0 })).collect())
    }
    fn explain(&self, _: &str, _: &str) {}
    fn reject(&self, key: &str, fault: &str) -> Error {
        Error::input(format!("{key} {fault}"))
    }
}

#[track_caller]
fn assert_is_gradient(
    kind: &str,
    mut function: impl FnMut(&[f64]) -> f64,
    x: &[f64],
    gradient: &[f64],
) {
    const STEP: f64 = 1e-6;
    for (coordinate, claimed) in gradient.iter().enumerate() {
        let mut at = |shift: f64| {
            function(&[&x[..coordinate], &[x[coordinate] + shift], &x[coordinate + 1..]].concat())
        };
        let measured = (at(STEP) - at(-STEP)) / (2.0 * STEP);
        assert!(
            (measured - claimed).abs() < 1e-5 * (1.0 + claimed.abs()),
            "{kind}: {claimed} against {measured}"
        );
    }
}

fn violation(constraint: &Constraint, x: &[f64]) -> f64 {
    let (lists, mut found) = ([std::slice::from_ref(constraint)], f64::NAN);
    ViolationEvaluator::new(x.len(), Backend::Auto).measure(
        lists.into_iter(),
        x,
        x.len(),
        |_, _, violation| found = violation,
    );
    found
}

/// g⁺ and d as step (7c) uses them.
fn linearize(constraint: &Constraint, x: &[f64], stream: &mut Stream) -> (f64, Vec<f64>) {
    let mut subgradient = vec![0.0; x.len()];
    let violation = match constraint {
        Constraint::Function(function) => function.linearize(
            x,
            &mut Draw { iteration: 1, stream },
            &mut Vec::new(),
            &mut subgradient,
        ),
        Constraint::HalfSpace(half_space) => {
            subgradient.copy_from_slice(half_space.normal());
            half_space.violation(x)
        }
        Constraint::Lmi(lmi) => {
            let (request, mut violation) = (LmiRequest { lmi, row: 0, tag: 0 }, 0.0);
            LmiBatch::new(Backend::Auto).linearize(
                &[request],
                &mut x.to_vec(),
                x.len(),
                &mut [Vec::new()],
                |_, _, g, d| (violation, subgradient) = (g, d.to_vec()),
            );
            violation
        }
        Constraint::Membership(set) => {
            let mut nearest = x.to_vec();
            set.approach(&mut nearest, 1.0, &mut Vec::new());
            let reach = distance(x, &nearest);
            subgradient =
                x.iter().zip(&nearest).map(|(x, nearest)| (x - nearest) / reach).collect();
            reach
        }
    };
    (violation, subgradient)
}

/// Calls `test` with each kind of constraint, a point that violates it, its g⁺ and d there.
fn for_violated_constraints(mut test: impl FnMut(&str, &Constraint, &[f64], f64, &[f64])) {
    let mut stream = Stream::for_test(2);
    for number in 0..constraint::KINDS.len() + set::KINDS.len() {
        let mut violated = 0;
        for _ in 0..50 {
            let (kind, constraint) = if let Some(&(kind, read)) = constraint::KINDS.get(number) {
                (
                    kind,
                    read(&mut RandomKeys { kind, stream: &mut stream }, DIMENSION)
                        .unwrap()
                        .remove(0),
                )
            } else {
                let (kind, read) = set::KINDS[number - constraint::KINDS.len()];
                (
                    kind,
                    Membership::constraint(
                        read(&mut RandomKeys { kind, stream: &mut stream }, DIMENSION).unwrap(),
                        0,
                    ),
                )
            };
            let x: Vec<f64> = (0..DIMENSION).map(|_| 2.0 * stream.normal()).collect();
            let (violation, subgradient) = linearize(&constraint, &x, &mut stream);
            if violation > 0.0 {
                violated += 1;
                test(kind, &constraint, &x, violation, &subgradient);
            }
        }
        assert!(violated >= 10);
    }
}

#[test]
fn subgradients_of_terms_agree_with_finite_differences() {
    let mut stream = Stream::for_test(1);
    for &(kind, read) in objective::KINDS.iter().cycle().take(30 * objective::KINDS.len()) {
        let term = read(&mut RandomKeys { kind, stream: &mut stream }, DIMENSION).unwrap();
        let objective = Objective::default().plus(1.5, term);
        let (x, mut gradient) = (stream.normals(DIMENSION), vec![f64::NAN; DIMENSION]);
        objective.subgradient(&x, &mut Vec::new(), &mut gradient);
        assert_is_gradient(kind, |x| objective.value(x, &mut Vec::new()), &x, &gradient);
    }
}

#[test]
fn subgradients_of_constraints_agree_with_finite_differences() {
    for_violated_constraints(|kind, constraint, x, stepped_on, subgradient| {
        assert!((violation(constraint, x) - stepped_on).abs() < 1e-12 * (1.0 + stepped_on));
        assert_is_gradient(kind, |x| violation(constraint, x), x, subgradient);
    });
}

#[test]
fn the_approximate_projection_never_moves_away_from_a_feasible_point() {
    for_violated_constraints(|kind, constraint, x, excess, subgradient| {
        let feasible = [if kind == "simplex" { 0.25 } else { 0.0 }; DIMENSION];
        assert_eq!(violation(constraint, &feasible), 0.0, "{kind}");
        let (mut moved, squared_norm) = (x.to_vec(), dot(subgradient, subgradient));
        add_scaled(&mut moved, -excess / squared_norm, subgradient);
        // Polyak's inequality: the squared distance falls by at least g⁺² / ‖d‖².
        let gain = distance(x, &feasible).powi(2) - distance(&moved, &feasible).powi(2);
        assert!(gain >= excess * excess / squared_norm - 1e-9, "{kind}");
    });
}

#[test]
fn the_simplex_projection_meets_its_optimality_conditions_at_any_scale() {
    let mut stream = Stream::for_test(3);
    for scale in [1e-9, 0.1, 1.0, 1e3, 1e150].repeat(20) {
        let x: Vec<f64> = stream.normals(9).iter().map(|x| scale * x).collect();
        let mut nearest = x.clone();
        set::project_onto_simplex(&mut nearest);
        assert!(
            (nearest.iter().sum::<f64>() - 1.0).abs() < 1e-12 && nearest.iter().all(|&p| p >= 0.0)
        );
        let threshold = x.iter().zip(&nearest).map(|(x, p)| x - p).fold(f64::MIN, f64::max);
        assert!(
            x.iter()
                .zip(&nearest)
                .all(|(x, &p)| p == 0.0 || (x - p - threshold).abs() <= 1e-12 * scale.max(1.0))
        );
    }
}

#[test]
fn a_separable_quadratic_is_recognized_however_it_is_written() {
    let squares = |entries, offset: &[f64]| {
        let matrix = Matrix::from_entries(offset.len(), 3, entries);
        Composite::<Squares>::term(Affine::new(matrix, offset.to_vec()))
    };
    // (2x₂ + 1)² + (x₀ − 3)² + 7² + 5x₁
    let objective = Objective::default()
        .plus(2.0, squares(vec![(0, 2, 2.0), (1, 0, 1.0)], &[1.0, -3.0, 7.0]))
        .plus(0.5, Linear::term(&[0.0, 10.0, 0.0]));
    let found = SeparableQuadratic::of(&objective, 3).unwrap();
    assert_eq!((found.curvature, found.linear), (vec![2.0, 0.0, 8.0], vec![-6.0, 5.0, 4.0]));

    let coupled = squares(vec![(0, 0, 1.0), (0, 1, 1.0)], &[0.0]);
    let kinked = Composite::<L1>::term(Affine::linear(Matrix::identity(3)));
    for term in [coupled, kinked] {
        assert!(SeparableQuadratic::of(&objective.clone().plus(1.0, term), 3).is_none());
    }
}

#[test]
fn constraints_are_drawn_with_their_odds() {
    let (agent, mut stream, mut counts) =
        (Agent::default().with_odds(&[1.0, 0.0, 3.0]), Stream::for_test(4), [0.0_f64; 4]);
    (0..40_000).for_each(|_| counts[agent.draw(4, &mut stream)] += 1.0 / 40_000.0);
    assert!(
        distance(&counts, &[0.1875, 0.0, 0.5625, 0.25]) < 0.01 && counts[1] == 0.0,
        "{counts:?}"
    );
    assert_eq!(agent.never_drawn(), Some(1));
}
