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
    sandbox.run_text(&text, &["stop.max_iterations=0"])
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
fn a_distant_optimum_is_found() {
    let sandbox = Sandbox::new();
    for bound in [1e-12, 1e6, 1e9, 1e10, 1e11, 1e12] {
        let constraints =
            format!("{{ kind = 'box', lower = {bound:e}, upper = {:e} }}", 2.0 * bound);
        let ran = solve_centrally(&sandbox, "[1, -1]", &constraints);
        assert_near(&[optimum(&ran) / bound], &[-1.0], 1e-6);
    }
}

#[test]
fn each_variable_may_have_its_own_unit() {
    let sandbox = Sandbox::new();
    for (a, b) in [(1e12, 1e-12), (1.0, 1e-9), (1e6, 1.0)] {
        let lmi = [[[a, 0.0], [0.0, -a]], [[0.0, b], [b, 0.0]]];
        for (constraint, least) in [
            (format!("{{ kind = 'lmi', A0 = [[-1, 0], [0, -1]], A = {lmi:?} }}"), -5.0),
            (format!("{{ kind = 'soc', A = [[{a:?}, 0], [0, {b:?}]], d = 1 }}"), -5.0),
            (
                format!(
                    "{{ kind = 'linear', A = {:?}, b = [4, 7] }}",
                    [[-a, -2.0 * b], [-3.0 * a, -b]]
                ),
                -10.0,
            ),
        ] {
            let ran = solve_centrally(&sandbox, &format!("{:?}", [3.0 * a, 4.0 * b]), &constraint);
            assert_near(&[optimum(&ran)], &[least], 1e-6);
        }
    }
}

#[test]
fn infeasibility_is_found_beside_a_ray_and_beside_far_larger_data() {
    let sandbox = Sandbox::new();
    // x₀ ≥ m and x₀ ≤ −m
    let clash = |m: f64| {
        format!(
            "{{ kind = 'lmi', A0 = [[{m:?}, 0], [0, {m:?}]], A = [[[-1, 0], [0, 1]], [[0, 0], [0, 0]]] }}"
        )
    };
    let floor = "{ kind = 'linear', A = [[0, -1]], b = [-100] }";
    for constraints in [
        clash(0.01),
        clash(1e-9),
        format!("{}, {floor}", clash(1e-9)),
        "{ kind = 'linear', A = [[1, 0], [-1, 0], [0, -1]], b = [0, -1e-12, -100] }".into(),
    ] {
        for costs in ["[0, 1]", "[0, -1]"] {
            let ran = solve_centrally(&sandbox, costs, &constraints);
            assert!(ran.stderr.contains("infeasible"), "{costs} {constraints}: {}", ran.stderr);
        }
    }
}

#[test]
fn an_infimum_is_unattained_along_an_asymptote_only() {
    let sandbox = Sandbox::new();
    // x₀ ≥ 0, x₁ ≥ 0 and x₀x₁ ≥ 1
    for hyperbola in [
        "{ kind = 'lmi', A0 = [[0, 1], [1, 0]], A = [[[-1, 0], [0, 0]], [[0, 0], [0, -1]]] }",
        "{ kind = 'soc', A = [[1, -1], [0, 0]], b = [0, 2], c = [1, 1] }",
    ] {
        solve_centrally(&sandbox, "[1, 0]", hyperbola).says(&["does not attain"]);
        let distant = solve_centrally(&sandbox, "[1, 1e-4]", hyperbola);
        assert_near(&[optimum(&distant)], &[2e-2], 1e-7);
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
