//! `dap report`

use std::path::PathBuf;

use clap::Args;

use super::console;
use super::exit::Exit;
use crate::output::files;
use crate::output::folder::Folder;
use crate::output::report;
use crate::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  dap report results/gossip_star
  dap report results/with_dap results/with_admm --out results/both";

/// Rebuild the report of a run or batch, or overlay several
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Report {
    /// Folders that `dap run` or `dap batch` wrote
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// Where to write [default: the one folder given, or results/comparison]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Report {
    pub(super) fn execute(self) -> Result<Exit> {
        let (artifacts, usual) = match &self.folders[..] {
            [one] if one.join(files::BATCH_INDEX).exists() => (report::of_batch(one)?, one.clone()),
            [one] => (report::of_run(one)?, one.clone()),
            several => (report::comparing(several)?, "results/comparison".into()),
        };
        let out = self.out.unwrap_or(usual);
        let has_results =
            [files::SUMMARY, files::BATCH_INDEX].iter().any(|name| out.join(name).exists());
        if has_results
            && (self.folders.len() > 1
                || out.canonicalize().ok() != self.folders[0].canonicalize().ok())
        {
            let message =
                format!("{} holds other results, whose report would be replaced", out.display());
            return Err(Error::input(message).remedy("choose another folder with --out"));
        }
        Folder::claim(&out, files::REPORT)?.write_report(&artifacts)?;
        console::print(&format!("wrote {}\n", out.join(files::PAGE).display())).map(|()| Exit::Done)
    }
}
