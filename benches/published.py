"""`admm` on every set of test problems, by iteration counts: the tables of docs/admm.md.

The public files lie in one folder: LPs and QPs as .npz (see standard_problems.py), grids of PGLib-OPF
or MATPOWER as .m, and SDPLIB as .dat-s. A set without files is left out.
"""

import json
import math
import re
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import sdplib
import standard_problems
from harness import ROOT, SCENARIOS, Bench, table
from physical import cells
from physical_problems import FAMILIES, generate

LIMIT = 20_000
ADMM = 'algorithm.method = "admm"\n'
SIX_DIGITS = "stop={ disagreement = 1e-6, violation = 1e-6, residual = 1e-6, check_every = 5 }"
# The agents must reach their own verdict.
UNAIDED = ["problem.optimum=none", f"stop.max_iterations={LIMIT}"]
# These take minutes.
SLOW = {"arch0", "control4", "hinf1"}


@dataclass(frozen=True)
class Case:
    group: str
    name: str
    scenario: Path
    settings: list[str]
    answer: float | str | None = None
    """The optimum, or the verdict. Without one, the automatic optimum judges."""


def written(bench: Bench, text: str) -> Path:
    (file := bench.out / "case.toml").write_text(text)
    return file


def standard(bench: Bench, files: list[Path]) -> Iterator[Case]:
    for file in files:
        text, optimum = standard_problems.problem(file, 4, bench.out)
        scenario, is_feasible = written(bench, ADMM + text), math.isfinite(optimum)
        for copies in ("all", "local"):
            group = f"{'LPs and QPs' if is_feasible else 'infeasible LPs'}, {copies} copies"
            settings = ["stop={ residual = 1e-6, check_every = 10 }", f"problem.copies={copies}", *UNAIDED]
            yield Case(group, file.stem, scenario, settings, optimum if is_feasible else "infeasible")


def grids(bench: Bench, files: list[Path]) -> Iterator[Case]:
    for file in files:
        buses = int(re.findall(r"\d+", file.stem)[0])
        runs = [("dc", "4", math.inf), ("dc", '"buses"', 800), ("soc", "4", 800), ("soc", '"buses"', 200)]
        for form, areas, _ in (run for run in runs if buses <= run[2]):
            keys = f'kind = "power_flow", file = {json.dumps(str(file))}, form = "{form}", areas = {areas}'
            scenario = written(bench, f"{ADMM}problem = {{ {keys} }}")
            group = f"grids, `{form}`, {'4 areas' if areas == '4' else 'an agent a bus'}"
            yield Case(group, file.stem, scenario, [SIX_DIGITS, UNAIDED[1]])


def semidefinite(bench: Bench, files: list[Path]) -> Iterator[Case]:
    for file in (file for file in files if file.stem in sdplib.PUBLISHED.keys() - SLOW):
        text = sdplib.SCENARIO.format(agents=sdplib.AGENTS, file=json.dumps(str(file)), limit=LIMIT)
        answer = sdplib.PUBLISHED[file.stem] or ("infeasible" if file.stem == "infp1" else "unbounded")
        yield Case("SDPLIB", file.stem, written(bench, text), UNAIDED, answer)


def shipped(bench: Bench) -> Iterator[Case]:
    for family, seed in ((family, seed) for family in FAMILIES for seed in range(12)):
        problem = generate(family, seed)
        if (right := problem.reference()).status != "unknown" and (right.spread or 0) <= 2e-6:
            answer = right.status if right.optimum is None else right.optimum
            yield Case(
                "physical", f"{family} {seed}", written(bench, problem.toml()), [SIX_DIGITS, *UNAIDED], answer
            )
    for topology, agents in ((name, count) for name in ("clique", "cycle", "star") for count in (4, 15)):
        settings = [f"network.topology={topology}", f"network.agents={agents}"]
        yield Case("gossip", f"{topology} {agents}", SCENARIOS / "gossip_admm.toml", settings)
    for folder in ("networks", "hard"):
        for name, expected in json.loads((ROOT / "tests" / folder / "expected.json").read_text()).items():
            if "objective" in expected:
                file = ROOT / "tests" / folder / f"{name}.toml"
                yield Case(f"`tests/{folder}`", name, file, [], expected["objective"])


def attempt(dap: Path, case: Case, out: Path) -> int | str:
    """The iterations if it ends rightly, and else what went wrong."""
    flags = [word for setting in [*case.settings, "output.every=0"] for word in ("--set", setting)]
    command: list[str | Path] = [dap, "run", case.scenario, "--out", out, "--threads=1", *flags]
    if subprocess.run(command, capture_output=True).returncode == 2:
        return "refused"
    summary = json.loads((out / "summary.json").read_text())
    trial, answer = summary["trials"][0], summary["optimum"] if case.answer is None else case.answer
    if trial["verdict"] != (answer if isinstance(answer, str) else "converged"):
        return str(trial["verdict"]).replace("_", " ")
    if isinstance(answer, float) and not math.isclose(trial["objective"], answer, rel_tol=2e-5):
        return "wrong objective"
    return int(trial["iterations"])


def sets(bench: Bench) -> None:
    def files(ending: str) -> list[Path]:
        return sorted(bench.public.rglob(f"*.{ending}")) if bench.public else []

    programs = [bench.dap, *([bench.baseline] if bench.baseline else [])]
    public = standard(bench, files("npz")), grids(bench, files("m")), semidefinite(bench, files("dat-s"))
    results: dict[str, dict[str, list[int | str]]] = {}
    for case in (case for cases in (*public, shipped(bench)) for case in cases):
        endings = [attempt(dap, case, bench.out / "run") for dap in programs]
        results.setdefault(case.group, {})[case.name] = endings
    rows = []
    for group, cases in results.items():
        rows.append([group])
        for column in zip(*cases.values(), strict=True):
            misses = [f"{name} ({it})" for name, it in zip(cases, column, strict=True) if isinstance(it, str)]
            rows[-1] += [*cells([it if isinstance(it, int) else None for it in column]), ", ".join(misses)]
    heading = [
        f"{whose}{what}"
        for whose in ("", "baseline: ")[: len(programs)]
        for what in ("solved", "median", "missed")
    ]
    table(f"All sets, within {LIMIT:,} iterations", ["set", *heading], rows)
