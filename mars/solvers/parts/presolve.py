"""What can be settled exactly before a search.

1. reduction.py removes the spins whose best value follows from that of others. The problem that is left is the *core*.
2. The core falls into connected components, which can be solved apart. A spin without edges points against its field,
   and enumeration.py solves small components for as long as there is time.
3. The other components become *pieces*, which the caller must search.

Spins therefore have three numberings: in the whole problem, in the core, and in a piece. A `Piece` holds the index
arrays that lead from its own to the other two, and `Presolved.assemble` takes states all the way back.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from mars.backends.jit import kernel
from mars.backends.model import Model
from mars.solvers.parts import enumeration
from mars.solvers.parts.reduction import Reduction

_MOST_PIECES = 16  # each has a search's overhead, so more components than this share pieces
_NEIGHBOURS_PROBED = 64  # the rows of a dense J that are read to show quickly that it is connected
_UNLABELLED = -1


class Piece(NamedTuple):
    """Spins of the core that no edge joins to the rest."""

    model: Model
    spins: np.ndarray  # their numbers in the core
    origin: np.ndarray  # their numbers in the whole problem


class Presolved(NamedTuple):
    """If no pieces are left, `assemble([])` is an optimum, but for rounding; proof.py decides whether it is one."""

    reduction: Reduction
    settled: np.ndarray  # a state of the core that is optimal outside the pieces
    pieces: list[Piece]

    def assemble(self, states: Sequence[ArrayLike | None]) -> np.ndarray:
        """A state of the whole problem, as a matrix of one row, from a state of each piece."""
        core_state = self.settled.copy()
        for piece, state in zip(self.pieces, states, strict=True):
            core_state[piece.spins] = state
        return self.reduction.expand(core_state[None])


def untouched(model: Model) -> Presolved:
    """The result of a presolve that does nothing, so that the whole problem is one piece."""
    all_spins = np.arange(model.n)
    no_reduction = Reduction(model, late=lambda: True)
    return Presolved(no_reduction, np.ones(model.n, np.int8), [Piece(model, all_spins, all_spins)])


def presolve(model: Model, seconds: float, late: Callable[[], bool]) -> Presolved:
    """Enumerates as much as is estimated to fit in `seconds`, and settles no more once `late` returns true."""
    reduction = Reduction(model, late)
    core = reduction.core
    exact = core.unrounded
    settled = np.where(core.h > 0, -1, 1).astype(np.int8)  # already right for the spins without edges
    unsolved = []
    for spins in _components_with_edges(core):
        best = None
        if len(spins) <= enumeration.MOST_SPINS:
            seconds -= enumeration.seconds(len(spins))
            if seconds >= 0 and not late():
                best = enumeration.minimum(_dense_couplings(exact, spins), exact.h[spins], late)
        if best is None:
            unsolved.append(spins)
        else:
            settled[spins] = best
    return Presolved(reduction, settled, _pieces(reduction, unsolved))


def _pieces(reduction: Reduction, unsolved: list[np.ndarray]) -> list[Piece]:
    """Deals the unsolved components out to the pieces in turn."""
    core = reduction.core
    pieces = []
    for k in range(min(len(unsolved), _MOST_PIECES)):
        spins = np.concatenate(unsolved[k::_MOST_PIECES])
        # A core that is all one component keeps its model, and with it all that was already derived from that.
        is_whole_core = len(unsolved[0]) == core.n
        model = core if is_whole_core else Model(core.J[spins][:, spins].copy(), core.h[spins])
        pieces.append(Piece(model, spins, reduction.kept[spins]))
    return pieces


def _components_with_edges(model: Model) -> list[np.ndarray]:
    """The spins of each component that has more than one, in rising order. The smallest components come first."""
    labels = components(model)
    by_label = np.argsort(labels, kind="stable")
    sizes = np.bincount(labels)
    ends = np.cumsum(sizes)
    starts = ends - sizes
    members = [by_label[starts[label] : ends[label]] for label in np.flatnonzero(sizes > 1)]
    return sorted(members, key=len)


def _dense_couplings(model: Model, spins: np.ndarray) -> np.ndarray:
    """The couplings within one component, whose spins must be in rising order."""
    if model.dense:
        return model.J[np.ix_(spins, spins)]
    # Choosing columns in SciPy takes time for every spin of the model, which many small components cannot afford.
    rows = model.J[spins].tocoo()
    couplings = np.zeros((len(spins), len(spins)))
    couplings[rows.row, np.searchsorted(spins, rows.col)] = rows.data
    return couplings


def components(model: Model) -> np.ndarray:
    """For each spin, the number of its connected component, counting from 0."""
    if model.dense and _is_plainly_connected(model.J):
        return np.zeros(model.n, int)
    J = sparse.csr_array(model.J)
    labels = np.full(model.n, _UNLABELLED)
    queue = np.empty(model.n, np.int64)
    _label_components(J.indptr.astype(np.int64), J.indices.astype(np.int32), labels, queue)
    return labels


def _is_plainly_connected(J: np.ndarray) -> bool:
    """Whether two steps from spin 0 reach every spin. On most dense problems they do, which spares a sparse copy."""
    in_one_step = J[0] != 0
    probed = np.flatnonzero(in_one_step)[:_NEIGHBOURS_PROBED]
    in_two_steps = J[probed].any(axis=0)
    return bool((in_one_step | in_two_steps).all())


@kernel()
def _label_components(starts: np.ndarray, columns: np.ndarray, labels: np.ndarray, queue: np.ndarray) -> None:
    """Breadth-first search on a CSR matrix. Each spin enters the queue once, so one array serves all components.

    SciPy has such a function too, but importing it loads the linear algebra, which takes longer than many a search.
    """
    n = len(labels)
    label = 0
    queued = 0
    visited = 0
    for seed in range(n):
        if labels[seed] != _UNLABELLED:
            continue
        labels[seed] = label
        queue[queued] = seed
        queued += 1
        while visited < queued < n:  # once all n spins have a label, the remaining edges need not be read
            i = queue[visited]
            visited += 1
            for entry in range(starts[i], starts[i + 1]):
                j = columns[entry]
                if labels[j] == _UNLABELLED:
                    labels[j] = label
                    queue[queued] = j
                    queued += 1
        label += 1
