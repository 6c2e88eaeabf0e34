//! What `dap batch` and `dap compare` share: running the cases, and saying how they ended.

use std::path::{Path, PathBuf};

use clap::Args;

use super::console;
use super::exit::Exit;
use super::options::{Destination, Setup};
use super::terminal::Terminal;
use crate::engine::communicator::Communicator;
use crate::formats::counts::{self, Counts};
use crate::formats::file::read_bytes;
use crate::output::batch_table::{self, CaseRow};
use crate::output::files;
use crate::output::folder::Folder;
use crate::output::{batch_account, batch_folder};
use crate::run::{Ending, merged, run_batch};
use crate::scenario::Machine;
use crate::scenario::batch::BatchFile;
use crate::{Result, limits};

#[derive(Args)]
pub(super) struct CaseFlags {
    /// Compare the counts with an earlier batch.csv, and exit 4 if any has changed
    #[arg(long, value_name = "OLD.csv")]
    check: Option<PathBuf>,
    #[command(flatten)]
    pub destination: Destination,
    #[command(flatten)]
    pub setup: Setup,
}

impl CaseFlags {
    /// Runs the batch that `load` gives into the folder at `path`.
    pub(super) fn run(
        &self,
        comm: &'static dyn Communicator,
        path: &Path,
        load: impl FnOnce(Machine) -> Result<BatchFile>,
    ) -> Result<Exit> {
        let options = self.destination.options(path);
        let terminal = comm.agree(Terminal::new(&options.control))?;
        let machine = self.setup.machine(comm)?;
        let batch = comm.agree(load(machine))?;
        let earlier = comm.agree(self.check.as_deref().map(read_counts).transpose())?;
        let keeps_table = self.checks_table_in(path);
        let (folder, endings) = run_batch(&batch, machine, &options, keeps_table, &terminal)?;
        comm.share(0, || {
            folder.map_or(Ok(Exit::Interrupted), |folder| {
                self.conclude(&batch, &folder, endings, earlier)
            })
        })
    }

    /// Whether `--check` names the very table that this batch would replace.
    fn checks_table_in(&self, folder: &Path) -> bool {
        let own = folder.join(files::BATCH_TABLE).canonicalize().ok();
        own.is_some() && self.check.as_ref().and_then(|old| old.canonicalize().ok()) == own
    }

    /// `endings` lacks the cases that an interruption kept from starting.
    fn conclude(
        &self,
        batch: &BatchFile,
        folder: &Folder,
        endings: Vec<Option<Ending>>,
        earlier: Option<Vec<Counts>>,
    ) -> Result<Exit> {
        let exit = |ending: &Option<Ending>| {
            ending.as_ref().map_or(Exit::Interrupted, |it| it.verdict.into())
        };
        let exit = endings.iter().map(exit).max().unwrap_or(Exit::Done);
        if exit == Exit::Interrupted {
            console::warn(format_args!(
                "interrupted before {} was written; run the same command with --resume to go on",
                files::BATCH_TABLE
            ));
            return Ok(exit);
        }
        let endings: Vec<Ending> = endings.into_iter().flatten().collect();
        let cautions = endings.iter().map(|ending| (&*ending.row.case, &ending.cautions[..]));
        merged(&cautions.collect::<Vec<_>>()).iter().for_each(console::remark);
        for Ending { row, failures, .. } in &endings {
            failures
                .iter()
                .for_each(|failure| console::error(format_args!("{}: {failure}", row.case)));
        }
        let rows: Vec<CaseRow> = endings.into_iter().map(|ending| ending.row).collect();
        let differences =
            earlier.map_or(Vec::new(), |earlier| batch_table::differences(&rows, &earlier));

        let name = if self.checks_table_in(folder.path()) && !differences.is_empty() {
            files::DIFFERING_TABLE
        } else {
            files::BATCH_TABLE
        };
        batch_folder::close(folder, batch, name, &rows)?;
        if !console::is_quiet() {
            console::print(&format!(
                "{}\nfiles: {}, and report.html beside it{}\n",
                batch_account::account(&rows, batch.refused.as_deref()),
                folder.path().join(name).display(),
                match (&batch.refused, rows.iter().any(|row| row.cost.is_some())) {
                    (None, _) => "",
                    (_, true) => "; the figure is cost.svg",
                    (_, false) => "; the figure is error_iterations.svg",
                }
            ))?;
        }

        if batch.refused.is_some() && exit == Exit::IterationLimit {
            console::note(
                "slow methods are expected to reach the limit in a comparison: the exit code is 3, and all results are written",
            );
        }

        let Some(old) = &self.check else { return Ok(exit) };
        if differences.is_empty() {
            console::note(format_args!("the counts are those of {}", old.display()));
            return Ok(exit);
        }
        console::error(format_args!(
            "the counts differ from {}\n  {}",
            old.display(),
            differences.join("\n  ")
        ));
        Ok(exit.max(Exit::Different))
    }
}

fn read_counts(path: &Path) -> Result<Vec<Counts>> {
    counts::parse(&read_bytes(path, limits::DATA_FILE_BYTES)?, &path.display().to_string())
}
