//! Ordinary input on which it is easy to give a wrong answer. Expected values that are not in
//! `tests/answers` are closed forms.

mod common;

use common::cases::flat;
use common::{Ran, Sandbox, assert_near};
use dap::ScenarioBuilder;
use dap::ndarray::{Array1, arr0, array};

cases!("answers":
    zero_weight shown_root shown_at_the_edge indefinite_product list_of_one
    dependency_with_all_copies sum_of_convex converter_link second_slack resistive_line flow_only
    sum_in_cell fixed_unit one_sided_angle infinite_angle
);

const START: &str = "network = { agents = 4, topology = 'path' }
algorithm = { method = 'admm' }
[problem]
kind = 'model'
";

/// Its minimiser is (2, −1), unless the term adds a domain.
fn nearest(term: &str) -> String {
    format!("variables.x = 'vector(2)'\nminimize = \"sum_squares(x - [2; -1]) + {term}\"\n")
}

fn run(sandbox: &Sandbox, problem: &str, settings: &[&str]) -> Ran {
    sandbox.run_text(&format!("{START}{problem}"), settings)
}

fn shown(ran: &Ran, name: &str) -> Vec<f64> {
    flat(&ran.summary()["trials"][0]["variables"][name])
}

#[test]
fn a_function_keeps_its_domain_where_its_value_vanishes() {
    let terms = [
        "dot([0; 0], log(x))",
        "sum(sqrt(x).^0)",
        "0*geo_mean(x)",
        "0*quad_over_lin(x[0], x[1])",
        "0*log_det(diag(x))",
        "0*log(sqrt(x[1]))",
        "0*sum(exp(inv_pos(x)))",
    ];
    let constraints = ["0*sqrt(x[1]) >= -1", "sqrt(x) >= [0; -inf]"];
    let constraints = constraints.map(|it| format!("{}subject_to = ['{it}']", nearest("0")));
    for problem in terms.map(nearest).iter().chain(&constraints) {
        for copies in ["problem.copies=all", "problem.copies=local"] {
            assert_near(&run(&Sandbox::new(), problem, &[copies]).exits(0).x(), &[2.0, 0.0], 1e-4);
        }
    }
    let (sandbox, problem) = (Sandbox::new(), nearest("0*sum(log(x))"));
    assert_near(
        &run(&sandbox, &problem, &["algorithm.method=dap", "stop={ max_iterations = 2000 }"])
            .exits(0)
            .x(),
        &[2.0, 0.0],
        0.05,
    );
    let in_a_box = ["algorithm.method=dgd", "problem.domain={ kind = 'box', lower = 0.5 }"];
    assert_near(&run(&sandbox, &problem, &in_a_box).exits(0).x(), &[2.0, 0.5], 0.1);

    let named = format!("{}data.e = '0*log(x[1])'", nearest("e"));
    run(&sandbox, &named, &[]).exits(2).says(&["only an affine"]);
    let unselected = format!("{}subject_to = ['sqrt(x)[0] >= 1']", nearest("0"));
    assert_near(&run(&sandbox, &unselected, &[]).exits(0).x(), &[2.0, -1.0], 1e-4);
}

#[test]
fn only_data_with_six_digits_may_be_indefinite_by_rounding() {
    let sandbox = Sandbox::new();
    for product in [
        "(x[0] + x[1]) * (x[0] + 1.00001*x[1])",
        "(x[0] + x[1]) * (x[0] + 1.008123*x[1])",
        "0.1 * x' * [1, 1.004; 1.004, 1.008] * x",
        "x' * ([1, 1.004; 1.004, 1.008] * x)",
    ] {
        run(&sandbox, &nearest(product), &[]).exits(2).says(&["semidefinite"]);
    }
    let rounded = nearest("x' * [1, 0.333334; 0.333334, 0.111111] * x");
    run(&sandbox, &rounded, &[]).exits(0).says(&["warning", "rounding of its digits"]);
    let square = run(&sandbox, &nearest("(x[0] + x[1]/3) * (0.9*x[0] + 0.3*x[1])"), &[]).exits(0);
    assert_near(&square.x(), &[1.25, -1.25], 1e-4);
}

const ROWS: &str = "variables.X = 'matrix(2, 3)'
data = { list = [0], mask = [true, false], number = 0, both = [1, 0], none = [] }
minimize = 'sum(X)'
";

#[test]
fn a_list_keeps_its_axis_however_short_it_is() {
    let lists = ["list", "mask", "[0]", "range(1)", "mod(list + 1, 2)", "both[1:]", "both[mask]"];
    let numbers = ["number", "both[0]", "sum(list)"];
    for (index, optimum) in lists.map(|it| (it, 3.0)).into_iter().chain(numbers.map(|it| (it, 1.0)))
    {
        let problem = format!("{ROWS}subject_to = ['X >= 0', 'sum(X[{index}, :], axis=0) >= 1']");
        let found = run(&Sandbox::new(), &problem, &[]).exits(0).figure("objective");
        assert!((found - optimum).abs() < 1e-4, "{index}: {found}");
    }
    let problem = format!("{START}{ROWS}subject_to = ['X >= 0', 'sum(X[list, :], axis=0) >= 1']");
    let (list, number) = (array![0.0].into_dyn(), arr0(0.0).into_dyn());
    for (index, optimum) in [(list, 3.0), (number, 1.0)] {
        let scenario = ScenarioBuilder::from_toml(&problem).set("problem.data.list", index);
        let run = scenario.build().unwrap().run().unwrap();
        assert_near(&[run[0].estimates().row(0).sum()], &[optimum], 1e-4);
    }
}

#[test]
fn an_empty_list_selects_nothing() {
    let sandbox = Sandbox::new();
    let problem = "variables.x = 'vector(3)'
        minimize = 'sum_squares(x) + norm(x[[]]) + sum(abs(x[range(0)]))'
        [[problem.family]]
        each = { i = [0, 1, 2], before = [[1], [], [0, 1]] }
        subject_to = ['x[i] >= 1 + sum(x[before])', 'x[before] <= 9', 'sum(x[:i]) <= 9']
        [[problem.family]]
        each = { i = [] }
        subject_to = ['x[i] >= 7']";
    assert_near(&run(&sandbox, problem, &[]).exits(0).x(), &[2.0, 1.0, 4.0], 1e-4);
    let scenario = ScenarioBuilder::from_toml(&format!("{START}{problem}"));
    assert!(scenario.set("problem.family.1.each.i", Array1::<f64>::zeros(0)).build().is_ok());
    for undefined in ["max(x[[]])", "mean(x[[]])", "log_sum_exp(x[[]])"] {
        run(&sandbox, &nearest(undefined), &[]).exits(2).says(&["no entries"]);
    }
    run(&sandbox, &nearest("sum(x[1:1])"), &[]).exits(2).says(&["the end is left out"]);
}

#[test]
fn show_has_a_value_at_the_edge_of_a_domain_and_none_beyond() {
    let problem = "variables.g = 'scalar'
        minimize = '(g + 1)^2'
        subject_to = ['g >= 0']
        [problem.show]
        edge = '[sqrt(g); (-g)^1.5; entr(g) + entr(-g); geo_mean([g; -g]); trace(sqrtm([g, 0; 0, -g]))]'
        inside = '[quad_over_lin(2, g + 1); huber(3, g + 1); quad_over_lin(2, 1 - g)]'
        root = 'sqrtm([g - 1, 0; 0, 1])'
        beyond = '[sqrt(g - 0.01); log(g - 1); root * [1; 1]]'";
    let sandbox = Sandbox::new();
    let ran = run(&sandbox, problem, &[]).exits(0);
    assert_near(&shown(&ran, "edge"), &[0.0; 5], 5e-3);
    assert_near(&shown(&ran, "inside"), &[4.0, 5.0, 4.0], 1e-4);
    assert_eq!(shown(&ran, "beyond").iter().filter(|it| it.is_nan()).count(), 4);
}

#[test]
fn a_shown_matrix_need_be_symmetric_only_at_the_answer() {
    let problem = r#"variables.X = 'matrix(2, 2)'
        minimize = 'sum_squares(X - [4, 1; -1, 9])'
        subject_to = ["X == X'"]
        show.even = '[trace(sqrtm(X)); lambda_max(X); exp(log_det(X))]'
        show.odd = '[sqrtm(X + [0, 1; 0, 0])[0, 0]; lambda_max([0, 1; 0, 0] * X); log_det(X + [0, 1; 0, 0])]'"#;
    let sandbox = Sandbox::new();
    let ran = run(&sandbox, problem, &[]).exits(0).says(&["not always symmetric"]);
    assert_near(&shown(&ran, "even"), &[5.0, 9.0, 36.0], 1e-3);
    assert_eq!(shown(&ran, "odd").iter().filter(|it| it.is_nan()).count(), 3);
}

/// Each bound with the nearest point to (1, 2, 2, 4) that meets it, and its price.
const SUMS: [(&str, [f64; 4], f64); 5] = [
    ("sum(square(p)) <= 6.25", [0.5, 1.0, 1.0, 2.0], 1.0),
    ("2.5 >= norm(p)", [0.5, 1.0, 1.0, 2.0], 5.0),
    ("sum(p.^2 + 2*p) <= 7.75", [0.0, 0.5, 0.5, 1.5], 1.0),
    ("sum(square(pos(p))) <= 6.25", [0.5, 1.0, 1.0, 2.0], 1.0),
    ("norm(p, 1) <= 7", [0.5, 1.5, 1.5, 3.5], 1.0),
];
const OWN_COSTS: &str = "family = [{ each.i = 'range(4)', minimize = '(p[i] - c[i])^2' }]";

fn bounded(bound: &str, costs: &str) -> String {
    format!(
        "copies = 'local'\nvariables.p = 'vector(4)'\ndata.c = [1, 2, 2, 4]\n\
         subject_to.cap = '{bound}'\nshow.price = 'dual(cap)'\n{costs}"
    )
}

#[test]
fn a_bound_on_a_sum_of_own_terms_has_one_flow_a_link_and_its_price() {
    for (bound, p, price) in SUMS {
        for costs in [OWN_COSTS, "minimize = 'sum_squares(p - c)'"] {
            let sandbox = Sandbox::new();
            let ran = run(&sandbox, &bounded(bound, costs), &[]).exits(0);
            assert_near(
                &[ran.x(), shown(&ran, "price")].concat(),
                &[&p[..], &[price]].concat(),
                1e-3,
            );
            assert_eq!(ran.rows("solution.csv").len(), 4, "{bound}");
            sandbox
                .dap(&["check", "scenario.toml"])
                .says(&["at most 4 variables, and a link carries at most 1"]);
        }
    }
}

#[test]
fn the_other_methods_take_such_a_sum() {
    for (bound, p, price) in [SUMS[2], SUMS[3]] {
        for (method, iterations, within) in [
            ("push_admm", 500, 1e-3),
            ("tracking_admm", 300, 1e-3),
            ("dap", 20_000, 0.05),
            ("drp", 5000, 0.05),
        ] {
            let settings = [
                &*format!("algorithm.method={method}"),
                &format!("stop={{ max_iterations = {iterations} }}"),
            ];
            let sandbox = Sandbox::new();
            let ran = run(&sandbox, &bounded(bound, OWN_COSTS), &settings).exits(0);
            assert_near(&ran.x(), &p, within);
            if method.ends_with("admm") {
                assert_near(&shown(&ran, "price"), &[price], within);
            }
        }
    }
}

#[test]
fn a_term_of_such_a_sum_may_span_agents() {
    // The differences 1, 0 and 2 shrink by moving each end of the path 0.25 inwards.
    let (sandbox, problem) =
        (Sandbox::new(), bounded("sum(abs(p[1:] - p[:-1])) <= 2.5", OWN_COSTS));
    let ran = run(&sandbox, &problem, &[]).exits(0);
    assert_near(&[ran.x(), shown(&ran, "price")].concat(), &[1.25, 2.0, 2.0, 3.75, 0.5], 1e-3);
}

#[test]
fn a_familys_table_may_have_headers_in_another_letter_case() {
    let sandbox = Sandbox::new();
    sandbox.write("units.csv", "I,COST,Sum,X\n0,3,a,7\n1,4,b,7\n");
    let problem = "variables.x = 'vector(2)'\n[[problem.family]]\ntable = 'units.csv'\n\
                   agent = 'i'\nminimize = 'sum((x[i] - cost)^2)'";
    assert_near(&run(&sandbox, problem, &[]).exits(0).x(), &[3.0, 4.0], 1e-4);
    sandbox.write("units.csv", "i,Cost,COST\n0,3,5\n1,4,6\n");
    run(&sandbox, problem, &[]).exits(2).says(&["unknown name `cost`"]);
}

#[test]
fn labels_stay_whole_and_come_last_under_local_copies() {
    let sandbox = Sandbox::new();
    let network = "network={ topology = 'file', file = 'people.csv' }";
    let bob = r#""Bob,  ""Jr.""""#;
    for gap in [",", ", ", " "] {
        sandbox.write(
            "people.csv",
            format!("source{gap}target\nAnn{gap}{bob}\n{bob}{gap}Cy\nCy{gap}Di\n"),
        );
        let ran = run(&sandbox, &bounded(SUMS[0].0, OWN_COSTS), &[network]).exits(0);
        let solution = ran.file("solution.csv");
        let lines: Vec<_> = solution.lines().collect();
        assert_eq!(lines[0], "trial,agent,variable,value,label");
        assert!(
            lines[2].starts_with("0,1,1,") && lines[2].ends_with(&format!(",{bob}")),
            "{solution}"
        );
    }
}
