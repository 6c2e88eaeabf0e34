//! Folders of cases. A case is `NAME.toml`, and the folder's `expected.json` has its right result.

use std::collections::BTreeMap;
use std::fs;

use regex_lite::RegexBuilder;
use serde::Deserialize;
use serde_json::Value;

use super::{Sandbox, assert_near, numbers, source};

/// `cases!("field": first second)` makes a test of each named case in `tests/field`, and one more
/// that fails if a case of the folder is left out.
#[macro_export]
macro_rules! cases {
    ($folder:literal: $($name:ident)*) => {
        $(#[test]
        fn $name() {
            $crate::common::cases::check($folder, stringify!($name));
        })*

        #[test]
        fn every_case_is_a_test() {
            let mut listed = [$(stringify!($name)),*];
            listed.sort_unstable();
            assert_eq!($crate::common::cases::names($folder), listed);
        }
    };
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Expected {
    /// The command is `dap check`.
    #[serde(default)]
    check: bool,
    /// The one exit code that is right: 0 unless given.
    #[serde(default)]
    exit: [i32; 1],
    /// A pattern that the output must contain, in any letter case.
    says: Option<String>,
    /// A pattern that it must not contain.
    avoids: Option<String>,
    agents: Option<u64>,
    edges: Option<u64>,
    /// The first trial's objective, to `within` of its own size.
    objective: Option<f64>,
    /// The automatic optimum, likewise.
    optimum: Option<f64>,
    /// Those of a closed loop, likewise.
    cost: Option<f64>,
    central_cost: Option<f64>,
    /// The most that the cost may be, over that central cost.
    cost_ratio: Option<f64>,
    /// The first trial's estimate, to a distance of `within`.
    x: Option<Vec<f64>>,
    /// 1e-5 unless given.
    within: Option<f64>,
    /// The largest gap that any trial may end with.
    gap: Option<f64>,
    /// Right values by name, each to 1e-3 of its largest entry.
    #[serde(default)]
    variables: BTreeMap<String, Value>,
    /// The most that the first trial may take.
    iterations: Option<u64>,
    /// The most numbers that its mean message may have.
    message: Option<u64>,
}

fn expectations(folder: &str) -> BTreeMap<String, Expected> {
    let text = fs::read_to_string(source(&format!("tests/{folder}/expected.json"))).unwrap();
    serde_json::from_str(&text).unwrap()
}

/// The cases of `tests/{folder}`, in alphabetical order.
pub fn names(folder: &str) -> Vec<String> {
    expectations(folder).into_keys().collect()
}

/// Runs one case, and panics unless its result is the expected one.
pub fn check(folder: &str, name: &str) {
    let expected = &expectations(folder)[name];
    let (sandbox, folder) = (Sandbox::new(), source(&format!("tests/{folder}")));
    let scenario = format!("{folder}/{name}.toml");
    let ran = if expected.check {
        sandbox.dap(&["check", &scenario])
    } else {
        sandbox.run(&scenario, "out", &[])
    };
    // The case's own path must not pass for something that dap said.
    let said = format!("{}{}", ran.stdout, ran.stderr).replace(&folder, "").replace(name, "");
    let says = |pattern: &String| {
        RegexBuilder::new(pattern).case_insensitive(true).build().unwrap().is_match(&said)
    };
    assert_eq!([ran.code], expected.exit, "{said}");
    assert!(expected.says.iter().all(says), "no {:?} in:\n{said}", expected.says);
    assert!(!expected.avoids.iter().any(says), "{:?} in:\n{said}", expected.avoids);
    expected.compare(|| ran.summary());
}

/// Panics unless a run has the figures that an entry of `expected.json` would give so.
pub fn assert_as_expected(expected: &Value, ran: &super::Ran) {
    Expected::deserialize(expected).unwrap().compare(|| ran.summary());
}

impl Expected {
    /// The summary is read only if a figure is expected: a refused scenario has none.
    fn compare(&self, summary: impl Fn() -> Value) {
        let at = |pointer: &str| summary().pointer(pointer).unwrap().clone();
        let within = self.within.unwrap_or(1e-5);
        for (pointer, count) in [("/agents", self.agents), ("/network/edge_count", self.edges)] {
            if let Some(count) = count {
                assert_eq!(at(pointer), count, "{pointer}");
            }
        }
        for (pointer, value) in [
            ("/trials/0/objective", self.objective),
            ("/optimum", self.optimum),
            ("/trials/0/cost", self.cost),
            ("/trials/0/central_cost", self.central_cost),
        ] {
            if let Some(value) = value {
                let found = at(pointer).as_f64().unwrap_or(f64::NAN);
                let is_near = (found - value).abs() <= within * found.abs().max(value.abs());
                assert!(is_near, "{pointer} is {found:e}, not {value:e}");
            }
        }
        if let Some((most, central)) = self.cost_ratio.zip(self.central_cost) {
            let ratio = at("/trials/0/cost").as_f64().unwrap() / central;
            assert!(ratio <= most, "the cost is {ratio} times the central one");
        }
        if let Some(x) = &self.x {
            assert_near(&numbers(&at("/trials/0/x")), x, within);
        }
        for (name, right) in &self.variables {
            let (found, right) = (flat(&at(&format!("/trials/0/variables/{name}"))), flat(right));
            let most = 1e-3 * right.iter().fold(0.0, |most, it| it.abs().max(most));
            let is_near = found.iter().zip(&right).all(|(a, b)| (a - b).abs() <= most);
            assert!(is_near && found.len() == right.len(), "{name} is {found:?}, not {right:?}");
        }
        let count = |name: &str| at(&format!("/trials/0/{name}")).as_u64().unwrap();
        if let Some(most) = self.iterations {
            assert!(count("iterations") <= most, "{} iterations", count("iterations"));
        }
        if let Some(most) = self.message {
            assert!(count("numbers_sent") <= most * count("messages"), "messages are too long");
        }
        if let Some(largest) = self.gap {
            for trial in at("/trials").as_array().unwrap() {
                let gap = trial["gap"].as_f64().unwrap();
                assert!(gap.abs() <= largest, "a trial ends at a gap of {gap:e}");
            }
        }
    }
}

pub fn flat(value: &Value) -> Vec<f64> {
    match value.as_array() {
        Some(parts) => parts.iter().flat_map(flat).collect(),
        None => vec![value.as_f64().unwrap_or(f64::NAN)],
    }
}
