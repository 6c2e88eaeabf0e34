//! What the user hands over is what is solved: files in dialects, and texts with two readings.

mod common;
mod readers;

use common::{Ran, Sandbox};

cases!("inputs":
    loops miscounted typed_edges prefixed padded
    column_sums column_maxima whole_sum row_times_row matrix_exponent
    convex_quadratic constant_stepsize common_box both_ways
);

fn on_graph(sandbox: &Sandbox, text: &str) -> Ran {
    sandbox.write("links.graph", text);
    let scenario = "network = { topology = 'file', file = 'links.graph', directed = true }
        problem = { kind = 'random', dimension = 1, constraint = 'linear' }
        stop.max_iterations = 1";
    sandbox.run_text(scenario, &[])
}

#[test]
fn a_file_with_the_shape_of_a_format_is_no_edge_list() {
    let sandbox = Sandbox::new();
    for (text, format) in [
        ("4 3\n1\n0 2\n1 3\n2\n", "METIS"),
        ("4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 2\n", "METIS"),
        ("4 9\n2 4\n1 3\n2 4\n1 3\n", "METIS"),
        ("4 4 7\n2 4 3\n1 3\n2 4 1\n1 3\n", "METIS"),
        ("6 7\n2 3 4 5\n1 3\n1 2 4\n", "METIS"),
        ("D|c\n", "graph6"),
        (">>graph6<<Dhc\n", "graph6"),
        (":Fa@x^\n", "sparse6"),
        ("// a path\ngraph G { a -- b }\n", "DOT"),
        ("[[0, 1], [1, 2]]\n", "JSON"),
        ("<saved by=\"me\">\n<graphml id=\"g\"></graphml> </saved>\n", "GraphML"),
    ] {
        on_graph(&sandbox, text).exits(2).says(&[format]);
    }
}

#[test]
fn dialects_give_their_links_and_edge_lists_stay_edge_lists() {
    let nested = r#"<graphml><graph edgedefault="undirected"><node id="a"><data key="k"><node/></data></node>
        <node id="g"><graph edgedefault="directed"><node id="b"/><node id="c"/>
        <edge source="b" target="c"/></graph></node>
        <edge source="a" target="b"/><edge source="a" target="c"/></graph></graphml>"#;
    for (text, agents, links) in [
        (nested, 3, 5),
        ("3 2 1\n2 0.5\n1 0.5 3 1.5\n2 1.5\n", 3, 4),
        ("4\n2 3 4\n1 3\n1 2\n1\n", 4, 8),
        ("4 1\n1 2\n2 3\n3 4\n1 3\n", 4, 5),
        ("3 1 1\n1 2 5\n2 3 1\n1 3 2\n", 3, 4),
        ("3 3\n1 2 5\n2 3 1\n3 1 2\n", 3, 3),
        ("a|b\nb|c\nc|a\n", 3, 3),
        ("<a> <b>\n<b> <a>\n", 2, 2),
    ] {
        let summary = on_graph(&Sandbox::new(), text).exits(0).summary();
        let found = (&summary["agents"], &summary["network"]["edge_count"]);
        assert_eq!(found, (&agents.into(), &links.into()), "{text}");
    }
}

#[test]
fn only_a_text_that_matlab_reads_otherwise_gets_a_warning_and_only_one() {
    let sandbox = Sandbox::new();
    for (text, warnings) in [
        ("x <= 2 * mean(F) + 1", 1),
        ("norm(sum(X) - x) <= 1", 1),
        ("maximum(x, min(F)) <= 9", 1),
        ("y <= max(F)", 0),
        ("x <= max(max(F))", 0),
        ("x <= max(vec(F))", 0),
        ("x <= sum(F, axis=0)", 0),
        ("sum(X) <= 1", 0),
        ("X[0, :] * F[1, :]' <= 1", 1),
        ("(X[0, :] * F[1, :]')[1, 1] <= 1", 0),
        ("X[0, :]' * F[1, :] <= 1", 0),
        ("vec(X[0, :]) * F[1, :]' <= 1", 0),
        ("sum_squares([X, zeros(2)]) <= 1", 1),
        ("sum_squares([X, zeros(2, 1)]) <= 1", 0),
        ("[F, ones(2)] * y <= 1", 0),
        ("[X, zeros(2); zeros(1, 2), 1] <= ones(3, 3)", 0),
        ("x <= 2 ^ range(2) + diag(2 .^ F)", 0),
    ] {
        let scenario = format!(
            r#"network = {{ agents = 3, topology = "path" }}
            [problem]
            kind = "model"
            variables = {{ X = "matrix(2, 2)", x = "vector(2)", y = "vector(3)" }}
            data = {{ F = [[1, -2], [3, 4]] }}
            family = [{{ each = {{ k = [1, 2, 3] }}, subject_to = ["{text}"] }}]"#
        );
        let ran = sandbox.dap(&["check", sandbox.write("model.toml", scenario)]).exits(0);
        assert_eq!(ran.stderr.matches("MATLAB").count(), warnings, "{text}: {}", ran.stderr);
    }
}
