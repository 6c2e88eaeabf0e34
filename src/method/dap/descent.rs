//! The subgradient step of (7b), for a run of agents at once.

use std::ops::Range;

use crate::linalg::vector::add_diagonal_map;
use crate::problem::Problem;
use crate::problem::objective::{Objective, SeparableQuadratic};
use crate::random::Stream;

/// An objective with far more or far fewer numbers than variables is better left as it is.
const SIZE_RATIO: usize = 8;
/// So few variables cost less than finding the objective's own numbers.
const FEW_VARIABLES: usize = 32;

/// The gradients h∘x + c of the objectives that are separable quadratics, end to end. Their steps
/// are then one loop over many agents, which follows no pointer.
pub(super) struct DiagonalGradients {
    first_agent: usize,
    /// Where each agent's numbers begin, and where the last one's end. Other objectives have none.
    starts: Vec<usize>,
    /// One number, if all are equal.
    curvature: Vec<f64>,
    linear: Vec<f64>,
}

impl DiagonalGradients {
    pub(super) fn new(problem: &Problem) -> Self {
        let (mut starts, mut curvature, mut linear) = (vec![0], Vec::new(), Vec::new());
        for agent in &problem.agents {
            if !problem.is_epigraph_form()
                && !agent.objective.is_sampled()
                && has_fitting_size(&agent.objective, problem.dimension)
                && let Some(quadratic) = SeparableQuadratic::of(&agent.objective, problem.dimension)
            {
                curvature.extend(quadratic.curvature);
                linear.extend(quadratic.linear);
            }
            starts.push(linear.len());
        }
        if curvature.iter().all(|h| h.to_bits() == curvature[0].to_bits()) {
            curvature = curvature.first().copied().into_iter().collect();
        }
        Self { first_agent: problem.first_agent, starts, curvature, linear }
    }

    fn span(&self, agents: &Range<usize>) -> Range<usize> {
        self.starts[agents.start - self.first_agent]..self.starts[agents.end - self.first_agent]
    }

    /// Whether any of these agents is among them.
    pub(super) fn has_any(&self, agents: &Range<usize>) -> bool {
        !self.span(agents).is_empty()
    }

    /// Steps if all these agents are among them, and says whether they are.
    fn try_step(&self, agents: &Range<usize>, rows: &mut [f64], stepsize: f64) -> bool {
        let span = self.span(agents);
        if span.len() != rows.len() {
            return false;
        }
        let linear = &self.linear[span.clone()];
        if let [h] = self.curvature[..] {
            add_diagonal_map(rows, -stepsize, move |_| h, linear);
        } else {
            let h = &self.curvature[span];
            add_diagonal_map(rows, -stepsize, move |at| h[at], linear);
        }
        true
    }
}

fn has_fitting_size(objective: &Objective, dimension: usize) -> bool {
    let size = objective.size();
    size <= SIZE_RATIO * dimension && dimension <= FEW_VARIABLES.max(SIZE_RATIO * size)
}

pub(super) struct Descent<'p> {
    problem: &'p Problem,
    gradients: &'p DiagonalGradients,
    scratch: Vec<f64>,
    subgradient: Vec<f64>,
}

impl<'p> Descent<'p> {
    pub(super) fn new(problem: &'p Problem, gradients: &'p DiagonalGradients) -> Self {
        Self { problem, gradients, scratch: Vec::new(), subgradient: vec![0.0; problem.dimension] }
    }

    /// x −= stepsize · a subgradient of f_i at x, for each of `agents`, its row and its stream.
    pub(super) fn step(
        &mut self,
        agents: Range<usize>,
        rows: &mut [f64],
        stepsize: f64,
        streams: &mut [Stream],
    ) {
        let Self { problem, gradients, scratch, subgradient } = self;
        if gradients.try_step(&agents, rows, stepsize) {
            return;
        }
        for ((agent, x), stream) in
            agents.zip(rows.chunks_exact_mut(problem.variables())).zip(streams)
        {
            if !gradients.try_step(&(agent..agent + 1), x, stepsize) {
                problem.descend(agent, x, stepsize, stream, scratch, subgradient);
            }
        }
    }
}
