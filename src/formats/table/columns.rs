//! Which column of a table plays which part.

use crate::error::{Error, Result};
use crate::formats::source::shown;
use crate::formats::text::folded;

/// What a scenario says of a table. It gives a column by its name, or else by its number.
#[derive(Clone, Default)]
pub(crate) struct Request {
    pub target: Option<String>,
    /// The target is one of two classes.
    pub classifies: bool,
    pub ignore: Vec<String>,
    /// Columns in which each spelling is a category, whatever it looks like.
    pub categories: Vec<String>,
    /// The first row names the columns.
    pub header: Option<bool>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Feature,
    /// A feature that holds categories. `stated` if the scenario says so.
    Categories {
        stated: bool,
    },
    Target,
    /// A target that holds two classes.
    Classes,
    Ignored,
    /// The row names that pandas and R write in a first column without a name.
    Index,
    /// A later column without a name, which must be empty.
    Unnamed,
}

pub(super) struct Columns {
    /// Empty without a header.
    pub names: Vec<String>,
    pub roles: Vec<Role>,
    pub target: usize,
}

impl Columns {
    pub(super) fn new(names: Vec<String>, width: usize, request: &Request) -> Result<Self> {
        let role = |column: usize| match (column, names.get(column).map(String::as_str)) {
            (0, Some("" | "Unnamed: 0")) => Role::Index,
            (_, Some("")) => Role::Unnamed,
            _ => Role::Feature,
        };
        let mut columns = Self { roles: (0..width).map(role).collect(), names, target: 0 };
        for (key, listed, role) in [
            ("categories", &request.categories, Role::Categories { stated: true }),
            ("ignore", &request.ignore, Role::Ignored),
        ] {
            for wanted in listed {
                columns.find(wanted, key)?.into_iter().for_each(|at| columns.roles[at] = role);
            }
        }
        let wanted = request.target.as_ref().ok_or_else(|| {
            Error::input("`problem.target` is missing, and only a LIBSVM file needs none")
                .remedy("add `target = …` with a column's name or number; -1 is the last")
        })?;
        let [target] = columns.find(wanted, "target")?[..] else {
            return Err(Error::input(format!("several columns are named {}", shown(wanted)))
                .remedy("give the target a name of its own"));
        };
        if columns.roles[target] == Role::Ignored {
            return Err(Error::input(format!("the target {} is also ignored", shown(wanted)))
                .remedy("take it out of `ignore`"));
        }
        columns.roles[target] = if request.classifies { Role::Classes } else { Role::Target };
        Ok(Self { target, ..columns })
    }

    /// The columns with this very name, or else this name in another spelling, or else this number.
    fn find(&self, wanted: &str, key: &str) -> Result<Vec<usize>> {
        let (names, width, loosely) = (&self.names, self.roles.len(), folded(wanted));
        let mut found: Vec<usize> = (0..names.len()).filter(|&at| names[at] == wanted).collect();
        if found.is_empty() {
            found.extend((0..names.len()).filter(|&at| folded(&names[at]) == loosely));
        }
        if found.is_empty() {
            found.extend(numbered(wanted, width));
        }
        if !found.is_empty() {
            return Ok(found);
        }
        // Only the part that a message shows is compared, since the distance takes quadratic time.
        let distance =
            |name: &&String| strsim::osa_distance(&shown(&folded(name)), &shown(&loosely));
        let nearest = names.iter().filter(|name| !name.is_empty()).min_by_key(distance);
        let numbers = format!("give `{key}` as a number from 0 to {}, or back from -1", width - 1);
        let message = format!("there is no column {}", shown(wanted));
        Err(match nearest {
            None => Error::input(format!("{message}: the table has no header with column names"))
                .remedy(format!(
                    "{numbers}; if the first row does name the columns, set `header = true`"
                )),
            Some(_) if wanted.parse::<i64>().is_ok() => Error::input(message).remedy(numbers),
            Some(nearest) => Error::input(message)
                .remedy(format!("correct `{key}`; the nearest name is {}", shown(nearest))),
        })
    }

    pub(super) fn name(&self, column: usize) -> Option<&str> {
        self.names.get(column).map(String::as_str).filter(|name| !name.is_empty())
    }

    /// The column in a message. Without a name, it has the number that a scenario would give.
    pub(super) fn title(&self, column: usize) -> String {
        match self.name(column) {
            Some(name) => format!("column {} ({})", column + 1, shown(name)),
            None => format!("column {column} (counted from 0)"),
        }
    }

    /// The setting that lists the column under `key`.
    pub(super) fn listed(&self, key: &str, column: usize) -> String {
        let value = self.name(column).map_or(column.to_string(), |name| format!("{name:?}"));
        format!("add {value} to the list `{key}`")
    }
}

/// The column with this number, counted from 0 or back from −1.
pub(super) fn numbered(wanted: &str, width: usize) -> Option<usize> {
    let number: isize = wanted.parse().ok()?;
    let column = if number < 0 { width.checked_add_signed(number)? } else { number as usize };
    (column < width).then_some(column)
}
