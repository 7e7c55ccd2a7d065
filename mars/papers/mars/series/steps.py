"""A reproduction's work, in pieces whose cost is known before they are made."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

THREADS = 2  # of the reference machine, so that a trial takes the same share of the spare time everywhere


class Step(NamedTuple):
    label: str
    work: float  # seconds of one reference core
    make: Callable[[], object]
    place: tuple[str, int] = ("", 0)  # the problem, and which of its cells: steps of one place do the same
    kernel: str = "sparse"  # that does most of the work
    limit: float = 0.0  # if it ends by the clock: the least seconds that it takes on any machine
    stored: bool = False  # its runs are known to be in the store

    @property
    def seconds(self) -> float:
        """Of one reference core."""
        return max(self.work, THREADS * self.limit)

    def wall(self, paces: Mapping[str, float], threads: int) -> float:
        """A trial gives each thread the same batches, so more threads do not shorten it."""
        if self.stored:
            return 0.0
        pace = paces[self.kernel] if self.work else 0
        return max(self.limit, pace * self.work / (THREADS if self.limit else threads))


def drawn(instance: str, draw: int) -> str:
    return f"{instance}:seed={draw}" if draw else instance
