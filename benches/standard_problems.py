"""Published LPs and QPs as scenarios, with their rows dealt to the agents in runs.

Each .npz file states: minimise x'Px/2 + q'x + r with low <= Ax <= high and lower <= x <= upper.
P and A are (row, column, value) triplets. An infinite `optimum` means that the problem is infeasible.
"""

import json
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.io import mmwrite


def problem(file: Path, agents: int, out: Path) -> tuple[str, float]:
    """The tables of the network and the problem, and the optimum. The matrices are written into `out`."""
    data = np.load(file)
    low, high, optimum, size = data["low"], data["high"], float(data["optimum"]), len(data["q"])

    def matrix(key: str, rows: int) -> sp.csr_array:
        return sp.csr_array((data[key][2], data[key][:2].astype(int)), shape=(rows, size))

    def stored(label: str, values: sp.csr_array) -> str:
        name = f"{file.stem}_{agents}_{label}.mtx"
        mmwrite(out / name, values, symmetry="general")
        return f'{{ file = "{name}" }}'

    # An optimum near zero has no digits to compare.
    lift = 2.0 if abs(optimum) < 1 else 0.0
    quadratic, rows = matrix("P", size), matrix("A", len(low))
    curvature = "quad_form(x, P) / 2 + " if quadratic.nnz else ""
    lines = [
        f'[network]\nagents = {agents}\ntopology = "cycle"',
        f'[problem]\nkind = "model"\nvariables = {{ x = "vector({size})" }}',
        f'minimize = "{curvature}q\' * x + {float(data["r"]) + lift}"',
        'subject_to = ["lower <= x <= upper"]',
        *(f"data.{key} = {data[key].tolist()}" for key in ("q", "lower", "upper")),
        *([f"data.P = {stored('P', quadratic)}"] if quadratic.nnz else []),
    ]
    for agent, own in enumerate(np.array_split(np.arange(len(low)), agents)):
        equal, rules = own[low[own] == high[own]], []
        above, below = (np.setdiff1d(own[np.isfinite(bound[own])], equal) for bound in (high, low))
        lines.append("[[problem.agents]]")
        if len(equal):
            lines += [f"data.E = {stored(f'E{agent}', rows[equal])}", f"data.e = {high[equal].tolist()}"]
            rules.append("E * x == e")
        if len(above) + len(below):
            signed, bounds = sp.vstack([rows[above], -rows[below]]), np.r_[high[above], -low[below]]
            lines += [f"data.G = {stored(f'G{agent}', signed)}", f"data.h = {bounds.tolist()}"]
            rules.append("G * x <= h")
        lines.append(f"subject_to = {json.dumps(rules)}")
    return "\n".join(lines) + "\n", optimum + lift
