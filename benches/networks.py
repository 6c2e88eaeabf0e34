"""`push_admm` on directed, changing and unreliable networks: the tables of docs/push_admm.md."""

import json
import statistics
from pathlib import Path

from harness import ROOT, Bench, table

CASES = ROOT / "tests" / "networks"
TRIALS = 10
PUSH = ["algorithm.method=push_admm", "output.every=0", "--quiet"]


def iterations(bench: Bench, scenario: str | Path, *settings: str) -> list[str]:
    """Those of the first trial, and the median and the most over all."""
    bench.run(scenario, *PUSH, f"trials={TRIALS}", *settings)
    trials = json.loads((bench.out / "run" / "summary.json").read_text())["trials"]
    counts = [trial["iterations"] for trial in trials]
    missed = sum(trial["status"] != "converged" for trial in trials)
    most = f"{missed} not reached" if missed else f"{max(counts):,}"
    return [f"{counts[0]:,}", f"{statistics.median_low(counts):,}", most]


def six_digits(bench: Bench) -> None:
    rows = []
    for name in json.loads((CASES / "expected.json").read_text()):
        file = CASES / f"{name}.toml"
        headline = file.read_text().splitlines()[0].removeprefix("# ")
        rows.append([f"`{name}`", headline, *iterations(bench, file)])
    for topology in ["star", "cycle"]:
        network = [f"network.topology={topology}", "network.faults.drop=0.3", "stop.max_iterations=10000"]
        counts = iterations(bench, "gossip_admm.toml", *network)
        rows.append(["gossip", f"A {topology} of fifteen, with `drop = 0.3`.", *counts])
    heading = ["case", "network", "first trial", f"median of {TRIALS}", "most"]
    table("Iterations to 1e-6 in disagreement, violation and gap", heading, rows)


def long_run(bench: Bench) -> None:
    rows, errors = [], ["disagreement", "violation", "residual"]
    for limit in [10_000, 100_000, 1_000_000]:
        bench.run("one_way.toml", *PUSH, f"stop.max_iterations={limit}")
        trial = bench.last_trial()
        rows.append([f"{limit:,}", *(f"{trial[key]:.0e}" for key in errors)])
    table("A long run of one_way.toml", ["iterations", *errors], rows)
