"""What `run`, `compare` and `check` give back. All of it can be pickled."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

import numpy as np

from . import _native
from ._agents import Array, from_bytes
from ._display import Figures, view
from ._plots import plot

if TYPE_CHECKING:
    import pandas as pd

# From the best ending to the worst.
Status: TypeAlias = Literal["converged", "completed", "iteration_limit", "interrupted", "diverged"]

TRACE_COUNTS = {"trial", "iteration", "messages", "numbers_sent", "bits_sent", "oracle_calls"}
INSTANT_COUNTS = {"trial", "instant", "iterations", "messages"}


def _pandas() -> Any:
    """Imported late, since that takes longer than most uses of the `dap` command."""
    import pandas

    return pandas


def _frames(
    columns: list[str], counts: set[str], parts: Iterable[bytes]
) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """The rows of all trials, and those of each."""
    arrays = [np.frombuffer(part).reshape(-1, len(columns) or 1) for part in parts]

    def frame(rows: Array) -> Any:
        named = zip(columns, rows.T, strict=False)
        return _pandas().DataFrame({name: it.astype("int64") if name in counts else it for name, it in named})

    return frame(np.concatenate(arrays)), [frame(rows) for rows in arrays]


@dataclass(frozen=True, eq=False)
class Trial:
    """How one trial ended. A figure that overflowed is NaN."""

    status: Status
    verdict: str
    """The status, or what is wrong with an answer that met the stop rule, such as "not_optimal"."""
    iterations: int
    objective: float
    gap: float | None
    """None if the optimum is unknown."""
    disagreement: float
    violation: float
    reason: str | None = field(repr=False)
    """Why it diverged."""
    x: Array = field(repr=False)
    """The mean of the agents' estimates."""
    estimates: Array = field(repr=False)
    """A row for each agent. Under local copies, a row (agent, variable, value) for each variable held."""
    variables: dict[str, Any] = field(repr=False)
    """A model's variables and `show` at x, by name: arrays in their shapes, and floats for scalars."""
    trace: pd.DataFrame = field(repr=False)
    """Its rows of trace.csv."""
    instants: pd.DataFrame = field(repr=False, default_factory=lambda: _pandas().DataFrame())
    """Its rows of instants.csv. There are none without [time]."""
    history: Array | None = field(repr=False, default=None)
    """With `output.estimates`, the `estimates` at each row of its trace."""


class Result:
    """A finished run. `x`, `estimates`, `history`, `variables`, `iterations`, `objective` and `gap` are
    those of the first trial. Printed, it is the command line's account."""

    trials: list[Trial]
    trace: pd.DataFrame
    """The rows and columns of trace.csv, for all trials."""
    instants: pd.DataFrame
    """The same of instants.csv. It is empty without [time]."""
    status: Status
    """The worst of the trials' statuses."""
    verdict: str
    """The worst of the trials' verdicts."""
    summary: dict[str, Any]
    """The contents of summary.json."""
    notes: list[str]
    """How the scenario was read, where that might not be plain."""
    figures: Mapping[str, str]
    """The report's figures as SVG, by name. They are drawn when first asked for."""

    def __init__(self, run: _native.Run) -> None:
        self.summary = json.loads(run.summary_json())
        traces, instants, means, estimates, histories = zip(*run.arrays(), strict=True)
        self.trace, own_traces = _frames(run.trace_columns(), TRACE_COUNTS, traces)
        self.instants, own_instants = _frames(run.instant_columns(), INSTANT_COUNTS, instants)
        parts = zip(
            self.summary["trials"], means, estimates, histories, own_traces, own_instants, strict=True
        )
        self.trials = [self._trial(*part) for part in parts]
        self.status = max((trial.status for trial in self.trials), key=get_args(Status).index)
        self.verdict = self.summary["verdict"]
        self.notes = run.notes()
        self.figures = Figures([run])
        self._headline, self._account = run.headline(), run.account()

        first = self.trials[0]
        self.x: Array = first.x
        self.estimates: Array = first.estimates
        self.history: Array | None = first.history
        self.variables: dict[str, Any] = first.variables
        self.iterations: int = first.iterations
        self.objective: float = first.objective
        self.gap: float | None = first.gap

    def plot(self, y: str = "error", x: str = "iteration", *, ax: Any = None, **style: Any) -> Any:
        """Draws one column of the trace against another, and returns the Matplotlib axes.

        Args:
            y: A column, or "error" for the largest of |gap|, disagreement and violation.
            x: A column that grows, such as "numbers_sent".
            ax: The axes to draw on; by default, those of a new figure.
            style: Properties of the line, such as `color` or `label`.
        """
        return plot({self.summary["method"]: self}, y, x, ax, style)

    def _trial(
        self,
        record: dict[str, Any],
        x: bytes,
        estimates: bytes,
        history: bytes,
        trace: pd.DataFrame,
        instants: pd.DataFrame,
    ) -> Trial:
        def number(key: str) -> float:
            return np.nan if record[key] is None else float(record[key])

        shaped = {name: np.array(value, dtype=float) for name, value in record.get("variables", {}).items()}
        return Trial(
            status=record["status"],
            verdict=record["verdict"],
            iterations=record["iterations"],
            objective=number("objective"),
            gap=None if self.summary["optimum"] is None else number("gap"),
            disagreement=number("disagreement"),
            violation=number("violation"),
            reason=record.get("reason"),
            x=from_bytes(x, -1),
            estimates=from_bytes(
                estimates, *((-1, 3) if "copies" in self.summary else (self.summary["agents"], -1))
            ),
            variables={name: value if value.ndim else float(value) for name, value in shaped.items()},
            trace=trace,
            instants=instants,
            history=self._history(history) if history else None,
        )

    def _history(self, lines: bytes) -> Array:
        """From the lines of estimates.csv."""
        if "copies" not in self.summary:
            return from_bytes(lines, -1, self.summary["agents"], 3 + self.summary["dimension"])[..., 3:]
        table = from_bytes(lines, -1, 5)
        parts = np.split(table[:, 2:], np.flatnonzero(np.diff(table[:, 1])) + 1)
        # Under [time] the agents may come to hold more variables.
        history = np.full((len(parts), max(map(len, parts)), 3), np.nan)
        for rows, part in zip(history, parts, strict=True):
            rows[: len(part)] = part
        return history

    def __repr__(self) -> str:
        return self._account.rstrip()

    def _repr_html_(self) -> str:
        return view(self._headline, self._account, self.figures)


class Comparison(Mapping[str, Result]):
    """Each method's result, by its name. Printed, it is the command line's table."""

    table: pd.DataFrame
    """The rows and columns of batch.csv."""
    trace: pd.DataFrame
    """All traces, with the method's name in a first column `case`."""
    stepsizes: dict[str, Any]
    """Those that were used, as `algorithm.stepsize` takes them: a number if it is constant, and otherwise
    a dict. None for a method that has none."""
    refused: dict[str, str]
    """The reason for each method that was left out."""
    figures: Mapping[str, str]
    """The report's figures as SVG, by name. They are drawn when first asked for."""

    def __init__(
        self, runs: list[tuple[str, _native.Run]], refused: list[tuple[str, str]], table: str, account: str
    ) -> None:
        pandas = _pandas()
        self._results = {name: Result(run) for name, run in runs}
        self.table = pandas.DataFrame(map(_typed, csv.DictReader(io.StringIO(table))))
        self.table["case"] = list(self._results)
        traces = {name: result.trace for name, result in self.items()}
        whole = pandas.concat(traces, names=["case"]).reset_index("case", allow_duplicates=True)
        self.trace = whole.reset_index(drop=True)
        self.stepsizes = {name: _stepsize(result.summary.get("stepsize")) for name, result in self.items()}
        self.refused = dict(refused)
        self.figures = Figures([run for _, run in runs])
        self._account = account

    def plot(
        self,
        y: str = "error",
        x: str = "iteration",
        *,
        methods: Iterable[str] | None = None,
        ax: Any = None,
        **style: Any,
    ) -> Any:
        """As `Result.plot`, with a line for each of `methods`, or for all."""
        return plot({name: self[name] for name in methods or self}, y, x, ax, style)

    def __getitem__(self, method: str) -> Result:
        return self._results[method]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        return self._account.rstrip()

    def _repr_html_(self) -> str:
        return view("", self._account, self.figures)


def _stepsize(table: dict[str, Any] | None) -> Any:
    return table["scale"] if table and table["power"] == 0 and not table.get("equilibrate") else table


def _typed(row: dict[str, str]) -> dict[str, object]:
    """A row of batch.csv. Older releases of pandas would round the last digit of its numbers."""
    return {
        name: cell if name in ("case", "folder") else int(cell) if cell.isdigit() else float(cell or "nan")
        for name, cell in row.items()
    }


class Check:
    """A valid scenario's audit. Printed, it is the command line's."""

    findings: pd.DataFrame
    """A `subject`, a `verdict` and a `reason` in each row. The verdict is "holds", "fails",
    "cannot be checked", or empty for a plain fact."""
    notes: list[str]
    """How the scenario was read, where that might not be plain."""

    def __init__(self, findings: list[tuple[str, str, str]], notes: list[str], account: str) -> None:
        self.findings = _pandas().DataFrame(findings, columns=["subject", "verdict", "reason"])
        self.notes = notes
        self._account = account

    def __repr__(self) -> str:
        return self._account.rstrip()

    def _repr_html_(self) -> str:
        return view("", self._account, {})
