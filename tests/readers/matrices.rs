//! Matrices as text, in Matrix Market files and in NumPy's, and through them how numbers are written.

use dap::Vector;
use serde_json::{Value, json};

use super::{Read, assert_refused, npy_array, with_file};
use crate::common::cases::flat;

const MODEL: &str = "network = { agents = 2, topology = 'path' }\n[problem]\nkind = 'model'";

/// The matrix as a model shows it, and the remarks on its file.
fn shown(file: impl AsRef<[u8]>) -> Read<(Value, String)> {
    let scenario = format!("{MODEL}\nvariables.x = 'scalar'\nminimize = 'x^2'\nshow.B = 'A'");
    let probed = with_file(&scenario, ("problem.data.A", file), |_, _, _| ())?;
    Ok((probed.summary["trials"][0]["variables"]["B"].clone(), probed.remarks.join("\n")))
}

/// Row by row.
fn read(file: impl AsRef<[u8]>) -> Read<Vec<f64>> {
    Ok(flat(&shown(file)?.0))
}

/// Unlike a model's data, a term's coefficients cannot be infinite.
fn as_coefficients(text: &str) -> Read<()> {
    let scenario = "network = { agents = 1, topology = 'path' }
        problem = { kind = 'custom', dimension = 3, agents = [{ objective.kind = 'l1' }] }";
    with_file(scenario, ("problem.agents.0.objective.A", text), |_, _, _| ()).map(drop)
}

fn market(rest: &str) -> Read<Vec<f64>> {
    read(format!("%%MatrixMarket matrix {rest}"))
}

/// A stack of 2 × 2 matrices, as the gradients of a family's members.
fn slices(file: &[u8]) -> Read<Vec<Vec<f64>>> {
    let scenario =
        format!("{MODEL}\nvariables.X = 'matrix(2, 2)'\nfamily = [{{ minimize = 'sum(A .* X)' }}]");
    let file = ("problem.family.0.each.A", file);
    Ok(with_file(&scenario, file, |agent, x, _| agent.subgradient(x).to_vec())?.seen)
}

#[test]
fn saved_forms_give_one_matrix() {
    for text in [
        "1.5,-2\n0,4",
        "# saved\n  1.5e0   -2\n\n0\t4 \n",
        "\u{feff}sep=;\r\n1,5;−2;\r\n;;\r\n0;4;\r\n",
        "Plant gains,\n,\nx1,x2\n\"1.5\", \"-2\"\n0,\u{a0}4\n",
        ",0,1\n0,1.5,-2\n1,0,4\n",
        "\"V1\" \"V2\"\n\"1\" 1.5 -2\n\"2\" 0 4\n",
        "\"\",\"V1\",\"V2\"\n\"a\",1.5,-2\n\"b\",0,4\n",
    ] {
        assert_eq!(shown(text).unwrap().0, json!([[1.5, -2.0], [0.0, 4.0]]), "{text}");
    }
}

#[test]
fn no_row_of_empty_cells_vanishes_without_a_word() {
    for (text, line) in [
        ("1,0\n,\n1,1", Some(2)),
        ("1\t0\n1\t1\n\t\n", Some(3)),
        ("\"\",\"\"\n1,0\n1,1", Some(1)),
        ("a b\n1 0\n \n1 1", Some(3)),
        ("Gains,\n,\na,b\n1,0\n\n1,1\n", None),
    ] {
        let (matrix, said) = shown(text).unwrap();
        assert_eq!(flat(&matrix), [1.0, 0.0, 1.0, 1.0]);
        assert!(line.map_or(said.is_empty(), |line| said.contains(&format!("line {line}"))));
    }
}

#[test]
fn no_damaged_cell_is_skipped() {
    for (text, parts) in [
        ("x,2\n3,4", ["f:1", "column 1"]),
        (",2\n3,4", ["f:1", "column 1"]),
        ("NA,NaN\n3,4", ["f:1", "missing"]),
        ("#N/A,2\n3,4", ["f:1", "missing"]),
        ("one\n2\n3", ["f:1", "`one`"]),
        ("1\n\"\"\n3", ["f:2", "missing"]),
        ("1,2\n3", ["f:2", "column 2"]),
        ("1,\n3,4", ["f:2", "line 1"]),
        ("1\t2\t3\n4\t\t6", ["f:2", "column 2"]),
        ("1 2\n3 inf", ["f:2", "finite"]),
        ("", ["f", "no row"]),
    ] {
        assert_refused(as_coefficients(text), &parts);
    }
}

#[test]
fn a_row_that_may_number_the_columns_gets_a_warning() {
    for (text, warns) in [("0,1\n2.0,3.0\n1.0,0.0", true), ("0,1\n1,0", false)] {
        assert_eq!(shown(text).unwrap().1.contains("numbers the columns"), warns);
    }
}

#[test]
fn bounds_may_be_infinite() {
    let scenario = "network = { agents = 1, topology = 'path' }
        problem = { kind = 'custom', dimension = 2, agents = [{}], domain.kind = 'box' }";
    for (side, sign, far) in [("upper", "", 1e300), ("lower", "-", -1e300)] {
        let key = format!("problem.domain.{side}");
        let nearest = |text: &str| {
            with_file(scenario, (&key, text.replace('±', sign)), move |agent, _, _| {
                agent.project(Vector::from_elem(2, far)).to_vec()
            })
        };
        for text in
            ["±inf\n5", "±Inf,5", "%%MatrixMarket matrix array real general\n2 1\n±Infinity\n5"]
        {
            assert_eq!(nearest(text).unwrap().seen, [[far, 5.0]], "{text}");
        }
        assert_refused(nearest("1\nnan"), &["f:2", "missing"]);
    }
}

#[test]
fn delimiters_are_told_from_decimal_commas() {
    for text in ["1,5;2", "1,5\t2", " 1,5   2 ", "\"1,5\",2", "\"1,5\",\t2", "1,5|2|"] {
        assert_eq!(read(text).unwrap(), [1.5, 2.0], "{text}");
    }
    assert_eq!(read("1, 5, 2").unwrap(), [1.0, 5.0, 2.0]);
}

#[test]
fn other_cells_settle_the_decimal_mark() {
    assert_eq!(read("1,234;−0,5;1e3").unwrap(), [1.234, -0.5, 1000.0]);
    assert_eq!(read("1,234\t2,000.5").unwrap(), [1234.0, 2000.5]);
    assert_eq!(read("1.234;2.000,5").unwrap(), [1234.0, 2000.5]);
    assert_eq!(read("1\u{a0}234,5;1 000").unwrap(), [1234.5, 1000.0]);
    assert_eq!(read("1.234").unwrap(), [1.234]);
}

#[test]
fn a_doubtful_number_is_refused() {
    assert_refused(read("1,234\t7"), &["1234 or 1.234"]);
    assert_refused(read("1,234\t0.5"), &["1234 or 1.234"]);
    assert_refused(read("1.234;7"), &["1.234 or 1234"]);
    assert_refused(read("0.5;2.5;1,5"), &["`1,5`", "decimal point"]);
    for cell in ["", "NaN", "inf", "1e999", "1 2", "1.2.3", "(5)", "5-", "--1,000.5", "5%"] {
        assert_refused(as_coefficients(&format!("1\t2\t3\n4\t{cell}\t6")), &["f:2", cell]);
    }
}

#[test]
fn matrix_market_layouts_and_symmetries_are_expanded() {
    for (text, values) in [
        ("array real general\n% note\n2 2\n1\n2\n3\n4", [1.0, 3.0, 2.0, 4.0]),
        ("array integer symmetric\n2 2\n1\n2\n3", [1.0, 2.0, 2.0, 3.0]),
        ("array real skew-symmetric\n2 2\n5", [0.0, -5.0, 5.0, 0.0]),
        ("coordinate real general\n2 2 2\n1 2 .5\n2 1 7", [0.0, 0.5, 7.0, 0.0]),
        ("Coordinate Pattern Symmetric\n2 2 2\n2 1\n2 2", [0.0, 1.0, 1.0, 1.0]),
    ] {
        assert_eq!(market(text).unwrap(), values, "{text}");
    }
}

#[test]
fn a_damaged_matrix_market_file_is_refused() {
    assert_refused(market("array real general\n9000000 9000000\n1"), &["f:2", "has 1"]);
    assert_refused(market("array real general\n1 1\n1\n2"), &["f:2", "has 2"]);
    assert_refused(market("coordinate real general\n99999999999 1 0"), &["f:2", "rows"]);
    assert_refused(market("coordinate real general\n2 2 1\n3 1 1"), &["f:3", "the row"]);
    assert_refused(market("coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1"), &["lines 3 and 4"]);
    assert_refused(market("coordinate complex general\n1 1 0"), &["complex"]);
}

#[test]
fn element_types_are_read() {
    for (descr, data, value) in [
        ("<f8", &(-1.5f64).to_le_bytes()[..], -1.5),
        (">f4", &0.25f32.to_be_bytes(), 0.25),
        ("<f2", &[0x00, 0xc1], -2.5),
        (">i2", &[0xff, 0xfe], -2.0),
        ("<u2", &[0xff, 0xff], 65535.0),
        ("|b1", &[1], 1.0),
    ] {
        assert_eq!(read(npy_array(descr, "False", "(1,)", data)).unwrap(), [value], "{descr}");
    }
}

#[test]
fn shapes_from_python_2_are_read() {
    let bytes = npy_array("|u1", "False", "(1L, 2L)", &[3, 4]);
    assert_eq!(read(bytes).unwrap(), [3.0, 4.0]);
}

#[test]
fn a_damaged_array_is_refused() {
    let stack = |descr, shape, data| slices(&npy_array(descr, "False", shape, data));
    let nan = f64::NAN.to_le_bytes();
    assert_refused(stack("<f8", "(1, 1)", &nan), &["[0, 0] is NaN"]);
    assert_refused(stack("<f8", "(9000000, 9000000, 9000000)", &[0]), &["there are 1"]);
    assert_refused(stack("<f8", "(9000000, 9000000, 0)", &[]), &["from 1 to"]);
    assert_refused(stack("<c16", "(1,)", &[]), &["<c16"]);
    assert_refused(read(b"\x93NUMPY"), &["damaged"]);
}

#[test]
fn both_orders_give_the_same_slices() {
    for (fortran, data) in [("False", [1, 2, 3, 4, 5, 6, 7, 8]), ("True", [1, 5, 3, 7, 2, 6, 4, 8])]
    {
        let bytes = npy_array("|u1", fortran, "(2, 2, 2)", &data);
        assert_eq!(slices(&bytes).unwrap(), [[1.0, 2.0, 3.0, 4.0], [5.0, 6.0, 7.0, 8.0]]);
        assert_refused(read(bytes), &["stack of 2"]);
    }
}
