//! From the cells of a table in any format to features and a target.

use std::collections::BTreeMap;

use super::columns::{Columns, Request, Role};
use super::labels::{Label, Labels};
use crate::error::{Error, Result};
use crate::formats::file::DataFile;
use crate::formats::number::is_number;
use crate::formats::source::shown;
use crate::formats::text::{folded, look_alikes};
use crate::limits;
use crate::linalg::Matrix;

/// Up to this many categories need not be shared by two rows on average.
const FEW_CATEGORIES: usize = 20;
/// How many categories a note names.
const NAMED_CATEGORIES: usize = 8;

#[derive(Debug, PartialEq)]
pub(crate) struct Table {
    /// Row by row.
    pub features: Vec<f64>,
    pub width: usize,
    /// Two classes are −1 and +1.
    pub target: Vec<f64>,
}

/// Points an error at a line of the file, or at a row of an array.
type Locate<'a> = &'a dyn Fn(usize, Error) -> Error;

pub(super) struct Cells {
    pub columns: Columns,
    /// Row by row. A label is the place of its spelling in `labels`.
    pub values: Vec<f64>,
    /// For the columns of classes and categories.
    pub labels: BTreeMap<usize, Labels>,
}

impl Cells {
    /// `lines` says where each row stands in the file.
    pub(super) fn of_matrix(
        matrix: &Matrix,
        request: &Request,
        lines: impl Iterator<Item = usize> + Clone,
    ) -> Result<Self> {
        let width = matrix.columns();
        require_room(matrix.rows(), width)?;
        let columns = Columns::new(Vec::new(), width, request)?;
        let (mut values, mut labels) = (matrix.to_dense(), BTreeMap::<usize, Labels>::new());
        for (column, role) in columns.roles.iter().enumerate() {
            if matches!(role, Role::Classes | Role::Categories { .. }) {
                let labels = labels.entry(column).or_default();
                for (value, line) in values[column..].iter_mut().step_by(width).zip(lines.clone()) {
                    *value = labels.push(&value.to_string(), Some(*value), line) as f64;
                }
            }
        }
        Ok(Self { columns, values, labels })
    }

    pub(super) fn into_table(mut self, file: &DataFile, locate: Locate) -> Result<Table> {
        let stride = self.columns.roles.len();
        // How many features each column gives.
        let mut widths: Vec<usize> =
            self.columns.roles.iter().map(|&role| usize::from(role == Role::Feature)).collect();
        for column in (0..stride).filter(|&at| widths[at] == 1 && self.numbers_the_rows(at)) {
            file.warn(format_args!(
                "{} seems only to number the rows, but is a feature; to leave it out, {}",
                self.columns.title(column),
                self.columns.listed("ignore", column)
            ));
        }
        for (column, labels) in std::mem::take(&mut self.labels) {
            let role = self.columns.roles[column];
            let (labels, ranks) = labels.sorted(role == Role::Categories { stated: true });
            for value in self.values[column..].iter_mut().step_by(stride) {
                let rank = ranks[*value as usize] as f64;
                *value = if role == Role::Classes { 2.0 * rank - 1.0 } else { rank };
            }
            if role == Role::Classes {
                self.check_classes(labels, file, locate)?;
                continue;
            }
            if role == (Role::Categories { stated: false }) {
                self.check_categories(column, &labels, file, locate)?;
            }
            file.note(format_args!("{} {}", self.columns.title(column), describe(&labels)));
            widths[column] = labels.len() - 1;
        }

        let (rows, width) = (self.values.chunks_exact(stride), widths.iter().sum());
        if width == 0 {
            let error = file.error("no column is left as a feature");
            return Err(error.remedy("add one beside the target, or shorten `ignore`"));
        }
        require_room(rows.len(), width).map_err(|error| error.within(file.name))?;
        let mut features = Vec::with_capacity(rows.len() * width);
        for row in rows.clone() {
            for ((&value, &width), &role) in row.iter().zip(&widths).zip(&self.columns.roles) {
                let indicator = |rank: usize| f64::from(value == rank as f64);
                match role {
                    Role::Feature => features.push(value),
                    _ => features.extend((1..=width).map(indicator)),
                }
            }
        }
        Ok(Table { features, width, target: rows.map(|row| row[self.columns.target]).collect() })
    }

    /// Whether a column has a different whole number in each row, and leaves none out. With a name
    /// such as `id`, it may leave some out.
    fn numbers_the_rows(&self, column: usize) -> bool {
        let values = self.values[column..].iter().step_by(self.columns.roles.len());
        if values.len() < 3 || values.clone().any(|value| value.fract() != 0.0) {
            return false;
        }
        let name = self.columns.names.get(column).map_or("", String::as_str);
        let is_id = name.ends_with("Id")
            || name.ends_with("ID")
            || folded(name).split([' ', '.']).any(|word| ["id", "index", "row"].contains(&word));
        let mut sorted: Vec<f64> = values.copied().collect();
        sorted.sort_by(f64::total_cmp);
        sorted.windows(2).all(|pair| pair[1] == pair[0] + 1.0 || (is_id && pair[1] > pair[0]))
    }

    fn check_classes(
        &self,
        mut classes: Vec<Label>,
        file: &DataFile,
        locate: Locate,
    ) -> Result<()> {
        if let [negative, positive] = &classes[..] {
            file.note(format_args!(
                "the class {:?} is +1 and {:?} is -1",
                positive.name, negative.name
            ));
            return Ok(());
        }
        // A rare class is the likely slip, wherever it stands.
        classes.sort_by_key(|class| (std::cmp::Reverse(class.rows), class.line));
        let names: Vec<String> = classes.iter().take(3).map(|class| shown(&class.name)).collect();
        let column = self.columns.title(self.columns.target);
        let [first, second, third] = &names[..] else {
            let error = file.error(format!("{column} has only one class, {}", names.concat()));
            return Err(error.remedy("add rows of the other class, or choose another `target`"));
        };
        let message = format!("{column} has a third class, {third}, beside {first} and {second}");
        let remedy = "keep to two classes; `squares` and `absolute` are the losses for a target that is a quantity";
        Err(locate(classes[2].line, Error::input(message).remedy(remedy)))
    }

    /// Refuses text that would make categories only by mistake.
    fn check_categories(
        &self,
        column: usize,
        labels: &[Label],
        file: &DataFile,
        locate: Locate,
    ) -> Result<()> {
        let (title, rows) =
            (self.columns.title(column), labels.iter().map(|label| label.rows).sum::<usize>());
        let [ignore, state] = ["ignore", "categories"].map(|key| self.columns.listed(key, column));
        let refuse = |label: &Label, fault: &str, remedy: &str| {
            let error = Error::input(format!("{title}: {} {fault}", shown(&label.name)));
            Err(locate(
                label.line,
                error.remedy(format!("{remedy}; if it holds categories, {state}")),
            ))
        };
        let unit = unit_of(&labels[0].name);
        if unit.is_some() && labels.iter().all(|label| unit_of(&label.name) == unit) {
            return refuse(&labels[0], "is not a plain number", "save the column without units");
        }
        if labels.len() > FEW_CATEGORIES.max(rows / 2) || (labels.len() == rows && rows > 2) {
            let fault =
                format!("is not a number, and {rows} rows have {} different texts", labels.len());
            return refuse(&labels[0], &fault, &format!("to leave the column out, {ignore}"));
        }
        let is_total = |label: &&Label| label.rows == 1 && label.name.eq_ignore_ascii_case("total");
        if let Some(label) = labels.iter().find(is_total) {
            return refuse(label, "marks a row of totals", "remove the row");
        }
        if let Some(Label { name, variant: Some(variant), .. }) =
            labels.iter().find(|label| label.variant.is_some())
        {
            let (name, variant) = (shown(name), shown(variant));
            file.warn(format_args!(
                "{title}: {name} and {variant} are one category; to keep them apart, {state}"
            ));
        }
        let names: Vec<String> = labels.iter().map(|label| label.name.clone()).collect();
        if let Some([one, other]) = look_alikes(&names).map(|pair| pair.map(shown)) {
            file.warn(format_args!(
                "{title}: {one} and {other} are two categories; if they are one, spell them alike"
            ));
        }
        Ok(())
    }
}

/// What follows the number in a quantity such as `12%`, `$5.20` or `3 kg`.
fn unit_of(text: &str) -> Option<&str> {
    let text = text.trim_start_matches(['$', '€', '£', '¥', '(', '-', '−', '+', ' ', '\u{a0}']);
    let (number, unit) = text.split_at(text.rfind(|c: char| c.is_ascii_digit())? + 1);
    is_number(number).then_some(unit.trim_end_matches(')'))
}

fn describe(categories: &[Label]) -> String {
    let names: Vec<String> =
        categories.iter().take(1 + NAMED_CATEGORIES).map(|label| shown(&label.name)).collect();
    let more = if categories.len() > names.len() { ", …" } else { "" };
    match &names[1..] {
        [] => format!("is {} in every row, and gives no feature", names[0]),
        others => format!(
            "holds {} categories; each but {} gets an indicator: {}{more}",
            categories.len(),
            names[0],
            others.join(", ")
        ),
    }
}

/// A table is held densely: as cells, as features and in the agents' objectives.
fn require_room(rows: usize, width: usize) -> Result<()> {
    let job = format!("a table of {rows} × {width} numbers");
    limits::require_memory(3.0 * 8.0 * rows as f64 * width as f64, &job)
        .map_err(|error| error.remedy("keep fewer rows or columns"))
}
