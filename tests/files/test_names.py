"""Two spellings of a name are one vertex, and two names are never one."""

import itertools
import json
import unicodedata

import pytest
from sample_files import DATA, chain, edges_of

import mars
from mars.files.spins import read_spins
from mars.report.formats import as_csv

pytestmark = pytest.mark.filterwarnings("error")


def decomposed(text):
    """Spells each accented letter as a plain one and its accent."""
    return unicodedata.normalize("NFD", text)


def test_two_forms_of_a_name_close_the_triangle(command):
    answer = json.loads(command("solve", DATA / "names_nfd.csv", "--json").out)
    assert (answer["n"], answer["best_cut"]) == (3, 2)


@pytest.mark.parametrize("name", ["Zoé", "서울", "が"])
@pytest.mark.parametrize("separator", [",", " ", "\t"])
def test_the_first_spelling_is_kept(read, name, separator):
    for first, second in itertools.permutations([name, decomposed(name)]):
        content = f"a,{first},5\n{second},c,4\n".replace(",", separator)
        assert edges_of(read(content)) == chain("a", first, "c")


def test_names_that_only_look_alike_stay_decomposed(read):
    assert read("x² x2 1\nZoe Zoé 1\nzoé x2 1\n").n == 5


@pytest.mark.parametrize("corner", [",", "name,", ""])
def test_a_matrix_is_aligned_across_forms(read, corner):
    content = decomposed(f"{corner}é,à,ü\n") + "à,5,0,0\né,0,5,4\nü,4,0,0\n"
    assert edges_of(read(content)) == chain("à", "é", "ü")


def test_a_matrix_has_one_row_for_a_name(read):
    with pytest.raises(ValueError, match=r"line 3: .*second row"):
        read(f",é,{decomposed('é')},c\né,0,1,2\n{decomposed('é')},1,0,3\nc,2,3,0\n")


def test_columns_are_found_in_either_form(read):
    for saved, typed in itertools.permutations(["coût,départ,arrivée", decomposed("coût,départ,arrivée")]):
        weight, *ends = typed.split(",")
        assert edges_of(read(f"{saved}\n5,1,2\n4,2,3\n", columns=[*ends, weight])) == chain(1, 2, 3)


@pytest.fixture
def spins(tmp_path):
    """Reads a file of spins for a problem with the given labels."""

    def call(content, labels):
        (tmp_path / "spins").write_bytes(content.encode())
        problem = mars.Problem([[0] * len(labels)] * len(labels), labels=labels)
        return read_spins(tmp_path / "spins", problem).tolist()

    return call


@pytest.mark.parametrize("separator", [",", ";", " ", "\t", "   "])
def test_spins_are_found_in_either_form(spins, separator):
    for saved, known in itertools.permutations(["Zoé", decomposed("Zoé")]):
        assert spins(f"b{separator}1\n{saved}{separator}-1\n", [known, "b"]) == [-1, 1]


def test_a_name_given_twice_must_have_one_value(spins):
    assert spins(f"é,-1\nb,1\n{decomposed('é')},-1\n", ["é", "b"]) == [-1, 1]
    with pytest.raises(ValueError, match=r"line 3: .*another value on line 1"):
        spins(f"é,-1\nb,1\n{decomposed('é')},1\n", ["é", "b"])


def test_a_name_and_its_guarded_form_survive_solve_and_verify(command, tmp_path):
    graph = tmp_path / "g.csv"
    graph.write_text("source,target,weight\n=a,'=a,3\n'=a,''=a,2\n")
    assert json.loads(command("solve", graph, "--out", tmp_path, "--json").out)["best_cut"] == 5
    assert json.loads(command("verify", graph, tmp_path / "assignment.csv", "--json").out)["cut"] == 5


DISTINCT = [
    ["=a", "'=a", "''=a"],
    ["'+1", "+1", "'@x", "@x"],
    ["a", "'a", "'"],
    [-1, "-1", "'-1"],
    ["\tx", "'\tx", "x"],
    ["variable", "value"],
    ["a", " a", "a ", "a,b", 'a"'],
    ["a\nb", "a b", "#c"],
    ["\ra", "'\ra", "b\rc"],
    [float("nan"), "nan"],
]
WRITTEN_ALIKE = [[1, "1"], ["(0, 1)", (0, 1)], ["", None, "None"], ["a\r\nb", "a\nb"], ["é", decomposed("é")]]


def assignment(labels, state):
    return as_csv([{"variable": label, "value": value} for label, value in zip(labels, state, strict=True)])


@pytest.mark.parametrize("labels", DISTINCT + WRITTEN_ALIKE, ids=ascii)
def test_every_state_comes_back(spins, labels):
    for state in itertools.product([-1, 1], repeat=len(labels)):
        assert spins(assignment(labels, state), labels) == list(state)


@pytest.mark.parametrize("labels", DISTINCT, ids=ascii)
def test_the_rows_may_be_sorted(spins, labels):
    for state in itertools.product([-1, 1], repeat=len(labels)):
        assert spins(assignment(labels[::-1], state[::-1]), labels) == list(state)


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        ("variable,value\n'=a,1\n'=a,-1\n", ["=a", "'=a"]),
        ("variable,value\n'=a,1\n'=a,-1\n", ["'=a", "=a"]),
        ("variable,value\n'-b,-1\n'=a,1\n", ["'=a", "-b"]),
        ("'=a,-1\n=a,1\n", ["=a", "'=a"]),
        ("+b,-1\n'=a,1\n", ["=a", "+b"]),
    ],
)
def test_files_of_earlier_releases_and_typed_ones(spins, content, labels):
    assert spins(content, labels) == [1, -1]


def test_rows_that_cannot_be_told_apart_are_refused(spins):
    with pytest.raises(ValueError, match=r"two variables.*best_spins\.txt"):
        spins("variable,value\nb,1\n1,1\n1,-1\n", [1, "1", "b"])
