"""The automatic stepsize against the best scale of a grid."""

import json
import subprocess
from pathlib import Path

from harness import ROOT, SCENARIOS, Bench, table

ITERATIONS = 20_000
SCALES = [10 ** (half / 2) for half in range(-8, 5)]
CLOSE = 3
# An error below this is rounding, and the ratio of two such means nothing.
ROUNDING = 1e-12
# The first would take minutes for each scale, the next two repeat a problem, and the last is no scenario.
LEFT_OUT = ["large_random", "gossip_admm", "compressed", "kinds"]


def problems() -> list[Path]:
    """Every scenario that is shipped or has a known answer."""
    files = sorted(SCENARIOS.glob("*.toml")) + sorted((ROOT / "tests" / "cases").glob("*.toml"))
    files.append(ROOT / "tests" / "dual_methods" / "tuned_logistic.toml")
    return [file for file in files if "\nbase = " not in file.read_text() and file.stem not in LEFT_OUT]


def run(bench: Bench, file: Path, stepsize: str) -> tuple[float, int]:
    """The largest of gap, disagreement and violation at the end, and the pilot runs' iterations."""
    settings = [
        "algorithm.method=dap",
        f"algorithm.stepsize={stepsize}",
        f"stop={{ max_iterations = {ITERATIONS} }}",
        "trials=1",
        "output={ every = 0 }",
    ]
    out = bench.out / "stepsize"
    flags = [word for setting in settings for word in ("--set", setting)]
    command: list[str | Path] = [bench.dap, "run", file, "--out", out, "--threads", "1", *flags]
    # A scale that is far too large diverges, with exit code 1.
    if subprocess.run(command, capture_output=True).returncode != 0:
        return float("inf"), 0
    summary = json.loads((out / "summary.json").read_text())
    figures = [summary["trials"][0][key] for key in ("gap", "disagreement", "violation")]
    error = max(float("inf") if figure is None else abs(figure) for figure in figures)
    return max(error, ROUNDING), summary.get("tuning", {}).get("iterations", 0)


def against_a_grid(bench: Bench) -> None:
    rows, ratios = [], []
    for file in problems():
        errors = {scale: run(bench, file, f"{{ scale = {scale} }}")[0] for scale in SCALES}
        best = min(errors, key=lambda scale: errors[scale])
        if errors[best] == float("inf"):  # `dap` refuses the problem
            continue
        tuned, cost = run(bench, file, "auto")
        ratios.append(tuned / errors[best])
        figures = [f"{error:.1e}" for error in (errors[1], errors[best], tuned)]
        name = file.relative_to(ROOT).with_suffix("")
        rows.append([name, f"{best:.2g}", *figures, f"{ratios[-1]:.2g}", f"{cost / ITERATIONS:.1f}"])
    heading = ["problem", "best scale", "error of 1/k", "of the best", "of auto", "ratio", "cost in runs"]
    table(f"The automatic stepsize after {ITERATIONS:,} iterations of dap", heading, rows)
    print(f"\nWithin {CLOSE}× of the best on {sum(ratio <= CLOSE for ratio in ratios)} of {len(ratios)}.")
