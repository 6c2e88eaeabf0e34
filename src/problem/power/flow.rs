//! What every form has: the generators' costs and limits, and the balance at each bus. x starts
//! with the generators' active powers, and then their reactive ones if the form has those.

use super::grid::{Cost, Grid};
use super::{dc, relaxation};
use crate::Result;
use crate::linalg::Matrix;
use crate::problem::Agent;
use crate::problem::constraint::{Constraint, Lmi, Membership, SecondOrder};
use crate::problem::lifting::Expression;
use crate::problem::objective::{Composite, Linear};
use crate::problem::penalty::{Max, Squares};
use crate::problem::reduction::{Common, Statements, linear_constraint};
use crate::problem::set::Bounds;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    Dc,
    DcMatpower,
    Soc,
    Sdp,
}

pub(crate) struct PowerFlow {
    pub grid: Grid,
    pub form: Form,
    /// The agent of each bus.
    pub areas: Vec<usize>,
    pub agents: usize,
    pub(super) network: Equations,
}

/// What a form makes of the buses and branches.
#[derive(Default)]
pub(super) struct Equations {
    /// The bounds of each variable.
    pub bounds: Vec<[f64; 2]>,
    /// Of each bus: its angle in a DC form, and otherwise its squared voltage.
    pub states: Vec<Expression>,
    /// For each branch and each of its ends, the active and the reactive power that enter it there.
    pub flows: Vec<[[Expression; 2]; 2]>,
    /// For ordered pairs of buses: the real and the imaginary part of W_ij = V_i V_j*, and W_ii in the
    /// same variables.
    pub products: std::collections::BTreeMap<(usize, usize), [Expression; 3]>,
    /// Each with the bus whose agent gets it: rows that are zero, rows that are at most zero, cones
    /// ‖r[1..]‖ ≤ r[0], and the order and entries of matrix inequalities.
    pub equations: Vec<(usize, Expression)>,
    pub limits: Vec<(usize, Expression)>,
    pub cones: Vec<(usize, Vec<Expression>)>,
    pub matrices: Vec<(usize, usize, Vec<MatrixEntry>)>,
}

/// As [`Lmi::constraint`] takes it.
type MatrixEntry = (usize, usize, usize, f64);

pub(super) const FREE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

impl Equations {
    pub(super) fn variable(&mut self, bounds: [f64; 2]) -> Expression {
        self.bounds.push(bounds);
        Expression::variable(self.bounds.len() - 1)
    }
}

impl Form {
    pub(crate) fn is_relaxation(self) -> bool {
        matches!(self, Self::Soc | Self::Sdp)
    }

    /// Active power, and perhaps reactive.
    pub(super) fn powers(self) -> std::ops::Range<usize> {
        0..1 + usize::from(self.is_relaxation())
    }
}

impl PowerFlow {
    pub(crate) fn new(grid: Grid, form: Form, areas: Vec<usize>) -> Result<Self> {
        let limits =
            form.powers().flat_map(|kind| grid.generators.iter().map(move |it| it.limits[kind]));
        let mut network = Equations { bounds: limits.collect(), ..Equations::default() };
        match form {
            Form::Dc | Form::DcMatpower => dc::describe(&grid, form, &mut network)?,
            Form::Soc | Form::Sdp => relaxation::describe(&grid, form, &areas, &mut network)?,
        }
        Ok(Self {
            grid,
            form,
            agents: areas.iter().max().map_or(0, |last| last + 1),
            areas,
            network,
        })
    }

    /// The multipliers are those of the buses' active balances.
    pub(crate) fn statements(&self) -> Statements {
        let (Equations { bounds, equations, limits, cones, matrices, .. }, areas) =
            (&self.network, &self.areas);
        let (dimension, mut agents) = (bounds.len(), vec![Agent::default(); self.agents]);
        let map =
            |rows: &[Expression]| Expression::stack(rows.iter().cloned()).moved(dimension, |at| at);
        // For each agent: its linear costs, squares, balances with their prices, and limits.
        let mut parts: Vec<(Vec<_>, Vec<_>, Vec<_>, Vec<_>, Vec<_>)> =
            vec![Default::default(); self.agents];
        for (at, generator) in self.grid.generators.iter().enumerate() {
            let (p, area) = (Expression::variable(at), areas[generator.bus]);
            match &generator.cost {
                &Cost::Quadratic([constant, slope, curvature]) => {
                    agents[area].objective.constant += constant;
                    parts[area].0.push((0, at, slope));
                    parts[area].1.extend((curvature > 0.0).then(|| &p * curvature.sqrt()));
                }
                Cost::Pieces(pieces) => {
                    let rows = pieces
                        .iter()
                        .map(|&[constant, slope]| Expression { constant, ..&p * slope });
                    agents[area]
                        .objective
                        .terms
                        .push((1.0, Composite::<Max>::term(map(&Vec::from_iter(rows)))));
                }
            }
        }
        for kind in self.form.powers() {
            for (bus, balance) in self.balances(kind).into_iter().enumerate() {
                let (_, _, balances, prices, _) = &mut parts[areas[bus]];
                prices.extend((kind == 0).then_some((bus, balances.len(), 1.0 / self.grid.base)));
                balances.push(balance);
            }
        }
        equations.iter().for_each(|(bus, row)| parts[areas[*bus]].2.push(row.clone()));
        limits.iter().for_each(|(bus, row)| parts[areas[*bus]].4.push(row.clone()));
        for (agent, (costs, squares, balances, prices, limits)) in agents.iter_mut().zip(parts) {
            let terms = &mut agent.objective.terms;
            terms.extend(
                (!costs.is_empty())
                    .then(|| (1.0, Linear::of_row(Matrix::from_entries(1, dimension, costs)))),
            );
            terms.extend(
                (!squares.is_empty()).then(|| (2.0, Composite::<Squares>::term(map(&squares)))),
            );
            agent.add_constraint(linear_constraint(map(&balances), true), prices);
            agent
                .constraints
                .extend((!limits.is_empty()).then(|| linear_constraint(map(&limits), false)));
        }
        let cone = |rows: &[_]| {
            Constraint::function(SecondOrder { inner: map(&rows[1..]), bound: map(&rows[..1]) })
        };
        for (bus, constraint) in
            cones.iter().map(|(bus, rows)| (*bus, cone(rows))).chain(matrices.iter().map(
                |(bus, order, entries)| (*bus, Lmi::constraint(*order, dimension, entries.clone())),
            ))
        {
            agents[areas[bus]].constraints.push(constraint);
        }
        let (lower, upper) = bounds.iter().map(|&[least, most]| (least, most)).unzip();
        let constraint = Membership::constraint(Bounds::set(lower, upper), 0);
        Statements {
            constraints: vec![Common { constraint, multipliers: Vec::new() }],
            ..Statements::new(dimension, agents)
        }
    }

    /// For each bus, what it draws and sends less what it generates, of one `kind` of power.
    pub(super) fn balances(&self, kind: usize) -> Vec<Expression> {
        let (Grid { buses, generators, branches, .. }, one) =
            (&self.grid, Expression::constant(1.0));
        let drawn = buses.iter().zip(&self.network.states).map(|(bus, state)| {
            let squared_voltage = if self.form.is_relaxation() { state } else { &one };
            squared_voltage * bus.shunt[kind] + &Expression::constant(bus.load[kind])
        });
        let mut balances: Vec<_> = drawn.collect();
        for (at, generator) in generators.iter().enumerate() {
            balances[generator.bus].terms.push((kind * generators.len() + at, -1.0));
        }
        for (&bus, flow) in branches
            .iter()
            .zip(&self.network.flows)
            .flat_map(|(it, flows)| it.ends.iter().zip(flows))
        {
            balances[bus] = std::mem::take(&mut balances[bus]) + &flow[kind];
        }
        balances
    }
}
