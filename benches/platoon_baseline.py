"""The closed loop of tests/time/platoon_20.toml as a careful script: ADMM with OSQP in each vehicle, a
penalty that was set by hand, and its state kept. It prints the cost and the seconds of the loop alone."""

import sys
import time
import tomllib
from pathlib import Path

import numpy as np
import osqp
import scipy.sparse as sp

HORIZON, PENALTY = 15, 10.0
# A vehicle's variables are its positions, speeds and forces in kN, and the positions and speeds ahead.
OWN, FORCES, AHEAD = slice(0, 2 * HORIZON), slice(2 * HORIZON, 3 * HORIZON), slice(3 * HORIZON, None)
POSITION, SPEED, FORCE, POSITION_AHEAD, SPEED_AHEAD = np.split(np.eye(5 * HORIZON), 5)
GAP, LAG = POSITION_AHEAD - POSITION, SPEED_AHEAD - SPEED


def controller(mass: float, step: float, is_first: bool, is_last: bool) -> osqp.OSQP:
    shared = np.repeat([not is_last, not is_last, False, not is_first, not is_first], HORIZON)
    hessian = 2 * (10 * GAP.T @ GAP + 5 * LAG.T @ LAG + FORCE.T @ FORCE) + PENALTY * np.diag(shared)
    earlier = np.eye(HORIZON, k=-1)
    acceleration = (1000 * FORCE - 30 * earlier @ SPEED) / mass
    moves = POSITION - earlier @ (POSITION + step * SPEED) - step**2 / 2 * acceleration
    speeds = SPEED - earlier @ SPEED - step * acceleration
    rows = np.vstack([moves, speeds, FORCE, GAP, *([POSITION_AHEAD, SPEED_AHEAD] if is_first else [])])
    solver, wide = osqp.OSQP(), np.ones(len(rows))
    settings = {"verbose": False, "eps_abs": 1e-6, "eps_rel": 1e-7}
    solver.setup(sp.csc_matrix(hessian), np.zeros(5 * HORIZON), sp.csc_matrix(rows), -wide, wide, **settings)
    return solver


def main() -> None:
    scenario = tomllib.loads(Path(sys.argv[1]).read_text())
    data, clock = scenario["problem"]["data"], scenario["time"]
    mass, profile, position, speed = (np.array(data[key]) for key in ("mass", "profile", "position", "speed"))
    step, count = data["Ts"], len(mass)
    solvers = [controller(mass[i], step, i == 0, i == count - 1) for i in range(count)]
    front, back, cost = np.zeros((count - 1, 2 * HORIZON)), np.zeros((count - 1, 2 * HORIZON)), 0.0
    low, high = np.repeat([-4.5, 7], HORIZON), np.repeat([4.5, np.inf], HORIZON)

    began = time.perf_counter()
    for instant in range(clock["instants"]):
        window = profile[instant : instant + HORIZON + 1]
        leader, drag = np.r_[step * np.cumsum(window[:-1]), window[1:]], -30 * speed / mass
        starts = np.zeros((count, 2 * HORIZON))
        starts[:, 0], starts[:, HORIZON] = position + step * speed + step**2 / 2 * drag, speed + step * drag
        for i, (solver, start) in enumerate(zip(solvers, starts, strict=True)):
            known = leader if i == 0 else leader[:0]
            solver.update(l=np.r_[start, low, known], u=np.r_[start, high, known])
        for _ in range(clock["rounds" if instant else "first_rounds"]):
            linear = np.tile(-160 * GAP.sum(0), (count, 1))
            linear[:-1, OWN] -= PENALTY * front
            linear[1:, AHEAD] -= PENALTY * back
            for solver, own in zip(solvers, linear, strict=True):
                solver.update(q=own)
            plans = np.array([solver.solve().x for solver in solvers])
            front, back = (front - back) / 2 + plans[1:, AHEAD], (back - front) / 2 + plans[:-1, OWN]
        force = np.clip(plans[:, FORCES][:, 0], -4.5, 4.5)
        acceleration = 1000 * force / mass + drag
        position = position + step * speed + step**2 / 2 * acceleration - leader[0]
        speed = speed + step * acceleration
        gaps, lags = -np.diff(position, prepend=0), np.diff(speed, prepend=window[1])
        cost += 10 * ((gaps - 8) ** 2).sum() + 5 * (lags**2).sum() + (force**2).sum()
    print(cost, time.perf_counter() - began)


if __name__ == "__main__":
    main()
