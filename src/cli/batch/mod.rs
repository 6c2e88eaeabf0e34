//! `dap batch`

mod cases;
mod table;

use std::path::{Path, PathBuf};

use clap::Args;

use super::console;
use super::exit::Exit;
use super::options::{Destination, Setup};
use super::signals::Signals;
use crate::engine::communicator::Communicator;
use crate::formats::counts::{self, Counts};
use crate::formats::file::read_bytes;
use crate::output::batch_index::{self, BatchIndex};
use crate::output::batch_table::{self, CaseRow};
use crate::output::folder::{Folder, refuse_other_kind};
use crate::output::{report, summary};
use crate::scenario::batch::Batch;
use crate::{Result, limits};
use cases::{Ending, Share};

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
    /// Compare the counts with an earlier batch.csv, and exit 4 if any has changed
    #[arg(long, value_name = "OLD.csv")]
    check: Option<PathBuf>,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    setup: Setup,
}

impl RunBatch {
    pub(super) fn execute(self, comm: &'static dyn Communicator) -> Result<Exit> {
        let options = self.destination.options(&self.batch);
        let signals = comm.agree(Signals::catch(&options.control))?;
        let machine = self.setup.machine(comm)?;
        let (batch, overrides) = comm.agree(
            Batch::load(&self.batch).and_then(|batch| Ok((batch, self.setup.overrides()?))),
        )?;
        let earlier = comm.agree(self.check.as_deref().map(read_counts).transpose())?;
        let (index, path) = (BatchIndex::new(&batch), self.destination.folder(&self.batch));

        for key in batch.overridden_keys(&overrides) {
            console::warn(format_args!(
                "--set overrides `{key}`, which the cases vary; their names no longer say what was run"
            ));
        }

        // Every case is checked before any is touched, so that a bad one costs no earlier result.
        let share = Share::prepare(&batch, &index, &overrides, machine, &options)?;
        signals.stop_gently();
        let names = [
            &[batch_table::FILE, batch_table::DIFFERING_FILE, batch_index::FILE],
            report::FILE_NAMES,
        ]
        .concat();
        let claim = || {
            refuse_other_kind(&path, summary::FILE, "single run")
                .and_then(|()| Folder::claim(&path, &names))
        };
        let folder = comm.agree(comm.leads().then(claim).transpose())?;
        share.claim_folders()?;
        comm.agree(folder.as_ref().map_or(Ok(()), |folder| {
            folder.write_json(batch_index::FILE, &index)?;
            let table: &[&str] =
                if self.checks_table_in(folder) { &[] } else { &[batch_table::FILE] };
            folder.remove(&[table, &[batch_table::DIFFERING_FILE], report::FILE_NAMES].concat())
        }))?;

        let endings = share.run()?;
        comm.share(0, || {
            folder.map_or(Ok(Exit::Done), |folder| self.conclude(&folder, endings, earlier))
        })
    }

    /// Whether `--check` names the very table that this batch would replace.
    fn checks_table_in(&self, folder: &Folder) -> bool {
        let own = folder.path().join(batch_table::FILE).canonicalize().ok();
        own.is_some() && self.check.as_ref().and_then(|old| old.canonicalize().ok()) == own
    }

    /// `endings` lacks the cases that an interruption kept from starting.
    fn conclude(
        &self,
        folder: &Folder,
        endings: Vec<Option<Ending>>,
        earlier: Option<Vec<Counts>>,
    ) -> Result<Exit> {
        let exit = endings
            .iter()
            .map(|ending| ending.as_ref().map_or(Exit::Interrupted, |ending| ending.exit))
            .max()
            .unwrap_or(Exit::Done);
        if exit == Exit::Interrupted {
            console::warn(format_args!(
                "interrupted before {} was written; run the same command with --resume to go on",
                batch_table::FILE
            ));
            return Ok(exit);
        }
        let endings: Vec<Ending> = endings.into_iter().flatten().collect();
        for Ending { row, cautions, failures, .. } in &endings {
            cautions
                .iter()
                .for_each(|caution| console::warn(format_args!("{}: {caution}", row.case)));
            failures
                .iter()
                .for_each(|failure| console::error(format_args!("{}: {failure}", row.case)));
        }
        let rows: Vec<CaseRow> = endings.into_iter().map(|ending| ending.row).collect();
        let differences =
            earlier.map_or(Vec::new(), |earlier| batch_table::differences(&rows, &earlier));

        let name = if self.checks_table_in(folder) && !differences.is_empty() {
            batch_table::DIFFERING_FILE
        } else {
            batch_table::FILE
        };
        folder.write(name, |out| batch_table::write(&rows, out))?;
        folder.write_report(&report::of_batch(folder.path())?)?;
        if !console::is_quiet() {
            console::print(&format!(
                "{}\nfiles: {}, and report.html beside it\n",
                table::render(&rows),
                folder.path().join(name).display()
            ))?;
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
