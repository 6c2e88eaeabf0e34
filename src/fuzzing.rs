//! Entry points for the fuzz targets in `fuzz/`. Each may refuse its input, but must not panic.

use std::sync::LazyLock;

use crate::engine::checkpoint::{header, unseal};
use crate::engine::{Control, Trial, Unobserved};
use crate::formats::file::{DataFile, unpack};
use crate::formats::graph::{self, Hints};
use crate::formats::number::Values;
use crate::formats::table::{self, Request};
use crate::formats::{counts, matpower, matrix, sdpa};
use crate::output::store::SavedTrial;
use crate::problem::power::{Form, PowerFlow, partition};
use crate::scenario::{Assignment, Identity, Machine, Prepared, shipped};
use crate::{Result, Scenario};

/// Scenarios that take longer than this for an iteration, in nanoseconds, are read but not run.
const QUICK: f64 = 20_000.0;

fn file(bytes: &[u8]) -> DataFile<'_> {
    DataFile::new(bytes, "f")
}

/// An SDPA file.
pub fn sdpa(bytes: &[u8]) {
    if let Ok(problem) = sdpa::parse(&file(bytes)) {
        for (block, entry) in problem
            .blocks
            .iter()
            .flat_map(|block| block.entries.iter().map(move |entry| (block, entry)))
        {
            assert!(entry.column <= entry.row && entry.row < block.order);
            assert!(entry.matrix <= problem.costs.len() && entry.value.is_finite());
        }
    }
}

/// A MATPOWER case, and the forms of what is read.
pub fn matpower(bytes: &[u8]) {
    for form in [Form::DcMatpower, Form::Sdp] {
        let Ok(grid) = matpower::parse(&file(bytes), form) else { continue };
        let areas = partition(&grid.graph(grid.buses.len(), |bus| bus), grid.buses.len().min(2));
        if let Ok(flow) = PowerFlow::new(grid, form, areas) {
            flow.answer(&vec![1.0; flow.statements().dimension], &vec![1.0; flow.grid.buses.len()]);
        }
    }
}

/// A graph in any format.
pub fn graph(bytes: &[u8]) {
    for stated in [None, Some(true), Some(false)] {
        let hints =
            [(stated, None), (None, stated)].map(|(header, adjacency)| Hints { header, adjacency });
        for graph in hints.into_iter().flat_map(|hints| graph::parse(&file(bytes), hints)) {
            let nodes = graph.labels.len() as u32;
            assert!(nodes > 0 && graph.links.iter().all(|&(from, to)| from.max(to) < nodes));
        }
    }
}

/// A file that may be gzipped.
pub fn gzip(bytes: &[u8]) {
    const LIMIT: u64 = 1000;
    assert!(unpack(bytes, LIMIT).unwrap_or_default().len() as u64 <= LIMIT);
}

/// A table of samples, a matrix in any format, or a table of counts.
pub fn table(bytes: &[u8]) {
    let request = |target: &str| Request { target: Some(target.into()), ..Request::default() };
    let requests = [
        request("y"),
        request("-1"),
        Request { classifies: true, header: Some(true), ..request("y") },
        Request { classifies: true, header: Some(false), ..request("0") },
        Request { categories: vec!["1".into()], ignore: vec!["2".into()], ..request("0") },
    ];
    for table in requests.iter().flat_map(|request| table::parse(&file(bytes), request)) {
        assert!(!table.target.is_empty() && table.width > 0);
        assert_eq!(table.features.len(), table.target.len() * table.width);
        assert!(table.features.iter().chain(&table.target).all(|value| value.is_finite()));
    }
    for matrix in matrix::parse_stack(&file(bytes), Values::Finite).into_iter().flatten() {
        assert!(matrix.rows() > 0 && matrix.columns() > 0);
        assert!(matrix.entries().all(|entry| entry.2.is_finite()));
    }
    let _ = table::named::parse(&file(bytes));
    let _ = counts::parse(bytes, "f");
}

/// A byte that picks a shipped scenario, then a `--set` argument a line. What loads is run briefly.
pub fn set(bytes: &[u8]) {
    let Some((&pick, lines)) = bytes.split_first() else { return };
    let names = [
        "custom",
        "gossip_star",
        "switching",
        "exact_projections",
        "robust_lp",
        "row_stochastic",
        "unreliable",
    ];
    let base = shipped::find(names[usize::from(pick) % names.len()]).unwrap_or(shipped::STARTER);
    let _ = run_briefly(base.text, String::from_utf8_lossy(lines).lines());
}

/// The keys and tables of a model. What loads is run briefly.
pub fn model(bytes: &[u8]) {
    const START: &str = "network = { agents = 2, topology = 'path' }\n[problem]\nkind = 'model'\n";
    let _ = run_briefly(&format!("{START}{}", String::from_utf8_lossy(bytes)), std::iter::empty());
}

fn run_briefly<'a>(text: &str, settings: impl Iterator<Item = &'a str>) -> Result<()> {
    let brief = ["stop.max_iterations=3", "trials=1", "problem.optimum=none"];
    let overrides = settings.chain(brief).map(Assignment::parse).collect::<Result<Vec<_>>>()?;
    let scenario = Scenario::parse_with(text, &overrides)?;
    if scenario.setup().effort() < QUICK { scenario.run().map(drop) } else { Ok(()) }
}

/// One scenario for each kind of state that a checkpoint holds.
static RESUMABLE: LazyLock<Vec<Prepared>> = LazyLock::new(|| {
    let faulty = "network.faults={ drop = 0.2, burst = 3, noise = 1e-3 }";
    let prepare = |setting: &str| {
        let overrides =
            [setting, "stop.max_iterations=6", "problem.optimum=none", "network.agents=3"]
                .map(Assignment::parse);
        let text = "network.topology = 'path'\nproblem.kind = 'gossip'";
        Scenario::parse_with(text, &overrides.into_iter().collect::<Result<Vec<_>>>()?)?
            .prepare(Machine::default())
    };
    [faulty, "algorithm.method=admm"].into_iter().flat_map(prepare).collect()
});

/// A checkpoint as it is, and its contents under a correct checksum, resumed for a few iterations.
pub fn checkpoint(bytes: &[u8]) {
    let _ = unseal::<SavedTrial>(bytes);
    let sealed = [&header(bytes), bytes].concat();
    let _ = unseal::<Identity>(&sealed);
    for prepared in RESUMABLE.iter() {
        let resume = || {
            let snapshot = unseal::<SavedTrial>(&sealed)?.into_snapshot();
            let mut trial = Trial::new(&prepared.experiment, 0, 1)?;
            trial.restore(snapshot)?;
            trial.run(&mut Unobserved(&Control::default()))
        };
        let _ = resume();
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    use crate::random::Stream;

    const MUTANTS: usize = 1500;
    const SPLINTERS: [&[u8]; 21] = [
        b"0",
        b"-1",
        b"1e308",
        b"99999999999",
        b"nan",
        b"\n",
        b",",
        b";",
        b"\"",
        b" ",
        b".",
        b"=",
        b"[",
        b"{",
        b"'",
        b"*",
        b":",
        b"I",
        b"inf",
        b"\xff\xfe",
        b"\xe2\x88\x92",
    ];

    fn mutate(bytes: &mut Vec<u8>, stream: &mut Stream) {
        let start = stream.below(bytes.len() + 1);
        let end = bytes.len().min(start + stream.below(4));
        let replacement = match stream.below(4) {
            0 => vec![stream.below(256) as u8; end - start],
            1 => bytes[stream.below(start + 1)..start].to_vec(),
            _ => SPLINTERS[stream.below(SPLINTERS.len())].to_vec(),
        };
        bytes.splice(start..end, replacement);
    }

    fn survives_mutants(name: &str, target: fn(&[u8])) {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzz_seeds").join(name);
        let mut paths: Vec<_> =
            fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
        paths.sort();
        let seeds: Vec<_> = paths.iter().map(|path| fs::read(path).unwrap()).collect();
        seeds.iter().for_each(|seed| target(seed));
        let mut stream = Stream::for_test(1);
        for seed in seeds.iter().cycle().take(MUTANTS) {
            let mut mutant = seed.clone();
            (0..=stream.below(3)).for_each(|_| mutate(&mut mutant, &mut stream));
            let outcome = std::panic::catch_unwind(|| target(&mutant));
            assert!(outcome.is_ok(), "{name} panicked on {}", mutant.escape_ascii());
        }
    }

    #[test]
    fn no_parser_panics_on_damaged_input() {
        survives_mutants("sdpa", super::sdpa);
        survives_mutants("matpower", super::matpower);
        survives_mutants("graph", super::graph);
        survives_mutants("gzip", super::gzip);
        survives_mutants("table", super::table);
        survives_mutants("set", super::set);
        survives_mutants("model", super::model);
        survives_mutants("checkpoint", super::checkpoint);
    }
}
