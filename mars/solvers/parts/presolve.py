"""What can be settled exactly before a search: reductions, components, and the enumeration of small ones."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mars.backends.jit import kernel
from mars.backends.model import Model
from mars.solvers.parts import enumeration
from mars.solvers.parts.reduction import Reduction

_MOST_PIECES = 16  # each has a search's overhead, so more components than this share pieces


class Piece(NamedTuple):
    """Spins of the core that no edge joins to the rest."""

    model: Model
    spins: np.ndarray  # their numbers in the core
    origin: np.ndarray  # and in the whole problem


class Presolved(NamedTuple):
    """If no pieces are left, `assemble([])` is an optimum, but for rounding; proof.py decides whether it is one."""

    reduction: Reduction
    settled: np.ndarray  # a state of the core that is right outside the pieces
    pieces: list[Piece]

    def assemble(self, states: Sequence[Any]) -> np.ndarray:
        """A state of the whole problem, as one row, from one of each piece."""
        core = self.settled.copy()
        for piece, state in zip(self.pieces, states, strict=True):
            core[piece.spins] = state
        return self.reduction.expand(core[None])


def untouched(model: Model) -> Presolved:
    every = np.arange(model.n)
    return Presolved(Reduction(model, lambda: True), np.ones(model.n, np.int8), [Piece(model, every, every)])


def presolve(model: Model, seconds: float, late: Callable[[], bool]) -> Presolved:
    """Enumerates what fits in about `seconds`, and does no more once `late`."""
    reduction = Reduction(model, late)
    core, labels = reduction.core, components(reduction.core)
    exact = core.unrounded
    sizes, order = np.bincount(labels), np.argsort(labels, kind="stable")
    firsts, settled, unsolved, pieces = np.cumsum(sizes) - sizes, np.where(core.h > 0, -1, 1).astype(np.int8), [], []
    for label in sorted(np.flatnonzero(sizes > 1), key=sizes.__getitem__):
        spins, best = order[firsts[label] : firsts[label] + sizes[label]], None
        if (
            len(spins) <= enumeration.MOST
            and (seconds := seconds - enumeration.seconds(len(spins))) >= 0
            and not late()
        ):
            best = enumeration.minimum(_block(exact, spins), exact.h[spins], late)
        if best is None:
            unsolved.append(spins)
        else:
            settled[spins] = best
    for k in range(min(len(unsolved), _MOST_PIECES)):
        spins = np.concatenate(unsolved[k::_MOST_PIECES])
        part = core if len(unsolved[0]) == core.n else Model(core.J[spins][:, spins].copy(), core.h[spins])
        pieces.append(Piece(part, spins, reduction.kept[spins]))
    return Presolved(reduction, settled, pieces)


def _block(model: Model, spins: np.ndarray) -> np.ndarray:
    if model.dense:
        return model.J[np.ix_(spins, spins)]
    rows, block = model.J[spins].tocoo(), np.zeros((len(spins),) * 2)
    block[rows.row, np.searchsorted(spins, rows.col)] = rows.data
    return block


def components(model: Model) -> np.ndarray:
    if model.dense:
        near = model.J[0] != 0
        if (near | model.J[np.flatnonzero(near)[:64]].any(axis=0)).all():  # spares a sparse copy
            return np.zeros(model.n, int)
    J, labels = sparse.csr_array(model.J), np.full(model.n, -1)
    _label(J.indptr.astype(np.int64), J.indices.astype(np.int32), labels, np.empty(model.n, np.int64))
    return labels


@kernel()
def _label(starts: np.ndarray, columns: np.ndarray, labels: np.ndarray, queue: np.ndarray) -> None:
    """SciPy's own would load its linear algebra, which takes longer than many a search."""
    count = size = done = 0
    for seed in range(len(labels)):
        if labels[seed] < 0:
            labels[seed], queue[size], size = count, seed, size + 1
            while done < size < len(labels):
                for e in range(starts[queue[done]], starts[queue[done] + 1]):
                    if labels[columns[e]] < 0:
                        labels[columns[e]], queue[size], size = count, columns[e], size + 1
                done += 1
            count += 1
