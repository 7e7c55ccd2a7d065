"""Moves between two spin states that act on whole *clusters*: the connected sets of spins on which the states differ.

No edge joins two such clusters, so each can be copied from one state to the other on its own, and the change in energy
comes from its boundary alone.

States are the rows of int8 matrices, and are changed in place. The kernels allocate nothing, so they find a cluster by
breadth-first search in two arrays of length n that are made once: a mark for each spin, and a list of the members
found so far, which is also the queue of the search.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from mars.backends.jit import inline, kernel
from mars.backends.model import Model

# Ten steps reach 221 spins of a square lattice, 441 of a king's graph and 3070 of a tree of degree 3.
_BALL_RADIUS = 10
_LARGEST_FLAT_BALL = 450
_HIGHEST_FLAT_DEGREE = 12  # on average; a denser graph is not measured at all

# The marks of the spins:
_OUTSIDE = 0  # the two states agree on it
_UNLISTED = 1  # it is in a cluster, but no search has reached it yet
_LISTED = 2


def is_lattice_like(model: Model) -> bool:
    """Whether neighbourhoods grow as slowly as on a two-dimensional lattice, so that clusters stay small."""
    if model.dense or model.nnz > _HIGHEST_FLAT_DEGREE * model.n:
        return False
    centres = (0, model.n // 3, 2 * model.n // 3)
    return model.derived("lattice-like", lambda: all(_has_small_ball(model, centre) for centre in centres))


def _has_small_ball(model: Model, centre: int) -> bool:
    """Whether few spins, and no more than half of all, are within `_BALL_RADIUS` steps of the centre."""
    starts = model.J.indptr
    columns = model.J.indices
    largest = min(_LARGEST_FLAT_BALL, model.n // 2)
    ball = {centre}
    rim = {centre}
    for _ in range(_BALL_RADIUS):
        neighbours = {j for i in rim for j in columns[starts[i] : starts[i + 1]].tolist()}
        rim = neighbours - ball
        ball |= rim
        if len(ball) > largest:
            return False
    return True


class _Graph(NamedTuple):
    """J in CSR format, where row i has the entries from starts[i] up to starts[i + 1], and h."""

    starts: np.ndarray
    columns: np.ndarray
    weights: np.ndarray
    h: np.ndarray


class _Search(NamedTuple):
    marks: np.ndarray  # int8
    members: np.ndarray  # uint32, which spares Numba's test for a negative index


def _graph_of(model: Model) -> _Graph:
    J = sparse.csr_array(model.J)
    return _Graph(J.indptr.astype(np.int64), J.indices.astype(np.uint32), J.data.astype(float), model.h)


class Clusters:
    """The cluster moves on one model. Each thread needs an instance of its own."""

    def __init__(self, model: Model) -> None:
        self._graph = model.derived("graph", lambda: _graph_of(model))
        self._search = _Search(np.empty(model.n, np.int8), np.empty(model.n, np.uint32))
        # Without fields a reversed donor has the same energy, and offers other clusters.
        self._donor_signs = np.array([1] if model.h.any() else [1, -1], np.int8)

    def improve(self, states: np.ndarray, donors: np.ndarray, largest: int) -> np.ndarray:
        """Row k of `states` takes from donor k each cluster of up to `largest` spins that does not raise its energy.

        Returns the changes in energy.
        """
        changes = np.zeros(len(states))
        _improve(self._graph, self._search, states, np.ascontiguousarray(donors), self._donor_signs, largest, changes)
        return changes

    def absorb(self, state: np.ndarray, donors: np.ndarray) -> None:
        """A matrix of one state takes from one donor after another each cluster that does not raise its energy."""
        changes = np.zeros(len(donors))
        _improve(self._graph, self._search, state, donors, self._donor_signs, state.size, changes)

    def exchange(self, states: np.ndarray, first: np.ndarray, second: np.ndarray, draws: np.ndarray) -> None:
        """Houdayer's move: the rows first[k] and second[k] swap one cluster, which keeps the sum of their energies.

        It is the cluster of a spin that `draws[k]`, from [0, 1), picks among those on which the two differ.
        """
        _exchange(self._graph, self._search, states, np.ascontiguousarray(first), np.ascontiguousarray(second), draws)


@inline
def _list_cluster(graph: _Graph, search: _Search, state: np.ndarray, seed: int) -> tuple[int, float]:
    """Puts the cluster of spin `seed` at the start of `members`. Returns its size, and the cost of flipping it."""
    marks, members = search
    members[0] = seed
    marks[seed] = _LISTED
    size = 1
    visited = 0
    boundary_energy = 0.0
    while visited < size:
        i = members[visited]
        outside_field = graph.h[i]
        for entry in range(np.uint64(graph.starts[i]), np.uint64(graph.starts[i + 1])):
            j = graph.columns[entry]
            # Multiplying by 0 or 1 is faster than a branch that the processor cannot predict.
            is_outside = marks[j] == _OUTSIDE
            outside_field += graph.weights[entry] * (state[j] * is_outside)
            if marks[j] == _UNLISTED:
                members[size] = j
                marks[j] = _LISTED
                size += 1
        boundary_energy += state[i] * outside_field
        visited += 1
    return size, -2 * boundary_energy


@kernel()
def _improve(
    graph: _Graph,
    search: _Search,
    states: np.ndarray,
    donors: np.ndarray,
    donor_signs: np.ndarray,
    largest: int,
    changes: np.ndarray,
) -> None:
    """`states` has either a row for each donor, or a single row that meets them all."""
    marks, members = search
    n = states.shape[1]
    for k in range(len(donors)):
        state = states[k % len(states)]
        donor = donors[k]
        for sign in donor_signs:
            for i in range(n):
                marks[i] = _OUTSIDE if state[i] == np.int8(sign * donor[i]) else _UNLISTED
            for i in range(n):
                if marks[i] != _UNLISTED:
                    continue
                size, cost = _list_cluster(graph, search, state, i)
                if cost <= 0 and size <= largest:
                    changes[k] += cost
                    for member in members[:size]:
                        state[member] = -state[member]


@kernel()
def _exchange(
    graph: _Graph, search: _Search, states: np.ndarray, first: np.ndarray, second: np.ndarray, draws: np.ndarray
) -> None:
    marks, members = search
    for k in range(len(first)):
        state = states[first[k]]
        partner = states[second[k]]
        # `members` first lists all spins that differ. Every spin is written to the next free place, and only one that
        # differs keeps it, which compiles to a loop without branches.
        differing = 0
        for i in range(len(state)):
            differs = state[i] != partner[i]
            marks[i] = _UNLISTED if differs else _OUTSIDE
            members[differing] = i
            differing += 1 if differs else 0
        if differing == 0:
            continue
        seed = np.int64(members[int(draws[k] * differing)])
        size, _ = _list_cluster(graph, search, state, seed)
        for member in members[:size]:
            state[member], partner[member] = partner[member], state[member]
