//! From TOML to a checked specification, and from that to the parts that the engine runs.

mod algorithm;
pub(crate) mod audit;
pub(crate) mod batch;
mod custom;
mod document;
mod footprint;
mod graph_file;
mod learning;
mod network;
mod optimum;
mod prepare;
mod problem;
mod sdpa;
pub(crate) mod shipped;
mod stop;
mod weights;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use document::{Assignment, Identity};
pub(crate) use prepare::{Machine, Prepared};

use crate::engine::{Outcome, Start, StopRule, Trial};
use crate::keys::{Allowed, Keys};
use crate::method::Algorithm;
use crate::network::Network;
use crate::problem::constraint::{Constraint, Online, OnlineConstraint};
use crate::{Error, Result, limits};
use document::{Node, Origin, Reading, Section};
use problem::ProblemSpec;

/// Of scenario and batch files.
const FORMAT: usize = 1;

/// A checked scenario: a network, a problem, a method and a stop rule.
pub struct Scenario {
    about: About,
    seed: u64,
    network: Arc<Network>,
    problem: ProblemSpec,
    algorithm: Algorithm,
    start: Start,
    stop: StopRule,
    every: u64,
    /// Constraints that a program has added, each with its agent.
    online: Vec<(usize, Constraint)>,
    /// Where to point for faults that show only when the parts are built.
    origins: Origins,
}

/// What the outputs need to know beside the experiment itself.
#[derive(Default)]
pub(crate) struct About {
    pub name: String,
    pub trials: usize,
    /// Zero for no periodic checkpoints.
    pub checkpoint_seconds: f64,
    /// The scenario as run, with overrides and defaults filled in.
    pub text: String,
    pub identity: Identity,
    /// The data files that it reads.
    pub inputs: Vec<PathBuf>,
    pub remarks: Vec<Remark>,
}

/// Something to tell the user before a run.
#[derive(Clone, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub(crate) enum Remark {
    Note(String),
    Warning(String),
}

struct Origins {
    problem: Origin,
    method: Origin,
    gap: Origin,
}

impl Scenario {
    /// Reads a scenario file. Paths in it are relative to the file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_with(path.as_ref(), &[])
    }

    /// Reads a scenario from text. Paths in it are relative to the working directory.
    pub fn from_toml(text: &str) -> Result<Self> {
        Self::parse_with(text, &[])
    }

    /// Gives an agent, counted from 0, one more constraint. The optimum is then unknown, unless the
    /// scenario states it.
    pub fn add_constraint(
        &mut self,
        agent: usize,
        constraint: impl OnlineConstraint + 'static,
    ) -> Result<()> {
        if agent >= self.network.agents {
            return Err(Error::input(format!(
                "there is no agent {agent}: the network has {}",
                self.network.agents
            )));
        }
        self.online.push((agent, Constraint::function(Online(Box::new(constraint)))));
        Ok(())
    }

    /// Runs every trial in memory, and writes no file.
    pub fn run(self) -> Result<Vec<Outcome>> {
        let machine = Machine::default();
        let Prepared { experiment, about, .. } = self.prepare(machine)?;
        experiment.run_trials(about.trials, machine.threads, |index, threads| {
            Trial::new(&experiment, index, threads)?.run(&mut ())
        })
    }

    pub(crate) fn parse_with(text: &str, overrides: &[Assignment]) -> Result<Self> {
        Self::read(
            Node::parse(text.into(), "scenario".into(), Path::new(""))?,
            overrides,
            "scenario",
        )
    }

    pub(crate) fn load_with(path: &Path, overrides: &[Assignment]) -> Result<Self> {
        let root = Node::load(path)?;
        if let Some(base) = root.get("base") {
            return Err(base
                .origin
                .error("this is a batch file, not a scenario")
                .remedy(format!("run it with `dap batch {}`", path.display())));
        }
        Self::read(root, overrides, &stem(path))
    }

    fn read(mut root: Node, overrides: &[Assignment], name: &str) -> Result<Self> {
        overrides.iter().try_for_each(|assignment| assignment.apply(&mut root))?;
        let reading = Reading::new(&root);
        let mut scenario =
            reading.table(&mut root, String::new(), |top| Self::read_sections(top, name))?;
        scenario.about.text =
            toml::to_string(&root.to_toml()).map_err(|cause| Error::input(cause.to_string()))?;
        scenario.about.identity = root.identity();
        scenario.about.inputs = reading.inputs.take();
        scenario.about.remarks = reading.remarks.take();
        Ok(scenario)
    }

    fn read_sections(top: &mut Section, name: &str) -> Result<Self> {
        read_format(top)?;
        let name = top.text("name", Some(name))?;
        let seed = top.count("seed", Some(0), 0..=usize::MAX)? as u64;
        let trials = top.count("trials", Some(1), 1..=limits::TRIALS)?;
        if let Some(absent) = ["network", "problem"].into_iter().find(|key| !top.has(key)) {
            return Err(top
                .reject(absent, "is missing")
                .remedy(format!("add a [{absent}] table; `dap new NAME` writes an example")));
        }

        let method = top.within_partly("algorithm", algorithm::read_method)?;
        let network = top.within("network", |keys| network::read(keys, seed, method))?;
        let (problem, at_problem) = top.within("problem", |keys| {
            Ok((problem::read(keys, seed, &network, method)?, keys.origin_of("kind").clone()))
        })?;
        let (algorithm, start, at_method) = top.within("algorithm", |keys| {
            let algorithm = algorithm::read(keys, problem.epigraph)?;
            let start = keys.within_kind("start", |keys| {
                algorithm::read_start(keys, network.agents, problem.family.dimension())
            })?;
            Ok((algorithm, start, keys.origin_of("method").clone()))
        })?;
        let has_stop_table = top.peek("stop");
        let (stop, at_gap) = top.within("stop", |keys| {
            Ok((stop::read(keys, method, has_stop_table)?, keys.origin_of("gap").clone()))
        })?;
        let (every, checkpoint_seconds) = top.within("output", |keys| {
            let every = keys.count("every", Some(1), 0..=usize::MAX)? as u64;
            Ok((every, keys.number("checkpoint_seconds", Some(30.0), Allowed::NonNegative)?))
        })?;

        let about = About { name, trials, checkpoint_seconds, ..About::default() };
        let origins = Origins { problem: at_problem, method: at_method, gap: at_gap };
        Ok(Self {
            about,
            seed,
            network: Arc::new(network),
            problem,
            algorithm,
            start,
            stop,
            every,
            online: Vec::new(),
            origins,
        })
    }
}

fn read_format(top: &mut Section) -> Result<()> {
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
