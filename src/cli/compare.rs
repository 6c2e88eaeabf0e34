//! `dap compare`

use std::path::PathBuf;

use clap::Args;

use super::cases::CaseFlags;
use super::exit::Exit;
use crate::Result;
use crate::engine::communicator::{Communicator, Serial};
use crate::scenario::Machine;
use crate::scenario::batch::BatchFile;

const EXAMPLES: &str = "\
Examples:
  dap compare ridge.toml
  dap compare ridge.toml --methods dgd,extra,admm --set trials=5

The results go to results/<the file's stem>_compare, unless --out says otherwise.";

/// Run several methods on one scenario, each with a tuned stepsize, and draw them in one figure
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Compare {
    /// The scenario's TOML file
    scenario: PathBuf,
    /// The methods to run [default: all that take the problem]
    #[arg(long, value_name = "A,B,…", value_delimiter = ',')]
    methods: Option<Vec<String>>,
    #[command(flatten)]
    pub flags: CaseFlags,
}

impl Compare {
    pub(super) fn execute(self, comm: &'static dyn Communicator) -> Result<Exit> {
        let names: Option<Vec<&str>> =
            self.methods.as_ref().map(|names| names.iter().map(String::as_str).collect());
        let path = self.flags.destination.folder(&self.scenario, "_compare");
        self.flags.run(comm, &path, |machine| {
            let builder = self.flags.setup.builder(&self.scenario);
            BatchFile::comparison(builder, names.as_deref(), Machine { comm: &Serial, ..machine })
        })
    }
}
