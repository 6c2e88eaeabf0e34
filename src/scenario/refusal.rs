//! The refusal of a method that does not take one of the scenario's features.

use super::spec::Scenario;
use crate::analysis::features::{Occurrence, in_problem, of_network};
use crate::engine::communicator::Communicator;
use crate::method::{self, Feature, Requirements};
use crate::problem::constraint::Constraint;
use crate::problem::{Problem, set};
use crate::{Error, Result};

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
        if !requirements.solves_locally() {
            comm.agree(self.require_subgradients(problem))?;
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
            let as_domain = common_set(problem)
                .filter(|_| *feature == Feature::Constraint && requirements.takes(Feature::Domain))
                .map(|set| format!("if all agents share it, write the {set} as `problem.domain`, such as domain = {{ kind = \"{set}\", … }}; or else "));
            let remedy = as_domain.unwrap_or_default() + &alternatives(present);
            Err(self.document.origin_at(key).locate(error.remedy(remedy)))
        }))
    }

    /// Refuses a function that has no subgradient at some point of X0.
    fn require_subgradients(&self, problem: &Problem) -> Result<()> {
        let leaving = problem.held().find_map(|number| {
            let agent = problem.of(number).agent(number);
            let domain = problem.of(number).domain.as_deref();
            let in_terms = agent.objective.terms.iter().map(|term| term.1.leaves_domain(domain));
            let in_constraints = agent.constraints.iter().map(|it| match it {
                Constraint::Function(function) => function.leaves_domain(domain),
                _ => None,
            });
            Some((number, in_terms.chain(in_constraints).flatten().next()?))
        });
        let Some((agent, function)) = leaving else { return Ok(()) };
        let error = Error::input(format!(
            "`{}` needs subgradients, and agent {agent} has a `{function}` whose argument may reach \
             the edge of its domain",
            self.algorithm.name()
        ));
        let remedy = "set problem.domain so that it keeps the argument strictly inside, as in domain = \
                      { kind = \"box\", lower = 0.01 }; or set algorithm.method to `admm`";
        Err(self.document.origin_at("algorithm.method").locate(error.remedy(remedy)))
    }
}

/// The kind of the first constraint, if that could be X0.
fn common_set(problem: &Problem) -> Option<&'static str> {
    let kind = problem.agents.iter().find_map(|agent| agent.constraints.first())?.traits().kind;
    set::KINDS.iter().any(|set| set.0 == kind).then_some(kind)
}

/// Names the methods that are made for all these features or, failing that, run with them.
fn alternatives(present: u32) -> String {
    let methods: Vec<_> =
        method::all().into_iter().filter(|it| !it.requirements().is_dual).collect();
    let passing = |test: fn(&Requirements, Feature) -> bool| {
        let features = || Feature::ALL.into_iter().filter(|feature| present & feature.bit() != 0);
        let fit = methods.iter().filter(|one| features().all(|it| test(&one.requirements(), it)));
        fit.map(|one| format!("`{}`", one.name())).collect::<Vec<_>>().join(", ")
    };
    let made_for = passing(Requirements::takes);
    let names = if made_for.is_empty() { passing(Requirements::runs_with) } else { made_for };
    format!("set algorithm.method to one that can: {names}")
}
