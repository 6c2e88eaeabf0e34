"""How long models take to load, and whether one runs as fast as the same problem under `custom`."""

import json
from functools import partial
from pathlib import Path

import numpy as np
from harness import Bench, table

HEAD = """
network = { agents = 10, topology = "cycle" }
algorithm = { stepsize = { scale = 1, offset = 10 } }
output = { every = 0 }
[problem]
optimum = "none"
"""
LYAPUNOV = """
kind = "model"
variables = {{ P = "symmetric({order})" }}
minimize = "trace(P)"
[[problem.family]]
{members}
subject_to = ["A'*P + P*A << -I"]
"""
SAMPLED = """
ranges = {{ k = [0.8, 1.2], c = [0.9, 1.5], m = [0.5, 2] }}
samples = {samples}
data = {{ A = "[0, 1, 0, 0; -2*k, -c, k, 0; 0, 0, 0, 1; k/m, 0, -k/m, -c/m]" }}
"""


def write(bench: Bench, name: str, problem: str) -> Path:
    path = bench.out / f"{name}.toml"
    path.write_text(HEAD + problem)
    return path


def stable_plants(count: int, order: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=(count, order, order)) / order - np.eye(order)


def from_file(bench: Bench, plants: np.ndarray) -> Path:
    count, order, _ = plants.shape
    path = bench.out / f"plants_{count}_{order}.npy"
    np.save(path, plants)
    members = f"each.A.file = {json.dumps(str(path))}"
    return write(bench, Path(path).stem, LYAPUNOV.format(order=order, members=members))


def written_out(bench: Bench, plants: np.ndarray) -> Path:
    """The same problem under `custom`, with a basis matrix for each entry of P."""
    order = plants.shape[1]
    unit = np.eye(order)
    basis = [np.maximum(np.outer(a, b), np.outer(b, a)) for i, a in enumerate(unit) for b in unit[: i + 1]]
    text = f'kind = "custom"\ndimension = {len(basis)}\n'
    for agent in range(10):
        costs = [float(np.trace(E)) for E in basis]
        text += f'[[problem.agents]]\nobjective = {{ kind = "linear", c = {costs}, weight = 0.1 }}\n'
        for A in plants[agent::10]:
            matrices = [(A.T @ E + E @ A).tolist() for E in basis]
            text += f'[[problem.agents.constraints]]\nkind = "lmi"\nA0 = {unit.tolist()}\nA = {matrices}\n'
    return write(bench, "written_out", text)


def models(bench: Bench) -> None:
    cases = [
        (
            f"{count:,} sampled plants of order 4",
            write(bench, f"sampled_{count}", LYAPUNOV.format(order=4, members=SAMPLED.format(samples=count))),
        )
        for count in (10_000, 100_000)
    ]
    cases.append(
        ("100,000 dense plants of order 4, from a file", from_file(bench, stable_plants(100_000, 4)))
    )
    cases.append(("one dense plant of order 60", from_file(bench, stable_plants(1, 60))))
    rows = []
    for name, scenario in cases:
        (timing,) = bench.fastest(partial(bench.run, scenario, "stop.max_iterations=0", "-v"))
        rows.append([name, f"{timing.phases().loading:.2f}", f"{timing.megabytes:.0f}"])
    table("Loading a Lyapunov model", ["", "loading, s", "memory of the run, MB"], rows)

    plants, iterations = stable_plants(500, 4), 100_000
    runs = [
        partial(bench.run, scenario, f"stop.max_iterations={iterations}", "-v")
        for scenario in (from_file(bench, plants), written_out(bench, plants))
    ]
    times = [f"{1e6 * timing.phases().trial / iterations:.2f}" for timing in bench.fastest(*runs)]
    table("An iteration of `dap` on 500 plants, µs", ["`model`", "`custom`"], [times])
