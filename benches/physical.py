"""Both ADMMs on problems in physical units: the table of docs/admm.md."""

import json
import math
import statistics
import subprocess
from pathlib import Path

from harness import Bench, table
from physical_problems import FAMILIES, Reference, generate

# The methods were developed on seeds below 100.
SEEDS = range(1000, 1024)
METHODS = ["admm", "push_admm"]


def iterations_if_right(bench: Bench, text: str, reference: Reference) -> int | None:
    """Right is the verdict `infeasible` where that is so, and else `converged` within 2e-5 of the optimum."""
    file, out = bench.out / "physical.toml", bench.out / "run"
    file.write_text(text)
    command: list[str | Path] = [bench.dap, "run", file, "--out", out, "--threads=1"]
    if subprocess.run(command, capture_output=True).returncode not in (0, 1):
        return None
    trial = json.loads((out / "summary.json").read_text())["trials"][0]
    if reference.optimum is None:
        is_right = trial["verdict"] == "infeasible"
    else:
        is_right = trial["verdict"] == "converged" and math.isclose(
            trial["objective"], reference.optimum, rel_tol=2e-5
        )
    return int(trial["iterations"]) if is_right else None


def cells(counts: list[int | None]) -> list[str]:
    solved = sum(count is not None for count in counts)
    median = statistics.median_low(math.inf if count is None else count for count in counts)
    return [f"{solved} of {len(counts)}", "the limit" if median == math.inf else f"{median:,}"]


def families(bench: Bench) -> None:
    counts: dict[str, dict[str, list[int | None]]] = {}
    for family in FAMILIES:
        problems = [generate(family, seed) for seed in SEEDS]
        references = [problem.reference() for problem in problems]
        known = [
            (problem, reference)
            for problem, reference in zip(problems, references, strict=True)
            if reference.status != "unknown" and (reference.spread or 0) <= 2e-6
        ]
        counts[family] = {
            method: [iterations_if_right(bench, problem.toml(method), right) for problem, right in known]
            for method in METHODS
        }
    counts["all"] = {method: [k for each in counts.values() for k in each[method]] for method in METHODS}
    rows = [
        [name, *(cell for method in METHODS for cell in cells(each[method]))] for name, each in counts.items()
    ]
    heading = ["family", *(f"`{method}`: {what}" for method in METHODS for what in ("solved", "median"))]
    table("Problems in physical units, with default settings", heading, rows)
