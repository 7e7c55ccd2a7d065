"""Genetic local search (Merz and Freisleben 1999), which changes many spins at once where no path of flips pays.

A *population* of local minima breeds. A child mixes the spins of two random members and descends to a local minimum. If
it is better than the worst member, and its energy is new to the population, it takes that member's place.

In memory the population is one array of `FlipState`s (see rows.py), so members[k, SPINS] are the spins of member k and
members[k, COSTS] its flip costs. A child therefore starts as a plain copy of one parent, and no field is ever summed
afresh. Energies are in the units of those costs.
"""

import numpy as np

from mars.backends.cpu.vector import aligned
from mars.backends.jit import inline, kernel
from mars.backends.model import Model
from mars.backends.scoring import model_energies
from mars.solvers.parts.rows import (
    COSTS,
    NEVER,
    SPINS,
    FlipState,
    Rows,
    flip,
    new_state,
    random_spins,
    rows_of,
    settle,
    spins_of,
)
from mars.solvers.parts.walk import Record, cheapest, copy, uniform

# A small population converges sooner, and a large one on a better state. So each new one is twice as large as the last.
_FIRST_SIZE = 32
_LARGEST_SIZE = 512
_MOST_SPINS = 4_000_000  # of all members together, which bounds the memory
_FAILURES_PER_MEMBER = 20  # a population has converged when so many children in a row, for each member, were rejected

# All work is counted in flips. These are the equivalents of what is not a flip.
_FLIPS_PER_SPIN_OF_A_FOUNDER = 2
_FLIPS_PER_CHILD = 4

_TIE_BREAKERS = 1e9  # `cheapest` breaks ties by a random whole number below this
_PROGRESS = np.dtype([("random", np.uint64), ("failures_in_a_row", np.int64)])  # the kernel changes it in place


class GeneticSearch:
    """Call `advance` as often as there is time for. A population that has converged is replaced by a new one."""

    def __init__(self, model: Model, key: int) -> None:
        self._model = model
        self._rows = rows_of(model)
        self._rng = np.random.default_rng(key)
        self._child = new_state(self._rows)
        self._no_tabus = aligned(self._child.shape[1], np.int32)  # zeros, so that `cheapest` may choose any spin
        self._progress = np.array([(key, 0)], _PROGRESS)
        self._begin_population(_FIRST_SIZE)

    @property
    def best(self) -> np.ndarray:
        """The best member of the present population."""
        return spins_of(self._rows, self._members[self._energies.argmin()])

    def advance(self, flips: int) -> None:
        """Works for about as long as that many flips take."""
        size = len(self._members)
        if self._progress["failures_in_a_row"][0] > _FAILURES_PER_MEMBER * size:
            self._begin_population(2 * size)

        # Founding a whole population can take long, so it is spread over several calls.
        flips_per_founder = _FLIPS_PER_SPIN_OF_A_FOUNDER * self._model.n
        founders = min(1 + flips // flips_per_founder, len(self._members) - self._founded)
        if founders:
            self._add_founders(founders)
        flips -= founders * flips_per_founder

        if flips > 0 and self._founded == len(self._members):
            _breed(self._rows, self._members, self._energies, self._child, self._no_tabus, self._progress, flips)

    def _begin_population(self, wanted_size: int) -> None:
        size = max(2, min(wanted_size, _LARGEST_SIZE, _MOST_SPINS // self._model.n))
        self._members = aligned((size, *self._child.shape), self._child.dtype)
        self._energies = np.full(size, np.inf)
        self._founded = 0
        self._progress["failures_in_a_row"] = 0
        self._add_founders(1)  # so that there is always a best member

    def _add_founders(self, count: int) -> None:
        """Fills the next empty places with the local minima below random states."""
        places = slice(self._founded, self._founded + count)
        for member in self._members[places]:
            member[COSTS] = NEVER
            settle(self._rows, member, random_spins(self._rng, self._model.n))
        states = np.array([spins_of(self._rows, member) for member in self._members[places]])
        self._energies[places] = model_energies(self._model, states) * self._rows.scale / 2
        self._founded += count


@kernel()
def _breed(
    rows: Rows,
    members: np.ndarray,
    energies: np.ndarray,
    child: FlipState,
    no_tabus: np.ndarray,
    progress_array: np.ndarray,
    flips: int,
) -> None:
    """Makes children until the flips are used up or the population has converged."""
    progress = progress_array[0]
    n = len(rows.h)
    size = len(members)
    while flips > 0 and progress.failures_in_a_row <= _FAILURES_PER_MEMBER * size:
        mother = int(uniform(progress) * size)
        father = int(uniform(progress) * size)
        copy(members[mother], child)
        energy = energies[mother]
        flips -= _FLIPS_PER_CHILD

        # The child takes half of the spins in which its father differs, and about one other spin mutates.
        for i in range(n):
            chance = 0.5 if child[SPINS, i] != members[father, SPINS, i] else 1 / n
            if uniform(progress) < chance:
                energy += flip(rows, child, i)
                flips -= 1

        # It descends by the cheapest flips.
        while True:
            i = cheapest(child, no_tabus, 0, 0.0, int(uniform(progress) * _TIE_BREAKERS))
            if child[COSTS, i] >= 0:
                break
            energy += flip(rows, child, i)
            flips -= 1

        _offer(child, energy, members, energies, rows.tolerance, progress)


@inline
def _offer(
    child: FlipState, energy: float, members: np.ndarray, energies: np.ndarray, tolerance: float, progress: Record
) -> None:
    """A child with the energy of some member is rejected, or copies of one state would fill the population."""
    worst = 0
    is_new = True
    for k in range(len(energies)):
        if energies[k] > energies[worst]:
            worst = k
        if abs(energies[k] - energy) <= tolerance:
            is_new = False

    if is_new and energy < energies[worst]:
        copy(child, members[worst])
        energies[worst] = energy
        progress.failures_in_a_row = 0
    else:
        progress.failures_in_a_row += 1
