"""Intervals in words. An end that bounds nothing is left out, so no page shows an infinity."""

import math

import numpy as np

from mars.analysis.statistics import Interval

_WIDEST = 100  # an end of a ratio's interval that is more than this factor from the estimate tells nothing


def shown(interval: Interval, form: str) -> str:
    """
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
    """To two digits, and never with an exponent.

    >>> rounded(123456), rounded(0.0000123), rounded(99.7)
    ('120,000', '0.000012', '100')
    """
    short = float(f"{number:.2g}")
    return f"{short:,.0f}" if abs(short) >= 10 else np.format_float_positional(short, trim="-")


def ratio(interval: Interval) -> str | None:
    """A ratio that may be zero or infinite, since one side never got there. None if it then has no bound either.

    >>> ratio(Interval(math.inf, 8.64, math.inf)), ratio(Interval(0, 0, 0.043)), ratio(Interval(73, 4.8, 1e5))
    ('at least 8.6', 'at most 0.043', '73 [at least 4.8]')
    >>> ratio(Interval(2.3, 1e-101, 4e101)), ratio(Interval(4.6, 1.3, 23))
    ('roughly 2.3', '4.6 [1.3, 23]')
    """
    value, low, high = interval
    if math.isnan(value):
        return None
    if value == math.inf:
        return f"at least {rounded(low)}" if low > 1 / _WIDEST else None
    if value == 0:
        return f"at most {rounded(high)}" if high < _WIDEST else None
    has_low, has_high = low > value / _WIDEST, high < value * _WIDEST
    if has_low and has_high:
        return f"{rounded(value)} [{rounded(low)}, {rounded(high)}]"
    if has_low:
        return f"{rounded(value)} [at least {rounded(low)}]"
    if has_high:
        return f"{rounded(value)} [at most {rounded(high)}]"
    return f"roughly {rounded(value)}"
