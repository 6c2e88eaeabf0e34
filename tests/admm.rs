//! `admm` against known answers, and on problems that have none.

mod common;

use common::{Ran, Sandbox, answer, assert_near, case, shipped, source};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

const ADMM: &str = "algorithm.method=admm";

/// Agents on a path, each with the given lists of objective terms and constraints.
fn scenario(dimension: usize, agents: &[(&str, &str)]) -> String {
    let head = format!(
        "[network]\nagents = {}\ntopology = 'path'\n[algorithm]\nmethod = 'admm'\n\
         [output]\nevery = 0\n[problem]\nkind = 'custom'\ndimension = {dimension}\n",
        agents.len()
    );
    agents.iter().fold(head, |text, (objective, constraints)| {
        format!(
            "{text}[[problem.agents]]\nobjective = [{objective}]\nconstraints = [{constraints}]\n"
        )
    })
}

fn cost(c: [f64; 2]) -> String {
    format!("{{ kind = 'linear', c = {c:?} }}")
}

fn half_space(a: [f64; 2], b: f64, scale: f64) -> String {
    format!("{{ kind = 'linear', A = [{:?}], b = [{:?}] }}", a.map(|a| a * scale), b * scale)
}

#[track_caller]
fn assert_solved(ran: &Ran, optimum: f64) {
    let unit = optimum.abs().max(1.0);
    assert_near(&[ran.figure("objective")], &[optimum], 1e-5 * unit);
    assert_near(&[ran.summary()["optimum"].as_f64().unwrap()], &[optimum], 1e-6 * unit);
}

/// Of the objective, and of the constraints' rows.
const SCALES: [(f64, f64); 5] = [(1.0, 1.0), (1e-3, 1.0), (1e12, 1.0), (1e-12, 1e9), (1e3, 1e-12)];

/// A constraint of each kind in turn, multiplied by `factor`, whose boundary passes through `point`
/// with this outward normal. The curved ones are a disc.
fn touching(kind: usize, point: [f64; 2], normal: [f64; 2], radius: f64, factor: f64) -> String {
    let [a, b] = [0, 1].map(|j| factor * (point[j] - radius * normal[j]));
    let (f, r) = (factor, factor * radius);
    match kind % 4 {
        0 => half_space(normal, normal[0] * point[0] + normal[1] * point[1], factor),
        1 => format!(
            "{{ kind = 'soc', A = {:?}, b = {:?}, d = {r:?} }}",
            [[f, 0.0], [0.0, f]],
            [-a, -b]
        ),
        2 => format!(
            "{{ kind = 'quadratic', Q = {:?}, c = {:?}, d = {:?} }}",
            [[f, 0.0], [0.0, f]],
            [-a, -b],
            0.5 * (r * r - a * a - b * b) / f
        ),
        _ => format!(
            "{{ kind = 'lmi', A0 = {:?}, A = {:?} }}",
            [[-r - a, -b], [-b, a - r]],
            [[[f, 0.0], [0.0, -f]], [[0.0, f], [f, 0.0]]]
        ),
    }
}

/// A power of ten from 1e-12 to 1e12, and as often one of these two.
fn any_unit(random: &mut Pcg64) -> f64 {
    10f64.powf(random.random_range(-24.0..24.0f64).clamp(-12.0, 12.0))
}

/// Two constraints meet at a known point, and the objective falls along a sum of their normals.
#[test]
fn units_change_neither_the_answer_nor_the_verdict() {
    let (sandbox, random) = (Sandbox::new(), &mut Pcg64::seed_from_u64(1));
    for round in 0..96 {
        let [weight, length, factors @ ..] = [(); 4].map(|()| any_unit(random));
        let heading = random.random_range(0.0..6.3f64);
        let direction = |turn: f64| [(heading + turn).cos(), (heading + turn).sin()];
        let mut size = || length * random.random_range(0.5..2.0);
        let (point, radius, reach) = ([size(), -size()], size(), size());
        let first = touching(round, point, direction(0.7), radius, factors[0]);
        let second = touching(round / 4, point, direction(-0.4), radius, factors[1]);
        let fall = direction(0.0);
        let target = [0, 1].map(|j| point[j] + reach * fall[j]);
        let term = |kind, weight: f64| {
            format!("{{ kind = '{kind}', b = {target:?}, weight = {weight:?} }}")
        };
        let (objective, optimum) = match round % 3 {
            0 => (
                cost(fall.map(|c| -c * weight / length)),
                -(fall[0] * point[0] + fall[1] * point[1]) / length,
            ),
            1 => (term("l2", weight / length), reach / length),
            _ => (term("least_squares", weight / length / length), 0.5 * (reach / length).powi(2)),
        };
        let text = scenario(2, &[("", &first), (&objective, ""), ("", ""), ("", &second)]);
        println!("{text}");
        let ran = sandbox.run_text(&text, &[]).exits(0);
        assert!(!ran.stdout.contains("not optimal"), "{}", ran.stdout);
        assert_near(&ran.x(), &point, 1e-4 * length);
        assert_near(&[ran.figure("objective") / weight], &[optimum], 2e-5);
        assert_near(&[ran.summary()["optimum"].as_f64().unwrap() / weight], &[optimum], 1e-6);

        // The same first constraint, and one that faces it across a gap.
        let beyond = [0, 1].map(|j| point[j] + 0.1 * length * direction(0.7)[j]);
        let facing = touching(round / 4, beyond, direction(0.7).map(|n| -n), radius, factors[1]);
        let text = scenario(2, &[("", &first), (&objective, ""), ("", &facing)]);
        println!("{text}");
        sandbox.run_text(&text, &[]).exits(1).says(&["infeasible"]);
    }
}

#[test]
fn an_optimum_of_zero_at_the_origin_is_reached_in_any_units() {
    let sandbox = Sandbox::new();
    for (weight, length) in [(1.0, 1.0), (1e12, 1e-12), (1e-12, 1e12), (1e12, 1e12), (1e-12, 1e-12)]
    {
        let wedge = format!(
            "{{ kind = 'linear', A = [[-1, 0.5], [0.3, -1], [1, 1]], b = [0, 0, {length:?}] }}"
        );
        let text = scenario(2, &[(&cost([weight / length; 2]), ""), ("", &wedge)]);
        let ran = sandbox.run_text(&text, &[]).exits(0);
        assert_near(&ran.x(), &[0.0, 0.0], 1e-5 * length);
        assert_near(&[ran.summary()["optimum"].as_f64().unwrap()], &[0.0], 1e-6 * weight);
    }
}

#[test]
fn units_cross_a_long_path_and_survive_a_resume() {
    let (pull, ball) = (cost([3e12, 4e12]), "{ kind = 'ball', radius = 1e-9 }");
    let mut agents = vec![("", ""); 40];
    (agents[0], agents[39]) = ((&*pull, ""), ("", ball));
    let sandbox = Sandbox::new();
    let file = sandbox.write("path.toml", scenario(2, &agents));
    let whole = sandbox.run(file, "whole", &[]).exits(0);
    assert_solved(&whole, -5e3);
    let rule = ["stop.disagreement=1e-6", "stop.violation=1e-6", "stop.residual=1e-6"];
    sandbox.run(file, "parts", &[&rule[..], &["stop.max_iterations=25"]].concat()).exits(3);
    whole.assert_same_bytes(&sandbox.run(file, "parts", &["--resume"]).exits(0));
}

#[test]
fn table_one_reaches_six_digits_as_committed() {
    let (batch, committed) = (shipped("table1_admm"), source("results/table1_admm/batch.csv"));
    let sandbox = Sandbox::new();
    let ran = sandbox.dap(&["batch", &batch, "--out", "out", "--check", &committed]).exits(0);
    let rows = ran.rows("batch.csv");
    assert_eq!(rows.len(), 6);
    for row in rows {
        assert!(row[2] == 1.0 && row[3] <= 1500.0 && row[6].abs() <= 1e-6, "{row:?}");
    }
}

#[test]
fn every_back_end_gives_the_same_count() {
    let sandbox = Sandbox::new();
    let count = |backend| {
        sandbox.run(&shipped("gossip_admm"), "out", &[backend]).exits(0).figure("iterations")
    };
    assert_eq!(["--backend=portable", "--backend=faer"].map(count), [count("--backend=auto"); 2]);
}

#[test]
fn the_default_stop_is_near_the_optimum_of_each_case() {
    let sandbox = Sandbox::new();
    for name in ["robust_lp", "many_lmis"] {
        let text = std::fs::read_to_string(case(name)).unwrap();
        let text = text.replace("[stop]\nmax_iterations = 100000", "");
        let ran = sandbox.run_text(&text, &[ADMM]).exits(0);
        assert_eq!(ran.summary()["trials"][0]["status"], "converged");
        assert_solved(&ran, answer(name, "optimal_objective").as_f64().unwrap());
    }
}

#[test]
fn both_wdbc_models_are_fitted() {
    let sandbox = Sandbox::new();
    for (loss, optimum) in [("hinge", 0.06607776), ("logistic", 0.09959138)] {
        let text = format!(
            "[network]\nagents = 8\ntopology = 'cycle'\n[problem]\nkind = 'learning'\ndata = '{}'\n\
             target = 'diagnosis'\nloss = '{loss}'\nl2 = 0.01\n",
            source("scenarios/data/wdbc.csv")
        );
        assert_solved(&sandbox.run_text(&text, &[ADMM]).exits(0), optimum);
    }
}

#[test]
fn every_term_constraint_and_domain_agrees_with_cvxpy() {
    let sandbox = Sandbox::new();
    let kinds: toml::Table = include_str!("cases/kinds.toml").parse().unwrap();
    let distance = "{ kind = 'least_squares', b = [3, -2, 1] }";
    for kind in kinds["case"].as_array().unwrap() {
        let part = |key| kind.get(key).and_then(|text| text.as_str());
        let (term, constraint) =
            (part("objective").unwrap_or(""), part("constraint").unwrap_or(""));
        let domain = format!("problem.domain={}", part("domain").unwrap_or("{ kind = 'free' }"));
        let shared = scenario(3, &[(distance, ""), ("", ""), (term, constraint)]);
        let alone = scenario(3, &[(&format!("{distance}, {term}"), constraint)]);
        for text in [shared, alone] {
            let ran = sandbox.run_text(&text, &[&domain]).exits(0);
            assert_solved(&ran, kind["optimum"].as_float().unwrap());
        }
    }
}

#[test]
fn the_karate_club_gets_its_optimum_and_most_of_its_spectral_gap() {
    const BEST: f64 = 33.824773;
    let sandbox = Sandbox::new();
    let ran = sandbox.run(&shipped("gossip_karate"), "out", &["stop.max_iterations=600"]);
    assert_near(&[ran.summary()["optimum"].as_f64().unwrap()], &[BEST], 2e-6);
    assert!(1.0 - ran.figure("lambda2") >= 0.99 * (1.0 - BEST / 34.0));
}

#[test]
fn badly_scaled_data_give_the_same_vertex() {
    let sandbox = Sandbox::new();
    for (costs, rows) in SCALES {
        let (first, second) = (half_space([1.0, 2.0], 4.0, rows), half_space([3.0, 1.0], 7.0, 1.0));
        let text = scenario(2, &[("", &first), (&cost([-costs, -costs]), ""), ("", &second)]);
        let ran = sandbox.run_text(&text, &[]).exits(0);
        assert_near(&ran.x(), &[2.0, 1.0], 1e-4);
        assert_solved(&ran, -3.0 * costs);
    }
}

#[test]
fn constraints_that_clash_only_between_agents_are_diagnosed() {
    let sandbox = Sandbox::new();
    for (costs, rows) in SCALES {
        let sides = [([-1.0, 0.0], 0.0), ([0.0, -1.0], 0.0), ([1.0, 1.0], -0.01)];
        let [first, second, third] = sides.map(|(a, b)| half_space(a, b, rows));
        let text = scenario(2, &[(&cost([costs, 0.0]), &first), ("", &second), ("", &third)]);
        sandbox.run_text(&text, &[]).exits(1).says(&["the problem looks infeasible"]);
    }
}

#[test]
fn an_objective_that_falls_for_ever_is_diagnosed() {
    let sandbox = Sandbox::new();
    for (costs, rows) in SCALES {
        let [first, second] = [[1.0, -1.0], [-2.0, 1.0]].map(|a| half_space(a, 1.0, rows));
        let text = scenario(2, &[(&cost([-costs, 0.0]), &first), ("", ""), ("", &second)]);
        sandbox.run_text(&text, &[]).exits(1).says(&["the problem looks unbounded"]);
    }
}

#[test]
fn a_clash_is_diagnosed_though_the_objective_falls_along_a_ray() {
    let sandbox = Sandbox::new();
    for (costs, rows) in SCALES {
        let (left, right) =
            (half_space([1.0, 0.0], 0.0, rows), half_space([-1.0, 0.0], -0.01, 1.0));
        let text = scenario(2, &[(&cost([0.0, -costs]), &left), ("", &right)]);
        let ran = sandbox.run_text(&text, &["problem.optimum=none"]);
        ran.exits(1).says(&["the problem looks infeasible"]);
    }
}

#[test]
fn infeasible_and_unbounded_matrix_inequalities_are_diagnosed() {
    let sandbox = Sandbox::new();
    // x₀ ≥ 0, x₁ ≥ 0 and x₀x₁ ≥ 1
    let hyperbola =
        "{ kind = 'lmi', A0 = [[0, 1], [1, 0]], A = [[[-1, 0], [0, 0]], [[0, 0], [0, -1]]] }";
    let beneath = half_space([1.0, 1.0], 1.9, 1.0);
    for (agent, verdict) in
        [(("", &*beneath), "infeasible"), ((&*cost([-1.0, 0.5]), ""), "unbounded")]
    {
        let text = scenario(2, &[("", hyperbola), agent]);
        sandbox.run_text(&text, &[]).exits(1).says(&[&format!("the problem looks {verdict}")]);
    }
}

#[test]
fn a_distant_solution_is_not_taken_for_none() {
    let sandbox = Sandbox::new();
    let wall = half_space([-1.0, 0.0], 0.0, 1.0);
    for sign in [1.0, -1.0] {
        // With x₀ ≥ 0, this wedge has its tip at x₁ = 10⁵, and opens towards the origin or away.
        let wedge = half_space([1.0, sign * 1e-5], sign, 1.0);
        let text = scenario(2, &[(&cost([0.0, -sign]), &wall), ("", &wedge)]);
        assert_solved(&sandbox.run_text(&text, &[]).exits(0), -sign * 1e5);
    }
}

#[test]
fn a_bound_at_the_far_end_of_a_long_path_is_not_taken_for_none() {
    let (pull, ball) = (cost([3.0, 4.0]), "{ kind = 'ball' }");
    let mut agents = vec![("", ""); 60];
    (agents[0], agents[59]) = ((&*pull, ""), ("", ball));
    assert_solved(&Sandbox::new().run_text(&scenario(2, &agents), &[]).exits(0), -5.0);
}

#[test]
fn a_variable_that_nothing_holds_is_diagnosed() {
    let text = scenario(2, &[(&cost([1e-4, 1.0]), &half_space([0.0, -1.0], 100.0, 1.0))]);
    Sandbox::new().run_text(&text, &[]).exits(1).says(&["the problem looks unbounded"]);
}

#[test]
fn with_no_objective_a_feasible_start_is_kept() {
    let text = scenario(2, &[("", &half_space([1.0, 1.0], 9.0, 1.0)), ("", "")]);
    let start = "algorithm.start={ kind = 'points', points = [[3, 4], [3, 4]] }";
    assert_near(&Sandbox::new().run_text(&text, &[start]).exits(0).x(), &[3.0, 4.0], 1e-12);
}

#[test]
fn a_long_run_stays_at_the_solution() {
    let settings = [ADMM, "stop.max_iterations=20000"];
    let sandbox = Sandbox::new();
    let ran = sandbox.run(&case("many_lmis"), "out", &settings).exits(0);
    for row in ran.rows("trace.csv").iter().skip(1) {
        assert!(row[4] < 1e-8 && row[5] < 1e-8, "{row:?}");
    }
}

/// Its solution is 10⁴ times the size of its data, at the end of a narrow valley.
#[test]
fn an_ill_conditioned_synthesis_ends_at_its_optimum_and_resumes_to_the_byte() {
    // From CVXPY with Clarabel.
    const OPTIMUM: f64 = 186.8364;
    let text = format!(
        "network = {{ agents = 4, topology = 'cycle' }}\nalgorithm.method = 'admm'\n\
         problem = {{ kind = 'sdpa', file = '{}', optimum = 'none' }}\noutput.every = 1000\n",
        source("tests/cases/h_infinity.dat-s")
    );
    let sandbox = Sandbox::new();
    let file = sandbox.write("synthesis.toml", text);
    let whole = sandbox.run(file, "whole", &["stop.max_iterations=20000", "--threads=1"]).exits(0);
    for row in whole.rows("trace.csv").iter().skip(10) {
        assert!((row[3] / OPTIMUM - 1.0).abs() < 1e-3 && row[5] < 1e-3, "{row:?}");
    }
    sandbox.run(file, "parts", &["stop.max_iterations=1010", "--threads=2"]).exits(0);
    let rest = ["stop.max_iterations=20000", "--threads=1", "--resume"];
    whole.assert_same_bytes(&sandbox.run(file, "parts", &rest).exits(0));
}

#[test]
fn an_infimum_that_is_not_attained_is_approached_and_kept() {
    // x₀ ≥ x₂ + 1, with x₁x₂ ≥ 1 and both positive: the infimum of x₀ is 1.
    let hyperbola = "{ kind = 'lmi', A0 = [[0, 1], [1, 0]], \
                     A = [[[0, 0], [0, 0]], [[-1, 0], [0, 0]], [[0, 0], [0, -1]]] }";
    let above = "{ kind = 'linear', A = [[-1, 0, 1]], b = -1 }";
    let height = "{ kind = 'linear', c = [1, 0, 0] }";
    let text = scenario(3, &[(height, ""), ("", hyperbola), ("", ""), ("", above)]);
    let sandbox = Sandbox::new();
    let ran = sandbox.run_text(&text, &["stop.max_iterations=20000", "output.every=1000"]);
    for row in ran.says(&["does not attain"]).rows("trace.csv").iter().skip(10) {
        assert!((row[3] - 1.0).abs() < 1e-3 && row[5] < 1e-3, "{row:?}");
    }
}

#[test]
fn threads_tracing_and_resuming_change_no_byte() {
    let sandbox = Sandbox::new();
    for scenario in [shipped("gossip_admm"), shipped("svm"), shipped("sdpa"), case("many_lmis")] {
        let run = |out, iterations: u64, flags: &[&str]| {
            let limit = format!("stop.max_iterations={iterations}");
            let settings = [ADMM, &limit, "stop.residual=0", "trials=1"];
            sandbox.run(&scenario, out, &[&settings, flags].concat()).exits(3)
        };
        let whole = run("whole", 90, &["--threads=1"]);
        whole.assert_same_bytes(&run("threads", 90, &["--threads=2"]));
        assert_eq!(
            whole.file("solution.csv"),
            run("sparse", 90, &["output.every=0"]).file("solution.csv")
        );
        run("parts", 25, &[]);
        for iterations in [26, 63] {
            run("parts", iterations, &["--resume"]);
        }
        whole.assert_same_bytes(&run("parts", 90, &["--resume"]));
    }
}

#[test]
fn news_travels_one_hop_an_iteration() {
    // Further than an epoch is long, so that the news has a restart to get past.
    const AGENTS: usize = 32;
    let sandbox = Sandbox::new();
    let estimates = |method: &str, first_start: f64, iterations: usize| {
        let terms: Vec<_> = (0..AGENTS)
            .map(|agent| format!("{{ kind = 'least_squares', b = {} }}", agent % 3))
            .collect();
        let limit = half_space([1.0, 2.0], 1.0, 1.0);
        let agents: Vec<_> = terms.iter().map(|term| (&**term, &*limit)).collect();
        let mut points = [[0.0; 2]; AGENTS];
        points[0][0] = first_start;
        let start = format!("algorithm.start={{ kind = 'points', points = {points:?} }}");
        let length = format!("stop.max_iterations={iterations}");
        let settings = [method, &start, &length, "algorithm.stepsize.scale=0.5"];
        let text = sandbox.run_text(&scenario(2, &agents), &settings).exits(0).file("solution.csv");
        text.lines().skip(1).map(String::from).collect::<Vec<_>>()
    };
    // `admm` first finds the units, in three passes along the path.
    for (method, waits) in [(ADMM, 3 * (AGENTS - 1) + 1), ("algorithm.method=dap", 0)] {
        for hops in [1, 2, 7, 28] {
            let [before, after] = [0.0, -1e6].map(|start| estimates(method, start, waits + hops));
            assert_eq!(before[hops + 1..], after[hops + 1..], "{method}");
            assert_ne!(before[hops.min(7)], after[hops.min(7)], "{method}");
        }
    }
}
