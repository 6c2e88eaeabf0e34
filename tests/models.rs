//! Problems that are written as on paper.

mod common;

use std::f64::consts::PI;

use common::cases::flat;
use common::{Sandbox, assert_near, numbers, shipped, source};
use dap::ndarray::array;
use dap::{Scenario, ScenarioBuilder};
use serde_json::{Value, json};

cases!("models":
    lyapunov hinf_feedback theta own_terms enclosing_ball charging
    refused_product refused_either_reading refused_strict refused_lopsided refused_misfit
    refused_wrong_side refused_misspelt refused_deep
);

const START: &str = r#"network = { agents = 3, topology = "cycle" }
algorithm = { method = "admm" }
[problem]
kind = "model"
"#;

const NAMES: &str = r#"variables = { P = "symmetric(2)", x = "vector(3)", t = "scalar" }
data = { A = [[0, 1], [-2, -1]], b = [1, 2, 3], S = "[2, 1; 1, 1]" }
"#;

fn summary(scenario: Scenario) -> Value {
    serde_json::from_str(&scenario.run_with(&dap::RunOptions::default()).unwrap().summary_json())
        .unwrap()
}

fn solve(problem: &str) -> Value {
    let scenario = Scenario::from_toml(&format!("{START}{problem}"));
    summary(scenario.unwrap_or_else(|error| panic!("{problem}: {error}")))
}

fn refusal(problem: &str) -> String {
    let error = Scenario::from_toml(&format!("{START}{problem}")).and_then(Scenario::run).err();
    let error = error.unwrap_or_else(|| panic!("{problem} is accepted"));
    assert!(error.is_bad_input());
    error.to_string()
}

/// The answers are closed forms, those of `tests/models`, or from `tests/models/reference.py`.
#[test]
fn the_gallery_is_short_and_right() {
    let theta = 7.0 * (PI / 7.0).cos() / (1.0 + (PI / 7.0).cos());
    // The circle through (6, 2), (-2, 6) and (-2, -2) has its centre at (1, 2).
    let gallery: [(_, _, _, &[f64]); _] = [
        ("lyapunov", 1.236_976_459, "P", &[0.513_198, 0.100_580, 0.100_580, 0.723_778]),
        ("state_feedback", 15.584_165_80, "K", &[-3.598_651, -3.017_750]),
        ("hinf_feedback", 1.155_834_531, "gamma", &[1.155_834]),
        ("lovasz", theta, "", &[]),
        ("enclosing_ball", 5.0, "c", &[1.0, 2.0]),
        ("least_ellipsoid", -3.204112, "center", &[0.6667, 2.0]),
        ("fair_rates", 9.091978, "price", &[0.1395, 0.08008, 0.13356]),
        ("lasso", 10.940_533_11, "x", &[1.5, -0.75, 0.0]),
        ("charging", 14.545_892, "", &[]),
    ];
    let listed = Sandbox::new().dap(&["new"]).exits(0).stdout;
    for (name, optimum, variable, value) in gallery {
        assert!(listed.contains(name));
        assert!(std::fs::read_to_string(shipped(name)).unwrap().lines().count() < 25, "{name}");
        let sandbox = Sandbox::new();
        let ran = sandbox.run(&shipped(name), "out", &["algorithm.method=admm"]).exits(0);
        assert_near(&[ran.figure("objective") / optimum], &[1.0], 1e-5);
        if !variable.is_empty() {
            assert_near(&flat(&ran.summary()["trials"][0]["variables"][variable]), value, 2e-3);
        }
    }
}

#[test]
fn the_starter_is_the_custom_scenario_as_a_model() {
    let sandbox = Sandbox::new();
    let [model, custom] =
        ["starter", "custom"].map(|name| sandbox.run(&shipped(name), name, &[]).exits(0));
    let optimum = |ran: &common::Ran| [ran.summary()["optimum"].as_f64().unwrap()];
    assert_near(&optimum(&model), &optimum(&custom), 1e-6);
    assert_eq!(model.summary()["verdict"], "converged");
}

#[test]
fn many_spellings_reach_their_closed_forms() {
    let root = f64::sqrt;
    for (problem, optimum) in [
        (r#"minimize = "sum_squares(x - b) + 5""#, 5.0),
        (r#"maximize = "10 - norm(x - b)^2 - (t - 1)**2 + 2*t""#, 13.0),
        (r#"minimize = "b.T @ x"; subject_to = "norm(x, 2) <= 1""#, -root(14.0)),
        (r#"maximize = "b'*x"; subject_to = ["1 >= norm(x, 'inf')"]"#, 6.0),
        (r#"maximize = "b'*x"; subject_to = ["abs(x) <= b"]"#, 14.0),
        (r#"maximize = "b'*x"; subject_to = ["x <= [1; 1; inf]", "x[-1] ≤ 2"]"#, 9.0),
        (r#"maximize = "min(x ./ b)"; subject_to = ["sum(x) == 3"]"#, 0.5),
        (r#"minimize = "t - x[0] - x[1]"; subject_to = ["quad_form(x[0:2], S) <= t"]"#, -0.25),
        (r#"maximize = "x[0] + x[1]"; subject_to = ["x[0]^2 + x[1]^2 <= 2"]"#, 2.0),
        (r#"minimize = "sum(maximum(b - x, 0)) + 2*norm(x, p=1)""#, 6.0),
        (r#"minimize = "t"; subject_to = ["S ⪯ t*I"]"#, (3.0 + root(5.0)) / 2.0),
        (r#"minimize = "t"; subject_to = ["norm(A, 2) <= t"]"#, root(3.0 + root(5.0))),
        (r#"minimize = "t"; subject_to = ["norm(P - A, 2) <= t"]"#, 1.5),
        (r#"minimize = "t"; subject_to = ["t >= trace(sqrtm(S))"]"#, root(5.0)),
        (r#"minimize = "trace(P)"; subject_to = ["P >> S^-0.5 * S^1.5"]"#, 3.0),
        (r#"minimize = "norm(P - A, 'fro')""#, 1.5 * root(2.0)),
        (r#"minimize = "t"; subject_to = ["[t, b'; b, 2*I] >> 0"]"#, 7.0),
        (
            r#"minimize = "t"; subject_to = ["P == inv(S)", "I/4 << P << t*I"]"#,
            (3.0 + root(5.0)) / 2.0,
        ),
        (r#"minimize = "t"; subject_to = ["abs(P - A) <= t"]"#, 1.5),
        (r#"minimize = "sum(P)"; subject_to = ["vec(P) >= vec(A)"]"#, 1.0),
        (r#"minimize = "t"; subject_to = ["max(norm(x - b), norm(x + b)) <= t"]"#, root(14.0)),
    ] {
        let summary = solve(&format!("{NAMES}{}", problem.replace("\"; ", "\"\n")));
        for found in [&summary["optimum"], &summary["trials"][0]["objective"]] {
            let found = found.as_f64().unwrap_or(f64::NAN);
            assert!((found - optimum).abs() < 1e-4, "{problem}: {found}, not {optimum}");
        }
    }
}

#[test]
fn a_refusal_marks_its_place_and_says_what_to_write() {
    for (constraint, marked, said) in [
        ("P >> 1", "1", "`1*I` for the diagonal, or `1*ones(2, 2)`"),
        ("P + t >> 0", "t", "`t*I`"),
        ("P >> 1 + I", "1", "ambiguous"),
        ("P >= I", ">=", "`>>`"),
        ("x << 0", "<<", "3×1"),
        ("t < 1", "<", "margin"),
        ("t = 1", "=", "`==`"),
        ("trace(P)", "trace(P)", "needs a relation"),
        ("x[0]*x[1] <= 1", "x[0]*x[1]", "not affine"),
        ("x'*x >= 1", "x'*x", "`x'*x` is convex"),
        ("t*t*t <= 1", "t*t*t", "not affine"),
        ("P*S*P << I", "P*S*P", "Schur"),
        ("inv(P) << I", "P", "Schur"),
        ("P >> A^0.5", "A", "not symmetric"),
        ("P >> sqrtm(-S)", "-S", "negative eigenvalue"),
        ("1/t <= 1", "t", "variable"),
        ("b @ x <= 1", "b @ x", "`a' * b`"),
        ("x <= [1, 2, 3]", "x <= [1, 2, 3]", "3×1 and `[1, 2, 3]` is 1×3"),
        ("[P, b] == 0", "P, b", "2×2 and `b` is 3×1"),
        ("[P, 0; 0, I] >> 0", "I", "eye(n)"),
        ("[P A; A' P] >> 0", "A", "commas"),
        ("[t -1] <= 0", "-", "`a, -b`"),
        ("[P, A; *, P] >> 0", "*", "mirror block"),
        ("P == [[1, 0], [0, 1]]", "[[1, 0], [0, 1]]", "[1, 2; 3, 4]"),
        ("x(1) <= 1", "x", "`x[0]`"),
        ("x[3] <= 1", "3", "0 to 2"),
        ("x[0 - 1] <= 1", "0 - 1", "no index -1"),
        ("x[1:4] <= 1", "4", "0 to 2"),
        ("x[end] <= 1", "end", "x[-1]"),
        ("P[0] <= 1", "P[0]", "two subscripts"),
        ("sum(P, 1) <= 1", "1", "axis=0"),
        ("max(x, 0) <= 1", "0", "maximum(x, 0)"),
        ("norm(P) <= 1", "norm(P)", "'fro'"),
        ("norm(P, 3) <= 1", "3", "1, 2, inf"),
        ("norm(x, 0) <= 1", "0", "not convex"),
        ("log(t) <= 1", "log(t)", "`log(t)` is concave"),
        ("log(sum(exp(x))) <= 1", "log(sum(exp(x)))", "log_sum_exp"),
        ("sqrt(x'*x) <= 1", "sqrt(x'*x)", "norm([1; x])"),
        ("(norm(x) - 1)^3 <= 1", "(norm(x) - 1)^3", "pos("),
        ("log(det(P)) >= 1", "P", "log_det"),
        ("huber(t, -1) <= 1", "-1", "positive"),
        ("sum_largest(x, 4) <= 1", "4", "1 to 3"),
        ("t <= max(eig(A))", "A", "real(eig(A))"),
        ("norm(x) == 1", "norm(x)", "not convex"),
        ("abs(norm(x) - 1) <= 1", "abs(norm(x) - 1)", "affine"),
        ("quad_form(x[:2], A + A' + 2*I) <= 1", "A + A' + 2*I", "not convex"),
        ("lambda_max(A*P) <= 1", "A*P", "not symmetric"),
        ("cp.sum(x) <= 1", ".", "`sum(x)`"),
        ("1'*x == 1", "1", "ones(n)"),
        ("2t <= 1", "t", "`*`"),
        ("(t <= 1", "<=", "brackets"),
        ("p >> 0", "p", "did you mean `P`"),
        ("t <= log(0)", "log(0)", "no finite value"),
        ("P >> inv(ones(2, 2))", "inv(ones(2, 2))", "singular"),
        ("inf*t <= 1", "inf*t <= 1", "not finite"),
        ("0*t >= 1", "0*t >= 1", "never hold"),
        ("t*ones(100000, 100000) == 0", "ones(100000, 100000)", "limit"),
        (
            "kron(kron(ones(99, 99), ones(99, 99)), P) == 0",
            "kron(ones(99, 99), ones(99, 99))",
            "limit",
        ),
        ("t*eye(6000) >> 0", ">>", "limit is 5000"),
        ("t <= sum(zeros(1e12))", "1e12", "limit"),
    ] {
        let error = refusal(&format!("{NAMES}subject_to = [\"t <= 9\", \"{constraint}\"]"));
        let lines: Vec<&str> = error.lines().collect();
        let under = lines[2].chars().zip(lines[3].chars()).filter(|pair| pair.1 == '^');
        assert_eq!(under.map(|pair| pair.0).collect::<String>(), marked, "{error}");
        assert!(error.contains(said) && error.contains("scenario:7:"), "{error}");
    }
}

#[test]
fn a_fault_is_found_across_lines_and_escapes() {
    let constraint = "subject_to = \"\"\"\r\n  norm(P, \\\"fro\\\") \\\r\n  \\u002b t\\t<= γ\"\"\"";
    let error = refusal(&format!("{NAMES}{constraint}"));
    assert!(error.contains("unknown name `γ`") && error.contains("scenario:9:16"), "{error}");
}

#[test]
fn a_faulty_table_is_refused() {
    let family = |keys: &str| format!("{NAMES}[[problem.family]]\n{keys}");
    for (problem, said) in [
        (String::new(), "`problem.variables` is missing"),
        ("variables = { P = \"psd(2)\" }".into(), "symmetric(n)"),
        ("variables = { P = \"symmetric(100000)\" }".into(), "limit"),
        ("variables = { \"a b\" = \"scalar\" }".into(), "not a name"),
        (format!("{NAMES}minimize = \"x\""), "3×1, but must be a scalar"),
        (format!("{NAMES}maximize = \"norm(x)\""), "not convex"),
        (format!("{NAMES}show = {{ K = \"A * x\" }}"), "2×2 and `x` is 3×1"),
        (format!("{NAMES}[[problem.agents]]"), "has 1 tables"),
        (
            format!("{NAMES}minimize = \"t\"\n[[problem.family]]\neach.k = [1]\nmaximize = \"t\""),
            "mixed",
        ),
        (family(""), "each = {"),
        (family("each = { t = [1] }"), "another name"),
        (family("each = { j = [1, 2], k = [1] }"), "`k` has 1 items, but `j` has 2"),
        (family("ranges = { k = [1, 2] }"), "\"corners\""),
        (family("ranges = { k = [2, 1] }\nsamples = 2"), "[low, high]"),
        (family("each.k = [1]\ndata.M = \"k*norm(x)\""), "only an affine"),
        (family("each.k = [1]\ndata.M = [[0, 1], [\"-k\", 0]]"), "one expression"),
        (family("each.k = [1, 2, 3, 0]\nsubject_to = \"t <= 1/k\""), "member 3 (k = 0)"),
    ] {
        let error = refusal(&problem);
        assert!(error.contains(said) && error.contains("--> scenario:"), "{error}");
    }
}

#[test]
fn the_answer_has_names_and_shapes() {
    let problem = r#"variables = { z = "scalar", v = "vector(1)", M = "matrix(2, 1)", D = "diagonal(2)" }
        subject_to = ["z == 1", "v == 2", "M == [3; 4]", "diag(D) == [2; 4]"]
        show = { K = "M' * inv(D)", w = "K' * z", none = "log(-z)" }"#;
    let sandbox = Sandbox::new();
    let ran = sandbox.run_text(&format!("{START}{problem}"), &[]).exits(0);
    let variables = &ran.summary()["trials"][0]["variables"];
    let expected = json!({
        "z": 1, "v": [2], "M": [[3], [4]], "D": [[2, 0], [0, 4]], "K": [[1.5, 1]], "w": [1.5, 1]
    });
    let brackets = |value: &Value| value.to_string().replace(|c| !"[],".contains(c), "");
    for (name, value) in expected.as_object().unwrap() {
        assert_eq!(brackets(&variables[name]), brackets(value), "{name}");
        assert_near(&flat(&variables[name]), &flat(value), 1e-4);
    }
    assert_eq!(variables.get("none"), Some(&Value::Null));
    assert!(ran.file("report.html").contains("\n  K    = ["));
    ran.says(&["\n  z    = ", "\n  K    = [", "none = undefined"]);
}

#[test]
fn a_maximum_has_the_users_sign_and_a_positive_gap_is_worse() {
    let problem = "variables.t = \"scalar\"\nmaximize = \"4 - (t - 1)^2\"";
    for optimum in ["problem.optimum=auto", "problem.optimum=4"] {
        let sandbox = Sandbox::new();
        let ran = sandbox.run_text(&format!("{START}{problem}"), &[optimum]).exits(0);
        let trace = ran.file("trace.csv");
        let column =
            |name| trace.lines().next().unwrap().split(',').position(|it| it == name).unwrap();
        let start = &ran.rows("trace.csv")[0];
        assert_near(&[start[column("objective")], start[column("gap")]], &[3.0, 0.25], 1e-6);
    }
}

#[test]
fn check_tells_what_each_agent_holds() {
    let sandbox = Sandbox::new();
    let scenario = source("tests/models/hinf_feedback.toml");
    sandbox.dap(&["check", &scenario, "--set", "network.agents=3"]).exits(0).says(&[
        "symmetric(2), as x0 to x2",
        "1/3 of the objective (linear) and a constraint (lmi of order 2)",
        "Agents 0 to 1",
        "3 members of family 0, each with a constraint (lmi of order 5)",
    ]);
}

#[test]
fn samples_are_uniform_and_depend_on_the_seed_alone() {
    let mean = |agents: usize, seed: usize, ranges: &str| {
        let problem = format!(
            "variables.x = \"vector(2)\"\n[[problem.family]]\nranges = {{ {ranges} }}\n\
             samples = 2000\nminimize = \"sum_squares(x - [a; b^2])\""
        );
        let builder = ScenarioBuilder::from_toml(&format!("{START}{problem}"));
        let scenario = builder.set("network.agents", agents).set("seed", seed).build();
        numbers(&summary(scenario.unwrap())["trials"][0]["x"])
    };
    let first = mean(3, 0, "a = [2, 4], b = [0, 1]");
    assert_near(&first, &[3.0, 1.0 / 3.0], 0.05);
    assert_near(&mean(7, 0, "b = [0, 1], a = [2, 4]"), &first, 1e-4);
    assert!((mean(3, 1, "a = [2, 4], b = [0, 1]")[0] - first[0]).abs() > 1e-4);
}

#[test]
fn data_may_abbreviate_an_affine_expression() {
    let summary = solve(
        r#"variables = { x = "vector(n)" }
        data = { r = "x - b", twice = "2*r", b = [1, 2], n = "len(b)" }
        minimize = "sum_squares(twice)"
        show = { distance = "norm(r)" }
        [[problem.family]]
        each = { i = "range(n)" }
        data = { e = "r[i] - 1" }
        subject_to = ["e >= i"]"#,
    );
    let variables = &summary["trials"][0]["variables"];
    assert_near(&flat(&variables["x"]), &[2.0, 4.0], 1e-4);
    assert_near(&flat(&variables["distance"]), &[5f64.sqrt()], 1e-4);
}

#[test]
fn a_stack_of_one_matrix_is_one_member() {
    let problem = "variables.P = \"symmetric(2)\"\nminimize = \"trace(P)\"\n\
                   [[problem.family]]\nsubject_to = \"A'*P + P*A << -I\"";
    let builder = ScenarioBuilder::from_toml(&format!("{START}{problem}"));
    let scenario =
        builder.set("problem.family.0.each.A", array![[[-1.0, 0.0], [0.0, -2.0]]]).build();
    let found = flat(&summary(scenario.unwrap())["trials"][0]["variables"]["P"]);
    assert_near(&found, &[0.5, 0.0, 0.0, 0.25], 1e-4);
}

#[test]
fn a_recorded_model_runs_again_and_resumes_only_with_its_variables_in_order() {
    let sandbox = Sandbox::new();
    sandbox.write("b.csv", "1\n2\n");
    let problem = r#"variables = { x = "vector(2)", t = "scalar" }
        data = { b = { file = "b.csv" }, c = "2*b" }
        minimize = "sum_squares(x - c) + t^2""#;
    let first = sandbox.run_text(&format!("{START}{problem}"), &[]).exits(0);
    assert_near(&first.x(), &[2.0, 4.0, 0.0], 1e-4);
    first.assert_same_bytes(&sandbox.run("out/scenario.toml", "again", &[]).exits(0));
    let swapped =
        problem.replace(r#"x = "vector(2)", t = "scalar""#, r#"t = "scalar", x = "vector(2)""#);
    sandbox.run_text(&format!("{START}{swapped}"), &["--resume"]).exits(2).says(&["their order"]);
}
