//! The DC approximations: a branch's flow is proportional to the angle across it, with no losses.

use super::breakers;
use super::flow::{Equations, FREE, Form};
use super::grid::{Branch, Grid};
use crate::problem::lifting::Expression;
use crate::{Error, Result};

pub(super) fn describe(grid: &Grid, form: Form, network: &mut Equations) -> Result<()> {
    // The angle of a lone reference bus would only turn all the others by as much.
    let references = grid.buses.iter().filter_map(|bus| bus.reference).count();
    let given = |angle| if form == Form::DcMatpower && references > 1 { angle } else { 0.0 };
    let mut fixed: Vec<_> = grid.buses.iter().map(|bus| bus.reference.map(given)).collect();
    for (root, _) in grid.spanning_forest().into_iter().filter(|(bus, from)| bus == from) {
        fixed[root].get_or_insert(0.0);
    }
    network.states =
        fixed.iter().map(|it| network.variable(it.map_or(FREE, |it| [it; 2]))).collect();
    let susceptance = |branch: &Branch| match form {
        Form::DcMatpower => 1.0 / (branch.reactance * branch.tap),
        _ => -branch.admittance()[1],
    };
    let susceptances: Vec<f64> = grid.branches.iter().map(susceptance).collect();
    breakers::substitute(grid, &susceptances, |bus| fixed[bus].is_some(), &mut network.states);
    for (branch, susceptance) in grid.branches.iter().zip(susceptances) {
        let [from, to] = branch.ends.map(|bus| &network.states[bus]);
        let across = breakers::difference(from, to);
        let shift = if form == Form::DcMatpower { branch.shift } else { 0.0 };
        if !susceptance.is_finite() {
            let fault = format!(
                "branch {} has too small a reactance or tap for `dc_matpower` to divide by",
                branch.number
            );
            return Err(Error::input(fault).remedy("correct it, or merge its buses"));
        }
        let flow = &(&across - &Expression::constant(shift)) * susceptance;
        let mut limit = |row: &Expression, [least, most]: [f64; 2]| {
            let sides = [row - &Expression::constant(most), &Expression::constant(least) - row];
            let sides = sides.into_iter().filter(|side| side.constant.is_finite());
            network.limits.extend(sides.map(|side| (branch.ends[0], side)));
        };
        branch.rating.inspect(|&rating| limit(&flow, [-rating, rating]));
        limit(&across, branch.angles);
        network.flows.push([1.0, -1.0].map(|sign| [&flow * sign, Expression::default()]));
    }
    Ok(())
}
