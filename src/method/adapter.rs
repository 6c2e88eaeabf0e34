//! Runs a [`Method`], which is written for one agent, on the batch layer. A row is the estimate,
//! and then the message of the next iteration.

use std::ops::Range;
use std::sync::Arc;

use super::agent::{Agent, Method, Vector};
use super::batch::{Algorithm, Batch, BatchContext, BatchMethod, MethodFactory, Residuals, Round};
use super::change::{BatchMemory, Change, recall};
use super::compression::{Compression, Compressor, Size};
use super::dual_residual;
use super::halt::Halt;
use super::inbox::{Part, Parts};
use super::oracles::{Oracles, SplitProblem};
use super::requirements::{Requirements, Weights};
use super::stationarity::Stationarity;
use super::stepsize::Stepsize;
use crate::network::Network;
use crate::problem::Problem;
use crate::problem::family::Profile;
use crate::{Error, Result};

/// Vectors that a state is taken to hold, for the memory estimate.
const STATE_VECTORS: usize = 4;

pub(super) fn per_agent(method: impl Method) -> Box<dyn Algorithm> {
    Box::new(PerAgent(Arc::new(method), None))
}

pub(crate) fn factory(method: impl Method) -> MethodFactory {
    let method = Arc::new(method);
    Arc::new(move || Box::new(PerAgent(Arc::clone(&method), None)))
}

struct PerAgent<M>(Arc<M>, Option<Compression>);

impl<M: Method> Algorithm for PerAgent<M> {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn requirements(&self) -> Requirements {
        let mut requirements = SplitProblem::with_residual(self.0.requirements());
        requirements.compression = self.1.or(requirements.compression);
        requirements
    }

    fn state_version(&self) -> u32 {
        self.0.state_version()
    }

    fn set_compression(&mut self, compression: Compression) {
        self.1 = Some(compression);
    }

    fn message_len(&self, variables: usize) -> usize {
        self.0.message_lengths(variables).iter().sum()
    }

    /// Two rows and a state for each agent, and as much again for a checkpoint.
    fn state_numbers(&self, variables: usize, profile: &Profile, network: &Network) -> f64 {
        let each = 2 * (variables + self.message_len(variables)) + STATE_VECTORS * variables + 40;
        2.0 * (network.agents as f64 * each as f64 + profile.constraints)
    }

    fn parts(&self, problem: &Problem) -> Result<Parts> {
        let (requirements, name, whole) = (self.requirements(), self.name(), self.0.whole_parts());
        if requirements.weights == Weights::Unused {
            return Err(Error::input(Halt::ReadsNeighbors.explain(0)));
        }
        if self.1.is_some_and(|it| it.compressor != Compressor::None) {
            let fault = format!(
                "`{name}` cannot compress under problem.copies = \"local\", where each link carries other entries"
            );
            return Err(Error::input(fault)
                .remedy("leave out `algorithm.compression`, or use copies = \"all\""));
        }
        if let Some(copies) = problem.copies.as_ref().filter(|_| requirements.is_dual) {
            let (rows, lengths) =
                (copies.coupling.rows(), self.0.message_lengths(copies.coupling.rows()));
            if lengths.first() != Some(&rows) || !requirements.needs_doubly_stochastic() {
                return Err(Error::input(format!(
                    "the dual method `{name}` must average, and send its multipliers first"
                )));
            }
            let row: Vec<_> = [Part::ByVariable]
                .into_iter()
                .chain(lengths.into_iter().map(Part::Whole))
                .collect();
            return Ok(Parts {
                sent: 1..row.len(),
                row,
                agreed: 1,
                sums: vec![dual_residual::part(rows)],
            });
        }
        let part =
            |(index, len)| if whole.contains(&index) { Part::Whole(len) } else { Part::ByVariable };
        let message: Vec<_> =
            self.0.message_lengths(problem.dimension).into_iter().enumerate().map(part).collect();
        for variables in problem.restricted.iter().map(|own| own.dimension) {
            if !message.iter().map(|part| part.len(variables)).eq(self.0.message_lengths(variables))
            {
                return Err(Error::input(format!(
                    "`{name}` cannot take problem.copies = \"local\": a part of its message has \
                     neither an entry for each variable nor a fixed length"
                ))
                .remedy("list the parts of a fixed length in the method's `whole_parts`"));
            }
        }
        let sums = if requirements.has_residual { Stationarity::PARTS.into() } else { Vec::new() };
        Ok(Parts {
            sent: 1..1 + message.len(),
            row: [vec![Part::ByVariable], message].concat(),
            agreed: 0,
            sums,
        })
    }

    fn prepare(&self, problem: &Arc<Problem>, _: &Network) -> Result<Arc<dyn BatchMethod>> {
        let mut end = 0;
        let next_part = |len: usize| {
            end += len;
            end - len..end
        };
        let dimension =
            problem.coupling.as_ref().map_or(problem.variables(), |share| share.map.rows());
        let parts = self.0.message_lengths(dimension).into_iter().map(next_part).collect();
        Ok(Arc::new(Adapter {
            method: Arc::clone(&self.0),
            split: SplitProblem::new(problem, self.requirements()),
            parts,
            message_len: end,
        }))
    }
}

struct Adapter<M> {
    method: Arc<M>,
    split: SplitProblem,
    parts: Vec<Range<usize>>,
    message_len: usize,
}

impl<M: Method> BatchMethod for Adapter<M> {
    fn width(&self) -> usize {
        self.message().end
    }

    fn message(&self) -> Range<usize> {
        self.split.problem.variables()..self.split.problem.variables() + self.message_len
    }

    fn message_size(&self) -> Size {
        let compression = &self.split.compression;
        compression.size(
            self.parts
                .iter()
                .enumerate()
                .map(|(at, part)| (part.len(), compression.applies_to(at))),
        )
    }

    /// A method may step its state first, and its estimate only when it has heard from the others.
    fn lag(&self) -> u64 {
        1
    }

    fn batch(&self, context: BatchContext, rows: &mut [f64]) -> Result<Box<dyn Batch + '_>> {
        let BatchContext { agents, backend, stepsize, streams } = context;
        let (mut oracles, mut states) = (self.split.oracles(backend), Vec::new());
        oracles.is_equilibrated = stepsize.equilibrate;
        let members = agents.clone().zip(rows.chunks_exact_mut(self.width())).zip(streams);
        for ((number, row), stream) in members {
            let x = Vector::from(row[..self.split.problem.variables()].to_vec());
            let mut agent = oracles.agent(number, 0, stepsize.at(1), stream);
            let state = self.method.start(&mut agent, &x);
            self.write_row(agent, stepsize.at(1), &x, &state, row)
                .ok_or_else(|| Error::input(Halt::Malformed { agent: number }.explain(0)))?;
            states.push(state);
        }
        oracles.note_starts(agents.start, rows, self.width());
        let oracle_calls = vec![0; agents.len()];
        Ok(Box::new(Agents { adapter: self, agents, stepsize, oracles, states, oracle_calls }))
    }

    fn go_on(
        &self,
        context: BatchContext,
        memory: BatchMemory,
        _: &Change,
        _: &mut [f64],
    ) -> Result<Box<dyn Batch + '_>> {
        let BatchContext { agents, backend, stepsize, .. } = context;
        let ((states, known), mut oracles) = (recall(memory)?, self.split.oracles(backend));
        oracles.is_equilibrated = stepsize.equilibrate;
        oracles.recall(known);
        let oracle_calls = vec![0; agents.len()];
        Ok(Box::new(Agents { adapter: self, agents, stepsize, oracles, states, oracle_calls }))
    }

    fn partial_sums_len(&self) -> usize {
        self.split.partial_sums_len()
    }

    fn check_termination(&self, totals: &[f64]) -> Residuals {
        self.split.check_termination(totals)
    }
}

impl<M: Method> Adapter<M> {
    /// Writes the estimate and the next iteration's message. Absent if a length is wrong.
    fn write_row(
        &self,
        agent: Agent,
        next_stepsize: f64,
        x: &Vector,
        state: &M::State,
        row: &mut [f64],
    ) -> Option<()> {
        let (estimate, message) = row.split_at_mut(self.split.problem.variables());
        let write = |out: &mut [f64], vector: &Vector| {
            (out.len() == vector.len()).then(|| vector.assign_to(out))
        };
        write(estimate, x)?;
        let sender = Agent { iteration: agent.iteration + 1, stepsize: next_stepsize, ..agent };
        let vectors = self.method.send(&sender, x, state);
        (vectors.len() == self.parts.len()).then_some(())?;
        for (at, (part, vector)) in self.parts.iter().zip(&vectors).enumerate() {
            write(&mut message[part.clone()], vector)?;
            if self.split.compression.applies_to(at) {
                self.split.compression.apply(&mut message[part.clone()], sender.stream);
            }
        }
        Some(())
    }
}

struct Agents<'p, M: Method> {
    adapter: &'p Adapter<M>,
    agents: Range<usize>,
    stepsize: Stepsize,
    oracles: Oracles<'p>,
    states: Vec<M::State>,
    /// In each member's last step.
    oracle_calls: Vec<usize>,
}

impl<M: Method> Batch for Agents<'_, M> {
    fn step(&mut self, round: &mut Round, rows: &mut [f64]) -> Option<Halt> {
        let (adapter, delivery) = (self.adapter, round.inboxes.delivery);
        let next_stepsize = self.stepsize.at(round.iteration + 1);
        let mut malformed = None;
        for (member, row) in rows.chunks_exact_mut(adapter.width()).enumerate() {
            let number = self.agents.start + member;
            let Some(mut inbox) = round.inboxes.open(number) else { continue };
            (inbox.parts, inbox.own) =
                (&adapter.parts, &delivery.own_row(number)[adapter.message()]);
            let estimate = &delivery.own_row(number)[..adapter.split.problem.variables()];
            let mut x = Vector::from(estimate.to_vec());
            let (state, stream) = (&mut self.states[member], &mut round.streams[member]);
            let mut agent = self.oracles.agent(number, round.iteration, round.stepsize, stream);
            adapter.method.step(&mut agent, &mut x, state, &inbox);
            if inbox.was_misused.into_inner() {
                return Some(Halt::ReadsNeighbors);
            }
            self.oracle_calls[member] = agent.oracle_calls;
            if adapter.write_row(agent, next_stepsize, &x, state, row).is_none() {
                malformed.get_or_insert(Halt::Malformed { agent: number });
            }
        }
        Halt::first(malformed, self.oracles.take_halt())
    }

    fn oracle_calls(&self, member: usize) -> Option<usize> {
        Some(self.oracle_calls[member])
    }

    fn partial_sums(&mut self, rows: &[f64], sums: &mut [f64]) {
        self.oracles.partial_sums(rows, self.adapter.width(), sums);
    }

    fn into_memory(self: Box<Self>) -> BatchMemory {
        Box::new((self.states, self.oracles.into_memory()))
    }

    fn save(&self, member: usize) -> postcard::Result<Vec<u8>> {
        self.oracles.save(member, postcard::to_stdvec(&self.states[member])?)
    }

    fn restore(&mut self, member: usize, saved: &[u8]) -> Option<()> {
        let rest;
        (self.states[member], rest) = postcard::take_from_bytes(saved).ok()?;
        self.oracles.restore(member, rest)
    }
}
