//! `solution.csv` and `gossip_matrix.csv`, from the trials' last checkpoints.

use std::io::{self, Write};

use super::batch_table::text_cell;
use super::folder::Folder;
use super::store;
use super::trace::{push_line, variable_names};
use crate::Result;
use crate::scenario::Prepared;

pub(super) const FILE: &str = "solution.csv";
pub(super) const HEADER: &str = "trial,agent,";
pub(super) const GOSSIP_FILE: &str = "gossip_matrix.csv";

pub(super) fn write(folder: &Folder, prepared: &Prepared, trials: &[usize]) -> Result<()> {
    let (dimension, labels) =
        (prepared.experiment.problem.dimension, &prepared.experiment.network.labels);
    let gossip = prepared.gossip.as_ref().and_then(|family| family.as_gossip());
    let mut first_matrix = None;
    folder.write(FILE, |out| {
        let label = if labels.is_empty() { "" } else { "label," };
        writeln!(out, "{HEADER}{label}{}", variable_names(dimension))?;
        let mut line = Vec::new();
        for &trial in trials {
            let saved = store::load_trial(folder, trial)
                .map_err(io::Error::other)?
                .ok_or(io::ErrorKind::NotFound)?;
            for (agent, x) in saved.snapshot.estimates(dimension).enumerate() {
                line.clear();
                write!(line, "{trial},{agent},")?;
                labels.get(agent).map_or(Ok(()), |label| write!(line, "{},", text_cell(label)))?;
                push_line(&mut line, x.iter().map(|&number| number.into()));
                out.write_all(&line)?;
            }
            let matrix = || Some(gossip?.probabilities(saved.snapshot.estimates(dimension)));
            first_matrix = first_matrix.take().or_else(matrix);
        }
        Ok(())
    })?;
    if let Some(matrix) = first_matrix {
        folder.write(GOSSIP_FILE, |out| {
            matrix.iter().try_for_each(|row| {
                let mut line = Vec::new();
                push_line(&mut line, row.iter().map(|&probability| probability.into()));
                out.write_all(&line)
            })
        })?;
    }
    Ok(())
}
