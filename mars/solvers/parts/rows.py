"""One state with the exact cost of each flip, kept up to date from the rows of J."""

from typing import Any, NamedTuple

import numpy as np

from mars.backends.cpu.vector import aligned, item, load, store
from mars.backends.jit import inline, kernel
from mars.backends.model import Model, is_whole

LANES = 32
NEVER = 1e30  # the cost of a flip in the padding


class Rows(NamedTuple):
    """J and h times `scale`. A dense J has no columns, and its rows are padded to whole vectors."""

    starts: np.ndarray
    columns: np.ndarray
    weights: np.ndarray
    h: np.ndarray  # its type is that of the costs
    scale: float
    tolerance: float  # smaller gains are rounding


def rows_of(model: Model) -> Rows:
    return model.derived("exact rows", lambda: _pack(model))


def _pack(model: Model) -> Rows:
    """Whole numbers whose sums stay below 2^24 are exact in float32. All else needs float64, for penalties' sake."""
    n, values = model.n, model.J if model.dense else model.J.data
    parts, largest = [*np.array_split(values, 1 + values.size // 65536), model.h], model.row_sums.max()
    scale = 1.0
    while not model.integral and scale * largest < 2**23 and not all(is_whole(part * scale) for part in parts):
        scale *= 2
    exact = scale * largest < 2**23
    kind = np.float32 if exact else np.float64
    h, tolerance = (model.h * scale).astype(kind), 0.0 if exact else 1e-13 * scale * largest
    if not model.dense:
        starts, columns = model.J.indptr.astype(np.int64), model.J.indices.astype(np.uint32)
        return Rows(starts, columns, (values * scale).astype(kind), h, scale, tolerance)
    # A large dense problem's moves wait for memory, so its rows are as narrow as they can be.
    narrow = exact and n > 500 and scale * max(values.max(), -values.min()) < 2**15
    weights = aligned((n, n + -n % LANES), np.int16 if narrow else kind)
    np.multiply(values, scale, out=weights[:, :n], casting="unsafe")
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
            if state[1, i] < -rows.tolerance:
                flip(rows, state, i)
                moved = True
