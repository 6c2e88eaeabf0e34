//! The members of a family. Each is made from its number alone, so that it is the same whichever
//! process makes it.

use super::algebra::{Scope, Value};
use super::formula::{Datum, Formula, Text};
use super::matrix::{AffineMatrix, Shape};
use crate::random::{Purpose, Stream};
use crate::{Error, Result, limits};

/// The values that one name of a family takes.
#[derive(Clone)]
pub(crate) enum Items {
    List(Vec<Datum>),
    /// The rows of a matrix, each as a vector.
    Rows(Datum),
    /// Its two ends.
    Range([Datum; 2]),
}

/// A family as it is written. Each name comes with its own text, for errors.
#[derive(Clone)]
pub(crate) struct Members {
    pub names: Vec<(Text, Items)>,
    /// How many are drawn from ranges. Without it, ranges give their corners.
    pub samples: Option<usize>,
    /// Who gets a member, if not agent m mod N.
    pub agent: Option<Formula>,
}

enum Source {
    List(Vec<Datum>),
    Rows(AffineMatrix),
    Range(f64, f64),
}

/// The values that a family's names take in each member.
pub(super) struct MemberValues {
    pub count: usize,
    /// By name, so that the order of the keys does not change the draws.
    sources: Vec<(String, Source)>,
    /// The seed and the family's number, if its members are drawn.
    draws: Option<(u64, usize)>,
}

impl MemberValues {
    pub(super) fn new(members: Members, scope: &Scope, seed: u64, family: usize) -> Result<Self> {
        let Members { mut names, samples, .. } = members;
        names.sort_by(|a, b| a.0.text.cmp(&b.0.text));
        let mut all = Self {
            count: samples.unwrap_or(1),
            sources: Vec::new(),
            draws: samples.map(|_| (seed, family)),
        };
        for (name, items) in names {
            let refuse = |fault: String, remedy: &str| {
                (name.locate)(Error::input(format!("`{}` {fault}", name.text)).remedy(remedy), 0..0)
            };
            let (source, count) = match items {
                Items::List(list) => {
                    let count = list.len();
                    (Source::List(list), count)
                }
                Items::Rows(datum) => {
                    let matrix = datum.matrix(scope)?;
                    let count = matrix.shape.rows;
                    (Source::Rows(matrix), count)
                }
                Items::Range([low, high]) => match (low.number(scope)?, high.number(scope)?) {
                    (Some(low), Some(high)) if low <= high => {
                        (Source::Range(low, high), samples.unwrap_or(2 * all.count))
                    }
                    _ => {
                        return Err(refuse(
                            "is not a range".into(),
                            "write two numbers, as [low, high]",
                        ));
                    }
                },
            };
            if let (Some((first, _)), Source::List(_) | Source::Rows(_)) =
                (all.sources.first(), &source)
                && count != all.count
            {
                let fault = format!("has {count} items, but `{first}` has {}", all.count);
                return Err(refuse(
                    fault,
                    "give the lists of `each` one length; a matrix counts by its rows",
                ));
            } else if count > limits::DIMENSION {
                let fault = format!(
                    "gives the family more members than the limit of {}",
                    limits::DIMENSION
                );
                return Err(refuse(fault, "draw a number of `samples` in place of the corners"));
            }
            all.count = count;
            all.sources.push((name.text, source));
        }
        Ok(all)
    }

    /// The names of one member, with their values.
    pub(super) fn member(&self, member: usize, scope: &Scope) -> Result<Vec<(&str, Value)>> {
        let mut stream = self
            .draws
            .map(|(seed, family)| Stream::new(seed, Purpose::ProblemData, family, member));
        let mut values = Vec::with_capacity(self.sources.len());
        for (at, (name, source)) in self.sources.iter().enumerate() {
            let value = match source {
                Source::List(list) => list[member].value(scope)?,
                Source::Rows(matrix) => {
                    let entries = matrix.row(member).iter().map(|it| it.moved(it.place().1, 0));
                    let row = matrix.with(Shape::new(matrix.shape.columns, 1), entries);
                    row.masking(matrix.is_mask).into()
                }
                Source::Range(low, high) => {
                    let share =
                        stream.as_mut().map_or_else(|| (member >> at & 1) as f64, Stream::uniform);
                    AffineMatrix::number((1.0 - share) * low + share * high).into()
                }
            };
            values.push((name.as_str(), value));
        }
        Ok(values)
    }

    /// A member's number and its scalars, as in "3 (c = 0.9, k = 1.2)".
    pub(super) fn describe(&self, member: usize, scope: &Scope) -> String {
        let scalar = |(name, value): (&str, Value)| match value {
            Value::Matrix(it) if it.shape.is_scalar() && it.is_data() => {
                Some(format!("{name} = {}", it.constant(0, 0) as f32))
            }
            _ => None,
        };
        let values = self.member(member, scope).unwrap_or_default();
        let scalars: Vec<_> = values.into_iter().filter_map(scalar).take(6).collect();
        if scalars.is_empty() {
            member.to_string()
        } else {
            format!("{member} ({})", scalars.join(", "))
        }
    }
}
