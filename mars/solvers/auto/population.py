"""A batch of Metropolis chains that cool together, copy their best and trade clusters."""

import numpy as np

from mars.backends.dynamics import Schedule
from mars.solvers.auto.searcher import Searcher
from mars.solvers.base import geometric

_STAGE = 14  # sweeps between selections, up to a hundred stages
_TURNOVER = 6  # times that selection replaces the whole batch in one anneal


def anneal(searcher: Searcher, sweeps: float, onset: float = 1.0) -> np.ndarray:
    """From random states. From `onset` of the way on, the best chains replace the worst after each stage."""
    batch, (_, hot, cold), stages = searcher.chains, searcher.heat, int(min(max(sweeps / _STAGE, 4), 100))
    T = np.linspace(hot**0.5, cold**0.5, stages) ** 2
    losers = max(1, int(batch.width * min(_TURNOVER / stages, 0.25)))
    batch.restart(searcher.key(), 0)
    for k, steps in enumerate(searcher.paced(stages, sweeps)):
        if searcher.worker.stopped():
            return _freeze(searcher, T[k])
        if k > onset * stages:
            order = batch.energies().argsort()
            batch.copy_lanes(order[:losers], order[-losers:])
        searcher.hold(T[k] / 2, steps)
    return _freeze(searcher, cold)


def select(searcher: Searcher, sweeps: float) -> np.ndarray:
    """Early selection herds all chains into the valley that looks best while warm, so its onset varies."""
    states = anneal(searcher, sweeps, searcher.rng.uniform(0, 0.4))
    if searcher.worker.wants_others or not searcher.model.integral:  # the batch's own energies are rounded
        return states
    return states[searcher.chains.energies().argsort()[: 2 + int(sweeps / 400)]]  # the rest are their close kin


def breed(searcher: Searcher, sweeps: float) -> np.ndarray:
    """Thermal cycling (Möbius et al. 1997): reheat, cool, and keep each cluster that came out better.

    On a lattice distant regions then improve independently, where selection would keep or drop them together.
    """
    clusters, n, rng, until = searcher.clusters, searcher.model.n, searcher.rng, searcher.until
    assert clusters is not None
    searcher.until = None
    states, searcher.until = anneal(searcher, max(sweeps / 10, 50)), until
    for steps in searcher.paced(int(min(np.sqrt(sweeps) / 8 - 1, 200)), 0.6 * sweeps):
        if searcher.worker.stopped():
            break
        for _ in range(2):  # only small clusters, or all states would soon be one
            clusters.improve(states, rng.permutation(states), n // 10)
        before = _energies(searcher, states)
        children = _cycle(searcher, rng.uniform(0.45, 0.7), steps)
        clusters.improve(children, states, n // 2)
        states = np.where((_energies(searcher, children) <= before)[:, None], children, states)
    return states


def reheat(searcher: Searcher, sweeps: float) -> np.ndarray:
    """All chains cycle from the best state so far, which takes each cluster that they improve."""
    best, batch = searcher.elite[-1][None], searcher.chains
    for steps in searcher.paced(int(min(max(np.sqrt(sweeps) / 16, 1), 200)), sweeps):
        batch.set_spins(np.repeat(best.T, batch.width, axis=1))
        best = combined(searcher, np.vstack([best, _cycle(searcher, searcher.rng.uniform(0.3, 0.6), steps)]))
        if searcher.worker.stopped():
            break
    return best


def combined(searcher: Searcher, states: np.ndarray, most: int = 64) -> np.ndarray:
    """The best state, as one row, with every cluster that improves it from the `most` next best."""
    if len(states) == 1:
        return states
    order = np.argsort(searcher.score(states), kind="stable")
    best = states[order[:1]]
    if searcher.clusters:
        most = min(most, max(1, int(2e6 / searcher.model.work))) if searcher.worker.stopped() else most
        searcher.clusters.absorb(best, states[order[1 : 1 + most]])
    return best


def _cycle(searcher: Searcher, share: float, steps: int) -> np.ndarray:
    _, hot, cold = searcher.heat
    searcher.follow(searcher.chains, Schedule(steps, geometric(max(share * hot, cold) / 2, cold / 2)))
    return _freeze(searcher, cold)


def _freeze(searcher: Searcher, T: float) -> np.ndarray:
    batch = searcher.chains
    steps = min(16 if searcher.heat.cold < T else 8, 2 + batch.pace)
    batch.advance(np.maximum(T / 2 - 0.75 * T / (steps - 1) * np.arange(steps), 0))
    searcher.sweeps += batch.width * steps
    return np.ascontiguousarray(batch.spins().T)


def _energies(searcher: Searcher, states: np.ndarray) -> np.ndarray:
    searcher.chains.set_spins(states.T)
    return searcher.chains.energies()
