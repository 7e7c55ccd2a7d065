"""Turns a target, which the user gives as a cut, an energy or an objective, into the energy that a run must reach.

The arithmetic is in fractions, so that it rounds nothing and a run that just meets the target is not missed.
"""

import math
from fractions import Fraction
from numbers import Integral

from mars import rounding
from mars.problem import Problem, conversion_of, energy_of_cut, goal_of, tolerance_of
from mars.running.scored import Leader
from mars.solvers.base import checked


def target_of(
    problem: Problem, cut: float | None = None, energy: float | None = None, objective: float | None = None
) -> Fraction | None:
    """Returns the energy to reach, or None if no target is given. At most one may be."""
    keywords = {"target_cut": cut, "target_energy": energy, "target_objective": objective}
    given = {keyword: value for keyword, value in keywords.items() if value is not None}
    if not given:
        return None
    if len(given) > 1:
        too_many = "both" if len(given) == 2 else "all three"
        raise ValueError(f"give {' or '.join(given)}, not {too_many}")
    keyword, value = given.popitem()
    number, slack = _with_slack(keyword, value)

    if cut is not None or (objective is not None and _means_a_cut(problem, number)):
        if problem.h.any():
            raise ValueError(
                "a problem with fields is not a MAX-CUT problem; give a target objective or a target energy instead"
            )
        return energy_of_cut(problem, number - slack)
    if objective is not None:
        number *= int(goal_of(problem).sense)  # An objective that is maximised is minus the energy.
    return number + slack + _excess_over_decimal(conversion_of(problem).given_offset)


def _with_slack(keyword: str, value: object) -> tuple[Fraction, Fraction]:
    """Returns the user's number exactly, and the amount by which a run may fall short of it.

    A float stands for every number that is rounded to it, so that a value which was reported can serve as a target.
    """
    if isinstance(value, Integral) and not isinstance(value, bool):
        return Fraction(int(value)), Fraction(0)
    number = checked(keyword, value, float)
    return Fraction(number), Fraction(math.ulp(number)) / 2


def _means_a_cut(problem: Problem, objective: Fraction) -> bool:
    """A graph's objective is its cut, though `Problem.objective` gives its energy, so a target may be either.

    The sign settles it: a graph's best cut is never negative, and its best energy is never positive.
    """
    return objective >= 0 and goal_of(problem).may_be_a_cut and not (problem.offset or problem.h.any())


def _excess_over_decimal(offset: float) -> Fraction:
    """Returns how far a float such as 99.9 lies above the decimal that the user wrote, or 0 if it does not.

    The energies include the float, but the user worked out the target with the decimal.
    """
    if offset.is_integer():
        return Fraction(0)
    return max(Fraction(offset) - Fraction(repr(offset)), Fraction(0))


def is_reached(problem: Problem, best: Leader, target: Fraction | None) -> bool:
    """Whether the run's energy is at or below the target, within the problem's tolerance."""
    if target is None:
        return False
    energy = rounding.exact_sum([best.energy, best.rest])
    tolerance = tolerance_of(problem) + math.ulp(best.rest)  # Adding an offset may have rounded the rest itself.
    return rounding.reaches(energy, target, Fraction(tolerance))
