//! A comparison: a batch with a case for each method that takes the scenario's problem.

use super::batch::{BatchFile, Case, Refusal};
use super::builder::{Draft, ScenarioBuilder};
use super::document::{Assignment, Node, Value, suggest};
use super::prepare::Machine;
use super::remark::Remark;
use super::stop;
use crate::column::Column;
use crate::engine::StopRule;
use crate::method::{self, MethodFactory};
use crate::{Error, Result};

/// For a scenario with no stop rule. Each method's own default would hold them to unlike standards.
const LIMIT: &str = "max_iterations = 10000";
const THRESHOLDS: &str = "gap = 1e-6, disagreement = 1e-6, violation = 1e-6";

impl BatchFile {
    /// `names` are of built-in methods, and absent for all. The builder's own methods come first.
    pub(crate) fn comparison(
        builder: ScenarioBuilder,
        names: Option<&[&str]>,
        machine: Machine,
    ) -> Result<Self> {
        let draft = builder.draft()?;
        let cases = candidates(draft.own_methods.clone(), names)?;
        Self::comparing(draft, cases, names.is_some(), machine)
    }

    /// Each case has a name, and a builder with its own settings and method.
    #[cfg(feature = "python")]
    pub(crate) fn of_settings(
        builder: ScenarioBuilder,
        cases: Vec<(String, ScenarioBuilder)>,
        machine: Machine,
    ) -> Result<Self> {
        let case = |(name, own): (String, ScenarioBuilder)| {
            let Draft { overrides: settings, mut own_methods, .. } = own.draft()?;
            Ok(Case { name, settings, own_method: own_methods.pop(), ..Case::default() })
        };
        let cases = cases.into_iter().map(case).collect::<Result<_>>()?;
        Self::comparing(builder.draft()?, cases, true, machine)
    }

    fn comparing(
        Draft { mut root, name, overrides, .. }: Draft,
        mut candidates: Vec<Case>,
        were_named: bool,
        machine: Machine,
    ) -> Result<Self> {
        // The scenario's own stepsize suits one method at most, but one that is set now is meant for all.
        let (stepsizes, others): (Vec<_>, Vec<_>) = overrides
            .into_iter()
            .partition(|it| it.path.starts_with(&["algorithm".into(), "stepsize".into()]));
        let had_stop_table = root.get("stop").is_some();
        others.iter().try_for_each(|assignment| assignment.apply(&mut root))?;
        add_costs(&mut root, &mut candidates)?;
        let (cases, refused, remarks, optimum) = Default::default();
        let mut batch =
            Self { name, cases, refused, remarks, base: root, overrides: stepsizes, optimum };
        let has_optimum = batch.admit(candidates, were_named, machine)?;
        if batch.base.get("time").is_some_and(|time| time.get("rounds").is_some()) {
            return Ok(batch);
        } else if batch.base.get("stop").is_none() {
            batch.set_common_stop_rule(has_optimum)?;
        } else if !had_stop_table
            && !StopRule::MEASURES.iter().any(|it| batch.has_threshold(it.name()))
        {
            batch.remarks.push(stop::dropped_defaults());
        }
        Ok(batch)
    }

    /// Tries each case. A fault of the scenario itself stops them all, and is then the error.
    /// Returns whether every case's optimum is known.
    fn admit(&mut self, cases: Vec<Case>, were_named: bool, machine: Machine) -> Result<bool> {
        let (mut refused, mut first_error, mut has_optimum) = (Vec::new(), None, true);
        let mut settings = cases.iter().flat_map(|case| &case.settings);
        let is_one_problem = settings.all(|it| it.path[0] == "algorithm");
        for case in cases {
            let reason = match self
                .scenario(&case, None)
                .and_then(|scenario| scenario.prepare(machine))
            {
                Ok(prepared) => {
                    has_optimum &= prepared.optimum.value().is_some();
                    self.optimum = is_one_problem.then_some(prepared.optimum);
                    let slowness = prepared.experiment.method.slowness().filter(|_| !were_named);
                    slowness
                        .map(|why| format!("{why}; name it in --methods to run it all the same"))
                }
                Err(error) if error.is_bad_input() => {
                    let reason = error.message().to_owned();
                    first_error.get_or_insert(error);
                    Some(reason)
                }
                Err(failure) => return Err(failure),
            };
            match reason {
                Some(reason) => refused.push(Refusal { method: case.name, reason }),
                None => self.cases.push(case),
            }
        }
        self.refused = Some(refused);
        if self.cases.is_empty() {
            return Err(
                first_error.unwrap_or_else(|| Error::input("there is no method to compare"))
            );
        }
        Ok(has_optimum)
    }

    fn has_threshold(&self, key: &str) -> bool {
        self.base.get("stop").is_some_and(|stop| stop.get(key).is_some())
    }

    fn set_common_stop_rule(&mut self, has_optimum: bool) -> Result<()> {
        let rule = if has_optimum { format!("{LIMIT}, {THRESHOLDS}") } else { LIMIT.into() };
        self.remarks
            .push(Remark::Note(format!("with no [stop] table, all methods stop by {rule}")));
        Assignment::parse(&format!("stop={{ {rule} }}"))?.apply(&mut self.base)
    }
}

fn candidates(own_methods: Vec<MethodFactory>, names: Option<&[&str]>) -> Result<Vec<Case>> {
    let methods = method::all();
    let known: Vec<&str> = methods.iter().map(|method| method.name()).collect();
    let own = own_methods.into_iter().map(|make| Ok((make().name().to_owned(), Some(make))));
    let built_in = names.unwrap_or(&known).iter().map(|written| {
        let name = known.iter().find(|name| name.eq_ignore_ascii_case(written.trim()));
        let unknown = || {
            Error::input(format!("there is no method {written:?}")).remedy(suggest(written, &known))
        };
        Ok(((*name.ok_or_else(unknown)?).to_owned(), None))
    });
    let mut cases: Vec<Case> = Vec::new();
    for method in own.chain(built_in) {
        let (name, own_method) = method?;
        if cases.iter().any(|case| case.name == name) {
            let error = Error::input(format!("two of the methods are named {name:?}"));
            return Err(error.remedy("list each method once, and give your own a name of its own"));
        }
        let mut settings = vec![Assignment::parse("algorithm.stepsize=auto")?];
        if own_method.is_none() {
            settings.push(Assignment::parse(&format!("algorithm.method={name}"))?);
        }
        cases.push(Case { name, settings, own_method, ..Case::default() });
    }
    Ok(cases)
}

/// Adds the columns that the figure needs to those that the scenario, or a case, asks for.
fn add_costs(root: &mut Node, cases: &mut [Case]) -> Result<()> {
    // Without compression the bits only repeat the numbers, and older comparisons lack them.
    let compresses = root.get("algorithm").is_some_and(|it| it.get("compression").is_some())
        || cases.iter().flat_map(|case| &case.settings).any(|it| {
            it.path.iter().any(|key| key == "compression") || it.node.get("compression").is_some()
        });
    let with_costs = |root: &Node| {
        let asked = root.get("output").and_then(|output| output.get("metrics"));
        let mut metrics = asked.map_or(&[][..], Node::items).to_vec();
        let costs = [Column::NumbersSent, Column::OracleCalls]
            .into_iter()
            .chain(compresses.then_some(Column::BitsSent));
        metrics.extend(costs.map(|metric| root.origin.holding(Value::Text(metric.name().into()))));
        Assignment::new("output.metrics", root.origin.holding(Value::List(metrics)))
    };
    for case in cases.iter_mut().filter(|it| it.settings.iter().any(|it| it.path[0] == "output")) {
        let mut own = root.clone();
        case.settings.iter().try_for_each(|setting| setting.apply(&mut own))?;
        case.settings.push(with_costs(&own)?);
    }
    with_costs(root)?.apply(root)
}
