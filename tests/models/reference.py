"""Prints CVXPY's answers for the shipped models that have no closed form, for `tests/models.rs`."""

from itertools import product
from typing import Any

import cvxpy as cp
import numpy as np


def lyapunov() -> tuple[float, Any]:
    P = cp.Variable((2, 2), symmetric=True)
    plants = np.array([[[-1, 1], [0, -2]], [[-2, 0], [1, -1]], [[-1, 2], [-1, -1]]])
    constraints = [A.T @ P + P @ A << -np.eye(2) for A in plants]
    return cp.Problem(cp.Minimize(cp.trace(P)), constraints).solve(cp.SCS, eps=1e-10), P.value


def state_feedback() -> tuple[float, Any]:
    Q, Y, W = cp.Variable((2, 2), symmetric=True), cp.Variable((1, 2)), cp.Variable((1, 1))
    constraints = [cp.bmat([[W, Y], [Y.T, Q]]) >> 0]
    for m, k, c in product([0.8, 1.2], [-1, 2], [0, 0.3]):
        A, B = np.array([[0, 1], [-k / m, -c / m]]), np.array([[0], [1 / m]])
        constraints.append(A @ Q + Q @ A.T + B @ Y + Y.T @ B.T << -np.eye(2))
    value = cp.Problem(cp.Minimize(cp.trace(Q) + W[0, 0]), constraints).solve(cp.SCS, eps=1e-10)
    return value, Y.value @ np.linalg.inv(Q.value)


def lasso() -> tuple[float, Any]:
    x = cp.Variable(3)
    first = np.array([[2, 0, 1], [1, 1, 0], [0, 3, 1]]) @ x - np.array([4, 1, -3])
    second = np.array([[1, 0, 0], [1, 2, 1], [0, 1, -1]]) @ x - np.array([2, 0, 9])
    third = cp.multiply(np.array([-1, 1, 1]), np.array([[1, -1, 0], [0, 2, 1], [-1, 0, 1]]) @ x)
    losses = cp.sum_squares(first) / 2 + cp.norm1(second) / 2 + cp.sum(cp.logistic(third))
    problem = cp.Problem(cp.Minimize(2 * cp.norm1(x) + losses), [x[0] <= 1.5])
    return problem.solve(cp.SCS, eps=1e-10), x.value


def least_ellipsoid() -> tuple[float, Any]:
    S, c = cp.Variable((2, 2), symmetric=True), cp.Variable(2)
    points = np.array([[6, 2], [2, 3], [-2, 6], [0, 0], [-2, -2], [3, -1], [4, 4], [-1, 1]])
    problem = cp.Problem(cp.Maximize(cp.log_det(S)), [cp.norm(S @ p + c) <= 1 for p in points])
    return problem.solve(cp.CLARABEL), np.linalg.solve(np.array(S.value), -np.array(c.value))


def fair_rates() -> tuple[float, Any]:
    rate = cp.Variable(5)
    routes = np.array([[1, 1, 0, 0, 0], [1, 0, 1, 1, 0], [1, 0, 0, 1, 1]])
    links = routes @ rate <= np.array([10, 20, 15])
    problem = cp.Problem(cp.Maximize(cp.sum(cp.log(rate))), [links])
    return problem.solve(cp.CLARABEL), links.dual_value


if __name__ == "__main__":
    for model in (lyapunov, state_feedback, lasso, least_ellipsoid, fair_rates):
        print(model.__name__, *model())
