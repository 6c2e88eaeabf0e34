//! Runs a [`Method`], which is written for one agent, on the batch layer. A row is the estimate,
//! and then the message of the next iteration.

use std::ops::Range;
use std::sync::Arc;

use super::agent::{Agent, Method, Vector};
use super::batch::{Algorithm, Batch, BatchContext, BatchMethod, Maker, Residuals, Round};
use super::halt::Halt;
use super::linearize::Linearizer;
use super::requirements::{Feature, Requirements};
use super::stationarity::Stationarity;
use super::stepsize::Stepsize;
use crate::network::Network;
use crate::problem::Problem;
use crate::problem::family::Profile;
use crate::problem::objective::Splitting;
use crate::random::Stream;
use crate::{Error, Result};

/// Vectors that a state is taken to hold, for the memory estimate.
const STATE_VECTORS: usize = 4;

pub(super) fn per_agent(method: impl Method) -> Box<dyn Algorithm> {
    Box::new(PerAgent(Arc::new(method)))
}

pub(crate) fn maker(method: impl Method) -> Maker {
    let method = Arc::new(method);
    Arc::new(move || Box::new(PerAgent(Arc::clone(&method))))
}

struct PerAgent<M>(Arc<M>);

impl<M: Method> Algorithm for PerAgent<M> {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn requirements(&self) -> Requirements {
        let mut requirements = self.0.requirements();
        requirements.has_residual = Stationarity::applies(&requirements);
        requirements
    }

    fn message_len(&self, variables: usize) -> usize {
        self.0.message_lengths(variables).iter().sum()
    }

    /// Two rows and a state for each agent, and as much again for a checkpoint.
    fn state_numbers(&self, variables: usize, profile: &Profile, network: &Network) -> f64 {
        let each = 2 * (variables + self.message_len(variables)) + STATE_VECTORS * variables + 40;
        2.0 * (network.agents as f64 * each as f64 + profile.constraints)
    }

    fn prepare(&self, problem: &Arc<Problem>, _: &Network) -> Result<Arc<dyn BatchMethod>> {
        let mut end = 0;
        let next_part = |len: usize| {
            end += len;
            end - len..end
        };
        let parts =
            self.0.message_lengths(problem.variables()).into_iter().map(next_part).collect();
        let requirements = self.requirements();
        let is_proximal =
            requirements.takes(Feature::L1Term) && !requirements.takes(Feature::NonsmoothTerm);
        let split = |agent| Splitting::of(&problem.agent(agent).objective, problem.dimension);
        Ok(Arc::new(Adapter {
            method: Arc::clone(&self.0),
            problem: Arc::clone(problem),
            splittings: problem.held().filter(|_| is_proximal).map(split).collect(),
            parts,
            message_len: end,
            has_residual: requirements.has_residual,
        }))
    }
}

struct Adapter<M> {
    method: Arc<M>,
    problem: Arc<Problem>,
    /// Of the held agents' objectives; empty unless the method is proximal.
    splittings: Vec<Splitting>,
    parts: Vec<Range<usize>>,
    message_len: usize,
    has_residual: bool,
}

impl<M: Method> BatchMethod for Adapter<M> {
    fn width(&self) -> usize {
        self.message().end
    }

    fn message(&self) -> Range<usize> {
        self.problem.variables()..self.problem.variables() + self.message_len
    }

    /// A method may step its state first, and its estimate only when it has heard from the others.
    fn lag(&self) -> u64 {
        1
    }

    fn batch(&self, context: BatchContext, rows: &mut [f64]) -> Result<Box<dyn Batch + '_>> {
        let BatchContext { agents, backend, stepsize, streams } = context;
        let mut oracles = Oracles {
            problem: &self.problem,
            splittings: &self.splittings,
            linearizer: Linearizer::new(&self.problem, backend),
            scratch: Vec::new(),
        };
        let (mut states, mut first_gradients) = (Vec::new(), Vec::new());
        let members = agents.clone().zip(rows.chunks_exact_mut(self.width())).zip(streams);
        for ((number, row), stream) in members {
            let x = Vector::from(row[..self.problem.variables()].to_vec());
            let mut agent = oracles.agent(number, 0, stepsize.at(1), stream);
            let state = self.method.start(&mut agent, &x);
            self.write_row(agent, stepsize.at(1), &x, &state, row)
                .ok_or_else(|| Error::input(Halt::Malformed { agent: number }.explain(0)))?;
            states.push(state);
            if self.has_residual {
                first_gradients.push(oracles.stationarity(number).gradient_norm(&row[..x.len()]));
            }
        }
        let oracle_calls = vec![0; agents.len()];
        Ok(Box::new(Agents {
            adapter: self,
            agents,
            stepsize,
            oracles,
            states,
            first_gradients,
            oracle_calls,
        }))
    }

    fn partial_sums_len(&self) -> usize {
        if self.has_residual { Stationarity::len(self.problem.dimension) } else { 0 }
    }

    fn check_termination(&self, totals: &[f64]) -> Residuals {
        let residual = self.has_residual.then(|| Stationarity::residual(&self.problem, totals));
        Residuals { residual, diagnosis: None }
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
        let (estimate, message) = row.split_at_mut(self.problem.variables());
        let write = |out: &mut [f64], vector: &Vector| {
            (out.len() == vector.len()).then(|| vector.assign_to(out))
        };
        write(estimate, x)?;
        let sender = Agent { iteration: agent.iteration + 1, stepsize: next_stepsize, ..agent };
        let vectors = self.method.send(&sender, x, state);
        (vectors.len() == self.parts.len()).then_some(())?;
        self.parts
            .iter()
            .zip(&vectors)
            .try_for_each(|(part, v)| write(&mut message[part.clone()], v))
    }
}

/// What the agents of a batch share to evaluate their own problems.
struct Oracles<'p> {
    problem: &'p Problem,
    splittings: &'p [Splitting],
    linearizer: Linearizer<'p>,
    scratch: Vec<f64>,
}

impl<'p> Oracles<'p> {
    fn splitting(&self, agent: usize) -> Option<&'p Splitting> {
        self.splittings.get(agent - self.problem.first_agent)
    }

    fn agent<'a>(
        &'a mut self,
        number: usize,
        iteration: u64,
        stepsize: f64,
        stream: &'a mut Stream,
    ) -> Agent<'a, 'p> {
        let splitting = self.splitting(number);
        let Self { problem, linearizer, scratch, .. } = self;
        Agent {
            problem,
            number,
            splitting,
            iteration,
            stepsize,
            stream,
            linearizer,
            scratch,
            oracle_calls: 0,
        }
    }

    fn stationarity(&mut self, agent: usize) -> Stationarity<'_> {
        let splitting = self.splitting(agent);
        Stationarity {
            smooth: splitting.map_or(&self.problem.agent(agent).objective, |parts| &parts.smooth),
            l1_weights: splitting.map_or(&[], |parts| &parts.l1_weights),
            scratch: &mut self.scratch,
        }
    }
}

struct Agents<'p, M: Method> {
    adapter: &'p Adapter<M>,
    agents: Range<usize>,
    stepsize: Stepsize,
    oracles: Oracles<'p>,
    states: Vec<M::State>,
    /// The norm of each member's gradient at its start, for the residual.
    first_gradients: Vec<f64>,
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
            inbox.parts = &adapter.parts;
            let estimate = &delivery.own_row(number)[..adapter.problem.variables()];
            let mut x = Vector::from(estimate.to_vec());
            let (state, stream) = (&mut self.states[member], &mut round.streams[member]);
            let mut agent = self.oracles.agent(number, round.iteration, round.stepsize, stream);
            adapter.method.step(&mut agent, &mut x, state, &inbox);
            self.oracle_calls[member] = agent.oracle_calls;
            if adapter.write_row(agent, next_stepsize, &x, state, row).is_none() {
                malformed.get_or_insert(Halt::Malformed { agent: number });
            }
        }
        Halt::first(malformed, self.oracles.linearizer.unmeetable.take())
    }

    fn oracle_calls(&self, member: usize) -> Option<usize> {
        Some(self.oracle_calls[member])
    }

    fn partial_sums(&mut self, rows: &[f64], sums: &mut [f64]) {
        let (adapter, first_agent) = (self.adapter, self.agents.start);
        let rows = rows.chunks_exact(adapter.width());
        let sums = sums.chunks_exact_mut(adapter.partial_sums_len());
        for (member, (row, sums)) in rows.zip(sums).enumerate() {
            let (x, first) = (&row[..adapter.problem.dimension], self.first_gradients[member]);
            self.oracles.stationarity(first_agent + member).partial_sums(x, first, sums);
        }
    }

    fn save(&self, member: usize) -> Vec<u8> {
        postcard::to_stdvec(&self.states[member]).unwrap_or_default()
    }

    fn restore(&mut self, member: usize, saved: &[u8]) -> Option<()> {
        self.states[member] = postcard::from_bytes(saved).ok()?;
        Some(())
    }
}
