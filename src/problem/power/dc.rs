//! The DC approximations: a branch's flow is proportional to the angle across it, with no losses.

use super::flow::{Equations, FREE, Form};
use super::grid::Grid;
use crate::problem::lifting::Expression;
use crate::{Error, Result};

pub(super) fn describe(grid: &Grid, form: Form, network: &mut Equations) -> Result<()> {
    let mut is_fixed: Vec<bool> = grid.buses.iter().map(|bus| bus.is_reference).collect();
    grid.spanning_forest().into_iter().for_each(|(bus, from)| is_fixed[bus] |= bus == from);
    network.states =
        is_fixed.iter().map(|&it| network.variable(if it { [0.0; 2] } else { FREE })).collect();
    for branch in &grid.branches {
        let across = &network.states[branch.ends[0]] - &network.states[branch.ends[1]];
        let (susceptance, shift) = match form {
            Form::DcMatpower => (1.0 / (branch.reactance * branch.tap), branch.shift),
            _ => (-branch.admittance()[1], 0.0),
        };
        if !susceptance.is_finite() {
            let fault = format!(
                "branch {} has no reactance, which `dc_matpower` divides by",
                branch.number
            );
            return Err(
                Error::input(fault).remedy("use the form `dc`, or give the branch a reactance")
            );
        }
        let flow = &(&across - &Expression::constant(shift)) * susceptance;
        let mut limit = |row: &Expression, [least, most]: [f64; 2]| {
            let sides = [row - &Expression::constant(most), &Expression::constant(least) - row];
            network.limits.extend(sides.map(|side| (branch.ends[0], side)));
        };
        branch.rating.inspect(|&rating| limit(&flow, [-rating, rating]));
        branch.angles.inspect(|&angles| limit(&across, angles));
        network.flows.push([1.0, -1.0].map(|sign| [&flow * sign, Expression::default()]));
    }
    Ok(())
}
