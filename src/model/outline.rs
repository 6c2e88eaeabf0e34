//! What a model became, in words: its variables, and what each agent holds.

use std::ops::Range;

use super::compile::{Part, order};
use super::variables::{Variable, Variables};
use crate::problem::constraint::Constraint;

/// The common part comes with whether it is dealt out. Each family comes as the number of its
/// members, whether its key `agent` assigns them, and the first of them.
pub(super) fn outline<'a>(
    variables: &Variables,
    agents: usize,
    (common, is_dealt): (&Part, bool),
    own: &[Part],
    families: impl Iterator<Item = (usize, bool, &'a Part)>,
) -> Vec<(String, String)> {
    let variable = |it: &Variable| {
        let Range { start, end } = it.coordinates;
        let last = if end - start > 1 { format!(" to x{}", end - 1) } else { String::new() };
        (format!("Variable {}", it.name), format!("{}, as x{start}{last}", it.declaration()))
    };
    let mut holdings = Vec::new();
    let mut others = Vec::new();
    if is_dealt {
        others.extend(describe(common, "an objective").map(|it| ("Dealt out".into(), it)));
    } else {
        let share = format!("1/{agents} of the objective");
        holdings.extend(describe(common, &share).map(|it| (0..agents, it)));
    }
    let own: Vec<_> = own.iter().map(|part| describe(part, "its own objective")).collect();
    let mut first = 0;
    for alike in own.chunk_by(|a, b| a == b) {
        holdings.extend(alike[0].clone().map(|it| (first..first + alike.len(), it)));
        first += alike.len();
    }
    for (number, (members, is_assigned, first)) in families.enumerate() {
        let (least, rest) = (members / agents, members % agents);
        let contents = describe(first, "an objective").unwrap_or("nothing".into());
        if is_assigned {
            let line =
                format!("{members} in all, each with {contents}, as its `agent` assigns them");
            others.push((format!("Members of family {number}"), line));
            continue;
        }
        for (holders, count) in [(0..rest, least + 1), (rest..agents, least)] {
            let (members, each) = if count == 1 { ("member", "") } else { ("members", "each ") };
            let line = format!("{count} {members} of family {number}, {each}with {contents}");
            holdings.extend((count > 0 && !holders.is_empty()).then_some((holders, line)));
        }
    }
    let subject = |(holders, line): (Range<usize>, String)| match holders.len() {
        1 => (format!("Agent {}", holders.start), line),
        all if all == agents => ("Every agent".into(), line),
        _ => (format!("Agents {} to {}", holders.start, holders.end - 1), line),
    };
    variables.iter().map(variable).chain(holdings.into_iter().map(subject)).chain(others).collect()
}

/// The kinds of a part's terms and constraints, by their names in a `custom` problem.
fn describe(part: &Part, objective: &str) -> Option<String> {
    let listed = |kinds: Vec<String>| {
        let counted = |alike: &[String]| match alike {
            [one] => one.clone(),
            _ => format!("{} × {}", alike.len(), alike[0]),
        };
        kinds.chunk_by(|a, b| a == b).map(counted).collect::<Vec<_>>().join(", ")
    };
    let kind = |it: &Constraint| match order(it) {
        Some(order) => format!("lmi of order {order}"),
        None => it.traits().kind.into(),
    };
    let terms = listed(part.terms.iter().map(|term| term.0.into()).collect());
    let constraints = listed(part.constraints.iter().map(kind).collect());
    let noun = if part.constraints.len() == 1 { "a constraint" } else { "constraints" };
    let phrases =
        [(objective, terms), (noun, constraints)].into_iter().filter(|it| !it.1.is_empty());
    phrases.map(|(noun, kinds)| format!("{noun} ({kinds})")).reduce(|a, b| format!("{a} and {b}"))
}
