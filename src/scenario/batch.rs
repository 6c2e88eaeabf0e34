//! A batch file: a base scenario, and the cases that vary it.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use super::document::{Assignment, Node, Reading, Section, Value};
use super::read::{read_format, stem};
use super::spec::Scenario;
use crate::keys::{Allowed, Keys};
use crate::{Result, limits};

pub(crate) struct Batch {
    pub name: String,
    pub cases: Vec<Case>,
    base: Node,
}

#[derive(Clone, Default)]
pub(crate) struct Case {
    pub name: String,
    pub published_iterations: Option<u64>,
    /// Its value of each key of the grid.
    pub grid: Vec<(String, toml::Value)>,
    settings: Vec<Assignment>,
}

impl Batch {
    pub(crate) fn load(path: &Path) -> Result<Self> {
        let mut root = Node::load(path)?;
        if root.get("base").is_none() && root.get("problem").is_some() {
            return Err(root
                .origin
                .error("this is a scenario, not a batch file")
                .remedy(format!("run it with `dap run {}`", path.display())));
        }
        Reading::new(&root).table(&mut root, String::new(), |top| {
            read_format(top)?;
            let name = top.text("name", Some(&stem(path)))?;
            let base = Node::load(&top.path("base")?)
                .map_err(|error| top.origin_of("base").locate(error))?;
            Ok(Self { name, cases: read_cases(top)?, base })
        })
    }

    /// The keys that cases set and an override then sets again.
    pub(crate) fn overridden_keys(&self, overrides: &[Assignment]) -> BTreeSet<String> {
        let settings = self.cases.iter().flat_map(|case| &case.settings);
        let lost = settings
            .filter(|setting| overrides.iter().any(|later| setting.path.starts_with(&later.path)));
        lost.map(|setting| setting.path.join(".")).collect()
    }

    /// The case's scenario. `overrides` have the last word.
    pub(crate) fn scenario(&self, case: &Case, overrides: &[Assignment]) -> Result<Scenario> {
        let mut scenario = Scenario::read(
            self.base.clone(),
            &[&case.settings, overrides].concat(),
            &case.name,
            None,
        )?;
        scenario.about.name.clone_from(&case.name);
        Ok(scenario)
    }
}

/// Every listed case with every combination of the grid; the grid's last key varies fastest.
fn read_cases(top: &mut Section) -> Result<Vec<Case>> {
    let mut cases = top.each("case", read_case)?;
    let axes = top.node("grid").map_or(Ok(Vec::new()), |grid| assignments(grid, ""))?;
    if cases.is_empty() && axes.is_empty() {
        return Err(top
            .reject("case", "is missing")
            .remedy("add [[case]] tables, a [grid], or both"));
    }
    if cases.is_empty() {
        cases.push(Case::default());
    }
    let axes = axes.iter().map(|axis| Ok((axis, values_of(axis)?))).collect::<Result<Vec<_>>>()?;
    let count = axes.iter().fold(cases.len() as f64, |count, axis| count * axis.1.len() as f64);
    if count > limits::BATCH_CASES as f64 {
        let error = top.origin_of("grid").error(format!(
            "the batch has {count} cases, and the limit is {}",
            limits::BATCH_CASES
        ));
        return Err(error.remedy("split it into several batch files"));
    }
    for (axis, values) in axes {
        cases = cases
            .iter()
            .flat_map(|case| values.iter().map(|value| case.with(&axis.path, value)))
            .collect();
    }
    let mut names = HashSet::new();
    if let Some(twin) = cases.iter().find(|case| !names.insert(&case.name)) {
        let error = top
            .origin_of(if twin.grid.is_empty() { "case" } else { "grid" })
            .error(format!("two cases are named {:?}", twin.name));
        return Err(
            error.remedy("give each case its own name, and list each value of the grid once")
        );
    }
    Ok(cases)
}

fn read_case(keys: &mut Section) -> Result<Case> {
    let name = keys.text("name", None)?;
    let settings = keys.node("set").map_or(Ok(Vec::new()), |set| assignments(set, ""))?;
    let published = keys
        .has("published_iterations")
        .then(|| keys.number("published_iterations", None, Allowed::NonNegative));
    Ok(Case {
        name,
        published_iterations: published.transpose()?.map(|count| count.round() as u64),
        grid: Vec::new(),
        settings,
    })
}

fn values_of(axis: &Assignment) -> Result<&[Node]> {
    match &axis.node.value {
        Value::List(values) if !values.is_empty() => Ok(values),
        _ => {
            let message = format!(
                "`{}` of the grid must list its values, not be {}",
                axis.path.join("."),
                axis.node.describe()
            );
            Err(axis
                .node
                .origin
                .error(message)
                .remedy("write them as in \"network.agents\" = [4, 15]"))
        }
    }
}

/// The key paths of a table, whether written `"a.b" = 1`, `a.b = 1` or `a = { b = 1 }`. A table
/// under a quoted path, or an inner one that names its `kind` or `file`, is one value.
fn assignments(table: &Node, prefix: &str) -> Result<Vec<Assignment>> {
    if !matches!(table.value, Value::Table(_)) {
        let error = table
            .origin
            .error(format!("expected a table of key paths, and found {}", table.describe()));
        return Err(error.remedy("write it as in { \"network.agents\" = 4 }"));
    }
    let mut all = Vec::new();
    for (key, node) in table.entries() {
        let is_whole = key.contains('.')
            || (!prefix.is_empty()
                && node.entries().iter().any(|(key, inner)| {
                    (key == "kind" || key == "file") && matches!(inner.value, Value::Text(_))
                }));
        match node.value {
            Value::Table(_) if !is_whole => {
                all.extend(assignments(node, &format!("{prefix}{key}."))?)
            }
            _ => all.push(Assignment::new(&format!("{prefix}{key}"), node.clone())?),
        }
    }
    Ok(all)
}

impl Case {
    fn with(&self, path: &[String], node: &Node) -> Self {
        let (mut case, key, value) = (self.clone(), path.join("."), node.to_toml());
        let shown = value.as_str().map_or_else(|| value.to_string(), String::from);
        case.name = format!("{} {key}={shown}", self.name).trim_start().into();
        case.grid.push((key, value));
        case.settings.push(Assignment { path: path.to_vec(), node: node.clone() });
        case
    }
}
