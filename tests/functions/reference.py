#!/usr/bin/env python3
"""Solves small models with CVXPY, and compares their optima with optima.json.

    reference.py [--write]

Each model is written once, in the spelling that CVXPY and dap share. Where dap's differs, it
follows after ` | `. With --write, the file is stored instead. It needs: pip install numpy cvxpy
"""

import json
import math
import sys
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np

STORED = Path(__file__).with_name("optima.json")

# An objective to minimise, and then its constraints. x is a vector(4), S is symmetric(3), X is a
# matrix(2, 3) and t is a scalar.
MODELS = [
    ["sum(huber(A@x - b, M=0.3)) + norm1(x)"],
    ["sum_squares(x - c)", "sum(huber(A@x, 0.2)) <= 0.5"],
    ["huber(norm(A@x - b), 2) + sum(neg(x))"],
    ["sum(exp(A@x - b)) + sum_squares(x)"],
    ["-sum(x)", "exp(x) <= w + 1", "sum(exp(2*x)) <= 6"],
    ["-w.T @ log(x) + sum(x)"],
    ["sum_squares(x + 1)", "sum(log(x)) >= 1"],
    ["-sum(log1p(x))", "w.T @ x <= 3", "x >= 0"],
    ["-log(min(x)) - sqrt(sum(sqrt(x))) + sum(x)"],
    ["c.T @ x", "sum(entr(x)) >= 0.9", "sum(x) == 1"],
    ["sum(rel_entr(x, w)) + c.T @ x"],
    ["sum(kl_div(w, x)) + sum_squares(x)"],
    ["square(sum(kl_div(x, w))) + c.T @ x", "x >= 0.1"],
    ["rel_entr(t, sqrt(x[0])) + sum_squares(x) - t"],
    ["sum(inv_pos(x)) + w.T @ x"],
    ["sum(x)", "sum(inv_pos(sqrt(x))) <= 2"],
    ["sum((A@x - b)**4)"],
    ["sum(power(abs(A@x - b), 1.5))"],
    ["sum(x**3) - c.T @ x"],
    ["sum(x**-2) - sum(x**0.3) + sum(x)"],
    ["-sum(x)", "sum(x**4) + sum(power(x, 1.5)) <= 2"],
    ["norm(A@x - b)**3 + sum(x**2)"],
    ["log_sum_exp(A@x - b) + norm(x, 1)"],
    ["sum(log_sum_exp(X - B, axis=1)) + sum_squares(X)"],
    ["sum(x)", "geo_mean(x) >= 2", "x[0] <= 1"],
    ["-geo_mean(x, [1, 2, 3, 2]) + sum_squares(x)"],
    ["norm(A@x - b, 1.5)"],
    ["c.T @ x", "pnorm(x, 4) <= 1"],
    ["-pnorm(x, 0.5)", "w.T @ x <= 1"],
    ["-pnorm(x, -1)", "w.T @ x <= 1"],
    ["quad_over_lin(A@x - b, t) + t"],
    ["quad_over_lin(norm(x - c, 1), sqrt(t)) + t + sum_squares(x)"],
    ["sum_squares(x - c)", "sum_largest(abs(x), 2) <= 1"],
    ["-sum_smallest(A@x + b, 3) + sum_squares(x)"],
    ["trace(Q@S) - log_det(S)"],
    ["trace(Q@S)", "log_det(S) >= 1 | logdet(S) >= 1"],
    ["-lambda_min(S - Q)", "trace(S) == 1", "S[0, 1] == 0"],
    ["sum_squares(S - Q)", "lambda_max(S) - lambda_min(S) <= 0.5"],
    ["sum_squares(X - B) + normNuc(X)"],
    ["sum_squares(X - B)", "norm(X, 'nuc') <= 1"],
    ["sum_squares(X - B) + norm(X, 2)**2"],
    ["sum_squares(X - B) + sigma_max(X)"],
    ["sum_squares(X - B) + norm(X, 1) + 2*norm(X, inf)"],
    ["sum_squares(X - B)", "sum(norm(X, axis=0)) <= 1"],
    ["matrix_frac(X.T - B.T, S) + trace(S) + sum_squares(X)"],
    ["sum_squares(x - c)", "matrix_frac(x[:3], Q) <= 0.01"],
    ["maximum(norm(x - c), sum_squares(x), exp(x[0]))"],
    ["sum_squares(x - c)", "sum(logistic(A@x)) <= 3.5"],
    ["sum_squares(x - c)", "norm(x, 1) <= 1"],
    ["sum(square(pos(1 - A@x))) + norm_inf(x)**2"],
    ["norm(minimum(A@x - b, 0)) + sum_squares(x)"],
    ["quad_form(x[:3] - 1, Q)/2 + sum(abs(x)) | 0.5*(x[:3] - 1)'*Q*(x[:3] - 1) + sum(abs(x))"],
    ["sum_squares(A@x) + c.T @ x | x'*A'*A*x + dot(c, x)"],
    ["sum_squares(A@x) - b.T @ A @ x | (A*x)'*(A*x - b)"],
    ["sum_squares(x) - c.T @ x | x.T @ (x - c)", "sum_squares(x) <= 0.3 | dot(x, x) <= 0.3"],
    ["w.T @ square(x - c) + square(t) - t | w'*((x - c) .* (x - c)) + t*t - t", "sum(x) == t"],
]


def data() -> dict[str, Any]:
    draw = np.random.default_rng(7)
    root = draw.normal(size=(3, 3))
    sizes = {"A": (6, 4), "b": (6,), "c": (4,), "B": (2, 3)}
    arrays = {name: draw.normal(size=size) for name, size in sizes.items()}
    arrays |= {"w": draw.uniform(0.5, 2, 4), "Q": root @ root.T + np.eye(3)}
    return {name: array.round(2) for name, array in arrays.items()}


def solved(lines: list[str]) -> dict[str, Any]:
    variables = {
        "x": (cp.Variable(4), "vector(4)"),
        "S": (cp.Variable((3, 3), symmetric=True), "symmetric(3)"),
        "X": (cp.Variable((2, 3)), "matrix(2, 3)"),
        "t": (cp.Variable(), "scalar"),
    }
    names = vars(cp) | data() | {"inf": "inf"} | {name: it[0] for name, it in variables.items()}
    objective, *constraints = [eval(line.split(" | ")[0], names) for line in lines]
    problem = cp.Problem(cp.Minimize(objective), constraints)
    problem.solve(cp.CLARABEL)
    used = {variable.id for variable in problem.variables()}
    minimize, *subject_to = [line.split(" | ")[-1] for line in lines]
    return {
        "variables": {name: it[1] for name, it in variables.items() if it[0].id in used},
        "minimize": minimize,
        "subject_to": subject_to,
        "optimum": float(problem.value),
    }


def main() -> None:
    models = [solved(lines) for lines in MODELS]
    if "--write" in sys.argv:
        arrays = json.dumps({name: array.tolist() for name, array in data().items()})
        listed = ",\n".join(map(json.dumps, models))
        STORED.write_text(f'{{"data": {arrays},\n"models": [\n{listed}\n]}}\n', encoding="utf-8")
    for model, stored in zip(models, json.loads(STORED.read_text("utf-8"))["models"], strict=True):
        if not math.isclose(model["optimum"], stored["optimum"], rel_tol=1e-6):
            sys.exit(f"{model['minimize']}: {model['optimum']}, not {stored['optimum']}")


if __name__ == "__main__":
    main()
