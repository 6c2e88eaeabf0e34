//! The rows of `solution.csv`, `gossip_matrix.csv` and the tables of a power grid.

use std::io::{self, Write};

use super::batch_table::text_cell;
use super::files::SOLUTION_HEADER;
use super::folder::Folder;
use super::trace::{Cell, each_estimate, estimate_columns, push_line};
use crate::engine::Experiment;
use crate::engine::checkpoint::Snapshot;
use crate::scenario::Prepared;

/// `trials` gives each trial's number and last state, with the experiment that this is of.
pub(super) fn write<'e>(
    prepared: &Prepared,
    trials: impl Iterator<Item = (io::Result<(usize, Snapshot)>, &'e Experiment)>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let Experiment { problem, network, .. } = &prepared.experiment;
    // Under local copies the labels come last, so that the other columns keep their places.
    let (labels, is_last) = (&network.labels, problem.copies.is_some());
    let (before, after) = match (labels.is_empty(), is_last) {
        (true, _) => ("", ""),
        (_, true) => ("", ",label"),
        (_, false) => ("label,", ""),
    };
    writeln!(out, "{SOLUTION_HEADER}{before}{}{after}", estimate_columns(problem))?;
    let mut line = Vec::new();
    for (trial, experiment) in trials {
        let (trial, snapshot) = trial?;
        each_estimate(experiment, &snapshot.rows, |agent, cells| {
            line.clear();
            write!(line, "{trial},{agent},")?;
            let label = labels.get(agent).map(|label| text_cell(label));
            if let Some(label) = label.as_ref().filter(|_| !is_last) {
                write!(line, "{label},")?;
            }
            push_line(&mut line, cells);
            if let Some(label) = label.filter(|_| is_last) {
                line.pop();
                writeln!(line, ",{label}")?;
            }
            out.write_all(&line)
        })?;
    }
    Ok(())
}

pub(super) fn write_matrix(rows: &[Vec<f64>], out: &mut dyn Write) -> io::Result<()> {
    rows.iter().try_for_each(|row| {
        let mut line = Vec::new();
        push_line(&mut line, row.iter().map(|&probability| probability.into()));
        out.write_all(&line)
    })
}

/// The rows of one of a grid's tables.
pub(super) fn write_grid<const NUMBERS: usize, const FIGURES: usize>(
    folder: &Folder,
    (file, header): (&str, &str),
    rows: &[([u64; NUMBERS], [Option<f64>; FIGURES])],
) -> crate::Result<()> {
    let mut text = format!("{header}\n").into_bytes();
    for (numbers, figures) in rows {
        push_line(&mut text, numbers.map(Cell::Count).into_iter().chain(figures.map(Cell::Number)));
    }
    folder.write(file, |out| out.write_all(&text))
}
