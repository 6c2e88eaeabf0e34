"""`dap.Simulation`, and [time] from Python."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from common import CHECKOUT, TARGETS, nearest, tracking

import dap

PLATOON = CHECKOUT / "scenarios/platoon_loop.toml"
FAULTS = {"drop": 0.2, "delay": [0, 2], "sleep": 0.1}


def steering(**tables):
    """The best u is -state / 2."""
    problem = {
        "kind": "model",
        "variables": {"u": "vector(2)"},
        "data": {"state": [4, -2]},
        "agents": [{"minimize": "sum_squares(state + u)"}, {"minimize": "sum_squares(u)"}],
    }
    return {"network": {"agents": 2, "topology": "path"}, "problem": problem, **tables}


@pytest.mark.parametrize("method", ["admm", "push_admm", "gradient_tracking", tracking])
@pytest.mark.parametrize("rounds", [None, 3])
def test_a_loop_in_python_is_that_of_the_time_table(method, rounds):
    tables = {"algorithm": {"stepsize": 0.1}, "stop": {"max_iterations": 1000, "residual": 1e-9}}
    simulation = dap.Simulation(steering(**tables), method=method)
    state, states, iterations = np.array([4.0, -2.0]), [], []
    for _ in range(6):
        result = simulation.run(rounds)
        state = state + result.variables["u"]
        simulation.set({"problem.data.state": state})
        states.append(state)
        iterations.append(result.iterations)
        assert result.trace["iteration"].iloc[-1] == result.iterations and result.instants.empty

    time = {"instants": 6, "rounds": rounds, "next": {"state": "state + u"}}
    result = dap.run(steering(**tables, time=time), method=method)
    assert np.array_equal(result.instants[["state_0", "state_1"]], states)
    assert list(result.instants["iterations"]) == iterations
    if rounds is None:
        assert np.allclose(state, np.array([4, -2]) / 64, atol=1e-6)


@pytest.mark.filterwarnings("ignore::dap.ScenarioWarning")
def test_a_generator_goes_on_as_in_one_long_run():
    scenario = nearest(algorithm={"stepsize": 0.05}, trials=2)
    simulation = dap.Simulation(scenario, set={"network.faults": FAULTS}, method=tracking)
    for _ in range(5):
        result = simulation.run(4)
        simulation.set({"problem.dimension": 2})
    long = dap.run(scenario, set={"network.faults": FAULTS, "stop.max_iterations": 20}, method=tracking)
    assert all(
        np.array_equal(one.estimates, other.estimates)
        for one, other in zip(result.trials, long.trials, strict=True)
    )


def test_another_table_is_solved_from_the_last():
    rng = np.random.default_rng(3)
    tables = [pd.DataFrame(rng.normal(size=(40, 3)), columns=["a", "b", "y"]) for _ in range(2)]
    problem = {
        "kind": "learning",
        "data": tables[0],
        "target": "y",
        "intercept": False,
        "standardize": False,
    }
    simulation = dap.Simulation(
        {"network": {"agents": 4, "topology": "cycle"}, "problem": problem}, method="admm"
    )
    for table in tables:
        simulation.set({"problem.data": table})
        exact = np.linalg.lstsq(table[["a", "b"]], table["y"], rcond=None)[0]
        assert np.allclose(simulation.run().x, exact, atol=1e-4)


def test_a_plain_generator_may_call_prox():
    def proximal(agents, x):
        while True:
            mixed = yield x
            x = agents.prox(mixed - agents.stepsize * agents.gradient(mixed))

    def scenario(weight):
        agents = [{"minimize": f"sum_squares(x - [3; 0.1]) + {weight} * norm(x, 1)"}] * 2
        problem = {"kind": "model", "variables": {"x": "vector(2)"}, "agents": agents}
        return {
            "network": {"agents": 2, "topology": "path"},
            "problem": problem,
            "algorithm": {"stepsize": 0.2},
        }

    simulation = dap.Simulation(scenario(4), method=proximal)
    simulation.set({"problem.agents": scenario(1)["problem"]["agents"]})
    assert np.allclose(simulation.run(100).x, [2.5, 0], atol=1e-12)


def test_bad_calls_leave_it_as_it_was():
    simulation = dap.Simulation(nearest(), method="admm")
    simulation.run(5)
    for values in [{"problem.dimension": 3}, {"network.agents": 5}, {"problem.agents": np.zeros(2)}]:
        with pytest.raises(dap.InputError):
            simulation.set(values)
    for rounds in [0, -1]:
        with pytest.raises(dap.InputError, match="at least one"):
            simulation.run(rounds)
    assert np.allclose(simulation.run().x, TARGETS.mean(axis=0), atol=1e-5)


def test_an_exception_of_a_generator_reaches_the_caller():
    def failing(agents, x):
        while agents.iteration < 3:
            x = yield x
        raise KeyError("mine")

    simulation = dap.Simulation(nearest(algorithm={"stepsize": 0.1}), method=failing)
    simulation.run(2)
    with pytest.raises(KeyError, match="mine"):
        simulation.run(2)
    with pytest.raises(dap.RunError, match="make a new simulation"):
        simulation.run(2)


def test_a_warning_is_given_once():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        simulation = dap.Simulation(nearest(), set={"network.faults.drop": 0.1}, method="dgd")
        given = len(caught)
        simulation.run(2)
        simulation.set({"problem.dimension": 2})
    assert 0 < given == len(caught)


def test_instants_are_those_of_the_file(tmp_path):
    result = dap.run(PLATOON, set={"time.instants": 4, "trials": 2}, out=tmp_path)
    stored = pd.read_csv(tmp_path / "instants.csv")
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).instants, stored, check_dtype=False)
    assert list(result.trials[1].instants["instant"]) == [0, 1, 2, 3]
    assert result.instants["iterations"].dtype == "int64"
