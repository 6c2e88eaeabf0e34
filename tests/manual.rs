//! Runs the scenarios and the commands of the README and the manual, page by page.
//!
//! The Rust snippets are doctests, and the Python ones are among the package's tests.
#![cfg(unix)]

mod common;

use std::fs;
use std::path::Path;

use common::{DAP, Sandbox, source};
use toml::Table;

/// What an example of one table is laid over.
const BASE: &str = r#"
    network = { agents = 3, topology = "cycle" }
    problem = { kind = "random", dimension = 2, constraint = "linear" }"#;

/// These build, install or time the program, or need MPI. CI and the benchmarks run them.
const ELSEWHERE: [&str; 8] = [
    "cargo test",
    "cargo build",
    "cargo install",
    "cargo bench",
    "cargo run --release --example",
    "pip ",
    "python ",
    "sudo ",
];

/// Each fenced block in a language, with the text before it.
fn blocks<'a>(page: &'a str) -> impl Iterator<Item = (&'a str, &'a str, &'a str)> {
    let parts: Vec<&str> = page.split("```").collect();
    let block = |pair: &[&'a str]| {
        pair[1].split_once('\n').map(|(language, code)| (pair[0], language, code))
    };
    parts.chunks_exact(2).filter_map(block).collect::<Vec<_>>().into_iter()
}

/// A folder with the shipped files, and those that the manual makes up.
fn checkout() -> Sandbox {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(source("scenarios"), sandbox.path("scenarios")).unwrap();
    std::os::unix::fs::symlink(source("scenarios/data"), sandbox.path("data")).unwrap();
    let graph = r#"<graphml><graph edgedefault="undirected"><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>"#;
    sandbox.write("roads.graphml", graph);
    let row = |row: usize| {
        let word = |words: [&str; 2]| words[row % 2].to_owned();
        let cell = |column: usize| match column {
            1 | 6 | 13 => word(["?", "some"]),
            14 => word(["<=50K", ">50K"]),
            _ => ((row + 3) * (column + 5) % 11).to_string(),
        };
        (0..15).map(cell).collect::<Vec<_>>().join(", ") + "\n"
    };
    sandbox.write("adult.data", (0..12).map(row).collect::<String>());
    sandbox
}

/// Returns whether it ran. Excerpts of a model are only parsed.
fn run_toml(sandbox: &Sandbox, before: &str, code: &str) -> bool {
    let mut example: Table = code.parse().unwrap_or_else(|error| panic!("{error}\n{code}"));
    let has = |table: &str, key: &str| example.get(table).is_some_and(|it| it.get(key).is_some());
    let name = before.rsplit_once("as `").and_then(|(_, rest)| rest.split_once(".toml`"));
    if let Some((name, _)) = name {
        sandbox.write(&format!("{name}.toml"), code);
    }
    let mut command = "run";
    if let Some(base) = example.get("base").and_then(|base| base.as_str()) {
        command = "batch";
        if !sandbox.path(base).exists() {
            sandbox.write(base, fs::read(source(&format!("scenarios/{base}"))).unwrap());
        }
    } else if !has("problem", "kind")
        && !["network", "algorithm", "stop", "output"]
            .iter()
            .any(|table| example.contains_key(*table))
    {
        return false;
    } else {
        let mut base: Table = BASE.parse().unwrap();
        if has("network", "faults") && !has("network", "topology") {
            let faults = example.remove("network").unwrap()["faults"].clone();
            base["network"].as_table_mut().unwrap().insert("faults".into(), faults);
        }
        // A grid brings its own network.
        if code.contains(r#"kind = "power_flow""#) {
            base.remove("network");
        }
        base.extend(example);
        example = base;
    }
    let (file, out) =
        (sandbox.write("example.toml", example.to_string()), format!("example_{command}"));
    let ran = sandbox.dap(&[command, file, "--out", &out, "--set", "stop.max_iterations=20"]);
    assert!(matches!(ran.code, 0 | 3), "{code}{}", ran.stderr);
    true
}

fn run_commands(sandbox: &Sandbox, code: &str) -> usize {
    let path = format!("{}:/usr/bin:/bin", Path::new(DAP).parent().unwrap().display());
    let here =
        |line: &&str| !line.is_empty() && !ELSEWHERE.iter().any(|start| line.starts_with(start));
    let run = |line: &str| {
        let mut line = line.replace("cargo run --release --", "dap");
        if line.contains("table1.toml") {
            line += " --set trials=1 --set stop.max_iterations=10";
        }
        let output = sandbox.command("sh", &["-c", &line]).env("PATH", &path).output().unwrap();
        let ran = sandbox.finished(output, &[]);
        assert!(matches!(ran.code, 0 | 3), "{line}\n{}", ran.stderr);
    };
    code.lines().filter(here).map(run).count()
}

/// Returns how many examples ran.
fn run_page(page: &Path) -> usize {
    let (text, sandbox) = (fs::read_to_string(page).unwrap(), checkout());
    let run = |(before, language, code): (&str, &str, &str)| match language {
        "toml" => usize::from(run_toml(&sandbox, before, code)),
        "sh" if !code.contains("mpirun") && !code.contains("srun") => run_commands(&sandbox, code),
        _ => 0,
    };
    blocks(&text).map(run).sum()
}

fn pages() -> impl Iterator<Item = std::path::PathBuf> {
    let files = fs::read_dir(source("docs")).unwrap().map(|entry| entry.unwrap().path());
    files.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
}

#[test]
fn the_readme_runs() {
    assert!(run_page(source("README.md").as_ref()) >= 5);
}

#[test]
fn the_manual_runs() {
    assert!(pages().map(|page| run_page(&page)).sum::<usize>() >= 15);
}

#[test]
fn every_link_leads_somewhere() {
    let link = regex_lite::Regex::new(r"\]\(([\w./-]*)(?:#([\w-]+))?\)").unwrap();
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    for page in pages().chain([source("README.md").into()]) {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        for found in link.captures_iter(&prose) {
            let target =
                if found[1].is_empty() { page.clone() } else { page.with_file_name(&found[1]) };
            let has_anchor = |name: regex_lite::Match| {
                let text = fs::read_to_string(&target).unwrap();
                text.lines().any(|line| line.starts_with('#') && anchor(line) == name.as_str())
            };
            assert!(
                target.exists() && found.get(2).is_none_or(has_anchor),
                "{page:?}: {}",
                &found[0]
            );
        }
    }
}
