import math

import pytest

from benchmarks.tools.gate import report

TIME, GAP = "speed.Solvers.time_solve('sa', 'G22')", "quality.Quality.track_gap('sa', 'G22')"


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
    ],
)
def test_what_counts_as_a_regression(key, before, after, status, tmp_path, monkeypatch):
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(tmp_path / "summary"))
    assert report("title", {key: before}, {key: after}) == status
    assert (tmp_path / "summary").read_text().count("REGRESSION") == status
