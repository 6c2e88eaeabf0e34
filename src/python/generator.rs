//! A Python generator on the batch layer, as one batch of all agents.
//!
//! The length of its messages is known only once it has yielded. So a row is just the estimate, and
//! the batch keeps the messages, and shows them to the inboxes in place of the rows.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::caller::Caller;
use super::convert::{from_bytes, to_bytes};
use super::oracles::{Oracles, State};
use crate::linalg::Backend;
use crate::method::{
    self, Algorithm, Batch, BatchContext, BatchMemory, BatchMethod, Change, Compression, Delivery,
    Halt, Inboxes, Requirements, Residuals, Round, Size, SplitProblem, Weights,
};
use crate::network::Network;
use crate::problem::Problem;
use crate::problem::family::Profile;
use crate::{Error, Result};

/// Copies of an estimate that an agent is taken to need, in both languages, for the memory estimate.
const VECTORS: usize = 24;

#[derive(Clone)]
pub(super) struct Generator {
    pub name: String,
    pub requirements: Requirements,
    /// A `dap._rounds.Runner`
    pub runner: Arc<Py<PyAny>>,
    pub caller: Caller,
    /// The length and the size of a message, once known. The runner sees to it that they stay.
    pub sent: Arc<OnceLock<(usize, Size)>>,
}

impl Algorithm for Generator {
    fn name(&self) -> &str {
        &self.name
    }

    fn requirements(&self) -> Requirements {
        SplitProblem::with_residual(self.requirements)
    }

    fn set_compression(&mut self, compression: Compression) {
        self.requirements.compression = Some(compression);
    }

    fn state_numbers(&self, variables: usize, profile: &Profile, network: &Network) -> f64 {
        network.agents as f64 * (VECTORS * variables) as f64 + profile.constraints
    }

    fn parts(&self, _: &Problem) -> Result<method::Parts> {
        let fault = "a Python method cannot take problem.copies = \"local\": its messages are arrays \
                     with no mark of which entry belongs to which variable";
        Err(Error::input(fault).remedy("use a built-in method, or copies = \"all\""))
    }

    fn prepare(&self, problem: &Arc<Problem>, network: &Network) -> Result<Arc<dyn BatchMethod>> {
        Ok(Arc::new(GeneratorMethod {
            generator: self.clone(),
            split: Arc::new(SplitProblem::new(problem, self.requirements())),
            can_sleep: network.faults.sleep > 0.0,
        }))
    }
}

struct GeneratorMethod {
    generator: Generator,
    split: Arc<SplitProblem>,
    can_sleep: bool,
}

impl BatchMethod for GeneratorMethod {
    fn width(&self) -> usize {
        self.split.problem.variables()
    }

    fn message(&self) -> Range<usize> {
        0..self.generator.sent.get().map_or(self.width(), |sent| sent.0)
    }

    fn message_size(&self) -> Size {
        self.generator.sent.get().map_or(Size { numbers: 0, bits: 0 }, |sent| sent.1)
    }

    /// As for any method that is written outside this crate.
    fn lag(&self) -> u64 {
        1
    }

    fn batch(&self, context: BatchContext, rows: &mut [f64]) -> Result<Box<dyn Batch + '_>> {
        let BatchContext { agents, backend, stepsize, streams } = context;
        if agents != self.split.problem.held() {
            return Err(Error::failure("a generator moves all agents at once, on one thread"));
        }
        let state = State {
            iteration: 0,
            stepsizes: vec![stepsize.at(1); agents.len()],
            streams: streams.to_vec(),
            calls: vec![0; agents.len()],
            halt: None,
        };
        let oracles = self.oracles(backend, state);
        let (runner, starts) = (Arc::clone(&self.generator.runner), rows.to_vec());
        let (oracles, rounds, messages, sent) = self.generator.caller.call(move |py| {
            let oracles = Py::new(py, oracles)?;
            let arguments = (&oracles, to_bytes(py, &starts), stepsize.at(1));
            let rounds = runner.call_method1(py, "start", arguments)?;
            let messages = from_bytes(rounds.call_method0(py, "messages")?.extract(py)?);
            let sent: Vec<(usize, bool)> = rounds.call_method0(py, "sent")?.extract(py)?;
            Ok((oracles, Arc::new(rounds), messages, sent))
        });
        let size = self.split.compression.size(sent.into_iter());
        self.generator.sent.get_or_init(|| (messages.len() / agents.len(), size));
        self.write_estimates(&messages, rows);

        let mut observer = self.split.oracles(backend);
        observer.note_starts(0, rows, self.width());
        let first_messages = messages.clone();
        Ok(Box::new(Rounds { method: self, rounds, oracles, messages, first_messages, observer }))
    }

    fn go_on(
        &self,
        context: BatchContext,
        memory: BatchMemory,
        _: &Change,
        _: &mut [f64],
    ) -> Result<Box<dyn Batch + '_>> {
        let (rounds, state, messages, first_messages, known): (Arc<Py<PyAny>>, _, _, _, _) =
            method::recall(memory)?;
        let (oracles, running) = (self.oracles(context.backend, state), Arc::clone(&rounds));
        let oracles = self.generator.caller.call(move |py| {
            let oracles = Py::new(py, oracles)?;
            running.call_method1(py, "go_on", (&oracles,)).map(|_| oracles)
        });
        let mut observer = self.split.oracles(context.backend);
        observer.recall(known);
        Ok(Box::new(Rounds { method: self, rounds, oracles, messages, first_messages, observer }))
    }

    fn partial_sums_len(&self) -> usize {
        self.split.partial_sums_len()
    }

    fn check_termination(&self, totals: &[f64]) -> Residuals {
        self.split.check_termination(totals)
    }
}

impl GeneratorMethod {
    fn oracles(&self, backend: Backend, state: State) -> Oracles {
        let (split, state) = (Arc::clone(&self.split), Mutex::new(state));
        Oracles { split, backend, can_sleep: self.can_sleep, state }
    }

    fn write_estimates(&self, messages: &[f64], rows: &mut [f64]) {
        let messages = messages.chunks_exact(self.message().len());
        for (row, message) in rows.chunks_exact_mut(self.width()).zip(messages) {
            row.copy_from_slice(&message[..row.len()]);
        }
    }
}

struct Rounds<'p> {
    method: &'p GeneratorMethod,
    /// A `dap._rounds.Rounds`
    rounds: Arc<Py<PyAny>>,
    oracles: Py<Oracles>,
    /// Each starts with the estimate.
    messages: Vec<f64>,
    first_messages: Vec<f64>,
    /// For the residual.
    observer: method::Oracles<'p>,
}

impl Rounds<'_> {
    /// What each agent makes of the messages. One that sleeps has its own back.
    fn mix(&self, inboxes: &mut Inboxes) -> Vec<f64> {
        let width = self.method.message().len();
        let averaged = match self.method.generator.requirements.weights {
            Weights::ColumnStochastic => 0,
            Weights::RowAndColumnStochastic => self.method.width(),
            _ => width,
        };
        let parts = [0..averaged, averaged..width];
        let (rows, starts) = (&self.messages[..], &self.first_messages[..]);
        let delivery = Delivery { rows, starts, width, ..inboxes.delivery };
        let mut inboxes = Inboxes { delivery, receivers: &mut *inboxes.receivers, ..*inboxes };
        let mut mixed = self.messages.clone();
        for (agent, row) in mixed.chunks_exact_mut(width).enumerate() {
            let Some(mut inbox) = inboxes.open(agent) else { continue };
            inbox.parts = &parts;
            let (average, sum) = row.split_at_mut(averaged);
            if !average.is_empty() {
                inbox.mix(average);
            }
            if !sum.is_empty() {
                inbox.sum(1).assign_to(sum);
            }
        }
        mixed
    }
}

impl Batch for Rounds<'_> {
    fn step(&mut self, round: &mut Round, rows: &mut [f64]) -> Option<Halt> {
        let (mixed, iteration, stepsize) =
            (self.mix(&mut round.inboxes), round.iteration, round.stepsize);
        {
            let mut state = self.oracles.get().state();
            state.iteration = iteration;
            state.calls.fill(0);
            for (agent, own) in state.stepsizes.iter_mut().enumerate() {
                *own = if round.inboxes.is_asleep(agent) { 0.0 } else { stepsize };
            }
        }
        let asleep: Vec<u8> = round.inboxes.asleep.iter().copied().map(u8::from).collect();
        let rounds = Arc::clone(&self.rounds);
        self.messages = self.method.generator.caller.call(move |py| {
            let arguments = (iteration, stepsize, PyBytes::new(py, &asleep), to_bytes(py, &mixed));
            Ok(from_bytes(rounds.call_method1(py, "step", arguments)?.extract(py)?))
        });
        self.method.write_estimates(&self.messages, rows);
        self.oracles.get().state().halt.take()
    }

    fn oracle_calls(&self, member: usize) -> Option<usize> {
        Some(self.oracles.get().state().calls[member])
    }

    fn partial_sums(&mut self, rows: &[f64], sums: &mut [f64]) {
        self.observer.partial_sums(rows, self.method.width(), sums);
    }

    fn into_memory(self: Box<Self>) -> BatchMemory {
        let state = std::mem::take(&mut *self.oracles.get().state());
        Box::new((
            self.rounds,
            state,
            self.messages,
            self.first_messages,
            self.observer.into_memory(),
        ))
    }

    /// A generator's state cannot be saved.
    fn save(&self, _: usize) -> postcard::Result<Vec<u8>> {
        Ok(Vec::new())
    }

    fn restore(&mut self, _: usize, _: &[u8]) -> Option<()> {
        None
    }
}
