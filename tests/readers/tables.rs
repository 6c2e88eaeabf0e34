//! Tables of samples, and how their rows are dealt and drawn.

use std::collections::BTreeMap;

use dap::ndarray::Array2;
use dap::{ScenarioBuilder, Value, Vector};

use super::{Read, assert_refused, npy_array, with_file};
use crate::common::probe::probe;

struct Table {
    /// Row by row.
    features: Vec<f64>,
    target: Vec<f64>,
    said: String,
}

fn request(target: &str) -> String {
    format!("target = '{target}'\n")
}

fn classes(target: &str) -> String {
    request(target) + "loss = 'hinge'\n"
}

/// Each agent gets at most one of the n rows. For the row a with the target b, its gradient at 0 is
/// −b·[a; 1]/n with either loss.
fn read(file: impl AsRef<[u8]>, keys: &str) -> Read<Table> {
    let scenario = format!(
        "network = {{ agents = 5, topology = 'path' }}
        [problem]\nkind = 'learning'\nstandardize = false\n{keys}"
    );
    let mut probed = with_file(&scenario, ("problem.data", file), |agent, x, _| {
        agent.subgradient(&Vector::zeros(x.len())).to_vec()
    })?;
    probed.seen.retain(|gradient| gradient.iter().any(|&entry| entry != 0.0));
    let rounded = |number: f64| (number * 1e9).round() / 1e9;
    let (mut features, mut target) = (Vec::new(), Vec::new());
    for gradient in &probed.seen {
        let (last, row) = gradient.split_last().unwrap();
        features.extend(row.iter().map(|entry| rounded(entry / last)));
        target.push(rounded(-last * probed.seen.len() as f64));
    }
    Ok(Table { features, target, said: probed.remarks.join("\n") })
}

fn said(text: &str, keys: &str) -> String {
    read(text, keys).unwrap().said
}

#[test]
fn saved_forms_give_one_table() {
    let (features, target) = (vec![1.5, -2.0, 3.0, 0.0, 5.0, 6.0], vec![1.0, -1.0, 1.0]);
    for (text, column) in [
        ("a,b,kind\n1.5,-2,yes\n3,0,no\n5,6,yes", "kind"),
        ("a,b,kind\n1.5,-2,yes\n3,0,no\n5,6,yes", "-1"),
        ("a,b,yes\n1.5,-2,yes\n3,0,no\n5,6,yes", "yes"),
        ("Survey 2024;;\n;;\na;b;Kind;\n1,5;−2;yes;\n\n3;0;no;\n5;6; YES ;\n;;;\n", "kind"),
        (",a,b,kind\n0,1.5,-2,yes\n1,3,0,no\n2,5,6,yes\n", "kind"),
        ("# export\nkind\ta\tb\n\"yes\"\t1.5\t-2\nno\t3\t0\nyes\t5\t6\n", "0"),
        ("\"a\" \"b\" \"kind\"\n\"7\" 1.5 -2 \"y\"\n\"2\" 3 0 \"n\"\n\"4\" 5 6 \"y\"", "kind"),
        ("# a b kind\n1.5 -2 10\n3 0 9\n5 6 10.0", "kind"),
        ("1.5,-2,yes\n3,0,no\n5,6,yes", "2"),
        ("Survey\n  1.5  -2  1\n  3  0  0\n  5  6  1\n", "-1"),
        ("0,1,2\n1.5,-2.0,1\n3.0,0.0,0\n5.0,6.0,1", "2"),
        (",0,1,2\n0,1.5,-2,1\n1,3,0,0\n2,5,6,1", "2"),
        ("0,1,kind\n1.5,-2,1\n3,0,0\n5,6,1", "-1"),
        ("2019,2020,kind\n1.5,-2,yes\n3,0,no\n5,6,yes", "kind"),
        ("+1 1:1.5 2:-2\n-1 1:3\n+1 2:6 1:5", "-1"),
        ("# by scikit-learn\n4 qid:1 0:1.5 1:-2 # first\n2 qid:1 0:3\n4 qid:2 0:5 1:6", "0"),
        ("%%MatrixMarket matrix array real general\n3 3\n1.5\n3\n5\n-2\n0\n6\n1\n0\n1", "2"),
    ] {
        let table = read(text, &classes(column)).unwrap();
        assert_eq!((&table.features, &table.target), (&features, &target), "{text}");
    }
}

#[test]
fn an_array_s_columns_go_by_number() {
    let bytes = npy_array("|u1", "False", "(2, 4)", &[9, 1, 7, 2, 8, 3, 5, 4]);
    let request = request("-1") + "ignore = [0]\ncategories = [2]";
    let table = read(&bytes, &request).unwrap();
    assert_eq!((table.features, table.target), (vec![1.0, 1.0, 3.0, 0.0], vec![2.0, 4.0]));
    assert_refused(read(&bytes, &classes("y")), &["column names", "from 0 to 3"]);
}

#[test]
fn a_row_of_data_is_never_a_header() {
    for text in [
        "2,0.5,M\n3,4,R\n5,6,M",
        "2,0.5,rare\n3,4,R\n5,6,R",
        "red,low,M\nred,high,R\nblue,low,M",
        "green,0.5,M\nred,4,R\nred,6,M",
    ] {
        assert_eq!(read(text, &classes("2")).unwrap().target.len(), 3, "{text}");
    }
    assert_refused(read("2,0.5,M\n3,4,R\n5,6,M", &classes("M")), &["f:1", "no header"]);
    assert_refused(read("?,0.5,1\n3,4,0", &request("2")), &["f:1", "missing"]);
    for text in ["0,1,2\n3,4,5\n6,7,8", "0,1\n0.1,1.1\n0.2,1.2", "O.3,8,2\n3,4,5\n6,7,8"] {
        assert_refused(read(text, &request("1")), &["f:1", "header = true"]);
        assert_eq!(read(text, &(request("1") + "header = true")).unwrap().target.len(), 2);
    }
    let data = request("1") + "header = false";
    assert_eq!(read("0,1\n2,3", &data).unwrap().target, [1.0, 3.0]);
}

#[test]
fn categories_get_an_indicator_for_each_but_the_first() {
    let text = "colour,x,y\nred,5,1\nblue,7,2\ngreen,5,3\nRed,9,4";
    let table = read(text, &request("y")).unwrap();
    assert_eq!(table.features, [0.0, 1.0, 5.0, 0.0, 0.0, 7.0, 1.0, 0.0, 5.0, 0.0, 1.0, 9.0]);
    assert!(said(text, &request("y")).contains("`red` and `Red` are one category"));
    assert!(said("c,y\nred,1\nred.,2\nred,3", &request("y")).contains("`red` and `red.` are two"));

    let stated = request("y") + "categories = ['x']";
    assert_eq!(read("x,y\n10,1\n9,2\n9.0,3", &stated).unwrap().features, [1.0, 0.0, 0.0]);
    assert_eq!(read("x,y\nAa,1\naa,2\n?,3", &stated).unwrap().features.len(), 3 * 2);
}

#[test]
fn text_that_is_no_category_is_refused() {
    for (text, parts) in [
        ("x,y\n1,1\n2o,2\n1,3", ["f:3", "`2o` is not a number"]),
        ("x,y\n5%,1\n7%,2\n5%,3", ["f:2", "units"]),
        ("x,y\n$5.20,1\n($7.00),2\n$5.20,3", ["`categories`", "units"]),
        ("x,y\nAnn,1\nBob,2\nCy,3", ["3 different", "\"x\" to the list `ignore`"]),
        ("x,y\na,1\n?,2\na,3", ["f:3", "`categories`"]),
        ("x,y\na,1\na,2\nTotal,3", ["f:4", "totals"]),
    ] {
        assert_refused(read(text, &request("y")), &parts);
    }
}

#[test]
fn a_column_that_numbers_the_rows_is_named() {
    for (text, part) in [
        ("n,x,y\n1,5,1\n2,7,2\n3,5,3", "(`n`)"),
        ("x,n,y\n5,12,1\n7,10,2\n5,11,3", "(`n`)"),
        ("PassengerId,x,y\n4,5,1\n90,7,2\n17,5,3", "\"PassengerId\""),
        ("0,5,1\n1,7,2\n2,5,3", "add 0 to the list `ignore`"),
    ] {
        assert!(said(text, &request("-1")).contains(part), "{text}");
    }
    assert_eq!(said("x,y\n4,1\n90,2\n17,3", &request("y")), "");
    assert!(said("x,y\n4,1\n,\n17,3", &request("y")).contains("line 3"));
}

#[test]
fn ignored_columns_may_hold_anything() {
    let text = "name,x,y\n\"Smith, J\",1,2.5\n,3,4";
    let ignoring = |name: &str| read(text, &format!("target = 'y'\nignore = ['{name}']"));
    for name in ["Name", "0", "-3"] {
        let table = ignoring(name).unwrap();
        assert_eq!((table.features, table.target), (vec![1.0, 3.0], vec![2.5, 4.0]));
    }
    assert_refused(ignoring("nmae"), &["`ignore`", "`name`"]);
    assert_refused(ignoring("3"), &["`ignore`", "from 0 to 2"]);
}

#[test]
fn damage_is_reported_with_its_place() {
    for (text, parts) in [
        ("a,b,kind\n1,,x\n3,4,y", ["f:2", "column 2 (`b`): the value is missing"]),
        ("a,b,kind\n#DIV/0!,2,x\n3,4,y", ["f:2", "column 1"]),
        ("a,b,kind\n1,2,x\n3,inf,y", ["f:3", "finite"]),
        ("a,b,kind\n1,2,x\n3,4,NA", ["f:3", "column 3"]),
        ("a,b,kind\n1,2,5,x\n3,4,y", ["f:2", "4 cells"]),
        ("a,kind\n1,xx\n2,x\n3,y\n4,x\n5,y", ["f:2", "third class, `xx`"]),
        ("a,kind\n1,x\n2,X", ["f", "only one class"]),
        ("a,kinds\n1,x", ["f:1", "`kinds`"]),
        (",b,kind\n1.5,2,x\n3,4,y", ["f:2", "no name"]),
        ("1,7,x\n3,4,y", ["f:1", "column names"]),
        ("a,kind\n", ["f:1", "no rows"]),
        ("1 1:2\n0 1:3 1:4", ["f:2", "twice"]),
        ("1 1:2\n0 1:3 4", ["f:2", "no pair"]),
        ("1 1:2\n0 1:nan", ["f:2", "missing"]),
        ("1,2 1:2\n0 1:3", ["f:1", "one label"]),
        ("1 1:2\n0 99999999999:1", ["f:2", "an index"]),
        ("% iris\n@RELATION iris\n@DATA\n1,x", ["f:2", "ARFF"]),
    ] {
        assert_refused(read(text, &classes("kind")), &parts);
    }
    assert_refused(read("a,b\n1,2", ""), &["`problem.target` is missing"]);
}

/// The gradients at 0, times −n, where row r is the r-th unit vector: each row's target, in its place.
fn held(targets: &[f64], agents: usize, key: &str, iterations: i32) -> Vec<Vec<f64>> {
    let n = targets.len();
    let entry = |(row, column)| if column == n { targets[row] } else { f64::from(row == column) };
    let scenario = ScenarioBuilder::from_toml(
        "problem = { kind = 'learning', target = '-1', standardize = false, intercept = false }",
    )
    .set("network", Value::table([("agents", agents.into()), ("topology", "path".into())]))
    .set("problem.data", Array2::from_shape_fn((n, n + 1), entry))
    .set_toml(&format!("problem.{key}"));
    let probed = probe(scenario, iterations, move |agent, _, _| {
        agent.subgradient(&Vector::zeros(n)).iter().map(|it| (-it * n as f64).round()).collect()
    });
    probed.unwrap().seen
}

fn rows(held: &[f64]) -> Vec<usize> {
    (0..held.len()).filter(|&row| held[row] != 0.0).collect()
}

#[test]
fn rows_are_dealt_by_each_rule() {
    for (rule, first, second) in [
        ("round_robin", [0, 2, 4], [1, 3]),
        ("contiguous", [0, 1, 2], [3, 4]),
        ("sorted", [1, 3, 4], [0, 2]),
    ] {
        let held = held(&[5.0, 1.0, 4.0, 2.0, 1.0], 2, &format!("partition={rule}"), 1);
        assert_eq!([rows(&held[0]), rows(&held[1])], [&first[..], &second], "{rule}");
    }
}

#[test]
fn every_row_has_one_holder() {
    for concentration in [5e-324, 0.01, 1.0, f64::MAX] {
        for (classes, agents) in [(2, 7), (50, 3), (3, 80)] {
            let targets: Vec<f64> = (0..50).map(|row| f64::from(1 + row % classes)).collect();
            let held = held(&targets, agents, &format!("partition.dirichlet={concentration:e}"), 1);
            let totals: Vec<f64> = (0..50).map(|row| held.iter().map(|it| it[row]).sum()).collect();
            assert_eq!(totals, targets);
        }
    }
}

#[test]
fn each_batch_is_as_likely_as_any_other_and_scaled_to_the_whole() {
    let mut counts = BTreeMap::<Vec<usize>, usize>::new();
    for estimate in held(&[1.0, 2.0, 3.0, 4.0], 1, "batch_size=2", 6000) {
        let rows = rows(&estimate);
        assert!(rows.len() == 2 && rows.iter().all(|&r| estimate[r] == 2.0 * (r + 1) as f64));
        *counts.entry(rows).or_default() += 1;
    }
    // The standard deviation of a count is 29.
    assert!(counts.len() == 6 && counts.values().all(|count| count.abs_diff(1000) < 120));
}
