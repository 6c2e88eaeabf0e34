//! Step (7c) with the exact projection, onto constraints that have none in closed form.
//!
//! DAP's step projects v onto a half-space that contains the set. If the result lies in the set, it
//! is the projection onto the set too. If not, it gives a better half-space, onto which v is
//! projected in turn. Where the boundary is smooth and near, this ends after a few half-spaces.
//! Where it stalls, as at a corner, a conic solve takes over.

use std::sync::Once;

use super::exact::has_closed_form;
use super::inner_solve::{self, Failure};
use crate::linalg::Backend;
use crate::linalg::vector::{add_scaled, norm};
use crate::method::halt::Halt;
use crate::method::linearize::{Linearized, Linearizer, Pick};
use crate::problem::Problem;
use crate::problem::conic::ConicForm;
use crate::problem::constraint::Draw;
use crate::random::Stream;

/// Half-spaces are followed while each cuts off at most this share of what the last one did.
const CONTRACTION: f64 = 0.5;
/// A cut below this share of the point's length may be rounding error.
const ROUNDING: f64 = 1e-14;

pub(super) struct Projector<'p> {
    problem: &'p Problem,
    relaxation: f64,
    linearizer: Linearizer<'p>,
    with_closed_form: Vec<Pick<'p>>,
    halt: Option<Halt>,
}

/// The projection of one agent's point, which is under way in the agent's row.
struct Search<'p> {
    pick: Pick<'p>,
    /// As it was before the step, so that a sampled constraint is the same in every evaluation.
    stream: Stream,
    /// v; empty unless it violates the constraint.
    point: Vec<f64>,
    /// Where DAP's step leads.
    approximation: Vec<f64>,
    /// The distance from the last iterate to its half-space.
    cut: f64,
    progress: Progress,
}

#[derive(PartialEq)]
enum Progress {
    Converging,
    Converged,
    Stalled,
}

impl<'p> Projector<'p> {
    pub(super) fn new(problem: &'p Problem, relaxation: f64, backend: Backend) -> Self {
        let linearizer = Linearizer::new(problem, backend);
        Self { problem, relaxation, linearizer, with_closed_form: Vec::new(), halt: None }
    }

    /// Takes the steps of the picks that have no closed form, and returns the others.
    pub(super) fn step(
        &mut self,
        iteration: u64,
        picks: &[Pick<'p>],
        rows: &mut [f64],
        streams: &mut [Stream],
        warm_starts: &mut [Vec<f64>],
    ) -> &[Pick<'p>] {
        let mut searches = Vec::new();
        self.with_closed_form.clear();
        for &pick in picks {
            match has_closed_form(self.problem, pick.agent, pick.index) {
                true => self.with_closed_form.push(pick),
                false => searches.push(Search::new(pick, streams[pick.row].clone())),
            }
        }
        while !searches.is_empty() {
            let picks: Vec<Pick> = searches.iter().map(|search| search.pick).collect();
            for search in &mut searches {
                streams[search.pick.row].clone_from(&search.stream);
                search.progress = Progress::Converged;
            }
            self.linearizer.each(iteration, &picks, rows, streams, warm_starts, |at, x, cut| {
                searches[at].advance(x, &cut);
            });
            for search in searches.extract_if(.., |it| it.progress != Progress::Converging) {
                let row = &mut rows[search.pick.row * self.problem.variables()..];
                self.finish(search, iteration, row);
            }
        }
        &self.with_closed_form
    }

    /// The first agent whose constraint can never be met.
    pub(super) fn take_halt(&mut self) -> Option<Halt> {
        Halt::first(self.linearizer.halt.take(), self.halt.take())
    }

    fn finish(&mut self, mut search: Search, iteration: u64, row: &mut [f64]) {
        if search.point.is_empty() {
            return;
        }
        let x = &mut row[..search.point.len()];
        if search.progress == Progress::Stalled {
            match self.solve(&mut search, iteration) {
                Ok(projection) => x.copy_from_slice(&projection),
                Err(failure) => {
                    x.copy_from_slice(&search.approximation);
                    self.report(&failure, search.pick, iteration);
                }
            }
        }
        if self.relaxation != 1.0 {
            x.iter_mut().zip(&search.point).for_each(|(x, v)| *x = v + self.relaxation * (*x - v));
        }
        self.problem.project(x);
    }

    fn solve(&self, search: &mut Search, iteration: u64) -> Result<Vec<f64>, Failure> {
        let Search { pick, stream, point, approximation, .. } = search;
        let (agent, dimension) = (self.problem.agent(pick.agent), self.problem.dimension);
        let Some(constraint) = pick.constraint else {
            let (objective, layout) = (&agent.objective, (dimension, pick.agent));
            return inner_solve::project_onto_epigraph(objective, layout, point, approximation);
        };
        let mut form = ConicForm::new(dimension);
        let mut draw = Draw { iteration, stream };
        constraint.describe_drawn(&mut draw, &mut form).ok_or(Failure::Unsolved)?;
        inner_solve::project(form, point, approximation)
    }

    fn report(&mut self, failure: &Failure, pick: Pick, iteration: u64) {
        static WARNING: Once = Once::new();
        let Pick { agent, index: constraint, .. } = pick;
        match failure {
            Failure::EmptySet => {
                let halt = Halt::EmptySet { agent, constraint };
                self.halt = Halt::first(self.halt.take(), Some(halt));
            }
            Failure::Unsolved => WARNING.call_once(|| {
                tracing::warn!(
                    "at iteration {iteration} the projection onto constraint {constraint} of agent \
                     {agent} did not converge; wherever that happens, `drp` takes the step of `dap`"
                );
            }),
        }
    }
}

impl<'p> Search<'p> {
    fn new(pick: Pick<'p>, stream: Stream) -> Self {
        let (point, approximation) = Default::default();
        Self {
            pick,
            stream,
            point,
            approximation,
            cut: f64::INFINITY,
            progress: Progress::Converged,
        }
    }

    /// Moves x to the projection of v onto the half-space g⁺ + dᵀ(· − x) ≤ 0, while that pays.
    fn advance(&mut self, x: &mut [f64], half_space: &Linearized) {
        let &Linearized::HalfSpace { violation: g, subgradient: d, squared_norm } = half_space
        else {
            return;
        };
        if self.point.is_empty() {
            self.point = x.to_vec();
        }
        let (v, cut) = (&self.point, g / squared_norm.sqrt());
        let length = norm(v).max(norm(x));
        if cut > CONTRACTION * self.cut || cut <= f64::EPSILON * length {
            if cut > ROUNDING * length {
                self.progress = Progress::Stalled;
            }
            return;
        }
        let rise: f64 = d.iter().zip(v).zip(&*x).map(|((d, v), x)| d * (v - x)).sum();
        x.copy_from_slice(v);
        add_scaled(x, -(g + rise) / squared_norm, d);
        if self.approximation.is_empty() {
            self.approximation = x.to_vec();
        }
        // After an overflow, the row is left for the engine to find.
        if cut.is_finite() {
            (self.cut, self.progress) = (cut, Progress::Converging);
        }
    }
}
