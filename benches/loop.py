"""Closed loops: the platoon beside a script, its warm starts, and growth with vehicles and instants."""

import csv
import statistics
import sys
from functools import partial

from harness import ROOT, Bench, table, timed

CASES = ROOT / "tests" / "time"
QUIET = ["problem.optimum=none", "output.every=0"]


def vehicles(bench: Bench, count: int, instants: int) -> float:
    settings = [
        f"network.agents={count}",
        "problem.variables={" + ", ".join(f"{name}='matrix({count}, 15)'" for name in "PVF") + "}",
        f"problem.data.mass='1200 + 100 * mod(7 * range({count}), 11)'",
        f"problem.data.position='-8 * range(1, {count + 1})'",
        f"problem.data.speed='20 * ones({count})'",
        f"problem.family.0.each.i='range({count})'",
        f"problem.family.2.each.i='range(1, {count})'",
        f"time.instants={instants}",
    ]
    return bench.run(CASES / "platoon_20.toml", *QUIET, *settings).seconds


def closed_loops(bench: Bench) -> None:
    platoon = CASES / "platoon_20.toml"
    script = [sys.executable, str(ROOT / "benches" / "platoon_baseline.py"), str(platoon)]
    theirs, ours = bench.best(
        lambda: float(timed(script).stdout.split()[1]), lambda: bench.run(platoon, *QUIET).seconds
    )
    rows = [
        ["the script's loop", f"{theirs:.2f} s, cost {float(timed(script).stdout.split()[0]):,.0f}"],
        ["dap, whole process", f"{ours:.2f} s, cost {bench.last_trial()['cost']:,.0f}: {theirs / ours:.1f}×"],
    ]

    bench.run(CASES / "platoon.toml", *QUIET)
    with (bench.out / "run" / "instants.csv").open() as file:
        counts = [int(row["iterations"]) for row in csv.DictReader(file)]
    rows.append(
        ["to the stop rule", f"{counts[0]} iterations at first, median {statistics.median(counts):.0f}"]
    )

    runs = [partial(vehicles, bench, count, instants) for count in (100, 1000) for instants in (1, 31)]
    times = bench.best(*runs)
    few, many = (1000 * (times[at + 1] - times[at]) / 30 for at in (0, 2))
    rows.append(["an instant of 100 and 1,000 vehicles", f"{few:.0f} and {many:.0f} ms: {many / few:.1f}×"])

    target = partial(bench.run, "moving_target.toml", *QUIET, "algorithm={ method = 'admm' }")
    short, long = (target(f"time.instants={count}") for count in (10_000, 100_000))
    rows.append(
        ["a moving target, 10,000 and 100,000 instants", f"{short.megabytes:.0f} and {long.megabytes:.0f} MB"]
    )
    table("Closed loops", ["work", "result"], rows)
