"""DAP on gossip beside NumPy and LAPACK, and what threads and ranks gain."""

import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from harness import ROOT, Bench, Timing, table, timed

# Agents, iterations for dap, iterations for NumPy: a few seconds each.
SIZES = [(4, 400_000, 5_000), (15, 40_000, 1_500), (50, 1_000, 100)]


def gossip_microseconds(bench: Bench, agents: int, iterations: int, every: int, backend: str) -> float:
    settings = [
        f"network.agents={agents}",
        f"stop={{ max_iterations = {iterations} }}",
        f"output.every={every}",
    ]
    return (
        1e6
        * bench.run("gossip_star.toml", "trials=1", *settings, f"--backend={backend}").seconds
        / iterations
    )


def numpy_microseconds(agents: int, iterations: int, every: int) -> float:
    """NumPy's loop alone, while dap is charged for its start-up, files and report as well."""
    command = [sys.executable, str(ROOT / "benches" / "numpy_baseline.py"), str(agents), str(iterations)]
    return float(timed(command + ["--metrics"] * every).stdout)


def against_numpy(bench: Bench) -> None:
    rows = []
    for every in (0, 1):
        for agents, iterations, few in SIZES:
            ours, lapack, numpy = bench.best(
                partial(gossip_microseconds, bench, agents, iterations, every, "auto"),
                partial(gossip_microseconds, bench, agents, iterations // 8, every, "lapack"),
                partial(numpy_microseconds, agents, few, every),
            )
            times = [f"{time:,.1f}" for time in (ours, lapack, numpy)]
            trace = "every iteration" if every else "none"
            rows.append([agents, trace, *times, f"{numpy / ours:.1f}×", f"{lapack / ours:.1f}×"])
    heading = ["N", "trace", "dap, µs", "LAPACK back end, µs", "NumPy, µs", "against NumPy", "against LAPACK"]
    table("An iteration of DAP on the star", heading, rows)


# The shipped large run, which waits on memory, and one with larger LMIs, which waits on arithmetic.
LARGE_RUNS = [
    ("10,000 agents, ten LMIs of order 4 each", ["stop.max_iterations=500"]),
    (
        "10,000 agents, two LMIs of order 12 each",
        ["problem.rows=12", "problem.per_agent=2", "stop.max_iterations=150"],
    ),
]


def threads(bench: Bench) -> None:
    runs = [("Table I", ["table1.toml"])] + [
        (name, ["large_random.toml", *sets]) for name, sets in LARGE_RUNS
    ]
    rows = []
    for name, arguments in runs:
        one, two = bench.fastest(*(partial(bench.run, *arguments, threads=count) for count in (1, 2)))
        gain = f"{one.seconds / two.seconds:.2f}×"
        rows.append([name, f"{one.seconds:.1f}", f"{two.seconds:.1f}", gain, f"{two.megabytes:.0f}"])
    table("Threads", ["run", "one, s", "two, s", "gain", "memory with two, MB"], rows)


def unconnected_halves(bench: Bench, settings: list[str]) -> Timing:
    """Two plain runs of half the agents at once, which never wait for each other."""
    halves = [replace(bench, out=bench.out / half) for half in ("left", "right")]
    with ThreadPoolExecutor() as pool:
        runs = pool.map(lambda half: half.run("large_random.toml", *settings, "network.agents=5000"), halves)
    return max(runs, key=lambda timing: timing.seconds)


def ranks(bench: Bench) -> None:
    rows = []
    for name, sets in LARGE_RUNS:
        run = partial(bench.run, "large_random.toml", *sets)
        halves = partial(unconnected_halves, bench, sets)
        one, two, apart = bench.fastest(partial(run, ranks=1), partial(run, ranks=2), halves)
        times = [f"{timing.seconds:.1f}" for timing in (one, two, apart)]
        memory = f"{two.megabytes:.0f} of {one.megabytes:.0f}: {two.megabytes / one.megabytes:.0%}"
        rows.append([name, *times, f"{one.seconds / two.seconds:.2f}×", memory])
    heading = ["run", "one, s", "two, s", "two unconnected halves, s", "gain", "memory of a rank, MB"]
    table("MPI ranks", heading, rows)
