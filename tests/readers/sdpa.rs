//! Semidefinite programs.

use dap::ndarray::array;

use super::{Read, assert_refused, with_file};
use crate::common::assert_near;

const SCENARIO: &str = "network = { agents = 1, topology = 'path' }\nproblem.kind = 'sdpa'";

fn read(text: &str) -> Read<()> {
    with_file(SCENARIO, ("problem.file", text), |_, _, _| ()).map(drop)
}

/// Minimise 2a + 3b with [a, 1; 1, b] ⪰ 0, a ≥ 0.5 and b ≥ 1. Returns the remarks on the file.
fn assert_is_the_example(text: &str) -> String {
    let at = |(a, b): (f64, f64)| {
        let probed = with_file(SCENARIO, ("problem.file", text), move |agent, _, _| {
            let constraints = agent.constraints(0..agent.constraint_count(), &array![a, b]);
            [vec![agent.value(&array![a, b])], constraints.iter().map(|it| it.0).collect()].concat()
        });
        let probed = probed.unwrap();
        let least = (a + b) / 2.0 - ((a - b) / 2.0).hypot(1.0);
        let short = (0.5 - a).max(0.0).hypot((1.0 - b).max(0.0));
        assert_near(&probed.seen[0], &[2.0 * a + 3.0 * b, -least, short], 1e-9);
        probed.remarks.join("\n")
    };
    [(0.25, 0.5), (-1.0, 3.0), (2.0, -0.5)].map(at).concat()
}

#[test]
fn other_writers_spellings_are_read() {
    assert_is_the_example(include_str!("../cases/dialect.dat-s"));
}

#[test]
fn the_dense_format_gives_the_sparse_file_s_problem() {
    for matrices in [
        "{\n{ {0, -1},\n {-1, 0} }\n{.5, 1}\n}\n{ {{1,0},{0,0}} {1,0} }\n{ {{0,0},{0,1}} {0,1} }",
        "0 -1\n-1 0\n0.5 1\n* F_1\n1 0\n0 0\n1 0\n\n0 0\n0 1\n0 1",
        "0 -1 -1 0 0.5\n1 1 0 0 0\n1 0 0 0 0\n1 0 1",
    ] {
        let text =
            format!("\"dense\n2 = mDIM\n2 = nBLOCK\n(2, -2) = bLOCKsTRUCT\n{{2, 3}}\n{matrices}");
        assert!(assert_is_the_example(&text).contains("dense"));
    }
}

#[test]
fn non_convex_sections_are_refused_by_name() {
    let problem = "1\n1\n2\n1\n1 1 1 1 1\n";
    for (head, what) in [
        ("*INTEGER", "integer"),
        ("*INTEGERS*", "integer"),
        ("*INTEGER variables follow", "integer"),
        ("* integer\n* 1", "integer"),
        ("*RANK1", "rank"),
        ("*RANK", "rank"),
        ("*RANK-1 blocks", "rank"),
    ] {
        assert_refused(read(&format!("{problem}{head}\n")), &["f:6", what]);
    }
    let commented = format!("*INTEGER PROGRAM, relaxed\n{problem}* rank is free\n");
    assert!(read(&commented).is_ok());
}

#[test]
fn a_repeated_entry_names_both_lines() {
    let text = include_str!("../cases/repeated_entry.dat-s");
    assert_refused(read(text), &["lines 6 and 9", "f:9"]);
}

#[test]
fn damage_and_huge_sizes_are_refused() {
    for (text, parts) in [
        ("99999999999\n1\n2\n", ["f:1", "variables"]),
        ("1\n1\n5001\n1\n", ["f:3", "5000"]),
        ("1\n2\n-9000000 -9000000\n1\n", ["together", "limit"]),
        ("9000000\n1\n2\n1 2\n", ["costs", "2 of 9000000"]),
        ("2\n1\n2\n1\n0 1 1 1 1\n", ["f:5", "costs"]),
        ("1\n1\n2\n1\n2 1 1 1 1\n", ["f:5", "the matrix"]),
        ("1\n1\n2\n1\n1 1 0 1 1\n", ["f:5", "the row"]),
        ("1\n1\n-2\n1\n1 1 1 2 1\n", ["f:5", "diagonal"]),
        ("1\n1\n2\n1\n1 1 1 1 1,5\n", ["f:5", "has 6"]),
        ("1\n1\n2\n1\n{0 1 1 0}\n{1 0 0}\n", ["8 numbers", "are 7"]),
        ("1\n1\n2\n1\n{0 1 1 0}\n{1 2\n0 1}\n", ["f:7", "F_1 is not symmetric"]),
        ("1\n1\n2\n1\n1 1 1 1 nan\n", ["f:5", "nan"]),
    ] {
        assert_refused(read(text), &parts);
    }
}
