//! `dap completions`

use clap::{Args, Command};
use clap_complete::Shell;

use super::console;
use super::exit::Exit;
use crate::Result;

const EXAMPLES: &str = "\
Examples:
  dap completions bash > ~/.local/share/bash-completion/completions/dap
  dap completions fish > ~/.config/fish/completions/dap.fish";

/// Print a script that completes dap's commands and flags in a shell
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Completions {
    shell: Shell,
}

impl Completions {
    pub(super) fn execute(self, mut command: Command) -> Result<Exit> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "dap", &mut script);
        console::print(&String::from_utf8_lossy(&script)).map(|()| Exit::Done)
    }
}
