"""Exact removal of spins: those with at most two neighbours, and those that one field or edge rules."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mars.backends.model import Model

_ROUNDS = 60  # each removes a fixed share of every chain; trees go about as fast


class _Round(NamedTuple):
    """A spin that is gone points against `rows` times the spins that are left, plus `h`."""

    gone: np.ndarray
    rows: Any
    h: np.ndarray


class Reduction:
    """`core` has the same minimum as the model, up to a constant, and `expand` completes its states optimally."""

    def __init__(self, model: Model, late: Callable[[], bool] = bool) -> None:
        self._rounds: list[_Round] = []
        self.core, self.kept = model, np.arange(model.n)
        while len(self._rounds) < _ROUNDS and self.core.n > 1 and not late():
            exact = self.core.unrounded
            step = _thin(exact) or _ruled(exact)
            if not step:
                break
            self._rounds.append(step[0])
            self.core, self.kept = Model(*step[1:]), self.kept[~step[0].gone]

    def expand(self, states: np.ndarray) -> np.ndarray:
        """Rows of core spins → rows of all spins."""
        for gone, rows, h in reversed(self._rounds):
            full = np.empty((len(states), len(gone)), np.int8)
            full[:, ~gone], full[:, gone] = states, np.where((rows @ states.T).T + h > 0, -1, 1)
            states = full
        return states


def _thin(model: Model) -> tuple[_Round, Any, np.ndarray] | None:
    J, h = model.J, model.h
    if model.dense:
        if model.nnz > model.n * (model.n - 2) and model.n > 4:  # nearly complete
            return None
        if np.count_nonzero(J, axis=1).min() > 2:
            return None
        J = sparse.csr_array(J)
    if np.diff(J.indptr).min() > 2 or not (gone := _independent_thin_spins(J)).any():
        return None
    rows = J[gone][:, ~gone]
    return _Round(gone, rows, h[gone]), *_eliminate(J[~gone][:, ~gone], h[~gone], rows, h[gone])


def _ruled(model: Model) -> tuple[_Round, Any, np.ndarray] | None:
    """A field or an edge that weighs as much as all else at a spin is satisfied in some minimum."""
    J, h, n = model.J, model.h, model.n
    heaviest = np.maximum(J.max(axis=1), -J.min(axis=1)) if model.dense else model.over_rows(np.maximum, abs(J.data))
    fixed = 2 * np.abs(h) >= model.row_sums
    tied = np.flatnonzero(~fixed & (2 * heaviest >= model.row_sums))
    if not fixed.any() and not tied.size:
        return None
    rows = sparse.coo_array(J[tied])
    _, edges = np.unique(rows.row[heavy := np.abs(rows.data) == heaviest[tied][rows.row]], return_index=True)
    leaders, weights, rank = rows.col[heavy][edges], rows.data[heavy][edges], np.random.PCG64(n).random_raw(n)
    # A leader must stay. Of two neighbours in a chain of ties, the one of lower rank waits for a later round.
    gone = fixed.copy()
    gone[tied] = True
    clash = gone[leaders]
    waits = np.where(rank[tied] < rank[leaders], tied, leaders)[clash]
    gone[waits] = False
    gone[np.argmax(rank)] &= not gone.all()
    goes, places = gone[tied], np.cumsum(~gone) - 1
    links = sparse.csr_array((np.sign(weights[goes]), (tied[goes], places[leaders[goes]])), shape=(n, n - gone.sum()))
    # All spins = follow @ those that stay + constant.
    constant = np.where(fixed & gone, np.where(h > 0, -1.0, 1.0), 0)
    follow = sparse.eye_array(n, format="csr")[:, ~gone] - links
    merged = follow.T @ (follow.T @ J).T
    if model.dense:
        np.fill_diagonal(merged, 0)
        merged = np.ascontiguousarray(merged + merged.T) / 2
    else:
        merged = sparse.triu(merged, 1, "csr")
        merged = sparse.csr_array(merged + merged.T)
        merged.eliminate_zeros()
    return _Round(gone, links[gone], -constant[gone]), merged, follow.T @ (h + J @ constant)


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
