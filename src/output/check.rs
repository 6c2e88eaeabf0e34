//! What is said of a scenario that has been checked but not run.

use super::phrases::{columns, counted};
use crate::scenario::Prepared;
use crate::scenario::audit::{Finding, Verdict};

/// `source` is what the user calls the scenario.
pub(crate) fn account(prepared: &Prepared, source: &str) -> String {
    let line = |Finding { subject, verdict, reason }: &Finding| {
        let said = if *verdict == Verdict::Fact {
            reason.clone()
        } else {
            format!("{}: {reason}", verdict.word())
        };
        vec![String::new(), (*subject).into(), said]
    };
    let outline = prepared.model.iter().flat_map(|model| model.outline());
    let outline = outline.map(|(subject, said)| vec![String::new(), subject, said]);
    let lines: Vec<_> = outline.chain(prepared.audit.iter().map(line)).collect();
    let (network, problem) = (&prepared.experiment.network, &prepared.experiment.problem);
    format!(
        "{source} is valid: {} on {} ({}), a {} problem in {}\n{}",
        prepared.method,
        counted(network.agents, "agent"),
        network.topology,
        prepared.problem,
        counted(problem.dimension, "variable"),
        columns(&lines, usize::MAX),
    )
}
