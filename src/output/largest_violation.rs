//! Where the answer of a trial that has reached its limit is furthest from feasible.

use serde::{Deserialize, Serialize};

use crate::engine::{Outcome, Status};
use crate::problem::constraint::{Constraint, Structure};
use crate::problem::lifting::Expression;
use crate::problem::{Agent, ViolationEvaluator};
use crate::scenario::Prepared;

const VARIABLES_SHOWN: usize = 3;

/// At x̄, where constraints that clash between agents show too.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct LargestViolation {
    pub amount: f64,
    pub agent: usize,
    /// In words: the constraint, or the bus.
    pub place: String,
}

impl LargestViolation {
    pub(super) fn of(outcome: &Outcome, prepared: &Prepared) -> Option<Self> {
        (outcome.status == Status::IterationLimit).then_some(())?;
        let x = [&outcome.mean[..], &outcome.added].concat();
        let found = match &prepared.grid {
            Some(flow) => flow.largest_violation(&x).map(|(amount, bus, what)| Self {
                amount,
                agent: flow.areas[bus],
                place: format!("{what} at bus {}", flow.grid.buses[bus].number),
            }),
            None => Self::among_agents(&x, prepared),
        };
        found.filter(|it| it.amount > 0.0 && it.amount.is_finite())
    }

    fn among_agents(x: &[f64], prepared: &Prepared) -> Option<Self> {
        let (experiment, problem) = (&prepared.experiment, &prepared.experiment.problem);
        let (mut worst, mut held) = (None::<(f64, usize, usize, Constraint)>, Vec::new());
        for agent in 0..experiment.network.agents {
            let built: Agent;
            let (own, x) = match &problem.copies {
                Some(copies) => {
                    (&copies.agents[agent], copies.holdings.gather(agent, x, &mut held))
                }
                None if problem.held().contains(&agent) => (problem.agent(agent), x),
                None => {
                    built = prepared.family.as_ref()?.agent(agent);
                    (&built, x)
                }
            };
            // Under MPI, only a held agent has the constraints that are revealed online.
            let report = |_, index: usize, amount: f64| {
                let constraint = &own.constraints[index];
                if amount > worst.as_ref().map_or(0.0, |it| it.0)
                    && constraint.traits().kind != "online"
                {
                    worst = Some((amount, agent, index, constraint.clone()));
                }
            };
            let lists = std::iter::once(&own.constraints[..]);
            ViolationEvaluator::new(x.len(), experiment.backend).measure(lists, x, x.len(), report);
        }
        let (amount, agent, index, constraint) = worst?;
        let global = |j: usize| problem.holdings().map_or(j, |it| it.variables(agent)[j] as usize);
        let name = |j: usize| match &prepared.model {
            Some(model) => model.name_of(j),
            None => (j < problem.user_variables()).then(|| format!("x[{j}]")),
        };
        let mut place = format!("constraint {index} ({})", constraint.traits().kind);
        let terms = worst_row(&constraint, |j| x[global(j)]).map_or(Vec::new(), |row| row.terms);
        let names: Vec<_> = terms.iter().filter_map(|term| name(global(term.0))).collect();
        if !names.is_empty() {
            let more = if names.len() > VARIABLES_SHOWN { " and others" } else { "" };
            place += &format!(" on {}{more}", names[..names.len().min(VARIABLES_SHOWN)].join(", "));
        }
        Some(Self { amount, agent, place })
    }

    pub(super) fn sentence(&self) -> String {
        let Self { amount, agent, place } = self;
        format!(
            "The largest violation at the agents' mean is {amount:.1e}: agent {agent}, {place}."
        )
    }
}

/// Of a linear constraint.
fn worst_row(constraint: &Constraint, x: impl Fn(usize) -> f64) -> Option<Expression> {
    let (map, is_equation) = match constraint.structure() {
        Structure::Equations(map) => (map, true),
        Structure::Inequalities(map) => (map, false),
        _ => return None,
    };
    let excess = |row: &Expression| {
        let value = row.terms.iter().fold(row.constant, |sum, &(j, a)| sum + a * x(j));
        if is_equation { value.abs() } else { value }
    };
    let mut row =
        Expression::rows(&map).into_iter().max_by(|a, b| excess(a).total_cmp(&excess(b)))?;
    row.terms.retain(|term| term.1 != 0.0);
    Some(row)
}
