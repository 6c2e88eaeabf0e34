//! Assumptions 1 and 5.

use super::finding::{Assessment, Judgement};
use crate::analysis::Setup;
use crate::method::{Stepsizes, Weights};
use crate::network::{self, Graph, Graphs, Mixing, Network, WeightRule, smallest_window};

/// Q, before any faults.
#[derive(Clone, Copy)]
pub(super) struct Window {
    pub length: usize,
    by_construction: bool,
    before_faults: bool,
}

impl Window {
    pub(super) fn describe(self) -> String {
        let bound = if self.by_construction { " at most, by construction" } else { "" };
        format!(
            "{}{bound}{}",
            self.length,
            if self.before_faults { ", without the faults" } else { "" }
        )
    }
}

pub(super) fn window(network: &Network) -> Option<Window> {
    let (length, by_construction) = match &network.graphs {
        Graphs::Random(sequence) => (sequence.guaranteed_window(), true),
        _ => (smallest_window(network.period(), network.directed)?, false),
    };
    Some(Window { length, by_construction, before_faults: network.faults.cut_links() })
}

pub(super) fn connectivity(setup: &Setup, window: Option<Window>) -> Judgement {
    let (network, method) = (setup.network, setup.algorithm.requirements());
    let connected = if network.directed { "strongly connected" } else { "connected" };
    let outlook = match (method.stepsizes, method.weights) {
        (Stepsizes::Constant, Weights::ColumnStochastic | Weights::RowAndColumnStochastic) => {
            "a long one leaves an agent almost no push-sum weight, so with any constant stepsize \
             the run may blow up, even after it has reached the optimum"
        }
        (Stepsizes::Constant, _) => "no constant stepsize is then known to be small enough",
        _ => "the agents usually converge all the same",
    };
    match window {
        None if setup.problem.copies.is_some() => Assessment::Excused
            .because("the network is disconnected, but its parts share no variable or constraint"),
        None => Assessment::Fails.because(format!(
            "the links do not make the network {connected}, so some agents never hear of others"
        )),
        Some(_) if network.faults.drop.max(network.faults.sleep) == 1.0 => {
            Assessment::Fails.because("no message is ever delivered")
        }
        Some(Window { before_faults: true, .. }) => Assessment::Fails
            .because(format!("links are down at random, so no Q bounds every outage; {outlook}")),
        Some(Window { length: 1, .. }) => Assessment::Holds
            .because(format!("the graph is {connected} at every iteration, so Q = 1")),
        Some(Window { length, .. }) => Assessment::Holds
            .because(format!("any Q = {length} graphs in a row are {connected} together")),
    }
}

pub(super) fn weights(network: &Network) -> Judgement {
    let mixings = network.mixings();
    let user_given = matches!(network.rule, WeightRule::Matrix(_));
    for (number, (mixing, graph)) in mixings.iter().zip(network.period()).enumerate() {
        if let Some(flaw) = user_given
            .then(|| misplaced_weight(mixing, graph))
            .flatten()
            .or_else(|| uneven_sum(mixing))
        {
            let which =
                if mixings.len() > 1 { format!("in graph {number}, ") } else { String::new() };
            return Assessment::Fails.because(which + &flaw);
        }
    }
    if let (WeightRule::Matrix(matrix), Graphs::Random(_)) = (&network.rule, &network.graphs) {
        let positive = matrix.entries().filter(|entry| entry.2 > 0.0).count();
        if positive < network.agents.pow(2) {
            return Assessment::Fails.because(
                "any link can appear in a random sequence, and not every weight is positive",
            );
        }
    }
    if !network.is_doubly_stochastic() {
        return Assessment::Fails
            .because("as links come and go, the columns do not always sum to 1");
    }
    let least = mixings.iter().flat_map(|mixing| mixing.weights.iter().copied()).reduce(f64::min);
    let floor = least
        .map_or(String::new(), |least| format!(", with every link's weight at least {least:.3e}"));
    Assessment::Holds.because(format!("the weights are doubly stochastic{floor}"))
}

/// Assumption 1 without its demand on the columns. Every rule meets it.
pub(super) fn row_weights(network: &Network) -> Judgement {
    let mixings = if let WeightRule::Matrix(_) = network.rule { network.mixings() } else { vec![] };
    let flaw = |(mixing, graph)| misplaced_weight(mixing, graph).or_else(|| uneven_row(mixing));
    match mixings.iter().zip(network.period()).find_map(flaw) {
        Some(flaw) => Assessment::Fails.because(flaw),
        None => Assessment::Holds.because("the weights follow the graph, and each row sums to 1"),
    }
}

pub(super) fn spectral_gap(network: &Network, seed: u64) -> Judgement {
    let gap = network::spectral_gap(network, seed);
    let value = match gap.value.abs() {
        ..1e-10 => "0".into(),
        ..1e-3 => format!("{:.3e}", gap.value),
        _ => format!("{:.6}", gap.value),
    };
    let how = if gap.exact {
        "1 − |λ₂|, for one iteration"
    } else {
        "estimated from a short simulation; the true gap may be smaller"
    };
    Assessment::Fact.because(format!("{value} ({how})"))
}

/// Parts (a) and (b).
fn misplaced_weight(mixing: &Mixing, graph: &Graph) -> Option<String> {
    let is_link = |i: usize, j: usize| i == j || graph.link_number((j as u32, i as u32)).is_some();
    if let Some((i, j, weight)) =
        mixing.entries().find(|&(i, j, weight)| weight < 0.0 || !is_link(i, j))
    {
        let flaw = if weight < 0.0 {
            "which is negative".into()
        } else if mixing.entries().all(|(i, j, _)| is_link(j, i)) {
            format!(
                "but agent {j} has no link to agent {i}; these weights fit the transposed graph, so \
                 transpose the matrix or reverse the edges: row i has the weights on those whom i hears"
            )
        } else {
            format!("but agent {j} has no link to agent {i}")
        };
        return Some(format!("W[{i}][{j}] is {weight}, {flaw}"));
    }
    let links = graph.edges(true).map(|(j, i)| (i as usize, j as usize));
    let (i, j) = links
        .chain((0..graph.agents()).map(|i| (i, i)))
        .find(|&(i, j)| mixing.weight(i, j) == 0.0)?;
    Some(format!("W[{i}][{j}] is 0, but agent {i} hears agent {j}"))
}

/// Part (c).
fn uneven_sum(mixing: &Mixing) -> Option<String> {
    uneven_row(mixing).or_else(|| {
        let (column, sum) = mixing.uneven_column()?;
        Some(format!("column {column} sums to {sum:.7}, not 1, so the weights are row but not doubly stochastic"))
    })
}

fn uneven_row(mixing: &Mixing) -> Option<String> {
    let (row, sum) = mixing.uneven_row()?;
    Some(format!("row {row} sums to {sum:.7}, not 1, so the weights are not stochastic"))
}
