#!/usr/bin/env python3
"""Times `admm` on large sparse SDPLIB problems and on power grids, for the tables of the manual.

    split.py sdplib FOLDER    FOLDER has .dat-s files of SDPLIB 1.2
    split.py grids FOLDER     FOLDER has .m files of PGLib-OPF v23.07

Every solver gets one thread, and files that are absent are skipped.
"""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

os.environ.update(OPENBLAS_NUM_THREADS="1", RAYON_NUM_THREADS="1", OMP_NUM_THREADS="1")

import cvxpy as cp
import numpy as np
import pandas as pd
import scipy.sparse as sp
from harness import ROOT, Bench, table

sys.path.append(str(ROOT / "tests" / "power"))
import power_reference as reference

# SDPLIB's own optimal values.
SDPLIB = {"mcp500-1": 598.1485, "maxG11": 629.1648, "qpG11": 2448.659, "maxG32": 1567.640}
GRIDS = [
    *(("14_ieee", form, 3) for form in ("dc", "soc", "sdp")),
    *(("118_ieee", form, 6) for form in ("dc", "soc", "sdp")),
    *(("118_ieee", form, 118) for form in ("dc", "soc")),
    *(("300_ieee", form, 4) for form in ("dc", "soc")),
    ("1354_pegase", "dc", 16),
]
SPLIT = """
network = {{ agents = 8, topology = "dependency" }}
problem = {{ kind = "sdpa", file = {file}, copies = "local", optimum = {optimum} }}
algorithm = {{ method = "admm" }}
stop = {{ gap = 1e-4, disagreement = 1e-4, violation = 1e-2, check_every = 10 }}
output = {{ every = 0 }}
"""
GRID = """
problem = {{ kind = "power_flow", file = {file}, form = "{form}", areas = {areas} }}
algorithm = {{ method = "admm" }}
"""


def one_block(file: Path) -> cp.Problem:
    lines = [line for line in file.read_text().splitlines() if line.strip() and line[0] not in '"*']
    costs, order = (
        np.array(lines[3].translate(str.maketrans("{},", "   ")).split(), float),
        int(lines[2].split()[0]),
    )
    matrix, _, i, j, value = np.loadtxt(lines[4:]).T
    places = np.concatenate([(i - 1) * order + j - 1, (j - 1) * order + i - 1]).astype(int)
    entries = np.tile(np.where(i == j, value / 2, value), 2), (places, np.tile(matrix.astype(int), 2))
    F, x = sp.csc_array(entries, shape=(order**2, len(costs) + 1)), cp.Variable(len(costs))
    return cp.Problem(cp.Minimize(costs @ x), [cp.reshape(F @ cp.hstack([-1, x]), (order, order), "C") >> 0])


def rival(problem: cp.Problem, optimum: float, solver: str, **settings: float) -> str:
    """The solver's own time, without CVXPY's."""
    data, chain, inverse = problem.get_problem_data(solver, solver_opts=settings)
    found = chain.invert(chain.solve_via_data(problem, data, solver_opts=settings), inverse)
    gap = "no answer" if found.opt_val is None else f"gap {abs(found.opt_val / optimum - 1):.0e}"
    return f"{found.attr['solve_time']:.3g} s, {gap}"


def sdplib(bench: Bench, folder: Path, limit: float) -> None:
    rows = []
    for name, optimum in SDPLIB.items():
        if not (file := folder / f"{name}.dat-s").exists():
            continue
        scenario = bench.out / "split.toml"
        scenario.write_text(SPLIT.format(file=json.dumps(str(file)), optimum=optimum))
        one, two = (min(bench.run(scenario, threads=n).seconds for _ in range(bench.repeats)) for n in (1, 2))
        trial = bench.last_trial()
        row = [
            name,
            f"{trial['iterations']:,}",
            f"{one:.2f}",
            f"{two:.2f}",
            f"{trial['least_eigenvalue']:.1e}",
        ]
        if limit:
            problem, accuracy = (
                one_block(file),
                dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), 1e-4),
            )
            row.append(rival(problem, optimum, "CLARABEL", time_limit=limit, **accuracy))
            row.append(rival(problem, optimum, "SCS", eps=1e-4, time_limit_secs=limit))
        rows.append(row)
    heading = ["problem", "iterations", "one thread, s", "two, s", "least eigenvalue", "Clarabel", "SCS"]
    table("Split inequalities", heading, rows)


def grids(bench: Bench, folder: Path) -> None:
    rows = []
    for name, form, areas in GRIDS:
        if not (file := folder / f"pglib_opf_case{name}.m").exists():
            continue
        scenario = bench.out / "grid.toml"
        scenario.write_text(GRID.format(file=json.dumps(str(file)), form=form, areas=areas))
        bench.run(scenario)
        trial, trace = bench.last_trial(), pd.read_csv(bench.out / "run" / "trace.csv")
        trace["gap"] = trace["gap"].fillna(trace["objective"] / trial["objective"] - 1)
        near = trace[["gap", "disagreement", "violation"]].abs().max(axis=1) <= 1e-2
        alone = [
            bench.run(scenario, "problem.optimum=none", "output.every=0", "-v") for _ in range(bench.repeats)
        ]
        seconds = min(sum(timing.phases()[:3]) for timing in alone)
        posed, unit = (
            reference.problem(reference.read(str(file)), form),
            0.1 * trial["objective"] if form == "sdp" else 1,
        )
        whole = rival(
            cp.Problem(cp.Minimize(posed.objective.expr / unit), posed.constraints),
            trial["objective"] / unit,
            "CLARABEL",
        )
        counts = (f"{count:,}" for count in (near.idxmax(), trial["iterations"], trial["numbers_sent"]))
        rows.append([name, form, areas, f"{trial['objective']:,.1f}", *counts, f"{seconds:.3f}", whole])
    heading = [
        "case",
        "form",
        "areas",
        "cost",
        "iterations to 1%",
        "to the stop",
        "numbers sent",
        "seconds",
        "Clarabel",
    ]
    table("Grids", heading, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["sdplib", "grids"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--dap", type=Path, default=ROOT / "target" / "release" / "dap")
    parser.add_argument("--repeats", type=int, default=3, help="the best of so many runs counts")
    parser.add_argument("--limit", type=float, default=60, help="seconds for another solver; 0 for none")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as out:
        bench = Bench(arguments.dap.resolve(), Path(out), arguments.repeats)
        if arguments.part == "sdplib":
            sdplib(bench, arguments.folder.resolve(), arguments.limit)
        else:
            grids(bench, arguments.folder.resolve())


if __name__ == "__main__":
    main()
