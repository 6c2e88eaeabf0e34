//! The optimum against which gaps are measured. No agent ever sees it.

use serde::{Deserialize, Serialize};

use super::problem::Wanted;
use super::spec::Scenario;
use crate::method::Halt;
use crate::method::centralized::{self, Verdict};
use crate::problem::Problem;
use crate::problem::conic::{BlockKind, ConicForm};

/// How far inside the curved constraints a Slater point is sought, relative to their data.
const SLATER_MARGIN: f64 = 1e-4;

/// What is known of the problem as a whole.
#[derive(Serialize, Deserialize)]
pub(crate) struct Optimum {
    pub(super) verdict: Verdict,
    /// Some point lies strictly inside every curved constraint.
    pub(super) has_slater_point: bool,
}

impl Optimum {
    pub(crate) fn value(&self) -> Option<f64> {
        if let Verdict::Optimal { value, .. } = self.verdict { Some(value) } else { None }
    }

    pub(super) fn obstacle(&self) -> Option<Halt> {
        match self.verdict {
            Verdict::Infeasible => Some(Halt::Infeasible),
            Verdict::Unbounded => Some(Halt::Unbounded),
            _ => None,
        }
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
        let known = |value, solver: &str| Verdict::Optimal { value, solver: solver.into() };
        let unknown = |reason: &str| Verdict::Unknown(reason.into());
        let verdict = match (self.problem.optimum, profile.closed_form_optimum) {
            (Wanted::Given(value), _) => known(value, "given in the scenario"),
            (Wanted::Nothing, _) => unknown("problem.optimum is \"none\""),
            _ if !self.online.is_empty() => unknown("some constraints are only revealed online"),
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
        Optimum { verdict, has_slater_point }
    }
}

fn solve(whole: &Problem, has_slater_point: &mut bool, seek_slater_point: bool) -> Verdict {
    let Some(form) = whole.conic_form(&whole.agents) else {
        return Verdict::Unknown("a constraint has no conic form".into());
    };
    let verdict = centralized::solve(&form).verdict;
    if seek_slater_point
        && !*has_slater_point
        && is_curved(&form)
        && matches!(verdict, Verdict::Optimal { .. })
    {
        *has_slater_point = matches!(
            centralized::solve(&form.tightened(SLATER_MARGIN)).verdict,
            Verdict::Optimal { .. }
        );
    }
    verdict
}

fn is_curved(form: &ConicForm) -> bool {
    form.blocks.iter().any(|block| {
        matches!(block.kind, BlockKind::SecondOrder | BlockKind::NegativeSemidefinite(_))
    })
}
