//! The features that a scenario has, beyond smooth objectives on a faultless network.

use crate::method::Feature;
use crate::network::{Graphs, Network};
use crate::problem::Problem;
use crate::problem::objective::Splitting;

/// A feature as one scenario has it.
pub(crate) struct Occurrence {
    pub feature: Feature,
    /// The key that brings it in.
    pub key: &'static str,
    pub what: String,
}

pub(crate) fn of_network(network: &Network) -> Vec<Occurrence> {
    use Feature::*;
    let (faults, is_sequence) = (&network.faults, !matches!(network.graphs, Graphs::Fixed(_)));
    let all = [
        (network.has_one_way_links(), DirectedGraph, "network.directed", "a directed graph"),
        (is_sequence, ChangingGraph, "network.topology", "a changing graph"),
        (faults.drop > 0.0, ChangingGraph, "network.faults.drop", "links that drop"),
        (faults.sleep > 0.0, ChangingGraph, "network.faults.sleep", "agents that sleep"),
        (faults.delay_messages(), Delay, "network.faults.delay", "delayed messages"),
        (faults.noise > 0.0, Noise, "network.faults.noise", "noise in messages"),
        (faults.quantize > 0.0, Noise, "network.faults.quantize", "quantised messages"),
    ];
    let occurrence = |(is_there, feature, key, what): (bool, _, _, &str)| {
        is_there.then(|| Occurrence { feature, key, what: what.into() })
    };
    all.into_iter().filter_map(occurrence).collect()
}

/// Its first occurrence among the held agents.
pub(crate) fn in_problem(feature: Feature, problem: &Problem) -> Option<Occurrence> {
    let constraint = |online: bool| {
        problem.held().find_map(|agent| {
            let kinds = problem.agent(agent).constraints.iter().map(|one| one.traits().kind);
            let (index, kind) = kinds.enumerate().find(|one| (one.1 == "online") == online)?;
            Some(format!("constraint {index} ({kind}) of agent {agent}"))
        })
    };
    let objective = |has_it: &dyn Fn(Splitting) -> bool| {
        let split =
            |agent| Splitting::of(&problem.agent(agent).objective, problem.of(agent).dimension);
        problem.held().find(|&agent| has_it(split(agent)))
    };
    // Within any other X0, the ℓ1 term has no proximal map in closed form.
    let is_separable = problem.domain.as_ref().is_none_or(|domain| domain.kind() == "box");
    let what = match feature {
        Feature::OnlineConstraint => {
            format!("constraints that are revealed online, such as {}", constraint(true)?)
        }
        Feature::Constraint => format!("constraints, such as {}", constraint(false)?),
        Feature::NonsmoothTerm => {
            let agent = objective(&|parts| {
                !parts.is_smooth || !(is_separable || parts.l1_weights.is_empty())
            })?;
            format!("the nonsmooth term in the objective of agent {agent}")
        }
        Feature::L1Term => {
            let agent = objective(&|parts| !parts.l1_weights.is_empty())?;
            format!("the l1 term in the objective of agent {agent}")
        }
        Feature::Domain => format!("a domain, here a {}", problem.domain.as_ref()?.kind()),
        Feature::DirectedGraph
        | Feature::ChangingGraph
        | Feature::Delay
        | Feature::Noise
        | Feature::Minibatch => {
            return None;
        }
    };
    let key = if feature == Feature::Domain { "problem.domain" } else { "algorithm.method" };
    Some(Occurrence { feature, key, what })
}
