"""Exact removal of spins with at most two neighbours."""

from typing import Any

import numpy as np
from scipy import sparse

from mars.backends.model import Model

_ROUNDS = 40  # each removes a fixed share of every chain; trees go about as fast


class Reduction:
    """`core` has the same minimum as the model, up to a constant, and `expand` completes its states optimally."""

    def __init__(self, model: Model) -> None:
        self._rounds: list[tuple[np.ndarray, Any, np.ndarray]] = []
        self.core = model
        J, h = model.J, model.h
        while not model.dense and len(self._rounds) < _ROUNDS and (gone := _independent_thin_spins(J)).any():
            rows = J[gone][:, ~gone]
            self._rounds.append((gone, rows, h[gone]))
            J, h = _eliminate(J[~gone][:, ~gone], h[~gone], rows, h[gone])
        if self._rounds:
            self.core = Model(J, h)

    def expand(self, states: np.ndarray) -> np.ndarray:
        """Rows of core spins → rows of all spins."""
        for gone, rows, h in reversed(self._rounds):
            full = np.empty((len(states), len(gone)), np.int8)
            full[:, ~gone], full[:, gone] = states, np.where((rows @ states.T).T + h > 0, -1, 1)
            states = full
        return states


def _independent_thin_spins(J: Any) -> np.ndarray:
    """Spins of degree ≤ 2, no two of them neighbours, and never all spins."""
    n = J.shape[0]
    degrees = np.diff(J.indptr)
    thin = degrees <= 2
    thin[degrees.argmax()] = False
    rank = np.random.PCG64(n).random_raw(n)
    u, v = np.repeat(np.arange(n), degrees), J.indices
    thin[u[thin[u] & thin[v] & (rank[u] <= rank[v])]] = False
    return thin


def _eliminate(J: Any, h: np.ndarray, rows: Any, own: np.ndarray) -> tuple[Any, np.ndarray]:
    """A spin tied by p and q to a and b leaves −|own + p·a + q·b|: a constant, two fields and a coupling."""
    degrees = np.diff(rows.indptr)
    first, both, own = rows.indptr[:-1][degrees > 0], degrees[degrees > 0] == 2, own[degrees > 0]
    a, b, p, q = rows.indices[first], rows.indices[first + both], rows.data[first], rows.data[first + both] * both
    pp, pm, mp, mm = (-np.abs(own + p * x + q * y) for x in (1, -1) for y in (1, -1))
    h = h + np.bincount(a, ((pp - mm) + (pm - mp)) / 4, len(h)) + np.bincount(b, ((pp - mm) - (pm - mp)) / 4, len(h))
    added = sparse.csr_array(((((pp + mm) - (pm + mp)) / 4)[both], (a[both], b[both])), shape=J.shape)
    J = J + (added + added.T)
    J.eliminate_zeros()
    return J, h
