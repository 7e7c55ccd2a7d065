"""Checks of the arguments that our samplers have in common with those of dwave-samplers."""

import numbers
from typing import Any

import numpy as np

from mars.solvers.base import checked


class WrongType(TypeError, ValueError):
    """An argument of the wrong type. Programs for dwave-samplers catch a `TypeError`, and ours a `ValueError`."""


def checked_integer(name: str, value: Any, least: int, most: int | None = None) -> int:
    try:
        return int(checked(name, value, int, least=least, most=most))
    except ValueError as error:
        if isinstance(value, numbers.Integral):  # The type is right, and only the size is wrong.
            raise
        raise WrongType(*error.args) from None


def checked_beta_range(beta_range: Any, above: float | None = None, least: float | None = None) -> list[float]:
    """Returns the hot and the cold inverse temperature, each of which must keep the given bounds."""
    if np.array(beta_range, dtype=object).shape != (2,):
        raise ValueError(f"beta_range must be two inverse temperatures, the hot one first, not {beta_range!r}")
    return [checked("each end of beta_range", beta, float, above=above, least=least) for beta in beta_range]
