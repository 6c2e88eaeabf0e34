//! Every method on every kind of term, constraint and domain, under both kinds of copies, against
//! CVXPY's optima. A cell may be refused or end short, but must never claim a wrong answer.

mod common;

use common::probe::choices;
use dap::{ScenarioBuilder, Verdict};
use rayon::prelude::*;
use serde::Deserialize;
use serde_json::{Value, json};

const ITERATIONS: u64 = 1000;
/// Of the cells that it takes, an exact method must get the first share right, and any other the second.
const LEAST_SHARES: [f64; 2] = [0.98, 0.7];
/// Likewise the stepsizes that it tries, the second only if the first leaves a cell unfinished.
const STEPSIZES: [[&str; 2]; 2] =
    [["0.3", "'auto'"], ["{ scale = 3, offset = 20 }", "{ scale = 30, offset = 20 }"]];
/// Every method takes at least the smooth problems of one kind of copies.
const FEWEST_RIGHT: usize = 10;

#[derive(Clone, Deserialize)]
struct Case {
    name: String,
    problem: toml::Table,
    optimum: f64,
    /// Empty if only the optimum is stored.
    x: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Cell {
    Right,
    Refused,
    Unfinished,
    Wrong,
}

/// Those of `sweep/reference.py`.
fn models() -> Vec<Case> {
    let stored: Value = serde_json::from_str(include_str!("sweep/optima.json")).unwrap();
    let common =
        json!({ "kind": "model", "variables": { "x": "vector(9)" }, "data": stored["data"] });
    let mut cases = Vec::<Case>::deserialize(&stored["cases"]).unwrap();
    cases.iter_mut().for_each(|it| it.problem.extend(toml::Table::deserialize(&common).unwrap()));
    cases
}

/// Those of `cases/oracle.py`. Each agent has one entry of ½‖x − (3, −2, 1)‖², and the last has the
/// term or constraint too.
fn tables() -> Vec<Case> {
    let kinds: toml::Table = include_str!("cases/kinds.toml").parse().unwrap();
    let case = |kind: &toml::Value| {
        let part = |key| kind.get(key).map_or("", |text| text.as_str().unwrap());
        let (term, constraint, domain) = (part("objective"), part("constraint"), part("domain"));
        let problem = format!(
            "kind = 'custom'
            dimension = 3
            {}{domain}
            agents = [
                {{ objective = [{{ kind = 'least_squares', A = [[1, 0, 0]], b = 3 }}] }},
                {{ objective = [{{ kind = 'least_squares', A = [[0, 1, 0]], b = -2 }}] }},
                {{ objective = [{{ kind = 'least_squares', A = [[0, 0, 1]], b = 1 }}, {term}], constraints = [{constraint}] }},
            ]",
            if domain.is_empty() { "" } else { "domain = " }
        );
        Case {
            name: format!("{term}{constraint}{domain}"),
            problem: problem.parse().unwrap(),
            optimum: kind["optimum"].as_float().unwrap(),
            x: Vec::new(),
        }
    };
    kinds["case"].as_array().unwrap().iter().map(case).collect()
}

fn scenario(method: &str, problem: &toml::Table) -> ScenarioBuilder {
    let problem = toml::Table::from_iter([("problem".into(), problem.clone().into())]);
    ScenarioBuilder::from_toml(&format!(
        "seed = 27
        network = {{ agents = 3, topology = 'path' }}
        algorithm = {{ method = '{method}', start = {{ low = -1, high = 1 }} }}
        output = {{ every = 0 }}
        {problem}"
    ))
}

/// The thresholds of a method's default rule, which a limit on the iterations would drop.
fn default_rule(method: &str) -> toml::Table {
    let solved_at_once = |copies: &str| {
        let problem = format!(
            "kind = 'model'\ncopies = '{copies}'\nvariables = {{ x = 'scalar' }}\nagents = [{{ minimize = 'x^2' }}, {{}}, {{}}]"
        );
        let settings = "algorithm.start='zeros'";
        let scenario = scenario(method, &problem.parse().unwrap()).set_toml(settings);
        scenario.set("algorithm.stepsize", 0.1).build()?.run_with(&Default::default())
    };
    let run = solved_at_once("all").or_else(|_| solved_at_once("local")).unwrap();
    let summary: Value = serde_json::from_str(&run.summary_json()).unwrap();
    toml::Table::deserialize(&summary["thresholds"]).unwrap()
}

fn cell(method: &str, rule: &toml::Table, case: &Case, copies: &str) -> (Cell, String) {
    let is_exact = rule.contains_key("residual");
    let attempt = |stepsize: &str| {
        let scenario = scenario(method, &case.problem)
            .set("problem.copies", copies)
            .set_toml(&format!("algorithm.stepsize={stepsize}"))
            .set_toml(&format!("stop={}", toml::Value::from(rule.clone())))
            .set_toml(&format!("stop.max_iterations={ITERATIONS}"));
        // A rule with a residual must be right by itself, with no optimum for the verdict to go by.
        judge(
            scenario.set("problem.optimum", if is_exact { "none" } else { "auto" }),
            case,
            is_exact,
        )
    };
    let [first, second] = STEPSIZES[usize::from(!is_exact)];
    Some(attempt(first)).filter(|it| it.0 != Cell::Unfinished).unwrap_or_else(|| attempt(second))
}

fn judge(scenario: ScenarioBuilder, case: &Case, is_exact: bool) -> (Cell, String) {
    let run = match scenario.build().and_then(|it| it.run_with(&Default::default())) {
        Ok(run) => run,
        Err(refusal) => return (Cell::Refused, refusal.to_string()),
    };
    let outcome = &run.outcomes()[0];
    let gap = (outcome.objective() - case.optimum).abs() / case.optimum.abs().max(1.0);
    let distance = case.x.iter().zip(outcome.x()).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
    let is_within =
        |most: f64| gap <= most && distance <= most.sqrt() && outcome.violation() <= most.sqrt();
    let cell = match run.verdict() {
        Verdict::Converged if is_within(if is_exact { 1e-5 } else { 0.02 }) => Cell::Right,
        Verdict::Converged | Verdict::Infeasible | Verdict::Unbounded | Verdict::NoMinimizer => {
            Cell::Wrong
        }
        // A falling stepsize is too slow for the stop rule, but must still bring the agents near.
        Verdict::IterationLimit if !is_exact && is_within(0.1) => Cell::Right,
        _ => Cell::Unfinished,
    };
    (
        cell,
        format!("{}, at a gap of {gap:.1e} and a distance of {distance:.1e}", run.verdict().name()),
    )
}

#[test]
fn no_method_claims_a_wrong_answer_and_each_finds_most() {
    let cases = [models(), tables()].concat();
    let cells: Vec<_> = cases.iter().flat_map(|case| [(case, "all"), (case, "local")]).collect();
    let (mut faults, mut is_solved) = (Vec::new(), vec![false; cells.len()]);
    for method in choices(scenario("", &cases[0].problem).set_toml("algorithm.method=[]")) {
        let rule = default_rule(&method);
        let found: Vec<_> = cells.par_iter().map(|it| cell(&method, &rule, it.0, it.1)).collect();
        let count = |kind: Cell| found.iter().filter(|it| it.0 == kind).count();
        let (right, taken) = (count(Cell::Right), found.len() - count(Cell::Refused));
        let share = LEAST_SHARES[usize::from(!rule.contains_key("residual"))];
        let is_weak = right < FEWEST_RIGHT || (right as f64) < share * taken as f64;
        println!("{method} is right in {right} of {taken} cells");
        faults
            .extend(is_weak.then(|| format!("{method} is right in only {right} of {taken} cells")));
        for (((case, copies), (cell, detail)), is_solved) in
            cells.iter().zip(found).zip(&mut is_solved)
        {
            let line = format!("{method} on {} with {copies} copies: {detail}", case.name);
            *is_solved |= cell == Cell::Right;
            match cell {
                Cell::Wrong => faults.push(line),
                Cell::Unfinished => println!("{line}"),
                Cell::Right | Cell::Refused => {}
            }
        }
    }
    // Only a domain that is no box rules local copies out.
    let is_due = |(case, copies): &(&Case, &str)| {
        *copies == "all" || !case.x.is_empty() || !case.problem.contains_key("domain")
    };
    let unsolved =
        cells.iter().zip(is_solved).filter(|(cell, is_solved)| !is_solved && is_due(cell));
    faults.extend(
        unsolved.map(|((case, copies), _)| {
            format!("no method solves {} with {copies} copies", case.name)
        }),
    );
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
