"""Intervals in words. An end that bounds nothing is left out, so no page shows an infinity."""

import math

import numpy as np

from mars.analysis.statistics import Interval

_WIDEST_FACTOR = 100  # An end of a ratio's interval tells nothing if it is further than this from the estimate.


def shown(interval: Interval, form: str) -> str:
    """Writes an estimate and its interval, each number in the format `form`.

    >>> shown(Interval(2, 1, 3), ".1f"), shown(Interval(2, 1, math.inf), ".1f")
    ('2.0 [1.0, 3.0]', '2.0 [at least 1.0]')
    """
    value, low, high = (f"{x:{form}}" for x in interval)
    if math.isfinite(interval.low) and math.isfinite(interval.high):
        return f"{value} [{low}, {high}]"
    if math.isfinite(interval.low):
        return f"{value} [at least {low}]"
    if math.isfinite(interval.high):
        return f"{value} [at most {high}]"
    return value


def rounded(number: float) -> str:
    """Writes a number to two digits, and never with an exponent.

    >>> rounded(123456), rounded(0.0000123), rounded(99.7)
    ('120,000', '0.000012', '100')
    """
    short = float(f"{number:.2g}")
    if abs(short) >= 10:
        return f"{short:,.0f}"
    return np.format_float_positional(short, trim="-")


def ratio(interval: Interval) -> str | None:
    """Writes a ratio of two times to solution.

    The ratio is zero or infinite if one side never reached the target. Only its bound is then written, and the result
    is None if it has no useful bound either.

    >>> ratio(Interval(math.inf, 8.64, math.inf)), ratio(Interval(0, 0, 0.043)), ratio(Interval(73, 4.8, 1e5))
    ('at least 8.6', 'at most 0.043', '73 [at least 4.8]')
    >>> ratio(Interval(2.3, 1e-101, 4e101)), ratio(Interval(4.6, 1.3, 23))
    ('roughly 2.3', '4.6 [1.3, 23]')
    """
    value, low, high = interval
    if math.isnan(value):
        return None
    if value == math.inf:
        return f"at least {rounded(low)}" if low > 1 / _WIDEST_FACTOR else None
    if value == 0:
        return f"at most {rounded(high)}" if high < _WIDEST_FACTOR else None
    has_low = low > value / _WIDEST_FACTOR
    has_high = high < value * _WIDEST_FACTOR
    if has_low and has_high:
        return f"{rounded(value)} [{rounded(low)}, {rounded(high)}]"
    if has_low:
        return f"{rounded(value)} [at least {rounded(low)}]"
    if has_high:
        return f"{rounded(value)} [at most {rounded(high)}]"
    return f"roughly {rounded(value)}"
