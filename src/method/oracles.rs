//! What evaluates the agents' own problems, for a method that is written in terms of [`Agent`].

use std::sync::Arc;

use super::agent::Agent;
use super::batch::Residuals;
use super::compression::Compression;
use super::dual_residual;
use super::halt::Halt;
use super::linearize::Linearizer;
use super::requirements::{Feature, Requirements};
use super::stationarity::Stationarity;
use crate::linalg::Backend;
use crate::problem::Problem;
use crate::problem::objective::Splitting;
use crate::random::Stream;
use crate::solver::lagrangian::{Lagrangian, LastSolve};
use crate::solver::local_solve::WarmStart;

/// These mark what follows a saved state. Older checkpoints have nothing there, or zeros and ones.
const LAST_SOLVE: u8 = 2;
const FIRST_GRADIENT: u8 = 3;

/// A problem whose objectives are split into a smooth part and an ℓ1 term, if the method is proximal.
pub(crate) struct SplitProblem {
    pub problem: Arc<Problem>,
    /// Of the held agents' objectives; empty unless the method is proximal.
    splittings: Vec<Splitting>,
    has_residual: bool,
    pub compression: Compression,
}

impl SplitProblem {
    /// Adds the residual to a method's own requirements, where the oracles can measure it.
    pub(crate) fn with_residual(requirements: Requirements) -> Requirements {
        let mut completed = requirements;
        completed.has_residual = requirements.is_dual || Stationarity::applies(&requirements);
        completed
    }

    pub(crate) fn new(problem: &Arc<Problem>, requirements: Requirements) -> Self {
        let is_proximal =
            requirements.takes(Feature::L1Term) && !requirements.takes(Feature::NonsmoothTerm);
        let split = |agent| Splitting::of(&problem.agent(agent).objective, problem.dimension);
        Self {
            problem: Arc::clone(problem),
            splittings: problem.held().filter(|_| is_proximal).map(split).collect(),
            has_residual: requirements.has_residual,
            compression: requirements.compression.unwrap_or_default(),
        }
    }

    pub(crate) fn oracles(&self, backend: Backend) -> Oracles<'_> {
        let linearizer = Linearizer::new(&self.problem, backend);
        Oracles {
            split: self,
            linearizer,
            scratch: Vec::new(),
            first_gradients: Vec::new(),
            lagrangian: Lagrangian::default(),
            is_equilibrated: false,
        }
    }

    /// Whether a term that is not smooth is left to the subgradients.
    #[cfg(feature = "python")]
    pub(crate) fn has_unsplit_kink(&self) -> bool {
        let is_smooth = |agent: &crate::problem::Agent| {
            let parts = Splitting::of(&agent.objective, self.problem.dimension);
            parts.is_smooth && parts.l1_weights.is_empty()
        };
        self.splittings.is_empty() && !self.problem.agents.iter().all(is_smooth)
    }

    pub(crate) fn partial_sums_len(&self) -> usize {
        if self.has_residual { Stationarity::len(self.problem.dimension) } else { 0 }
    }

    pub(crate) fn check_termination(&self, totals: &[f64]) -> Residuals {
        let residual = self.has_residual.then(|| residual_of(&self.problem, totals)).flatten();
        Residuals { residual, diagnosis: None }
    }

    fn splitting(&self, agent: usize) -> Option<&Splitting> {
        self.splittings.get(agent - self.problem.first_agent)
    }

    fn stationarity<'a>(&'a self, agent: usize, scratch: &'a mut Vec<f64>) -> Stationarity<'a> {
        let splitting = self.splitting(agent);
        Stationarity {
            smooth: splitting.map_or(&self.problem.agent(agent).objective, |parts| &parts.smooth),
            l1_weights: splitting.map_or(&[], |parts| &parts.l1_weights),
            scratch,
        }
    }
}

/// From the totals of the agents' partial sums.
pub(super) fn residual_of(problem: &Problem, totals: &[f64]) -> Option<f64> {
    match problem.dual_coupling() {
        Some(coupling) => dual_residual::residual(coupling, totals),
        None => Some(Stationarity::residual(problem, totals)),
    }
}

/// What the agents of a batch share to evaluate their own problems.
pub(crate) struct Oracles<'p> {
    split: &'p SplitProblem,
    linearizer: Linearizer<'p>,
    scratch: Vec<f64>,
    /// Each member, with the norm of its gradient at its start, if there is a residual.
    first_gradients: Vec<(usize, f64)>,
    /// For a dual method, whose batches have one agent.
    lagrangian: Lagrangian,
    pub is_equilibrated: bool,
}

pub(crate) struct OracleMemory(Vec<(usize, f64)>, WarmStart);

impl<'p> Oracles<'p> {
    pub(crate) fn agent<'a>(
        &'a mut self,
        number: usize,
        iteration: u64,
        stepsize: f64,
        stream: &'a mut Stream,
    ) -> Agent<'a, 'p> {
        Agent {
            problem: &self.split.problem,
            number,
            splitting: self.split.splitting(number),
            compression: &self.split.compression,
            iteration,
            stepsize,
            stream,
            linearizer: &mut self.linearizer,
            scratch: &mut self.scratch,
            lagrangian: &mut self.lagrangian,
            is_equilibrated: self.is_equilibrated,
            oracle_calls: 0,
        }
    }

    /// For the next problem. The last local solve is only a guess there.
    pub(crate) fn into_memory(self) -> OracleMemory {
        OracleMemory(self.first_gradients, self.lagrangian.last.start.into_guess())
    }

    pub(crate) fn recall(&mut self, OracleMemory(first_gradients, start): OracleMemory) {
        self.first_gradients = first_gradients;
        self.lagrangian = LastSolve { start, multipliers: None }.into();
    }

    /// Appends the last local solve, or else the first gradient's norm, to a member's saved state.
    pub(crate) fn save(&self, member: usize, state: Vec<u8>) -> postcard::Result<Vec<u8>> {
        match self.first_gradients.get(member) {
            _ if self.split.problem.coupling.is_some() => {
                postcard::to_extend(&(LAST_SOLVE, self.lagrangian.saved()?), state)
            }
            Some((_, norm)) => postcard::to_extend(&(FIRST_GRADIENT, norm), state),
            None => Ok(state),
        }
    }

    /// From what follows the state.
    pub(crate) fn restore(&mut self, member: usize, saved: &[u8]) -> Option<()> {
        match saved {
            [LAST_SOLVE, rest @ ..] => {
                self.lagrangian = postcard::from_bytes::<LastSolve>(rest).ok()?.into()
            }
            [FIRST_GRADIENT, rest @ ..] => {
                self.first_gradients.get_mut(member)?.1 = postcard::from_bytes(rest).ok()?
            }
            _ => {}
        }
        Some(())
    }

    /// The first agent that has met a violated constraint whose subgradient is zero.
    pub(crate) fn take_halt(&mut self) -> Option<Halt> {
        self.linearizer.halt.take()
    }

    /// The residual is relative to the gradients at the members' first `rows`.
    pub(crate) fn note_starts(&mut self, first_agent: usize, rows: &[f64], width: usize) {
        let Self { split, scratch, first_gradients, .. } = self;
        for (agent, row) in
            (first_agent..).zip(rows.chunks_exact(width)).filter(|_| split.has_residual)
        {
            let x = &row[..split.problem.dimension];
            first_gradients.push((agent, split.stationarity(agent, scratch).gradient_norm(x)));
        }
    }

    pub(crate) fn partial_sums(&mut self, rows: &[f64], width: usize, sums: &mut [f64]) {
        let Self { split, scratch, first_gradients, lagrangian, .. } = self;
        if let Some(share) = &split.problem.coupling {
            let own = (&*split.problem, share);
            return dual_residual::partial_sums(own, rows, &lagrangian.last, scratch, sums);
        }
        let members = rows.chunks_exact(width).zip(sums.chunks_exact_mut(split.partial_sums_len()));
        for ((row, sums), &(agent, first)) in members.zip(&*first_gradients) {
            let x = &row[..split.problem.dimension];
            split.stationarity(agent, scratch).partial_sums(x, first, sums);
        }
    }
}
