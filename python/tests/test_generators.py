"""Methods of one's own, against the built-in ones and against closed forms."""

import json
import traceback

import numpy as np
import pytest
from common import CHECKOUT, STEPS, TARGETS, command, nearest, tracking

import dap

# Several of these tests break assumptions on purpose.
pytestmark = pytest.mark.filterwarnings("ignore:.* fails. :dap.ScenarioWarning")

TRACKING = STEPS / "steps_gradient_tracking.toml"
COSTS = {"output.metrics": ["numbers_sent", "oracle_calls", "residual"]}


def dgd(agents, x):
    while True:
        mixed = yield x
        x = agents.project(mixed - agents.stepsize * agents.subgradient(x))


@dap.method(weights="column_stochastic")
def push_diging(agents, x):
    u, w = x, np.ones(len(agents))
    y = g = agents.gradient(x)
    while True:
        _, u, w, mixed_y = yield x, u - agents.stepsize * y, w, y
        x = u / w[:, None]
        new = agents.gradient(x)
        y, g = mixed_y + new - g, new


def primal_dual(agents, x):
    multipliers = np.zeros((len(agents), agents.constraint_counts.max()))
    while True:
        p = yield x
        g, d = agents.constraints(p)
        direction = agents.subgradient(p) + np.einsum("ic,icn->in", multipliers, d)
        x = agents.project(p - agents.stepsize * direction)
        multipliers += agents.stepsize * g


def assert_same(own, built_in, ignoring=()):
    for ours, theirs in zip(own.trials, built_in.trials, strict=True):
        np.testing.assert_allclose(ours.estimates, theirs.estimates, rtol=0, atol=1e-9)
    ours, theirs = (result.trace.drop(columns=list(ignoring)) for result in (own, built_in))
    np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-9)
    assert own.status == built_in.status


@pytest.mark.parametrize(
    ("case", "generator"),
    [("steps_gradient_tracking", tracking), ("steps_dgd", dgd), ("steps_push_diging", push_diging)],
)
def test_twelve_iterations_are_those_of_the_matrix_form(case, generator):
    expected = json.loads((STEPS / "expected.json").read_text())[case]["x"]
    np.testing.assert_allclose(
        dap.run(STEPS / f"{case}.toml", method=generator).x, expected, atol=1e-9, rtol=0
    )


@pytest.mark.parametrize(
    "faults",
    [
        {},
        {"drop": 0.3, "burst": 2},
        {"sleep": 0.3},
        {"noise": 0.01},
        {"quantize": 0.01},
        {"delay": [0, 3]},
        {"drop": 0.1, "sleep": 0.2, "noise": 0.01, "delay": 2},
    ],
)
def test_tracking_equals_the_built_in_method_under_every_fault(faults):
    overrides = {"network.faults": faults, "trials": 3, "stop.max_iterations": 40, **COSTS}
    assert_same(dap.run(TRACKING, set=overrides, method=tracking), dap.run(TRACKING, set=overrides))


def test_pushed_shares_arrive_once_under_delay():
    path, overrides = STEPS / "steps_push_diging.toml", {"network.faults": {"delay": [0, 2], "drop": 0.2}}
    assert_same(dap.run(path, set=overrides, method=push_diging), dap.run(path, set=overrides))


def test_push_pull_averages_the_estimate_and_pushes_the_rest():
    @dap.method(weights="row_and_column_stochastic", name="ab")
    def one_round(agents, x):
        received.append((yield x, x))
        yield x, x

    received = []
    network = {"topology": "edges", "edges": [[0, 1], [0, 2], [1, 2], [2, 3], [3, 0]], "directed": True}
    overrides = {"algorithm": {"stepsize": 1, "start": {"points": TARGETS}}, "stop.max_iterations": 1}
    assert dap.run(nearest(network=network), set=overrides, method=one_round).summary["method"] == "ab"
    hears = np.array([[1, 0, 0, 1], [1, 1, 0, 0], [1, 1, 1, 0], [0, 0, 1, 1]])
    np.testing.assert_allclose(received[0][0], hears / hears.sum(1)[:, None] @ TARGETS)
    np.testing.assert_allclose(received[0][1], hears / hears.sum(0) @ TARGETS)


@pytest.mark.parametrize("case", ["many_lmis", "robust_lp", "directed_epigraph", "lyapunov"])
def test_constraints_and_the_epigraph_form_are_those_of_the_built_in_method(case):
    path = CHECKOUT / ("scenarios" if case == "lyapunov" else "tests/cases") / f"{case}.toml"
    overrides = {"stop": {"max_iterations": 30}, "trials": 1, "output.metrics": ["oracle_calls"]}
    overrides["problem.epigraph"] = case == "directed_epigraph"
    own, built_in = (dap.run(path, set=overrides, method=one) for one in (primal_dual, "primal_dual"))
    assert_same(own, built_in)


def test_minibatches_are_those_of_the_built_in_method():
    data = np.random.default_rng(0).normal(size=(40, 3))
    problem = {"kind": "learning", "data": data, "target": -1, "batch_size": 2}
    scenario = nearest(
        problem=problem, algorithm={"stepsize": {"scale": 1, "power": 1}}, stop={"max_iterations": 20}
    )
    assert_same(dap.run(scenario, method=dgd), dap.run(scenario, method="dgd"))


def test_the_oracles_give_closed_forms():
    @dap.method(takes=["domain", "l1_term", "constraint"])
    def probe(agents, x):
        assert (len(agents), agents.iteration, agents.stepsize) == (4, 0, 0.5)
        x = np.tile([3.0, -0.25], (4, 1))
        squares = ((x - TARGETS) ** 2).sum(axis=1) / 2
        np.testing.assert_allclose(agents.value(x), squares + 3.25)
        np.testing.assert_allclose(agents.gradient(x), x - TARGETS)
        np.testing.assert_allclose(agents.subgradient(x), x - TARGETS + [1, -1])
        np.testing.assert_allclose(agents.project(x), [[2, -0.25]] * 4)
        np.testing.assert_allclose(agents.prox(x), [[2, 0]] * 4)
        assert agents.constraint_counts.tolist() == [0, 2, 0, 0]
        g, d = agents.constraints(x)
        assert g.tolist() == [[0, 0], [0, 2], [0, 0], [0, 0]]
        assert d.shape == (4, 2, 2) and d[1, 1].tolist() == [1, 0] and abs(d).sum() == 1
        one_g, one_d = agents.constraints(x, which=[0, 1, 5, 0])
        assert (one_g == g[:, 1]).all() and (one_d == d[:, 1]).all()
        with pytest.raises(ValueError, match="a row for each agent"):
            agents.gradient(x[0])
        for k in range(1, 4):
            yield x
            assert (agents.iteration, agents.stepsize) == (k, 0.5 / k)
        yield x

    scenario = nearest(algorithm={"stepsize": {"scale": 0.5, "power": 1}}, stop={"max_iterations": 3})
    scenario["problem"]["domain"] = {"kind": "box", "lower": -2, "upper": 2}
    for agent in scenario["problem"]["agents"]:
        agent["objective"] = [agent["objective"], {"kind": "l1"}]
    scenario["problem"]["agents"][1]["constraints"] = [
        {"kind": "linear", "A": [[0, 1]], "b": [1]},
        {"kind": "linear", "A": [[1, 0]], "b": [1]},
    ]
    result = dap.run(scenario, method=probe)
    assert result.iterations == 3 and result.trace.violation[0] == 2


def proximal_gradient(agents, x):
    while True:
        x = agents.prox((yield x) - agents.stepsize * agents.gradient(x))


def lasso():
    """The targets' mean is (2, 2), so the ℓ1 term takes the first entry to 0 and the second to 1."""
    scenario = nearest(algorithm={"stepsize": 0.5}, stop={"max_iterations": 200})
    term = {"kind": "l1", "A": np.diag([3.0, 1.0])}
    scenario["problem"]["agents"] = [{"objective": [{"kind": "least_squares", "b": [2, 2]}, term]}] * 4
    return scenario


def test_a_plain_generator_that_calls_prox_gets_the_proximal_step(tmp_path):
    result = dap.run(lasso(), method=proximal_gradient, out=tmp_path)
    assert result.x[0] == 0 and result.x[1] == pytest.approx(1)
    assert json.loads((tmp_path / "summary.json").read_text())["trials"][0]["x"][0] == 0
    compared = dap.compare(lasso(), [dgd, proximal_gradient])
    assert compared["proximal_gradient"].x[0] == 0 and compared["dgd"].x[0] != 0


def test_a_prox_that_only_projects_warns():
    stated = dap.method(takes="nonsmooth_term")(proximal_gradient)
    with pytest.warns(dap.ScenarioWarning, match="agents.prox, which only projected"):
        dap.run(lasso(), method=stated)
    scenario = lasso()
    scenario["problem"]["agents"][0]["objective"].append({"kind": "l2"})
    with pytest.warns(dap.ScenarioWarning, match="agents.prox, which only projected"):
        dap.run(scenario, method=proximal_gradient)


def test_a_plain_generator_stops_and_is_tuned_as_the_built_in_method_is():
    own, built_in = (dap.run(nearest(), set=COSTS, method=one) for one in (tracking, "gradient_tracking"))
    assert_same(own, built_in)
    assert own.status == "converged"
    np.testing.assert_allclose(own.x, TARGETS.mean(axis=0), atol=1e-5)


@pytest.mark.parametrize(
    ("algorithm", "second"),
    [
        ({"stepsize": 0.5}, 0.5),
        ({"stepsize": {"scale": 0.5}}, 0.5),
        ({"stepsize": {"scale": 0.5}, "method": "dgd"}, 0.25),
        ({"stepsize": {"scale": 0.5, "power": 1}}, 0.25),
    ],
)
def test_a_written_stepsize_keeps_its_meaning(algorithm, second):
    assert (
        dap.run(nearest(algorithm=algorithm, stop={"max_iterations": 2}), method=dgd).trace.stepsize[2]
        == second
    )


def test_a_generator_stands_in_a_comparison(tmp_path):
    namesake = dap.method(name="extra")(tracking)
    comparison = dap.compare(nearest(), [tracking, "gradient_tracking", "extra", namesake], out=tmp_path)
    assert set(comparison) == {"tracking", "gradient_tracking", "extra", "extra (own)"}
    assert_same(comparison["tracking"], comparison["gradient_tracking"])
    assert comparison["tracking"].status == "converged"
    assert "tracking" in (tmp_path / "report.html").read_text()


def test_each_trial_has_a_fresh_generator_and_seeded_random_numbers():
    def wander(agents, x):
        starts.append(x.copy())
        while True:
            x += agents.random.normal(size=x.shape)
            yield x

    starts = []
    scenario = nearest(trials=2, algorithm={"stepsize": 1}, stop={"max_iterations": 2})
    first, again = (dap.run(scenario, method=wander) for _ in range(2))
    assert len(starts) == 4 and not np.any(starts)
    assert first.trace.equals(again.trace)
    assert (first.trials[0].x != first.trials[1].x).all()


@pytest.mark.parametrize("call", [dap.run, lambda scenario, method: dap.compare(scenario, ["extra", method])])
@pytest.mark.parametrize("algorithm", [{"stepsize": 0.1}, {"stepsize": "auto"}])
def test_an_exception_reaches_the_caller_with_its_traceback(call, algorithm):
    def failing(agents, x):
        while True:
            x = (yield x) + 1 / (3 - agents.iteration)

    with pytest.raises(ZeroDivisionError) as raised:
        call(nearest(algorithm=algorithm, stop={"max_iterations": 100}), method=failing)
    last = traceback.extract_tb(raised.tb)[-1]
    assert last.name == "failing" and "1 / (3" in last.line


def test_an_exception_leaves_no_false_result(tmp_path):
    def failing(agents, x):
        yield x
        raise KeyError

    with pytest.raises(KeyError):
        dap.run(TRACKING, method=failing, out=tmp_path)
    assert not (tmp_path / "summary.json").exists()
    assert dap.run(TRACKING, method=tracking, out=tmp_path).iterations == 12


def yielding(*messages):
    def own(agents, x):
        for message in messages:
            yield message(x)

    return own


@pytest.mark.parametrize(
    ("own", "words"),
    [
        (lambda agents, x: x, "not a generator"),
        (yielding(), "iteration 0, `own` returned"),
        (yielding(np.copy, np.copy), "iteration 2, `own` returned"),
        (yielding(lambda x: None), "real numbers"),
        (yielding(lambda x: x * 1j), "real numbers"),
        (yielding(lambda x: ()), "estimates first"),
        (yielding(np.transpose), r"\(3, 5\)"),
        (yielding(lambda x: (x, 1.0)), "a row for each of the 5"),
        (yielding(np.copy, lambda x: (x, x)), "keep the shapes"),
        (dap.method(takes=["delays"])(tracking), "delay, noise"),
    ],
)
def test_a_faulty_generator_is_told_what_to_do(own, words):
    with pytest.raises(dap.InputError, match=words):
        dap.run(TRACKING, method=own)


def test_overflow_in_a_generator_is_divergence():
    overrides = {"algorithm.stepsize": 1e6, "stop.max_iterations": 1000}
    assert dap.run(TRACKING, set=overrides, method=tracking).status == "diverged"


def test_stated_requirements_refuse_and_warn():
    smooth_only = dap.method(takes=[])(tracking)
    with pytest.raises(dap.InputError, match="`tracking` cannot take constraints"):
        dap.run(CHECKOUT / "tests/cases/robust_lp.toml", method=smooth_only)
    findings = dap.check(TRACKING, set={"network.faults.delay": 1}, method=smooth_only).findings
    assert findings[findings.verdict == "fails"].reason.str.contains("delayed").tolist() == [True]


def test_oversights_get_a_warning():
    def restless(agents, x):
        while True:
            x = (yield x) - 0.1 * agents.gradient(x)

    with pytest.warns(dap.ScenarioWarning, match="asleep"):
        dap.run(TRACKING, set={"network.faults.sleep": 0.5}, method=restless)
    with pytest.warns(dap.ScenarioWarning, match="agents.project"):
        dap.run(TRACKING, set={"problem.domain": {"kind": "ball", "radius": 0.1}}, method=tracking)
    with pytest.warns(dap.ScenarioWarning, match="agents.constraints"):
        dap.run(CHECKOUT / "tests/cases/robust_lp.toml", set={"stop.max_iterations": 2}, method=dgd)


def test_a_generator_cannot_be_resumed(tmp_path):
    dap.run(TRACKING, method=dap.method(name="dap")(tracking), out=tmp_path)
    with pytest.raises(dap.InputError, match="cannot be resumed"):
        dap.run(TRACKING, method=tracking, out=tmp_path, resume=True)
    assert command("run", tmp_path / "scenario.toml", "--out", tmp_path, "--resume").returncode == 2


@dap.method(compression="any", sends_estimate=False)
def choco(agents, x):
    h = s = np.zeros_like(x)
    while True:
        v = x - agents.stepsize * agents.gradient(x)
        q = agents.compress(v - h)
        own, mixed = yield x, q
        assert (own == x).all()
        h, s = h + q, s + mixed
        x = v + agents.consensus_stepsize * (s - h)


@pytest.mark.parametrize("compressor", [{"top_k": 1}, {"bits": 3}, "none"])
@pytest.mark.filterwarnings("ignore:Diminishing")
def test_a_generator_compresses_and_is_charged_for_what_it_sends(compressor):
    overrides = {
        "algorithm.compression": compressor,
        "algorithm.stepsize": 0.1,
        "output.metrics": ["numbers_sent", "bits_sent"],
    }
    own, built_in = (dap.run(STEPS / "steps_choco.toml", set=overrides, method=m) for m in (choco, "choco"))
    np.testing.assert_allclose(own.estimates, built_in.estimates, atol=1e-12)
    assert own.trace.iloc[:, -2:].equals(built_in.trace.iloc[:, -2:])


def test_a_generator_is_not_charged_less_than_it_sends():
    @dap.method(compression="any")
    def drifting(agents, x):
        yield x, agents.compress(x)
        yield x, agents.compress(x) + x

    with pytest.raises(dap.InputError, match="which of its arrays are compressed"):
        dap.run(STEPS / "steps_choco.toml", method=drifting)
