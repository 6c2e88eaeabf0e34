"""The user's own metrics, for the extension to call with each row of the trace."""

import re
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from ._agents import Array, from_bytes
from ._errors import bad_input

Metrics: TypeAlias = Mapping[str, Callable[[Array, int], Any]]
Measure: TypeAlias = tuple[list[str], Callable[[bytes, int, int], list[float]]]

# What can head a column of a CSV file without quotes, and is no formula to a spreadsheet.
NAME = re.compile(r'\w([^,"\x00-\x1f]*[^,"\s])?')


def measuring(metrics: Metrics | None) -> Measure | None:
    """The names, and one function that measures them all."""
    if not isinstance(metrics, Mapping | None) or not all(map(callable, (metrics or {}).values())):
        raise TypeError('`metrics` must be a dict of functions, such as {"spread": lambda x, k: np.ptp(x)}')
    functions = dict(metrics or {})
    for name in functions:
        if not (isinstance(name, str) and NAME.fullmatch(name)):
            remedy = "begin with a letter, and use no comma, quote or space at the end"
            raise bad_input(f"a metric cannot be named {name!r}", remedy)

    def measure(estimates: bytes, width: int, iteration: int) -> list[float]:
        return [
            _number(name, f(from_bytes(estimates, -1, width), iteration)) for name, f in functions.items()
        ]

    return (list(functions), measure) if functions else None


def _number(name: str, value: Any) -> float:
    array = np.asarray(value)
    if array.size != 1 or array.dtype.kind not in "biuf":
        what = f"an array of shape {array.shape}" if array.size != 1 else repr(value)
        remedy = "return one real number, or NaN; for a vector, give a metric for each entry"
        raise bad_input(f"the metric `{name}` returned {what}", remedy)
    return float(array.item())
