//! Notes, warnings and remedies: each names its cause, and is said once.

mod common;

use common::{Ran, Sandbox};

/// Σ a (x − c)², which is least at x = 5, where it is 124.
const QUADRATICS: &str = r#"
    network = { agents = 4, topology = "cycle" }
    [problem]
    kind = "model"
    variables = { x = "scalar" }
    family = [{ each = { a = [1, 2, 3, 4], c = [0, 1, 4, 9] }, minimize = "a * (x - c)^2" }]
"#;

fn count(ran: &Ran, phrase: &str) -> usize {
    ran.stderr.matches(phrase).count()
}

#[test]
fn a_bare_number_is_a_constant_stepsize_for_a_method_whose_default_diminishes() {
    let sandbox = Sandbox::new();
    for method in ["dap", "dgd", "subgradient_push", "primal_dual"] {
        let method = format!("algorithm.method={method}");
        let settings =
            [&method, "algorithm.stepsize=0.01", "stop.max_iterations=9", "output.every=1"];
        let rows = sandbox.run_text(QUADRATICS, &settings).exits(0).rows("trace.csv");
        assert_eq!(rows[1..].iter().map(|row| row[2]).collect::<Vec<_>>(), [0.01; 9]);
    }
}

#[test]
fn links_that_all_run_both_ways_are_undirected_unless_they_fail_one_way() {
    let sandbox = Sandbox::new();
    let links = "network={ topology = 'edges', directed = true, edges = [[0, 1], [1, 0], [1, 2], [2, 1], [2, 3], [3, 2]] }";
    let ran = sandbox.run_text(QUADRATICS, &[links, "algorithm.method=admm"]).exits(0);
    assert!((ran.figure("objective") - 124.0).abs() < 1e-4);
    let one_way = links.replace(", [3, 2]", ", [3, 0]");
    sandbox.run_text(QUADRATICS, &[&one_way, "algorithm.method=admm"]).exits(2).says(&["directed"]);
    let averaging = sandbox.run_text(QUADRATICS, &[links, "stop.max_iterations=1"]).exits(0);
    assert!(averaging.file("scenario.toml").contains("equal_neighbor"));
}

#[test]
fn a_refused_set_points_to_the_domain_if_the_method_takes_one() {
    let (sandbox, bounds) = (Sandbox::new(), "problem.subject_to=['0 <= x <= 3']");
    let refused = |method| sandbox.run_text(QUADRATICS, &[bounds, method]).exits(2);
    assert_eq!(count(&refused("algorithm.method=extra"), "the box as `problem.domain`"), 1);
    assert_eq!(count(&refused("algorithm.method=push_diging"), "domain"), 0);
}

#[test]
fn weights_for_the_reversed_links_are_said_to_be_transposed() {
    let check = |matrix: &str| {
        let (sandbox, matrix) = (Sandbox::new(), format!("network.matrix={matrix}"));
        let settings = ["network.directed=true", &matrix, "stop.max_iterations=1"];
        count(&sandbox.run_text(QUADRATICS, &settings), "transposed")
    };
    assert_eq!(
        check("[[0.5, 0.5, 0, 0], [0, 0.5, 0.5, 0], [0, 0, 0.5, 0.5], [0.5, 0, 0, 0.5]]"),
        1
    );
    assert_eq!(
        check("[[0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5], [0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5]]"),
        0
    );
}

#[test]
fn a_limit_that_drops_the_default_thresholds_gets_a_note() {
    let (sandbox, note) = (Sandbox::new(), "drops the default thresholds");
    let limit = "stop.max_iterations=5";
    assert_eq!(count(&sandbox.run_text(QUADRATICS, &[limit]).exits(0), note), 1);
    assert_eq!(count(&sandbox.run_text(QUADRATICS, &[limit, "stop.gap=1e-9"]).exits(3), note), 0);
    let resumed = sandbox.run_text(QUADRATICS, &["--resume", "stop.max_iterations=6"]).exits(3);
    assert_eq!(count(&resumed, note), 0);
    let with_table = format!("{QUADRATICS}\n[stop]");
    assert_eq!(count(&sandbox.run_text(&with_table, &[limit]).exits(0), note), 0);
}

#[test]
fn a_comparison_gives_each_warning_once() {
    let sandbox = Sandbox::new();
    let arguments = "compare q.toml --methods dgd,dap,extra,nids --set network.faults.drop=0.2 \
                     --set algorithm.stepsize=0.01 --set stop.max_iterations=5";
    sandbox.write("q.toml", QUADRATICS);
    let ran = sandbox.dap(&arguments.split(' ').collect::<Vec<_>>()).exits(0);
    for once in
        ["(bounded subgradients) fails", "extra, nids: Fixed graph fails", "drops the default"]
    {
        assert_eq!(count(&ran, once), 1, "{once}: {}", ran.stderr);
    }
    assert_eq!(count(&ran, "convexity"), 0);
}

#[test]
fn an_offset_that_has_no_effect_gets_a_warning() {
    for (method, warnings) in [("algorithm.method=extra", 1), ("algorithm.method=dgd", 0)] {
        let settings =
            [method, "algorithm.stepsize={ scale = 0.01, offset = 9 }", "stop.max_iterations=1"];
        let ran = Sandbox::new().run_text(QUADRATICS, &settings).exits(0);
        assert_eq!(count(&ran, "offset` has no effect"), warnings);
    }
}

#[test]
fn a_run_that_ends_far_worse_than_it_has_been_says_so_also_after_a_resume() {
    let sandbox = Sandbox::new();
    let scenario = sandbox.write("quadratics.toml", QUADRATICS);
    let run = |stepsize: f64, iterations: u64, resume: &[&str]| {
        let (stepsize, limit) =
            (format!("algorithm.stepsize={stepsize}"), format!("stop.max_iterations={iterations}"));
        let arguments = common::run_arguments(
            scenario,
            "out",
            &["algorithm.method=gradient_tracking", &stepsize, &limit],
        );
        sandbox.dap(&[&arguments, resume].concat()).exits(0)
    };
    assert_eq!(count(&run(0.01, 200, &[]), "far worse"), 0);
    let whole = run(0.1, 200, &[]).says(&["far worse"]).summary();
    run(0.1, 199, &[]);
    assert_eq!(run(0.1, 200, &["--resume"]).summary()["trials"], whole["trials"]);
}
