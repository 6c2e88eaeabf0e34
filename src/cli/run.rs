//! `dap run`

use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use clap::Args;

use super::console;
use super::exit::Exit;
use super::options::{Destination, Setup};
use super::progress;
use super::signals::Signals;
use crate::engine::communicator::Communicator;
use crate::output::account::account;
use crate::output::summary::Summary;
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
        let signals = comm.agree(Signals::catch(&options.control))?;
        let machine = self.setup.machine(comm)?;
        let scenario = comm.agree(self.setup.builder(&self.scenario).build())?;
        // The process ends with the run, and freeing a million constraints one by one takes a while.
        let mut prepared = ManuallyDrop::new(run::prepare(scenario, &options, machine)?);
        prepared.remarks_and_failures().iter().for_each(|remark| console::remark("", remark));

        signals.stop_gently();
        let (trials, limit) = (prepared.about.trials, prepared.experiment.stop.max_iterations);
        let run = || run::run(&mut prepared, &options, machine.threads);
        let run = progress::show(&options.control, trials, limit, run)?;
        if prepared.tuner().is_some() {
            console::warn("interrupted while the stepsize was tuned; no result was written");
            return Ok(Exit::Interrupted);
        }
        comm.share(0, || conclude(&run.summary, &folder))
    }
}

fn conclude(summary: &Summary, folder: &Path) -> Result<Exit> {
    if console::is_quiet() {
        summary.cautions().iter().for_each(console::warn);
    } else {
        console::print(&account(summary, Some(folder)))?;
    }
    summary.failures().iter().for_each(console::error);
    Ok(summary.verdict.into())
}
