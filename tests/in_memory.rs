//! A program's own method and own arrays, with no file unless it asks for one.

#[allow(dead_code, reason = "its `main` is not called")]
#[path = "../examples/own_method.rs"]
mod own_method;

use std::fs;

use dap::ndarray::{Array2, Array3, Axis, array};
use dap::{Control, Outcome, Run, RunOptions, Scenario, ScenarioBuilder, Status, Value};
use tempfile::TempDir;

fn run(builder: ScenarioBuilder, options: RunOptions) -> Run {
    builder.build().unwrap().run_with(&options).unwrap()
}

fn column(outcome: &Outcome, name: &str) -> usize {
    outcome.trace_columns().iter().position(|&column| column == name).unwrap()
}

#[test]
fn a_method_of_ones_own_nears_the_centralized_optimum_despite_faults() {
    let run = run(own_method::scenario(), RunOptions::default());
    let outcome = &run.outcomes()[0];
    let (first, gap) = (outcome.trace()[[0, column(outcome, "gap")]], outcome.gap().unwrap());
    assert!((0.0..0.01 * first).contains(&gap), "{gap} from {first}");
    assert!(run.summary_json().contains("dual_averaging"));
}

#[test]
fn a_method_of_ones_own_gives_the_same_bytes_across_threads_and_after_a_resume() {
    let scratch = TempDir::new().unwrap();
    let files = |folder: &str, threads: usize, iterations: i32| {
        // So many agents that a trial is shared between threads.
        let scenario = own_method::scenario()
            .set("network.agents", 500)
            .set("problem.optimum", "none")
            .set("stop.max_iterations", iterations);
        let folder = scratch.path().join(folder);
        let run =
            run(scenario, RunOptions::default().folder(&folder).threads(threads).resume(true));
        let bytes = ["trace.csv", "solution.csv"].map(|name| fs::read(folder.join(name)).unwrap());
        (bytes, format!("{:?}", run.outcomes()[0].trace().iter().collect::<Vec<_>>()))
    };
    let whole = files("whole", 1, 160);
    assert!(files("threads", 3, 160) == whole);
    assert!(files("resumed", 2, 70) != whole);
    assert!(files("resumed", 1, 160) == whole);
}

/// Three agents want to be near (1, 0), (4, 0) and (1, 3), and the last has diag(x) ⪯ 1.5·I.
fn from_arrays() -> ScenarioBuilder {
    let near = |b: [f64; 2]| {
        let (a, b) = (Array2::<f64>::eye(2), array![b[0], b[1]]);
        Value::table([("kind", "least_squares".into()), ("A", a.into()), ("b", b.into())])
    };
    let basis = Array3::from_shape_fn((2, 2, 2), |(k, i, j)| f64::from(k == i && i == j));
    let constant = Array2::<f64>::eye(2) * -1.5;
    let lmi = Value::table([("kind", "lmi".into()), ("A0", constant.into()), ("A", basis.into())]);
    let agents = vec![
        Value::table([("objective", near([1.0, 0.0]))]),
        Value::table([("objective", near([4.0, 0.0]))]),
        Value::table([("objective", near([1.0, 3.0])), ("constraints", lmi)]),
    ];
    ScenarioBuilder::from_toml("network = { agents = 3, topology = 'path' }")
        .set_toml("problem = { kind = 'custom', dimension = 2 }")
        .set("problem.agents", agents)
        .set("algorithm.method", "admm")
}

#[test]
fn arrays_go_in_and_come_out() {
    let run = run(from_arrays(), RunOptions::default());
    let outcome = &run.outcomes()[0];
    assert_eq!((outcome.status(), outcome.estimates().dim()), (Status::Converged, (3, 2)));
    for estimate in outcome.estimates().rows() {
        assert!((&estimate - array![1.5, 1.0]).iter().all(|error| error.abs() < 1e-5));
    }
    let column = |name| column(outcome, name);
    let iterations: Vec<f64> = (0..=outcome.iterations()).map(|k| k as f64).collect();
    assert_eq!(outcome.trace().index_axis(Axis(1), column("iteration")).to_vec(), iterations);
    assert_eq!(outcome.trace()[[iterations.len() - 1, column("objective")]], outcome.objective());
}

#[test]
fn a_folder_keeps_the_arrays_that_its_scenario_needs() {
    let scratch = TempDir::new().unwrap();
    let first = run(from_arrays(), RunOptions::default().folder(scratch.path()));
    let again = Scenario::load(scratch.path().join("scenario.toml")).unwrap().run().unwrap();
    assert_eq!(again[0].x(), first.outcomes()[0].x());
}

#[test]
fn a_bad_array_is_named_by_its_key() {
    let wide = from_arrays().set("problem.agents.1.objective.A", Array2::<f64>::zeros((2, 3)));
    let not_finite = from_arrays().set("problem.agents.1.objective.b", array![1.0, f64::NAN]);
    for (builder, key) in [(wide, "objective.A"), (not_finite, "objective.b")] {
        let error = builder.build().err().unwrap();
        assert!(error.is_bad_input() && error.to_string().contains(key), "{error}");
    }
}

#[test]
fn another_thread_watches_a_run_and_cancels_it() {
    let control = Control::default();
    let endless = from_arrays().set_toml("stop.max_iterations = 1e15").set("output.every", 0);
    let run = std::thread::scope(|scope| {
        scope.spawn(|| {
            while control.iterations() < 1000 {
                std::thread::yield_now();
            }
            control.cancel();
        });
        run(endless, RunOptions::default().control(&control))
    });
    let outcome = &run.outcomes()[0];
    assert_eq!((outcome.status(), control.trials_done()), (Status::Interrupted, 1));
    assert_eq!(control.iterations(), outcome.iterations());
}

#[test]
fn a_state_that_cannot_be_saved_fails_only_where_it_would_be() {
    use dap::{Agent, Inbox, Method, Requirements, Stepsizes, Vector, Weights};

    #[derive(serde::Serialize, serde::Deserialize, Default)]
    struct Flattened {
        #[serde(flatten)]
        rest: std::collections::BTreeMap<String, f64>,
    }
    struct Idle;
    impl Method for Idle {
        type State = Flattened;
        fn name(&self) -> &str {
            "idle"
        }
        fn requirements(&self) -> Requirements {
            Requirements::new(Weights::DoublyStochastic, Stepsizes::Unused)
        }
        fn start(&self, _: &mut Agent, _: &Vector) -> Flattened {
            Flattened::default()
        }
        fn step(&self, _: &mut Agent, _: &mut Vector, _: &mut Flattened, _: &Inbox) {}
    }
    let text = "network = { agents = 2, topology = 'path' }
        problem = { kind = 'custom', dimension = 1, agents = [{}, {}] }
        stop.max_iterations = 3";
    let scenario = || ScenarioBuilder::from_toml(text).method(Idle);
    assert_eq!(run(scenario(), RunOptions::default()).outcomes()[0].iterations(), 3);
    let folder = TempDir::new().unwrap();
    let stored = scenario().build().unwrap().run_with(&RunOptions::default().folder(folder.path()));
    assert!(stored.unwrap_err().to_string().contains("state cannot be saved"));
}
