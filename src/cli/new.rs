//! `dap new`

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;

use super::console;
use super::exit::Exit;
use crate::output::phrases::columns;
use crate::scenario::shipped::{self, Shipped};
use crate::scenario::stem;
use crate::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  dap new                     list the shipped scenarios
  dap new svm                 write the shipped svm.toml, with its data
  dap new mine                write a commented starter as mine.toml
  dap new mine --from svm     write the shipped svm as mine.toml";

/// Write a commented scenario to start from
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct New {
    /// The file to write, NAME.toml. The name of a shipped scenario gives that one
    name: Option<PathBuf>,
    /// The shipped scenario to copy
    #[arg(long, value_name = "SHIPPED", requires = "name")]
    from: Option<String>,
}

impl New {
    pub(super) fn execute(self) -> Result<Exit> {
        let Some(mut target) = self.name else {
            let rows: Vec<_> = shipped::ALL
                .iter()
                .map(|one| vec![one.name.into(), one.headline().into()])
                .collect();
            return console::print(&columns(&rows, usize::MAX)).map(|()| Exit::Done);
        };
        if target.extension().is_none_or(|extension| extension != "toml") {
            target.as_mut_os_string().push(".toml");
        }
        let template = match &self.from {
            Some(name) => shipped::find(name).ok_or_else(|| {
                Error::input(format!("no shipped scenario is named {name:?}"))
                    .remedy("`dap new` without a name lists them")
            })?,
            None => shipped::find(&stem(&target)).unwrap_or(shipped::STARTER),
        };
        let mut said = String::new();
        for (path, text) in files_to_write(template, &target)? {
            write_new(&path, text)?;
            said += &format!("wrote {}\n", path.display());
        }
        let command = template.command();
        console::print(&format!("{said}next: dap {command} {}\n", target.display()))
            .map(|()| Exit::Done)
    }
}

/// The scenario, and those of the files that it names which are not there already.
fn files_to_write(template: &Shipped, target: &Path) -> Result<Vec<(PathBuf, &'static str)>> {
    let folder = target.parent().unwrap_or(Path::new(""));
    let companions =
        template.companions().into_iter().map(|(name, text)| (folder.join(name), text));
    let missing = companions
        .filter(|(path, text)| !fs::read(path).is_ok_and(|bytes| bytes == text.as_bytes()));
    let files: Vec<_> = missing.chain([(target.to_owned(), template.text)]).collect();
    match files.iter().find(|file| file.0.symlink_metadata().is_ok()) {
        Some((path, _)) => Err(Error::input(format!("{} already exists", path.display()))
            .remedy("choose another name or folder, or move it away")),
        None => Ok(files),
    }
}

fn write_new(path: &Path, text: &str) -> Result<()> {
    let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
    let written = folder.and_then(|()| File::create_new(path)?.write_all(text.as_bytes()));
    written.map_err(|cause| {
        Error::writing(path, &cause).remedy("choose a folder with room that you can write to")
    })
}
