//! `run`, `compare` and `check`, and the command line itself.

use std::ffi::OsString;
use std::num::NonZero;
use std::path::PathBuf;

use pyo3::prelude::*;

use super::caller::{Caller, in_background};
use super::convert::Source;
use super::requirements::OwnMethod;
use super::results::{Check, Comparison, Run, notes};
use crate::analysis::audit::Finding;
use crate::run::{FrontEnd, run_scenario};
use crate::scenario::{Machine, Remark};
use crate::{Error, Result, RunOptions, ScenarioBuilder, cli, method, output};

/// A folder, whether to resume, and the number of threads.
#[derive(FromPyObject)]
pub(super) struct Options(Option<PathBuf>, bool, Option<usize>);

impl From<Options> for RunOptions {
    /// The pool is always the run's own: a global one would not survive a fork.
    fn from(Options(folder, resume, threads): Options) -> Self {
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        Self { folder, resume, ..Self::default() }.threads(threads.unwrap_or_else(cores))
    }
}

#[pyfunction]
pub(super) fn command_line(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| cli::execute(arguments, None))
}

#[pyfunction]
pub(super) fn run(
    py: Python,
    source: Source,
    runner: Option<Bound<PyAny>>,
    options: Options,
) -> PyResult<Run> {
    let own = runner.map(OwnMethod::new).transpose()?;
    execute(py, options, move |options, caller| {
        let scenario = builder(&source, own, caller)?.build()?;
        run_scenario(scenario, options, Machine::default(), &Warnings(caller, options)).map(Run)
    })
}

/// `names` is absent for all built-in methods.
#[pyfunction]
pub(super) fn compare(
    py: Python,
    source: Source,
    names: Option<Vec<String>>,
    runners: Vec<Bound<PyAny>>,
    options: Options,
) -> PyResult<Comparison> {
    let own_methods = runners.into_iter().map(OwnMethod::new).collect::<PyResult<Vec<_>>>()?;
    execute(py, options, move |options, caller| {
        let (built_in, mut builder) = (method::all(), source.builder());
        let names: Option<Vec<&str>> =
            names.as_ref().map(|all| all.iter().map(|name| &**name).collect());
        for mut own in own_methods {
            let is_taken = match &names {
                Some(names) => names.contains(&&*own.name),
                None => built_in.iter().any(|method| method.name() == own.name),
            };
            if is_taken {
                own.name.push_str(" (own)");
            }
            builder = builder.algorithm(own.factory(source.builder(), true, caller)?);
        }
        Ok(builder.compare_for(names.as_deref(), options, &Warnings(caller, options))?.into())
    })
}

#[pyfunction]
pub(super) fn check(
    py: Python,
    source: Source,
    runner: Option<Bound<PyAny>>,
    options: Options,
) -> PyResult<Check> {
    let own = runner.map(OwnMethod::new).transpose()?;
    execute(py, options, move |_, caller| {
        let prepared = builder(&source, own, caller)?.build()?.prepare(Machine::default())?;
        prepared.metadata.remarks.iter().for_each(|remark| warn(caller, remark));
        let name = source.0.map_or("the scenario".into(), |path| path.display().to_string());
        let finding = |it: &Finding| (it.subject, it.assessment.word(), it.reason.clone());
        Ok(Check {
            findings: prepared.audit.iter().map(finding).collect(),
            notes: notes(&prepared.metadata.remarks).into_iter().map(String::from).collect(),
            account: output::check::account(&prepared, &name),
        })
    })
}

pub(super) fn execute<T: Send + 'static>(
    py: Python,
    options: Options,
    job: impl FnOnce(&RunOptions, &Caller) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let options = RunOptions::from(options);
    let control = options.control.clone();
    in_background(py, &control, move |caller| options.on_threads(|| job(&options, caller)))
}

pub(super) fn builder(
    source: &Source,
    own: Option<OwnMethod>,
    caller: &Caller,
) -> Result<ScenarioBuilder> {
    let factory = own.map(|own| own.factory(source.builder(), false, caller)).transpose()?;
    Ok(factory.into_iter().fold(source.builder(), |builder, factory| builder.algorithm(factory)))
}

pub(super) fn warn(caller: &Caller, remark: &Remark) {
    if let Remark::Warning(text) = remark.clone() {
        caller.call(|py| py.import("dap._errors")?.call_method1("warn", (text,)).map(drop));
    }
}

/// Python as the front end of a run.
struct Warnings<'a>(&'a Caller, &'a RunOptions);

impl FrontEnd for Warnings<'_> {
    fn remark(&self, remark: &Remark) {
        warn(self.0, remark);
    }

    fn supervise<T>(&self, _: usize, _: u64, job: impl FnOnce() -> Result<T>) -> Result<T> {
        // The caller may be long gone, and the folder's earlier results must then stay.
        if self.1.control.is_cancelled() {
            return Err(Error::failure("the run was interrupted"));
        }
        job()
    }
}
