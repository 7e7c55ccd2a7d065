"""One state with the exact cost of each flip, kept up to date from the rows of J.

A search that makes one flip at a time wants to know what every flip would cost. Flipping spin i changes only the costs
of its neighbours, by row i of J, so they are updated and never recomputed. To keep rounding from piling up over
millions of such updates, all weights are scaled to whole numbers, whose sums are exact even in floating point.

A `FlipState` is a single array of two rows:

    state[SPINS, i]   s_i = ±1
    state[COSTS, i]   −s_i·Φ_i times `Rows.scale`, which is *half* the change in energy if spin i flips

Both have the same floating-point type, so that one vector loop can multiply them and another copy the whole state.
They are padded to a multiple of `LANES`, so that such loops need no remainder. In the padding the spins are 0, which
keeps updates from changing the costs there, and the costs are `NEVER`, so that no search chooses them.
The vector functions `item`, `load` and `store` index an array as if it were flat, so for them the costs begin at
`state.shape[1]`.
"""

from typing import NamedTuple

import numpy as np

from mars import rounding
from mars.backends.cpu.padding import round_up
from mars.backends.cpu.vector import aligned, item, load, store
from mars.backends.jit import inline, kernel
from mars.backends.model import Model

FlipState = np.ndarray
SPINS = 0
COSTS = 1
LANES = 32  # the entries that a vector loop takes at once
NEVER = 1e30  # the cost of a flip in the padding

_LARGEST_FLOAT32_FIELD = 2**23  # an update can be twice a field, and float32 holds whole numbers up to 2^24
# Above this many spins a dense problem's moves wait for memory, so its rows are stored as int16 where they fit.
_MOST_SPINS_IN_CACHE = 500
_INT16_LIMIT = 2**15


class Rows(NamedTuple):
    """J and h times `scale`, as whole numbers.

    Row i of J is weights[starts[i]:starts[i + 1]]. If J is sparse, `columns` has the column of each weight. If it is
    dense, `columns` is empty and each row is complete, and padded with zeros to the length of a state's rows.
    """

    starts: np.ndarray
    columns: np.ndarray
    weights: np.ndarray
    h: np.ndarray  # float32 where that is exact, and otherwise float64; states have the same type
    scale: float
    tolerance: float  # scaled energies that differ by no more than this are equal


def rows_of(model: Model) -> Rows:
    return model.derived("exact rows", lambda: _make_rows(model))


def _make_rows(model: Model) -> Rows:
    dtype: type[np.floating] = np.float32
    scale = _float32_scale(model)
    if scale is None:
        # The weights are rounded, but keep all the digits that float64 leaves beside the largest field.
        dtype = np.float64
        scale = 1 / rounding.grid_for(model.row_sums.max())

    if model.dense:
        starts = np.arange(model.n + 1) * round_up(model.n, LANES)
        columns = np.empty(0, np.uint32)
        weights = _dense_weights(model, scale, dtype)
    else:
        starts = model.J.indptr.astype(np.int64)
        columns = model.J.indices.astype(np.uint32)
        weights = np.rint(model.J.data * scale).astype(dtype)
    h = np.rint(model.h * scale).astype(dtype)
    return Rows(starts, columns, weights, h, scale, model.tolerance * scale)


def _float32_scale(model: Model) -> float | None:
    """The least power of two that makes the weights whole, or None if float32 could not then hold every field."""
    largest_field = model.row_sums.max()
    scale = 1.0
    while scale * largest_field < _LARGEST_FLOAT32_FIELD:
        if model.integral or rounding.on_grid(1 / scale, model.J, model.h):
            return scale
        scale *= 2
    return None


def _dense_weights(model: Model, scale: float, dtype: type[np.number]) -> np.ndarray:
    """The padded rows, one after another. They are scaled in place, since the matrix may be large."""
    n = model.n
    if dtype is np.float32 and n > _MOST_SPINS_IN_CACHE:
        largest_weight = scale * max(model.J.max(), -model.J.min())
        if largest_weight < _INT16_LIMIT:
            dtype = np.int16
    weights = aligned((n, round_up(n, LANES)), dtype)
    np.multiply(model.J, scale, out=weights[:, :n], casting="unsafe")
    if dtype is np.float64:  # the narrower types are chosen only for weights that come out whole
        np.rint(weights, out=weights)
    return weights.ravel()


def new_state(rows: Rows) -> FlipState:
    """A state that has its padding, but no spins yet. `settle` gives it some."""
    state = aligned((2, round_up(len(rows.h), LANES)), rows.h.dtype)
    state[COSTS] = NEVER
    return state


def spins_of(rows: Rows, state: FlipState) -> np.ndarray:
    """The state's spins, as int8 and without the padding."""
    return state[SPINS, : len(rows.h)].astype(np.int8)


@inline
def add_row(rows: Rows, state: FlipState, i: int, factor: float) -> None:
    """Updates the costs for adding `factor` times row i of J to the fields."""
    row_start = item(rows.starts, i)
    size = state.shape[1]
    if len(rows.columns):
        for entry in range(row_start, item(rows.starts, i + 1)):
            j = item(rows.columns, entry)
            spin = item(state, j)
            state[COSTS, j] -= factor * item(rows.weights, entry) * spin
    elif len(rows.weights):  # J is dense, unless it has no weights at all
        for j in range(0, size, LANES):
            spins = load(state, j, LANES)
            change = spins * factor * load(rows.weights, row_start + j, LANES)
            costs = load(state, size + j, LANES)
            store(state, size + j, costs - change)


@inline
def flip(rows: Rows, state: FlipState, i: int) -> float:
    """Flips spin i, and returns what that cost."""
    new_spin = -state[SPINS, i]
    cost = state[COSTS, i]
    state[SPINS, i] = new_spin
    state[COSTS, i] = -cost
    add_row(rows, state, i, new_spin + new_spin)  # Numba would widen 2 * new_spin to float64
    return cost


@kernel()
def settle(rows: Rows, state: FlipState, spins: np.ndarray) -> None:
    """Puts the spins in the state, and then makes flips that gain until it is a local minimum."""
    n = len(spins)
    for i in range(n):
        state[SPINS, i] = spins[i]
        state[COSTS, i] = -spins[i] * rows.h[i]
    for i in range(n):
        add_row(rows, state, i, state[SPINS, i])

    moved = True
    while moved:
        moved = False
        for i in range(n):
            if state[COSTS, i] < 0:
                flip(rows, state, i)
                moved = True


def random_spins(rng: np.random.Generator, n: int) -> np.ndarray:
    return rng.integers(2, size=n, dtype=np.int8) * 2 - 1
