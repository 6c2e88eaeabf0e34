//! A seeded problem of any size: f_i = ½‖x − target_i‖², under constraints that hold strictly at
//! the origin and cut it off from the targets.

use std::sync::Arc;

use super::recipe::{Family, Profile};
use crate::keys::{Keys, pick};
use crate::linalg::{Matrix, packed};
use crate::problem::affine::Affine;
use crate::problem::agent::Agent;
use crate::problem::constraint::{Constraint, HalfSpaces, Lmi, RobustLinear};
use crate::problem::objective::{Composite, Objective};
use crate::problem::penalty::Squares;
use crate::random::{Purpose, Stream};
use crate::{Result, limits};

/// How far the agents' targets scatter around their common centre, in each coordinate.
const SCATTER: f64 = 0.5;
/// r1 and r2 of the robust constraints.
const UNCERTAINTY: f64 = 0.1;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Linear,
    RobustLinear,
    Lmi,
}

pub(crate) struct Random {
    seed: u64,
    agents: usize,
    kind: Kind,
    per_agent: usize,
    /// Rows of a linear constraint, or the order of an LMI.
    rows: usize,
    centre: Vec<f64>,
}

impl Random {
    pub(crate) fn read(keys: &mut dyn Keys, seed: u64, agents: usize) -> Result<Self> {
        let dimension = keys.count("dimension", None, 1..=limits::DIMENSION)?;
        let kinds =
            [("linear", Kind::Linear), ("robust_linear", Kind::RobustLinear), ("lmi", Kind::Lmi)];
        let kind = pick(keys, "constraint", Some("linear"), &kinds)?.1;
        let per_agent = keys.count("per_agent", Some(1), 0..=limits::DIMENSION)?;
        let (rows, most) =
            if kind == Kind::Lmi { (3, limits::MATRIX_ORDER) } else { (1, limits::DIMENSION) };
        let rows = keys.count("rows", Some(rows), 1..=most)?;
        let mut stream = Stream::new(seed, Purpose::ProblemData, 1, 0);
        let centre = (0..dimension).map(|_| 2.0 * stream.normal()).collect();
        Ok(Self { seed, agents, kind, per_agent, rows, centre })
    }

    fn map_rows(&self) -> usize {
        if self.kind == Kind::Lmi { packed::len(self.rows) } else { self.rows }
    }

    fn constraint(&self, stream: &mut Stream) -> Constraint {
        let (rows, columns) = (self.map_rows(), self.dimension());
        // Uniform entries, scaled so that a row has about unit length.
        let reach = (3.0 / columns as f64).sqrt();
        let values = (0..rows * columns).map(|_| reach * (2.0 * stream.uniform() - 1.0)).collect();
        let mut map = Affine::linear(Matrix::dense(rows, columns, values));
        for row in 0..self.rows {
            let place = if self.kind == Kind::Lmi { packed::index(row, row) } else { row };
            map.offset[place] = -0.5 - stream.uniform();
        }
        match self.kind {
            Kind::Linear => HalfSpaces::constraint(map),
            Kind::RobustLinear => Constraint::function(RobustLinear {
                nominal: map,
                r1: UNCERTAINTY,
                r2: UNCERTAINTY,
                sampled: false,
            }),
            Kind::Lmi => Constraint::Lmi(Arc::new(Lmi { order: self.rows, map })),
        }
    }
}

impl Family for Random {
    fn dimension(&self) -> usize {
        self.centre.len()
    }

    fn agent(&self, index: usize) -> Agent {
        let mut stream = Stream::new(self.seed, Purpose::ProblemData, 0, index);
        let offset = self.centre.iter().map(|centre| -centre - SCATTER * stream.normal()).collect();
        let distance =
            Composite::<Squares>::term(Affine::new(Matrix::identity(self.dimension()), offset));
        let constraints = (0..self.per_agent).map(|_| self.constraint(&mut stream)).collect();
        Agent::new(Objective::default().plus(1.0, distance), constraints)
    }

    fn profile(&self) -> Profile {
        let (agents, dimension) = (self.agents as f64, self.dimension() as f64);
        let constraints = agents * self.per_agent as f64;
        let numbers =
            constraints * self.map_rows() as f64 * (dimension + 1.0) + agents * 2.0 * dimension;
        Profile {
            numbers,
            distinct_numbers: numbers,
            constraints,
            half_spaces: if self.kind == Kind::Linear && self.rows == 1 {
                constraints
            } else {
                0.0
            },
            largest_lmi: if self.kind == Kind::Lmi { self.rows } else { 0 },
            common_objective: self.agents == 1,
            uniform: true,
            minibatches: false,
            strictly_feasible: true,
            closed_form_optimum: None,
        }
    }
}
