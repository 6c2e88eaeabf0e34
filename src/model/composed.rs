//! A convex entry with all the functions under it, laid out as a `Composition`.

use std::collections::HashMap;

use super::algebra::{Atom, Atoms};
use super::fault::{Checked, require_size};
use super::matrix::{AffineMatrix, Coefficient, Shape};
use crate::problem::function::Node;

pub(super) struct Composed {
    /// A column: the affine part of each argument, and last that of the entry.
    pub rows: AffineMatrix,
    pub nodes: Vec<Node>,
    /// The node for so many symbols from a first one.
    known: HashMap<(u32, usize), usize>,
}

impl Composed {
    pub(super) fn of(entry: &[Coefficient], atoms: &Atoms) -> Checked<Self> {
        let rows = AffineMatrix::zeros(Shape::new(0, 1));
        let mut composed = Self { rows, nodes: Vec::new(), known: HashMap::new() };
        composed.add_rows(&[entry], atoms)?;
        Ok(composed)
    }

    /// Adds the functions in some entries, and then a row for each entry.
    fn add_rows(&mut self, entries: &[&[Coefficient]], atoms: &Atoms) -> Checked<()> {
        // A sum over neighbouring values of a separable function is one value of it.
        let continues = |a: &Coefficient, b: &Coefficient| {
            let is_separable =
                |(atom, row): (&Atom, _)| row > 0 && atom.function.properties().is_separable;
            a.symbol + 1 == b.symbol
                && a.value == b.value
                && atoms.find(b.symbol).is_some_and(is_separable)
        };
        let mut uses = Vec::new();
        for (at, entry) in entries.iter().enumerate() {
            for run in entry.chunk_by(continues) {
                uses.extend(self.node(run, atoms)?.map(|node| (node, at, run[0].value)));
            }
        }
        for (node, at, weight) in uses {
            self.nodes[node].uses.push((self.rows.shape.rows + at, weight));
        }
        for entry in entries {
            self.rows.push(entry.iter().copied().filter(|it| atoms.find(it.symbol).is_none()));
        }
        require_size((self.rows.shape.rows + self.rows.coefficients().len()) as f64)
    }

    /// Absent if the run is a variable or a constant.
    fn node(&mut self, run: &[Coefficient], atoms: &Atoms) -> Checked<Option<usize>> {
        let key = (run[0].symbol, run.len());
        if let (Some((atom, first)), None) = (atoms.find(key.0), self.known.get(&key)) {
            let row =
                |row| (0..atom.argument.shape.columns).map(move |at| atom.argument.entry(row, at));
            let entries: Vec<_> = (first..first + run.len()).flat_map(row).collect();
            self.add_rows(&entries, atoms)?;
            let argument = self.rows.shape.rows - entries.len()..self.rows.shape.rows;
            self.known.insert(key, self.nodes.len());
            self.nodes.push(Node { function: atom.function.clone(), argument, uses: Vec::new() });
        }
        Ok(self.known.get(&key).copied())
    }
}
