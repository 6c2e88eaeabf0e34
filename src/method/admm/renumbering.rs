//! An agent of `admm` comes to hold other variables. It keeps all that it knows of the rest.

use super::member::Member;
use super::{AdmmMethod, message};
use crate::Result;
use crate::method::change::Renumbering;
use crate::solver::equilibration::Units;
use crate::solver::splitting::block::Scratch;
use crate::solver::splitting::partial_sums::mean_units;
use crate::solver::splitting::warm_start::Held;

/// The units that new holders are told, so that both ends of a link start from the same penalty. A
/// new variable takes the geometric mean of its first holder's others.
pub(super) fn units(renumbering: &Renumbering) -> Units {
    let Renumbering { now, former, totals, .. } = renumbering;
    let before = mean_units(totals).unwrap_or_default();
    let known = |variable: usize| before.variables.get(former[variable]? as usize).copied();
    let typical = |variable: usize| {
        let beside = now.variables(now.holders(variable)[0] as usize).iter();
        let logs = Vec::from_iter(beside.filter_map(|&it| known(it as usize)).map(libm::log));
        libm::exp(logs.iter().sum::<f64>() / logs.len().max(1) as f64)
    };
    let unit = |variable| known(variable).unwrap_or_else(|| typical(variable));
    Units { variables: (0..now.dimension()).map(unit).collect(), ..before }
}

/// `row` has the agent's estimate in its new variables, and gets its message.
pub(super) fn renumber(
    (method, agent): (&AdmmMethod, usize),
    member: &mut Member,
    (renumbering, units): (&Renumbering, &Units),
    row: &mut [f64],
    scratch: &mut Scratch,
) -> Result<()> {
    let (places, variables) = (renumbering.places(agent), renumbering.now.variables(agent));
    let held = std::mem::replace(&mut member.variables, places.len());
    let Some((own, local)) = member.direct() else { return Ok(()) };
    let unit = |j: usize| units.variables[variables[j] as usize];
    let now = |(j, &place): (usize, &Option<usize>)| Held {
        place,
        value: row[j],
        unit: place.map_or(unit(j), |place| local.state.units.variables[place]),
    };
    let (now, constant) = (
        Vec::from_iter(places.iter().enumerate().map(now)),
        method.problem.agent(agent).objective.constant,
    );
    local.rebuild(method.form(agent)?, constant, (&now, held), scratch)?;

    let (estimate, sent) = row.split_at_mut(places.len());
    let sent = message::write(sent);
    sent.variables.copy_from_slice(estimate);
    *sent.scalar = local.state.log_penalty;

    let mut before = Vec::from_iter(own.state.links.drain(..).map(Some));
    for &sender in method.senders(agent) {
        let at = renumbering.graph.senders(agent).binary_search(&sender).ok();
        let (mut link, base) =
            (method.link(sender, agent), |j| units.objective / (unit(j) * unit(j)));
        link.take_over(at.and_then(|at| before.get_mut(at)?.take()), |j| places[j], base);
        own.state.links.push(link);
    }
    own.rule = method.rule;
    Ok(())
}
