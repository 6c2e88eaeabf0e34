//! What one table states: data, an objective and constraints.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use super::algebra::Scope;
use super::compile;
use super::convexity::{Conditions, Cost};
use super::formula::{Datum, Formula, Text};
use super::syntax::Comparison;
use super::variables::Variables;
use crate::Result;
use crate::problem::constraint::Constraint;

#[derive(Clone)]
pub(crate) struct Statement {
    pub data: Vec<(String, Datum)>,
    pub objective: Option<Objective>,
    pub constraints: Vec<Formula<Comparison>>,
    /// Of the constraints, if they have names.
    pub names: Vec<String>,
}

#[derive(Clone)]
pub(crate) struct Objective {
    pub formula: Formula,
    pub maximizes: bool,
}

impl Statement {
    pub(crate) fn names_in_use(&self) -> BTreeSet<&str> {
        let data = self.data.iter().filter_map(|datum| match &datum.1 {
            Datum::Formula(formula) => Some(formula),
            _ => None,
        });
        let expressions = data.chain(self.objective.iter().map(|it| &it.formula));
        expressions
            .flat_map(Formula::names)
            .chain(self.constraints.iter().flat_map(Formula::names))
            .collect()
    }

    /// A scope with the data that is given as numbers. It comes before any expression, because TOML
    /// does not keep the order between values and tables when a scenario is recorded.
    pub(super) fn arrays(&mut self, outer: &Arc<Scope>) -> Result<Scope> {
        let mut scope = Scope::within(outer);
        for (name, array) in self.data.extract_if(.., |it| !matches!(it.1, Datum::Formula(_))) {
            scope.define(&name, array.value(outer)?);
        }
        Ok(scope)
    }

    /// Takes out the data that depends on the variables, which are declared only after the rest.
    pub(super) fn abbreviations(&mut self, variables: &[(String, Text)]) -> Vec<(String, Datum)> {
        let mut unknown: HashSet<_> = variables.iter().map(|it| it.0.clone()).collect();
        let is_abbreviation = |(name, datum): &mut (String, Datum)| {
            datum.mentions(|name| unknown.contains(name)) && unknown.insert(name.clone())
        };
        self.data.extract_if(.., is_abbreviation).collect()
    }

    /// Adds the rest of the data to a scope that has the `arrays`.
    pub(super) fn define(&self, mut scope: Scope) -> Result<Scope> {
        for (name, datum) in &self.data {
            scope.define(name, datum.value(&scope)?);
        }
        Ok(scope)
    }

    pub(super) fn compile(
        &self,
        scope: &Scope,
        variables: &Variables,
        cost: &mut Cost,
        constraints: &mut Vec<Constraint>,
    ) -> Result<()> {
        let dimension = variables.dimension();
        if let Some(Objective { formula, maximizes }) = &self.objective {
            let domains = formula.read(scope, dimension, |evaluator, tree| {
                let objective = evaluator.evaluate(tree)?;
                let cost =
                    if evaluator.reshaped.is_empty() { &mut *cost } else { &mut Cost::new() };
                cost.add(&objective, if *maximizes { -1.0 } else { 1.0 }, &evaluator.atoms)?;
                Conditions::of_objective(objective.matrix()?, &evaluator.atoms, variables)
            })?;
            constraints.extend(compile::constraints(domains, dimension));
        }
        for formula in &self.constraints {
            let conditions = formula.read(scope, dimension, |evaluator, comparison| {
                let sides = evaluator.evaluate_all(&comparison.sides)?;
                evaluator.readings.side_by_side(&sides);
                Conditions::of(&sides, &comparison.relations, &evaluator.atoms, variables)
            })?;
            constraints.extend(compile::constraints(conditions, dimension));
        }
        Ok(())
    }
}
