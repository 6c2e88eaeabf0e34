//! Properties that every term and constraint must have, on seeded random data.

use dap::ndarray::{Array2, Array3, Axis};
use dap::{ScenarioBuilder, Value, Vector};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::common::probe::{choices, probe};

const DIMENSION: usize = 4;
const ORDER: usize = 3;

fn keys(kind: &str) -> &[&str] {
    match kind {
        "linear" | "equality" | "least_squares" | "l1" | "l2" | "max_affine" | "hinge"
        | "logistic" => &["A", "b"],
        "quadratic" => &["Q", "c", "d"],
        "soc" => &["A", "b", "c", "d"],
        "lmi" => &["A0", "A"],
        "robust_linear" => &["A", "b", "r1", "r2"],
        "box" => &["lower", "upper"],
        "ball" => &["center", "radius"],
        "simplex" | "nonnegative" => &[],
        _ => panic!("list the keys of `{kind}` here"),
    }
}

fn vector(random: &mut Pcg64, length: usize, low: f64, high: f64) -> Vector {
    Vector::from_shape_fn(length, |_| random.random_range(low..high))
}

/// A table of this kind, with random data under which the origin is feasible.
fn table(kind: &str, keys: &[&str], random: &mut Pcg64) -> Value {
    let matrix = |random: &mut Pcg64, shape| {
        Array2::from_shape_fn(shape, |_| random.random_range(-2.0..2.0))
    };
    let gram = |random: &mut Pcg64, order| {
        let root = matrix(random, (order, order));
        root.dot(&root.t())
    };
    let mut value = |key| match (kind, key) {
        ("lmi", "A") => {
            let mut stack = Array3::zeros((DIMENSION, ORDER, ORDER));
            for (mut slice, sign) in stack.axis_iter_mut(Axis(0)).zip([1.0, -1.0].repeat(2)) {
                slice.scaled_add(sign, &gram(random, ORDER));
            }
            stack.into()
        }
        ("equality", "b") => 0.into(),
        ("hinge" | "logistic", "b") => vector(random, ORDER, -1.0, 1.0).signum().into(),
        (_, "A") => matrix(random, (ORDER, DIMENSION)).into(),
        (_, "A0") => (-gram(random, ORDER)).into(),
        (_, "Q") => gram(random, DIMENSION).into(),
        (_, "b") => vector(random, ORDER, 0.3, 0.8).into(),
        (_, "lower") => vector(random, DIMENSION, -0.8, -0.3).into(),
        (_, "c" | "center" | "upper") => vector(random, DIMENSION, 0.3, 0.8).into(),
        (_, "d" | "radius") => 2.into(),
        _ => 0.2.into(),
    };
    Value::table(keys.iter().map(|&key| (key, value(key))).chain([("kind", kind.into())]))
}

fn lone_agent(dimension: usize) -> ScenarioBuilder {
    ScenarioBuilder::from_toml(
        "network = { agents = 1, topology = 'path' }\nproblem = { kind = 'custom', agents = [{}] }",
    )
    .set("problem.dimension", dimension)
}

fn kinds(list: &str) -> Vec<String> {
    choices(lone_agent(1).set_toml(&format!("problem.agents.0.{list}=[{{}}]")))
}

/// By central differences.
fn slopes(mut function: impl FnMut(&Vector) -> f64, x: &Vector) -> Vector {
    const STEP: f64 = 1e-6;
    let steps = Array2::<f64>::eye(x.len()) * STEP;
    steps.map_axis(Axis(0), |step| (function(&(x + &step)) - function(&(x - &step))) / (2.0 * STEP))
}

#[track_caller]
fn assert_agree(kind: &str, claimed: &Vector, measured: &Vector) {
    let is_near = claimed.iter().zip(measured).all(|(a, b)| (a - b).abs() < 1e-5 * (1.0 + a.abs()));
    assert!(is_near, "{kind}: {claimed} against {measured}");
}

#[test]
fn subgradients_of_terms_agree_with_finite_differences() {
    let mut random = Pcg64::seed_from_u64(1);
    for kind in kinds("objective").iter().flat_map(|kind| [kind; 30]) {
        let keys = match &kind[..] {
            "linear" => &["c"][..],
            "quadratic" => &["Q", "c"],
            _ => keys(kind),
        };
        let term = table(kind, &[keys, &["weight"]].concat(), &mut random);
        let x = vector(&mut random, DIMENSION, -2.0, 2.0);
        let scenario = lone_agent(DIMENSION).set("problem.agents.0.objective", term);
        let probed = probe(scenario, 1, move |agent, _, _| {
            (agent.subgradient(&x), slopes(|x| agent.value(x), &x))
        });
        let (claimed, measured) = &probed.unwrap().seen[0];
        assert_agree(kind, claimed, measured);
    }
}

#[test]
fn a_constraint_has_its_slopes_and_its_projection_nears_every_feasible_point() {
    let mut random = Pcg64::seed_from_u64(2);
    for kind in &kinds("constraints") {
        let mut violated = 0;
        for _ in 0..50 {
            let scenario = lone_agent(DIMENSION)
                .set("problem.agents.0.constraints", table(kind, keys(kind), &mut random));
            let x = vector(&mut random, DIMENSION, -3.0, 3.0);
            let feasible = Vector::from_elem(DIMENSION, if kind == "simplex" { 0.25 } else { 0.0 });
            let (point, inside) = (x.clone(), feasible.clone());
            let probed = probe(scenario, 1, move |agent, x, _| {
                x.assign(&point);
                let mut at = |x: &Vector| agent.constraints([0], x).remove(0);
                (at(x), slopes(|x| at(x).0, x), at(&inside).0)
            });
            let probed = probed.unwrap();
            let ((excess, d), measured, at_feasible) = &probed.seen[0];
            let reported = probed.summary["trials"][0]["violation"].as_f64().unwrap();
            assert!((reported - excess).abs() < 1e-12 * (1.0 + excess), "{kind}");
            assert_eq!(*at_feasible, 0.0, "{kind}");
            if *excess > 0.0 {
                violated += 1;
                assert_agree(kind, d, measured);
                // Polyak's inequality: the squared distance falls by at least g⁺² / ‖d‖².
                let moved = &x - excess / d.dot(d) * d;
                let gain = (x - &feasible).pow2().sum() - (moved - &feasible).pow2().sum();
                assert!(gain >= excess * excess / d.dot(d) - 1e-9, "{kind}");
            }
        }
        assert!(violated >= 10, "{kind}");
    }
}

#[test]
fn the_simplex_projection_meets_its_optimality_conditions_at_any_scale() {
    let mut random = Pcg64::seed_from_u64(3);
    for scale in [1e-9, 0.1, 1.0, 1e3, 1e150].repeat(20) {
        let x = scale * vector(&mut random, 9, -2.0, 2.0);
        let (scenario, point) = (lone_agent(9).set("problem.domain.kind", "simplex"), x.clone());
        let probed = probe(scenario, 1, move |agent, _, _| agent.project(point.clone()));
        let nearest = &probed.unwrap().seen[0];
        assert!((nearest.sum() - 1.0).abs() < 1e-12 && nearest.iter().all(|&p| p >= 0.0));
        let moves = x - nearest;
        let threshold = moves.fold(f64::MIN, |most, &it| most.max(it));
        let is_level = |moved: &f64| (moved - threshold).abs() <= 1e-12 * scale.max(1.0);
        assert!(moves.iter().zip(nearest).all(|(moved, &p)| p == 0.0 || is_level(moved)));
    }
}
