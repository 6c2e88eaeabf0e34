//! The cliques of a chordal extension of a graph, as a tree in which those with any one node are
//! connected.

use crate::Result;
use crate::linalg::SparseLdl;

pub(crate) struct CliqueTree {
    /// Each comes before its parent.
    pub cliques: Vec<Clique>,
    /// For each node, its place in the elimination, and the clique nearest the root that has it.
    homes: Vec<(usize, usize)>,
}

pub(crate) struct Clique {
    /// In order.
    pub nodes: Vec<usize>,
    pub parent: Option<usize>,
    /// The nodes that the parent has too.
    pub separator: Vec<usize>,
}

impl CliqueTree {
    /// `merges` is given the sizes of a clique, its parent and their separator, and says whether the
    /// two become one. A clique that contains its parent always does.
    pub(crate) fn new(
        order: usize,
        edges: &[(usize, usize)],
        merges: impl Fn(usize, usize, usize) -> bool,
    ) -> Result<Self> {
        let edges: Vec<_> = edges.iter().map(|&(a, b)| (a.min(b), a.max(b))).collect();
        let (eliminated, mut place) =
            (SparseLdl::new(order, &edges, &[])?.elimination_order(), vec![0; order]);
        eliminated.iter().enumerate().for_each(|(at, &node)| place[node] = at);

        // From here on nodes go by their places. Eliminating one joins its later neighbours.
        let mut later = vec![Vec::new(); order];
        for &(a, b) in edges.iter().filter(|edge| edge.0 != edge.1) {
            later[place[a].min(place[b])].push(place[a].max(place[b]));
        }
        let (mut own, mut children): (Vec<_>, Vec<Vec<usize>>) =
            (0..order).map(|at| (vec![at], Vec::new())).unzip();
        for at in 0..order {
            later[at].sort_unstable();
            later[at].dedup();
            children[at].sort_by_key(|&child| std::cmp::Reverse(later[child].len()));
            for &child in &children[at] {
                let (shared, size) = (later[child].len(), own[at].len() + later[at].len());
                if shared == size || merges(own[child].len() + shared, size, shared) {
                    let mut merged = std::mem::take(&mut own[child]);
                    merged.append(&mut own[at]);
                    (own[at], later[child]) = (merged, Vec::new());
                }
            }
            if let Some((&parent, rest)) = later[at].clone().split_first() {
                later[parent].extend(rest);
                children[parent].push(at);
            }
        }

        let (kept, mut homes) =
            (Vec::from_iter((0..order).filter(|&at| !own[at].is_empty())), vec![(0, 0); order]);
        for (clique, &top) in kept.iter().enumerate() {
            own[top].iter().for_each(|&at| homes[eliminated[at]] = (at, clique));
        }
        let clique = |&top: &usize| {
            let separator: Vec<_> = later[top].iter().map(|&at| eliminated[at]).collect();
            let mut nodes: Vec<_> =
                own[top].iter().map(|&at| eliminated[at]).chain(separator.clone()).collect();
            nodes.sort_unstable();
            Clique { nodes, parent: separator.first().map(|&node| homes[node].1), separator }
        };
        Ok(Self { cliques: kept.iter().map(clique).collect(), homes })
    }

    /// A clique that has both ends of an edge.
    pub(super) fn home(&self, one: usize, other: usize) -> usize {
        self.homes[one].min(self.homes[other]).1
    }

    /// All cliques, in an order that keeps neighbours in the tree together: depth first from the end
    /// of a longest path, with small branches first.
    pub(super) fn walk(&self) -> Vec<usize> {
        let mut neighbors = vec![Vec::new(); self.cliques.len()];
        for (child, parent) in
            self.cliques.iter().enumerate().filter_map(|(at, it)| Some((at, it.parent?)))
        {
            neighbors[child].push(parent);
            neighbors[parent].push(child);
        }
        let (mut walk, mut sizes) = (Vec::new(), vec![1; self.cliques.len()]);
        for root in (0..self.cliques.len()).filter(|&at| self.cliques[at].parent.is_none()) {
            let end = breadth_first(&neighbors, root).last().map_or(root, |it| it.0);
            for &(clique, from) in breadth_first(&neighbors, end)[1..].iter().rev() {
                sizes[from] += sizes[clique];
            }
            let mut stack = vec![(end, end)];
            while let Some((clique, from)) = stack.pop() {
                walk.push(clique);
                neighbors[clique].sort_by_key(|&next| std::cmp::Reverse(sizes[next]));
                stack.extend(
                    neighbors[clique]
                        .iter()
                        .filter(|&&next| next != from)
                        .map(|&next| (next, clique)),
                );
            }
        }
        walk
    }
}

/// The nodes of a tree, each with the one from which it is reached.
fn breadth_first(neighbors: &[Vec<usize>], root: usize) -> Vec<(usize, usize)> {
    let (mut reached, mut done) = (vec![(root, root)], 0);
    while let Some(&(node, from)) = reached.get(done) {
        reached
            .extend(neighbors[node].iter().filter(|&&next| next != from).map(|&next| (next, node)));
        done += 1;
    }
    reached
}
