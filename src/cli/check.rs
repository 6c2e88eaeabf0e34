//! `dap check`

use std::path::PathBuf;

use clap::Args;

use super::console;
use super::exit::Exit;
use super::options::Setup;
use crate::Result;
use crate::engine::communicator::Communicator;
use crate::output::phrases::{columns, counted};
use crate::scenario::audit::{Finding, Verdict};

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
    setup: Setup,
}

impl Check {
    pub(super) fn execute(self, comm: &'static dyn Communicator) -> Result<Exit> {
        let machine = self.setup.machine(comm)?;
        let prepared = comm.agree(self.setup.builder(&self.scenario).build())?.prepare(machine)?;
        prepared.about.remarks.iter().for_each(|remark| console::remark("", remark));

        let line = |Finding { subject, verdict, reason }: &Finding| {
            let said = if *verdict == Verdict::Fact {
                reason.clone()
            } else {
                format!("{}: {reason}", verdict.word())
            };
            vec![String::new(), (*subject).into(), said]
        };
        let outline = prepared.model.iter().flat_map(|model| model.outline());
        let outline = outline.map(|(subject, said)| vec![String::new(), subject, said]);
        let lines: Vec<_> = outline.chain(prepared.audit.iter().map(line)).collect();
        let (network, problem) = (&prepared.experiment.network, &prepared.experiment.problem);
        console::print(&format!(
            "{} is valid: {} on {} ({}), a {} problem in {}\n{}",
            self.scenario.display(),
            prepared.method,
            counted(network.agents, "agent"),
            network.topology,
            prepared.problem,
            counted(problem.dimension, "variable"),
            columns(&lines, usize::MAX),
        ))?;
        Ok(Exit::Done)
    }
}
