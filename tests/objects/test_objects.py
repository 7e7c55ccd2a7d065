"""Problems and states as people hold them: in dicts, frames, graphs and models."""

import itertools
import unicodedata

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import mars
from mars import Problem

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

WEIGHTS = {(0, 1): -5, (1, 2): 2, (0, 2): 1}
ROWS = [(u, v, weight) for (u, v), weight in WEIGHTS.items()]
Q = pd.DataFrame([[1, 2, 0], [0, -4, 8], [16, 0, 32]], index=list("abc"), columns=list("abc"))
COMPOSED, DECOMPOSED = (unicodedata.normalize(form, "Zoé") for form in ("NFC", "NFD"))


def assignments(labels, values=(-1, 1)):
    return [dict(zip(labels, state, strict=True)) for state in itertools.product(values, repeat=len(labels))]


def graph_with(attribute):
    return nx.Graph([(u, v, {attribute: weight}) for u, v, weight in ROWS])


def frame(*names):
    return pd.DataFrame(ROWS, columns=names)


EDGES = {
    "dict": WEIGHTS,
    "items": WEIGHTS.items(),
    "sorted items": sorted(WEIGHTS.items()),
    "generator": lambda: iter(ROWS),
    "frozensets": {frozenset(pair): weight for pair, weight in WEIGHTS.items()},
    "dict of attributes": {pair: {"weight": weight} for pair, weight in WEIGHTS.items()},
    "series": pd.Series(WEIGHTS),
    "grouped frame": pd.Series(WEIGHTS).to_frame("cost"),
    "frame with an end as its index": frame("a", "b", "cost").set_index("a"),
    "frame with weights as text": frame("a", "b", "c").astype({"c": str}),
    "rows of a frame": [row for _, row in frame("u", "v", "w")[["w", "u", "v"]].iterrows()],
    "frames in one": pd.concat({"x": frame("a", "b", "weight")[:1], "y": frame("a", "b", "weight")[1:]}),
    "frame with a capital J first": frame("i", "j", "J")[["J", "i", "j"]],
    "frame": frame("n1", "n2", "wt"),
    "frame with a weight first": frame("source", "target", "weight")[["weight", "target", "source"]],
    "frame with an id": frame("u", "v", "cost").reset_index(),
    "frame without names": pd.DataFrame(ROWS),
    "nullable frame": frame("a", "b", "c").convert_dtypes(),
    "itertuples": lambda: frame("a", "b", "c").itertuples(),
    "records": frame("from", "to", "w").to_dict("records"),
    "structured array": frame("i", "j", "J").to_records(),
    "array": np.array(ROWS),
    "edge data": graph_with("bias").edges(data=True),
    "graph": graph_with("weight"),
}


@pytest.mark.parametrize("form", EDGES)
def test_edges_in_any_form_give_the_same_cuts(form):
    edges = EDGES[form]
    if callable(edges):  # an iterator is made afresh, since it can be read only once
        edges = edges()
    problem = Problem.from_edges(edges)
    assert list(problem.labels) == [0, 1, 2]
    for state in assignments(range(3)):
        assert problem.cut(state) == sum(weight for u, v, weight in ROWS if state[u] != state[v])


def test_pairs_can_still_be_vertices():
    assert Problem.from_edges(list(nx.grid_2d_graph(2, 3).edges)).n == 6
    assert Problem.from_edges([((0, 1), 0), ((0, 1), 1)], nodes=[0, 1, (0, 1)]).cut([1, 1, -1]) == 2
    assert Problem.from_edges(dict.fromkeys(WEIGHTS)).cut([1, 1, -1]) == 2
    assert Problem.from_edges([(("job", 1), 0), (("job", 2), 1)]).n == 4
    assert Problem.from_edges(["ab", "bc"]).labels == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("edges", "cause"),
    [
        ({"ab": {"cd": 1}}, "networkx.Graph"),
        ({"source": [0], "target": [1]}, "DataFrame"),
        ({(0, 1): {(1, 2): {}}}, "networkx.Graph"),
        (frame("a", "b", "c").set_index("a"), "whether the index 'a' holds an end"),
        (pd.DataFrame({"dist": [0.5], "a": [0], "b": [1]}), "'dist' holds fractions"),
        (["1 2"], "an edge is"),
        ("G22", "mars.load"),
        (sparse.eye_array(3), "mars.Problem"),
        (Q, "is a matrix"),
        (frame("u", "v", "x").assign(y=1), "which of the columns"),
        (frame("u", "u", "w"), "same name"),
        (pd.DataFrame({"u": [0, None], "v": [1, 2]}), "label is missing"),
        (pd.DataFrame({"u": [0, 1], "v": [1, 2], "w": [1, None]}), r"weight of \(1, 2\)"),
        ([(0, 1, [1, 2])], "one number"),
        ([([0], [1])], "hashable"),
        (nx.MultiGraph([(0, 1)]).edges, "key"),
        ([(0, 1, 10**12), (1, 0, 10**12 + 1)], "1000000000000 and 1000000000001"),
    ],
)
def test_edges_that_cannot_be_read_for_certain_are_refused(edges, cause):
    with pytest.raises(ValueError, match=cause):
        Problem.from_edges(edges)


@pytest.mark.parametrize("attribute", ["weight", "bias", "Weight", "J", "cost", "colour"])
def test_a_graph_and_its_file_have_the_same_weights(attribute, tmp_path, recwarn):
    graph = graph_with(attribute)
    nx.write_gml(graph, tmp_path / "graph.gml")
    cuts = [problem.cut([1, 1, -1]) for problem in (Problem.from_networkx(graph), mars.load(tmp_path / "graph.gml"))]
    if attribute == "colour":  # no name for a weight, so both readers warn and give every edge 1
        assert cuts == [2, 2]
        assert len(recwarn) == 2
    else:
        assert cuts == [3, 3]
        assert len(recwarn) == 0


def test_the_choice_of_a_weight_attribute():
    graph = graph_with("cost")
    assert Problem.from_networkx(graph, weight=None).cut([1, 1, -1]) == 2
    with pytest.raises(ValueError, match="no edge has the attribute 'typo'; those with numbers are cost"):
        Problem.from_networkx(graph, weight="typo")
    with pytest.warns(UserWarning, match="leaves the weights out"):
        assert Problem.from_edges(graph.edges).cut([1, 1, -1]) == 2
    nx.set_edge_attributes(graph, 7, "value")
    with pytest.raises(ValueError, match="'cost' or 'value'"):
        Problem.from_networkx(graph)
    assert Problem.from_networkx(graph, weight="value").cut([1, 1, -1]) == 14
    with pytest.warns(UserWarning, match="vertices have weights"):
        Problem.from_networkx(nx.Graph(dimod.to_networkx_graph(dimod.BQM({0: 1}, WEIGHTS, 0, "SPIN"))))


def test_two_spellings_are_one_name():
    problem = Problem.from_edges([(COMPOSED, "Elm"), ("Elm", "Oak"), ("Oak", DECOMPOSED)])
    assert problem.labels == [COMPOSED, "Elm", "Oak"]
    assert problem.cut({DECOMPOSED: 1, "Elm": -1, "Oak": -1}) == 2
    assert Problem.from_qubo({(COMPOSED, DECOMPOSED): 3}).objective([1]) == 3


QUBOS = {
    "frame": Q,
    "columns in another order": Q[["c", "a", "b"]],
    "rows in another order": Q.loc[["b", "c", "a"]],
    "no index": Q.reset_index(drop=True),
    "no column names": Q.set_axis(range(3), axis=1),
    "stacked": Q.stack(),
    "short keys": {("a",): 1, ("b",): -3, ("b", "b"): -1, ("c",): 32, ("a", "b"): 2, ("b", "c"): 8, ("c", "a"): 16},
}


@pytest.mark.parametrize("form", QUBOS)
def test_a_qubo_goes_by_its_labels(form):
    problem = Problem.from_qubo(QUBOS[form])
    for x in assignments("abc", (0, 1)):
        assert problem.objective(x) == sum(Q.loc[u, v] * x[u] * x[v] for u in x for v in x)


@pytest.mark.parametrize("kind", ["dok", "lil", "coo", "csc", "dia", "bsr"])
def test_a_qubo_in_any_sparse_form(kind):
    for matrix in (sparse.csr_array(Q.to_numpy()), sparse.csr_matrix(Q.to_numpy())):
        assert Problem.from_qubo(matrix.asformat(kind)).objective([1, -1, 1]) == 49


def test_an_empty_key_is_a_constant():
    assert Problem.from_qubo({("a",): 2, (): 5}, 1, maximize=True).objective({"a": 1}) == 8


def test_numbers_as_a_csv_gives_them_are_labels_too():
    numbered = Q.set_axis([2, 0, 1]).set_axis(["2", "0", "1"], axis=1)[["0", "1", "2"]]
    assert Problem.from_qubo(numbered).objective({2: 1, 0: 0, 1: 1}) == 49


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (Q.rename(columns={"c": "d"}), "'c' is only in"),
        (frame("i", "j", "value"), "list of terms"),
        (frame("i", "j", "q").set_axis([3, 5, 7]), "list of terms"),
        (dimod.BinaryPolynomial({"ab": 1}, "SPIN"), "from_ising"),
        ({(0, 1): 1e308, (1, 0): 1e308}, "scale them down"),
        ({("a", "b", "c"): 1}, "over two variables"),
        ({"ab": 1}, "pair"),
        (dimod.BQM("BINARY"), "from_bqm"),
        (np.ma.masked_equal(Q.to_numpy(), 2), "masked"),
    ],
)
def test_qubos_that_cannot_be_read_for_certain_are_refused(given, cause):
    with pytest.raises(ValueError, match=cause):
        Problem.from_qubo(given)


def test_fields_go_by_their_labels():
    J = (Q + Q.T) * (1 - np.eye(3))
    h = pd.Series({"c": 100, "a": 200, "b": 400})
    problems = [
        Problem(J.to_numpy(), h, labels=list("abc")),
        Problem(J, h),
        Problem(J[["b", "a", "c"]], h.to_dict()),
        Problem(J, h, labels=list("cba")),
        Problem.from_ising(h, J),
    ]
    for s, problem in itertools.product(assignments("abc"), problems):
        pairs = sum(J.loc[u, v] * s[u] * s[v] for u, v in itertools.combinations(s, 2))
        assert problem.energy(s) == pairs + sum(h[v] * s[v] for v in s)
    assert list(Problem(J.to_numpy(), pd.Series([1, 2, 3]), labels=list("cba")).h) == [1, 2, 3]
    for wrong in (h.rename({"c": "z"}), {"z": 1}):
        with pytest.raises(ValueError, match=r"'[cz]'"):
            Problem(J, wrong)


@pytest.mark.parametrize(
    ("h", "J"),
    [
        ({"a": 1, "z": -2}, {("a", "b"): 3, ("b", "a"): 5, ("b", ("c", 1)): -7}),
        ([1, -2, 3], WEIGHTS),
        ({}, WEIGHTS),
        ({"a": 1}, {}),
    ],
)
def test_an_ising_model_has_dimods_energies(h, J):
    problem = Problem.from_ising(h, J, 0.5)
    bqm = dimod.BQM.from_ising(h, J, 0.5)
    for state in assignments(list(bqm.variables)):
        assert problem.energy(state) == bqm.energy(state)


def test_fields_may_be_keyed_as_terms():
    assert Problem.from_ising({(0,): 1, (1,): 2}, {(0, 1): 4}).energy([1, -1]) == -5


def test_a_default_index_goes_by_position_and_says_so_where_labels_would_differ():
    problem = Problem.from_networkx(nx.Graph([(2, 0, {"weight": 1}), (0, 1, {"weight": 10})]))
    with pytest.warns(UserWarning, match="by position"):
        assert problem.cut(pd.Series([1, -1, 1])) == 11
    assert problem.cut(pd.Series([1, -1, 1], pd.Index([0, 1, 2], dtype=object))) == 10
    with pytest.raises(ValueError, match="only in the first"):
        Problem(np.zeros((3, 3)), pd.Series([1, 10, 100], index=[3, 2, 1]))


def test_an_ising_matrix_counts_each_pair_once():
    upper = np.array([[0, -5, 1], [0, 0, 2], [0, 0, 0]])
    for J in (upper, upper.T, upper + upper.T, sparse.dok_array(upper), upper.tolist()):
        for h in ([0, 7, 0], {1: 7}):
            assert Problem.from_ising(h, J).energy([1, 1, -1]) == -8 + 7


@pytest.mark.parametrize(
    ("h", "J", "cause"),
    [
        (WEIGHTS, {0: 1}, "fields h come first"),
        ([1, 2], {("a", "b"): 1}, "h as a dict"),
        ([1, 2, 3], {(1, 2): 1, (2, 3): 1}, "h as a dict"),
        ({}, {("a", "a"): 1}, "couples 'a' to itself"),
        ([0, 0], [[0, 1], [2, 0]], "not symmetric"),
    ],
)
def test_bad_ising_models_are_refused(h, J, cause):
    with pytest.raises(ValueError, match=cause):
        Problem.from_ising(h, J)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("is_sparse", [False, True])
def test_openjijs_models_are_read(vartype, is_sparse):
    openjij = pytest.importorskip("openjij")
    bqm = openjij.BinaryQuadraticModel(
        {"b": 1, "a": -2, "c": 0}, {("a", "b"): 3, ("c", "b"): 5}, 7, vartype, sparse=is_sparse
    )
    problem = Problem.from_bqm(bqm)
    for x in assignments("abc", (0, 1) if vartype == "BINARY" else (-1, 1)):
        assert problem.energy(x) == x["b"] - 2 * x["a"] + 3 * x["a"] * x["b"] + 5 * x["b"] * x["c"] + 7


def test_graphs_and_models_are_solved_and_compared_as_they_are():
    graph = graph_with("weight")
    graph.name = "triangle"
    bqm = dimod.BQM({"a": -3, "b": -4}, {("a", "b"): 9}, 0, "BINARY")
    assert mars.solve(graph, time_limit=30).best_cut == 3
    assert mars.solve(bqm, time_limit=30, target_objective=-4).stopped == "target"
    given = {"time_limit": 0.05, "seeds": 1, "parameters": {"sa": {"sweeps": 20}}}
    table = mars.compare([graph, bqm], "sa", **given)
    assert (table.instance.tolist(), table.best.tolist()) == (["triangle", "problem"], [3, -4])
    assert [mars.compare(alone, "sa", **given).best.item() for alone in (graph, bqm)] == [3, -4]


@pytest.mark.parametrize(
    ("given", "constructor"),
    [
        (WEIGHTS, "from_qubo.*from_ising.*from_edges"),
        (({0: 1}, WEIGHTS), "from_ising"),
        (Q, r"Problem\(J\).*from_qubo"),
        (Q.to_numpy(), r"Problem\(J\).*from_qubo"),
        (Q.to_numpy().tolist(), r"Problem\(J\).*from_qubo"),
        (sparse.dok_array(Q.to_numpy()), r"Problem\(J\).*from_qubo"),
        (dimod.ConstrainedQuadraticModel(), "dimod.cqm_to_bqm"),
        (dimod.QuadraticModel(), "binary quadratic model"),
    ],
)
def test_an_object_that_does_not_say_what_it_means_is_sent_to_its_constructor(given, constructor):
    with pytest.raises(ValueError, match=constructor):
        mars.solve(given)
    with pytest.raises(ValueError, match=constructor):
        mars.compare(given, "sa", time_limit=1)


@pytest.mark.parametrize(("given", "constructor"), [(WEIGHTS, "from_ising"), (nx.path_graph(2), "from_networkx")])
def test_the_plain_constructor_names_the_right_one(given, constructor):
    with pytest.raises(ValueError, match=constructor):
        Problem(given)


@pytest.mark.parametrize("problem", [Problem.from_qubo(Q), Problem.from_edges([("c", "a", 1), ("a", "b", 2)])])
def test_states_are_taken_as_assignment_gives_them(problem):
    for spins in itertools.product((-1, 1), repeat=3):
        given = dict(reversed(problem.assignment(spins).items()))
        for state in (given, pd.Series(given)):
            assert problem.objective(state) == problem.objective(spins)
            assert problem.assignment(state) == given
        for states in ([given, given], pd.DataFrame([given, given])):
            assert problem.cut(states).tolist() == [problem.cut(spins)] * 2
    best = problem.assignment(mars.solve(problem, time_limit=30).best_spins)
    assert mars.solve(problem, "sa", sweeps=1, runs=4, initial_spins=best).energies.max() == problem.energy(best)


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ({"a": 1, "b": 0}, "no value for the variable 'c'"),
        ({"a": 1, "b": 0, "c": 1, "d": 1}, "'d'"),
        ({"a": 1, "b": 0, "c": -1}, "all 0 or 1"),
    ],
)
def test_bad_states_are_refused(state, cause):
    with pytest.raises(ValueError, match=cause):
        Problem.from_qubo(Q).objective(state)
