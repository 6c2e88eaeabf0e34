//! A method from one agent's view, and what an agent may ask of its own problem.

use ndarray::Array1;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::compression::Compression;
use super::halt::Halt;
use super::inbox::Inbox;
use super::linearize::{Linearized, Linearizer, Pick};
use super::requirements::Requirements;
use crate::linalg::vector::normalize;
use crate::problem::NoSolution;
use crate::problem::Problem;
use crate::problem::objective::Splitting;
use crate::problem::reduction::Share;
use crate::random::Stream;
use crate::solver::lagrangian::Lagrangian;

/// An estimate, a gradient, or a part of a message.
pub type Vector = Array1<f64>;

/// A decentralized method, as one agent carries it out.
///
/// In each iteration every agent sends a message to its out-neighbours, and then steps. Threads,
/// MPI, checkpoints, faults, metrics and the report need nothing more. Runs are reproducible if all
/// that an agent remembers is in `x` and its state, and all its randomness comes from [`Agent`].
pub trait Method: Send + Sync + 'static {
    /// What an agent remembers beside its estimate. Checkpoints hold it.
    type State: Serialize + DeserializeOwned + Send;

    /// The name in summaries and reports.
    fn name(&self) -> &str;

    /// What it needs of the network and the problem.
    fn requirements(&self) -> Requirements;

    /// Raise it when `State` or the message changes. From a checkpoint of another version the agents
    /// then start afresh at the stored estimates, and do not misread it.
    fn state_version(&self) -> u32 {
        0
    }

    /// The state of an agent that starts at `x`.
    fn start(&self, agent: &mut Agent, x: &Vector) -> Self::State;

    /// The length of each part of a message. By default there is one part, the estimate.
    fn message_lengths(&self, dimension: usize) -> Vec<usize> {
        vec![dimension]
    }

    /// The parts that a link carries whole under `copies = "local"`. Their lengths must not depend
    /// on the dimension. Any other part must have an entry for each variable, and a link carries
    /// those that both its ends hold.
    fn whole_parts(&self) -> Vec<usize> {
        Vec::new()
    }

    /// The parts of the agent's message in this iteration.
    fn send(&self, _agent: &Agent, x: &Vector, _state: &Self::State) -> Vec<Vector> {
        vec![x.clone()]
    }

    /// Moves the estimate and the state on, given the messages of this iteration.
    fn step(&self, agent: &mut Agent, x: &mut Vector, state: &mut Self::State, inbox: &Inbox);
}

/// One agent's own objective and constraints. In the epigraph form they are those of that form, in
/// x = \[y; t\]. A vector that is not as long as the estimate is a panic.
pub struct Agent<'a, 'p> {
    pub(super) problem: &'p Problem,
    pub(super) number: usize,
    pub(super) splitting: Option<&'p Splitting>,
    pub(super) compression: &'p Compression,
    pub(super) iteration: u64,
    pub(super) stepsize: f64,
    pub(super) stream: &'a mut Stream,
    pub(super) linearizer: &'a mut Linearizer<'p>,
    pub(super) scratch: &'a mut Vec<f64>,
    pub(super) lagrangian: &'a mut Lagrangian,
    pub(super) is_equilibrated: bool,
    /// Evaluations of the objective and the constraints.
    pub(crate) oracle_calls: usize,
}

impl<'p> Agent<'_, 'p> {
    /// i, counted from 0.
    pub fn number(&self) -> usize {
        self.number
    }

    /// k, counted from 1. It is 0 at the start.
    pub fn iteration(&self) -> u64 {
        self.iteration
    }

    /// α_k. At the start it is α_1.
    pub fn stepsize(&self) -> f64 {
        self.stepsize
    }

    /// γ, if the scenario gives `algorithm.consensus_stepsize` to a method that compresses.
    pub fn consensus_stepsize(&self) -> Option<f64> {
        self.compression.consensus_stepsize
    }

    /// Roughly E‖C(v) − v‖² / ‖v‖² for a part of this length, from which a method can set its
    /// defaults. It is 0 without compression, and below 1 unless the method asks for no bias.
    pub fn compression_error(&self, length: usize) -> f64 {
        self.compression.error(length)
    }

    /// f_i(x)
    pub fn value(&mut self, x: &Vector) -> f64 {
        self.oracle_calls += 1;
        self.problem.value(self.number, &self.numbers(x), self.scratch)
    }

    /// A subgradient of f_i at x. With minibatches, each call gives a new unbiased estimate.
    pub fn subgradient(&mut self, x: &Vector) -> Vector {
        self.oracle_calls += 1;
        let mut subgradient = vec![0.0; x.len()];
        self.problem.subgradient(
            self.number,
            &self.numbers(x),
            self.stream,
            self.scratch,
            &mut subgradient,
        );
        subgradient.into()
    }

    /// The gradient of f_i at x, without the ℓ1 term that [`Agent::prox`] takes care of.
    pub fn gradient(&mut self, x: &Vector) -> Vector {
        let Some(splitting) = self.splitting else { return self.subgradient(x) };
        self.oracle_calls += 1;
        let mut gradient = vec![0.0; x.len()];
        splitting.smooth.estimate(&self.numbers(x), self.stream, self.scratch, &mut gradient);
        gradient.into()
    }

    /// Π_X0(x)
    pub fn project(&self, x: Vector) -> Vector {
        self.proximal_point(x, None)
    }

    /// The proximal map of α_k times the agent's ℓ1 term, within X0. For a method that does not
    /// take [`Feature::L1Term`](super::Feature), or that takes any nonsmooth term, it is Π_X0.
    pub fn prox(&self, x: Vector) -> Vector {
        self.proximal_point(x, self.splitting)
    }

    /// How many constraints the agent has.
    pub fn constraint_count(&self) -> usize {
        self.problem.constraint_count(self.number)
    }

    /// For each of the given constraints, the violation g⁺ at x and a subgradient of g⁺ there, which
    /// is zero where the constraint holds. Matrix inequalities are quicker taken together.
    pub fn constraints(
        &mut self,
        which: impl IntoIterator<Item = usize>,
        x: &Vector,
    ) -> Vec<(f64, Vector)> {
        let (agent, count) = (self.number, self.constraint_count());
        let constraints = &self.problem.agent(agent).constraints;
        let pick = |index: usize| {
            assert!(index < count, "there are {count} constraints");
            Pick::new(agent, constraints, index, 0)
        };
        let picks: Vec<Pick> = which.into_iter().map(pick).collect();
        self.oracle_calls += picks.len();
        let mut found = vec![(0.0, vec![0.0; x.len()]); picks.len()];
        let (mut x, stream) = (self.numbers(x).into_owned(), std::slice::from_mut(self.stream));
        let record = |position: usize, x: &mut [f64], constraint: Linearized| {
            let (violation, d) = &mut found[position];
            match constraint {
                Linearized::HalfSpace { violation: g, subgradient, .. } => {
                    *violation = g;
                    d[..x.len()].copy_from_slice(subgradient);
                }
                Linearized::Set(set) => {
                    let mut nearest = x.to_vec();
                    set.approach(&mut nearest, 1.0, self.scratch);
                    d.iter_mut().zip(&*x).zip(nearest).for_each(|((d, x), near)| *d = x - near);
                    *violation = normalize(d);
                }
            }
        };
        self.linearizer.each(self.iteration, &picks, &mut x, stream, &mut [Vec::new()], record);
        found.into_iter().map(|(violation, d)| (violation, d.into())).collect()
    }

    /// g_i(x) = A_i x − b/N, the agent's share of the coupling constraints Σ_i g_i = 0 or ≤ 0. This
    /// and the next four are a panic unless the method is [dual](Requirements::dual).
    pub fn coupling(&self, x: &Vector) -> Vector {
        self.share().map.apply(&self.numbers(x), &mut Vec::new()).to_vec().into()
    }

    /// α_k for each coupling row. They differ only if the stepsize is equilibrated, as an automatic
    /// one is: then each follows its row's unit.
    pub fn stepsizes(&self) -> Vector {
        let of_row =
            |factor: &f64| self.stepsize * if self.is_equilibrated { *factor } else { 1.0 };
        self.share().factors.iter().map(of_row).collect()
    }

    /// Π(λ), which raises the negative multipliers of inequalities to zero.
    pub fn project_multipliers(&self, mut multipliers: Vector) -> Vector {
        multipliers.iter_mut().skip(self.share().equalities).for_each(|it| *it = it.max(0.0));
        multipliers
    }

    /// The local solve: argmin over the agent's own constraints of f_i + λᵀg_i + (c/2)‖g_i‖², with
    /// c the `penalty`. If c > 0, the row of an inequality is g_i + s with the best slack s ≥ 0.
    /// The trial ends as diverged if there is no minimiser.
    pub fn minimize(&mut self, multipliers: &Vector, penalty: f64) -> Vector {
        self.minimize_by_row(multipliers, &Vector::from_elem(multipliers.len(), penalty))
    }

    /// As [`Agent::minimize`], with a penalty for each row.
    pub fn minimize_by_row(&mut self, multipliers: &Vector, penalties: &Vector) -> Vector {
        let (problem, share) = (self.problem, self.share());
        let (multipliers, penalties) = (multipliers.to_vec(), penalties.to_vec());
        assert_eq!(multipliers.len(), share.map.rows(), "each coupling row has one multiplier");
        assert_eq!(penalties.len(), share.map.rows(), "each coupling row has one penalty");
        self.oracle_calls += 1 + problem.constraint_count(self.number);
        let found = self.lagrangian.minimize((problem, share), &multipliers, &penalties);
        let mut x = found.unwrap_or_else(|cause| {
            self.linearizer.halt = Some(match cause {
                Some(NoSolution::Infeasible) => Halt::NoSolution(NoSolution::Infeasible),
                _ => Halt::NoLocalMinimizer { agent: self.number },
            });
            self.lagrangian.last.start.x.clone()
        });
        x.resize(problem.dimension, 0.0);
        x.into()
    }

    /// A number uniform on [0, 1), from the agent's own stream.
    pub fn uniform(&mut self) -> f64 {
        self.stream.uniform()
    }

    /// A standard normal number, from the agent's own stream.
    pub fn normal(&mut self) -> f64 {
        self.stream.normal()
    }

    fn share(&self) -> &'p Share {
        self.problem.coupling.as_ref().expect("only a dual method has a share of the coupling")
    }

    fn proximal_point(&self, x: Vector, splitting: Option<&Splitting>) -> Vector {
        let mut x = self.numbers(&x).into_owned();
        if let Some(splitting) = splitting {
            splitting.shrink(&mut x, self.stepsize);
        }
        self.problem.project(&mut x);
        x.into()
    }

    fn numbers<'x>(&self, x: &'x Vector) -> std::borrow::Cow<'x, [f64]> {
        assert_eq!(x.len(), self.problem.variables(), "a vector must be as long as the estimate");
        x.as_slice().map_or_else(|| x.to_vec().into(), Into::into)
    }
}
