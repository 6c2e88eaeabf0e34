//! Gathers matrix inequalities of one order, so that they are decomposed side by side.

use super::constraint::Lmi;
use crate::linalg::{Backend, Eigensolver, packed, warm_len};

/// Numbers in flight at once: enough to fill the SIMD lanes, few enough to stay in cache.
const BATCH_NUMBERS: usize = 1 << 12;
const WIDEST_LANES: usize = 8;
/// Above this order, matrices are decomposed one at a time anyway.
const BATCHED_ORDER: usize = 128;

#[derive(Clone, Copy)]
pub(crate) struct LmiRequest<'a> {
    pub lmi: &'a Lmi,
    /// Which row of estimates it is evaluated at.
    pub row: usize,
    /// For the caller to recognize it by.
    pub tag: usize,
}

pub(crate) struct LmiBatch {
    solver: Eigensolver,
    matrices: Vec<f64>,
    warm: Vec<f64>,
    norms: Vec<f64>,
}

impl LmiBatch {
    pub(crate) fn new(backend: Backend) -> Self {
        let solver = Eigensolver::new(backend);
        Self { solver, matrices: Vec::new(), warm: Vec::new(), norms: Vec::new() }
    }

    /// Cuts requests into batches of one order.
    pub(crate) fn batches<'r, 'a>(
        requests: &'r mut [LmiRequest<'a>],
    ) -> impl Iterator<Item = &'r [LmiRequest<'a>]> {
        requests.sort_unstable_by_key(|request| request.lmi.order);
        requests.chunk_by(|a, b| a.lmi.order == b.lmi.order).flat_map(|group| {
            let order = group[0].lmi.order;
            let fitting = (BATCH_NUMBERS / packed::len(order)).max(1);
            group.chunks(if order > BATCHED_ORDER {
                1
            } else {
                fitting.next_multiple_of(WIDEST_LANES)
            })
        })
    }

    /// g⁺ of (10) for each request of a batch. It uses no warm start and so disturbs none.
    pub(crate) fn violations(
        &mut self,
        batch: &[LmiRequest],
        rows: &[f64],
        width: usize,
    ) -> &[f64] {
        let order = self.assemble(batch, rows, width);
        self.solver.positive_norms(order, &self.matrices, &mut self.norms);
        &self.norms
    }

    /// g⁺ and the packed positive part for each request of a batch. `warm` has a warm start for
    /// each row, from the last matrix that was decomposed there.
    pub(crate) fn positive_parts(
        &mut self,
        batch: &[LmiRequest],
        rows: &[f64],
        width: usize,
        warm: &mut [Vec<f64>],
    ) -> impl Iterator<Item = (f64, &[f64])> + use<'_> {
        let order = self.assemble(batch, rows, width);
        let (len, warm_len) = (packed::len(order), warm_len(order));
        self.warm.clear();
        for request in batch.iter().filter(|_| warm_len > 0) {
            let start = &mut warm[request.row];
            if start.len() != warm_len {
                start.clear();
                start.resize(warm_len, 0.0);
            }
            self.warm.extend_from_slice(start);
        }
        self.solver.positive_parts(order, &mut self.matrices, &mut self.warm, &mut self.norms);
        for (request, start) in batch.iter().zip(self.warm.chunks_exact(warm_len.max(1))) {
            warm[request.row].copy_from_slice(start);
        }

        self.norms.iter().copied().zip(self.matrices.chunks_exact(len))
    }

    fn assemble(&mut self, batch: &[LmiRequest], rows: &[f64], width: usize) -> usize {
        let order = batch[0].lmi.order;
        self.matrices.resize(batch.len() * packed::len(order), 0.0);
        self.norms.resize(batch.len(), 0.0);
        for (request, matrix) in
            batch.iter().zip(self.matrices.chunks_exact_mut(packed::len(order)))
        {
            let map = &request.lmi.map;
            map.matrix.affine(
                &rows[request.row * width..][..map.matrix.columns()],
                &map.offset,
                matrix,
            );
        }
        order
    }
}
