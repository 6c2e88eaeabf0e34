//! A model's answer, by name and in its shapes.

use std::fmt;

use ndarray::ArrayD;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::phrases::precise;
use crate::model::Answer;
use crate::problem::power::GridAnswer;

/// The most rows or columns that are printed.
const PRINTED: usize = 12;

/// The variables and then the expressions of `show`. In JSON it is an object in this order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Variables(pub Vec<(String, Entries)>);

/// An entry that is not finite is null.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Entries {
    Scalar(Option<f64>),
    Vector(Vec<Option<f64>>),
    Matrix(Vec<Vec<Option<f64>>>),
}

impl Variables {
    pub(super) fn new(answer: Answer) -> Self {
        Self(answer.into_iter().map(|(name, array)| (name, Entries::new(&array))).collect())
    }

    /// Each generator's active power, and each bus's price.
    pub(super) fn of_grid(GridAnswer { buses, generators, .. }: &GridAnswer) -> Self {
        let finite = |figure: Option<f64>| figure.filter(|it| it.is_finite());
        let p = Entries::Vector(generators.iter().map(|row| finite(row.1[0])).collect());
        let price = Entries::Vector(buses.iter().map(|row| finite(row.1[2])).collect());
        Self(vec![("p".into(), p), ("price".into(), price)])
    }

    /// With NaN for an entry that is not finite.
    pub(crate) fn array(&self, name: &str) -> Option<ArrayD<f64>> {
        let (shape, entries) = match &self.0.iter().find(|it| it.0 == name)?.1 {
            Entries::Scalar(entry) => (vec![], vec![*entry]),
            Entries::Vector(entries) => (vec![entries.len()], entries.clone()),
            Entries::Matrix(rows) => {
                (vec![rows.len(), rows.first().map_or(0, Vec::len)], rows.concat())
            }
        };
        ArrayD::from_shape_vec(shape, entries.iter().map(|it| it.unwrap_or(f64::NAN)).collect())
            .ok()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Entries {
    fn new(array: &ArrayD<f64>) -> Self {
        let entries: Vec<_> = array.iter().map(|&it| it.is_finite().then_some(it)).collect();
        match *array.shape() {
            [] => Self::Scalar(entries[0]),
            [_, columns] => {
                Self::Matrix(entries.chunks(columns.max(1)).map(<[_]>::to_vec).collect())
            }
            _ => Self::Vector(entries),
        }
    }

    /// A vector is one row.
    pub(crate) fn rows(&self) -> Vec<&[Option<f64>]> {
        match self {
            Self::Scalar(entry) => vec![std::slice::from_ref(entry)],
            Self::Vector(entries) => vec![entries],
            Self::Matrix(rows) => rows.iter().map(Vec::as_slice).collect(),
        }
    }

    /// A line for each row, as an expression would spell it. Of a large one, only the size.
    pub(crate) fn lines(&self) -> Vec<String> {
        let rows = self.rows();
        let columns = rows.iter().map(|row| row.len()).max().unwrap_or(0);
        let text = |entry: &Option<f64>| entry.map_or("undefined".into(), precise);
        match self {
            Self::Scalar(entry) => return vec![text(entry)],
            _ if columns == 0 => return vec!["[]".into()],
            Self::Vector(_) if columns > 3 * PRINTED => {
                return vec![format!("a vector of {columns} numbers, in summary.json")];
            }
            Self::Vector(entries) => {
                let line = |entries: &[_]| entries.iter().map(text).collect::<Vec<_>>().join("; ");
                return bracketed(entries.chunks(PRINTED / 2).map(line).collect());
            }
            Self::Matrix(_) if rows.len().max(columns) > PRINTED => {
                return vec![format!("a {}×{columns} matrix, in summary.json", rows.len())];
            }
            Self::Matrix(_) => {}
        }
        let cells: Vec<Vec<_>> = rows.iter().map(|row| row.iter().map(text).collect()).collect();
        let width = |at: usize| cells.iter().filter_map(|row| row.get(at)).map(String::len).max();
        let cell = |(at, cell): (usize, &String)| format!("{cell:>0$}", width(at).unwrap_or(0));
        let line =
            |row: &Vec<String>| row.iter().enumerate().map(cell).collect::<Vec<_>>().join(", ");
        bracketed(cells.iter().map(line).collect())
    }
}

fn bracketed(lines: Vec<String>) -> Vec<String> {
    let count = lines.len();
    let line = |(at, line)| {
        format!(
            "{}{line}{}",
            if at == 0 { '[' } else { ' ' },
            if at + 1 == count { ']' } else { ';' }
        )
    };
    lines.into_iter().enumerate().map(line).collect()
}

impl Serialize for Variables {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, entries)| (name, entries)))
    }
}

impl<'de> Deserialize<'de> for Variables {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Variables {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("variables by name")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
