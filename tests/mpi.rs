//! Several MPI ranks give the bytes of one process. They talk through shared memory and loopback.
#![cfg(feature = "mpi")]

mod common;

use common::{DAP, Ran, Sandbox, case, run_arguments, shipped};

fn mpirun(sandbox: &Sandbox, ranks: &str, arguments: &[&str]) -> Ran {
    let launcher = [
        "--oversubscribe",
        "--timeout",
        "120",
        "--mca",
        "btl",
        "self,vader",
        "--mca",
        "oob_tcp_if_include",
        "lo",
        "-n",
        ranks,
        DAP,
    ];
    let mut command = sandbox.command("mpirun", &[&launcher, arguments].concat());
    command.envs([
        ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
        ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
        ("OMPI_MCA_mpi_yield_when_idle", "1"),
    ]);
    sandbox.finished(command.output().expect("mpirun is installed"), arguments)
}

#[test]
fn two_and_three_ranks_give_the_bytes_of_one_process() {
    let runs: [(String, &[&str], i32); 6] = [
        (
            case("exact_steps"),
            &[
                "network.faults.drop=0.3",
                "problem.epigraph=true",
                "stop.max_iterations=300",
                "trials=2",
            ],
            0,
        ),
        (shipped("gossip_admm"), &["network.agents=7", "network.topology=cycle"], 0),
        (
            shipped("switching"),
            &[
                "network.topology=random_sequence",
                "network.directed=true",
                "network.faults={ drop = 0.2, sleep = 0.1, noise = 1e-4 }",
                "stop={ max_iterations = 300 }",
            ],
            0,
        ),
        (shipped("switching"), &["stop.disagreement=1e-2", "stop.violation=1e-2"], 0),
        (shipped("large_random"), &["network.agents=2501", "stop.max_iterations=30"], 0),
        // More ranks than agents.
        (shipped("gossip_star"), &["network.agents=2", "trials=1"], 0),
    ];
    for (scenario, settings, code) in runs {
        let sandbox = Sandbox::new();
        let alone = sandbox.run(&scenario, "alone", settings).exits(code);
        for ranks in ["2", "3"] {
            let shared =
                mpirun(&sandbox, ranks, &run_arguments(&scenario, ranks, settings)).exits(code);
            alone.assert_same_bytes(&shared);
            assert_eq!(shared.stdout.matches("iterations  ").count(), 1);
        }
    }
}

#[test]
fn a_run_resumes_on_another_number_of_ranks() {
    for method in ["algorithm.method=dap", "algorithm.method=admm"] {
        let (sandbox, scenario) = (Sandbox::new(), case("many_lmis"));
        let arguments = |out, limit| {
            run_arguments(&scenario, out, &[method, limit, "output.every=7", "--resume"])
        };
        mpirun(&sandbox, "3", &arguments("out", "stop.max_iterations=130")).exits(0);
        let resumed = mpirun(&sandbox, "2", &arguments("out", "stop.max_iterations=300")).exits(0);
        resumed.assert_same_bytes(
            &sandbox.dap(&arguments("alone", "stop.max_iterations=300")).exits(0),
        );
    }
}

#[test]
fn an_error_on_one_rank_ends_all_with_one_message() {
    let sandbox = Sandbox::new();
    sandbox.write("taken/trace.csv", "mine");
    let never = r#"problem.agents.2.constraints=[{ kind = "linear", A = [[0, 0]], b = [-1] }]"#;
    // The last rank alone holds agent 2, and the first alone touches files.
    let failures = [
        ("out", "algorithm.method=extra", 2, "`extra`"),
        ("out", never, 1, "agent 2"),
        ("taken", "seed=1", 2, "trace.csv"),
        ("out", "sed=1", 2, "`seed`"),
    ];
    for (out, setting, code, phrase) in failures {
        let ran = mpirun(&sandbox, "3", &run_arguments(&shipped("starter"), out, &[setting]))
            .exits(code)
            .says(&[phrase]);
        assert_eq!(ran.stderr.matches("error: ").count(), 1, "{}", ran.stderr);
    }
}

#[test]
fn ranks_share_out_a_batch() {
    let sandbox = Sandbox::new();
    let alone = sandbox.dap(&["batch", &shipped("selection"), "--out", "alone"]).exits(0);
    let shared =
        mpirun(&sandbox, "2", &["batch", &shipped("selection"), "--out", "shared"]).exits(0);
    assert_eq!(alone.file("batch.csv"), shared.file("batch.csv"));
    assert_eq!(alone.stdout.replace("alone", "shared"), shared.stdout);

    sandbox.write("shared/cyclic/trace.csv", "mine");
    let refused =
        mpirun(&sandbox, "2", &["batch", &shipped("selection"), "--out", "shared"]).exits(2);
    assert_eq!(refused.stderr.matches("error: ").count(), 1);
    assert_eq!(alone.file("random/trace.csv"), shared.file("random/trace.csv"));
}
