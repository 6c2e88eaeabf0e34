//! A composition as a sum: its affine part, and the outermost values that it adds up.

use std::collections::HashMap;

use super::composition::{Composition, Node};
use crate::problem::lifting::Expression;

/// The value of a node on some rows of its argument: on all, unless its function is separable.
#[derive(Clone)]
pub(crate) struct Summand {
    node: usize,
    rows: Vec<usize>,
    weight: f64,
}

pub(crate) struct Summands<'a> {
    nodes: &'a [Node],
    rows: Vec<Expression>,
    /// For each row, the nodes that add to it, with their weights.
    inputs: Vec<Vec<(usize, f64)>>,
}

/// A composition that is being put together from parts of another.
#[derive(Default)]
struct Draft {
    rows: Vec<Expression>,
    nodes: Vec<Node>,
    /// Where each node that has been copied whole now stands.
    places: HashMap<usize, usize>,
}

impl Summand {
    pub(crate) fn entries(&self) -> usize {
        self.rows.len()
    }

    pub(crate) fn weight(&self) -> f64 {
        self.weight
    }
}

impl<'a> Summands<'a> {
    pub(crate) fn of(composition: &'a Composition) -> Self {
        let (nodes, rows) = (composition.nodes(), Expression::rows(&composition.map));
        let mut inputs = vec![Vec::new(); rows.len()];
        for (at, node) in nodes.iter().enumerate() {
            node.uses.iter().for_each(|&(row, weight)| inputs[row].push((at, weight)));
        }
        Self { nodes, rows, inputs }
    }

    pub(crate) fn affine_part(&self) -> Expression {
        self.rows[self.rows.len() - 1].clone()
    }

    pub(crate) fn list(&self) -> Vec<Summand> {
        let of_node = |&(node, weight): &(usize, f64)| {
            let Node { function, argument, .. } = &self.nodes[node];
            let rows = Vec::from_iter(argument.clone());
            let length = if function.properties().is_separable { 1 } else { rows.len() };
            Vec::from_iter(rows.chunks(length).map(|it| Summand { node, rows: it.into(), weight }))
        };
        self.inputs[self.rows.len() - 1].iter().flat_map(of_node).collect()
    }

    /// The sum of some of the `list`, in its order, and of another affine part.
    pub(crate) fn sum(&self, summands: &[Summand], affine: Expression) -> Composition {
        let (mut draft, mut outermost) = (Draft::default(), Vec::new());
        for alike in summands.chunk_by(|a, b| a.node == b.node && a.weight == b.weight) {
            let rows: Vec<usize> = alike.iter().flat_map(|it| &it.rows).copied().collect();
            outermost.push((self.copy(alike[0].node, &rows, &mut draft), alike[0].weight));
        }
        for (node, weight) in outermost {
            draft.nodes[node].uses.push((draft.rows.len(), weight));
        }
        Composition::new(Expression::stack(draft.rows.into_iter().chain([affine])), draft.nodes)
    }

    /// Adds a node on these rows, after all that they depend on, and gives its place.
    fn copy(&self, node: usize, rows: &[usize], draft: &mut Draft) -> usize {
        let mut uses = Vec::new();
        for (at, &row) in rows.iter().enumerate() {
            for &(inner, weight) in &self.inputs[row] {
                if !draft.places.contains_key(&inner) {
                    let whole = Vec::from_iter(self.nodes[inner].argument.clone());
                    let place = self.copy(inner, &whole, draft);
                    draft.places.insert(inner, place);
                }
                uses.push((draft.places[&inner], at, weight));
            }
        }
        let (first, function) = (draft.rows.len(), self.nodes[node].function.clone());
        for (inner, at, weight) in uses {
            draft.nodes[inner].uses.push((first + at, weight));
        }
        draft.rows.extend(rows.iter().map(|&row| self.rows[row].clone()));
        draft.nodes.push(Node { function, argument: first..draft.rows.len(), uses: Vec::new() });
        draft.nodes.len() - 1
    }
}
