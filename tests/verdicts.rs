//! One verdict everywhere, only where it is earned, and advice that works as it is printed.

mod common;

use common::{Ran, Sandbox, case, source};

fn field(name: &str) -> String {
    source(&format!("tests/field/{name}.toml"))
}

/// Two agents on a path, each with an objective and constraints.
fn pair(dimension: usize, agents: [(&str, &str); 2]) -> String {
    let agents = agents.map(|(objective, constraints)| {
        format!("[[problem.agents]]\nobjective = [{objective}]\nconstraints = [{constraints}]\n")
    });
    format!(
        "network = {{ agents = 2, topology = 'path' }}\n\
         [problem]\nkind = 'custom'\ndimension = {dimension}\n{}",
        agents.concat()
    )
}

/// ½w(x − a)²
fn square(weight: f64, a: f64) -> String {
    format!("{{ kind = 'least_squares', weight = {weight:e}, b = {a:e} }}")
}

#[track_caller]
fn assert_verdict(ran: &Ran, verdict: &str) {
    assert_eq!(ran.summary()["verdict"], verdict, "{}{}", ran.stdout, ran.stderr);
}

#[test]
fn terminal_summary_report_and_exit_code_agree() {
    let fixed_length = ["stop.max_iterations=5"];
    let runs: [(&str, &[&str], &str, i32, &str); 8] = [
        ("barely_apart", &[], "infeasible", 1, "problem is infeasible"),
        ("barely_apart", &fixed_length, "infeasible", 1, "problem is infeasible"),
        (
            "barely_apart",
            &["stop={ gap = 1, max_iterations = 5 }"],
            "infeasible",
            1,
            "is infeasible",
        ),
        ("no_floor", &fixed_length, "unbounded", 1, "problem is unbounded"),
        ("gap_only", &[], "no_agreement", 0, "The agents do not agree"),
        ("small_objective", &[], "not_optimal", 0, "agree but are not optimal"),
        ("small_objective", &fixed_length, "completed", 0, "all iterations were run"),
        (
            "small_objective",
            &["stop={ gap = 0, max_iterations = 5 }"],
            "iteration_limit",
            3,
            "not met",
        ),
    ];
    for (name, settings, verdict, code, words) in runs {
        let sandbox = Sandbox::new();
        let ran = sandbox.run(&field(name), "out", settings).exits(code).says(&[words]);
        assert_verdict(&ran, verdict);
        let page = ran.file("report.html");
        assert!(page.contains(words), "{name}");
        sandbox.dap(&["report", "out"]).exits(0);
        assert_eq!(ran.file("report.html"), page);
    }
}

#[test]
fn an_error_is_judged_in_the_objectives_own_units() {
    // The optimum is w at x = 2. Steps of 0.5/(wk) get there; steps a million times shorter stay at 0.
    for weight in [1e-12, 1.0, 1e12] {
        let text = pair(1, [(&square(weight, 1.0), ""), (&square(weight, 3.0), "")]);
        for (scale, verdict) in [(0.5, "converged"), (0.5e-6, "not_optimal")] {
            let stepsize = format!("algorithm.stepsize.scale={:e}", scale / weight);
            let settings = [&*stepsize, &format!("problem.optimum={weight:e}")];
            assert_verdict(&Sandbox::new().run_text(&text, &settings).exits(0), verdict);
        }
    }
}

#[test]
fn an_optimum_of_zero_does_not_spoil_a_good_run() {
    let zero = pair(1, [(&square(1.0, 2.0), ""), (&square(3.0, 2.0), "")]);
    let at_origin = pair(1, [(&square(1.0, 0.0), ""), (&square(3.0, 0.0), "")]);
    for text in [zero, at_origin] {
        for method in ["dap", "admm"] {
            let method = format!("algorithm.method={method}");
            let settings = [&*method, "algorithm.start={ points = [[5], [-1]] }"];
            assert_verdict(&Sandbox::new().run_text(&text, &settings).exits(0), "converged");
        }
    }
}

/// Each of the constraints x ≥ 1 and x ≥ 2 in units that the stop rule does not see.
fn faint_constraints() -> String {
    let bound = |b: f64| format!("{{ kind = 'linear', A = -1e-9, b = {:e} }}", -1e-9 * b);
    let both = format!("{}, {}", bound(1.0), bound(2.0));
    pair(1, [("", &both), ("", &both)]) + "[algorithm]\nselection = 'cyclic'\n"
}

#[test]
fn a_violation_is_judged_in_the_constraints_own_units() {
    let sandbox = Sandbox::new();
    let ran = sandbox.run_text(&faint_constraints(), &[]).exits(0);
    assert_verdict(&ran, "constraint_violated");
    // The first step reaches x = 1, which misses x ≥ 2 by 1, where the data's lengths are 1 and 2.
    assert!((0.5..=1.0).contains(&ran.figure("relative_violation")));
    ran.says(&["margin of 2.0e-9", "violates a constraint"]);
    assert_verdict(&sandbox.run_text(&faint_constraints(), &["stop.violation=1e-12"]), "converged");
}

#[test]
fn the_cures_that_the_audit_names_cure() {
    let lopsided = pair(1, [(&square(1.0, 1.0), ""), (&square(1.0, 3.0), "")]);
    let sandbox = Sandbox::new();
    let own = sandbox.write("own.toml", lopsided).to_owned();
    let uneven = "network.matrix=[[0.9, 0.1], [0.5, 0.5]]";
    let cures: [(&str, &[&str], &str, &str); 6] = [
        (&case("directed_biased"), &[], "set problem.epigraph to true", "problem.epigraph=true"),
        (&own, &[], "ball as problem.domain", "problem.domain={ kind = 'ball', radius = 9 }"),
        (
            &own,
            &["algorithm.method=dgd", uneven],
            "weights to \"metropolis\"",
            "network.weights=metropolis",
        ),
        (
            &own,
            &["algorithm.stepsize.power=0.5"],
            "power above 0.5",
            "algorithm.stepsize.power=0.6",
        ),
        (
            &own,
            &["algorithm={ method = 'dgd', stepsize.power = 0 }"],
            "power above 0",
            "algorithm.stepsize.power=0.5",
        ),
        (
            &own,
            &["algorithm={ method = 'nids', stepsize.power = 1 }"],
            "and power 0",
            "algorithm.stepsize.power=0",
        ),
    ];
    for (scenario, settings, advice, cure) in cures {
        let check = |settings: &[&str]| {
            let flags = settings.iter().flat_map(|&setting| ["--set", setting]);
            sandbox.dap(&["check", scenario].into_iter().chain(flags).collect::<Vec<_>>()).exits(0)
        };
        let before = check(settings).stdout;
        let line = before.lines().find(|line| line.contains(advice)).expect(advice);
        let subject = line.trim().split("  ").next().unwrap();
        let after = check(&[settings, &[cure]].concat()).stdout;
        assert!(
            !after.lines().any(|line| line.contains(subject) && line.contains("fails")),
            "{after}"
        );
    }
    // This method would refuse the domain.
    let push = sandbox.dap(&["check", &own, "--set", "algorithm.method=subgradient_push"]);
    assert!(!push.says(&["gradient is unbounded"]).stdout.contains("problem.domain"));
}

#[test]
fn the_remedies_for_a_refusal_lift_it() {
    let (sandbox, lp, short) =
        (Sandbox::new(), field("small_variables"), "stop={ max_iterations = 2 }");
    let refusal = sandbox.run(&lp, "out", &["algorithm.method=extra"]).exits(2).stderr;
    let named = refusal.split_once("one that can: ").unwrap().1.split('`').skip(1).step_by(2);
    let follow =
        |name| sandbox.run(&lp, "out", &[&format!("algorithm.method={name}"), short]).exits(0);
    assert!(named.map(follow).count() >= 3);

    let by_gap = "stop={ gap = 1e9 }";
    sandbox
        .run(&lp, "out", &["problem.optimum=none", by_gap])
        .exits(2)
        .says(&["as problem.optimum"]);
    sandbox.run(&lp, "out", &["problem.optimum=-1", by_gap]).exits(0);

    let changed = sandbox.run(&lp, "out", &["seed=77", "--resume"]).exits(2);
    changed.says(&["out/scenario.toml is what was run", "resumed with --out out"]);
    sandbox.run("out/scenario.toml", "out", &["--resume"]).exits(0);
}

/// Runs the scenario, and then again with the flags that it was told to start again with.
fn follow_advice(sandbox: &Sandbox, scenario: &str, settings: &[&str], verdict: &str) -> Ran {
    let first = sandbox.run(scenario, "out", settings);
    assert_verdict(&first, verdict);
    let advice = first.stdout.split_once("start again with ").unwrap().1.lines().next().unwrap();
    let flags = advice.split(' ').filter(|&word| word != "--set");
    sandbox.run(scenario, "out", &settings.iter().copied().chain(flags).collect::<Vec<_>>())
}

#[test]
fn the_advice_after_a_poor_ending_leads_to_a_good_one() {
    let sandbox = Sandbox::new();
    let faint = sandbox.write("faint.toml", faint_constraints());
    let bowl =
        sandbox.write("bowl.toml", pair(1, [(&square(1.0, 1.0), ""), (&square(1.0, 3.0), "")]));
    let rule = "stop={ gap = 1e-3, disagreement = 1e-3, max_iterations = 5000 }";
    let endings: [(&str, &[&str], &str); 5] = [
        (&field("gap_only"), &[], "no_agreement"),
        (&field("small_objective"), &[], "not_optimal"),
        (faint, &[], "constraint_violated"),
        (bowl, &[rule, "algorithm.stepsize.scale=1e-3"], "iteration_limit"),
        (bowl, &[rule, "algorithm.stepsize={ scale = 9, power = 0 }"], "diverged"),
    ];
    for (scenario, settings, verdict) in endings {
        assert_verdict(&follow_advice(&sandbox, scenario, settings, verdict).exits(0), "converged");
    }
}

#[test]
fn a_regulariser_gives_separable_classes_a_minimiser() {
    let (sandbox, scenario, loose) = (Sandbox::new(), field("separable"), "stop.disagreement=1e-2");
    sandbox.run(&scenario, "out", &[loose]).exits(0).says(&["no minimiser", "Add a regulariser"]);
    let cured = sandbox.run(&scenario, "out", &[loose, "problem.l2=0.1"]).exits(0);
    assert!(!cured.stdout.contains("no minimiser") && cured.summary()["no_solution"].is_null());
}

#[test]
fn the_report_shows_a_models_answer_and_the_tuning() {
    let text = "network = { agents = 2, topology = 'path' }\nalgorithm.stepsize = 'auto'\n\
                stop.max_iterations = 200\n[problem]\nkind = 'model'\n\
                variables = { height = 'scalar' }\nminimize = 'sum_squares(height - 3)'";
    let page = Sandbox::new().run_text(text, &[]).exits(0).file("report.html");
    let height = page.split_once("height = ").unwrap().1.split('<').next().unwrap();
    assert!((height.parse::<f64>().unwrap() - 3.0).abs() < 1e-2, "{height}");
    assert!(page.contains("tuned by an observer"));
}
