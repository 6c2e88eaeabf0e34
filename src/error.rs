//! The one error type: what went wrong, where, and what to do about it.

use std::fmt;
use std::io;
use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// A bad input or a failure while running. It prints with its file, line and remedy.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Details {
    bad_input: bool,
    message: String,
    place: Option<String>,
    excerpt: Option<String>,
    remedy: Option<String>,
}

const EXCERPT_CHARS: usize = 100;

impl Error {
    /// Something that the user gave has no meaning.
    pub(crate) fn input(message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Details {
            bad_input: true,
            message,
            place: None,
            excerpt: None,
            remedy: None,
        }))
    }

    /// Something went wrong while running.
    pub(crate) fn failure(message: impl Into<String>) -> Self {
        let mut error = Self::input(message);
        error.0.bad_input = false;
        error
    }

    /// A file could not be written.
    pub(crate) fn writing(path: &Path, cause: &io::Error) -> Self {
        use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        let remedy = match cause.kind() {
            StorageFull | QuotaExceeded | FileTooLarge => {
                "the disk or its quota is full: free some space and continue with --resume, \
                 or write fewer rows with a larger `output.every`"
            }
            _ => "choose a folder that you can write to with --out",
        };
        Self::failure(format!("cannot write {}: {cause}", path.display())).remedy(remedy)
    }

    /// What went wrong, without the place and the remedy.
    pub(crate) fn message(&self) -> &str {
        &self.0.message
    }

    /// Names the file or argument at fault, unless a more exact place is already known.
    pub(crate) fn within(mut self, place: impl fmt::Display) -> Self {
        self.0.place.get_or_insert_with(|| place.to_string());
        self
    }

    /// Names the line at fault, counted from 1.
    pub(crate) fn at(self, file: impl fmt::Display, line: usize) -> Self {
        self.within(format_args!("{file}:{line}"))
    }

    /// Shows the text at fault.
    pub(crate) fn quoting(mut self, text: &str) -> Self {
        let mut printable = text.trim().chars().map(|c| if c.is_control() { ' ' } else { c });
        let mut excerpt: String = printable.by_ref().take(EXCERPT_CHARS).collect();
        if printable.next().is_some() {
            excerpt.push('…');
        }
        self.0.excerpt.get_or_insert(excerpt);
        self
    }

    /// Shows the line of `text` in which a span of bytes starts, with marks below the span.
    pub(crate) fn marking(mut self, text: &str, span: Range<usize>) -> Self {
        let start = text[..span.start].rfind('\n').map_or(0, |at| at + 1);
        let before = text[start..span.start].trim_start();
        let after = text[span.start..].lines().next().unwrap_or_default().trim_end();
        let marked = after.char_indices().take_while(|it| it.0 < span.len()).count();
        let lead = before.chars().count();
        // A long line is cut on both sides of the span's start.
        let skipped = lead.saturating_sub(EXCERPT_CHARS * 2 / 3);
        let mut rest = before.chars().chain(after.chars()).skip(skipped);
        let mut line = String::from(if skipped > 0 { "…" } else { "" });
        let indent = " ".repeat(line.chars().count() + lead - skipped);
        line.extend(
            rest.by_ref().take(EXCERPT_CHARS).map(|c| if c.is_control() { ' ' } else { c }),
        );
        line.extend(rest.next().map(|_| '…'));
        let marks = "^".repeat(marked.clamp(1, EXCERPT_CHARS + skipped - lead));
        self.0.excerpt.get_or_insert(format!("{line}\n    | {indent}{marks}"));
        self
    }

    /// Says what to do about it.
    pub(crate) fn remedy(mut self, remedy: impl Into<String>) -> Self {
        self.0.remedy = Some(remedy.into());
        self
    }

    /// Says what was being done, in front of the message.
    pub(crate) fn context(mut self, context: impl fmt::Display) -> Self {
        self.0.message = format!("{context}: {}", self.0.message);
        self
    }

    /// Whether the input is at fault, rather than the run.
    pub fn is_bad_input(&self) -> bool {
        self.0.bad_input
    }

    /// The error as it travels between processes.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        postcard::to_stdvec(&self.0).unwrap_or_default()
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Self {
        postcard::from_bytes(bytes).map_or_else(|_| Self::failure("another rank failed"), Self)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { message, place, excerpt, remedy, .. } = &*self.0;
        f.write_str(message)?;
        for (lead, part) in [("-->", place), ("  |", excerpt), ("help:", remedy)] {
            if let Some(part) = part.as_ref().filter(|part| !part.is_empty()) {
                write!(f, "\n  {lead} {part}")?;
            }
        }
        Ok(())
    }
}

impl std::error::Error for Error {}
