//! A problem as a family states it, and what it becomes under local copies.

use std::borrow::Cow;

use rayon::prelude::*;

use super::chordal::SparseLmi;
use super::coupling::Coupling;
use super::dealing::Dealer;
use super::placement::Placement;
use super::routing::Router;
use crate::linalg::Entry;
use crate::network::Graph;
use crate::problem::agent::Agent;
use crate::problem::constraint::Constraint;
use crate::problem::family::Custom;
use crate::problem::holdings::{Holdings, SharedVariables};
use crate::problem::lifting::Expression;
use crate::problem::objective::Objective;
use crate::{Error, Result};

/// All in global indices. A map may have fewer columns than x has entries.
#[derive(Clone, Default)]
pub(crate) struct Statements {
    pub user_variables: usize,
    /// With the variables that reductions have added so far.
    pub dimension: usize,
    /// What each agent was given.
    pub agents: Vec<Agent>,
    /// What no agent was given: this objective, and these constraints.
    pub objective: Objective,
    pub constraints: Vec<Common>,
    /// Matrix inequalities that are yet to be given to agents, and those that were split for that.
    pub matrices: Vec<SparseLmi>,
    pub split: Vec<SparseLmi>,
}

/// A constraint that no agent was given.
#[derive(Clone)]
pub(crate) struct Common {
    pub constraint: Constraint,
    /// As in [`Agent::multipliers`].
    pub multipliers: Vec<Entry>,
}

pub(crate) struct LocalCopies {
    pub holdings: Holdings,
    pub shared: SharedVariables,
    /// Each in the indices of the variables that it holds.
    pub agents: Vec<Agent>,
    pub coupling: Coupling,
    /// Whether the agents' constraints carry the coupling. If not, the method must.
    pub has_flows: bool,
    /// The inequalities that were split into cliques, as they were stated.
    pub split: Vec<SparseLmi>,
    /// For each agent, how many variables it holds only to pass them on.
    pub relayed: Vec<usize>,
    pub placement: Placement,
    /// Each variable s that stands for a row of a common statement, with that row.
    definitions: Vec<(usize, Expression)>,
}

impl LocalCopies {
    /// x with each s set to the Ax that it stands for, so that Σ f_i(x) is the user's objective.
    pub(crate) fn substituted<'x>(&self, x: &'x [f64]) -> Cow<'x, [f64]> {
        let mut whole = Cow::from(x);
        for (variable, row) in &self.definitions {
            whole.to_mut()[*variable] = row.at(x);
        }
        whole
    }
}

impl Statements {
    /// The agents alone, with nothing in common.
    pub(crate) fn new(dimension: usize, agents: Vec<Agent>) -> Self {
        Self { user_variables: dimension, dimension, agents, ..Self::default() }
    }

    /// The whole problem for the observer, with what is common given to the first agent.
    pub(crate) fn into_family(mut self) -> Custom {
        let first = &mut self.agents[0];
        first.objective.terms.extend(self.objective.terms);
        first.objective.constant += self.objective.constant;
        first.constraints.extend(self.constraints.into_iter().map(|it| it.constraint));
        if self.dimension > self.user_variables {
            let widen = |it: &Agent| it.with_maps(&mut |map| map.moved(self.dimension, |at| at));
            self.agents = self.agents.iter().map(widen).collect();
        }
        Custom::with_own_objectives(self.dimension, self.agents)
    }

    /// Settles who holds what on a `graph` with two-way links, or else on the dependency graph.
    /// There may be `most` variables, flows among them. `name` gives one's name for an error.
    /// The agents keep what they held in the `placement` of an earlier problem.
    pub(crate) fn deal(
        &self,
        graph: Option<&Graph>,
        has_flows: bool,
        placement: Placement,
        most: usize,
        name: &dyn Fn(usize) -> String,
    ) -> Result<LocalCopies> {
        let mut dealer = Dealer::new(self, has_flows, placement);
        dealer.deal_objective(&self.objective);
        self.constraints.iter().enumerate().for_each(|(at, it)| dealer.deal_constraint(at, it));
        dealer.placement.align(&mut dealer.couplings, dealer.dimension);

        let graph = graph.cloned().unwrap_or_else(|| dealer.dependency_graph());
        let mut router = Router::new(&graph);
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
        dealer.carry_couplings(&mut router, most)?;
        dealer.stack_conditions();

        let Dealer { agents, held, dimension, couplings, definitions, placement, .. } = dealer;
        let holdings = Holdings::new(agents.len(), self.user_variables, dimension, held);
        let restrict = |(agent, own): (usize, Agent)| {
            let variables = holdings.variables(agent);
            let place = |variable| variables.partition_point(|&held| (held as usize) < variable);
            own.with_maps(&mut |map| map.moved(variables.len(), place))
        };
        Ok(LocalCopies {
            agents: agents.into_par_iter().enumerate().map(restrict).collect(),
            shared: SharedVariables::new(graph, &holdings),
            holdings,
            coupling: Coupling::new(couplings.into_iter().map(|it| it.1).collect(), dimension),
            has_flows,
            split: self.split.clone(),
            relayed,
            placement,
            definitions,
        })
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
