//! Which of the paper's assumptions a scenario meets, and so what it may expect.

mod network;
mod problem;

use super::Scenario;
use super::optimum::Optimum;
use crate::limits::{describe_bytes, memory_limit};
use crate::method::Stepsize;
use crate::method::dap::Settings;
use crate::network::{WeightRule, spectral_gap};

/// The subject of the finding on whether there is an optimum at all.
pub(crate) const SOLVABILITY: &str = "Solvability";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Verdict {
    Holds,
    Fails,
    /// It fails, but the result that applies does without it.
    Excused,
    Uncheckable,
    /// Not a test, just something to know.
    Fact,
}

impl Verdict {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Fails | Self::Excused => "fails",
            Self::Uncheckable => "cannot be checked",
            Self::Fact => "",
        }
    }

    fn because(self, reason: impl Into<String>) -> Judgement {
        (self, reason.into())
    }
}

type Judgement = (Verdict, String);

pub(crate) struct Finding {
    pub subject: &'static str,
    pub verdict: Verdict,
    pub reason: String,
}

pub(super) fn audit(scenario: &Scenario, optimum: &Optimum, memory: f64) -> Vec<Finding> {
    let network = &scenario.network;
    let window = network::window(network);
    let mut findings = match scenario.algorithm.projection_settings() {
        Some(settings) => audit_projections(scenario, settings, optimum, window),
        None => audit_admm(scenario, optimum, window),
    };
    let smallest = window.map_or("none".into(), |window| window.describe());
    findings.push(("Smallest Q", Verdict::Fact.because(smallest)));
    let gap = spectral_gap(network, scenario.seed);
    let how = if gap.exact {
        "1 − |λ₂|, for one iteration"
    } else {
        "estimated from a short simulation; the true gap may be smaller"
    };
    findings.push((
        "Spectral gap",
        Verdict::Fact.because(format!("{} ({how})", describe_gap(gap.value))),
    ));
    let memory = format!(
        "about {}, of {} available",
        describe_bytes(memory),
        describe_bytes(memory_limit())
    );
    findings.push(("Memory", Verdict::Fact.because(memory)));
    findings
        .into_iter()
        .map(|(subject, (verdict, reason))| Finding { subject, verdict, reason })
        .collect()
}

fn describe_gap(gap: f64) -> String {
    match gap.abs() {
        ..1e-10 => "0".into(),
        ..1e-3 => format!("{gap:.3e}"),
        _ => format!("{gap:.6}"),
    }
}

fn audit_projections(
    scenario: &Scenario,
    settings: &Settings,
    optimum: &Optimum,
    window: Option<network::Window>,
) -> Vec<(&'static str, Judgement)> {
    let (network, survey) = (&scenario.network, problem::Survey::of(scenario));
    let mut findings = vec![
        ("Assumption 1 (weights)", network::weights(network)),
        ("Assumption 2 (convexity)", survey.bounded_subgradients()),
        ("Assumption 3 (sampling)", survey.sampling(settings)),
        ("Assumption 4 (error bound)", survey.error_bound(optimum)),
        ("Assumption 5 (connectivity)", network::connectivity(network, window)),
        ("Stepsize condition (8)", stepsize(&settings.stepsize)),
        (SOLVABILITY, problem::existence(optimum)),
    ];
    if network.faults.distort_messages() {
        findings.push((
            "Exact messaging",
            Verdict::Fails.because("with noise or quantisation the agents agree only roughly"),
        ));
    }
    if settings.relaxation >= 2.0 {
        findings.push((
            "Relaxation < 2",
            Verdict::Fails.because("step (7c) can then move away from the feasible set"),
        ));
    }
    let common_objective = scenario.problem.family.profile().common_objective;
    if !settings.epigraph && !common_objective && !network.is_doubly_stochastic() {
        let reason = "the weights are not doubly stochastic, the objectives differ and the epigraph form is off, \
                      so the agents will agree on a biased point; remove `epigraph = false`";
        findings.push(("Unbiased averaging", Verdict::Fails.because(reason)));
    }

    let any_other = |verdict: Verdict| findings[1..].iter().any(|finding| finding.1.0 == verdict);
    let second_scheme = matches!(network.rule, WeightRule::EqualNeighbor)
        && window.is_some_and(|window| window.length == 1)
        && (settings.epigraph || (common_objective && survey.linear_objectives));
    let weights_hold = findings[0].1.0 == Verdict::Holds;
    let proviso =
        if any_other(Verdict::Uncheckable) { ", if what cannot be checked holds" } else { "" };
    let variant = if settings.relaxation != 1.0 || settings.constraints_per_step != 1 {
        "; the paper proves it for relaxation 1 and one constraint a step"
    } else {
        ""
    };
    let guarantee = if any_other(Verdict::Fails) || !(weights_hold || second_scheme) {
        "neither proposition applies, so nothing is guaranteed".into()
    } else if weights_hold {
        format!(
            "Proposition 1 applies{proviso}: doubly stochastic weights over Q-connected graphs{variant}"
        )
    } else {
        format!(
            "Proposition 2 applies{proviso}: weights (9) on strongly connected graphs, in the form (5){variant}"
        )
    };
    if second_scheme && !weights_hold {
        let (verdict, reason) = &mut findings[0].1;
        *verdict = Verdict::Excused;
        reason.push_str("; weights (9) in the form (5) do without it");
    }
    findings.push(("Convergence", Verdict::Fact.because(guarantee)));
    findings
}

fn audit_admm(
    scenario: &Scenario,
    optimum: &Optimum,
    window: Option<network::Window>,
) -> Vec<(&'static str, Judgement)> {
    let guarantee = "the paper's propositions are about `dap`; `admm` does without Assumptions 1, 3 and 4 and condition (8), \
                     and needs a connected graph and a primal and dual solution";
    vec![
        (
            "Assumption 2 (convexity)",
            Verdict::Holds.because("everything is convex; `admm` needs no bound on subgradients"),
        ),
        ("Assumption 5 (connectivity)", network::connectivity(&scenario.network, window)),
        (SOLVABILITY, problem::existence(optimum)),
        ("Convergence", Verdict::Fact.because(guarantee)),
    ]
}

fn stepsize(&Stepsize { scale, power, .. }: &Stepsize) -> Judgement {
    if scale == 0.0 || power > 1.0 {
        Verdict::Fails.because("Σα is finite, so the agents may stall short of the optimum; use a positive scale and a power of at most 1")
    } else if power <= 0.5 {
        Verdict::Fails.because(format!("with power {power}, Σα² is infinite, so the agents may never settle; use a power above 0.5"))
    } else {
        Verdict::Holds.because(format!("with power {power}, Σα is infinite and Σα² is finite"))
    }
}
