//! Power grids, and large matrix inequalities that are split by their cliques.

mod common;

use std::f64::consts::PI;

use common::{Ran, Sandbox, assert_near, shipped, source};
use serde_json::Value;

const SCENARIO: &str = "algorithm.method = 'admm'\n[problem]\nkind = 'power_flow'\nfile = 'case.m'";

/// A cheap generator sends what a line allows, 60 MW, to a load of 100 MW beside a dear one.
const TWO_BUSES: &str = "function mpc = two
mpc.version = '2';
mpc.baseMVA = 50;
mpc.bus = [7 3 0 0 0 0 1 1 0 1 1 1.1 0.9; 3 1 100 0 0 0 1 1 0 1 1 1.1 0.9];
mpc.gen = [7 0 0 99 -99 1 100 1 200 0; 3 0 0 99 -99 1 100 1 200 0];
mpc.branch = [7 3 0 0.1 0 60 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0];
";

fn three_valleys() -> String {
    std::fs::read_to_string(source("scenarios/data/three_valleys.m")).unwrap()
}

fn run(sandbox: &Sandbox, case: impl AsRef<[u8]>, settings: &[&str]) -> Ran {
    sandbox.write("case.m", case);
    sandbox.run_text(SCENARIO, settings)
}

fn assert_as_cvxpy(name: &str, ran: &Ran) {
    let reference: Value = serde_json::from_str(include_str!("power/reference.json")).unwrap();
    common::cases::assert_as_expected(&reference[name], ran);
}

#[test]
fn every_form_has_cvxpys_cost_dispatch_and_prices_in_any_areas() {
    for form in ["dc", "dc_matpower", "soc", "sdp"] {
        for (areas, agents) in [("buses", 11), ("file", 3), ("1", 1), ("4", 4)] {
            let (sandbox, settings) = (
                Sandbox::new(),
                [&*format!("problem.form={form}"), &format!("problem.areas={areas}")],
            );
            let ran = sandbox.run(&shipped("power_flow"), "out", &settings).exits(0);
            assert_eq!(ran.summary()["agents"], agents);
            assert_as_cvxpy(form, &ran);
        }
    }
}

#[test]
fn the_tables_are_in_the_files_own_units_and_numbers() {
    let sandbox = Sandbox::new();
    let ran = run(&sandbox, TWO_BUSES, &[]).exits(0);
    let angle = -(60.0_f64 / 50.0 * 0.1).to_degrees();
    let tables: [(_, _, &[f64]); 3] = [
        (
            "buses.csv",
            "bus,agent,voltage,angle,price\n7,0,,",
            &[7.0, 0.0, 0.0, 10.0, 3.0, 1.0, angle, 30.0],
        ),
        ("generators.csv", "generator,bus,p,q\n", &[1.0, 7.0, 60.0, 2.0, 3.0, 40.0]),
        ("branches.csv", "branch,from,to,p,q,loading\n", &[1.0, 7.0, 3.0, 60.0, 1.0]),
    ];
    for (file, start, figures) in tables {
        assert!(ran.file(file).starts_with(start), "{file}");
        assert_near(
            &Vec::from_iter(ran.rows(file).concat().into_iter().filter(|it| !it.is_nan())),
            figures,
            1e-3,
        );
    }
    assert!(ran.file("report.html").contains("Branches at their ratings: 1."));
    assert!(
        ran.file("grid_prices.svg").contains("30 per MWh")
            && ran.file("grid_areas.svg").contains("<circle")
    );
}

#[test]
fn a_relaxation_says_whether_it_is_exact() {
    let sandbox = Sandbox::new();
    let lossy = TWO_BUSES.replace("7 3 0 0.1", "7 3 0.02 0.1");
    let ran =
        run(&sandbox, lossy, &["problem.form=soc"]).exits(0).says(&["lower bound", "It is exact"]);
    // The voltages and angles must give the flow by Ohm's law: S = y* (|V|² − V W*).
    let (buses, branch) = (ran.rows("buses.csv"), &ran.rows("branches.csv")[0]);
    let (v, w, across) = (buses[0][2], buses[1][2], (buses[0][3] - buses[1][3]).to_radians());
    let (g, b, real, imaginary) =
        (0.02 / 0.0104, 0.1 / 0.0104, v * v - v * w * across.cos(), -v * w * across.sin());
    assert_near(
        &branch[3..5],
        &[50.0 * (g * real - b * imaginary), 50.0 * (b * real + g * imaginary)],
        1e-2,
    );

    // Around the cycles of this grid the angles of `soc` do not add up: its cost is below that of `sdp`.
    let ran = run(&sandbox, three_valleys(), &["problem.form=soc"]).exits(0).says(&["not exact"]);
    assert!(ran.rows("buses.csv").iter().all(|row| row[2] > 0.9 && row[3].is_nan()));
}

#[test]
fn areas_come_from_a_table_or_are_connected_and_of_like_size() {
    let sandbox = Sandbox::new();
    sandbox.write("areas.csv", "Bus;Area\n3;20\n7;50\n9;1\n");
    let ran = run(&sandbox, TWO_BUSES, &["problem.areas={ file = 'areas.csv' }"]).exits(0);
    assert_eq!(Vec::from_iter(ran.rows("buses.csv").iter().map(|row| row[1])), [1.0, 0.0]);

    // A ladder of 60 buses is best cut across its rungs.
    let rows = |rows: Vec<String>| rows.join(";\n");
    let line = |(from, to): (usize, usize)| format!("{from} {to} 0 0.1 0 0 0 0 0 0 1");
    let lines =
        (1..=58).map(|bus| (bus, bus + 2)).chain((1..60).step_by(2).map(|bus| (bus, bus + 1)));
    let ladder = format!(
        "mpc.baseMVA = 1; mpc.gen = [1 0 0 0 0 1 1 1 99 0]; mpc.gencost = [2 0 0 2 1 0]; mpc.bus = [{}]; mpc.branch = [{}]",
        rows((1..=60).map(|bus| format!("{bus} 1 1 0 0 0 1 1 0 1 1 1 1")).collect()),
        rows(lines.map(line).collect()),
    );
    let ran = run(&sandbox, ladder, &["problem.areas=5", "stop={ max_iterations = 0 }"]).exits(0);
    let agents: Vec<usize> = ran.rows("buses.csv").iter().map(|row| row[1] as usize).collect();
    let sizes: Vec<_> = agents.chunk_by(|a, b| a == b).map(<[_]>::len).collect();
    assert!(sizes.len() == 5 && sizes.iter().all(|size| (8..=16).contains(size)), "{agents:?}");
}

#[test]
fn a_grid_runs_over_faulty_links_and_on_another_network() {
    let others = [
        ["algorithm.method=push_admm", "network.faults.drop=0.2"],
        ["network.topology=path", "problem.areas=5"],
    ];
    for settings in others {
        assert_as_cvxpy(
            "dc",
            &Sandbox::new().run(&shipped("power_flow"), "out", &settings).exits(0),
        );
    }
    let sandbox = Sandbox::new();
    sandbox
        .run(&shipped("power_flow"), "out", &["network.agents=4"])
        .exits(2)
        .says(&["gives 3 areas"]);
    let first = sandbox.run(&shipped("power_flow"), "first", &["problem.areas=2"]).exits(0);
    first.assert_same_bytes(&sandbox.run("first/scenario.toml", "again", &[]).exits(0));
}

#[test]
fn a_case_is_read_as_people_save_it() {
    let utf16: Vec<u8> = "\u{feff}"
        .encode_utf16()
        .chain(TWO_BUSES.encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect();
    let texts = [
        format!("\u{feff}{}", TWO_BUSES.replace('\n', "\r\n")),
        TWO_BUSES.replace("mpc", "grid").replace("; ", " % it's [a] row\n") + "end\n",
        TWO_BUSES
            .replace("2 0 0 2 10 0", "2, 0, 0, ... model\n 4, 0, 0, 1e1, 0")
            .replace("99 -99", "Inf -Inf"),
        format!(
            "{TWO_BUSES}%{{\nmpc.baseMVA = 1;\n%}}\nmpc.bus_name = {{'50% }}'; 'O''Hare'}};\nmpc.dcline = [];"
        ),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        assert_near(
            &[run(&Sandbox::new(), bytes, &[]).exits(0).figure("objective")],
            &[1800.0],
            0.02,
        );
    }
}

#[test]
fn what_is_not_modelled_or_is_damaged_is_refused_at_its_line() {
    let refusals = [
        ("30 0];", "30 0];\nmpc.bus(2, 3) = 7;", 8, "savecase"),
        ("30 0];", "30 0];\nif 1\nmpc.bus(:, 3) = 7;\nend", 8, "savecase"),
        ("30 0];", "30 0];\nmpc = scale_load(2, mpc);", 8, "savecase"),
        ("30 0];", "30 0];\nmpc.bus(:, 3) = [];", 8, "savecase"),
        ("30 0];", "30 0];\nmpc.bus(:, PD) = 1;", 8, "`PD`"),
        ("30 0];", "30 0];\nmpc.bus(:, 14) = 1;", 8, "no column 14"),
        ("30 0];", "30 0];\nmpc.bus(:, [3 4]) = mpc.bus(:, 3);", 8, "differ in size"),
        ("30 0];", "30 0];\nmpc.bus(:, 3) = 1 / mpc.bus(:, 3);", 8, "cell by cell"),
        ("30 0];", "30 0];\nmpc.convdc = [1 7];", 8, "DC grid"),
        ("30 0];", "30 0];\nmpc.softlims.RATE_A.cost = 100;", 8, "soft limits"),
        ("= 50;", "= exp(4);", 3, "savecase"),
        ("= 50;", "= acos(2);", 3, "no real value"),
        ("3 1 100", "3 1 4(25)", 4, "cannot follow"),
        ("-360 360", "20 10", 6, "no room"),
        ("2 0 0 2 10 0", "1 0 0 2 5 9 5 9", 7, "not fixed"),
        ("0.9];", "0.9]';", 4, "savecase"),
        ("'2'", "'1'", 2, "version 2"),
        ("30 0];", "30 0];\nmpc.dcline = [7 3 1 10 10];", 8, "DC lines"),
        ("30 0]", "30 0; 2 0 0 2 1 0; 2 0 0 2 1 0]", 7, "reactive power"),
        ("2 10 0", "3 -1 10 0", 7, "not convex"),
        ("2 0 0 2 10 0", "1 0 0 3 0 0 1 9 2 10", 7, "not convex"),
        ("2 10 0", "4 1 0 10 0", 7, "degree above 2"),
        ("[7 3 0 0.1", "[7 4 0 0.1", 6, "no bus 4"),
        ("[7 3 0 0.1", "[7 3 0 0", 6, "no impedance"),
        ("[7 3 0 0.1", "[7 3 0 0,1", 6, "commas"),
        ("3 1 100", "7 1 100", 4, "number of its own"),
        ("3 1 100", "3 1 NaN", 4, "column 3"),
        ("3 1 100 0", "3 1 100", 4, "has 12 numbers"),
        ("30 0];", "30 0", 7, "never closed"),
    ];
    for (old, new, line, words) in refusals {
        let ran = run(&Sandbox::new(), TWO_BUSES.replace(old, new), &["problem.form=soc"]);
        ran.exits(2).says(&[&format!("case.m:{line}"), words]);
    }
}

#[test]
fn arithmetic_follows_matlab() {
    // Each makes the load 90 MW, of which the dear generator gives 30.
    let cells =
        ["300*0.3", "100 - 10", "100-10", "(100 -10)", "2 *45", "94+-2^2", "180*2^-1", "26+2^3^2"];
    let more = ["sqrt(8100)", "180*cos(pi/3)", "9.e1", "900E-1", "mpc.baseMVA+40", "+90"];
    let statements = [
        "mpc.bus(:, [3, 4]) = mpc.bus(:, [3 4]) * 0.9;",
        "define_constants; pf = 0.6; mpc.bus(:, PD) = 1.125 * mpc.bus(:, PD) * sin(acos(pf));",
        "[~, ~, ~, ~, ~, ~, LOAD] = idx_bus; mpc.bus(:, LOAD) = [0; mpc.bus(2, LOAD) - 10];",
        "mpc.bus(:, 3:4) = mpc.bus(:, 3:4).^2 ./ 100 - mpc.bus(:, 3:4)/10;\nreturn\nmpc.bus(:, 3) = 1;",
    ];
    let cases =
        cells.iter().chain(&more).map(|it| TWO_BUSES.replace("3 1 100", &format!("3 1 {it}")));
    for case in cases.chain(statements.map(|it| format!("{TWO_BUSES}{it}"))) {
        let cost = run(&Sandbox::new(), &case, &[]).exits(0).figure("objective");
        assert!((cost - 1500.0).abs() < 0.02, "{cost} for {case}");
    }
}

#[test]
fn a_feeder_in_ohms_and_kilowatts_is_the_one_per_unit() {
    // At 10 kV and 50 MVA, the unit of impedance is 2 Ω.
    let feeder = TWO_BUSES
        .replace("7 3 0 0.1", "7 3 0.04 0.2")
        .replace("3 1 100", "3 1 1e5")
        .replace("0 1 1 1.1", "0 10 1 1.1")
        + "[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
             VA, BASE_KV] = idx_bus;
           [F_BUS, T_BUS, BR_R, BR_X, BR_B, RATE_A, RATE_B, RATE_C, TAP, SHIFT, BR_STATUS, ...
             PF, QF, PT, QT, MU_SF, MU_ST, ANGMIN, ANGMAX] = idx_brch;
           ohms = (mpc.bus(1, BASE_KV) * 1e3)^2 / (mpc.baseMVA * 1e6);
           mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / ohms;
           mpc.branch(:, ANGMAX) = 4;
           mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
           mpc.areas = [1 7];";
    let per_unit = TWO_BUSES.replace("7 3 0 0.1", "7 3 0.02 0.1").replace("-360 360", "-360 4");
    let (one, other) = (Sandbox::new(), Sandbox::new());
    let ran = run(&one, feeder, &["problem.form=soc"]).exits(0).says(&["mpc.areas are not read"]);
    ran.assert_same_bytes(&run(&other, per_unit, &["problem.form=soc"]).exits(0));
    assert_near(&[ran.rows("buses.csv")[1][3]], &[-4.0], 1e-3);
}

#[test]
fn angle_limits_and_reference_buses_are_those_of_matpower() {
    // With 1 per unit of reactance and no rating, the line carries 50 MW a radian.
    let weak = TWO_BUSES.replace("0 0.1 0 60", "0 1 0 0");
    let cost = |degrees: f64| 3000.0 - 20.0 * (50.0 * degrees.to_radians()).min(100.0);
    let limits = [
        ("0 0", 360.0),
        ("-Inf 30", 30.0),
        ("-360 0", 0.0),
        ("0 Inf", 360.0),
        ("20 20", 20.0),
        ("-100 100", 100.0),
    ];
    let cases = limits.map(|(limits, degrees)| (weak.replace("-360 360", limits), degrees));
    let references = weak
        .replace("3 1 100 0 0 0 1 1 0", "3 3 100 0 0 0 1 1 -5")
        .replace("7 3 0 0 0 0 1 1 0", "7 3 0 0 0 0 1 1 7");
    let sandbox = Sandbox::new();
    for (case, degrees) in cases.into_iter().chain([(references.clone(), 12.0)]) {
        let ran = run(&sandbox, case, &["problem.form=dc_matpower"]).exits(0);
        assert_near(&[ran.figure("objective")], &[cost(degrees)], 0.05);
    }
    run(&sandbox, references, &[]).exits(0).says(&["both reference buses"]);
}

/// The max-cut relaxation of a cycle with an odd number n of nodes, whose value is n (1 + cos π/n)/2.
fn cycle(sandbox: &Sandbox, n: usize, settings: &[&str]) -> Ran {
    let mut text = format!("{n}\n1\n{n}\n{}\n", "1 ".repeat(n));
    for i in 1..=n {
        text += &format!("0 1 {i} {i} 0.5\n0 1 {i} {} -0.25\n{i} 1 {i} {i} 1\n", i % n + 1);
    }
    sandbox.write("cycle.dat-s", text);
    let scenario = "network = { agents = 4, topology = 'dependency' }\nalgorithm.method = 'admm'\n\
                    problem = { kind = 'sdpa', file = 'cycle.dat-s', copies = 'local' }";
    sandbox.run_text(scenario, settings)
}

#[test]
fn a_split_inequality_has_the_optimum_of_the_whole() {
    let optimum = 201.0 * (1.0 + (PI / 201.0).cos()) / 2.0;
    for topology in ["network.topology=dependency", "network.topology=star"] {
        let sandbox = Sandbox::new();
        let ran = cycle(&sandbox, 201, &[topology]).exits(0).says(&["is split into"]);
        assert_near(
            &[ran.figure("objective"), ran.summary()["optimum"].as_f64().unwrap()],
            &[optimum; 2],
            1e-5 * optimum,
        );
        assert!(ran.figure("least_eigenvalue").abs() < 1e-5 && ran.x().len() == 201);
        assert!(ran.figure("numbers_sent") < 30.0 * ran.figure("messages"));
    }
    assert_as_cvxpy("long_chain", &Sandbox::new().run(&shipped("long_chain"), "out", &[]).exits(0));
}

#[test]
fn the_limit_on_the_order_applies_to_a_clique_and_the_eigenvalue_to_the_whole() {
    // At x = 0 the matrix is −L/4, whose least eigenvalue is −(1 + cos π/n)/2.
    let (sandbox, settings) =
        (Sandbox::new(), ["stop={ max_iterations = 0 }", "problem.optimum=none"]);
    let least = cycle(&sandbox, 6001, &settings).exits(0).figure("least_eigenvalue");
    assert_near(&[least], &[-(1.0 + (PI / 6001.0).cos()) / 2.0], 1e-8);
    cycle(&sandbox, 6001, &["problem.copies=all"]).exits(2).says(&["5000"]);
}

#[test]
fn a_dense_inequality_stays_whole() {
    let text = "network = { agents = 2, topology = 'path' }\nalgorithm.method = 'admm'\n[problem]\nkind = 'model'\n\
                copies = 'local'\nvariables.t = 'scalar'\nminimize = 't'\nsubject_to = ['ones(24, 24) << t * I']";
    assert_near(
        &Sandbox::new().run_text(text, &[]).exits(0).says(&["stays whole"]).x(),
        &[24.0],
        1e-4,
    );
}
