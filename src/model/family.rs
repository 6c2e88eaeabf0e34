//! A whole model, and how its tables are dealt to the agents.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::algebra::Scope;
use super::answer::{Answer, Show};
use super::compile::{Part, order};
use super::convexity::Cost;
use super::formula::{Formula, Text};
use super::members::{Members, Roster};
use super::outline::outline;
use super::statement::Statement;
use super::variables::Variables;
use crate::Result;
use crate::problem::Agent;
use crate::problem::family::{Custom, Family, Profile};
use crate::problem::objective::Objective;
use crate::random::{Purpose, Stream};

/// A model as it is written.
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
    agents: usize,
    variables: Variables,
    /// The data of `[problem]`, and the variables.
    scope: Arc<Scope>,
    show: Show,
    common: Part,
    own: Vec<Part>,
    families: Vec<Repeated>,
    profile: Profile,
    /// The number of this process's first agent, and its agents.
    held: OnceLock<(usize, Vec<Agent>)>,
}

/// One `[[problem.family]]` table.
struct Repeated {
    roster: Roster,
    statement: Statement,
    arrays: Arc<Scope>,
    /// Member 0, which stands for all until they are built.
    first: Part,
}

impl Model {
    /// Compiles all but the families, of which it tries one member each.
    pub(crate) fn new(tables: Tables, agents: usize, seed: u64) -> Result<Self> {
        let Tables { variables, mut common, own, families, show } = tables;
        let statements = own.iter().chain(families.iter().map(|it| &it.1)).chain([&common]);
        let maximizes = statements.flat_map(|it| &it.objective).any(|it| it.maximizes);

        let arrays = common.arrays(&Arc::default())?;
        let abbreviations = common.abbreviations(&variables);
        let mut scope = common.define(arrays)?;
        let variables = Variables::declare(&variables, &scope)?;
        variables.iter().for_each(|variable| scope.define(&variable.name, variable.unknown()));
        for (name, abbreviation) in &abbreviations {
            scope.define(name, abbreviation.value(&scope)?);
        }
        let scope = Arc::new(scope);

        let compile = |statement: &Statement, scope: &Scope| {
            let (mut cost, mut constraints) = (Cost::new(), Vec::new());
            statement.compile(scope, &variables, &mut cost, &mut constraints)?;
            Ok(Part::new(cost, constraints, variables.dimension()))
        };
        let compile_own = |mut statement: Statement| {
            let arrays = statement.arrays(&scope)?;
            compile(&statement, &statement.define(arrays)?)
        };
        let repeat = |(number, (members, mut statement)): (usize, (Members, Statement))| {
            let arrays = Arc::new(statement.arrays(&scope)?);
            let roster = Roster::new(members, &arrays, seed, number)?;
            let family = Repeated { roster, statement, arrays, first: Part::default() };
            Ok(Repeated { first: family.compile(number, 0..1, &variables)?, ..family })
        };
        let mut model = Self {
            common: compile(&common, &scope)?,
            own: own.into_iter().map(compile_own).collect::<Result<_>>()?,
            families: families.into_iter().enumerate().map(repeat).collect::<Result<_>>()?,
            maximizes,
            agents,
            variables,
            scope,
            show: Show { abbreviations, formulas: show },
            profile: Profile::default(),
            held: OnceLock::new(),
        };
        model.profile = model.estimate();
        if !model.show.formulas.is_empty() {
            // A fault in `show` must not wait for the end of the run.
            let point = Stream::new(0, Purpose::Audit, 0, 0).normals(model.dimension());
            model.show.evaluate(&model.variables, &model.scope, &point).1?;
        }
        Ok(model)
    }

    /// Builds the members of this process's agents, and refuses the first that is at fault.
    pub(crate) fn build(&self, held: Range<usize>) -> Result<()> {
        let agents: Vec<_> = held.clone().into_par_iter().map(|it| self.compile(it)).collect();
        let agents = agents.into_iter().collect::<Result<_>>()?;
        self.held.get_or_init(|| (held.start, agents));
        Ok(())
    }

    pub(crate) fn answer(&self, x: &[f64]) -> Answer {
        self.show.evaluate(&self.variables, &self.scope, x).0
    }

    /// What the model became, as lines of a subject and a description.
    pub(crate) fn outline(&self) -> Vec<(String, String)> {
        let families = self.families.iter().map(|it| (it.roster.count, &it.first));
        outline(&self.variables, self.agents, &self.common, &self.own, families)
    }

    fn compile(&self, agent: usize) -> Result<Agent> {
        let mut objective = self.common.add_to(Objective::default(), 1.0 / self.agents as f64);
        let mut constraints = self.common.constraints.clone();
        let deal = |(number, family): (usize, &Repeated)| {
            family.compile(
                number,
                (agent..family.roster.count).step_by(self.agents),
                &self.variables,
            )
        };
        let dealt = self.families.iter().enumerate().map(deal).collect::<Result<Vec<_>>>()?;
        for part in self.own.get(agent).into_iter().chain(&dealt) {
            objective = part.add_to(objective, 1.0);
            constraints.extend_from_slice(&part.constraints);
        }
        Ok(Agent::new(objective, constraints))
    }

    fn estimate(&self) -> Profile {
        let alone = |part: &Part| Agent::new(part.add_to(Objective::default(), 1.0), Vec::new());
        let own: Vec<_> = self.own.iter().map(alone).collect();
        let mut profile = Profile {
            common_objective: self.families.iter().all(|it| it.statement.objective.is_none())
                && Custom::new(self.dimension(), own).profile().common_objective,
            uniform: self.own.is_empty(),
            ..Profile::default()
        };
        // Each part, with how many agents hold it and how many copies there are.
        let parts = (self.own.iter().map(|part| (part, 1, 1)))
            .chain(self.families.iter().map(|it| (&it.first, it.roster.count, it.roster.count)))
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
            let mut compile = || {
                let mut scope = Scope::within(&self.arrays);
                for (name, value) in self.roster.member(member, &self.arrays)? {
                    scope.define(name, value);
                }
                self.statement.compile(
                    &self.statement.define(scope)?,
                    variables,
                    &mut cost,
                    &mut constraints,
                )
            };
            compile().map_err(|error| {
                let member = self.roster.describe(member, &self.arrays);
                error.context(format_args!("in family {number}, member {member}"))
            })?;
        }
        Ok(Part::new(cost, constraints, variables.dimension()))
    }
}
