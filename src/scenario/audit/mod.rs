//! Which of its method's assumptions a scenario meets, and so what it may expect.

mod finding;
mod network;
mod problem;
mod stepsize;

pub(crate) use finding::{Finding, Verdict};

use super::features;
use super::optimum::Optimum;
use super::scale::Scale;
use super::spec::Scenario;
use crate::limits::{describe_bytes, memory_limit};
use crate::method::{Feature, Projections, Stepsizes, Weights};
use crate::network::WeightRule;
use finding::Judgement;

/// The subject of the finding on whether there is an optimum at all.
const SOLVABILITY: &str = "Solvability";

pub(super) fn audit(
    scenario: &Scenario,
    optimum: &Optimum,
    scale: &Scale,
    memory: f64,
) -> Vec<Finding> {
    let network = &scenario.network;
    let window = network::window(network);
    let mut findings = match &scenario.algorithm.requirements().projections {
        Some(settings) => audit_projections(scenario, settings, optimum, window),
        None => audit_requirements(scenario, optimum, window),
    };
    if scenario.problem.family.profile().minibatches {
        findings.retain(|finding| finding.0 != "Convergence");
        findings.push(minibatches(scenario));
    }
    if let Some(margin) = scale.margin {
        let reason = format!(
            "a constraint has a margin of {margin:.1e}, so the stop rule's violation cannot tell \
             it from 0; scale the constraint up, or set stop.violation well below the margin"
        );
        findings.push(("Margin > tolerance", Verdict::Fails.because(reason)));
    }
    let smallest = window.map_or("none".into(), |window| window.describe());
    findings.push(("Smallest Q", Verdict::Fact.because(smallest)));
    // A method that only pushes shares has no use for W.
    if scenario.algorithm.requirements().weights != Weights::ColumnStochastic {
        findings.push(("Spectral gap", network::spectral_gap(network, scenario.seed)));
    }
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
        ("Assumption 2 (convexity)", survey.bounded_subgradients(true)),
        ("Assumption 3 (sampling)", survey.sampling(settings, epigraph)),
        ("Assumption 4 (error bound)", survey.error_bound(optimum)),
        ("Assumption 5 (connectivity)", network::connectivity(network, window)),
        ("Stepsize condition (8)", stepsize::check(scenario.stepsize, stepsize::square_summable)),
        (SOLVABILITY, problem::existence(optimum)),
    ];
    findings.extend(unmet_features(scenario));
    if settings.relaxation >= 2.0 {
        findings.push((
            "Relaxation < 2",
            Verdict::Fails.because("step (7c) can then move away from the feasible set"),
        ));
    }
    findings.extend(bias(scenario));

    let common_objective = scenario.problem.family.profile().common_objective;
    let any_other = |verdict: Verdict| findings[1..].iter().any(|finding| finding.1.0 == verdict);
    let second_scheme = matches!(network.rule, WeightRule::EqualNeighbor)
        && window.is_some_and(|window| window.length == 1)
        && (epigraph || (common_objective && survey.linear_objectives));
    let weights_hold = findings[0].1.0 == Verdict::Holds;
    let is_variant = settings.relaxation != 1.0 || settings.constraints_per_step != 1;
    let applies = match (is_variant, any_other(Verdict::Uncheckable)) {
        (false, false) => "applies",
        (false, true) => "would apply if what cannot be checked held",
        (true, false) => "would apply with relaxation 1 and one constraint a step",
        (true, true) => {
            "would apply with relaxation 1 and one constraint a step, \
             if what cannot be checked held"
        }
    };
    let guarantee = if any_other(Verdict::Fails) || !(weights_hold || second_scheme) {
        "neither proposition applies, so nothing is guaranteed".into()
    } else if weights_hold {
        format!("Proposition 1 {applies}: doubly stochastic weights over Q-connected graphs")
    } else {
        format!(
            "Proposition 2 {applies}: weights (9) on strongly connected graphs, in the form (5)"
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
    match requirements.weights {
        Weights::Symmetric | Weights::DoublyStochastic => {
            let (mut verdict, mut reason) = network::weights(network);
            if verdict == Verdict::Fails
                && scenario.problem.epigraph
                && network::row_weights(network).0 == Verdict::Holds
            {
                verdict = Verdict::Excused;
                reason += "; the epigraph form does without it";
            }
            findings.push(("Assumption 1 (weights)", (verdict, reason)));
            findings.extend(bias(scenario));
        }
        Weights::RowAndColumnStochastic => {
            findings.push(("Row stochastic weights", network::row_weights(network)));
        }
        Weights::ColumnStochastic | Weights::Unused => {}
    }
    if requirements.weights == Weights::Symmetric
        && !network.mixings().iter().all(|mixing| mixing.is_symmetric())
    {
        let reason = format!("`{name}` needs W to equal its transpose, and these weights do not");
        findings.push(("Symmetry of the weights", Verdict::Fails.because(reason)));
    }
    let convexity = match requirements.stepsizes {
        Stepsizes::Diminishing => {
            problem::Survey::of(scenario).bounded_subgradients(requirements.takes(Feature::Domain))
        }
        _ => Verdict::Holds
            .because(format!("everything is convex; `{name}` needs no bound on subgradients")),
    };
    findings.push(("Assumption 2 (convexity)", convexity));
    findings.push(("Assumption 5 (connectivity)", network::connectivity(network, window)));
    findings.extend(match requirements.stepsizes {
        Stepsizes::Diminishing => Some((
            "Diminishing stepsize",
            stepsize::check(scenario.stepsize, stepsize::diminishing),
        )),
        Stepsizes::Constant => {
            Some(("Constant stepsize", stepsize::check(scenario.stepsize, stepsize::constant)))
        }
        Stepsizes::Unused => None,
    });
    findings.push((SOLVABILITY, problem::existence(optimum)));
    findings.extend(unmet_features(scenario));
    let needs = match requirements.stepsizes {
        _ if findings.iter().any(|finding| finding.1.0 == Verdict::Fails) => {
            "lacks something that it needs, so nothing is guaranteed"
        }
        Stepsizes::Unused => {
            "does without Assumptions 1, 3 and 4 and condition (8), and needs a connected graph and a primal and dual solution"
        }
        Stepsizes::Constant => "needs what is listed above, and a stepsize that is small enough",
        Stepsizes::Diminishing if requirements.takes(Feature::Constraint) => {
            "needs what is listed above, and a primal and dual solution"
        }
        Stepsizes::Diminishing => "needs what is listed above",
    };
    let guarantee = format!("the paper's propositions are about `dap`; `{name}` {needs}");
    findings.push(("Convergence", Verdict::Fact.because(guarantee)));
    findings
}

/// What stands in place of the guarantees, which all assume exact subgradients.
fn minibatches(scenario: &Scenario) -> (&'static str, Judgement) {
    if scenario.algorithm.requirements().stepsizes == Stepsizes::Constant {
        let reason = "with minibatches and a constant stepsize, the agents reach only a neighbourhood of the optimum";
        return ("Exact gradients", Verdict::Fails.because(reason));
    }
    let reason = "the paper's propositions assume exact subgradients; minibatches give unbiased \
                  estimates, whose noise only a diminishing stepsize averages out";
    ("Convergence", Verdict::Fact.because(reason))
}

/// For a method that averages.
fn bias(scenario: &Scenario) -> Option<(&'static str, Judgement)> {
    let is_harmless =
        scenario.problem.epigraph || scenario.problem.family.profile().common_objective;
    if is_harmless || scenario.network.is_doubly_stochastic() {
        return None;
    }
    let cure = if scenario.algorithm.requirements().has_epigraph_form() {
        "set problem.epigraph to true"
    } else if scenario.network.directed {
        "use a method that is made for directed graphs"
    } else {
        "set network.weights to \"metropolis\""
    };
    let reason = format!(
        "the weights are not doubly stochastic, the objectives differ and the epigraph form is off, \
         so the agents will agree on a biased point; {cure}"
    );
    Some(("Unbiased averaging", Verdict::Fails.because(reason)))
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
