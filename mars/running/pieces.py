"""Cuts a series into pieces for Dask workers.

Long pieces keep a worker's vector lanes full, and short ones lose little when a worker dies. The speed of the runs is
not known at first, so the pieces start as small as they can be, and grow as finished ones show it.
"""

from collections import deque
from collections.abc import Sequence

_LEAST_AIM_SECONDS = 4.0  # At this length little is lost with a worker, and lanes seldom run empty.
# The first piece is the smallest, so its time shows what any piece loses to half-empty lanes. Later pieces aim at this
# many times that, so that the loss is a small share of them.
_AIM_IN_FIRST_PIECES = 8
# A piece has at most this many times the runs of the last one timed. A higher cap reaches the aim in fewer pieces, and
# a lower one overshoots less after a piece that was quick by chance.
_MOST_GROWTH = 16
# A piece takes at most half of one thread's share of what is left, so that the threads end at about the same time.
_PIECES_PER_SHARE = 2
_LEAST_TIMED_SECONDS = 1e-4  # This keeps a piece that took no measurable time from dividing by zero.


class Pieces:
    """The runs that no worker has been given yet. A piece is a list of ranges of run numbers.

    Ranges are cut only at multiples of `alignment`, so that the runs fall into the same batches as on one machine.
    """

    def __init__(self, ranges: Sequence[range], alignment: int) -> None:
        self._ranges = deque(runs for runs in ranges if runs)
        self._alignment = alignment
        self._runs_per_piece = alignment
        self._aim_seconds: float | None = None
        self.runs_left = sum(map(len, ranges))

    def learn_speed(self, runs: int, seconds: float) -> None:
        """Sizes the next pieces by one that finished `runs` runs in `seconds`."""
        if not runs:
            return
        if self._aim_seconds is None:
            self._aim_seconds = _LEAST_AIM_SECONDS
            if self._alignment > 1:  # Otherwise the runs share no lanes.
                self._aim_seconds = max(_LEAST_AIM_SECONDS, _AIM_IN_FIRST_PIECES * seconds)
        fitting = runs * self._aim_seconds / max(seconds, _LEAST_TIMED_SECONDS)
        self._runs_per_piece = int(min(fitting, _MOST_GROWTH * runs))

    def take(self, slots: int) -> list[range]:
        """Returns the next piece for one of the `slots` threads that share the series."""
        wanted = min(self._runs_per_piece, self.runs_left // (_PIECES_PER_SHARE * slots))
        return self._take_at_least(max(wanted, 1))

    def take_all(self) -> list[range]:
        return self._take_at_least(self.runs_left)

    def _take_at_least(self, wanted: int) -> list[range]:
        piece = []
        while self._ranges and wanted > 0:
            first = self._ranges.popleft()
            end = min(first.stop, self._next_cut(first.start + wanted))
            if end < first.stop:
                self._ranges.appendleft(range(end, first.stop))
            taken = range(first.start, end)
            piece.append(taken)
            wanted -= len(taken)
            self.runs_left -= len(taken)
        return piece

    def _next_cut(self, run: int) -> int:
        """Rounds a run number up to a multiple of the alignment."""
        return (run + self._alignment - 1) // self._alignment * self._alignment
