"""One agent of DISROPT's projected subgradient method; `rivals.py` starts these under mpirun."""

import json
import sys
import time

import numpy as np
from disropt.agents import Agent
from disropt.algorithms import SubgradientMethod
from disropt.functions import QuadraticForm, Variable
from disropt.problems import Problem
from mpi4py import MPI

ITERATIONS = 5000

data = np.load(sys.argv[1])
targets, normals, optimum = data["targets"], data["normals"], float(data["optimum"])
(agents, dimension), rank = targets.shape, MPI.COMM_WORLD.Get_rank()
others = [other for other in range(agents) if other != rank]

agent = Agent(in_neighbors=others, out_neighbors=others, in_weights=[1 / agents] * agents)
x = Variable(dimension)
objective = QuadraticForm(x, np.eye(dimension) / 2, -targets[rank][:, None])
agent.set_problem(Problem(objective, [normals[rank].T @ x <= np.ones((len(normals[rank]), 1))]))
method = SubgradientMethod(agent, np.zeros((dimension, 1)), enable_log=True)

MPI.COMM_WORLD.Barrier()
began = time.perf_counter()
sequence = method.run(iterations=ITERATIONS, stepsize=lambda k: 1 / (k + 1))
seconds = time.perf_counter() - began
gathered = MPI.COMM_WORLD.gather(sequence[:, :, 0])

if gathered is not None:
    estimates = np.stack(gathered, axis=1)
    mean = estimates.mean(axis=1, keepdims=True)
    size = np.maximum(np.linalg.norm(mean[:, 0], axis=1), 1)
    disagreement = np.linalg.norm(estimates - mean, axis=2).max(axis=1) / size
    excess = np.maximum(np.einsum("ard,kad->kar", normals, estimates) - 1, 0)
    violation = np.linalg.norm(excess, axis=2).sum(axis=1)
    gap = abs(((mean - targets) ** 2).sum(axis=(1, 2)) / 2 - optimum) / max(abs(optimum), 1)
    met = np.flatnonzero(np.max([disagreement, violation, gap], axis=0) <= data["accuracy"])
    print(json.dumps({"seconds_each": seconds / ITERATIONS, "needed": int(met[0]) + 1 if len(met) else None}))
