"""Arrays, sparse matrices, data frames and graphs, wherever a scenario takes a file."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.linalg
import scipy.sparse
from common import TARGETS, command, csv_files, nearest, tracking

import dap

RANDOM = np.random.default_rng(0)
A = RANDOM.integers(-3, 4, size=(12, 3))
B = RANDOM.normal(size=12)
ONE_STEP = {"algorithm.method": "dgd", "algorithm.stepsize": {"scale": 0}, "stop.max_iterations": 1}


def halves(matrix):
    """Each entry twice, as COO allows."""
    one = scipy.sparse.coo_matrix(matrix / 2)
    return scipy.sparse.coo_matrix(
        (np.tile(one.data, 2), (np.tile(one.row, 2), np.tile(one.col, 2))), one.shape
    )


@pytest.mark.parametrize(
    "form",
    [
        np.array,
        np.ndarray.tolist,
        np.asfortranarray,
        lambda a: a.astype(">f4"),
        lambda a: np.repeat(a, 2, axis=1)[:, ::2],
        lambda a: list(map(tuple, a)),
        scipy.sparse.csr_matrix,
        scipy.sparse.csc_array,
        halves,
        pd.DataFrame,
        lambda a: pd.DataFrame(a, columns=["2019", "2020", "2021"], dtype="Int64"),
    ],
)
def test_every_form_of_a_matrix_gives_the_least_squares_solution(form):
    term = {"kind": "least_squares", "A": form(A), "b": pd.Series(B), "weight": np.float32(1)}
    problem = {"kind": "custom", "dimension": np.int64(3), "agents": [{"objective": term}] * 4}
    result = dap.run(nearest(problem=problem, stop=None), method="admm")
    np.testing.assert_allclose(result.x, np.linalg.lstsq(A, B, rcond=None)[0], atol=1e-5)


def test_a_path_stands_for_its_file(tmp_path):
    np.savetxt(tmp_path / "points.csv", TARGETS, delimiter=",")
    overrides = {"algorithm.start.points": tmp_path / "points.csv", "stop.max_iterations": 0}
    assert (dap.run(nearest(), set=overrides, method="extra").estimates == TARGETS).all()


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (np.zeros((2, 3)), "must have 2 columns"),
        (np.array([[1, np.nan]]), "finite|NaN|nan"),
        (np.ma.masked_equal([[1, 2]], 2), "finite|NaN|nan"),
        (np.eye(2) * 1j, "real numbers"),
        (scipy.sparse.eye(2) * 1j, "real numbers"),
        (pd.DataFrame({"a": [1], "b": ["one"]}), "real numbers"),
        ({1, 2}, "of type set"),
        (nx.path_graph(2), "network.graph"),
    ],
)
def test_bad_data_are_named_by_their_key(value, words):
    with pytest.raises(dap.InputError, match=words) as raised:
        dap.run(nearest(), set={"problem.agents.1.objective.A": value})
    assert "objective.A" in str(raised.value)


def test_a_dict_that_holds_itself_is_refused():
    scenario = nearest()
    scenario["problem"]["again"] = scenario
    with pytest.raises(dap.InputError, match="holds itself"):
        dap.run(scenario)


def fit(data, target):
    problem = {"kind": "learning", "data": data, "target": target, "standardize": False}
    return dap.run(nearest(problem=problem), method="admm").x


def with_intercept(*features):
    return np.linalg.lstsq(np.column_stack([*features, np.ones(len(B))]), B, rcond=None)[0]


def test_a_data_frame_is_a_table_with_its_names_and_categories():
    frame = pd.DataFrame({"y, in m": B, "a": A[:, 0], "site": pd.Categorical([1, 2, 3] * 4)}, index=B)
    expected = with_intercept(frame.a, frame.site == 2, frame.site == 3)
    np.testing.assert_allclose(fit(frame, "y, in m"), expected, atol=1e-4)


@pytest.mark.parametrize("form", [np.array, pd.DataFrame, scipy.sparse.csr_array])
def test_a_table_without_names_has_numbered_columns(form):
    np.testing.assert_allclose(fit(form(np.column_stack([A, B])), 3), with_intercept(A), atol=1e-4)


def test_a_model_gives_its_variables_by_name():
    # For one plant, the least P solves the Lyapunov equation. A faster copy adds nothing.
    plant = np.array([[0.0, 1.0], [-1.0, -1.2]])
    for plants in ([plant, 2 * plant], np.stack([plant, 2 * plant])):
        problem = {
            "kind": "model",
            "variables": {"P": "symmetric(2)"},
            "minimize": "trace(P)",
            "subject_to": ["P >> 0"],
            "family": [{"each": {"A": plants}, "subject_to": ["A.T @ P + P @ A << -I"]}],
            "show": {"size": "trace(P)"},
        }
        result = dap.run({"network": {"graph": nx.cycle_graph(3)}, "problem": problem}, method="admm")
        expected = scipy.linalg.solve_continuous_lyapunov(plant.T, -np.eye(2))
        np.testing.assert_allclose(result.variables["P"], expected, atol=1e-4)
        assert result.variables["size"] == pytest.approx(expected.trace(), abs=1e-4)


def weights(graph, iterations=1):
    """From the identity, a step that only mixes gives the weights."""
    problem = {"kind": "custom", "dimension": 4, "agents": [{}] * 4}
    scenario = {"network": {"graph": graph, "weights": "equal_neighbor"}, "problem": problem}
    overrides = {**ONE_STEP, "algorithm.start.points": np.eye(4), "stop.max_iterations": iterations}
    with pytest.warns(dap.ScenarioWarning):
        return dap.run(scenario, set=overrides)


def equal_shares(adjacency):
    hears = (np.transpose(adjacency) != 0) | np.eye(4, dtype=bool)
    return hears / hears.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize(
    "labels", [[0, 1, 2, 3], [-5, 7, 10, 11], ["z", "<a & b>", "1", 1], [(1, 0), (0, 1), 2.5, "\0"]]
)
def test_a_graph_keeps_its_direction_and_its_isolated_nodes(kind, labels):
    graph = kind()
    graph.add_nodes_from(labels[::-1] if isinstance(labels[0], int) else labels, colour=object())
    graph.add_edges_from((labels[i], labels[j]) for i, j in [(0, 1), (1, 3), (0, 1), (3, 3)])
    result = weights(graph)
    np.testing.assert_allclose(result.estimates, equal_shares(nx.to_numpy_array(graph, nodelist=labels)))
    if labels[0] == "z":
        assert result.summary["network"]["labels"] == ["z", "<a & b>", "1", "1"]


@pytest.mark.parametrize(
    "form", [nx.to_numpy_array, nx.to_scipy_sparse_array, nx.to_pandas_adjacency, nx.to_pandas_edgelist]
)
def test_a_graph_may_be_a_matrix_or_a_data_frame(form):
    graph = nx.star_graph(3)
    np.testing.assert_allclose(weights(form(graph)).estimates, equal_shares(nx.to_numpy_array(graph)))


def test_a_list_of_graphs_is_used_in_turn():
    graphs = [nx.path_graph(4), nx.Graph([(3, 0)])]
    first, second = np.zeros((2, 4, 4))
    first[:], second[[0, 3], [3, 0]] = nx.to_numpy_array(graphs[0]), 1
    np.testing.assert_allclose(weights(graphs, 2).estimates, equal_shares(second) @ equal_shares(first))


def test_a_graph_that_is_set_replaces_the_scenarios_own():
    star = dap.run(nearest(), set={"network.topology": "star"}, method="admm")
    edges = {"network.topology": "edges", "network.edges": np.array(nx.star_graph(3).edges)}
    for overrides in ({"network.graph": nx.star_graph(3)}, edges):
        assert dap.run(nearest(), set=overrides, method="admm").trace.equals(star.trace)


@pytest.mark.parametrize(
    ("network", "words"),
    [
        ({"graph": nx.cycle_graph(4), "topology": "star"}, "network.topology"),
        ({"graph": nx.cycle_graph(4), "agents": 5}, "network.agents"),
        ({"graph": nx.cycle_graph(4), "directed": True}, "network.directed"),
        ({"graph": nx.Graph()}, "no nodes"),
        ({"graph": 4}, "NetworkX"),
    ],
)
def test_a_graph_is_not_contradicted(network, words):
    with pytest.raises(dap.InputError, match=words):
        dap.run(nearest(network=network))


def model(size, **keys):
    problem = {"kind": "model", "variables": {"x": f"vector({size})"}, **keys}
    return dap.run(nearest(problem=problem), method="admm").x


@pytest.mark.parametrize("form", [np.array, pd.Series, list, lambda m: pd.Series(m, dtype="boolean")])
def test_booleans_select(form):
    data = {"m": form([False, True, True])}
    x = model(3, data=data, minimize="sum_squares(x - 1)", subject_to=["x[m] == 0"])
    np.testing.assert_allclose(x, [1, 0, 0], atol=1e-5)


def test_a_list_of_arrays_is_a_matrix():
    x = model(2, data={"A": list(np.diag([1.0, 2.0]))}, minimize="sum_squares(A @ x - 1)")
    np.testing.assert_allclose(x, [1, 0.5], atol=1e-5)


@pytest.mark.parametrize("kind", [list, pd.Categorical])
@pytest.mark.parametrize("labels", [["# 1", "b", "c"], ["", "NA", "None"], ["a\nb", "c;d", 'e"']])
@pytest.mark.parametrize(
    "names", [["% urban", "", "y"], ["sep=;", "a", "a"], pd.MultiIndex.from_product([["sales"], [1, 2, 3]])]
)
def test_nothing_is_guessed_about_a_frame(kind, labels, names):
    frame = pd.DataFrame({"c": kind(labels * 4), "a": A[:, 0], "y": B})
    expected = with_intercept(frame.c == labels[1], frame.c == labels[2], frame.a)
    np.testing.assert_allclose(fit(frame.set_axis(names, axis=1), -1), expected, atol=1e-4)


def test_a_missing_cell_is_named_by_its_labels():
    frame = pd.DataFrame({"a": [1.0, None, 2.0], "y": [1, 2, 4]}, index=["Oslo", "Rome", "Bern"])
    with pytest.raises(dap.InputError, match=r"(?s)`a`.*missing.*`Rome`"):
        fit(frame, "y")


def test_a_folder_keeps_a_frame_that_the_command_line_runs_again(tmp_path):
    problem = {"kind": "learning", "data": pd.DataFrame({"a": B**2, "y": B}), "target": "y"}
    dap.run(nearest(problem=problem), method="admm", out=tmp_path / "first")
    assert command("run", tmp_path / "first/scenario.toml", "--out", tmp_path / "again").returncode == 0
    assert csv_files(tmp_path / "again") == csv_files(tmp_path / "first")


@pytest.mark.parametrize(
    "form",
    [
        lambda g: pd.DataFrame(g.edges),
        lambda g: nx.to_pandas_edgelist(g)[["target", "source"]],
        lambda g: nx.to_pandas_adjacency(g).sort_index(),
        lambda g: nx.to_pandas_adjacency(g).sort_index().rename(columns=str).reset_index(),
    ],
)
def test_a_frame_gives_a_graph_by_its_labels(form):
    graph = nx.path_graph([0, 2, 3, 1])
    expected = equal_shares(nx.to_numpy_array(graph, nodelist=range(4)))
    np.testing.assert_allclose(weights(form(graph)).estimates, expected)


def test_an_adjacency_frame_with_two_sets_of_labels_is_refused():
    with pytest.raises(dap.InputError, match="different labels"):
        dap.run(nearest(network={"graph": pd.DataFrame(1 - np.eye(4), list("abcd"), list("abce"))}))


def test_labelled_data_are_aligned_to_the_first():
    risk = pd.DataFrame(np.diag([1.5, 0.5]), index=["B", "A"], columns=["B", "A"])
    data = {"mu": pd.Series({"A": 0.5, "B": 0.0}), "S": risk}
    with pytest.warns(dap.ScenarioWarning, match="order"):
        x = model(2, data=data, maximize="mu'*x - quad_form(x, S)", subject_to=["sum(x) == 1"])
    np.testing.assert_allclose(x, [0.875, 0.125], atol=1e-5)


@dap.method(stepsize="constant")
def decorated(agents, x):
    yield from tracking(agents, x)


@pytest.mark.parametrize("method", [decorated, dap.method(name="other")(tracking)])
def test_a_method_can_be_pickled(method):
    assert pickle.loads(pickle.dumps(method)) == pickle.loads(pickle.dumps(method)) == method


def test_a_data_frame_is_a_family_and_local_estimates_are_rows_of_three():
    table = pd.DataFrame({"name": ["a", "b", "c"], "i": [0, 1, 2], "a": [1.0, 2.0, 4.0]})
    problem = {
        "kind": "model",
        "copies": "local",
        "variables": {"p": "vector(3)"},
        "subject_to": {"balance": "7 == sum(p)"},
        "show": {"price": "dual(balance)"},
        "family": [{"table": table, "minimize": "a * p[i]^2"}],
    }
    network = {"agents": 3, "topology": "path"}
    result = dap.run({"network": network, "problem": problem, "algorithm": {"method": "tracking_admm"}})
    assert result.variables["price"] == pytest.approx(8, rel=1e-5)
    np.testing.assert_allclose(result.estimates, [[0, 0, 4], [1, 1, 2], [2, 2, 1]], atol=1e-4)
    with pytest.raises(Exception, match="Python method cannot take"):
        del problem["subject_to"], problem["show"]
        dap.run({"network": network, "problem": problem}, method=tracking)
