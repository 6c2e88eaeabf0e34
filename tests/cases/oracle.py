#!/usr/bin/env python3
"""Computes the tests' stored answers again, without the crate, and compares them with the files.

    oracle.py [--write]

Optima come from CVXPY, and the steps of the paper's method from NumPy. The script checks
answers.json, kinds.toml and the objectives and optima in ../field/expected.json. With --write, it
stores its own answers.json instead. It needs: pip install numpy cvxpy
"""

import json
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike, NDArray

Table = dict[str, Any]
Array = NDArray[Any]

CASES = Path(__file__).parent
FIELD = CASES.parent / "field"
SOLVED = ("directed_epigraph", "directed_biased", "robust_lp", "many_lmis", "switching_l1")


def load(path: Path) -> Table:
    return tomllib.loads(path.read_text(encoding="utf-8"))


def numbers(table: Table, key: str, default: ArrayLike = 0.0) -> Array:
    return np.array(table.get(key, default), float)


def term(t: Table, x: cp.Variable) -> cp.Expression:
    """An objective term, as an expression of CVXPY."""
    a, b, c = numbers(t, "A", np.eye(x.size)), numbers(t, "b"), numbers(t, "c", np.zeros(x.size))
    match t["kind"]:
        case "linear":
            return c @ x
        case "quadratic":
            return quadratic(t, x)
        case "least_squares":
            return cp.sum_squares(a @ x - b) / 2
        case "l1" | "l2":
            return cp.norm(a @ x - b, int(t["kind"][1]))
        case "max_affine":
            return cp.max(a @ x - b)
        case "hinge":
            return cp.sum(cp.pos(1 - cp.multiply(b, a @ x)))
        case "logistic":
            return cp.sum(cp.logistic(-cp.multiply(b, a @ x)))
    raise ValueError(t["kind"])


def quadratic(t: Table, x: cp.Variable) -> cp.Expression:
    """Without the negative eigenvalues that rounding may have given Q."""
    values, vectors = np.linalg.eigh(numbers(t, "Q"))
    root = (vectors * np.sqrt(np.maximum(values, 0))).T
    return cp.sum_squares(root @ x) / 2 + numbers(t, "c", np.zeros(x.size)) @ x


def at_most(expression: cp.Expression, bound: Array) -> cp.Constraint:
    bound = np.broadcast_to(bound, expression.shape)
    return expression[np.isfinite(bound)] <= bound[np.isfinite(bound)]


def constraint(t: Table, x: cp.Variable) -> list[cp.Constraint]:
    """A constraint or a domain, as constraints of CVXPY."""
    a, b = numbers(t, "A", np.eye(x.size)), numbers(t, "b")
    match t["kind"]:
        case "linear" | "robust_linear":
            return [at_most(a @ x + t.get("r1", 0) * cp.norm(x) + t.get("r2", 0), b)]
        case "equality":
            return [a @ x == b]
        case "quadratic":
            return [quadratic(t, x) <= t.get("d", 0)]
        case "soc":
            return [cp.norm(a @ x + b) <= numbers(t, "c") @ x + t.get("d", 0)]
        case "lmi":
            return [numbers(t, "A0") + sum(x[j] * a[j] for j in range(x.size)) << 0]
        case "box":
            return [at_most(-x, -numbers(t, "lower", -np.inf)), at_most(x, numbers(t, "upper", np.inf))]
        case "ball":
            return [cp.norm(x - numbers(t, "center")) <= t.get("radius", 1)]
        case "simplex":
            return [x >= 0, cp.sum(x) == 1]
        case "nonnegative":
            return [x >= 0]
    raise ValueError(t["kind"])


def minimum(objective: cp.Expression, constraints: list[cp.Constraint]) -> float:
    problem = cp.Problem(cp.Minimize(objective), constraints)
    problem.solve(solver="CLARABEL")
    assert problem.status == "optimal", problem.status
    return float(problem.value)


def optimum(problem: Table, shares: Array | None = None) -> tuple[float, list[float]]:
    """The minimum and the minimiser of a `custom` problem, with the agents weighted by `shares`."""
    x, agents = cp.Variable(problem["dimension"]), problem["agents"]
    terms = [
        share * t.get("weight", 1) * term(t, x)
        for share, agent in zip(np.ones(len(agents)) if shares is None else shares, agents, strict=True)
        for t in agent.get("objective", [])
    ]
    tables = [t for agent in agents for t in agent.get("constraints", [])]
    tables += [problem["domain"]] if "domain" in problem else []
    value = minimum(sum(terms, cp.Constant(0)), [part for t in tables for part in constraint(t, x)])
    return value, np.asarray(x.value).tolist()


def equal_neighbor_weights(edges: list[list[int]], agents: int) -> Array:
    hears = np.eye(agents)
    for sender, receiver in edges:
        hears[receiver, sender] = 1
    return hears / hears.sum(axis=1, keepdims=True)


def value_and_subgradient(terms: list[Table], x: Array) -> tuple[float, Array]:
    value, subgradient = 0.0, np.zeros_like(x)
    for t in terms:
        if t["kind"] in ("linear", "quadratic"):
            q, c = numbers(t, "Q", np.zeros((x.size, x.size))), numbers(t, "c")
            own, slope = x @ q @ x / 2 + c @ x, q @ x + c
        else:
            r = numbers(t, "A") @ x - numbers(t, "b")
            own, outer = {"least_squares": (r @ r / 2, r), "l1": (abs(r).sum(), np.sign(r))}[t["kind"]]
            slope = numbers(t, "A").T @ outer
        value, subgradient = value + t.get("weight", 1) * own, subgradient + t.get("weight", 1) * slope
    return value, subgradient


def violation(t: Table, x: Array) -> tuple[float, Array]:
    """g⁺ and, where it is positive, one of its subgradients."""
    a = numbers(t, "A")
    if t["kind"] == "soc":
        r, c = a @ x + numbers(t, "b"), numbers(t, "c")
        return max(np.linalg.norm(r) - c @ x - t["d"], 0), a.T @ r / np.linalg.norm(r) - c
    if t["kind"] == "lmi":
        values, vectors = np.linalg.eigh(numbers(t, "A0") + np.tensordot(x, a, 1))
        excess = np.maximum(values, 0)
        direction = np.tensordot(a, (vectors * excess) @ vectors.T, 2)
    else:
        r1, length = t.get("r1", 0), float(np.linalg.norm(x))
        excess = np.maximum(a @ x + r1 * length + t.get("r2", 0) - numbers(t, "b"), 0)
        direction = a.T @ excess + r1 * excess.sum() * x / (length or 1)
    g = float(np.linalg.norm(excess))
    return g, direction / (g or 1)


def dap(scenario: Table) -> Table:
    """Steps (7a) to (7c) on a sequence of directed graphs, with one constraint an agent."""
    problem, algorithm = scenario["problem"], scenario["algorithm"]
    agents, box, step = problem["agents"], problem["domain"], algorithm["stepsize"]
    weights = [equal_neighbor_weights(edges, len(agents)) for edges in scenario["network"]["sequence"]]
    xs = numbers(algorithm["start"], "points")
    for k in range(1, scenario["stop"]["max_iterations"] + 1):
        alpha = step["scale"] / (k + step["offset"]) ** step["power"]
        xs = weights[(k - 1) % len(weights)] @ xs
        for p, agent in zip(xs, agents, strict=True):
            s = value_and_subgradient(agent["objective"], p)[1]
            v = np.clip(p - alpha * s, box["lower"], box["upper"])
            g, d = violation(agent["constraints"][0], v)
            p[:] = np.clip(v - g / (d @ d) * d, box["lower"], box["upper"]) if g > 0 else v
    mean = xs.mean(axis=0)
    return {
        "x": mean.tolist(),
        "objective": sum(value_and_subgradient(agent["objective"], mean)[0] for agent in agents),
        "disagreement": np.linalg.norm(xs - mean, axis=1).max() / max(float(np.linalg.norm(mean)), 1),
        "violation": sum(violation(a["constraints"][0], x)[0] for x, a in zip(xs, agents, strict=True)),
    }


def answers() -> Table:
    found = {"exact_steps": dap(load(CASES / "exact_steps.toml"))}
    for name in SOLVED:
        value, x = optimum(load(CASES / f"{name}.toml")["problem"])
        found[name] = {"optimal_objective": value, "optimal_x": x}
    # Row stochastic weights count each agent by its entry in their left Perron vector.
    biased = load(CASES / "directed_biased.toml")
    weights = equal_neighbor_weights(biased["network"]["edges"], biased["network"]["agents"])
    perron = np.linalg.matrix_power(weights, 1000)[0]
    found["directed_biased"]["biased_x"] = optimum(biased["problem"], perron)[1]
    return found


def kind_optimum(case: Table) -> float:
    parts = {key: tomllib.loads(f"it = {text}")["it"] for key, text in case.items() if key != "optimum"}
    agent: Table = {"objective": [{"kind": "least_squares", "b": [3, -2, 1]}], "constraints": []}
    for key, table in parts.items():
        agent["objective" if key == "objective" else "constraints"].append(table)
    return optimum({"dimension": 3, "agents": [agent]})[0]


def regression(features: Array, target: Array) -> float:
    """The least mean of ½r², with an intercept."""
    design = np.column_stack([features, np.ones(len(target))])
    residual = design @ np.linalg.lstsq(design, target)[0] - target
    return float(np.mean(residual**2) / 2)


def field_optima() -> dict[str, float]:
    """All the tables of these cases hold the same nine rows."""
    rows = np.loadtxt(FIELD / "headerless.data", delimiter=",")
    features, y = rows[:, :3], rows[:, 3]
    groups = np.loadtxt(FIELD / "categories.csv", str, delimiter=",", skiprows=1, usecols=4)

    def custom(name: str) -> float:
        return optimum(load(FIELD / f"{name}.toml")["problem"])[0]

    # CVXPY's tolerances are absolute, so these two are solved in larger units.
    tiny, small = (load(FIELD / f"{name}.toml")["problem"] for name in ("tiny_objective", "small_variables"))
    for t in (t for agent in tiny["agents"] for t in agent["objective"]):
        t["Q"] = 1e12 * numbers(t, "Q")
    point = small["agents"][0]["objective"][0]
    point["b"] = 1e7 * numbers(point, "b")
    return {
        "headerless": regression(features, y),
        "libsvm": regression(features, y),
        "id_column": regression(np.column_stack([np.arange(len(y)), features]), y),
        "categories": regression(np.column_stack([features, groups == "green", groups == "red"]), y),
        "rounded_q": custom("rounded_q"),
        "open_bound": custom("open_bound"),
        "tiny_objective": optimum(tiny)[0] / 1e12,
        "small_variables": optimum(small)[0] / 1e7,
    }


def comparisons() -> Iterator[tuple[str, bool]]:
    stored = json.loads((CASES / "answers.json").read_text())
    for name, figures in answers().items():
        tolerance = 1e-12 if name == "exact_steps" else 1e-4
        for key, value in figures.items():
            yield f"{name}.{key}", np.allclose(value, stored[name][key], rtol=0, atol=tolerance)
    for number, case in enumerate(load(CASES / "kinds.toml")["case"]):
        yield f"kinds.toml, case {number}", abs(kind_optimum(case) - case["optimum"]) <= 1e-6
    expected = json.loads((FIELD / "expected.json").read_text())
    for name, value in field_optima().items():
        yield name, abs(value / expected[name]["objective"] - 1) <= 1e-5


def main() -> None:
    if sys.argv[1:] == ["--write"]:
        (CASES / "answers.json").write_text(json.dumps(answers(), indent=1) + "\n")
        return
    results = dict(comparisons())
    differing = [name for name, agrees in results.items() if not agrees]
    print(f"{len(results) - len(differing)} of {len(results)} stored answers agree")
    if differing:
        sys.exit("These differ: " + ", ".join(differing))


if __name__ == "__main__":
    main()
