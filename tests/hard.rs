//! Problems on which an ADMM is apt to freeze or to give a false verdict, and what it says at its limit.

mod common;

use common::{Sandbox, assert_near, source};

cases!("hard": closed_breaker design_raw_units endless_log radial_feeder rounded_zeros);

const METHODS: [&str; 2] = ["algorithm.method=admm", "algorithm.method=push_admm"];
const COPIES: [&str; 2] = ["problem.copies=all", "problem.copies=local"];

/// Three agents in a cycle, of which the first have the `own` constraints.
fn model(variables: &str, rest: &str, own: &[&str]) -> String {
    let own = own.iter().chain([&""; 3]).take(3);
    let tables: String =
        own.map(|it| format!("[[problem.agents]]\nsubject_to = [{it}]\n")).collect();
    format!(
        "network = {{ agents = 3, topology = 'cycle' }}\nalgorithm.method = 'admm'\n\
         [problem]\nkind = 'model'\nvariables = {{ {variables} }}\n{rest}\n{tables}"
    )
}

#[track_caller]
fn assert_solved(text: &str, optimum: f64, most: f64) {
    let sandbox = Sandbox::new();
    for (method, copies) in METHODS.into_iter().flat_map(|it| COPIES.map(|copies| (it, copies))) {
        let ran = sandbox.run_text(text, &[method, copies]).exits(0);
        let found = [ran.figure("objective"), ran.summary()["optimum"].as_f64().unwrap()];
        assert_near(&found.map(|it| it / optimum), &[1.0; 2], 2e-5);
        assert!(ran.figure("iterations") < most, "{method} {copies}: {}", ran.stdout);
    }
}

/// The first agent sees nothing but residue, which as written even contradicts itself.
#[test]
fn residue_is_told_from_data_in_any_units() {
    for unit in [1e-9, 1.0, 1e17] {
        let rest = format!("data.u = {unit:e}\nminimize = 'sum(x)'\nsubject_to = ['x >= 0']");
        let own = [
            "'x[0] - x[1] == 3e-17*u', '2*x[1] - 2*x[0] == 5e-17*u'",
            "'x[1] - 2*x[2] >= 4e-17*u'",
            "'x[2] + x[3] >= 300*u', 'x[3] <= 100*u'",
        ];
        assert_solved(&model("x = 'vector(4)'", &rest, &own), 1100.0 * unit, 500.0);
    }
}

#[test]
fn bounds_give_the_size_where_all_other_constants_are_residue() {
    let rest = "maximize = 'x[2]'\nsubject_to = ['0 <= x <= 5e4']";
    let own = ["'x[0] - 4*x[1] == 1e-16'", "'x[1] - 5*x[2] == -2e-16'"];
    assert_solved(&model("x = 'vector(3)'", rest, &own), 2500.0, 500.0);
}

/// Alone, the first agent would take x[1] for 1e17, and the other's 2 for residue.
#[test]
fn an_entry_that_is_residue_makes_no_constant_look_like_it() {
    let own = ["'x[0] + 1e-17*x[1] >= 1'", "'x[1] >= 2'"];
    assert_solved(&model("x = 'vector(2)'", "minimize = 'sum(x)'", &own), 3.0, 500.0);
}

/// For a parabola the best design weighs the ends and the middle alike, and its determinant is 4h⁶/27.
#[test]
fn a_log_determinant_is_maximised_in_any_units() {
    for (middle, half) in [(350.0, 50.0), (3e-9, 2e-9), (2e6, 1e6_f64)] {
        let rows =
            [-1.0, -0.5, 0.0, 0.5, 1.0].map(|it| middle + it * half).map(|t| [t * t, t, 1.0]);
        let rest = format!(
            "data.V = {rows:?}\nmaximize = \"log_det(V' * diag(w) * V)\"\n\
             subject_to = ['w >= 0', 'sum(w) == 1']"
        );
        let optimum = (4.0 / 27.0 * half.powi(6)).ln();
        assert_solved(&model("w = 'vector(5)'", &rest, &[]), optimum, 5000.0);
    }
}

/// Σ (x_j − x_{j+1})² between fixed ends is least on a straight line.
#[test]
fn a_sparse_quadratic_form_stays_sparse_under_local_copies() {
    const SIZE: usize = 31;
    let entry = |i: usize, j: usize| match i.abs_diff(j) {
        0 => 2 - i32::from(i == 0 || i == SIZE - 1),
        apart => -i32::from(apart == 1),
    };
    let matrix: Vec<Vec<_>> = (0..SIZE).map(|i| (0..SIZE).map(|j| entry(i, j)).collect()).collect();
    let rest = format!("data.P = {matrix:?}\nminimize = 'quad_form(x, P)'");
    let text = model("x = 'vector(31)'", &rest, &["'x[0] == 0'", "", "'x[30] == 60'"]);
    assert_solved(&text, 120.0, 1000.0);
    let sandbox = Sandbox::new();
    let ran = sandbox.run_text(&text, &[COPIES[1]]).exits(0);
    assert!(ran.figure("numbers_sent") < 10.0 * ran.figure("messages"), "{}", ran.stdout);
}

/// The inequality is |u[1]| ≤ 1, which meets the circle at (−√3, 1).
#[test]
fn a_tiny_entry_on_a_diagonal_hides_no_matrix_inequality() {
    for tiny in [1e-16, 1e-10, 1e-8] {
        let rule = format!("'[1 + {tiny:e}*u[0], u[1]; u[1], 1] >> 0', 'norm(u) <= 2'");
        let objective = "minimize = 'sum_squares(u - [-3; 3])'";
        let common = model("u = 'vector(2)'", &format!("{objective}\nsubject_to = [{rule}]"), &[]);
        for text in [common, model("u = 'vector(2)'", objective, &[&rule])] {
            assert_solved(&text, (3.0 - 3f64.sqrt()).powi(2) + 4.0, 1000.0);
        }
    }
}

#[test]
fn a_breaker_may_lie_within_an_area_or_between_two() {
    let (sandbox, file) = (Sandbox::new(), source("tests/hard/closed_breaker.toml"));
    for (areas, copies) in ["problem.areas=file", "problem.areas=buses"].into_iter().zip(COPIES) {
        let ran = sandbox.run(&file, "out", &[areas, copies]).exits(0);
        assert_near(&[ran.figure("objective") / 4040.263881], &[1.0], 1e-5);
    }
}

/// The two clash by too little for the agents to prove it soon.
#[test]
fn a_run_ends_soon_once_the_centralized_solve_has_found_no_solution() {
    let own = ["'x[0] + x[1] >= 1 + 1e-5', 'x[2] >= 1e3'", "'x[0] + x[1] <= 1'"];
    let text = model("x = 'vector(3)'", "minimize = 'sum_squares(x)'", &own);
    let sandbox = Sandbox::new();
    let ran = sandbox.run_text(&text, &["stop.violation=1e-9"]).exits(1).says(&["is infeasible"]);
    assert!(ran.figure("iterations") <= 1000.0, "{}", ran.stdout);
}

#[test]
fn a_run_at_its_limit_names_the_largest_violation() {
    // After one iteration the estimates are still zero.
    let (sandbox, limit) = (Sandbox::new(), ["stop.max_iterations=1", "stop.violation=1e-6"]);
    let own = ["'x[0] >= 1'", "", "'x[1] + t >= 7'"];
    let text = model("x = 'vector(2)', t = 'scalar'", "minimize = 'sum(x) + t^2'", &own);
    for copies in COPIES {
        let ran = sandbox.run_text(&text, &[limit[0], limit[1], copies]).exits(3);
        ran.says(&["largest violation", "7.0e0: agent 2, constraint 0 (linear) on", "x[1]"]);
    }
    let ran = sandbox.run(&source("tests/hard/closed_breaker.toml"), "grid", &limit).exits(3);
    ran.says(&["5.2e-1: agent 1, the active balance at bus 2"]);
}
