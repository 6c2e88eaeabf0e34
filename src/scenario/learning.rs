//! The problem kind `learning`.

use super::document::{Node, Section, Value};
use crate::Result;
use crate::formats::file::DataFile;
use crate::formats::table;
use crate::keys::{Allowed, Keys, pick};
use crate::problem::family::{LOSSES, Learning, Samples};

pub(super) fn read(keys: &mut Section, agents: usize, _seed: u64) -> Result<Learning> {
    let (target, loss) =
        (keys.text("target", None)?, pick(keys, "loss", Some("squares"), LOSSES)?.1);
    let ignored = read_column_names(keys, "ignore")?;
    let parse = |file: &DataFile| table::parse(file, &target, loss.classifies, &ignored);
    let table = match keys.node("data") {
        Some(Node { value: Value::Table(_), .. }) => {
            keys.within("data", |keys| keys.file("file", parse))?
        }
        _ => keys.file("data", parse)?,
    };
    table.notes.into_iter().for_each(|note| keys.note(note));
    if let Some([negative, positive]) = table.classes {
        keys.note(format!("the class {positive:?} is +1 and {negative:?} is -1"));
    }
    let mut samples = Samples {
        features: table.features,
        width: table.feature_names.len(),
        targets: table.target,
    };
    if keys.flag("standardize", true)? {
        samples.standardize();
    }
    Ok(Learning {
        samples,
        loss,
        l1: keys.number("l1", Some(0.0), Allowed::NonNegative)?,
        l2: keys.number("l2", Some(0.0), Allowed::NonNegative)?,
        intercept: keys.flag("intercept", true)?,
        agents,
    })
}

fn read_column_names(keys: &mut Section, key: &'static str) -> Result<Vec<String>> {
    let name =
        |node: &Node| if let Value::Text(name) = &node.value { Some(name.clone()) } else { None };
    let names = match keys.node(key) {
        None => Some(Vec::new()),
        Some(Node { value: Value::List(items), .. }) => items.iter().map(name).collect(),
        Some(lone) => name(lone).map(|name| vec![name]),
    };
    names.ok_or_else(|| keys.mismatch(key, "a list of column names, as in [\"id\"]"))
}
