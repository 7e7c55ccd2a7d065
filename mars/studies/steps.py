"""A reproduction's work, in pieces whose cost is known before they are made."""

from collections.abc import Callable
from typing import NamedTuple


class Step(NamedTuple):
    label: str
    seconds: float  # of one reference core
    make: Callable[[], object]
    place: tuple[str, int] = ("", 0)  # the problem, and which of its cells: steps of one place do the same
    cores: int | None = None  # if it ends by the clock: the reference cores that `seconds` counts


def drawn(instance: str, draw: int) -> str:
    return f"{instance}:seed={draw}" if draw else instance
