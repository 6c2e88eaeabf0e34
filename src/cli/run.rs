//! `dap run`

use std::path::{Path, PathBuf};

use clap::Args;

use super::console;
use super::exit::Exit;
use super::options::{Destination, Setup};
use super::terminal::Terminal;
use crate::engine::communicator::Communicator;
use crate::output::account::account;
use crate::{Result, run};

const EXAMPLES: &str = "\
Examples:
  dap run gossip_star.toml
  dap run gossip_star.toml --set network.topology=cycle --set trials=3 --out results/cycle
  dap run gossip_star.toml --set 'algorithm.stepsize={ scale = 2, power = 0.8 }'
  dap run gossip_star.toml --resume --set stop.max_iterations=500000";

/// Run a scenario, and write its trace, summary, solution and report
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Run {
    /// The scenario's TOML file
    scenario: PathBuf,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    pub setup: Setup,
}

impl Run {
    pub(super) fn execute(self, comm: &'static dyn Communicator) -> Result<Exit> {
        let folder = self.destination.folder(&self.scenario, "");
        let options = self.destination.options(&folder);
        let terminal = comm.agree(Terminal::new(&options.control))?;
        let machine = self.setup.machine(comm)?;
        let scenario = comm.agree(self.setup.builder(&self.scenario).build())?;
        let run = run::run_scenario(scenario, &options, machine, &terminal)?;
        comm.share(0, || conclude(&run, &folder))
    }
}

fn conclude(run::Run { summary, has_files, .. }: &run::Run, folder: &Path) -> Result<Exit> {
    if !has_files {
        console::warn("interrupted while the stepsize was tuned; no result was written");
        return Ok(Exit::Interrupted);
    }
    if console::is_quiet() {
        summary.cautions().iter().for_each(console::warn);
    } else {
        console::print(&account(summary, Some(folder)))?;
    }
    summary.failures().iter().for_each(console::error);
    Ok(summary.verdict.into())
}
