"""One problem in the many ways that people save it, broken files, QUBOs, and files of spins."""

import gzip
import itertools
import json
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.io
import truth
from hypothesis import given
from hypothesis import strategies as st
from sample_files import J, saved
from scipy import sparse

import mars

EDGES = "1 2 1.5\n2 3 0.001\n1 4 -2\n"
ROWS = "".join(" ".join(map(str, row)) + "\n" for row in J)


FILES_OF_J = {
    "rudy": "4 3\n" + EDGES,
    "comments": "# made by us\n4 3 # sizes\n\n" + EDGES.replace("\n", "\n# and\n\n"),
    "headerless": EDGES.strip(),
    "from zero": "4 3\n0 1 1.5\n1 2 1e-3\n0 3 -2\n",
    "float indices": "4.0 3.0\n1.0 2.0 +1.5\n2.0 3.0 1E-3\n1.0 4.0 \u22122\n",
    "bom": ("4 3\n" + EDGES).encode("utf-8-sig"),
    "utf-16": ("4 3\n" + EDGES).replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": EDGES.encode("utf-16-be"),
    "old mac": EDGES.replace("\n", "\r"),
    "code page": "Größe des Graphen\n".encode("cp1252") + EDGES.encode(),
    "tabs": EDGES.replace(" ", "\t"),
    "commas": "source,target,weight\n" + EDGES.replace(" ", ", "),
    "padded by a spreadsheet": "4,3,\n,,\n" + EDGES.replace(" ", ","),
    "semicolons": "sep=;\ni;j;w\n" + EDGES.replace(" ", ";").replace(".", ","),
    "tabs and decimal commas": EDGES.replace(" ", "\t").replace(".", ","),
    "quoted decimal commas": '1,2,"1,5"\n2,3,"0,001"\n1,4,-2\n',
    "quoted": '"1","2","1.5"\n"2","3","0.001"\n"1","4","-2"\n',
    "weight first": "weight,u,v\n1.5,1,2\n0.001,2,3\n-2,1,4\n",
    "pandas edges": pd.DataFrame({"u": [1, 2, 1], "v": [2, 3, 4], "w": [1.5, 0.001, -2]}).to_csv(),
    "dimacs": "c a graph\np edge 4 3\ne 1 2 1.5\nc more\ne 2 3 0.001\ne 1 4 -2\n",
    "matrix": ROWS,
    "authors' matrix": "4\n" + ROWS,
    "pandas matrix": pd.DataFrame(J).to_csv(),
    "pandas matrix without index": pd.DataFrame(J).to_csv(index=False),
    "named matrix": pd.DataFrame(J, list("abcd"), list("abcd")).to_csv(sep=";", decimal=","),
    "npy": saved(np.save, J),
    "npz": saved(np.savez_compressed, anything=J),
    "sparse npz": saved(sparse.save_npz, sparse.coo_array(J)),
    **{
        f"mtx {kind.__name__} {symmetry}": saved(scipy.io.mmwrite, kind(J), symmetry=symmetry)
        for kind in (np.array, sparse.coo_array)
        for symmetry in ("general", "symmetric")
    },
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FILES_OF_J)
def test_files_as_people_save_them(read, name):
    content = FILES_OF_J[name] if isinstance(FILES_OF_J[name], bytes) else FILES_OF_J[name].encode()
    assert np.array_equal(truth.dense(read(content)), J)
    assert np.array_equal(truth.dense(read(gzip.compress(content))), J)
    assert np.array_equal(truth.dense(read(content, maximize=True)), -J)


@pytest.mark.parametrize(
    "content",
    [
        "1 2\n2 3\n1 3\n",
        "3 3\n1 2\n2 3\n1 3\n",
        "p col 3 3\ne 1 2\ne 2 3\ne 1 3\n",
        "0 1 1\n1 0 1\n1 1 0\n",
        "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 3\n2 1\n3 2\n3 1\n",
    ],
)
def test_unweighted_triangles(read, content):
    assert np.array_equal(truth.dense(read(content)), 1 - np.eye(3))


@given(
    st.integers(0, 9999),
    st.sampled_from([(" ", "."), ("\t", "."), (",", "."), (";", ","), (" ; ", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["\n", "\r\n", "\n\n"]),
    st.booleans(),
)
def test_any_graph_survives_any_spelling(tmp_path_factory, seed, marks, encoding, line_end, flipped):
    separator, decimal_mark = marks
    problem = truth.random_problem(12, seed, 0.4, scale=10.0 ** (seed % 17 - 8))
    triangle = sparse.tril if flipped else sparse.triu
    half = triangle(problem.J).tocoo()
    rows = [(12, half.nnz), *zip(half.row + 1, half.col + 1, half.data.tolist(), strict=True)]
    lines = [separator.join(map(str, row)).replace(".", decimal_mark) for row in rows]
    path = tmp_path_factory.mktemp("graph") / "graph.txt"
    path.write_bytes(line_end.join(lines).encode(encoding))
    assert np.array_equal(truth.dense(mars.load(path)), truth.dense(problem))


@given(st.text('0123 \n,;.-e#p"', max_size=30))
def test_any_text_gives_a_problem_or_a_clear_error(tmp_path_factory, text):
    path = tmp_path_factory.mktemp("text") / "noise"
    path.write_text(text)
    try:
        with warnings.catch_warnings(action="ignore"):
            assert mars.load(path).n >= 1
    except ValueError as error:
        assert str(error).startswith(f"{path}: ")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("4 5\n" + EDGES, r"line 1: the header says 5 entries, but 3 follow.*--format edges"),
        ("4 3\n\n1 2 1\n2 9 1\n1 3 1\n", "line 4: vertex 9 is out of the range 1 to 4"),
        ("4 2\n0 1 1\n2 4 1\n", "line 3: vertex 4 is out of the range 0 to 3"),
        ("1 2 1\n2.5 3 1\n", "line 2: vertex 2.5 is not a whole number"),
        ("1 2 1\n2 3 nan\n", "line 2: nan is NaN"),
        ("1 2 1\n2 3 1e999\n", "line 2: .*infinite"),
        ("1 2 1\n2 3 x\n", "line 2: 'x' is not a number"),
        ("l 2 1\n2 3 1\n", "line 1: 'l' is not a number"),
        ("1 2 1\n2 3\n3 4 1\n", "line 2: 2 numbers, but line 1 has 3"),
        ("1,2,#N/A\n2,3,#DIV/0!\n", "line 1: '#N/A' is not a number"),
        ("u,v,weight\n1,2,\n2,3,\n", "line 2: the weight is empty"),
        (",5,7\n5,0,1\n8,1,0\n", "line 1: the first field is empty"),
        ("1,2,1\n2,,3\n", "line 2: a field is empty"),
        ("1 2 1\n3 4 1\n2 1 5\n", "line 3: the pair 2 1 is repeated with weight 5, after 1 on line 1.*--merge"),
        ("1 2 1\n3 3 1\n", "line 2: vertex 3 is joined to itself.*--format ising"),
        ("1\t2\t1,234\n", "line 1: .*decimals or thousands"),
        ("1;2;1,5\n2;3;1.234\n", "line 2: .*mixed"),
        ("3 2\n1 2\n1 3\n", "line 1: .*--format edges or --format rudy"),
        ("4 6\n1 2\n1 3\n", "line 1: .*--format edges or --format rudy"),
        ("2\n0 1\n2 0\n", "line 2: row 1, column 2 is 1.0 .*not symmetric.*--merge sum"),
        ("2\n7 1\n1 0\n", "line 2: .*diagonal must be zero"),
        ("5\n" + ROWS, "expected a 5 x 5 matrix"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n2 1 3\n", "line 3: .*not symmetric"),
        ("%%MatrixMarket matrix coordinate complex general\n2 2 0\n", "line 1: .*real and symmetric"),
        ("p edge 3 1\nn 1\ne 1 2\n", "line 2: expected 'n VERTEX WEIGHT'"),
        ("1000000000000 1\n1 2 1\n", "line 1: .*over the limit"),
        ("p edge 1000000000000 1\ne 1 2\n", "line 1: .*over the limit"),
        ("1 -4 1\n", "line 1: .*out of the range"),
        ("5000000\n0 1\n", "needs about .* GB"),
        ("", "no line of numbers"),
        ("nothing\n", "no line of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not text"),
        (gzip.compress(EDGES.encode())[:-9], "damaged or cut off"),
        (saved(np.save, np.array([{}])), "never loaded"),
        (saved(np.savez, J=np.array([{}])), "never loaded"),
        (saved(np.savez, a=J, b=J), "holds a, b"),
        (saved(np.save, J).replace(b"(4, 4), }" + b" " * 12, b"(4000000, 4000000), }"), "needs about .* GB"),
    ],
)
def test_broken_and_ambiguous_files_name_the_line_and_cause(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


def test_the_named_options_settle_them(read):
    assert np.array_equal(truth.dense(read("4 5\n" + EDGES, "edges")), J)
    assert [read("3 2\n1 2\n1 3\n", kind).J.nnz for kind in ("rudy", "edges")] == [4, 6]
    assert [read("1 2 1\n2 1 5\n", merge=how).J[0, 1] for how in ("sum", "mean")] == [6, 3]
    assert [read("2\n0 1\n2 0\n", merge=how).J[0, 1] for how in ("sum", "mean")] == [3, 1.5]
    for content in ("1 2 1\n2 2 -4\n", "2\n0 1\n1 -4\n"):
        problem = read(content, "ising")
        assert (list(problem.h), problem.J[0, 1]) == ([0, -4], 1)
    problem = read(saved(np.savez, J=J, h=[1, 2, 3, 4], offset=7), maximize=True)
    assert (list(problem.h), problem.offset) == ([-1, -2, -3, -4], 7)


def test_what_is_skipped_or_counted_once_is_said(read):
    with pytest.warns(UserWarning, match="1 line.* repeat .* line 3"):
        assert read("2 1\n1 2 3\n2 1 3\n").J[0, 1] == 3
    with pytest.warns(UserWarning, match="line 1 is read as a title"):
        assert read("Graph number 7\n" + EDGES).n == 4


ENTRIES = [(0, 0, 5), (1, 1, 3), (2, 2, 1), (0, 1, -6), (1, 2, -1)]
LISTED = "3 5\n" + "".join(f"{i + 1} {j + 1} {q}\n" for i, j, q in ENTRIES)


@pytest.mark.parametrize(
    ("content", "format", "pair_factor", "best", "first"),
    [
        (LISTED, "qubo", 2, max, 1),
        ("1\n" + LISTED, "qubo", 2, max, 1),
        ("3\n2 1\n1 2 9\n" + LISTED + "1 0\n", "qubo:2", 2, max, 1),
        (LISTED, "qubo-min", 2, min, 1),
        ("c test\np qubo 0 3 3 2\n" + "".join(f"{i} {j} {q}\n" for i, j, q in ENTRIES), "qbsolv", 1, min, 0),
        ("5 -6 0\n0 3 -1\n0 0 1\n", "qubo-matrix", 1, min, 0),
    ],
)
def test_qubo_formats_by_brute_force(command, tmp_path, content, format, pair_factor, best, first):
    def objective(x):
        return sum(q * x[i] * x[j] * (1 if i == j else pair_factor) for i, j, q in ENTRIES)

    path = tmp_path / "q"
    path.write_text(content)
    problem = mars.load(path, format)
    states = list(itertools.product((0, 1), repeat=3))
    assert [problem.objective(2 * np.array(x) - 1) for x in states] == pytest.approx([objective(x) for x in states])
    answer = json.loads(command("solve", path, "--format", format, "--solver", "sa", "--json").out)
    assert answer["best_objective"] == best(map(objective, states))
    assert objective([answer["best_assignment"][str(first + i)] for i in range(3)]) == answer["best_objective"]


@pytest.mark.parametrize(
    "content",
    [
        "1 -1 -1 1",
        "# note\n1\n-1\n-1\n+1\n",
        "1001\n",
        "+--+",
        "[1, 0, 0, 1]",
        "spin\n1.0\n-1.0\n-1.0\n1.0\n",
        "variable,value\n2,-1\n1,1\n3,-1\n4,1\n",
        '{"best_spins": [1, -1, -1, 1]}',
    ],
)
def test_verify_reads_spins_in_any_form(command, tmp_path, content):
    (tmp_path / "graph").write_text(EDGES)
    (tmp_path / "spins").write_text(content)
    answer = json.loads(command("verify", tmp_path / "graph", tmp_path / "spins", "--json").out)
    assert (answer["cut"], answer["energy"]) == pytest.approx((1.5, -3.499))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1 -1", "holds 2 spins"),
        ("1 0 -1", "mixes"),
        ("1\n2\n1", "line 2"),
        ("# mars-ising spins, format 2\n1", "upgrade"),
    ],
)
def test_verify_refuses_other_things(refused, tmp_path, content, cause):
    (tmp_path / "spins").write_text(content)
    assert cause in refused("verify", "SK3", tmp_path / "spins")


@pytest.mark.parametrize("stray", "@$&_~")
@pytest.mark.parametrize("separator", [" ", ";"])
def test_a_stray_character_beside_decimal_commas_is_no_decimal_mark(read, stray, separator):
    text = f"3 2\n1 2 1,5\n2 3 3{stray}5\n".replace(" ", separator)
    with pytest.raises(ValueError, match="line 3"):
        read(text)
