"""Classes of spins that share no edge. Updating a class at once is then a true in-place update."""

from typing import Any

import numpy as np

from mars.backends.jit import kernel

_MOST_ORDERED_CLASSES = 512


def classes(J: Any, keep_order: bool) -> np.ndarray:
    """The class of each spin. With `keep_order`, sweeping the classes in turn equals sweeping i = 0..n−1.

    A long chain would need a class for each spin to keep its order; it gets a greedy colouring all the same.
    """
    if keep_order and (colours := _chain_lengths(J)).max() < _MOST_ORDERED_CLASSES:
        return colours
    colours = np.zeros(J.shape[0], np.int64)
    _greedy(J.indptr.astype(np.int64), J.indices.astype(np.int32), colours, np.full(len(colours) + 1, -1))
    return colours


def _chain_lengths(J: Any) -> np.ndarray:
    """For each spin, the longest chain of neighbours that rises to it."""
    colours = np.zeros(J.shape[0], np.int64)
    _follow_chains(J.indptr.astype(np.int64), J.indices.astype(np.int32), colours)
    return colours


@kernel()
def _follow_chains(starts: np.ndarray, columns: np.ndarray, colours: np.ndarray) -> None:
    for i in range(len(colours)):
        for e in range(starts[i], starts[i + 1]):
            if columns[e] < i:
                colours[i] = max(colours[i], colours[columns[e]] + 1)


@kernel()
def _greedy(starts: np.ndarray, columns: np.ndarray, colours: np.ndarray, barred_for: np.ndarray) -> None:
    for i in range(len(colours)):
        for j in columns[starts[i] : starts[i + 1]]:
            if j < i:
                barred_for[colours[j]] = i
        colours[i] = 0
        while barred_for[colours[i]] == i:
            colours[i] += 1


def matchings(ends: np.ndarray, n: int) -> np.ndarray:
    """A colour for each edge, such that no two edges of one colour share a spin."""
    colours = np.full(len(ends), -1)
    _match(ends.astype(np.int64), colours, np.zeros(n, np.int64))
    return colours


@kernel()
def _match(ends: np.ndarray, colours: np.ndarray, used: np.ndarray) -> None:
    """Greedily, 63 colours in each pass."""
    first, left = 0, len(ends)
    while left:
        for i in range(len(used)):
            used[i] = 0
        for e in range(len(ends)):
            u, v = ends[e, 0], ends[e, 1]
            free = ~(used[u] | used[v]) & 0x7FFF_FFFF_FFFF_FFFF
            if colours[e] < 0 and free:
                bit = free & -free
                used[u], used[v] = used[u] | bit, used[v] | bit
                colours[e], left = first + int(np.log2(bit) + 0.5), left - 1
        first += 63
