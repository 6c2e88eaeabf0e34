//! Assumptions 2, 3 and 4, and whether there is an optimum at all.

use super::finding::{Assessment, Judgement};
use crate::analysis::Setup;
use crate::analysis::optimum::Optimum;
use crate::method::{Projections, Selection};
use crate::problem::NoSolution;
use crate::solver::centralized;

pub(super) const CONVEXITY: &str = "Assumption 2 (convexity)";

/// One pass over the agents. Each option names the first offender.
#[derive(Default)]
pub(super) struct Properties {
    bounded_domain: bool,
    steep: Option<String>,
    sampled: Option<String>,
    never_drawn: Option<String>,
    curved: bool,
    most_constraints: usize,
    pub linear_objectives: bool,
}

impl Properties {
    pub(super) fn of(setup: &Setup) -> Self {
        let uniform = setup.problem.family.profile().uniform && setup.problem.online.is_empty();
        let problem = setup.problem.build(0..if uniform { 1 } else { setup.network.agents });
        let mut properties = Self {
            bounded_domain: problem.domain.as_ref().is_some_and(|domain| domain.is_bounded()),
            curved: problem.domain.as_ref().is_some_and(|domain| !domain.is_polyhedral()),
            linear_objectives: problem.agents.iter().all(|agent| agent.objective.is_linear()),
            ..Self::default()
        };
        for (number, agent) in problem.agents.iter().enumerate() {
            if !agent.objective.is_lipschitz() {
                properties.steep.get_or_insert_with(|| format!("the objective of agent {number}"));
            }
            properties.most_constraints = properties.most_constraints.max(agent.constraints.len());
            let never_drawn = agent.never_drawn();
            for (index, traits) in
                agent.constraints.iter().map(|constraint| constraint.traits()).enumerate()
            {
                properties.curved |= !traits.polyhedral;
                let flaws = [
                    (!traits.lipschitz, &mut properties.steep),
                    (traits.sampled, &mut properties.sampled),
                    (never_drawn == Some(index), &mut properties.never_drawn),
                ];
                for (_, offender) in flaws.into_iter().filter(|flaw| flaw.0) {
                    offender.get_or_insert_with(|| {
                        format!("constraint {index} ({}) of agent {number}", traits.kind)
                    });
                }
            }
        }
        properties
    }

    /// Assumption 2. All that `dap` takes is convex, so only its bound on subgradients can fail.
    pub(super) fn bounded_subgradients(&self, takes_domain: bool) -> (&'static str, Judgement) {
        let cure = if takes_domain { "; a box or ball as problem.domain cures that" } else { "" };
        let holds = |reason| (CONVEXITY, Assessment::Holds.because(reason));
        match &self.steep {
            _ if self.bounded_domain => {
                holds("everything is convex, and the compact domain bounds the subgradients")
            }
            None => holds("everything is convex, with subgradients that are bounded everywhere"),
            Some(offender) => (
                "Assumption 2 (bounded subgradients)",
                Assessment::Fails.because(format!(
                    "{offender} is convex, but its gradient is unbounded on an unbounded domain{cure}"
                )),
            ),
        }
    }

    pub(super) fn sampling(&self, settings: &Projections, epigraph: bool) -> Judgement {
        if settings.selection != Selection::Random
            && self.most_constraints + usize::from(epigraph) > 1
        {
            Assessment::Fails.because("algorithm.selection is not \"random\", so the constraints are not independent draws")
        } else if let Some(offender) =
            self.never_drawn.as_ref().filter(|_| settings.selection == Selection::Random)
        {
            Assessment::Fails
                .because(format!("{offender} has probability 0, so it is never enforced"))
        } else if let Some(offender) = &self.sampled {
            Assessment::Fails.because(format!(
                "{offender} is sampled from an infinite family, and the paper assumes a finite one"
            ))
        } else {
            Assessment::Holds.because("each agent draws independently from finitely many constraints, each with positive probability")
        }
    }

    pub(super) fn error_bound(&self, optimum: &Optimum) -> Judgement {
        if optimum.no_solution() == Some(NoSolution::Infeasible) {
            Assessment::Fails.because("the constraints seem to have no point in common")
        } else if self.most_constraints == 0 {
            Assessment::Holds.because("there are no constraints beside the domain")
        } else if optimum.has_slater_point {
            Assessment::Holds
                .because("some point lies strictly inside every curved constraint (a Slater point)")
        } else if !self.curved && optimum.is_known_feasible() {
            Assessment::Holds
                .because("the constraints are polyhedral and can all be met (linear regularity)")
        } else if !self.curved {
            Assessment::Uncheckable
                .because("the constraints are polyhedral, so it holds if they have a common point")
        } else {
            Assessment::Uncheckable.because("it holds if some point lies strictly inside every curved constraint, and none is known")
        }
    }
}

pub(super) fn existence(optimum: &Optimum) -> Judgement {
    match (&optimum.conclusion, optimum.source()) {
        (centralized::Conclusion::Optimal { value, .. }, _) if optimum.is_given => {
            Assessment::Uncheckable
                .because(format!("the scenario gives {value:?}, which nothing here has verified"))
        }
        (centralized::Conclusion::Optimal { value, .. }, source) => {
            Assessment::Holds.because(format!("it is {value:?} ({source})"))
        }
        (centralized::Conclusion::Unknown(_), reason) => Assessment::Uncheckable.because(reason),
        (_, reason) => Assessment::Fails.because(reason),
    }
}
