//! A batch file: a base scenario, and the cases that vary it.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::document::{Assignment, Node, Reading, Section, Value};
use super::read::{read_format, stem};
use super::remark::Remark;
use super::spec::Scenario;
use crate::analysis::Optimum;
use crate::keys::{Allowed, Keys};
use crate::method::MethodFactory;
use crate::{Result, limits};

pub(crate) struct BatchFile {
    pub name: String,
    pub cases: Vec<Case>,
    /// Present for a comparison of methods.
    pub refused: Option<Vec<Refusal>>,
    /// On the batch as a whole.
    pub remarks: Vec<Remark>,
    pub(super) base: Node,
    /// They have the last word in every case.
    pub(super) overrides: Vec<Assignment>,
    /// Present if all cases have the same problem.
    pub(super) optimum: Option<Optimum>,
}

/// A method that a comparison leaves out.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Refusal {
    pub method: String,
    pub reason: String,
}

#[derive(Clone, Default)]
pub(crate) struct Case {
    pub name: String,
    pub published_iterations: Option<u64>,
    /// Its value of each key of the grid.
    pub grid: Vec<(String, toml::Value)>,
    pub(super) settings: Vec<Assignment>,
    pub(super) own_method: Option<MethodFactory>,
}

impl BatchFile {
    pub(crate) fn load(path: &Path, overrides: Vec<Assignment>) -> Result<Self> {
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
            let cases = read_cases(top)?;
            let remarks = overridden_keys(&cases, &overrides);
            Ok(Self { name, cases, refused: None, remarks, base, overrides, optimum: None })
        })
    }

    /// Runs a program's method in every case that does not set the method itself.
    pub(crate) fn with_own_method(mut self, own_method: Option<&MethodFactory>) -> Self {
        for case in &mut self.cases {
            if !case.settings.iter().any(|setting| setting.path == ["algorithm", "method"]) {
                case.own_method = own_method.cloned();
            }
        }
        self
    }

    /// `optimum` is the case's, if it has been found before.
    pub(crate) fn scenario(&self, case: &Case, optimum: Option<&Optimum>) -> Result<Scenario> {
        let settings = [&case.settings[..], &self.overrides].concat();
        let own_method = case.own_method.as_ref().map(|make| make());
        let mut scenario = Scenario::read(self.base.clone(), &settings, &case.name, own_method)?;
        scenario.metadata.name.clone_from(&case.name);
        scenario.optimum = optimum.or(self.optimum.as_ref()).cloned();
        Ok(scenario)
    }
}

/// Warns of the keys that cases set and an override then sets again.
fn overridden_keys(cases: &[Case], overrides: &[Assignment]) -> Vec<Remark> {
    let settings = cases.iter().flat_map(|case| &case.settings);
    let lost = settings
        .filter(|setting| overrides.iter().any(|later| setting.path.starts_with(&later.path)));
    let warning = |key: String| {
        Remark::Warning(format!(
            "--set overrides `{key}`, which the cases vary; their names no longer say what was run"
        ))
    };
    lost.map(|setting| setting.path.join("."))
        .collect::<BTreeSet<_>>()
        .into_iter()
        .map(warning)
        .collect()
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
        own_method: None,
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
