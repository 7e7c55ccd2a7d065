"""How numbers are rounded and written for people to read. The CSV files keep every digit."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # `mars solve` should not wait for SciPy's special functions
    from mars.analysis.statistics import Interval

MISSING = "–"  # stands in a table where there is no number
SPINS_FILE_DIGITS = 15  # the fewest for the value in the header of a file of spins; float64 always holds this many

_MOST_DIGITS = 17  # these tell any two float64 values apart

# Each way of writing a number gives way to an exponent at some size.
_WHOLE_BELOW = 1e18
_DECIMALS_BELOW = 1e15  # from about here on, float64 no longer resolves a first decimal
_SHORT_BELOW = 1e7

_MINUTE = 60
_HOUR = 3600
_LEAST_OF_A_UNIT = 1.5  # a shorter duration is given in the next smaller unit


def _is_whole(number: float) -> bool:
    return number == int(number) and abs(number) < _WHOLE_BELOW


def _rounded(number: float, digits: int) -> float:
    """Rounds to that many significant digits."""
    return float(f"{number:.{digits}g}")


def precise(number: float, tolerance: float, digits: int = 12) -> str:
    """Writes an energy or a cut with `digits` digits, or with more if it would not read back as an equal one.

    >>> precise(2e12 + 7, 0), precise(0.1 + 0.2, 1e-15), precise(1 / 3, 1e-14)
    ('2000000000007', '0.3', '0.333333333333333')
    """
    if _is_whole(number):
        return str(int(number))
    # A cut is half an energy, and the value itself has used up some of the tolerance.
    allowed_error = tolerance / 4
    while digits < _MOST_DIGITS and abs(_rounded(number, digits) - number) > allowed_error:
        digits += 1
    return f"{number:.{digits}g}"


def value(number: float | None) -> str:
    """Writes an energy or a cut: a whole one in full, and others to two decimals or six digits, whichever says more."""
    if number is None:
        return MISSING
    if _is_whole(number):
        return str(int(number))
    if 1000 <= abs(number) < _DECIMALS_BELOW:
        return f"{number:.2f}"
    return f"{number:.6g}"


def mean(number: float) -> str:
    """Writes a mean energy or cut to one decimal or four digits, whichever says more."""
    if 100 <= abs(number) < _DECIMALS_BELOW:
        return f"{number:.1f}"
    return f"{number:.4g}"


def short(number: float, digits: int = 3) -> str:
    """Writes a number to a few digits, but keeps all digits before the point unless there are very many.

    >>> short(0.012345), short(12345.6), short(123456789)
    ('0.0123', '12346', '1.23e+08')
    """
    if not math.isfinite(number):
        return MISSING
    needs_more_digits = abs(number) >= 10**digits - 0.5
    if needs_more_digits and abs(number) < _SHORT_BELOW:
        return f"{number:.0f}"
    return f"{number + 0.0:.{digits}g}"  # adding zero turns −0 into 0


def with_interval(interval: Interval, digits: int = 3) -> str:
    """Writes an estimate with its interval on a second line. A time that was never reached has only a lower bound."""
    if math.isinf(interval.value):
        return f"> {short(interval.low, digits)}"
    estimate = short(interval.value, digits)
    low = short(interval.low, digits=2)
    if math.isinf(interval.high):
        return f"{estimate}\n[at least {low}]"
    high = short(interval.high, digits=2)
    return f"{estimate}\n[{low}, {high}]"


def duration(seconds: float) -> str:
    """Writes an estimated duration to two digits, and as at least one second."""
    if seconds >= _LEAST_OF_A_UNIT * _HOUR:
        amount = seconds / _HOUR
        unit = "h"
    elif seconds >= _LEAST_OF_A_UNIT * _MINUTE:
        amount = seconds / _MINUTE
        unit = "min"
    else:
        amount = max(seconds, 1)
        unit = "s"
    return f"{_rounded(amount, digits=2):,g} {unit}"


def rough_count(interval: Interval) -> str:
    """Writes a large estimate to two digits, without its interval. An infinite one has only a lower bound."""
    if math.isnan(interval.value):
        return MISSING
    if math.isinf(interval.value):
        return f"> {_rounded(interval.low, digits=2):,.0f}"
    return f"{_rounded(interval.value, digits=2):,.0f}"
