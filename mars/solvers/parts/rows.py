"""One state with the exact cost of each flip, kept up to date from the rows of J."""

from typing import Any, NamedTuple

import numpy as np

from mars import rounding
from mars.backends.cpu.vector import aligned, item, load, store
from mars.backends.jit import inline, kernel
from mars.backends.model import Model

LANES = 32
NEVER = 1e30  # the cost of a flip in the padding
_FLOAT32_FIELD = 2**23  # twice this is the most that float32 holds exactly


class Rows(NamedTuple):
    """J and h times `scale`, as whole numbers, so that no rounding piles up over the flips.

    A dense J has no columns, and its rows are padded to whole vectors.
    """

    starts: np.ndarray
    columns: np.ndarray
    weights: np.ndarray
    h: np.ndarray  # its type is that of the costs
    scale: float
    tolerance: float  # energies that differ by no more are equal


def rows_of(model: Model) -> Rows:
    return model.derived("exact rows", lambda: _pack(model))


def _float32_scale(model: Model) -> float | None:
    """The least power of two that makes the weights whole, if float32 then holds every field exactly."""
    largest = model.row_sums.max()
    scale = 1.0
    while scale * largest < _FLOAT32_FIELD:
        if model.integral or rounding.on_grid(1 / scale, model.J, model.h):
            return scale
        scale *= 2
    return None


def _pack(model: Model) -> Rows:
    """Where float32 does not do, the weights get all the digits that float64 leaves beside the largest field."""
    n, values = model.n, model.J if model.dense else model.J.data
    small_scale = _float32_scale(model)
    scale = small_scale or 1 / rounding.grid_for(model.row_sums.max())
    kind = np.float32 if small_scale else np.float64
    h = np.rint(model.h * scale).astype(kind)
    tolerance = model.tolerance * scale
    if not model.dense:
        starts, columns = model.J.indptr.astype(np.int64), model.J.indices.astype(np.uint32)
        return Rows(starts, columns, np.rint(values * scale).astype(kind), h, scale, tolerance)
    # A large dense problem's moves wait for memory, so its rows are as narrow as they can be.
    narrow = small_scale and n > 500 and scale * max(values.max(), -values.min()) < 2**15
    weights = aligned((n, n + -n % LANES), np.int16 if narrow else kind)
    np.multiply(values, scale, out=weights[:, :n], casting="unsafe")
    if not small_scale:
        np.rint(weights, out=weights)
    return Rows(np.arange(n + 1) * weights.shape[1], np.empty(0, np.uint32), weights.ravel(), h, scale, tolerance)


def new_state(rows: Rows) -> np.ndarray:
    """Row 0 holds the spins, and row 1 half the cost of flipping each: −s_i·Φ_i."""
    state = aligned((2, len(rows.h) + -len(rows.h) % LANES), rows.h.dtype)
    state[1] = NEVER
    return state


@inline
def add_row(rows: Rows, state: Any, i: int, factor: Any) -> None:
    """Adds `factor` times row i of J to the fields."""
    first, size = item(rows.starts, i), state.shape[1]
    if len(rows.columns):
        for e in range(first, item(rows.starts, i + 1)):
            j = item(rows.columns, e)
            state[1, j] -= factor * item(rows.weights, e) * item(state, j)
    elif len(rows.weights):
        for j in range(0, size, LANES):
            pull = load(state, j, LANES) * factor * load(rows.weights, first + j, LANES)
            store(state, size + j, load(state, size + j, LANES) - pull)


@inline
def flip(rows: Rows, state: Any, i: int) -> float:
    """Returns half the change in energy."""
    spin, cost = -state[0, i], state[1, i]
    state[0, i], state[1, i] = spin, -cost
    add_row(rows, state, i, spin + spin)
    return cost


@kernel()
def settle(rows: Rows, state: Any, spins: np.ndarray) -> None:
    """Puts the spins in the state, and then makes every flip that gains until none is left."""
    for i in range(len(spins)):
        state[0, i], state[1, i] = spins[i], -spins[i] * rows.h[i]
    for i in range(len(spins)):
        add_row(rows, state, i, state[0, i])
    moved = True
    while moved:
        moved = False
        for i in range(len(spins)):
            if state[1, i] < 0:
                flip(rows, state, i)
                moved = True
