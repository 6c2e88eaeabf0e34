"""DAP with a trace beside NumPy and LAPACK, and what threads and ranks gain."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from harness import Bench, Timing, table
from workloads import numpy_microseconds

# Agents, iterations for dap, iterations for NumPy: about a second each.
SIZES = [(4, 200_000, 2_500), (15, 20_000, 800), (50, 500, 50)]


def traced_microseconds(bench: Bench, agents: int, iterations: int, backend: str) -> float:
    settings = [f"network.agents={agents}", f"stop={{ max_iterations = {iterations} }}", "output.every=1"]
    timing = bench.run("gossip_star.toml", "trials=1", *settings, f"--backend={backend}", "-v")
    return 1e6 * timing.phases().trial / iterations


def with_a_trace(bench: Bench) -> None:
    """The general eigensolver, one matrix at a time, is LAPACK if the build has it."""
    general = "lapack" if bench.has_backend("lapack") else "faer"
    rows = []
    for agents, iterations, few in SIZES:
        ours, other, numpy = bench.best(
            partial(traced_microseconds, bench, agents, iterations, "auto"),
            partial(traced_microseconds, bench, agents, iterations // 8, general),
            partial(numpy_microseconds, ["numpy_baseline.py", agents, few, "--metrics"]),
        )
        times = [f"{time:,.1f}" for time in (ours, other, numpy)]
        rows.append([agents, *times, f"{numpy / ours:.1f}×", f"{other / ours:.1f}×"])
    heading = [
        "N",
        "dap, µs",
        f"`--backend {general}`, µs",
        "NumPy, µs",
        "against NumPy",
        f"against {general}",
    ]
    table("Gossip on a star, with a trace row for each iteration", heading, rows)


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
