//! Agents that hold only their own variables, coupling constraints and their prices.

mod common;

use common::{Ran, Sandbox, assert_near, numbers, shipped, source};
use dap::{
    Agent, Inbox, Method, Outcome, Requirements, ScenarioBuilder, Stepsizes, Vector, Weights,
};
use serde_json::Value;

cases!("local":
    charging charging_lossy valley_filling dispatch dispatch_tracking dispatch_dual refused_one_way
    platoon denoising smoothing_extra smoothing_gradient_tracking bounded_steps_dap relay localization
);

/// Agent i of a path holds x[i], which it shares with agent i − 1, x[i + 1], and y[i] alone.
const CHAIN: &str = r#"network = { agents = 6, topology = "path" }
[problem]
kind = "model"
copies = "local"
variables = { x = "vector(7)", y = "vector(6)" }
data = { c = [1, 5, 2, 4, 0, 3] }
[[problem.family]]
each = { i = "range(6)" }
minimize = "(x[i] - c[i])^2 + (x[i + 1] - y[i])^2 + (y[i] - x[i])^2"
"#;

/// Minimise Σ a_i p_i² + b_i p_i with Σ p_i = 12.
const MARKET: &str = r#"network = { agents = 4, topology = "path" }
[problem]
kind = "model"
copies = "local"
variables = { p = "vector(4)" }
data = { a = [1, 2, 0.5, 4], b = [3, -1, 2, 0] }
subject_to = { balance = "12 == sum(p)" }
show = { price = "dual(balance)" }
[[problem.family]]
each = { i = "range(4)" }
minimize = "a[i] * p[i]^2 + b[i] * p[i]"
"#;
const A: [f64; 4] = [1.0, 2.0, 0.5, 4.0];
const B: [f64; 4] = [3.0, -1.0, 2.0, 0.0];

fn case(name: &str) -> String {
    source(&format!("tests/local/{name}.toml"))
}

fn shown(ran: &Ran, name: &str) -> Value {
    ran.summary()["trials"][0]["variables"][name].clone()
}

fn assert_as_cvxpy(name: &str, ran: &Ran) {
    let reference: Value = serde_json::from_str(include_str!("local/reference.json")).unwrap();
    common::cases::assert_as_expected(&reference[name], ran);
}

#[test]
fn the_gallery_is_short_and_agrees_with_cvxpy() {
    for name in ["charging_prices", "dispatch", "platoon", "localization"] {
        assert!(std::fs::read_to_string(shipped(name)).unwrap().lines().count() < 25, "{name}");
        assert_as_cvxpy(name, &Sandbox::new().run(&shipped(name), "out", &[]).exits(0));
    }
}

#[test]
fn multipliers_of_every_kind_of_constraint_are_cvxpys() {
    for copies in ["problem.copies=all", "problem.copies=local"] {
        for method in ["algorithm.method=admm", "algorithm.method=push_admm"] {
            let sandbox = Sandbox::new();
            let ran = sandbox.run(&case("multipliers"), "out", &[copies, method]).exits(0);
            assert_as_cvxpy("multipliers", &ran);
        }
    }
}

#[test]
fn tracking_admm_prices_inequalities() {
    let settings = ["algorithm={ method = 'tracking_admm', stepsize = 0.3 }"];
    let sandbox = Sandbox::new();
    let ran = sandbox.run(&shipped("charging_prices"), "out", &settings).exits(0);
    assert_as_cvxpy("charging_prices", &ran);
    assert_eq!(ran.figure("numbers_sent"), 12.0 * ran.figure("messages"));
}

#[test]
fn the_price_has_its_closed_form_and_the_sign_of_its_equation() {
    // 2 a_i p_i + b_i is the price for every i.
    let sum = |term: &dyn Fn(usize) -> f64| (0..4).map(term).sum::<f64>();
    let price = (12.0 + sum(&|i| B[i] / (2.0 * A[i]))) / sum(&|i| 1.0 / (2.0 * A[i]));
    let equations =
        [("12 == sum(p)", 1.0), ("sum(p) == 12", -1.0), ("1000 * sum(p) >= 12000", 1e-3)];
    for method in ["algorithm.method=tracking_admm", "algorithm.method=admm"] {
        for (equation, factor) in equations {
            let (sandbox, text) = (Sandbox::new(), MARKET.replace("12 == sum(p)", equation));
            let ran = sandbox.run_text(&text, &[method]).exits(0);
            assert_near(&[shown(&ran, "price").as_f64().unwrap() / factor], &[price], 1e-5 * price);
        }
    }
}

#[test]
fn a_method_without_multipliers_shows_null() {
    let sandbox = Sandbox::new();
    let settings = ["algorithm.method=dap", "stop={ max_iterations = 5 }"];
    let ran = sandbox.run(&shipped("charging_prices"), "out", &settings).exits(0);
    let ran = ran.says(&["`dap` has no multipliers"]);
    assert_eq!((shown(&ran, "surcharge"), numbers(&shown(&ran, "load")).len()), (Value::Null, 6));
}

#[test]
fn the_dual_methods_take_the_steps_of_their_papers() {
    // Metropolis weights on a path of four, and g_i = 3 − p_i.
    let mix = |v: [f64; 4]| {
        [0_usize, 1, 2, 3].map(|i| (v[i.max(1) - 1] + v[i] + v[(i + 1).min(3)]) / 3.0)
    };
    let (mut lambda, mut mean, mut total) = ([0.0; 4], [0.0; 4], 0.0);
    for alpha in (1..=30).map(|k| 2.0 / f64::from(k)) {
        let ell = mix(lambda);
        total += alpha;
        for i in 0..4 {
            let p = (ell[i] - B[i]) / (2.0 * A[i]);
            lambda[i] = ell[i] + alpha * (3.0 - p);
            mean[i] += alpha / total * (p - mean[i]);
        }
    }
    let (sandbox, stop) = (Sandbox::new(), "stop={ max_iterations = 30 }");
    let method = "algorithm={ method = 'dual_subgradient', stepsize = { scale = 2 } }";
    assert_near(&sandbox.run_text(MARKET, &[method, stop]).exits(0).x(), &mean, 1e-10);

    let (c, mut lambda, mut d, mut p) = (0.7, [0.0; 4], [3.0; 4], [0.0; 4]);
    for _ in 0..30 {
        let [ell, delta] = [lambda, d].map(|v| [0, 1, 2, 3].map(|i| (mix(v)[i] + v[i]) / 2.0));
        for i in 0..4 {
            let next = (ell[i] - B[i] + c * (p[i] + delta[i])) / (2.0 * A[i] + c);
            d[i] = delta[i] - (next - p[i]);
            (lambda[i], p[i]) = (ell[i] + c * d[i], next);
        }
    }
    let method = "algorithm={ method = 'tracking_admm', stepsize = 0.7 }";
    assert_near(&sandbox.run_text(MARKET, &[method, stop]).exits(0).x(), &p, 1e-10);
}

#[test]
fn a_comparison_counts_the_numbers_of_each_method() {
    let (sandbox, methods) = (Sandbox::new(), "admm,tracking_admm,dual_subgradient");
    let ran = sandbox.dap(&["compare", &shipped("dispatch"), "--methods", methods, "--out", "out"]);
    let (rows, figure) = (ran.rows("batch.csv"), ran.file("error_numbers_sent.svg"));
    assert!(methods.split(',').all(|method| figure.contains(method)));
    assert_eq!(rows.iter().map(|row| row[2]).collect::<Vec<_>>(), [1.0, 1.0, 0.0]);
    assert_eq!([rows[1][10] / rows[1][9], rows[2][10] / rows[2][9]], [2.0, 1.0]);
}

#[test]
fn a_change_travels_one_link_an_iteration() {
    let problems = [(CHAIN, "c = [1,", "c = [9,"), (MARKET, "b = [3,", "b = [9,")];
    let methods = [
        (0, "dap"),
        (0, "extra"),
        (0, "admm"),
        (1, "admm"),
        (1, "tracking_admm"),
        (1, "dual_subgradient"),
    ];
    for (problem, method) in methods {
        let ((text, old, new), sandbox) = (problems[problem], Sandbox::new());
        let choice = format!("algorithm={{ method = '{method}', stepsize = 0.1 }}");
        let settings = [&choice, "stop={ max_iterations = 60 }", "output.estimates=true"];
        let [one, other] = [text.into(), text.replace(old, new)]
            .map(|text| sandbox.run_text(&text, &settings).exits(0).rows("estimates.csv"));
        let changed: Vec<_> =
            one.iter().zip(&other).filter(|(a, b)| a != b).map(|it| it.0).collect();
        assert!(changed.iter().all(|row| row[1] >= row[2]), "{method}: sooner than its distance");
        assert!(changed.iter().any(|row| row[2] == 3.0), "{method}: it never arrives");
    }
}

/// Averages its estimate and a count, which is sent whole if it is `marked`.
struct Averaging {
    marked: bool,
    reads_neighbors: bool,
}

impl Method for Averaging {
    type State = f64;

    fn name(&self) -> &str {
        "averaging"
    }

    fn requirements(&self) -> Requirements {
        Requirements::new(Weights::Symmetric, Stepsizes::Unused)
    }

    fn start(&self, agent: &mut Agent, _: &Vector) -> f64 {
        agent.number() as f64
    }

    fn message_lengths(&self, dimension: usize) -> Vec<usize> {
        vec![1, dimension]
    }

    fn whole_parts(&self) -> Vec<usize> {
        if self.marked { vec![0] } else { Vec::new() }
    }

    fn send(&self, agent: &Agent, _: &Vector, count: &f64) -> Vec<Vector> {
        let number = agent.number() as f64;
        vec![vec![*count].into(), vec![number, 10.0 * number, 1e100].into()]
    }

    fn step(&self, _: &mut Agent, x: &mut Vector, count: &mut f64, inbox: &Inbox) {
        if self.reads_neighbors {
            inbox.neighbors(1).for_each(drop);
        }
        *x = inbox.average(1);
        assert_eq!(x[2], 1e100);
        (*count, x[2]) = (inbox.average(0)[0], inbox.average(0)[0]);
    }
}

fn average_once(marked: bool, reads_neighbors: bool) -> dap::Result<(Outcome, Value)> {
    let builder = ScenarioBuilder::from_toml(CHAIN).set_toml("stop = { max_iterations = 1 }");
    let scenario = builder.method(Averaging { marked, reads_neighbors }).build()?;
    let run = scenario.run_with(&dap::RunOptions::default())?;
    Ok((run.outcomes()[0].clone(), serde_json::from_str(&run.summary_json()).unwrap()))
}

#[test]
fn a_private_variable_is_in_no_message() {
    let (outcome, summary) = average_once(true, false).unwrap();
    // Each of the ten messages has the count and the one shared variable.
    assert_eq!(summary["trials"][0]["numbers_sent"], 20);
    let estimates = outcome.estimates();
    let of = |agent: usize| {
        estimates.rows().into_iter().skip(3 * agent).take(3).flatten().copied().collect::<Vec<_>>()
    };
    assert_near(&of(0), &[0.0, 0.0, 0.0, 0.0, 1.0, 1.0 / 3.0, 0.0, 7.0, 1.0 / 3.0], 1e-14);
    let (left, right) = (2.0 + (10.0 - 2.0) / 3.0, 20.0 + (3.0 - 20.0) / 3.0);
    assert_near(&of(2), &[2.0, 2.0, left, 2.0, 3.0, right, 2.0, 9.0, 2.0], 1e-14);
}

#[test]
fn a_method_that_cannot_average_by_variable_is_refused() {
    for (marked, reads, words) in [(false, false, "whole_parts"), (true, true, "one by one")] {
        let error = average_once(marked, reads).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(words), "{error}");
    }
}

#[test]
fn agents_that_hold_everything_take_the_same_steps_either_way() {
    let text = CHAIN.replace("(x[i] - c[i])^2", "sum_squares(x - c[i]) + sum_squares(y)");
    let faults = "network.faults={ drop = 0.2, sleep = 0.1, delay = [0, 2], noise = 0.01 }";
    for method in ["dap", "drp", "primal_dual", "dgd", "extra", "nids", "gradient_tracking"] {
        let (sandbox, choice) = (
            Sandbox::new(),
            format!("algorithm={{ method = '{method}', stepsize = 0.01, start = 'uniform' }}"),
        );
        let [all, local] = ["problem.copies=all", "problem.copies=local"].map(|copies| {
            let ran = sandbox
                .run_text(&text, &[copies, &choice, faults, "stop={ max_iterations = 40 }"])
                .exits(0);
            [ran.x(), vec![ran.figure("objective"), ran.figure("numbers_sent")]].concat()
        });
        assert_near(&local, &all, 1e-10);
    }
}

#[test]
fn threads_and_resuming_change_no_byte() {
    let faults = "network.faults={ drop = 0.2, sleep = 0.1, delay = [0, 2] }";
    let runs = [
        ("charging", "dap", faults),
        ("charging", "push_admm", faults),
        ("valley_filling", "admm", "seed=0"),
        ("charging", "tracking_admm", "seed=0"),
        ("dispatch", "dual_subgradient", faults),
        ("smoothing_extra", "nids", faults),
    ];
    for (name, method, network) in runs {
        let (sandbox, choice) =
            (Sandbox::new(), format!("algorithm={{ method = '{method}', stepsize = 0.05 }}"));
        let run = |out, iterations, flags: &[&str]| {
            let stop = format!("stop={{ max_iterations = {iterations} }}");
            let output = "output={ every = 5, metrics = ['numbers_sent', 'residual', 'distance'] }";
            sandbox
                .run(&case(name), out, &[&[&choice, network, &stop, output], flags].concat())
                .exits(0)
        };
        run("parts", 15, &["--threads=3"]);
        run("whole", 40, &["--threads=1"]).assert_same_bytes(&run(
            "parts",
            40,
            &["--resume", "--threads=2"],
        ));
    }
}

#[test]
fn the_outputs_have_a_row_for_each_variable_held_and_no_flow() {
    let sandbox = Sandbox::new();
    let settings = ["algorithm.method=dap", "stop={ max_iterations = 3 }", "output.estimates=true"];
    let ran = sandbox.run_text(MARKET, &settings).exits(0);
    assert!(ran.file("solution.csv").starts_with("trial,agent,variable,value\n0,0,0,"));
    assert!(ran.file("estimates.csv").starts_with("trial,iteration,agent,variable,value\n"));
    assert_eq!(ran.rows("solution.csv").iter().map(|row| row[3]).collect::<Vec<_>>(), ran.x());
    assert_eq!((ran.x().len(), ran.rows("estimates.csv").len()), (4, 16));
}

#[test]
fn check_says_what_each_agent_holds_and_when_local_copies_would_pay() {
    let sandbox = Sandbox::new();
    sandbox
        .dap(&[
            "check",
            &case("relay"),
            "--set",
            "network.topology=path",
            "--set",
            "algorithm.method=dap",
        ])
        .exits(0)
        .says(&["holds x0, x5; sends 1 variable over 1 link", "holds x2, x5 (1 only to relay)"]);
    let unstated = sandbox.write("chain.toml", CHAIN.replace("copies = \"local\"", ""));
    sandbox
        .dap(&["check", unstated])
        .exits(0)
        .says(&["a link would carry 1 variable on average", "all 13"]);
    let ran = sandbox.dap(&["check", unstated, "--set", "problem.copies=all"]).exits(0);
    assert!(!ran.stderr.contains("a link would carry"));
}

#[test]
fn the_dependency_graph_links_the_busiest_holder_to_the_others() {
    let text = r#"network = { agents = 4, topology = "dependency" }
        stop = { max_iterations = 0 }
        [problem]
        kind = "model"
        variables = { x = "scalar", y = "scalar" }
        agents = [{ minimize = "x^2 + y^2" }, { minimize = "x^2" }, { minimize = "x^2 + abs(x)" }, { minimize = "y^2" }]"#;
    for copies in ["problem.copies=all", "problem.copies=local"] {
        let edges =
            Sandbox::new().run_text(text, &[copies]).exits(0).summary()["network"]["edges"].clone();
        assert_eq!(edges, serde_json::json!([[0, 2], [1, 2], [0, 3]]));
    }
}

#[test]
fn agreement_among_agents_that_share_nothing_gets_a_warning() {
    let settings = ["algorithm.method=dap", "problem.subject_to=[]", "problem.show={}"];
    Sandbox::new().run_text(MARKET, &settings).says(&["no two agents share a variable"]);
}

#[test]
fn what_cannot_work_is_refused_with_the_reason() {
    let apart = "network={ topology = 'edges', edges = [[0, 1], [2, 3]] }";
    let refusals: [(&str, &[&str], &str); 13] = [
        (MARKET, &[apart], "the network is disconnected"),
        (MARKET, &[apart, "algorithm.method=tracking_admm"], "the network is disconnected"),
        (MARKET, &["problem.family.0.agent=i + 1"], "there is no agent 4"),
        (MARKET, &["problem.show.price=dual(balanse)"], "no constraint named `balanse`"),
        (MARKET, &["problem.subject_to.balance=0 <= sum(p) <= 12"], "this chain"),
        (MARKET, &["problem.minimize=dual(balance)"], "only in `show`"),
        (MARKET, &["algorithm.method=tracking_admm", "problem.copies=all"], "must be \"local\""),
        (CHAIN, &["algorithm.method=tracking_admm"], "agents 0 and 1 both hold x[1]"),
        (CHAIN, &["algorithm.method=push_pull"], "it pushes shares"),
        (CHAIN, &["network.weights=equal_neighbor"], "only with symmetric ones"),
        (CHAIN, &["problem.epigraph=true"], "the epigraph form"),
        (CHAIN, &["problem.domain=simplex"], "write it as a constraint"),
        (CHAIN, &["network.topology=random_sequence"], "a random sequence"),
    ];
    for (text, settings, words) in refusals {
        Sandbox::new().run_text(text, settings).exits(2).says(&[words]);
    }
}

#[test]
fn a_family_reads_the_columns_that_it_uses() {
    let text = r#"network = { agents = 2, topology = "path" }
        algorithm.method = "admm"
        [problem]
        kind = "model"
        variables = { x = "vector(2)" }
        family = [{ table = "t.csv", agent = "1 - i", minimize = "(x[i] - c)^2" }]"#;
    let sandbox = Sandbox::new();
    let run = |table: &str| {
        sandbox.write("t.csv", table);
        sandbox.run_text(text, &[])
    };
    for table in [
        "i,c\n0,1.5\n1,-2\n",
        "\u{feff}Sites\r\nname;c;note;i;kW\r\nnorth;1,5;;0;7\r\n\r\nsouth;-2;3;1;7\r\n",
    ] {
        assert_near(&run(table).exits(0).x(), &[1.5, -2.0], 1e-5);
    }
    let faults = [
        ("i,c\n0,1.5\n1,\n", "t.csv:3"),
        ("0,1.5\n1,-2\n", "no header"),
        ("i,c,c\n0,1,2\n", "has a column `c`"),
        ("i,c\n", "no rows"),
        ("name,i,c\nnorth,0,1\nTotal,0,1\n", "row of totals"),
    ];
    for (table, words) in faults {
        run(table).exits(2).says(&[words]);
    }
}
