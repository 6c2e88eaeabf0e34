"""A method of one's own: a generator function, and what it needs of a scenario."""

import functools
import sys
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from ._agents import Agents, Array

GeneratorFunction: TypeAlias = Callable[[Agents, Array], Generator[Any, Any, object]]
Weights: TypeAlias = Literal[
    "symmetric", "doubly_stochastic", "column_stochastic", "row_and_column_stochastic"
]
Stepsize: TypeAlias = Literal["constant", "diminishing", "unused"]
Compression: TypeAlias = Literal["any", "unbiased"]
Feature: TypeAlias = Literal[
    "directed_graph", "changing_graph", "delay", "noise", "domain", "l1_term", "nonsmooth_term", "constraint"
]


@dataclass(frozen=True)
class Method:
    """A generator function with its requirements, as `method` makes it."""

    function: GeneratorFunction
    name: str
    weights: Weights
    stepsize: Stepsize | None
    takes: list[Feature] | None
    compression: Compression | None = None
    sends_estimate: bool = True

    def __call__(self, agents: Agents, x: Array) -> Generator[Any, Any, object]:
        return self.function(agents, x)

    def __getstate__(self) -> dict[str, Any]:
        # Pickle finds a function by its name, which the decorator has given to this object.
        path = getattr(self.function, "__qualname__", "")
        module: object = sys.modules.get(getattr(self.function, "__module__", ""))
        if functools.reduce(lambda at, name: getattr(at, name, None), path.split("."), module) is self:
            self.function.__qualname__ = f"{path}.function"
        return self.__dict__


def method(
    *,
    name: str | None = None,
    weights: Weights = "doubly_stochastic",
    stepsize: Stepsize | None = None,
    takes: Iterable[Feature] | None = None,
    compression: Compression | None = None,
    sends_estimate: bool = True,
) -> Callable[[GeneratorFunction], Method]:
    """A decorator that states what a generator function needs. A plain one needs none.

    The function gets `agents` and their starts `x`. Each `yield` sends arrays with a row for each
    agent, the first of them the estimate, and gives them back as the network has mixed them.

    Args:
        name: Its name in results. By default it is the function's.
        weights: With "column_stochastic", every array comes back as the sum of the shares that were
            pushed. With "row_and_column_stochastic", all but the first do. The others average.
        stepsize: What a bare number means, what "auto" tries, and which stop rule is the default.
            By default it follows from the scenario.
        takes: What it is made for. A problem with any other feature is refused, and such a network
            gets a warning. By default it is made for the scenario that it is given.
        compression: Which compressors `agents.compress` may apply. By default it applies none.
        sends_estimate: If false, the first array is shown only to the observer. It comes back
            unmixed, and is not charged.
    """

    def decorate(function: GeneratorFunction) -> Method:
        if not callable(function):
            raise TypeError(f"a method is a name or a generator function, not {type(function).__name__}")
        # A functools.partial has no name of its own.
        own_name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
        features = [takes] if isinstance(takes, str) else takes
        listed = None if features is None else [*features]
        return Method(function, name or own_name, weights, stepsize, listed, compression, sends_estimate)

    return decorate
