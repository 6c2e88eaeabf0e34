//! The features that a scenario has, and the refusal of a method that does not take one.

use super::spec::Scenario;
use crate::engine::communicator::Communicator;
use crate::method::{self, Feature, Requirements};
use crate::network::{Graphs, Network};
use crate::problem::Problem;
use crate::problem::objective::Splitting;
use crate::{Error, Result};

/// A feature as one scenario has it.
pub(super) struct Occurrence {
    pub feature: Feature,
    /// The key that brings it in.
    pub key: &'static str,
    pub what: String,
}

pub(super) fn of_network(network: &Network) -> Vec<Occurrence> {
    use Feature::*;
    let (faults, is_sequence) = (&network.faults, !matches!(network.graphs, Graphs::Fixed(_)));
    let all = [
        (network.directed, DirectedGraph, "network.directed", "a directed graph"),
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
pub(super) fn in_problem(feature: Feature, problem: &Problem) -> Option<Occurrence> {
    let constraint = |online: bool| {
        problem.held().find_map(|agent| {
            let kinds = problem.agent(agent).constraints.iter().map(|one| one.traits().kind);
            let (index, kind) = kinds.enumerate().find(|one| (one.1 == "online") == online)?;
            Some(format!("constraint {index} ({kind}) of agent {agent}"))
        })
    };
    let objective = |has_it: &dyn Fn(Splitting) -> bool| {
        let split = |agent| Splitting::of(&problem.agent(agent).objective, problem.dimension);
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

impl Scenario {
    /// `problem` is this process's part. All processes get the same answer.
    pub(super) fn refuse_unfit_method(
        &self,
        problem: &Problem,
        comm: &'static dyn Communicator,
    ) -> Result<()> {
        let requirements = self.algorithm.requirements();
        let minibatches = self.problem.family.profile().minibatches;
        if minibatches && self.problem.epigraph {
            let error = Error::input(
                "the epigraph form cannot take minibatches: it makes each objective a constraint, \
                 and steps towards a sampled constraint are biased",
            );
            let remedy = "leave `problem.batch_size` out, or set algorithm.method to `subgradient_push`, which needs no epigraph form";
            return Err(self.document.origin_at("problem.batch_size").locate(error.remedy(remedy)));
        }
        let occurrences = |is_wanted: &dyn Fn(Feature) -> bool| {
            let mut found = of_network(&self.network);
            found.extend(minibatches.then(|| Occurrence {
                feature: Feature::Minibatch,
                key: "problem.batch_size",
                what: "minibatches (`problem.batch_size`): it solves its local problems exactly, and draws no subgradients".into(),
            }));
            found.retain(|occurrence| is_wanted(occurrence.feature));
            let wanted = Feature::OF_PROBLEMS.iter().filter(|&&feature| is_wanted(feature));
            found.extend(wanted.filter_map(|&feature| in_problem(feature, problem)));
            found
        };
        let unmet = occurrences(&|feature| !requirements.runs_with(feature));
        if comm.any(u32::from(!unmet.is_empty())) == 0 {
            return Ok(());
        }
        let all = occurrences(&|_| true);
        let present = comm.any(all.iter().fold(0, |bits, one| bits | one.feature.bit()));
        comm.agree(unmet.first().map_or(Ok(()), |Occurrence { feature, key, what }| {
            let name = self.algorithm.name();
            let cause =
                if key.starts_with("network") { format!(" (`{key}`)") } else { String::new() };
            let reason = match feature {
                Feature::Noise => ": it needs its messages exactly as they were sent",
                _ => "",
            };
            let error = Error::input(format!("`{name}` cannot take {what}{cause}{reason}"));
            Err(self.document.origin_at(key).locate(error.remedy(alternatives(present))))
        }))
    }
}

/// Names the methods that are made for all these features or, failing that, run with them.
fn alternatives(present: u32) -> String {
    let methods = method::all();
    let passing = |test: fn(&Requirements, Feature) -> bool| {
        let features = || Feature::ALL.into_iter().filter(|feature| present & feature.bit() != 0);
        let fit = methods.iter().filter(|one| features().all(|it| test(&one.requirements(), it)));
        fit.map(|one| format!("`{}`", one.name())).collect::<Vec<_>>().join(", ")
    };
    let made_for = passing(Requirements::takes);
    let names = if made_for.is_empty() { passing(Requirements::runs_with) } else { made_for };
    format!("set algorithm.method to one that can: {names}")
}
