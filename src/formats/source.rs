//! A decoded file that errors can point into.

use super::file::DataFile;
use super::text::decode;
use crate::error::{Error, Result};

pub(super) struct Source<'a> {
    pub file: &'a DataFile<'a>,
    pub text: String,
}

impl<'a> Source<'a> {
    pub(super) fn decode(file: &'a DataFile<'a>) -> Result<Self> {
        Ok(Self { file, text: decode(file.bytes, file.name)? })
    }

    /// The lines that are not blank, trimmed, with their numbers.
    pub(super) fn lines(&self) -> impl Iterator<Item = (usize, &str)> {
        (1..).zip(self.text.lines().map(str::trim)).filter(|(_, text)| !text.is_empty())
    }

    /// An error that shows one line.
    pub(super) fn error_at(&self, line: usize, message: impl Into<String>) -> Error {
        self.locate(line, Error::input(message))
    }

    pub(super) fn locate(&self, line: usize, error: Error) -> Error {
        let text = self.text.lines().nth(line.saturating_sub(1)).unwrap_or_default();
        error.at(self.file.name, line).quoting(text)
    }

    /// Refuses a symmetric or sparse matrix that gives one place twice, because some programs
    /// add the values and others keep the last. Each place comes with its line.
    pub(super) fn refuse_repeats<P: Ord>(&self, mut places: Vec<(P, usize)>) -> Result<()> {
        places.sort_unstable();
        let repeats = places.windows(2).filter(|pair| pair[0].0 == pair[1].0);
        let Some((again, first)) = repeats.map(|pair| (pair[1].1, pair[0].1)).min() else {
            return Ok(());
        };
        let message = format!("lines {first} and {again} give the same entry");
        Err(self.error_at(again, message).remedy(
            "keep one of them; in a symmetric matrix, (i, j) and (j, i) are the same entry",
        ))
    }
}

/// A piece of a file in backquotes, made short and printable for a message.
pub(super) fn shown(text: &str) -> String {
    let mut printable = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let start: String = printable.by_ref().take(40).collect();
    format!("`{start}{}`", if printable.next().is_some() { "…" } else { "" })
}
