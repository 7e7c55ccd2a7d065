"""A batch of Metropolis chains that cool together, copy their best and trade clusters."""

from collections.abc import Iterator

import numpy as np

from mars.backends.dynamics import Schedule
from mars.backends.streams import derive
from mars.backends.worker import Worker
from mars.solvers.base import geometric
from mars.solvers.parts.clusters import Clusters
from mars.solvers.sa import cooling, thermal

_PROBE = np.geomspace(2, 0.02, 24)  # temperatures in units of σ


class Population:
    """Efforts are in sweeps. Given `until`, a share of the time limit, an effort stretches or shrinks to end then."""

    def __init__(self, worker: Worker, run: int) -> None:
        self._worker, self._model = worker, worker.model
        self._rng = np.random.default_rng(derive(worker.key, run))
        self._batch = worker.backend.batch(worker.model, thermal(cooling(_PROBE[0] * worker.model.sigma, 0, 2)), 32)
        self._clusters = None if worker.model.dense else Clusters(worker.model)
        self.sweeps = 0  # of all chains together
        self._hot = self._cold = worker.model.sigma

    def calibrate(self) -> np.ndarray:
        """A fast anneal that finds where chains stop forgetting their past and where they stop gaining energy."""
        batch, weights = self._batch, self._model.row_norms**2 + 1e-30
        self._restart()
        before, memory, energies = batch.spins()[:, :4], [], []
        for T in _PROBE * self._model.sigma:
            if self._worker.stopped():
                return self._freeze(T)
            self._cool(T, T, min(8, 2 * batch.pace))
            after = batch.spins()[:, :4]
            memory.append(np.abs(weights @ (before * after)).mean() / weights.sum())
            energies.append(batch.energies().mean())
            before = after
        frozen = _PROBE[np.argmax(np.array(energies) - energies[-1] <= 0.002 * abs(energies[-1]))]
        self._hot = np.clip(1.2 * _PROBE[np.argmax(np.array(memory) > 0.3)], 0.3, _PROBE[0]) * self._model.sigma
        self._cold = min(frozen * self._model.sigma, self._hot / 3)
        return self._freeze(0)

    def anneal(self, sweeps: float, until: float | None, select: bool = True) -> np.ndarray:
        """From random states. With `select`, the best sixteenth replaces the worst after each stage."""
        batch, stages = self._batch, int(np.clip(sweeps / 40, 2, 100))
        T, losers = np.geomspace(self._hot, self._cold, stages + 1), max(1, batch.width // 16)
        self._restart()
        for k, steps in enumerate(self._paced(stages, sweeps, until)):
            if self._worker.stopped():
                return self._freeze(T[k])
            self._cool(T[k], T[k + 1], steps)
            if select:
                order, spins = np.argsort(batch.energies()), batch.spins()
                spins[:, order[-losers:]] = spins[:, order[:losers]]
                batch.set_spins(spins)
        return self._freeze(self._cold)

    def breed(self, sweeps: float, until: float | None) -> np.ndarray:
        """Thermal cycling (Möbius et al. 1997): reheat, cool, and keep each cluster that came out better.

        On a lattice distant regions then improve independently, where selection would keep or drop them together.
        """
        assert self._clusters is not None
        n, cycles = self._model.n, int(np.clip(np.sqrt(sweeps) / 8, 2, 200))
        states = self.anneal(sweeps / 10, None, select=False)
        for steps in self._paced(cycles, 0.6 * sweeps, until):
            if self._worker.stopped():
                break
            for _ in range(2):  # only small clusters, or all states would soon be one
                self._clusters.improve(states, self._rng.permutation(states), n // 10)
            before = self._energies(states)
            self._cool(self._rng.uniform(0.45, 0.7) * self._hot, self._cold, steps)
            children = self._freeze(self._cold)
            self._clusters.improve(children, states, n // 2)
            states = np.where((self._energies(children) <= before)[:, None], children, states)
        return states

    def best(self, states: np.ndarray, elite: list[np.ndarray]) -> np.ndarray:
        """The best state, with every cluster that improves it from the other states and from the elite."""
        order = np.argsort(self._worker.score(states), kind="stable")
        best = states[order[:1]]
        if self._clusters:
            donors = order[1 : max(2, int(2e6 / self._model.work))] if self._worker.stopped() else order[1:]
            for donor in (*states[donors], *elite):
                self._clusters.improve(best, donor[None], self._model.n)
        return best

    def _paced(self, stages: int, sweeps: float, until: float | None) -> Iterator[int]:
        steps, spent = max(sweeps / stages, 1), self._worker.spent
        for left in range(stages - 1, -1, -1):
            began = spent() if spent else 0
            yield round(steps)
            if spent and until is not None and left:
                now = spent()
                steps = max(steps * float(np.clip((until - now) / left / max(now - began, 1e-12), 0.5, 2)), 1)

    def _restart(self) -> None:
        self._batch.restart(int(self._rng.integers(1 << 62)), 0)

    def _cool(self, hot: float, cold: float, steps: int) -> None:
        self.sweeps += (
            self._batch.width * self._worker.anneal(self._batch, Schedule(steps, geometric(hot / 2, cold / 2)))[0]
        )

    def _freeze(self, T: float) -> np.ndarray:
        steps = min(16, 2 + self._batch.pace)
        self._batch.advance(np.linspace(-T / 4, T / 2, steps)[::-1].clip(0))
        self.sweeps += self._batch.width * steps
        return np.ascontiguousarray(self._batch.spins().T)

    def _energies(self, states: np.ndarray) -> np.ndarray:
        self._batch.set_spins(states.T)
        return self._batch.energies()
