//! Graphs have the shape, and weights the sums, that they claim.

use std::sync::Arc;

use super::topology::GENERATORS;
use super::*;
use crate::Scenario;
use crate::scenario::Machine;

fn network(seed: u64, keys: &str) -> Arc<Network> {
    let text = format!(
        "seed = {seed}\nnetwork = {{ {keys} }}\nproblem = {{ kind = 'random', dimension = 1, optimum = 'none' }}"
    );
    Scenario::from_toml(&text).unwrap().prepare(Machine::default()).unwrap().experiment.network
}

fn degrees(network: &Network) -> Vec<usize> {
    (0..network.agents).map(|agent| network.period()[0].senders(agent).len()).collect()
}

#[test]
fn weights_are_stochastic_as_claimed_on_every_topology_and_under_faults() {
    let topologies = GENERATORS.iter().map(|entry| entry.0).chain(["random_sequence"]);
    for (seed, topology) in (0..).zip(topologies) {
        for (rule, directed) in [
            ("metropolis", false),
            ("lazy_metropolis", false),
            ("equal_neighbor", false),
            ("equal_neighbor", true),
            ("metropolis", true),
        ] {
            for faults in ["", "drop = 0.4, sleep = 0.2"] {
                let keys = format!(
                    "agents = 12, topology = '{topology}', weights = '{rule}', directed = {directed}, faults = {{ {faults} }}"
                );
                let network = network(seed, &keys);
                assert!(network.is_doubly_stochastic() || directed || rule == "equal_neighbor");
                let mut schedule = Schedule::new(&network, seed, 0);
                for iteration in 1..10 {
                    schedule.advance(iteration);
                    let (mut rows, mut columns) = ([-1.0; 12], [-1.0; 12]);
                    for (i, j, weight) in schedule.mixing().entries() {
                        let is_link = network
                            .union()
                            .is_none_or(|graph| graph.senders(i).contains(&(j as u32)));
                        assert!(weight > 0.0 && (i == j || is_link), "{keys}");
                        rows[i] += weight;
                        columns[j] += weight;
                    }
                    let even = |sums: [f64; 12]| sums.iter().all(|sum| sum.abs() < 1e-14);
                    assert!(
                        even(rows) && (even(columns) || !network.is_doubly_stochastic()),
                        "{keys}"
                    );
                }
            }
        }
    }
}

#[test]
fn metropolis_weights_use_the_larger_degree() {
    let mixing = &network(0, "agents = 4, topology = 'star'").mixings()[0];
    assert_eq!(mixing.row(0).collect::<Vec<_>>(), [(0, 0.25), (1, 0.25), (2, 0.25), (3, 0.25)]);
    assert_eq!(mixing.row(2).collect::<Vec<_>>(), [(0, 0.25), (2, 0.75)]);
}

#[test]
fn generated_graphs_have_their_degrees() {
    assert_eq!(degrees(&network(0, "agents = 6, topology = 'grid'")), [2, 3, 2, 2, 3, 2]);
    assert_eq!(degrees(&network(0, "agents = 2, topology = 'cycle'")), [1, 1]);
    assert_eq!(degrees(&network(0, "agents = 3, topology = 'path', directed = true")), [0, 1, 1]);
    assert_eq!(
        degrees(&network(0, "topology = 'edges', edges = [[0, 1], [1, 0], [2, 2]]")),
        [1, 1, 0]
    );
    for (seed, degree) in (0..40).zip((0..20).cycle()) {
        assert_eq!(
            degrees(&network(
                seed,
                &format!("agents = 20, topology = 'random_regular', degree = {degree}")
            )),
            [degree; 20]
        );
    }
    // Two points of the unit square lie within r with probability πr² − 8r³/3 + r⁴/2.
    for (keys, share) in
        [("'erdos_renyi', probability = 0.05", 0.05), ("'geometric', radius = 0.1", 0.0288)]
    {
        let found = network(1, &format!("agents = 1000, topology = {keys}")).links() / 999_000.0;
        assert!((found / share - 1.0).abs() < 0.05, "{keys}: {found}");
    }
}

#[test]
fn random_sequences_are_connected_over_every_window() {
    for (window, directed) in [(1, true), (2, false), (3, true), (6, true), (7, false)] {
        let network = network(
            3,
            &format!(
                "agents = 9, topology = 'random_sequence', window = {window}, directed = {directed}"
            ),
        );
        let mut schedule = Schedule::new(&network, 3, 0);
        let graph_of = |iteration| {
            schedule.advance(iteration);
            Graph::new(
                9,
                &schedule
                    .mixing()
                    .entries()
                    .map(|(i, j, _)| (j as u32, i as u32))
                    .collect::<Vec<_>>(),
                true,
            )
        };
        let graphs: Vec<Graph> = (1..100).map(graph_of).collect();
        assert!(graphs.windows(window).all(|run| is_strongly_connected(9, true, run)));
        assert!(graphs.windows(2).any(|pair| pair[0] != pair[1]));
    }
}

#[test]
fn outages_last_as_long_as_the_burst_says() {
    let network = network(0, "agents = 2, topology = 'path', faults = { drop = 0.25, burst = 8 }");
    let mut schedule = Schedule::new(&network, 0, 0);
    let is_down = |iteration| {
        schedule.advance(iteration);
        schedule.mixing().messages() == 0
    };
    let history: Vec<bool> = (1..=100_000).map(is_down).collect();
    let outages: Vec<usize> =
        history.split(|&down| !down).map(<[bool]>::len).filter(|&length| length > 0).collect();
    let down = outages.iter().sum::<usize>() as f64;
    assert!(
        (down / 100_000.0 - 0.25).abs() < 0.02 && (down / outages.len() as f64 - 8.0).abs() < 0.5
    );
}
