//! The key `problem.copies`, and the dependency graph. Both need every agent's statements.

use std::sync::Arc;

use super::document::Section;
use super::network::DEPENDENCY;
use super::problem::ProblemKind;
use super::remark::Remark;
use crate::analysis::units;
use crate::keys::{Keys, pick};
use crate::method::{Algorithm, Weights};
use crate::network::{Graphs, Network};
use crate::problem::reduction::{LocalCopies, Placement, Statements, connected};
use crate::problem::{Definition, Problem};
use crate::{Error, Result, limits};

const KINDS: [&str; 4] = ["model", "custom", "sdpa", super::power::KIND];
/// Local copies are suggested where they would make messages so many times shorter.
const WORTH_SUGGESTING: usize = 4;
/// To find that out, a problem is dealt only if it has at most so many numbers, and flows.
const QUICKLY_DEALT: usize = 200_000;

/// The default is not recorded, so that checkpoints from before this key still resume.
pub(super) fn is_local(keys: &mut Section) -> Result<bool> {
    Ok(keys.has("copies") && pick(keys, "copies", None, &[("all", false), ("local", true)])?.1)
}

/// Deals the problem out if the scenario asks for that, and completes a dependency graph.
pub(super) fn read(
    keys: &mut Section,
    problem: &mut Definition,
    kind: &ProblemKind,
    (stated, placement): (Option<Statements>, &Placement),
    network: &mut Network,
    method: &dyn Algorithm,
) -> Result<()> {
    let (is_local, is_dual) = (is_local(keys)?, method.requirements().is_dual);
    let (needs_graph, can_be_dealt) = (network.topology == DEPENDENCY, KINDS.contains(&kind.name));
    if (is_local || needs_graph) && !can_be_dealt {
        let fault = format!(
            "is `{}`, in which every agent needs all of x, so it has neither local copies nor a \
             dependency graph",
            kind.name
        );
        return Err(keys
            .reject("kind", &fault)
            .remedy("those are for `model`, `custom`, `sdpa` and `power_flow`"));
    }
    if is_dual && !is_local {
        let fault =
            format!("must be \"local\" for `{}`, which needs private variables", method.name());
        return Err(keys.reject("copies", &fault).remedy("write copies = \"local\" in [problem]"));
    }
    let refuse = |keys: &Section, (what, remedy): (String, &str)| {
        keys.reject("copies", &format!("is \"local\", which cannot take {what}")).remedy(remedy)
    };
    if let Some(found) = obstacle(problem, network, method).filter(|_| is_local) {
        return Err(refuse(keys, found));
    }
    if is_local || needs_graph {
        keys.reserve(
            8.0 * problem.family.profile().distinct_numbers + 300.0 * network.agents as f64,
        )?;
        let mut statements = stated.map_or_else(|| statements(problem, kind), Ok)?;
        let name = |variable| {
            let named = kind.model.as_ref().and_then(|model| model.name_of(variable));
            named.unwrap_or_else(|| format!("x{variable}"))
        };
        let dealt = deal(&mut statements, (problem, is_local), network, method, placement, &name);
        let (copies, notes) = dealt.map_err(|error| keys.origin_of("copies").locate(error))?;
        notes.into_iter().for_each(|note| keys.note(note));
        if needs_graph {
            // With all copies, every agent must agree with every other.
            let graph = &copies.shared.graph;
            network.graphs = Graphs::Fixed(if is_local { graph.clone() } else { connected(graph) });
        }
        if is_local && copies.shared.total() == 0 && !method.requirements().has_residual {
            let warning = "no two agents share a variable, so they agree from the start, and that says \
                           nothing of the answer; stop on `stop.gap`, or use `admm`";
            keys.remark(Remark::Warning(warning.into()));
        }
        if is_local {
            problem.family = Arc::new(statements.into_family());
            problem.copies = Some(Arc::new(copies));
            // The weights of a dependency graph are known only now.
            return obstacle(problem, network, method).map_or(Ok(()), |it| Err(refuse(keys, it)));
        }
    }
    if can_be_dealt && !keys.peek("copies") {
        suggest(keys, problem, kind, network, method);
    }
    Ok(())
}

/// Also gives the notes on how matrix inequalities were split. A problem that is not local is dealt
/// only for its dependency graph.
pub(super) fn deal(
    statements: &mut Statements,
    (problem, is_local): (&Definition, bool),
    network: &Network,
    method: &dyn Algorithm,
    before: &Placement,
    name: &dyn Fn(usize) -> String,
) -> Result<(LocalCopies, Vec<String>)> {
    let is_dual = method.requirements().is_dual;
    let graph = network.union().filter(|_| network.topology != DEPENDENCY);
    let splits = is_local && (!is_dual || !statements.matrices.is_empty());
    let notes = if splits { statements.split_matrices(graph)? } else { Vec::new() };
    let mut copies = statements.deal(graph, !is_dual, before.clone(), limits::DIMENSION, name)?;
    if is_dual {
        let units = copies
            .placement
            .units
            .take()
            .or_else(|| units::of_coupling(&copies, &problem.build(0..0)));
        let too_large = || Error::input("the problem is too large to find its units");
        copies.coupling.units = copies.placement.units.insert(units.ok_or_else(too_large)?).clone();
    }
    Ok((copies, notes))
}

/// The network with the links that a dependency graph has gained, if it has gained any.
pub(super) fn linked_as(network: &Network, copies: &LocalCopies) -> Option<Network> {
    let graph = &copies.shared.graph;
    (network.topology == DEPENDENCY && network.union() != Some(graph)).then(|| Network {
        graphs: Graphs::Fixed(graph.clone()),
        rule: network.rule.clone(),
        labels: network.labels.clone(),
        ..*network
    })
}

fn statements(problem: &Definition, kind: &ProblemKind) -> Result<Statements> {
    if let Some(model) = &kind.model {
        return model.statements();
    }
    let agents = (0..problem.agents).map(|agent| problem.family.agent(agent)).collect();
    Ok(Statements::new(problem.family.dimension(), agents))
}

/// What rules local copies out and why, with the remedy.
fn obstacle(
    problem: &Definition,
    network: &Network,
    method: &dyn Algorithm,
) -> Option<(String, &'static str)> {
    let (requirements, name) = (method.requirements(), method.name());
    let is_symmetric =
        || network.is_doubly_stochastic() && network.mixings().iter().all(|it| it.is_symmetric());
    let other_domain = problem.domain.as_ref().filter(|domain| domain.bounds().is_none());
    // A dual method shares no variables, and sends the same message on every link.
    Some(if network.has_one_way_links() && !requirements.is_dual {
        let what =
            "one-way links: the two ends of a link must hear each other to agree on a variable";
        (what.into(), "use a graph that is not directed, or copies = \"all\"")
    } else if network.union().is_none() && !requirements.is_dual {
        let what =
            "a random sequence: who holds what is settled on links that are known beforehand";
        (what.into(), "use a fixed graph with network.faults.drop, or a `sequence`")
    } else if matches!(
        requirements.weights,
        Weights::ColumnStochastic | Weights::RowAndColumnStochastic
    ) {
        let what = format!(
            "`{name}`: it pushes shares, which are lost to an agent that does not hold their variable"
        );
        (what, "use `admm` or a method that averages, or copies = \"all\"")
    } else if requirements.needs_doubly_stochastic() && !requirements.is_dual && !is_symmetric() {
        let what = "these weights: averaging by variable is unbiased only with symmetric ones";
        (what.into(), "set network.weights to \"metropolis\"")
    } else if problem.epigraph {
        let what = "the epigraph form, in which every agent holds a variable for every other";
        (what.into(), "leave problem.epigraph out")
    } else {
        let what =
            format!("a {} as the domain, whose projection needs all of x", other_domain?.kind());
        (what, "write it as a constraint; only `box` and `nonnegative` can be the domain")
    })
}

fn suggest(
    keys: &Section,
    problem: &Definition,
    kind: &ProblemKind,
    network: &Network,
    method: &dyn Algorithm,
) {
    let (dimension, links) = (problem.family.dimension(), network.links() as usize);
    let size = problem.family.profile().distinct_numbers as usize + dimension + links;
    if dimension < 3 * WORTH_SUGGESTING
        || links == 0
        || size > QUICKLY_DEALT
        || obstacle(problem, network, method).is_some()
    {
        return;
    }
    if method.parts(&Problem::default()).is_err() {
        return;
    }
    let deal = |it: Statements| {
        it.deal(network.union(), true, Placement::default(), QUICKLY_DEALT, &|_| String::new())
    };
    let Ok(LocalCopies { shared, .. }) = statements(problem, kind).and_then(deal) else { return };
    let carried = shared.total().div_ceil(links);
    if carried > 0 && carried * WORTH_SUGGESTING <= dimension {
        let plural = if carried == 1 { "" } else { "s" };
        keys.note(format!(
            "with problem.copies = \"local\", a link would carry {carried} variable{plural} on average, in \
             place of all {dimension}"
        ));
    }
}
