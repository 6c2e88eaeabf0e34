//! DAP against answers from elsewhere: CVXPY, an independent NumPy run, closed forms.

mod common;

use common::{Sandbox, answer, assert_near, case, numbers, shipped, source};

#[test]
fn exact_steps_match_an_independent_implementation() {
    let sandbox = Sandbox::new();
    let ran = sandbox.run(&case("exact_steps"), "out", &[]).exits(0);
    assert_near(&ran.x(), &numbers(&answer("exact_steps", "x")), 1e-9);
    for key in ["objective", "disagreement", "violation"] {
        assert_near(&[ran.figure(key)], &[answer("exact_steps", key).as_f64().unwrap()], 1e-9);
    }
    // Five links in each of the 25 iterations.
    assert_eq!(ran.figure("messages"), 125.0);
}

#[test]
fn cases_end_near_their_optimum() {
    for name in ["robust_lp", "many_lmis", "switching_l1", "directed_epigraph"] {
        let sandbox = Sandbox::new();
        let ran = sandbox.run(&case(name), "out", &[]).exits(0);
        assert_near(&ran.x(), &numbers(&answer(name, "optimal_x")), 0.01);
        assert!(!ran.stderr.contains("warning"), "{name}: {}", ran.stderr);
    }
}

#[test]
fn row_stochastic_weights_are_biased_without_the_epigraph_form() {
    let sandbox = Sandbox::new();
    let ran =
        sandbox.run(&case("directed_biased"), "out", &[]).exits(0).says(&["warning", "biased"]);
    assert_near(&ran.x(), &numbers(&answer("directed_biased", "biased_x")), 0.01);
}

#[test]
fn every_way_of_stepping_and_failing_links_reach_the_optimum() {
    let settings = [
        "algorithm.selection=cyclic",
        "algorithm.selection=most_violated",
        "algorithm.constraints_per_step=3",
        "algorithm.relaxation=1.5",
        "network.weights=lazy_metropolis",
        "network.topology=random_sequence",
        "network.faults.drop=0.3",
        "network.faults={ drop = 0.3, burst = 5 }",
        "network.faults.sleep=0.2",
        "network.faults={ noise = 1e-6, quantize = 1e-6 }",
    ];
    let sandbox = Sandbox::new();
    let mut traces = vec![sandbox.run(&case("many_lmis"), "out", &[]).file("trace.csv")];
    for setting in settings {
        let ran = sandbox.run(&case("many_lmis"), "out", &[setting]).exits(0);
        assert_near(&ran.x(), &numbers(&answer("many_lmis", "optimal_x")), 0.01);
        assert!(!traces.contains(&ran.file("trace.csv")), "{setting} changed nothing");
        traces.push(ran.file("trace.csv"));
    }
}

#[test]
fn only_delivered_messages_are_counted() {
    let sandbox = Sandbox::new();
    // Eight links in each of 100,000 iterations; both ends must be awake.
    for (faults, share) in
        [("drop = 0.3", 0.7), ("drop = 0.3, burst = 4", 0.7), ("sleep = 0.2", 0.64)]
    {
        let ran = sandbox
            .run(&case("many_lmis"), "out", &[&format!("network.faults={{ {faults} }}")])
            .exits(0);
        assert_near(&[ran.figure("messages") / 800_000.0], &[share], 0.01);
    }
}

#[test]
fn sampled_uncertainty_approaches_the_robust_optimum() {
    // Maximise x with (1 + ΔA)x ≤ 3 + Δb for |ΔA| ≤ 0.25, |Δb| ≤ 0.5: x = 2.5 / 1.25.
    let text = r#"
        network = { agents = 1, topology = "clique" }
        algorithm.stepsize.scale = 2
        stop.max_iterations = 20000
        [problem]
        kind = "custom"
        dimension = 1
        [[problem.agents]]
        objective = [{ kind = "linear", c = [-1] }]
        constraints = [{ kind = "robust_linear", A = [[1]], b = [3], r1 = 0.25, r2 = 0.5, uncertainty = "sampled" }]"#;
    assert_near(
        &Sandbox::new().run_text(text, &[]).exits(0).says(&["Assumption 3"]).x(),
        &[2.0],
        0.01,
    );
}

#[test]
fn the_shipped_svm_is_within_one_percent_of_the_optimum() {
    let objective = Sandbox::new().run(&shipped("svm"), "out", &[]).exits(0).figure("objective");
    assert_near(&[objective / 0.066_077_76], &[1.0], 0.01);
}

#[test]
fn regression_recovers_an_exact_line() {
    let sandbox = Sandbox::new();
    sandbox.write("line.csv", "t,y\n-2,-5\n-1,-2\n0,1\n1,4\n2,7\n");
    let text = r#"
        network = { agents = 2, topology = "path" }
        problem = { kind = "learning", data = "line.csv", target = "y", standardize = false }
        algorithm.stepsize = { scale = 10, offset = 10 }
        stop.max_iterations = 20000"#;
    for loss in ["problem.loss=squares", "problem.loss=absolute"] {
        assert_near(&sandbox.run_text(text, &[loss]).exits(0).x(), &[3.0, 1.0], 0.01);
    }
    // The population deviation of t is √2.
    assert_near(
        &sandbox.run_text(text, &["problem.standardize=true"]).x(),
        &[3.0 * 2f64.sqrt(), 1.0],
        0.01,
    );
}

#[test]
fn the_sdpa_dialect_has_its_optimum() {
    let file = format!("problem.file={}", source("tests/cases/dialect.dat-s"));
    let settings = [
        &*file,
        "algorithm.method=dap",
        "stop={ max_iterations = 50000, disagreement = 0 }",
        "output.every=0",
    ];
    let sandbox = Sandbox::new();
    let ran = sandbox.run(&shipped("sdpa"), "out", &settings).exits(3);
    assert_near(&ran.x(), &[1.0, 1.0], 0.01);
    assert_near(&[ran.figure("objective")], &[5.0], 0.01);
}

#[test]
fn gossip_finds_the_best_second_eigenvalue_in_every_form() {
    // λ₂ on four agents, from the closed forms that CVXPY confirms.
    for (topology, best) in [("clique", 2.0 / 3.0), ("cycle", 0.75), ("star", 5.0 / 6.0)] {
        for form in ["problem.form=laplacian", "problem.form=literal", "problem.form=links"] {
            let topology = format!("network.topology={topology}");
            let settings = [
                &*topology,
                form,
                "network.agents=4",
                "trials=1",
                "stop={ max_iterations = 30000 }",
                "output.every=0",
            ];
            let sandbox = Sandbox::new();
            let ran = sandbox.run(&shipped("gossip_star"), "out", &settings).exits(0);
            assert_near(&[ran.summary()["optimum"].as_f64().unwrap()], &[4.0 * best], 1e-12);
            assert_near(
                &[ran.figure("lambda2"), ran.figure("objective") / 4.0],
                &[best, best],
                0.005,
            );
            for row in ran.file("gossip_matrix.csv").lines() {
                assert_near(
                    &[row.split(',').map(|cell| cell.parse::<f64>().unwrap()).sum()],
                    &[1.0],
                    1e-12,
                );
            }
        }
    }
}

#[test]
fn gossip_with_a_variable_for_each_link_finds_the_same_probabilities() {
    let sandbox = Sandbox::new();
    let run = |graph: &str, form: &str| {
        let settings = [graph, &format!("problem.form={form}")];
        let ran = sandbox.run(&shipped("gossip_admm"), form, &settings).exits(0);
        let cells = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
        let matrix: Vec<Vec<f64>> = ran.file("gossip_matrix.csv").lines().map(cells).collect();
        (ran.x().len(), [ran.figure("objective"), ran.figure("lambda2")], matrix.concat())
    };
    // The best P is unique on a path.
    let path = "network={ agents = 5, topology = 'path' }";
    let (full, links) = (run(path, "laplacian"), run(path, "links"));
    assert_eq!((full.0, links.0), (1 + 25, 1 + 8));
    assert_near(&links.1, &full.1, 1e-5);
    assert_near(&links.2, &full.2, 1e-3);

    let uneven = "network={ agents = 9, topology = 'geometric' }";
    let (full, links) = (run(uneven, "laplacian"), run(uneven, "links"));
    assert_near(&links.1, &full.1, 2e-5);
    assert_near(&[9.0 * links.1[1]], &[links.1[0]], 1e-4);
}

#[test]
fn table_one_is_near_the_numpy_prototype() {
    // The mean and deviation of ten trials of an independent implementation.
    let prototype = [
        (495.0, 38.0),
        (1595.0, 652.0),
        (12791.0, 1310.0),
        (2009.0, 49.0),
        (7819.0, 280.0),
        (13623.0, 684.0),
    ];
    let sandbox = Sandbox::new();
    let rows = sandbox
        .dap(&["batch", &shipped("table1"), "--out", "out", "--set", "output.every=0"])
        .exits(0)
        .rows("batch.csv");
    assert_eq!(rows.len(), prototype.len());
    for (row, (mean, deviation)) in rows.iter().zip(prototype) {
        assert_eq!(row[1..3], [10.0, 10.0]);
        assert_near(&[row[3]], &[mean], f64::max(0.25 * mean, 3.0 * deviation / 10f64.sqrt()));
    }
    assert!(rows.chunks(3).all(|size| size[0][3] < size[1][3] && size[1][3] < size[2][3]));
}
