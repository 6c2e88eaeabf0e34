//! How the command line or Python follows a run.

use std::collections::HashMap;

use crate::Result;
use crate::scenario::Remark;

/// The most cases that one message lists by name.
const NAMED_CASES: usize = 6;

pub(crate) trait FrontEnd {
    /// The process ends with the run, so a million constraints need not be freed one by one.
    const ENDS_PROCESS: bool = false;

    fn remark(&self, _: &Remark) {}

    /// Called once all is checked and nothing is written. `job` runs the trials.
    fn supervise<T>(
        &self,
        _trials: usize,
        _max_iterations: u64,
        job: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        job()
    }
}

/// The library says nothing.
impl FrontEnd for () {}

/// Each remark once, however many of the named cases have it, after the names of those that do.
pub(crate) fn merged(cases: &[(&str, &[Remark])]) -> Vec<Remark> {
    let (mut distinct, mut places) = (Vec::<(&Remark, Remark, Vec<&str>)>::new(), HashMap::new());
    for &(name, remarks) in cases {
        for remark in remarks {
            // The cases of a comparison are named after their methods.
            let general = remark.reworded(|text| text.replace(&format!("`{name}`"), "the method"));
            let place = *places.entry(general.clone()).or_insert(distinct.len());
            if place == distinct.len() {
                distinct.push((remark, general, Vec::new()));
            }
            distinct[place].2.push(name);
        }
    }
    let with_names = |(first, general, mut names): (&Remark, Remark, Vec<&str>)| {
        names.dedup();
        let lead = match names.len() {
            all if all == cases.len() => String::new(),
            ..=NAMED_CASES => format!("{}: ", names.join(", ")),
            many => format!("{} and {} more: ", names[0], many - 1),
        };
        if names.len() == 1 { first } else { &general }.reworded(|text| lead.clone() + text)
    };
    distinct.into_iter().map(with_names).collect()
}
