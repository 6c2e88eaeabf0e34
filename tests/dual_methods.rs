//! The dual methods' local solves, stop rule and stepsizes, in any units.

mod common;

use common::{Ran, Sandbox, assert_near, source};

cases!("dual_methods":
    soft_limit delay_in_bits slack_cap small_prices unmet_demand watts_and_water
    dual_on_changing_links short_dispatch tuned_logistic
);

fn case(name: &str) -> String {
    source(&format!("tests/dual_methods/{name}.toml"))
}

fn price(ran: &Ran) -> f64 {
    ran.summary()["trials"][0]["variables"]["price"].as_f64().unwrap()
}

/// Three agents with a = (1, 2, 4) share a `total`. P and Q stand for an agent's variables, which are
/// `unit` times as large in the scenario, and the objective is `worth` times as large.
fn market(cost: &str, own: &str, total: &str, (unit, worth): (f64, f64)) -> String {
    let [cost, own] = [cost, own].map(|text| {
        text.replace('P', &format!("(p[g] / {unit:e})")).replace('Q', &format!("(q[g] / {unit:e})"))
    });
    format!(
        r#"network = {{ agents = 3, topology = "path" }}
        algorithm = {{ method = "tracking_admm" }}
        [problem]
        kind = "model"
        copies = "local"
        optimum = "none"
        variables = {{ p = "vector(3)", q = "vector(3)" }}
        subject_to = {{ total = "sum(p) {total} * {unit:e}" }}
        show = {{ price = "dual(total) * {unit:e} / {worth:e}" }}
        [[problem.family]]
        each = {{ g = "range(3)", a = [1, 2, 4] }}
        minimize = "{worth:e} * ({cost})"
        subject_to = ["{own}", "0 <= q[g] <= {unit:e}"]"#
    )
}

#[test]
fn every_kind_of_local_problem_has_its_closed_form_in_any_units() {
    let markets = [
        ("-a * P", "0 <= P <= 2", "<= 3", [0.0, 1.0, 2.0], 2.0),
        ("-a * log(P)", "P <= 1e6", "<= 14", [2.0, 4.0, 8.0], 0.5),
        ("power(P, 3) / a^2", "P >= 0", "== 7", [1.0, 2.0, 4.0], -3.0),
        ("P^2 + a * abs(P - 1)", "P <= 9", "== 4.5", [2.0, 1.5, 1.0], -5.0),
        ("a * (P - a)^2", "P >= 0", "== 7", [1.0, 2.0, 4.0], 0.0),
        ("a * (P - a)^2", "P >= 0", "<= 1e9", [1.0, 2.0, 4.0], 0.0),
        ("a * P^2 + 3 * P", "P <= 5", "== 0", [0.0; 3], -3.0),
    ];
    for (cost, own, total, p, right_price) in &markets {
        for units in [(1.0, 1.0), (1e9, 1e3), (1e-6, 1e-9)] {
            let sandbox = Sandbox::new();
            let ran = sandbox.run_text(&market(cost, own, total, units), &[]).exits(0);
            assert_eq!(ran.summary()["verdict"], "converged", "{cost} in {units:?}");
            assert_near(&ran.x()[..3].iter().map(|x| x / units.0).collect::<Vec<_>>(), p, 1e-4);
            assert_near(&[price(&ran)], &[*right_price], 1e-4);
        }
    }
}

/// Each agent maximises 3p + 2q within a disc. At the price 1.5 it takes the direction (1.5, 2).
const DISCS: [&str; 3] = ["-3 * P - 2 * Q", "norm([P; Q]) <= a / 4", "<= 1.05"];

#[test]
fn a_conic_local_problem_is_solved_and_its_warm_start_is_saved() {
    let (sandbox, text) = (Sandbox::new(), market(DISCS[0], DISCS[1], DISCS[2], (1e4, 1e-2)));
    let ran = sandbox.run_text(&text, &[]).exits(0);
    assert_near(&ran.x(), &[1500.0, 3000.0, 6000.0, 2000.0, 4000.0, 8000.0], 0.1);
    assert_near(&[price(&ran)], &[1.5], 1e-4);

    let run = |out, iterations: u64, flag| {
        let stop = format!("stop={{ max_iterations = {iterations} }}");
        let output = "output={ every = 1, metrics = ['residual'] }";
        sandbox
            .run("scenario.toml", out, &["algorithm.stepsize=1e-10", &stop, output, flag])
            .exits(0)
    };
    run("parts", 7, "--threads=1");
    run("whole", 20, "--threads=1").assert_same_bytes(&run("parts", 20, "--resume"));
}

#[test]
fn an_equilibrated_stepsize_is_recorded_rerun_and_resumed() {
    let (sandbox, scenario) = (Sandbox::new(), case("watts_and_water"));
    let tuned = sandbox.run(&scenario, "tuned", &[]).exits(0).says(&["equilibrated"]);
    assert!(tuned.file("scenario.toml").contains("equilibrate = true"));
    tuned.assert_same_bytes(&sandbox.run("tuned/scenario.toml", "again", &[]).exits(0));

    sandbox.run(&scenario, "parts", &["stop.max_iterations=20"]).exits(0);
    let resumed = sandbox.run(&scenario, "parts", &["stop.max_iterations=40", "--resume"]).exits(0);
    resumed.assert_same_bytes(&sandbox.run("parts/scenario.toml", "whole", &[]).exits(0));

    let plain = ["algorithm.stepsize.equilibrate=false", "stop.max_iterations=2000"];
    sandbox.run("tuned/scenario.toml", "plain", &plain).exits(3);
}

#[test]
fn agreement_and_feasibility_alone_do_not_pass_for_an_answer() {
    // The agents are alike, and the whole demand is below the threshold on the violation.
    let text = market("P^2", "P >= 0", "== 3", (1e-7, 1.0));
    let (sandbox, method) =
        (Sandbox::new(), "algorithm={ method = 'dual_subgradient', stepsize = 1e-3 }");
    let rule = "stop={ disagreement = 1e-4, violation = 1e-3, max_iterations = 500 }";
    sandbox.run_text(&text, &[method, rule]).exits(3);

    // Steps that are too long raise the price until the cap is no longer reached.
    let text = market("(P - 2)^2", "P >= 0", "<= 4.5", (1.0, 1.0));
    let method =
        "algorithm={ method = 'dual_subgradient', stepsize = { scale = 30, power = 0.6 } }";
    let ran = sandbox.run_text(&text, &[method, "stop={ disagreement = 1e-6, violation = 1e-6 }"]);
    assert_eq!(
        ran.says(&["optimality conditions", "stop.residual"]).summary()["verdict"],
        "not_optimal"
    );
}

#[test]
fn a_penalty_that_drowns_the_objective_does_not_pass_for_an_answer() {
    let (sandbox, text) = (Sandbox::new(), market("(P - a)^2", "P >= 0", "<= 100", (1e9, 1.0)));
    let rule =
        "stop={ disagreement = 1e-6, residual = 1e-6, violation = 1e-6, max_iterations = 200 }";
    sandbox.run_text(&text, &["algorithm.stepsize=1", rule]).exits(3);
}

#[test]
fn a_short_run_is_tuned_to_a_true_price() {
    let sandbox = Sandbox::new();
    let ran = sandbox.run(&case("short_dispatch"), "out", &[]).exits(0);
    assert_near(&[price(&ran)], &[2200.0 / 105.0], 0.2);
}

#[test]
fn one_way_links_with_balanced_weights_give_the_price() {
    let network = "network={ agents = 4, topology = 'cycle', directed = true }";
    let sandbox = Sandbox::new();
    let ran = sandbox.run(&case("dual_on_changing_links"), "out", &[network]).exits(0);
    assert_near(&[price(&ran)], &[2.0], 1e-3);
}

#[test]
fn a_pilot_run_that_blows_up_does_not_mislead_the_tuner() {
    for (method, limit) in [("dap", 20_000), ("choco", 6000)] {
        let settings =
            [format!("algorithm.method={method}"), format!("stop.max_iterations={limit}")];
        let error = |stepsize: &str| {
            let sandbox = Sandbox::new();
            let ran = sandbox.run(
                &case("tuned_logistic"),
                "out",
                &[&settings[0], &settings[1], stepsize],
            );
            ran.figure("gap").abs().max(ran.figure("disagreement"))
        };
        let by_hand = error("algorithm.stepsize={ scale = 3.16, offset = 100 }");
        assert!(error("algorithm.stepsize=auto") < 5.0 * by_hand, "{method}");
    }
}
