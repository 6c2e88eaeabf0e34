//! The statements of a MATPOWER case, each of which must give a field a plain value.

use std::collections::BTreeMap;

use crate::formats::number::real;
use crate::formats::source::{Source, shown};
use crate::{Error, Result};

pub(super) const SAVECASE: &str =
    "load the case in MATPOWER, and write it out again with `savecase`";

/// A number is one row of one cell. A text or a list of names has no rows.
#[derive(Default)]
pub(super) struct Field<'a> {
    pub line: usize,
    pub text: &'a str,
    /// Each with its line.
    pub rows: Vec<(usize, Vec<f64>)>,
}

/// Words, texts with their quotes, and single marks. A line ends with `;` unless it is continued.
fn tokens<'a>(source: &'a Source) -> impl Iterator<Item = (usize, &'a str)> {
    let mut comments = 0_usize;
    let outside_comments = source.lines().filter(move |&(_, line)| {
        comments = (comments + usize::from(line == "%{")).saturating_sub(usize::from(line == "%}"));
        comments == 0
    });
    outside_comments.flat_map(|(number, line)| {
        let (is_mark, mut rest) = (|c: char| "=[]{}();,'\"%#".contains(c), Some(line));
        std::iter::from_fn(move || {
            let text = rest.take()?.trim_start();
            let end = match text.chars().next() {
                None | Some('%' | '#') => return Some((number, ";")),
                _ if text.starts_with("...") => return None,
                Some(quote @ ('\'' | '"')) => text[1..].find(quote).map_or(1, |end| end + 2),
                Some(first) if is_mark(first) => 1,
                _ => {
                    let word = text.split(|c: char| is_mark(c) || c.is_whitespace()).next()?;
                    word.find("...").unwrap_or(word.len())
                }
            };
            rest = Some(&text[end..]);
            Some((number, &text[..end]))
        })
    })
}

/// By their names, without that of the structure.
pub(super) fn parse<'a>(source: &'a Source) -> Result<BTreeMap<&'a str, Field<'a>>> {
    let (mut tokens, mut fields, mut structure) =
        (tokens(source).peekable(), BTreeMap::new(), "mpc");
    while let Some((line, first)) = tokens.next() {
        let refuse = |fault: &str| source.error_at(line, fault).remedy(SAVECASE);
        let computes = || {
            refuse(
                "this statement is not a plain table, and the tables alone would be wrong without it",
            )
        };
        if first == "function" {
            let head: Vec<_> = tokens.by_ref().map(|it| it.1).take_while(|&it| it != ";").collect();
            structure = match head[..] {
                [name, "=", ..] | ["[", name, "]", ..] => name,
                _ => {
                    return Err(refuse(
                        "only cases of version 2, which return one structure, can be read",
                    ));
                }
            };
        } else if ![";", ",", "end", "endfunction", "return"].contains(&first) {
            let name = first.strip_prefix(structure).and_then(|rest| rest.strip_prefix('.'));
            let (Some(name), Some((_, "=")), Some((_, value))) =
                (name, tokens.next(), tokens.next())
            else {
                return Err(if fields.is_empty() { not_a_case(source, line) } else { computes() });
            };
            let mut field = Field { line, ..Field::default() };
            match value {
                "[" => field.rows = table(source, line, &mut tokens)?,
                "{" => _ = tokens.find(|it| it.1 == "}").ok_or_else(|| unclosed(source, line))?,
                _ if value.starts_with(['\'', '"']) => field.text = value.trim_matches(['\'', '"']),
                _ => {
                    (field.text, field.rows) =
                        (value, vec![(line, vec![number(value).map_err(|_| computes())?])])
                }
            }
            if tokens.peek().is_some_and(|next| ![";", ","].contains(&next.1))
                || fields.insert(name, field).is_some()
            {
                return Err(computes());
            }
        }
    }
    Ok(fields)
}

fn table<'a>(
    source: &Source,
    start: usize,
    tokens: &mut impl Iterator<Item = (usize, &'a str)>,
) -> Result<Vec<(usize, Vec<f64>)>> {
    let (mut rows, mut cells, mut commas) = (Vec::new(), Vec::new(), 0);
    for (line, token) in tokens {
        match token {
            "," => commas += 1,
            ";" | "]" => {
                if commas > 0 && commas + 1 < cells.len() {
                    let error = source
                        .error_at(line, "this row has commas between some of its numbers only");
                    return Err(
                        error.remedy("write decimals with a point, and separate all numbers alike")
                    );
                }
                rows.extend((!cells.is_empty()).then(|| (line, std::mem::take(&mut cells))));
                commas = 0;
                if token == "]" {
                    return Ok(rows);
                }
            }
            _ => cells.push(number(token).map_err(|_| {
                let error = source.error_at(
                    line,
                    format!("{} in the table of line {start} is not a number", shown(token)),
                );
                error.remedy(format!(
                    "write a plain number and close the table with `];`, or {SAVECASE}"
                ))
            })?),
        }
    }
    Err(unclosed(source, start))
}

fn number(word: &str) -> Result<f64> {
    word.parse().or_else(|_| real(word))
}

fn unclosed(source: &Source, line: usize) -> Error {
    source
        .error_at(line, "this table is never closed")
        .remedy("the file may be cut short: copy it again")
}

pub(super) fn not_a_case(source: &Source, line: usize) -> Error {
    let error = source.error_at(line, "this is not a MATPOWER case of version 2");
    error.remedy("give a `.m` file with mpc.baseMVA, mpc.bus, mpc.gen, mpc.branch and mpc.gencost, as MATPOWER's `savecase` writes it")
}
