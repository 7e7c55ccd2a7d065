"""Targets, from the user's terms to the energies without the offset that a series is made of."""

import math
from fractions import Fraction
from numbers import Integral
from typing import Any

from mars import rounding
from mars.problem import Problem
from mars.running.series import Leader
from mars.solvers.base import checked


def target_of(problem: Problem, cut: Any = None, energy: Any = None, objective: Any = None) -> Fraction | None:
    """The energy to reach, without the offset. It is a fraction so that the subtraction rounds nothing."""
    named = {"target_cut": cut, "target_energy": energy, "target_objective": objective}
    given = {name: value for name, value in named.items() if value is not None}
    if not given:
        return None
    if len(given) > 1:
        raise ValueError(f"give {' or '.join(given)}, not {'both' if len(given) == 2 else 'all three'}")
    name, value = given.popitem()
    number = checked(name, value, float)
    exact = Fraction(int(value) if isinstance(value, Integral) else number)

    if name == "target_cut" or (name == "target_objective" and _means_a_cut(problem, number)):
        if problem.h.any():
            raise ValueError(
                "a problem with fields is not a MAX-CUT problem; give a target objective or a target energy instead"
            )
        return problem._energy.weight - 2 * exact
    if name == "target_objective":
        exact *= int(problem._sense)
    slack = 0.0 if isinstance(value, Integral) else _rounding_of(number, problem)
    return exact + Fraction(slack) - problem._exact_offset


def _means_a_cut(problem: Problem, objective: float) -> bool:
    """A graph's objective is its cut, though `Problem.objective` gives its energy, so a target may be either.

    The sign settles it: a graph's best cut is never negative, and its best energy is never positive.
    """
    is_model = problem._binary or problem._ising or problem._negated or problem._measure not in (None, "cut")
    return objective > 0 and not (is_model or problem.offset or problem.h.any())


def _rounding_of(target: float, problem: Problem) -> float:
    """A target that holds an offset was itself rounded. An energy that would be rounded to it reaches it."""
    spacing = math.ulp(target)
    spans_whole_energies = problem._tolerance == 0 and spacing > rounding.QUARTER
    if not problem.offset or spans_whole_energies:
        return 0.0
    return spacing / 2


def is_reached(problem: Problem, best: Leader, target: Fraction | None) -> bool:
    if target is None or not rounding.reaches(best.energy, float(target), problem._tolerance):
        return False
    if problem._tolerance == 0 and abs(best.energy) >= rounding.LARGEST_WHOLE * rounding.QUARTER:
        return problem._energy.exactly(best.spins) <= target  # float64 has rounded both
    return True
