"""Graphs with attributes: GML, GraphML and node-link JSON."""

import json
import unicodedata

import networkx as nx
import pytest
import truth
from sample_files import DATA

import mars

GML = 'graph [ node [ id 0 label "1e5" ] node [ id 1 label "b" ]\nedge [ source 0 target 1 weight {} ] ] # 2x\n'


def best_cut(problem):
    return problem.cut(truth.states(problem.n)).max()


def written(tmp_path, saved):
    (tmp_path / "graph").write_text(saved if isinstance(saved, str) else json.dumps(saved))
    return tmp_path / "graph"


@pytest.mark.parametrize(("name", "cut"), [("exponent.gml", 0.75), ("node_link.json", 3)])
def test_the_samples(name, cut):
    assert best_cut(mars.load(DATA / name)) == cut


@pytest.mark.parametrize("number", ["9e-05", "-9E-5", "+2e3", "1e+06", "1.5e-3", ".5", "3.", '"2e-2"'])
def test_gml_reads_numbers_as_python_does(tmp_path, number):
    problem = mars.load(written(tmp_path, GML.format(number)))
    assert (problem.labels, problem.cut([1, -1])) == (["1e5", "b"], float(number.strip('"')))


@pytest.mark.parametrize("number", ["9D-05", "9e", "1.2.3", "0x10"])
def test_gml_refuses_what_only_starts_as_a_number(tmp_path, number):
    with pytest.raises(ValueError, match=f"line 2: '{number}' is not a number"):
        mars.load(written(tmp_path, GML.format(number)))


@pytest.mark.parametrize("edges", ["edges", "links"])
@pytest.mark.parametrize("graph", [nx.les_miserables_graph(), nx.MultiGraph(nx.grid_2d_graph(3, 3)), nx.empty_graph(2)])
def test_node_link_keeps_labels_and_cuts(tmp_path, graph, edges, recwarn):
    saved = nx.node_link_data(graph)
    saved[edges] = saved.pop("edges" if "edges" in saved else "links")
    recwarn.clear()
    problem = mars.load(written(tmp_path, saved))
    side = list(graph)[::2]
    assert list(problem.labels) == list(graph) and not recwarn
    assert problem.cut({node: 1 if node in side else -1 for node in graph}) == nx.cut_size(graph, side, weight="weight")


def test_node_link_as_d3_writes_it(tmp_path):
    saved = {"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1, "value": 4, "km": 9}]}
    assert best_cut(mars.load(written(tmp_path, saved))) == 4
    assert best_cut(mars.load(written(tmp_path, saved), columns="source,target,km")) == 9


@pytest.mark.parametrize(
    ("saved", "cause"),
    [
        ({"nodes": [{"id": "a"}, {"id": "b"}], "edges": [{"source": 0, "target": 1}]}, "the id of no node"),
        ({"nodes": [{"id": 0}, {"id": 0}], "edges": []}, "same id"),
        ({"nodes": [0, 1], "edges": [[0, 1]]}, "list of objects"),
        ({"nodes": [{}, {}], "edges": [{"source": 0}]}, "needs a 'source' and a 'target'"),
        ({"nodes": [{}, {}], "edges": [{"source": 0, "target": 1, "weight": None}]}, "finite number"),
        (nx.adjacency_data(nx.path_graph(2)), "node_link_data"),
    ],
)
def test_bad_node_link_is_refused(tmp_path, saved, cause):
    with pytest.raises(ValueError, match=cause):
        mars.load(written(tmp_path, saved))


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml])
def test_two_spellings_are_one_vertex(tmp_path, write):
    one, other = (unicodedata.normalize(form, "Zoé") for form in ("NFC", "NFD"))
    write(nx.Graph([(one, "Elm"), ("Elm", "Oak"), ("Oak", other)]), tmp_path / "graph")
    problem = mars.load(tmp_path / "graph")
    assert (problem.n, best_cut(problem)) == (3, 2)


def test_labels_that_are_alike_as_text_stay_apart_in_json(tmp_path, command):
    path = written(tmp_path, {"nodes": [{"id": 1}, {"id": "1"}], "edges": [{"source": 1, "target": "1"}]})
    found = json.loads(command("solve", path, "--time-limit", "30", "--json").out)["best_assignment"]
    assert found["1"] == -found["'1'"]


def test_a_matrix_whose_names_contradict_their_places_is_refused(tmp_path):
    assert best_cut(mars.load(written(tmp_path, ",a,b,X3\na,0,1,2\nb,1,0,4\nc,2,4,0\n"))) == 6
    with pytest.raises(ValueError, match="'b' is not in the place of its row"):
        mars.load(written(tmp_path, ",b,a,X3\na,1,0,2\nb,0,1,4\nc,4,2,0\n"), "qubo-matrix")
