#!/usr/bin/env python3
"""Solves the problems of the sweep with CVXPY, and compares their answers with optima.json.

    reference.py [--write]

Each kind of term or constraint is placed in three ways among three agents, who have three entries
of x each. With --write, the file is stored instead. It needs: pip install numpy cvxpy
"""

import json
import re
import sys
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np

STORED = Path(__file__).with_name("optima.json")

# In a vector v of three, and in the spelling that CVXPY and dap share.
TERMS = [
    "b.T @ v",
    "sum_squares(A@v - b)",
    "2*norm1(v)",
    "norm1(A@v - b)",
    "norm(A@v - b)",
    "max(A@v - b)",
    "sum(huber(A@v - b, 0.5))",
    "sum(logistic(A@v))",
    "log_sum_exp(A@v)",
    "3*sum(square(pos(v - 0.5)))",
    "square(norm1(v))",
    "lambda_max(v[0]*P + v[1]*Q + v[2]*P@Q@P)",
]
# These get a box as X0, which keeps v positive.
POSITIVE_TERMS = ["-sum(log(v))", "sum(inv_pos(v))", "-sum(entr(v))", "-3*geo_mean(v)"]
LOWER, UPPER = 0.2, 4
CONSTRAINTS = [
    "v <= 0.5",
    "A@v <= b - 1",
    "sum(v) == 1",
    "sum_squares(v) <= 1",
    "norm(A@v - b) <= 1",
    "norm1(v) <= 1",
    "sum(exp(v)) <= 4",
    "v[0]*P + v[1]*Q + v[2]*P@Q@P << Q/10",
]

OWN = [f"sum_squares(x[{3 * i}:{3 * i + 3}] - c[{3 * i}:{3 * i + 3}])" for i in range(3)]
LINKS = [f"square(x[{3 * i + 2}] - x[{(3 * i + 3) % 9}])/2" for i in range(3)]
COUPLING = ["sum(x[::3]) == 2", "x[1] + 2*x[7] <= 1", "sum(x[2::3]) <= 50"]


def data() -> dict[str, Any]:
    draw = np.random.default_rng(27)
    arrays = {"A": draw.normal(size=(3, 3)), "b": draw.normal(size=3), "c": draw.uniform(0.7, 2, 9)}
    arrays |= {"P": np.array([[1.0, 0.5], [0.5, -1]]), "Q": np.array([[1.0, 0], [0, 0.5]])}
    return {name: array.round(2) for name, array in arrays.items()}


def placed(kind: str, placement: str) -> dict[str, Any]:
    """The keys of [problem]. In `shared` and `coupled`, agent 1 has the statement on its own entries.
    Neighbours then share variables, or linear rows couple them. In `across`, it is stated for no
    agent, on an entry of each."""
    agents: list[dict[str, Any]] = [
        {"minimize": f"{own} + {link}" if placement == "shared" else own}
        for own, link in zip(OWN, LINKS, strict=True)
    ]
    problem: dict[str, Any] = {"agents": agents, "subject_to": COUPLING if placement == "coupled" else []}
    entries = "x[1::3]" if placement == "across" else "x[3:6]"
    text = re.sub(r"\bv\[(\d)\]", lambda it: f"x[{eval(entries, {'x': range(9)})[int(it[1])]}]", kind)
    text, holder = re.sub(r"\bv\b", entries, text), problem if placement == "across" else agents[1]
    if kind in CONSTRAINTS:
        holder["subject_to"] = [text]
    else:
        holder["minimize"] = f"{holder['minimize']} + {text}" if "minimize" in holder else text
    if kind in POSITIVE_TERMS:
        problem["domain"] = {"kind": "box", "lower": LOWER, "upper": UPPER}
    return problem


def solved(kind: str, placement: str) -> dict[str, Any]:
    x, keys = cp.Variable(9), placed(kind, placement)
    names, tables = vars(cp) | data() | {"x": x}, [keys, *keys["agents"]]
    objective = sum(eval(table.get("minimize", "0"), names) for table in tables)
    constraints = [eval(line, names) for table in tables for line in table.get("subject_to", [])]
    bounds = [x >= LOWER, x <= UPPER] if "domain" in keys else []
    problem = cp.Problem(cp.Minimize(objective), constraints + bounds)
    problem.solve(cp.CLARABEL)
    answer = {"optimum": round(float(problem.value), 8), "x": np.asarray(x.value).round(5).tolist()}
    return {"name": f"{kind}, {placement}", "problem": keys, **answer}


def main() -> None:
    kinds = TERMS + POSITIVE_TERMS + CONSTRAINTS
    cases = [solved(kind, placement) for kind in kinds for placement in ("shared", "coupled", "across")]
    if "--write" in sys.argv:
        arrays = json.dumps({name: array.tolist() for name, array in data().items()})
        listed = ",\n".join(map(json.dumps, cases))
        STORED.write_text(f'{{"data": {arrays},\n"cases": [\n{listed}\n]}}\n', encoding="utf-8")
    for case, stored in zip(cases, json.loads(STORED.read_text("utf-8"))["cases"], strict=True):
        is_near = np.isclose(case["optimum"], stored["optimum"], rtol=1e-6)
        if case["problem"] != stored["problem"] or not (
            is_near and np.allclose(case["x"], stored["x"], atol=1e-3)
        ):
            sys.exit(f"{case['name']}: {case['optimum']} at {case['x']} is not what is stored")


if __name__ == "__main__":
    main()
