//! Step (7c), the approximate projection: x = Π_X0(v − g⁺ d / ‖d‖²).

use super::Dap;
use crate::linalg::Backend;
use crate::linalg::vector::{add_scaled, dot};
use crate::method::{Halt, Method};
use crate::problem::constraint::{Constraint, Draw};
use crate::problem::{Affine, Agent, LmiBatch, LmiRequest};
use crate::random::Stream;

/// ‖d‖² below this share of the data's squared norm may be the result of cancellation.
const CANCELLED: f64 = 1e-8;

/// Consecutive agents, each with the constraint that it has picked.
pub(super) struct Tile<'t, 'a> {
    pub iteration: u64,
    pub first_agent: usize,
    pub agents: &'a [Agent],
    pub picks: &'t [Option<usize>],
    pub streams: &'t mut [Stream],
    pub warm_starts: &'t mut [Vec<f64>],
}

pub(super) struct Corrector<'a> {
    dap: &'a Dap,
    width: usize,
    lmis: LmiBatch,
    requests: Vec<LmiRequest<'a>>,
    scratch: Vec<f64>,
    /// d
    subgradient: Vec<f64>,
    pub halt: Option<Halt>,
}

impl<'a> Corrector<'a> {
    pub(super) fn new(dap: &'a Dap, backend: Backend) -> Self {
        let (width, lmis) = (dap.row_width(), LmiBatch::new(backend));
        Self {
            dap,
            width,
            lmis,
            requests: Vec::new(),
            scratch: Vec::new(),
            subgradient: vec![0.0; width],
            halt: None,
        }
    }

    pub(super) fn correct(&mut self, tile: Tile<'_, 'a>, rows: &mut [f64]) {
        let Self { dap, width, lmis, requests, scratch, subgradient, halt } = self;
        let dimension = dap.problem.dimension;
        let mut note_unmeetable = |place: usize, constraint: usize| {
            let agent = tile.first_agent + place;
            if halt.as_ref().is_none_or(|earlier| Some(agent) < earlier.agent()) {
                let kind = tile.agents[place].constraints[constraint].traits().kind.into();
                *halt = Some(Halt::Unmeetable { agent, constraint, kind });
            }
        };

        for (place, row) in rows.chunks_exact_mut(*width).enumerate() {
            let (agent, Some(pick)) = (&tile.agents[place], tile.picks[place]) else { continue };
            let x = &mut row[..dimension];
            match agent.constraints.get(pick) {
                Some(Constraint::Lmi(lmi)) => {
                    requests.push(LmiRequest { lmi, row: place, tag: pick })
                }
                Some(Constraint::Membership(set)) => {
                    set.approach(x, dap.settings.relaxation, scratch);
                    dap.problem.project(x);
                }
                Some(Constraint::Function(function)) => {
                    let subgradient = &mut subgradient[..dimension];
                    subgradient.fill(0.0);
                    let mut draw =
                        Draw { iteration: tile.iteration, stream: &mut tile.streams[place] };
                    let violation = function.linearize(x, &mut draw, scratch, subgradient);
                    if !dap.step_towards(x, violation, subgradient, function.map()) {
                        note_unmeetable(place, pick);
                    }
                }
                // The epigraph form's f_i(y) ≤ t_i.
                None => {
                    let own_t = dimension + tile.first_agent + place;
                    let excess = agent.objective.value(x, scratch) - row[own_t];
                    if excess > 0.0 {
                        agent.objective.subgradient(
                            &row[..dimension],
                            scratch,
                            &mut subgradient[..dimension],
                        );
                        subgradient[dimension..].fill(0.0);
                        subgradient[own_t] = -1.0;
                        dap.step_towards(row, excess, subgradient, None);
                    }
                }
            }
        }

        let subgradient = &mut subgradient[..dimension];
        for batch in LmiBatch::batches(requests) {
            let parts = lmis.positive_parts(batch, rows, *width, tile.warm_starts);
            for (request, (violation, positive_part)) in
                batch.iter().zip(parts).filter(|(_, part)| part.0 != 0.0)
            {
                subgradient.fill(0.0);
                request.lmi.add_subgradient(positive_part, violation, subgradient);
                let x = &mut rows[request.row * *width..][..dimension];
                if !dap.step_towards(x, violation, subgradient, Some(&request.lmi.map)) {
                    note_unmeetable(request.row, request.tag);
                }
            }
        }
        requests.clear();
    }
}

impl Dap {
    /// Returns false if the constraint is violated and d = 0, so that no step can help.
    #[inline]
    fn step_towards(
        &self,
        x: &mut [f64],
        violation: f64,
        subgradient: &[f64],
        data: Option<&Affine>,
    ) -> bool {
        if violation == 0.0 {
            return true;
        }
        let squared_norm = dot(subgradient, subgradient);
        // Where g⁺ and d are both rounding error, their quotient would throw the agent far away.
        let degenerate = data.filter(|map| squared_norm <= CANCELLED * map.matrix.squared_norm());
        if degenerate.is_some_and(|map| violation <= map.rounding_error(x)) {
            return true;
        }
        if squared_norm == 0.0 && violation.is_finite() {
            return false;
        }
        add_scaled(x, -self.settings.relaxation * violation / squared_norm, subgradient);
        self.problem.project(x);
        true
    }
}
