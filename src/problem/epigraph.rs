//! An agent's objective and constraints as a method meets them. In the epigraph form (5), x is
//! [y; t], every agent's objective is Σt/N, and agent i gains the constraint f_i(y) ≤ t_i.

use super::local::Problem;
use crate::random::Stream;

impl Problem {
    pub(crate) fn is_epigraph_form(&self) -> bool {
        self.epigraph_variables > 0
    }

    /// The length of x.
    #[inline]
    pub(crate) fn variables(&self) -> usize {
        self.dimension + self.epigraph_variables
    }

    #[inline]
    pub(crate) fn constraint_count(&self, agent: usize) -> usize {
        self.agent(agent).constraints.len() + usize::from(self.is_epigraph_form())
    }

    pub(crate) fn value(&self, agent: usize, x: &[f64], scratch: &mut Vec<f64>) -> f64 {
        match x.split_at(self.dimension) {
            (y, []) => self.agent(agent).objective.value(y, scratch),
            (_, t) => t.iter().sum::<f64>() / t.len() as f64,
        }
    }

    /// Writes a subgradient of the objective at x, or its estimate from a minibatch.
    pub(crate) fn subgradient(
        &self,
        agent: usize,
        x: &[f64],
        stream: &mut Stream,
        scratch: &mut Vec<f64>,
        out: &mut [f64],
    ) {
        match out.split_at_mut(self.dimension) {
            (y, []) => self.agent(agent).objective.estimate(x, stream, scratch, y),
            (y, t) => {
                y.fill(0.0);
                t.fill(1.0 / t.len() as f64);
            }
        }
    }

    /// x −= stepsize · a subgradient at x. `subgradient` is scratch as long as y.
    #[inline]
    pub(crate) fn descend(
        &self,
        agent: usize,
        x: &mut [f64],
        stepsize: f64,
        stream: &mut Stream,
        scratch: &mut Vec<f64>,
        subgradient: &mut [f64],
    ) {
        match x.split_at_mut(self.dimension) {
            (y, []) => {
                self.agent(agent).objective.descend(y, stepsize, stream, scratch, subgradient)
            }
            (_, t) => t.iter_mut().for_each(|t| *t -= stepsize / self.epigraph_variables as f64),
        }
    }

    /// (f_i(y) − t_i)⁺, or zero outside the epigraph form.
    pub(crate) fn epigraph_violation(
        &self,
        agent: usize,
        x: &[f64],
        scratch: &mut Vec<f64>,
    ) -> f64 {
        if !self.is_epigraph_form() {
            return 0.0;
        }
        let (y, t) = x.split_at(self.dimension);
        (self.agent(agent).objective.value(y, scratch) - t[agent]).max(0.0)
    }

    /// Returns that violation and, if it is positive, writes a subgradient.
    pub(crate) fn linearize_epigraph(
        &self,
        agent: usize,
        x: &[f64],
        scratch: &mut Vec<f64>,
        subgradient: &mut [f64],
    ) -> f64 {
        let violation = self.epigraph_violation(agent, x, scratch);
        if violation > 0.0 {
            let (in_y, in_t) = subgradient.split_at_mut(self.dimension);
            self.agent(agent).objective.subgradient(&x[..self.dimension], scratch, in_y);
            in_t.fill(0.0);
            in_t[agent] = -1.0;
        }
        violation
    }
}
