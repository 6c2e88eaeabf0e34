//! Whole reports, from folders like those that a run writes.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;
use std::path::Path;

use serde_json::json;

use crate::common::Sandbox;

const HEADER: &str =
    "trial,iteration,stepsize,objective,disagreement,violation,violation_squared,gap,messages\n";
const PAGE: &str = "report.html";
const MARK: &str = "<!-- Written by dap -->";
const ROWS: &str = "0,0,,1,1,0,0,-0.5,0\n0,9,0.1,1,1e-5,0,0,0.001,18\n";

/// The files of the folder `out`, by name, after `dap report` has written there.
fn report(sandbox: &Sandbox, out: &Path, arguments: &[&str]) -> BTreeMap<String, String> {
    sandbox.dap(&[&["report", "--out", out.to_str().unwrap()], arguments].concat()).exits(0);
    let file = |entry: fs::DirEntry| {
        (entry.file_name().into_string().unwrap(), fs::read_to_string(entry.path()).unwrap())
    };
    fs::read_dir(out)
        .unwrap()
        .map(Result::unwrap)
        .map(file)
        .filter(|it| it.0 != ".dap-lock")
        .collect()
}

fn files(folder: &Sandbox) -> BTreeMap<String, String> {
    report(folder, &folder.path("report"), &["."])
}

fn write_run(folder: &Path, name: &str, gap: f64, rows: &str) {
    let summary = json!({
        "format": 1, "generator": "dap", "name": name, "method": "dap", "problem": "gossip", "agents": 2,
        "dimension": 5, "optimum": 1.0, "optimum_source": name, "mean_iterations": 9.0,
        "thresholds": { "disagreement": 1e-4, "violation_squared": 1e-3 },
        "trials": [{
            "trial": 0, "status": "converged", "iterations": 9, "gap": gap, "messages": 18, "numbers_sent": 90, "x": []
        }],
        "audit": [{ "subject": name, "verdict": "holds", "reason": name }],
        "network": {
            "topology": "file", "directed": false, "changing": false, "edge_count": 1, "edges": [[0, 1]],
            "labels": [name, "b"]
        }
    });
    fs::create_dir_all(folder).unwrap();
    fs::write(folder.join("summary.json"), serde_json::to_string_pretty(&summary).unwrap())
        .unwrap();
    fs::write(folder.join("trace.csv"), format!("{HEADER}{rows}")).unwrap();
    fs::write(folder.join("scenario.toml"), format!("name = '{name}'")).unwrap();
    fs::write(folder.join("gossip_matrix.csv"), "0.25,0.75\n0.5,0.5\n").unwrap();
}

fn run(name: &str, gap: f64, rows: &str) -> Sandbox {
    let folder = Sandbox::new();
    write_run(&folder.path(""), name, gap, rows);
    folder
}

fn page(folder: &Sandbox) -> String {
    files(folder).remove(PAGE).unwrap()
}

fn batch(name: &str, cases: usize) -> Sandbox {
    let folder = Sandbox::new();
    write_run(&folder.path("a #1"), name, 0.0, ROWS);
    folder.write("a #1/report.html", "");
    let case = |case: usize| {
        let grid = json!({ "a": case % 2, "b": case / 2 % 2, "c": case / 4 % 2, "d": case / 8 % 2, "e": case / 16 });
        json!({ "name": format!("{name}{case}"), "folder": "a #1", "published_iterations": 2170, "grid": grid })
    };
    let cases: Vec<_> = (0..cases).map(case).collect();
    let index = json!({ "format": 1, "generator": "dap", "name": name, "cases": cases });
    folder.write("batch.json", index.to_string());
    folder
}

/// One method that gains a digit an iteration, one that gains ten for the worse, and one refused.
fn comparison(name: &str) -> Sandbox {
    let folder = Sandbox::new();
    for (case, digits) in [("good", -1), ("bad", 10)] {
        let row = |k: i32| format!("0,{k},,1,0,0,0,-1e{},{k},{},{}\n", digits * k, 10 * k, 3 * k);
        let columns = HEADER.replace('\n', ",numbers_sent,oracle_calls\n");
        write_run(&folder.path(case), name, 0.0, "");
        let trace = columns + &(0..=8).map(row).collect::<String>();
        fs::write(folder.path(case).join("trace.csv"), trace).unwrap();
    }
    let cases = ["good", "bad"].map(|case| json!({ "name": case, "folder": case }));
    let refused = [json!({ "method": name, "reason": format!("{name} takes no constraint") })];
    let index = json!({ "format": 1, "generator": "dap", "name": name, "cases": cases, "refused": refused });
    folder.write("batch.json", index.to_string());
    folder
}

#[test]
fn a_comparison_opens_with_its_figure_which_no_divergence_squashes() {
    let artifacts = files(&comparison("extra"));
    let (page, figure) = (&artifacts[PAGE], &artifacts["error_iterations.svg"]);
    assert!(artifacts.contains_key("error_oracle_calls.svg"));
    assert!(page.find("error_iterations.svg") < page.find("<table"));
    let last_row =
        ["1e−8", "8", "80", "24"].map(|cell| format!("<td class=\"number\">{cell}</td>"));
    assert!(page.contains(&last_row.concat()) && page.contains("extra takes no constraint"));
    // The axis has a tick for 10⁻⁸, which it would not if it reached to 10⁸⁰.
    assert!(figure.contains("\n−8\n") && figure.contains("diverged"));
}

#[test]
fn plots_against_messages_are_shown_only_if_they_differ() {
    for (messages, is_shown) in [(20, false), (19, true)] {
        let folder = run("a", 0.0, &format!("{ROWS}0,10,0.1,1,1e-5,0,0,0.001,{messages}"));
        let artifacts = files(&folder);
        assert_eq!(artifacts[PAGE].contains("gap_messages.svg"), is_shown);
        assert!(artifacts.contains_key("gap_messages.svg"));
    }
}

#[test]
fn agreement_far_from_the_optimum_is_said_plainly() {
    assert!(page(&run("a", -0.02, ROWS)).contains("agree but are not optimal"));
    assert!(!page(&run("a", 0.005, ROWS)).contains("not optimal"));
}

#[test]
fn every_artifact_is_marked_keeps_user_text_as_text_and_gives_way_to_the_next_report() {
    let name = "<script>\"]]>\u{1}";
    let folder = run(name, 0.0, ROWS);
    let columns =
        HEADER.replace('\n', ",distance,residual,lambda2,numbers_sent,oracle_calls,bits_sent\n");
    folder.write("trace.csv", columns + &ROWS.replace('\n', ",1,1,1,1,1,1\n"));
    folder.write("estimates.csv", "trial,iteration,agent,x0,x1\n0,0,0,1,2");
    let (last, mut names) = (run("a", 0.0, ""), Vec::new());
    let out = last.path("shared");
    let grid = run(name, 0.0, ROWS);
    grid.write("summary.json", grid.read("summary.json").replace("\"gossip\"", "\"power_flow\""));
    grid.write("buses.csv", "bus,agent,price\n1,0,5\n2,1,9\n");
    grid.write("branches.csv", "branch,from,to,loading\n1,1,2,1\n");
    for (folder, arguments) in [
        (folder, &[".", "--y", "gap"][..]),
        (grid, &["."]),
        (comparison(name), &["."]),
        (batch(name, 32), &["."]),
    ] {
        let written = report(&folder, &out, arguments);
        for (name, text) in &written {
            assert!(text.find(MARK).is_some_and(|start| start + MARK.len() <= 200), "{name}");
            assert!(["<script", "]]>", "\u{1}"].iter().all(|raw| !text.contains(raw)), "{name}");
        }
        assert!(written[PAGE].contains("<h1>&lt;script&gt;&quot;]]&gt;"));
        names.extend(written.into_keys());
    }
    names.sort();
    names.dedup();
    assert_eq!(names.len(), 27, "{names:?}");
    assert_eq!(report(&last, &out, &["."]), files(&last));
}

#[test]
fn a_million_rows_and_a_long_scenario_stay_small() {
    let mut rows = String::new();
    for k in 0..1_000_000_u64 {
        let noise = k * 7919 % 1009;
        writeln!(rows, "0,{k},,1,{noise},{noise},{noise},{noise},{}", 30 * k).unwrap();
    }
    let folder = run("long", 0.0, &rows);
    folder.write("scenario.toml", "\"".repeat(3_000_000));
    assert!(page(&folder).len() < 500_000);
}

#[test]
fn the_largest_batch_stays_small_and_links_to_its_cases() {
    let folder = batch("case", 10_000);
    folder.dap(&["report", "."]).exits(0);
    let page = folder.read(PAGE);
    assert!(page.len() < 1_500_000);
    assert!(
        page.contains("first 12 of 10,000 cases") && page.contains("href=\"a%20%231/report.html\"")
    );
}

#[test]
fn a_trace_saved_by_a_spreadsheet_reads_the_same() {
    let folder = run("a", 0.0, ROWS);
    let before = page(&folder);
    folder.write("trace.csv", format!("\u{feff}{HEADER}{ROWS}").replace('\n', "\r\n"));
    assert_eq!(page(&folder), before);
}

#[test]
fn empty_and_overflowing_traces_are_explained() {
    assert!(page(&run("a", 0.0, "")).contains("nothing to plot"));
    let page = page(&run("a", 0.0, "0,0,,1,1.7e308,0,5e-324,,0\n0,1,,NaN,inf,NaN,-inf,,0\n"));
    assert!(
        page.contains("overflowed are left out")
            && page.contains("violation.svg")
            && !page.contains("gap.svg")
    );
}

#[test]
fn damage_is_reported_with_its_place() {
    let damages = [
        ("trace.csv", format!("{HEADER}{ROWS}0,10,1"), "trace.csv:4"),
        ("trace.csv", format!("{HEADER}0,0,,1,x,0,0,0,0"), "trace.csv:2"),
        ("trace.csv", format!("{HEADER}{ROWS}{ROWS}"), "out of order"),
        ("trace.csv", "trial,gap".into(), "no column `iteration`"),
        ("gossip_matrix.csv", "1,0\n1\n".into(), "gossip_matrix.csv:2"),
        ("summary.json", "{\n\"format\": 1,\n".into(), "summary.json:3"),
        ("summary.json", "{\"trials\": 7, \"format\": 2}".into(), "has format 2"),
    ];
    for (file, text, expected) in damages {
        let folder = run("a", 0.0, ROWS);
        folder.write(file, text);
        folder.dap(&["report", "."]).exits(2).says(&[expected]);
    }
}

#[test]
fn equal_names_are_told_apart_by_folder() {
    let parent = Sandbox::new();
    let folders = ["old", "new"].map(|name| parent.path(name));
    folders.iter().for_each(|folder| write_run(folder, "star", 0.0, ROWS));
    let page = &report(&parent, &parent.path("both"), &["old", "new"])[PAGE];
    assert!(page.contains("star (old)") && page.contains("star (new)"));
}
