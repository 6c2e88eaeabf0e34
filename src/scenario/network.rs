//! The `[network]` table.

use super::document::{Node, Section, Value};
use super::{graph_file, weights};
use crate::keys::Keys;
use crate::method::{Algorithm, Feature, Weights};
use crate::network::topology::{GENERATORS, Site};
use crate::network::{Edge, Faults, Graph, Graphs, Network, RandomSequence, WeightRule};
use crate::problem::power::PowerFlow;
use crate::{Result, limits};

/// The topologies that are given rather than generated, and their keys.
const GIVEN: [&str; 5] = ["edges", "file", "sequence", "random_sequence", DEPENDENCY];
const GIVEN_KEYS: [&str; 5] = ["edges", "file", "header", "adjacency", "sequence"];
/// Its links follow from the problem, and are added when that has been read.
pub(super) const DEPENDENCY: &str = "dependency";
/// Links the areas of a power grid where a line joins them.
const LINES: &str = "lines";

pub(super) fn read(
    keys: &mut Section,
    seed: u64,
    method: &dyn Algorithm,
    grid: Option<&PowerFlow>,
) -> Result<Network> {
    let names: Vec<&str> =
        GENERATORS.iter().map(|entry| entry.0).chain(GIVEN).chain(grid.map(|_| LINES)).collect();
    let choice = keys.choice("topology", grid.map(|_| LINES), &names)?;
    let areas = grid.map(|grid| grid.agents);
    let (topology, directed) = (names[choice], keys.flag("directed", false)?);
    let mut labels = Vec::new();
    let (agents, graphs) = match topology {
        "edges" | "sequence" => read_inline(keys, topology, directed)?,
        "file" => {
            let graph = graph_file::read(keys, directed, &mut labels)?;
            (graph.agents(), Graphs::Fixed(graph))
        }
        LINES if let Some(it) = grid => (
            read_agents(keys, areas)?,
            Graphs::Fixed(it.grid.graph(it.agents, |bus| it.areas[bus])),
        ),
        DEPENDENCY => {
            let agents = read_agents(keys, areas)?;
            (agents, Graphs::Fixed(Graph::new(agents, &[], false)))
        }
        "random_sequence" => {
            let agents = read_agents(keys, areas)?;
            (agents, Graphs::Random(RandomSequence::read(keys, agents)?))
        }
        _ => {
            let agents = read_agents(keys, areas)?;
            (
                agents,
                Graphs::Fixed((GENERATORS[choice].1.build)(keys, Site { agents, directed, seed })?),
            )
        }
    };
    if let Some(areas) = areas.filter(|&areas| areas != agents) {
        let error =
            keys.reject("agents", &format!("is {agents}, but problem.areas gives {areas} areas"));
        return Err(error.remedy("give the network an agent for each area, or leave `agents` out"));
    }
    let others = GENERATORS
        .iter()
        .flat_map(|entry| entry.1.keys)
        .chain(&GIVEN_KEYS)
        .chain(RandomSequence::KEYS);
    keys.ignore(others.copied(), &format!("the topology `{topology}`"));

    let faults = keys.within("faults", |keys| read_faults(keys, &graphs))?;
    let (requirements, rule) = (method.requirements(), WeightRule::Metropolis);
    let mut network = Network { topology, agents, directed, graphs, rule, faults, labels };
    // For other methods the key also picks the default weights, so it stays as it is written.
    if !requirements.runs_with(Feature::DirectedGraph) {
        network.directed = network.has_one_way_links();
    }
    let directed = network.directed;
    network.rule = match requirements.weights {
        Weights::Symmetric | Weights::DoublyStochastic => weights::read(keys, agents, directed)?,
        Weights::RowAndColumnStochastic => weights::read(keys, agents, true)?,
        Weights::ColumnStochastic | Weights::Unused => {
            keys.ignore(["weights", "matrix"], &format!("`{}`", method.name()));
            if directed { WeightRule::EqualNeighbor } else { WeightRule::Metropolis }
        }
    };
    Ok(network)
}

fn read_agents(keys: &mut Section, default: Option<usize>) -> Result<usize> {
    keys.count("agents", default, 1..=limits::AGENTS)
}

fn read_inline(keys: &mut Section, key: &'static str, directed: bool) -> Result<(usize, Graphs)> {
    let stated = keys.has("agents").then(|| read_agents(keys, None)).transpose()?;
    let node = &*keys.node_or(key, None)?;
    let lists = match &node.value {
        Value::List(lists) if key == "sequence" && !lists.is_empty() => &lists[..],
        _ if key == "sequence" => {
            return Err(keys.mismatch(key, "a list of edge lists, as in [[[0, 1]], [[1, 2]]]"));
        }
        _ => std::slice::from_ref(node),
    };
    let lists = lists
        .iter()
        .map(|list| read_edges(list, stated.unwrap_or(limits::AGENTS)))
        .collect::<Result<Vec<_>>>()?;
    let agents = read_agents(
        keys,
        lists.iter().flatten().map(|&(from, to)| from.max(to) as usize + 1).max(),
    )?;
    keys.reserve(4.0 * agents as f64 * lists.len() as f64)?;

    let graphs: Vec<Graph> =
        lists.iter().map(|edges| Graph::new(agents, edges, directed)).collect();
    let union = Graph::union(agents, &graphs);
    let fixed = graphs.iter().all(|graph| *graph == union);
    Ok((agents, if fixed { Graphs::Fixed(union) } else { Graphs::Periodic { graphs, union } }))
}

fn read_edges(list: &Node, agents: usize) -> Result<Vec<Edge>> {
    let malformed = |node: &Node| {
        node.origin
            .error(format!("expected edges, and found {}", node.describe()))
            .remedy("write an edge list as [[from, to], …]")
    };
    let end = |node: &Node| match node.as_count() {
        Some(agent) if agent < agents => Ok(agent as u32),
        _ => {
            let error = node
                .origin
                .error(format!("an edge names {}, which is not an agent", node.describe()));
            Err(error.remedy(format!("agents count from 0, up to {}", agents - 1)))
        }
    };
    let Value::List(edges) = &list.value else { return Err(malformed(list)) };
    let edge = |node: &Node| match &node.value {
        Value::List(ends) if ends.len() == 2 => Ok((end(&ends[0])?, end(&ends[1])?)),
        _ => Err(malformed(node)),
    };
    edges.iter().map(edge).collect()
}

fn read_faults(keys: &mut Section, graphs: &Graphs) -> Result<Faults> {
    let faults = Faults::read(keys)?;
    if faults.burst.is_some() && matches!(graphs, Graphs::Random(_)) {
        return Err(keys
            .reject("burst", "has no meaning in a random sequence, whose links do not last")
            .remedy("use `drop` alone"));
    }
    Ok(faults)
}
