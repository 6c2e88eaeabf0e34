"""`run`, `compare`, `check` and `Simulation`."""

import operator
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

import numpy as np

from . import _native
from ._errors import bad_input
from ._method import GeneratorFunction
from ._metrics import Measure, Metrics, measuring
from ._results import Check, Comparison, Result
from ._rounds import Restart, Runner
from ._scenario import Scenario, Source, source
from ._values import Value

MOST_THREADS = 1024

T = TypeVar("T")
Cases: TypeAlias = Mapping[str, Mapping[str, Any]]


def run(
    scenario: Scenario,
    *,
    set: Mapping[str, Any] | None = None,
    method: str | GeneratorFunction | None = None,
    metrics: Metrics | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    threads: int | None = None,
) -> Result:
    """Runs a scenario, as `dap run` does. Reaching the iteration limit and diverging are statuses.

    Args:
        scenario: The path of a TOML file, or a dict with the same keys. Arrays, sparse matrices and
            data frames go wherever a file does, and a NetworkX graph goes in `network.graph`.
        set: Values by their dotted keys, as in {"network.agents": 30}.
        method: The name of a built-in method, or a generator function: see `dap.method`.
        metrics: More columns for the trace, by name. Each function gets the estimates and the iteration
            of every row, and returns a number.
        out: A folder for the command line's files. Without it, no file is written.
        resume: Whether to go on from the checkpoints in `out`.
        threads: By default every core is used. A run with a generator uses one, as by default does
            one with `metrics`, so that its trials take turns.

    Raises:
        InputError: The scenario, its data or the method is at fault.
        RunError: A file cannot be written.
    """
    keys, runner = _with_method(scenario, set, method)
    runners = [runner] if runner else []
    options = _options(out, resume, threads, runners, metrics)
    return Result(_running(runners, lambda: _native.run(keys, runner, options)))


def compare(
    scenario: Scenario,
    methods: str | GeneratorFunction | Iterable[str | GeneratorFunction] | Cases = "all",
    *,
    set: Mapping[str, Any] | None = None,
    metrics: Metrics | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    threads: int | None = None,
) -> Comparison:
    """Runs several methods from the same starts and faults, each with an automatic stepsize, as
    `dap compare` does. The other arguments are those of `run`.

    Args:
        methods: Names of built-in methods, and generator functions. "all" stands for every built-in
            method. Those that cannot take the problem are listed in `refused`. Or a dict from a label to
            the settings of that case, as for `set`; its "algorithm.method" may be a generator function.
    """
    if isinstance(methods, Mapping):
        keys = source(scenario, set)
        stepsize = [setting for setting in keys.settings if _is_stepsize(setting[0])]
        keys = Source(keys.path, [setting for setting in keys.settings if not _is_stepsize(setting[0])])
        cases = [_case(label, settings, stepsize) for label, settings in methods.items()]
        runners = [runner for *_, runner in cases if runner]
        options = _options(out, resume, threads, runners, metrics)
        return Comparison(**_running(runners, lambda: _native.compare_cases(keys, cases, options)))
    if isinstance(methods, str):
        methods = methods.split(",")
    listed = list(methods) if isinstance(methods, Iterable) else [methods]
    names = [method for method in listed if isinstance(method, str)]
    runners = [Runner(method) for method in listed if not isinstance(method, str)]
    options = _options(out, resume, threads, runners, metrics)
    keys, listed_names = source(scenario, set), None if "all" in names else names
    return Comparison(**_running(runners, lambda: _native.compare(keys, listed_names, runners, options)))


def check(
    scenario: Scenario,
    *,
    set: Mapping[str, Any] | None = None,
    method: str | GeneratorFunction | None = None,
    threads: int | None = None,
) -> Check:
    """Validates a scenario and audits its assumptions without running it, as `dap check` does. A
    failed assumption is a finding, and only bad input raises. The arguments are those of `run`."""
    keys, runner = _with_method(scenario, set, method)
    return Check(**_native.check(keys, runner, _options(None, False, threads, [])))


class Simulation:
    """Agents that go on from what they know when their problem changes, as in a control loop.
    The arguments are as for `run`."""

    def __init__(
        self,
        scenario: Scenario,
        *,
        set: Mapping[str, Any] | None = None,
        method: str | GeneratorFunction | None = None,
        threads: int | None = None,
    ) -> None:
        self._keys, self._runner = _with_method(scenario, set, method)
        self._runners = [self._runner] if self._runner else []
        self._options = _options(None, False, threads, self._runners)
        self._native = _native.Simulation(self._keys, self._runner, self._options)

    def set(self, values: Mapping[str, Any]) -> None:
        """Sets keys under `problem` all at once, as in {"problem.data.x0": x}. The variables must keep
        their sizes. After an InputError the simulation is as it was."""
        keys = source({}, values)
        self._native.set(keys, self._options)
        if self._runner and self._runner.may_restart:
            self._keys.settings.extend(keys.settings)

    def run(self, rounds: int | None = None) -> Result:
        """Goes on for so many iterations, or else to the stop rule. The result's iterations, messages
        and trace are this call's alone."""
        if rounds is not None and operator.index(rounds) < 1:
            raise bad_input(f"`rounds` cannot be {rounds}", "run at least one round")
        return Result(_running(self._runners, lambda: self._run(rounds)))

    def _run(self, rounds: int | None) -> _native.Run:
        try:
            run = self._native.run(rounds, self._options)
        except Restart:
            self._native = _native.Simulation(self._keys, self._runner, self._options)
            raise
        if self._runner:
            self._runner.may_restart = False
        return run


def _with_method(
    scenario: Scenario, overrides: Mapping[str, Any] | None, method: str | GeneratorFunction | None
) -> tuple[Source, Runner | None]:
    keys = source(scenario, overrides)
    if isinstance(method, str):
        keys.settings.append(("algorithm.method", method))
    return keys, None if isinstance(method, str | None) else Runner(method)


def _is_stepsize(path: str) -> bool:
    return path.split(".")[:2] == ["algorithm", "stepsize"]


def _has_stepsize(path: str, value: Value) -> bool:
    return path == "algorithm" and isinstance(value, dict) and "stepsize" in value


def _case(
    label: str, settings: Mapping[str, Any], stepsize: list[tuple[str, Value]]
) -> tuple[str, Source, Runner | None]:
    """`stepsize` is what `set` gives every case that has none of its own."""
    if not (isinstance(label, str) and isinstance(settings, Mapping)):
        raise TypeError('a case is a label and a dict, as in {"slow": {"algorithm.stepsize": 0.01}}')
    settings = dict(settings)
    runner = Runner(settings.pop("algorithm.method")) if callable(settings.get("algorithm.method")) else None
    own = source({}, settings).settings
    automatic: tuple[str, Value] = ("algorithm.stepsize", "auto")
    if any(_is_stepsize(path) or _has_stepsize(path, value) for path, value in own):
        return label, Source(None, [automatic, *own]), runner
    return label, Source(None, [*own, automatic, *stepsize]), runner


def _options(
    out: str | os.PathLike[str] | None,
    resume: bool,
    threads: int | None,
    runners: list[Runner],
    metrics: Metrics | None = None,
) -> tuple[str | None, bool, int | None, Measure | None]:
    if threads is not None and not 1 <= operator.index(threads) <= MOST_THREADS:
        raise bad_input(f"`threads` cannot be {threads}", f"write a whole number from 1 to {MOST_THREADS}")
    if resume and out is None:
        raise bad_input("there is no folder to resume", "give the folder of the earlier run as `out`")
    if resume and runners:
        message = f"`{runners[0].method.name}` cannot be resumed: no checkpoint holds a generator's state"
        raise bad_input(message, "run it again from the start")
    # One generator moves all agents, and trials take turns, so that they cannot disturb each other.
    threads = 1 if runners or (metrics and threads is None) else threads
    return None if out is None else os.fsdecode(out), bool(resume), threads, measuring(metrics)


def _running(runners: list[Runner], work: Callable[[], T]) -> T:
    # Pilot runs overflow on purpose, and a trial that does so ends as diverged.
    harmless: dict[str, Any] = {kind: "ignore" for kind in ("over", "invalid") if np.geterr()[kind] == "warn"}
    try:
        with np.errstate(**harmless):
            done = work()
    except Restart:
        return _running(runners, work)
    for runner in runners:
        runner.warn_of_oversights()
    return done
