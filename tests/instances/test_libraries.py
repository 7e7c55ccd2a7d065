"""The rebuilt libraries against published checksums and optima."""

import hashlib
import json

import numpy as np
import pytest
import truth

import mars
from mars.instances import libraries, suites
from mars.instances.libraries import members

# These are the first digits of the SHA-256 of public copies of the files.
PUBLISHED = {
    "g05_100.0": "a6081a37a76f02d2",
    "w05_100.3": "8071ec83e2cd659e",
    "t2g20_5555": "27168d7e77bec473",
    "t3g7_7777": "e581c50949ad516b",
    "gka2d": "64131061842038da",
    "be100.1": "f5fce11d408278ab",
}


def test_the_libraries_have_their_sizes():
    sizes = {"gset": 71, "biqmac": 363, "biqmac-rudy": 220, "biqmac-torus": 18, "gka": 45, "be": 80, "palubeckis": 21}
    assert {name: len(names) for name, names in suites().items()} == sizes
    assert [name for name in suites()["biqmac"] if not members()[name].proven] == [f"gka{k}f" for k in range(1, 6)]


def test_all_of_biq_mac_rebuilds_to_its_checksum():
    assert all(len(members()[name].rebuilt()) for name in suites()["biqmac"])


@pytest.mark.parametrize(("name", "trace", "above"), [("p3000.1", 3646, 12433), ("p4000.2", 1920, -61064)])
def test_palubeckis_matrices(name, trace, above):
    Q = members()[name].rebuilt().astype(int)
    assert (np.trace(Q), np.triu(Q, 1).sum()) == (trace, above)


@pytest.mark.parametrize("name", PUBLISHED)
def test_get_writes_the_published_file_and_it_reads_as_the_same_problem(command, tmp_path, name):
    assert command("instances", "get", name, "--dir", tmp_path).status == 0
    assert hashlib.sha256((tmp_path / name).read_bytes()).hexdigest().startswith(PUBLISHED[name])
    built_in = mars.load(name)
    from_file = mars.load(tmp_path / name, format=None if members()[name].goal == "cut" else "qubo-min")
    assert np.array_equal(truth.dense(built_in), truth.dense(from_file))
    assert np.array_equal(built_in.h, from_file.h)


def test_an_optimum_by_enumeration():
    problem = mars.load("gka1b")
    assert truth.minimum(problem) == problem.best_known == -133
    assert problem.proven and "Glover" in problem.credit


@pytest.mark.parametrize(("name", "key"), [("pm1s_80.3", "cut"), ("t3g5_6666", "cut"), ("be100.1", "objective")])
def test_a_record_is_in_the_problems_own_objective(command, name, key):
    answer = json.loads(command("solve", name, "--solver", "sa", "--runs", 512, "--json").out)
    assert (answer[f"best_{key}"], answer["above_best_known"]) == (answer["best_known"], None)


def test_a_changed_rebuild_is_refused():
    member = members()["gka1a"]
    with pytest.raises(RuntimeError, match="SHA-256"):
        member._replace(row={**member.row, "seed": "11"}).problem()


@pytest.mark.parametrize(("name", "weaker"), [("gka1b", -100), ("g05_60.0", 500)])
def test_a_value_past_a_proven_optimum_is_an_error(command, monkeypatch, tmp_path, name, weaker):
    monkeypatch.setitem(libraries.members(), name, members()[name]._replace(best_known=weaker))
    with pytest.warns(RuntimeWarning, match="past its proven optimum"):
        mars.solve(mars.load(name), "sa")
    for words in (
        ("solve", name, "--solver", "sa", "--out", tmp_path),
        ("verify", name, tmp_path / "best_spins.txt"),
        ("compare", name, "--solvers", "sa", "--time-limit", 0.05, "--out", tmp_path),
    ):
        done = command(*words)
        assert done.status == 2 and "past the proven optimum" in done.err.splitlines()[-1]
    assert "Error: " in (tmp_path / "index.html").read_text()


@pytest.mark.parametrize(
    ("name", "wins"), [("gka1a", True), ("tour5", True), ("biqmac", True), ("G11", False), ("SK9", False)]
)
def test_a_file_wins_over_a_new_name_only(tmp_path, monkeypatch, name, wins):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text("1 2 1\n")
    assert (mars.load(name).n == 2) is wins


def test_list_shows_one_library(command, refused):
    shown = command("instances", "list", "palubeckis").out
    assert shown.count("maximum") == 21 and "3931583" in shown and "G22" not in shown
    assert "unknown library" in refused("instances", "list", "beasley")
    assert "is a library" in refused("solve", "gka")
