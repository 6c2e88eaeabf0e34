//! The `[problem]` table.

use std::sync::Arc;

use super::document::Section;
use super::{copies, custom, learning, model, power, sdpa};
use crate::analysis::OptimumSetting;
use crate::keys::{Allowed, Keys, pick};
use crate::method::Algorithm;
use crate::model::{Model, Plant};
use crate::network::{Graphs, Network, is_strongly_connected};
use crate::problem::Definition;
use crate::problem::family::{Family, Gossip, GossipForm, Random};
use crate::problem::power::PowerFlow;
use crate::problem::reduction::{Placement, Statements};
use crate::problem::set::{self, Bounds, Set};
use crate::{Result, limits};

/// The half-width of the box that bounds a `random` problem.
const RANDOM_BOX: f64 = 10.0;

/// What the `[problem]` table gives beside the problem itself.
pub(super) struct ProblemKind {
    pub name: &'static str,
    /// The problem's family, if it is a model, which has names for its answer.
    pub model: Option<Arc<Model>>,
    pub grid: Option<Arc<PowerFlow>>,
    pub optimum: OptimumSetting,
}

/// What the keys of one kind give.
pub(super) struct Recipe {
    family: Arc<dyn Family>,
    model: Option<Arc<Model>>,
    /// Present if they are not just the family's agents.
    statements: Option<Statements>,
}

impl Recipe {
    pub(super) fn of(family: impl Family + 'static) -> Self {
        Self { family: Arc::new(family), model: None, statements: None }
    }

    pub(super) fn stated(statements: Statements) -> Self {
        let family = statements.clone().into_family();
        Self { statements: Some(statements), ..Self::of(family) }
    }
}

/// What the scenario's other tables say of the problem.
pub(super) struct Context<'a> {
    pub seed: u64,
    pub grid: Option<PowerFlow>,
    pub plant: Option<Plant>,
    pub placement: &'a Placement,
}

type Reader = fn(&mut Section, &Network, &mut Context) -> Result<Recipe>;

const KINDS: &[(&str, Reader)] = &[
    ("gossip", read_gossip),
    ("model", read_model),
    ("custom", |keys, network, _| Ok(Recipe::of(custom::read(keys, network.agents)?))),
    ("sdpa", |keys, network, _| sdpa::read(keys, network.agents)),
    ("learning", |keys, network, it| {
        Ok(Recipe::of(learning::read(keys, network.agents, it.seed)?))
    }),
    ("random", |keys, network, it| Ok(Recipe::of(Random::read(keys, it.seed, network.agents)?))),
];

const GOSSIP_FORMS: &[(&str, GossipForm)] = &[
    ("laplacian", GossipForm::Laplacian),
    ("literal", GossipForm::Literal),
    ("links", GossipForm::Links),
];

pub(super) fn read(
    keys: &mut Section,
    mut context: Context,
    network: &mut Network,
    method: &dyn Algorithm,
) -> Result<(Definition, ProblemKind)> {
    let names: Vec<&str> = KINDS.iter().map(|entry| entry.0).chain([power::KIND]).collect();
    let choice = keys.choice("kind", None, &names)?;
    let (kind, grid) = (names[choice], context.grid.take().map(Arc::new));
    let Recipe { family, model, statements } = match (&grid, KINDS.get(choice)) {
        (None, Some((_, read_family))) => read_family(keys, network, &mut context)?,
        (Some(grid), _) => {
            power::KEYS.iter().for_each(|key| _ = keys.has(key));
            keys.choice("copies", Some("local"), &["all", "local"])?;
            Recipe::stated(grid.statements())
        }
        (None, None) => return Err(keys.mismatch("kind", "kind = \"power_flow\"")),
    };
    let prices = grid.as_ref().map_or(0, |it| it.grid.buses.len());
    let dimension = family.dimension();
    let has_own_domain = !keys.peek("domain");
    let domain = match kind {
        "gossip" | power::KIND => None,
        "model" => model.as_ref().and_then(|model| model.domain()),
        "random" if !keys.has("domain") => {
            Some(Bounds::uniform(dimension, -RANDOM_BOX, RANDOM_BOX))
        }
        _ => keys.within_kind("domain", |keys| read_domain(keys, dimension))?,
    };
    let mut problem = Definition {
        agents: network.agents,
        family,
        domain,
        has_own_domain,
        epigraph: false,
        maximizes: model.as_ref().is_some_and(|model| model.maximizes),
        multipliers: model.as_ref().map_or(prices, |model| model.multipliers()),
        copies: None,
        online: Vec::new(),
    };
    if problem.multipliers > 0 && !method.requirements().has_multipliers {
        let (name, lost) = (
            method.name(),
            if prices > 0 { "the prices stay empty" } else { "`dual` in problem.show is null" },
        );
        keys.note(format!("{lost}: `{name}` has no multipliers, as `admm` has"));
    }
    let mut kind = ProblemKind { name: kind, model, grid, optimum: OptimumSetting::None };
    problem.epigraph =
        keys.peek("epigraph") && read_epigraph(keys, network, &*problem.family, method)?;
    copies::read(keys, &mut problem, &kind, (statements, context.placement), network, method)?;
    problem.epigraph = read_epigraph(keys, network, &*problem.family, method)?;
    kind.optimum = read_optimum(keys)?;
    Ok((problem, kind))
}

pub(super) fn read_domain(keys: &mut Section, dimension: usize) -> Result<Option<Arc<dyn Set>>> {
    let names: Vec<&str> = set::KINDS.iter().map(|entry| entry.0).chain(["free"]).collect();
    let default = keys.is_empty().then_some("free");
    let choice = keys.choice("kind", default, &names)?;
    set::KINDS.get(choice).map(|(_, read)| read(keys, dimension)).transpose()
}

fn read_epigraph(
    keys: &mut Section,
    network: &Network,
    family: &dyn Family,
    method: &dyn Algorithm,
) -> Result<bool> {
    if !method.requirements().has_epigraph_form() {
        keys.ignore(["epigraph"], &format!("`{}`", method.name()));
        return Ok(false);
    }
    let needed = !family.profile().common_objective && !network.is_doubly_stochastic();
    if needed && !keys.has("epigraph") {
        keys.note("the epigraph form (5) is switched on: the weights are not doubly stochastic and the objectives differ, \
                   so without it the agents would agree on a biased point".into());
    }
    keys.flag("epigraph", needed)
}

fn read_optimum(keys: &mut Section) -> Result<OptimumSetting> {
    if keys.node("optimum").is_some_and(|node| node.as_number().is_some()) {
        return keys.number("optimum", None, Allowed::Any).map(OptimumSetting::Given);
    }
    let choice = pick(
        keys,
        "optimum",
        Some("auto"),
        &[("auto", OptimumSetting::Automatic), ("none", OptimumSetting::None)],
    );
    Ok(choice.map_err(|error| error.remedy("write a number, \"auto\" or \"none\""))?.1)
}

fn read_model(keys: &mut Section, network: &Network, context: &mut Context) -> Result<Recipe> {
    let model = Arc::new(model::read(keys, network.agents, context.seed, context.plant.take())?);
    Ok(Recipe { family: model.clone(), model: Some(model), statements: None })
}

fn read_gossip(keys: &mut Section, network: &Network, _: &mut Context) -> Result<Recipe> {
    let form = pick(keys, "form", Some("laplacian"), GOSSIP_FORMS)?.1;
    let (most, reason) = match form {
        GossipForm::Links => (limits::MATRIX_ORDER, "each has a matrix inequality of order N"),
        _ => (limits::DIMENSION.isqrt().min(limits::MATRIX_ORDER), "each keeps N² + 1 numbers"),
    };
    if !(2..=most).contains(&network.agents) {
        let fault = format!(
            "is gossip among {} agents, and the limit is 2 to {most}: {reason}",
            network.agents
        );
        return Err(keys.reject("kind", &fault).remedy("change network.agents"));
    }
    let flaw = match &network.graphs {
        _ if network.directed => "directed",
        Graphs::Fixed(graph) if is_strongly_connected(network.agents, false, [graph]) => {
            return Ok(Recipe::of(Gossip::new(graph.clone(), form)));
        }
        Graphs::Fixed(_) => "disconnected",
        _ => "changing",
    };
    let error = keys.reject("kind", &format!("is gossip, which has no meaning on a {flaw} graph"));
    Err(error.remedy("give [network] a fixed, undirected, connected graph"))
}
