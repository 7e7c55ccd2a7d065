"""The layout "bytes": ±1 spins under small whole couplings. A spin takes one byte, so 64 runs share a cache line.

A weight w is stored as |w| edges of weight ±1, so a field needs no multiplication. Each spin has one list of neighbours
to add and one to subtract. Both are padded to an even length with n, where the spins have a row of zeros. If the first
spin to be updated has couplings of 2 to spin 3, 1 to spin 8 and −1 to spin 5:

    list_starts   [ 0          4      6 ... ]
    neighbours    [ 3 3 8 n  | 5 n  | ...   ]
                    add        subtract

The lists lie in the order of the sweep. It goes by colour class, so that no update waits for the store of the one
before, and within a class by the lengths of the lists, so that the processor can predict where each loop ends.

A spin flips if half the cost of its flip is at most the *noise*, which is the level times a *draw*. The level is half
the temperature, and a draw is an exponential random number, taken from a table that is made once, the *pool*. A spin
with a *gain*, which is at least 1, is that many times colder than the rest, so its draws are divided by it.

Fields and noise are int16. The noise is rounded down to a whole number, which against whole fields loses nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from mars.backends import colouring
from mars.backends.cpu.layout import MemoryLayout, PerSpin, Sweep, Workspace
from mars.backends.cpu.padding import entry_places, round_up, starts_of
from mars.backends.cpu.vector import item, load, splat, store, view
from mars.backends.cpu.vector_type import PerLane
from mars.backends.jit import inline, inline_closure
from mars.backends.model import Model

LANES = 64

# Draws and levels are 16-bit numbers in fixed point, with this many bits after the point.
DRAW_FRACTION_BITS = 12  # the largest draw is 10.4, which needs the other four
_LEVEL_FRACTION_BITS = 10
_LEVEL_ONE = 2**_LEVEL_FRACTION_BITS
_HIGH_HALF_FRACTION_BITS = DRAW_FRACTION_BITS + _LEVEL_FRACTION_BITS - 16  # in the upper 16 bits of their product
HIGHEST_LEVEL = 31.0  # times _LEVEL_ONE it must fit 15 bits, since floats are converted as signed numbers

_LARGEST_MEAN_WEIGHT = 3  # each unit of weight costs a load, so heavier couplings are left to float32
_FIELD_LIMIT = 16000  # for |h_i| + Σ_j |J_ij|; the energy counts h twice, so twice this must fit int16
_TERMS_PER_BYTE = 126  # the largest even number of ±1 whose sum fits int8


class ByteCouplings(NamedTuple):
    list_starts: np.ndarray  # two for each spin, and the end of the last list
    neighbours: np.ndarray
    sweep_order: np.ndarray


def fits(model: Model) -> bool:
    """Tells whether the couplings are sparse, whole and small enough for this layout."""
    if model.dense or not model.integral:
        return False

    def has_small_weights() -> bool:
        total_weight = np.abs(model.J.data).sum()
        return total_weight <= _LARGEST_MEAN_WEIGHT * model.nnz and model.row_sums.max() < _FIELD_LIMIT

    return model.derived("bytes fit", has_small_weights)


class _NeighbourLists(NamedTuple):
    neighbours: np.ndarray  # those of spin 0, then those of spin 1, and so on
    lengths: np.ndarray


def _neighbour_lists(model: Model, sign: int) -> _NeighbourLists:
    """Lists each spin's neighbours whose coupling has this sign, each as often as its weight says."""
    J = model.J
    entries = np.flatnonzero(sign * J.data > 0)
    entries = np.repeat(entries, np.abs(J.data[entries]).astype(np.int64))
    row_of_entry = np.repeat(np.arange(model.n), np.diff(J.indptr))
    return _NeighbourLists(J.indices[entries], np.bincount(row_of_entry[entries], minlength=model.n))


def _pack_couplings(model: Model) -> ByteCouplings:
    added = _neighbour_lists(model, +1)
    subtracted = _neighbour_lists(model, -1)
    added_room = round_up(added.lengths, 2)
    subtracted_room = round_up(subtracted.lengths, 2)

    colours = colouring.classes(model.J, keep_order=False)
    sweep_order = np.lexsort((subtracted_room, added_room, colours))  # the last key counts most
    list_starts = starts_of(np.column_stack([added_room, subtracted_room])[sweep_order].ravel())
    start_of_spin = np.empty(model.n, np.int64)
    start_of_spin[sweep_order] = list_starts[:-1:2]

    neighbours = np.full(list_starts[-1], model.n, np.uint32)
    neighbours[entry_places(start_of_spin, added.lengths)] = added.neighbours
    neighbours[entry_places(start_of_spin + added_room, subtracted.lengths)] = subtracted.neighbours
    return ByteCouplings(list_starts, neighbours, sweep_order.astype(np.uint32))


@inline
def _short_sum(neighbours: np.ndarray, spins: np.ndarray, entry: int, end: int) -> PerLane:
    """Sums the spins of neighbours[entry:end] in int8."""
    total = splat(np.int8(0), LANES)
    while entry < end:
        total = total + load(spins, item(neighbours, entry) * LANES, LANES)
        total = total + load(spins, item(neighbours, entry + 1) * LANES, LANES)
        entry += 2
    return total


@inline
def _long_sum(neighbours: np.ndarray, spins: np.ndarray, start: int, end: int) -> PerLane:
    """Sums the spins of neighbours[start:end] in int16, from stretches that cannot overflow int8."""
    total = splat(np.int16(0), LANES)
    for first in range(start, end, _TERMS_PER_BYTE):
        stretch = _short_sum(neighbours, spins, first, min(first + _TERMS_PER_BYTE, end))
        total = total + stretch.astype(np.int16)
    return total


def _make_sweep(per_spin: PerSpin, in_place: bool, variant: str) -> Sweep:
    @inline_closure(variant)
    def sweep(work: Workspace, spins: np.ndarray, inputs: Any, carried: Any) -> Any:
        J = work.J
        for turn in range(work.n):
            start = item(J.list_starts, 2 * turn)
            middle = item(J.list_starts, 2 * turn + 1)
            end = item(J.list_starts, 2 * turn + 2)
            if end - start <= _TERMS_PER_BYTE:
                added = _short_sum(J.neighbours, spins, start, middle)
                subtracted = _short_sum(J.neighbours, spins, middle, end)
                field = (added - subtracted).astype(np.int16)
            else:
                field = _long_sum(J.neighbours, spins, start, middle) - _long_sum(J.neighbours, spins, middle, end)
            i = np.int64(item(J.sweep_order, turn))
            carried = per_spin(i, field, inputs, carried)  # type: ignore[arg-type]
        return carried

    return sweep


@inline
def _read_spin(spins: np.ndarray, i: int) -> PerLane:
    return load(spins, i * LANES, LANES).astype(np.int16)


@inline
def _write_spin(spins: np.ndarray, i: int, values: PerLane) -> None:
    store(spins, i * LANES, values)


def fixed_point_pool(pool: np.ndarray) -> np.ndarray:
    return np.rint(pool * 2**DRAW_FRACTION_BITS).astype(np.uint16)


# The next two functions want the upper half of a product of 16-bit numbers, which is one instruction (pmulhuw). LLVM
# finds it only if both factors are widened right there, but it would move the widening of a factor that does not change
# out of the loop. Mixing the last bit of the draw into that factor prevents this.


@inline
def _thermal_noise(level: PerLane, draws: PerLane) -> PerLane:
    """Returns ⌊level · draw⌋."""
    fixed_level = (level * _LEVEL_ONE + 0.5).astype(np.uint16) ^ (draws & 1)
    product = fixed_level.astype(np.uint32) * draws.astype(np.uint32)
    high_half = (product >> 16).astype(np.uint16)
    return view(high_half >> _HIGH_HALF_FRACTION_BITS, np.int16)


@inline
def _divide_noise(draws: PerLane, inverse_gain: np.uint16) -> PerLane:
    factor = inverse_gain ^ (draws & 1)
    product = draws.astype(np.uint32) * factor.astype(np.uint32)
    return (product >> 16).astype(np.uint16)


BYTES = MemoryLayout(
    "bytes",
    _pack_couplings,
    _make_sweep,
    width=LANES,
    spin_dtype=np.int8,
    h_dtype=np.int16,
    read_spin=_read_spin,
    write_spin=_write_spin,
    convert_pool=fixed_point_pool,
    thermal_noise=_thermal_noise,
    divide_noise=_divide_noise,
)
