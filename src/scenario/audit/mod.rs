//! Which of the paper's assumptions a scenario meets, and so what it may expect.

mod network;
mod problem;

use super::features;
use super::optimum::Optimum;
use super::spec::Scenario;
use crate::limits::{describe_bytes, memory_limit};
use crate::method::{Feature, Projections, Stepsize, Stepsizes, Weights};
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
    let mut findings = match &scenario.algorithm.requirements().projections {
        Some(settings) => audit_projections(scenario, settings, optimum, window),
        None => audit_requirements(scenario, optimum, window),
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
    settings: &Projections,
    optimum: &Optimum,
    window: Option<network::Window>,
) -> Vec<(&'static str, Judgement)> {
    let (network, survey) = (&scenario.network, problem::Survey::of(scenario));
    let epigraph = scenario.problem.epigraph;
    let mut findings = vec![
        ("Assumption 1 (weights)", network::weights(network)),
        ("Assumption 2 (convexity)", survey.bounded_subgradients()),
        ("Assumption 3 (sampling)", survey.sampling(settings, epigraph)),
        ("Assumption 4 (error bound)", survey.error_bound(optimum)),
        ("Assumption 5 (connectivity)", network::connectivity(network, window)),
        ("Stepsize condition (8)", stepsize(&scenario.stepsize)),
        (SOLVABILITY, problem::existence(optimum)),
    ];
    findings.extend(unmet_features(scenario));
    if settings.relaxation >= 2.0 {
        findings.push((
            "Relaxation < 2",
            Verdict::Fails.because("step (7c) can then move away from the feasible set"),
        ));
    }
    let common_objective = scenario.problem.family.profile().common_objective;
    if !epigraph && !common_objective && !network.is_doubly_stochastic() {
        let reason = "the weights are not doubly stochastic, the objectives differ and the epigraph form is off, \
                      so the agents will agree on a biased point; remove `epigraph = false`";
        findings.push(("Unbiased averaging", Verdict::Fails.because(reason)));
    }

    let any_other = |verdict: Verdict| findings[1..].iter().any(|finding| finding.1.0 == verdict);
    let second_scheme = matches!(network.rule, WeightRule::EqualNeighbor)
        && window.is_some_and(|window| window.length == 1)
        && (epigraph || (common_objective && survey.linear_objectives));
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

fn audit_requirements(
    scenario: &Scenario,
    optimum: &Optimum,
    window: Option<network::Window>,
) -> Vec<(&'static str, Judgement)> {
    let (name, requirements) = (scenario.algorithm.name(), scenario.algorithm.requirements());
    let (network, mut findings) = (&scenario.network, Vec::new());
    if requirements.needs_doubly_stochastic() {
        findings.push(("Assumption 1 (weights)", network::weights(network)));
    }
    let is_given = matches!(network.rule, WeightRule::Matrix(_)) && !network.directed;
    if requirements.weights == Weights::Symmetric
        && is_given
        && !network.mixings().iter().all(|mixing| mixing.is_symmetric())
    {
        let reason = format!("`{name}` needs W to equal its transpose, and this matrix does not");
        findings.push(("Symmetry of the weights", Verdict::Fails.because(reason)));
    }
    let convexity = match requirements.stepsizes {
        Stepsizes::Diminishing => problem::Survey::of(scenario).bounded_subgradients(),
        _ => Verdict::Holds
            .because(format!("everything is convex; `{name}` needs no bound on subgradients")),
    };
    findings.push(("Assumption 2 (convexity)", convexity));
    findings.push(("Assumption 5 (connectivity)", network::connectivity(network, window)));
    if requirements.stepsizes == Stepsizes::Diminishing {
        findings.push(("Stepsize condition (8)", stepsize(&scenario.stepsize)));
    } else if requirements.stepsizes == Stepsizes::Constant && scenario.stepsize.power != 0.0 {
        let reason =
            format!("`{name}` converges linearly only with a constant stepsize; use power 0");
        findings.push(("Constant stepsize", Verdict::Fails.because(reason)));
    }
    findings.push((SOLVABILITY, problem::existence(optimum)));
    findings.extend(unmet_features(scenario));
    let needs = match requirements.stepsizes {
        Stepsizes::Unused => {
            "does without Assumptions 1, 3 and 4 and condition (8), and needs a connected graph and a primal and dual solution"
        }
        Stepsizes::Constant => "needs what is listed above, and a stepsize that is small enough",
        Stepsizes::Diminishing => "needs what is listed above",
    };
    let guarantee = format!("the paper's propositions are about `dap`; `{name}` {needs}");
    findings.push(("Convergence", Verdict::Fact.because(guarantee)));
    findings
}

/// A finding for each feature of the network that the method was not made for.
fn unmet_features(scenario: &Scenario) -> Vec<(&'static str, Judgement)> {
    let (name, requirements) = (scenario.algorithm.name(), scenario.algorithm.requirements());
    let mut unmet = features::of_network(&scenario.network);
    unmet.retain(|occurrence| !requirements.takes(occurrence.feature));
    unmet.dedup_by_key(|occurrence| occurrence.feature);
    let finding = |features::Occurrence { feature, what, .. }| {
        let not_made_for =
            format!("`{name}` is not made for {what}, and may not reach the optimum");
        let (subject, reason) = match feature {
            Feature::Noise => (
                "Exact messaging",
                "with noise or quantisation the agents agree only roughly".into(),
            ),
            Feature::Delay => ("Timely messaging", not_made_for),
            Feature::DirectedGraph => ("Undirected graph", not_made_for),
            _ => ("Fixed graph", not_made_for),
        };
        (subject, Verdict::Fails.because(reason))
    };
    unmet.into_iter().map(finding).collect()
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
