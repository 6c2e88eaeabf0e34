//! The expressions of a case: arithmetic on numbers and on whole columns, by MATLAB's rules.

use super::script::{Row, Script};
use super::tokens::Token;
use crate::formats::number::real;
use crate::formats::source::shown;
use crate::{Result, limits};

type Function = fn(f64) -> f64;

const FUNCTIONS: [(&str, Function); 4] =
    [("sqrt", f64::sqrt), ("sin", libm::sin), ("cos", libm::cos), ("acos", libm::acos)];
/// From the loosest to the tightest. A sign in front binds between the last two.
const OPERATORS: [&[&str]; 3] = [&["+", "-"], &["*", "/", ".*", "./"], &["^", ".^"]];

pub(super) enum Value {
    Number(f64),
    /// Row by row, with so many in a row.
    Columns(Vec<f64>, usize),
}

/// Where an expression stands, which says whether a space may end it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    InTable,
    Alone,
}

impl<'a> Script<'a> {
    pub(super) fn expression(&mut self, place: Place) -> Result<Value> {
        self.operation(0, place)
    }

    pub(super) fn number(&mut self, place: Place) -> Result<f64> {
        match self.expression(place)? {
            Value::Number(number) => Ok(number),
            Value::Columns(..) => Err(self.refusal("columns stand where one number belongs")),
        }
    }

    fn operation(&mut self, level: usize, place: Place) -> Result<Value> {
        let is_power = level + 1 == OPERATORS.len();
        let is_operator = |it: &Token| {
            let starts_cell = level == 0 && it.has_space_before && !it.has_space_after;
            OPERATORS[level].contains(&it.text) && !(place == Place::InTable && starts_cell)
        };
        let operand = |script: &mut Self| {
            if is_power { script.operand(place) } else { script.operation(level + 1, place) }
        };
        let sign = if is_power { self.sign() } else { 1.0 };
        let mut value = operand(self)?;
        while let Some(operator) = self.next_if(is_operator) {
            let sign = if is_power { self.sign() } else { 1.0 };
            let right = operand(self).and_then(|it| self.map(it, |it| sign * it))?;
            value = self.combine(value, operator.text, right)?;
        }
        self.map(value, |it| sign * it)
    }

    fn sign(&mut self) -> f64 {
        let signs = std::iter::from_fn(|| self.next_if(|it| matches!(it.text, "+" | "-")));
        signs.map(|it| if it.text == "-" { -1.0 } else { 1.0 }).product()
    }

    fn operand(&mut self, place: Place) -> Result<Value> {
        let token = self.next()?;
        let opens =
            |it: &Token| it.text == "(" && !(place == Place::InTable && it.has_space_before);
        if token.text == "(" {
            return self.enclosed(|it| it.expression(Place::Alone));
        } else if token.text == "[" && place == Place::Alone {
            let rows = self.nested(Self::table)?;
            let width = rows.first().map_or(0, |row| row.cells.len());
            if width == 0 || rows.iter().any(|row| row.cells.len() != width) {
                return Err(self.refusal("this table is empty, or its rows differ in length"));
            }
            return Ok(Value::new(rows.into_iter().flat_map(|row| row.cells).collect(), width));
        } else if token.is_name()
            && let Some(&number) = self.names.get(token.text)
        {
            return Ok(Value::Number(number));
        } else if let Ok(number) = token.text.parse().or_else(|_| real(token.text)) {
            return Ok(Value::Number(number));
        } else if let Some(name) = self.field_name(token) {
            let has_subscripts = self.next_if(opens).is_some();
            return self.read(name, has_subscripts);
        } else if let Some((_, function)) = FUNCTIONS.iter().find(|it| it.0 == token.text)
            && self.next_if(opens).is_some()
        {
            let argument = self.enclosed(|it| it.expression(Place::Alone))?;
            return self.map(argument, function);
        }
        Err(self
            .refusal(&format!("{} is not a number, or a name that has a value", shown(token.text))))
    }

    /// A field that is a number, one cell of a table, or whole columns of it.
    fn read(&mut self, name: &str, has_subscripts: bool) -> Result<Value> {
        if !has_subscripts {
            return match self.rows(name)? {
                [Row { cells, .. }] if cells.len() == 1 => Ok(Value::Number(cells[0])),
                _ => Err(self.refusal("a whole table cannot stand in an expression")),
            };
        }
        let (row, columns) = self.subscripts(name)?;
        let rows = self.rows(name)?;
        let rows = row.map_or(rows, |row| &rows[row..=row]);
        let cells = rows.iter().flat_map(|row| columns.iter().map(|&column| row.cells[column]));
        Ok(Value::new(cells.collect(), columns.len()))
    }

    /// After the opening bracket: a row, unless it is `:`, and columns. They are counted from 0 here.
    pub(super) fn subscripts(&mut self, name: &str) -> Result<(Option<usize>, Vec<usize>)> {
        self.enclosed(|script| {
            let is_whole = script.accept(":");
            let row = (!is_whole).then(|| script.number(Place::Alone)).transpose()?;
            script.expect(",")?;
            let first = script.expression(Place::Alone)?;
            let last = script.accept(":").then(|| script.number(Place::Alone)).transpose()?;

            let rows = script.rows(name)?;
            let index = |number: f64, count: usize, noun: &str| {
                if number.fract() == 0.0 && (1.0..=count as f64).contains(&number) {
                    return Ok(number as usize - 1);
                }
                Err(script.refusal(&format!("the table `{name}` has no {noun} {number}")))
            };
            let row = row.map(|row| index(row, rows.len(), "row")).transpose()?;
            let rows = row.map_or(rows, |row| &rows[row..=row]);
            let width = rows.iter().map(|row| row.cells.len()).min().unwrap_or(0);
            let column = |number| index(number, width, "column");
            let columns: Vec<usize> = match (first, last) {
                (Value::Number(only), None) => vec![column(only)?],
                (Value::Number(first), Some(last)) if first <= last => {
                    (column(first)?..=column(last)?).collect()
                }
                (Value::Columns(list, _), None) => {
                    list.into_iter().map(column).collect::<Result<_>>()?
                }
                _ => return Err(script.refusal("this is not a list of columns")),
            };
            script.spend(rows.len() * columns.len())?;
            Ok((row, columns))
        })
    }

    fn enclosed<T>(&mut self, inside: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let value = self.nested(inside)?;
        self.expect(")").map(|()| value)
    }

    fn nested<T>(&mut self, inside: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == limits::EXPRESSION_NESTING {
            return Err(self.refusal("these brackets are nested too deep"));
        }
        self.depth += 1;
        inside(self).inspect(|_| self.depth -= 1)
    }

    fn combine(&mut self, left: Value, operator: &str, right: Value) -> Result<Value> {
        let apply = |a: f64, b: f64| match operator.trim_start_matches('.') {
            "+" => a + b,
            "-" => a - b,
            "*" => a * b,
            "/" => a / b,
            _ => libm::pow(a, b),
        };
        match (left, right) {
            (Value::Number(a), right @ Value::Number(_)) => self.map(right, |b| apply(a, b)),
            (left, Value::Number(b)) if operator != "^" => self.map(left, |a| apply(a, b)),
            (Value::Number(a), right) if !matches!(operator, "/" | "^") => {
                self.map(right, |b| apply(a, b))
            }
            (Value::Columns(a, width), Value::Columns(b, other))
                if (a.len(), width) == (b.len(), other) && !matches!(operator, "*" | "/" | "^") =>
            {
                let mut b = b.into_iter();
                self.map(Value::Columns(a, width), |a| apply(a, b.next().unwrap_or_default()))
            }
            _ => {
                Err(self
                    .refusal(&format!("`{operator}` does not act on these columns cell by cell")))
            }
        }
    }

    /// Refuses a new NaN, for which MATLAB may have a complex number.
    fn map(&mut self, mut value: Value, mut function: impl FnMut(f64) -> f64) -> Result<Value> {
        let cells = match &mut value {
            Value::Number(number) => std::slice::from_mut(number),
            Value::Columns(cells, _) => cells,
        };
        self.spend(cells.len())?;
        for cell in cells {
            if !std::mem::replace(cell, function(*cell)).is_nan() && cell.is_nan() {
                return Err(self.refusal("this expression has no real value"));
            }
        }
        Ok(value)
    }
}

impl Value {
    fn new(cells: Vec<f64>, width: usize) -> Self {
        if let [only] = cells[..] { Self::Number(only) } else { Self::Columns(cells, width) }
    }
}
