"""The convex forms of optimal power flow in CVXPY. Run, it prints `reference.json`."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

import cvxpy as cp
import networkx as nx
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass
class Grid:
    """MATPOWER's tables without what is out of service, and with buses counted from 0."""

    base: float
    bus: Array
    gen: Array
    branch: Array
    cost: Array  # the generators' rows of gencost


def read(path: str) -> Grid:
    text = re.sub(r"%.*", "", Path(path).read_text())

    def table(name: str) -> Array:
        body = re.findall(rf"mpc\.{name}\s*=\s*\[(.*?)\]", text, re.S)[0]
        return np.array([[float(v) for v in row.split()] for row in re.split(r"[;\n]", body) if row.strip()])

    bus, gen, branch, cost = map(table, ("bus", "gen", "branch", "gencost"))
    bus = bus[bus[:, 1] != 4]
    place = {number: at for at, number in enumerate(bus[:, 0])}
    for column in (gen[:, 0], branch[:, 0], branch[:, 1]):
        column[:] = [place[number] for number in column]
    running = gen[:, 7] > 0
    base = float(re.findall(r"mpc\.baseMVA\s*=\s*([\d.]+)", text)[0])
    return Grid(base, bus, gen[running], branch[branch[:, 10] > 0], cost[running])


def picker(places: Array | list[int], size: int) -> sp.csr_array:
    return sp.csr_array(
        (np.ones(len(places)), (np.arange(len(places)), np.array(places, int))), shape=(len(places), size)
    )


def some(mask: NDArray[np.bool_]) -> list[NDArray[np.bool_]]:
    """CVXPY takes no empty constraint."""
    return [mask] if mask.any() else []


def cost_of(row: Array, megawatts: cp.Expression) -> cp.Expression:
    count = int(row[3])
    if row[0] == 2:
        c2, c1, c0 = np.pad(row[4 : 4 + count], (3 - count, 0))
        return c2 * cp.square(megawatts) + c1 * megawatts + c0
    x, y = row[4 : 4 + 2 * count].reshape(-1, 2).T
    return cp.max(y[:-1] + cp.multiply(np.diff(y) / np.diff(x), megawatts - x[:-1]))


def problem(grid: Grid, form: str) -> cp.Problem:
    base, bus, gen, branch, n = grid.base, grid.bus, grid.gen, grid.branch, len(grid.bus)
    at, start, end = picker(gen[:, 0], n), picker(branch[:, 0], n), picker(branch[:, 1], n)
    y, rate = 1 / (branch[:, 2] + 1j * branch[:, 3]), branch[:, 5] / base
    least, most, rated = np.radians(branch[:, 11]), np.radians(branch[:, 12]), rate > 0
    limited = (least > -np.pi / 2) & (most < np.pi / 2) & (least < most)
    tap = np.where(branch[:, 8] == 0, 1, branch[:, 8]) * np.exp(1j * np.radians(branch[:, 9]))
    p = cp.Variable(len(gen))
    cost = cp.sum(cp.hstack([cost_of(row, base * p[k]) for k, row in enumerate(grid.cost)]))
    rules = [p >= gen[:, 9] / base, p <= gen[:, 8] / base]
    if form.startswith("dc"):
        angle = cp.Variable(n)
        across = (start - end) @ angle
        flow = (
            cp.multiply(-y.imag, across)
            if form == "dc"
            else (across - np.angle(tap)) / (branch[:, 3] * abs(tap))
        )
        rules += [angle[bus[:, 1] == 3] == 0] + [cp.abs(flow[k]) <= rate[k] for k in some(rated)]
        rules += [rule for k in some(limited) for rule in (across[k] >= least[k], across[k] <= most[k])]
        return cp.Problem(
            cp.Minimize(cost), [*rules, at.T @ p - (bus[:, 2] + bus[:, 4]) / base == (start - end).T @ flow]
        )

    ends = branch[:, :2].astype(int)
    graph = nx.Graph(ends.tolist())
    cliques = [sorted(edge) for edge in graph.edges]
    if form == "sdp":
        bags = list(nx.approximation.treewidth_min_fill_in(graph)[1])
        cliques = [sorted(bag) for bag in bags if not any(bag < other for other in bags)]
    pairs = {
        pair: k for k, pair in enumerate(sorted({(i, j) for c in cliques for i in c for j in c if i < j}))
    }
    q, w, real, imag = cp.Variable(len(gen)), cp.Variable(n), cp.Variable(len(pairs)), cp.Variable(len(pairs))
    of_branch = picker([pairs[min(e), max(e)] for e in ends], len(pairs))
    c, s = of_branch @ real, cp.multiply(np.sign(ends[:, 1] - ends[:, 0]), of_branch @ imag)
    own = np.conj(y + 0.5j * branch[:, 4])
    flows = []
    for square, a, b, sine in (
        (start @ w, own / abs(tap) ** 2, -np.conj(y) / tap, s),
        (end @ w, own, -np.conj(y / tap), -s),
    ):
        active = cp.multiply(a.real, square) + cp.multiply(b.real, c) - cp.multiply(b.imag, sine)
        reactive = cp.multiply(a.imag, square) + cp.multiply(b.imag, c) + cp.multiply(b.real, sine)
        rules += [cp.SOC(rate[k], cp.vstack([active[k], reactive[k]])) for k in some(rated)]
        flows.append((active, reactive))
    rules += [
        q >= gen[:, 4] / base,
        q <= gen[:, 3] / base,
        w >= bus[:, 12] ** 2,
        w <= bus[:, 11] ** 2,
        *(s[k] >= cp.multiply(np.tan(least[k]), c[k]) for k in some(limited)),
        *(s[k] <= cp.multiply(np.tan(most[k]), c[k]) for k in some(limited)),
        at.T @ p - (bus[:, 2] + cp.multiply(bus[:, 4], w)) / base
        == start.T @ flows[0][0] + end.T @ flows[1][0],
        at.T @ q - (bus[:, 3] - cp.multiply(bus[:, 5], w)) / base
        == start.T @ flows[0][1] + end.T @ flows[1][1],
    ]
    if form == "soc":
        first, second = (picker([pair[side] for pair in pairs], n) @ w for side in (0, 1))
        return cp.Problem(
            cp.Minimize(cost),
            [*rules, cp.SOC(first + second, cp.vstack([2 * real, 2 * imag, first - second]))],
        )
    for clique in cliques:
        re_w = cp.bmat(
            [[w[i] if i == j else real[pairs[min(i, j), max(i, j)]] for j in clique] for i in clique]
        )
        im_w = cp.bmat(
            [
                [0 if i == j else np.sign(j - i) * imag[pairs[min(i, j), max(i, j)]] for j in clique]
                for i in clique
            ]
        )
        rules.append(cp.bmat([[re_w, -im_w], [im_w, re_w]]) >> 0)
    return cp.Problem(cp.Minimize(cost), rules)


def answer(grid: Grid, form: str) -> dict[str, object]:
    """Clarabel fails on the `sdp` form unless the cost is scaled down."""
    posed, unit = problem(grid, form), 1000 if form == "sdp" else 1
    scaled = cp.Problem(cp.Minimize(posed.objective.expr / unit), posed.constraints)
    cost = unit * scaled.solve(solver="CLARABEL", tol_gap_abs=1e-9, tol_gap_rel=1e-9, tol_feas=1e-9)
    equations = (it for it in posed.constraints if isinstance(it, cp.constraints.Equality))
    balance = next(it for it in equations if it.shape == (len(grid.bus),))
    p = min(posed.variables(), key=lambda variable: variable.id).value
    figures = {"p": grid.base * p, "price": -unit * balance.dual_value / grid.base}
    return {"objective": cost, "variables": {name: np.round(it, 4).tolist() for name, it in figures.items()}}


def long_chain(n: int = 200) -> float:
    shift, d = np.eye(n, k=1), cp.Variable(n)
    half = sp.csr_array(1.5 * shift + 0.2 * shift.T - np.diag(2 + np.sin(np.arange(n)) / 4)).T @ cp.diag(d)
    return float(cp.Problem(cp.Minimize(cp.sum(d)), [d >= 0, half + half.T << -np.eye(n)]).solve("CLARABEL"))


if __name__ == "__main__":
    case = read(str(Path(__file__).resolve().parents[2] / "scenarios" / "data" / "three_valleys.m"))
    answers = {form: answer(case, form) for form in ("dc", "dc_matpower", "soc", "sdp")}
    answers["long_chain"] = {"objective": long_chain()}
    print("{\n" + ",\n".join(f'  "{name}": {json.dumps(it)}' for name, it in answers.items()) + "\n}")
