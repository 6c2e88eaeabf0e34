//! `dap batch`

use std::path::PathBuf;

use clap::Args;

use super::cases::CaseFlags;
use super::exit::Exit;
use crate::Result;
use crate::engine::communicator::Communicator;
use crate::scenario::batch::BatchFile;

const EXAMPLES: &str = "\
Examples:
  dap batch table1.toml
  dap batch table1.toml --set trials=3 --out results/quick
  dap batch table1.toml --check results/table1/batch.csv";

/// Run many variations of a scenario, and tabulate them in batch.csv
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct RunBatch {
    /// The batch's TOML file
    batch: PathBuf,
    #[command(flatten)]
    pub flags: CaseFlags,
}

impl RunBatch {
    pub(super) fn execute(self, comm: &'static dyn Communicator) -> Result<Exit> {
        let path = self.flags.destination.folder(&self.batch, "");
        self.flags.run(comm, &path, |_| {
            let setup = &self.flags.setup;
            Ok(BatchFile::load(&self.batch, setup.overrides()?)?
                .with_own_method(setup.own_method.as_ref()))
        })
    }
}
