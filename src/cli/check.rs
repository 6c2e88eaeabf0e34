//! `dap check`

use std::path::PathBuf;

use clap::Args;

use super::console;
use super::exit::Exit;
use super::options::Setup;
use crate::Result;
use crate::engine::communicator::Communicator;
use crate::output::check;

const EXAMPLES: &str = "\
Examples:
  dap check robust_lp.toml
  dap check gossip_star.toml --set network.weights=equal_neighbor

A failed assumption is reported, and the exit code is still 0; only bad input gives 2.";

/// Validate a scenario and audit the paper's assumptions, without running it
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Check {
    /// The scenario's TOML file
    scenario: PathBuf,
    #[command(flatten)]
    pub setup: Setup,
}

impl Check {
    pub(super) fn execute(self, comm: &'static dyn Communicator) -> Result<Exit> {
        let machine = self.setup.machine(comm)?;
        let prepared = comm.agree(self.setup.builder(&self.scenario).build())?.prepare(machine)?;
        prepared.metadata.remarks.iter().for_each(console::remark);
        console::print(&check::account(&prepared, &self.scenario.display().to_string()))?;
        Ok(Exit::Done)
    }
}
