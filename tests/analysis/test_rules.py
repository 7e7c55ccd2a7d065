"""The rules by which a check and a claim are decided."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mars.analysis import rules, statistics
from mars.analysis.rules import Check, Outcome, Verdict
from mars.analysis.statistics import Interval


@pytest.mark.parametrize(("count", "outcome"), [(3, Outcome.OPEN), (12, Outcome.HOLDS)])
def test_a_few_identical_samples_are_not_certainty(count, outcome):
    interval = rules.unbounded_if_lucky(statistics.mean([1.0] * count), 2.0 ** (1 - count), rules.alpha_of(6))
    assert rules.above(interval, 0.1, 0.1).outcome is outcome


@pytest.mark.parametrize(
    ("against", "open_", "outcome"), [(2, 0, "matches"), (3, 9, "ours is worse"), (2, 1, "undecided")]
)
def test_one_check_in_six_may_be_an_exception(against, open_, outcome):
    outcomes = [Outcome.WORSE] * against + [Outcome.OPEN] * open_ + [Outcome.MATCHES] * (12 - against - open_)
    checks = [Check("", each, "") for each in outcomes]
    assert Verdict("", "", "", "", checks=checks, expected=12).outcome == outcome


@given(st.floats(-3, 3), st.floats(0.01, 5))
def test_the_work_that_an_open_check_asks_for_decides_it(value, half):
    narrower = half / np.sqrt(1.001 * rules.within(Interval(value, value - half, value + half), 1).work_factor)
    assert rules.within(Interval(value, value - narrower, value + narrower), 1).outcome is not Outcome.OPEN


def first_decision(sample):
    """Looks at 10 values, and then at twice as many each time, until the check is decided."""
    for look in range(rules.LOOKS):
        interval = statistics.mean(sample[: 10 * 2**look], rules.alpha_of(1))
        outcome = rules.within(interval, margin=1).outcome
        if outcome is not Outcome.OPEN:
            return outcome
    return Outcome.OPEN


@pytest.mark.parametrize(("truth", "wrong"), [(1.5, Outcome.MATCHES), (0.5, Outcome.BETTER)])
def test_stopping_at_the_first_decision_keeps_the_error_rate(truth, wrong):
    """The truth lies at an edge of the zone in which either answer is right."""
    rng = np.random.default_rng(0)
    outcomes = [first_decision(rng.normal(truth, 1.5, 10 * 2**rules.LOOKS)) for _ in range(1000)]
    errors = outcomes.count(wrong)
    assert 0 < errors <= 1000 * rules.ALPHA / 2
