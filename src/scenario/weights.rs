//! The keys `weights` and `matrix` of the `[network]` table.

use super::document::{Section, Value};
use crate::Result;
use crate::keys::{Keys, pick};
use crate::network::WeightRule;
use crate::network::rounded_weights::{is_exact, largest_miss, misses_by_rounding, renormalized};

pub(super) fn read(keys: &mut Section, agents: usize, directed: bool) -> Result<WeightRule> {
    type Rule = Option<fn() -> WeightRule>;
    let rules: [(&str, Rule); 4] = [
        ("metropolis", Some(|| WeightRule::Metropolis)),
        ("lazy_metropolis", Some(|| WeightRule::LazyMetropolis)),
        ("equal_neighbor", Some(|| WeightRule::EqualNeighbor)),
        ("matrix", None),
    ];
    let default = if keys.peek("matrix") {
        "matrix"
    } else if directed {
        "equal_neighbor"
    } else {
        "metropolis"
    };
    if keys
        .node("weights")
        .is_some_and(|node| matches!(node.value, Value::List(_) | Value::Table(_)))
    {
        return Err(keys
            .mismatch("weights", "weights = \"matrix\", with the numbers under the key `matrix`"));
    }
    if let (name, Some(rule)) = pick(keys, "weights", Some(default), &rules)? {
        keys.ignore(["matrix"], &format!("the rule `{name}`"));
        return Ok(rule());
    }
    let matrix = keys.matrix("matrix", None)?;
    if matrix.rows() != agents {
        let fault = format!("has {} rows, but there are {agents} agents", matrix.rows());
        return Err(keys
            .reject("matrix", &fault)
            .remedy("give row i the weights that agent i puts on each agent"));
    }
    let miss = largest_miss(&matrix);
    if is_exact(&matrix) || !misses_by_rounding(&matrix) {
        return Ok(WeightRule::Matrix(matrix));
    }
    let note = format!("is renormalised: rounding made its rows miss a sum of 1 by {miss:.1e}");
    keys.explain("matrix", &note);
    Ok(WeightRule::Matrix(renormalized(&matrix)))
}
