//! Projects the semidefinite blocks of several agents side by side.

use super::local::LocalProblem;
use crate::linalg::{Backend, Eigensolver, packed, warm_len};

/// Matrices in flight at once: enough to fill the SIMD lanes, few enough to stay in cache.
const BATCH: usize = 16;

pub(crate) struct Cones {
    solver: Eigensolver,
    /// (order, agent, block)
    requests: Vec<(usize, usize, usize)>,
    matrices: Vec<f64>,
    warm: Vec<f64>,
}

impl Cones {
    pub(crate) fn new(backend: Backend) -> Self {
        Self {
            solver: Eigensolver::new(backend),
            requests: Vec::new(),
            matrices: Vec::new(),
            warm: Vec::new(),
        }
    }

    /// The norm of a packed matrix's positive part.
    pub(crate) fn distance(&mut self, order: usize, matrix: &[f64]) -> f64 {
        let mut norm = [0.0];
        self.solver.positive_norms(order, matrix, &mut norm);
        norm[0]
    }

    /// Sets each semidefinite block's y to the positive part of its q, in each problem that is `due`.
    pub(crate) fn project<A>(
        &mut self,
        agents: &mut [A],
        due: impl Fn(&mut A) -> Option<&mut LocalProblem>,
    ) {
        let Self { solver, requests, matrices, warm } = self;
        requests.clear();
        for (agent, local) in agents.iter_mut().enumerate() {
            let blocks = due(local).into_iter().flat_map(|local| &local.blocks).enumerate();
            requests
                .extend(blocks.filter_map(|(at, block)| Some((block.kind.order()?, agent, at))));
        }
        requests.sort_unstable();
        for batch in
            requests.chunk_by(|a, b| a.0 == b.0).flat_map(|same_order| same_order.chunks(BATCH))
        {
            let order = batch[0].0;
            matrices.clear();
            warm.clear();
            for &(_, agent, block) in batch {
                let Some(local) = due(&mut agents[agent]) else { continue };
                let state = &local.blocks[block].state;
                matrices.extend_from_slice(&state.q);
                warm.extend_from_slice(&state.warm);
            }
            solver.positive_parts(order, matrices, warm, &mut [0.0; BATCH][..batch.len()]);
            let (len, warm_len) = (packed::len(order), warm_len(order));
            for (at, &(_, agent, block)) in batch.iter().enumerate() {
                let Some(local) = due(&mut agents[agent]) else { continue };
                let state = &mut local.blocks[block].state;
                state.y.copy_from_slice(&matrices[at * len..][..len]);
                state.warm.copy_from_slice(&warm[at * warm_len..][..warm_len]);
            }
        }
    }
}
