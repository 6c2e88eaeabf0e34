//! The files that users bring: SDPA, edge lists, tables and matrices.

mod classes;
pub(crate) mod counts;
pub(crate) mod edge_list;
pub(crate) mod matrix;
mod matrix_market;
mod npy;
mod number;
pub(crate) mod sdpa;
mod sheet;
mod source;
pub(crate) mod table;
pub(crate) mod text;

/// Asserts that a file is refused as bad input, in a message that holds each of `parts`.
#[cfg(test)]
#[track_caller]
fn assert_refused<T>(result: crate::Result<T>, parts: &[&str]) {
    let Err(error) = result else { panic!("accepted, but expected {parts:?}") };
    let message = error.to_string();
    assert!(error.is_bad_input());
    assert!(parts.iter().all(|part| message.contains(part)), "expected {parts:?} in: {message}");
}
