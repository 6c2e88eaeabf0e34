//! Numbers as people and programs spell them.

use std::ops::RangeInclusive;

use super::source::shown;
use crate::error::{Error, Result};

/// What programs write in place of a value.
const MISSING: [&str; 19] = [
    "", "?", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "null", "missing", "#n/a", "#div/0!",
    "#value!", "#ref!", "#name?", "#num!", "#null!", "#nv", "#wert!",
];

/// Thousands separators that are never a decimal mark.
const GROUP_MARKS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

pub(super) fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|marker| cell.eq_ignore_ascii_case(marker))
}

/// Whether the cell is a finite number with either decimal mark.
pub(super) fn is_number(cell: &str) -> bool {
    with_mark(cell, '.').or_else(|| with_mark(cell, ',')).is_some()
}

/// The value of `12`, and of `12.0` or `1.2e1` as arrays of floats write it.
pub(super) fn whole(word: &str) -> Option<i128> {
    let exact = |value: &f64| value.fract() == 0.0 && value.abs() < (1u64 << 53) as f64;
    word.parse().ok().or_else(|| plain(word).filter(exact).map(|value| value as i128))
}

/// A size or an index, which `what` names in the error.
pub(super) fn whole_in(word: &str, range: RangeInclusive<usize>, what: &str) -> Result<usize> {
    let value = whole(word).and_then(|value| usize::try_from(value).ok());
    value.filter(|value| range.contains(value)).ok_or_else(|| {
        let (low, high) = range.into_inner();
        let word = shown(word);
        Error::input(format!("{what} must be a whole number from {low} to {high}, not {word}"))
    })
}

/// A number in a format that prescribes the decimal point.
pub(super) fn real(word: &str) -> Result<f64> {
    // Fortran writes the exponent of a double with D.
    plain(word).or_else(|| plain(&word.replace(['d', 'D'], "e"))).ok_or_else(|| not_a_number(word))
}

/// The values that a matrix may hold.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Values {
    Finite,
    /// Bounds may also be infinite.
    Bounds,
}

impl Values {
    pub(crate) fn allow(self, value: f64) -> bool {
        value.is_finite() || (self == Self::Bounds && value.is_infinite())
    }

    /// Reads a word with `finite`, unless it is an infinity that is allowed.
    pub(super) fn read(self, word: &str, finite: impl Fn(&str) -> Result<f64>) -> Result<f64> {
        finite(word).or_else(|error| infinity(word).filter(|&value| self.allow(value)).ok_or(error))
    }
}

fn plain(word: &str) -> Option<f64> {
    let value = word.parse().or_else(|_| word.replace(['−', '–'], "-").parse());
    value.ok().filter(|value: &f64| value.is_finite())
}

/// Infinity as NumPy, MATLAB, R and others write it.
fn infinity(word: &str) -> Option<f64> {
    let value: f64 = word.replace(['−', '–'], "-").replace('∞', "inf").parse().ok()?;
    value.is_infinite().then_some(value)
}

fn other_mark(mark: char) -> char {
    if mark == '.' { ',' } else { '.' }
}

/// The cell's value if `mark` is the decimal mark. Thousands must be in proper groups of three.
fn with_mark(cell: &str, mark: char) -> Option<f64> {
    let other = other_mark(mark);
    let separates = |c: char| c == other || GROUP_MARKS.contains(&c);
    if !cell.contains(separates) {
        return if mark == '.' { plain(cell) } else { plain(&cell.replace(',', ".")) };
    }
    let (integer, fraction) = cell.split_once(mark).unwrap_or((cell, ""));
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let mut groups = integer.trim_start_matches(['+', '-', '−', '–']).split(separates);
    let first = groups.next()?;
    let proper = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && digits(first)
        && groups.all(|group| group.len() == 3 && digits(group));
    proper.then(|| plain(&format!("{}.{fraction}", integer.replace(separates, ""))))?
}

fn not_a_number(cell: &str) -> Error {
    let message = match cell {
        "" => "the value is missing".into(),
        _ if is_missing(cell) => format!("the value is missing ({})", shown(cell)),
        _ if cell.parse::<f64>().is_ok() => format!("{} is not a finite number", shown(cell)),
        _ => format!("{} is not a number", shown(cell)),
    };
    Error::input(message).remedy("write a number there, such as -12.5")
}

/// How one file writes its numbers, learnt from the cells that can be read in only one way.
#[derive(Default)]
pub(super) struct Notation {
    points: Evidence,
    commas: Evidence,
    /// Semicolons between cells come from countries where 1.234 may be a whole number.
    semicolons: bool,
}

/// What speaks for one decimal mark.
#[derive(Default)]
struct Evidence {
    cells: usize,
    /// Whether one of those cells has the other mark between its thousands.
    grouped: bool,
}

impl Notation {
    pub(super) fn new(semicolons: bool) -> Self {
        Self { semicolons, ..Self::default() }
    }

    pub(super) fn learn(&mut self, cell: &str) {
        if !cell.contains(['.', ',']) {
            return;
        }
        let (evidence, mark) = match (with_mark(cell, '.'), with_mark(cell, ',')) {
            (Some(_), None) => (&mut self.points, '.'),
            (None, Some(_)) => (&mut self.commas, ','),
            _ => return,
        };
        evidence.cells += 1;
        evidence.grouped |= cell.contains(other_mark(mark));
    }

    pub(super) fn read(&self, cell: &str) -> Result<f64> {
        let (mark, evidence, mark_name) = if self.commas.cells > self.points.cells {
            (',', &self.commas, "comma")
        } else {
            ('.', &self.points, "point")
        };
        let other = other_mark(mark);
        let in_doubt =
            (cell.contains(other) && !evidence.grouped) || (self.semicolons && evidence.cells == 0);
        let rival = || with_mark(cell, other);
        match with_mark(cell, mark) {
            Some(value) => match in_doubt.then(rival).flatten().filter(|rival| *rival != value) {
                None => Ok(value),
                Some(rival) => {
                    Err(Error::input(format!("{} could mean {value} or {rival}", shown(cell)))
                        .remedy("write it without a thousands separator, or add a fourth decimal"))
                }
            },
            None if rival().is_some() => {
                let cell = shown(cell);
                Err(Error::input(format!(
                    "{cell} is unlike the numbers with a decimal {mark_name}"
                ))
                .remedy("use one decimal mark in the whole file"))
            }
            None => Err(not_a_number(cell)),
        }
    }
}
