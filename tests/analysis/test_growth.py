"""Quantiles and fits, on made-up draws whose growth is known."""

import math

import numpy as np
import pytest
from made_up import series

from mars.analysis.scaling import Point, confirmed, growth
from mars.store.cells import Cell, Instance


def point(n, chances, runs=10**7):
    """Returns a point with one draw for each chance of a hit. A run takes a millisecond."""
    hits = [round(p * runs) for p in chances]
    trials = [series([-1.0, 0.0], [count, runs - count], seconds=runs / 1e3) for count in hits]
    return Point([Cell(Instance(f"{k}", f"{k}", n), "sa", [trial], {"target": -1.0}) for k, trial in enumerate(trials)])


def family(rng, hardness):
    """Returns points at four sizes, whose cost grows as `hardness(n)` and scatters from draw to draw."""
    return [point(n, 0.01 / hardness(n) * rng.lognormal(0, 0.5, 30)) for n in (20, 40, 60, 80)]


def test_quantiles_count_a_draw_with_no_hit_as_infinite():
    found = point(10, [0.5, 0.1, 0.01, 0, 0])
    assert found.cost("tts", 0.5).value == pytest.approx(1e-3 * math.log(0.01) / math.log(0.99))
    assert found.cost("sweeps", 0.5).value == pytest.approx(100 * math.log(0.01) / math.log(0.99))
    assert found.cost("tts", 0.5).high == found.cost("tts", 0.9).value == math.inf > found.cost("tts", 0.9).low > 1000


def test_the_intervals_of_the_fits_cover_the_truth():
    rng = np.random.default_rng(0)
    fits = [growth(family(rng, lambda n: 2 ** (n / 20)), "tts", 0.5) for _ in range(30)]
    assert sum(fit.rate.low < 1 / 20 < fit.rate.high for fit in fits) >= 27
    assert np.mean([fit.misfits for fit in fits], axis=0).argmin() == 1


def test_a_ratio_of_two_solvers_grows_by_the_difference():
    rng = np.random.default_rng(0)
    ratio = growth(family(rng, lambda n: (n / 20) ** 3), "sweeps", 0.5, family(rng, lambda n: n / 20)).exponent
    assert 1 < ratio.low < 2 < ratio.high < 3


def test_one_finite_size_gives_no_fit():
    assert growth([point(10, [0.5]), point(20, [0])], "tts", 0.5) is None


def test_a_target_needs_two_hits_to_be_confirmed():
    assert [confirmed(point(10, [hits / 100], 100).cells) for hits in (1, 2)] == [False, True]
