//! A problem as a family states it, and what it becomes under local copies.

use std::sync::Arc;

use rayon::prelude::*;

use super::coupling::Coupling;
use super::dealing::Dealer;
use super::routing::Router;
use super::row::Row;
use crate::linalg::Entry;
use crate::network::Graph;
use crate::problem::agent::Agent;
use crate::problem::constraint::Constraint;
use crate::problem::family::Custom;
use crate::problem::holdings::Holdings;
use crate::problem::objective::Objective;
use crate::{Error, Result};

/// All in global indices. A map may have fewer columns than x has entries.
#[derive(Default)]
pub(crate) struct Statements {
    pub user_variables: usize,
    /// With the variables that reductions have added so far.
    pub dimension: usize,
    /// What each agent was given.
    pub agents: Vec<Agent>,
    /// What no agent was given: this objective, and these constraints.
    pub objective: Objective,
    pub constraints: Vec<Common>,
    /// Constraints of the user's that a reduction has put in another form.
    pub replaced: Vec<Constraint>,
}

/// A constraint that no agent was given.
#[derive(Clone)]
pub(crate) struct Common {
    pub constraint: Constraint,
    /// As in [`Agent::multipliers`].
    pub multipliers: Vec<Entry>,
}

pub(crate) struct Dealt {
    pub family: Custom,
    pub copies: Arc<LocalCopies>,
    /// The dependency graph, if no graph was given.
    pub graph: Option<Graph>,
}

pub(crate) struct LocalCopies {
    pub holdings: Holdings,
    pub coupling: Coupling,
    /// Whether the agents' constraints carry the coupling. If not, the method must.
    pub has_flows: bool,
    /// The user's constraints that no one agent was given, for the verdict.
    pub stated: Vec<Constraint>,
    /// For each agent, how many variables it holds only to pass them on.
    pub relayed: Vec<usize>,
    /// Each variable s that stands for a row of a common statement, with that row.
    definitions: Vec<(usize, Row)>,
}

impl LocalCopies {
    /// Sets each s to the Ax that it stands for, so that Σ f_i(x) is the user's objective.
    pub(crate) fn substitute(&self, x: &mut [f64]) {
        for (variable, row) in &self.definitions {
            x[*variable] = row.entries.iter().map(|&(column, value)| value * x[column]).sum();
        }
    }
}

impl Statements {
    /// The agents alone, with nothing in common.
    pub(crate) fn new(dimension: usize, agents: Vec<Agent>) -> Self {
        Self { user_variables: dimension, dimension, agents, ..Self::default() }
    }

    /// Settles who holds what on a `graph` with two-way links, or else on the dependency graph.
    /// `name` gives a variable's name for an error.
    pub(crate) fn deal(
        self,
        graph: Option<&Graph>,
        has_flows: bool,
        name: &dyn Fn(usize) -> String,
    ) -> Result<Dealt> {
        let mut dealer = Dealer::new(&self, has_flows);
        dealer.deal_objective(&self.objective);
        self.constraints.iter().enumerate().for_each(|(at, it)| dealer.deal_constraint(at, it));

        let dependencies = graph.is_none().then(|| dealer.dependency_graph());
        let mut router = Router::new(graph.or(dependencies.as_ref()).expect("one is present"));
        let mut relayed = vec![0; self.agents.len()];
        for variable in 0..self.dimension {
            let holders = dealer.touched.holders(variable);
            let &[one, other, ..] = holders else { continue };
            if !has_flows {
                return Err(not_private(&name(variable), one, other));
            }
            let route = router.route(holders).map_err(|ends| apart(&name(variable), ends))?;
            for &relay in route.agents.iter().filter(|it| holders.binary_search(it).is_err()) {
                dealer.held.push((relay, variable as u32));
                relayed[relay as usize] += 1;
            }
        }
        dealer.carry_couplings(&mut router)?;
        dealer.stack_conditions();

        let Dealer { agents, held, dimension, couplings, definitions, .. } = dealer;
        let widen = |agent: Agent| agent.with_maps(&mut |map| map.moved(dimension, |it| it));
        let stated = self.constraints.into_iter().map(|it| it.constraint).chain(self.replaced);
        let copies = LocalCopies {
            holdings: Holdings::new(agents.len(), self.user_variables, dimension, held),
            coupling: Coupling::new(couplings.into_iter().map(|it| it.1).collect(), dimension),
            has_flows,
            stated: stated.collect(),
            relayed,
            definitions,
        };
        let agents = agents.into_par_iter().map(widen).collect();
        let family = Custom::with_own_objectives(dimension, agents);
        Ok(Dealt { family, copies: Arc::new(copies), graph: dependencies })
    }
}

fn not_private(variable: &str, one: u32, other: u32) -> Error {
    Error::input(format!(
        "a dual method needs private variables, and agents {one} and {other} both hold {variable}"
    ))
    .remedy("use `admm`, or give each its own variable and equate the two in problem.subject_to")
}

fn apart(variable: &str, (one, other): (u32, u32)) -> Error {
    Error::input(format!(
        "agents {one} and {other} both hold {variable}, but the network is disconnected and no \
         path joins them"
    ))
    .remedy("connect the network, or use network.topology = \"dependency\"")
}
