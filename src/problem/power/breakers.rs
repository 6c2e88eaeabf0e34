//! Branches of almost no reactance in a DC form, such as closed breakers.
//!
//! The flow on one is 10⁷ times the difference of two angles, and no scaling of rows or variables
//! can resolve that. So the variable of the bus at one end is the flow, and its angle follows.

use super::grid::Grid;
use crate::problem::lifting::Expression;

/// A branch counts as a breaker if its susceptance is so many times the median.
const STIFF: f64 = 100.0;

/// `angles` has a variable for each bus. Those of fixed buses stay angles.
pub(super) fn substitute(
    grid: &Grid,
    susceptances: &[f64],
    is_fixed: impl Fn(usize) -> bool,
    angles: &mut [Expression],
) {
    let mut breakers: Vec<_> = susceptances.iter().map(|it| it.abs()).zip(&grid.branches).collect();
    breakers.sort_by(|a, b| b.0.total_cmp(&a.0));
    let median = breakers.get(breakers.len() / 2).map_or(0.0, |it| it.0);
    breakers.retain(|it| median > 0.0 && it.0 > STIFF * median);
    // Trees of the stiffest breakers grow from the fixed buses, and then from any bus.
    let mut is_reached: Vec<bool> = (0..angles.len()).map(is_fixed).collect();
    while let Some(first) = breakers.first() {
        let leads_out = |it: &&(f64, &super::Branch)| it.1.ends.iter().any(|&bus| is_reached[bus]);
        let (susceptance, branch) = *breakers.iter().find(leads_out).unwrap_or(first);
        let [from, to] = branch.ends;
        let (near, far) = if is_reached[to] { (to, from) } else { (from, to) };
        if near != far && !is_reached[far] {
            angles[far] = &angles[far] * (1.0 / susceptance) + &angles[near];
        }
        (is_reached[near], is_reached[far]) = (true, true);
        breakers.retain(|it| !it.1.ends.iter().all(|&bus| is_reached[bus]));
    }
}

/// The angle across a branch. What its ends have in common cancels exactly.
pub(super) fn difference(from: &Expression, to: &Expression) -> Expression {
    let own = |one: &Expression, other: &Expression| {
        let terms = one.terms.iter().filter(|it| !other.terms.contains(it)).copied().collect();
        Expression { terms, constant: one.constant }
    };
    &own(from, to) - &own(to, from)
}
