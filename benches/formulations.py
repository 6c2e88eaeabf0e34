"""One problem in two ways: approximate and exact projections, and the forms of gossip."""

import resource
from functools import partial

from harness import Bench, table

GEOMETRIC = '[network]\ntopology = "geometric"\n[problem]\nkind = "gossip"\n[algorithm]\nmethod = "admm"\n'


def processor_seconds(bench: Bench, scenario: str, *settings: str) -> float:
    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = spent()
    bench.run(scenario, *settings)
    return spent() - before


def projections(bench: Bench) -> None:
    """A run of one iteration is subtracted, which takes out the loading and the files."""

    def random(order: int, dimension: int) -> list[str]:
        problem = f"kind = 'random', constraint = 'lmi', rows = {order}, dimension = {dimension}"
        return ["gossip_star.toml", "network={ agents = 8, topology = 'cycle' }", f"problem={{ {problem} }}"]

    runs = [
        ("random, order 4 in 10 variables", random(4, 10), 8, 20_000),
        ("random, order 10 in 30 variables", random(10, 30), 8, 3_000),
        ("random, order 30 in 100 variables", random(30, 100), 8, 200),
        ("gossip, star of 15", ["gossip_star.toml"], 15, 1_000),
    ]
    rows = []
    for name, arguments, agents, iterations in runs:
        costs, violations = [], []
        for method in ("dap", "drp"):
            settings = [f"algorithm.method={method}", "trials=1", "problem.optimum=none", "output.every=0"]
            run = partial(processor_seconds, bench, *arguments, *settings)
            start, whole = bench.best(
                *(partial(run, f"stop={{ max_iterations = {count} }}") for count in (1, 1 + iterations))
            )
            costs.append(1e6 * (whole - start) / (agents * iterations))
            violations.append(f"{bench.last_trial()['violation']:.1e}")
        times = [f"{cost:,.1f}" for cost in costs]
        rows.append([name, f"{iterations:,}", *times, f"{costs[1] / costs[0]:,.0f}×", *violations])
    heading = ["problem", "iterations", "`dap`, µs", "`drp`, µs", "ratio", "violation of `dap`", "of `drp`"]
    table("An agent's iteration on matrix inequalities", heading, rows)


def gossip_forms(bench: Bench) -> None:
    scenario = bench.out / "geometric.toml"
    scenario.write_text(GEOMETRIC)

    def cells(seconds: float) -> list[str]:
        trial = bench.last_trial()
        ending = "" if trial["status"] == "converged" else ", not converged"
        return [f"{len(trial['x']):,}", f"{trial['iterations']:,}{ending}", f"{seconds:.1f}"]

    rows = []
    for seed in range(6):
        row, times = [str(seed)], []
        for form in ("laplacian", "links"):
            settings = ["network.agents=30", f"seed={seed}", f"problem.form={form}"]
            times += bench.best(partial(processor_seconds, bench, str(scenario), *settings))
            row += cells(times[-1])
        rows.append([*row, f"{times[0] / times[1]:.1f}×"])
    columns = ["variables", "iterations", "s"]
    heading = ["seed", *(f"{form}: {column}" for form in ("default", "links") for column in columns), "ratio"]
    table("Gossip under admm, on a geometric graph of 30", heading, rows)

    timing = bench.run(scenario, "network.agents=100", "problem.form=links", threads=2)
    row = [*cells(timing.seconds), f"{timing.megabytes:,.0f}"]
    table("The same on the links of 100 agents, with two threads", [*columns, "MB"], [row])
