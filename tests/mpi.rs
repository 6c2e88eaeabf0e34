//! Several MPI ranks give the bytes of one process. They talk through shared memory and loopback.
#![cfg(all(unix, feature = "mpi"))]

mod common;

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use common::{DAP, Ran, Sandbox, case, run_arguments, shipped, source};

const LAUNCHER: &str =
    "--oversubscribe --timeout 120 --mca btl self,vader --mca oob_tcp_if_include lo";
const ENVIRONMENT: [(&str, &str); 3] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_mpi_yield_when_idle", "1"),
];

fn launcher(sandbox: &Sandbox, ranks: &str, arguments: &[&str]) -> Command {
    let options: Vec<&str> = LAUNCHER.split(' ').collect();
    sandbox.command("mpirun", &[&options[..], &["-n", ranks, DAP], arguments].concat())
}

fn start(command: &mut Command) -> Child {
    command.envs(ENVIRONMENT).stdout(Stdio::piped()).stderr(Stdio::piped());
    command.spawn().expect("mpirun is installed")
}

fn mpirun(sandbox: &Sandbox, ranks: &str, arguments: &[&str]) -> Ran {
    let child = start(&mut launcher(sandbox, ranks, arguments));
    sandbox.finished(child.wait_with_output().unwrap(), arguments)
}

/// Waits until the run has written to a file.
fn await_file(sandbox: &Sandbox, child: &mut Child, name: &str) {
    while !fs::metadata(sandbox.path(name)).is_ok_and(|file| file.len() > 0) {
        assert!(child.try_wait().unwrap().is_none(), "the run ended without {name}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

fn send(sandbox: &Sandbox, signal: &str, process: &str) {
    let kill = format!("kill -s {signal} {process}");
    assert!(sandbox.command("sh", &["-c", &kill]).status().unwrap().success());
}

#[test]
fn two_and_three_ranks_give_the_bytes_of_one_process() {
    let runs: [(String, &[&str], i32); 7] = [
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
        (shipped("state_feedback"), &["problem.family.0.samples=30", "stop.max_iterations=50"], 0),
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
fn every_kind_of_method_gives_the_bytes_of_one_process() {
    const LATE: &str = "network.faults={ delay = [0, 3], drop = 0.1 }";
    let runs: [(String, &[&str]); 6] = [
        (shipped("one_way"), &[LATE]),
        (shipped("one_way"), &[LATE, "network.directed=false"]),
        (case("many_lmis"), &[LATE]),
        (case("many_lmis"), &["algorithm.method=drp", "problem.epigraph=true"]),
        (source("tests/methods/steps_extra.toml"), &[]),
        (source("tests/methods/steps_push_diging.toml"), &[LATE]),
    ];
    for (scenario, settings) in runs {
        let sandbox = Sandbox::new();
        let settings = |limit| [settings, &[limit, "output.every=7", "--resume"]].concat();
        let (part, whole) =
            (settings("stop={ max_iterations = 23 }"), settings("stop={ max_iterations = 60 }"));
        mpirun(&sandbox, "2", &run_arguments(&scenario, "shared", &part)).exits(0);
        let shared = mpirun(&sandbox, "3", &run_arguments(&scenario, "shared", &whole)).exits(0);
        sandbox.run(&scenario, "alone", &whole).exits(0).assert_same_bytes(&shared);
    }
}

#[test]
fn a_closed_loop_gives_the_bytes_of_one_process() {
    const LATE: &str = "network.faults={ delay = [0, 3], drop = 0.1 }";
    // The first generator joins the balance at instant 3, so that its links change.
    const JOINING: &str = "problem.subject_to.balance='demand == sum(p[1:]) + min([1; max([0; instant - 2])]) * p[0]'";
    let runs: [(&str, &[&str]); 6] = [
        ("rooms", &["trials=2"]),
        ("platoon_loop", &["algorithm.method=push_admm", LATE]),
        ("generator_trip", &[JOINING]),
        ("generator_trip", &[JOINING, "algorithm={ method = 'tracking_admm', stepsize = 0.05 }"]),
        ("moving_target", &["algorithm.stepsize=0.05", LATE]),
        ("moving_target", &[]),
    ];
    for (name, own) in runs {
        let (sandbox, scenario) = (Sandbox::new(), shipped(name));
        let settings = |last| [own, &[last, "--resume"]].concat();
        let whole = settings("time.instants=6");
        // A stepsize is tuned for the instants at hand.
        if !own.is_empty() {
            let part = settings("time.instants=2");
            mpirun(&sandbox, "2", &run_arguments(&scenario, "shared", &part)).exits(0);
        }
        let shared = mpirun(&sandbox, "3", &run_arguments(&scenario, "shared", &whole)).exits(0);
        sandbox.run(&scenario, "alone", &whole).exits(0).assert_same_bytes(&shared);
    }
}

#[test]
fn ranks_tune_the_same_stepsize_and_measure_the_same_metrics() {
    let metrics = "output.metrics=['distance', 'numbers_sent', 'oracle_calls']";
    let runs: [(String, &[&str]); 2] = [
        (shipped("ridge"), &["algorithm.method=extra", "problem.batch_size=5"]),
        (shipped("gossip_star"), &["network.agents=5", "trials=1", "output.metrics=['lambda2']"]),
    ];
    for (scenario, own) in runs {
        let sandbox = Sandbox::new();
        let tuned = ["algorithm.stepsize=auto", "stop={ max_iterations = 200 }"];
        let settings = [&tuned[..], &[metrics, "output.estimates=true"], own].concat();
        let alone = sandbox.run(&scenario, "alone", &settings).exits(0);
        let shared = mpirun(&sandbox, "3", &run_arguments(&scenario, "shared", &settings)).exits(0);
        alone.assert_same_bytes(&shared);
        for name in ["scenario.toml", "estimates.csv"] {
            assert!(alone.file(name) == shared.file(name), "{name}");
        }
    }
}

#[test]
fn rows_longer_than_one_message_arrive_whole() {
    let sandbox = Sandbox::new();
    // A message has at most 2²¹ numbers.
    let wide = "network = { agents = 2, topology = 'path' }
        problem = { kind = 'random', dimension = 2_100_000, per_agent = 0, optimum = 'none' }
        stop.max_iterations = 2";
    let alone = sandbox.run_text(wide, &["--quiet"]).exits(0);
    let arguments = run_arguments("scenario.toml", "shared", &["--quiet"]);
    alone.assert_same_bytes(&mpirun(&sandbox, "2", &arguments).exits(0));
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
        let ran = mpirun(&sandbox, "3", &run_arguments(&shipped("custom"), out, &[setting]))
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

/// The last iteration that a trace has in full.
fn last_iteration(trace: &str) -> u64 {
    let row = trace.lines().nth_back(usize::from(!trace.ends_with('\n'))).unwrap();
    row.split(',').nth(1).unwrap().parse().unwrap_or(0)
}

#[test]
fn a_signal_to_mpirun_leaves_a_checkpoint_to_resume() {
    // With no grace, SIGKILL follows at once, most likely in the middle of a checkpoint.
    let endings = [("USR1", "0", "0"), ("TERM", "2", "0"), ("TERM", "0", "1e-6")];
    for (signal, grace, period) in endings {
        let (sandbox, scenario) = (Sandbox::new(), case("many_lmis"));
        let output = format!("output={{ every = 1, checkpoint_seconds = {period} }}");
        let arguments =
            run_arguments(&scenario, "out", &[&output, "stop={ max_iterations = 1e9 }"]);
        let mut command = launcher(&sandbox, "2", &arguments);
        let mut child = start(command.env("OMPI_MCA_odls_base_sigkill_timeout", grace));
        let is_periodic = period != "0";
        let sign = if is_periodic { "out/checkpoint/trial-0.checkpoint" } else { "out/trace.csv" };
        await_file(&sandbox, &mut child, sign);
        send(&sandbox, signal, &child.id().to_string());
        let stopped = sandbox.finished(child.wait_with_output().unwrap(), &arguments);
        assert!(if signal == "USR1" { stopped.code == 130 } else { stopped.code != 0 });
        if !is_periodic {
            assert_eq!(stopped.summary()["trials"][0]["status"], "interrupted");
        }

        let end = last_iteration(&stopped.file("trace.csv")) + 1000;
        let limit = format!("stop={{ max_iterations = {end} }}");
        let finish =
            |out| sandbox.run(&scenario, out, &[&limit, "output.every=1", "--resume", "--verbose"]);
        finish("out").exits(0).says(&["resuming"]).assert_same_bytes(&finish("fresh").exits(0));
    }
}

#[test]
fn the_job_script_of_the_manual_requeues_itself_and_goes_on() {
    let sandbox = Sandbox::new();
    let manual = fs::read_to_string(source("docs/mpi.md")).unwrap();
    let script = manual.split("```sh\n").find(|block| block.starts_with("#!/bin/bash")).unwrap();
    let script = script.split_once("```").unwrap().0;
    let signal = script.split_once("--signal=").unwrap().1.split_once('@').unwrap().0;
    let programs = [
        ("job", script.into()),
        (
            "bin/srun",
            format!("#!/bin/sh\necho $$ > step; shift 2; exec mpirun {LAUNCHER} -n 2 \"$@\""),
        ),
        ("bin/scontrol", "#!/bin/sh\necho \"$@\" >> requests".into()),
        ("bin/dap", format!("#!/bin/sh\nexec '{DAP}' \"$@\" -v")),
    ];
    for (name, text) in programs {
        let path = sandbox.path(sandbox.write(name, text));
        fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
    }
    let submit = |limit: u64| {
        let scenario = format!(
            "network = {{ agents = 6, topology = 'cycle' }}
            problem = {{ kind = 'random', dimension = 3 }}
            stop.max_iterations = {limit}
            output.every = 1"
        );
        sandbox.write("large.toml", scenario);
        let path = format!("{}:{}", sandbox.path("bin").display(), std::env::var("PATH").unwrap());
        let slurm = "SLURM_CPUS_PER_TASK=1 SLURM_JOB_NAME=large SLURM_JOB_ID=7; . ./job";
        start(sandbox.command("bash", &["-c", slurm]).env("PATH", path))
    };
    let ended = |job: Child| sandbox.finished(job.wait_with_output().unwrap(), &[]);

    let mut job = submit(1_000_000_000);
    await_file(&sandbox, &mut job, "results/large/trace.csv");
    send(&sandbox, signal, sandbox.read("step").trim());
    ended(job).exits(130);
    let reached = last_iteration(&sandbox.read("results/large/trace.csv"));
    ended(submit(reached + 10)).exits(0).says(&["resuming"]);
    assert_eq!(sandbox.read("requests"), "requeue 7\n");
}

#[test]
fn a_single_rank_runs_its_trials_side_by_side() {
    let (sandbox, scenario) = (Sandbox::new(), shipped("gossip_star"));
    let settings = ["network.agents=4", "trials=8"];
    let alone = sandbox.run(&scenario, "alone", &settings).exits(0);
    let arguments = [run_arguments(&scenario, "one", &settings), vec!["--threads", "4"]].concat();
    alone.assert_same_bytes(&mpirun(&sandbox, "1", &arguments).exits(0));
}

#[test]
fn a_models_metrics_give_the_bytes_of_one_process() {
    for copies in ["problem.copies=local", "problem.copies=all"] {
        let (sandbox, file) = (Sandbox::new(), shipped("prices"));
        let settings = [
            copies,
            "algorithm={ method = 'admm' }",
            "problem.show.apart='disagreement(p)'",
            "output.metrics=['price', 'apart', 'p']",
        ];
        let alone = sandbox.run(&file, "alone", &settings).exits(0);
        let ranks = mpirun(&sandbox, "3", &run_arguments(&file, "ranks", &settings)).exits(0);
        ranks.assert_same_bytes(&alone);
        assert_eq!(ranks.summary()["trials"], alone.summary()["trials"]);
    }
}

#[test]
fn local_copies_give_the_bytes_of_one_process() {
    let faults = "network.faults={ drop = 0.2, sleep = 0.1, delay = [0, 2] }";
    let runs = [
        ("charging", "push_admm", faults),
        ("valley_filling", "admm", "seed=0"),
        ("relay", "dap", faults),
        ("dispatch", "tracking_admm", "stop.scope=local"),
        ("smoothing_extra", "extra", "stop.scope=local"),
    ];
    for (name, method, setting) in runs {
        let (sandbox, file) = (Sandbox::new(), source(&format!("tests/local/{name}.toml")));
        let choice = format!("algorithm={{ method = '{method}', stepsize = 0.01 }}");
        let output = "output={ every = 5, metrics = ['numbers_sent', 'residual'] }";
        let settings = [
            &choice,
            "stop={ max_iterations = 40, disagreement = 1e-9, violation = 0 }",
            output,
            setting,
        ];
        let alone = sandbox.run(&file, "alone", &settings).exits(3);
        let ranks = mpirun(&sandbox, "3", &run_arguments(&file, "ranks", &settings)).exits(3);
        ranks.assert_same_bytes(&alone);
        assert_eq!(ranks.summary()["trials"], alone.summary()["trials"]);
    }
}
