//! Reads a scenario's tables, in the order in which they depend on one another.

use std::path::Path;
use std::sync::Arc;

use super::document::{Assignment, Node, Reading, Section, Value};
use super::output::{self, Output};
use super::problem::Context;
use super::spec::{Metadata, Scenario};
use super::{algorithm, network, power, problem, stop, time};
use crate::column::Column;
use crate::engine::Extras;
use crate::keys::Keys;
use crate::method::Algorithm;
use crate::problem::reduction::Placement;
use crate::{Result, limits};

/// Of scenario and batch files.
const FORMAT: usize = 1;

impl Scenario {
    /// `own` is a program's method, which takes the place of `algorithm.method`.
    pub(super) fn read(
        root: Node,
        overrides: &[Assignment],
        name: &str,
        own: Option<Box<dyn Algorithm>>,
    ) -> Result<Self> {
        Self::read_after(root, overrides, name, own, Placement::default())
    }

    /// For agents that keep the variables of an earlier problem's `placement`.
    pub(super) fn read_after(
        mut root: Node,
        overrides: &[Assignment],
        name: &str,
        own: Option<Box<dyn Algorithm>>,
        placement: Placement,
    ) -> Result<Self> {
        let had_stop_table = root.get("stop").is_some();
        overrides.iter().try_for_each(|assignment| assignment.apply(&mut root))?;
        let reading = Reading::new(&root);
        let mut scenario = reading
            .table(&mut root, String::new(), |top| read_sections(top, name, own, &placement))?;
        scenario.metadata.inputs = reading.inputs.take();
        scenario.metadata.memory_files = reading.memory_files.take();
        scenario.metadata.remarks = reading.remarks.take();
        let has_rounds = scenario.time.is_some_and(|time| time.rounds.is_some());
        if !had_stop_table && !has_rounds && scenario.stop.thresholds.is_empty() {
            scenario.metadata.remarks.push(stop::dropped_defaults());
        }
        scenario.document = root;
        scenario.metadata.record(&scenario.document)?;
        Ok(scenario)
    }
}

fn read_sections(
    top: &mut Section,
    name: &str,
    own: Option<Box<dyn Algorithm>>,
    placement: &Placement,
) -> Result<Scenario> {
    read_format(top)?;
    let name = top.text("name", Some(name))?;
    let seed = top.count("seed", Some(0), 0..=usize::MAX)? as u64;
    let trials = top.count("trials", Some(1), 1..=limits::TRIALS)?;
    let grid = top
        .has("problem")
        .then(|| top.within_partly("problem", power::read))
        .transpose()?
        .flatten();
    if let Some(absent) =
        ["network", "problem"].into_iter().find(|key| !top.has(key) && grid.is_none())
    {
        return Err(top
            .reject(absent, "is missing")
            .remedy(format!("add a [{absent}] table; `dap new NAME` writes an example")));
    }

    let (algorithm, stepsize) = top.within("algorithm", |keys| algorithm::read(keys, own))?;
    let mut network =
        top.within("network", |keys| network::read(keys, seed, &*algorithm, grid.as_ref()))?;
    let (time, plant) =
        top.has("time").then(|| top.within("time", time::read)).transpose()?.unzip();
    let (problem, kind) = top.within("problem", |keys| {
        problem::read(keys, Context { seed, grid, plant, placement }, &mut network, &*algorithm)
    })?;
    if time.is_some() && kind.model.is_none() {
        let error =
            top.reject("time", &format!("is for models, and this problem is `{}`", kind.name));
        return Err(error.remedy(
            "write it with kind = \"model\", or change it from a program with `Simulation`",
        ));
    }
    let start = top.within_partly("algorithm", |keys| {
        let (agents, dimension) = (network.agents, problem.user_variables());
        keys.within_kind("start", |keys| algorithm::read_start(keys, agents, dimension))
    })?;
    // Fixed rounds have no default thresholds.
    let has_stop_table = top.peek("stop") || time.is_some_and(|time| time.rounds.is_some());
    let stop =
        top.within("stop", |keys| stop::read(keys, algorithm.requirements(), has_stop_table))?;
    let Output { every, checkpoint_seconds, columns, shown, writes_estimates } =
        top.within("output", |keys| output::read(keys, kind.model.as_deref()))?;
    let estimates = writes_estimates || columns.contains(&Column::Lambda2);
    let (answers, spreads) = (!shown.is_empty(), kind.model.iter().any(|it| it.has_disagreement()));

    Ok(Scenario {
        metadata: Metadata {
            name,
            trials,
            checkpoint_seconds,
            writes_estimates,
            shown,
            ..Metadata::default()
        },
        seed,
        network: Arc::new(network),
        problem,
        kind,
        algorithm,
        stepsize,
        start,
        stop,
        every,
        extras: Extras { columns, estimates, answers, spreads, minimizer: None },
        optimum: None,
        audit: None,
        time,
        document: top.origin_of("").holding(Value::Table(Vec::new())),
    })
}

pub(super) fn read_format(top: &mut Section) -> Result<()> {
    match top.count("format", Some(FORMAT), 1..=usize::MAX)? {
        FORMAT => Ok(()),
        later => Err(top
            .reject("format", &format!("is {later}, and this dap reads format {FORMAT}"))
            .remedy("install a later release")),
    }
}

/// A file's name without its folder and extension.
pub(crate) fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
