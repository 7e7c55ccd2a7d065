"""How numbers are written."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # `mars solve` should not wait for SciPy's special functions
    from mars.analysis.statistics import Interval


def value(number: float | None) -> str:
    """An energy or a cut: whole numbers in full, others to two decimals or six digits, whichever says more."""
    if number is None:
        return "–"
    if number == int(number) and abs(number) < 1e15:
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
