//! The `[[problem.agents]]` tables of a custom problem.

use super::document::Section;
use crate::keys::{Allowed, Keys, pick};
use crate::problem::constraint::{self, Constraint, Membership};
use crate::problem::family::Custom;
use crate::problem::objective::{self, Objective};
use crate::problem::{Agent, set};
use crate::{Result, limits};

/// Room for probabilities that are meant to add up to one.
const SUM_TOLERANCE: f64 = 1e-9;

/// The constraints that one table gives, and its `probability`.
struct Entry {
    constraints: Vec<Constraint>,
    probability: Option<f64>,
}

pub(super) fn read(keys: &mut Section, agents: usize) -> Result<Custom> {
    let dimension = keys.count("dimension", None, 1..=limits::DIMENSION)?;
    let copies = if super::copies::is_local(keys)? { 1 } else { agents };
    keys.reserve(copies as f64 * dimension as f64)?;
    let given = keys.each("agents", |keys| read_agent(keys, dimension))?;
    if given.len() != agents {
        let fault = format!("has {} tables, but the network has {agents} agents", given.len());
        return Err(keys
            .reject("agents", &fault)
            .remedy("write one [[problem.agents]] table for each; it may be empty"));
    }
    Ok(Custom::new(dimension, given))
}

fn read_agent(keys: &mut Section, dimension: usize) -> Result<Agent> {
    let terms = keys.each("objective", |keys| {
        let term = pick(keys, "kind", None, objective::KINDS)?.1(keys, dimension)?;
        let weight = keys.number("weight", Some(1.0), Allowed::Any)?;
        if weight < 0.0 && term.constant_gradient().is_none() {
            return Err(keys
                .reject("weight", "is negative, so the term is not convex")
                .remedy("give a weight of 0 or more"));
        }
        Ok((weight, term))
    })?;
    let objective =
        terms.into_iter().fold(Objective::default(), |sum, (weight, term)| sum.plus(weight, term));

    let entries = keys.each("constraints", |keys| read_constraint(keys, dimension))?;
    let odds = entries
        .iter()
        .any(|entry| entry.probability.is_some())
        .then(|| odds(keys, &entries))
        .transpose()?;
    let agent =
        Agent::new(objective, entries.into_iter().flat_map(|entry| entry.constraints).collect());
    Ok(agent.with_odds(&odds.unwrap_or_default()))
}

fn read_constraint(keys: &mut Section, dimension: usize) -> Result<Entry> {
    let names =
        constraint::KINDS.iter().map(|entry| entry.0).chain(set::KINDS.iter().map(|entry| entry.0));
    let choice = keys.choice("kind", None, &names.collect::<Vec<_>>())?;
    let constraints = match choice.checked_sub(constraint::KINDS.len()) {
        None => constraint::KINDS[choice].1(keys, dimension)?,
        Some(choice) => vec![Membership::constraint(set::KINDS[choice].1(keys, dimension)?, 0)],
    };
    let probability = keys
        .has("probability")
        .then(|| keys.number("probability", None, Allowed::NonNegative))
        .transpose()?;
    Ok(Entry { constraints, probability })
}

/// Constraints without a probability share what the others leave. If all have one, they count in
/// proportion. The rows of a split constraint share its probability.
fn odds(keys: &Section, entries: &[Entry]) -> Result<Vec<f64>> {
    let stated: f64 = entries.iter().filter_map(|entry| entry.probability).sum();
    let unstated: usize = entries
        .iter()
        .filter(|entry| entry.probability.is_none())
        .map(|entry| entry.constraints.len())
        .sum();
    let meaningful = if unstated > 0 {
        stated <= 1.0 + SUM_TOLERANCE
    } else {
        stated > 0.0 && stated.is_finite()
    };
    if !meaningful {
        let error =
            keys.reject("constraints", &format!("has probabilities that add up to {stated}"));
        return Err(
            error.remedy("make them add up to 1, or to less where some constraints have none")
        );
    }
    let leftover =
        if stated < 1.0 - SUM_TOLERANCE { (1.0 - stated) / unstated as f64 } else { 0.0 };
    let shares = entries.iter().flat_map(|Entry { constraints, probability }| {
        std::iter::repeat_n(
            probability.map_or(leftover, |whole| whole / constraints.len() as f64),
            constraints.len(),
        )
    });
    Ok(shares.collect())
}
