//! The stepsizes that are tried: a few ways of falling, each with scales on a geometric grid.

use crate::engine::experiment::Experiment;
use crate::engine::partition::Partition;
use crate::linalg::vector::{add_scaled, norm, oblique_direction};
use crate::method::{Stepsize, Stepsizes};
use crate::random::{Purpose, Stream};

/// An offset and a power.
pub(super) type Decay = (f64, f64);

/// An offset allows a large scale without large first steps, and a low power suits flat objectives.
/// All meet the paper's condition (8).
const DIMINISHING: &[Decay] = &[(0.0, 1.0), (30.0, 1.0), (1000.0, 1.0), (0.0, 0.6)];

/// Grid points from one scale to twice that scale.
pub(super) const DOUBLING: i32 = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Candidate {
    pub decay: Decay,
    /// Its place on the grid. At zero, the first step is the typical one.
    pub position: i32,
}

pub(super) fn decays(needed: Stepsizes) -> &'static [Decay] {
    if needed == Stepsizes::Constant { &[(0.0, 0.0)] } else { DIMINISHING }
}

impl Candidate {
    pub(super) fn moved(self, by: i32) -> Self {
        Self { position: self.position + by, ..self }
    }

    /// The scale has three digits, since people will read and copy it.
    pub(super) fn stepsize(self, typical: Stepsize) -> Stepsize {
        let (offset, power) = self.decay;
        let first = typical.scale * libm::exp2(f64::from(self.position) / f64::from(DOUBLING));
        let scale = (first * libm::pow(1.0 + offset, power)).min(1e300);
        Stepsize {
            scale: format!("{scale:.2e}").parse().unwrap_or(scale),
            offset,
            power,
            ..typical
        }
    }
}

/// The stepsize that moves an agent by about `length`, a length typical of the problem's data. It
/// takes the units of the objective out of the search. That of a dual method follows from the units
/// of the coupling rows.
pub(super) fn typical_stepsize(experiment: &Experiment, trial: usize, length: f64) -> Stepsize {
    let (scale, equilibrate) = match experiment.problem.dual_coupling() {
        Some(coupling) => (coupling.units.stepsize, coupling.rows() > 1),
        None => (1.0 / curvature(experiment, trial, length), false),
    };
    Stepsize {
        scale: if scale.is_normal() { scale } else { 1.0 },
        equilibrate,
        ..Stepsize::default()
    }
}

/// The largest ratio of a subgradient's norm to the distance that it is to move an agent.
fn curvature(experiment: &Experiment, trial: usize, length: f64) -> f64 {
    let Experiment { problem, seed, network, comm, .. } = experiment;
    let (mut direction, mut scratch) = (Vec::new(), Vec::new());
    let norm_per_length = |agent: usize| {
        let problem = problem.of(agent);
        if direction.len() != problem.variables() {
            direction = oblique_direction(problem.variables());
        }
        let (mut x, mut subgradient) = (vec![0.0; direction.len()], direction.clone());
        experiment.place_start(trial, agent, &mut x);
        let reach = length.max(norm(&x));
        let (mut largest, mut stream) = (0.0_f64, Stream::new(*seed, Purpose::Steps, trial, agent));
        for _ in 0..2 {
            problem.subgradient(agent, &x, &mut stream, &mut scratch, &mut subgradient);
            largest = largest.max(norm(&subgradient) / reach);
            add_scaled(&mut x, reach, &direction);
        }
        largest
    };
    Partition::new(network.agents, *comm).max(problem.held().map(norm_per_length))
}
