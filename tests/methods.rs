//! The classical methods: their updates, their limits, and the faults that they all meet.

mod common;

use common::{Ran, Sandbox, assert_near, case, source};

// `reference.py` states the updates that give these answers.
cases!("methods":
    steps_delay steps_dgd steps_extra steps_gradient_tracking steps_nids steps_push_diging
    steps_push_pull steps_subgradient_push steps_choco steps_lead
);

const CLASSICAL: [&str; 8] = [
    "dgd",
    "extra",
    "nids",
    "gradient_tracking",
    "subgradient_push",
    "push_diging",
    "push_pull",
    "primal_dual",
];

/// Σ w_i ½‖x − c_i‖², with Σw = 5.
const SQUARES: &str = r#"
    network = { topology = "edges", edges = [[0, 1], [1, 2], [2, 3], [3, 0], [0, 2]] }
    algorithm = { stepsize = { scale = 0.02 }, start = "uniform" }
    stop.max_iterations = 4000
    output.every = 0
    [problem]
    kind = "custom"
    dimension = 2
    optimum = "none"
    agents = [
        { objective = [{ kind = "least_squares", b = [4, -2], weight = 0.5 }] },
        { objective = [{ kind = "least_squares", b = [1, 3], weight = 1 }] },
        { objective = [{ kind = "least_squares", b = [-2, 0], weight = 1.5 }] },
        { objective = [{ kind = "least_squares", b = [5, -1.5], weight = 2 }] },
    ]"#;
/// Σ w_i c_i / Σw
const MEAN: [f64; 2] = [2.0, -0.2];

const DIRECTED: &str = "network.directed=true";
const SEQUENCE: &str =
    "network={ topology = 'sequence', sequence = [[[0, 1], [2, 3]], [[1, 2], [3, 0]]] }";
const DROPS: &str = "network.faults.drop=0.3";
const SLEEP: &str = "network.faults.sleep=0.2";
const DELAYS: &str = "network.faults.delay=[0, 3]";

fn run(method: &str, settings: &[&str]) -> (Sandbox, Ran) {
    let (sandbox, method) = (Sandbox::new(), format!("algorithm.method={method}"));
    let ran = sandbox.run_text(SQUARES, &[&[&method[..]], settings].concat());
    (sandbox, ran)
}

#[track_caller]
fn assert_every_agent_near(ran: Ran, expected: &[f64], tolerance: f64) {
    let rows = ran.exits(0).rows("solution.csv");
    rows.iter().for_each(|row| assert_near(&row[2..], expected, tolerance));
}

#[test]
fn exact_methods_reach_the_optimum_on_the_networks_that_they_are_made_for() {
    let networks: [(&str, &[&[&str]]); 5] = [
        ("extra", &[&[], &["network.weights=lazy_metropolis"]]),
        ("nids", &[&[]]),
        ("gradient_tracking", &[&[], &[SEQUENCE], &[DROPS, SLEEP]]),
        (
            "push_diging",
            &[&[], &[DIRECTED], &[SEQUENCE, DIRECTED], &[DIRECTED, DROPS], &[DIRECTED, DELAYS]],
        ),
        ("push_pull", &[&[], &[DIRECTED]]),
    ];
    for (method, variants) in networks {
        for settings in variants {
            let (_sandbox, ran) = run(method, settings);
            assert!(!ran.stderr.contains("not made for"), "{}", ran.stderr);
            assert_every_agent_near(ran, &MEAN, 1e-8);
        }
    }
}

#[test]
fn proximal_methods_take_a_domain_and_an_l1_term() {
    // An l1 weight of 1.5 shrinks the mean by 1.5 / Σw.
    let l1 = "problem.agents.0.objective=[{ kind = 'least_squares', b = [4, -2], weight = 0.5 }, { kind = 'l1', weight = 1.5 }]";
    let (ball, radius) = ("problem.domain={ kind = 'ball' }", MEAN[0].hypot(MEAN[1]));
    let problems: [(&[&str], [f64; 2]); 3] = [
        (&[l1], [1.7, 0.0]),
        (&[l1, "problem.domain={ kind = 'box', upper = 1 }"], [1.0, 0.0]),
        (&[ball], MEAN.map(|x| x / radius)),
    ];
    for method in ["extra", "nids"] {
        for (settings, optimum) in problems {
            let (_sandbox, ran) = run(
                method,
                &[settings, &["stop={ residual = 1e-11, disagreement = 1e-10 }"]].concat(),
            );
            assert_every_agent_near(ran, &optimum, 1e-8);
        }
        run(method, &[l1, ball]).1.exits(2).says(&["nonsmooth term", "`dgd`"]);
    }
}

#[test]
fn subgradient_methods_near_the_optimum_where_a_constant_step_stalls() {
    let falling = "algorithm.stepsize={ scale = 1, offset = 10 }";
    for (method, network) in
        [("dgd", DELAYS), ("subgradient_push", DIRECTED), ("primal_dual", DROPS)]
    {
        assert_every_agent_near(run(method, &[falling, network]).1, &MEAN, 0.05);
    }
    let (_sandbox, stalled) = run("dgd", &["algorithm.stepsize={ scale = 0.02, power = 0 }"]);
    assert!(stalled.figure("disagreement") > 1e-2);
}

#[test]
fn primal_dual_takes_the_stated_steps() {
    // min ½(x − 3)² with 2x ≤ 2 and α = ½, from 0: x = 1.5, 2.25, 2.125, as λ = 0, 0.5, 1.75.
    let text = r#"
        network = { agents = 1, topology = "path" }
        algorithm = { method = "primal_dual", stepsize = { scale = 0.5, power = 0 } }
        stop.max_iterations = 3
        [problem]
        kind = "custom"
        dimension = 1
        agents = [{ objective = { kind = "least_squares", b = 3 }, constraints = { kind = "linear", A = 2, b = 2 } }]"#;
    assert_eq!(Sandbox::new().run_text(text, &[]).exits(0).x(), [2.125]);
}

#[test]
fn primal_dual_meets_every_kind_of_constraint_also_in_the_epigraph_form() {
    for name in ["many_lmis", "robust_lp", "directed_epigraph"] {
        let (sandbox, optimum) =
            (Sandbox::new(), common::numbers(&common::answer(name, "optimal_x")));
        let settings = [
            "algorithm={ method = 'primal_dual', stepsize = { scale = 0.2, power = 0.51 } }",
            "stop={ max_iterations = 30000 }",
            "output.every=0",
            "trials=1",
        ];
        assert_near(&sandbox.run(&case(name), "out", &settings).exits(0).x(), &optimum, 0.1);
    }
}

#[test]
fn pushed_shares_are_neither_lost_nor_doubled_by_faults() {
    // With no objective, the agents must end at the plain mean of their starts.
    let settings = [
        "problem.agents=[{}, {}, {}, {}]",
        "algorithm.start={ points = [[8, 0], [0, 4], [0, 0], [0, 0]] }",
        "network.faults={ drop = 0.3, sleep = 0.1, delay = [1, 4] }",
        DIRECTED,
    ];
    assert_every_agent_near(run("subgradient_push", &settings).1, &[2.0, 1.0], 1e-10);
}

#[test]
fn every_method_meets_every_fault() {
    let faults = ["drop=0.3", "sleep=0.3", "noise=0.01", "quantize=0.01", "delay=1"];
    for method in CLASSICAL {
        let x =
            |setting: &str, iterations: &str| run(method, &[setting, iterations]).1.exits(0).x();
        let brief = "stop.max_iterations=10";
        let faultless = x("network.faults.delay=0", brief);
        for fault in faults {
            assert_ne!(x(&format!("network.faults.{fault}"), brief), faultless, "{method} {fault}");
        }
        assert_eq!(x("network.faults.sleep=1", brief), x("seed=0", "stop.max_iterations=0"));
    }
}

#[test]
fn states_and_late_messages_survive_a_checkpoint() {
    let faults = "network.faults={ drop = 0.2, sleep = 0.1, noise = 1e-4, delay = [0, 3] }";
    for method in CLASSICAL.into_iter().chain(["dap"]) {
        let (sandbox, method) = (Sandbox::new(), format!("algorithm.method={method}"));
        let run = |out, more: &[&str]| {
            let settings = [&[&method[..], faults, "output.every=1"], more].concat();
            sandbox.run(&source("tests/methods/steps_dgd.toml"), out, &settings).exits(0)
        };
        run("resumed", &["stop.max_iterations=7"]);
        run("resumed", &["stop.max_iterations=30", "--resume"])
            .assert_same_bytes(&run("whole", &["stop.max_iterations=30"]));
    }
}

#[test]
fn a_refusal_names_only_methods_that_take_the_scenario() {
    let constrained = "problem.agents.1.constraints={ kind = 'linear', b = 9 }";
    let hinge = "problem.agents.2.objective={ kind = 'hinge', A = [[1, 2]], b = 1 }";
    let refusals: [(&str, &[&str], &str); 4] = [
        ("extra", &[constrained], "constraint 0 (linear) of agent 1"),
        ("gradient_tracking", &[hinge, DIRECTED], "nonsmooth term in the objective of agent 2"),
        ("push_pull", &["problem.domain=nonnegative"], "a domain"),
        ("admm", &[DELAYS, constrained], "`network.faults.delay`"),
    ];
    for (method, settings, cause) in refusals {
        let (_sandbox, ran) = run(method, settings);
        let advice = ran.exits(2).says(&[cause]).stderr.rsplit("can:").next().unwrap().to_owned();
        let named: Vec<&str> = advice.split('`').skip(1).step_by(2).collect();
        assert!(!named.is_empty(), "{advice}");
        for other in named {
            run(other, &[settings, &["stop.max_iterations=3"]].concat()).1.exits(0);
        }
    }
}

#[test]
fn a_network_that_a_method_is_not_made_for_gets_a_warning() {
    run("extra", &[DIRECTED, "stop.max_iterations=3"])
        .1
        .exits(0)
        .says(&["not made for a directed graph"]);
    run("nids", &[DROPS, "stop.max_iterations=3"])
        .1
        .exits(0)
        .says(&["not made for links that drop"]);
}

#[test]
fn a_trial_that_diverges_says_so_and_keeps_its_trace() {
    let (_sandbox, ran) = run("extra", &["algorithm.stepsize=50", "output.every=1"]);
    let ran = ran.exits(1).says(&["diverged", "smaller stepsize"]);
    assert_eq!(ran.rows("trace.csv").len() as f64, ran.figure("iterations") + 1.0);
}

#[test]
fn a_delay_must_be_whole_and_in_order() {
    for delay in ["1.5", "[3, 1]", "-1", "[1, 2, 3]", "1e9", "soon"] {
        run("dgd", &[&format!("network.faults.delay={delay}")]).1.exits(2).says(&["[least, most]"]);
    }
}

/// One agent holds the points (1, 1), (2, 3) and (3, 2), and the other their negatives. The line
/// through the origin that fits them best has the slope Σxy / Σx² = 13/14.
fn run_on_minibatches(sandbox: &Sandbox, out: &str, settings: &[&str]) -> Ran {
    sandbox.write("rows.csv", "x,y\n1,1\n-1,-1\n2,3\n-2,-3\n3,2\n-3,-2\n");
    let text = r#"
        network = { agents = 2, topology = "path" }
        algorithm.stepsize = { scale = 1, offset = 10, power = 1 }
        stop.max_iterations = 30
        output.every = 1
        [problem]
        kind = "learning"
        data = "rows.csv"
        target = "y"
        standardize = false
        intercept = false
        batch_size = 1"#;
    sandbox.run(sandbox.write("minibatches.toml", text), out, settings)
}

#[test]
fn minibatches_are_unbiased_and_the_metrics_are_those_of_all_rows() {
    let (sandbox, settings) = (Sandbox::new(), ["stop.max_iterations=40000", "output.every=0"]);
    let ran = run_on_minibatches(&sandbox, "out", &settings).exits(0);
    let slope = ran.x()[0];
    assert_near(&[slope], &[13.0 / 14.0], 0.01);
    let objective = (14.0 * slope * slope - 26.0 * slope + 14.0) / 6.0;
    assert_near(&[ran.figure("objective")], &[objective], 1e-12);
}

#[test]
fn minibatches_give_the_same_bytes_at_any_thread_count_and_after_a_resume() {
    for method in CLASSICAL.into_iter().chain(["dap", "drp"]) {
        let (sandbox, method) = (Sandbox::new(), format!("algorithm.method={method}"));
        let run = |out, more: &[&str]| {
            let settings = [&[&method[..], "trials=2", "problem.optimum=none"], more].concat();
            run_on_minibatches(&sandbox, out, &settings).exits(0)
        };
        let whole = run("whole", &["--threads=1"]);
        run("resumed", &["stop.max_iterations=7"]);
        run("resumed", &["--resume", "--threads=2"]).assert_same_bytes(&whole);
        let of_all_rows = run("all", &["problem.batch_size=3"]).summary();
        let x = |summary: &serde_json::Value, trial: usize| summary["trials"][trial]["x"].clone();
        assert_ne!(x(&whole.summary(), 0), x(&whole.summary(), 1), "{method}");
        assert_eq!(x(&of_all_rows, 0), x(&of_all_rows, 1), "{method}");
    }
}

#[test]
fn minibatches_are_refused_where_no_subgradient_is_averaged() {
    let sandbox = Sandbox::new();
    let run = |settings: &[&str]| run_on_minibatches(&sandbox, "out", settings);
    run(&["algorithm={ method = 'admm' }"]).exits(2).says(&["local problems exactly", "`dgd`"]);
    run(&["problem.epigraph=true"]).exits(2).says(&["epigraph", "`subgradient_push`"]);
    run(&["problem.epigraph=true", "algorithm.method=subgradient_push"]).exits(0);
}
