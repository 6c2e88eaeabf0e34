//! Automatic stepsizes, the columns on request, and `dap compare`.

mod common;

use common::{Ran, Sandbox, assert_near, shipped};
use dap::{RunOptions, ScenarioBuilder, Status};

/// Σ w_i ½‖x − c_i‖², whose minimiser is Σ w_i c_i / Σw. `unit` multiplies the objective.
fn squares(unit: f64) -> String {
    let agents = [([4.0, -2.0], 0.5), ([1.0, 3.0], 1.0), ([-2.0, 0.0], 1.5), ([5.0, -1.5], 2.0)];
    let agent = |(b, w): ([f64; 2], f64)| {
        format!(
            "{{ objective = {{ kind = 'least_squares', b = {b:?}, weight = {:e} }} }}",
            w * unit
        )
    };
    format!(
        "network = {{ agents = 4, topology = 'cycle' }}
         problem = {{ kind = 'custom', dimension = 2, agents = [{}] }}",
        agents.map(agent).join(", ")
    )
}
const MINIMIZER: [f64; 2] = [2.0, -0.2];
const MINIMUM: f64 = 30.15;

const AUTO: &str = "algorithm.stepsize=auto";
const BRIEF: &str = "stop.max_iterations=2000";

fn compare(sandbox: &Sandbox, scenario: &str, flags: &[&str]) -> Ran {
    sandbox.dap(&[&["compare", scenario, "--out", "out"], flags].concat())
}

/// The cells of a column of a CSV file.
fn column(ran: &Ran, file: &str, name: &str) -> Vec<String> {
    let text = ran.file(file);
    let mut lines = text.lines().map(|line| line.split(',').map(String::from).collect::<Vec<_>>());
    let at = lines.next().unwrap().iter().position(|cell| cell == name).unwrap();
    lines.map(|cells| cells[at].clone()).collect()
}

#[test]
fn the_choice_needs_no_optimum_and_follows_the_units_of_the_objective() {
    for method in ["algorithm.method=dap", "algorithm.method=extra"] {
        let run = |unit: f64, optimum: &str| {
            let sandbox = Sandbox::new();
            let ran = sandbox.run_text(&squares(unit), &[method, AUTO, BRIEF, optimum]).exits(0);
            assert_near(&[ran.figure("objective") / unit], &[MINIMUM], 0.1);
            let tuning = ran.summary()["tuning"].clone();
            assert!(tuning["iterations"].as_u64().unwrap() <= 5 * 2000);
            unit * tuning["stepsize"]["scale"].as_f64().unwrap()
        };
        let scale = run(1.0, "problem.optimum=auto");
        assert_eq!(run(1.0, "problem.optimum=none"), scale);
        assert_eq!(run(1.0, "problem.optimum=1000"), scale);
        for unit in [1e-9, 1e9] {
            assert_near(&[run(unit, "problem.optimum=none") / scale], &[1.0], 1e-9);
        }
    }
}

#[test]
fn a_tuned_run_does_not_stop_early_far_from_the_optimum() {
    // From one common start, a tiny step meets the default rule at once.
    for method in ["dap", "dgd", "subgradient_push"] {
        let method = format!("algorithm.method={method}");
        let sandbox = Sandbox::new();
        let ran = sandbox.run_text(&squares(1e-4), &[&method, AUTO, "output.every=0"]).exits(0);
        assert_eq!(ran.summary()["verdict"], "converged");
        assert_near(&[ran.figure("objective") / 1e-4], &[MINIMUM], 0.1);
    }
}

#[test]
fn standing_still_does_not_win_while_the_start_dominates_the_error() {
    let settings = [AUTO, "network.agents=5", "trials=1", "stop.gap=1e-3", "output.every=0"];
    let sandbox = Sandbox::new();
    let ran = sandbox.run(&shipped("gossip_star"), "out", &settings).exits(0);
    // On a star of five, the best λ₂ is 7/8.
    assert_near(&[ran.figure("objective")], &[5.0 * 7.0 / 8.0], 5e-3);
}

#[test]
fn the_choice_is_recorded_and_is_not_made_again() {
    let sandbox = Sandbox::new();
    let scenario = shipped("unreliable");
    let run = |out, more: &[&str]| {
        let settings = [&[AUTO, "stop={ max_iterations = 400 }", "trials=2"], more].concat();
        sandbox.run(&scenario, out, &settings).exits(0)
    };
    let first = run("first", &["--threads=1"]).says(&["tuned by an observer"]);
    run("threads", &["--threads=3"]).assert_same_bytes(&first);
    let recorded = sandbox.run("first/scenario.toml", "recorded", &[]).exits(0);
    recorded.assert_same_bytes(&first);
    assert!(recorded.summary()["tuning"].is_null());

    // A fresh run to this limit would have longer pilot runs.
    let (tuning, longer) = (first.summary()["tuning"].clone(), "stop.max_iterations=3000");
    let resumed = run("first", &[longer, "--resume"]);
    assert_eq!(resumed.summary()["tuning"], tuning);
    resumed.assert_same_bytes(&sandbox.run("threads/scenario.toml", "whole", &[longer]).exits(0));
}

#[test]
fn only_the_papers_methods_have_a_fixed_default() {
    let tuned = |settings: &[&str]| {
        let sandbox = Sandbox::new();
        let ran =
            sandbox.run_text(&squares(1.0), &[&["stop.max_iterations=50"], settings].concat());
        !ran.exits(0).summary()["tuning"].is_null()
    };
    assert!(tuned(&["algorithm.method=dgd"]) && tuned(&["algorithm.stepsize=Auto"]));
    assert!(!tuned(&[]) && !tuned(&["algorithm.method=admm", AUTO]));
    assert!(!tuned(&[AUTO, "algorithm.stepsize.scale=2"]));
    Sandbox::new()
        .run_text(&squares(1.0), &["algorithm.stepsize=fast"])
        .exits(2)
        .says(&["\"auto\""]);
}

#[test]
fn columns_on_request_follow_their_definitions() {
    let sandbox = Sandbox::new();
    let settings = [
        "algorithm={ method = 'gradient_tracking', stepsize = 0.1 }",
        "output={ estimates = true, metrics = ['oracle_calls', 'distance', 'numbers_sent', 'residual'] }",
        "stop.max_iterations=200",
    ];
    let ran = sandbox.run_text(&squares(1.0), &settings).exits(0);
    assert!(
        ran.file("trace.csv").contains(",messages,oracle_calls,distance,numbers_sent,residual\n")
    );
    assert!(ran.file("estimates.csv").starts_with("trial,iteration,agent,x0,x1\n"));
    let (rows, estimates) = (ran.rows("trace.csv"), ran.rows("estimates.csv"));
    assert_eq!((rows.len(), estimates.len()), (201, 4 * 201));
    for (row, agents) in rows.iter().zip(estimates.chunks(4)) {
        // Four agents take a gradient each, and send two vectors of two over each of eight links.
        assert_eq!([row[9], row[11]], [4.0 * row[1], 32.0 * row[1]]);
        let distances = agents.iter().map(|x| (x[3] - MINIMIZER[0]).hypot(x[4] - MINIMIZER[1]));
        let distance = distances.fold(0.0, f64::max) / MINIMIZER[0].hypot(MINIMIZER[1]);
        assert_near(&[row[10]], &[distance], 1e-7);
    }
    assert!(rows[0][12] > 0.1 && rows[200][12] < 1e-6);

    // A run that does not ask for estimates leaves no stale ones.
    assert!(!sandbox.run_text(&squares(1.0), &[BRIEF]).folder.join("estimates.csv").exists());
    sandbox.run_text(&squares(1.0), &["output.metrics=['distanse']"]).exits(2).says(&["distance"]);
    sandbox.run_text(&squares(1.0), &[BRIEF, "output.metrics=lambda2"]).says(&["stays empty"]);
}

#[test]
fn lambda2_ends_at_the_best_of_a_cycle_of_four() {
    let text = "network = { agents = 4, topology = 'cycle' }\nproblem.kind = 'gossip'";
    let sandbox = Sandbox::new();
    let ran =
        sandbox.run_text(text, &["algorithm.method=admm", "output.metrics=['lambda2']"]).exits(0);
    assert_near(&[ran.rows("trace.csv").last().unwrap()[9]], &[0.75], 1e-5);
}

#[test]
fn estimates_and_counts_survive_a_resume() {
    let sandbox = Sandbox::new();
    let run = |out, more: &[&str]| {
        let output = "output={ every = 7, estimates = true, metrics = ['oracle_calls'] }";
        let settings = [&[output, "network.faults.sleep=0.3", "trials=3"], more].concat();
        sandbox.run(&shipped("unreliable"), out, &settings).exits(3)
    };
    let whole = run("whole", &["stop.max_iterations=60"]);
    run("resumed", &["stop.max_iterations=21"]);
    run("resumed", &["stop.max_iterations=33", "--resume"]);
    let resumed = run("resumed", &["stop.max_iterations=60", "--resume"]);
    resumed.assert_same_bytes(&whole);
    assert!(resumed.file("estimates.csv") == whole.file("estimates.csv"));
    // Of nine agents, 70% are awake, and take a subgradient and a constraint each.
    let calls = whole.rows("trace.csv").last().unwrap()[9];
    assert_near(&[calls / (60.0 * 9.0 * 2.0)], &[0.7], 0.08);
}

#[test]
fn exact_methods_reach_six_digits_of_a_ridge_regression_with_no_setting() {
    let sandbox = Sandbox::new();
    let methods = "extra,nids,gradient_tracking,push_diging,push_pull,admm";
    let rule = "stop={ max_iterations = 20000, gap = 1e-6, disagreement = 1e-6 }";
    let ran = compare(&sandbox, &shipped("ridge"), &["--methods", methods, "--set", rule]).exits(0);
    assert_eq!(column(&ran, "batch.csv", "case").join(","), methods);
    assert_eq!(column(&ran, "batch.csv", "converged"), ["1"; 6]);
    let gaps = column(&ran, "batch.csv", "gap");
    assert!(gaps.iter().all(|gap| gap.parse::<f64>().unwrap().abs() <= 1e-6), "{gaps:?}");
}

#[test]
fn a_comparison_lists_the_refused_and_hides_nobody() {
    let sandbox = Sandbox::new();
    let scenario = sandbox.write("box.toml", squares(1.0));
    let flags = ["--set", "problem.domain=nonnegative", "--set", "algorithm.start=uniform"];
    let ran = compare(&sandbox, scenario, &flags).exits(3);
    let ran =
        ran.says(&["all methods stop by", "`push_pull` cannot take a domain", "pilot iterations"]);
    let (cases, converged) =
        (column(&ran, "batch.csv", "case"), column(&ran, "batch.csv", "converged"));
    let converged =
        |name: &str| converged[cases.iter().position(|case| case == name).unwrap()] == "1";
    assert!(converged("extra") && converged("admm") && !converged("dgd"));
    assert!(!cases.contains(&"push_pull".into()) && ran.file("batch.json").contains("push_pull"));
    let start = |case: &str| ran.rows(&format!("{case}/trace.csv"))[0][3];
    assert!(cases.iter().all(|case| start(case) == start("dap")));

    let before = ran.file("batch.csv");
    let resumed = compare(&sandbox, scenario, &[&flags[..], &["--resume"]].concat()).exits(3);
    assert_eq!(resumed.file("batch.csv"), before);

    // A stepsize on the command line is for all methods, and too large for one.
    let flags = ["--methods", "gradient_tracking,admm", "--set", "algorithm.stepsize=9"];
    let ran =
        compare(&sandbox, scenario, &flags).exits(1).says(&["gradient_tracking: trial 0 diverged"]);
    assert_eq!(column(&ran, "batch.csv", "converged"), ["0", "1"]);
}

#[test]
fn a_comparison_with_nothing_to_run_says_why() {
    let sandbox = Sandbox::new();
    let (plain, slip) = (sandbox.write("a.toml", squares(1.0)), "network.agnets=4");
    compare(&sandbox, plain, &["--methods", "extra,nid"]).exits(2).says(&["nids"]);
    compare(&sandbox, plain, &["--methods", "extra,extra"]).exits(2).says(&["once"]);
    compare(&sandbox, plain, &["--set", slip]).exits(2).says(&["unknown key", "agents"]);
    compare(&sandbox, &shipped("svm"), &["--methods", "extra"])
        .exits(2)
        .says(&["nonsmooth", "`dgd`"]);
}

#[test]
fn a_program_compares_in_memory() {
    let builder = ScenarioBuilder::from_toml(&squares(1.0));
    let comparison = builder.compare(Some(&["nids", "push_pull"]), &RunOptions::default()).unwrap();
    assert_eq!(comparison.runs().map(|run| run.0).collect::<Vec<_>>(), ["nids", "push_pull"]);
    for (_, run) in comparison.runs() {
        assert_eq!(run.outcomes()[0].status(), Status::Converged);
        assert_near(run.outcomes()[0].x(), &MINIMIZER, 0.01);
    }
}

#[test]
fn the_shipped_batch_shows_dgd_stalling() {
    let sandbox = Sandbox::new();
    let ran = sandbox.dap(&["batch", &shipped("dgd_stalls"), "--out", "out"]).exits(3);
    assert_eq!(column(&ran, "batch.csv", "converged"), ["0", "1", "1", "1"]);
    let errors = ran.rows("dgd/trace.csv");
    assert_near(&[errors[errors.len() - 1][4] / errors[errors.len() / 2][4]], &[1.0], 1e-3);
}

#[test]
fn a_tuned_run_stays_below_a_hundred_times_its_starting_error() {
    for method in ["algorithm.method=dgd", "algorithm.method=gradient_tracking"] {
        let sandbox = Sandbox::new();
        let rows = sandbox
            .run(&shipped("ridge"), "out", &[method, "stop.max_iterations=1500"])
            .rows("trace.csv");
        let error = |row: &Vec<f64>| row[4].max(row[7].abs());
        assert!(rows.iter().all(|row| error(row) <= 100.0 * error(&rows[0])), "{method}");
        assert!(error(&rows[rows.len() - 1]) < 1e-2, "{method}");
    }
}

#[test]
fn unstable_pilots_do_not_make_standing_still_look_optimal() {
    let scenario = r#"
        network = { topology = "edges", directed = true, edges = [[1, 0], [2, 0], [3, 0], [2, 1], [3, 2], [4, 3], [0, 4]] }
        algorithm.method = "subgradient_push"
        [problem]
        kind = "model"
        variables = { x = "scalar" }
        family = [{ each = { a = [1, 2, 3, 4, 5], c = [0, 1, 4, 9, 16] }, minimize = "a * (x - c)^2" }]"#;
    assert_near(&Sandbox::new().run_text(scenario, &["output.every=0"]).x(), &[130.0 / 15.0], 0.3);
}

#[test]
fn a_report_chooses_its_axes_and_takes_other_choices_with_no_new_run() {
    let sandbox = Sandbox::new();
    let scenario = sandbox.write("squares.toml", squares(1.0));
    let ran =
        compare(&sandbox, scenario, &["--methods", "dgd,extra,nids"]).exits(3).says(&["expected"]);
    let redrawn = |flags: &[&str], name: &str| {
        sandbox.dap(&[&["report", "out"], flags].concat()).exits(0);
        ran.file(name)
    };
    let has_text = |svg: &str, text: &str| svg.contains(&format!("\n{text}\n"));
    // The axis is linear, and ends with the exact methods, far before dgd's 10,000 iterations.
    let usual = ran.file("error_iterations.svg");
    assert!(!has_text(&usual, "2,000"));
    assert!(has_text(&redrawn(&["--until", "8000"], "error_iterations.svg"), "2,000"));
    let logarithmic = redrawn(&["--until", "8000", "--x-scale", "log"], "error_iterations.svg");
    assert!(!has_text(&logarithmic, "2,000"));

    // Bluish green is extra's, whoever else is drawn.
    let one = redrawn(&["--lines", "extra", "--x", "oracle_calls", "--y", "gap"], "figure.svg");
    assert!(has_text(&one, "oracle calls") && has_text(&one, "|gap|") && !has_text(&one, "dgd"));
    assert!([one, usual, ran.file("extra/gap.svg")].iter().all(|svg| svg.contains("#009E73")));
    assert!(!redrawn(&["--lines", "nids,dgd"], "gap.svg").contains("#009E73"));
    sandbox.dap(&["report", "out", "--lines", "admm"]).exits(2).says(&["dgd, extra, nids"]);
    sandbox.dap(&["report", "out", "--y", "distance"]).exits(2).says(&["output.metrics"]);
}
