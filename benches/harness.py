"""Runs and times whole processes, and prints Markdown tables."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parent.parent
SCENARIOS = ROOT / "scenarios"
# Shared memory and loopback only.
MPIRUN = ["mpirun", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"]
ENVIRONMENT = {
    # A forced kernel would slow the baselines.
    **{name: value for name, value in os.environ.items() if not name.startswith("OPENBLAS_")},
    "OPENBLAS_NUM_THREADS": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}
ITERATION_LIMIT = 3
# The lines of the log that end each phase.
MILESTONES = ["built the problem", "audited", "trial ended", "wrote the results"]


class Phases(NamedTuple):
    loading: float
    audit: float
    trial: float
    outputs: float


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float
    """The peak resident memory of the largest process."""
    stdout: str
    stderr: str

    def phases(self) -> Phases:
        """In seconds, for a run with -v."""
        ends = [
            float(re.findall(rf"([\d.]+)s +INFO {milestone}", self.stderr)[0]) for milestone in MILESTONES
        ]
        return Phases(*(end - start for start, end in zip([0.0, *ends], ends, strict=False)))


def timed(command: Sequence[str | Path]) -> Timing:
    with tempfile.NamedTemporaryFile("r") as usage:
        began = time.perf_counter()
        measured = ["/usr/bin/time", "--quiet", "-f", "%M", "-o", usage.name, *command]
        done = subprocess.run(measured, capture_output=True, text=True, env=ENVIRONMENT)
        seconds = time.perf_counter() - began
        if done.returncode not in (0, ITERATION_LIMIT):
            sys.exit(f"{command} failed:\n{done.stderr}")
        return Timing(seconds, int(usage.read()) * 1024 / 1e6, done.stdout, done.stderr)


@dataclass(frozen=True)
class Bench:
    dap: Path
    out: Path
    repeats: int
    public: Path | None = None
    """The folder of public test problems."""
    baseline: Path | None = None
    """Another build to compare with."""

    def run(self, scenario: str | Path, *settings: str, threads: int = 1, ranks: int = 0) -> Timing:
        """Each of `settings` is a flag, or else goes to --set."""
        file = SCENARIOS / scenario
        command = "batch" if "\nbase = " in file.read_text() else "run"
        flags = [word for one in settings for word in ([one] if one.startswith("-") else ["--set", one])]
        launcher = [*MPIRUN, "-n", str(ranks)] if ranks else []
        out = self.out / command
        return timed([*launcher, self.dap, command, file, "--out", out, "--threads", str(threads), *flags])

    def has_backend(self, name: str) -> bool:
        command: list[str | Path] = [self.dap, "run", SCENARIOS / "gossip_star.toml", f"--backend={name}"]
        command += ["--out", self.out / "probe", "--set", "stop={ max_iterations = 0 }"]
        return subprocess.run(command, capture_output=True).returncode == 0

    def last_trial(self) -> dict[str, Any]:
        return dict(json.loads((self.out / "run" / "summary.json").read_text())["trials"][0])

    def best(self, *contenders: Callable[[], float]) -> list[float]:
        """The least of each one's measurements. They take turns, so that all meet the same noise."""
        rounds = [[measure() for measure in contenders] for _ in range(self.repeats)]
        return [min(column) for column in zip(*rounds, strict=True)]

    def fastest(self, *contenders: Callable[[], Timing]) -> list[Timing]:
        rounds = [[run() for run in contenders] for _ in range(self.repeats)]
        return [min(column, key=lambda timing: timing.seconds) for column in zip(*rounds, strict=True)]


def table(title: str, heading: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(f"\n## {title}\n")
    for cells in [heading, ["---"] * len(heading), *rows]:
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
