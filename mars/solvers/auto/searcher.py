"""What one thread keeps between its rounds on one piece of a problem."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from mars.backends.dynamics import Schedule
from mars.backends.interface import Batch
from mars.backends.model import Model
from mars.backends.scoring import model_energies
from mars.backends.streams import derive
from mars.backends.worker import Worker
from mars.solvers.parts.clusters import Clusters
from mars.solvers.parts.costs import temperatures
from mars.solvers.parts.genetic import Family
from mars.solvers.parts.walk import Walk
from mars.solvers.sa import cooling, thermal

_ACCEPTANCES = (0.11, 0.0025)  # of a local minimum's uphill flips, at the start and the end of an anneal


class Heat(NamedTuple):
    gain: np.ndarray | None  # divides each spin's temperature
    hot: float
    cold: float


def _heat(model: Model) -> Heat:
    """A spin's temperature follows its couplings, or hubs would freeze before the rest had felt anything."""
    norms = np.sqrt(np.maximum(model.row_norms**2 - model.h**2, 0)) + 1e-30
    gain = (np.sort(norms)[-1 - model.n // 1000] / norms).clip(1, 32) ** 1.3
    even = np.log(gain).std() < 0.2  # as on a random graph of degree 20, where a gain would only cost time
    hot, cold = temperatures(model, _ACCEPTANCES, 1 if even else gain)
    return Heat(None if even else gain, hot, min(cold, hot / 2))


class Searcher:
    """Efforts are in sweeps of a whole batch."""

    def __init__(self, worker: Worker, run: int) -> None:
        self.worker, self.model = worker, worker.model
        self.rng = np.random.default_rng(derive(worker.key, run))
        self.score = partial(model_energies, worker.model)
        self.sweeps = 0.0  # of all lanes together
        self.until: float | None = None  # if set, a round stretches or shrinks to end with this many seconds left
        self.elite: list[np.ndarray] = []  # good states so far, the best last
        self.pool: dict[bytes, float] = {}  # states to recombine, and their energies

    def key(self) -> int:
        return int(self.rng.integers(1 << 62))

    @cached_property
    def heat(self) -> Heat:
        return self.model.derived("heat", lambda: _heat(self.model))

    @cached_property
    def chains(self) -> Batch:
        return self.worker.backend.batch(
            self.model, replace(thermal(cooling(self.heat.hot, 0, 2)), gain=self.heat.gain), 32
        )

    @cached_property
    def clusters(self) -> Clusters | None:
        return None if self.model.dense else Clusters(self.model)

    @cached_property
    def walk(self) -> Walk:
        """It goes on from round to round."""
        walk = Walk(self.model)
        walk.start(self.key())
        return walk

    @cached_property
    def polisher(self) -> Walk:
        return Walk(self.model)

    @cached_property
    def family(self) -> Family:
        return Family(self.model, self.key())

    def advance(self, walk: Walk | Family, moves: float) -> None:
        pace = Walk.pace_on(self.model)
        for done in range(0, int(moves), pace):
            if self.worker.stopped() or (
                self.worker.seconds_left and self.until and self.worker.seconds_left() < self.until
            ):
                return
            walk.advance(step := min(pace, int(moves) - done))
            self.sweeps += step / self.model.n

    def follow(self, batch: Batch, schedule: Schedule, ladder: np.ndarray | None = None, lanes: int = 0) -> None:
        self.sweeps += (lanes or batch.width) * self.worker.anneal(batch, schedule, ladder)[0]

    def hold(self, level: float, steps: int) -> None:
        """Sweeps of the chains at one level. Stages are short, so this does as little else as it can."""
        batch = self.chains
        for done in range(0, steps, batch.pace):
            if done and self.worker.stopped():
                return
            batch.advance(np.full(count := min(batch.pace, steps - done), level, np.float32))
            self.sweeps += batch.width * count

    def paced(self, stages: int, sweeps: float) -> Iterator[int]:
        steps, left = max(sweeps / max(stages, 1), 1), self.worker.seconds_left
        for remaining in range(stages - 1, -1, -1):
            before = left() if left else 0
            yield round(steps)
            if left and self.until is not None and remaining:
                now = left()
                steps = max(steps * min(max((now - self.until) / remaining / max(before - now, 1e-12), 0.5), 2), 1)
