"""Files that were once misread or refused, and others of their kinds."""

import bz2
import gzip
import itertools
import json
import lzma
import pickle
import sys
import time
import tracemalloc

import numpy as np
import pytest
import scipy.io
from sample_files import DATA, chain, edges_of, saved, zipped

import mars
from mars import limits

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("name", "options", "key", "best"),
    [
        ("coo_binary_no_linear.txt", "", "objective", -3),
        ("coo_binary.txt", "", "objective", -1),
        ("offset.qs", "", "objective", 7),
        ("offset.qs", "--format qubo-min", "objective", 7),
        ("scale_offset.qubo", "", "objective", 4),
        ("pandas_default_columns.csv", "--columns 0,1,2", "cut", 9),
        ("pandas_index_unweighted.tsv", "", "cut", 4),
        ("id_column_unweighted.csv", "", "cut", 4),
        ("self_loops.txt", "--drop-loops", "cut", 2),
        ("sparse_ids.txt", "--time-limit 0.1", "cut", 2),
        ("huge_ids.txt", "", "cut", 2),
        ("unconstrained.qubo", "", "objective", -2),
        ("n_then_triples.txt", "--format ising", "energy", -4.5),
        ("orlib_two_problems.txt", "--format qubo:2", "objective", 4),
        ("networkx_default.edgelist", "", "cut", 5),
        ("named_vertices.txt", "", "cut", 5),
        ("matrix_label_with_space.csv", "", "cut", 2),
        ("matrix_labelled.tsv", "", "cut", 2),
        ("matrix_rounding.csv", "", "cut", 0.3),
        ("graph.txt.xz", "", "cut", 9),
        ("graph.zip", "", "cut", 9),
        ("J.mat", "", "cut", 2),
        ("bqm.json", "", "objective", -1),
        ("graph.gml", "", "cut", 2),
        ("k5.txt", "--solver sb", "cut", 6),
        ("k30.txt", "--solver nmfa", "cut", 225),
    ],
)
def test_the_right_answer_and_one_line_on_what_was_read(command, name, options, key, best):
    done = command("solve", DATA / name, *options.split(), "--json")
    assert json.loads(done.out)[f"best_{key}"] == pytest.approx(best)
    (line,) = (line for line in done.err.splitlines() if not line.startswith("compiling"))
    assert line.startswith(f"read {DATA / name} as ") and ("QUBO" in line) == (key == "objective")


def test_refusals_name_every_reading(refused):
    assert "--format qubo:1" in refused("solve", DATA / "orlib_two_problems.txt")
    said = refused("solve", DATA / "self_loops.txt")
    assert "--drop-loops" in said and "--format ising" in said
    assert "no best_spins" in refused("verify", DATA / "path3.txt", DATA / "other_solution.json")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("weight,target,note,source\n5,2,x y,1\n4,3,,2\n", chain(1, 2, 3)),
        ("Source;Target;Type;Id;Label;Weight\n1;2;Undirected;7;;5,0\n2;3;Undirected;9;;4\n", chain(1, 2, 3)),
        ("edge_id\tnode1\tnode2\n10\t1\t2\n11\t2\t3\n", chain(1, 2, 3, (1, 1))),
        ("u,v,key,weight\n1,2,0,5\n2,3,0,4\n", chain(1, 2, 3)),
        ("source,target,id\n1,2,8\n2,3,9\n", chain(1, 2, 3, (1, 1))),
        ("Unnamed: 0,a,b\n0,1,2\n1,2,3\n", chain(1, 2, 3, (1, 1))),
        (",0,1,2\n0,1,2,5\n1,2,3,4\n", chain(1, 2, 3)),
        ("i j J\n1 2 5\n2 3 4\n", chain(1, 2, 3)),
        ("row,col,data\n1,2,5\n2,3,4\n", chain(1, 2, 3)),
        ("# id source target\n0 1 2\n1 2 3\n", chain(1, 2, 3, (1, 1))),
        ('"from" "to"\n"1" 7 8\n"2" 8 9\n', chain(7, 8, 9, (1, 1))),
        ("   source  target  weight\n0       7       8       5\n1       8       9       4\n", chain(7, 8, 9)),
        ('A title\nfrom,to,w\n"Doe, J","say ""x""",5\n"say ""x""",C#,4\n', chain("Doe, J", 'say "x"', "C#")),
        ("New York\tSan José\t5\nSan José\tA–B\t4\n", chain("New York", "San José", "A–B")),
        ('"New York" Oslo 5\nOslo http://x/y 4 # far\n', chain("New York", "Oslo", "http://x/y")),
        ("a,New York,5\nNew\xa0York,c,4\n", chain("a", "New York", "c")),
        ("u v\nv w\n", chain("u", "v", "w", (1, 1))),
        ("p q 5\nq NA 4\n", chain("p", "q", "NA")),
        ("a 1 5\nb 1 4\n", chain("a", "1", "b")),
        ("a b 1,5\nb c 2,5\n", chain("a", "b", "c", (1.5, 2.5))),
        ("1 2 {}\n2 3 {'colour': 'red', 'weight': np.float64(4.0)}\n", chain(1, 2, 3, (1, 4))),
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", chain("(0, 0)", "(0, 1)", "(1, 1)", (1, 1))),
        ("9007199254740993 7 5\n7 9007199254740992 4\n", chain(9007199254740993, 7, 9007199254740992)),
        ("city,b,a,c\na,5,0,0\nb,0,5,4\nc,4,0,0\n", chain("a", "b", "c")),
        ("id,1,2,3\n1,0,5,0\n2,5,0,4\n3,0,4,0\n", chain("1", "2", "3")),
        ('"a" "b" "c"\n"a" 0 5 0\n"b" 5 0 4\n"c" 0 4 0\n', chain("a", "b", "c")),
        ("a 0 5 0\nb 5 0 4\nc 0 4 0\n", chain("a", "b", "c")),
        ("3\n1 2 5\n2 3 4\n", chain(1, 2, 3)),
        ("3\n1 2 5\n2 3 4\n1 3 0\n", chain(1, 2, 3)),
    ],
)
def test_columns_and_names(read, content, expected):
    assert edges_of(read(content)) == expected


@pytest.mark.parametrize("columns", ["b,c,a", "2,3,1", ["b", 3, "a"]])
def test_columns_can_be_named_or_counted(read, columns):
    assert edges_of(read("a,b,c,d\n5,1,2,9\n4,2,3,9\n", columns=columns)) == chain(1, 2, 3)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("shift_jis", "東京 ポート 大阪"),  # the second byte of ポ is a |
        ("gbk", "北京 上海 广州"),
        ("euc_kr", "서울 부산 대구"),
        ("big5", "台北 高雄 新竹"),
        ("cp1252", "Köln Orléans Århus"),
        ("cp1251", "Москва Тверь Омск"),
    ],
)
def test_names_in_code_pages(read, encoding, names):
    content = "{0},{1},5\n{1},{2},4\n".format(*names.split()).encode(encoding)
    assert edges_of(read(content, encoding=encoding)) == chain(*names.split())
    with pytest.warns(UserWarning, match="--encoding"):
        assert edges_of(read(content)) == chain(*names.split())


@pytest.mark.parametrize(
    ("content", "words", "n"),
    [
        ("0,1,2\n1,2,5\n2,3,4\n", "read as an edge.*--columns 0,1,2", 4),
        ("0,7,8\n1,8,9\n2,9,6\n3,7,6\n", "index.*--columns 2,3", 10),
        ("Person,Friend\nann,bo\nbo,cy\n", "read as an edge.*--columns Person,Friend", 5),
        ("source,target,year\n1,2,1999\n", "'year' is read as the weight", 2),
        ("a,b,1\n#c,a,1\n", "line 2 is read as a comment", 2),
        ("1 2 {'capacity': 3}\n", "no 'weight'", 2),
        ("p edge 3 1\nn 1 5\ne 1 2\n", "vertex weight.*--format ising", 3),
        *((f"{said}\n1 2 1\n", "not understood", 2) for said in ("# vartype=INTEGER", "# offset: 3", "% Scale = 2")),
        *((f"{said}\n1 2 1\n", "not understood", 2) for said in ("# ObjectiveSense MAX", "# maximize")),
        ("c scale : two\np qubo 0 2 0 1\n0 1 1\n", "not understood", 2),
    ],
)
def test_a_doubt_gets_one_warning(read, content, words, n):
    with pytest.warns(UserWarning, match=words) as caught:
        assert read(content).n == n
    assert len(caught) == 1


def test_a_long_run_of_blank_lines_is_read_quickly(read):
    start = time.process_time()
    assert read("1 2 1\n" + "\n" * 70_000).n == 2
    assert time.process_time() - start < 3


def test_prose_is_no_setting(read):
    assert read("# A scale-free graph\n# Nodes: 2 Edges: 1\n# the objective is to find a large cut\n1 2 1\n").n == 2


@pytest.mark.parametrize(
    ("content", "format", "objective"),
    [
        ("# vartype=BINARY\n0 0 2\n0 1 3\n1 0 3\n", None, lambda x, y: 2 * x + 6 * x * y),
        ("0 0 2\n0 1 3\n", "qubo-edges", lambda x, y: 2 * x + 3 * x * y),
        ("# vartype=SPIN\n0 0 2\n0 1 3\n", None, lambda x, y: (2 * x - 1) * (2 + 3 * (2 * y - 1))),
        ("# ObjectiveOffset -1.5\n# Vars Non-zeros\n2 2\n1 1 2\n1 2 3\n", None, lambda x, y: 2 * x + 6 * x * y - 1.5),
        ("c id : 4\nc offset : 1\nc scale : -2\np qubo 0 2 0 1\n0 1 3\n", None, lambda x, y: -2 * (3 * x * y + 1)),
        ("c Constant term of objective = 4.00\np qubo 0 2 0 1\n0 1 3\n", "qbsolv", lambda x, y: 3 * x * y + 4),
        ("p edge 2 1\nn 1 2\ne 1 2 3\n", "ising", lambda x, y: (2 * x - 1) * (2 + 3 * (2 * y - 1))),
    ],
)
def test_what_a_file_says_counts_in_every_state(read, content, format, objective):
    problem = read(content, format)
    states = list(itertools.product((0, 1), repeat=2))
    assert [problem.objective(2 * np.array(x) - 1) for x in states] == [objective(*x) for x in states]


CHAIN = b"1 2 5\n2 3 4\n"
PACKERS = [gzip.compress, bz2.compress, lzma.compress, lambda data: zipped(**{"a/g": data, "__MACOSX/._g": b"x"})]


@pytest.mark.parametrize("outer", PACKERS)
@pytest.mark.parametrize("inner", [bytes, *PACKERS])
def test_packing_and_its_limits(read, monkeypatch, inner, outer):
    assert edges_of(read(outer(inner(CHAIN)))) == chain(1, 2, 3)
    with pytest.raises(ValueError, match=r"damaged|cut off"):
        read(outer(inner(CHAIN))[:-12])
    monkeypatch.setattr(limits, "memory", lambda: 8 * 10**5)
    with pytest.raises(ValueError, match="an eighth of the memory"):
        read(outer(inner(CHAIN + b"\n" * 200_000)))


def test_formats_that_pack_themselves_are_bounded_too(read, monkeypatch):
    matlab = saved(scipy.io.savemat, {"J": np.zeros((200, 200))}, do_compression=True)
    monkeypatch.setattr(limits, "memory", lambda: 8 * 10**5)
    for content in (matlab, zipped(**{"xl/workbook.xml": b" " * 200_000})):
        with pytest.raises(ValueError, match="an eighth of the memory"):
            read(content)


@pytest.mark.parametrize("pack", [bytes, lambda data: gzip.compress(data, 1)])
def test_one_endless_line_is_refused_before_it_is_read(tmp_path, pack):
    path = tmp_path / "line"
    path.write_bytes(pack(b"1 2 3 " * 10**7))
    tracemalloc.start()
    with pytest.raises(ValueError, match="a line is over"):
        mars.load(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3e7


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("Maximize\n 3 x1 + 2 x2\nSubject To\n c1: x1 + x2 <= 1\nEnd\n", {}, "LP file has 1 constraint"),
        ("QPLIB_0001\nQBN\nminimize\n2 # number of variables\n1\n2 1 4.0\n", {}, "QPLIB file ends before"),
        ("NAME x\nROWS\n N obj\nCOLUMNS\n", {}, "an MPS file"),
        (pickle.dumps([1]), {}, "a pickle"),
        (zipped(a=CHAIN, b=CHAIN), {}, "holds 2 files"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(CHAIN)))), {}, "layers deep"),
        ('{"nodes": []}', {}, "not a binary quadratic model"),
        ((DATA / "bqm.json").read_text().replace('tail": [1]', 'tail": [2000000000]'), {}, "disagree"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', {}, "entities"),
        ("graph [\n node [ id 0 \n", {}, "cannot read this GML"),
        ((DATA / "J.mat").read_bytes()[:150], {}, "damaged"),
        ("Some words 1\nand 2 more of them\nand so on, 3\n", {}, "line"),
        ("# vartype=BINARY\n0 1 1\n", {"format": "ising"}, "says that it is a QUBO"),
        ("# vartype=BINARY\n0 0 1\n", {"drop_loops": True}, "terms, not loops"),
        ("# vartype=BINARY\n# vartype=SPIN\n0 1 1\n", {}, "line 2: .*contradicts"),
        ("2 2\n1 1 3\n1 2 1\n", {}, "qubo-min if it is Biq Mac's.*qubo if OR-Library's"),
        ("source,target,x,y\n1,2,3,4\n", {}, "hold the weight; add --columns"),
        ("id,target,weight\n1,2,3\n", {}, "hold the ends; add --columns"),
        ("1 2 5 1999\n2 3 4 2001\n", {}, "--columns"),
        ("a,b,1\nb,c\nc,d,2\n", {}, "line 2: the weight is empty"),
        ("u v w\na b\nb c\nc d\n", {"format": "matrix"}, "line 2: the weight is empty"),
        ("a b 1\nNew York b 1\nc d 2\n", {}, "line 2: 4 cells"),
        ("a b 1\nb c x\n", {}, "line 2: 'x' is not a number"),
        ("a b 1\nb a 2\n", {}, "line 2: the pair b a is repeated"),
        ("u,v\n1,2\n", {"columns": "u,x"}, "no column 'x'"),
        ("p edge 2 1\ne 1 2\n", {"columns": "1,2"}, "for a table of edges"),
        ("1 2\n", {"encoding": "klingon"}, "unknown encoding"),
    ],
)
def test_one_error_and_no_warning(read, content, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(content, **options)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(ValueError, match=r"mars-ising\[files\]"):
        mars.load(DATA / "graph.gml")


@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_rounding_is_no_asymmetry_and_advice_keeps_the_weights(read, kind):
    J = np.corrcoef(np.random.default_rng(0).normal(size=(30, 50)), dtype=kind)
    with_diagonal = saved(np.save, J)
    np.fill_diagonal(J, 0)
    assert (J != J.T).any()
    for problem in (mars.Problem(J), read(with_diagonal, drop_loops=True)):
        assert np.array_equal(problem.J, problem.J.T) and np.allclose(problem.J, J, atol=1e-7)
    for wrong, advice in (
        (np.triu(J), r"pass J \+ J.T"),
        (J + np.triu(J) / 1e4, "/ 2"),
        ([[0, 1e8], [1e8 + 1, 0]], "/ 2"),
    ):
        with pytest.raises(ValueError, match=advice):
            mars.Problem(wrong)


def test_answers_come_back_in_the_names_and_can_be_verified(command, tmp_path):
    graph = tmp_path / "g.csv"
    graph.write_text('from,to\n"Doe, J",=1+1\n=1+1,New York\n', encoding="utf-8")
    answer = json.loads(command("solve", graph, "--out", tmp_path, "--json").out)["best_assignment"]
    assert answer["Doe, J"] == answer["New York"] == -answer["=1+1"]
    assert json.loads(command("verify", graph, tmp_path / "assignment.csv", "--json").out)["cut"] == 2
