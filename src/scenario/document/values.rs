//! The typed values of a table: flags, numbers, choices, vectors and matrices.

use std::ops::RangeInclusive;

use super::node::Value;
use super::section::Section;
use super::spelling::{spelling_distance, suggest};
use crate::formats::number::Values;
use crate::keys::{Allowed, Keys};
use crate::linalg::Matrix;
use crate::{Error, Result};

impl Section<'_> {
    /// A flag without a default, which settles what a file leaves in doubt.
    pub(in crate::scenario) fn stated(&mut self, key: &'static str) -> Result<Option<bool>> {
        self.has(key).then(|| self.flag(key, false)).transpose()
    }
}

impl Keys for Section<'_> {
    fn has(&mut self, key: &'static str) -> bool {
        self.node(key).is_some()
    }

    fn flag(&mut self, key: &'static str, default: bool) -> Result<bool> {
        match self.node_or(key, Some(Value::Flag(default)))?.value {
            Value::Flag(flag) => Ok(flag),
            _ => Err(self.mismatch(key, "true or false, without quotes")),
        }
    }

    fn number(&mut self, key: &'static str, default: Option<f64>, allowed: Allowed) -> Result<f64> {
        let number = self.node_or(key, default.map(Value::Float))?.as_number().unwrap_or(f64::NAN);
        let (fits, wanted) = match allowed {
            Allowed::Any => (true, "a finite number"),
            Allowed::NonNegative => (number >= 0.0, "a finite number that is not negative"),
            Allowed::Positive => (number > 0.0, "a finite number above 0"),
            Allowed::Probability => ((0.0..=1.0).contains(&number), "a probability from 0 to 1"),
        };
        if fits && number.is_finite() { Ok(number) } else { Err(self.mismatch(key, wanted)) }
    }

    fn count(
        &mut self,
        key: &'static str,
        default: Option<usize>,
        allowed: RangeInclusive<usize>,
    ) -> Result<usize> {
        let count =
            self.node_or(key, default.map(|count| Value::Integer(count as i64)))?.as_count();
        count.filter(|count| allowed.contains(count)).ok_or_else(|| {
            let limit = if *allowed.end() == usize::MAX {
                "up".into()
            } else {
                format!("to the limit of {}", allowed.end())
            };
            self.mismatch(key, &format!("a whole number from {} {limit}", allowed.start()))
        })
    }

    fn choice(
        &mut self,
        key: &'static str,
        default: Option<&str>,
        names: &[&str],
    ) -> Result<usize> {
        if default.is_none() && !self.has(key) {
            return Err(self
                .reject(key, "is missing")
                .remedy(format!("add `{key} = \"…\"` with one of {}", names.join(", "))));
        }
        let written = self
            .text(key, default)
            .map_err(|error| error.remedy(format!("write one of {}", names.join(", "))))?;
        let Some(at) = names.iter().position(|name| spelling_distance(&written, name) == 0) else {
            return Err(self
                .reject(key, &format!("cannot be {written:?}"))
                .remedy(suggest(&written, names)));
        };
        self.node_or(key, None)?.value = Value::Text(names[at].into());
        Ok(at)
    }

    fn vector(&mut self, key: &'static str, len: usize, default: Option<f64>) -> Result<Vec<f64>> {
        self.array(key, default, Values::Finite)?.vector(len)
    }

    fn bounds(&mut self, key: &'static str, len: usize, default: f64) -> Result<Vec<f64>> {
        self.array(key, Some(default), Values::Bounds)?.vector(len)
    }

    fn matrix(&mut self, key: &'static str, columns: Option<usize>) -> Result<Matrix> {
        self.array(key, None, Values::Finite)?.matrix(columns)
    }

    fn matrices(&mut self, key: &'static str, count: usize, order: usize) -> Result<Vec<Matrix>> {
        self.array(key, None, Values::Finite)?.matrices(count, order)
    }

    fn explain(&self, key: &str, note: &str) {
        self.note(format!("`{}` {note}", self.path_of(key)));
    }

    fn reject(&self, key: &str, fault: &str) -> Error {
        self.origin_of(key).error(format!("`{}` {fault}", self.path_of(key)))
    }
}
