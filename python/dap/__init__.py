"""A simulator for decentralized convex optimization.

`run`, `compare` and `check` do what the `dap` commands of those names do, on a scenario file or on
a dict with the same keys. A generator function can stand for a method: see `method`. In a `Simulation`
the problem changes between runs.
"""

from ._agents import Agents
from ._commands import Simulation, check, compare, run
from ._errors import Error, InputError, RunError, ScenarioWarning
from ._method import Method, method
from ._native import __version__
from ._results import Check, Comparison, Result, Trial

__all__ = [
    "Agents",
    "Check",
    "Comparison",
    "Error",
    "InputError",
    "Method",
    "Result",
    "RunError",
    "ScenarioWarning",
    "Simulation",
    "Trial",
    "__version__",
    "check",
    "compare",
    "method",
    "run",
]
