//! The tables of a problem that is written as on paper.

use super::document::{Named, Section, Stored, Value};
use crate::keys::Keys;
use crate::linalg::Matrix;
use crate::model::{Datum, Items, Members, Model, Objective, Statement, Tables, is_name};
use crate::{Result, limits};

/// What one table must know of the others.
struct Context {
    variables: Vec<String>,
    /// The key of the first objective.
    sense: Option<&'static str>,
}

pub(super) fn read(keys: &mut Section, agents: usize, seed: u64) -> Result<Model> {
    let variables = named(keys, "variables", &[], |_, entry| entry.text())?;
    if variables.is_empty() {
        let remedy = "declare them, as in variables = { P = \"symmetric(2)\", t = \"scalar\" }";
        return Err(keys.reject("variables", "is missing or empty").remedy(remedy));
    }
    let mut context = Context { variables: names(&variables), sense: None };
    let common = read_statement(keys, &mut context, &[])?;
    let show = named(keys, "show", &context.variables, |_, entry| entry.text()?.expression())?;

    let own = keys.each("agents", |keys| read_statement(keys, &mut context, &[]))?;
    if !own.is_empty() && own.len() != agents {
        let fault = format!("has {} tables, but the network has {agents} agents", own.len());
        let remedy = "write one [[problem.agents]] table for each, or a [[problem.family]]";
        return Err(keys.reject("agents", &fault).remedy(remedy));
    }
    let families = keys.each("family", |keys| {
        let members = read_members(keys, &context.variables)?;
        let names: Vec<_> = members.names.iter().map(|name| name.0.text.clone()).collect();
        Ok((members, read_statement(keys, &mut context, &names)?))
    })?;
    Model::new(Tables { variables, common, own, families, show }, agents, seed)
}

fn read_statement(keys: &mut Section, context: &mut Context, own: &[String]) -> Result<Statement> {
    let data = named(keys, "data", &[&context.variables, own].concat(), |_, it| read_datum(it))?;
    let mut objective = None;
    for key in ["minimize", "maximize"] {
        let Some(entry) = keys.entry(key) else { continue };
        let formula = entry.text()?.expression()?;
        let sense = *context.sense.get_or_insert(key);
        if sense != key {
            let remedy =
                format!("use `{sense}` everywhere, with a minus sign in front of this objective");
            return Err(keys
                .reject(key, &format!("cannot be mixed with `{sense}`"))
                .remedy(remedy));
        }
        objective = Some(Objective { formula, maximizes: key == "maximize" });
    }
    let constraints = match keys.entry("subject_to") {
        Some(list) => {
            list.items().iter().map(|it| it.text()?.comparison()).collect::<Result<_>>()?
        }
        None => Vec::new(),
    };
    Ok(Statement { data, objective, constraints })
}

fn read_members(keys: &mut Section, variables: &[String]) -> Result<Members> {
    let each = named(keys, "each", variables, |name, it| Ok((it.label(name), read_items(it)?)))?;
    let ranges =
        named(keys, "ranges", variables, |name, it| Ok((it.label(name), read_range(it)?)))?;
    let samples =
        match (each.is_empty(), ranges.is_empty(), keys.node("samples").map(|it| &it.value)) {
            (false, true, None) => None,
            (true, false, Some(Value::Text(word))) if word.eq_ignore_ascii_case("corners") => None,
            (true, false, _) => {
                Some(keys.count("samples", None, 1..=limits::DIMENSION).map_err(|error| {
                    error.remedy(format!(
                        "write samples = \"corners\", or a number up to the limit of {}",
                        limits::DIMENSION
                    ))
                })?)
            }
            (is_missing, ..) => {
                let fault = if is_missing {
                    "is missing"
                } else {
                    "does not go with `ranges` or `samples`"
                };
                return Err(keys.reject("each", fault).remedy(
                    "give a family either each = { k = [1, 2, 3] }, or ranges = \
                     { k = [0.8, 1.2] } with `samples`",
                ));
            }
        };
    Ok(Members { names: each.into_iter().chain(ranges).map(|it| it.1).collect(), samples })
}

fn read_datum(entry: Named) -> Result<Datum> {
    if let Value::Text(_) = entry.value() {
        return Ok(Datum::Formula(entry.text()?.expression()?.into()));
    }
    entry.datum()
}

fn read_items(entry: Named) -> Result<Items> {
    match entry.value() {
        Value::List(items) if !items.is_empty() => {
            entry.items().into_iter().map(read_datum).collect::<Result<_>>().map(Items::List)
        }
        Value::Table(_) | Value::Memory(_) => Ok(match entry.stored()? {
            Stored::Slices(slices) => Items::List(slices),
            Stored::Matrix(matrix) => Items::Rows(matrix),
        }),
        _ => read_datum(entry).map(Items::Rows),
    }
}

fn read_range(entry: Named) -> Result<Items> {
    let refusal = entry.error("is not a range").remedy("write two numbers, as [low, high]");
    let ends = match entry.value() {
        Value::Table(_) | Value::Memory(_) => {
            let end = |end| Datum::Array(Matrix::single_row(&[end]));
            entry.vector(2)?.into_iter().map(end).collect()
        }
        _ => entry.items().into_iter().map(read_datum).collect::<Result<Vec<_>>>()?,
    };
    ends.try_into().map(Items::Range).map_err(|_| refusal)
}

/// Reads a table whose keys are names of the user's, other than those that are `taken`.
fn named<T>(
    keys: &mut Section,
    key: &'static str,
    taken: &[String],
    read: impl Fn(&str, Named) -> Result<T>,
) -> Result<Vec<(String, T)>> {
    let read = |(name, entry): (String, Named)| {
        if !is_name(&name) {
            let remedy = "use letters, digits and `_`, and start with a letter";
            return Err(entry.error("is not a name that an expression can use").remedy(remedy));
        } else if taken.contains(&name) {
            let fault = "has the name of a variable, or of a family's own value";
            return Err(entry.error(fault).remedy("give it another name"));
        }
        read(&name, entry).map(|value| (name, value))
    };
    keys.entry(key).map_or(Ok(Vec::new()), Named::entries)?.into_iter().map(read).collect()
}

fn names<T>(entries: &[(String, T)]) -> Vec<String> {
    entries.iter().map(|entry| entry.0.clone()).collect()
}
