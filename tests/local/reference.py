"""Prints `reference.json`: CVXPY's answers for `multipliers.toml` and the gallery's local copies."""

import json
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd

DATA = Path(__file__).resolve().parents[2] / "scenarios" / "data"


def solved(
    objective: cp.Minimize | cp.Maximize, constraints: list[cp.Constraint], **named: cp.Constraint
) -> dict[str, Any]:
    value = cp.Problem(objective, [*constraints, *named.values()]).solve(cp.SCS, eps=1e-10, max_iters=10**6)
    duals = {name: np.round(np.squeeze(it.dual_value), 7).tolist() for name, it in named.items()}
    return {"objective": value, "variables": duals}


def multipliers() -> dict[str, Any]:
    x, y, S = cp.Variable(8), cp.Variable(4), cp.Variable((2, 2), symmetric=True)
    gain = -cp.sum_squares(S - np.array([[1, 2], [2, -1]])) - cp.norm(y - 1)
    for i in range(4):
        gain += -cp.sum_squares(x[2 * i : 2 * i + 2] - np.array([i, -i])) + (i + 1) * y[i] - y[i] ** 2
    return solved(
        cp.Maximize(gain),
        [],
        nu=cp.sum(x) == 9,
        bounds=2 * x[:3] >= np.array([-100, 5, 5]),
        kink=cp.abs(x[4] - x[6]) <= 0.25,
        cone=cp.norm(y[:2]) <= 0.5 + 0.1 * x[7],
        squares=cp.sum_squares(y[2:]) <= 0.3,
        Z=S >> cp.diag(cp.hstack([x[2], -0.5])),
    )


def charging_prices() -> dict[str, Any]:
    u, price = cp.Variable((6, 6)), np.array([1.63, 1.72, 2.11, 2.85, 1.0, 1.32])
    own = [u >= 0, u <= 1, cp.sum(u, axis=1) == pd.read_csv(DATA / "vehicles.csv")["need"].to_numpy()]
    cost = cp.sum(u @ price) + 0.1 * cp.sum_squares(u)
    return solved(cp.Minimize(cost), own, surcharge=cp.sum(u, axis=0) <= 3)


def dispatch() -> dict[str, Any]:
    p, (a, b, low, high) = cp.Variable(6), pd.read_csv(DATA / "generators.csv").to_numpy().T[2:].astype(float)
    return solved(cp.Minimize(a @ p**2 + b @ p), [p >= low, p <= high], price=1100 - cp.sum(p) == 0)


def platoon() -> dict[str, Any]:
    s = cp.Variable((5, 10))
    f = cp.diff(s, 2, axis=1)
    own = [s[:, 0] == 0, s[:, 1] == np.array([-0.6, 0.4, 0.9, -0.5, 0.7]), cp.abs(f) <= 0.5]
    return solved(cp.Minimize(cp.sum_squares(f) + 0.01 * cp.sum_squares(s)), [*own, s[1:] - s[:-1] <= 2])


def localization() -> dict[str, Any]:
    X, y, anchors = cp.Variable((10, 2)), cp.Variable(10), np.array([[0, 0], [1, 0], [0.5, 1]])
    cost, constraints = 0.001 * cp.sum(y), [X[:3] == anchors, y[:3] == (anchors**2).sum(axis=1) + 0.001]
    for _, i, j, d in pd.read_csv(DATA / "distances.csv").itertuples(index=False):
        z, ends = cp.Variable(), X[[i, j]]
        cost += (y[i] + y[j] - 2 * z - d**2) ** 2
        constraints.append(cp.bmat([[np.eye(2), ends.T], [ends, cp.bmat([[y[i], z], [z, y[j]]])]]) >> 0)
    return solved(cp.Minimize(cost), constraints)


if __name__ == "__main__":
    models = (multipliers, charging_prices, dispatch, platoon, localization)
    lines = (f'  "{model.__name__}": {json.dumps(model())}' for model in models)
    print("{\n" + ",\n".join(lines) + "\n}")
