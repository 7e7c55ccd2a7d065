"""How numbers are written."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # `mars solve` should not wait for SciPy's special functions
    from mars.analysis.statistics import Interval


_IN_FULL = 1e18  # whole numbers below this are written out
_MOST_DIGITS = 17  # which tell any two float64 values apart


def precise(number: float, tolerance: float, digits: int = 12) -> str:
    """With more than `digits` digits if those would not give back an equal energy or cut.

    >>> precise(2e12 + 7, 0), precise(0.1 + 0.2, 1e-15), precise(1 / 3, 1e-14)
    ('2000000000007', '0.3', '0.333333333333333')
    """
    if number == int(number) and abs(number) < _IN_FULL:
        return str(int(number))
    # A cut is half an energy, and the value itself has used up some of the tolerance.
    while digits < _MOST_DIGITS and abs(float(f"{number:.{digits}g}") - number) > tolerance / 4:
        digits += 1
    return f"{number:.{digits}g}"


def value(number: float | None) -> str:
    """An energy or a cut: whole numbers in full, others to two decimals or six digits, whichever says more."""
    if number is None:
        return "–"
    if number == int(number) and abs(number) < _IN_FULL:
        return str(int(number))
    return f"{number:.2f}" if 1e3 <= abs(number) < 1e15 else f"{number:.6g}"


def mean(number: float) -> str:
    return f"{number:.1f}" if 100 <= abs(number) < 1e15 else f"{number:.4g}"


def short(number: float, digits: int = 3) -> str:
    if not math.isfinite(number):
        return "–"
    return f"{number:.0f}" if 10**digits - 0.5 <= abs(number) < 1e7 else f"{number + 0.0:.{digits}g}"


def with_interval(interval: Interval, digits: int = 3) -> str:
    """On two lines. A time that was never reached has only its lower bound."""
    if math.isinf(interval.value):
        return f"> {short(interval.low, digits)}"
    if math.isinf(interval.high):
        return f"{short(interval.value, digits)}\n[at least {short(interval.low, 2)}]"
    return f"{short(interval.value, digits)}\n[{short(interval.low, 2)}, {short(interval.high, 2)}]"


def duration(seconds: float) -> str:
    """Rounded, as for an estimate."""
    size, unit = (3600, "h") if seconds >= 5400 else (60, "min") if seconds >= 90 else (1, "s")
    return f"{float(f'{max(seconds / size, 1):.2g}'):,g} {unit}"


def count(interval: Interval) -> str:
    """A large estimate, without its interval."""
    if math.isnan(interval.value):
        return "–"
    return (
        f"> {float(f'{interval.low:.2g}'):,.0f}"
        if math.isinf(interval.value)
        else f"{float(f'{interval.value:.2g}'):,.0f}"
    )
