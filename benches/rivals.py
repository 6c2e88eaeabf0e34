"""dap beside other tools."""

import json
import os
import sys
import time
from functools import partial

import numpy as np
from harness import MPIRUN, ROOT, SCENARIOS, Bench, table, timed

KARATE_OPTIMUM = 33.824773


def stop_at(accuracy: float) -> str:
    thresholds = ", ".join(f"{measure} = {accuracy}" for measure in ("disagreement", "violation", "gap"))
    return f"stop={{ max_iterations = 1e6, {thresholds} }}"


def solve_with_cvxpy(agents: int, edges: list[tuple[int, int]], solver: str) -> tuple[float, float]:
    """Seconds to build and solve the gossip SDP, with a variable for each link only, and its value."""
    import cvxpy as cp

    began = time.perf_counter()
    links = edges + [(j, i) for i, j in edges]
    incidence, rows = np.zeros((agents, len(links))), np.zeros((agents, len(links)))
    for link, (i, j) in enumerate(links):
        incidence[i, link], incidence[j, link], rows[i, link] = 1, -1, 1
    s, p = cp.Variable(), cp.Variable(len(links), nonneg=True)
    matrix = (agents - s) * np.eye(agents) - incidence @ cp.diag(p) @ incidence.T / 2 - 1
    accuracy = (
        {"eps": 1e-6} if solver == "SCS" else {"tol_gap_abs": 1e-6, "tol_gap_rel": 1e-6, "tol_feas": 1e-6}
    )
    value = cp.Problem(cp.Minimize(s), [matrix << 0, rows @ p <= 1]).solve(solver=solver, **accuracy)
    return time.perf_counter() - began, float(value)


def cvxpy(bench: Bench) -> None:
    lines = (SCENARIOS / "data" / "karate.edgelist").read_text().splitlines()
    karate = [(int(i), int(j)) for i, j in map(str.split, lines)]
    graphs = [("star", n, [(0, i) for i in range(1, n)], n - n / (2 * (n - 1))) for n in (15, 34)]
    rows = []
    for name, agents, edges, optimum in [*graphs, ("karate club", 34, karate, KARATE_OPTIMUM)]:
        network = f"network={{ topology = 'edges', edges = {[list(edge) for edge in edges]} }}"
        settings = [network, f"problem.optimum={optimum}", "stop.max_iterations=20000", "output.every=0"]
        (ours,) = bench.fastest(partial(bench.run, "gossip_admm.toml", *settings))
        trial = bench.last_trial()
        reached = "" if trial["status"] == "converged" else ", 1e-6 not reached"
        cells = [
            f"{ours.seconds:.3f} s, {trial['iterations']:,} iterations, gap {abs(trial['gap']):.0e}{reached}"
        ]
        for solver in ("SCS", "CLARABEL"):
            seconds, value = min(solve_with_cvxpy(agents, edges, solver) for _ in range(bench.repeats))
            cells.append(f"{seconds:.3f} s, gap {abs(value / optimum - 1):.0e}")
        rows.append([f"{name}, N = {agents}", *cells])
    table("The gossip SDP to 1e-6", ["graph", "dap, admm", "CVXPY, SCS", "CVXPY, Clarabel"], rows)


def disropt(bench: Bench) -> None:
    """Two agents, so that each of DISROPT's ranks has a core. Both use the stepsize 1/k from zero."""
    agents, dimension, accuracy, iterations = 2, 10, 1e-3, 200_000
    random = np.random.default_rng(0)
    targets = 2 * random.normal(size=dimension) + random.normal(size=(agents, dimension)) / 2
    # With no more rows than variables, DISROPT 0.1.9 projects as if the rows were equations.
    normals = random.normal(size=(agents, 2 * dimension, dimension)) / dimension**0.5
    scenario = bench.out / "half_spaces.toml"
    scenario.write_text(
        f"network = {{ agents = {agents}, topology = 'clique' }}\noutput.every = 0\n"
        f"[problem]\nkind = 'custom'\ndimension = {dimension}\n"
        + "".join(
            f"[[problem.agents]]\nobjective = {{ kind = 'least_squares', b = {target.tolist()} }}\n"
            f"constraints = {{ kind = 'linear', A = {normal.tolist()}, b = 1 }}\n"
            for target, normal in zip(targets, normals, strict=True)
        )
    )
    rule = stop_at(accuracy)
    (fixed,) = bench.fastest(
        partial(bench.run, scenario, f"stop={{ max_iterations = {iterations} }}", "problem.optimum=none")
    )
    (ours,) = bench.fastest(partial(bench.run, scenario, rule))
    needed = bench.last_trial()["iterations"]

    optimum = json.loads((bench.out / "run" / "summary.json").read_text())["optimum"]
    data = bench.out / "half_spaces.npz"
    np.savez(data, targets=targets, normals=normals, optimum=optimum, accuracy=accuracy)
    python = os.environ.get("DISROPT_PYTHON", sys.executable)
    theirs = json.loads(
        timed([*MPIRUN, "-n", str(agents), python, ROOT / "benches" / "disropt_agent.py", data]).stdout
    )
    rows = [
        ["dap, one thread", f"{1e6 * fixed.seconds / iterations:.2f}", f"{needed:,}", f"{ours.seconds:.3f}"],
        [
            "DISROPT, two ranks",
            f"{1e6 * theirs['seconds_each']:,.0f}",
            f"{theirs['needed']:,}" if theirs["needed"] else "not reached",
            f"{theirs['needed'] * theirs['seconds_each']:.1f}" if theirs["needed"] else "",
        ],
    ]
    table(
        "Least squares under half-spaces",
        ["", "µs an iteration", f"iterations to {accuracy}", "seconds"],
        rows,
    )
