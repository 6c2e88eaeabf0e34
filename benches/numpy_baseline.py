#!/usr/bin/env python3
"""DAP on the gossip SDP as a careful NumPy user writes it, batched over agents: the speed baseline.

    numpy_baseline.py AGENTS ITERATIONS [--metrics]

Star graph, Metropolis weights, Laplacian form, one thread. Prints microseconds per iteration.
--metrics also measures the disagreement and total violation at every iteration.
"""

import os
import sys
import time

os.environ["OPENBLAS_NUM_THREADS"] = "1"
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

n, iterations, metrics = int(sys.argv[1]), int(sys.argv[2]), "--metrics" in sys.argv
ids = np.arange(n)
links = np.zeros((n, n), bool)
links[0, 1:] = links[1:, 0] = True
support = links | np.eye(n, dtype=bool)
weights = links / n
weights += np.diag(1 - weights.sum(1))


def lmi(x: Floats) -> Floats:
    p = x[:, 1:].reshape(-1, n, n)
    both = (p + p.swapaxes(1, 2)) / 2
    m = both - 1
    m[:, ids, ids] += n - x[:, :1] - both.sum(2)
    return m


def onto_simplex(rows: Floats, allowed: NDArray[np.bool_]) -> Floats:
    masked = np.where(allowed, rows, -np.inf)
    ordered = -np.sort(-masked, axis=1)
    sums = np.cumsum(np.where(np.isfinite(ordered), ordered, 0), axis=1) - 1
    kept = (ordered > sums / (ids + 1)).sum(1, keepdims=True)
    return np.maximum(masked - np.take_along_axis(sums, kept - 1, 1) / kept, 0)


rng = np.random.default_rng(0)
x = rng.random((n, n * n + 1))
own_row = 1 + ids[:, None] * n + ids
began = time.perf_counter()
for k in range(1, iterations + 1):
    x = weights @ x
    x[:, 0] -= 5 / (n * k)
    on_lmi = rng.random(n) < 0.5
    if on_lmi.any():
        values, vectors = np.linalg.eigh(lmi(x[on_lmi]))
        values = np.maximum(values, 0)
        z = (vectors * values[:, None, :]) @ vectors.swapaxes(1, 2)
        diagonal = z[:, ids, ids]
        by_p = z - (diagonal[:, :, None] + diagonal[:, None, :]) / 2
        d = np.concatenate([-values.sum(1, keepdims=True), by_p.reshape(len(z), -1)], axis=1)
        x[on_lmi] -= ((values**2).sum(1) / np.maximum((d * d).sum(1), 1e-300))[:, None] * d
    rest = ids[~on_lmi]
    x[rest[:, None], own_row[rest]] = onto_simplex(x[rest[:, None], own_row[rest]], support[rest])
    if metrics:
        mean, rows = x.mean(0), x[ids[:, None], own_row]
        disagreement = np.linalg.norm(x - mean, axis=1).max() / max(np.linalg.norm(mean), 1)
        violation = np.linalg.norm(np.maximum(np.linalg.eigvalsh(lmi(x)), 0), axis=1).sum()
        violation += np.linalg.norm(rows - onto_simplex(rows, support), axis=1).sum()
print(f"s = {x[:, 0].mean():.5f}", file=sys.stderr)
print(f"{(time.perf_counter() - began) / iterations * 1e6:.1f}")
