//! Splits large sparse matrix inequalities by their cliques. A matrix with a chordal pattern is
//! semidefinite exactly when it is a sum of semidefinite matrices on the cliques (Agler, Helton,
//! McCullough and Rodman, 1988). Where two cliques overlap, a flow moves each entry between them.

use std::collections::BTreeMap;

use super::cliques::CliqueTree;
use super::row::linear_constraint;
use super::statements::{Common, Statements};
use crate::linalg::vector::norm;
use crate::linalg::{SparseLdl, packed};
use crate::network::Graph;
use crate::problem::constraint::{Constraint, Lmi};
use crate::problem::lifting::Expression;
use crate::{Error, Result, limits};

/// A smaller inequality is not worth splitting.
const LARGE: usize = 20;
/// The halvings by which an eigenvalue is found, to about 1e-11 of the matrix's norm.
const BISECTIONS: usize = 38;

/// A(x) ⪯ 0, by the entries of its lower triangle that are not zero.
#[derive(Clone)]
pub(crate) struct SparseLmi {
    order: usize,
    entries: BTreeMap<(usize, usize), Expression>,
}

/// Roughly the time that an iteration spends on a clique of this size.
fn work(size: usize) -> f64 {
    let size = size as f64;
    (size + 10.0) * size * size + 200.0
}

/// The same for the flows across a separator.
fn work_on_flows(size: usize) -> f64 {
    5.0 * (size * size) as f64
}

impl SparseLmi {
    /// From entries (matrix, row, column, value), as [`Lmi::constraint`] takes them.
    pub(crate) fn new(
        order: usize,
        given: impl IntoIterator<Item = (usize, usize, usize, f64)>,
    ) -> Self {
        let mut entries = BTreeMap::<_, Expression>::new();
        for (matrix, row, column, value) in given.into_iter().filter(|it| it.3 != 0.0) {
            let entry = entries.entry((row.max(column), row.min(column))).or_default();
            match matrix.checked_sub(1) {
                None => entry.constant += value,
                Some(variable) => entry.terms.push((variable, value)),
            }
        }
        Self { order, entries }
    }

    fn of(Lmi { order, map }: &Lmi) -> Self {
        let entries = packed::places(*order).enumerate().flat_map(|(at, (i, j))| {
            let all = map
                .matrix
                .row(at)
                .map(|(variable, value)| (variable + 1, value))
                .chain([(0, map.offset[at])]);
            all.map(move |(matrix, value)| (matrix, i, j, value / packed::scale(i, j)))
        });
        Self::new(*order, entries)
    }

    fn constraint(&self, dimension: usize) -> Constraint {
        let entries = self.entries.iter().flat_map(|(&(i, j), Expression { terms, constant })| {
            terms
                .iter()
                .map(|it| (it.0 + 1, it.1))
                .chain([(0, *constant)])
                .map(move |it| (it.0, i, j, it.1))
        });
        Lmi::constraint(self.order, dimension, entries)
    }

    /// Of −A(x), which should be positive semidefinite. It is the greatest t for which −A(x) − tI
    /// has a Cholesky factor.
    pub(crate) fn least_eigenvalue(&self, x: &[f64]) -> Option<f64> {
        let values: Vec<f64> = self.entries.values().map(|entry| -entry.at(x)).collect();
        let pairs: Vec<_> = self.entries.keys().map(|&(i, j)| (j, i)).collect();
        let (mut matrix, bound) =
            (SparseLdl::new(self.order, &pairs, &[]).ok()?, 2.0 * norm(&values));
        let (mut low, mut high) = (-bound, bound);
        for _ in 0..BISECTIONS {
            let middle = low.midpoint(high);
            matrix.clear();
            pairs.iter().zip(&values).for_each(|(&(i, j), &value)| matrix.add(i, j, value));
            (0..self.order).for_each(|at| *matrix.diagonal(at) -= middle);
            *(if matrix.is_definite() { &mut low } else { &mut high }) = middle;
        }
        bound.is_finite().then_some(low)
    }

    /// How much A changes for each unit of x.
    pub(crate) fn gain(&self) -> f64 {
        norm(&Vec::from_iter(
            self.entries.values().flat_map(|entry| &entry.terms).map(|term| term.1),
        ))
    }

    /// Absent unless splitting at least halves the work.
    fn cliques(&self) -> Result<Option<CliqueTree>> {
        if self.order < LARGE || 2 * self.entries.len() > packed::len(self.order) {
            return Ok(None);
        }
        let merges = |child, parent, shared| {
            work(child + parent - shared) <= work(child) + work(parent) + work_on_flows(shared)
        };
        let tree =
            CliqueTree::new(self.order, &Vec::from_iter(self.entries.keys().copied()), merges)?;
        let split =
            tree.cliques.iter().map(|it| work(it.nodes.len()) + work_on_flows(it.separator.len()));
        Ok((2.0 * split.sum::<f64>() <= work(self.order)).then_some(tree))
    }

    /// An inequality for each clique, with the flows as new variables.
    fn split(&self, tree: &CliqueTree, dimension: &mut usize) -> Vec<Self> {
        let mut parts = Vec::from_iter(tree.cliques.iter().map(|it| Self::new(it.nodes.len(), [])));
        let mut add = |clique: usize, i: usize, j: usize, value: &Expression| {
            let [i, j] =
                [i, j].map(|node| tree.cliques[clique].nodes.partition_point(|&it| it < node));
            let entry = parts[clique].entries.entry((i.max(j), i.min(j))).or_default();
            *entry = std::mem::take(entry) + value;
        };
        self.entries.iter().for_each(|(&(i, j), value)| add(tree.home(i, j), i, j, value));
        // With this coefficient, flows have the units of x.
        let unit = self.gain()
            / (self.entries.values().map(|it| it.terms.len()).sum::<usize>() as f64).sqrt();
        for (at, clique) in tree.cliques.iter().enumerate() {
            for (i, j) in packed::places(clique.separator.len()) {
                let flow = &Expression::variable(*dimension)
                    * if unit.is_normal() { unit / packed::scale(i, j) } else { 1.0 };
                let (i, j) = (clique.separator[i], clique.separator[j]);
                add(at, i, j, &flow);
                add(clique.parent.unwrap_or(at), i, j, &(&flow * -1.0));
                *dimension += 1;
            }
        }
        parts
    }
}

impl Statements {
    /// Deals out the `matrices` and the cliques of the large common inequalities, for agents on a
    /// given `graph` or else on the dependency graph. Returns notes for the user.
    pub(crate) fn split_matrices(&mut self, graph: Option<&Graph>) -> Result<Vec<String>> {
        let (mut notes, mut parts, mut whole) = (Vec::new(), Vec::new(), Vec::new());
        let common =
            std::mem::take(&mut self.constraints).into_iter().map(|it| match &it.constraint {
                Constraint::Lmi(lmi) if lmi.order >= LARGE && it.multipliers.is_empty() => {
                    (Some(SparseLmi::of(lmi)), Some(it))
                }
                _ => (None, Some(it)),
            });
        for (matrix, common) in
            common.chain(std::mem::take(&mut self.matrices).into_iter().map(|it| (Some(it), None)))
        {
            let Some(matrix) = matrix else {
                self.constraints.extend(common);
                continue;
            };
            let (order, tree) = (matrix.order, matrix.cliques()?);
            let sizes =
                || tree.iter().flat_map(|tree| &tree.cliques).map(|clique| clique.nodes.len());
            let largest = sizes().max().unwrap_or(order);
            let flows = tree
                .iter()
                .flat_map(|tree| &tree.cliques)
                .map(|it| packed::len(it.separator.len()));
            if largest > limits::MATRIX_ORDER
                || self.dimension + flows.sum::<usize>() > limits::DIMENSION
            {
                return Err(Error::input(format!(
                    "a matrix inequality of order {order} is too dense: its largest clique has order \
                     {largest}, and the limits are {} for a clique and {} for the variables",
                    limits::MATRIX_ORDER, limits::DIMENSION
                )).remedy("use a smaller or sparser problem"));
            }
            let numbers =
                tree.as_ref().map_or(packed::len(order), |_| sizes().map(packed::len).sum());
            limits::require_memory(200.0 * numbers as f64, "a matrix inequality")?;
            let Some(tree) = &tree else {
                notes.extend((order >= LARGE).then(|| format!("a matrix inequality of order {order} is too dense to split, and stays whole")));
                whole.extend(common.is_none().then_some(matrix));
                self.constraints.extend(common);
                continue;
            };
            notes.push(format!("a matrix inequality of order {order} is split into {} cliques, the largest of order {largest}", tree.cliques.len()));
            let mut split: Vec<_> =
                matrix.split(tree, &mut self.dimension).into_iter().map(Some).collect();
            parts.extend(tree.walk().into_iter().filter_map(|clique| split[clique].take()));
            self.split.push(matrix);
        }
        notes.dedup();
        parts.extend(whole);
        self.deal_cliques(parts, graph);
        Ok(notes)
    }

    /// Cuts the list into runs of like work, and gives runs that follow each other to neighbours.
    fn deal_cliques(&mut self, parts: Vec<SparseLmi>, graph: Option<&Graph>) {
        let (agents, mut done) =
            (graph.map_or_else(|| (0..self.agents.len()).collect(), depth_first), 0.0);
        let (numbers, parts): (Vec<_>, Vec<_>) =
            parts.into_iter().partition(|part| part.order == 1);
        let effort = |part: &SparseLmi| {
            work(part.order)
                + part.entries.values().map(|it| it.terms.len()).sum::<usize>() as f64
                    * work_on_flows(1)
        };
        let share = parts.iter().map(effort).sum::<f64>() / agents.len() as f64;
        for part in &parts {
            let agent =
                agents[(((done + effort(part) / 2.0) / share) as usize).min(agents.len() - 1)];
            self.agents[agent].constraints.push(part.constraint(self.dimension));
            done += effort(part);
        }
        // Inequalities of order one go to those who hold their variables.
        let rows =
            Expression::stack(numbers.into_iter().flat_map(|part| part.entries.into_values()));
        let constraint = linear_constraint(rows.moved(self.dimension, |at| at), false);
        self.constraints
            .extend((rows.rows() > 0).then_some(Common { constraint, multipliers: Vec::new() }));
    }
}

fn depth_first(graph: &Graph) -> Vec<usize> {
    let (mut walk, mut is_seen) = (Vec::new(), vec![false; graph.agents()]);
    let mut stack: Vec<usize> = (0..graph.agents()).rev().collect();
    while let Some(agent) = stack.pop() {
        if !std::mem::replace(&mut is_seen[agent], true) {
            walk.push(agent);
            stack.extend(graph.senders(agent).iter().rev().map(|&next| next as usize));
        }
    }
    walk
}
