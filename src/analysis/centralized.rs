//! Solves a scenario's problem as a whole, where its optimum is wanted and not known otherwise.

use super::Setup;
use super::optimum::{Optimum, OptimumSetting};
use crate::Result;
use crate::model::Model;
use crate::problem::Problem;
use crate::problem::conic::Block;
use crate::problem::family::Family;
use crate::solver::centralized::{self, Conclusion, Solution};

/// How far inside the curved constraints a Slater point is sought, relative to their data.
const SLATER_MARGIN: f64 = 1e-4;

const TOO_LARGE: &str = "the problem is too large to solve centrally";

/// A model's optimum, and with a minimiser the multipliers that its `show` asks for.
pub(crate) fn solve_model(model: &Model) -> Result<(Optimum, Vec<f64>)> {
    let mut multipliers = vec![0.0; model.multipliers()];
    let Solution { conclusion, minimizer, .. } =
        if centralized::is_within_reach(model.dimension(), &model.profile()) {
            let whole = model.whole()?;
            let solution = solve(&whole, false, &mut false, false);
            for (at, row, weight) in whole.multiplier_weights(0) {
                multipliers[at] += weight * solution.multipliers.get(row).unwrap_or(&f64::NAN);
            }
            solution
        } else {
            Conclusion::Unknown(TOO_LARGE.into()).into()
        };
    Ok((Optimum { conclusion, is_given: false, has_slater_point: false, minimizer }, multipliers))
}

impl Setup<'_> {
    /// The `distance` column `needs_minimizer`, also where the optimum's value needs no solver.
    pub(crate) fn find_optimum(&self, setting: OptimumSetting, needs_minimizer: bool) -> Optimum {
        let (family, profile) = (&self.problem.family, self.problem.family.profile());
        let mut has_slater_point = profile.strictly_feasible
            && self.problem.has_own_domain
            && self.problem.online.is_empty();
        let unsolved = |conclusion: Conclusion| Solution {
            minimizer: needs_minimizer.then(|| self.minimizer()).flatten(),
            ..conclusion.into()
        };
        let known =
            |value, solver: &str| unsolved(Conclusion::Optimal { value, solver: solver.into() });
        let unknown = |reason: &str| unsolved(Conclusion::Unknown(reason.into()));
        let Solution { conclusion, minimizer, .. } = match (setting, profile.closed_form_optimum) {
            (OptimumSetting::Given(value), _) => known(value, "given in the scenario"),
            (OptimumSetting::None, _) => unknown("problem.optimum is \"none\""),
            _ if !self.problem.online.is_empty() => {
                unknown("some constraints are only revealed online")
            }
            (_, Some(value)) => known(value, "closed form"),
            _ if !centralized::is_within_reach(family.dimension(), &profile) => unknown(TOO_LARGE),
            _ => {
                let whole = self.problem.build(0..self.network.agents);
                solve(
                    &whole,
                    family.dimension() > self.problem.user_variables(),
                    &mut has_slater_point,
                    self.algorithm.requirements().projections.is_some(),
                )
            }
        };
        let is_given = matches!(setting, OptimumSetting::Given(_));
        Optimum { conclusion, is_given, has_slater_point, minimizer }
    }

    fn minimizer(&self) -> Option<Vec<f64>> {
        let family = &self.problem.family;
        let is_small = centralized::is_within_reach(family.dimension(), &family.profile());
        let whole = is_small.then(|| self.problem.build(0..self.network.agents))?;
        solve(&whole, false, &mut false, false).minimizer
    }
}

fn solve(
    whole: &Problem,
    is_split: bool,
    has_slater_point: &mut bool,
    seek_slater_point: bool,
) -> Solution {
    let Some(form) = whole.conic_form(&whole.agents) else {
        return Conclusion::Unknown("a constraint has no conic form".into()).into();
    };
    let mut solution =
        if is_split { centralized::solve_split(&form) } else { centralized::solve(&form) };
    solution.minimizer.iter_mut().for_each(|x| x.truncate(whole.dimension));
    if let Conclusion::Optimal { value, .. } | Conclusion::NoSolution { infimum: Some(value), .. } =
        &mut solution.conclusion
    {
        let constant: f64 = whole.agents.iter().map(|agent| agent.objective.constant).sum();
        *value = whole.sense() * (*value + constant);
    }
    if seek_slater_point
        && !*has_slater_point
        && form.blocks.iter().any(Block::is_curved)
        && matches!(solution.conclusion, Conclusion::Optimal { .. })
    {
        *has_slater_point = matches!(
            centralized::solve(&form.tightened(SLATER_MARGIN)).conclusion,
            Conclusion::Optimal { .. }
        );
    }
    solution
}
