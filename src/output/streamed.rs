//! A CSV file that grows during a run. The first trial writes straight into it. Later trials, which
//! may run at the same time, each write a part that is appended when all are over.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Seek, SeekFrom, Write};
use std::path::PathBuf;

use super::folder::Folder;
use super::store;
use super::trace::{Cell, push_line};
use crate::{Error, Result};

fn name(file: &str, trial: usize) -> String {
    match trial {
        0 => file.into(),
        _ => format!("{}/{}-{trial}.part", store::FOLDER, file.trim_end_matches(".csv")),
    }
}

pub(super) struct Writer {
    path: PathBuf,
    out: BufWriter<File>,
    line: Vec<u8>,
    bytes: u64,
}

impl Writer {
    /// Continues after the first `bytes` of the trial's rows, and drops the rest.
    pub(super) fn open(
        folder: &Folder,
        file: &str,
        header: &str,
        trial: usize,
        bytes: u64,
    ) -> Result<Self> {
        let path = folder.path().join(name(file, trial));
        let open = || {
            let mut file = File::options().create(true).write(true).truncate(false).open(&path)?;
            file.set_len(bytes)?;
            file.seek(SeekFrom::End(0))?;
            if trial == 0 && bytes == 0 {
                file.write_all(format!("{header}\n").as_bytes())?;
            }
            Ok((file.stream_position()?, file))
        };
        let (bytes, file) = open().map_err(|cause| Error::writing(&path, &cause))?;
        Ok(Self { path, out: BufWriter::with_capacity(1 << 16, file), line: Vec::new(), bytes })
    }

    /// The numbers of the rows that were there before.
    pub(super) fn read_back(&self) -> Result<Vec<f64>> {
        let text =
            fs::read_to_string(&self.path).map_err(|cause| Error::writing(&self.path, &cause))?;
        let cells =
            text.lines().filter(|line| !line.starts_with("trial")).flat_map(|line| line.split(','));
        Ok(cells.map(|cell| cell.parse().unwrap_or(f64::NAN)).collect())
    }

    #[inline]
    pub(super) fn write(&mut self, cells: impl IntoIterator<Item = Cell>) -> Result<()> {
        self.line.clear();
        push_line(&mut self.line, cells);
        self.bytes += self.line.len() as u64;
        self.out.write_all(&self.line).map_err(|cause| Error::writing(&self.path, &cause))
    }

    /// Returns the length so far. `durable` waits until it would survive a power cut.
    pub(super) fn flush(&mut self, durable: bool) -> Result<u64> {
        let flushed = self
            .out
            .flush()
            .and_then(|()| if durable { self.out.get_ref().sync_data() } else { Ok(()) });
        flushed.map(|()| self.bytes).map_err(|cause| Error::writing(&self.path, &cause))
    }
}

/// Appends the later trials' parts, and only then removes them.
pub(super) fn join_parts(
    folder: &Folder,
    file: &str,
    trials: impl Iterator<Item = usize>,
) -> Result<()> {
    let path = folder.path().join(file);
    let parts: Vec<PathBuf> = trials
        .filter(|&trial| trial > 0)
        .map(|trial| folder.path().join(name(file, trial)))
        .collect();
    let join = || {
        let mut whole = File::options().write(true).open(&path)?;
        whole.seek(SeekFrom::End(0))?;
        for part in &parts {
            io::copy(&mut File::open(part)?, &mut whole)?;
        }
        parts.iter().try_for_each(fs::remove_file)
    };
    join().map_err(|cause| Error::writing(&path, &cause))
}

/// Makes sure that each (trial, bytes) has its rows, by undoing `join_parts` where that has run.
pub(super) fn recover_parts(folder: &Folder, file: &str, needed: &[(usize, u64)]) -> Result<()> {
    let path = folder.path().join(file);
    let mut whole = File::open(&path).map(|file| BufReader::new(file).split(b'\n').peekable()).ok();
    for &(trial, bytes) in needed {
        let part = folder.path().join(name(file, trial));
        if let Some(lines) = whole.as_mut().filter(|_| !part.exists()) {
            let trial_of = |line: &[u8]| {
                str::from_utf8(line.split(|&byte| byte == b',').next()?).ok()?.parse().ok()
            };
            folder.write(&name(file, trial), |out| {
                while let Some(line) = lines.next_if(|line| {
                    line.as_ref().map_or(true, |line| trial_of(line) <= Some(trial))
                }) {
                    let line = line?;
                    if trial_of(&line) == Some(trial) {
                        out.write_all(&line).and_then(|()| out.write_all(b"\n"))?;
                    }
                }
                Ok(())
            })?;
        }
        if !ends_a_line(&part, bytes) {
            let message = format!(
                "{} no longer has the rows of trial {trial} that its checkpoint follows",
                path.display()
            );
            return Err(Error::input(message)
                .remedy("put the original file back, or run without --resume to start again"));
        }
    }
    Ok(())
}

fn ends_a_line(path: &std::path::Path, bytes: u64) -> bool {
    let last_byte = || {
        let (mut file, mut byte) = (File::open(path)?, [0]);
        file.seek(SeekFrom::Start(bytes - 1))?;
        io::Read::read_exact(&mut file, &mut byte).map(|()| byte)
    };
    bytes == 0 || last_byte().is_ok_and(|byte| byte == *b"\n")
}
