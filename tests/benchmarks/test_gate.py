"""What the regression gates let pass, and what they do not."""

import math
from contextlib import nullcontext

import pytest

from benchmarks.tools import paired
from benchmarks.tools.gate import report

TIME = "speed.Solvers.time_solve('sa', 'G22')"
GAP = "quality.Quality.track_gap('sa', 'G22')"


@pytest.mark.parametrize(
    ("key", "before", "after", "status"),
    [
        (TIME, 1.0, 1.15, 0),
        (TIME, 1.0, 1.5, 1),
        (GAP, 1.0, 1.15, 1),
        (GAP, 1.0, 0.5, 0),
        (GAP, math.nan, 1.0, 0),
        (GAP, 1.0, math.nan, 1),
        (TIME, 1.0, math.inf, 1),
        (GAP, math.nan, math.nan, 1),
        (GAP, math.inf, math.inf, 1),
        (GAP, math.inf, 1.0, 0),
    ],
)
def test_what_counts_as_a_regression(key, before, after, status, tmp_path, monkeypatch):
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(tmp_path / "summary"))
    assert report("title", {key: before}, {key: after}) == status
    assert (tmp_path / "summary").read_text().count("REGRESSION") == status


@pytest.mark.parametrize(("figure", "status"), [(1.0, 0), (math.nan, 1), (math.inf, 1)])
def test_a_benchmark_without_a_record_must_still_run(figure, status, monkeypatch):
    monkeypatch.delenv("GITHUB_STEP_SUMMARY", raising=False)
    assert report("title", {TIME: 1.0}, {TIME: 1.0, GAP: figure}) == status


@pytest.mark.parametrize("base", ["nan", "inf"])
def test_the_new_time_is_kept_where_the_base_has_none(base, monkeypatch):
    answers = {"base": base, "new": "2.0"}

    def side_with_a_fixed_answer(package_folder, *_):
        return nullcontext(lambda *case: answers[package_folder])

    monkeypatch.setattr(paired, "start_side", side_with_a_fixed_answer)
    (times,) = paired.compare("base", "new", [("gsb", "G22")], pairs=3).values()
    assert str(times.base) == base
    assert times.new == 2.0
