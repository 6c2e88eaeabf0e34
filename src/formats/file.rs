//! From a path to a file's bytes, unpacked if they are gzipped.

use std::cell::RefCell;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use flate2::bufread::GzDecoder;

use crate::error::{Error, Result};

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// The contents of a data file, and what its reader has to tell the user about it.
pub(crate) struct DataFile<'a> {
    pub bytes: &'a [u8],
    pub name: &'a str,
    pub notes: RefCell<Vec<String>>,
    pub warnings: RefCell<Vec<String>>,
}

impl<'a> DataFile<'a> {
    pub(crate) fn new(bytes: &'a [u8], name: &'a str) -> Self {
        Self { bytes, name, notes: RefCell::default(), warnings: RefCell::default() }
    }

    /// Says how the file was read.
    pub(crate) fn note(&self, note: impl Display) {
        self.notes.borrow_mut().push(format!("{}: {note}", self.name));
    }

    /// Says what may be a mistake in the file.
    pub(crate) fn warn(&self, warning: impl Display) {
        self.warnings.borrow_mut().push(format!("{}: {warning}", self.name));
    }

    /// An error about the whole file.
    pub(crate) fn error(&self, message: impl Into<String>) -> Error {
        Error::input(message).within(self.name)
    }
}

/// Reads a file of at most `limit` bytes, counted after unpacking. Errors have no place, so that
/// the caller can point at the line that names the file.
pub(crate) fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let read = || {
        let metadata = path.metadata().map_err(unreadable)?;
        if metadata.is_dir() {
            return Err(Error::input("it is a folder").remedy("name a file inside it"));
        }
        if metadata.len() > limit {
            return Err(too_large(limit));
        }
        unpack(File::open(path).map_err(unreadable)?, limit)
    };
    read().map_err(|error| error.context(format_args!("cannot read {}", path.display())))
}

/// Stops at the limit: pipes and devices report no length, and gzip may lie about it.
pub(crate) fn unpack(mut input: impl Read, limit: u64) -> Result<Vec<u8>> {
    let (mut start, mut bytes) = (Vec::new(), Vec::new());
    input.by_ref().take(2).read_to_end(&mut start).map_err(unreadable)?;
    let (input, most) = (start.as_slice().chain(input), limit.saturating_add(1));
    if start == GZIP_MAGIC {
        gunzip(BufReader::new(input), most, &mut bytes).map_err(|cause| {
            Error::input(format!("gzip cannot unpack it ({cause})"))
                .remedy("download or compress it again")
        })?;
    } else {
        input.take(most).read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if bytes.len() as u64 > limit { Err(too_large(limit)) } else { Ok(bytes) }
}

/// Like gzip, it joins the members and skips the zeros that fill up a block after them.
fn gunzip(mut input: impl BufRead, most: u64, bytes: &mut Vec<u8>) -> io::Result<()> {
    while (bytes.len() as u64) < most {
        match input.fill_buf()?.first() {
            None => break,
            Some(0) => input.consume(1),
            _ => {
                _ = GzDecoder::new(&mut input).take(most - bytes.len() as u64).read_to_end(bytes)?
            }
        }
    }
    Ok(())
}

fn unreadable(cause: io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::NotFound => Error::input("there is no such file").remedy("check the path"),
        _ => Error::input(cause.to_string()).remedy("check the path and the file's permissions"),
    }
}

fn too_large(limit: u64) -> Error {
    Error::input(format!("its contents are over the limit of {limit} bytes"))
        .remedy("use a smaller file")
}

#[cfg(test)]
mod tests {
    use flate2::Compression;
    use flate2::read::GzEncoder;

    use super::*;

    #[track_caller]
    fn assert_refused(result: Result<Vec<u8>>, part: &str) {
        let error = result.unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(part), "{error}");
    }

    #[test]
    fn reading_is_bounded() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("data");
        assert_refused(read_bytes(&path, 4), "no such file");
        assert_refused(read_bytes(folder.path(), 4), "folder");
        std::fs::write(&path, "1234").unwrap();
        assert_eq!(read_bytes(&path, 4).unwrap(), b"1234");
        assert_refused(read_bytes(&path, 3), "limit of 3 bytes");
        assert_refused(unpack(io::repeat(0), 3), "limit of 3 bytes");
    }

    #[test]
    fn gzip_is_unpacked_up_to_the_limit() {
        let packed = |text: &'static [u8]| GzEncoder::new(text, Compression::fast());
        assert_eq!(unpack(packed(b"12").chain(packed(b"34")), 4).unwrap(), b"1234");
        assert_refused(unpack(packed(b"1234").take(14), 4), "gzip cannot unpack");
        // This stream has no end, so only a limit enforced while unpacking can refuse it.
        let endless = GzEncoder::new(io::repeat(b'0'), Compression::fast());
        assert_refused(unpack(endless, 100_000), "limit of 100000 bytes");
    }
}
