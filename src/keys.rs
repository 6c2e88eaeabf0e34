//! How an objective, constraint or topology reads its own keys without knowing about files.

use std::ops::RangeInclusive;

use crate::linalg::Matrix;
use crate::{Error, Result};

/// The finite numbers that a key accepts.
#[derive(Clone, Copy)]
pub(crate) enum Allowed {
    Any,
    NonNegative,
    Positive,
    Probability,
}

/// One table of a scenario. A key without a `default` is required.
pub(crate) trait Keys {
    fn has(&mut self, key: &'static str) -> bool;
    fn flag(&mut self, key: &'static str, default: bool) -> Result<bool>;
    fn number(&mut self, key: &'static str, default: Option<f64>, allowed: Allowed) -> Result<f64>;
    fn count(
        &mut self,
        key: &'static str,
        default: Option<usize>,
        allowed: RangeInclusive<usize>,
    ) -> Result<usize>;
    /// The position in `names` of the key's value.
    fn choice(&mut self, key: &'static str, default: Option<&str>, names: &[&str])
    -> Result<usize>;
    /// A list of `len` finite numbers; a single number stands for all of them.
    fn vector(&mut self, key: &'static str, len: usize, default: Option<f64>) -> Result<Vec<f64>>;
    /// Like `vector`, but entries may be infinite.
    fn bounds(&mut self, key: &'static str, len: usize, default: f64) -> Result<Vec<f64>>;
    /// A matrix with a given number of columns, or a square one.
    fn matrix(&mut self, key: &'static str, columns: Option<usize>) -> Result<Matrix>;
    /// A list of `count` square matrices of one order.
    fn matrices(&mut self, key: &'static str, count: usize, order: usize) -> Result<Vec<Matrix>>;
    /// Tells the user how a key was read; `note` continues a sentence that starts with the key.
    fn explain(&self, key: &str, note: &str);
    /// An error at the key's line; `fault` continues a sentence that starts with the key.
    fn reject(&self, key: &str, fault: &str) -> Error;
}

/// Looks a key's value up in a table of names.
pub(crate) fn pick<T: Copy>(
    keys: &mut dyn Keys,
    key: &'static str,
    default: Option<&str>,
    table: &[(&'static str, T)],
) -> Result<(&'static str, T)> {
    let names: Vec<&str> = table.iter().map(|entry| entry.0).collect();
    Ok(table[keys.choice(key, default, &names)?])
}
