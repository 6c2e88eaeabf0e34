//! The splitting with one agent and no links: a conic solver.

use super::batch::AdmmBatch;
use super::epoch::has_just_restarted;
use super::health::Totals;
use super::splitter::row_width;
use super::tally;
use crate::Result;
use crate::linalg::Backend;
use crate::method::{Batch, Residuals};
use crate::problem::conic::ConicForm;

pub(crate) struct Alone {
    batch: AdmmBatch,
    row: Vec<f64>,
    pub iterations: u64,
}

impl Alone {
    pub(crate) fn new(form: ConicForm) -> Result<Self> {
        let row = vec![0.0; row_width(form.dimension)];
        let mut batch = AdmmBatch::new(0, form.dimension, Backend::default());
        batch.enlist(form, 0, &row)?;
        Ok(Self { batch, row, iterations: 0 })
    }

    pub(crate) fn estimate(&self) -> &[f64] {
        &self.row[..self.row.len() - 1]
    }

    /// Roughly the arithmetic of an iteration, with its share of a restart.
    pub(crate) fn effort(&self) -> f64 {
        self.batch.effort()
    }

    /// Runs on to the next restart.
    pub(crate) fn run_epoch(&mut self) -> Residuals {
        loop {
            let halt = self.batch.iterate(&mut self.row, None);
            self.iterations += 1;
            if halt.is_some() {
                return Residuals { residual: None, diagnosis: halt };
            }
            if has_just_restarted(self.iterations) {
                let mut tally = vec![0.0; tally::width(self.estimate().len())];
                self.batch.partial_sums(&self.row, &mut tally);
                return Totals::new(&tally).health();
            }
        }
    }
}
