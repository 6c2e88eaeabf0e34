//! One agent's local solve in a dual method: minimise f(x) + λᵀ(g(x) + s) + (c/2)‖g(x) + s‖² over
//! its own constraints, where the slack s ≥ 0 has an entry for each inequality if c > 0.

use super::active_set::ActiveSet;
use super::centralized::{Conclusion, solve_proximal};
use super::splitting::presolve::presolve;
use crate::linalg::Matrix;
use crate::linalg::vector::add_scaled;
use crate::problem::conic::{BlockKind, ConicForm};
use crate::problem::constraint::{Membership, Structure};
use crate::problem::reduction::Share;
use crate::problem::{Affine, NoSolution, Problem};

pub(crate) struct Lagrangian {
    pub penalty: f64,
    /// In x and s, for λ = 0.
    form: ConicForm,
    /// g(x) + s
    coupling: Affine,
    /// If it is a quadratic program, with its linear costs for λ = 0.
    program: Option<(ActiveSet, Vec<f64>)>,
}

impl Lagrangian {
    /// `problem` has one agent.
    pub(crate) fn new(
        problem: &Problem,
        Share { map, equalities }: &Share,
        penalty: f64,
    ) -> Option<Self> {
        let mut form = problem.conic_form(&problem.agents)?;
        let has_slack = |&row: &usize| penalty > 0.0 && map.matrix.row(row).next().is_some();
        let slacks = (*equalities..map.rows()).filter(has_slack).zip(form.dimension..);
        let slacks: Vec<_> = slacks.map(|(row, slack)| (row, slack, 1.0)).collect();
        let n = form.dimension + slacks.len();
        let negated = slacks.iter().enumerate().map(|(at, slack)| (at, slack.1, -1.0)).collect();
        let nonnegative = Affine::linear(Matrix::from_entries(slacks.len(), n, negated));
        let matrix =
            Matrix::from_entries(map.rows(), n, map.matrix.entries().chain(slacks).collect());
        let coupling = Affine::new(matrix, map.offset.to_vec());

        form.dimension = n;
        form.linear.resize(n, 0.0);
        form.blocks.iter_mut().for_each(|block| block.map = block.map.moved(n, |at| at));
        form.push(nonnegative.clone(), BlockKind::Nonpositive);
        coupling.matrix.add_transposed(penalty, &coupling.offset, &mut form.linear);
        for (row, i, left) in coupling.matrix.entries().filter(|_| penalty > 0.0) {
            form.quadratic
                .extend(coupling.matrix.row(row).map(|(j, right)| (i, j, penalty * left * right)));
        }
        Some(Self {
            penalty,
            program: quadratic_program(problem, &form, nonnegative),
            form,
            coupling,
        })
    }

    /// The minimiser starts with x. The error is absent if the solver gave up. `active` is the
    /// warm start: all that one solve passes on to the next.
    pub(crate) fn minimize(
        &mut self,
        multipliers: &[f64],
        active: &mut Vec<bool>,
    ) -> Result<Vec<f64>, Option<NoSolution>> {
        let mut prices = vec![0.0; self.form.dimension];
        self.coupling.matrix.add_transposed(1.0, multipliers, &mut prices);
        if let Some((program, costs)) = &mut self.program {
            let costs: Vec<f64> =
                costs.iter().zip(&prices).map(|(cost, price)| cost + price).collect();
            if let Some(x) = program.solve(&costs, active) {
                return Ok(x);
            }
        }
        let mut form = self.form.clone();
        add_scaled(&mut form.linear, 1.0, &prices);
        let solution = solve_proximal(&form);
        let (Conclusion::Optimal { .. }, Some(x)) = (&solution.conclusion, solution.minimizer)
        else {
            return Err(solution.conclusion.no_solution());
        };
        *active = self.program.as_ref().map_or(Vec::new(), |(program, _)| program.active_at(&x));
        Ok(x)
    }
}

fn quadratic_program(
    problem: &Problem,
    form: &ConicForm,
    slacks: Affine,
) -> Option<(ActiveSet, Vec<f64>)> {
    let (mut equations, mut inequalities) = (Vec::new(), vec![slacks]);
    let domain = problem.domain.clone().map(|domain| Membership::constraint(domain, 0));
    for constraint in problem.agents[0].constraints.iter().chain(&domain) {
        match constraint.structure() {
            Structure::Equations(map) => equations.push(map),
            Structure::Inequalities(map) => inequalities.push(map),
            Structure::Cone | Structure::Other => return None,
        }
    }
    let (smooth, rest, _) = presolve(form.clone()).ok()?;
    rest.iter().all(|block| block.kind.is_set()).then_some(())?;
    let Affine { matrix, offset } = smooth.gradient;
    Some((ActiveSet::new(matrix, &equations, &inequalities)?, offset.into()))
}
