//! An output folder: held by one run at a time, in which only `dap`'s own files are ever replaced.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use super::files;
use crate::{Error, Result};

const LOCK: &str = ".dap-lock";
const UNFINISHED: &str = ".dap-unfinished";

pub(crate) struct Folder {
    path: PathBuf,
    /// The system releases it when the process ends, however it ends.
    _lock: File,
}

/// A file that is written but not yet in place. Dropped, it disappears.
pub(super) struct Draft {
    temporary: PathBuf,
    target: PathBuf,
}

impl Folder {
    /// Takes the folder, provided that each of `names` in it is absent or was written by `dap`.
    pub(crate) fn claim(path: &Path, names: &[&str]) -> Result<Self> {
        if path.exists() && !path.is_dir() {
            return Err(Error::input(format!("{} is a file, not a folder", path.display()))
                .remedy("choose a folder with --out"));
        }
        if let Some(foreign) = names
            .iter()
            .find(|name| path.join(name).symlink_metadata().is_ok() && !is_ours(path, name))
        {
            let message = format!(
                "{} was not written by dap, or was edited since, and would be overwritten",
                path.join(foreign).display()
            );
            return Err(
                Error::input(message).remedy("move it away, or choose another folder with --out")
            );
        }
        // Windows does not lock a file that is open for appending only.
        let open = || File::options().create(true).read(true).append(true).open(path.join(LOCK));
        let lock = fs::create_dir_all(path)
            .and_then(|()| open())
            .map_err(|cause| Error::writing(path, &cause))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => {
                Err(Error::input(format!("{} is in use by another run", path.display()))
                    .remedy("wait for it to end, or choose another folder with --out"))
            }
            Err(TryLockError::Error(cause)) => {
                // Some cluster file systems have no locks, and refusing to run there helps nobody.
                tracing::warn!(
                    "cannot lock {} ({cause}); make sure that no other run uses it",
                    path.display()
                );
                Ok(Self { path: path.into(), _lock: lock })
            }
            Ok(()) => Ok(Self { path: path.into(), _lock: lock }),
        }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Replaces a file in one step, so that no reader or crash meets half of it.
    pub(crate) fn write(
        &self,
        name: &str,
        contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        self.draft(name, false, contents)?.publish()
    }

    pub(crate) fn write_json(&self, name: &str, value: &impl serde::Serialize) -> Result<()> {
        self.write(name, |out| {
            serde_json::to_writer_pretty(&mut *out, value)?;
            writeln!(out)
        })
    }

    /// `durable` waits until the file would survive a power cut.
    pub(super) fn draft(
        &self,
        name: &str,
        durable: bool,
        contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Draft> {
        let draft = Draft {
            temporary: self.path.join(format!("{name}{UNFINISHED}")),
            target: self.path.join(name),
        };
        let write = || {
            fs::create_dir_all(draft.target.parent().unwrap_or(&self.path))?;
            let mut out = BufWriter::with_capacity(1 << 16, File::create(&draft.temporary)?);
            contents(&mut out)?;
            out.flush()?;
            if durable { out.get_ref().sync_data() } else { Ok(()) }
        };
        write().map_err(|cause| Error::writing(&draft.target, &cause))?;
        Ok(draft)
    }

    /// Removes those of the files that are there and are `dap`'s.
    pub(crate) fn remove(&self, names: &[&str]) -> Result<()> {
        for path in
            names.iter().filter(|name| is_ours(&self.path, name)).map(|name| self.path.join(name))
        {
            fs::remove_file(&path).map_err(|cause| Error::writing(&path, &cause))?;
        }
        Ok(())
    }

    pub(crate) fn write_report(&self, artifacts: &[files::Artifact]) -> Result<()> {
        self.remove(files::REPORT)?;
        artifacts.iter().try_for_each(|artifact| {
            self.write(&artifact.name, |out| out.write_all(artifact.text.as_bytes()))
        })
    }
}

impl Draft {
    pub(super) fn publish(self) -> Result<()> {
        fs::rename(&self.temporary, &self.target)
            .map_err(|cause| Error::writing(&self.target, &cause))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // Once published it is gone already; otherwise an error is on its way to the user.
        let _ = fs::remove_file(&self.temporary);
    }
}

/// A run and a batch would overwrite each other's report. `sign` is a file of the other kind.
pub(crate) fn refuse_other_kind(path: &Path, sign: &str, kind: &str) -> Result<()> {
    if !is_ours(path, sign) {
        return Ok(());
    }
    Err(Error::input(format!("{} holds the results of a {kind}", path.display()))
        .remedy("choose another folder with --out"))
}

/// Knows `dap`'s files by how they begin, so that a copied or cloned folder is recognised too.
fn is_ours(folder: &Path, name: &str) -> bool {
    let path = folder.join(name);
    let mut head = Vec::new();
    let is_plain_file = path.symlink_metadata().is_ok_and(|about| about.is_file());
    if !is_plain_file
        || File::open(&path).and_then(|file| file.take(256).read_to_end(&mut head)).is_err()
    {
        return false;
    }
    let head = String::from_utf8_lossy(&head);
    match name.rsplit_once('.').map_or("", |parts| parts.1) {
        "html" | "svg" => head.contains(files::MARK),
        "json" => head.contains("\"generator\": \"dap "),
        "toml" => unedited_scenario(&path).is_some(),
        "checkpoint" | "part" => true,
        // A run that was killed at once leaves an empty trace beside its scenario.
        _ if head.is_empty() && files::STREAMED.contains(&name) => is_ours(folder, files::SCENARIO),
        _ if name == files::TRACE => head.starts_with(&super::trace::names(&[]).join(",")),
        _ if name == files::ESTIMATES => head.starts_with(files::ESTIMATES_HEADER),
        _ if [files::INSTANTS, files::CENTRAL].contains(&name) => {
            head.starts_with(files::CENTRAL_HEADER)
        }
        _ if name == files::SOLUTION => head.starts_with(files::SOLUTION_HEADER),
        _ if let Some((_, header)) = files::GRID_TABLES.iter().find(|it| it.0 == name) => {
            head.starts_with(header)
        }
        // Bare numbers can carry no mark.
        _ if name == files::GOSSIP_MATRIX => unedited_scenario(&folder.join(files::SCENARIO))
            .is_some_and(|text| text.lines().any(|line| line == "kind = \"gossip\"")),
        _ => head.starts_with(files::BATCH_HEADER),
    }
}

/// The first line of `scenario.toml`. Its checksum tells the file from a copy that a user has edited.
pub(super) fn scenario_mark(text: &str) -> String {
    format!(
        "# The scenario as it was run. Written by dap, with checksum {:08x}.\n\n",
        crc32fast::hash(text.as_bytes())
    )
}

fn unedited_scenario(path: &Path) -> Option<String> {
    let whole = fs::read_to_string(path).ok()?;
    let text = whole.split_once("\n\n")?.1;
    whole.starts_with(&scenario_mark(text)).then(|| text.into())
}
