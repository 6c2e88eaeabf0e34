//! A problem given agent by agent.

use std::collections::HashSet;

use super::recipe::{Family, Profile};
use crate::problem::agent::Agent;
use crate::problem::conic::ConicForm;
use crate::problem::constraint::Constraint;

pub(crate) struct Custom {
    dimension: usize,
    agents: Vec<Agent>,
    profile: Profile,
}

impl Custom {
    pub(crate) fn new(dimension: usize, agents: Vec<Agent>) -> Self {
        let common_objective = have_one_objective(dimension, &agents);
        let mut custom = Self::with_own_objectives(dimension, agents);
        custom.profile.common_objective = common_objective;
        custom
    }

    /// Without the comparison of the objectives, which costs all of x for each agent.
    pub(crate) fn with_own_objectives(dimension: usize, agents: Vec<Agent>) -> Self {
        let mut profile = Profile::default();
        let mut seen = HashSet::new();
        for agent in &agents {
            profile.numbers += agent.objective.size() as f64;
            profile.distinct_numbers += agent.objective.size() as f64;
            profile.constraints += agent.constraints.len() as f64;
            for constraint in &agent.constraints {
                let size = constraint.traits().size as f64;
                profile.numbers += size;
                if seen.insert(constraint.identity()) {
                    profile.distinct_numbers += size;
                }
                match constraint {
                    Constraint::Lmi(lmi) => {
                        profile.largest_lmi = profile.largest_lmi.max(lmi.order)
                    }
                    Constraint::HalfSpace(_) => profile.half_spaces += 1.0,
                    _ => {}
                }
            }
        }
        Self { dimension, agents, profile }
    }
}

fn have_one_objective(dimension: usize, agents: &[Agent]) -> bool {
    let mut forms = agents.iter().map(|agent| {
        let mut form = ConicForm::new(dimension);
        agent.objective.describe(&mut form);
        form
    });
    let first = forms.next();
    forms.all(|form| Some(&form) == first.as_ref())
}

impl Family for Custom {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn agent(&self, index: usize) -> Agent {
        self.agents[index].clone()
    }

    fn profile(&self) -> Profile {
        self.profile
    }
}
