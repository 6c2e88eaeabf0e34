//! A function keeps its domain where its value has vanished from an expression: under a weight of
//! zero, or beside an infinite bound. The answer is then the limit of those for small weights.

use super::algebra::Atoms;
use super::compile::composition;
use super::composed::Composed;
use super::fault::Checked;
use super::matrix::{AffineMatrix, Coefficient, Shape};
use super::variables::Variables;
use crate::problem::function::Domain;

/// Their arguments, each a column that must not be negative or a matrix that must be semidefinite.
pub(super) fn of_vanished(
    used: impl Iterator<Item = u32>,
    atoms: &Atoms,
    variables: &Variables,
) -> Checked<Vec<AffineMatrix>> {
    let mut arguments = Vec::new();
    for symbol in atoms.vanished(used) {
        let Some((atom, row)) = atoms.find(symbol) else { continue };
        // What X0 ensures needs no constraint, which `dgd` could not take.
        let value = Composed::of(&[Coefficient::new(0, 0, symbol, 1.0)], atoms)?;
        if composition(value, variables.dimension())
            .first_to_leave(variables.domain.as_deref())
            .is_none()
        {
            continue;
        }
        let shape = match atom.function.properties().domain {
            Domain::Definite(order) => Shape::new(order, order),
            _ => Shape::new(atom.argument.shape.columns, 1),
        };
        let entries = atom.argument.stretch(row, 0, shape.entries()).iter();
        let place =
            |it: &Coefficient| it.moved(it.place().1 / shape.columns, it.place().1 % shape.columns);
        arguments.push(atom.argument.with(shape, entries.map(place)));
    }
    Ok(arguments)
}
