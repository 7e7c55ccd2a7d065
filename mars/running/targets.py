"""Targets, from the user's terms to an energy."""

import math
from fractions import Fraction
from numbers import Integral
from typing import Any

from mars import rounding
from mars.problem import Problem, conversion_of, energy_of_cut, goal_of, tolerance_of
from mars.running.series import Leader
from mars.solvers.base import checked


def target_of(problem: Problem, cut: Any = None, energy: Any = None, objective: Any = None) -> Fraction | None:
    """The energy to reach. It is a fraction, so that working it out rounds nothing."""
    named = {"target_cut": cut, "target_energy": energy, "target_objective": objective}
    given = {name: value for name, value in named.items() if value is not None}
    if not given:
        return None
    if len(given) > 1:
        raise ValueError(f"give {' or '.join(given)}, not {'both' if len(given) == 2 else 'all three'}")
    name, value = given.popitem()
    is_exact = isinstance(value, Integral) and not isinstance(value, bool)
    number = Fraction(int(value) if is_exact else checked(name, value, float))
    # A float stands for every number that is rounded to it, so a value that was reported can serve as a target.
    slack = Fraction(0 if is_exact else math.ulp(number)) / 2

    if name == "target_cut" or (name == "target_objective" and _means_a_cut(problem, number)):
        if problem.h.any():
            raise ValueError(
                "a problem with fields is not a MAX-CUT problem; give a target objective or a target energy instead"
            )
        return energy_of_cut(problem, number - slack)
    if name == "target_objective":
        number *= int(goal_of(problem).sense)
    return number + slack + _rounding_of(conversion_of(problem).given_offset)


def _means_a_cut(problem: Problem, objective: Fraction) -> bool:
    """A graph's objective is its cut, though `Problem.objective` gives its energy, so a target may be either.

    The sign settles it: a graph's best cut is never negative, and its best energy is never positive.
    """
    return objective >= 0 and goal_of(problem).may_be_a_cut and not (problem.offset or problem.h.any())


def _rounding_of(offset: float) -> Fraction:
    """How far an offset such as 99.9 is above the decimal that the user wrote, which is the one in the target."""
    if offset.is_integer():
        return Fraction(0)
    return max(Fraction(offset) - Fraction(repr(offset)), Fraction(0))


def is_reached(problem: Problem, best: Leader, target: Fraction | None) -> bool:
    if target is None:
        return False
    tolerance = tolerance_of(problem) + math.ulp(best.rest)  # adding an offset may have rounded the rest itself
    return rounding.reaches(rounding.exactly([best.energy, best.rest]), target, Fraction(tolerance))
