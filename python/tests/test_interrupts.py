"""The interpreter lock, and Ctrl-C."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import pytest
from common import GOSSIP, nearest, tracking

import dap

ENDLESS = {"algorithm.stepsize": {"scale": 0.1, "power": 0}, "stop.max_iterations": 10**15, "output.every": 0}


@contextmanager
def interrupted(is_running):
    """The signal comes from a thread of Python's, which runs only if the lock is released."""

    def interrupt():
        while not is_running():
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    # A shell ignores Ctrl-C for its background jobs.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_leaves_a_run_that_can_be_resumed(tmp_path):
    with interrupted((tmp_path / "trace.csv").exists):
        dap.run(nearest(), set=ENDLESS, method="extra", out=tmp_path)
    trial = json.loads((tmp_path / "summary.json").read_text())["trials"][0]
    assert trial["status"] == "interrupted"
    limit = trial["iterations"] + 5
    result = dap.run(
        nearest(), set={**ENDLESS, "stop.max_iterations": limit}, method="extra", out=tmp_path, resume=True
    )
    assert (result.status, result.iterations) == ("completed", limit)


@pytest.mark.filterwarnings("ignore:.*Assumption 2")
def test_ctrl_c_stops_a_comparison_while_it_tunes(tmp_path):
    with interrupted((tmp_path / "batch.json").exists):
        dap.compare(nearest(stop={"max_iterations": 10**15}), ["dgd", tracking], out=tmp_path)


def test_ctrl_c_stops_a_generator_that_never_yields():
    started = threading.Event()

    def stuck(agents, x):
        yield x
        started.set()
        while True:
            pass

    with interrupted(started.is_set):
        dap.run(nearest(), set=ENDLESS, method=stuck)


def test_ctrl_c_ends_the_command_with_its_exit_code(tmp_path):
    flags = ["--set", "stop={ max_iterations = 1e15 }", "--set", "output.every=0", "--threads", "1"]
    arguments = [sys.executable, "-m", "dap", "run", GOSSIP, "--out", tmp_path, *flags]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        while not (tmp_path / "trace.csv").exists() and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        printed, errors = process.communicate()
    assert process.returncode == 130 and "--resume" in printed and "Traceback" not in errors
