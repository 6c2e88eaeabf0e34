//! The tables of a problem that is written as on paper.

use super::document::{Named, Node, Section, Stored, Value};
use super::problem::read_domain;
use crate::formats::table;
use crate::keys::Keys;
use crate::linalg::Matrix;
use crate::model::{
    CONSTANTS, Datum, Formula, INSTANT, Items, Members, Model, Objective, Plant, Statement, Tables,
    is_name,
};
use crate::{Result, limits};

/// What one table must know of the others.
struct Context {
    /// With `instant`, under `[time]`.
    variables: Vec<String>,
    /// The key of the first objective.
    sense: Option<&'static str>,
}

pub(super) fn read(
    keys: &mut Section,
    agents: usize,
    seed: u64,
    plant: Option<Plant>,
) -> Result<Model> {
    let reserved = Vec::from_iter(plant.as_ref().map(|_| INSTANT.to_owned()));
    let variables = named(keys, "variables", &reserved, |_, entry| entry.text())?;
    if variables.is_empty() {
        let remedy = "declare them, as in variables = { P = \"symmetric(2)\", t = \"scalar\" }";
        return Err(keys.reject("variables", "is missing or empty").remedy(remedy));
    }
    let mut context = Context { variables: [names(&variables), reserved].concat(), sense: None };
    let has_names = matches!(keys.node("subject_to"), Some(Node { value: Value::Table(_), .. }));
    let common = read_statement(keys, &mut context, &[], has_names)?;
    let show = named(keys, "show", &context.variables, |_, entry| entry.text()?.expression())?;

    let own = keys.each("agents", |keys| read_statement(keys, &mut context, &[], false))?;
    if !own.is_empty() && own.len() != agents {
        let fault = format!("has {} tables, but the network has {agents} agents", own.len());
        let remedy = "write one [[problem.agents]] table for each, or a [[problem.family]]";
        return Err(keys.reject("agents", &fault).remedy(remedy));
    }
    let outer = names(&common.data);
    let families = keys.each("family", |keys| {
        let columns = read_table(keys)?;
        let mut members = read_members(keys, &context.variables, !columns.is_empty())?;
        let mut names: Vec<_> = members.names.iter().map(|name| name.0.text.clone()).collect();
        let statement = read_statement(keys, &mut context, &names, false)?;
        names
            .extend(context.variables.iter().chain(statement.data.iter().map(|it| &it.0)).cloned());
        add_columns(keys, columns, (names, &outer), &statement, &mut members)?;
        Ok((members, statement))
    })?;
    let domain = |dimension| keys.within_kind("domain", |keys| read_domain(keys, dimension));
    let tables = Tables { variables, common, own, families, show };
    match plant {
        Some(plant) => Model::in_time(tables, plant, agents, seed, domain).inspect(|model| {
            if model.maximizes && model.has_cost() {
                keys.note("a lower `time.cost` counts as better, also beside `maximize`".into());
            }
        }),
        None => Model::new(tables, agents, seed, domain),
    }
}

fn read_statement(
    keys: &mut Section,
    context: &mut Context,
    own: &[String],
    has_names: bool,
) -> Result<Statement> {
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
    let (mut names, mut constraints) = (Vec::new(), Vec::new());
    if has_names {
        (names, constraints) =
            named(keys, "subject_to", &[], |_, it| it.text()?.comparison())?.into_iter().unzip();
    } else if let Some(list) = keys.entry("subject_to") {
        if let Value::Table(_) = list.value() {
            let error = list.error("gives names, which only the constraints of [problem] can have");
            return Err(error.remedy("write a list here, or move the constraint to [problem]"));
        }
        constraints =
            list.items().iter().map(|it| it.text()?.comparison()).collect::<Result<_>>()?;
    }
    Ok(Statement { data, objective, constraints, names })
}

type Columns = Vec<(String, Result<Vec<f64>>)>;

fn read_table(keys: &mut Section) -> Result<Columns> {
    match keys.node("table").map(|node| &node.value) {
        None => Ok(Vec::new()),
        Some(Value::Table(_)) => {
            keys.within("table", |keys| keys.file("file", table::named::parse))
        }
        Some(_) => keys.file("table", table::named::parse),
    }
}

/// A column that the family does not use may hold anything, and have a name that is `taken`.
fn add_columns(
    keys: &mut Section,
    columns: Columns,
    (mut taken, outer): (Vec<String>, &[String]),
    statement: &Statement,
    members: &mut Members,
) -> Result<()> {
    let Some(table) = keys.entry("table") else { return Ok(()) };
    let mut names = Vec::new();
    let mut mentioned = statement.names_in_use();
    mentioned.extend(members.agent.iter().flat_map(Formula::names));
    let headers: Vec<String> = columns.iter().map(|column| column.0.clone()).collect();
    // A header stands for a name in another letter case only if nothing else has that name.
    let is_known =
        |name: &str| CONSTANTS.contains(&name) || taken.iter().chain(outer).any(|it| it == name);
    let is_open = |name: &&str| !is_known(name) && !headers.iter().any(|it| it == name);
    let open: Vec<&str> = mentioned.iter().copied().filter(is_open).collect();
    let spellings = |(header, numbers): (String, Result<Vec<f64>>)| {
        let is_alike = |name: &str| name.to_lowercase() == header.to_lowercase();
        let is_alone = headers.iter().filter(|it| is_alike(it)).count() == 1;
        let other = open.iter().find(|it| is_alone && is_alike(it));
        let is_wanted = mentioned.contains(&*header) && !is_known(&header);
        (other.filter(|_| !is_wanted).map_or(header, |it| it.to_string()), numbers)
    };
    let columns: Columns = columns.into_iter().map(spellings).collect();
    for (name, numbers) in columns.into_iter().filter(|column| is_name(&column.0)) {
        let is_used = mentioned.contains(&*name);
        if is_used && taken.contains(&name) {
            let fault = format!(
                "has a column `{name}`, and another column, a variable or a value has that name"
            );
            return Err(table.error(&fault).remedy("rename one of the two"));
        } else if is_used || (numbers.is_ok() && !taken.contains(&name)) {
            let column = Matrix::single_row(&numbers?).transposed();
            names.push((table.label(&name), Items::Rows(Datum::Array(column))));
            taken.push(name);
        }
    }
    if names.is_empty() {
        let error = table.error("has no column of numbers that an expression can name");
        return Err(error.remedy("name the columns with letters, digits and `_`"));
    }
    members.names.extend(names);
    Ok(())
}

fn read_members(keys: &mut Section, variables: &[String], has_table: bool) -> Result<Members> {
    let agent = keys.entry("agent").map(|it| it.text()?.expression()).transpose()?;
    let each = named(keys, "each", variables, |name, it| Ok((it.label(name), read_items(it)?)))?;
    let ranges =
        named(keys, "ranges", variables, |name, it| Ok((it.label(name), read_range(it)?)))?;
    let samples = match (
        each.is_empty() && !has_table,
        ranges.is_empty(),
        keys.node("samples").map(|it| &it.value),
    ) {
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
            let fault =
                if is_missing { "is missing" } else { "does not go with `ranges` or `samples`" };
            return Err(keys.reject(if has_table { "table" } else { "each" }, fault).remedy(
                "give a family each = { k = [1, 2, 3] }, a `table`, or ranges = \
                     { k = [0.8, 1.2] } with `samples`",
            ));
        }
    };
    Ok(Members { names: each.into_iter().chain(ranges).map(|it| it.1).collect(), samples, agent })
}

fn read_datum(entry: Named) -> Result<Datum> {
    if let Value::Text(_) = entry.value() {
        return Ok(Datum::Formula(entry.text()?.expression()?));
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
            entry.vector(2)?.into_iter().map(Datum::Number).collect()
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
            let fault = match &*name {
                INSTANT => "has the name that counts the instants of [time]",
                _ => "has the name of a variable, or of a family's own value",
            };
            return Err(entry.error(fault).remedy("give it another name"));
        }
        read(&name, entry).map(|value| (name, value))
    };
    keys.entry(key).map_or(Ok(Vec::new()), Named::entries)?.into_iter().map(read).collect()
}

fn names<T>(entries: &[(String, T)]) -> Vec<String> {
    entries.iter().map(|entry| entry.0.clone()).collect()
}
