"""An iteration of DAP beside careful NumPy on seven workloads, and the memory of a million agents."""

import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from harness import ROOT, Bench, table, timed

HALF_SPACES = 'kind = "random"\ndimension = 10\nconstraint = "linear"\nper_agent = 10'
LOGISTIC = 'kind = "learning"\ndata = "samples.csv"\ntarget = "label"\nloss = "logistic"'


@dataclass(frozen=True)
class Workload:
    name: str
    scenario: Path
    iterations: int
    baseline: list[str | int]
    """The NumPy script and its arguments."""


def on_a_cycle(folder: Path, agents: int, problem: str) -> Path:
    folder.mkdir(exist_ok=True)
    scenario = folder / "scenario.toml"
    scenario.write_text(f'[network]\nagents = {agents}\ntopology = "cycle"\n\n[problem]\n{problem}\n')
    return scenario


def half_spaces(bench: Bench, agents: int, iterations: int, numpy_iterations: int) -> Workload:
    scenario = on_a_cycle(bench.out / f"half_spaces_{agents}", agents, HALF_SPACES)
    name = f"ten half-spaces an agent in ten variables, cycle of {agents:,}"
    return Workload(
        name, scenario, iterations, ["numpy_workloads.py", "halfspaces", agents, numpy_iterations]
    )


def logistic(bench: Bench, agents: int, iterations: int, rows: int, features: int) -> Workload:
    scenario = on_a_cycle(bench.out / f"logistic_{agents}", agents, LOGISTIC)
    random = np.random.default_rng(0)
    samples = np.column_stack([random.normal(size=(rows, features)), random.choice([-1, 1], rows)])
    header = ",".join([*(f"x{column}" for column in range(features)), "label"])
    np.savetxt(scenario.with_name("samples.csv"), samples, "%.6g", ",", header=header, comments="")
    name = f"logistic regression on {rows:,} × {features}, cycle of {agents}"
    baseline: list[str | int] = ["numpy_workloads.py", "logistic", agents, iterations, rows, features]
    return Workload(name, scenario, iterations, baseline)


def gossip(bench: Bench, agents: int, iterations: int, numpy_iterations: int) -> Workload:
    shipped = (ROOT / "scenarios" / "gossip_star.toml").read_text()
    scenario = bench.out / f"gossip_{agents}.toml"
    scenario.write_text(shipped.replace("agents = 15", f"agents = {agents}"))
    baseline: list[str | int] = ["numpy_baseline.py", agents, numpy_iterations]
    return Workload(f"gossip, star of {agents}", scenario, iterations, baseline)


def dap_microseconds(bench: Bench, work: Workload) -> float:
    """The whole trial, so the figures of its first and last rows and its checkpoint count too."""
    settings = ["trials=1", "problem.optimum=none", "output.every=0"]
    timing = bench.run(work.scenario, *settings, f"stop={{ max_iterations = {work.iterations} }}", "-v")
    return 1e6 * timing.phases().trial / work.iterations


def numpy_microseconds(baseline: list[str | int]) -> float:
    script, *arguments = map(str, baseline)
    return float(timed([sys.executable, ROOT / "benches" / script, *arguments]).stdout)


def against_numpy(bench: Bench) -> None:
    workloads = [
        half_spaces(bench, 100, 400_000, 20_000),
        half_spaces(bench, 10_000, 3_000, 1_000),
        logistic(bench, 10, 40_000, 600, 30),
        logistic(bench, 20, 1_000, 20_000, 100),
        gossip(bench, 4, 400_000, 5_000),
        gossip(bench, 15, 40_000, 1_500),
        gossip(bench, 50, 1_000, 100),
    ]
    rows = []
    for work in workloads:
        ours, numpy = bench.best(
            partial(dap_microseconds, bench, work), partial(numpy_microseconds, work.baseline)
        )
        rows.append([work.name, f"{ours:,.2f}", f"{numpy:,.1f}", f"{numpy / ours:.1f}×"])
    table("An iteration of DAP against NumPy", ["work", "dap, µs", "NumPy, µs", "ratio"], rows)


def memory(bench: Bench) -> None:
    """Whole runs with the defaults, so with the audit, a checkpoint and the report."""
    rows = []
    for agents in (100_000, 1_000_000):
        scenario = on_a_cycle(bench.out / "memory", agents, HALF_SPACES)
        timing = bench.run(scenario, "stop.max_iterations=20", "output.every=10")
        rows.append([f"{agents:,}", f"{timing.megabytes:,.0f}", f"{timing.seconds:.1f}"])
    table(
        "Memory, with ten half-spaces an agent", ["agents", "peak, MB", "20 iterations and all else, s"], rows
    )
