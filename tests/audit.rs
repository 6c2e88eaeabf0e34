//! `dap check`, against what the paper's assumptions say of each scenario.

mod common;

use common::{Sandbox, case, shipped};

/// What `dap check` says on the line of each subject starts with the expected words.
#[track_caller]
fn assert_audit(scenario: &str, settings: &[&str], expected: &[(&str, &str)]) {
    let arguments: Vec<&str> = ["check", scenario]
        .into_iter()
        .chain(settings.iter().flat_map(|&setting| ["--set", setting]))
        .collect();
    let said = Sandbox::new().dap(&arguments).exits(0).stdout;
    for (subject, words) in expected {
        let line = said.lines().map(str::trim).find(|line| line.starts_with(subject)).unwrap();
        assert!(
            line.split_once("  ").unwrap().1.trim().starts_with(words),
            "{subject} should say {words}:\n{said}"
        );
    }
}

#[test]
fn gossip_on_a_star_meets_the_first_proposition() {
    let all_hold = [
        "Assumption 1",
        "Assumption 2",
        "Assumption 3",
        "Assumption 4",
        "Assumption 5",
        "Stepsize",
    ]
    .map(|subject| (subject, "holds"));
    assert_audit(&shipped("gossip_star"), &[], &all_hold);
    // Metropolis weights on a star are I − L/N, so the gap is 1/N.
    let facts = [
        ("Convergence", "Proposition 1"),
        ("Smallest Q", "1"),
        ("Spectral gap", "0.066667"),
        ("Memory", "about"),
    ];
    assert_audit(&shipped("gossip_star"), &[], &facts);
}

#[test]
fn row_stochastic_weights_need_the_second_proposition() {
    assert_audit(
        &case("directed_epigraph"),
        &[],
        &[("Assumption 1", "fails"), ("Convergence", "Proposition 2")],
    );
    assert_audit(
        &case("directed_biased"),
        &[],
        &[("Unbiased", "fails"), ("Convergence", "neither")],
    );
}

#[test]
fn the_smallest_window_covers_every_start() {
    assert_audit(&case("switching_l1"), &[], &[("Assumption 5", "holds"), ("Smallest Q", "3")]);
    let late = "network.sequence=[[[0, 1], [1, 2], [2, 3], [3, 4], [4, 5]], [], [], [[0, 1]]]";
    assert_audit(&case("switching_l1"), &[late], &[("Smallest Q", "4")]);
    assert_audit(
        &case("switching_l1"),
        &["network.sequence=[[[0, 1]], [[1, 2]]]"],
        &[("Assumption 5", "fails"), ("Smallest Q", "none")],
    );
}

#[test]
fn each_broken_assumption_is_found_and_only_warned_of() {
    let breaks = [
        ("algorithm.stepsize.power=0.5", "Stepsize"),
        ("algorithm.stepsize.power=1.1", "Stepsize"),
        ("problem.domain=free", "Assumption 2"),
        ("problem.agents.1.constraints.2.probability=0", "Assumption 3"),
        ("algorithm.selection=cyclic", "Assumption 3"),
        ("network.faults.drop=0.1", "Assumption 5"),
    ];
    for (setting, subject) in breaks {
        assert_audit(
            &case("many_lmis"),
            &[setting],
            &[(subject, "fails"), ("Convergence", "neither")],
        );
        Sandbox::new()
            .run(&case("many_lmis"), "out", &[setting, "stop.max_iterations=5"])
            .exits(0)
            .says(&[&format!("warning: {subject}")]);
    }
    assert_audit(
        &case("many_lmis"),
        &["problem.optimum=none"],
        &[("Assumption 4", "cannot be checked")],
    );
}

#[test]
fn a_users_matrix_is_held_to_assumption_one() {
    // The eigenvalues of this circulant are 0.6 + 0.4·iᵏ, so the gap is 1 − √0.52.
    assert_audit(
        &shipped("own_weights"),
        &[],
        &[("Assumption 1", "holds"), ("Spectral gap", "0.278890")],
    );
    let flaws = [
        ("[0.6, 0, 0, 0.3]", "fails: row 0 sums to 0.9"),
        ("[0.7, 0, 0, 0.3]", "fails: column 0 sums to 1.1"),
        ("[1.4, 0, 0, -0.4]", "fails: W[0][3] is -0.4, which is negative"),
        ("[0.5, 0, 0.1, 0.4]", "fails: W[0][2] is 0.1, but agent 2 has no link"),
        ("[1, 0, 0, 0]", "fails: W[0][3] is 0"),
    ];
    for (row, words) in flaws {
        let matrix =
            format!("network.matrix=[{row}, [0.4, 0.6, 0, 0], [0, 0.4, 0.6, 0], [0, 0, 0.4, 0.6]]");
        assert_audit(&shipped("own_weights"), &[&matrix], &[("Assumption 1", words)]);
    }
}

#[test]
fn each_method_is_held_to_its_own_requirements() {
    let sandbox = Sandbox::new();
    let text = "network = { agents = 3, topology = 'path' }\n[problem]\nkind = 'custom'\n\
                dimension = 1\nagents = [{ objective = [{ kind = 'least_squares', b = 1 }] }, {}, {}]";
    let scenario = sandbox.path(sandbox.write("three.toml", text)).display().to_string();
    let (uneven, leaking) = (
        "network.weights=equal_neighbor",
        "network.matrix=[[0.5, 0.4, 0], [0.4, 0.2, 0.4], [0, 0.4, 0.6]]",
    );
    let (drops, root) = ("network.faults.drop=0.1", "algorithm.stepsize.power=0.5");
    let findings = [
        ("extra", uneven, "Symmetry", "fails"),
        ("extra", drops, "Fixed graph", "fails"),
        ("nids", root, "Constant stepsize", "fails"),
        ("gradient_tracking", uneven, "Unbiased", "fails"),
        ("gradient_tracking", "seed=1", "Assumption 2", "holds"),
        ("dgd", root, "Diminishing stepsize", "holds"),
        ("subgradient_push", "seed=1", "Assumption 2", "fails"),
        (
            "push_diging",
            uneven,
            "Convergence",
            "the paper's propositions are about `dap`; `push_diging` needs",
        ),
        ("push_pull", uneven, "Row stochastic", "holds"),
        ("push_pull", leaking, "Row stochastic", "fails: row 0 sums to 0.9"),
        (
            "push_pull",
            drops,
            "Convergence",
            "the paper's propositions are about `dap`; `push_pull` lacks",
        ),
        ("primal_dual", uneven, "Assumption 1", "fails"),
    ];
    for (method, setting, subject, words) in findings {
        let method = format!("algorithm.method={method}");
        assert_audit(&scenario, &[&method, setting], &[(subject, words)]);
    }
}
