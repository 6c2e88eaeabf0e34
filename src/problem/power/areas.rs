//! Divides a grid into connected areas of like size, with few lines between them.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use crate::network::Graph;

/// What uneven sizes cost, in lines between areas: this times Σ (size − mean)² / mean.
const UNEVENNESS: f64 = 1.0;
const MOST_PASSES: usize = 30;

/// The area of each node, for a `count` from one to the number of nodes. Areas are numbered by their
/// first nodes.
pub(crate) fn partition(graph: &Graph, count: usize) -> Vec<usize> {
    let mut areas = agglomerate(graph, count);
    let mut sizes = vec![0.0; graph.agents()];
    areas.iter().for_each(|&area| sizes[area] += 1.0);
    let weight = 2.0 * UNEVENNESS * count as f64 / graph.agents() as f64;
    for _ in 0..MOST_PASSES {
        let before = areas.clone();
        for node in 0..graph.agents() {
            let (own, mut links) = (areas[node], BTreeMap::<usize, f64>::new());
            graph
                .senders(node)
                .iter()
                .for_each(|&next| *links.entry(areas[next as usize]).or_default() += 1.0);
            let kept = links.remove(&own).unwrap_or(0.0);
            let gains = links.iter().map(|(&other, lines)| {
                (lines - kept + weight * (sizes[own] - sizes[other] - 1.0), other)
            });
            let best =
                gains.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > 0.0 && kept > 0.0);
            if let Some((_, other)) = best.filter(|_| stays_connected(graph, &areas, node)) {
                (areas[node], sizes[own], sizes[other]) =
                    (other, sizes[own] - 1.0, sizes[other] + 1.0);
            }
        }
        if areas == before {
            break;
        }
    }
    let mut numbers = BTreeMap::new();
    let number = |area| {
        let next = numbers.len();
        *numbers.entry(area).or_insert(next)
    };
    areas.into_iter().map(number).collect()
}

/// From single nodes on, the smallest area joins the neighbour with the most links to it for its
/// size. An area goes by the number of one of its nodes.
fn agglomerate(graph: &Graph, count: usize) -> Vec<usize> {
    let mut areas: Vec<usize> = (0..graph.agents()).collect();
    let mut members: Vec<_> = areas.iter().map(|&node| vec![node]).collect();
    let mut by_size: BTreeSet<_> = areas.iter().map(|&area| (1, area)).collect();
    while let Some((_, smallest)) = (by_size.len() > count).then(|| by_size.pop_first()).flatten() {
        let (moved, mut links) =
            (std::mem::take(&mut members[smallest]), BTreeMap::<usize, f64>::new());
        for &next in moved.iter().flat_map(|&node| graph.senders(node)) {
            *links.entry(areas[next as usize]).or_default() += 1.0;
        }
        links.remove(&smallest);
        let pull =
            |(area, lines): (usize, f64)| (lines / (members[area].len() as f64).powi(2), area);
        let best = links.into_iter().map(pull).max_by(|a, b| a.0.total_cmp(&b.0));
        // An island has no neighbour.
        let target = best.map(|it| it.1).or(by_size.first().map(|it| it.1)).unwrap_or(smallest);
        by_size.remove(&(members[target].len(), target));
        moved.iter().for_each(|&node| areas[node] = target);
        members[target].extend(moved);
        by_size.insert((members[target].len(), target));
    }
    areas
}

/// Whether a node's neighbours in its area reach each other without it.
fn stays_connected(graph: &Graph, areas: &[usize], node: usize) -> bool {
    let inside = |from: usize| {
        graph.senders(from).iter().map(|&it| it as usize).filter(|&it| areas[it] == areas[node])
    };
    let mut queue: std::collections::VecDeque<_> = inside(node).take(1).collect();
    let mut reached: HashSet<_> = queue.iter().copied().chain([node]).collect();
    while let Some(next) = queue.pop_front() {
        if inside(node).all(|it| reached.contains(&it)) {
            return true;
        }
        queue.extend(inside(next).filter(|&it| reached.insert(it)));
    }
    false
}
