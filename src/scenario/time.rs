//! The `[time]` table.

use super::document::Section;
use crate::Result;
use crate::keys::Keys;
use crate::model::Plant;

/// So that an instant's number fits beside a name's in the key of its random stream.
const MOST_INSTANTS: usize = u32::MAX as usize;

#[derive(Clone, Copy)]
pub(super) struct Time {
    pub instants: u64,
    /// Those of instant 0, and of each later one.
    pub rounds: Option<[u64; 2]>,
}

pub(super) fn read(keys: &mut Section) -> Result<(Time, Plant)> {
    let instants = keys.count("instants", None, 1..=MOST_INSTANTS)? as u64;
    let mut rounds = None;
    if keys.has("rounds") {
        let each = keys.count("rounds", None, 1..=usize::MAX)?;
        rounds =
            Some([keys.count("first_rounds", Some(each), 1..=usize::MAX)? as u64, each as u64]);
    }
    keys.ignore(["first_rounds"], "a run without `time.rounds`");
    let entries = keys.entry("next").map_or(Ok(Vec::new()), |table| table.entries())?;
    let next = entries.into_iter().map(|(name, entry)| Ok((name, entry.text()?.expression()?)));
    let next = next.collect::<Result<_>>()?;
    let cost = keys.entry("cost").map(|entry| entry.text()?.expression()).transpose()?;
    Ok((Time { instants, rounds }, Plant { next, cost }))
}
