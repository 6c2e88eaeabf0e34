//! A data set for learning: named columns of numbers, one of them the target.

use super::classes::Classes;
use super::file::DataFile;
use super::number::{is_number, whole};
use super::sheet::{Row, Rows, Sheet};
use super::source::{Source, shown};
use super::text::folded;
use crate::error::{Error, Result};
use crate::limits;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Table {
    pub feature_names: Vec<String>,
    /// Row by row.
    pub features: Vec<f64>,
    pub target: Vec<f64>,
    /// The names of −1 and +1.
    pub classes: Option<[String; 2]>,
    pub notes: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Feature,
    Target,
    Ignored,
    /// The row names that pandas and R write in a first column without a name.
    Index,
    /// A later column without a name, which must be empty.
    Unnamed,
}

/// How far down the header may be.
const TITLE_ROWS: usize = 20;

/// Reads the column `target`, and as features all others but those in `ignore`.
pub(crate) fn parse(
    file: &DataFile,
    target: &str,
    two_classes: bool,
    ignore: &[String],
) -> Result<Table> {
    let (source, name) = (Source::decode(file)?, file.name);
    let sheet = Sheet::new(&source);
    let mut rows = sheet.rows();
    let mut table = Table::default();
    let (header, titles) = find_header(&mut rows, target, &source)?;
    let roles =
        roles(&header, target, ignore).map_err(|error| source.locate(header.line, error))?;
    if titles > 0 {
        table
            .notes
            .push(format!("{name}: the rows above the header on line {} are skipped", header.line));
    }
    if roles[0] == Role::Index {
        table
            .notes
            .push(format!("{name}: the first column has no name and is skipped as row names"));
    }
    let features = header.cells().zip(&roles).filter(|(_, role)| **role == Role::Feature);
    table.feature_names = features.map(|(name, _)| name.into()).collect();

    let numeric = |column: usize| matches!(roles.get(column), Some(Role::Feature | Role::Target));
    let notation = sheet.notation(header.line + 1, numeric)?;
    let mut classes = Classes::default();
    let mut count = 0;
    while let Some(row) = rows.advance()? {
        count += 1;
        check_shape(row, &header, count).map_err(|error| source.locate(row.line, error))?;
        for (column, role) in roles.iter().enumerate() {
            let cell = row.cell(column);
            let read = match role {
                Role::Feature => {
                    notation.read(cell).map(|value| table.features.push(value)).map_err(|error| {
                        if is_number(cell) {
                            return error;
                        }
                        error.remedy(
                            "write a number there, remove the row, or list the column in `ignore`",
                        )
                    })
                }
                Role::Target if two_classes => classes.push(cell, row.line, &notation),
                Role::Target => notation.read(cell).map(|value| table.target.push(value)),
                unread => check_unread(cell, *unread),
            };
            read.map_err(|error| {
                source.locate(row.line, error.context(column_title(&header, column)))
            })?;
        }
    }
    if count == 0 {
        return Err(source.error_at(header.line, "there are no rows below the header"));
    }
    if two_classes {
        let (signs, names) = classes.signs(&source, target)?;
        (table.target, table.classes) = (signs, Some(names));
    }
    Ok(table)
}

/// The first row that names the target, and the number of rows above it. The search ends at the
/// first row of numbers, so no data is taken for a title. Without the target, the widest row.
fn find_header(rows: &mut Rows, target: &str, source: &Source) -> Result<(Row, usize)> {
    let wanted = folded(target);
    let mut titles: Vec<Row> = Vec::new();
    while let Some(row) = rows.advance()? {
        let (filled, numbers) =
            (row.filled().count(), row.filled().filter(|cell| is_number(cell)).count());
        let counts_columns = row.filled().enumerate().all(|(at, cell)| cell.parse() == Ok(at));
        let has_names = numbers < filled || counts_columns;
        if filled > 1 && has_names && row.cells().any(|cell| folded(cell) == wanted) {
            return Ok((row.clone(), titles.len()));
        }
        if 2 * numbers > filled && titles.is_empty() {
            let message = format!(
                "expected column names with {} among them, but found numbers",
                shown(target)
            );
            return Err(source
                .error_at(row.line, message)
                .remedy("name the columns in a first row, without a leading `#`"));
        }
        if 2 * numbers > filled || titles.len() == TITLE_ROWS {
            break;
        }
        titles.push(row.clone());
    }
    let widest = titles.iter().rev().max_by_key(|row| row.filled().count());
    let header = widest.ok_or_else(|| {
        source.file.error("the file is empty").remedy("write a header and rows of data")
    })?;
    columns_named(header, target, "target").map_err(|error| source.locate(header.line, error))?;
    Err(source
        .error_at(header.line, "there is no column beside the target")
        .remedy("add columns of features"))
}

fn roles(header: &Row, target: &str, ignore: &[String]) -> Result<Vec<Role>> {
    let role = |(column, name)| match (column, name) {
        (0, "" | "Unnamed: 0") => Role::Index,
        (_, "") => Role::Unnamed,
        _ => Role::Feature,
    };
    let mut roles: Vec<Role> = header.cells().enumerate().map(role).collect();
    for name in ignore {
        for column in columns_named(header, name, "ignore")? {
            roles[column] = Role::Ignored;
        }
    }
    let [column] = columns_named(header, target, "target")?[..] else {
        return Err(Error::input(format!("several columns are named {}", shown(target)))
            .remedy("give the target a name of its own"));
    };
    if std::mem::replace(&mut roles[column], Role::Target) == Role::Ignored {
        return Err(Error::input(format!("the target {} is also ignored", shown(target)))
            .remedy("take it out of `ignore`"));
    }
    if !roles.contains(&Role::Feature) {
        return Err(
            Error::input("no column is left as a feature").remedy("add one, or shorten `ignore`")
        );
    }
    Ok(roles)
}

/// The columns with this very name, or else with this name in another spelling.
fn columns_named(header: &Row, name: &str, key: &str) -> Result<Vec<usize>> {
    let wanted = folded(name);
    let mut found: Vec<usize> = (0..header.width).filter(|&at| header.cell(at) == name).collect();
    if found.is_empty() {
        found.extend((0..header.width).filter(|&at| folded(header.cell(at)) == wanted));
    }
    if !found.is_empty() {
        return Ok(found);
    }
    // Only the part that a message shows is compared, since the distance takes quadratic time.
    let distance = |cell: &&str| strsim::osa_distance(&shown(&folded(cell)), &shown(&wanted));
    let nearest = shown(header.filled().min_by_key(distance).unwrap_or_default());
    Err(Error::input(format!("there is no column {}", shown(name)))
        .remedy(format!("correct `{key}`; the nearest name is {nearest}")))
}

fn check_shape(row: &Row, header: &Row, count: usize) -> Result<()> {
    if count.max(row.width) > limits::DIMENSION {
        let limit = limits::DIMENSION;
        return Err(Error::input(format!(
            "the table is over the limit of {limit} rows or columns"
        )));
    }
    if row.width > header.width {
        let message =
            format!("this row has {} cells, but the header has {}", row.width, header.width);
        return Err(Error::input(message)
            .remedy("name every column, and quote cells that contain the delimiter"));
    }
    Ok(())
}

/// Catches what would be lost or taken for data without a word.
fn check_unread(cell: &str, role: Role) -> Result<()> {
    let is_fraction = || is_number(cell) && whole(cell).is_none();
    if (role == Role::Unnamed && !cell.is_empty()) || (role == Role::Index && is_fraction()) {
        return Err(
            Error::input("it has values but no name").remedy("name the column in the header")
        );
    }
    if cell.eq_ignore_ascii_case("total") {
        return Err(Error::input("this is a row of totals")
            .remedy("remove the row, or rename it if it is data"));
    }
    Ok(())
}

fn column_title(header: &Row, column: usize) -> String {
    match header.cell(column) {
        "" => format!("column {}", column + 1),
        name => format!("column {} ({})", column + 1, shown(name)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::testing::{assert_refused, file};

    fn classify(text: &str) -> Result<Table> {
        parse(&file(text), "kind", true, &[])
    }

    #[test]
    fn saved_forms_give_one_table() {
        for text in [
            "a,b,kind\n1.5,-2,yes\n3,4,no\n5,6,yes",
            "Survey 2024;;\n;;\na;b;Kind;\n1,5;−2;yes;\n\n3;4;no;\n5;6; YES ;\n;;;\n",
            ",a,b,kind\n0,1.5,-2,yes\n1,3,4,no\n2,5,6,yes\n",
            "# export\nkind\ta\tb\n\"yes\"\t1.5\t-2\nno\t3\t4\nyes\t5\t6\n",
        ] {
            let table = classify(text).unwrap();
            assert_eq!(table.feature_names, ["a", "b"], "{text}");
            assert_eq!(table.features, [1.5, -2.0, 3.0, 4.0, 5.0, 6.0]);
            assert_eq!(table.target, [1.0, -1.0, 1.0]);
            assert_eq!(table.classes.unwrap(), ["no", "yes"]);
        }
    }

    #[test]
    fn the_larger_number_is_the_positive_class() {
        assert_eq!(classify("a,kind\n1,10\n2,9\n3,10.0").unwrap().target, [1.0, -1.0, 1.0]);
    }

    #[test]
    fn ignored_columns_may_hold_anything() {
        let text = b"name,x,y\n\"Smith, J\",1,2.5\n,3,4";
        let table = parse(&file(text), "y", false, &["Name".into()]).unwrap();
        assert_eq!((table.features, table.target), (vec![1.0, 3.0], vec![2.5, 4.0]));
        assert_refused(parse(&file(text), "y", false, &["nmae".into()]), &["`ignore`", "`name`"]);
    }

    #[test]
    fn damage_is_reported_with_its_place() {
        for (text, parts) in [
            ("a,b,kind\n1,,x\n3,4,y", ["f:2", "column 2 (`b`): the value is missing"]),
            ("a,b,kind\n#DIV/0!,2,x\n3,4,y", ["f:2", "column 1"]),
            ("a,b,kind\n1,2,x\n3,inf,y", ["f:3", "finite"]),
            ("a,b,kind\n1,2,x\n3,4,NA", ["f:3", "column 3"]),
            ("a,b,kind\n1,2,5,x\n3,4,y", ["f:2", "4 cells"]),
            ("a,kind\n1,xx\n2,x\n3,y\n4,x\n5,y", ["f:2", "third class, `xx`"]),
            ("a,kind\n1,x\n2,X", ["f", "only one class"]),
            ("a,kinds\n1,x", ["f:1", "`kinds`"]),
            (",b,kind\n1.5,2,x\n3,4,y", ["f:2", "no name"]),
            ("1,2,x\n3,4,y", ["f:1", "column names"]),
            ("a,kind\n", ["f:1", "no rows"]),
        ] {
            assert_refused(classify(text), &parts);
        }
    }
}
