//! Nothing is lost: to a signal, a full disk, a second run, or a failed start.
#![cfg(unix)]

mod common;

use std::fs;
use std::process::{Child, Stdio};
use std::thread::sleep;
use std::time::Duration;

use common::{DAP, Sandbox, case, run_arguments, shipped};
use rand::{Rng, SeedableRng};

/// Every kind of state that DAP has: streams, warm starts and outages.
const STATEFUL: [&str; 5] = [
    "trials=3",
    "network.faults={ drop = 0.2, burst = 3, sleep = 0.1, noise = 1e-6 }",
    "output={ every = 50, checkpoint_seconds = 0.002 }",
    "problem.optimum=none",
    "--quiet",
];

fn spawn(sandbox: &Sandbox, arguments: &[&str]) -> Child {
    sandbox.command(DAP, arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// Waits until a file is there and differs from `earlier`, or the run has ended.
fn await_change(sandbox: &Sandbox, child: &mut Child, name: &str, earlier: Option<Vec<u8>>) {
    while fs::read(sandbox.path(name)).ok().is_none_or(|now| Some(now) == earlier)
        && child.try_wait().unwrap().is_none()
    {
        sleep(Duration::from_millis(1));
    }
}

/// Kills the command at a random moment after it has made progress, 20 times, and then lets it end.
fn kill_and_resume(sandbox: &Sandbox, arguments: &[&str], checkpoint: &str) -> common::Ran {
    let (arguments, mut random) =
        ([arguments, &["--resume"]].concat(), rand_pcg::Pcg64Mcg::seed_from_u64(1));
    let mut kills = 0;
    for _ in 0..20 {
        let earlier = fs::read(sandbox.path(checkpoint)).ok();
        let mut child = spawn(sandbox, &arguments);
        await_change(sandbox, &mut child, checkpoint, earlier);
        sleep(Duration::from_micros(random.next_u64() % 10_000));
        child.kill().unwrap();
        let ran = sandbox.finished(child.wait_with_output().unwrap(), &arguments);
        assert!(ran.code <= 0, "{}", ran.stderr);
        kills += usize::from(ran.code < 0);
    }
    assert!(kills > 1, "the run is too short to be disturbed");
    sandbox.dap(&arguments).exits(0)
}

#[test]
fn a_run_killed_twenty_times_ends_as_if_undisturbed() {
    let (sandbox, scenario) = (Sandbox::new(), case("many_lmis"));
    let settings = [&STATEFUL[..], &["stop.max_iterations=200000"]].concat();
    let calm = sandbox
        .run(&scenario, "calm", &[&settings[..], &["output.checkpoint_seconds=0"]].concat())
        .exits(0);
    let killed = kill_and_resume(
        &sandbox,
        &run_arguments(&scenario, "killed", &settings),
        "killed/checkpoint/trial-0.checkpoint",
    );
    calm.assert_same_bytes(&killed);
    assert_eq!(calm.summary()["trials"], killed.summary()["trials"]);
}

#[test]
fn a_killed_batch_ends_as_if_undisturbed() {
    let sandbox = Sandbox::new();
    sandbox.write("b.toml", format!("base = {:?}\ngrid.seed = [1, 2, 3]", case("many_lmis")));
    let batch = |out, often| {
        [
            "batch",
            "b.toml",
            "--out",
            out,
            "--set",
            often,
            "--set",
            "stop.max_iterations=300000",
            "--set",
            "problem.optimum=none",
        ]
    };
    let calm = sandbox.dap(&batch("calm", "output.checkpoint_seconds=0")).exits(0);
    let killed = kill_and_resume(
        &sandbox,
        &batch("killed", "output.checkpoint_seconds=0.002"),
        "killed/seed_1/checkpoint/trial-0.checkpoint",
    );
    for name in ["batch.csv", "seed_1/trace.csv", "seed_3/solution.csv"] {
        assert!(calm.file(name) == killed.file(name), "{name}");
    }
}

#[test]
fn a_closed_loop_that_is_killed_within_its_instants_gives_the_same_bytes() {
    let (sandbox, scenario) = (Sandbox::new(), shipped("rooms"));
    let own = ["algorithm.method=push_admm", "time.rounds=250", "time.instants=40"];
    let settings =
        [&own[..], &["trials=2", "network.faults={ drop = 0.2, delay = [0, 2] }", STATEFUL[2]]]
            .concat();
    let arguments = run_arguments(&scenario, "killed", &settings);
    let killed = kill_and_resume(&sandbox, &arguments, "killed/checkpoint/trial-0.checkpoint");
    killed.assert_same_bytes(&sandbox.run(&scenario, "straight", &settings).exits(0));
}

#[test]
fn signals_stop_a_run_at_a_checkpoint_and_its_folder_is_its_own() {
    let scenario = case("many_lmis");
    for signal in ["INT", "TERM", "USR1"] {
        let sandbox = Sandbox::new();
        let endless = [&STATEFUL[..], &["stop.max_iterations=1e12"]].concat();
        let arguments = run_arguments(&scenario, "out", &endless);
        let mut child = spawn(&sandbox, &arguments);
        await_change(&sandbox, &mut child, "out/checkpoint/trial-0.checkpoint", None);
        let second = sandbox.run(&shipped("custom"), "out", &[]);
        sandbox
            .command("sh", &["-c", &format!("kill -s {signal} {}", child.id())])
            .status()
            .unwrap();
        let stopped = sandbox
            .finished(child.wait_with_output().unwrap(), &arguments)
            .exits(130)
            .says(&["--resume"]);
        second.exits(2).says(&["in use"]);

        let trials = stopped.summary()["trials"].as_array().unwrap().clone();
        assert_eq!(trials[0]["status"], "interrupted");
        assert_eq!(
            stopped.rows("trace.csv").last().unwrap()[1],
            trials.last().unwrap()["iterations"].as_f64().unwrap()
        );
        let furthest =
            trials.iter().map(|trial| trial["iterations"].as_u64().unwrap()).max().unwrap();
        let limit = format!("stop.max_iterations={}", furthest + 100);
        let finish = |out| {
            sandbox.run(&scenario, out, &[&STATEFUL[..], &[&limit, "--resume"]].concat()).exits(0)
        };
        finish("out").assert_same_bytes(&finish("fresh"));
    }
}

#[test]
fn a_higher_limit_continues_and_any_other_change_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.dap(&["new", "own_weights"]).exits(0);
    let run = |out, settings: &[&str]| {
        sandbox.run("own_weights.toml", out, &[&["trials=3"], settings].concat())
    };
    let short = run("out", &["stop.max_iterations=55"]).exits(3).file("trace.csv");

    run("out", &["--resume", "seed=2"]).exits(2).says(&["`seed`"]);
    run("out", &["--resume", "algorithm.relaxation=0.5"])
        .exits(2)
        .says(&["`algorithm.relaxation`"]);
    run("out", &["--resume", "stop.max_iterations=54"]).exits(2).says(&["iteration 55"]);
    let weights = sandbox.read("data/ring_weights.csv");
    sandbox.write("data/ring_weights.csv", weights.replace("0.6", "0.7").replace("0.4", "0.3"));
    run("out", &["--resume"]).exits(2).says(&["`network.matrix`"]);
    sandbox.write("data/ring_weights.csv", weights);
    assert_eq!(sandbox.read("out/trace.csv"), short);

    let straight = run("straight", &[]).exits(0);
    run("out", &["--resume"]).exits(0).assert_same_bytes(&straight);
    run("out", &["--resume"]).exits(0).assert_same_bytes(&straight);

    let checkpoint = sandbox.path("out/checkpoint/trial-1.checkpoint");
    let mut bytes = fs::read(&checkpoint).unwrap();
    bytes[60] ^= 1;
    fs::write(&checkpoint, bytes).unwrap();
    run("out", &["--resume"]).exits(2).says(&["damaged", "trial-1.checkpoint"]);
    fs::remove_file(checkpoint).unwrap();
    run("out", &["--resume"]).exits(0).assert_same_bytes(&straight);
}

#[test]
fn other_peoples_files_and_earlier_results_stay_whole() {
    let sandbox = Sandbox::new();
    sandbox.write("out/notes.txt", "mine");
    sandbox.write("out/checkpoint/notes.txt", "mine");
    sandbox.write("out/gossip_matrix.csv", "mine");
    let trace = sandbox.run(&shipped("custom"), "out", &[]).exits(0).file("trace.csv");
    sandbox.run(&shipped("custom"), "out", &["algorithm.method=extra"]).exits(2);
    sandbox
        .run(&shipped("gossip_star"), "out", &[])
        .exits(2)
        .says(&["gossip_matrix.csv was not written by dap"]);
    assert_eq!(sandbox.read("out/trace.csv"), trace);
    sandbox.run(&shipped("custom"), "out", &[]).exits(0);
    for name in ["out/notes.txt", "out/checkpoint/notes.txt", "out/gossip_matrix.csv"] {
        assert_eq!(sandbox.read(name), "mine");
    }
    for name in ["trace.csv", "scenario.toml", "report.html", "summary.json", "gap.svg"] {
        let path = format!("{name}.d/{name}");
        sandbox.write(&path, "mine");
        sandbox
            .run(&shipped("custom"), &format!("{name}.d"), &[])
            .exits(2)
            .says(&["not written by dap"]);
        assert_eq!(sandbox.read(&path), "mine");
    }
}

#[test]
fn inputs_edited_copies_and_other_kinds_of_result_are_not_replaced() {
    let sandbox = Sandbox::new();
    let gossip = |out| sandbox.run(&shipped("gossip_star"), out, &["network.agents=4", "trials=1"]);
    let first = gossip("out").exits(0);
    sandbox
        .run(&shipped("own_weights"), "out", &["network.matrix.file=out/gossip_matrix.csv"])
        .exits(2)
        .says(&["is an input"]);
    sandbox
        .dap(&["batch", &shipped("bias_and_cure"), "--out", "out"])
        .exits(2)
        .says(&["single run"]);
    sandbox
        .write("mine/scenario.toml", first.file("scenario.toml").replace("seed = 1", "seed = 2"));
    gossip("mine").exits(2).says(&["edited"]);
    assert_eq!(first.file("gossip_matrix.csv").lines().count(), 4);
}

#[test]
fn running_out_of_room_is_a_clear_error_and_the_run_resumes() {
    let (sandbox, scenario) = (Sandbox::new(), case("many_lmis"));
    let settings =
        ["output={ every = 1, checkpoint_seconds = 0.001 }", "stop.max_iterations=20000"];
    let cramped = |blocks: &str| {
        let script = format!("ulimit -f {blocks} && exec \"$0\" \"$@\"");
        let arguments =
            [&["-c", &script, DAP], &run_arguments(&scenario, "out", &settings)[..]].concat();
        sandbox
            .finished(sandbox.command("sh", &arguments).output().unwrap(), &arguments)
            .exits(1)
            .says(&["cannot write", "full"])
    };
    cramped("1000").says(&["trace.csv"]);
    let resumed = sandbox.run(&scenario, "out", &[&settings[..], &["--resume"]].concat()).exits(0);
    let calm = sandbox.run(&scenario, "calm", &settings).exits(0);
    resumed.assert_same_bytes(&calm);
    cramped("0").assert_same_bytes(&calm);
}
