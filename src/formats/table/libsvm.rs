//! LIBSVM's format: a label, then `index:value` for each feature that is not zero.

use super::cells::Cells;
use super::columns::Request;
use crate::error::{Error, Result};
use crate::formats::number::{real, whole_in};
use crate::formats::source::{Source, shown};
use crate::limits;
use crate::linalg::Matrix;

const LAYOUT: &str = "a line of a LIBSVM file has one label and then pairs, as in `-1 1:0.5 7:2`";

/// The lines that hold data, without their comments.
fn lines<'a>(source: &'a Source) -> impl Iterator<Item = (usize, &'a str)> {
    let lines = source.lines().map(|(line, text)| (line, text.split('#').next().unwrap_or(text)));
    lines.filter(|(_, text)| !text.is_empty())
}

/// Whether the first line with more than a label has nothing but pairs after it.
pub(super) fn matches(source: &Source) -> bool {
    let is_pair = |word: &str| {
        word.split_once(':')
            .is_some_and(|(index, _)| index == "qid" || index.parse::<u64>().is_ok())
    };
    let first = lines(source).map(|line| line.1.trim_end()).find(|text| real(text).is_err());
    let words: Vec<&str> = first.unwrap_or_default().split_whitespace().collect();
    // A row of CSV may end in a date and a time.
    let is_label = |word: &str| word.split(',').all(|label| real(label).is_ok() || is_pair(label));
    words.len() > 1 && is_label(words[0]) && words[1..].iter().all(|word| is_pair(word))
}

/// The label is column 0, and the features follow it.
pub(super) fn parse(source: &Source, request: &Request) -> Result<Cells> {
    let (mut labels, mut entries, mut row_lines) = (Vec::new(), Vec::new(), Vec::new());
    for (row, (line, text)) in lines(source).enumerate() {
        let (label, pairs) =
            read_row(text).map_err(|error| source.locate(line, error.remedy(LAYOUT)))?;
        labels.push((row, 0, label));
        entries.extend(pairs.into_iter().map(|(index, value)| (row, index, value)));
        row_lines.push(line);
    }
    // LIBSVM counts from 1, and scikit-learn from 0.
    let shift = usize::from(entries.iter().any(|entry| entry.1 == 0));
    entries.iter_mut().for_each(|entry| entry.1 += shift);
    let features = entries.iter().map(|entry| entry.1).max().unwrap_or(0);
    entries.append(&mut labels);

    let unused = if request.target.as_ref().is_some_and(|target| target != "0") {
        "; `target` is ignored, since each line starts with its label"
    } else {
        ""
    };
    source.file.note(format_args!("read in LIBSVM's format, with {features} features{unused}"));
    let matrix = Matrix::from_entries(row_lines.len(), 1 + features, entries);
    let request = Request { target: Some("0".into()), ..request.clone() };
    Cells::of_matrix(&matrix, &request, row_lines.into_iter())
        .map_err(|error| error.within(source.file.name))
}

fn read_row(text: &str) -> Result<(f64, Vec<(usize, f64)>)> {
    let mut words = text.split_whitespace();
    let label =
        real(words.next().unwrap_or_default()).map_err(|error| error.context("the label"))?;
    let read_pair = |word: &str| {
        let no_pair = || Error::input(format!("{} is no pair of index and value", shown(word)));
        let (index, value) = word.split_once(':').ok_or_else(no_pair)?;
        Ok((whole_in(index, 0..=limits::DIMENSION - 1, "an index")?, real(value)?))
    };
    // SVMlight groups rows by a query, which only ranking needs.
    let pairs = words.filter(|word| !word.starts_with("qid:")).map(read_pair);
    let mut pairs: Vec<(usize, f64)> = pairs.collect::<Result<_>>()?;
    pairs.sort_by_key(|pair| pair.0);
    match pairs.windows(2).find(|two| two[0].0 == two[1].0) {
        Some(two) => Err(Error::input(format!("the index {} comes twice", two[0].0))),
        None => Ok((label, pairs)),
    }
}
