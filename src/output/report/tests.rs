//! Whole reports, from folders like those that a run writes.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use serde_json::json;
use tempfile::{TempDir, tempdir};

use super::View;
use crate::Result;
use crate::output::files::{Artifact, MARK, REPORT};
use crate::output::summary::Summary;

const HEADER: &str =
    "trial,iteration,stepsize,objective,disagreement,violation,violation_squared,gap,messages\n";
const ROWS: &str = "0,0,,1,1,0,0,-0.5,0\n0,9,0.1,1,1e-5,0,0,0.001,18\n";

fn of_run(folder: &Path) -> Result<Vec<Artifact>> {
    super::of_run(folder, &View::default())
}

fn of_batch(folder: &Path) -> Result<Vec<Artifact>> {
    super::of_batch(folder, &View::default())
}

fn write_run(folder: &Path, name: &str, gap: f64, rows: &str) {
    let summary: Summary = serde_json::from_value(json!({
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
    }))
    .unwrap();
    fs::create_dir_all(folder).unwrap();
    fs::write(folder.join("summary.json"), serde_json::to_string_pretty(&summary).unwrap())
        .unwrap();
    fs::write(folder.join("trace.csv"), format!("{HEADER}{rows}")).unwrap();
    fs::write(folder.join("scenario.toml"), format!("name = '{name}'")).unwrap();
    fs::write(folder.join("gossip_matrix.csv"), "0.25,0.75\n0.5,0.5\n").unwrap();
}

fn run(name: &str, gap: f64, rows: &str) -> TempDir {
    let folder = tempdir().unwrap();
    write_run(folder.path(), name, gap, rows);
    folder
}

fn page(folder: &TempDir) -> String {
    of_run(folder.path()).unwrap().remove(0).text
}

fn batch(name: &str, cases: usize) -> TempDir {
    let folder = tempdir().unwrap();
    write_run(&folder.path().join("a #1"), name, 0.0, ROWS);
    fs::write(folder.path().join("a #1/report.html"), "").unwrap();
    let case = |case: usize| {
        let grid = json!({ "a": case % 2, "b": case / 2 % 2, "c": case / 4 % 2, "d": case / 8 % 2, "e": case / 16 });
        json!({ "name": format!("{name}{case}"), "folder": "a #1", "published_iterations": 2170, "grid": grid })
    };
    let cases: Vec<_> = (0..cases).map(case).collect();
    let index = json!({ "format": 1, "generator": "dap", "name": name, "cases": cases });
    fs::write(folder.path().join("batch.json"), index.to_string()).unwrap();
    folder
}

/// One method that gains a digit an iteration, one that gains ten for the worse, and one refused.
fn comparison(name: &str) -> TempDir {
    let folder = tempdir().unwrap();
    for (case, digits) in [("good", -1), ("bad", 10)] {
        let row = |k: i32| format!("0,{k},,1,0,0,0,-1e{},{k},{},{}\n", digits * k, 10 * k, 3 * k);
        let columns = HEADER.replace('\n', ",numbers_sent,oracle_calls\n");
        write_run(&folder.path().join(case), name, 0.0, "");
        let trace = columns + &(0..=8).map(row).collect::<String>();
        fs::write(folder.path().join(case).join("trace.csv"), trace).unwrap();
    }
    let cases = ["good", "bad"].map(|case| json!({ "name": case, "folder": case }));
    let refused = [json!({ "method": name, "reason": format!("{name} takes no constraint") })];
    let index = json!({ "format": 1, "generator": "dap", "name": name, "cases": cases, "refused": refused });
    fs::write(folder.path().join("batch.json"), index.to_string()).unwrap();
    folder
}

#[test]
fn a_comparison_opens_with_its_figure_which_no_divergence_squashes() {
    let artifacts = of_batch(comparison("extra").path()).unwrap();
    let (page, figure) = (&artifacts[0].text, &artifacts[1].text);
    assert_eq!(artifacts[3].name, "error_oracle_calls.svg");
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
        let artifacts = of_run(folder.path()).unwrap();
        assert_eq!(artifacts[0].text.contains("gap_messages.svg"), is_shown);
        assert!(artifacts.iter().any(|artifact| artifact.name == "gap_messages.svg"));
    }
}

#[test]
fn agreement_far_from_the_optimum_is_said_plainly() {
    assert!(page(&run("a", -0.02, ROWS)).contains("agree but are not optimal"));
    assert!(!page(&run("a", 0.005, ROWS)).contains("not optimal"));
}

#[test]
fn every_artifact_is_listed_and_marked_and_keeps_user_text_as_text() {
    let name = "<script>\"]]>\u{1}";
    let folder = run(name, 0.0, ROWS);
    let columns =
        HEADER.replace('\n', ",distance,residual,lambda2,numbers_sent,oracle_calls,bits_sent\n");
    fs::write(folder.path().join("trace.csv"), columns + &ROWS.replace('\n', ",1,1,1,1,1,1\n"))
        .unwrap();
    fs::write(folder.path().join("estimates.csv"), "trial,iteration,agent,x0,x1\n0,0,0,1,2")
        .unwrap();
    let view = View::default().with_figure(None, Some("gap")).unwrap();
    let mut artifacts = super::of_run(folder.path(), &view).unwrap();
    artifacts.extend(of_batch(comparison(name).path()).unwrap());
    artifacts.extend(of_batch(batch(name, 32).path()).unwrap());
    for Artifact { name, text } in &artifacts {
        assert!(text.find(MARK).is_some_and(|start| start + MARK.len() <= 200), "{name}");
        assert!(["<script", "]]>", "\u{1}"].iter().all(|raw| !text.contains(raw)), "{name}");
    }
    assert!(artifacts[0].text.contains("<h1>&lt;script&gt;&quot;]]&gt;"));
    let names: std::collections::BTreeSet<_> =
        artifacts.iter().map(|artifact| artifact.name.as_str()).collect();
    assert_eq!(names, REPORT.iter().copied().collect());
}

#[test]
fn a_million_rows_and_a_long_scenario_stay_small() {
    let mut rows = String::new();
    for k in 0..1_000_000_u64 {
        let noise = k * 7919 % 1009;
        writeln!(rows, "0,{k},,1,{noise},{noise},{noise},{noise},{}", 30 * k).unwrap();
    }
    let folder = run("long", 0.0, &rows);
    fs::write(folder.path().join("scenario.toml"), "\"".repeat(3_000_000)).unwrap();
    assert!(page(&folder).len() < 500_000);
}

#[test]
fn the_largest_batch_stays_small_and_links_to_its_cases() {
    let page = of_batch(batch("case", crate::limits::BATCH_CASES).path()).unwrap().remove(0).text;
    assert!(page.len() < 1_500_000);
    assert!(
        page.contains("first 12 of 10,000 cases") && page.contains("href=\"a%20%231/report.html\"")
    );
}

#[test]
fn a_trace_saved_by_a_spreadsheet_reads_the_same() {
    let folder = run("a", 0.0, ROWS);
    let before = page(&folder);
    fs::write(
        folder.path().join("trace.csv"),
        format!("\u{feff}{HEADER}{ROWS}").replace('\n', "\r\n"),
    )
    .unwrap();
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
        fs::write(folder.path().join(file), text).unwrap();
        let error = of_run(folder.path()).err().unwrap();
        assert!(error.is_bad_input() && error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn equal_names_are_told_apart_by_folder() {
    let parent = tempdir().unwrap();
    let folders = ["old", "new"].map(|name| parent.path().join(name));
    folders.iter().for_each(|folder| write_run(folder, "star", 0.0, ROWS));
    let page = super::comparing(&folders, &View::default()).unwrap().remove(0).text;
    assert!(page.contains("star (old)") && page.contains("star (new)"));
}
