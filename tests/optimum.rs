//! The automatic optimum: right where it is given, and absent where it is not certain.

mod common;

use common::{Ran, Sandbox, answer, assert_near, case, shipped};

const ONE_STEP: &str = "stop.max_iterations=1";

fn optimum(ran: &Ran) -> f64 {
    ran.summary()["optimum"].as_f64().unwrap()
}

/// One agent with two variables, under `dap`.
fn solve_centrally(sandbox: &Sandbox, costs: &str, constraints: &str) -> Ran {
    let text = format!(
        "[network]\nagents = 1\ntopology = 'path'\n[problem]\nkind = 'custom'\ndimension = 2\n\
         [[problem.agents]]\nobjective = [{{ kind = 'linear', c = {costs} }}]\nconstraints = [{constraints}]\n[stop]\n"
    );
    sandbox.run_text(&text, &[ONE_STEP])
}

#[test]
fn every_case_gets_its_known_optimum() {
    let sandbox = Sandbox::new();
    for (name, solver) in [
        ("directed_biased", "Clarabel"),
        ("directed_epigraph", "Clarabel"),
        ("robust_lp", "Clarabel"),
        ("switching_l1", "Clarabel"),
        ("many_lmis", "splitting"),
    ] {
        let ran = sandbox.run(&case(name), "out", &[ONE_STEP]).exits(0).says(&[solver]);
        assert_near(&[optimum(&ran)], &[answer(name, "optimal_objective").as_f64().unwrap()], 1e-6);
    }
}

#[test]
fn the_pentagon_has_its_lovasz_number() {
    let sandbox = Sandbox::new();
    assert_near(
        &[optimum(&sandbox.run(&shipped("sdpa"), "out", &[ONE_STEP]))],
        &[5f64.sqrt()],
        1e-7,
    );
}

#[test]
fn loose_bounds_cost_no_accuracy() {
    let sandbox = Sandbox::new();
    for bound in ["1e3", "1e9", "1e15", "1e30"] {
        let constraints =
            format!("{{ kind = 'ball' }}, {{ kind = 'box', lower = -{bound}, upper = {bound} }}");
        assert_near(&[optimum(&solve_centrally(&sandbox, "[3, 4]", &constraints))], &[-5.0], 1e-6);
    }
}

#[test]
fn a_bound_that_stands_for_infinity_is_harmless() {
    let disc =
        "{ kind = 'lmi', A0 = [[-1, 0], [0, -1]], A = [[[1, 0], [0, -1]], [[0, 1], [1, 0]]] }";
    let constraints = format!("{disc}, {{ kind = 'linear', A = [[1, 1]], b = 1e30 }}");
    assert_near(
        &[optimum(&solve_centrally(&Sandbox::new(), "[3, 4]", &constraints))],
        &[-5.0],
        1e-6,
    );
}

#[test]
fn a_distant_optimum_is_right_or_unknown() {
    let sandbox = Sandbox::new();
    for bound in [1e6, 1e9, 1e10, 1e11, 1e12] {
        let constraints =
            format!("{{ kind = 'box', lower = {bound:e}, upper = {:e} }}", 2.0 * bound);
        let ran = solve_centrally(&sandbox, "[1, -1]", &constraints);
        match ran.summary()["optimum"].as_f64() {
            Some(value) => assert_near(&[value / bound], &[-1.0], 1e-6),
            None => assert!(bound > 1e9 && ran.stdout.contains("only reached"), "{}", ran.stdout),
        }
    }
}

#[test]
fn dap_is_warned_of_an_infeasible_or_unbounded_problem() {
    let sandbox = Sandbox::new();
    let half_plane = "{ kind = 'linear', A = [[1, 1]], b = [-3] }";
    let strip =
        "{ kind = 'lmi', A0 = [[-1, 0], [0, -1]], A = [[[0, 1], [1, 0]], [[0, 1], [1, 0]]] }";
    for (constraints, verdict) in [
        (format!("{half_plane}, {{ kind = 'ball' }}"), "infeasible"),
        (format!("{half_plane}, {strip}"), "infeasible"),
        (half_plane.into(), "unbounded"),
        (strip.into(), "unbounded"),
        (String::new(), "unbounded"),
    ] {
        let ran = solve_centrally(
            &sandbox,
            if verdict == "infeasible" { "[1, 1]" } else { "[1, 0]" },
            &constraints,
        );
        assert!(ran.code == 1 && ran.stderr.contains(verdict), "{constraints}: {}", ran.stderr);
        assert!(ran.summary()["optimum"].is_null());
    }
}

#[test]
fn an_objective_that_falls_along_a_curve_has_no_optimum() {
    // x₀² ≤ x₁ holds on no ray along which x₀ falls, so nothing proves the problem unbounded.
    let parabola =
        "{ kind = 'lmi', A0 = [[-1, 0], [0, 0]], A = [[[0, 1], [1, 0]], [[0, 0], [0, -1]]] }";
    let sandbox = Sandbox::new();
    for constraint in [parabola, "{ kind = 'quadratic', Q = [[2, 0], [0, 0]], c = [0, -1] }"] {
        assert!(
            solve_centrally(&sandbox, "[1, 0]", constraint).summary()["optimum"].is_null(),
            "{constraint}"
        );
    }
}

#[test]
fn a_large_problem_is_not_solved_centrally() {
    let sandbox = Sandbox::new();
    sandbox.dap(&["check", &shipped("large_random")]).says(&["too large to solve centrally"]);
}
