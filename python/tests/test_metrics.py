"""The user's own metrics, the history of the estimates, and comparisons of labelled settings."""

import numpy as np
import pandas as pd
import pytest
from common import CHECKOUT, TARGETS, command, nearest, tracking

import dap

# The audit warns that dgd is not exact.
pytestmark = pytest.mark.filterwarnings("ignore::dap.ScenarioWarning")

STEPS = 12
DGD = nearest(algorithm={"method": "dgd", "stepsize": 0.1}, stop={"max_iterations": STEPS})
SPREAD = {"spread": lambda x, _: np.ptp(x[:, 0])}
PRICES = CHECKOUT / "scenarios/prices.toml"


def test_the_history_and_a_metric_follow_the_steps():
    weights = (np.eye(4) + np.roll(np.eye(4), 1, 0) + np.roll(np.eye(4), -1, 0)) / 3
    steps = [np.zeros((4, 2))]
    for _ in range(STEPS):
        steps.append(weights @ steps[-1] - 0.1 * (steps[-1] - TARGETS))
    result = dap.run(DGD, set={"output": {"estimates": True, "every": 3}}, metrics=SPREAD)
    assert np.allclose(result.history, steps[::3], rtol=0, atol=1e-12)
    assert np.allclose(result.trace["spread"], [np.ptp(x[:, 0]) for x in steps[::3]], rtol=0, atol=1e-12)
    assert "spread" in result.figures["metric_1"]
    assert dap.run(DGD, metrics=SPREAD).history is None


@pytest.mark.parametrize("method", ["extra", tracking])
def test_a_metric_sees_each_row_once_and_no_pilot_run(method):
    seen = []
    settings = {"algorithm.stepsize": "auto", "trials": 2}
    result = dap.run(
        DGD, set=settings, method=method, metrics={"iterations": lambda _, k: seen.append(k) or k / 2}
    )
    assert result.summary["tuning"]["pilots"] > 0 and seen == 2 * list(range(STEPS + 1))
    assert list(result.trace["iterations"]) == [k / 2 for k in seen]


def test_under_local_copies_and_in_time():
    settings = {"time": {"instants": 3, "rounds": 4}, "output": {"estimates": True, "metrics": ["price"]}}
    total = {"total": lambda held, _: held[:, 2].sum()}
    result = dap.run(CHECKOUT / "scenarios/generator_trip.toml", set=settings, metrics=total)
    assert list(result.trace.columns[-2:]) == ["price", "total"]
    assert np.array_equal(result.history[-1], result.estimates)
    assert np.allclose(result.history[:, :, 2].sum(axis=1), result.trace["total"])


def test_a_resume_needs_the_same_metrics(tmp_path):
    settings = {"trials": 3, "output.estimates": True, "algorithm.start": "uniform"}
    dap.run(DGD, set=settings | {"stop.max_iterations": 5}, metrics=SPREAD, out=tmp_path)
    with pytest.raises(dap.InputError, match="other columns"):
        dap.run(DGD, set=settings, out=tmp_path, resume=True)
    resumed = dap.run(DGD, set=settings, metrics=SPREAD, out=tmp_path, resume=True, threads=3)
    whole = dap.run(DGD, set=settings, metrics=SPREAD)
    pd.testing.assert_frame_equal(resumed.trace, whole.trace, check_exact=True)
    assert np.array_equal(resumed.trials[2].history, whole.trials[2].history)
    (tmp_path / "metric_1.svg").unlink()
    assert command("report", tmp_path).returncode == 0 and (tmp_path / "metric_1.svg").exists()


@pytest.mark.parametrize(
    "metrics, error, words",
    [
        ({"gap": lambda x, k: 0}, dap.InputError, "two metrics are named `gap`"),
        ({"a,b": lambda x, k: 0}, dap.InputError, "cannot be named"),
        ({"all": lambda x, k: x}, dap.InputError, r"`all` returned an array of shape \(4, 2\)"),
        ({"none": lambda x, k: None}, dap.InputError, "`none` returned None"),
        ({"late": lambda x, k: 1 / (k - 5)}, ZeroDivisionError, "division"),
        (["gap"], TypeError, "dict of functions"),
    ],
)
def test_a_bad_metric_is_named(metrics, error, words):
    with pytest.raises(error, match=words):
        dap.run(DGD, set={"trials": 4}, metrics=metrics, threads=2)


def test_a_plot_keeps_the_sign_of_a_metric():
    from matplotlib.figure import Figure

    result = dap.run(PRICES, metrics={"error": lambda _, k: 1 - k})
    for column, scale in [("error", "linear"), ("price", "linear"), ("shortfall", "log")]:
        ax = result.plot(column, ax=Figure().subplots())
        assert ax.get_yscale() == scale and np.array_equal(ax.lines[0].get_ydata(), result.trace[column])


def test_each_labelled_case_is_a_run_with_its_settings():
    cases = {
        "slow": {"algorithm.stepsize": 0.01},
        "falling": {"algorithm": {"method": "dgd", "stepsize": {"scale": 0.5, "power": 1}}},
        "tuned": {"algorithm": {"method": "extra"}, "output.metrics": ["distance"]},
        "moved": {"algorithm.method": "admm", "problem.agents.0.objective.b": [50, 50]},
    }
    comparison = dap.compare(DGD, cases | {"mine": {"algorithm.method": tracking}}, metrics=SPREAD)
    assert list(comparison) == [*cases, "mine"] and comparison["mine"].summary["method"] == "tracking"
    assert comparison.stepsizes["slow"] == 0.01 and comparison.stepsizes["moved"] is None
    assert [name for name, it in comparison.items() if "tuning" in it.summary] == ["tuned", "mine"]
    for name, settings in cases.items():
        used = {"algorithm.stepsize": comparison.stepsizes[name] or "auto"}
        alone = dap.run(DGD, set=settings | used, metrics=SPREAD)
        assert comparison[name].trace[["gap", "spread"]].equals(alone.trace[["gap", "spread"]])
    assert {"distance", "numbers_sent"} <= set(comparison["tuned"].trace)
    assert "falling" in comparison.figures["metric_1"] and "slow" in comparison.figures["gap"]


def test_a_stepsize_that_is_set_serves_the_cases_without_one():
    cases = {"own": {"algorithm.stepsize": 0.01}, "common": {}}
    assert dap.compare(DGD, cases, set={"algorithm.stepsize": 0.2}).stepsizes == {"own": 0.01, "common": 0.2}
