//! Which of its method's assumptions a scenario meets, and so what it may expect.

mod finding;
mod network;
mod problem;
mod stepsize;

pub(crate) use finding::{Assessment, Finding};

use super::Setup;
use super::features;
use super::optimum::Optimum;
use super::scale::Scale;
use crate::limits::{describe_bytes, memory_limit};
use crate::method::{Feature, Projections, Stepsizes, Weights};
use crate::network::WeightRule;
use finding::Judgement;

/// The subject of the finding on whether there is an optimum at all.
const SOLVABILITY: &str = "Solvability";

pub(crate) fn audit(setup: &Setup, optimum: &Optimum, scale: &Scale, memory: f64) -> Vec<Finding> {
    let network = setup.network;
    let window = network::window(network);
    let mut findings = match &setup.algorithm.requirements().projections {
        Some(settings) => audit_projections(setup, settings, optimum, window),
        None => audit_requirements(setup, optimum, window),
    };
    if setup.problem.family.profile().minibatches {
        findings.retain(|finding| finding.0 != "Convergence");
        findings.push(minibatches(setup));
    }
    if let Some(margin) = scale.margin {
        let reason = format!(
            "a constraint has a margin of {margin:.1e}, so the stop rule's violation cannot tell \
             it from 0; scale the constraint up, or set stop.violation well below the margin"
        );
        findings.push(("Margin > tolerance", Assessment::Fails.because(reason)));
    }
    if scale.is_trivial {
        let reason = "x = 0 meets a matrix inequality that has no constant term, whatever its data, so \
                      an answer proves nothing without a margin; write one, as in `P >> I` for `P >> 0`";
        findings.push(("Strict inequality", Assessment::Fails.because(reason)));
    }
    let smallest = window.map_or("none".into(), |window| window.describe());
    findings.push(("Smallest Q", Assessment::Fact.because(smallest)));
    // A method that only pushes shares has no use for W.
    if setup.algorithm.requirements().weights != Weights::ColumnStochastic {
        findings.push(("Spectral gap", network::spectral_gap(network, setup.seed)));
    }
    let memory = format!(
        "about {}, of {} available",
        describe_bytes(memory),
        describe_bytes(memory_limit())
    );
    findings.push(("Memory", Assessment::Fact.because(memory)));
    findings
        .into_iter()
        .map(|(subject, (assessment, reason))| Finding { subject, assessment, reason })
        .collect()
}

fn audit_projections(
    setup: &Setup,
    settings: &Projections,
    optimum: &Optimum,
    window: Option<network::Window>,
) -> Vec<(&'static str, Judgement)> {
    let (network, properties) = (setup.network, problem::Properties::of(setup));
    let epigraph = setup.problem.epigraph;
    let mut findings = vec![
        ("Assumption 1 (weights)", network::weights(network)),
        properties.bounded_subgradients(true),
        ("Assumption 3 (sampling)", properties.sampling(settings, epigraph)),
        ("Assumption 4 (error bound)", properties.error_bound(optimum)),
        ("Assumption 5 (connectivity)", network::connectivity(setup, window)),
        ("Stepsize condition (8)", stepsize::check(setup.stepsize, stepsize::square_summable)),
        (SOLVABILITY, problem::existence(optimum)),
    ];
    findings.extend(unmet_features(setup));
    if settings.relaxation >= 2.0 {
        findings.push((
            "Relaxation < 2",
            Assessment::Fails.because("step (7c) can then move away from the feasible set"),
        ));
    }
    findings.extend(bias(setup));

    let common_objective = setup.problem.family.profile().common_objective;
    let any_other =
        |assessment: Assessment| findings[1..].iter().any(|finding| finding.1.0 == assessment);
    let second_scheme = matches!(network.rule, WeightRule::EqualNeighbor)
        && window.is_some_and(|window| window.length == 1)
        && (epigraph || (common_objective && properties.linear_objectives));
    let weights_hold = findings[0].1.0 == Assessment::Holds;
    let is_variant = settings.relaxation != 1.0 || settings.constraints_per_step != 1;
    let applies = match (is_variant, any_other(Assessment::Uncheckable)) {
        (false, false) => "applies",
        (false, true) => "would apply if what cannot be checked held",
        (true, false) => "would apply with relaxation 1 and one constraint a step",
        (true, true) => {
            "would apply with relaxation 1 and one constraint a step, \
             if what cannot be checked held"
        }
    };
    let guarantee = if any_other(Assessment::Fails) || !(weights_hold || second_scheme) {
        "neither proposition applies, so nothing is guaranteed".into()
    } else if weights_hold {
        format!("Proposition 1 {applies}: doubly stochastic weights over Q-connected graphs")
    } else {
        format!(
            "Proposition 2 {applies}: weights (9) on strongly connected graphs, in the form (5)"
        )
    };
    if second_scheme && !weights_hold {
        let (assessment, reason) = &mut findings[0].1;
        *assessment = Assessment::Excused;
        reason.push_str("; weights (9) in the form (5) do without it");
    }
    findings.push(("Convergence", Assessment::Fact.because(guarantee)));
    findings
}

fn audit_requirements(
    setup: &Setup,
    optimum: &Optimum,
    window: Option<network::Window>,
) -> Vec<(&'static str, Judgement)> {
    let (name, requirements) = (setup.algorithm.name(), setup.algorithm.requirements());
    let (network, mut findings) = (setup.network, Vec::new());
    match requirements.weights {
        Weights::Symmetric | Weights::DoublyStochastic => {
            let (mut assessment, mut reason) = network::weights(network);
            if assessment == Assessment::Fails
                && setup.problem.epigraph
                && network::row_weights(network).0 == Assessment::Holds
            {
                assessment = Assessment::Excused;
                reason += "; the epigraph form does without it";
            }
            findings.push(("Assumption 1 (weights)", (assessment, reason)));
            findings.extend(bias(setup));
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
        findings.push(("Symmetry of the weights", Assessment::Fails.because(reason)));
    }
    findings.push(match requirements.stepsizes {
        _ if requirements.is_dual => (
            problem::CONVEXITY,
            Assessment::Holds.because("everything is convex; each agent's Lagrangian must also have a minimiser, as it has with bounded variables"),
        ),
        Stepsizes::Diminishing => {
            problem::Properties::of(setup).bounded_subgradients(requirements.takes(Feature::Domain))
        }
        _ => (
            problem::CONVEXITY,
            Assessment::Holds
                .because(format!("everything is convex; `{name}` needs no bound on subgradients")),
        ),
    });
    findings.push(("Assumption 5 (connectivity)", network::connectivity(setup, window)));
    findings.extend(match requirements.stepsizes {
        Stepsizes::Diminishing => {
            Some(("Diminishing stepsize", stepsize::check(setup.stepsize, stepsize::diminishing)))
        }
        Stepsizes::Constant => {
            Some(("Constant stepsize", stepsize::check(setup.stepsize, stepsize::constant)))
        }
        Stepsizes::Unused => None,
    });
    findings.push((SOLVABILITY, problem::existence(optimum)));
    findings.extend(unmet_features(setup));
    let needs = match requirements.stepsizes {
        _ if findings.iter().any(|finding| finding.1.0 == Assessment::Fails) => {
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
    findings.push(("Convergence", Assessment::Fact.because(guarantee)));
    findings
}

/// What stands in place of the guarantees, which all assume exact subgradients.
fn minibatches(setup: &Setup) -> (&'static str, Judgement) {
    if setup.algorithm.requirements().stepsizes == Stepsizes::Constant {
        let reason = "with minibatches and a constant stepsize, the agents reach only a neighbourhood of the optimum";
        return ("Exact gradients", Assessment::Fails.because(reason));
    }
    let reason = "the paper's propositions assume exact subgradients; minibatches give unbiased \
                  estimates, whose noise only a diminishing stepsize averages out";
    ("Convergence", Assessment::Fact.because(reason))
}

/// For a method that averages.
fn bias(setup: &Setup) -> Option<(&'static str, Judgement)> {
    let is_harmless = setup.problem.epigraph || setup.problem.family.profile().common_objective;
    if is_harmless || setup.network.is_doubly_stochastic() {
        return None;
    }
    let cure = if setup.algorithm.requirements().has_epigraph_form() {
        "set problem.epigraph to true"
    } else if setup.network.directed {
        "use a method that is made for directed graphs"
    } else {
        "set network.weights to \"metropolis\""
    };
    let reason = format!(
        "the weights are not doubly stochastic, the objectives differ and the epigraph form is off, \
         so the agents will agree on a biased point; {cure}"
    );
    Some(("Unbiased averaging", Assessment::Fails.because(reason)))
}

/// A finding for each feature of the network that the method was not made for.
fn unmet_features(setup: &Setup) -> Vec<(&'static str, Judgement)> {
    let (name, requirements) = (setup.algorithm.name(), setup.algorithm.requirements());
    let mut unmet = features::of_network(setup.network);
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
        (subject, Assessment::Fails.because(reason))
    };
    unmet.into_iter().map(finding).collect()
}
