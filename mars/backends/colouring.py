"""Colourings of a sparse problem's graph, which tell what can be updated at the same time.

`classes` colours the spins, so that no two of one colour share an edge. Updating a whole class at once is then the same
as updating its spins one after another. `matchings` colours the edges, so that no two of one colour share a spin.
Colours are numbered from 0. The kernels read J in CSR format: the neighbours of spin i are
columns[row_starts[i] : row_starts[i + 1]].
"""

import numpy as np
from scipy import sparse

from mars.backends.jit import kernel

# The array backends take a step for each class in every sweep. Beyond this many, the order of the spins is given up.
_MOST_ORDERED_CLASSES = 512

_UNCOLOURED = -1
_COLOURS_PER_PASS = 63  # a set of colours is the bits of an int64, without its sign
_ALL_COLOURS = (1 << _COLOURS_PER_PASS) - 1


def classes(J: sparse.csr_array, keep_order: bool) -> np.ndarray:
    """Returns the colour of each spin. With `keep_order`, sweeping the classes in turn equals sweeping i = 0..n−1.

    A long chain would need a class for each spin to keep its order, so it gets a greedy colouring all the same.
    """
    n = J.shape[0]
    row_starts = J.indptr.astype(np.int64)
    columns = J.indices.astype(np.int32)
    colours = np.zeros(n, np.int64)
    if keep_order:
        _colour_in_order(row_starts, columns, colours)
        if colours.max() < _MOST_ORDERED_CLASSES:
            return colours
    _colour_greedily(row_starts, columns, colours, np.full(n + 1, -1))
    return colours


@kernel()
def _colour_in_order(row_starts: np.ndarray, columns: np.ndarray, colours: np.ndarray) -> None:
    """Gives each spin the lowest colour above those of its earlier neighbours. The colours must start as zeros."""
    for i in range(len(colours)):
        for entry in range(row_starts[i], row_starts[i + 1]):
            j = columns[entry]
            if j < i:
                colours[i] = max(colours[i], colours[j] + 1)


@kernel()
def _colour_greedily(row_starts: np.ndarray, columns: np.ndarray, colours: np.ndarray, barred_for: np.ndarray) -> None:
    """Gives each spin the lowest colour that none of its earlier neighbours has.

    `barred_for[colour]` is the last spin that could not take that colour, so it need not be cleared between spins.
    """
    for i in range(len(colours)):
        for j in columns[row_starts[i] : row_starts[i + 1]]:
            if j < i:
                barred_for[colours[j]] = i
        colours[i] = 0
        while barred_for[colours[i]] == i:
            colours[i] += 1


def matchings(ends: np.ndarray, n: int) -> np.ndarray:
    """Returns the colour of each edge, given a row with the two spins of each."""
    colours = np.full(len(ends), _UNCOLOURED)
    _colour_edges(ends.astype(np.int64), colours, np.zeros(n, np.int64))
    return colours


@kernel()
def _colour_edges(ends: np.ndarray, colours: np.ndarray, used_at: np.ndarray) -> None:
    """Gives each edge the lowest colour that is free at both its ends.

    `used_at[i]` is the set of this pass's colours that meet at spin i. An edge that finds none free waits for the next.
    """
    first_colour = 0
    edges_left = len(ends)
    while edges_left:
        for i in range(len(used_at)):
            used_at[i] = 0
        for edge in range(len(ends)):
            i = ends[edge, 0]
            j = ends[edge, 1]
            free = ~(used_at[i] | used_at[j]) & _ALL_COLOURS
            if colours[edge] == _UNCOLOURED and free:
                lowest_bit = free & -free
                used_at[i] |= lowest_bit
                used_at[j] |= lowest_bit
                colours[edge] = first_colour + int(np.log2(lowest_bit) + 0.5)
                edges_left -= 1
        first_colour += _COLOURS_PER_PASS
