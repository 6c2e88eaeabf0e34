#!/usr/bin/env python3
"""Runs `admm` on SDPLIB problems, four agents in a cycle, and prints the table of docs/admm.md.

    sdplib.py FOLDER [--dap PATH] [--limit ITERATIONS]

FOLDER holds .dat-s files from B. Borchers's SDPLIB 1.2; those not listed below are skipped.
"""

import argparse
import csv
import json
import subprocess
import tempfile
from pathlib import Path

# SDPLIB's own optimal values. infp1 is infeasible and infd1 unbounded.
PUBLISHED: dict[str, float | None] = {
    "truss1": -8.999996,
    "truss2": -123.3804,
    "truss3": -9.109996,
    "truss4": -9.009996,
    "theta1": 23.0,
    "qap5": -436.0,
    "mcp100": 226.1574,
    "control1": 17.78463,
    "arch0": 0.566517,
    "control4": 19.79423,
    "hinf1": 2.0326,
    "hinf9": 236.25,
    "infp1": None,
    "infd1": None,
}
TOLERANCES = (1e-3, 1e-4)
AGENTS = 4
SCENARIO = """
network = {{ agents = {agents}, topology = "cycle" }}
problem = {{ kind = "sdpa", file = {file} }}
algorithm = {{ method = "admm" }}
stop = {{ max_iterations = {limit}, disagreement = 1e-6, violation = 1e-6, residual = 1e-6 }}
"""


def errors(trace: Path, optimum: float) -> list[float]:
    """The largest of disagreement, violation and gap, at each iteration from 0."""
    with trace.open(newline="") as rows:
        return [
            max(
                float(row["disagreement"]),
                float(row["violation"]),
                abs(float(row["objective"]) - optimum) / max(abs(optimum), 1),
            )
            for row in csv.DictReader(rows)
        ]


def first_within(history: list[float], tolerance: float) -> str:
    return next((f"{k:,}" for k, error in enumerate(history) if error <= tolerance), "not reached")


def marked_name(file: Path) -> str:
    """With ‡ if the problem has one block, and with † if it has fewer than there are agents."""
    counts = [line for line in file.read_text().splitlines() if line.strip() and line[0] not in '"*']
    blocks = int(counts[1].split()[0])
    return file.stem + (" ‡" if blocks == 1 else " †" if blocks < AGENTS else "")


def table_row(dap: Path, file: Path, limit: int, scratch: Path) -> list[str]:
    scenario, out = scratch / "scenario.toml", scratch / file.stem
    scenario.write_text(SCENARIO.format(agents=AGENTS, file=json.dumps(str(file.resolve())), limit=limit))
    ran = subprocess.run([dap, "run", scenario, "--out", out], capture_output=True, text=True, check=False)
    if not (out / "summary.json").exists():
        raise SystemExit(ran.stderr)
    summary = json.loads((out / "summary.json").read_text())
    trial, published = summary["trials"][0], PUBLISHED[file.stem]

    diagnosed = [word for word in ("infeasible", "unbounded") if word in (trial.get("reason") or "")]
    ending = f"{diagnosed[0] if diagnosed else trial['status']} at {trial['iterations']:,}"
    centralized = summary["optimum_source"] if summary["optimum"] is None else f"{summary['optimum']:.7g}"
    if published is None:
        return [marked_name(file), *[""] * len(TOLERANCES), ending, "", "", centralized]
    history = errors(out / "trace.csv", published)
    reached = [first_within(history, tolerance) for tolerance in TOLERANCES]
    return [marked_name(file), *reached, ending, f"{trial['objective']:.7g}", f"{published:.7g}", centralized]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--dap", type=Path, default=Path(__file__).parents[1] / "target/release/dap")
    parser.add_argument("--limit", type=int, default=20_000)
    arguments = parser.parse_args()
    files = [file for name in PUBLISHED if (file := arguments.folder / f"{name}.dat-s").exists()]
    if not files:
        parser.error(f"{arguments.folder} has none of {', '.join(PUBLISHED)}")

    header = ["problem", "to 1e-3", "to 1e-4", "default stop", "objective", "published", "automatic optimum"]
    print("|", " | ".join(header), "|\n" + "|---" * len(header) + "|")
    with tempfile.TemporaryDirectory() as scratch:
        for file in files:
            row = table_row(arguments.dap, file, arguments.limit, Path(scratch))
            print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
