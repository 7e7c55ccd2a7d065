"""Float64 energies of many runs. Sums have a fixed order, so a run's energy never depends on its company."""

from typing import Any

import numpy as np
from scipy import sparse

from mars.backends.cpu.vector import item, load, splat, store
from mars.backends.jit import inline, kernel

_WIDTH = 16


class Scorer:
    """Of J, with sorted rows if it is sparse, and h."""

    def __init__(self, J: Any, h: np.ndarray) -> None:
        self._h = h.copy()  # read-only and writable arrays would each compile the kernel
        if sparse.issparse(J):
            self._rows = (J.indptr.astype(np.int64), J.indices.astype(np.int32), read_only(J.data))
        else:  # no column indices: row i holds the columns from 0 on
            self._rows = (np.arange(len(h) + 1) * len(h), np.empty(0, np.int32), read_only(J.ravel()))

    def parts(self, spins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What the couplings and the fields give each row of an int8 matrix."""
        sums, lanes = np.empty((-(-len(spins) // _WIDTH), 2, _WIDTH)), np.zeros((len(self._h), _WIDTH), np.int8)
        _score(*self._rows, self._h, np.ascontiguousarray(spins), lanes, sums)
        return sums[:, 0].ravel()[: len(spins)], sums[:, 1].ravel()[: len(spins)]

    def __call__(self, spins: np.ndarray) -> np.ndarray:
        return np.add(*self.parts(spins))


def read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view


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
                    if item(columns, e) > i:
                        break
                    row = row + item(weights, e) * _spin(lanes, item(columns, e))
            elif len(weights):
                for j in range(i):
                    row = row + item(weights, starts[i] + j) * _spin(lanes, j)
            pairs = pairs + row * _spin(lanes, i)
            fields = fields + h[i] * _spin(lanes, i)
        store(sums, 2 * group * _WIDTH, pairs)
        store(sums, (2 * group + 1) * _WIDTH, fields)
