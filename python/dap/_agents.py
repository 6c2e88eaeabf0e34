"""What a generator may ask of the agents' own problems."""

from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native

Array: TypeAlias = NDArray[np.float64]


def from_bytes(data: bytes, *shape: int) -> Array:
    return np.frombuffer(data).reshape(shape).copy()


class Agents:
    """All agents of one trial. Every array has a row for each agent, and each row is evaluated with
    that agent's own objective and constraints. In the epigraph form a row is [y, t]."""

    iteration: int
    """k: 0 at the start, and then the number of the round whose messages have just come back."""

    stepsize: float | Array
    """α_k, and α_1 at the start. If agents can sleep it is a column, with 0 for those who do."""

    awake: NDArray[np.bool_]
    """Whether each agent is awake in this round."""

    constraint_counts: NDArray[np.int64]
    """How many constraints each agent has."""

    consensus_stepsize: float | None
    """γ, if the scenario gives it to a method that compresses."""

    def __init__(self, oracles: _native.Oracles, asked: set[str]) -> None:
        self._take(oracles)
        self._shape = oracles.shape
        self._asked = asked
        # What `compress` has returned since the last yield.
        self._compressed: list[Array] = []
        self.consensus_stepsize = oracles.consensus_stepsize
        self.awake = np.ones(len(self), dtype=bool)

    def __len__(self) -> int:
        return self._shape[0]

    @cached_property
    def random(self) -> np.random.Generator:
        """Random numbers that follow from the scenario's seed and the trial."""
        return np.random.default_rng(self._oracles.seed())

    def value(self, x: ArrayLike) -> Array:
        """f_i(x_i), one number for each agent."""
        return from_bytes(self._oracles.value(self._rows(x)), len(self))

    def gradient(self, x: ArrayLike) -> Array:
        """The gradient of f_i at x_i, or a subgradient where it has none. The ℓ1 term is left out
        if `prox` takes it."""
        return self._map("gradient", x)

    def subgradient(self, x: ArrayLike) -> Array:
        """A subgradient of the whole of f_i at x_i."""
        self._asked.add("subgradient")
        return self._map("subgradient", x)

    def project(self, x: ArrayLike) -> Array:
        """The projection of each row on X0."""
        self._asked.add("domain")
        return self._map("project", x)

    def prox(self, x: ArrayLike) -> Array:
        """The proximal map, within X0, of α_k times the ℓ1 term, which `gradient` then leaves out.
        It only projects, with a warning, if the method has to take a nonsmooth term by subgradients."""
        self._asked.update(["domain", "prox"])
        return self._map("prox", x)

    def compress(self, v: ArrayLike) -> Array:
        """C(v) for each row, by `algorithm.compression`, for a method that states `compression`.
        The result is read-only. If the next `yield` sends it, it is charged as compressed."""
        rows = np.asarray(v).astype(float, casting="same_kind", copy=False)
        if rows.shape[:1] != (len(self),) or not rows.size:
            raise ValueError(f"expected a row for each of the {len(self)} agents, not the shape {rows.shape}")
        self._compressed.append(np.frombuffer(self._oracles.compress(rows.tobytes())).reshape(rows.shape))
        return self._compressed[-1]

    def constraints(self, x: ArrayLike, which: ArrayLike | None = None) -> tuple[Array, Array]:
        """The violations g⁺ at x, and their subgradients, which are zero where a constraint holds.

        With at most m constraints an agent and n variables, the shapes are (agents, m) and
        (agents, m, n). `which` picks one constraint for each agent, and then they are (agents,) and
        (agents, n). A number past an agent's last constraint gives zeros.
        """
        self._asked.add("constraints")
        if which is None:
            most = int(self.constraint_counts.max())
            picks = np.broadcast_to(np.arange(most), (len(self), most))
        else:
            picks = np.broadcast_to(which, len(self))
            if picks.dtype.kind not in "iu" or (picks < 0).any():
                raise ValueError("`which` must hold the numbers of constraints, counted from 0")
        found = self._oracles.constraints(self._rows(x), picks.ravel().tolist())
        both = from_bytes(found, *picks.shape, 1 + self._shape[1])
        return both[..., 0], both[..., 1:]

    def _take(self, oracles: _native.Oracles) -> None:
        self._oracles = oracles
        self.constraint_counts = np.array(oracles.constraint_counts)

    def _map(self, oracle: str, x: ArrayLike) -> Array:
        return from_bytes(getattr(self._oracles, oracle)(self._rows(x)), *self._shape)

    def _rows(self, x: ArrayLike) -> bytes:
        rows = np.asarray(x).astype(float, casting="same_kind", copy=False)
        if rows.shape != self._shape:
            raise ValueError(f"expected a row for each agent, in the shape {self._shape}, not {rows.shape}")
        return rows.tobytes()
