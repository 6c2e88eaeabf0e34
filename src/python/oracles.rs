//! The agents' own problems, evaluated at an array with a row for each agent.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::convert::{from_bytes, to_bytes};
use crate::linalg::Backend;
use crate::method::{Agent, Halt, SplitProblem, Vector};
use crate::random::Stream;

/// What `dap.Agents` wraps. That class has checked the shape of every `x`.
#[pyclass(frozen, module = "dap._native")]
pub(super) struct Oracles {
    pub split: Arc<SplitProblem>,
    pub backend: Backend,
    #[pyo3(get)]
    pub can_sleep: bool,
    pub state: Mutex<State>,
}

#[derive(Default)]
pub(super) struct State {
    pub iteration: u64,
    /// For each agent, as the next two are.
    pub stepsizes: Vec<f64>,
    pub streams: Vec<Stream>,
    /// In this iteration.
    pub calls: Vec<usize>,
    pub halt: Option<Halt>,
}

type Bytes<'py> = Bound<'py, PyBytes>;

#[pymethods]
impl Oracles {
    #[getter]
    fn shape(&self) -> (usize, usize) {
        (self.split.problem.agents.len(), self.split.problem.variables())
    }

    #[getter]
    fn has_domain(&self) -> bool {
        self.split.problem.domain.is_some()
    }

    #[getter]
    fn prox_omits_a_term(&self) -> bool {
        self.split.has_unsplit_kink()
    }

    #[getter]
    fn constraint_counts(&self) -> Vec<usize> {
        let problem = &self.split.problem;
        problem.held().map(|agent| problem.constraint_count(agent)).collect()
    }

    #[getter]
    fn consensus_stepsize(&self) -> Option<f64> {
        self.split.compression.consensus_stepsize
    }

    /// The rows of `v` may have any length but 0.
    fn compress<'py>(&self, py: Python<'py>, v: &[u8]) -> Bytes<'py> {
        let mut v = from_bytes(v);
        let length = v.len() / self.shape().0;
        for (row, stream) in v.chunks_exact_mut(length).zip(&mut self.state().streams) {
            self.split.compression.apply(row, stream);
        }
        to_bytes(py, &v)
    }

    fn seed(&self) -> u64 {
        self.state().streams[0].uniform().to_bits()
    }

    fn value<'py>(&self, py: Python<'py>, x: &[u8]) -> Bytes<'py> {
        self.map(py, x, |agent, x| vec![agent.value(&x)].into())
    }

    fn gradient<'py>(&self, py: Python<'py>, x: &[u8]) -> Bytes<'py> {
        self.map(py, x, |agent, x| agent.gradient(&x))
    }

    fn subgradient<'py>(&self, py: Python<'py>, x: &[u8]) -> Bytes<'py> {
        self.map(py, x, |agent, x| agent.subgradient(&x))
    }

    fn project<'py>(&self, py: Python<'py>, x: &[u8]) -> Bytes<'py> {
        self.map(py, x, |agent, x| agent.project(x))
    }

    fn prox<'py>(&self, py: Python<'py>, x: &[u8]) -> Bytes<'py> {
        self.map(py, x, |agent, x| agent.prox(x))
    }

    /// For each of an agent's equally many `picks`, the violation and then its subgradient.
    fn constraints<'py>(&self, py: Python<'py>, x: &[u8], picks: Vec<usize>) -> Bytes<'py> {
        let each = picks.len() / self.shape().0;
        self.map(py, x, |agent, x| {
            let (picks, count) =
                (&picks[agent.number() * each..][..each], agent.constraint_count());
            let held = || picks.iter().copied().enumerate().filter(|pick| pick.1 < count);
            let found = agent.constraints(held().map(|pick| pick.1), &x);
            let mut numbers = vec![0.0; each * (1 + x.len())];
            for ((position, _), (violation, subgradient)) in held().zip(found) {
                let place = &mut numbers[position * (1 + x.len())..][..1 + x.len()];
                place[0] = violation;
                subgradient.assign_to(&mut place[1..]);
            }
            numbers.into()
        })
    }
}

impl Oracles {
    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What `oracle` gives for each agent and its row, end to end.
    fn map<'py>(
        &self,
        py: Python<'py>,
        x: &[u8],
        oracle: impl Fn(&mut Agent, Vector) -> Vector + Sync,
    ) -> Bytes<'py> {
        let evaluate = || {
            let State { iteration, stepsizes, streams, calls, halt } = &mut *self.state();
            let (mut oracles, mut numbers) = (self.split.oracles(self.backend), Vec::new());
            let rows = x.chunks_exact(size_of::<f64>() * self.shape().1);
            for (number, (row, stream)) in rows.zip(streams).enumerate() {
                let mut agent = oracles.agent(number, *iteration, stepsizes[number], stream);
                numbers.extend(oracle(&mut agent, from_bytes(row).into()));
                calls[number] += agent.oracle_calls;
            }
            *halt = Halt::first(halt.take(), oracles.take_halt());
            numbers
        };
        to_bytes(py, &py.detach(evaluate))
    }
}
