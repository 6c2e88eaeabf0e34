//! A convex function of functions. One affine map gives the affine part of every argument and, in
//! its last row, of the result. Each function in turn then adds its value to the rows that use it.

use std::ops::Range;

use super::*;
use crate::linalg::vector::scale;
use crate::problem::affine::Affine;
use crate::problem::penalty::L2;
use crate::problem::set::Set;

pub(crate) struct Composition {
    pub map: Affine,
    /// Inner functions come first.
    nodes: Arc<[Node]>,
}

pub(crate) struct Node {
    pub function: AnyConvex,
    pub argument: Range<usize>,
    /// Later rows, each with the weight of this value in it.
    pub uses: Vec<(usize, f64)>,
}

impl Composition {
    /// The rules of disciplined convex programming must hold.
    pub(crate) fn new(map: Affine, nodes: Vec<Node>) -> Self {
        Self { map, nodes: nodes.into() }
    }

    pub(crate) fn on(&self, map: Affine) -> Self {
        Self { map, nodes: Arc::clone(&self.nodes) }
    }

    pub(super) fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// Turns the map's rows into the whole arguments, and gives the value.
    pub(crate) fn evaluate(&self, rows: &mut [f64]) -> f64 {
        for Node { function, argument, uses } in &*self.nodes {
            let value = function.value(&rows[argument.clone()]);
            if value == f64::INFINITY {
                return value;
            }
            uses.iter().for_each(|&(row, weight)| rows[row] += weight * value);
        }
        rows[rows.len() - 1]
    }

    /// out += factor · a subgradient, by the chain rule, from the rows that `evaluate` has left.
    pub(crate) fn add_derivative(&self, factor: f64, rows: &mut [f64], out: &mut [f64]) {
        rows[rows.len() - 1] = 1.0;
        for Node { function, argument, uses } in self.nodes.iter().rev() {
            let outer = uses.iter().map(|&(row, weight)| weight * rows[row]).sum();
            function.differentiate(&mut rows[argument.clone()]);
            scale(&mut rows[argument.clone()], outer);
        }
        self.map.matrix.add_transposed(factor, rows, out);
    }

    /// How far any argument that `evaluate` has left lies outside its function's domain.
    pub(crate) fn outside_domain(&self, rows: &[f64]) -> f64 {
        let outside =
            |it: &Node| it.function.properties().domain.violation(&rows[it.argument.clone()]);
        self.nodes.iter().map(outside).fold(0.0, f64::max)
    }

    /// As [`Convex::epigraph`]. In an objective, where it has a `weight`, the outermost penalties
    /// become blocks, and are left out of the result.
    pub(crate) fn epigraph(&self, weight: Option<f64>, lifting: &mut Lifting) -> Expression {
        let mut rows = Expression::rows(&self.map);
        let last = rows.len() - 1;
        let outermost = |it: &Node| it.uses.iter().find(|it| it.0 == last).map_or(0.0, |it| it.1);
        let entries: f64 =
            self.nodes.iter().map(|it| outermost(it) * it.argument.len() as f64).sum();
        for node @ Node { function, argument, uses } in &*self.nodes {
            lifting.allowance =
                if outermost(node) > 0.0 { -rows[last].constant / entries } else { 0.0 };
            let argument = &rows[argument.clone()];
            if let (AnyConvex::Penalty(penalty), &[(row, share)], Some(weight)) =
                (function, &uses[..], weight)
                && row == last
            {
                lifting.require(
                    BlockKind::Penalty(weight * share, penalty.clone()),
                    argument.to_vec(),
                );
                continue;
            }
            let bound = function.epigraph(argument, lifting);
            uses.iter().for_each(|&(row, weight)| rows[row].terms.extend((&bound * weight).terms));
        }
        rows.pop().unwrap_or_default()
    }

    pub(crate) fn has_bounded_subgradients(&self) -> bool {
        self.nodes.iter().all(|node| node.function.properties().is_lipschitz)
    }

    /// A norm or `pos` has its kinks where it is zero. They do no harm under a function that is flat
    /// there, as in pos(x)².
    pub(crate) fn has_gradient(&self) -> bool {
        let mut inputs = vec![0; self.map.rows()];
        self.nodes.iter().flat_map(|node| &node.uses).for_each(|&(row, _)| inputs[row] += 1);
        let is_flat = |&(row, _): &(usize, f64)| {
            let outer = self.nodes.get(self.nodes.partition_point(|it| it.argument.end <= row));
            let Some(Node { function, .. }) =
                outer.filter(|it| it.function.properties().is_separable)
            else {
                return false;
            };
            let mut slope = [self.map.offset[row]];
            function.differentiate(&mut slope);
            slope == [0.0] && inputs[row] == 1 && self.map.matrix.row(row).all(|it| it.1 == 0.0)
        };
        self.nodes.iter().all(|Node { function, argument, uses }| {
            let properties = function.properties();
            let is_norm = function.is::<L2>() || function.is::<PNorm>();
            let has_one_kink = is_norm || (properties.is_separable && argument.len() == 1);
            properties.is_smooth || (has_one_kink && uses.iter().all(is_flat))
        })
    }

    /// The first function whose argument X0 is not sure to keep inside its domain.
    pub(crate) fn first_to_leave(&self, set: Option<&dyn Set>) -> Option<&'static str> {
        self.nodes.iter().find(|it| it.function.properties().domain != Domain::All)?;
        let mut rows = Interval::of_rows(&self.map, set);
        for Node { function, argument, uses } in &*self.nodes {
            let (properties, argument) = (function.properties(), &rows[argument.clone()]);
            if !properties.domain.contains(argument) {
                return Some(properties.name);
            }
            let range = function.range(argument);
            uses.iter().for_each(|&(row, weight)| rows[row] = rows[row].plus(weight, range));
        }
        None
    }
}
