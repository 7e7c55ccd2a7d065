"""Intervals and the time to solution, against SciPy and against cases worked by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import series
from scipy import stats

import mars
from mars.analysis import statistics
from mars.running.series import missing


@given(st.integers(0, 50), st.integers(1, 500))
def test_proportions_match_scipy(hits, misses):
    expected = stats.binomtest(hits, hits + misses).proportion_ci()
    assert statistics.proportion(hits, hits + misses)[1:] == pytest.approx(tuple(expected), abs=1e-9)


@given(st.integers(0, 999))
def test_differences_match_scipy(seed):
    rng = np.random.default_rng(seed)
    a = rng.normal(0, 1, 4)
    b = rng.normal(1, 3, 9)
    assert statistics.difference(a, b)[1:] == pytest.approx(
        stats.ttest_ind(a, b, equal_var=False).confidence_interval()
    )
    assert statistics.mean(a)[1:] == pytest.approx(stats.ttest_1samp(a, 0).confidence_interval())


@given(st.floats(1e-6, 0.98))
def test_tts_is_the_time_for_a_chance_of_99_percent(p):
    assert 1 - (1 - p) ** (statistics.tts99(p, 0.25) / 0.25) == pytest.approx(0.99)


def test_tts_is_at_least_one_batch():
    assert statistics.success("sa", [series([-1.0] * 128, lanes=64)], -1).tts.value == 0.5


def test_no_hit_gives_only_a_lower_bound():
    tts = statistics.success("sa", [series([0.0] * 100)], -1).tts
    assert (tts.value, tts.high) == (math.inf, math.inf)
    assert tts.low == pytest.approx(0.01 / 1.25 * math.log(0.01) / math.log(0.025 ** (1 / 100)))


@pytest.mark.parametrize(("times", "low", "high"), [([1], 0.8, 1.25), ([1, 1], 1 / 1.05, 1.05), ([0.7, 1.3], 0.7, 1.3)])
def test_tts_carries_the_clocks_noise(times, low, high):
    trials = [series([-1.0] * 64, seconds=seconds, lanes=64) for seconds in times]
    assert statistics.success("sa", trials, -1).tts == pytest.approx((1, low, high))


def test_the_time_of_runs_that_were_cut_short_is_not_charged_to_the_others():
    found = statistics.success("mars", [series([-1.0, 0.0], trial={"sweeps": 400})], -1)
    assert found.seconds_per_run == 0.25 and found.sweeps.value == pytest.approx(100 * math.log2(100))


def test_the_interval_of_a_windows_mean_covers_it_and_is_narrower_than_students():
    problem = mars.load("random100:degree=6")
    result = mars.solve(problem, "mars", runs=200 * 200, t_min=0, t_max=4, c_step=1)
    parts = list(zip(result.cuts.reshape(200, -1), result.start_temperatures.reshape(200, -1), strict=True))
    found = [statistics.stratified_mean(*part) for part in parts]
    assert 0.92 <= np.mean([each.low < result.cuts.mean() < each.high for each in found]) < 1
    assert found[0].high < statistics.mean(parts[0][0]).high


def test_a_ratio_of_rates_is_the_conditional_binomial():
    low, high = stats.binomtest(12, 42).proportion_ci()
    assert statistics.rate_ratio(12, 6.0, 30) == pytest.approx((2, 5 * low / (1 - low), 5 * high / (1 - high)))


@pytest.mark.parametrize(("solver", "more"), [("auto", {}), ("MQLib", {"own_history": True})])
def test_a_solver_that_fills_its_time_counts_once_for_each_trial_and_only_until_its_hit(solver, more):
    hit = series([0.0, -1, -1, -1], trial={"history": [[0.1, 0], [0.25, -1]], **more})
    miss = series([0.0, 0], trial={"history": [[0.1, 0]], **more})
    found = statistics.success(solver, [hit, miss], -1)
    assert (found.hits, found.runs, found.tts.value) == (1, 2, pytest.approx(np.log(100) * 1.25))
    assert found.sweeps.value == pytest.approx(np.log(100) * (400 * 0.25 + 200))


def test_real_energies_are_equal_within_a_tolerance():
    found = series([-4865.16, -4865.16 + 1e-11, -4865.15])
    assert (found.hits(-4865.16), replace(found, tolerance=1e-10).hits(-4865.16)) == (1, 2)


@given(st.sets(st.integers(0, 30)), st.integers(1, 25))
def test_missing_is_the_complement(done, total):
    assert [run for part in missing(done, total) for run in part] == sorted(set(range(total)) - done)
