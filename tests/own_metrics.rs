//! A model's names as columns of the trace, and `disagreement` in `show`.

mod common;

use common::{Ran, Sandbox, assert_near, shipped};
use dap::{RunOptions, ScenarioBuilder, Simulation};

const CHAIN: &str = r#"
network = { agents = 4, topology = "path" }
algorithm = { start = { kind = "uniform" } }
stop = { max_iterations = 20 }
output = { metrics = ["apart", "numbers_sent", "ends"], estimates = true }

[problem]
kind = "model"
variables = { t = "scalar", x = "vector(5)" }
show = { apart = "disagreement(x)", ends = "[x[0]; x[-1]]" }

[[problem.family]]
each = { i = [0, 1, 2, 3], c = [300, -100, 400, 100] }
minimize = "(x[i] - c)^2 + (x[i + 1] - t)^2 + t^2"
"#;

fn column(ran: &Ran, file: &str, name: &str) -> Vec<f64> {
    let at = ran.file(file).lines().next().unwrap().split(',').position(|it| it == name);
    ran.rows(file).iter().map(|row| row[at.expect(name)]).collect()
}

fn last(ran: &Ran, name: &str) -> f64 {
    *column(ran, "trace.csv", name).last().unwrap()
}

/// In each row of the trace, the holders' values of each variable.
fn copies(ran: &Ran, is_local: bool) -> Vec<[Vec<f64>; 6]> {
    let held = |lines: &[Vec<f64>], at: usize| match is_local {
        true => lines.iter().filter(|it| it[3] == at as f64).map(|it| it[4]).collect(),
        false => lines.iter().map(|it| it[3 + at]).collect(),
    };
    let lines = ran.rows("estimates.csv");
    lines
        .chunk_by(|a, b| a[..2] == b[..2])
        .map(|it| std::array::from_fn(|at| held(it, at)))
        .collect()
}

#[test]
fn the_columns_follow_from_the_agents_estimates() {
    for (method, kind) in [
        ("admm", "local"),
        ("push_admm", "local"),
        ("extra", "local"),
        ("admm", "all"),
        ("dap", "all"),
        ("push_diging", "all"),
    ] {
        let (sandbox, method, copies_key) = (
            Sandbox::new(),
            format!("algorithm.method={method}"),
            format!("problem.copies={kind}"),
        );
        let ran = sandbox.run_text(CHAIN, &[&method, &copies_key, "trials=2"]).exits(0);
        let header = ran.file("trace.csv").lines().next().unwrap().to_owned();
        assert!(header.ends_with(",messages,numbers_sent,apart,ends_0,ends_1"), "{header}");
        let rows = copies(&ran, kind == "local");
        let widest = |held: &Vec<f64>| {
            held.iter().flat_map(|a| held.iter().map(move |b| a - b)).fold(0.0, f64::max)
        };
        let apart =
            Vec::from_iter(rows.iter().map(|it| it[1..].iter().map(widest).fold(0.0, f64::max)));
        assert_eq!(column(&ran, "trace.csv", "apart"), apart, "{method} {kind}");
        assert!(apart[20] > 0.0 && ran.summary()["trials"][0]["variables"]["apart"] == apart[20]);
        let ends = rows.iter().map(|it| it[5].iter().sum::<f64>() / it[5].len() as f64);
        assert_near(&column(&ran, "trace.csv", "ends_1"), &Vec::from_iter(ends), 1e-9);
    }
}

#[test]
fn the_prices_reach_the_common_marginal_cost_and_are_plotted() {
    let (a, b) = ([0.02, 0.01, 0.012, 0.015, 0.025, 0.04], [12.0, 14.0, 16.0, 18.0, 19.0, 21.0]);
    let sum = |weight: &dyn Fn(usize) -> f64| (0..6).map(|g| weight(g) / (2.0 * a[g])).sum::<f64>();
    let price = (1500.0 + sum(&|g| b[g])) / sum(&|_| 1.0);
    for method in ["algorithm.method=tracking_admm", "algorithm.method=admm"] {
        let sandbox = Sandbox::new();
        let ran = sandbox.run(&shipped("prices"), "out", &[method]).exits(0);
        let prices = ["price", "marginal_cost_0", "marginal_cost_5"].map(|it| last(&ran, it));
        assert_near(&prices, &[price; 3], 1e-3);
        let plot = ran.file("metric_1.svg");
        assert!(
            plot.contains("marginal_cost_5") && ran.file("report.html").contains("metric_3.svg")
        );
        std::fs::remove_file(sandbox.path("out/metric_1.svg")).unwrap();
        sandbox.dap(&["report", "out"]).exits(0);
        assert_eq!(ran.file("metric_1.svg"), plot);

        let plain = sandbox.run(&shipped("prices"), "plain", &[method, "output.metrics=[]"]);
        assert_eq!(plain.file("solution.csv"), ran.file("solution.csv"));
    }
}

#[test]
fn threads_and_a_resume_give_the_same_bytes() {
    for method in ["algorithm.method=tracking_admm", "algorithm.method=admm"] {
        let sandbox = Sandbox::new();
        let run = |out, more: &[&str]| {
            let settings = [method, "trials=3", "stop.max_iterations=40"];
            sandbox.run(&shipped("prices"), out, &[&settings, more].concat()).exits(0)
        };
        let step = "algorithm.stepsize=0.01";
        run("parts", &[step, "stop.max_iterations=17"]);
        run("parts", &[step, "--resume", "--threads=3"])
            .assert_same_bytes(&run("whole", &[step, "--threads=1"]));
    }
}

#[test]
fn a_comparison_overlays_them_and_a_method_without_multipliers_leaves_them_empty() {
    let sandbox = Sandbox::new();
    let (file, limit) = (shipped("prices"), "stop.max_iterations=40");
    let methods = "admm,tracking_admm";
    let ran =
        sandbox.dap(&["compare", &file, "--methods", methods, "--set", limit, "--out", "all"]);
    let plot = ran.exits(0).file("metric_2.svg");
    assert!(plot.contains("price against") && plot.contains("tracking_admm"));

    let settings = ["problem.copies=all", "algorithm.method=dap", limit];
    let ran = sandbox.run(&file, "out", &settings).exits(0);
    assert!(last(&ran, "price").is_nan() && last(&ran, "shortfall").is_finite());
}

#[test]
fn in_time_each_row_has_its_own_instants_data() {
    let sandbox = Sandbox::new();
    let settings = [
        "time={ instants = 4, rounds = 5 }",
        "problem.copies=all",
        "problem.show={ asked = 'demand', apart = 'disagreement(p)' }",
        "output.metrics=['asked', 'apart']",
    ];
    let ran = sandbox.run(&shipped("generator_trip"), "out", &settings).exits(0);
    let ends = column(&ran, "instants.csv", "iterations").into_iter().scan(0, |total, spent| {
        *total += spent as usize;
        Some(*total)
    });
    let [asked, apart] = ["asked", "apart"].map(|name| column(&ran, "trace.csv", name));
    for (instant, end) in ends.enumerate() {
        let demand = 850.0 + 120.0 * (std::f64::consts::TAU * instant as f64 / 100.0).sin();
        assert_near(&asked[end - 4..=end], &[demand; 5], 1e-9);
        assert!(apart[end] > 0.0 && apart[end] == column(&ran, "instants.csv", "apart")[instant]);
    }
    assert_eq!(column(&ran, "central.csv", "apart"), [0.0; 4]);
}

#[test]
fn an_outcome_has_them_apart_from_the_built_in_columns() {
    let builder = || ScenarioBuilder::from_toml(CHAIN).set("algorithm.method", "gradient_tracking");
    let run = builder().build().unwrap().run_with(&RunOptions::default()).unwrap();
    let outcome = &run.outcomes()[0];
    assert_eq!(outcome.metric_columns(), ["apart", "ends_0", "ends_1"]);
    assert_eq!(outcome.trace().dim(), (21, outcome.trace_columns().len()));
    assert_eq!(outcome.metrics()[[20, 2]], outcome.x()[5]);
    assert_eq!(outcome.estimate_rows().dim(), (21 * 4, 3 + 6));
    assert!(run.figures().unwrap().iter().any(|it| it.0 == "metric_2.svg"));

    let mut simulation = Simulation::new(builder()).unwrap();
    simulation.run(Some(8)).unwrap();
    let rest = simulation.run(Some(12)).unwrap();
    assert_eq!(rest.outcomes()[0].metrics().row(12), outcome.metrics().row(20));
}

#[test]
fn a_built_in_name_wins_and_a_bad_one_is_refused() {
    let sandbox = Sandbox::new();
    let settings =
        ["problem.show={ gap = 't', distance = 't' }", "output.metrics=['gap', 'distance']"];
    let ran = sandbox.run_text(CHAIN, &settings).exits(0);
    let ran = ran.says(&["`gap` is the built-in metric", "`distance` is the built-in metric"]);
    assert!(ran.file("trace.csv").lines().next().unwrap().ends_with(",gap,messages,distance"));
    for (settings, phrase) in [
        (&["output.metrics=['end']"][..], "did you mean `ends`"),
        (&["problem.show.x_1='t'", "output.metrics=['x', 'x_1']"], "two metrics are named `x_1`"),
        (&["problem.show.apart='disagreement(x[0])'"], "takes the name of a variable"),
        (&["problem.minimize='disagreement(x)'"], "can stand only in `show`"),
    ] {
        sandbox.run_text(CHAIN, settings).exits(2).says(&[phrase]);
    }
}
