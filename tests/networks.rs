//! Directed, changing and unreliable networks, and `push_admm` on them.

mod common;
mod mixing;

use common::{Ran, Sandbox, assert_near, shipped, source};

cases!("networks": lossy sleepy late switching one_way one_way_lossy long_ring);

const FAULTS: &str = "network.faults={ drop = 0.2, sleep = 0.1, delay = [0, 2] }";
/// One of each way to reach the others: in step, by running sums, and by plain shares.
const NETWORKS: [&str; 3] =
    ["network.directed=false", "network.directed=true", "network.topology=random_sequence"];

/// Three agents look for the point with x₀ + x₁ ≤ `length` that is nearest to theirs, whose mean is
/// (2, 3) · `length`. It is (0, 1) · `length`.
fn nearest_point(length: f64, weight: f64) -> String {
    let agent = |a: f64, b: f64| {
        let point = [a * length, b * length];
        format!(
            "[[problem.agents]]
             objective = [{{ kind = 'least_squares', b = {point:?}, weight = {weight:e} }}]\n"
        )
    };
    format!(
        "network = {{ agents = 3, topology = 'cycle', directed = true }}
         algorithm.method = 'push_admm'
         [problem]
         kind = 'custom'
         dimension = 2
         optimum = 'none'
         {}{}{}constraints = [{{ kind = 'linear', A = [[1, 1]], b = [{length:e}] }}]",
        agent(1.0, 7.0),
        agent(8.0, -2.0),
        agent(-3.0, 4.0),
    )
}

fn network_case(name: &str) -> String {
    source(&format!("tests/networks/{name}.toml"))
}

#[test]
fn gossip_reaches_six_digits_though_links_drop() {
    for topology in ["network.topology=star", "network.topology=cycle"] {
        let settings = [
            topology,
            "network.faults.drop=0.3",
            "algorithm.method=push_admm",
            "stop.max_iterations=10000",
            "output.every=0",
        ];
        let sandbox = Sandbox::new();
        let ran = sandbox.run(&shipped("gossip_admm"), "out", &settings).exits(0);
        let optimum = ran.summary()["optimum"].as_f64().unwrap();
        assert_near(&[ran.figure("objective") / optimum], &[1.0], 1e-6);
    }
}

#[test]
fn on_two_way_links_it_takes_the_steps_of_admm() {
    let sandbox = Sandbox::new();
    let run = |method: &str| {
        let choice = format!("algorithm.method={method}");
        let settings = [&choice, "network.faults={}", "stop={ max_iterations = 60 }"];
        sandbox.run(&network_case("lossy"), method, &settings).exits(0)
    };
    run("admm").assert_same_bytes(&run("push_admm"));
}

#[test]
fn the_default_stop_rule_holds_only_with_six_digits() {
    let expected: serde_json::Value =
        serde_json::from_str(include_str!("networks/expected.json")).unwrap();
    for name in ["sleepy", "late", "one_way"] {
        let text = std::fs::read_to_string(network_case(name)).unwrap();
        let (text, optimum) = (text.split("[stop]").next().unwrap(), &expected[name]["objective"]);
        for network in NETWORKS {
            let settings = ["network.topology=cycle", network, FAULTS, "problem.optimum=none"];
            let sandbox = Sandbox::new();
            let ran = sandbox.run_text(text, &[&settings[..], &["output.every=0"]].concat());
            let error = ran.exits(0).figure("objective") / optimum.as_f64().unwrap() - 1.0;
            assert!(error.abs() < 1e-6, "{name}, {network}: {error:e}");
        }
    }
}

#[test]
fn long_outages_and_delays_only_slow_it_down() {
    for faults in ["network.faults={ drop = 0.3, burst = 20 }", "network.faults.delay=30"] {
        for network in &NETWORKS[..2] {
            let (sandbox, settings) = (Sandbox::new(), [network, faults, "output.every=0"]);
            let ran = sandbox.run_text(&nearest_point(1.0, 1.0), &settings).exits(0);
            assert_near(&ran.x(), &[0.0, 1.0], 1e-5);
        }
    }
}

#[test]
fn units_do_not_matter() {
    for (length, weight) in [(1.0, 1.0), (1e-8, 1.0), (1e6, 1.0), (1.0, 1e-12), (1e-4, 1e12)] {
        let settings = [FAULTS, "stop={ residual = 1e-7, max_iterations = 5000 }"];
        let sandbox = Sandbox::new();
        let ran = sandbox.run_text(&nearest_point(length, weight), &settings).exits(0);
        assert_near(&ran.x(), &[0.0, length], 1e-6 * length);
    }
}

#[test]
fn a_million_iterations_lose_no_digits() {
    let settings = ["network.faults.drop=0.3", "stop.max_iterations=1000000", "output.every=0"];
    let sandbox = Sandbox::new();
    let ran = sandbox.run_text(&nearest_point(0.1, 1.0), &settings).exits(0);
    assert_near(&ran.x(), &[0.0, 0.1], 1e-13);
    assert!(ran.figure("disagreement") < 1e-13);
}

#[test]
fn agents_that_have_not_met_are_not_called_converged() {
    let settings = [
        "network={ topology = 'edges', directed = true, edges = [[0, 1], [1, 0], [1, 2]] }",
        "stop={ residual = 1e-6, max_iterations = 3000 }",
    ];
    Sandbox::new().run_text(&nearest_point(1.0, 1.0), &settings).exits(3);
}

#[test]
fn no_stop_rule_holds_before_the_agents_have_stepped() {
    // All begin at one feasible point, and wait for their first messages.
    let rule = "stop={ disagreement = 1e-7, violation = 1e-7 }";
    for network in NETWORKS {
        let (sandbox, settings) = (Sandbox::new(), [network, "network.faults.drop=0.8", rule]);
        let ran = sandbox.run_text(&nearest_point(1.0, 1.0), &settings).exits(0);
        assert_near(&ran.x(), &[0.0, 1.0], 1e-3);
    }
}

#[test]
fn a_problem_with_no_solution_is_diagnosed() {
    let infeasible = "problem.agents.0.constraints={ kind = 'linear', A = [[-1, -1]], b = -2 }";
    let unbounded = "problem.agents=[{ objective = { kind = 'linear', c = [1, 0] } }, {}, \
                     { constraints = { kind = 'linear', A = [[1, 1]], b = 1 } }]";
    // Agents that run away may disagree too much for a proof, and leave it to the centralized solve.
    let centrally = ["problem.optimum=auto", "stop.max_iterations=2000"];
    for network in NETWORKS {
        let ends_as = |verdict, settings: &[&str]| {
            let settings = [settings, &[network, FAULTS, "output.every=0"]].concat();
            Sandbox::new().run_text(&nearest_point(1.0, 1.0), &settings).exits(1).says(&[verdict]);
        };
        ends_as("infeasible", &[infeasible]);
        ends_as("unbounded", &[unbounded, centrally[0], centrally[1]]);
    }
    let sandbox = Sandbox::new();
    let settings = [unbounded, NETWORKS[0], FAULTS, "output.every=0"];
    sandbox.run_text(&nearest_point(1.0, 1.0), &settings).exits(1).says(&["unbounded"]);
}

#[test]
fn threads_and_resuming_change_no_byte() {
    for network in NETWORKS {
        let sandbox = Sandbox::new();
        let run = |out, agents, iterations: u32, flag| -> Ran {
            let stop = format!("stop.max_iterations={iterations}");
            let ring = "network={ topology = 'cycle', directed = true }";
            let settings = [ring, agents, network, FAULTS, "problem.optimum=none", &stop, flag];
            sandbox.run(&shipped("one_way"), out, &settings).exits(0)
        };
        let (few, many) = ("network.agents=5", "network.agents=600");
        run("1", many, 30, "--threads=1").assert_same_bytes(&run("3", many, 30, "--threads=3"));
        // The stops fall in every part of a round and of an epoch.
        for iterations in (1..400).step_by(23) {
            run("resumed", few, iterations, "--resume");
        }
        run("resumed", few, 400, "--resume").assert_same_bytes(&run("calm", few, 400, "--quiet"));
    }
}

#[test]
fn noise_is_refused_with_the_reason_and_admm_points_here() {
    let run = |setting| Sandbox::new().run(&shipped("one_way"), "out", &[setting]).exits(2);
    for fault in ["network.faults.noise=1e-6", "network.faults.quantize=1e-6"] {
        run(fault).says(&["`push_admm` cannot take", "exactly as they were sent", "`dap`"]);
    }
    run("algorithm.method=admm").says(&["`admm` cannot take a directed graph", "`push_admm`"]);
}

#[test]
fn no_message_is_read_before_it_arrives() {
    let text = "network = { agents = 2, topology = 'path', faults.delay = [5, 5] }\n\
                algorithm.method = 'push_admm'\nstop.max_iterations = 40\n\
                problem = { kind = 'model', variables = { x = 'scalar' }, minimize = '(x - 1)^2' }";
    let sandbox = Sandbox::new();
    let trace = sandbox.run_text(text, &[]).exits(0).rows("trace.csv");
    // Four scaling rounds and the first step each wait for a message, which takes six iterations.
    assert_eq!(trace.iter().position(|row| row[3] != 1.0), Some(30));
}
