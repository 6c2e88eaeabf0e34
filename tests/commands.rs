//! The commands and their outputs, as a user or a script meets them.

mod common;
mod reports;

use std::fs;
use std::process::Stdio;

use common::{DAP, Sandbox, case, shipped, source};

#[test]
fn every_shipped_scenario_is_written_by_new_and_runs() {
    let sandbox = Sandbox::new();
    let listed = sandbox.dap(&["new"]).exits(0).stdout;
    let files = fs::read_dir(source("scenarios"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    for file in files.filter(|file| file.ends_with(".toml")) {
        let (sandbox, name) = (Sandbox::new(), file.trim_end_matches(".toml"));
        assert!(
            listed.lines().any(|line| line.starts_with(&format!("{name} "))),
            "{name} is not built in"
        );
        let said = sandbox.dap(&["new", name]).exits(0).stdout;
        let mut next: Vec<&str> = said.lines().last().unwrap().split(' ').skip(2).collect();
        next.extend(["--set", "trials=1"]);
        // These show that some methods do not get there.
        let reaches_the_limit = ["ridge", "directed", "dgd_stalls"].contains(&name);
        let ran = sandbox.dap(&next).exits(if reaches_the_limit { 3 } else { 0 });
        let meant_to_miss = ["bias_and_cure", "table1"].contains(&name);
        assert!(meant_to_miss || !(ran.stdout + &ran.stderr).contains("not optimal"), "{name}");
        let ending = if next[0] == "compare" { "_compare" } else { "" };
        assert!(sandbox.read(&format!("results/{name}{ending}/report.html")).contains("<svg"));
    }
}

#[test]
fn new_starts_from_a_template_and_overwrites_nothing() {
    let sandbox = Sandbox::new();
    sandbox.dap(&["new", "work/mine"]).exits(0);
    sandbox.dap(&["check", "work/mine.toml"]).exits(0);
    sandbox.dap(&["new", "work/other", "--from", "svm"]).exits(0);
    sandbox.dap(&["check", "work/other.toml"]).exits(0).says(&["learning"]);
    sandbox.write("work/mine.toml", "edited");
    sandbox.dap(&["new", "work/mine.toml"]).exits(2).says(&["already exists"]);
    assert_eq!(sandbox.read("work/mine.toml"), "edited");
}

#[test]
fn the_outputs_hold_what_their_definitions_say() {
    let sandbox = Sandbox::new();
    let ran = sandbox
        .run(&case("exact_steps"), "out", &["output.every=10", "problem.optimum=20"])
        .exits(0);
    assert!(ran.file("trace.csv").starts_with(
        "trial,iteration,stepsize,objective,disagreement,violation,violation_squared,gap,messages\n"
    ));
    let trace = ran.rows("trace.csv");
    assert_eq!(trace.iter().map(|row| row[1]).collect::<Vec<_>>(), [0.0, 10.0, 20.0, 25.0]);
    common::assert_near(
        &[trace[1][2], trace[1][7]],
        &[0.5 / 11f64.powf(0.75), (trace[1][3] - 20.0) / 20.0],
        1e-15,
    );
    assert_eq!(
        trace[3][3..8],
        ["objective", "disagreement", "violation", "violation_squared", "gap"]
            .map(|key| ran.figure(key))
    );

    let solution = ran.rows("solution.csv");
    let mean: Vec<f64> =
        (2..5).map(|column| solution.iter().map(|row| row[column]).sum::<f64>() / 4.0).collect();
    common::assert_near(&mean, &ran.x(), 1e-15);
    let summary = ran.summary();
    assert_eq!(
        (&summary["format"], &summary["trials"][0]["status"]),
        (&1.into(), &"completed".into())
    );

    let unknown = sandbox.run(&case("exact_steps"), "out", &["problem.optimum=none"]).exits(0);
    assert!(
        unknown.summary()["trials"][0]["gap"].is_null() && unknown.rows("trace.csv")[0][7].is_nan()
    );
}

#[test]
fn a_run_stops_at_the_first_iteration_that_meets_the_rule() {
    let sandbox = Sandbox::new();
    let settings = ["stop={ disagreement = 1e-2, violation = 1e-2, gap = 1e-2 }", "output.every=1"];
    let trace = sandbox
        .run(&case("many_lmis"), "out", &[&settings[..], &["problem.optimum=7.379377"]].concat())
        .exits(0)
        .rows("trace.csv");
    let meets = |row: &Vec<f64>| row[4] <= 1e-2 && row[5] <= 1e-2 && row[7].abs() <= 1e-2;
    assert_eq!(trace.iter().position(meets), Some(trace.len() - 1));

    let limited = sandbox
        .run(&case("many_lmis"), "out", &["stop={ max_iterations = 5, disagreement = 1e-9 }"])
        .exits(3)
        .says(&["--resume"]);
    assert_eq!(limited.summary()["trials"][0]["status"], "iteration_limit");
}

#[test]
fn the_default_rule_holds_only_without_a_stop_table() {
    let (sandbox, text) =
        (Sandbox::new(), "network = { agents = 3, topology = 'clique' }\nproblem.kind = 'gossip'");
    let rule = |settings| sandbox.run_text(text, settings).exits(0).summary()["thresholds"].clone();
    assert_eq!(rule(&[]), serde_json::json!({ "disagreement": 1e-4, "violation": 1e-3 }));
    assert_eq!(
        rule(&["algorithm.method=admm"]),
        serde_json::json!({ "disagreement": 1e-6, "violation": 1e-6, "residual": 1e-6 })
    );
    assert_eq!(rule(&["stop.max_iterations=5"]), serde_json::json!({}));
}

#[test]
fn the_local_rule_tests_each_agent_against_its_neighbourhood() {
    let sandbox = Sandbox::new();
    let settings = [
        "network.topology=path",
        "network.agents=12",
        "stop={ scope = \"local\", disagreement = 1e-3 }",
    ];
    let worst = |ran: &common::Ran| {
        let rows: Vec<Vec<f64>> =
            ran.rows("solution.csv").into_iter().map(|row| row[2..].to_vec()).collect();
        let distance = |agent: usize| {
            let near = &rows[agent.saturating_sub(1)..rows.len().min(agent + 2)];
            let average: Vec<f64> = (0..4)
                .map(|at| near.iter().map(|row| row[at]).sum::<f64>() / near.len() as f64)
                .collect();
            let squares: f64 = average.iter().zip(&rows[agent]).map(|(a, x)| (a - x).powi(2)).sum();
            (squares / average.iter().map(|a| a * a).sum::<f64>().max(1.0)).sqrt()
        };
        (0..rows.len()).map(distance).fold(0.0, f64::max)
    };
    let ran = sandbox.run(&shipped("switching"), "out", &settings).exits(0);
    assert!(worst(&ran) <= 1e-3 && ran.figure("disagreement") > 1e-3);
    let earlier = format!("stop.max_iterations={}", ran.figure("iterations") - 1.0);
    assert!(
        worst(
            &sandbox
                .run(&shipped("switching"), "out", &[&settings[..], &[&earlier]].concat())
                .exits(3)
        ) > 1e-3
    );
}

#[test]
fn agreement_far_from_the_optimum_is_said_plainly() {
    // P = 1/N and s = N are feasible and common to all, and s is 50% too high.
    let start = format!(
        "algorithm.start={{ points = {:?} }}",
        vec![[[4.0].as_slice(), &[0.25; 16]].concat(); 4]
    );
    let settings = [
        "network.agents=4",
        "network.topology=clique",
        "trials=1",
        "algorithm.stepsize.scale=1e-4",
        &start,
    ];
    let sandbox = Sandbox::new();
    let ran = sandbox
        .run(&shipped("gossip_star"), "out", &settings)
        .exits(0)
        .says(&["agree but are not optimal", "50.0%"]);
    assert_eq!(ran.figure("iterations"), 1.0);
    let quiet = sandbox
        .run(&shipped("gossip_star"), "out", &[&settings[..], &["--quiet"]].concat())
        .says(&["not optimal"]);
    assert_eq!(quiet.stdout, "");
}

#[test]
fn a_batch_crosses_cases_with_its_grid_and_checks_counts() {
    let sandbox = Sandbox::new();
    let batch = format!(
        r#"base = {:?}
        [grid]
        network.topology = ["cycle", "star"]
        "stop.max_iterations" = [10, 20]
        [[case]]
        name = "one"
        published_iterations = 12
        [[case]]
        name = "two"
        set = {{ trials = 2, "algorithm.stepsize" = {{ scale = 0.5 }} }}"#,
        case("many_lmis")
    );
    let arguments = ["batch", sandbox.write("b.toml", batch), "--out", "out"];
    let table = sandbox.dap(&arguments).exits(0).says(&["published"]).file("batch.csv");
    assert!(table.starts_with(
        "case,trials,converged,mean_iterations,std_iterations,published_iterations,gap"
    ));
    assert_eq!(table.lines().count(), 9);
    assert!(table.contains("\none network.topology=cycle stop.max_iterations=20,1,0,20.0,0.0,12,"));
    assert!(table.contains("\ntwo network.topology=star stop.max_iterations=10,2,0,10.0,0.0,,"));

    let check = [&arguments[..], &["--check", "out/batch.csv"]].concat();
    sandbox.dap(&check).exits(0);
    let changed = sandbox
        .dap(&[&check[..], &["--set", "stop.max_iterations=10"]].concat())
        .exits(4)
        .says(&["was 20 and is 10", "overrides `stop.max_iterations`"]);
    assert_eq!(changed.file("batch.csv"), table);
    assert_ne!(changed.file("batch.new.csv"), table);
}

#[test]
fn users_text_stays_text() {
    let sandbox = Sandbox::new();
    sandbox.write("names.csv", "source,target\n<script>alert(1)</script>,=1+1\n=1+1,\"a, b\"\n");
    let text = "name = '<script>alert(2)</script>'\nnetwork = { topology = 'file', file = 'names.csv' }\nproblem.kind = 'gossip'\nstop.max_iterations = 9";
    let run = sandbox.run_text(text, &[]).exits(0);
    assert!(
        run.file("solution.csv").contains("\n0,1,'=1+1,")
            && run.file("solution.csv").contains("\n0,2,\"a, b\",")
    );

    sandbox.write(
        "b.toml",
        "base = 'scenario.toml'\ncase = [{ name = '=1+1' }, { name = '../<script>' }]",
    );
    let batch = sandbox.dap(&["batch", "b.toml", "--out", "batch"]).exits(0);
    assert!(batch.file("batch.csv").contains("\n'=1+1,"));
    sandbox.dap(&["batch", "b.toml", "--out", "again", "--check", "batch/batch.csv"]).exits(0);
    for page in [
        run.file("report.html"),
        run.file("network.svg"),
        batch.file("report.html"),
        batch.file("disagreement.svg"),
    ] {
        assert!(page.contains("&lt;scr") && !page.contains("<script"));
    }
}

#[test]
fn reports_are_rebuilt_and_overlaid() {
    let sandbox = Sandbox::new();
    let first = sandbox.run(&shipped("custom"), "a", &["name=first"]).exits(0);
    sandbox.run(&shipped("custom"), "b", &["name=second", "network.topology=clique"]).exits(0);
    let page = first.file("report.html");
    fs::remove_file(sandbox.path("a/report.html")).unwrap();
    sandbox.dap(&["report", "a"]).exits(0);
    assert_eq!(first.file("report.html"), page);

    sandbox.dap(&["report", "a", "b"]).exits(0);
    let figure = sandbox.read("results/comparison/disagreement.svg");
    assert!(figure.contains("first") && figure.contains("second"));
    sandbox.dap(&["report", "a", "b", "--out", "a"]).exits(2);
    sandbox.dap(&["report", "nowhere"]).exits(2);
}

#[test]
fn help_has_examples_and_shells_have_completions() {
    let sandbox = Sandbox::new();
    for command in ["run", "batch", "check", "new", "report", "completions"] {
        sandbox
            .dap(&[command, "--help"])
            .exits(0)
            .says(&["Examples:", &format!("  dap {command}")]);
    }
    sandbox.dap(&["completions", "bash"]).exits(0).says(&["--resume"]);
    sandbox.run(&shipped("custom"), "out", &["--verbose"]).says(&["trial ended"]);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let sandbox = Sandbox::new();
    for arguments in
        [&["run", &case("exact_steps"), "-v"][..], &["completions", "zsh"], &["--help"]]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = sandbox
            .command(DAP, arguments)
            .stdout(writer.try_clone().unwrap())
            .stderr(Stdio::from(writer))
            .status();
        assert_eq!(status.unwrap().code(), Some(0));
    }
}

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_stops_under_mpirun() {
    let sandbox = Sandbox::new();
    let output = sandbox
        .command(DAP, &["run", &shipped("custom")])
        .env("OMPI_COMM_WORLD_RANK", "0")
        .output();
    sandbox.finished(output.unwrap(), &[]).exits(2).says(&["without MPI", "--features mpi"]);
    assert!(!sandbox.path("results").exists());
}
