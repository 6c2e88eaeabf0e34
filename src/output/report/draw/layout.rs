//! Where to draw a graph's nodes. The same graph always gives the same picture.

use std::collections::VecDeque;
use std::f64::consts::{PI, TAU};

use super::canvas::Point;

const SWEEPS: usize = 60;

/// Positions at an arbitrary scale. Every edge must join nodes below `nodes`.
pub(super) fn positions(nodes: usize, edges: &[(usize, usize)]) -> Vec<Point> {
    let mut neighbours = vec![Vec::new(); nodes];
    for &(a, b) in edges {
        if a != b && !neighbours[a].contains(&b) {
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
    }
    let links = neighbours.iter().map(Vec::len).sum::<usize>() / 2;
    let hub = neighbours
        .iter()
        .position(|list| nodes > 3 && list.len() == nodes - 1 && links == nodes - 1);
    if let Some(hub) = hub {
        let mut points = ring(nodes - 1);
        points.insert(hub, (0.0, 0.0));
        return points;
    }
    let is_ring =
        (0..nodes).all(|node| neighbours[node].contains(&((node + 1) % nodes))) && links == nodes;
    let is_dense = 4 * links > nodes * nodes;
    if is_ring || is_dense || links == 0 {
        return ring(nodes);
    }
    let distances: Vec<_> = (0..nodes).map(|node| hops_from(node, &neighbours)).collect();
    let mut points = classical_scaling(&distances);
    for _ in 0..SWEEPS {
        reduce_stress(&mut points, &distances);
    }
    laid_flat(&points)
}

/// The top left corner and the size of the box around the points.
pub(super) fn bounds(points: &[Point]) -> (Point, Point) {
    let corner = |pick: fn(f64, f64) -> f64| {
        points.iter().copied().reduce(|a, b| (pick(a.0, b.0), pick(a.1, b.1))).unwrap_or_default()
    };
    let (low, high) = (corner(f64::min), corner(f64::max));
    (low, (high.0 - low.0, high.1 - low.1))
}

/// Pushes apart the points that are nearer than `clearance`.
pub(super) fn part_overlaps(points: &mut [Point], clearance: f64) {
    const PASSES: usize = 8;
    let nodes = points.len();
    for (a, b) in (0..PASSES).flat_map(|_| (0..nodes).flat_map(|b| (0..b).map(move |a| (a, b)))) {
        let (dx, dy) = (points[b].0 - points[a].0, points[b].1 - points[a].1);
        let distance = (dx * dx + dy * dy).sqrt().max(1e-9);
        if distance < clearance {
            let push = (clearance / distance - 1.0) / 2.0;
            points[a] = (points[a].0 - push * dx, points[a].1 - push * dy);
            points[b] = (points[b].0 + push * dx, points[b].1 + push * dy);
        }
    }
}

fn ring(nodes: usize) -> Vec<Point> {
    (0..nodes)
        .map(|node| (TAU * node as f64 / nodes as f64).sin_cos())
        .map(|(sin, cos)| (sin, -cos))
        .collect()
}

/// Nodes out of reach count as √N + 1 hops away, which sets components side by side.
fn hops_from(source: usize, neighbours: &[Vec<usize>]) -> Vec<f64> {
    let mut hops = vec![None; neighbours.len()];
    let mut queue = VecDeque::from([(source, 0.0)]);
    hops[source] = Some(0.0);
    while let Some((node, distance)) = queue.pop_front() {
        for &next in &neighbours[node] {
            if hops[next].is_none() {
                hops[next] = Some(distance + 1.0);
                queue.push_back((next, distance + 1.0));
            }
        }
    }
    hops.into_iter().map(|hops| hops.unwrap_or((neighbours.len() as f64).sqrt() + 1.0)).collect()
}

/// An untangled start: the two leading eigenvectors of the centred squared distances, by power iteration.
fn classical_scaling(distances: &[Vec<f64>]) -> Vec<Point> {
    let nodes = distances.len();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut basis = vec![vec![(nodes as f64).sqrt().recip(); nodes]];
    for frequency in [1.0, 2.0] {
        let mut vector: Vec<_> =
            (0..nodes).map(|node| (frequency * (node * node + 1) as f64).sin()).collect();
        for _ in 0..SWEEPS / 2 {
            vector = distances
                .iter()
                .map(|row| row.iter().zip(&vector).map(|(d, v)| -d * d * v).sum())
                .collect();
            for known in &basis {
                let overlap = dot(known, &vector);
                vector.iter_mut().zip(known).for_each(|(v, known)| *v -= overlap * known);
            }
            let norm = dot(&vector, &vector).sqrt().max(1e-6);
            vector.iter_mut().for_each(|v| *v /= norm);
        }
        basis.push(vector);
    }
    // The nudge parts nodes that have the same neighbours.
    let nudged = |(node, nudge): (usize, Point)| {
        (basis[1][node] + 1e-4 * nudge.0, basis[2][node] + 1e-4 * nudge.1)
    };
    ring(nodes).into_iter().enumerate().map(nudged).collect()
}

/// One sweep of stress majorization: each node moves to where the others, the nearest most of all, would have it.
fn reduce_stress(points: &mut [Point], distances: &[Vec<f64>]) {
    for (node, row) in distances.iter().enumerate() {
        let (x, y) = points[node];
        let (mut sum, mut weights) = ((0.0, 0.0), 0.0);
        for (other, &wanted) in points.iter().zip(row).filter(|(_, wanted)| **wanted > 0.0) {
            let (dx, dy) = (x - other.0, y - other.1);
            let stretch = wanted / (dx * dx + dy * dy).sqrt().max(1e-9);
            let weight = (wanted * wanted).recip();
            sum = (
                sum.0 + weight * (other.0 + stretch * dx),
                sum.1 + weight * (other.1 + stretch * dy),
            );
            weights += weight;
        }
        points[node] = (sum.0 / weights, sum.1 / weights);
    }
}

/// Turned to be as low as possible, which also sets a grid square to the page.
fn laid_flat(points: &[Point]) -> Vec<Point> {
    let turned = |degrees: i32| -> Vec<Point> {
        let (sin, cos) = (PI * f64::from(degrees) / 180.0).sin_cos();
        points.iter().map(|(x, y)| (cos * x - sin * y, sin * x + cos * y)).collect()
    };
    (0..180).map(turned).min_by(|a, b| bounds(a).1.1.total_cmp(&bounds(b).1.1)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_grid_is_drawn_with_its_neighbours_nearest() {
        let across = (0..20).filter(|node| node % 5 < 4).map(|node| (node, node + 1));
        let edges: Vec<_> = across.chain((0..15).map(|node| (node, node + 5))).collect();
        let points = positions(20, &edges);
        let length =
            |(a, b): (usize, usize)| (points[a].0 - points[b].0).hypot(points[a].1 - points[b].1);
        let longest_edge = edges.iter().copied().map(length).fold(0.0, f64::max);
        let others =
            (0..20).flat_map(|b| (0..b).map(move |a| (a, b))).filter(|pair| !edges.contains(pair));
        assert!(others.map(length).all(|distance| distance > longest_edge));
    }
}
