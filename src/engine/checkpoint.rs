//! A trial's whole state, and the versioned envelope in which state is stored:
//! [`MAGIC`], the format and a CRC-32 as little-endian words, then the contents in postcard.

use std::io::{self, Write};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};

use super::history::Milestone;
use crate::method::Halt;
use crate::{Error, Result};

const MAGIC: &[u8] = b"dap checkpoint\n";
const FORMAT: u32 = 1;

/// It is the same however many threads or processes ran the trial.
#[derive(Serialize, Deserialize)]
pub(crate) struct Snapshot {
    pub iteration: u64,
    pub(super) messages: u64,
    pub(super) halt: Option<Halt>,
    pub(super) outages: Vec<bool>,
    /// Of a row; zero under local copies.
    pub(super) width: usize,
    pub rows: Vec<f64>,
    /// What each agent remembers beside its row.
    pub(super) memories: Vec<Vec<u8>>,
    // The rest are stored at the end of the file, where older checkpoints lack them.
    #[serde(skip)]
    pub history: Vec<Milestone>,
    /// Of the method's state.
    #[serde(skip)]
    pub version: Option<u32>,
    /// Only a run in time stores it.
    #[serde(skip)]
    pub continuation: Continuation,
}

/// What a trial that has met other problems before cannot work out again from the present one.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Continuation {
    pub(super) span: Span,
    /// The rows that stand in for messages that have yet to arrive, if any are delayed.
    pub(super) starts: Vec<f64>,
}

/// The iterations that a trial spends on one problem.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Span {
    /// The iterations and the messages before it.
    pub first: u64,
    pub messages: u64,
    /// The method has its state from an earlier problem.
    pub is_warm: bool,
    /// If not, the iterations so far after which some agent had yet to take a step.
    pub waited: u64,
}

/// How a trial went on where the method could not keep its state.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Restart {
    /// A checkpoint has another version of it.
    FromEstimates,
    /// That, and the agents now hold other variables.
    FromStart,
    /// A new problem has given them other variables.
    OtherVariables,
}

impl Snapshot {
    /// Joins the next process's agents on.
    pub(super) fn followed_by(mut self, next: Self) -> Self {
        self.rows.extend(next.rows);
        self.memories.extend(next.memories);
        self
    }
}

/// For a last field that files of the first release end before.
pub(crate) fn or_default<'de, D: Deserializer<'de>, T: Deserialize<'de> + Default>(
    rest: D,
) -> std::result::Result<T, D::Error> {
    Ok(T::deserialize(rest).unwrap_or_default())
}

/// What goes in front of the contents.
pub(crate) fn header(contents: &[u8]) -> Vec<u8> {
    [MAGIC, &FORMAT.to_le_bytes(), &crc32fast::hash(contents).to_le_bytes()].concat()
}

pub(crate) fn seal(contents: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    let contents = postcard::to_stdvec(contents).map_err(io::Error::other)?;
    out.write_all(&header(&contents))?;
    out.write_all(&contents)
}

pub(crate) fn unseal<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    let damaged = || {
        Error::input("the checkpoint is damaged")
            .remedy("delete it to redo its part of the run, or run without --resume")
    };
    let (format, rest) =
        bytes.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk).ok_or_else(damaged)?;
    let format = u32::from_le_bytes(*format);
    if format != FORMAT {
        return Err(Error::input(format!(
            "the checkpoint has format {format}, and this dap reads format {FORMAT}"
        ))
        .remedy("resume with the release that wrote it, or a later one"));
    }
    let (checksum, contents) = rest.split_first_chunk().ok_or_else(damaged)?;
    if u32::from_le_bytes(*checksum) != crc32fast::hash(contents) {
        return Err(damaged());
    }
    postcard::from_bytes(contents).map_err(|_| damaged())
}
