//! `run`, `compare` and `check`, and the command line itself.

use std::ffi::OsString;
use std::num::NonZero;
use std::panic::AssertUnwindSafe;
use std::path::PathBuf;
use std::sync::Arc;

use ndarray::Array2;
use pyo3::prelude::*;

use super::caller::{Caller, in_background};
use super::convert::{Source, to_bytes};
use super::requirements::OwnMethod;
use super::results::{Check, Comparison, Run, notes};
use crate::analysis::audit::Finding;
use crate::run::{FrontEnd, run_scenario};
use crate::scenario::batch::BatchFile;
use crate::scenario::{Machine, OwnMetrics, Remark};
use crate::{Error, Result, RunOptions, ScenarioBuilder, cli, method, output};

/// A folder, whether to resume, the number of threads, and the user's metrics: their names, and the
/// function that measures them all.
#[derive(FromPyObject)]
pub(super) struct Options(Option<PathBuf>, bool, Option<usize>, Option<(Vec<String>, Py<PyAny>)>);

#[derive(Debug)]
struct Metrics(Vec<String>, AssertUnwindSafe<Arc<Py<PyAny>>>, Caller);

impl OwnMetrics for Metrics {
    fn names(&self) -> &[String] {
        &self.0
    }

    fn measure(&self, estimates: Array2<f64>, iteration: u64) -> Vec<f64> {
        let measure = Arc::clone(&self.1);
        self.2.call(move |py| {
            let bytes = to_bytes(py, estimates.as_slice().unwrap_or_default());
            measure.bind(py).call1((bytes, estimates.ncols(), iteration))?.extract()
        })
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
        let batch = BatchFile::comparison(builder, names.as_deref(), Machine::default())?;
        Ok(crate::Comparison::run(batch, options, &Warnings(caller, options))?.into())
    })
}

/// Each case has a label, its own settings, and perhaps a generator.
#[pyfunction]
pub(super) fn compare_cases(
    py: Python,
    source: Source,
    cases: Vec<(String, Source, Option<Bound<PyAny>>)>,
    options: Options,
) -> PyResult<Comparison> {
    let own = cases.iter().map(|case| case.2.clone().map(OwnMethod::new).transpose());
    let own = own.collect::<PyResult<Vec<_>>>()?;
    let cases = Vec::from_iter(cases.into_iter().map(|(label, settings, _)| (label, settings)));
    execute(py, options, move |options, caller| {
        let case = |((label, settings), own): ((String, Source), Option<OwnMethod>)| {
            let whole =
                || Source(source.0.clone(), [&source.1[..], &settings.1].concat()).builder();
            let factory = own.map(|own| own.factory(whole(), false, caller)).transpose()?;
            Ok((label, factory.into_iter().fold(settings.builder(), ScenarioBuilder::algorithm)))
        };
        let cases = cases.into_iter().zip(own).map(case).collect::<Result<_>>()?;
        let batch = BatchFile::of_settings(source.builder(), cases, Machine::default())?;
        Ok(crate::Comparison::run(batch, options, &Warnings(caller, options))?.into())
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
    Options(folder, resume, threads, metrics): Options,
    job: impl FnOnce(&RunOptions, &Caller) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    // The pool is always the run's own: a global one would not survive a fork.
    let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
    let mut options = RunOptions { folder, resume, ..RunOptions::default() }
        .threads(threads.unwrap_or_else(cores));
    in_background(py, &options.control.clone(), move |caller| {
        if let Some((names, measure)) = metrics {
            let measure = AssertUnwindSafe(measure.into());
            options.metrics = Some(Arc::new(Metrics(names, measure, caller.clone())));
        }
        options.on_threads(|| job(&options, caller))
    })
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
