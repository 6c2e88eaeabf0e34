//! Deals out the statements that no agent was given.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rayon::prelude::*;

use super::placement::Placement;
use super::row::{Condition, linear_constraint};
use super::statements::{Common, Statements};
use super::sums::BoundedSum;
use crate::linalg::Matrix;
use crate::problem::affine::{Affine, Substitution};
use crate::problem::agent::Agent;
use crate::problem::constraint::Structure;
use crate::problem::holdings::Holdings;
use crate::problem::lifting::Expression;
use crate::problem::objective::{Linear, Objective, Term};

/// Stands for the number of a common constraint, in the equations s = Ax.
const DEFINITIONS: usize = usize::MAX;

pub(super) struct Dealer {
    pub agents: Vec<Agent>,
    pub has_flows: bool,
    /// What the agents hold before there are relays or new variables.
    pub touched: Holdings,
    /// (agent, variable), with those.
    pub held: Vec<(u32, u32)>,
    pub dimension: usize,
    /// For each variable, the holder with the most terms in it. It gets the variable's column of
    /// every coupling constraint.
    pub owners: Vec<u32>,
    /// The linear conditions for each agent, by the common constraint that they come from.
    pub conditions: BTreeMap<(u32, usize), Vec<Condition>>,
    /// The linear conditions that no one agent can take, with the same number.
    pub couplings: Vec<(usize, Condition)>,
    /// Likewise the curved cones.
    pub cones: Vec<Common>,
    pub definitions: Vec<(usize, Expression)>,
    pub placement: Placement,
    /// How many coupling constraints have been given their flows.
    pub carried: usize,
}

/// The maps that `rebuild` asks to have replaced, row by row.
pub(super) fn rows_of<T>(rebuild: impl FnOnce(Substitution) -> T) -> Vec<Expression> {
    let mut rows = Vec::new();
    rebuild(&mut |map| {
        rows.extend(Expression::rows(map));
        map.clone()
    });
    rows
}

/// In order.
pub(super) fn variables_of<T>(rebuild: impl FnOnce(Substitution) -> T) -> Vec<usize> {
    let mut variables = Vec::new();
    rebuild(&mut |map| {
        variables.extend(map.matrix.entries().map(|(_, column, _)| column));
        map.clone()
    });
    variables.sort_unstable();
    variables.dedup();
    variables
}

/// An agent's variables in order, each once for every term and constraint that it is in. The rows
/// of a sum are terms of their own.
fn mentions(agent: &Agent) -> Vec<usize> {
    let mut all = Vec::new();
    for (_, term) in &agent.objective.terms {
        match term.map().filter(|_| term.is_separable()) {
            Some(map) => all.extend(map.matrix.entries().map(|(_, column, _)| column)),
            None => all.extend(variables_of(|it| term.with_maps(it))),
        }
    }
    all.extend(agent.constraints.iter().flat_map(|own| variables_of(|it| own.with_maps(it))));
    all.sort_unstable();
    all
}

impl Dealer {
    pub(super) fn new(statements: &Statements, has_flows: bool, mut placement: Placement) -> Self {
        let (agents, dimension) = (statements.agents.len(), statements.dimension);
        let (mut held, mut most) = (Vec::new(), vec![None; dimension]);
        let lists: Vec<_> = statements.agents.par_iter().map(mentions).collect();
        for (agent, list) in (0..).zip(lists) {
            for alike in list.chunk_by(|a, b| a == b) {
                held.push((agent, alike[0] as u32));
                most[alike[0]] = most[alike[0]].max(Some((alike.len(), Reverse(agent))));
            }
        }
        let owners: Vec<_> = most.iter().map(|it| it.map(|(_, agent)| agent.0)).collect();
        let mut owners = with_untouched(statements, &owners);
        // A variable that no agent had touched goes to one that now does.
        let has_touched = |variable: usize| {
            placement.touched.binary_search_by_key(&(variable as u32), |it| it.1).is_ok()
        };
        if placement.owners.len() == dimension {
            for variable in (0..dimension).filter(|&it| has_touched(it) || most[it].is_none()) {
                owners[variable] = placement.owners[variable];
            }
            held.append(&mut placement.touched);
        }
        held.sort_unstable_by_key(|&(agent, variable)| (variable, agent));
        held.dedup();
        (placement.touched, placement.owners) = (held.clone(), owners.clone());
        held.extend(owners.iter().copied().zip(0..));
        Self {
            agents: statements.agents.clone(),
            has_flows,
            touched: Holdings::new(agents, statements.user_variables, dimension, held.clone()),
            held,
            dimension,
            owners,
            conditions: BTreeMap::new(),
            couplings: Vec::new(),
            cones: Vec::new(),
            definitions: Vec::new(),
            placement,
            carried: 0,
        }
    }

    pub(super) fn deal_objective(&mut self, objective: &Objective) {
        self.agents[0].objective.constant += objective.constant;
        for (weight, term) in &objective.terms {
            if let Some(costs) = term.constant_gradient() {
                self.deal_costs(*weight, costs);
            } else if let Some(map) = term.map().filter(|_| term.is_separable()) {
                let mut groups = BTreeMap::<_, Vec<Expression>>::new();
                for row in Expression::rows(map) {
                    let takers = self.takers(&row.variables());
                    for &agent in &takers {
                        groups.entry((agent, takers.len())).or_default().push(row.clone());
                    }
                }
                for ((agent, takers), rows) in groups {
                    let own = self.lift(agent, &Expression::stack(rows));
                    self.add_term(
                        agent,
                        weight / takers as f64,
                        term.with_maps(&mut |_| own.clone()),
                    );
                }
            } else {
                let takers = self.takers(&variables_of(|it| term.with_maps(it)));
                for &agent in &takers {
                    let own = term.with_maps(&mut |map| self.lift(agent, map));
                    self.add_term(agent, weight / takers.len() as f64, own);
                }
            }
        }
    }

    fn deal_costs(&mut self, weight: f64, costs: &Matrix) {
        let mut shares = BTreeMap::<u32, Expression>::new();
        for (variable, cost) in costs.row(0) {
            let holders = self.touched.holders(variable);
            for &agent in holders {
                let share = (variable, cost / holders.len() as f64);
                shares.entry(agent).or_default().terms.push(share);
            }
        }
        for (agent, row) in shares {
            self.add_term(agent, weight, Linear::of_row(Expression::stack([row]).matrix));
        }
    }

    fn add_term(&mut self, agent: u32, weight: f64, term: Arc<dyn Term>) {
        self.agents[agent as usize].objective.terms.push((weight, term));
    }

    pub(super) fn deal_constraint(&mut self, number: usize, common: &Common) {
        let (map, is_equation) = match common.constraint.structure() {
            Structure::Equations(map) => (map, true),
            Structure::Inequalities(map) => (map, false),
            structure => {
                let variables = variables_of(|it| common.constraint.with_maps(it));
                if self.holder_of_all(&variables).is_none() {
                    if BoundedSum::of(common).is_some_and(|sum| self.deal_sum(number, sum)) {
                        return;
                    } else if matches!(structure, Structure::Cone | Structure::NormBound(_)) {
                        return self.cones.push(common.clone());
                    }
                }
                let agent = self.takers(&variables)[0];
                let own = common.constraint.with_maps(&mut |map| self.lift(agent, map));
                return self.agents[agent as usize].add_constraint(own, common.multipliers.clone());
            }
        };
        let mut weights = vec![Vec::new(); map.rows()];
        common.multipliers.iter().for_each(|&(at, row, weight)| weights[row].push((at, weight)));
        for (row, multipliers) in Expression::rows(&map).into_iter().zip(weights) {
            let variables = row.variables();
            let condition = Condition { row, is_equation, multipliers };
            if variables.len() > 1 && (!self.has_flows || self.holder_of_all(&variables).is_none())
            {
                self.couplings.push((number, condition));
                continue;
            }
            for agent in self.takers(&variables) {
                self.conditions.entry((agent, number)).or_default().push(condition.clone());
            }
        }
    }

    /// Makes a constraint of each agent's linear conditions.
    pub(super) fn stack_conditions(&mut self) {
        for ((agent, _), conditions) in std::mem::take(&mut self.conditions) {
            let (map, multipliers) = Condition::stack(&conditions);
            let constraint = linear_constraint(map, conditions[0].is_equation);
            self.agents[agent as usize].add_constraint(constraint, multipliers);
        }
    }

    /// The agents that get a statement in these variables: all holders of a single variable, and
    /// otherwise one agent.
    fn takers(&self, variables: &[usize]) -> Vec<u32> {
        match *variables {
            [] => vec![0],
            [only] => self.touched.holders(only).to_vec(),
            [first, ..] => vec![self.holder_of_all(variables).unwrap_or(self.owners[first])],
        }
    }

    pub(super) fn holder_of_all(&self, variables: &[usize]) -> Option<u32> {
        let holders = variables.iter().map(|&it| self.touched.holders(it));
        let fewest = holders.min_by_key(|holders| holders.len()).unwrap_or(&[0]);
        fewest.iter().copied().find(|&agent| variables.iter().all(|&it| self.holds(agent, it)))
    }

    fn holds(&self, agent: u32, variable: usize) -> bool {
        self.owners[variable] == agent || self.touched.position(agent as usize, variable).is_some()
    }

    /// In order.
    pub(super) fn owners_of(&self, variables: impl Iterator<Item = usize>) -> Vec<u32> {
        variables.map(|it| self.owners[it]).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// A new variable that only this agent holds.
    pub(super) fn private_variable(&mut self, agent: u32) -> usize {
        self.owners.push(agent);
        self.held.push((agent, self.dimension as u32));
        self.dimension += 1;
        self.dimension - 1
    }

    /// Puts s + b for each row Ax + b that has other agents' variables, with a new variable s of
    /// this agent's and the coupling constraint Ax − s = 0.
    pub(super) fn lift(&mut self, agent: u32, map: &Affine) -> Affine {
        Expression::stack(Expression::rows(map).into_iter().map(
            |Expression { terms, constant }| {
                if terms.iter().all(|entry| self.holds(agent, entry.0)) {
                    return Expression { terms, constant };
                }
                let (variable, mut row) =
                    (self.private_variable(agent), Expression { terms, constant: 0.0 });
                self.definitions.push((variable, row.clone()));
                row.terms.push((variable, -1.0));
                let equation = Condition { row, is_equation: true, multipliers: Vec::new() };
                self.couplings.push((DEFINITIONS, equation));
                Expression { constant, ..Expression::variable(variable) }
            },
        ))
    }
}

/// The owners, with one for each variable that no agent touches. It is that of a variable beside it
/// in a common statement, so that no flow is needed. The rest are spread over the agents in order.
fn with_untouched(statements: &Statements, owners: &[Option<u32>]) -> Vec<u32> {
    let (agents, mut all) = (statements.agents.len(), owners.to_vec());
    if owners.contains(&None) {
        let mut together: Vec<(Vec<usize>, bool)> = Vec::new();
        let rows = |map: &Affine| {
            Expression::rows(map)
                .into_iter()
                .map(|row| (row.variables(), false))
                .collect::<Vec<_>>()
        };
        for (_, term) in
            statements.objective.terms.iter().filter(|it| it.1.constant_gradient().is_none())
        {
            match term.map().filter(|_| term.is_separable()) {
                Some(map) => together.extend(rows(map)),
                None => together.push((variables_of(|it| term.with_maps(it)), true)),
            }
        }
        for common @ Common { constraint, .. } in &statements.constraints {
            match constraint.structure() {
                Structure::Equations(map) | Structure::Inequalities(map) => {
                    together.extend(rows(&map))
                }
                _ => {
                    // A sum in more than one agent's share of x is taken term by term.
                    let variables = variables_of(|it| constraint.with_maps(it));
                    let is_large = variables.len() > owners.len().div_ceil(agents);
                    match is_large.then(|| BoundedSum::of(common)).flatten() {
                        Some(sum) => together.extend(sum.variables().into_iter().map(|it| {
                            let is_whole = it.len() > 1;
                            (it, is_whole)
                        })),
                        None => together.push((variables, true)),
                    }
                }
            }
        }
        // A curved statement in untouched variables alone stays whole. They take turns.
        let mut turns = (0..agents as u32).cycle();
        for (variables, is_whole) in together {
            let beside = variables.iter().find_map(|&variable| owners[variable]);
            let owner = beside.or_else(|| turns.next().filter(|_| is_whole));
            variables.iter().for_each(|&variable| all[variable] = all[variable].or(owner));
        }
    }
    let spread = |variable: usize| (variable * agents / owners.len()) as u32;
    all.iter().enumerate().map(|(variable, owner)| owner.unwrap_or(spread(variable))).collect()
}
