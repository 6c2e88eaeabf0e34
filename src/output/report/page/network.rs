//! The section on the network.

use std::path::Path;

use super::html::{Cell, Page};
use crate::error::{Error, Result};
use crate::output::phrases::{counted, shortened, significant};
use crate::output::report::draw::network::Drawing;
use crate::output::report::read;
use crate::output::summary::Summary;

/// The layout's cost grows with the square of the agents.
const MOST_AGENTS: usize = 400;
const MOST_LINKS: usize = 2000;
const MOST_TABULATED_LINKS: usize = 200;

pub(super) fn add(page: &mut Page, folder: &Path, summary: &Summary) -> Result<()> {
    let Summary { agents, ref network, .. } = *summary;
    let links =
        counted(network.edge_count, if network.directed { "directed link" } else { "link" });
    let mut description =
        format!("Topology {}: {} and {links}.", network.topology, counted(agents, "agent"));
    if network.changing {
        description += " The graph changes between iterations; these are the links of all its graphs together.";
    }
    page.heading("Network");
    if network.edges.is_empty() && network.edge_count > 0
        || agents > MOST_AGENTS
        || network.edges.len() > MOST_LINKS
    {
        page.paragraph(&format!("{description} It is too large to draw."));
        return Ok(());
    }
    if let Some((from, to)) = network.edges.iter().find(|(from, to)| *from.max(to) >= agents) {
        return Err(Error::input(format!(
            "the edge [{from}, {to}] does not join two of the {agents} agents"
        ))
        .within(folder.join("summary.json").display())
        .remedy(read::RUN_AGAIN));
    }
    page.paragraph(&description);

    let probabilities =
        if summary.problem == "gossip" { read::gossip_matrix(folder, agents)? } else { None };
    let drawing = Drawing::new(agents, network, probabilities.as_deref());
    let mut caption = String::from(if network.directed {
        "Arrows point from sender to receiver."
    } else {
        "Links carry messages both ways."
    });
    if probabilities.is_some() {
        caption += " The wider a link, the more often the first trial's gossip matrix uses it.";
        if drawing.labels_links() {
            caption += " The number nearer an agent is the probability that it picks that link.";
        }
    }
    page.side_by_side(|page| {
        page.figure("network", drawing.svg(), &caption);
        if let Some(probabilities) =
            probabilities.as_ref().filter(|_| network.edges.len() <= MOST_TABULATED_LINKS)
        {
            let name = |agent: usize| {
                network.labels.get(agent).map_or(agent.to_string(), |label| shortened(label, 40))
            };
            page.table(network.edges.iter().map(|&(i, j)| {
                vec![
                    ("Link i – j", Cell::Prose(format!("{} – {}", name(i), name(j)))),
                    ("i picks j", Cell::Number(significant(probabilities[i][j], 4))),
                    ("j picks i", Cell::Number(significant(probabilities[j][i], 4))),
                ]
            }));
        }
    });
    Ok(())
}
