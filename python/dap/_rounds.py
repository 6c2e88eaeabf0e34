"""Takes a generator from one round of communication to the next, for the extension."""

import inspect
from collections.abc import Generator
from typing import Any

import numpy as np

from . import _native
from ._agents import Agents, Array, from_bytes
from ._errors import InputError, bad_input, warn
from ._method import GeneratorFunction, Method, method


class Restart(BaseException):
    """A method has shown what it is made for, and the call must begin again."""


class Runner:
    """A method in one call of `run` or `compare`, or in one simulation."""

    def __init__(self, given: GeneratorFunction) -> None:
        self.method = given if isinstance(given, Method) else method()(given)
        self.shapes: list[tuple[int, ...]] | None = None
        self.is_compressed: list[bool] | None = None
        # Of "domain" and "constraints": what the problem has, and what the method has looked at.
        self.needed: set[str] = set()
        self.asked: set[str] = set()
        self.moved_in_sleep = False
        # Whether `prox` takes the ℓ1 term though the method has not said so, and whether it omits a term.
        self.is_proximal = False
        self.prox_omits_a_term = False
        self.may_restart = True

    def start(self, oracles: _native.Oracles, starts: bytes, stepsize: float) -> "Rounds":
        """Each trial and each pilot run has a generator of its own."""
        return Rounds(self, oracles, from_bytes(starts, *oracles.shape), stepsize)

    def note_prox(self, oracles: _native.Oracles) -> None:
        """A plain generator is taken to step along subgradients, until it calls `prox`."""
        self.prox_omits_a_term = oracles.prox_omits_a_term
        is_plain = self.method.takes is None and "subgradient" not in self.asked
        if self.prox_omits_a_term and is_plain and self.may_restart and not self.is_proximal:
            self.is_proximal = True
            raise Restart

    def warn_of_oversights(self) -> None:
        name = self.method.name
        if self.prox_omits_a_term:
            warn(
                f"`{name}` called agents.prox, which only projected: it takes a plain l1 term, within a box "
                'at most, and only for a method without "nonsmooth_term" or agents.subgradient. '
                "Here agents.gradient gave a subgradient of the whole objective"
            )
        if "domain" in self.needed - self.asked:
            warn(f"`{name}` never called agents.project, so it ignored the problem's domain")
        if "constraints" in self.needed - self.asked:
            warn(f"`{name}` never called agents.constraints, so it ignored the problem's constraints")
        if self.moved_in_sleep:
            warn(f"`{name}` moved an agent that was asleep; keep the rows where agents.awake is False")


class Rounds:
    """One generator. `rows` has a row for each agent, with all that it last yielded."""

    def __init__(self, runner: Runner, oracles: _native.Oracles, x: Array, stepsize: float) -> None:
        self.agents = agents = Agents(oracles, runner.asked)
        self.runner, self.shape, self.can_sleep = runner, x.shape, oracles.can_sleep
        self.go_on(oracles)
        agents.iteration = 0
        self._set_stepsize(stepsize)
        generator = runner.method.function(agents, x)
        if not inspect.isgenerator(generator):
            raise self._fault("is not a generator function", "write each round as `mixed = yield x`")
        self.generator: Generator[Any, Any, object] = generator
        self._advance(None)

    def go_on(self, oracles: _native.Oracles) -> None:
        """From now on the agents have this problem."""
        self.agents._take(oracles)
        has = {"domain": oracles.has_domain, "constraints": self.agents.constraint_counts.any()}
        self.needed = {part for part, is_there in has.items() if is_there}
        # Until the first call of `prox`.
        self.unnoted: _native.Oracles | None = oracles

    def messages(self) -> bytes:
        return self.rows.tobytes()

    def sent(self) -> list[tuple[int, bool]]:
        """The length of each array that is sent, and whether it is compressed."""
        parts = list(zip(self.lengths, self.runner.is_compressed or [], strict=True))
        return parts if self.runner.method.sends_estimate else parts[1:]

    def step(self, iteration: int, stepsize: float, asleep: bytes, mixed: bytes) -> bytes:
        agents, before = self.agents, self.rows
        agents.iteration = iteration
        # A run that takes no step has overlooked nothing.
        self.runner.needed = self.needed
        if asleep:
            agents.awake = ~np.frombuffer(asleep, dtype=bool)
        self._set_stepsize(stepsize)

        rows, parts, start = np.frombuffer(mixed).reshape(before.shape), [], 0
        for shape, length in zip(self.runner.shapes or [], self.lengths, strict=True):
            parts.append(rows[:, start : start + length].copy().reshape(shape))
            start += length
        if not self.runner.method.sends_estimate:
            parts[0] = before[:, : self.shape[1]].copy()
        self._advance(tuple(parts) if self.is_tuple else parts[0])

        if asleep and not self.runner.moved_in_sleep:
            old, new = (rows[~agents.awake, : self.shape[1]] for rows in (before, self.rows))
            self.runner.moved_in_sleep = bool((abs(new - old) > 1e-9 * abs(old).max(initial=0)).any())
        return self.messages()

    def _set_stepsize(self, stepsize: float) -> None:
        self.agents.stepsize = (
            np.where(self.agents.awake[:, None], stepsize, 0.0) if self.can_sleep else stepsize
        )

    def _advance(self, mixed: object) -> None:
        try:
            yielded = self.generator.send(mixed)
        except StopIteration:
            raise self._fault("returned", "loop with `while True:`, and let [stop] end the run") from None
        if self.unnoted and "prox" in self.runner.asked:
            self.runner.note_prox(self.unnoted)
            self.unnoted = None
        self.is_tuple = isinstance(yielded, tuple | list)
        parts = [np.asarray(part) for part in (yielded if self.is_tuple else [yielded])]
        if any(part.dtype.kind not in "biuf" for part in parts):
            raise self._fault("yielded something other than arrays of real numbers", "yield x, or x, y")
        shapes = [part.shape for part in parts]
        if shapes != self.runner.shapes:
            self._vet(shapes)
            self.runner.shapes = shapes
        is_compressed = [any(part is known for known in self.agents._compressed) for part in parts]
        self.agents._compressed.clear()
        if self.runner.is_compressed not in (None, is_compressed):
            remedy = "yield the result of agents.compress as it is, from the first yield on"
            raise self._fault("changed which of its arrays are compressed", remedy)
        self.runner.is_compressed = is_compressed
        columns = [part.reshape(len(part), -1) for part in parts]
        self.lengths = [part.shape[1] for part in columns]
        self.rows: Array = np.concatenate(columns, axis=1, dtype=float)

    def _vet(self, shapes: list[tuple[int, ...]]) -> None:
        found = f"yielded {_listed(shapes)}"
        if self.runner.shapes is not None:
            raise self._fault(
                f"{found} after {_listed(self.runner.shapes)}", "keep the shapes of the first yield"
            )
        if shapes[:1] != [self.shape]:
            raise self._fault(found, f"yield the estimates first, in the shape of x, {self.shape}")
        if any(shape[:1] != self.shape[:1] or 0 in shape for shape in shapes):
            raise self._fault(found, f"give every array a row for each of the {self.shape[0]} agents")

    def _fault(self, fault: str, remedy: str) -> InputError:
        return bad_input(f"at iteration {self.agents.iteration}, `{self.runner.method.name}` {fault}", remedy)


def _listed(shapes: list[tuple[int, ...]]) -> str:
    return f"the shape{'s' * (len(shapes) > 1)} {', '.join(map(str, shapes))}" if shapes else "nothing"
