//! Agents at random points of the unit square hear each other within a radius.

use std::f64::consts::PI;

use super::site::{Site, first_connected, require_room};
use crate::Result;
use crate::keys::{Allowed, Keys};
use crate::network::graph::{Edge, Graph};

pub(super) fn build(keys: &mut dyn Keys, site: Site) -> Result<Graph> {
    let n = site.agents as f64;
    let usually_connected = (2.0 * libm::log(n + 1.0) / (PI * n)).sqrt();
    let radius = keys.number("radius", Some(usually_connected), Allowed::Positive)?;
    require_room(keys, (PI * radius * radius).min(1.0) * n * n)?;
    Ok(first_connected(site, false, |stream| {
        let points: Vec<[f64; 2]> =
            (0..site.agents).map(|_| [stream.uniform(), stream.uniform()]).collect();
        near_pairs(&points, radius)
    }))
}

/// Sorts the points into cells at least a radius wide, so that only adjacent cells are compared.
fn near_pairs(points: &[[f64; 2]], radius: f64) -> Vec<Edge> {
    let side = ((1.0 / radius) as usize).clamp(1, points.len().isqrt());
    let cell_of = |point: [f64; 2]| {
        point.map(|coordinate| ((coordinate * side as f64) as usize).min(side - 1))
    };
    let around = |cell: usize| cell.saturating_sub(1)..(cell + 2).min(side);
    let mut cells = vec![Vec::<u32>::new(); side * side];
    let mut edges = Vec::new();
    for (agent, &[x, y]) in (0..).zip(points) {
        let [row, column] = cell_of([x, y]);
        let nearby =
            around(row).flat_map(|row| around(column).map(move |column| row * side + column));
        for &other in nearby.flat_map(|cell| &cells[cell]) {
            let [dx, dy] = [points[other as usize][0] - x, points[other as usize][1] - y];
            if dx * dx + dy * dy <= radius * radius {
                edges.push((other, agent));
            }
        }
        cells[row * side + column].push(agent);
    }
    edges
}
