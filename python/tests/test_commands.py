"""`run`, `compare` and `check` beside the command line."""

import json
import pickle
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from common import GOSSIP, STEPS, TARGETS, command, csv_files, nearest

import dap

SMALL = {"trials": 3, "network.agents": 4, "stop.disagreement": 0.01}
FLAGS = ["--set", "trials=3", "--set", "network.agents=4", "--set", "stop.disagreement=0.01"]


def read(path):
    exactly = {"float_precision": "round_trip"} if pd.__version__ < "3.1" else {}
    return pd.read_csv(path, **exactly)


def test_a_result_holds_what_the_files_hold_and_writes_none(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = dap.run(GOSSIP, set={**SMALL, "output.metrics": ["numbers_sent", "lambda2"]})
    assert list(tmp_path.iterdir()) == []

    command("run", GOSSIP, *FLAGS, "--set", "output.metrics=['numbers_sent', 'lambda2']", "--out", tmp_path)
    pd.testing.assert_frame_equal(result.trace, read(tmp_path / "trace.csv"), check_exact=True)
    solution = read(tmp_path / "solution.csv")
    assert len(result.trials) == 3
    for number, trial in enumerate(result.trials):
        assert (trial.estimates == solution[solution.trial == number].filter(regex=r"^x\d")).all(axis=None)
        assert trial.trace.iteration.tolist() == list(range(trial.iterations + 1))
        np.testing.assert_allclose(trial.x, trial.estimates.mean(axis=0), atol=1e-14)
    assert result.x is result.trials[0].x and result.estimates is result.trials[0].estimates
    assert result.summary["trials"] == json.loads((tmp_path / "summary.json").read_text())["trials"]


def test_a_folder_is_the_command_lines_also_after_a_resume(tmp_path):
    command("run", GOSSIP, *FLAGS, "--out", tmp_path / "command")
    expected = csv_files(tmp_path / "command")
    assert len(expected) == 3
    dap.run(GOSSIP, set=SMALL, out=tmp_path / "whole", threads=2)
    assert csv_files(tmp_path / "whole") == expected

    short = dap.run(GOSSIP, set={**SMALL, "stop.max_iterations": 5}, out=tmp_path / "resumed")
    assert (short.status, short.iterations) == ("iteration_limit", 5)
    resumed = dap.run(GOSSIP, set=SMALL, out=tmp_path / "resumed", resume=True)
    assert csv_files(tmp_path / "resumed") == expected
    assert len(resumed.trace) == len(read(tmp_path / "command/trace.csv"))


def test_the_command_line_repeats_a_run_from_arrays(tmp_path):
    dap.run(nearest(), method="extra", out=tmp_path / "python")
    command("run", tmp_path / "python/scenario.toml", "--out", tmp_path / "command")
    assert csv_files(tmp_path / "python") == csv_files(tmp_path / "command") != {}


def test_diverging_is_a_status():
    result = dap.run(nearest(algorithm={"method": "extra", "stepsize": 100.0}))
    assert result.status == "diverged" and "overflowed" in result.trials[0].reason


def test_bad_input_raises_the_command_lines_message(tmp_path):
    path = tmp_path / "bad.toml"
    path.write_text(GOSSIP.read_text().replace("topology", "topolgy"))
    for call in (dap.run, dap.check, dap.compare):
        with pytest.raises(dap.InputError) as raised:
            call(path)
        assert command(call.__name__, path).stderr == f"error: {raised.value}\n"
    assert isinstance(raised.value, ValueError) and "bad.toml:11" in str(raised.value)


def test_a_folder_that_cannot_be_written_raises(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(dap.Error, match="file"):
        dap.run(GOSSIP, set=SMALL, out=tmp_path / "file/folder")


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"threads": 0}, dap.InputError, "threads"),
        ({"resume": True}, dap.InputError, "`out`"),
        ({"set": ["trials=1"]}, TypeError, "dict"),
        ({"set": {"trials": None}}, dap.InputError, "`trials` cannot be None"),
        ({"set": {"trials": 2**70}}, dap.InputError, "too large"),
        ({"method": "ekstra"}, dap.InputError, "extra"),
        ({"set": {"algorithm.method": print}}, dap.InputError, "argument `method`"),
        ({"method": 3}, TypeError, "generator"),
    ],
)
def test_bad_arguments_are_named(arguments, error, words):
    with pytest.raises(error, match=words):
        dap.run(GOSSIP, **arguments)


def test_a_failed_assumption_warns_at_the_callers_line():
    with pytest.warns(dap.ScenarioWarning, match="delayed") as caught:
        dap.run(nearest(stop={"max_iterations": 3}), set={"network.faults.delay": 1}, method="extra")
    assert {warning.filename for warning in caught} == {__file__}


def test_check_gives_the_command_lines_audit():
    def without_memory(text):
        return re.sub("Memory.*", "", text).strip()

    check = dap.check(GOSSIP, set={"network.weights": "equal_neighbor"})
    printed = command("check", GOSSIP, "--set", "network.weights=equal_neighbor").stdout
    assert without_memory(str(check)) == without_memory(printed)
    assert check.findings.set_index("subject").verdict["Assumption 1 (weights)"] == "fails"


def test_compare_gives_the_command_lines_table_and_files(tmp_path):
    path = STEPS / "steps_extra.toml"
    with pytest.warns(dap.ScenarioWarning, match="^dgd: Assumption 2"):
        comparison = dap.compare(path, ["extra", "dgd"], out=tmp_path / "python")
    printed = command("compare", path, "--methods", "extra,dgd", "--out", tmp_path / "command").stdout
    assert csv_files(tmp_path / "python") == csv_files(tmp_path / "command")
    pd.testing.assert_frame_equal(comparison.table, read(tmp_path / "command/batch.csv"), check_exact=True)
    assert str(comparison) in printed
    assert list(comparison) == comparison.trace.case.unique().tolist() == ["extra", "dgd"]


def test_compare_lists_the_methods_that_cannot_take_the_problem():
    scenario = nearest(stop={"max_iterations": 50})
    comparison = dap.compare(scenario, set={"problem.domain": {"kind": "box", "lower": 0, "upper": 1}})
    assert "domain" in comparison.refused["gradient_tracking"]
    np.testing.assert_allclose(comparison["nids"].x, np.clip(TARGETS.mean(axis=0), 0, 1), atol=1e-6)


def test_a_notebook_shows_the_verdict_and_the_plots():
    result = dap.run(GOSSIP, set={**SMALL, "name": "<b>star</b>", "stop.max_iterations": 20})
    comparison = dap.compare(nearest(), ["extra", "nids"])
    assert "The iteration limit came" in result._repr_html_() and "<b>" not in result._repr_html_()
    for shown in (result, comparison):
        assert shown._repr_html_().count("<svg") >= 2
        assert all(ElementTree.fromstring(svg).tag.endswith("svg") for svg in shown.figures.values())
        assert pickle.loads(pickle.dumps(shown))._repr_html_() == shown._repr_html_()


def test_the_package_installs_the_dap_command(tmp_path):
    def installed(*arguments):
        program = Path(sys.executable).with_name("dap")
        return subprocess.run([program, *arguments], cwd=tmp_path, capture_output=True, text=True)

    assert installed("--version").stdout == f"dap {dap.__version__}\n"
    assert installed("new", "gossip_star").returncode == 0
    assert installed("run", "gossip_star.toml", *FLAGS).returncode == 0
    assert (tmp_path / "results/gossip_star/report.html").exists()
    assert installed("run", "gossip_star.toml", "--set", "stop.max_iterations=1").returncode == 3
    assert installed("run", "absent.toml").returncode == 2


def test_results_plot_onto_axes_in_the_colours_of_the_report():
    from matplotlib.figure import Figure

    comparison = dap.compare(nearest(trials=2), ["nids", "extra"], set={"algorithm.start.kind": "uniform"})
    both, alone = Figure().subplots(1, 2)
    assert comparison.plot("gap", "numbers_sent", ax=both, linewidth=3) is both
    comparison["extra"].plot(ax=alone)
    line, trace = both.lines[1], comparison["extra"].trace
    assert (line.get_label(), line.get_linewidth(), both.get_yscale()) == ("extra", 3, "log")
    assert line.get_xdata()[-1] == trace.numbers_sent.max()
    assert line.get_ydata()[0] == pytest.approx(trace[trace.iteration == 0].gap.mean())
    assert line.get_color() == alone.lines[0].get_color() != both.lines[0].get_color()
    assert line.get_color().upper() in comparison["extra"].figures["gap"]
    with pytest.raises(dap.InputError, match="output.metrics"):
        comparison.plot("distance", ax=both)
