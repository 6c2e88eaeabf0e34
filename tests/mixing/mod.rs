//! Graphs have the shape, and weights the sums, that they claim.

use dap::ScenarioBuilder;
use dap::ndarray::{Array2, Axis, array};
use serde_json::{Value, json};

use crate::common::probe::{choices, probe};

fn scenario(seed: usize, dimension: usize, keys: &str) -> ScenarioBuilder {
    ScenarioBuilder::from_toml(&format!("network = {{ {keys} }}\nproblem.kind = 'custom'"))
        .set("seed", seed)
        .set("problem.dimension", dimension)
        .set("problem.epigraph", false)
        .set("output.every", 0)
}

/// W_k for each iteration, and the summary. The agents' objectives differ.
fn weights(seed: usize, agents: usize, keys: &str, iterations: i32) -> (Vec<Array2<f64>>, Value) {
    let own =
        (0..agents).map(|at| format!("{{ objective = {{ kind = 'least_squares', b = {at} }} }}"));
    let scenario = scenario(seed, agents, &format!("agents = {agents}, {keys}"))
        .set_toml(&format!("problem.agents=[{}]", own.collect::<Vec<_>>().join(", ")));
    let probed = probe(scenario, iterations, |agent, _, inbox| {
        (agent.iteration() as usize - 1, agent.number(), inbox.average(0))
    });
    let probed = probed.unwrap_or_else(|error| panic!("{keys}: {error}"));
    // An agent that sleeps keeps what it has.
    let mut weights = vec![Array2::eye(agents); iterations as usize];
    probed.seen.iter().for_each(|(k, agent, row)| weights[*k].row_mut(*agent).assign(row));
    (weights, probed.summary)
}

fn degrees(seed: usize, agents: usize, keys: &str) -> Vec<usize> {
    let weights = weights(seed, agents, keys, 1).0.remove(0);
    weights.rows().into_iter().map(|row| row.iter().filter(|&&it| it > 0.0).count() - 1).collect()
}

#[test]
fn weights_are_stochastic_as_claimed_on_every_topology_and_under_faults() {
    let mut topologies = choices(scenario(0, 1, ""));
    topologies.retain(|name| !["edges", "file", "sequence", "dependency"].contains(&&name[..]));
    assert!(topologies.len() >= 9, "{topologies:?}");
    for (seed, topology) in topologies.iter().enumerate() {
        for (rule, directed) in [
            ("metropolis", false),
            ("lazy_metropolis", false),
            ("equal_neighbor", false),
            ("equal_neighbor", true),
            ("metropolis", true),
        ] {
            for faults in ["", "drop = 0.4, sleep = 0.2"] {
                let keys = format!(
                    "topology = '{topology}', weights = '{rule}', directed = {directed}, faults = {{ {faults} }}"
                );
                let (weights, summary) = weights(seed, 12, &keys, 9);
                let is_biased = summary["audit"].to_string().contains("not doubly stochastic");
                assert!(!is_biased || directed || rule == "equal_neighbor", "{keys}");
                let edges = summary["network"]["edges"].as_array().unwrap();
                let is_link = |(i, j): (usize, usize)| {
                    let is_listed = edges.contains(&json!([j, i]))
                        || (!directed && edges.contains(&json!([i, j])));
                    i == j || is_listed || topology == "random_sequence"
                };
                for w in weights {
                    assert!(
                        w.indexed_iter().all(|(at, &it)| it == 0.0 || (it > 0.0 && is_link(at))),
                        "{keys}"
                    );
                    let even =
                        |axis| w.sum_axis(Axis(axis)).iter().all(|sum| (sum - 1.0).abs() < 1e-14);
                    assert!(w.diag().iter().all(|&it| it > 0.0), "{keys}");
                    assert!(even(1) && (even(0) || is_biased), "{keys}");
                }
            }
        }
    }
}

#[test]
fn metropolis_weights_use_the_larger_degree() {
    let star = &weights(0, 4, "topology = 'star'", 1).0[0];
    assert_eq!(star.row(0), array![0.25, 0.25, 0.25, 0.25]);
    assert_eq!(star.row(2), array![0.25, 0.0, 0.75, 0.0]);
}

#[test]
fn generated_graphs_have_their_degrees() {
    assert_eq!(degrees(0, 6, "topology = 'grid'"), [2, 3, 2, 2, 3, 2]);
    assert_eq!(degrees(0, 2, "topology = 'cycle'"), [1, 1]);
    assert_eq!(degrees(0, 3, "topology = 'path', directed = true"), [0, 1, 1]);
    assert_eq!(degrees(0, 3, "topology = 'edges', edges = [[0, 1], [1, 0], [2, 2]]"), [1, 1, 0]);
    for (seed, degree) in (0..40).zip((0..20).cycle()) {
        let keys = format!("topology = 'random_regular', degree = {degree}");
        assert_eq!(degrees(seed, 20, &keys), [degree; 20]);
    }
    // Two points of the unit square lie within r with probability πr² − 8r³/3 + r⁴/2.
    for (keys, share) in
        [("'erdos_renyi', probability = 0.05", 0.05), ("'geometric', radius = 0.1", 0.0288)]
    {
        let scenario = scenario(1, 1, &format!("agents = 1000, topology = {keys}"))
            .set("problem.kind", "random");
        let links = probe(scenario, 1, |_, _, inbox| inbox.neighbors(0).count()).unwrap().seen;
        let found = links.iter().sum::<usize>() as f64 / 999_000.0;
        assert!((found / share - 1.0).abs() < 0.05, "{keys}: {found}");
    }
}

#[test]
fn random_sequences_are_connected_over_every_window() {
    for (window, directed) in [(1, true), (2, false), (3, true), (6, true), (7, false)] {
        let keys =
            format!("topology = 'random_sequence', window = {window}, directed = {directed}");
        let weights = weights(3, 9, &keys, 99).0;
        for run in weights.windows(window) {
            // Eight steps along the window's links lead from any agent to any other.
            let union = run.iter().fold(Array2::<f64>::eye(9), |sum, w| sum + w);
            assert!((0..3).fold(union, |power, _| power.dot(&power)).iter().all(|&it| it > 0.0));
        }
        assert!(weights.windows(2).any(|pair| pair[0] != pair[1]));
    }
}

#[test]
fn outages_last_as_long_as_the_burst_says() {
    let keys = "topology = 'path', faults = { drop = 0.25, burst = 8 }";
    let history = weights(0, 2, keys, 100_000).0;
    let outages: Vec<usize> =
        history.split(|w| w[[0, 1]] > 0.0).map(<[_]>::len).filter(|&length| length > 0).collect();
    let down = outages.iter().sum::<usize>() as f64;
    assert!((down / 100_000.0 - 0.25).abs() < 0.02);
    assert!((down / outages.len() as f64 - 8.0).abs() < 0.5);
}

/// Each row is the one above it, turned by one place.
fn circulant(first: &[f64]) -> Array2<f64> {
    let order = first.len();
    Array2::from_shape_fn((order, order), |(i, j)| first[(j + order - i) % order])
}

/// The weights in use, if the given ones are said to be renormalised.
fn renormalised(given: &Array2<f64>) -> Option<Array2<f64>> {
    let order = given.nrows();
    let scenario = scenario(0, order, &format!("agents = {order}, topology = 'clique'"))
        .set("problem.kind", "random")
        .set("network.matrix", given.clone());
    let probed = probe(scenario, 1, |_, _, inbox| inbox.average(0)).unwrap();
    let is_said = probed.remarks.iter().any(|it| it.contains("is renormalised"));
    is_said.then(|| Array2::from_shape_fn(given.dim(), |(i, j)| probed.seen[i][j]))
}

#[test]
fn rounding_is_told_from_a_leak() {
    let single = f64::from(1.0f32 / 3.0);
    for row in [&[0.33; 3][..], &[0.143; 7], &[0.6666, 0.3333], &[0.917, 0.0833], &[single; 3]] {
        assert!(renormalised(&circulant(row)).is_some(), "{row:?}");
    }
    for row in [&[0.3; 3][..], &[0.5, 0.49], &[0.5, 0.499], &[0.495; 2], &[0.3333, 0.3333, 0.33]] {
        assert!(renormalised(&circulant(row)).is_none(), "{row:?}");
    }
}

#[test]
fn renormalised_weights_keep_their_kind() {
    let symmetric = array![[0.583, 0.417, 0.0], [0.417, 0.25, 0.333], [0.0, 0.333, 0.666]];
    let doubly = array![[0.333, 0.666, 0.0], [0.0, 0.333, 0.667], [0.667, 0.0, 0.333]];
    let rows_only = array![[0.333, 0.333, 0.333], [0.5, 0.5, 0.0], [0.0, 0.5, 0.5]];
    for given in [&symmetric, &doubly, &rows_only] {
        let found = renormalised(given).unwrap();
        let even = |axis| found.sum_axis(Axis(axis)).iter().all(|sum| (sum - 1.0).abs() < 1e-14);
        assert!(even(1));
        assert_eq!(even(0), given != rows_only);
        assert_eq!(found.t() == found, given == symmetric);
        assert!((found - given).iter().all(|change| change.abs() < 1e-3));
    }
}
