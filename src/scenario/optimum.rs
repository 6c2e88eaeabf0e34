//! The optimum against which gaps are measured. No agent ever sees it.

use serde::{Deserialize, Serialize};

use super::problem::Wanted;
use super::spec::Scenario;
use crate::method::Halt;
use crate::method::centralized::{self, Solution, Verdict};
use crate::problem::Problem;
use crate::problem::conic::{BlockKind, ConicForm};

/// How far inside the curved constraints a Slater point is sought, relative to their data.
const SLATER_MARGIN: f64 = 1e-4;

/// What is known of the problem as a whole.
#[derive(Serialize, Deserialize)]
pub(crate) struct Optimum {
    pub(super) verdict: Verdict,
    /// The user typed the value, which then proves nothing about the problem.
    pub(super) is_given: bool,
    /// Some point lies strictly inside every curved constraint.
    pub(super) has_slater_point: bool,
    /// An x*, where the centralized problem was solved.
    pub minimizer: Option<Vec<f64>>,
}

/// Why a problem has no solution.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum NoSolution {
    Infeasible,
    Unbounded,
    /// The objective only approaches its infimum.
    Unattained,
}

impl Optimum {
    /// The least value of the objective, or else its infimum.
    pub(crate) fn value(&self) -> Option<f64> {
        match self.verdict {
            Verdict::Optimal { value, .. } => Some(value),
            Verdict::Unattained { infimum } => infimum,
            _ => None,
        }
    }

    pub(crate) fn no_solution(&self) -> Option<NoSolution> {
        match self.verdict {
            Verdict::Infeasible => Some(NoSolution::Infeasible),
            Verdict::Unbounded => Some(NoSolution::Unbounded),
            Verdict::Unattained { .. } => Some(NoSolution::Unattained),
            Verdict::Optimal { .. } | Verdict::Unknown(_) => None,
        }
    }

    /// What keeps a trial from ending as converged. An infimum can at least be approached.
    pub(super) fn obstacle(&self) -> Option<Halt> {
        match self.no_solution()? {
            NoSolution::Infeasible => Some(Halt::Infeasible),
            NoSolution::Unbounded => Some(Halt::Unbounded),
            NoSolution::Unattained => None,
        }
    }

    pub(super) fn is_known_feasible(&self) -> bool {
        !self.is_given && !matches!(self.verdict, Verdict::Infeasible | Verdict::Unknown(_))
    }

    /// Where the value comes from, or why there is none.
    pub(crate) fn source(&self) -> &str {
        match &self.verdict {
            Verdict::Optimal { solver: text, .. } | Verdict::Unknown(text) => text,
            Verdict::Infeasible => "the centralized problem looks infeasible",
            Verdict::Unbounded => "the centralized problem looks unbounded",
            Verdict::Unattained { .. } => "the objective does not attain its infimum",
        }
    }
}

impl Scenario {
    pub(super) fn find_optimum(&self) -> Optimum {
        let (family, profile) = (&self.problem.family, self.problem.family.profile());
        let mut has_slater_point =
            profile.strictly_feasible && self.problem.has_own_domain && self.online.is_empty();
        let known = |value, solver: &str| Verdict::Optimal { value, solver: solver.into() }.into();
        let unknown = |reason: &str| Verdict::Unknown(reason.into()).into();
        let Solution { verdict, minimizer } =
            match (self.problem.optimum, profile.closed_form_optimum) {
                (Wanted::Given(value), _) => known(value, "given in the scenario"),
                (Wanted::Nothing, _) => unknown("problem.optimum is \"none\""),
                _ if !self.online.is_empty() => {
                    unknown("some constraints are only revealed online")
                }
                (_, Some(value)) => known(value, "closed form"),
                _ if !centralized::is_within_reach(family.dimension(), &profile) => {
                    unknown("the problem is too large to solve centrally")
                }
                _ => {
                    let whole = self.build_problem(0..self.network.agents);
                    solve(
                        &whole,
                        &mut has_slater_point,
                        self.algorithm.requirements().projections.is_some(),
                    )
                }
            };
        let is_given = matches!(self.problem.optimum, Wanted::Given(_));
        Optimum { verdict, is_given, has_slater_point, minimizer }
    }
}

fn solve(whole: &Problem, has_slater_point: &mut bool, seek_slater_point: bool) -> Solution {
    let Some(form) = whole.conic_form(&whole.agents) else {
        return Verdict::Unknown("a constraint has no conic form".into()).into();
    };
    let solution = centralized::solve(&form);
    if seek_slater_point
        && !*has_slater_point
        && is_curved(&form)
        && matches!(solution.verdict, Verdict::Optimal { .. })
    {
        *has_slater_point = matches!(
            centralized::solve(&form.tightened(SLATER_MARGIN)).verdict,
            Verdict::Optimal { .. }
        );
    }
    solution
}

fn is_curved(form: &ConicForm) -> bool {
    form.blocks.iter().any(|block| {
        matches!(block.kind, BlockKind::SecondOrder | BlockKind::NegativeSemidefinite(_))
    })
}
