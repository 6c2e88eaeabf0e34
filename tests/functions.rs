//! Convex functions that compose.

mod common;

use std::sync::{Arc, Mutex};

use common::{Sandbox, assert_near, source};
use dap::{Agent, Feature, Inbox, Method, Requirements, Stepsizes, Vector, Weights};
use dap::{RunOptions, Scenario, ScenarioBuilder};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};

cases!("functions":
    huber_admm huber_extra sum_of_norms_admm sum_of_norms_dap nested soft_max largest as_on_paper
    entropy fair_rates mean_rate root_rates least_ellipsoid completion eigenvalues fractions
    hermitian shown refused_concave refused_by_the_rules refused_gamma_squared
);

/// A model for three agents, from the JSON of its table.
fn model(method: &str, mut problem: Value) -> String {
    problem["kind"] = "model".into();
    let network = json!({ "agents": 3, "topology": "cycle" });
    toml::to_string(
        &json!({ "network": network, "algorithm": { "method": method }, "problem": problem }),
    )
    .unwrap()
}

fn summary(text: &str) -> Value {
    let run = Scenario::from_toml(text).and_then(|it| it.run_with(&RunOptions::default()));
    serde_json::from_str(&run.unwrap_or_else(|error| panic!("{text}{error}")).summary_json())
        .unwrap()
}

/// `functions/reference.py` has the models, and stores their optima.
fn assert_finds_cvxpys_optima(method: &str, copies: &str) {
    let stored = std::fs::read_to_string(source("tests/functions/optima.json")).unwrap();
    let stored: Value = serde_json::from_str(&stored).unwrap();
    for mut problem in stored["models"].as_array().unwrap().iter().cloned() {
        let optimum = problem.as_object_mut().unwrap().remove("optimum").unwrap().as_f64().unwrap();
        let name = problem.to_string();
        (problem["data"], problem["copies"]) = (stored["data"].clone(), copies.into());
        let summary = summary(&model(method, problem));
        assert_eq!(summary["trials"][0]["status"], "converged", "{name}");
        for found in [&summary["optimum"], &summary["trials"][0]["objective"]] {
            let error = found.as_f64().unwrap_or(f64::NAN) / optimum - 1.0;
            assert!(error.abs() < 1e-4, "{name}: {found}, not {optimum}");
        }
    }
}

#[test]
fn admm_and_the_automatic_optimum_agree_with_cvxpy() {
    assert_finds_cvxpys_optima("admm", "all");
}

#[test]
fn so_does_push_admm() {
    assert_finds_cvxpys_optima("push_admm", "all");
}

#[test]
fn so_does_admm_under_local_copies() {
    assert_finds_cvxpys_optima("admm", "local");
}

type Direct = Box<dyn Fn(&[f64]) -> f64>;
type Formula = fn(f64, f64, f64) -> f64;

/// Functions of a, b and c, each with its direct evaluation.
const FUNCTIONS: &[(&str, Formula)] = &[
    ("($a + 2*$b)", |a, b, _| a + 2.0 * b),
    ("(3 - $a)", |a, _, _| 3.0 - a),
    ("($a - $b/2)", |a, b, _| a - b / 2.0),
    ("($a * $b)", |a, b, _| a * b),
    ("($a * $a * $a)", |a, _, _| a * a * a),
    ("abs($a)", |a, _, _| a.abs()),
    ("pos($a)", |a, _, _| a.max(0.0)),
    ("neg($a)", |a, _, _| (-a).max(0.0)),
    ("square($a)", |a, _, _| a * a),
    ("logistic($a)", |a, _, _| a.max(0.0) + (-a.abs()).exp().ln_1p()),
    ("huber($a, 2)", |a, _, _| if a.abs() < 2.0 { a * a } else { 4.0 * a.abs() - 4.0 }),
    ("exp($a/4)", |a, _, _| (a / 4.0).exp()),
    ("log($a)", |a, _, _| a.ln()),
    ("log1p($a)", |a, _, _| a.ln_1p()),
    ("entr($a)", |a, _, _| -a * a.ln()),
    ("sqrt($a)", |a, _, _| a.sqrt()),
    ("inv_pos($a)", |a, _, _| 1.0 / a),
    ("($a)^3", |a, _, _| a.powi(3)),
    ("($a)^4", |a, _, _| a.powi(4)),
    ("power($a, -0.5)", |a, _, _| a.powf(-0.5)),
    ("rel_entr($a, $b)", |a, b, _| a * (a / b).ln()),
    ("kl_div($a, $b)", |a, b, _| a * (a / b).ln() - a + b),
    ("maximum($a, $b)", |a, b, _| a.max(b)),
    ("min([$a; $b; 1])", |a, b, _| a.min(b).min(1.0)),
    ("norm([$a; $b])", |a, b, _| a.hypot(b)),
    ("norm([$a; $b], 1)", |a, b, _| a.abs() + b.abs()),
    ("norm([$a; $b], 3)", |a, b, _| (a.abs().powi(3) + b.abs().powi(3)).cbrt()),
    ("pnorm([$a; $b], -1)", |a, b, _| a * b / (a + b)),
    ("log_sum_exp([$a; $b])", |a, b, _| a.max(b) + (-(a - b).abs()).exp().ln_1p()),
    ("geo_mean([$a; $b; $c])", |a, b, c| (a * b * c).cbrt()),
    ("quad_over_lin([$a; $c], $b)", |a, b, c| (a * a + c * c) / b),
    ("sum_largest([$a; $b; $c], 2)", |a, b, c| a + b + c - a.min(b).min(c)),
    ("sum_smallest([$a; $b; $c], 2)", |a, b, c| a + b + c - a.max(b).max(c)),
    ("lambda_max([$a, $b; $b, $c])", |a, b, c| (a + c) / 2.0 + b.hypot((a - c) / 2.0)),
    ("lambda_min([$a, $b; $b, $c])", |a, b, c| (a + c) / 2.0 - b.hypot((a - c) / 2.0)),
    ("log_det([$a + 30, $b; $b, 30])", |a, b, _| (30.0 * (a + 30.0) - b * b).ln()),
    ("matrix_frac([$c; 0], [$a + 30, $b; $b, 30])", |a, b, c| c * c / (a + 30.0 - b * b / 30.0)),
    ("norm([$a, $b; 0, $c], 'nuc')", |a, b, c| b.hypot(a.abs() + c.abs())),
    ("norm([$a, $b; 0, $c], 2)", |a, b, c| (b.hypot(a + c) + b.hypot(a - c)) / 2.0),
];

/// Any expression in x, with no regard for convexity.
fn random_expression(depth: usize, random: &mut Pcg64) -> (String, Direct) {
    if depth == 0 || random.random_range(0..5) == 0 {
        let (j, a, b) = (
            random.random_range(0..3),
            random.random_range(-1.0..2.0),
            random.random_range(-1.0..2.0),
        );
        return (format!("({a}*x[{j}] + {b})"), Box::new(move |x| a * x[j] + b));
    }
    let (text, direct) = FUNCTIONS[random.random_range(0..FUNCTIONS.len())];
    let [a, b, c] =
        [depth - 1, random.random_range(0..depth), 0].map(|it| random_expression(it, random));
    let text = text.replace("$a", &a.0).replace("$b", &b.0).replace("$c", &c.0);
    (text, Box::new(move |x| direct(a.1(x), b.1(x), c.1(x))))
}

/// Records the objective and its subgradient at some points.
struct Sampler {
    points: Vec<Vector>,
    found: Arc<Mutex<Vec<(f64, Vector)>>>,
}

impl Method for Sampler {
    type State = ();

    fn name(&self) -> &str {
        "sampler"
    }

    fn requirements(&self) -> Requirements {
        let features = [Feature::Domain, Feature::NonsmoothTerm];
        Requirements::new(Weights::Symmetric, Stepsizes::Unused).taking(&features)
    }

    fn start(&self, agent: &mut Agent, _: &Vector) {
        let sample = |x| (3.0 * agent.value(x), 3.0 * agent.subgradient(x));
        *self.found.lock().unwrap() = self.points.iter().map(sample).collect();
    }

    fn send(&self, _: &Agent, x: &Vector, _: &()) -> Vec<Vector> {
        vec![x.clone()]
    }

    fn step(&self, _: &mut Agent, _: &mut Vector, _: &mut (), _: &Inbox) {}
}

/// Whatever is accepted has its direct value and slopes throughout the domain, and is convex there.
#[test]
fn random_compositions_are_right_and_convex_or_else_refused() {
    let (mut random, mut accepted, mut refused) = (Pcg64::seed_from_u64(1), 0, 0);
    for round in 0..4000 {
        let ((text, direct), lower) =
            (random_expression(1 + round % 3, &mut random), [-3.0, 0.5][round % 2]);
        let sign = if random.random() { 1.0 } else { -1.0 };
        let direct = |x: &Vector| sign * direct(x.as_slice().unwrap());
        let points: Vec<_> =
            (0..8).map(|_| Vector::from_shape_fn(3, |_| random.random_range(lower..3.0))).collect();
        let problem = json!({
            "variables": { "x": "vector(3)" }, "minimize": format!("{sign} * {text}"), "optimum": "none",
            "domain": { "kind": "box", "lower": lower, "upper": 3 },
        });
        let sampler = Sampler { points: points.clone(), found: Arc::default() };
        let found = Arc::clone(&sampler.found);
        let builder =
            ScenarioBuilder::from_toml(&model("dgd", problem)).set("stop.max_iterations", 1);
        if let Err(error) = builder.method(sampler).build().and_then(Scenario::run) {
            // A function that is written twice is two unknowns, so mirror entries may differ.
            let reasons = [
                "not symmetric",
                "rules cannot show",
                "not convex",
                "not affine",
                "edge of its domain",
            ];
            assert!(reasons.iter().any(|it| error.to_string().contains(it)), "{text}: {error}");
            refused += 1;
            continue;
        }
        accepted += 1;
        for (x, (value, subgradient)) in points.iter().zip(&*found.lock().unwrap()) {
            let size = 1.0 + value.abs() + subgradient.mapv(f64::abs).sum();
            assert!((value - direct(x)).abs() < 1e-9 * size, "{text} at {x}");
            for y in &points {
                let step = 1e-7 * (y - x);
                let slope = (direct(&(x + &step)) - direct(&(x - &step))) / 2e-7;
                assert!((slope - subgradient.dot(&(y - x))).abs() < 1e-5 * size, "{text} at {x}");
                assert!(
                    direct(y) >= value + subgradient.dot(&(y - x)) - 1e-9 * size,
                    "{text} at {x}"
                );
            }
        }
    }
    assert!(accepted > 800 && refused > 800, "{accepted} accepted, {refused} refused");
}

#[test]
fn a_composed_term_knows_whether_it_is_smooth() {
    for (objective, is_smooth) in [
        ("sum(huber(x - 1))", true),
        ("log_sum_exp(x) + sum(exp(x).^2)", true),
        ("sum_squares(pos(abs(x) - 1))", true),
        ("huber(norm(x - 1)) + norm(x)^3", true),
        ("sum_squares(abs(x) + 1)", false),
        ("norm(x, 1)^2", false),
        ("exp(norm(x))", false),
        ("square(pos(max(x)))", false),
    ] {
        let text =
            model("extra", json!({ "variables": { "x": "vector(2)" }, "minimize": objective }));
        let sandbox = Sandbox::new();
        let ran = sandbox.dap(&["check", sandbox.write("model.toml", text)]);
        assert_eq!(ran.stderr.contains("nonsmooth"), !is_smooth, "{objective}: {}", ran.stderr);
    }
}

#[test]
fn a_subgradient_method_needs_a_domain_inside_that_of_the_function() {
    // The least of Σ x − a ln x is at x = a.
    let problem =
        json!({ "variables": { "x": "vector(2)" }, "minimize": "sum(x) - [1, 2]*log(x)" });
    let sandbox = Sandbox::new();
    for method in ["dap", "drp", "dgd", "primal_dual"] {
        let text = model(method, problem.clone());
        sandbox.run_text(&text, &[]).exits(2).says(&["`log`", "problem.domain", "`admm`"]);
        sandbox.run_text(&text, &["problem.domain={kind='nonnegative'}"]).exits(2);
        let inside = [
            "problem.domain={kind='box', lower=0.5}",
            "algorithm.stepsize=auto",
            "stop={gap=1e-4, max_iterations=50000}",
        ];
        assert_near(&Sandbox::new().run_text(&text, &inside).exits(0).x(), &[1.0, 2.0], 0.05);
    }
}

#[test]
fn drp_projects_onto_a_composed_constraint() {
    // The projection of (2, 1.5) onto the unit ball of the 1-norm.
    let problem = json!({
        "variables": { "x": "vector(2)" }, "minimize": "sum_squares(x - [2; 1.5])", "subject_to": ["norm(x, 1) <= 1"],
    });
    assert_near(
        &Sandbox::new()
            .run_text(&model("drp", problem), &["stop={gap=1e-4, violation=1e-4}"])
            .exits(0)
            .x(),
        &[0.75, 0.25],
        0.02,
    );
}

#[test]
fn an_optimum_on_the_edge_of_a_domain_leaves_no_nan() {
    for (objective, optimum) in [
        ("sum(x.^1.5) + sum(x) + 1", 1.0),
        ("quad_over_lin(x[0], x[1]) + x[1] + 1", 1.0),
        ("rel_entr(x[0], x[1]) + x[0] + 2*x[1] + 1", 1.0),
        ("1 - geo_mean(x) + sum(x)", 1.0),
    ] {
        let text =
            model("admm", json!({ "variables": { "x": "vector(2)" }, "minimize": objective }));
        let sandbox = Sandbox::new();
        let ran = sandbox.run_text(&text, &[]).exits(0);
        assert_near(&[ran.figure("objective")], &[optimum], 1e-4);
        assert!(!ran.file("trace.csv").to_lowercase().contains("nan"), "{objective}");
    }
}

#[test]
fn a_composed_constraint_has_a_multiplier() {
    // With Σ exp x ≤ c, the greatest Σ x is 2 ln(c/2), and its derivative by c is 2/c.
    for copies in ["all", "local"] {
        let problem = json!({
            "variables": { "x": "vector(2)" }, "maximize": "sum(x)", "copies": copies,
            "subject_to": { "budget": "sum(exp(x)) <= 5" }, "show": { "price": "dual(budget)" },
        });
        let price = summary(&model("admm", problem))["trials"][0]["variables"]["price"].as_f64();
        assert_near(&[price.unwrap()], &[0.4], 1e-4);
    }
}

#[test]
fn auxiliary_variables_survive_a_resume_at_any_number_of_threads() {
    let scenario = source("tests/functions/fractions.toml");
    for method in ["algorithm.method=admm", "algorithm.method=push_admm"] {
        let sandbox = Sandbox::new();
        let run = |out, settings: [&str; 2], more: &[&str]| {
            sandbox.dap(&[&common::run_arguments(&scenario, out, &settings), more].concat())
        };
        let whole = run("whole", [method, "stop.max_iterations=90"], &["--threads", "1"]);
        run("parts", [method, "stop.max_iterations=40"], &["--threads", "2"]);
        let resumed = run("parts", [method, "stop.max_iterations=90"], &["--resume"]);
        assert_eq!(whole.file("solution.csv"), resumed.file("solution.csv"));
    }
}

#[test]
fn on_the_shipped_huber_fit_only_extra_converges() {
    let sandbox = Sandbox::new();
    let ran = sandbox.dap(&["batch", &common::shipped("huber_figure"), "--out", "out"]).exits(0);
    let table = ran.file("batch.csv");
    let mut rows = csv::Reader::from_reader(table.as_bytes());
    let column = rows.headers().unwrap().iter().position(|it| it.starts_with("gap")).unwrap();
    let gaps: Vec<f64> = rows.records().map(|row| row.unwrap()[column].parse().unwrap()).collect();
    assert!(gaps[0].abs() < 1e-8 && gaps[1] > 1e-3 && gaps[2] > 1e-3, "{table}");
}

#[test]
fn a_bound_works_in_any_units() {
    // By symmetry, both entries of x are s.
    for s in [1e-5_f64, 1e5] {
        for (sense, constraint) in [
            ("minimize", format!("sum(log(x)) >= {}", 2.0 * s.ln())),
            ("minimize", format!("sum(inv_pos(x)) <= {}", 2.0 / s)),
            ("minimize", format!("sum(sqrt(x)) >= {}", 2.0 * s.sqrt())),
            ("maximize", format!("sum(x.^3) <= {}", 2.0 * s.powi(3))),
            ("maximize", format!("x'*x + norm(x, 1)^2 <= {}", 6.0 * s * s)),
        ] {
            let problem = json!({ "variables": { "x": "vector(2)" }, sense: "sum(x)", "subject_to": [constraint] });
            let summary = summary(&model("admm", problem));
            for found in [&summary["optimum"], &summary["trials"][0]["objective"]] {
                assert!((found.as_f64().unwrap() / s - 2.0).abs() < 1e-4, "{constraint}: {found}");
            }
        }
    }
}
