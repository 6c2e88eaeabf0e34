//! The section on a power grid.

use std::path::Path;

use super::html::{Cell, Page};
use crate::Result;
use crate::output::files;
use crate::output::phrases::{count, optional};
use crate::output::report::draw::grid::pictures;
use crate::output::report::read::grid::GridTables;
use crate::output::summary::Summary;

/// Laying a grid out takes a time that grows with the square of its buses.
const MOST_DRAWN_BUSES: usize = 3000;
const MOST_LISTED_LINES: usize = 50;

pub(super) fn add(page: &mut Page, folder: &Path, summary: &Summary) -> Result<()> {
    if summary.problem != "power_flow" || !folder.join(files::BUSES).exists() {
        return Ok(());
    }
    let grid = GridTables::read(folder)?;
    let [buses, lines, congested] =
        [grid.buses.len(), grid.lines.len(), grid.congested().count()].map(count);
    page.heading("Grid");
    page.paragraph(&format!(
        "Buses: {buses}. Branches in service: {lines}. Branches at their ratings: {congested}."
    ));
    if grid.buses.len() <= MOST_DRAWN_BUSES {
        let (areas, prices) = pictures(&grid);
        page.side_by_side(|page| {
            page.figure(
                "grid_areas",
                areas,
                Some("Buses by their agents. Congested lines are thick and red."),
            );
            prices
                .into_iter()
                .for_each(|svg| page.figure("grid_prices", svg, Some("Buses by their prices.")));
        });
    }
    let row = |line: usize| {
        let [from, to] = [grid.lines[line].0, grid.lines[line].1].map(|bus| grid.buses[bus]);
        let price =
            |bus: [f64; 3]| Cell::number(optional(Some(bus[2]).filter(|it| it.is_finite()), 5));
        vec![
            ("Congested branch", Cell::number(grid.loadings[line][0].to_string())),
            ("From bus", Cell::number(from[0].to_string())),
            ("Price there", price(from)),
            ("To bus", Cell::number(to[0].to_string())),
            ("Price there", price(to)),
        ]
    };
    if grid.congested().next().is_some() {
        page.table(grid.congested().take(MOST_LISTED_LINES).map(row));
    }
    Ok(())
}
