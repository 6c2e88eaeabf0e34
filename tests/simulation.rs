//! `Simulation`: a program changes the problem, and the agents go on.

mod common;

use common::{assert_near, shipped, source};
use dap::ndarray::array;
use dap::{Agent, Control, Inbox, Method, Requirements, Run, RunOptions, ScenarioBuilder};
use dap::{Simulation, Status, Stepsizes, Vector, Weights};

/// Six agents in a line. Agent i has c[i], and with all copies x* is their mean in each entry.
const LINE: &str = r#"
    network = { agents = 6, topology = "path" }
    [problem]
    kind = "model"
    variables = { x = "vector(7)" }
    data = { c = [1, 4, 2, 8, 5, 7], w = [1, 1, 1, 1, 1, 1] }
    family = [{ each = { i = "range(6)" }, minimize = "(x[i] - c[i])^2 + w[i] * (x[i + 1] - x[i])^2" }]"#;

/// The same with private variables, whose weighted sum is fixed.
const COUPLED: &str = r#"
    network = { agents = 6, topology = "path" }
    [problem]
    kind = "model"
    variables = { x = "vector(6)" }
    data = { c = [1, 4, 2, 8, 5, 7], w = [1, 1, 1, 1, 1, 1] }
    subject_to = ["w' * x == 3"]
    family = [{ each = { i = "range(6)" }, minimize = "(x[i] - c[i])^2" }]"#;

fn simulation(text: &str, settings: &[&str]) -> Simulation {
    let builder = ScenarioBuilder::from_toml(text);
    Simulation::new(settings.iter().fold(builder, |builder, it| builder.set_toml(it))).unwrap()
}

/// All that each agent holds.
fn by_agent(run: &Run, is_local: bool) -> Vec<Vec<f64>> {
    let rows = run.outcomes()[0].estimates();
    let own = |agent: usize| match is_local {
        true => {
            rows.rows().into_iter().filter(|row| row[0] == agent as f64).map(|row| row[2]).collect()
        }
        false => rows.row(agent).to_vec(),
    };
    (0..6).map(own).collect()
}

#[test]
fn a_change_reaches_an_agent_no_sooner_than_its_distance_allows() {
    let methods = ["admm", "push_admm", "dap", "dgd", "extra", "nids", "gradient_tracking"];
    let cases = methods.iter().flat_map(|&it| [(LINE, it, "all"), (LINE, it, "local")]);
    for (text, method, copies) in
        cases.chain(["admm", "push_admm", "tracking_admm"].map(|it| (COUPLED, it, "local")))
    {
        let own = [
            format!("algorithm={{ method = '{method}', stepsize = 0.05 }}"),
            format!("problem.copies={copies}"),
        ];
        let [mut still, mut changed] = [(); 2].map(|()| simulation(text, &[&own[0], &own[1]]));
        still.run(Some(20)).and(changed.run(Some(20))).unwrap();
        let (c, w) = (array![9.0, 4.0, 2.0, 8.0, 5.0, 7.0], array![3.0, 1.0, 1.0, 1.0, 1.0, 1.0]);
        changed.set([("problem.data.c", c), ("problem.data.w", w)]).unwrap();
        for round in 1..=14 {
            let [one, other] = [&mut still, &mut changed]
                .map(|it| by_agent(&it.run(Some(1)).unwrap(), copies == "local"));
            let reached =
                (0..6).rposition(|agent| one[agent] != other[agent]).map_or(0, |it| it + 1);
            assert!(reached <= round, "{method}, {copies}: {reached} agents in {round} rounds");
            assert!(round < 14 || reached == 6, "{method}, {copies}: only {reached} agents");
        }
    }
}

#[test]
fn a_result_describes_its_own_call() {
    let mut simulation =
        simulation(COUPLED, &["algorithm.method=admm", "problem.copies=local", "trials=2"]);
    // The units take 3d + 1 rounds, once.
    assert_eq!(simulation.run(Some(10)).unwrap().outcomes()[1].iterations(), 26);
    let run = simulation.run(Some(10)).unwrap();
    let (outcome, trace) = (&run.outcomes()[1], run.outcomes()[1].trace());
    assert_eq!((outcome.status(), outcome.iterations()), (Status::Completed, 10));
    assert_eq!(trace.column(1).to_vec(), Vec::from_iter((0..=10).map(f64::from)));
    assert_eq!(trace[[10, 8]], 100.0);

    let cold = simulation.run(None).unwrap();
    assert_near(cold.outcomes()[0].x(), &[-3.0, 0.0, -2.0, 4.0, 1.0, 3.0], 1e-4);
    assert!(simulation.run(None).unwrap().outcomes()[0].iterations() < 5);
    simulation.set([("problem.subject_to", vec!["sum(x) == 27"])]).unwrap();
    let run = simulation.run(None).unwrap();
    assert_eq!(run.outcomes()[0].status(), Status::Converged);
    assert_near(
        run.variable("x").unwrap().as_slice().unwrap(),
        &[1.0, 4.0, 2.0, 8.0, 5.0, 7.0],
        1e-4,
    );
}

#[test]
fn a_failed_set_leaves_the_simulation_as_it_was() {
    let [mut plain, mut tried] = [(); 2].map(|()| simulation(LINE, &["algorithm.method=extra"]));
    plain.run(Some(5)).and(tried.run(Some(5))).unwrap();
    let refusals = [
        ("problem.variables.x", "vector(8)", "its variables have 8 entries, and had 7"),
        ("problem.data.c", "[1; 2]", "there is no index 2"),
        ("problem.copies", "local", "another kind of copies"),
        ("problem.subject_to", "sum(x) <= 1", "`extra` cannot take"),
        ("problem.dta", "1", "unknown key"),
        ("network.topology", "cycle", "set only keys under `problem`"),
    ];
    for (key, value, words) in refusals {
        let refusal =
            tried.set([("problem.data.w", "2 * ones(6)"), (key, value)]).unwrap_err().to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
    assert!(tried.run(Some(0)).is_err());
    let [one, other] = [plain, tried].map(|mut it| it.run(Some(5)).unwrap());
    assert_eq!(one.outcomes()[0].estimates(), other.outcomes()[0].estimates());
}

#[test]
fn a_cancelled_run_goes_on_in_the_next() {
    let [mut plain, mut cancelled] =
        [(); 2].map(|()| simulation(LINE, &["algorithm={ method = 'nids', stepsize = 0.1 }"]));
    let control = Control::default();
    control.cancel();
    cancelled.run(Some(7)).unwrap();
    let run = cancelled.run_with(Some(7), &RunOptions::default().control(&control)).unwrap();
    assert_eq!(run.outcomes()[0].status(), Status::Interrupted);
    let [one, other] = [plain.run(Some(14)), cancelled.run(Some(7))].map(Result::unwrap);
    assert_eq!(one.outcomes()[0].estimates(), other.outcomes()[0].estimates());
}

#[test]
fn another_grid_of_the_same_size_is_solved_from_the_last() {
    let sandbox = common::Sandbox::new();
    let grid = std::fs::read_to_string(source("scenarios/data/three_valleys.m")).unwrap();
    let heavier = sandbox
        .path(sandbox.write("heavier.m", grid + "\nmpc.bus(:, 3) = mpc.bus(:, 3) * 1.02;\n"));
    let builder = || ScenarioBuilder::from_file(shipped("power_flow"));
    let cold =
        builder().set("problem.file", heavier.to_str().unwrap()).build().unwrap().run().unwrap();

    let mut simulation = Simulation::new(builder()).unwrap();
    let before = simulation.run(None).unwrap().outcomes()[0].objective();
    simulation.set([("problem.file", heavier.to_str().unwrap())]).unwrap();
    let run = simulation.run(None).unwrap();
    let warm = &run.outcomes()[0];
    assert!(warm.gap().unwrap().abs() < 1e-5 && warm.objective() > 1.01 * before);
    assert!(warm.iterations() < cold[0].iterations());
}

/// Its state would not survive a checkpoint, and must survive a change of the data.
struct Counting;

#[derive(serde::Serialize, serde::Deserialize)]
struct Steps(#[serde(skip)] f64);

impl Method for Counting {
    type State = Steps;

    fn name(&self) -> &str {
        "counting"
    }

    fn requirements(&self) -> Requirements {
        Requirements::new(Weights::DoublyStochastic, Stepsizes::Unused)
    }

    fn start(&self, _: &mut Agent, _: &Vector) -> Steps {
        Steps(0.0)
    }

    fn step(&self, agent: &mut Agent, x: &mut Vector, steps: &mut Steps, _: &Inbox) {
        steps.0 += 1.0;
        x[0] = steps.0 + agent.iteration() as f64 + agent.value(&Vector::zeros(x.len()));
    }
}

#[test]
fn a_method_of_ones_own_keeps_its_state_and_sees_the_new_data() {
    let mut simulation =
        Simulation::new(ScenarioBuilder::from_toml(LINE).method(Counting)).unwrap();
    simulation.run(Some(3)).unwrap();
    simulation.set([("problem.data.c", "10 * ones(6)")]).unwrap();
    assert_eq!(simulation.run(Some(2)).unwrap().outcomes()[0].x()[0], 110.0);
}
