"""Float64 energies of many runs. Sums have a fixed order, so a run's energy never depends on its company."""

import numpy as np
from scipy import sparse

from mars.backends.cpu.vector import item, load, splat, store
from mars.backends.jit import inline, kernel
from mars.problem import Problem

_WIDTH = 16


class Scorer:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        if sparse.issparse(problem.J):
            half = sparse.tril(problem.J, format="csr")
            self._lower = (half.indptr.astype(np.int64), half.indices.astype(np.int32), half.data)
        else:  # no column indices: row i holds the columns from 0 on
            self._lower = (np.arange(problem.n + 1) * problem.n, np.empty(0, np.int32), problem.J.ravel())

    def __call__(self, spins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The energies and cuts of the rows of an int8 matrix."""
        problem = self._problem
        sums = np.empty((-(-len(spins) // _WIDTH), 2, _WIDTH))
        _score(*self._lower, problem.h, np.ascontiguousarray(spins), np.zeros((problem.n, _WIDTH), np.int8), sums)
        pairs, fields = (sums[:, k].ravel()[: len(spins)] for k in (0, 1))
        return pairs + fields + problem.offset, (problem._weight - pairs) / 2


@inline
def _spin(lanes: np.ndarray, i: int) -> object:
    return load(lanes, i * _WIDTH, _WIDTH).astype(np.float64)


@kernel()
def _score(
    starts: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray,
    h: np.ndarray,
    spins: np.ndarray,
    lanes: np.ndarray,
    sums: np.ndarray,
) -> None:
    for group in range(len(sums)):
        for k in range(min(_WIDTH, len(spins) - group * _WIDTH)):
            for i in range(len(h)):
                lanes[i, k] = spins[group * _WIDTH + k, i]
        pairs = fields = zero = splat(0.0, _WIDTH)
        for i in range(len(h)):
            row = zero
            if len(columns):
                for e in range(starts[i], starts[i + 1]):
                    row = row + item(weights, e) * _spin(lanes, item(columns, e))
            elif len(weights):
                for j in range(i):
                    row = row + item(weights, starts[i] + j) * _spin(lanes, j)
            pairs = pairs + row * _spin(lanes, i)
            fields = fields + h[i] * _spin(lanes, i)
        store(sums, 2 * group * _WIDTH, pairs)
        store(sums, (2 * group + 1) * _WIDTH, fields)
