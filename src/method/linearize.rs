//! The violation g⁺ and the subgradient d of many constraints at once, so that matrix inequalities
//! are decomposed side by side.

use super::halt::Halt;
use crate::linalg::Backend;
use crate::linalg::vector::sum_of_squares;
use crate::problem::constraint::{Constraint, Draw, Membership};
use crate::problem::{Affine, LmiBatch, LmiRequest, Problem};
use crate::random::Stream;

/// ‖d‖² below this share of the data's squared norm may be the result of cancellation.
const CANCELLED: f64 = 1e-8;

/// A constraint of an agent, and the row at which it is evaluated.
#[derive(Clone, Copy)]
pub(super) struct Pick<'p> {
    pub agent: usize,
    pub index: usize,
    /// Absent for that of the epigraph form, whose index is one past the agent's last.
    pub constraint: Option<&'p Constraint>,
    pub row: usize,
}

impl<'p> Pick<'p> {
    #[inline]
    pub(super) fn new(
        agent: usize,
        constraints: &'p [Constraint],
        index: usize,
        row: usize,
    ) -> Self {
        Self { agent, index, constraint: constraints.get(index), row }
    }
}

pub(super) enum Linearized<'a> {
    /// g⁺, d and ‖d‖² of a violated constraint.
    HalfSpace { violation: f64, subgradient: &'a [f64], squared_norm: f64 },
    /// A set with an exact projection, which need not be violated.
    Set(&'a Membership),
}

pub(super) struct Linearizer<'p> {
    problem: &'p Problem,
    positions: Vec<usize>,
    lmis: LmiBatch,
    requests: Vec<LmiRequest<'p>>,
    scratch: Vec<f64>,
    subgradient: Vec<f64>,
    /// The first agent with a violated constraint whose subgradient is zero.
    pub halt: Option<Halt>,
}

impl<'p> Linearizer<'p> {
    pub(super) fn new(problem: &'p Problem, backend: Backend) -> Self {
        Self {
            problem,
            positions: Vec::new(),
            lmis: LmiBatch::new(backend),
            requests: Vec::new(),
            scratch: Vec::new(),
            subgradient: vec![0.0; problem.variables()],
            halt: None,
        }
    }

    /// Visits the picks that may be violated, in no fixed order, each with its position and the
    /// variables that it concerns. `streams` and `warm_starts` have an item for each row.
    #[inline]
    pub(super) fn each(
        &mut self,
        iteration: u64,
        picks: &[Pick<'p>],
        rows: &mut [f64],
        streams: &mut [Stream],
        warm_starts: &mut [Vec<f64>],
        mut visit: impl FnMut(usize, &mut [f64], Linearized),
    ) {
        let Self { problem, positions, lmis, requests, scratch, subgradient, halt } = self;
        let (dimension, width) = (problem.dimension, problem.variables());
        let mut offer = |position: usize, x: &mut [f64], found: Found| match found {
            Found::Violated(linearized) => visit(position, x, linearized),
            Found::Satisfied => {}
            Found::ZeroSubgradient => {
                let Pick { agent, index: constraint, .. } = picks[position];
                let kind = problem.agent(agent).constraints[constraint].traits().kind.into();
                *halt = Halt::first(
                    halt.take(),
                    Some(Halt::ZeroSubgradient { agent, constraint, kind }),
                );
            }
        };

        for &position in undecided(picks, rows, dimension, width, positions) {
            let pick = &picks[position];
            let row = &mut rows[pick.row * width..][..width];
            let (x, d) = (&mut row[..dimension], &mut subgradient[..dimension]);
            match pick.constraint {
                Some(Constraint::HalfSpace(half_space)) => {
                    let violation = half_space.violation(x);
                    offer(position, x, Found::at(x, violation, half_space.normal(), None));
                }
                Some(Constraint::Lmi(lmi)) => {
                    requests.push(LmiRequest { lmi, row: pick.row, tag: position });
                }
                Some(Constraint::Membership(set)) => {
                    offer(position, x, Found::Violated(Linearized::Set(set)));
                }
                Some(Constraint::Function(function)) => {
                    d.fill(0.0);
                    let mut draw = Draw { iteration, stream: &mut streams[pick.row] };
                    let violation = function.linearize(x, &mut draw, scratch, d);
                    offer(position, x, Found::at(x, violation, d, function.map()));
                }
                None => {
                    let violation =
                        problem.linearize_epigraph(pick.agent, row, scratch, subgradient);
                    offer(position, row, Found::at(row, violation, subgradient, None));
                }
            }
        }

        for batch in LmiBatch::batches(requests) {
            lmis.linearize(batch, rows, width, warm_starts, |request, x, violation, d| {
                offer(request.tag, x, Found::at(x, violation, d, Some(&request.lmi.map)));
            });
        }
        requests.clear();
    }
}

/// The positions of all picks but the half-spaces that hold. Those are most picks of a large
/// problem, and in a loop this short the loads of several overlap.
#[inline(never)]
fn undecided<'a>(
    picks: &[Pick],
    rows: &[f64],
    dimension: usize,
    width: usize,
    positions: &'a mut Vec<usize>,
) -> &'a [usize] {
    positions.clear();
    for (position, pick) in picks.iter().enumerate() {
        match pick.constraint {
            Some(Constraint::HalfSpace(it)) if it.holds(&rows[pick.row * width..][..dimension]) => {
            }
            _ => positions.push(position),
        }
    }
    positions
}

enum Found<'a> {
    Satisfied,
    Violated(Linearized<'a>),
    ZeroSubgradient,
}

impl<'a> Found<'a> {
    #[inline]
    fn at(x: &[f64], violation: f64, subgradient: &'a [f64], data: Option<&Affine>) -> Self {
        if violation == 0.0 {
            return Self::Satisfied;
        }
        let squared_norm = sum_of_squares(subgradient);
        // Where g⁺ and d are both rounding error, their quotient would throw the agent far away.
        let degenerate = data.filter(|map| squared_norm <= CANCELLED * map.matrix.squared_norm());
        if degenerate.is_some_and(|map| violation <= map.rounding_error(x)) {
            Self::Satisfied
        } else if squared_norm == 0.0 && violation.is_finite() {
            Self::ZeroSubgradient
        } else {
            Self::Violated(Linearized::HalfSpace { violation, subgradient, squared_norm })
        }
    }
}
