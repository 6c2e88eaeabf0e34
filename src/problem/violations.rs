//! Measures g⁺ for many constraints at once, and changes nothing.

use super::constraint::Constraint;
use super::lmi_batch::{LmiBatch, LmiRequest};
use crate::linalg::Backend;

/// How many violations may wait to be reported, which bounds the memory.
const MOST_PENDING: usize = 512;

pub(crate) struct ViolationEvaluator<'a> {
    pub dimension: usize,
    lmis: LmiBatch,
    requests: Vec<LmiRequest<'a>>,
    /// (row, constraint, g⁺)
    pending: Vec<(usize, usize, f64)>,
    scratch: Vec<f64>,
}

impl<'a> ViolationEvaluator<'a> {
    pub(crate) fn new(dimension: usize, backend: Backend) -> Self {
        let lmis = LmiBatch::new(backend);
        Self { dimension, lmis, requests: Vec::new(), pending: Vec::new(), scratch: Vec::new() }
    }

    /// Measures each list of constraints at its own row of `rows`, and reports (row, constraint,
    /// g⁺) in that order, however the work was batched.
    pub(crate) fn measure(
        &mut self,
        lists: impl Iterator<Item = &'a [Constraint]>,
        rows: &[f64],
        width: usize,
        mut report: impl FnMut(usize, usize, f64),
    ) {
        for (row, constraints) in lists.enumerate() {
            let x = &rows[row * width..][..self.dimension];
            for (index, constraint) in constraints.iter().enumerate() {
                let violation = match constraint {
                    Constraint::Function(function) => function.violation(x, &mut self.scratch),
                    Constraint::HalfSpace(half_space) => half_space.violation(x),
                    Constraint::Membership(membership) => membership.distance(x, &mut self.scratch),
                    Constraint::Lmi(lmi) => {
                        self.requests.push(LmiRequest { lmi, row, tag: self.pending.len() });
                        f64::NAN
                    }
                };
                self.pending.push((row, index, violation));
                if self.pending.len() == MOST_PENDING {
                    self.flush(rows, width, &mut report);
                }
            }
        }
        self.flush(rows, width, &mut report);
    }

    fn flush(&mut self, rows: &[f64], width: usize, report: &mut impl FnMut(usize, usize, f64)) {
        for batch in LmiBatch::batches(&mut self.requests) {
            for (request, &violation) in batch.iter().zip(self.lmis.violations(batch, rows, width))
            {
                self.pending[request.tag].2 = violation;
            }
        }
        self.requests.clear();
        self.pending.drain(..).for_each(|(row, index, violation)| report(row, index, violation));
    }
}
