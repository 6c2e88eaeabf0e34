//! The problem kind `learning`.

use super::document::{Node, Section, Value};
use crate::Result;
use crate::formats::file::DataFile;
use crate::formats::table::{self, Request};
use crate::keys::{Allowed, Keys, pick};
use crate::problem::family::{LOSSES, Learning, Partition, Samples};

pub(super) fn read(keys: &mut Section, agents: usize, seed: u64) -> Result<Learning> {
    let target = keys.has("target").then(|| keys.text("target", None)).transpose()?;
    let loss = pick(keys, "loss", Some("squares"), LOSSES)?.1;
    let request = Request {
        target,
        classifies: loss.classifies,
        ignore: read_columns(keys, "ignore")?,
        categories: read_columns(keys, "categories")?,
        header: keys.stated("header")?,
    };
    let parse = |file: &DataFile| table::parse(file, &request);
    let table = match keys.node("data") {
        Some(Node { value: Value::Table(_), .. }) => {
            keys.within("data", |keys| keys.file("file", parse))?
        }
        _ => keys.file("data", parse)?,
    };
    let mut samples =
        Samples { features: table.features, width: table.width, targets: table.target };
    if keys.flag("standardize", true)? {
        samples.standardize();
    }
    Ok(Learning {
        held: deal(keys, &samples.targets, agents, seed)?,
        batch_size: keys
            .has("batch_size")
            .then(|| keys.count("batch_size", None, 1..=usize::MAX))
            .transpose()?,
        samples,
        loss,
        l1: keys.number("l1", Some(0.0), Allowed::NonNegative)?,
        l2: keys.number("l2", Some(0.0), Allowed::NonNegative)?,
        intercept: keys.flag("intercept", true)?,
    })
}

/// The rows of each agent.
fn deal(keys: &mut Section, targets: &[f64], agents: usize, seed: u64) -> Result<Vec<Vec<usize>>> {
    const NAMED: &[(&str, Partition)] = &[
        ("round_robin", Partition::RoundRobin),
        ("contiguous", Partition::Contiguous),
        ("sorted", Partition::Sorted),
    ];
    // The default is not recorded, so that checkpoints from before this key still resume.
    let partition = match keys.node("partition") {
        None => Partition::RoundRobin,
        Some(Node { value: Value::Table(_), .. }) => Partition::Dirichlet(
            keys.within("partition", |keys| keys.number("dirichlet", None, Allowed::Positive))?,
        ),
        Some(_) => pick(keys, "partition", None, NAMED).map(|entry| entry.1).map_err(|error| {
            error.remedy("write \"round_robin\", \"contiguous\", \"sorted\" or { dirichlet = 0.3 }")
        })?,
    };
    keys.reserve(targets.len() as f64 + 5.0 * agents as f64)?;
    let held = partition.deal(targets, agents, seed);
    if let Partition::Dirichlet(_) = partition {
        let sizes = || held.iter().map(Vec::len);
        let (least, most) = (sizes().min().unwrap_or(0), sizes().max().unwrap_or(0));
        keys.explain("partition", &format!("gives the agents from {least} to {most} rows"));
    }
    Ok(held)
}

fn read_columns(keys: &mut Section, key: &'static str) -> Result<Vec<String>> {
    let column = |node: &Node| match &node.value {
        Value::Text(name) => Some(name.clone()),
        Value::Integer(number) => Some(number.to_string()),
        _ => None,
    };
    let items = keys.node(key).map_or(&[][..], |node| node.items());
    let columns: Option<_> = items.iter().map(column).collect();
    columns
        .ok_or_else(|| keys.mismatch(key, "a list of column names or numbers, as in [\"id\", 3]"))
}
