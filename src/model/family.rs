//! A whole model, and how its tables are dealt to the agents.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::algebra::Scope;
use super::answer::{Answer, Point, Show};
use super::compile::{Part, order};
use super::convexity::Cost;
use super::duals::Duals;
use super::fault::Fault;
use super::formula::{Datum, Formula, Known, Text};
use super::members::{MemberValues, Members};
use super::outline::outline;
use super::plant::{Series, Template};
use super::statement::Statement;
use super::syntax::is_name;
use super::variables::Variables;
use crate::problem::family::{Custom, Family, Profile};
use crate::problem::objective::Objective;
use crate::problem::reduction::{Common, Statements};
use crate::problem::set::Set;
use crate::problem::{Agent, Problem};
use crate::{Result, limits};

/// A model as it is written.
#[derive(Clone)]
pub(crate) struct Tables {
    pub variables: Vec<(String, Text)>,
    pub common: Statement,
    /// One for each agent, or none.
    pub own: Vec<Statement>,
    pub families: Vec<(Members, Statement)>,
    pub show: Vec<(String, Formula)>,
}

pub(crate) struct Model {
    pub maximizes: bool,
    pub(super) agents: usize,
    pub(super) variables: Variables,
    /// The data of `[problem]`, and the variables.
    pub(super) scope: Arc<Scope>,
    pub(super) show: Show,
    /// Present under `[time]`.
    pub(super) template: Option<Arc<Template>>,
    common: Part,
    own: Vec<Part>,
    families: Vec<Repeated>,
    profile: Profile,
    /// The number of this process's first agent, and its agents.
    held: OnceLock<(usize, Vec<Agent>)>,
}

/// One `[[problem.family]]` table.
struct Repeated {
    members: MemberValues,
    statement: Statement,
    arrays: Arc<Scope>,
    /// (agent, member) in order. Absent if member m goes to agent m mod N.
    assigned: Option<Vec<(usize, usize)>>,
    /// Member 0, which stands for all until they are built.
    first: Part,
}

impl Tables {
    /// So that a copy of the tables costs nothing for their arrays.
    pub(super) fn convert_arrays(&mut self) -> Result<()> {
        let families = self.families.iter_mut().map(|it| &mut it.1);
        let data = self
            .own
            .iter_mut()
            .chain(families)
            .chain([&mut self.common])
            .flat_map(|it| &mut it.data);
        for (_, datum) in data.filter(|it| !matches!(it.1, Datum::Formula(_))) {
            *datum = Datum::Known(Known(datum.matrix(&Scope::default())?.into()));
        }
        Ok(())
    }
}

impl Model {
    /// `domain` gives X0 for a dimension.
    pub(crate) fn new(
        tables: Tables,
        agents: usize,
        seed: u64,
        domain: impl FnOnce(usize) -> Result<Option<Arc<dyn Set>>>,
    ) -> Result<Self> {
        let model = Self::compiled(tables, None, agents, seed, domain)?;
        model.show.check(&model.variables, &model.scope).map(|_| model)
    }

    /// Compiles all but the families, of which it tries one member each. Under `[time]` it has the
    /// scope of an `instant`.
    pub(super) fn compiled(
        tables: Tables,
        instant: Option<Scope>,
        agents: usize,
        seed: u64,
        domain: impl FnOnce(usize) -> Result<Option<Arc<dyn Set>>>,
    ) -> Result<Self> {
        let Tables { variables, mut common, own, families, show } = tables;
        let statements = own.iter().chain(families.iter().map(|it| &it.1)).chain([&common]);
        let maximizes = statements.flat_map(|it| &it.objective).any(|it| it.maximizes);

        let never_holds = instant.as_ref().map(|_| false.into());
        let arrays = common.arrays(&instant.unwrap_or_default().into())?;
        let abbreviations = common.abbreviations(&variables);
        let mut scope = common.define(arrays)?;
        let mut variables = Variables::declare(&variables, &scope)?;
        (variables.domain, variables.never_holds) = (domain(variables.dimension())?, never_holds);
        variables.iter().for_each(|variable| scope.define(&variable.name, variable.unknown()));
        for (name, abbreviation) in &abbreviations {
            scope.define(name, abbreviation.value(&scope)?);
        }
        let scope = Arc::new(scope);
        let duals = Duals::new(&show, &mut common, &scope, &variables)?;

        let compile = |statement: &Statement, scope: &Scope| {
            let (mut cost, mut constraints) = (Cost::new(), Vec::new());
            statement.compile(scope, &variables, &mut cost, &mut constraints)?;
            Ok(Part::new(cost, constraints, variables.dimension()))
        };
        let compile_own = |mut statement: Statement| {
            let arrays = statement.arrays(&scope)?;
            compile(&statement, &statement.define(arrays)?)
        };
        let repeat = |(number, (mut members, mut statement)): (usize, (Members, Statement))| {
            let (arrays, agent) = (Arc::new(statement.arrays(&scope)?), members.agent.take());
            let members = MemberValues::new(members, &arrays, seed, number)?;
            let family =
                Repeated { members, statement, arrays, assigned: None, first: Part::default() };
            let assigned = agent.map(|agent| family.assign(number, &agent, agents)).transpose()?;
            let first = family.compile(number, 0..family.members.count.min(1), &variables)?;
            Ok(Repeated { first, assigned, ..family })
        };
        let mut common = compile(&common, &scope)?;
        common.constraints.extend(duals.constraints.iter().map(|it| it.constraint.clone()));
        let mut model = Self {
            common,
            own: own.into_iter().map(compile_own).collect::<Result<_>>()?,
            families: families.into_iter().enumerate().map(repeat).collect::<Result<_>>()?,
            maximizes,
            agents,
            variables,
            scope,
            show: Show { abbreviations, formulas: show, duals, seed, instant: 0 },
            template: None,
            profile: Profile::default(),
            held: OnceLock::new(),
        };
        model.profile = model.estimate();
        Ok(model)
    }

    /// Builds the members of this process's agents, and refuses the first that is at fault.
    pub(crate) fn build(&self, held: Range<usize>) -> Result<()> {
        let agents: Vec<_> = held.clone().into_par_iter().map(|it| self.compile(it)).collect();
        let agents = agents.into_iter().collect::<Result<_>>()?;
        self.held.get_or_init(|| (held.start, agents));
        Ok(())
    }

    /// Builds every agent's own part, and leaves what is common undivided.
    pub(crate) fn statements(&self) -> Result<Statements> {
        let own = |agent| self.with_own_part(Agent::default(), agent);
        let agents: Vec<_> = (0..self.agents).into_par_iter().map(own).collect();
        Ok(Statements {
            objective: self.common.add_to(Objective::default(), 1.0),
            constraints: self.common_constraints().collect(),
            ..Statements::new(self.dimension(), agents.into_iter().collect::<Result<_>>()?)
        })
    }

    /// The problem as one agent would have it.
    pub(crate) fn whole(&self) -> Result<Problem> {
        let (Statements { agents, objective, constraints, .. }, mut whole) =
            (self.statements()?, Agent::default());
        whole.objective = objective;
        constraints.into_iter().for_each(|it| whole.add_constraint(it.constraint, it.multipliers));
        for Agent { objective, constraints, .. } in agents {
            whole.objective.constant += objective.constant;
            whole.objective.terms.extend(objective.terms);
            whole.constraints.extend(constraints);
        }
        let (dimension, domain, maximizes) = (self.dimension(), self.domain(), self.maximizes);
        Ok(Problem { dimension, domain, maximizes, agents: vec![whole], ..Problem::default() })
    }

    /// Under `[time]`: whether a constraint that has been built fails whatever the variables are.
    pub(crate) fn never_holds(&self) -> bool {
        self.variables.never_holds.as_ref().is_some_and(|it| it.load(Relaxed))
    }

    /// Each variable's name, with its kind and size.
    pub(crate) fn declarations(&self) -> Vec<(String, String)> {
        self.variables.iter().map(|it| (it.name.clone(), it.declaration())).collect()
    }

    /// How many numbers the multipliers in `show` have.
    pub(crate) fn multipliers(&self) -> usize {
        self.show.duals.len()
    }

    /// An entry of x, as the user would write it.
    pub(crate) fn name_of(&self, variable: usize) -> Option<String> {
        self.variables.name_of(variable as u32 + 1)
    }

    pub(crate) fn domain(&self) -> Option<Arc<dyn Set>> {
        self.variables.domain.clone()
    }

    /// `length` is the problem's scale, by which the error of x is judged.
    pub(crate) fn answer(&self, point: Point, length: f64) -> Answer {
        let mut answer = self.show.answer(&self.variables, &self.scope, point, length).0;
        answer.retain(|entry| is_name(&entry.0));
        answer
    }

    /// The names and shapes of an answer.
    pub(crate) fn answer_series(&self) -> Result<Vec<Series>> {
        let answer = self.show.sample(&self.variables, &self.scope)?.into_iter();
        let named = answer.filter(|entry| is_name(&entry.0));
        Ok(named
            .map(|(name, value)| Series { name, shape: value.shape().into(), is_next: false })
            .collect())
    }

    /// Whether `show` needs the spreads of a point.
    pub(crate) fn has_disagreement(&self) -> bool {
        self.show.has_disagreement()
    }

    /// What the model became, as lines of a subject and a description.
    pub(crate) fn outline(&self, is_dealt: bool) -> Vec<(String, String)> {
        let families =
            self.families.iter().map(|it| (it.members.count, it.assigned.is_some(), &it.first));
        outline(&self.variables, self.agents, (&self.common, is_dealt), &self.own, families)
    }

    fn common_constraints(&self) -> impl Iterator<Item = Common> {
        let (all, named) = (&self.common.constraints, &self.show.duals.constraints);
        let plain = all[..all.len() - named.len()].iter().cloned();
        let plain = plain.map(|constraint| Common { constraint, multipliers: Vec::new() });
        plain.chain(named.iter().cloned())
    }

    fn compile(&self, agent: usize) -> Result<Agent> {
        let objective = self.common.add_to(Objective::default(), 1.0 / self.agents as f64);
        let mut shared = Agent::new(objective, Vec::new());
        self.common_constraints()
            .for_each(|it| shared.add_constraint(it.constraint, it.multipliers));
        self.with_own_part(shared, agent)
    }

    fn with_own_part(&self, mut whole: Agent, agent: usize) -> Result<Agent> {
        let deal = |(number, family): (usize, &Repeated)| match &family.assigned {
            Some(pairs) => {
                let from = pairs[pairs.partition_point(|pair| pair.0 < agent)..].iter();
                let own = from.take_while(|pair| pair.0 == agent).map(|pair| pair.1);
                family.compile(number, own, &self.variables)
            }
            None => family.compile(
                number,
                (agent..family.members.count).step_by(self.agents),
                &self.variables,
            ),
        };
        let dealt = self.families.iter().enumerate().map(deal).collect::<Result<Vec<_>>>()?;
        for part in self.own.get(agent).into_iter().chain(&dealt) {
            whole.objective = part.add_to(whole.objective, 1.0);
            whole.constraints.extend_from_slice(&part.constraints);
        }
        Ok(whole)
    }

    fn estimate(&self) -> Profile {
        let alone = |part: &Part| Agent::new(part.add_to(Objective::default(), 1.0), Vec::new());
        let own: Vec<_> = self.own.iter().map(alone).collect();
        let mut profile = Profile {
            common_objective: self.families.iter().all(|it| it.statement.objective.is_none())
                && Custom::new(self.dimension(), own).profile().common_objective,
            uniform: self.own.is_empty() && self.families.iter().all(|it| it.assigned.is_none()),
            ..Profile::default()
        };
        // Each part, with how many agents hold it and how many copies there are.
        let parts = (self.own.iter().map(|part| (part, 1, 1)))
            .chain(self.families.iter().map(|it| (&it.first, it.members.count, it.members.count)))
            .chain([(&self.common, self.agents, 1)]);
        for (part, holders, copies) in parts {
            let terms = part.terms.iter().map(|term| term.2.size());
            let size = terms
                .chain(part.constraints.iter().map(|it| it.traits().size))
                .sum::<usize>() as f64;
            profile.numbers += holders as f64 * size;
            profile.distinct_numbers += copies as f64 * size;
            profile.constraints += holders as f64 * part.constraints.len() as f64;
            profile.largest_lmi =
                part.constraints.iter().filter_map(order).fold(profile.largest_lmi, usize::max);
        }
        profile
    }
}

impl Family for Model {
    fn dimension(&self) -> usize {
        self.variables.dimension()
    }

    /// Another process's agent is built afresh. It cannot be refused, as that process has built it.
    fn agent(&self, index: usize) -> Agent {
        let held =
            self.held.get().and_then(|(first, agents)| agents.get(index.checked_sub(*first)?));
        held.cloned().unwrap_or_else(|| self.compile(index).unwrap_or_default())
    }

    fn profile(&self) -> Profile {
        self.profile
    }
}

impl Repeated {
    fn compile(
        &self,
        number: usize,
        members: impl Iterator<Item = usize>,
        variables: &Variables,
    ) -> Result<Part> {
        let (mut cost, mut constraints) = (Cost::new(), Vec::new());
        for member in members {
            self.within(number, member, |scope| {
                self.statement.compile(scope, variables, &mut cost, &mut constraints)
            })?;
        }
        Ok(Part::new(cost, constraints, variables.dimension()))
    }

    /// Each member with the `agent` that gets it.
    fn assign(&self, number: usize, agent: &Formula, agents: usize) -> Result<Vec<(usize, usize)>> {
        let agent_in = |scope: &Scope| {
            agent.read(scope, limits::DIMENSION, |evaluator, tree| {
                let value = evaluator.evaluate(tree)?;
                let number = value.number()?;
                if number.fract() == 0.0 && (0.0..agents as f64).contains(&number) {
                    return Ok(number as usize);
                }
                let fault =
                    format!("there is no agent {number}: the agents are 0 to {}", agents - 1);
                Err(Fault::new(fault, "count agents from 0, or raise network.agents"))
            })
        };
        let pair = |member| Ok((self.within(number, member, agent_in)?, member));
        let mut pairs = (0..self.members.count).map(pair).collect::<Result<Vec<_>>>()?;
        pairs.sort_unstable();
        Ok(pairs)
    }

    /// Does `work` with the names and data of one member.
    fn within<T>(
        &self,
        number: usize,
        member: usize,
        work: impl FnOnce(&Scope) -> Result<T>,
    ) -> Result<T> {
        let attempt = || {
            let mut scope = Scope::within(&self.arrays);
            for (name, value) in self.members.member(member, &self.arrays)? {
                scope.define(name, value);
            }
            work(&self.statement.define(scope)?)
        };
        attempt().map_err(|error| {
            let member = self.members.describe(member, &self.arrays);
            error.context(format_args!("in family {number}, member {member}"))
        })
    }
}
