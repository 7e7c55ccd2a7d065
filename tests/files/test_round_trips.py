"""Seeded problems through the writers of pandas, NetworkX, dimod and SciPy."""

import json

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import truth
from dimod.serialization import coo
from hypothesis import given, settings
from hypothesis import strategies as st
from sample_files import edges_of
from scipy import sparse

import mars

pytestmark = pytest.mark.filterwarnings("error")
few_examples = settings(max_examples=15)
NAMINGS = {
    "numbers": lambda k: k + 3,
    "huge": lambda k: 10**12 + 977 * k,
    "words": lambda k: f"n{k}",
    "awkward": lambda k: ["New York", "Doe, J", "Zürich", "東京", 'a "b"', "x;y"][k % 6] + f" {k}",
}


@st.composite
def graphs(draw, namings=tuple(NAMINGS)):
    seed = draw(st.integers(0, 999))
    n = draw(st.sampled_from([5, 12, 60]))
    naming = draw(st.sampled_from(namings))
    graph = nx.connected_watts_strogatz_graph(n, 4, 0.5, seed=seed)
    rng = np.random.default_rng(seed)
    for _, _, attributes in graph.edges(data=True):
        attributes["weight"] = float(rng.integers(1, 99) / 8 * rng.choice([-1, 1]))
    return nx.relabel_nodes(graph, NAMINGS[naming])


def assert_same(path, graph):
    found = {frozenset(map(str, pair)): weight for pair, weight in edges_of(mars.load(path)).items()}
    assert found == {frozenset((str(u), str(v))): weight for u, v, weight in graph.edges(data="weight")}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


@given(
    graphs(),
    st.sampled_from([",", ";", "\t"]),
    st.booleans(),
    st.permutations(range(4)),
    st.sampled_from(["", ".xz", ".zip"]),
)
def test_pandas_edge_lists(folder, graph, separator, index, order, packing):
    frame = nx.to_pandas_edgelist(graph).assign(kind="a road").iloc[:, order]
    path = folder / f"edges.csv{packing}"
    frame.to_csv(path, sep=separator, index=index, decimal="," if separator == ";" else ".")
    assert_same(path, graph)


@given(graphs(), st.sampled_from([",", ";", "\t"]), st.sampled_from([None, "city", "id"]))
def test_pandas_matrices(folder, graph, separator, corner):
    path = folder / "matrix.csv"
    nx.to_pandas_adjacency(graph).to_csv(path, sep=separator, index_label=corner)
    assert_same(path, graph)


@few_examples
@given(graphs(), st.sampled_from([nx.to_pandas_adjacency, nx.to_pandas_edgelist]), st.sampled_from([0, 2]))
def test_excel(folder, graph, as_frame, margin):
    path = folder / "book.xlsx"
    as_frame(graph).to_excel(path, startrow=margin, startcol=margin)
    assert_same(path, graph)


def test_excel_sheets_and_formulas_are_not_passed_over(folder):
    path = folder / "two.xlsx"
    with pd.ExcelWriter(path) as book:
        for name in "ab":
            pd.DataFrame({"u": [1], "v": [2]}).to_excel(book, sheet_name=name)
    with pytest.raises(ValueError, match="2 of its sheets"):
        mars.load(path)
    pd.DataFrame([[1, 2, "=1+1"]]).to_excel(path, header=False, index=False)
    with pytest.raises(ValueError, match=r"row 1 .* formula"):
        mars.load(path)


@few_examples
@pytest.mark.parametrize("write", [nx.write_edgelist, nx.write_weighted_edgelist, nx.write_gml, nx.write_graphml])
@given(data=st.data())
def test_networkx(folder, write, data):
    namings = list(NAMINGS)
    if "edgelist" in write.__name__:  # these writers do not quote a name that holds a blank
        namings.remove("awkward")
    graph = data.draw(graphs(namings))
    path = folder / "graph"
    write(graph, path)
    assert_same(path, graph)


@few_examples
@pytest.mark.parametrize("as_json", [False, True])
@given(st.integers(0, 999), st.sampled_from(["SPIN", "BINARY"]), st.integers(2, 6))
def test_dimod(folder, as_json, seed, vartype, n):
    model = dimod.generators.randint(n, vartype, low=1, high=9, seed=seed)
    path = folder / "model"
    if as_json:
        model.relabel_variables({0: "a b", 1: ("t", 1)})
        path.write_text(json.dumps(model.to_serializable()))
    else:
        model.offset = 0  # the coordinate form has none
        path.write_text(coo.dumps(model, vartype_header=True))
    problem = mars.load(path)
    for state in truth.states(n):
        assert problem.objective(state) == pytest.approx(model.energy(problem.assignment(state)))


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("kind", [np.array, sparse.csc_array])
def test_matlab(folder, kind, compressed):
    original = truth.random_problem(9, 0, 0.5, fields=True)
    path = folder / "J.mat"
    J = kind(truth.dense(original))
    scipy.io.savemat(path, {"J": J, "h": original.h, "offset": 2.0}, do_compression=compressed)
    assert mars.load(path).energy(truth.states(9)) == pytest.approx(original.energy(truth.states(9)) + 2)
    for saved in ({"W": J}, {"Problem": {"A": J, "name": "x"}}):
        scipy.io.savemat(path, saved, do_compression=compressed)
        assert np.array_equal(truth.dense(mars.load(path)), truth.dense(original))
