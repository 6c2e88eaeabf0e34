//! A simulation that lasts from one call to the next.

use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;

use super::caller::Caller;
use super::commands::{Options, builder, execute, warn};
use super::convert::Source;
use super::requirements::OwnMethod;
use super::results::Run;
use crate::scenario::Remark;
use crate::{Result, RunOptions};

/// What `dap.Simulation` wraps.
#[pyclass(frozen, module = "dap._native")]
pub(super) struct Simulation(Arc<Mutex<Held>>);

struct Held {
    simulation: crate::Simulation,
    /// That of a generator.
    caller: Caller,
    /// Those of the last call, which are not given again.
    remarks: Vec<Remark>,
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(
        py: Python,
        source: Source,
        runner: Option<Bound<PyAny>>,
        options: Options,
    ) -> PyResult<Self> {
        let own = runner.map(OwnMethod::new).transpose()?;
        execute(py, options, move |_, waiting| {
            let caller = Caller::default();
            let simulation = crate::Simulation::new(builder(&source, own, &caller)?)?;
            let mut held = Held { simulation, caller, remarks: Vec::new() };
            held.warn_of_news(waiting);
            Ok(Self(Arc::new(Mutex::new(held))))
        })
    }

    fn set(&self, py: Python, values: Source, options: Options) -> PyResult<()> {
        self.call(py, options, |simulation, _| {
            let Source(_, values) = values;
            simulation.set(values.iter().map(|(path, value)| (&**path, value.clone())))
        })
    }

    fn run(&self, py: Python, rounds: Option<u64>, options: Options) -> PyResult<Run> {
        self.call(py, options, move |simulation, options| {
            simulation.go_on(rounds, options).map(Run)
        })
    }
}

impl Simulation {
    fn call<T: Send + 'static>(
        &self,
        py: Python,
        options: Options,
        job: impl FnOnce(&mut crate::Simulation, &RunOptions) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let held = Arc::clone(&self.0);
        execute(py, options, move |options, waiting| {
            // After a generator's exception, the simulation itself says what is lost.
            let held = &mut *held.lock().unwrap_or_else(PoisonError::into_inner);
            let open = held.caller.follow(waiting);
            let done = job(&mut held.simulation, options)?;
            drop(open);
            held.warn_of_news(waiting);
            Ok(done)
        })
    }
}

impl Held {
    fn warn_of_news(&mut self, waiting: &Caller) {
        let before = std::mem::replace(&mut self.remarks, self.simulation.remarks());
        self.remarks.iter().filter(|it| !before.contains(it)).for_each(|it| warn(waiting, it));
    }
}
