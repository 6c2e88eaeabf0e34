"""Results on Matplotlib axes, in the report's colours and symbols."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _native
from ._errors import bad_input

# The report's shapes, in its order. A second round of them is hollow and dashed.
MARKERS = "os^Dv*"
DASHES = ("--", ":", "-.")
ERROR = ["gap", "disagreement", "violation"]
LOGARITHMIC = {*ERROR, "error", "violation_squared", "distance", "residual", "stepsize"}
LOGARITHMIC |= {"iteration", "messages", "numbers_sent", "bits_sent", "oracle_calls"}
# As in the report: a metric of the user's that falls by this factor gets a logarithmic axis.
FALL = 1000


def plot(results: Mapping[str, Any], y: str, x: str, ax: Any, style: dict[str, Any]) -> Any:
    curves = {name: _curve(result.trace, y, x) for name, result in results.items()}
    ax = ax or _new_axes()
    styles = _native.styles([result.summary["method"] for result in results.values()])
    for (name, (costs, trials)), (number, colour) in zip(curves.items(), styles, strict=True):
        rounds, shape = divmod(number, len(MARKERS))
        usual = {
            "label": name,
            "color": colour,
            "marker": MARKERS[shape],
            "markevery": (0.02 * shape, 0.15),
            "fillstyle": "none" if rounds % 2 else "full",
            "linestyle": DASHES[(number + rounds // 2) % 3] if rounds else "-",
        }
        (line,) = ax.plot(costs, np.median(trials, axis=0), **usual)
        line.set(**style)
        if len(trials) > 1:
            band = np.min(trials, axis=0), np.max(trials, axis=0)
            ax.fill_between(costs, *band, color=line.get_color(), alpha=0.15, linewidth=0)
    ax.set_xlabel("iterations" if x == "iteration" else x.replace("_", " "))
    ax.set_ylabel("|gap|" if y == "gap" else y.replace("_", " "))
    ax.set_yscale(_scale(y, [np.median(trials, axis=0) for _, trials in curves.values()]))
    ax.legend()
    return ax


def _scale(y: str, lines: list[Any]) -> str:
    if y in ("objective", "lambda2") or any((line < 0).any() for line in lines):
        return "linear"
    return "log" if y in LOGARITHMIC or any((line > FALL * line[-1]).any() for line in lines) else "linear"


def _new_axes() -> Any:
    try:
        import matplotlib.pyplot
    except ImportError as cause:
        raise ImportError("plotting needs Matplotlib: install it, or the extra `dap[plot]`") from cause
    return matplotlib.pyplot.subplots()[1]


def _curve(trace: Any, y: str, x: str) -> tuple[Any, list[Any]]:
    """Each trial's values at all trials' costs. One that has ended keeps its last value."""
    trace = trace.assign(gap=trace["gap"].abs())
    trace["error"] = trace.get("error", trace[ERROR].max(axis=1))
    for name in (x, y):
        if name not in trace:
            remedy = f"choose among {', '.join(trace.columns)}, or list it in `output.metrics`"
            raise bad_input(f"the trace has no column {name!r}", remedy)
    costs = np.unique(trace[x])
    return costs, [np.interp(costs, rows[x], rows[y]) for _, rows in trace.groupby("trial")]
