//! ω, the constraint that each agent steps towards.

use std::ops::Range;

use super::prefetch::Prefetcher;
use crate::linalg::Backend;
use crate::method::inbox::Inboxes;
use crate::method::linearize::Pick;
use crate::method::requirements::{Projections, Selection};
use crate::problem::{Problem, ViolationEvaluator};
use crate::random::Stream;

pub(super) struct Selector<'p> {
    problem: &'p Problem,
    settings: Projections,
    picks: Vec<Pick<'p>>,
    evaluator: ViolationEvaluator<'p>,
    /// For each row, its largest violation and that constraint.
    worst: Vec<(f64, usize)>,
    scratch: Vec<f64>,
    pub prefetcher: Prefetcher<'p>,
}

impl<'p> Selector<'p> {
    pub(super) fn new(prefetcher: Prefetcher<'p>, settings: Projections, backend: Backend) -> Self {
        Self {
            problem: prefetcher.problem,
            settings,
            picks: Vec::new(),
            evaluator: ViolationEvaluator::new(prefetcher.problem.dimension, backend),
            worst: Vec::new(),
            scratch: Vec::new(),
            prefetcher,
        }
    }

    /// A pick for each of `agents` that is awake and has a constraint. `turn` counts the steps
    /// within an iteration; `streams` and `rows` are those of `agents`.
    pub(super) fn select(
        &mut self,
        iteration: u64,
        turn: usize,
        inboxes: &Inboxes,
        agents: Range<usize>,
        streams: &mut [Stream],
        rows: &[f64],
    ) -> &[Pick<'p>] {
        let Projections { selection, constraints_per_step, .. } = self.settings;
        if selection == Selection::MostViolated {
            self.find_worst(agents.clone(), rows);
        }
        let (problem, mut picks) = (self.problem, std::mem::take(&mut self.picks));
        let of_epigraph = usize::from(problem.is_epigraph_form());
        picks.clear();
        for (row, (own, stream)) in problem.agents(&agents).iter().zip(streams).enumerate() {
            let (agent, count) = (agents.start + row, own.constraints.len() + of_epigraph);
            if count == 0 || inboxes.is_asleep(agent) {
                continue;
            }
            let index = match selection {
                Selection::Random => own.draw(count, stream),
                Selection::Cyclic => {
                    let earlier = u128::from(iteration - 1) * constraints_per_step as u128;
                    ((earlier + turn as u128) % count as u128) as usize
                }
                Selection::MostViolated => self.worst[row].1,
            };
            picks.push(Pick::new(agent, &own.constraints, index, row));
        }
        self.picks = picks;
        self.prefetcher.constraints(&self.picks);
        &self.picks
    }

    /// An agent's last constraint stands unless another is violated more.
    fn find_worst(&mut self, agents: Range<usize>, rows: &[f64]) {
        let Self { problem, evaluator, worst, scratch, .. } = self;
        let last = |(agent, row): (usize, &[f64])| {
            let count = problem.constraint_count(agent);
            (problem.epigraph_violation(agent, row, scratch), count.saturating_sub(1))
        };
        worst.clear();
        worst.extend(agents.clone().zip(rows.chunks_exact(problem.variables())).map(last));
        let lists = problem.agents(&agents).iter().map(|agent| &agent.constraints[..]);
        evaluator.measure(lists, rows, problem.variables(), |row, constraint, violation| {
            if violation > worst[row].0 {
                worst[row] = (violation, constraint);
            }
        });
    }
}
