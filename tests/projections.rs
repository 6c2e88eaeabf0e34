//! One step of `drp` is the projection, by closed forms and by optimality conditions.

mod common;

use std::f64::consts::FRAC_1_SQRT_2;

use common::{Sandbox, assert_near, case, shipped};

const V: [f64; 3] = [2.0, 3.0, 0.5];

/// One iteration of a lone agent from `V`.
fn scenario(agent: &str) -> String {
    format!(
        r#"network = {{ agents = 1, topology = "path" }}
        problem = {{ kind = "custom", dimension = 3, optimum = "none", agents = [{{ {agent} }}] }}
        algorithm = {{ method = "drp", start = {{ kind = "points", points = [{V:?}] }} }}
        stop.max_iterations = 1"#
    )
}

fn step(agent: &str, settings: &[&str]) -> Vec<f64> {
    let sandbox = Sandbox::new();
    let ran = sandbox.run_text(&scenario(agent), settings).exits(0);
    assert!(!ran.stderr.contains("did not converge"), "{agent}");
    ran.x()
}

fn projection(constraint: &str, settings: &[&str]) -> Vec<f64> {
    step(&format!("constraints = [{{ {constraint} }}]"), settings)
}

/// X ⪯ bound · I for X = [x0, x2/√2; x2/√2, x1], whose Frobenius norm is that of x.
fn lmi(bound: f64) -> String {
    let a = format!("[[1, 0], [0, 0]], [[0, 0], [0, 1]], [[0, {0}], [{0}, 0]]", FRAC_1_SQRT_2);
    format!("kind = 'lmi', A0 = [[{0}, 0], [0, {0}]], A = [{a}]", -bound)
}

#[test]
fn on_half_spaces_it_is_the_step_of_dap() {
    let sandbox = Sandbox::new();
    let run = |method: &str, out| {
        let settings = [method, "problem.domain=free", "stop.max_iterations=2000"];
        sandbox.run(&case("switching_l1"), out, &settings).exits(0)
    };
    run("algorithm.method=dap", "a").assert_same_bytes(&run("algorithm.method=drp", "b"));
}

#[test]
fn closed_forms_are_exact() {
    let projections = [
        (
            "kind = 'linear', A = [[1, 2, 2]], b = [3]",
            [2.0 - 2.0 / 3.0, 3.0 - 4.0 / 3.0, 0.5 - 4.0 / 3.0],
        ),
        (
            "kind = 'equality', A = [[1, 0, 0], [1, 1, 0], [2, 1, 0]], b = [1, 5, 6]",
            [1.0, 4.0, 0.5],
        ),
        ("kind = 'box', lower = 1, upper = [inf, 2.5, 2]", [2.0, 2.5, 1.0]),
        ("kind = 'ball', center = [-1, -1, 0.5], radius = 2.5", [0.5, 1.0, 0.5]),
        ("kind = 'simplex'", [0.0, 1.0, 0.0]),
    ];
    for (constraint, expected) in projections {
        assert_near(&projection(constraint, &[]), &expected, 1e-14);
    }
}

#[test]
fn other_sets_are_projected_onto_at_smooth_points_and_at_corners() {
    let radius = 13f64.sqrt();
    let height = 0.5 * (radius + 0.5);
    let cone = "kind = 'soc', A = [[1, 0, 0], [0, 1, 0]]";
    let projections = [
        ("kind = 'linear', A = [[1, 0, 0], [1, 1, 0]], b = [0, 2]".into(), [0.0, 2.0, 0.5]),
        ("kind = 'linear', A = [[1, 0, 0], [1, 1, 0]], b = [9, 9]".into(), V),
        // In these two, V − x = Qx.
        (
            "kind = 'quadratic', Q = [[0.25, 0, 0], [0, 0.2, 0], [0, 0, 0]], d = 0.945".into(),
            [1.6, 2.5, 0.5],
        ),
        (
            "kind = 'quadratic', Q = [[1, 0, 0], [0, 5, 0], [0, 0, 0]], d = 1.125".into(),
            [1.0, 0.5, 0.5],
        ),
        (format!("{cone}, c = [0, 0, 1]"), [2.0 * height / radius, 3.0 * height / radius, height]),
        (format!("{cone}, c = [0, 0, 0.1], d = -4"), [0.0, 0.0, 40.0]),
        // ‖x‖ ≤ √13.25 / 2, which is half of ‖V‖.
        (
            format!("kind = 'robust_linear', A = [[0, 0, 0]], r1 = 2, b = {}", 13.25f64.sqrt()),
            [1.0, 1.5, 0.25],
        ),
    ];
    for (constraint, expected) in projections {
        assert_near(&projection(&constraint, &[]), &expected, 1e-7);
    }
}

#[test]
fn a_matrix_inequality_has_its_eigenvalues_clipped() {
    let (mean, spread) = (2.5, 0.375f64.sqrt());
    for bound in [4.0, mean + spread - 1e-7, 2.5, 1.0] {
        let [low, high] = [mean - spread, mean + spread].map(|value| value.min(bound));
        let (middle, kept) = (0.5 * (low + high), 0.5 * (high - low) / spread);
        let expected = [middle - 0.5 * kept, middle + 0.5 * kept, 0.5 * kept];
        assert_near(&projection(&lmi(bound), &[]), &expected, 1e-8);
    }
}

#[test]
fn a_relaxed_step_goes_its_share_of_the_way() {
    let wedge = "kind = 'linear', A = [[1, 0, 0], [1, 1, 0]], b = [0, 2]";
    assert_near(&projection(wedge, &["algorithm.relaxation=0.5"]), &[1.0, 2.5, 0.5], 1e-8);
}

#[test]
fn a_sampled_constraint_is_projected_onto_as_it_was_drawn() {
    let wedge = "kind = 'robust_linear', A = [[1, 0, 0], [1, 1, 0]], b = [0, 2], r2 = 0.25, \
                 uncertainty = 'sampled'";
    let corners = [[-0.25, 2.25, 0.5], [0.0, 1.75, 0.5]];
    for seed in 0..6 {
        let seed = format!("seed={seed}");
        // DAP steps along Aᵀ(Av − b)⁺, which tells which row was drawn.
        let approximate = projection(wedge, &[&seed, "algorithm.method=dap"]);
        let ratio = (V[0] - approximate[0]) / (V[1] - approximate[1]);
        assert_near(&projection(wedge, &[&seed]), &corners[usize::from(ratio < 1.7)], 1e-8);
    }
}

/// After a step of α from t = 0, the projection has V − y ∈ λ ∂f(y) with λ = f(y) + α.
#[test]
fn the_epigraph_constraint_is_projected_onto() {
    let step = |term: &str, alpha: f64| {
        let stepsize = format!("algorithm.stepsize={{ scale = {alpha} }}");
        step(&format!("objective = [{{ {term} }}]"), &["problem.epigraph=true", &stepsize])
    };
    for term in
        ["kind = 'least_squares'", "kind = 'quadratic', Q = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]"]
    {
        assert_near(&step(term, 3.0 - 13.25 / 32.0), &V.map(|v| v / 4.0), 1e-7);
    }
    assert_near(&step("kind = 'l1'", 1.5), &[0.0, 0.75, 0.0], 1e-7);
    assert_near(
        &step("kind = 'max_affine'", 0.25),
        &[1.75 - 1.0 / 6.0, 1.75 - 1.0 / 6.0, 0.5],
        1e-7,
    );
    for alpha in [0.01, 30.0] {
        let y = step("kind = 'logistic', A = [[1, 0, 0], [0, 1, 0], [0, 0, 1]], b = -1", alpha);
        let lambda = alpha + y.iter().map(|y| y.exp().ln_1p()).sum::<f64>();
        let restored: Vec<f64> = y.iter().map(|y| y + lambda / (1.0 + (-y).exp())).collect();
        assert_near(&restored, &V, 1e-6);
    }
}

#[test]
fn an_empty_set_ends_the_run_and_is_named() {
    let strip = "constraints = [{ kind = 'linear', A = [[1, 0, 0], [-1, 0, 0]], b = [-1, -2] }]";
    let ran = Sandbox::new().run_text(&scenario(strip), &["stop.max_iterations=9"]);
    ran.exits(1).says(&["constraint 0", "of agent 0 can never be met"]);
}

#[test]
fn a_run_reaches_the_optimum_and_resumes_to_the_same_bytes() {
    let sandbox = Sandbox::new();
    let run = |out, settings: &[&str]| {
        let common = ["algorithm.method=drp", "output.every=100", "--resume"];
        sandbox.run(&shipped("custom"), out, &[&common, settings].concat()).exits(0)
    };
    let whole = run("whole", &["stop={ max_iterations = 3000 }", "--threads=1"]);
    assert!(whole.figure("gap").abs() < 1e-2 && whole.figure("violation") < 1e-2);
    run("parts", &["stop={ max_iterations = 700 }"]);
    whole.assert_same_bytes(&run("parts", &["stop={ max_iterations = 3000 }", "--threads=2"]));
}
