"""Known formats that are not read are named, and get no advice that cannot help."""

import networkx as nx
import pytest
from sample_files import DATA, chain, edges_of, zipped

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("file", "name"), [("two_sat.cnf", "CNF"), ("weighted.wcnf", "WCNF"), ("unconstrained.opb", "OPB")]
)
def test_the_command_names_the_format(refused, file, name):
    said = refused("solve", DATA / file)
    assert name in said and "--" not in said


@pytest.mark.parametrize("format", [None, "dimacs", "edges", "ising", "qubo"])
@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("c by hand\nc\np cnf 3 2\n1 -2 0\n2 3 -1 0\n%\n0\n", "CNF"),
        ("c " + "long " * 20_000 + "\r\n\r\np  cnf  2  1 \r\n1 2 0\r\n", "CNF"),
        ("p cnf 2 1\ne 1 2 0\n1 2 0\n", "CNF"),
        ("p gcnf 2 1 1\n{1} 1 2 0\n", "CNF"),
        ("p wcnf 2 1\n3 1 0\n", "WCNF"),
        ("c since 2022\nh 1 2 0\nh 2 3 0\n4 1 3 0\n", "WCNF"),
        ("h 1 0\n0.5 2 0\n", "WCNF"),
        ("c only soft clauses\n3 1 0\n4 2 0\n", "WCNF"),
        ("3 -1 0\n2 2 0\n", "WCNF"),
        ("3 1 2 0\n2 2 0\n", "WCNF"),
        ("p dnf 2 1\n1 2 0\n", "DIMACS formula"),
        ("p sat 2\n(*(1 -2))\n", "DIMACS formula"),
        ("p max 2 1\nn 1 s\nn 2 t\na 1 2 5\n", "DIMACS network"),
        ("p sp 2 1\nc arcs\na 1 2 5\n", "DIMACS network"),
        ("p hs 3 2\n1 2\n2 3\n", "hitting set"),
        ("p xor 3 2\n1 2 0\n2 3 0\n", "'p xor'"),
        ("p ocr 2 2 1\n1 3\n", "'p ocr'"),
        ("min: +1 x1 -2 x1 x2;\n", "OPB"),
        ("* a comment\n+1 x1 +2 ~x2 >= 1 ;\n", "OPB"),
        ("/* a model */\nmax: 3x + 2y;\nbin x, y;\n", "lp_solve"),
        ("NAME m\nROWS\nN obj\nCOLUMNS\n x obj 1\nENDATA\n", "MPS"),
        ("graph G {\n graph [rankdir=LR]\n a -- b\n}\n", "DOT"),
        ("NAME: t\nTYPE: TSP\nNODE_COORD_SECTION\n1 5 7\n2 3 9\n", "TSPLIB"),
        ("\n".join(nx.generate_pajek(nx.path_graph(3))), "Pajek"),
        ("\n".join(nx.generate_gexf(nx.path_graph(3))), "GEXF"),
        (nx.to_graph6_bytes(nx.path_graph(3)), "graph6"),
        (b"PAR1\x15\x04\0\0", "Parquet"),
        (zipped(**{"content.xml": "", "META-INF/manifest.xml": ""}), "OpenDocument"),
    ],
    ids=lambda value: ascii(value[:20]) if value else None,
)
def test_whatever_format_is_asked_for(read, content, name, format):
    with pytest.raises(ValueError, match=f"this is .*{name}.*, which is not read") as caught:
        read(content, format)
    assert " --" not in str(caught.value)


@pytest.mark.parametrize(
    "content",
    [
        "4 5\n2 3 4\n1 3\n1 2 4\n1 3\n",
        "% weights on the edges\n3 2 001\n2 5\n1 5 3 4\n2 4\n",
        "3 2 11\n9 2 5\n9 1 5 3 4\n9 2 4\n",
        "4 2 0\n2\n1 4\n\n2\n",
        "4 4 0\n2 4\n1 3\n2 4\n1 3\n",
        "4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 3\n",
    ],
)
def test_metis(read, content):
    with pytest.raises(ValueError, match="this is a METIS graph"):
        read(content)


def test_a_ring_in_metis_could_be_edges(read):
    content = "5 5\n2 5\n1 3\n2 4\n3 5\n1 4\n"
    with pytest.raises(ValueError, match=r"METIS.*--format rudy"):
        read(content)
    assert read(content, "rudy").J[1, 4] == 1


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("p tw 3 2\n1 2\n2 3\n", chain(1, 2, 3, (1, 1))),
        ("p max 3 2\ne 1 2 5\ne 2 3 4\n", chain(1, 2, 3)),
        ("c from p cnf 3 3\np anything 3 2\ne 1 2 5\ne 2 3 4\n", chain(1, 2, 3)),
        ("p cnf 5\ncnf h 4\n", chain("p", "cnf", "h")),
        ("c h 5\nc d 4\n", chain("h", "c", "d")),
        ("min max 5\nmax end 4\n", chain("min", "max", "end")),
        ("graph x1 5\nx1 h 4\n", chain("graph", "x1", "h")),
    ],
)
def test_graphs_that_resemble_them(read, content, expected):
    assert edges_of(read(content)) == expected


def test_a_last_column_of_zeros_is_no_clause(read):
    assert read("1 -2 0\n3 4 0\n1 1 0\n", "qubo-matrix").n == 3
    assert edges_of(read("1 2 -5 0\n2 3 4 0\n", columns="1,2,3")) == chain(1, 2, 3, (-5, 4))


def test_an_unknown_kind_is_said(read):
    with pytest.warns(UserWarning, match="'p mine' is not known"):
        assert edges_of(read("p mine 3 2\n1 2 5\n2 3 4\n")) == chain(1, 2, 3)
