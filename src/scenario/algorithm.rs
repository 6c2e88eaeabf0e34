//! The `[algorithm]` table.

use super::document::{AUTO, Section, Value};
use super::remark::Remark;
use crate::engine::Start;
use crate::keys::{Allowed, Keys};
use crate::method::{self, Algorithm, Compression, Compressor, Requirements, Stepsize, Stepsizes};
use crate::{Result, limits};

/// All but `start`, which depends on the other tables. `own` is a program's method. The stepsize is
/// absent if it is to be tuned.
pub(super) fn read(
    keys: &mut Section,
    own: Option<Box<dyn Algorithm>>,
) -> Result<(Box<dyn Algorithm>, Option<Stepsize>)> {
    let mut methods = method::all();
    let mut algorithm = match own {
        Some(own) => {
            let name = || Value::Text(own.name().into());
            keys.node_or("method", Some(name()))?.value = name();
            own
        }
        None => {
            let names: Vec<&str> = methods.iter().map(|method| method.name()).collect();
            let choice = keys.choice("method", Some(names[0]), &names)?;
            methods.remove(choice)
        }
    };
    let stepsize = read_stepsize(keys, algorithm.requirements())?;
    algorithm.read(keys)?;
    if let Some(asked) = algorithm.requirements().compression {
        algorithm.set_compression(read_compression(keys, asked)?);
    }
    let others = methods.iter().flat_map(|method| method.keys()).copied();
    keys.ignore(
        ["stepsize", "compression", "consensus_stepsize"].into_iter().chain(others),
        &format!("`{}`", algorithm.name()),
    );
    keys.has("start");
    Ok((algorithm, stepsize))
}

fn read_stepsize(keys: &mut Section, method: Requirements) -> Result<Option<Stepsize>> {
    let needed = method.stepsizes;
    if needed == Stepsizes::Unused {
        // There is nothing to tune, and so nothing to remark on.
        if keys.peek_text("stepsize") == Some(AUTO) {
            keys.has("stepsize");
        }
        return Ok(Some(Stepsize::default()));
    }
    // The paper's methods keep the paper's 1/k as their default.
    let is_automatic = !keys.peek("stepsize") && method.projections.is_none();
    if is_automatic || keys.peek_text("stepsize").is_some() {
        let remedy = "write \"auto\", a number, or a table such as { scale = 5.0 } for 5/k";
        keys.choice("stepsize", Some(AUTO), &[AUTO]).map_err(|error| error.remedy(remedy))?;
        return Ok(None);
    }
    if let Some(node) = keys.node("stepsize").filter(|node| node.as_number().is_some()) {
        let mut constant = vec![("scale".into(), node.clone())];
        if needed != Stepsizes::Constant {
            constant.push(("power".into(), node.origin.holding(Value::Integer(0))));
        }
        node.value = Value::Table(constant);
    }
    let stepsize = keys.within("stepsize", |keys| Stepsize::read(keys, needed))?;
    if stepsize.equilibrate && !method.is_dual {
        let warning = "`algorithm.stepsize.equilibrate` has no effect: it is for the dual methods";
        keys.remark(Remark::Warning(warning.into()));
    }
    if stepsize.power == 0.0 && stepsize.offset != 0.0 {
        keys.remark(Remark::Warning(format!(
            "`algorithm.stepsize.offset` has no effect: `power` is 0, so the stepsize is the constant \
             {stepsize}. Add `power = 1` for one that falls"
        )));
    }
    Ok(Some(stepsize))
}

fn read_compression(keys: &mut Section, asked: Compression) -> Result<Compression> {
    let read = |keys: &mut Section| {
        let mut count =
            |key, most| keys.has(key).then(|| keys.count(key, None, 1..=most)).transpose();
        let given = [
            count("top_k", limits::DIMENSION)?.map(Compressor::TopK),
            count("random_k", limits::DIMENSION)?.map(Compressor::RandomK),
            count("bits", 32)?.map(|bits| Compressor::Bits(bits as u32)),
        ];
        Ok(given.into_iter().flatten().collect())
    };
    let given = match keys.node("compression").map(|node| &node.value) {
        None => vec![Compressor::None],
        Some(Value::Text(word)) if word.eq_ignore_ascii_case("none") => vec![Compressor::None],
        Some(Value::Table(_)) => keys.within("compression", read)?,
        Some(_) => Vec::new(),
    };
    let [compressor] = given[..] else {
        let remedy = "write { bits = 2 }, { top_k = 3 }, { random_k = 3 } or \"none\"";
        return Err(keys.reject("compression", "must name one compressor").remedy(remedy));
    };
    if asked.needs_no_bias && matches!(compressor, Compressor::TopK(_)) {
        let warning = "`top_k` is biased, and the method is made for a compressor without bias, so it may not converge; use `bits` or `random_k`";
        keys.remark(Remark::Warning(warning.into()));
    }
    let key = "consensus_stepsize";
    let consensus_stepsize =
        keys.has(key).then(|| keys.number(key, None, Allowed::Positive)).transpose()?;
    Ok(Compression { compressor, consensus_stepsize, ..asked })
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
