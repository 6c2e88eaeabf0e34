//! What a release has stored opens in every later one. Never regenerate a released sample.

mod common;

use std::fs;
use std::path::Path;

use common::{Sandbox, assert_near, source};

fn copy(from: &Path, to: &Path) {
    if from.is_dir() {
        fs::create_dir_all(to).unwrap();
        for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
            copy(&entry.path(), &to.join(entry.file_name()));
        }
    } else {
        fs::copy(from, to).unwrap();
    }
}

/// The ADMMs go on from the stored estimates, by another path than a run from the start takes.
fn assert_resumes_to_the_optimum(sandbox: &Sandbox, folder: &str) {
    let settings = ["--resume", "stop.max_iterations=3000"];
    let ran = sandbox.run(&format!("{folder}/scenario.toml"), folder, &settings).exits(0);
    assert_near(&[ran.figure("gap"), ran.figure("violation")], &[0.0; 2], 1e-6);
}

#[test]
fn format_one_is_reported_checked_rerun_and_resumed() {
    let sandbox = Sandbox::new();
    copy(source("tests/stored/format1").as_ref(), &sandbox.path(""));
    let cases = ["dap_network_agents_3", "admm_network_agents_3"];
    sandbox.dap(&["report", "results"]).exits(0);
    sandbox
        .dap(&["batch", "batch.toml", "--out", "again", "--check", "results/batch.csv"])
        .exits(0);
    for case in cases {
        sandbox.dap(&["report", &format!("results/{case}")]).exits(0);
        sandbox.run(&format!("results/{case}/scenario.toml"), "rerun", &[]).exits(0);
    }

    let longer = |out| {
        sandbox
            .dap(&[
                "batch",
                "batch.toml",
                "--out",
                out,
                "--resume",
                "--set",
                "stop.max_iterations=60",
                "-v",
            ])
            .exits(0)
    };
    let (resumed, straight) = (longer("results").says(&["resuming"]), longer("straight"));
    // The sample may come from another processor, which rounds differently.
    let estimates = |ran: &common::Ran| ran.rows(&format!("{}/solution.csv", cases[0])).concat();
    assert_near(&estimates(&resumed), &estimates(&straight), 1e-6);
    assert_resumes_to_the_optimum(&sandbox, &format!("results/{}", cases[1]));
}

#[test]
fn a_comparison_with_tuned_stepsizes_and_late_messages_is_reported_and_resumed() {
    let sandbox = Sandbox::new();
    copy(source("tests/stored/format1_comparison").as_ref(), &sandbox.path(""));
    sandbox.dap(&["report", "results"]).exits(0);
    let (cases, longer) = (["dap", "dgd", "push_admm"], "stop.max_iterations=60");
    let straight = cases.map(|case| {
        sandbox.run(&format!("results/{case}/scenario.toml"), case, &[longer]).exits(0)
    });
    let flags =
        ["--methods", &cases.join(","), "--out", "results", "--resume", "--set", longer, "-v"];
    let resumed = sandbox
        .dap(&[&["compare", "model.toml"], &flags[..]].concat())
        .exits(0)
        .says(&["resuming"]);
    assert_resumes_to_the_optimum(&sandbox, "results/push_admm");
    for (case, straight) in cases.iter().zip(straight).take(2) {
        let estimates = resumed.rows(&format!("{case}/estimates.csv")).concat();
        assert_near(&estimates, &straight.rows("estimates.csv").concat(), 1e-6);
    }
}

#[test]
fn a_closed_loop_is_reported_and_goes_on() {
    let sandbox = Sandbox::new();
    copy(source("tests/stored/format1_time").as_ref(), &sandbox.path(""));
    for method in ["admm", "push_admm", "tracking_admm"] {
        sandbox.dap(&["report", method]).exits(0);
        let (own, stored) =
            (format!("algorithm.method={method}"), sandbox.read(&format!("{method}/instants.csv")));
        let ran = sandbox.run("market.toml", method, &[&own, "--resume", "time.instants=40"]);
        let ran = ran.exits(0);
        assert!(ran.file("instants.csv").starts_with(&stored) && !ran.stdout.contains("afresh"));
        assert_near(&ran.x(), MARKET, 1e-4);
    }
}

/// Each sample of `format1_states`, with whether this release reads its state, and its answer.
const STATES: [(&str, bool, &[f64]); 16] = [
    ("admm", false, HYPERBOLA),
    ("admm_units", false, HYPERBOLA),
    ("two_way", false, HYPERBOLA),
    ("two_way_units", false, HYPERBOLA),
    ("one_way", false, HYPERBOLA),
    ("one_way_units", false, HYPERBOLA),
    ("local_admm", false, MARKET),
    ("local_admm_units", false, MARKET),
    ("local_two_way", false, MARKET),
    ("local_extra", true, &[0.0, 1.0, 2.0, 3.0]),
    ("convex_sum", false, &[0.0, 0.5, 1.0]),
    ("dual_subgradient", true, MARKET),
    ("tracking_admm", true, MARKET),
    ("tracking_admm_tuned", true, MARKET),
    ("lead", true, &[2.0, 1.0]),
    ("grid", false, &[]),
];
/// 4x₀ + x₁ is least on the hyperbola x₀x₁ = 1 here.
const HYPERBOLA: &[f64] = &[0.5, 2.0];
/// The nearest point to (0, 1, 2) whose sum is 9.
const MARKET: &[f64] = &[2.0, 3.0, 4.0];

/// Resumes a sample where it ended, and then to the end. The stored rows stay.
fn resume(sandbox: &Sandbox, name: &str, is_read: bool) -> common::Ran {
    let (file, stored) = (format!("{name}.toml"), |it| sandbox.read(&format!("{name}/{it}.csv")));
    let (trace, solution) = (stored("trace"), stored("solution"));
    let ran = sandbox.run(&file, name, &["--resume"]);
    assert_eq!(ran.stdout.contains("began afresh"), !is_read, "{name}: {}", ran.stdout);
    if !ran.stdout.contains("afresh from its start") {
        assert_eq!(ran.file("solution.csv"), solution, "{name}");
    }
    let ran = sandbox.run(&file, name, &["--resume", "stop.max_iterations=5000"]).exits(0);
    let kept = trace.lines().count() - 1;
    assert!(ran.file("trace.csv").lines().take(kept).eq(trace.lines().take(kept)), "{name}");
    ran
}

#[test]
fn each_admm_goes_on_from_its_stored_estimates() {
    let sandbox = Sandbox::new();
    copy(source("tests/stored/format1_admm").as_ref(), &sandbox.path(""));
    for name in ["admm", "two_way", "one_way"] {
        assert_near(&resume(&sandbox, name, false).x(), HYPERBOLA, 1e-4);
    }
}

#[test]
fn the_stored_state_of_each_kind_of_method_goes_on_to_the_optimum() {
    let sandbox = Sandbox::new();
    copy(source("tests/stored/format1_states").as_ref(), &sandbox.path(""));
    for (name, is_read, x) in STATES {
        let ran = resume(&sandbox, name, is_read);
        match name {
            "grid" => assert_near(&[ran.figure("gap")], &[0.0], 1e-5),
            // Its estimate is a mean over all iterations, which forgets the first ones slowly.
            "dual_subgradient" => assert_near(&ran.x(), x, 0.5),
            _ => assert_near(&ran.x(), x, 1e-4),
        }
    }
}
