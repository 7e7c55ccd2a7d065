"""The G-set, its cache on disk, and the SK matrices."""

import hashlib

import numpy as np
import pytest
from scipy import sparse, stats

import mars
from mars.instances import cache, rudy
from mars.instances.catalog import catalog, entry


def test_the_stream_has_the_graphbase_check_value():
    assert next(rudy.random_stream(-314159)) == 119318998


def test_all_72_graphs_have_the_published_checksum():
    assert len(catalog()) == 72
    for known in catalog().values():
        assert hashlib.sha256(rudy.file_bytes(known.recipe, known.line_end)).hexdigest() == known.sha256


@pytest.mark.parametrize("damage", [lambda data: data[:100], lambda data: data.replace(b"-1", b"1", 1), lambda _: b""])
def test_a_damaged_cache_file_is_replaced(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("MARS_INSTANCES", str(tmp_path))
    whole = cache.rebuild(entry("G11"))
    (tmp_path / "G11").write_bytes(damage(whole))
    assert mars.load("G11").J.sum() == 2 * 34
    assert (tmp_path / "G11").read_bytes() == whole


def test_a_cache_that_cannot_be_written_is_no_obstacle(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("MARS_INSTANCES", str(tmp_path / "file" / "below"))
    assert mars.load("G11").n == 800


def test_the_even_torus_has_its_known_cut():
    problem = mars.load("G48")
    recipe = entry("G48").recipe
    rows, columns = np.divmod(np.arange(problem.n), recipe.cols)
    assert sparse.issparse(problem.J)
    chessboard = np.where((rows + columns) % 2 == 0, 1, -1)
    assert problem.cut(chessboard) == problem.best_known == 6000


@pytest.mark.parametrize(
    ("name", "checksum", "law"),
    [
        ("SK500", "206aaa72d509b7ed", stats.uniform(-1, 2)),
        ("SK300:seed=3,dist=gaussian", "dca3a15327c81bdf", stats.norm()),
    ],
)
def test_sk_matrices_are_pinned_and_have_their_distribution(name, checksum, law):
    J = mars.load(name).J
    assert hashlib.sha256(J.astype("<f8").tobytes()).hexdigest()[:16] == checksum
    assert stats.kstest(J[np.triu_indices(len(J), 1)], law.cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("name", "cause"),
    [("G99", "neither a file"), ("SK0", "at least one"), ("SK5:sed=1", "unknown option"), ("SK9999999", "GB")],
)
def test_bad_names_are_refused(name, cause):
    with pytest.raises(ValueError, match=cause):
        mars.load(name)


def test_list_and_get(command, refused, tmp_path):
    assert "K2000" in command("instances", "list").out
    assert command("instances", "get", "G11", "g56", "--dir", tmp_path).status == 0
    assert hashlib.sha256((tmp_path / "G56").read_bytes()).hexdigest() == entry("G56").sha256
    assert "not in the catalog" in refused("instances", "get", "G68")
    assert "--all" in refused("instances", "get")
