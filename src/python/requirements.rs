//! What a generator needs: as its author has stated, and otherwise as the scenario suggests.

use std::sync::Arc;

use pyo3::prelude::*;

use super::caller::Caller;
use super::generator::Generator;
use crate::method::{Compression, Feature, MethodFactory, Requirements, Stepsizes, Weights};
use crate::{Error, Result, ScenarioBuilder};

const WEIGHTS: &[(&str, Weights)] = &[
    ("symmetric", Weights::Symmetric),
    ("doubly_stochastic", Weights::DoublyStochastic),
    ("column_stochastic", Weights::ColumnStochastic),
    ("row_and_column_stochastic", Weights::RowAndColumnStochastic),
];
const STEPSIZES: &[(&str, Stepsizes)] = &[
    ("constant", Stepsizes::Constant),
    ("diminishing", Stepsizes::Diminishing),
    ("unused", Stepsizes::Unused),
];
const COMPRESSIONS: &[(&str, bool)] = &[("any", false), ("unbiased", true)];
const FEATURES: &[(&str, Feature)] = &[
    ("directed_graph", Feature::DirectedGraph),
    ("changing_graph", Feature::ChangingGraph),
    ("delay", Feature::Delay),
    ("noise", Feature::Noise),
    ("domain", Feature::Domain),
    ("l1_term", Feature::L1Term),
    ("nonsmooth_term", Feature::NonsmoothTerm),
    ("constraint", Feature::Constraint),
];

/// From a `dap._rounds.Runner`.
pub(super) struct OwnMethod {
    pub name: String,
    weights: Weights,
    stepsizes: Option<Stepsizes>,
    takes: Option<Vec<Feature>>,
    compression: Option<Compression>,
    /// It has been seen to leave the ℓ1 term to `prox`.
    is_proximal: bool,
    runner: Arc<Py<PyAny>>,
}

impl OwnMethod {
    pub(super) fn new(runner: Bound<PyAny>) -> PyResult<Self> {
        let method = runner.getattr("method")?;
        let weights: String = method.getattr("weights")?.extract()?;
        let stepsize: Option<String> = method.getattr("stepsize")?.extract()?;
        let takes: Option<Vec<String>> = method.getattr("takes")?.extract()?;
        let compression: Option<String> = method.getattr("compression")?.extract()?;
        let needs_no_bias = compression.map(|name| pick("compression", &name, COMPRESSIONS));
        let features = |names: Vec<String>| {
            names.iter().map(|name| pick("takes", name, FEATURES)).collect::<Result<_>>()
        };
        Ok(Self {
            name: method.getattr("name")?.extract()?,
            weights: pick("weights", &weights, WEIGHTS)?,
            stepsizes: stepsize.map(|name| pick("stepsize", &name, STEPSIZES)).transpose()?,
            takes: takes.map(features).transpose()?,
            compression: needs_no_bias
                .transpose()?
                .map(|needs_no_bias| Compression { needs_no_bias, ..Compression::default() }),
            is_proximal: runner.getattr("is_proximal")?.extract()?,
            runner: Arc::new(runner.unbind()),
        })
    }

    /// In a comparison, the scenario's own stepsize says nothing of the method.
    pub(super) fn factory(
        &self,
        scenario: ScenarioBuilder,
        is_compared: bool,
        caller: &Caller,
    ) -> Result<MethodFactory> {
        let factory = |stepsizes, features: &[Feature]| -> MethodFactory {
            let mut generator = Generator {
                name: self.name.clone(),
                requirements: Requirements::new(self.weights, stepsizes)
                    .taking(features)
                    .taking(&[Feature::Minibatch]),
                runner: Arc::clone(&self.runner),
                caller: caller.clone(),
                sent: Arc::default(),
            };
            generator.requirements.compression = self.compression;
            Arc::new(move || Box::new(generator.clone()))
        };
        if let (Some(stepsizes), Some(takes)) = (self.stepsizes, &self.takes) {
            return Ok(factory(stepsizes, takes));
        }
        let (mut present, written) = scenario.demands(factory(Stepsizes::Unused, &Feature::ALL))?;
        // Without a proximal step, the ℓ1 term must stay in the gradient.
        if present.contains(&Feature::L1Term) && !self.is_proximal {
            present.push(Feature::NonsmoothTerm);
        }
        let takes = self.takes.as_ref().unwrap_or(&present);
        let is_smooth =
            !takes.contains(&Feature::NonsmoothTerm) && !takes.contains(&Feature::Constraint);
        let usual = if is_smooth { Stepsizes::Constant } else { Stepsizes::Diminishing };
        Ok(factory(self.stepsizes.or(written.filter(|_| !is_compared)).unwrap_or(usual), takes))
    }
}

fn pick<T: Copy>(argument: &str, name: &str, choices: &[(&str, T)]) -> Result<T> {
    choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
        Error::input(format!("`{argument}` of dap.method cannot be {name:?}"))
            .remedy(format!("write one of {}", names.join(", ")))
    })
}
