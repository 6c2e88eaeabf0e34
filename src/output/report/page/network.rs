//! The section on the network.

use std::path::Path;

use super::html::{Cell, Page};
use crate::error::{Error, Result};
use crate::output::files;
use crate::output::phrases::{counted, shortened, significant};
use crate::output::report::draw::network::Drawing;
use crate::output::report::read::parse;
use crate::output::summary::{DRAWN_AGENTS, DRAWN_EDGES, Summary};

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
    if agents > DRAWN_AGENTS || network.edge_count.max(network.edges.len()) > DRAWN_EDGES {
        page.paragraph(&format!("{description} It is too large to draw."));
        return Ok(());
    }
    if let Some((from, to)) = network.edges.iter().find(|(from, to)| *from.max(to) >= agents) {
        let fault = format!("the edge [{from}, {to}] does not join two of the {agents} agents");
        let file = folder.join(files::SUMMARY);
        return Err(Error::input(fault).within(file.display()).remedy(parse::RUN_AGAIN));
    }
    page.paragraph(&description);

    let file = Some(folder.join(files::GOSSIP_MATRIX))
        .filter(|file| summary.problem == "gossip" && file.exists());
    let probabilities = file.map(|file| parse::square_matrix(&file, agents)).transpose()?;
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
        page.figure("network", drawing.svg(), Some(&caption));
        if let Some(probabilities) =
            probabilities.as_ref().filter(|_| network.edges.len() <= MOST_TABULATED_LINKS)
        {
            let name = |agent: usize| {
                network.labels.get(agent).map_or(agent.to_string(), |label| shortened(label, 40))
            };
            page.table(network.edges.iter().map(|&(i, j)| {
                vec![
                    ("Link i – j", Cell::prose(&format!("{} – {}", name(i), name(j)))),
                    ("i picks j", Cell::number(significant(probabilities[i][j], 4))),
                    ("j picks i", Cell::number(significant(probabilities[j][i], 4))),
                ]
            }));
        }
    });
    Ok(())
}
