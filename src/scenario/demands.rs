//! What a scenario asks of a method, for one that has not said what it is made for.

use super::builder::{Draft, ScenarioBuilder};
use super::document::{Node, Value};
use super::spec::Scenario;
use crate::Result;
use crate::analysis::features;
use crate::engine::communicator::Serial;
use crate::method::{self, Feature, MethodFactory, Stepsizes};

impl ScenarioBuilder {
    /// The scenario's features and, if it gives a stepsize, the kind. `reader` takes every feature.
    pub(crate) fn demands(
        self,
        reader: MethodFactory,
    ) -> Result<(Vec<Feature>, Option<Stepsizes>)> {
        let Draft { mut root, name, overrides, .. } = self.draft()?;
        overrides.iter().try_for_each(|assignment| assignment.apply(&mut root))?;
        let stepsizes = root.get("algorithm").and_then(written_stepsizes);
        let epigraph = root.get("problem").and_then(|problem| problem.get("epigraph"));
        let adds_constraints = epigraph.is_some_and(|node| matches!(node.value, Value::Flag(true)));
        let scenario = Scenario::read(root, &[], &name, Some(reader()))?;
        let problem = scenario.build_held(&Serial, scenario.setup().memory(1, 1))?;
        let of_problem =
            Feature::OF_PROBLEMS.iter().filter_map(|&one| features::in_problem(one, &problem));
        let all = features::of_network(&scenario.network).into_iter().chain(of_problem);
        let all = all.map(|occurrence| occurrence.feature);
        Ok((all.chain(adds_constraints.then_some(Feature::Constraint)).collect(), stepsizes))
    }
}

fn written_stepsizes(algorithm: &Node) -> Option<Stepsizes> {
    let stepsize = algorithm.get("stepsize")?;
    match (stepsize.as_number(), stepsize.get("power").and_then(Node::as_number)) {
        (Some(_), _) | (_, Some(0.0)) => Some(Stepsizes::Constant),
        (_, Some(_)) => Some(Stepsizes::Diminishing),
        _ => {
            // The power is left to the default of the method that the scenario names.
            let (Value::Table(_), Value::Text(name)) =
                (&stepsize.value, &algorithm.get("method")?.value)
            else {
                return None;
            };
            let named = method::all().into_iter().find(|method| method.name() == name)?;
            Some(named.requirements().stepsizes).filter(|&kind| kind != Stepsizes::Unused)
        }
    }
}
