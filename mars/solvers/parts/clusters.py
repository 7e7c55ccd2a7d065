"""Moves between two spin states that act on whole clusters: the connected sets on which the states differ.

No edge joins two such clusters, so each can be copied from one state to the other on its own.
"""

from typing import Any

import numpy as np
from scipy import sparse

from mars.backends.jit import inline, kernel
from mars.backends.model import Model


def is_flat(model: Model) -> bool:
    """Whether neighbourhoods grow as slowly as on a two-dimensional lattice, so that clusters stay small."""

    def measure() -> bool:
        starts, columns = model.J.indptr, model.J.indices
        for centre in (0, model.n // 3, 2 * model.n // 3):
            ball = rim = {centre}
            for _ in range(10):
                rim = {j for i in rim for j in columns[starts[i] : starts[i + 1]].tolist()} - ball
                # Ten steps reach 221 spins of a square lattice, 441 of a king's graph and 3070 of a cubic tree.
                if len(ball := ball | rim) > min(450, model.n // 2):
                    return False
        return True

    return not model.dense and model.nnz <= 12 * model.n and model.derived("flat", measure)


class Clusters:
    """States are rows of int8 matrices, changed in place."""

    def __init__(self, model: Model) -> None:
        def graph() -> tuple[np.ndarray, ...]:
            J = sparse.csr_array(model.J)
            return J.indptr.astype(np.int64), J.indices.astype(np.uint32), J.data.astype(float), model.h

        self._graph = model.derived("graph", graph)
        self._space = (np.empty(model.n, np.int8), np.empty(model.n, np.uint32))
        self._mirrored = not model.h.any()  # without fields, −b is as good a partner as b

    def improve(self, states: np.ndarray, donors: np.ndarray, largest: int) -> np.ndarray:
        """Each state takes its donor's free clusters of up to `largest` spins. Returns the energy changes."""
        changes = np.zeros(len(states))
        _improve(self._graph, self._space, states, np.ascontiguousarray(donors), self._mirrored, largest, changes)
        return changes

    def absorb(self, state: np.ndarray, donors: np.ndarray) -> None:
        """One state, as a row, takes the free clusters of each donor in turn."""
        _improve(self._graph, self._space, state, donors, self._mirrored, state.size, np.zeros(len(donors)))

    def exchange(self, states: np.ndarray, a: np.ndarray, b: np.ndarray, draws: np.ndarray) -> None:
        """Houdayer's move: rows a[k] and b[k] swap the cluster of a random differing spin, at no total cost."""
        _exchange(self._graph, self._space, states, np.ascontiguousarray(a), np.ascontiguousarray(b), draws)


@inline
def _grow(graph: Any, space: Any, a: np.ndarray, seed: int) -> tuple[int, float]:
    """Lists the cluster of `seed`, marking its spins 2 in place of 1. Returns its size and the cost of flipping it."""
    (starts, columns, weights, h), (marks, members) = graph, space
    members[0], marks[seed] = seed, 2
    size, done, boundary = 1, 0, 0.0
    while done < size:
        i = members[done]
        field = h[i]
        for e in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
            j = columns[e]
            field += weights[e] * (a[j] * (marks[j] == 0))
            if marks[j] == 1:
                members[size], marks[j] = j, 2
                size += 1
        boundary += a[i] * field
        done += 1
    return size, -2 * boundary


@kernel()
def _improve(graph: Any, space: Any, states: Any, donors: Any, mirrored: bool, largest: int, changes: Any) -> None:
    marks, members = space
    for k in range(len(donors)):
        a, b = states[k % len(states)], donors[k]
        for mirror in range(1 + mirrored):
            for i in range(len(a)):
                marks[i] = (a[i] != b[i]) != mirror
            for i in range(len(a)):
                if marks[i] == 1:
                    size, cost = _grow(graph, space, a, i)
                    if cost <= 0 and size <= largest:
                        changes[k] += cost
                        for member in members[:size]:
                            a[member] = -a[member]


@kernel()
def _exchange(graph: Any, space: Any, states: np.ndarray, first: Any, second: Any, draws: Any) -> None:
    marks, members = space
    for k in range(len(first)):
        a, b, differing = states[first[k]], states[second[k]], 0
        for i in range(len(a)):
            marks[i] = a[i] != b[i]
            members[differing] = i
            differing += marks[i]
        if differing:
            size, _ = _grow(graph, space, a, np.int64(members[int(draws[k] * differing)]))
            for member in members[:size]:
                a[member], b[member] = b[member], a[member]
