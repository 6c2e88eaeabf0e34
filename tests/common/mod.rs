//! Runs the `dap` binary in a scratch folder.
#![allow(dead_code, reason = "each test file uses its own part of this")]

pub mod cases;
pub mod probe;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

pub const DAP: &str = env!("CARGO_BIN_EXE_dap");

/// A file of the repository.
pub fn source(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

pub fn shipped(name: &str) -> String {
    source(&format!("scenarios/{name}.toml"))
}

pub fn case(name: &str) -> String {
    source(&format!("tests/cases/{name}.toml"))
}

/// What CVXPY or an independent NumPy run found for a case.
pub fn answer(case: &str, key: &str) -> Value {
    let answers: Value = serde_json::from_str(include_str!("../cases/answers.json")).unwrap();
    answers[case][key].clone()
}

pub fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

#[track_caller]
pub fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let distance = found.iter().zip(expected).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
    assert!(distance <= tolerance, "{found:?} is {distance:e} from {expected:?}");
}

pub struct Sandbox(TempDir);

/// A finished command, with the folder of its results.
pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
    pub folder: PathBuf,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Returns the name, to pass on.
    pub fn write<'n>(&self, name: &'n str, contents: impl AsRef<[u8]>) -> &'n str {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        name
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(self.0.path());
        command
    }

    /// Any `dap` command.
    pub fn dap(&self, arguments: &[&str]) -> Ran {
        self.finished(self.command(DAP, arguments).output().unwrap(), arguments)
    }

    pub fn finished(&self, output: Output, arguments: &[&str]) -> Ran {
        let out = arguments.iter().skip_while(|&&argument| argument != "--out").nth(1);
        let ran = Ran {
            code: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
            folder: self.path(out.unwrap_or(&"")),
        };
        assert!(!ran.stderr.contains("panicked"), "{}", ran.stderr);
        ran
    }

    /// `dap run` into the folder `out`.
    pub fn run(&self, scenario: &str, out: &str, settings: &[&str]) -> Ran {
        self.dap(&run_arguments(scenario, out, settings))
    }

    /// `dap run` on a scenario given as text.
    pub fn run_text(&self, text: &str, settings: &[&str]) -> Ran {
        self.run(self.write("scenario.toml", text), "out", settings)
    }
}

/// Each of `settings` is a flag such as `--threads=2`, or else goes to `--set`.
pub fn run_arguments<'a>(scenario: &'a str, out: &'a str, settings: &[&'a str]) -> Vec<&'a str> {
    let flags = settings.iter().flat_map(|&setting| {
        if setting.starts_with("--") { vec![setting] } else { vec!["--set", setting] }
    });
    ["run", scenario, "--out", out].into_iter().chain(flags).collect()
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{}{}", self.stdout, self.stderr);
        self
    }

    /// Each of the phrases is in stdout or stderr.
    #[track_caller]
    pub fn says(self, phrases: &[&str]) -> Self {
        let said = format!("{}{}", self.stdout, self.stderr);
        phrases
            .iter()
            .for_each(|phrase| assert!(said.contains(phrase), "no {phrase:?} in:\n{said}"));
        self
    }

    pub fn file(&self, name: impl AsRef<Path>) -> String {
        fs::read_to_string(self.folder.join(name)).unwrap()
    }

    pub fn summary(&self) -> Value {
        serde_json::from_str(&self.file("summary.json")).unwrap()
    }

    /// A number from the first trial's summary.
    #[track_caller]
    pub fn figure(&self, key: &str) -> f64 {
        self.summary()["trials"][0][key].as_f64().unwrap()
    }

    pub fn x(&self) -> Vec<f64> {
        numbers(&self.summary()["trials"][0]["x"])
    }

    /// The numbers of a CSV file below its header; NaN for other cells.
    pub fn rows(&self, name: &str) -> Vec<Vec<f64>> {
        let cells =
            |line: &str| line.split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect();
        self.file(name).lines().skip(1).map(cells).collect()
    }

    #[track_caller]
    pub fn assert_same_bytes(&self, other: &Self) {
        let in_time = ["instants.csv", "central.csv"].into_iter();
        let in_time =
            in_time.filter(|name| [self, other].iter().all(|it| it.folder.join(name).exists()));
        for name in in_time.chain(["trace.csv", "solution.csv"]) {
            assert!(
                self.file(name) == other.file(name),
                "{name} differs between {:?} and {:?}",
                self.folder,
                other.folder
            );
        }
    }
}
