//! What is said of a scenario that has been checked but not run.

use super::phrases::{columns, counted};
use crate::analysis::audit::{Assessment, Finding};
use crate::scenario::Prepared;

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
