"""What the tests share. They need the checkout's scenarios, and an installed `dap`."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

CHECKOUT = Path(__file__).resolve().parents[2]
GOSSIP = CHECKOUT / "scenarios/gossip_star.toml"
STEPS = CHECKOUT / "tests/methods"
# The command line to compare with: one that cargo has built, or else the package's own.
COMMAND = [os.environ["DAP_COMMAND"]] if "DAP_COMMAND" in os.environ else [sys.executable, "-m", "dap"]

TARGETS = np.array([[1.0, 0.0], [4.0, 0.0], [1.0, 3.0], [2.0, 5.0]])


def command(*arguments):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=120)


def csv_files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.csv")}


def nearest(**tables):
    """Four agents each want to be near a target, so the optimum is the targets' mean."""
    agents = [{"objective": {"kind": "least_squares", "b": target}} for target in TARGETS]
    return {
        "network": {"topology": "cycle", "agents": 4},
        "problem": {"kind": "custom", "dimension": 2, "agents": agents},
        **tables,
    }


def tracking(agents, x):
    y = g = agents.gradient(x)
    while True:
        mixed_x, mixed_y = yield x, y
        x = mixed_x - agents.stepsize * y
        new = agents.gradient(x)
        y, g = mixed_y + new - g, new
