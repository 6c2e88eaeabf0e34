//! Gathers matrix inequalities of one order, so that they are decomposed side by side.

use super::affine::Affine;
use super::constraint::Lmi;
use crate::linalg::vector::room;
use crate::linalg::{Backend, Eigensolver, Interleaved, packed, warm_len};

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
    /// Positions in the batch.
    violated: Vec<usize>,
    subgradients: Vec<f64>,
    interleaved: Interleaved,
}

impl LmiBatch {
    pub(crate) fn new(backend: Backend) -> Self {
        Self {
            solver: Eigensolver::new(backend),
            matrices: Vec::new(),
            warm: Vec::new(),
            norms: Vec::new(),
            violated: Vec::new(),
            subgradients: Vec::new(),
            interleaved: Interleaved::default(),
        }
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
        let matrices = &self.matrices[..batch.len() * packed::len(order)];
        self.solver.positive_norms(order, matrices, &mut self.norms);
        &self.norms
    }

    /// Visits each violated request of a batch with its x, g⁺ and subgradient (11),
    /// Tr(A_j A⁺) / g⁺. `warm` has a warm start for each row, from the last matrix that was
    /// decomposed there.
    #[inline]
    pub(crate) fn linearize(
        &mut self,
        batch: &[LmiRequest],
        rows: &mut [f64],
        width: usize,
        warm: &mut [Vec<f64>],
        mut visit: impl FnMut(&LmiRequest, &mut [f64], f64, &[f64]),
    ) {
        self.decompose(batch, rows, width, warm);
        let Self { matrices, norms, violated, subgradients, interleaved, .. } = self;
        violated.clear();
        violated.extend((0..batch.len()).filter(|&at| norms[at] != 0.0));
        for run in runs(violated, |&at| batch[at].lmi) {
            let matrix = &batch[run[0]].lmi.map.matrix;
            let (len, dimension) = (matrix.rows(), matrix.columns());
            let subgradients = room(subgradients, run.len() * dimension);
            let part = |k: usize| &matrices[run[k] * len..][..len];
            let factor = |k: usize| 1.0 / norms[run[k]];
            matrix.transposed_each(run.len(), factor, part, interleaved, subgradients);
            for (&at, subgradient) in run.iter().zip(subgradients.chunks(dimension)) {
                let x = &mut rows[batch[at].row * width..][..dimension];
                visit(&batch[at], x, norms[at], subgradient);
            }
        }
    }

    /// Leaves the positive parts in `matrices`.
    fn decompose(
        &mut self,
        batch: &[LmiRequest],
        rows: &[f64],
        width: usize,
        warm: &mut [Vec<f64>],
    ) {
        let order = self.assemble(batch, rows, width);
        let warm_len = warm_len(order);
        self.warm.clear();
        for request in batch.iter().filter(|_| warm_len > 0) {
            let start = &mut warm[request.row];
            if start.len() != warm_len {
                start.clear();
                start.resize(warm_len, 0.0);
            }
            self.warm.extend_from_slice(start);
        }
        let matrices = &mut self.matrices[..batch.len() * packed::len(order)];
        self.solver.positive_parts(order, matrices, &mut self.warm, &mut self.norms);
        for (request, start) in batch.iter().zip(self.warm.chunks(warm_len.max(1))) {
            warm[request.row].copy_from_slice(start);
        }
    }

    fn assemble(&mut self, batch: &[LmiRequest], rows: &[f64], width: usize) -> usize {
        let order = batch[0].lmi.order;
        let (len, mut first) = (packed::len(order), 0);
        let matrices = room(&mut self.matrices, batch.len() * len);
        self.norms.resize(batch.len(), 0.0);
        for run in runs(batch, |request| request.lmi) {
            let Affine { matrix, offset } = &run[0].lmi.map;
            let x = |k: usize| &rows[run[k].row * width..][..matrix.columns()];
            let outs = &mut matrices[first * len..][..run.len() * len];
            matrix.affine_each(run.len(), x, offset, &mut self.interleaved, outs);
            first += run.len();
        }
        order
    }
}

/// Short runs of items with one and the same inequality, which share a pass over its data.
#[inline]
fn runs<'a, T>(items: &[T], lmi: impl Fn(&T) -> &'a Lmi) -> impl Iterator<Item = &[T]> {
    items
        .chunk_by(move |a, b| std::ptr::eq(lmi(a), lmi(b)))
        .flat_map(|run| run.chunks(Interleaved::MOST))
}
