//! The values of a column of classes or categories.

use std::collections::HashMap;

use crate::formats::text::folded;

/// What orders labels, and makes two spellings one label.
#[derive(PartialEq, PartialOrd)]
enum Key {
    Number(f64),
    Text(String),
}

pub(super) struct Label {
    pub name: String,
    /// Where it first stands.
    pub line: usize,
    pub rows: usize,
    /// Another spelling of it.
    pub variant: Option<String>,
    key: Key,
}

/// The spellings in one column, in order of appearance.
#[derive(Default)]
pub(super) struct Labels {
    found: Vec<Label>,
    places: HashMap<String, usize>,
}

impl Labels {
    /// Counts a cell, and gives the place of its spelling.
    pub(super) fn push(&mut self, name: &str, number: Option<f64>, line: usize) -> usize {
        let place = self.places.get(name).copied().unwrap_or(self.found.len());
        if place == self.found.len() {
            let key = number.map_or_else(|| Key::Text(folded(name)), Key::Number);
            self.found.push(Label { name: name.into(), line, rows: 0, variant: None, key });
            self.places.insert(name.into(), place);
        }
        self.found[place].rows += 1;
        place
    }

    /// The labels in numerical and then alphabetical order, and the rank of each spelling.
    /// `as_written` keeps apart words that differ only in letter case.
    pub(super) fn sorted(self, as_written: bool) -> (Vec<Label>, Vec<usize>) {
        let mut spellings: Vec<(usize, Label)> = self.found.into_iter().enumerate().collect();
        spellings.sort_by(|(_, a), (_, b)| {
            let by_key = a.key.partial_cmp(&b.key).unwrap_or(std::cmp::Ordering::Equal);
            if as_written { by_key.then(a.name.cmp(&b.name)) } else { by_key }
        });
        let (mut labels, mut ranks) = (Vec::<Label>::new(), vec![0; spellings.len()]);
        for (place, next) in spellings {
            let may_merge = !as_written || matches!(next.key, Key::Number(_));
            match labels.last_mut().filter(|last| may_merge && last.key == next.key) {
                Some(last) => (last.rows, last.variant) = (last.rows + next.rows, Some(next.name)),
                None => labels.push(next),
            }
            ranks[place] = labels.len() - 1;
        }
        (labels, ranks)
    }
}
