//! Reads a scenario's tables, in the order in which they depend on one another.

use std::path::Path;
use std::sync::Arc;

use super::document::{Assignment, Node, Reading, Section, Value};
use super::output::{self, Output};
use super::spec::{Metadata, Scenario};
use super::{algorithm, network, power, problem, stop};
use crate::column::Column;
use crate::engine::Extras;
use crate::keys::Keys;
use crate::method::Algorithm;
use crate::{Result, limits};

/// Of scenario and batch files.
const FORMAT: usize = 1;

impl Scenario {
    /// `own` is a program's method, which takes the place of `algorithm.method`.
    pub(super) fn read(
        mut root: Node,
        overrides: &[Assignment],
        name: &str,
        own: Option<Box<dyn Algorithm>>,
    ) -> Result<Self> {
        let had_stop_table = root.get("stop").is_some();
        overrides.iter().try_for_each(|assignment| assignment.apply(&mut root))?;
        let reading = Reading::new(&root);
        let mut scenario =
            reading.table(&mut root, String::new(), |top| read_sections(top, name, own))?;
        scenario.metadata.inputs = reading.inputs.take();
        scenario.metadata.memory_files = reading.memory_files.take();
        scenario.metadata.remarks = reading.remarks.take();
        if !had_stop_table && scenario.stop.thresholds.is_empty() {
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
    let (problem, kind) =
        top.within("problem", |keys| problem::read(keys, seed, &mut network, &*algorithm, grid))?;
    let start = top.within_partly("algorithm", |keys| {
        let (agents, dimension) = (network.agents, problem.user_variables());
        keys.within_kind("start", |keys| algorithm::read_start(keys, agents, dimension))
    })?;
    let has_stop_table = top.peek("stop");
    let stop =
        top.within("stop", |keys| stop::read(keys, algorithm.requirements(), has_stop_table))?;
    let Output { every, checkpoint_seconds, columns, writes_estimates } =
        top.within("output", output::read)?;
    let estimates = writes_estimates || columns.contains(&Column::Lambda2);

    Ok(Scenario {
        metadata: Metadata {
            name,
            trials,
            checkpoint_seconds,
            writes_estimates,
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
        extras: Extras { columns, estimates, minimizer: None },
        optimum: None,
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
