//! What has no meaning is refused with its place and a remedy; what merely breaks an assumption runs.

mod common;

use common::{DAP, Sandbox, case, shipped, source};

#[test]
fn errors_show_the_file_the_line_and_the_remedy() {
    let sandbox = Sandbox::new();
    let scenario = |line: &str| {
        format!("[problem]\nkind = \"gossip\"\n[network]\ntopology = \"star\"\n{line}\n")
    };
    let slips = [
        ("agnets = 4", "did you mean `agents`"),
        ("Agents = 4", "did you mean `agents`"),
        ("agents = -4", "whole number"),
        ("agents = 4.5", "whole number"),
        ("agents = \"4\"", "whole number"),
        ("agents = 4,5", "decimal point"),
        ("agents = “4”", "typographic"),
    ];
    for (line, remedy) in slips {
        sandbox.run_text(&scenario(line), &[]).exits(2).says(&["scenario.toml:5", line, remedy]);
    }
    assert!(!sandbox.path("out").exists());
}

#[test]
fn meaningless_settings_are_refused() {
    let agent = |list: &str, table: &str| format!("problem.agents.0.{list}=[{{ {table} }}]");
    let refusals: [(&str, &[&str], &[&str]); 28] = [
        ("custom", &["algorithm.stepsize.scal=1"], &["--set algorithm.stepsize.scal=1", "`scale`"]),
        ("custom", &["network.topology=circle"], &["`cycle`"]),
        ("custom", &["seed"], &["key.path=value"]),
        ("custom", &["problem.agents.7.x=1"], &["list of 3"]),
        ("custom", &["format=2"], &["later release"]),
        ("custom", &["network.agents=4"], &["3 tables", "4 agents"]),
        ("custom", &["problem.dimension=3"], &["custom.toml:", "must have 3 columns"]),
        ("custom", &["algorithm.stepsize.scale=nan"], &["finite"]),
        ("custom", &["problem.domain.lower=6"], &["box is empty"]),
        (
            "custom",
            &[
                "algorithm.method=drp",
                "problem.agents.2.constraints={ kind = 'equality', A = [[1, 1], [2, 2]], b = 1 }",
            ],
            &["constraint 0 (equality) of agent 2", "contradict"],
        ),
        ("custom", &["problem.optimum=none", "stop.gap=0.1"], &["optimum is unknown"]),
        (
            "custom",
            &[&agent("objective", r#"kind = "quadratic", Q = [[1, 2], [2, 1]]"#)],
            &["not convex"],
        ),
        ("custom", &[&agent("objective", r#"kind = "l1", weight = -1"#)], &["not convex"]),
        ("custom", &[&agent("objective", r#"kind = "linear", c = [1, nan]"#)], &["NaN"]),
        (
            "custom",
            &[&agent("objective", r#"kind = "hinge", A = [[1, 2]], b = [0]"#)],
            &["-1 and 1"],
        ),
        (
            "custom",
            &[&agent("constraints", r#"kind = "linear", A = [[1, 2]], b = [1, 2]"#)],
            &["length 1"],
        ),
        (
            "custom",
            &[&agent("constraints", r#"kind = "lmi", A0 = [[1, 2], [3, 1]], A = [0, 0]"#)],
            &["not symmetric"],
        ),
        ("gossip_star", &["network.directed=true"], &["directed"]),
        ("gossip_star", &["network.topology=random_sequence"], &["changing"]),
        ("gossip_star", &["network.topology=edges", "network.edges=[[0, 1]]"], &["disconnected"]),
        ("gossip_star", &["network.topology=edges", "network.edges=[[0, 15]]"], &["count from 0"]),
        ("gossip_star", &["network.faults={ drop = 0.9, burst = 2 }"], &["at least 9"]),
        ("unreliable", &["algorithm.method=admm"], &["network.faults.drop", "`admm`"]),
        ("switching", &["algorithm.method=admm"], &["changing", "`dap`"]),
        ("row_stochastic", &["algorithm.method=admm"], &["directed", "`dap`"]),
        ("svm", &["problem.data=absent.csv"], &["absent.csv"]),
        ("table1", &[], &["dap batch"]),
        (
            "sdpa",
            &[&format!("problem.file={}", source("tests/cases/repeated_entry.dat-s"))],
            &["lines 6 and 9"],
        ),
    ];
    let sandbox = Sandbox::new();
    for (name, settings, phrases) in refusals {
        sandbox.run(&shipped(name), "out", settings).exits(2).says(phrases).says(&["help:"]);
    }
}

#[test]
fn a_missing_cell_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("holes.csv", "width,height,diagnosis\n1,2,a\n3,,b\n");
    sandbox.run(&shipped("svm"), "out", &["problem.data=holes.csv"]).exits(2).says(&[
        "holes.csv:3",
        "height",
        "missing",
    ]);
}

#[test]
fn files_as_people_save_them_give_the_clean_result() {
    let sandbox = Sandbox::new();
    let text = std::fs::read_to_string(shipped("own_weights")).unwrap();
    let clean = sandbox.run(&shipped("own_weights"), "clean", &[]).exits(0);
    let utf16 = format!("\u{feff}{}", text.replace('\n', "\r\n").replace("\"cycle\"", "\"Cycle\""));
    sandbox
        .write("saved.toml", utf16.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    sandbox.write("data/ring_weights.csv", "\u{feff}Ring weights\r\n0,6;0;0;0,4\r\n0,4;0,6;0;0\r\n;;;\r\n0;0,4;0,6;0\r\n0;0;0,4;0,6\r\n");
    clean.assert_same_bytes(&sandbox.run("saved.toml", "saved", &[]).exits(0));
}

#[test]
fn every_way_to_write_an_lmi_gives_the_same_run() {
    let sandbox = Sandbox::new();
    sandbox.write("stack.csv", "1,0\n0,-1\n0,1\n1,0\n");
    sandbox.write("second.mtx", "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 1\n");
    let inline = sandbox.run(&shipped("custom"), "inline", &[]).exits(0);
    for matrices in [
        r#"{ file = "stack.csv" }"#,
        r#"[{ shape = [2, 2], entries = [[0, 0, 1], [1, 1, -1]] }, { file = "second.mtx" }]"#,
    ] {
        let setting = format!("problem.agents[2].constraints[0].A={matrices}");
        inline.assert_same_bytes(&sandbox.run(&shipped("custom"), "out", &[&setting]).exits(0));
    }
}

#[test]
fn an_overflow_stops_the_run_and_keeps_its_trace() {
    let settings = [
        "problem.domain=free",
        "network.directed=false",
        "network.weights=metropolis",
        "algorithm.stepsize={ scale = 50, power = 0 }",
    ];
    let sandbox = Sandbox::new();
    let ran = sandbox.run(&case("directed_biased"), "out", &settings).exits(1).says(&[
        "agent 0",
        "smaller stepsize",
        "bounded domain",
    ]);
    assert_eq!(ran.summary()["trials"][0]["status"], "diverged");
    let last = ran.rows("trace.csv").last().unwrap()[1];
    assert_eq!(last, ran.figure("iterations"));
    ran.says(&[&format!("iteration {last}")]);
}

#[test]
fn a_constraint_that_can_never_be_met_is_named() {
    for table in [
        r#"kind = "linear", A = [[0, 0]], b = [-1]"#,
        r#"kind = "lmi", A0 = [[1, 0], [0, -1]], A = [0, [[0, 0], [0, 1]]]"#,
    ] {
        let setting = format!("problem.agents.1.constraints=[{{ {table} }}]");
        Sandbox::new().run(&shipped("custom"), "out", &[&setting]).exits(1).says(&[
            "constraint 0",
            "agent 1",
            "never be met",
        ]);
    }
}

#[test]
fn rounding_error_is_not_taken_for_a_violation() {
    // Both cones are the half-space 3x + 7y ≥ 0, on which g and d cancel to rounding error.
    let text = r#"
        network = { agents = 1, topology = "path" }
        stop.max_iterations = 5000
        problem = { kind = "custom", dimension = 2, agents = [{ objective = { kind = "least_squares", b = [1, 2] } }] }"#;
    for cone in [
        "A = [[1.8, 4.2], [2.4, 5.6]], c = [3, 7]",
        "A = [[0.3, 0.7], [0.4, 0.9333333333333333]], c = [0.5, 1.1666666666666667]",
    ] {
        let constraint = format!("problem.agents.0.constraints={{ kind = 'soc', {cone} }}");
        let settings = [&*constraint, "algorithm.stepsize.offset=1"];
        common::assert_near(
            &Sandbox::new().run_text(text, &settings).exits(0).x(),
            &[1.0, 2.0],
            1e-3,
        );
    }
}

#[test]
fn only_problems_without_a_solution_are_called_so() {
    let run = |objective: &str, constraints: &str| {
        let agent = format!("{{ objective = [{objective}], constraints = [{constraints}] }}");
        let text = format!(
            "network = {{ agents = 1, topology = 'path' }}\nalgorithm.method = 'admm'\nproblem = {{ kind = 'custom', dimension = 1, agents = [{agent}] }}"
        );
        Sandbox::new().run_text(&text, &[])
    };
    let (rising, shallow) =
        ("{ kind = 'linear', c = 1 }", "{ kind = 'least_squares', weight = 1e-10 }");
    let solvable = [
        run("{ kind = 'least_squares', b = 3e6 }, { kind = 'least_squares', b = 1e8 }", ""),
        run(&format!("{rising}, {shallow}"), ""),
        run(rising, "{ kind = 'linear', A = -1, b = -1e8 }"),
    ];
    for ran in solvable {
        assert!(!ran.stderr.contains("centralized problem looks"), "{}", ran.stderr);
    }
    // Within the default tolerances, but with no solution.
    run(rising, "{ kind = 'linear', A = [[1], [-1]], b = [0, -1e-6] }")
        .exits(1)
        .says(&["infeasible"]);
    run(rising, "{ kind = 'linear', A = 1, b = 1e8 }")
        .says(&["centralized problem looks unbounded"]);
}

#[cfg(target_os = "linux")]
#[test]
fn sizes_past_the_limits_are_refused_under_a_memory_cap() {
    let sandbox = Sandbox::new();
    sandbox.write("huge.dat-s", "1\n1\n1000000000\n1\n");
    sandbox.write("many.dat-s", format!("1\n500\n{}\n1\n1 1 1 1 1\n", "5000 ".repeat(500)));
    let deep = format!("seed={}1{}", "[".repeat(50), "]".repeat(50));
    let refusals: [(&str, &[&str], &str); 9] = [
        ("gossip_star", &["network.agents=100000"], "limit"),
        ("gossip_star", &["network.agents=1000"], "memory"),
        ("gossip_star", &["network.agents=100000", "network.topology=clique"], "limit"),
        ("gossip_star", &["network.agents=1e12"], "limit"),
        ("gossip_star", &[&deep], "nested"),
        ("large_random", &["problem.per_agent=100000"], "memory"),
        ("custom", &["problem.dimension=1000000000"], "limit"),
        ("sdpa", &["problem.file=huge.dat-s"], "1000000000"),
        ("sdpa", &["problem.file=many.dat-s"], "memory"),
    ];
    for (name, settings, phrase) in refusals {
        let scenario = shipped(name);
        let arguments = [
            &["-c", "ulimit -v 2000000 && exec \"$0\" \"$@\" --threads 2", DAP],
            &common::run_arguments(&scenario, "out", settings)[..],
        ]
        .concat();
        sandbox
            .finished(sandbox.command("sh", &arguments).output().unwrap(), &arguments)
            .exits(2)
            .says(&[phrase]);
    }
    let values: Vec<String> = (0..101).map(|value| value.to_string()).collect();
    let grid = format!(
        "base = {:?}\n[grid]\nseed = [{1}]\n\"output.every\" = [{1}]",
        shipped("custom"),
        values.join(",")
    );
    sandbox.dap(&["batch", sandbox.write("grid.toml", grid)]).exits(2).says(&["10201 cases"]);
}
