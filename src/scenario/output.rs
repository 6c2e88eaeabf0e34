//! The `[output]` table.

use std::collections::HashSet;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;

use ndarray::Array2;

use super::document::{Section, Value, suggest};
use crate::column::Column;
use crate::keys::{Allowed, Keys};
use crate::model::{Model, Series};
use crate::{Error, Result};

/// A program's own metrics, which become the last columns of the trace.
pub(crate) trait OwnMetrics: Debug + Send + Sync + RefUnwindSafe {
    fn names(&self) -> &[String];
    /// A number for each name. The `estimates` are laid out as an outcome's.
    fn measure(&self, estimates: Array2<f64>, iteration: u64) -> Vec<f64>;
}

pub(super) struct Output {
    pub every: u64,
    pub checkpoint_seconds: f64,
    pub columns: Vec<Column>,
    pub shown: Vec<Series>,
    pub writes_estimates: bool,
}

/// `metrics` and `estimates` are recorded only if written, so that older runs still resume.
pub(super) fn read(keys: &mut Section, model: Option<&Model>) -> Result<Output> {
    let every = keys.count("every", Some(1), 0..=usize::MAX)? as u64;
    let checkpoint_seconds = keys.number("checkpoint_seconds", Some(30.0), Allowed::NonNegative)?;
    let (columns, shown) = read_metrics(keys, model)?;
    let writes_estimates = keys.has("estimates") && keys.flag("estimates", false)?;
    Ok(Output { every, checkpoint_seconds, columns, shown, writes_estimates })
}

/// The built-in columns, and the model's.
fn read_metrics(keys: &mut Section, model: Option<&Model>) -> Result<(Vec<Column>, Vec<Series>)> {
    let items = keys.node("metrics").map_or(Vec::new(), |node| node.items().to_vec());
    let named = model.filter(|_| !items.is_empty()).map_or(Ok(Vec::new()), Model::answer_series)?;
    let (standard, optional) = Column::ALL.split_at(Column::STANDARD);
    let (mut columns, mut shown) = (Vec::new(), Vec::<Series>::new());
    for item in items {
        let written = if let Value::Text(text) = &item.value { text.trim() } else { "" };
        let built_in = optional.iter().find(|it| it.0.eq_ignore_ascii_case(written));
        columns.extend(built_in.map(|it| it.1).filter(|it| !columns.contains(it)));
        match named.iter().find(|it| it.name == written) {
            Some(_) if built_in.is_some() || standard.iter().any(|it| it.0 == written) => {
                keys.note(format!(
                    "the trace's `{written}` is the built-in metric; to trace the model's, give it another name"
                ));
            }
            Some(series) if shown.iter().all(|it| it.name != written) => {
                shown.push(series.clone());
                refuse_repeated_columns(&shown).map_err(|error| item.origin.locate(error))?;
            }
            None if built_in.is_none() => {
                let names = optional.iter().map(|it| it.0).chain(named.iter().map(|it| &*it.name));
                let error =
                    item.origin.error(format!("`output.metrics` cannot hold {}", item.describe()));
                return Err(error.remedy(suggest(written, &Vec::from_iter(names))));
            }
            _ => {}
        }
    }
    Ok((columns, shown))
}

pub(super) fn refuse_repeated_columns(metrics: &[Series]) -> Result<()> {
    let mut taken = HashSet::from(Column::ALL.map(|it| it.0.to_owned()));
    let repeated = metrics.iter().flat_map(Series::columns).find(|it| !taken.insert(it.clone()));
    repeated.map_or(Ok(()), |column| {
        let error = Error::input(format!("two metrics are named `{column}`"));
        Err(error.remedy("give yours another name"))
    })
}
