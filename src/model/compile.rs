//! From convex costs and conditions to the terms and constraints that a `custom` problem has.

use std::sync::Arc;

use super::composed::Composed;
use super::convexity::{Conditions, Cost};
use super::matrix::{AffineMatrix, Coefficient, ONE, Shape};
use crate::linalg::Matrix;
use crate::problem::Affine;
use crate::problem::constraint::{Constraint, Equality, HalfSpaces, Lmi, Membership, SecondOrder};
use crate::problem::function::Composition;
use crate::problem::objective::{Linear, Objective, Term};
use crate::problem::penalty::Penalty;
use crate::problem::set::Bounds;

/// What one table, or some members of one family, give to an agent.
#[derive(Default)]
pub(super) struct Part {
    /// Each with the name of its kind, and its weight.
    pub terms: Vec<(&'static str, f64, Arc<dyn Term>)>,
    pub constant: f64,
    pub constraints: Vec<Constraint>,
}

impl Part {
    pub(super) fn new(cost: Cost, constraints: Vec<Constraint>, dimension: usize) -> Self {
        let affine = map_of(&AffineMatrix::new(Shape::SCALAR, cost.affine, None), dimension);
        let mut part = Self { terms: Vec::new(), constant: affine.offset[0], constraints };
        if affine.matrix.entries().next().is_some() {
            part.terms.push(("linear", 1.0, Linear::of_row(affine.matrix)));
        }
        let sums = cost.sums.into_values().flat_map(|(function, map, weights)| {
            let sums = evenly_weighted(&*function, map, &weights).into_iter();
            sums.map(move |(map, weight)| (function.clone(), map, weight))
        });
        for (function, map, weight) in sums.chain(cost.others).filter(|it| it.1.shape.rows > 0) {
            let name = function.properties().name;
            part.terms.push((name, weight, function.of(map_of(&map, dimension))));
        }
        for composed in cost.composed {
            let name = composed.nodes.last().map_or("", |outer| outer.function.properties().name);
            let is_plain = composed.nodes.iter().all(|it| it.function.properties().name == name);
            part.terms.push((
                if is_plain { name } else { "composed" },
                1.0,
                Arc::new(composition(composed, dimension)),
            ));
        }
        part
    }

    /// Adds a `share` of its objective to another.
    pub(super) fn add_to(&self, objective: Objective, share: f64) -> Objective {
        let objective = objective.plus_constant(share * self.constant);
        self.terms
            .iter()
            .fold(objective, |sum, (_, weight, term)| sum.plus(share * weight, Arc::clone(term)))
    }
}

pub(super) fn composition(Composed { rows, nodes, .. }: Composed, dimension: usize) -> Composition {
    Composition::new(map_of(&rows, dimension), nodes)
}

/// A weighted sum over the entries of `map`, as few sums with one weight each.
fn evenly_weighted(
    function: &dyn Penalty,
    map: AffineMatrix,
    weights: &[f64],
) -> Vec<(AffineMatrix, f64)> {
    if weights.iter().all(|&weight| weight == weights[0]) {
        return vec![(map, weights[0])];
    }
    // A homogeneous function takes the weights into its argument.
    if let Some(degree @ (1.0 | 2.0)) = function.growth().degree {
        let inside = |weight: f64| if degree == 2.0 { (0.5 * weight).sqrt() } else { weight };
        let entries = map.iter().map(|it| it.times(inside(weights[it.place().0])));
        return vec![(map.with(map.shape, entries), degree)];
    }
    let mut rows: Vec<usize> = (0..weights.len()).collect();
    rows.sort_by(|&a, &b| weights[a].total_cmp(&weights[b]));
    let gather = |rows: &[usize]| {
        let entries = rows
            .iter()
            .enumerate()
            .flat_map(|(to, &from)| map.row(from).iter().map(move |it| it.moved(to, 0)));
        (map.with(Shape::new(rows.len(), 1), entries), weights[rows[0]])
    };
    rows.chunk_by(|&a, &b| weights[a] == weights[b]).map(gather).collect()
}

pub(super) fn constraints(
    conditions: Conditions,
    dimension: usize,
) -> impl Iterator<Item = Constraint> {
    let Conditions { zero, nonpositive, second_order, negative_semidefinite, composed, .. } =
        conditions;
    let map = move |column: &AffineMatrix| map_of(column, dimension);
    let equality = (zero.shape.rows > 0).then(|| Constraint::function(Equality(map(&zero))));
    let linear = (nonpositive.shape.rows > 0)
        .then(|| as_box(&nonpositive).unwrap_or_else(|| HalfSpaces::constraint(map(&nonpositive))));
    let cones = second_order.into_iter().map(move |(inner, bound)| {
        Constraint::function(SecondOrder { inner: map(&inner), bound: map(&bound) })
    });
    let lmis = negative_semidefinite.into_iter().map(move |matrix| {
        let lower = matrix.iter().filter(|it| it.column <= it.row);
        let entries = lower.map(|it| (it.symbol as usize, it.place().0, it.place().1, it.value));
        Lmi::constraint(matrix.shape.rows, dimension, entries)
    });
    let composed =
        composed.into_iter().map(move |it| Constraint::function(composition(it, dimension)));
    equality.into_iter().chain(linear).chain(cones).chain(lmis).chain(composed)
}

/// Inequalities that each bound one variable, as a box, if those variables lie close together.
fn as_box(nonpositive: &AffineMatrix) -> Option<Constraint> {
    let bound = |entry: &[Coefficient]| match *entry {
        [term] => Some((term, 0.0)),
        [constant, term] if constant.symbol == ONE => Some((term, -constant.value / term.value)),
        _ => None,
    };
    let bounds: Vec<_> = nonpositive.entries().map(bound).collect::<Option<_>>()?;
    let coordinates = bounds.iter().map(|bound| bound.0.symbol as usize - 1);
    let (first, end) = (coordinates.clone().min()?, coordinates.clone().max()? + 1);
    if end - first > 2 * bounds.len() {
        return None;
    }
    let (mut lower, mut upper) =
        (vec![f64::NEG_INFINITY; end - first], vec![f64::INFINITY; end - first]);
    for (at, &(term, limit)) in coordinates.map(|it| it - first).zip(&bounds) {
        if term.value > 0.0 {
            upper[at] = upper[at].min(limit);
        } else {
            lower[at] = lower[at].max(limit);
        }
    }
    // An empty box has no projection, so its bounds stay half-spaces.
    let is_filled = lower.iter().zip(&upper).all(|(low, high)| high - low >= 0.0);
    is_filled.then(|| Membership::constraint(Bounds::set(lower, upper), first))
}

/// A column as the map from x to its entries.
fn map_of(column: &AffineMatrix, dimension: usize) -> Affine {
    let (mut offset, mut entries) = (vec![0.0; column.shape.rows], Vec::new());
    for it in column.iter() {
        match it.symbol {
            ONE => offset[it.place().0] = it.value,
            symbol => entries.push((it.place().0, symbol as usize - 1, it.value)),
        }
    }
    Affine::new(Matrix::from_entries(offset.len(), dimension, entries), offset)
}

/// Of a matrix inequality.
pub(super) fn order(constraint: &Constraint) -> Option<usize> {
    if let Constraint::Lmi(lmi) = constraint { Some(lmi.order) } else { None }
}
