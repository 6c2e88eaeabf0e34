//! What the tests of all readers share.

use super::file::DataFile;

/// A file named `f`.
pub(super) fn file(contents: &(impl AsRef<[u8]> + ?Sized)) -> DataFile<'_> {
    DataFile::new(contents.as_ref(), "f")
}

/// The notes and warnings that a file has got, one a line.
pub(super) fn remarks(file: &DataFile) -> String {
    [file.notes.take(), file.warnings.take()].concat().join("\n")
}

/// Asserts that a file is refused as bad input, in a message that holds each of `parts`.
#[track_caller]
pub(super) fn assert_refused<T>(result: crate::Result<T>, parts: &[&str]) {
    let Err(error) = result else { panic!("accepted, but expected {parts:?}") };
    let message = error.to_string();
    assert!(error.is_bad_input());
    assert!(parts.iter().all(|part| message.contains(part)), "expected {parts:?} in: {message}");
}

/// The bytes of an `.npy` file.
pub(super) fn npy_array(descr: &str, fortran: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header =
        format!("{{'descr': '{descr}', 'fortran_order': {fortran}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY".as_slice(), &[1, 0, header.len() as u8, 0], header.as_bytes(), data].concat()
}
