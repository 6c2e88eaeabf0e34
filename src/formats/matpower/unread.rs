//! The fields of a case that are not read.

use super::script::{Fields, Row};
use crate::Result;
use crate::formats::source::Source;

const READ: [&str; 6] = ["version", "baseMVA", "bus", "gen", "branch", "gencost"];

/// Fields that would change the answer, as MATPOWER, MatACDC and PowerModels name them.
const NOT_MODELLED: [(&[&str], &str); 11] = [
    (&["dcline"], "DC lines"),
    (&["busdc", "convdc", "branchdc", "dcbus", "dcconv", "dcbranch"], "a DC grid with converters"),
    (&["bus3p", "buslink", "gen3p", "line3p", "load3p", "xfmr3p"], "a three-phase network"),
    (&["A"], "constraints of its own"),
    (&["N"], "costs of its own"),
    (&["if.map"], "limits on interfaces"),
    (&["branch_currents"], "limits on currents"),
    (&["softlims"], "soft limits"),
    (&["reserves.req"], "reserves"),
    (&["storage"], "storage"),
    (&["switch"], "switches"),
];

/// Refuses those that would change the answer, and names the others that hold numbers in a note.
pub(super) fn report(fields: &Fields, source: &Source) -> Result<()> {
    let mut skipped = Vec::new();
    for (&name, field) in fields.iter().filter(|it| !READ.contains(it.0) && !it.1.rows.is_empty()) {
        let is_named = |known: &&str| {
            let is_alike = |name: &str| {
                name == *known || (known.len() > 1 && name.eq_ignore_ascii_case(known))
            };
            is_alike(name) || name.split_once('.').is_some_and(|it| is_alike(it.0))
        };
        let is_on = |row: &&Row| name != "dcline" || row.cells.get(2) != Some(&0.0);
        let kind = NOT_MODELLED.iter().find(|it| it.0.iter().any(is_named));
        if let Some(((_, what), row)) = kind.zip(field.rows.iter().find(is_on)) {
            let fault = format!("the case has {what} (mpc.{name}), which is not modelled");
            return Err(source
                .error_at(row.line, fault)
                .remedy("remove the field to solve the case without it"));
        }
        skipped.push(format!("mpc.{name}"));
    }
    if !skipped.is_empty() {
        source.file.note(format_args!(
            "the numbers in {} are not read, and have no part in the answer",
            skipped.join(", ")
        ));
    }
    Ok(())
}
