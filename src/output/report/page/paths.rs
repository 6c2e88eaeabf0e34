//! The section that draws where the agents' estimates went.

use std::path::Path;

use super::html::Page;
use crate::Result;
use crate::output::files;
use crate::output::phrases::count;
use crate::output::report::draw::axis::Scale;
use crate::output::report::draw::plot::{Plot, Sample, Series, Spread};
use crate::output::report::draw::symbol::STYLES;
use crate::output::report::read::estimates;
use crate::output::summary::Summary;

pub(super) fn add(page: &mut Page, folder: &Path, summary: &Summary) -> Result<()> {
    let (file, stride) = (folder.join(files::ESTIMATES), summary.agents.div_ceil(STYLES).max(1));
    if !file.exists() || summary.copies.is_some() {
        return Ok(());
    }
    let paths = estimates::paths(&file, summary.agents, stride)?;
    let lines = |x: usize, y: usize| {
        let line = |(style, (&agent, points)): (usize, (&usize, &Vec<[f64; 3]>))| Series {
            style,
            label: summary.network.labels.get(agent).cloned().unwrap_or(format!("agent {agent}")),
            samples: points
                .iter()
                .filter(|at| at[y].is_finite())
                .map(|at| Sample::exact(at[x], at[y]))
                .collect(),
        };
        paths.iter().enumerate().map(line).collect::<Vec<_>>()
    };
    let plot = |x, y, series: &[Series]| {
        Plot { x, y: (y, Scale::Linear), series, spread: Spread::Band, thresholds: &[] }.svg()
    };
    let which =
        if stride > 1 { format!("one agent in {}", count(stride)) } else { "each agent".into() };
    page.heading("The agents' paths");
    page.paragraph(&format!("The estimate of {which} in the first trial, from estimates.csv."));
    page.side_by_side(|page| {
        let scale = Scale::suiting(paths.values().flatten().map(|at| at[0]), 32.0);
        let svg = plot(("iterations", scale), "x0", &lines(0, 1));
        page.figure("paths", svg, Some("The first variable."));
        if summary.dimension > 1 {
            let svg = plot(("x0", Scale::Linear), "x1", &lines(1, 2));
            page.figure("paths_plane", svg, Some("The plane of the first two variables."));
        }
    });
    Ok(())
}
