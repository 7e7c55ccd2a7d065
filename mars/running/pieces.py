"""Cutting a series into pieces for workers."""

from collections.abc import Sequence

_PIECE_SECONDS = 4.0  # at least; little is lost with a worker, and lanes seldom run empty


class Pieces:
    """Cuts ranges at multiples of `unit`, into pieces that grow as their speed becomes known."""

    def __init__(self, ranges: Sequence[range], unit: int) -> None:
        self._ranges, self._unit, self._size = [r for r in ranges if r], unit, unit
        self._seconds: float | None = None
        self.left = sum(map(len, ranges))

    def learn(self, runs: int, seconds: float) -> None:
        if runs:
            # The first piece is the smallest, so its time shows what a piece loses to half-empty lanes.
            self._seconds = self._seconds or max(_PIECE_SECONDS, 8 * seconds * (self._unit > 1))
            self._size = int(min(runs * self._seconds / max(seconds, 1e-4), 16 * runs))

    def take(self, slots: int | None) -> list[range]:
        """Everything, if `slots` is None."""
        size = self.left if slots is None else min(self._size, self.left // (2 * slots))
        part: list[range] = []
        while self._ranges and (not part or size > 0):
            first = self._ranges.pop(0)
            end = min(first.stop, -(-(first.start + max(size, 1)) // self._unit) * self._unit)
            part.append(range(first.start, end))
            if end < first.stop:
                self._ranges.insert(0, range(end, first.stop))
            size -= len(part[-1])
            self.left -= len(part[-1])
        return part
