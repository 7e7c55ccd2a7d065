"""How `auto` chooses the next round, from records that are made up."""

import pytest

from mars.solvers.auto.methods import Method
from mars.solvers.auto.shares import Contender, choose_round

PLENTY_OF_SECONDS = 1e9


def contender(first_share=1.0, independent=True):
    """One unit of its effort takes one second."""
    method = Method(make=None, first_effort=10, first_share=first_share, independent=independent)
    return Contender(method, seconds_per_effort=1.0, tolerance=0.0)


def test_the_largest_first_share_goes_first():
    outsider = contender(first_share=0.1)
    favourite = contender(first_share=1.0)
    assert choose_round([outsider, favourite], PLENTY_OF_SECONDS, has_elite=False) == (favourite, 10)


def test_a_method_that_needs_a_state_waits_for_one():
    follower = contender(first_share=1.0, independent=False)
    outsider = contender(first_share=0.1)
    assert choose_round([follower, outsider], PLENTY_OF_SECONDS, has_elite=False).contender is outsider
    assert choose_round([follower, outsider], PLENTY_OF_SECONDS, has_elite=True).contender is follower


def test_after_equal_times_the_lower_energy_gets_a_round_of_twice_the_effort():
    worse = contender()
    better = contender()
    worse.record_round(effort=10, seconds=10, energy=-1)
    better.record_round(effort=10, seconds=10, energy=-2)
    assert choose_round([worse, better], PLENTY_OF_SECONDS, has_elite=True) == (better, 20)


def test_a_round_is_cut_to_the_budget_and_a_first_round_to_half_of_it():
    only = contender()
    assert choose_round([only], budget=8, has_elite=False).effort == pytest.approx(4)
    only.record_round(effort=10, seconds=10, energy=-1)
    assert choose_round([only], budget=8, has_elite=True).effort == pytest.approx(8)
