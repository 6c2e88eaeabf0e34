//! SDPA's sparse and dense formats: minimise cᵀx with Σ x_j F_j − F_0 ⪰ 0, the F_j block diagonal.

use super::file::DataFile;
use super::number::{real, whole_in};
use super::source::{Source, shown};
use crate::error::{Error, Result};
use crate::limits;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sdpa {
    pub costs: Vec<f64>,
    pub blocks: Vec<SdpaBlock>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SdpaBlock {
    pub order: usize,
    pub diagonal: bool,
    /// In the order of the file, each place at most once.
    pub entries: Vec<SdpaEntry>,
}

/// An entry of the lower triangle, counted from 0. Matrix 0 is F_0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SdpaEntry {
    pub matrix: usize,
    pub row: usize,
    pub column: usize,
    pub value: f64,
}

const LAYOUT: &str = "an SDPA file gives the number of variables, the number of blocks, the block \
    sizes and the costs; then a sparse one (.dat-s) has one `matrix block row column value` a \
    line, and a dense one (.dat) every block of F_0, F_1, … row by row";

/// SCIP-SDP takes any line that starts with one of these marks for the head of a section.
const NON_CONVEX_SECTIONS: [(&str, &str); 2] =
    [("*INTEGER", "integer variables"), ("*RANK", "rank constraints")];

#[cfg(any(test, fuzzing))]
pub(crate) fn parse(file: &DataFile) -> Result<Sdpa> {
    parse_up_to(file, limits::MATRIX_ORDER)
}

/// A block that is not diagonal may have the order `largest`.
pub(crate) fn parse_up_to(file: &DataFile, largest: usize) -> Result<Sdpa> {
    let source = Source::decode(file)?;
    refuse_non_convex_sections(&source)?;
    let mut lines = source.lines().filter(|(_, text)| words(text).next().is_some());
    let mut count = |what| {
        list(&source, &mut lines, 1, what, |word| {
            whole_in(word, 1..=limits::DIMENSION, "this count")
        })
    };
    let variables = count("the number of variables")?[0];
    let block_count = count("the number of blocks")?[0];
    let blocks =
        list(&source, &mut lines, block_count, "the block sizes", |it| empty_block(it, largest))?;
    if blocks.iter().map(|block| block.order as u64).sum::<u64>() > limits::DIMENSION as u64 {
        let limit = limits::DIMENSION;
        return Err(source
            .file
            .error(format!("the blocks together are over the limit of {limit} rows")));
    }
    let costs = list(&source, &mut lines, variables, "the costs", real)?;

    let lines: Vec<Line> = lines.collect();
    let lengths = || lines.iter().map(|line| words(line.1).count());
    let found: usize = lengths().sum();
    let dense = (variables + 1) as u128 * blocks.iter().map(SdpaBlock::dense_length).sum::<u128>();
    let has_braces = lines.iter().any(|line| line.1.starts_with('{'));
    let blocks = match sparse_entries(&source, &lines, variables, blocks.clone()) {
        // Rows of five numbers may fit both formats. Then braces decide.
        Ok(blocks) if !has_braces || found as u128 != dense => blocks,
        _ if found as u128 == dense => dense_entries(&source, &lines, variables, blocks)?,
        _ if has_braces || (lines.len() > 1 && lengths().all(|length| length != 5)) => {
            let message = format!("the dense matrices need {dense} numbers, but there are {found}");
            return Err(file.error(message).remedy(LAYOUT));
        }
        sparse => sparse?,
    };
    Ok(Sdpa { costs, blocks })
}

/// A line's number and its text.
type Line<'a> = (usize, &'a str);

impl SdpaBlock {
    fn dense_length(&self) -> u128 {
        (self.order as u128).pow(if self.diagonal { 1 } else { 2 })
    }
}

/// The sections look like comments. Above the data, or in another spelling, a mark is therefore
/// taken for one only if it stands alone or an index follows it.
fn refuse_non_convex_sections(source: &Source) -> Result<()> {
    let is_index = |text: &str| {
        text.strip_prefix('*').is_some_and(|index| index.trim().parse::<usize>().is_ok())
    };
    let (mut lines, mut below_data) = (source.lines().peekable(), false);
    while let Some((line, text)) = lines.next() {
        if !text.starts_with('*') {
            below_data = below_data || words(text).next().is_some();
            continue;
        }
        let has_index = lines.peek().is_some_and(|next| is_index(next.1));
        let loosely = text.to_ascii_uppercase().replace([' ', '\t'], "");
        for (mark, what) in NON_CONVEX_SECTIONS {
            let is_exact = text == mark || (below_data && text.starts_with(mark));
            if is_exact || (has_index && loosely.starts_with(mark)) {
                let message =
                    format!("the section {} asks for {what}, which are not convex", shown(text));
                return Err(source
                    .error_at(line, message)
                    .remedy("remove this section to solve the relaxation"));
            }
        }
    }
    Ok(())
}

fn sparse_entries(
    source: &Source,
    lines: &[Line],
    variables: usize,
    mut blocks: Vec<SdpaBlock>,
) -> Result<Vec<SdpaBlock>> {
    if lines.is_empty() {
        let error = source.file.error("the file ends before the first matrix entry");
        return Err(error.remedy(LAYOUT));
    }
    let mut places = Vec::new();
    for &(line, text) in lines {
        let (block, entry) = entry(text, variables, &blocks).map_err(|e| source.locate(line, e))?;
        places.push(([entry.matrix, block, entry.row, entry.column], line));
        blocks[block].entries.push(entry);
    }
    source.refuse_repeats(places)?;
    Ok(blocks)
}

/// The lines hold as many numbers as the blocks need. A diagonal block lists only its diagonal.
fn dense_entries(
    source: &Source,
    lines: &[Line],
    variables: usize,
    mut blocks: Vec<SdpaBlock>,
) -> Result<Vec<SdpaBlock>> {
    let mut numbers = lines.iter().flat_map(|&(line, text)| {
        words(text).map(move |word| Ok((line, real(word).map_err(|e| source.locate(line, e))?)))
    });
    for matrix in 0..=variables {
        for block in &mut blocks {
            let (order, length) = (block.order, block.dense_length() as usize);
            let values: Vec<(usize, f64)> = numbers.by_ref().take(length).collect::<Result<_>>()?;
            for (at, &(line, value)) in values.iter().enumerate() {
                let (row, column) =
                    if block.diagonal { (at, at) } else { (at / order, at % order) };
                let mirrored = if block.diagonal { value } else { values[column * order + row].1 };
                if row > column && (value - mirrored).abs() > 1e-9 * value.abs().max(mirrored.abs())
                {
                    let message =
                        format!("F_{matrix} is not symmetric: {value} stands opposite {mirrored}");
                    return Err(source
                        .error_at(line, message)
                        .remedy("write both triangles alike"));
                }
                if row >= column && value != 0.0 {
                    block.entries.push(SdpaEntry { matrix, row, column, value });
                }
            }
        }
    }
    source.file.note("read in SDPA's dense format");
    Ok(blocks)
}

/// The words of a line up to its comment. Brackets and commas count as spaces.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let data = text.split(['"', '*', '=', '#']).next().unwrap_or_default();
    data.split(|c: char| c.is_whitespace() || ",(){}[]".contains(c)).filter(|word| !word.is_empty())
}

/// A part of the header. It may span lines, and text may follow it. Memory grows with what the
/// file holds, never with what it announces.
fn list<'a, T>(
    source: &Source,
    lines: &mut impl Iterator<Item = Line<'a>>,
    length: usize,
    what: &str,
    read: impl Fn(&str) -> Result<T>,
) -> Result<Vec<T>> {
    let mut items = Vec::new();
    for (line, text) in lines {
        let at_fault = |error: Error| source.locate(line, error.context(what).remedy(LAYOUT));
        let mut words = words(text);
        for word in words.by_ref().take(length - items.len()) {
            items.push(read(word).map_err(at_fault)?);
        }
        if words.next().is_some_and(|word| real(word).is_ok()) {
            let message = format!("expected {length}, but the numbers do not end there");
            return Err(at_fault(Error::input(message)));
        }
        if items.len() == length {
            return Ok(items);
        }
    }
    let message = format!("the file ends at {what}, after {} of {length}", items.len());
    Err(source.file.error(message).remedy(LAYOUT))
}

fn empty_block(size: &str, largest: usize) -> Result<SdpaBlock> {
    let (diagonal, order) = match size.strip_prefix(['-', '−']) {
        Some(order) => (true, whole_in(order, 1..=limits::DIMENSION, "a diagonal block's order")?),
        None => (false, whole_in(size, 1..=largest, "a block's order")?),
    };
    Ok(SdpaBlock { order, diagonal, entries: Vec::new() })
}

/// The block that a line belongs to, and its entry.
fn entry(text: &str, variables: usize, blocks: &[SdpaBlock]) -> Result<(usize, SdpaEntry)> {
    let mut rest = words(text);
    let [Some(matrix), Some(block), Some(row), Some(column), Some(value), None] =
        std::array::from_fn(|_| rest.next())
    else {
        let message = format!("an entry has 5 numbers, but this line has {}", words(text).count());
        return Err(Error::input(message).remedy(LAYOUT));
    };
    let matrix = whole_in(matrix, 0..=variables, "the matrix")?;
    let block = whole_in(block, 1..=blocks.len(), "the block")? - 1;
    let SdpaBlock { order, diagonal, .. } = blocks[block];
    let row = whole_in(row, 1..=order, "the row")? - 1;
    let column = whole_in(column, 1..=order, "the column")? - 1;
    if diagonal && row != column {
        return Err(Error::input(format!(
            "block {} is diagonal, but this entry is not",
            block + 1
        ))
        .remedy("give the block a positive size to make it a full matrix"));
    }
    let value = real(value)?;
    Ok((block, SdpaEntry { matrix, row: row.max(column), column: row.min(column), value }))
}
