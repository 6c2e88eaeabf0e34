//! One iteration of Algorithm 1 of Lee and Zavlanos, in the paper's symbols.

use std::ops::Range;

use super::descent::Descent;
use super::projector::Projector;
use super::selection::Selector;
use super::tiles::awake_runs;
use crate::linalg::vector::add_scaled;
use crate::method::batch::Round;
use crate::method::linearize::{Linearized, Linearizer};
use crate::method::requirements::Projections;
use crate::problem::Problem;

/// The steps of a batch, with their working memory.
pub(super) struct Steps<'p> {
    pub problem: &'p Problem,
    pub settings: Projections,
    pub first_agent: usize,
    pub descent: Descent<'p>,
    pub selector: Selector<'p>,
    pub linearizer: Linearizer<'p>,
    /// For `drp`, if some constraint has no closed-form projection.
    pub projector: Option<Projector<'p>>,
    /// For each member, from the last matrix inequality that it decomposed.
    pub warm_starts: Vec<Vec<f64>>,
    pub scratch: Vec<f64>,
}

impl Steps<'_> {
    /// Writes the next estimates of some agents into `rows`.
    pub(super) fn iterate(&mut self, round: &mut Round, agents: Range<usize>, rows: &mut [f64]) {
        let Self { problem, settings, descent, selector, linearizer, projector, scratch, .. } =
            self;
        let (k, alpha, beta) = (round.iteration, round.stepsize, settings.relaxation);

        for (i, x) in awake_runs(round.inboxes.asleep, agents.clone(), rows, problem.variables()) {
            // (7a)  p = Σ_j W_k[i][j] x_j
            round.inboxes.mix(i.clone(), x);
            // (7b)  v = Π_X0(p − α_k s), with s a subgradient of f_i at p
            descent.step(i.clone(), x, alpha, &mut round.streams[i.start - self.first_agent..]);
            problem.project_each(x);
        }

        let members = agents.start - self.first_agent..agents.end - self.first_agent;
        let (streams, warm) = (&mut round.streams[members.clone()], &mut self.warm_starts[members]);
        for turn in 0..settings.constraints_per_step {
            let mut omega = selector.select(k, turn, &round.inboxes, agents.clone(), streams, rows);
            if let Some(projector) = projector {
                omega = projector.step(k, omega, rows, streams, warm);
            }
            // (7c)  x = Π_X0(v − g⁺ d / ‖d‖²), with g⁺ and d those of constraint ω at v
            linearizer.each(k, omega, rows, streams, warm, |_, v, constraint| {
                match constraint {
                    Linearized::HalfSpace { violation: g, subgradient: d, squared_norm } => {
                        add_scaled(v, -beta * g / squared_norm, d);
                    }
                    Linearized::Set(set) => set.approach(v, beta, scratch),
                }
                problem.project(v);
            });
        }
    }
}
