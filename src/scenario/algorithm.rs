//! The `[algorithm]` table.

use super::document::Section;
use crate::Result;
use crate::engine::Start;
use crate::keys::{Allowed, Keys, pick};
use crate::method::dap::{Selection, Settings};
use crate::method::{Algorithm, Stepsize};

/// The method alone, on which the meaning of the other tables depends.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum MethodName {
    Dap,
    Drp,
    Admm,
}

pub(super) fn read_method(keys: &mut Section) -> Result<MethodName> {
    let methods = [("dap", MethodName::Dap), ("drp", MethodName::Drp), ("admm", MethodName::Admm)];
    Ok(pick(keys, "method", Some("dap"), &methods)?.1)
}

pub(super) fn read(keys: &mut Section, epigraph: bool) -> Result<Algorithm> {
    Ok(match read_method(keys)? {
        MethodName::Dap => Algorithm::Dap(read_settings(keys, epigraph)?),
        MethodName::Drp => Algorithm::Drp(read_settings(keys, epigraph)?),
        MethodName::Admm => {
            keys.ignore(["stepsize", "selection", "constraints_per_step", "relaxation"], "`admm`");
            Algorithm::Admm
        }
    })
}

fn read_settings(keys: &mut Section, epigraph: bool) -> Result<Settings> {
    if keys.node("stepsize").is_some_and(|node| node.as_number().is_some()) {
        return Err(keys.mismatch(
            "stepsize",
            "{ scale = 5.0 } for 5/k, or { scale = 0.1, power = 0 } for a constant",
        ));
    }
    let selections = [
        ("random", Selection::Random),
        ("cyclic", Selection::Cyclic),
        ("most_violated", Selection::MostViolated),
    ];
    Ok(Settings {
        stepsize: keys.within("stepsize", |keys| Stepsize::read(keys))?,
        selection: pick(keys, "selection", Some("random"), &selections)?.1,
        constraints_per_step: keys.count("constraints_per_step", Some(1), 1..=1_000_000)?,
        relaxation: keys.number("relaxation", Some(1.0), Allowed::Positive)?,
        epigraph,
    })
}

pub(super) fn read_start(keys: &mut Section, agents: usize, dimension: usize) -> Result<Start> {
    let kinds = ["zeros", "uniform", "points"];
    let implied = if keys.peek("points") {
        "points"
    } else if keys.peek("low") || keys.peek("high") {
        "uniform"
    } else {
        "zeros"
    };
    let kind = kinds[keys.choice("kind", Some(implied), &kinds)?];
    let start = match kind {
        "uniform" => {
            let (low, high) = (
                keys.number("low", Some(0.0), Allowed::Any)?,
                keys.number("high", Some(1.0), Allowed::Any)?,
            );
            if low > high {
                return Err(keys
                    .reject("low", &format!("is above `high`, {high}"))
                    .remedy("swap the two"));
            }
            Start::Uniform { low, high }
        }
        "points" => {
            let points = keys.matrix("points", Some(dimension))?;
            if points.rows() != agents {
                let fault = format!("has {} rows, but there are {agents} agents", points.rows());
                return Err(keys.reject("points", &fault).remedy("give one row for each agent"));
            }
            Start::Points(points)
        }
        _ => Start::Zeros,
    };
    keys.ignore(["low", "high", "points"], &format!("a start of kind `{kind}`"));
    Ok(start)
}
