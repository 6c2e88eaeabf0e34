//! Several methods on one scenario, for a program.

use super::cases::run_batch;
use super::front_end::FrontEnd;
use super::options::RunOptions;
use super::result::Run;
use crate::Result;
use crate::output::batch_table::CaseRow;
use crate::output::files;
use crate::output::{Verdict, batch_folder};
use crate::scenario::batch::{BatchFile, Refusal};
use crate::scenario::{Machine, ScenarioBuilder};

/// A finished comparison.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub(crate) rows: Vec<CaseRow>,
    pub(crate) runs: Vec<Run>,
    pub(crate) refused: Vec<Refusal>,
}

impl Comparison {
    /// Each method's name and run, but for those that a cancellation kept from starting.
    pub fn runs(&self) -> impl Iterator<Item = (&str, &Run)> {
        self.rows.iter().map(|row| row.case.as_str()).zip(&self.runs)
    }

    /// The name of each method that was left out, and the reason.
    pub fn refused(&self) -> impl Iterator<Item = (&str, &str)> {
        self.refused.iter().map(|refusal| (refusal.method.as_str(), refusal.reason.as_str()))
    }
}

impl ScenarioBuilder {
    /// Does what `dap compare` does, with the builder's own methods beside the built-in ones.
    /// `methods` names those, and is absent for all that take the problem.
    pub fn compare(self, methods: Option<&[&str]>, options: &RunOptions) -> Result<Comparison> {
        let batch = || BatchFile::comparison(self, methods, Machine::default());
        options.on_threads(|| Comparison::run(batch()?, options, &()))
    }
}

impl Comparison {
    pub(crate) fn run(
        batch: BatchFile,
        options: &RunOptions,
        front_end: &impl FrontEnd,
    ) -> Result<Self> {
        let (folder, endings) = run_batch(&batch, Machine::default(), options, false, front_end)?;
        let endings = endings.into_iter().flatten();
        let (rows, mut runs): (Vec<_>, Vec<Run>) =
            endings.filter_map(|ending| Some((ending.row, ending.run?))).unzip();
        runs.iter_mut().for_each(|run| run.remarks.extend_from_slice(&batch.remarks));
        let finished = runs.iter().filter(|run| run.verdict() != Verdict::Interrupted).count();
        if let Some(folder) = folder.filter(|_| finished == batch.cases.len()) {
            batch_folder::close(&folder, &batch, files::BATCH_TABLE, &rows)?;
        }
        Ok(Self { rows, runs, refused: batch.refused.unwrap_or_default() })
    }
}
