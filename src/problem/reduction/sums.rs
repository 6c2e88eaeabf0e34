//! A bound on a sum of convex terms, Σ g_i(x_i) + aᵀx ≤ b. It holds exactly when there are t_i with
//! g_i(x_i) ≤ b_i + t_i and Σ t_i + aᵀx ≤ 0, where the b_i add up to b. Each t_i is private to the
//! agent that has g_i, and only the one linear row couples the agents.

use std::collections::BTreeMap;

use super::dealing::{Dealer, variables_of};
use super::row::Condition;
use super::statements::Common;
use crate::problem::affine::Affine;
use crate::problem::constraint::{Constraint, SecondOrder, Structure};
use crate::problem::function::{Summand, Summands};
use crate::problem::lifting::Expression;

pub(super) struct BoundedSum<'a> {
    terms: Terms<'a>,
    /// aᵀx − b
    affine: Expression,
    /// The part of this bound's multiplier in the user's, as (multiplier, weight).
    multipliers: Vec<(usize, f64)>,
}

enum Terms<'a> {
    /// The square of each.
    Squares(Vec<Expression>),
    /// With the [`size`] of all.
    Composed(Summands<'a>, Vec<Summand>, f64),
}

/// The bound is shared in proportion to this, so that each entry of a function gets as much.
fn size(terms: &[Summand]) -> f64 {
    terms.iter().map(|it| it.weight() * it.entries() as f64).sum()
}

impl<'a> BoundedSum<'a> {
    /// Absent unless the constraint is one.
    pub(super) fn of(Common { constraint, multipliers }: &'a Common) -> Option<Self> {
        match constraint.structure() {
            Structure::Composed(composition) => {
                // The last row of its conic form is the bound, and no other has a part in a multiplier.
                let multipliers = multipliers.iter().map(|it| (it.0, it.2)).collect();
                let summands = Summands::of(composition);
                let (affine, list) = (summands.affine_part(), summands.list());
                let total = size(&list);
                Some(Self { terms: Terms::Composed(summands, list, total), affine, multipliers })
            }
            Structure::NormBound(cone) => Self::of_squares(cone, multipliers),
            _ => None,
        }
    }

    /// ‖(r, u + α)‖ ≤ u + β is ‖r‖² ≤ (β − α)(2u + α + β), for any linear u and β > α.
    fn of_squares(cone: &SecondOrder, weights: &[(usize, usize, f64)]) -> Option<Self> {
        let (mut roots, bound) =
            (Expression::rows(&cone.inner), Expression::rows(&cone.bound).pop()?);
        // The conic form has the bound in row 0, and then the rows of the norm.
        let last_row = roots.len();
        let weights_of =
            |row| Vec::from_iter(weights.iter().filter(|it| it.1 == row).map(|it| (it.0, it.2)));
        let is_rotated =
            roots.last()?.terms == bound.terms && weights_of(last_row) == weights_of(0);
        let (alpha, beta) = (if is_rotated { roots.pop()?.constant } else { 0.0 }, bound.constant);
        let is_ball = bound.terms.is_empty() && weights.iter().all(|it| it.1 == 0);
        let rest_has_weights = weights.iter().any(|it| ![0, last_row].contains(&it.1));
        if !(is_rotated || is_ball) || rest_has_weights || beta <= alpha {
            return None;
        }
        let slope = -2.0 * (beta - alpha);
        Some(Self {
            terms: Terms::Squares(roots),
            affine: Expression { constant: (alpha - beta) * (alpha + beta), ..&bound * slope },
            multipliers: weights_of(0)
                .into_iter()
                .map(|(at, weight)| (at, slope * weight))
                .collect(),
        })
    }

    /// Those of each term.
    pub(super) fn variables(&self) -> Vec<Vec<usize>> {
        match &self.terms {
            Terms::Squares(roots) => roots.iter().map(Expression::variables).collect(),
            Terms::Composed(summands, list, _) => {
                let alone =
                    |term| summands.sum(std::slice::from_ref(term), Expression::default()).map;
                list.iter().map(|term| variables_of(|it| it(&alone(term)))).collect()
            }
        }
    }

    /// The `picked` terms add up to at most b_i + c·t. Gives that and c, with which the variable t
    /// has the units of x.
    fn share(&self, picked: &[usize], t: usize) -> (Constraint, f64) {
        let slope = |map: &Affine| {
            let largest = map.matrix.entries().fold(0.0, |most, it| it.2.abs().max(most));
            if largest.is_normal() { largest } else { 1.0 }
        };
        match &self.terms {
            Terms::Squares(roots) => {
                let own = || picked.iter().map(|&at| roots[at].clone());
                let limit = -self.affine.constant * picked.len() as f64 / roots.len() as f64;
                // This s keeps the cone's entries of one size.
                let s = if limit == 0.0 { 1.0 } else { limit.abs().sqrt() };
                let slope = slope(&Expression::stack(own()));
                let side = |shift: f64| Expression {
                    terms: vec![(t, slope)],
                    constant: limit / (2.0 * s) + shift,
                };
                let cone = SecondOrder {
                    inner: Expression::stack(own().chain([side(-s / 2.0)])),
                    bound: Expression::stack([side(s / 2.0)]),
                };
                (Constraint::function(cone), 2.0 * s * slope)
            }
            Terms::Composed(summands, list, total) => {
                let own: Vec<_> = picked.iter().map(|&at| list[at].clone()).collect();
                let weight = own.iter().map(Summand::weight).fold(0.0, f64::max);
                let unit = weight * slope(&summands.sum(&own, Expression::default()).map);
                let constant = self.affine.constant * size(&own) / total;
                let affine = Expression { terms: vec![(t, -unit)], constant };
                (Constraint::function(summands.sum(&own, affine)), unit)
            }
        }
    }
}

impl Dealer {
    /// Says whether it has dealt the sum out. That saves nothing if every term involves every agent.
    pub(super) fn deal_sum(&mut self, number: usize, sum: BoundedSum) -> bool {
        let terms = sum.variables();
        let everyone =
            self.owners_of(terms.iter().flatten().chain(&sum.affine.variables()).copied()).len();
        let (mut shares, mut is_dense) = (BTreeMap::<u32, Vec<usize>>::new(), true);
        for (at, variables) in terms.iter().enumerate() {
            let (owners, holder) =
                (self.owners_of(variables.iter().copied()), self.holder_of_all(variables));
            is_dense &= variables.is_empty() || (holder.is_none() && owners.len() == everyone);
            let agent = match owners[..] {
                [] => self.owners[terms.iter().flatten().next().map_or(0, |&first| first)],
                [owner] => owner,
                _ => holder.unwrap_or(self.owners[variables[0]]),
            };
            shares.entry(agent).or_default().push(at);
        }
        if is_dense {
            return false;
        }
        let mut row = Expression { terms: sum.affine.terms.clone(), constant: 0.0 };
        for (agent, picked) in shares {
            let t = self.private_variable(agent);
            let (share, unit) = sum.share(&picked, t);
            let own = share.with_maps(&mut |map| self.lift(agent, map));
            self.agents[agent as usize].constraints.push(own);
            row.terms.push((t, unit));
        }
        self.couplings
            .push((number, Condition { row, is_equation: false, multipliers: sum.multipliers }));
        true
    }
}
