//! The ways in which a program makes a scenario.

use std::path::{Path, PathBuf};

use super::document::{Assignment, Node, PublicValue};
use super::read::stem;
use super::spec::Scenario;
use crate::Result;
use crate::method::{Method, MethodFactory, factory};

/// A scenario in the making: a file or a text, with keys set on top of it and perhaps a method of
/// one's own. Nothing is read or checked before [`ScenarioBuilder::build`].
#[must_use]
pub struct ScenarioBuilder {
    source: Source,
    overrides: Vec<Result<Assignment>>,
    own_methods: Vec<MethodFactory>,
}

enum Source {
    File(PathBuf),
    Text(String),
}

impl ScenarioBuilder {
    /// Starts from a scenario file. Paths in it are relative to the file.
    pub fn from_file(path: impl AsRef<Path>) -> Self {
        Self {
            source: Source::File(path.as_ref().into()),
            overrides: Vec::new(),
            own_methods: Vec::new(),
        }
    }

    /// Starts from TOML, which may be empty. Paths in it are relative to the working directory.
    pub fn from_toml(text: &str) -> Self {
        Self { source: Source::Text(text.into()), overrides: Vec::new(), own_methods: Vec::new() }
    }

    /// Sets the key at a dotted path, such as `network.agents` or `problem.agents.0.objective.0.A`.
    pub fn set(mut self, path: &str, value: impl Into<PublicValue>) -> Self {
        self.overrides.push(value.into().at(path, 0).and_then(|node| Assignment::new(path, node)));
        self
    }

    /// Sets a key from `key.path=value`, as `--set` does.
    pub fn set_toml(mut self, assignment: &str) -> Self {
        self.overrides.push(Assignment::parse(assignment));
        self
    }

    /// Runs this method in place of the one that the scenario names. Of several, the last is run,
    /// and all are compared.
    pub fn method(self, method: impl Method) -> Self {
        self.algorithm(factory(method))
    }

    pub(crate) fn algorithm(mut self, factory: MethodFactory) -> Self {
        self.own_methods.push(factory);
        self
    }

    /// Reads the scenario and its data, and checks them.
    pub fn build(self) -> Result<Scenario> {
        let Draft { root, name, overrides, own_methods } = self.draft()?;
        Scenario::read(root, &overrides, &name, own_methods.last().map(|make| make()))
    }

    pub(super) fn draft(self) -> Result<Draft> {
        let overrides = self.overrides.into_iter().collect::<Result<_>>()?;
        let (root, name) = match self.source {
            Source::File(path) => (load(&path)?, stem(&path)),
            Source::Text(text) => {
                (Node::parse(text, "scenario".into(), Path::new(""))?, "scenario".into())
            }
        };
        Ok(Draft { root, name, overrides, own_methods: self.own_methods })
    }
}

/// Parsed, but not yet read as a scenario.
pub(super) struct Draft {
    pub root: Node,
    pub name: String,
    pub overrides: Vec<Assignment>,
    pub own_methods: Vec<MethodFactory>,
}

fn load(path: &Path) -> Result<Node> {
    let root = Node::load(path)?;
    if let Some(base) = root.get("base") {
        let error = base.origin.error("this is a batch file, not a scenario");
        return Err(error.remedy(format!("run it with `dap batch {}`", path.display())));
    }
    Ok(root)
}

impl Scenario {
    /// Reads a scenario file. Paths in it are relative to the file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        ScenarioBuilder::from_file(path).build()
    }

    /// Reads a scenario from text. Paths in it are relative to the working directory.
    pub fn from_toml(text: &str) -> Result<Self> {
        ScenarioBuilder::from_toml(text).build()
    }

    #[cfg(any(test, fuzzing))]
    pub(crate) fn parse_with(text: &str, overrides: &[Assignment]) -> Result<Self> {
        let overrides = overrides.iter().cloned().map(Ok).collect();
        ScenarioBuilder { overrides, ..ScenarioBuilder::from_toml(text) }.build()
    }
}
