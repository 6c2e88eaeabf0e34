//! Problems in physical units: neither the answer nor the verdict depends on them.

mod common;

use common::{Sandbox, assert_near, source};
use ndarray::{Array1, Array2};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

cases!("units":
    oscillator circuit filter compartments cascade idle_bound slow_plant
    big_bound big_entry lopsided_big only_zero megawatts
);

const VARIABLES: usize = 4;
const ORDER: usize = 3;

fn draw(random: &mut Pcg64, len: usize) -> Array1<f64> {
    (0..len).map(|_| random.random_range(-1.0..1.0)).collect()
}

fn lists(matrix: &Array2<f64>) -> Vec<Vec<f64>> {
    matrix.rows().into_iter().map(|row| row.to_vec()).collect()
}

/// Four agents, each with a matrix inequality and two linear ones, and the optimum. The costs are
/// made from chosen multipliers, so that a chosen point meets the optimality conditions. `unit`
/// gives each variable, each row and the objective its own.
fn problem(seed: u64, is_feasible: bool, mut unit: impl FnMut() -> f64) -> (String, f64, f64) {
    let random = &mut Pcg64::seed_from_u64(seed);
    let (units, objective) = (Array1::from_shape_simple_fn(VARIABLES, &mut unit), unit());
    let (point, mut costs) = (draw(random, VARIABLES), Array1::zeros(VARIABLES));
    let half_space = |a: &Array1<f64>, slack: f64, unit: f64| {
        let (row, bound) = ((a * &units * unit).to_vec(), unit * (a.dot(&point) + slack));
        format!("{{ kind = 'linear', A = [{row:?}], b = [{bound:?}] }}")
    };
    let mut constraints = Vec::new();
    for agent in 0..4 {
        let (v, rows) = (draw(random, ORDER), Array1::from_shape_simple_fn(ORDER, &mut unit));
        let outer = |v: &Array1<f64>| Array2::from_shape_fn((ORDER, ORDER), |(i, j)| v[i] * v[j]);
        let mut constant = outer(&v) / v.dot(&v) - Array2::<f64>::eye(ORDER);
        let mut matrices = Vec::new();
        for j in 0..VARIABLES {
            let half = draw(random, ORDER * ORDER).into_shape_with_order((ORDER, ORDER)).unwrap();
            let matrix = &half + &half.t();
            constant = constant - &matrix * point[j];
            costs[j] -= v.dot(&matrix.dot(&v));
            matrices.push(lists(&(matrix * outer(&rows) * units[j])));
        }
        let constant = lists(&(constant * outer(&rows)));
        let [tight, loose] = [(); 2].map(|()| draw(random, VARIABLES));
        let slack = if agent == 0 { 0.0 } else { 0.5 };
        costs = if agent == 0 { costs - &tight } else { costs };
        let linear =
            [half_space(&tight, slack, unit()), half_space(&loose, 2.0, unit())].join(", ");
        constraints
            .push(format!("{{ kind = 'lmi', A0 = {constant:?}, A = {matrices:?} }}, {linear}"));
    }
    if !is_feasible {
        constraints[2] += &format!(", {}", half_space(&costs, -1.0, unit()));
    }
    let share = (&costs * &units * objective / 4.0).to_vec();
    let mut text =
        format!("[problem]\nkind = 'custom'\noptimum = 'none'\ndimension = {VARIABLES}\n");
    for own in constraints {
        text += &format!(
            "[[problem.agents]]\nobjective = [{{ kind = 'linear', c = {share:?} }}]\nconstraints = [{own}]\n"
        );
    }
    (text, objective, costs.dot(&point))
}

#[test]
fn each_variable_and_row_may_have_its_own_unit() {
    let (sandbox, random) = (Sandbox::new(), &mut Pcg64::seed_from_u64(1));
    let ring = "topology = 'cycle', agents = 4, directed = true, faults.drop = 0.2";
    for (method, network) in [("admm", "topology = 'cycle', agents = 4"), ("push_admm", ring)] {
        for seed in 0..12 {
            let is_feasible = seed % 4 != 3;
            let iterations = |(text, unit, optimum): (String, f64, f64)| {
                let head = format!(
                    "network = {{ {network} }}\nalgorithm.method = '{method}'\noutput.every = 0\n"
                );
                let ran = sandbox.run_text(&(head + &text), &[]).exits(i32::from(!is_feasible));
                assert_eq!(
                    ran.summary()["verdict"],
                    if is_feasible { "converged" } else { "infeasible" }
                );
                if is_feasible {
                    assert_near(&[ran.figure("objective") / unit / optimum], &[1.0], 2e-6);
                }
                ran.figure("iterations")
            };
            let plain = iterations(problem(seed, is_feasible, || 1.0));
            let scaled = iterations(problem(seed, is_feasible, || {
                10f64.powf(random.random_range(-6.0..6.0))
            }));
            assert!(scaled <= 2.0 * plain, "{method}, seed {seed}: {scaled} against {plain}");
        }
    }
}

fn model(variables: &str, rest: &str) -> String {
    format!(
        "network = {{ agents = 4, topology = 'cycle' }}\nalgorithm.method = 'admm'\n\
         [problem]\nkind = 'model'\nvariables = {{ {variables} }}\n{rest}"
    )
}

#[test]
fn rounding_residue_loose_bounds_and_thin_margins_set_no_unit() {
    let sandbox = Sandbox::new();
    let rates = [1.0, 2.0, 3.0, 4.0, 5.0];
    for (residue, other) in [(1e-17, "P >> 0"), (0.0, "P << 1e13*I"), (0.0, "P >> 1e-13*I")] {
        let plant = Array2::from_shape_fn((5, 5), |(i, j)| {
            if i == j { -rates[i] } else { residue * (i + 2 * j) as f64 }
        });
        let rest = format!(
            "data.A = {:?}\nminimize = 'trace(P)'\nsubject_to = [\"A'*P + P*A << -I\", '{other}']",
            lists(&plant)
        );
        let ran = sandbox.run_text(&model("P = 'symmetric(5)'", &rest), &[]).exits(0);
        let least: f64 = rates.iter().map(|rate| 0.5 / rate).sum();
        assert_near(
            &[ran.figure("objective"), ran.summary()["optimum"].as_f64().unwrap()],
            &[least; 2],
            2e-6,
        );
        assert!(ran.figure("iterations") < 300.0, "{other}");
    }
}

#[test]
fn a_loose_bound_hides_no_error_from_the_verdict() {
    let early = [
        "algorithm.method=dap",
        "algorithm.start={ kind = 'uniform', low = 5, high = 5 }",
        "stop.disagreement=1",
    ];
    let ran = Sandbox::new();
    let ran = ran.run(&source("tests/units/big_bound.toml"), "out", &early).exits(0);
    assert_eq!(ran.summary()["verdict"], "not_optimal");
}

#[test]
fn a_given_optimum_is_never_called_infeasible() {
    let clash = model("t = 'scalar'", "minimize = 't'\nsubject_to = ['t >= 1', 't <= 0']");
    let settings = ["problem.optimum=1", "stop.max_iterations=1000", "stop.residual=1e-6"];
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.run_text(&clash, &settings).exits(3).summary()["verdict"],
        "iteration_limit"
    );
    sandbox.run_text(&clash, &[&["problem.optimum=none"], &settings[1..]].concat()).exits(1);
}

#[test]
fn a_run_that_has_frozen_or_drifts_is_not_advised_to_resume() {
    let sandbox = Sandbox::new();
    let limit = ["stop.max_iterations=4000", "stop.residual=0"];
    let circuit = source("tests/units/circuit.toml");
    let frozen = sandbox.run(&circuit, "frozen", &limit).exits(3).says(&["has frozen"]);
    // x ≥ −√t falls without end, past the optimum that the user believes in.
    let parabola = model(
        "x = 'scalar', t = 'scalar'",
        "optimum = 0\nminimize = 'x'\nsubject_to = ['[1, x; x, t] >> 0']",
    );
    let drifting = sandbox.run_text(&parabola, &limit).exits(3).says(&["drifting away"]);
    assert!(
        ![frozen, drifting]
            .iter()
            .any(|ran| (ran.stdout.clone() + &ran.stderr).contains("--resume"))
    );
    sandbox
        .run(&circuit, "short", &["stop.max_iterations=40", limit[1]])
        .exits(3)
        .says(&["--resume"]);
}

#[test]
fn the_report_plots_the_residual_that_the_stop_rule_uses() {
    let sandbox = Sandbox::new();
    let ran = sandbox.run(&source("tests/units/circuit.toml"), "out", &[]).exits(0);
    assert!(ran.file("report.html").contains("own measure of optimality"));
    assert!(!ran.file("trace.csv").contains("residual"));
}

/// Agent 0 sees y only through the entry 3e-7, which alone would give it a unit of millions.
#[test]
fn a_tiny_entry_at_one_agent_misleads_no_other() {
    let rest = "minimize = 't'\nsubject_to = ['0 <= s <= 1']\n\
                [[problem.agents]]\nsubject_to = ['[s, 3e-7*y + u; 3e-7*y + u, t] >> 0', 'u == 1']\n\
                [[problem.agents]]\nsubject_to = ['[s, y - 2*u; y - 2*u, t] >> 0']\n\
                [[problem.agents]]\nsubject_to = ['[s, y + 2*u; y + 2*u, t] >> 0']\n\
                [[problem.agents]]\n";
    let text = model("s = 'scalar', t = 'scalar', u = 'scalar', y = 'scalar'", rest);
    let sandbox = Sandbox::new();
    let ran = sandbox.run_text(&text, &[]).exits(0);
    // t ≥ (y ± 2)² is least at y = 0.
    assert_near(&[ran.figure("objective"), ran.figure("violation")], &[4.0, 0.0], 1e-5);
}
