"""A first line that counts what follows is no edge, and an edge is no header."""

import itertools
import json

import numpy as np
import pytest
import truth
from sample_files import DATA, edges_of

pytestmark = pytest.mark.filterwarnings("error")
PAIRS = [(1, 2), (2, 3), (3, 4), (1, 4), (1, 3)]
WEIGHTED = "".join(f"{u} {v} {u + v}\n" for u, v in PAIRS)
GRAPH = {frozenset(pair): sum(pair) for pair in PAIRS}


def test_the_header_of_the_dimacs_tori(command):
    answer = json.loads(command("solve", DATA / "header_n_m_0.dat", "--json").out)
    assert (answer["n"], answer["best_cut"]) == (4, 4)


def test_a_flag_of_one_is_settled_by_the_named_options(command, refused):
    path = DATA / "header_n_m_1.dat"
    assert "--format edges or --format rudy" in refused("solve", path)
    for format, expected in (("rudy", (4, 4)), ("edges", (5, 5))):
        answer = json.loads(command("solve", path, "--format", format, "--json").out)
        assert (answer["n"], answer["best_cut"]) == expected


@pytest.mark.parametrize("format", [None, "rudy", "ising"])
@pytest.mark.parametrize(
    "content",
    [
        "4 5 0\n" + WEIGHTED,
        "# a torus\n\n4 5 0.0\r\n" + WEIGHTED,
        ("4 5 0\n" + WEIGHTED).replace(" ", ","),
        ("4 5 000\n" + WEIGHTED).replace(" ", "\t"),
    ],
)
def test_a_flag_of_zero(read, content, format):
    problem = read(content, format)
    assert problem.n == 4
    assert edges_of(problem) == GRAPH


@pytest.mark.parametrize("format", [None, "rudy", "edges"])
@pytest.mark.parametrize("flag", [0, 1])
def test_a_flag_above_edges_without_weights(read, flag, format):
    problem = read(f"6 5 {flag}\n" + "".join(f"{u} {v}\n" for u, v in PAIRS), format)
    assert problem.n == 6
    assert edges_of(problem) == dict.fromkeys(GRAPH, 1)


@pytest.mark.parametrize("first", ["4 5 1", "4 5 001", "4 5 11", "4 5 2", "4 5 0.5", "4 5 -1", "9 5 1", "4 4 5"])
def test_other_third_numbers_are_not_guessed(read, first):
    with pytest.raises(ValueError, match=r"line 1: .*5 edges.*--format edges or --format rudy"):
        read(f"{first}\n{WEIGHTED}")
    problem = read(f"{first}\n{WEIGHTED}", "rudy")
    assert problem.n == int(first[0])
    assert edges_of(problem) == GRAPH


@pytest.mark.parametrize("format", ["ising", "qubo-edges"])
def test_beside_another_format_the_advice_is_another_option(read, format):
    with pytest.raises(ValueError, match=r"--columns 1,2,3 if it is an edge, or shorten it to '4 5'"):
        read("4 5 1\n" + WEIGHTED, format)
    assert read("4 5 1\n" + WEIGHTED, format, columns="1,2,3").n == 5
    assert read("4 5\n" + WEIGHTED, format).n == 4


@pytest.mark.parametrize(("format", "pair_counts"), [("qubo-edges", 1), ("qubo-min", 2)])
def test_a_flag_above_a_qubo(read, format, pair_counts):
    problem = read("2 3 0\n1 1 -1\n2 2 -2\n1 2 4\n", format)
    assert list(problem.objective(truth.states(2))) == [0, -2, -1, -3 + 4 * pair_counts]


def test_a_file_that_is_cut_off_is_not_read_as_edges(read):
    with pytest.raises(ValueError, match="header that disagrees with the 5 edges"):
        read("4 6 0\n" + WEIGHTED)
    with pytest.raises(ValueError, match="header that disagrees with the 4 edges"):
        read("4 5 0\n" + WEIGHTED.partition("\n")[2])
    with pytest.raises(ValueError, match=r"says 6 entries, but 5 follow.*correct the header$"):
        read("4 6 0\n" + WEIGHTED, "rudy")


@pytest.mark.parametrize(
    "content",
    [
        "3 1 1\n1 2 1\n2 3 1\n",
        "3 4 1\n2 3 1\n1 2 1\n",
        "3 2 0.5\n1 2 1\n1 3 1\n",
        "3 2 -1\n1 2 1\n1 3 1\n",
        "1 2 0\n2 3 1\n3 4 1\n",
        "900 1000 1\n800 900 1\n100 800 1\n",
    ],
)
def test_edges_that_resemble_a_header(read, content):
    rows = [line.split() for line in content.splitlines()]
    assert edges_of(read(content)) == {frozenset((int(u), int(v))): float(w) for u, v, w in rows if float(w)}


def test_no_order_of_a_graphs_edges_is_misread(read):
    for order in itertools.permutations([(4, 3), (2, 1), (3, 1), (2, 3)]):
        content = "".join(f"{u} {v} 1\n" for u, v in order)
        try:
            problem = read(content)
        except ValueError as error:
            assert order[0] == (4, 3) and "--format edges" in str(error)
            problem = read(content, "edges")
        assert edges_of(problem) == {frozenset(pair): 1 for pair in order}


def test_counts_above_a_table(read):
    with pytest.raises(ValueError, match=r"line 1: '3 2 0' may be an edge.*--columns 1,2,3"):
        read("3 2 0\na b 1\nb c 1\n")
    assert read("3 2 0\na b 1\nb c 1\n", columns="1,2,3").n == 5
    with pytest.raises(ValueError, match="line 1: '3 2 0' counts the vertices"):
        read("3 2 0\n1 2 5 1999\n2 3 4 2001\n", columns="1,2,3")


def test_terms_after_a_count_are_sent_to_their_format(command, refused):
    path = DATA / "count_then_terms.txt"
    said = refused("solve", path, "--format", "qubo-min")
    assert "--format qubo-edges" in said and "QUBO(s)" not in said
    assert json.loads(command("solve", path, "--format", "qubo-edges", "--json").out)["best_objective"] == -2


@pytest.mark.parametrize("format", ["qubo", "qubo-min", "qubo-min:1"])
@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ("1\n0 0 -1\n", "qubo-edges"),
        ("0 0 -1\n0 1 4\n", "qubo-edges"),
        ("i,j,q\na,a,-1\na,b,4\nb,b,1\n", "qubo-edges"),
        ("4\n" + "".join(" ".join(map(str, row)) + "\n" for row in np.eye(4)), "qubo-matrix"),
    ],
)
def test_the_format_that_is_advised_reads_the_file(read, content, advice, format):
    with pytest.raises(ValueError, match=f"--format {advice}") as caught:
        read(content, format)
    assert str(caught.value).count("--format") == 1
    assert ("--maximize" in str(caught.value)) == (format == "qubo")
    read(content, advice)
