//! A scenario and seed give one result, however they are run.

mod common;

use common::{Sandbox, case, shipped};

#[test]
fn threads_change_no_byte() {
    let sandbox = Sandbox::new();
    // Threads share the trials of the first, and the agents of the others.
    let runs: [(&str, &[&str]); 3] = [
        ("gossip_star", &["trials=3", "network.agents=5"]),
        ("gossip_star", &["trials=1", "network.agents=27", "stop={ max_iterations = 40 }"]),
        (
            "large_random",
            &[
                "network.agents=2501",
                "network.faults={ drop = 0.2, noise = 1e-3 }",
                "stop.max_iterations=30",
                "stop.scope=local",
            ],
        ),
    ];
    for (name, settings) in runs {
        let run = |threads| {
            sandbox
                .run(
                    &shipped(name),
                    threads,
                    &[settings, &[&format!("--threads={threads}")]].concat(),
                )
                .exits(0)
        };
        let alone = run("1");
        alone.assert_same_bytes(&run("2"));
        alone.assert_same_bytes(&run("3"));
    }
}

#[test]
fn every_back_end_gives_the_same_counts() {
    let sandbox = Sandbox::new();
    // One order for each of the two lane kernels.
    for agents in ["network.agents=4", "network.agents=9"] {
        let run = |backend: &str| {
            let settings = [
                agents,
                "trials=2",
                "network.topology=cycle",
                "output.every=0",
                &format!("--backend={backend}"),
            ];
            sandbox.run(&shipped("gossip_star"), backend, &settings)
        };
        let counts = |ran: common::Ran| {
            ran.exits(0).rows("trace.csv").iter().map(|row| row[1]).collect::<Vec<_>>()
        };
        let expected = counts(run("portable"));
        let mut backends = vec!["auto", "faer"];
        #[cfg(target_arch = "x86_64")]
        backends.extend(
            [
                is_x86_feature_detected!("avx2").then_some("avx2"),
                is_x86_feature_detected!("avx512vl").then_some("avx512"),
            ]
            .into_iter()
            .flatten(),
        );
        if cfg!(feature = "lapack") {
            backends.push("lapack");
        } else {
            run("lapack").exits(2).says(&["--features lapack"]);
        }
        for backend in backends {
            assert_eq!(counts(run(backend)), expected, "{backend}");
        }
    }
}

#[test]
fn tracing_leaves_the_iterates_alone() {
    let sandbox = Sandbox::new();
    let run = |every| {
        sandbox
            .run(
                &shipped("gossip_star"),
                every,
                &["network.agents=4", "trials=2", &format!("output.every={every}")],
            )
            .exits(0)
    };
    let dense = run("1");
    let dense_trace = dense.file("trace.csv");
    let dense_rows: std::collections::HashSet<&str> = dense_trace.lines().collect();
    for every in ["0", "7"] {
        let sparse = run(every);
        assert_eq!(sparse.file("solution.csv"), dense.file("solution.csv"));
        assert!(sparse.file("trace.csv").lines().all(|row| dense_rows.contains(row)));
    }
    assert_eq!(run("0").rows("trace.csv").len(), 4);
}

#[test]
fn the_scenario_as_run_runs_again() {
    let sandbox = Sandbox::new();
    for scenario in [
        shipped("own_weights"),
        shipped("svm"),
        shipped("exact_projections"),
        shipped("unreliable"),
        case("directed_epigraph"),
    ] {
        let first = sandbox
            .run(
                &scenario,
                "first",
                &["seed=5", "stop={ max_iterations = 200, violation = 0, disagreement = 0 }"],
            )
            .exits(3);
        let second = sandbox.run("first/scenario.toml", "second", &[]).exits(3);
        first.assert_same_bytes(&second);
        assert_eq!(first.file("scenario.toml"), second.file("scenario.toml"));
    }
}

#[test]
fn seeds_and_trials_differ() {
    let sandbox = Sandbox::new();
    let run = |seed| {
        sandbox
            .run(&shipped("gossip_star"), "out", &[seed, "trials=2", "stop={ max_iterations = 5 }"])
            .summary()["trials"]
            .clone()
    };
    let (one, two) = (run("seed=1"), run("seed=2"));
    assert_ne!(one[0]["x"], one[1]["x"]);
    assert_ne!(one[1]["x"], two[0]["x"]);
    assert_ne!(one[0]["x"], two[0]["x"]);
}
