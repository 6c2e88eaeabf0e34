"""How time and memory grow with agents, constraints and iterations."""

from functools import partial

from harness import Bench, table


def agents(bench: Bench) -> None:
    iterations = 100

    def measure(count: int, kind: str) -> list[float]:
        settings = [
            f"network.agents={count}",
            f"problem.constraint={kind}",
            f"stop.max_iterations={iterations}",
        ]
        timing = bench.run("large_random.toml", *settings, "output.every=0", "-v")
        loading, audit, running, closing = (1e3 * seconds for seconds in timing.phases())
        return [running / iterations, loading, audit, closing, timing.megabytes]

    rows = []
    names = ["an iteration, ms", "loading, ms", "audit, ms", "outputs and report, ms", "memory, MB"]
    for kind in ("linear", "lmi"):
        rounds = [[measure(count, kind) for count in (10_000, 100_000)] for _ in range(bench.repeats)]
        for at, name in enumerate(names):
            small, large = (min(pair[size][at] for pair in rounds) for size in (0, 1))
            rows.append([kind, name, f"{small:,.1f}", f"{large:,.1f}", f"{large / small:.1f}×"])
    table("Agents", ["constraints", "", "10,000 agents", "100,000 agents", "growth"], rows)


CHAIN = """
network = {{ agents = {count}, topology = "path" }}
output = {{ every = 0 }}

[problem]
kind = "model"
copies = "local"
optimum = "none"
variables = {{ x = "vector({count})" }}

[[problem.family]]
each = {{ i = "range({count})" }}
minimize = "(x[i] - sin(i))^2"

[[problem.family]]
each = {{ i = "range({count} - 1)" }}
subject_to = ["abs(x[i] - x[i + 1]) <= 0.5"]
"""


def chain(bench: Bench) -> None:
    """Local copies, with a variable for each agent and a constraint on each link."""
    iterations = 200

    def measure(count: int, method: str) -> list[float]:
        file = bench.out / "chain.toml"
        file.write_text(CHAIN.format(count=count))
        long, empty = (
            bench.run(file, f"algorithm.method={method}", f"stop.max_iterations={k}", "-v")
            for k in (iterations, 0)
        )
        loading, audit, running, closing = long.phases()
        setup = empty.phases().trial
        return [1e3 * (running - setup) / iterations, loading + audit + setup, closing, long.megabytes]

    rows = []
    for method in ("admm", "dap"):
        rounds = [[measure(count, method) for count in (10_000, 100_000)] for _ in range(bench.repeats)]
        for at, name in enumerate(["an iteration, ms", "loading, s", "outputs and report, s", "memory, MB"]):
            small, large = (min(pair[size][at] for pair in rounds) for size in (0, 1))
            rows.append([method, name, f"{small:,.2f}", f"{large:,.2f}", f"{large / small:.1f}×"])
    table("A chain under local copies", ["method", "", "10,000 agents", "100,000 agents", "growth"], rows)


def constraints(bench: Bench) -> None:
    count, iterations = 10, 400_000

    def step_nanoseconds(kind: str, rows: int, per_agent: int) -> float:
        problem = [f"problem.constraint={kind}", f"problem.rows={rows}", f"problem.per_agent={per_agent}"]
        common = [f"network.agents={count}", "problem.optimum=none", "output.every=0", "-v", *problem]
        # A run of no iterations measures the violation once, and a longer one twice.
        long, empty = (
            bench.run("large_random.toml", *common, f"stop.max_iterations={k}") for k in (iterations, 0)
        )
        return 1e9 * (long.phases().trial - 2 * empty.phases().trial) / (count * iterations)

    table_rows = []
    for kind, rows in [("linear", 1), ("robust_linear", 3), ("lmi", 4)]:
        few, many = bench.best(*(partial(step_nanoseconds, kind, rows, each) for each in (1_000, 100_000)))
        table_rows.append([kind, rows, f"{few:.0f}", f"{many:.0f}", f"{many / few:.2f}×"])
    table(
        "One agent's step, ns",
        ["constraint", "rows", "1,000 an agent", "100,000 an agent", "growth"],
        table_rows,
    )


def iterations(bench: Bench) -> None:
    rows = []
    for count in (100_000, 1_000_000):
        settings = ["trials=1", "network.agents=4", "output.every=1", f"stop={{ max_iterations = {count} }}"]
        timing = bench.run("gossip_star.toml", *settings)
        report = (bench.out / "run" / "report.html").stat().st_size
        rows.append([f"{count:,}", f"{timing.megabytes:.1f}", f"{report / 1e3:.0f}"])
    table("Iterations, with a trace row for each", ["iterations", "memory, MB", "report.html, kB"], rows)
