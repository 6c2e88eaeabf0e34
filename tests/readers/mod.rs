//! The readers of data files, by what reaches the agents.

mod graphs;
mod matrices;
mod sdpa;
mod tables;

use dap::{Agent, Inbox, ScenarioBuilder, Value, Vector};
use regex_lite::Regex;

use crate::common::probe::{Probed, probe};

/// A refusal is its message. There and in the remarks, the file is named `f`.
type Read<T> = Result<T, String>;

/// One iteration of a scenario that has `file` at `key`. Only the remarks on that key are kept.
fn with_file<T: Send + 'static>(
    scenario: &str,
    (key, file): (&str, impl AsRef<[u8]>),
    look: impl Fn(&mut Agent, &mut Vector, &Inbox) -> T + Send + Sync + 'static,
) -> Read<Probed<T>> {
    let file = Value::file("dat", file.as_ref().into());
    let name = Regex::new("the data of `[^`]*`").unwrap();
    let plain = |text: &str| name.replace_all(text, "f").into_owned();
    let mut probed =
        probe(ScenarioBuilder::from_toml(scenario).set(key, file), 1, look).map_err(|error| {
            assert!(error.is_bad_input(), "{error}");
            plain(&error.to_string())
        })?;
    probed.remarks.retain(|it| name.is_match(it) || it.contains(key));
    probed.remarks = probed.remarks.iter().map(|it| plain(it)).collect();
    Ok(probed)
}

#[track_caller]
fn assert_refused<T>(result: Read<T>, parts: &[&str]) {
    let Err(message) = result else { panic!("accepted, but expected {parts:?}") };
    assert!(parts.iter().all(|part| message.contains(part)), "expected {parts:?} in: {message}");
}

/// The bytes of an `.npy` file.
fn npy_array(descr: &str, fortran: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header =
        format!("{{'descr': '{descr}', 'fortran_order': {fortran}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY".as_slice(), &[1, 0, header.len() as u8, 0], header.as_bytes(), data].concat()
}
