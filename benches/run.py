"""The benchmarks of docs/performance.md. Build first: cargo build --release --features lapack,mpi"""

import argparse
import tempfile
from pathlib import Path

import formulations
import loop
import models
import networks
import physical
import published
import rivals
import scale
import speed
import stepsize
import workloads
from harness import ROOT, Bench

PARTS = {
    "numpy": workloads.against_numpy,
    "memory": workloads.memory,
    "trace": speed.with_a_trace,
    "threads": speed.threads,
    "mpi": speed.ranks,
    "agents": scale.agents,
    "chain": scale.chain,
    "loop": loop.closed_loops,
    "constraints": scale.constraints,
    "iterations": scale.iterations,
    "models": models.models,
    "projections": formulations.projections,
    "links": formulations.gossip_forms,
    "stepsize": stepsize.against_a_grid,
    "networks": networks.six_digits,
    "physical": physical.families,
    "sets": published.sets,
    "long_run": networks.long_run,
    "cvxpy": rivals.cvxpy,
    "disropt": rivals.disropt,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; default: all")
    parser.add_argument("--dap", type=Path, default=ROOT / "target" / "release" / "dap")
    parser.add_argument("--repeats", type=int, default=3, help="the best of so many runs counts")
    parser.add_argument("--public", type=Path, help="for `sets`: the folder of public test problems")
    parser.add_argument("--baseline", type=Path, help="for `sets`: another build of dap to compare with")
    arguments = parser.parse_args()
    public, baseline = (path and path.resolve() for path in (arguments.public, arguments.baseline))
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as out:
        for part in arguments.parts or PARTS:
            PARTS[part](Bench(arguments.dap.resolve(), Path(out), arguments.repeats, public, baseline))


if __name__ == "__main__":
    main()
