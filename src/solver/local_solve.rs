//! An agent's own problem, solved exactly again and again with other linear costs. Newton's method
//! takes polyhedral constraints and the splitting takes any, each from where it last ended.

use serde::{Deserialize, Serialize};

use super::centralized::{Conclusion, rescaled, solve_proximal};
use super::equilibration::{Equilibration, Units};
use super::newton::Newton;
use super::splitting::solver::Solver;
use crate::linalg::vector::add_scaled;
use crate::problem::NoSolution;
use crate::problem::conic::ConicForm;

/// The residual at which the splitting ends. It lies well below the eight digits of a stop rule.
const AIM: f64 = 1e-10;
/// After so many steps the warm start has not paid, and the problem is solved afresh.
const MOST_STEPS: u64 = 2000;

pub(crate) struct LocalSolve {
    /// In `units`, since the solvers' tolerances suppose numbers near one.
    form: ConicForm,
    units: Units,
    newton: Option<Newton>,
    splitting: Option<Solver>,
}

/// All that one solve passes on to the next. Any value gives the same minimiser, to rounding.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct WarmStart {
    /// The last minimiser.
    pub x: Vec<f64>,
    active: Vec<bool>,
    /// The state of the splitting, until a solve has read it.
    splitting: Vec<u8>,
}

impl WarmStart {
    /// For a problem with other data, in which the splitting's units would differ.
    pub(crate) fn into_guess(self) -> Self {
        Self { splitting: Vec::new(), ..self }
    }
}

impl LocalSolve {
    /// Absent if the problem does not fit in memory.
    pub(crate) fn new(form: &ConicForm) -> Option<Self> {
        let units = Equilibration::of(form)?.units();
        let form = rescaled(form, &units.variables, units.objective);
        Some(Self { newton: Newton::new(&form), form, units, splitting: None })
    }

    /// Leaves in `start` the minimiser of the objective plus costsᵀx, and gives its accuracy as a
    /// share of the gradient's terms. The error is absent if the solvers gave up.
    pub(crate) fn solve(
        &mut self,
        costs: &[f64],
        start: &mut WarmStart,
    ) -> Result<f64, Option<NoSolution>> {
        let Units { variables: units, objective } = &self.units;
        let costs: Vec<f64> = costs.iter().zip(units).map(|(c, it)| c * it / objective).collect();
        let guess: Vec<f64> = start.x.iter().zip(units).map(|(x, unit)| x / unit).collect();
        let found = match &mut self.newton {
            Some(newton) => {
                newton.solve(&costs, &guess, &mut start.active).map(|x| (x, f64::EPSILON))
            }
            None => {
                self.by_splitting(&costs, std::mem::take(&mut start.splitting)).map(|x| (x, AIM))
            }
        };
        let (x, accuracy) = found.map_or_else(|| self.afresh(&costs, &mut start.active), Ok)?;
        start.x = x.iter().zip(&self.units.variables).map(|(x, unit)| x * unit).collect();
        Ok(accuracy)
    }

    /// The warm start as a checkpoint holds it.
    pub(crate) fn saved(&self, start: &WarmStart) -> postcard::Result<WarmStart> {
        let splitting = self.splitting.as_ref().map(|it| postcard::to_stdvec(&it.local.saved()));
        Ok(WarmStart { splitting: splitting.transpose()?.unwrap_or_default(), ..start.clone() })
    }

    fn with_costs(&self, costs: &[f64]) -> ConicForm {
        let mut form = self.form.clone();
        add_scaled(&mut form.linear, 1.0, costs);
        form
    }

    fn by_splitting(&mut self, costs: &[f64], saved: Vec<u8>) -> Option<Vec<f64>> {
        let restored = || {
            let mut solver = Solver::new(self.form.clone()).ok()?;
            solver.local.restore(postcard::from_bytes(&saved).ok()?).map(|()| solver)
        };
        let known = self.splitting.take().or_else(restored);
        let mut solver = known.or_else(|| Solver::new(self.form.clone()).ok())?;
        let own = solver.local.smooth.gradient.offset.clone();
        add_scaled(&mut solver.local.smooth.gradient.offset, 1.0, costs);
        solver.local.state.steps = 0;
        while solver.run_epoch()?.residual? > AIM {
            (solver.local.state.steps < MOST_STEPS).then_some(())?;
        }
        solver.local.smooth.gradient.offset = own;
        Some(self.splitting.insert(solver).local.state.x.clone())
    }

    fn afresh(
        &mut self,
        costs: &[f64],
        active: &mut Vec<bool>,
    ) -> Result<(Vec<f64>, f64), Option<NoSolution>> {
        let solution = solve_proximal(&self.with_costs(costs));
        let (Conclusion::Optimal { .. }, Some(x)) = (&solution.conclusion, solution.minimizer)
        else {
            return Err(solution.conclusion.no_solution());
        };
        // From so near, Newton's method adds the last digits.
        let polished = self.newton.as_mut().and_then(|newton| {
            *active = newton.active_at(&x);
            newton.solve(costs, &x, active)
        });
        Ok(polished.map_or((x, AIM), |x| (x, f64::EPSILON)))
    }
}
