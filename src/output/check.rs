//! What is said of a scenario that has been checked but not run.

use super::phrases::{columns, counted};
use crate::analysis::audit::{Assessment, Finding};
use crate::problem::reduction::LocalCopies;
use crate::scenario::Prepared;

/// The most agents that get a line of their own, and stretches of variables in a line.
const LISTED_AGENTS: usize = 50;
const LISTED_STRETCHES: usize = 6;

/// `source` is what the user calls the scenario.
pub(crate) fn account(prepared: &Prepared, source: &str) -> String {
    let line = |Finding { subject, assessment, reason }: &Finding| {
        let said = if *assessment == Assessment::Fact {
            reason.clone()
        } else {
            format!("{}: {reason}", assessment.word())
        };
        vec![String::new(), (*subject).into(), said]
    };
    let copies = prepared.experiment.problem.copies.as_deref();
    let outline = prepared.model.iter().flat_map(|model| model.outline(copies.is_some()));
    let outline = outline.chain(copies.map(holdings).unwrap_or_default());
    let outline = outline.map(|(subject, said)| vec![String::new(), subject, said]);
    let lines: Vec<_> = outline.chain(prepared.audit.iter().map(line)).collect();
    let (network, problem) = (&prepared.experiment.network, &prepared.experiment.problem);
    format!(
        "{source} is valid: {} on {} ({}), a {} problem in {}\n{}",
        prepared.method,
        counted(network.agents, "agent"),
        network.topology,
        prepared.problem,
        counted(problem.user_variables(), "variable"),
        columns(&lines, usize::MAX),
    )
}

/// What the agents hold, relay and send under local copies.
fn holdings(LocalCopies { holdings, shared, relayed, .. }: &LocalCopies) -> Vec<(String, String)> {
    let carried = |agent: usize| {
        shared
            .graph
            .senders(agent)
            .iter()
            .map(move |&other| shared.on(agent, other as usize).0.len())
    };
    let line = |agent: usize| {
        let (own, all) = (holdings.of_user(agent), holdings.variables(agent).len());
        let name = |stretch: &[u32]| match *stretch {
            [first, .., last] => format!("x{first} to x{last}"),
            _ => format!("x{}", stretch[0]),
        };
        let mut names = own.chunk_by(|a, b| a + 1 == *b).map(name);
        let mut listed: Vec<_> = names.by_ref().take(LISTED_STRETCHES).collect();
        listed.extend(names.next().map(|_| "…".into()));
        let mut said = format!(
            "holds {}",
            if own.is_empty() { "none of x".into() } else { listed.join(", ") }
        );
        if relayed[agent] > 0 {
            said += &format!(" ({} only to relay)", relayed[agent]);
        }
        if all > own.len() {
            said += &format!(" and {} for the coupling", counted(all - own.len(), "variable"));
        }
        let (sent, links) =
            (counted(carried(agent).sum(), "variable"), counted(carried(agent).count(), "link"));
        (format!("Agent {agent}"), format!("{said}; sends {sent} over {links}"))
    };
    let agents = 0..holdings.agents();
    let most_held = agents.clone().map(|agent| holdings.variables(agent).len()).max().unwrap_or(0);
    let most_carried = agents.clone().flat_map(carried).max().unwrap_or(0);
    let all = format!(
        "an agent holds at most {}, and a link carries at most {most_carried}",
        counted(most_held, "variable")
    );
    agents.take(LISTED_AGENTS).map(line).chain([("Local copies".into(), all)]).collect()
}
