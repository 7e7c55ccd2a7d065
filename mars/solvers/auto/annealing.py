"""The methods of `auto` that anneal. Each works on the searcher's *chains*: a batch of states under Metropolis flips.

A kernel is given half the temperature, which it calls its level; solvers/sa.py says why.
"""

import numpy as np

from mars.backends.dynamics import Schedule
from mars.solvers.auto.searcher import Searcher, states_of
from mars.solvers.base import geometric, linear

# An anneal cools in stages of constant temperature, between which chains can be selected. Each stage costs a call.
_SWEEPS_PER_STAGE = 14
_FEWEST_STAGES = 4
_MOST_STAGES = 100

# More selection finds a good valley sooner, and loses the chains that would have found a better one.
_REPLACEMENTS_PER_CHAIN = 6  # in an anneal that selects throughout
_MOST_REPLACED_AT_ONCE = 0.25  # of the chains
# Early selection herds all chains into the valley that looks best while warm, so its start is drawn anew in each round.
_SELECTION_STARTS = (0, 0.4)  # as a share of the stages

# A cycle reheats to a share of the starting temperature, drawn from a range: enough to change regions, but not to melt.
_CYCLING_HEAT = (0.45, 0.7)
_REHEATING_HEAT = (0.3, 0.6)
# The number of cycles is the square root of the effort over a divisor, so a longer round has more and longer ones.
# Thermal cycling counts its first anneal as one of them, so below an effort of 256 it makes only that anneal.
_CYCLING_DIVISOR = 8
_REHEATING_DIVISOR = 16
_MOST_CYCLES = 200

# Thermal cycling spends its effort on a first anneal and on the cycles, and leaves the rest for its cluster moves.
_FIRST_ANNEAL_DIVISOR = 10
_SHORTEST_FIRST_ANNEAL = 50
_SHARE_OF_THE_CYCLES = 0.6
_TRADES_PER_CYCLE = 2
_TRADED_CLUSTER_DIVISOR = 10  # a traded cluster has at most a tenth of the spins, or all chains would soon be equal

# A quench takes the temperature to zero in the first two thirds of its sweeps.
_QUENCH_SWEEPS = 8
_WARM_QUENCH_SWEEPS = 16  # for an anneal that was stopped before it was cold
_QUENCH_OVERSHOOT = 1.5


def anneal(searcher: Searcher, effort: float, selection_start: float = 1.0) -> np.ndarray:
    """Cools all chains from random states.

    From the share `selection_start` of the way on, copies of the best chains replace the worst before each stage. By
    default that never happens, and the chains are independent.
    """
    chains = searcher.chains
    hot, cold, _ = searcher.temperatures
    stages = int(np.clip(effort / _SWEEPS_PER_STAGE, _FEWEST_STAGES, _MOST_STAGES))
    stage_temperatures = np.linspace(hot**0.5, cold**0.5, stages) ** 2  # closer together at the cold end
    sweeps = _sweeps_each(effort, stages)
    replaced_share = min(_REPLACEMENTS_PER_CHAIN / stages, _MOST_REPLACED_AT_ONCE)
    replaced = max(1, int(chains.width * replaced_share))

    chains.restart(searcher.new_key(), 0)
    for stage, T in enumerate(stage_temperatures):
        if searcher.worker.stopped():
            return _quench(searcher, T)
        if stage > selection_start * stages:
            best_first = chains.energies().argsort()
            chains.copy_lanes(sources=best_first[:replaced], targets=best_first[-replaced:])
        searcher.follow(chains, Schedule(sweeps, linear(T / 2, T / 2)))
    return _quench(searcher, cold)


def population_annealing(searcher: Searcher, effort: float) -> np.ndarray:
    """An anneal in which the best chains replace the worst."""
    return anneal(searcher, effort, selection_start=searcher.rng.uniform(*_SELECTION_STARTS))


def thermal_cycling(searcher: Searcher, effort: float) -> np.ndarray:
    """After a short anneal, each chain is reheated and cooled many times, and keeps the clusters that came out better.

    On a lattice distant regions then improve independently, where selection would keep or drop them together. The
    method is that of Möbius et al. (1997), and serves sparse problems only.
    """
    n = searcher.model.n
    states = anneal(searcher, max(effort / _FIRST_ANNEAL_DIVISOR, _SHORTEST_FIRST_ANNEAL))
    cycles = int(min(np.sqrt(effort) / _CYCLING_DIVISOR - 1, _MOST_CYCLES))
    for _ in range(cycles):
        if searcher.worker.stopped():
            break
        for _ in range(_TRADES_PER_CYCLE):  # each chain takes the better clusters of a random other one
            partners = searcher.rng.permutation(states)
            searcher.clusters.improve(states, partners, largest=n // _TRADED_CLUSTER_DIVISOR)

        energies_before = _load_into_chains(searcher, states)
        heat = searcher.rng.uniform(*_CYCLING_HEAT)
        cycled = _cycle(searcher, heat, _sweeps_each(_SHARE_OF_THE_CYCLES * effort, cycles))
        searcher.clusters.improve(cycled, states, largest=n // 2)  # takes back what the cycle made worse
        is_as_good = _load_into_chains(searcher, cycled) <= energies_before
        states[is_as_good] = cycled[is_as_good]
    return states


def reheat(searcher: Searcher, effort: float) -> np.ndarray:
    """All chains are reheated and cooled from the race's best state, which takes each cluster that they improve."""
    chains = searcher.chains
    best = searcher.elite[-1]
    cycles = int(np.clip(np.sqrt(effort) / _REHEATING_DIVISOR, 1, _MOST_CYCLES))
    for _ in range(cycles):
        chains.set_spins(np.repeat(best[:, None], chains.width, axis=1))
        heat = searcher.rng.uniform(*_REHEATING_HEAT)
        cycled = _cycle(searcher, heat, _sweeps_each(effort, cycles))
        best = searcher.combine(np.vstack([best, cycled]))
        if searcher.worker.stopped():
            break
    return best[None]


def _sweeps_each(effort: float, parts: int) -> int:
    return round(max(effort / parts, 1))


def _cycle(searcher: Searcher, heat: float, sweeps: int) -> np.ndarray:
    """Cools the chains from the share `heat` of the starting temperature, and returns their states."""
    hot, cold, _ = searcher.temperatures
    T = max(heat * hot, cold)
    searcher.follow(searcher.chains, Schedule(sweeps, geometric(T / 2, cold / 2)))
    return _quench(searcher, cold)


def _quench(searcher: Searcher, T: float) -> np.ndarray:
    """Takes the chains from the temperature T to zero, even after a stop, and returns their states."""
    chains = searcher.chains
    sweeps = _WARM_QUENCH_SWEEPS if searcher.temperatures.cold < T else _QUENCH_SWEEPS
    sweeps = min(sweeps, chains.pace + 2)  # on a huge problem, little more than one call's time, but at least three
    level = T / 2
    fall_per_sweep = _QUENCH_OVERSHOOT * level / (sweeps - 1)
    chains.advance(np.maximum(level - fall_per_sweep * np.arange(sweeps), 0))
    searcher.sweeps += chains.width * sweeps
    return states_of(chains)


def _load_into_chains(searcher: Searcher, states: np.ndarray) -> np.ndarray:
    """Gives each chain one of the states, and returns their energies in the chains' own precision."""
    searcher.chains.set_spins(states.T)
    return searcher.chains.energies()
