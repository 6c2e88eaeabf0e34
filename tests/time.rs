//! `[time]`: closed loops and tracking. The central costs of the cases come from CVXPY.

mod common;

use common::{Ran, Sandbox, assert_near};

cases!("time": at_rest building dispatch_20 dispatch_tracking platoon platoon_20 platoon_5 target);

/// Three agents want p = w, and share k'p = 6. With no bound in the way, the price is
/// 2 (k'w − 6) / k'k and p = w − price · k / 2.
const MARKET: &str = r#"
    network = { agents = 3, topology = "path" }
    algorithm = { method = "admm" }
    time = { instants = 7, cost = "sum_squares(p - w)" }
    [problem]
    kind = "model"
    copies = "local"
    variables = { p = "vector(3)" }
    data = { w = "[1; 2; 6] + instant / 2", k = "ones(3)", low = "-100 * ones(3)", high = "100 * ones(3)" }
    subject_to = { balance = "k' * p == 6" }
    show = { made = "p", price = "dual(balance)" }
    family = [{ each = { g = "range(3)" }, minimize = "(p[g] - w[g])^2", subject_to = ["low[g] <= p[g] <= high[g]"] }]"#;

/// Each of four agents pulls two neighbouring entries of x towards its own numbers.
const CHAIN: &str = r#"
    network = { agents = 4, topology = "path" }
    [problem]
    kind = "model"
    variables = { x = "vector(5)" }
    data = { c = [1, 4, 2, 8], pull = 1 }
    show = { at = "x" }
    family = [{ each = { i = "range(4)" }, minimize = "(x[i] - c[i])^2 + pull * (x[i + 1] - x[i])^2 + 0.5 * x[i + 1]^2" }]"#;

/// The state is steered to 0 by u = −state/2, if the agents agree on that.
const PLANT: &str = r#"
    network = { agents = 2, topology = "path" }
    algorithm = { method = "admm" }
    time = { instants = 12, rounds = 120, next = { state = "state + u" }, cost = "sum_squares(state)" }
    [problem]
    kind = "model"
    variables = { u = "vector(2)" }
    data = { state = [4, -2] }
    agents = [{ minimize = "sum_squares(state + u)" }, { minimize = "sum_squares(u)" }]"#;

fn column(ran: &Ran, file: &str, name: &str) -> Vec<f64> {
    let text = ran.file(file);
    let at = text.lines().next().unwrap().split(',').position(|it| it == name);
    let at = at.unwrap_or_else(|| panic!("no column {name} in {file}"));
    ran.rows(file).iter().map(|row| row[at]).collect()
}

/// A vector's entries at each instant.
fn vectors(ran: &Ran, name: &str, len: usize) -> Vec<Vec<f64>> {
    let columns: Vec<_> =
        (0..len).map(|at| column(ran, "instants.csv", &format!("{name}_{at}"))).collect();
    (0..columns[0].len()).map(|instant| columns.iter().map(|it| it[instant]).collect()).collect()
}

fn market(instant: usize, k: [f64; 3]) -> (Vec<f64>, f64) {
    let w = [1.0, 2.0, 6.0].map(|it| it + instant as f64 / 2.0);
    let dot = |a: &[f64; 3]| a.iter().zip(k).map(|(a, k)| a * k).sum::<f64>();
    let price = 2.0 * (dot(&w) - 6.0) / dot(&k);
    (w.iter().zip(k).map(|(w, k)| w - price * k / 2.0).collect(), price)
}

/// The ways in which an exact method can take the market.
const EXACT: [&[&str]; 6] = [
    &[],
    &["problem.copies=all"],
    &["algorithm.method=push_admm", "network.faults={ drop = 0.2, delay = [0, 2], sleep = 0.1 }"],
    &[
        "algorithm.method=push_admm",
        "problem.copies=all",
        "network.topology=cycle",
        "network.directed=true",
    ],
    &["algorithm.method=tracking_admm", "algorithm.stepsize=1"],
    &["algorithm.method=tracking_admm"],
];

#[test]
fn each_instant_reaches_its_own_answer_and_price() {
    for settings in EXACT {
        let sandbox = Sandbox::new();
        let ran = sandbox.run_text(MARKET, settings).exits(0).says(&["cost ratio    1.0000"]);
        let (made, prices) = (vectors(&ran, "made", 3), column(&ran, "instants.csv", "price"));
        assert_eq!(made.len(), 7);
        for (instant, central) in column(&ran, "central.csv", "price").into_iter().enumerate() {
            let (p, price) = market(instant, [1.0; 3]);
            assert_near(&made[instant], &p, 1e-4);
            assert_near(&[prices[instant], central], &[price; 2], 1e-3);
        }
        assert_eq!(
            column(&ran, "instants.csv", "iterations").iter().sum::<f64>(),
            ran.figure("iterations")
        );
        assert_eq!(
            column(&ran, "instants.csv", "messages").iter().sum::<f64>(),
            ran.figure("messages")
        );
        assert_near(
            &[column(&ran, "instants.csv", "cost").iter().sum()],
            &[ran.figure("cost")],
            1e-9,
        );
    }
}

#[test]
fn unchanged_data_give_the_iterates_of_one_long_run() {
    let averaging =
        ["dap", "drp", "dgd", "extra", "nids", "gradient_tracking", "primal_dual", "choco", "lead"];
    let pushing = ["subgradient_push", "push_diging", "push_pull"];
    let fixed = MARKET.replace(" + instant / 2", "").replace("time = ", "# ");
    let cases = (averaging.iter().flat_map(|&it| [(CHAIN, it, "all"), (CHAIN, it, "local")]))
        .chain(pushing.map(|it| (CHAIN, it, "all")))
        .chain(["tracking_admm", "dual_subgradient"].map(|it| (&*fixed, it, "local")));
    let mut compared = 0;
    for (text, method, copies) in cases {
        for faults in ["{}", "{ drop = 0.2, burst = 3, sleep = 0.1, delay = [0, 3], noise = 1e-3 }"]
        {
            let own = [
                format!("algorithm={{ method = '{method}', stepsize = 0.02 }}"),
                format!("problem.copies={copies}"),
                format!("network.faults={faults}"),
                "problem.optimum=none".into(),
                "output={ every = 4, metrics = ['residual', 'numbers_sent', 'oracle_calls'] }"
                    .into(),
            ];
            let run = |last: &str| {
                let (sandbox, settings) =
                    (Sandbox::new(), own.iter().map(|it| &**it).chain([last]));
                (sandbox.run_text(text, &Vec::from_iter(settings)), sandbox)
            };
            let long = run("stop.max_iterations=45");
            let in_time = run("time={ instants = 7, rounds = 6, first_rounds = 9 }");
            assert_eq!(long.0.code, in_time.0.code, "{method}: {}", in_time.0.stderr);
            if long.0.code == 0 {
                long.0.assert_same_bytes(&in_time.0);
                compared += 1;
            }
        }
    }
    assert!(compared >= 40, "only {compared} were not refused");
}

#[test]
fn a_coefficient_may_pass_through_zero_or_start_there() {
    for first in [-3.0, 0.0] {
        let k = format!("problem.data.k='[(instant + {first}) / 3; 1; 1]'");
        for settings in EXACT {
            let sandbox = Sandbox::new();
            let ran = sandbox.run_text(MARKET, &[settings, &[&k]].concat()).exits(0);
            let is_admm = settings.iter().all(|it| !it.starts_with("algorithm"));
            assert!(!ran.stdout.contains("afresh") || (first == 0.0 && !is_admm), "{}", ran.stdout);
            for (instant, made) in vectors(&ran, "made", 3).iter().enumerate() {
                assert_near(
                    made,
                    &market(instant, [(instant as f64 + first) / 3.0, 1.0, 1.0]).0,
                    1e-4,
                );
            }
        }
    }
}

#[test]
fn a_term_that_comes_and_goes_moves_variables_and_links() {
    for method in ["admm", "push_admm", "extra", "nids", "gradient_tracking"] {
        for topology in ["path", "dependency"] {
            let (sandbox, method) = (Sandbox::new(), format!("algorithm.method={method}"));
            let text =
                CHAIN.replace("0.5 * x[i + 1]^2", "0.5 * x[i]^2").replace("vector(5)", "vector(4)");
            let text = text.replace("x[i + 1]", "x[mod(i + 1, 4)]");
            let settings = [
                &method,
                &format!("network.topology={topology}"),
                "problem.copies=local",
                "problem.data.pull='mod(instant, 3)'",
                "time.instants=6",
            ];
            let ran = sandbox.run_text(&text, &settings).exits(0);
            assert_eq!(
                ran.stdout.contains("afresh"),
                method != "algorithm.method=admm",
                "{}",
                ran.stdout
            );
            for (instant, x) in vectors(&ran, "at", 4).iter().enumerate() {
                let pull = (instant % 3) as f64;
                let slope = |i: usize| {
                    3.0 * x[i] + 2.0 * pull * (2.0 * x[i] - x[(i + 1) % 4] - x[(i + 3) % 4])
                };
                assert_near(&[0, 1, 2, 3].map(slope), &[2.0, 8.0, 4.0, 16.0], 1e-3);
            }
            assert_eq!(ran.rows("solution.csv").len(), if topology == "path" { 10 } else { 8 });
        }
    }
}

#[test]
fn bounds_may_meet_or_become_infinite() {
    let bounds = [
        "problem.data.tops=[100, 100, 0, 0, inf, inf, 100]",
        "problem.data.floors=[-100, -100, 0, 0, -inf, -100, -100]",
        "problem.data.caps=[100, inf, 100, inf, 100, 3, inf]",
        "problem.data.high='[tops[instant]; 100; 100]'",
        "problem.data.low='[floors[instant]; -100; -100]'",
        "problem.subject_to.cap='p[1] + p[2] <= caps[instant]'",
    ];
    for settings in EXACT {
        let sandbox = Sandbox::new();
        let ran = sandbox.run_text(MARKET, &[settings, &bounds].concat()).exits(0);
        assert!(!ran.stdout.contains("afresh"), "{}", ran.stdout);
        for (instant, made) in vectors(&ran, "made", 3).iter().enumerate() {
            let expected = match instant {
                2 | 3 => vec![0.0, 1.0, 5.0],
                5 => vec![3.0, -0.5, 3.5],
                _ => market(instant, [1.0; 3]).0,
            };
            assert_near(made, &expected, 1e-4);
        }
    }
}

#[test]
fn the_plant_follows_the_controller_and_both_loops_meet_the_same_disturbances() {
    let sandbox = Sandbox::new();
    let ran = sandbox.run_text(PLANT, &[]).exits(0);
    assert_near(&vectors(&ran, "state", 2)[2], &[0.5, -0.25], 1e-6);
    let cost = 20.0 * (1.0 - 0.25f64.powi(12)) / 0.75;
    assert_near(&[ran.figure("cost"), ran.figure("central_cost")], &[cost; 2], 1e-5);
    // The units take 3d + 1 rounds, on top of the first instant's.
    assert_eq!(column(&ran, "instants.csv", "iterations")[..2], [124.0, 120.0]);

    let ran =
        sandbox.run_text(PLANT, &["time.next.state='state + u + randn(2)'", "trials=2"]).exits(0);
    let [own, central] = ["instants.csv", "central.csv"].map(|file| column(&ran, file, "state_0"));
    assert_near(&own, &central, 1e-5);
    assert!(own[..12].iter().zip(&own[12..]).all(|(one, other)| (one - other).abs() > 1e-4));

    let ran = sandbox.run_text(PLANT, &["problem.optimum=none"]).exits(0);
    assert!(
        ran.summary()["trials"][0]["central_cost"].is_null()
            && !ran.folder.join("central.csv").exists()
    );
}

#[test]
fn a_plant_that_fails_ends_the_run_and_keeps_the_instants_so_far() {
    let cases = [
        ("1e9 * state + u", 11, "the plant is unstable"),
        ("state * sqrt(4.5 - instant)", 5, "at instant 5: `time.next.state` is not a number"),
        ("ones(2 + mod(instant, 4) - mod(instant, 2))", 2, "has the shape 4×1, but must be 2×1"),
        ("state * range(3)[instant]", 3, "there is no index 3"),
    ];
    for (next, kept, words) in cases {
        let sandbox = Sandbox::new();
        let ran = sandbox
            .run_text(PLANT, &[&format!("time.next.state='{next}'")])
            .exits(1)
            .says(&[words]);
        assert_eq!(ran.rows("instants.csv").len(), kept, "{next}");
        assert!(ran.file("report.html").contains("series_1.svg"));
    }
    let slow = ["time.next.state='3 * state + u'", "time.instants=40"];
    Sandbox::new().run_text(PLANT, &slow).exits(0).says(&["The plant looks unstable"]);
    let growing = PLANT.replace("\"vector(2)\"", "\"vector(2)\", v = \"vector(1 + instant)\"");
    Sandbox::new()
        .run_text(&growing, &[])
        .exits(1)
        .says(&["at instant 1", "was a vector(1), and is now"]);
}

#[test]
fn an_infeasible_instant_ends_only_a_run_to_the_stop_rule() {
    let kinds: [&[&str]; 3] = [
        &["problem.data.high='ones(3) * (1 + 99 * minimum(abs(instant - 2), 1))'"],
        &["problem.data.low='[150 - 300 * abs(instant - 2); -100; -100]'"],
        &["problem.subject_to.data='abs(instant - 2) >= 1'"],
    ];
    for (kind, method) in kinds.iter().flat_map(|kind| [0, 1, 2, 4].map(|at| (kind, EXACT[at]))) {
        let (sandbox, settings) = (Sandbox::new(), [*kind, method].concat());
        let ran =
            sandbox.run_text(MARKET, &settings).exits(1).says(&["at instant 2", "infeasible"]);
        assert_eq!(ran.rows("instants.csv").len(), 2);

        let ran =
            sandbox.run_text(MARKET, &[&settings[..], &["time.rounds=150"]].concat()).exits(0);
        let ran = ran.says(&[
            "The central loop ends at instant 2",
            "At instant 2 the agents' problem had no",
        ]);
        assert_eq!(ran.figure("infeasible_instants"), 1.0);
        assert!(ran.summary()["trials"][0]["central_cost"].is_null());
        assert_near(&vectors(&ran, "made", 3)[6], &market(6, [1.0; 3]).0, 1e-2);
    }
}

#[test]
fn limits_and_thresholds_count_for_each_instant() {
    let sandbox = Sandbox::new();
    let ran = sandbox.run_text(MARKET, &["stop={ max_iterations = 12, residual = 1e-9 }"]).exits(3);
    assert_eq!(
        column(&ran.says(&["At 7 instants, first at 0"]), "instants.csv", "iterations"),
        [12.0; 7]
    );
    let ran = sandbox
        .run_text(MARKET, &["time.rounds=500", "stop={ max_iterations = 100, residual = 1e-3 }"]);
    assert!(
        column(&ran.exits(0).says(&["completed"]), "instants.csv", "iterations")
            .iter()
            .all(|&it| it < 200.0)
    );
    let ran = sandbox.run_text(MARKET, &["time.rounds=500"]).exits(0);
    assert_eq!(column(&ran, "instants.csv", "iterations")[1..], [500.0; 6]);
    let again = sandbox.run("out/scenario.toml", "again", &[]).exits(0);
    assert_eq!(again.file("instants.csv"), ran.file("instants.csv"));
}

#[test]
fn a_bound_that_has_long_been_active_lets_go_within_a_few_instants() {
    let settings = [
        "time={ instants = 66, rounds = 20, first_rounds = 100 }",
        "problem.data.w='[1; 2; 6] + sin(instant) / 2'",
        "problem.data.high='[-3 + 100 * (instant - mod(instant, 60)); 100; 100]'",
    ];
    for copies in ["problem.copies=local", "problem.copies=all"] {
        let sandbox = Sandbox::new();
        let ran = sandbox.run_text(MARKET, &[&settings[..], &[copies]].concat()).exits(0);
        let made = vectors(&ran, "made", 3);
        assert_near(&made[59], &[-3.0, 2.5, 6.5], 0.05);
        assert_near(&made[65], &[0.0, 1.0, 5.0], 0.05);
    }
}

#[test]
fn a_run_that_ends_before_the_first_step_says_so() {
    for (method, limit, is_early) in
        [("admm", 10, true), ("admm", 11, false), ("push_admm", 5, true), ("extra", 1, false)]
    {
        let settings =
            [format!("algorithm.method={method}"), format!("stop.max_iterations={limit}")];
        let ran = Sandbox::new().run_text(CHAIN, &[&settings[0], &settings[1]]).exits(0);
        assert_eq!(ran.stdout.contains("before the first step"), is_early, "{}", ran.stdout);
    }
}

#[test]
fn threads_and_a_resume_give_the_same_bytes() {
    let changing = [
        "problem.data.k='[mod(instant, 4) / 2; 1; 1]'",
        "problem.data.w=[1, 2, 6]",
        "time.next.w='0.8 * w + 0.1 * made + randn(3)'",
        "time.rounds=13",
        "trials=2",
        "output={ every = 5, estimates = true, metrics = ['residual', 'numbers_sent', 'distance'] }",
    ];
    let late = [
        "algorithm={ method = 'dap', stepsize = 0.1 }",
        "network.faults={ delay = [0, 40], drop = 0.3, burst = 2 }",
    ];
    for method in EXACT[..5].iter().copied().chain([&late[..]]) {
        let sandbox = Sandbox::new();
        let run = |out, more: &[&str]| {
            sandbox
                .run(sandbox.write("market.toml", MARKET), out, &[&changing, method, more].concat())
                .exits(0)
        };
        let straight = run("straight", &["time.instants=9", "--threads=1"]);
        for instants in ["time.instants=1", "time.instants=2", "time.instants=5"] {
            run("resumed", &[instants, "--resume"]);
        }
        let resumed = run("resumed", &["time.instants=9", "--resume", "--threads=2"]);
        straight.assert_same_bytes(&resumed);
        assert!(straight.file("estimates.csv") == resumed.file("estimates.csv"), "{method:?}");
        assert_eq!(straight.summary()["trials"], resumed.summary()["trials"]);
        let shorter = [&changing[..], method, &["time.instants=3", "--resume"]].concat();
        sandbox.run("market.toml", "resumed", &shorter).exits(2).says(&["past `time.instants`"]);
    }
}

#[test]
fn what_has_no_meaning_is_refused() {
    let cases: [(&str, &[&str]); 10] = [
        ("time.next.state='[state; 1]'", &["has the shape 3×1, but must be 2×1"]),
        ("time.next.other='state'", &["`other` is not one of the numbers in [problem.data]"]),
        ("time.next.u='state'", &["`u` is not one of the numbers"]),
        ("time.cost='state'", &["`time.cost` has the shape 2×1", "one number"]),
        ("time.cost='sum(randn(2))'", &["only in time.next"]),
        ("problem.show.gap='u[0]'", &["would repeat the column `gap`"]),
        ("problem.show.state_1='u[0]'", &["would repeat the column `state_1`"]),
        ("problem.data.instant=3", &["counts the instants"]),
        ("time.rounds=0", &["time.rounds"]),
        ("problem={ kind = 'gossip' }", &["is for models"]),
    ];
    for (setting, words) in cases {
        Sandbox::new().run_text(PLANT, &[setting]).exits(2).says(words);
    }
    // A constraint that appears later must not be passed over by a method that cannot take it.
    let later =
        ["algorithm={ method = 'extra', stepsize = 0.1 }", "problem.data.top=[inf, inf, 1]"];
    let settings =
        [&later[..], &["time.instants=3", "problem.subject_to=['sum(u) <= top[instant]']"]]
            .concat();
    Sandbox::new()
        .run_text(PLANT, &settings)
        .exits(1)
        .says(&["at instant 2", "`extra` cannot take"]);
}

#[test]
fn the_automatic_stepsize_suits_the_whole_run() {
    // At instant 0 the agents start at the optimum, and the problem is far flatter than later.
    let text =
        CHAIN.replace("(x[i] - c[i])^2", "(1 + instant) * (x[i] - c[i] * sin(instant / 5))^2");
    let cost = |stepsize: &str| {
        let own = format!("algorithm={{ method = 'gradient_tracking', stepsize = {stepsize} }}");
        let time = "time={ instants = 30, rounds = 5, cost = 'sum_squares(x[:4] - c * sin(instant / 5))' }";
        let sandbox = Sandbox::new();
        let ran = sandbox.run_text(&text, &[&own, time]);
        if ran.code == 0 { ran.figure("cost") } else { f64::INFINITY }
    };
    let best =
        (0..12).map(|at| cost(&format!("{:e}", 0.3 * 0.6f64.powi(at)))).fold(f64::MAX, f64::min);
    assert!(cost("'auto'") <= 1.5 * best, "{} against {best}", cost("'auto'"));
}

#[test]
fn a_batch_plots_the_ratio_of_costs_and_a_comparison_ranks_by_it() {
    let sandbox = Sandbox::new();
    sandbox.write("plant.toml", PLANT);
    let batch =
        sandbox.write("batch.toml", "base = 'plant.toml'\ngrid = { 'time.rounds' = [1, 120] }");
    let ran = sandbox.dap(&["batch", batch, "--out", "out"]).exits(0).says(&["cost ratio"]);
    let index: serde_json::Value = serde_json::from_str(&ran.file("batch.json")).unwrap();
    let ratios = [0, 1].map(|case| index["cases"][case]["cost_ratio"].as_f64().unwrap());
    assert!((ratios[0] - 1.0).abs() > 0.01 && (ratios[1] - 1.0).abs() < 1e-5, "{ratios:?}");
    assert!(ran.file("cost_grid_1.svg").contains("cost over the central loop"));

    let flags = ["--methods", "dgd,admm,extra", "--set", "time.rounds=3", "--out", "all"];
    let ran = sandbox.dap(&[&["compare", "plant.toml"], &flags[..]].concat()).exits(0);
    let ratio = |line: &str| line.split_whitespace().nth(1).unwrap().parse().unwrap();
    let ratios: Vec<f64> = ran.stdout.lines().skip(1).take(3).map(ratio).collect();
    assert!(ratios.is_sorted() && ratios[0] < ratios[2], "{}", ran.stdout);
    let figure = ran.says(&["the figure is cost.svg"]).file("cost.svg");
    assert!(["dgd", "admm", "extra", "central loop"].iter().all(|line| figure.contains(line)));
}

#[test]
fn a_maximised_objective_says_which_way_its_figures_count() {
    let text = PLANT.replace("minimize = \"", "maximize = \"-");
    let sandbox = Sandbox::new();
    let ran =
        sandbox.run_text(&text, &["time.rounds=2", "time.cost='-sum_squares(state)'"]).exits(0);
    let ran = ran.says(&["a lower `time.cost`", "gives no ratio", "(optimum − objective"]);
    let sum = |name| column(&ran, "instants.csv", name).iter().sum::<f64>();
    assert!(ran.figure("regret") > 0.0);
    assert_near(&[ran.figure("regret")], &[sum("optimum") - sum("objective")], 1e-9);
}
