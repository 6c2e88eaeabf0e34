//! The two classes in a table's target column, as −1 and +1.

use super::number::{Notation, is_missing};
use super::source::{Source, shown};
use super::text::folded;
use crate::error::{Error, Result};

const REGRESSION: &str = "`squares` and `absolute` are the losses for a target that is a quantity";

/// What makes two labels one class. The greater key is +1.
#[derive(PartialEq, PartialOrd)]
enum Key {
    Number(f64),
    Text(String),
}

struct Class {
    key: Key,
    name: String,
    line: usize,
    rows: usize,
}

#[derive(Default)]
pub(super) struct Classes {
    /// The first three, which are enough to show a mistake.
    found: Vec<Class>,
    of_row: Vec<usize>,
}

impl Classes {
    pub(super) fn push(&mut self, label: &str, line: usize, notation: &Notation) -> Result<()> {
        let key = match notation.read(label) {
            Ok(value) => Key::Number(value),
            Err(error) if is_missing(label) || label.parse::<f64>().is_ok() => {
                return Err(error.remedy("write the row's class there, or remove the row"));
            }
            Err(_) => Key::Text(folded(label)),
        };
        let index =
            self.found.iter().position(|class| class.key == key).unwrap_or(self.found.len());
        if index == self.found.len() && index < 3 {
            self.found.push(Class { key, name: label.into(), line, rows: 0 });
        }
        if let Some(class) = self.found.get_mut(index) {
            class.rows += 1;
        }
        self.of_row.push(index);
        Ok(())
    }

    /// Each row's sign, and the names of −1 and +1.
    pub(super) fn signs(
        mut self,
        source: &Source,
        column: &str,
    ) -> Result<(Vec<f64>, [String; 2])> {
        if let [first, second] = &self.found[..] {
            let positive = usize::from(second.key > first.key);
            let signs = self.of_row.iter().map(|&class| if class == positive { 1.0 } else { -1.0 });
            let names = [1 - positive, positive].map(|class| self.found[class].name.clone());
            return Ok((signs.collect(), names));
        }
        // The rarest is the likely slip, wherever it stands.
        self.found.sort_by_key(|class| std::cmp::Reverse(class.rows));
        let names: Vec<String> = self.found.iter().map(|class| shown(&class.name)).collect();
        let column = shown(column);
        Err(match &names[..] {
            [first, second, third] => {
                let message = format!(
                    "column {column} has a third class, {third}, beside {first} and {second}"
                );
                let error =
                    Error::input(message).remedy(format!("keep to two classes; {REGRESSION}"));
                source.locate(self.found[2].line, error)
            }
            _ => source
                .file
                .error(format!("column {column} has only one class, {}", names.concat()))
                .remedy("add rows of the other class, or choose another `target`"),
        })
    }
}
